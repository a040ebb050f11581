"""A long sum in an exponent would be set too small to read, so it gets a letter and a line."""

from collections.abc import Iterable, Iterator

from nomogram.notation.tree import Call, Name, Negation, Node, Operation, signed_parts

_MOST_TERMS = 4
_LETTERS = "xzuwηξ"


def with_short_exponents(equations: Iterable[Operation], taken: Iterable[str]) -> Iterator[Node]:
    """Each equation, followed by those of its letters. `taken` are the names that are in use."""
    used = set(taken)
    letters = (letter for letter in _LETTERS if letter not in used)
    named: list[Node] = []

    def shortened(node: Node, is_raised: bool) -> Node:
        is_long = is_raised and len([*signed_parts(node, "+", "-")]) > _MOST_TERMS
        if is_long and (letter := next(letters, "")):
            named.append(Operation("=", Name(letter), node))
            return Name(letter)
        match node:
            case Call(function, arguments):
                return Call(function, tuple(shortened(each, is_raised) for each in arguments))
            case Negation(operand):
                return Negation(shortened(operand, is_raised))
            case Operation(operator, left, right):
                raised = shortened(right, is_raised or operator == "^")
                return Operation(operator, shortened(left, is_raised), raised)
        return node

    for equation in equations:
        yield shortened(equation, False)
        yield from named
        named.clear()
