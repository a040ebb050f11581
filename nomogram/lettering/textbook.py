"""An equation rearranged as a textbook writes it. Its value stays the same, and so do its numbers.

Two calls are new: DEGREES of an angle, and CASES of values and their conditions in turn.
"""

from functools import reduce

from nomogram.notation.tree import OPPOSITE, Call, Name, Negation, Node, Number, Operation, walk

DEGREES, CASES = "°", "cases"
_DEG, _PI, _HALF_TURN = Name("deg"), Name("pi"), Number(180, "180")
_TURNED = str.maketrans("<≤>≥", ">≥<≤")


def in_textbook_form(node: Node, is_angle: bool = False) -> Node:
    """`is_angle` says that a sine, cosine or tangent is taken of the node."""
    match node:
        case Number(_, digits) if "e" in digits:
            return _in_powers_of_ten(digits)
        case Name("deg"):
            return Operation("/", _PI, _HALF_TURN)
        case Negation(operand):
            return Negation(in_textbook_form(operand, is_angle))
        case Call("where", _):
            return Call(CASES, tuple(map(in_textbook_form, _cases(node))))
        case Call(function, arguments):
            takes_angle = function in ("sin", "cos", "tan")
            return Call(function, tuple(in_textbook_form(each, takes_angle) for each in arguments))
        case Operation("*", angle, Name("deg")) | Operation("*", Name("deg"), angle):
            angle = in_textbook_form(angle)
            if is_angle or isinstance(angle, Number):
                return _in_degrees(angle)
            return _quotient(_product(angle, _PI), _HALF_TURN)
        case Operation("/", angle, Name("deg")):
            return _product(Operation("/", _HALF_TURN, _PI), in_textbook_form(angle))
        case Operation(operator, left, right):
            left = in_textbook_form(left, is_angle and operator in "+-*/")
            right = in_textbook_form(right, is_angle and operator in "+-*")
            return _joined(operator, left, right)
    return node


def factors_of(node: Node) -> list[Node]:
    if isinstance(node, Operation) and node.operator == "*":
        return [*factors_of(node.left), *factors_of(node.right)]
    return [node]


def product_of(factors: list[Node]) -> Node:
    return reduce(lambda left, right: Operation("*", left, right), factors)


def _joined(operator: str, left: Node, right: Node) -> Node:
    if operator == "*":
        return _product(left, right)
    if operator == "/":
        return _quotient(left, right)
    if operator == "+" and isinstance(right, Negation):  # as before a fitted coefficient
        return Operation("-", left, right.operand)
    return Operation(operator, left, right)


def _product(left: Node, right: Node) -> Node:
    """The sign comes first, then the numbers, then the rest in the author's order."""
    if isinstance(left, Negation):
        return Negation(_product(left.operand, right))
    factors = [*factors_of(left), *factors_of(right)]
    numbers = [factor for factor in factors if _is_of_numbers(factor)]
    return product_of([*numbers, *(factor for factor in factors if factor not in numbers)])


def _is_of_numbers(node: Node) -> bool:
    has_letters = any(isinstance(part, Name | Call) for part in walk(node))
    return not has_letters and not isinstance(node, Negation)


def _quotient(over: Node, under: Node) -> Node:
    """The sign stands before the bar, and a/b/c has one bar."""
    if isinstance(over, Negation):
        return Negation(_quotient(over.operand, under))
    is_plain = not any(isinstance(part, Call) for part in walk(under))
    if isinstance(over, Operation) and over.operator == "/" and is_plain:
        return Operation("/", over.left, _product(over.right, under))
    return Operation("/", over, under)


def _in_powers_of_ten(digits: str) -> Node:
    mantissa, _, exponent = digits.partition("e")
    size = Number(abs(int(exponent)), str(abs(int(exponent))))
    power = Operation("^", Number(10, "10"), Negation(size) if int(exponent) < 0 else size)
    return power if mantissa == "1" else Operation("*", Number(float(mantissa), mantissa), power)


def _in_degrees(angle: Node) -> Node:
    """The sign goes on a name or a number where it can: 2a°, 15°(h − 12) and 45° + φ°/2."""
    match angle:
        case Negation(operand):
            return Negation(_in_degrees(operand))
        case Operation("+" | "-" as sign, left, right):
            return Operation(sign, _in_degrees(left), _in_degrees(right))
        case Operation("/", over, under):
            return Operation("/", _in_degrees(over), under)
        case Operation("*", Number() as number, rest) if not isinstance(rest, Name):
            return Operation("*", _in_degrees(number), rest)
        case Operation("*", rest, last):
            return Operation("*", rest, _in_degrees(last))
    return Call(DEGREES, (angle,))


def _cases(where: Node) -> list[Node]:
    """Each value and then its condition. Nested tests of one quantity become one list."""
    assert isinstance(where, Call)
    test, then, otherwise = where.arguments
    assert isinstance(test, Operation)
    rest = Operation(OPPOSITE[test.operator], test.left, test.right)
    match test.right, otherwise:
        case Number(bound), Call("where", (Operation(sign, left, Number(further)), _, _)) if (
            # Both tests face the same way, and the second bound lies beyond the first.
            left == test.left
            and bound != further
            and (sign in "<≤") == (test.operator in "<≤") == (bound < further)
        ):
            value, step, *later = _cases(otherwise)
            between = Operation(rest.operator.translate(_TURNED), test.right, step)
            return [then, test, value, between, *later]
    return [then, test, otherwise, rest]
