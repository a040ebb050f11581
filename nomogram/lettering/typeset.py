"""Typeset an equation from its syntax tree, so that what is printed is what was computed.

matplotlib's mathtext would cost more time than the rest of a sheet, cannot break a long equation
and sets scripts below 7 pt.
"""

from typing import NamedTuple

from nomogram.drawing import MM_PER_PT, Path, Text, moved
from nomogram.lettering import fonts, numbers, signs
from nomogram.lettering.blocks import (
    SUBSCRIPT_DROP,
    Block,
    flow,
    row,
    script_size,
    space,
    spelling_of,
    stack,
    symbol,
    table,
    word,
)
from nomogram.lettering.fonts import Lettering
from nomogram.lettering.textbook import CASES, DEGREES, factors_of, in_textbook_form, product_of
from nomogram.notation.tree import (
    ALL_FUNCTIONS,
    Call,
    Name,
    Negation,
    Node,
    Number,
    Operation,
    walk,
)

_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_SIGNS = ("sqrt", DEGREES, CASES, *_FENCES)  # the functions that print no name
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")  # their squares are as sin² x
_INVERSES = {
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "asinh": "arsinh",
    "acosh": "arcosh",
    "atanh": "artanh",
}
_WITHOUT_BRACKETS = (*_TRIGONOMETRIC, *_INVERSES, "ln", "log10")
_TALLEST_GLYPH_EM = 1.5  # a taller bracket is drawn


def typeset(
    lettering: Lettering,
    equation: Node,
    size_pt: float,
    decimal_mark: str,
    width_mm: float,
    is_low: bool = False,
) -> Block:
    """The equation with built-up fractions if that fits the width, else in a form that can break.

    With `is_low`, fractions are set as a/b wherever that fits on one line.
    """
    equation = in_textbook_form(equation)
    room = 0.9 * width_mm  # of a line, beside the indent
    built_up = _Setter(lettering, size_pt, decimal_mark, room)
    if is_low and (low := built_up.low.block(equation)).width <= width_mm:
        return low
    for setter in (built_up, built_up.low._replace(breakable=True)):
        pieces = setter.pieces(equation)
        if row(pieces).width <= width_mm:
            return row(pieces)
        if max(piece.width for piece in pieces) <= room:
            break
    lines = stack(_lines(pieces, room, width_mm - room), 0.8)
    return lines._replace(width=max(lines.width, width_mm))


def _lines(pieces: list[Block], room_mm: float, indent_mm: float) -> list[Block]:
    """A line breaks before a sign, and within a term only if that is longer than a line."""
    terms: list[list[Block]] = []
    for piece in pieces:
        is_sign = [getattr(item, "text", "") for item in piece.items] in (["+"], ["−"], ["="])
        if is_sign or not terms:
            terms.append([])
        terms[-1].append(piece)
    blocks = []
    for term in terms:
        blocks += [row(term)] if row(term).width <= room_mm else term
    first, *rest = flow(blocks, room_mm, 0)
    return [first, *(row([space(indent_mm), more]) for more in rest)]


def _is(node: Node, operators: str) -> bool:
    return isinstance(node, Operation) and node.operator in operators


def _is_sum(node: Node) -> bool:
    return _is(node, "+-") or isinstance(node, Negation)


def _is_abs(node: Node) -> bool:
    return isinstance(node, Call) and node.function == "abs"


def _without_degrees(node: Node) -> Node:
    return node.arguments[0] if isinstance(node, Call) and node.function == DEGREES else node


def _is_single(node: Node) -> bool:
    return isinstance(_without_degrees(node), Name | Number)


def _is_word(node: Node) -> bool:
    """Whether it is a name of several letters, which could be taken for a product."""
    node = _without_degrees(node)
    return isinstance(node, Name) and len(spelling_of(node.name).stem) > 1


def _first_of(factor: Node) -> Node:
    """What is printed first of a factor, unless that is a bracket."""
    return _without_degrees(
        factor.left if isinstance(factor, Operation) and factor.operator == "^" else factor
    )


def _is_function(factor: Node) -> bool:
    """Whether the factor starts with the name of a function."""
    match factor:
        case Call(function, _):
            return function not in _SIGNS
        case Operation("^", Call(function, _), Number(_, digits)):
            return function in _TRIGONOMETRIC and digits.isdigit()
    return False


def _is_short(argument: Node) -> bool:
    """Whether it needs no brackets after a function, as in sin θ and sin 2a."""
    *front, last = factors_of(argument)
    is_led_by_number = len(front) <= 1 and all(isinstance(each, Number) for each in front)
    if front and isinstance(_without_degrees(last), Number):
        return False
    return is_led_by_number and _is_single(last) and not _is_word(last)


def _is_small_fraction(node: Node) -> bool:
    """Whether it keeps its slash under a root, a power or a function, as in (D/4)²."""
    match node:
        case Negation(operand):
            return _is_small_fraction(operand)
        case Operation("/", over, under):
            return all(map(_is_single, [*factors_of(over), under]))
    return False


def _is_tall(node: Node) -> bool:
    """Whether it has a fraction that would be built up."""
    match node:
        case Operation("/", _, _) | Call("cases", _):
            return True
        case Operation("^", base, _):
            return _is_tall(base) and not _is_small_fraction(base)
        case Operation(_, left, right):
            return _is_tall(left) or _is_tall(right)
        case Negation(operand):
            return _is_tall(operand)
        case Call(_, arguments):
            return any(_is_tall(each) and not _is_small_fraction(each) for each in arguments)
    return False


class _Setter(NamedTuple):
    lettering: Lettering
    size_pt: float
    decimal_mark: str
    line_mm: float
    slashes: bool = False  # fractions as a/b
    breakable: bool = False  # brackets, roots and powers may be broken across lines
    is_script: bool = False

    @property
    def em(self) -> float:
        return self.size_pt * MM_PER_PT

    @property
    def low(self) -> "_Setter":
        return self._replace(slashes=True)

    @property
    def script(self) -> "_Setter":
        return self.low._replace(size_pt=script_size(self.lettering, self.size_pt), is_script=True)

    def upright(self, text: str, pad_em: float = 0.0) -> Block:
        pad = space(pad_em * self.em)
        return row([pad, word(self.lettering, text, self.size_pt, fonts.SERIF), pad])

    def block(self, node: Node) -> Block:
        return row(self.pieces(node))

    def pieces(self, node: Node, is_followed: bool = False) -> list[Block]:
        """The node as blocks, between which a line may break.

        If it `is_followed` by a factor or a slash, it may not end as sin x does.
        """
        match node:
            case Number(_, digits):
                return [self.number(digits)]
            case Name(name):
                return [self.name(name)]
            case Negation(operand):
                return [self.upright("−", 0.06), *self.operand(operand, _is_sum(operand))]
            case Call():
                return self.call(node, is_followed)
            case Operation("*", _, _):
                return self.product(factors_of(node), is_followed)
            case Operation("/", over, under):
                return self.quotient(over, under)
            case Operation("^", Call() as call, exponent) if _is_function(node):
                head = self.with_exponent(self.upright(call.function), self.script.block(exponent))
                return self.applied(head, call, is_followed)
            case Operation("^", base, exponent):
                return self.power(base, exponent)
            case Operation("=", left, Call("cases", arguments)):
                return [*self.pieces(left), self.upright("=", 0.25), row(self.cases(arguments)[:2])]
            case Operation(operator, left, right):
                term = self.operand(right, operator in "+-" and _is_sum(right))
                pad = 0.08 if self.is_script else 0.25
                return [*self.pieces(left), self.upright(operator.replace("-", "−"), pad), *term]

    def operand(self, node: Node, bracketed: bool, is_followed: bool = False) -> list[Block]:
        return self.bracketed(self.pieces(node)) if bracketed else self.pieces(node, is_followed)

    def enclosed(self, node: Node) -> list[Block]:
        """What stands under a root, a power or a function."""
        return (self.low if _is_small_fraction(node) else self).pieces(node)

    def number(self, digits: str) -> Block:
        digits = (f"0{digits}" if digits.startswith(".") else digits).rstrip(".")
        if digits.isdigit() and len(digits) <= 12:
            digits = numbers.exact(float(digits), powers=False)
        # The serif face has no thin space, so the groups of digits are set apart.
        groups = digits.replace(".", self.decimal_mark).split(numbers.THIN_SPACE)
        return row(map(self.upright, groups), 0.15 * self.em)

    def name(self, name: str) -> Block:
        stem, index, _ = spelling_of(name)
        overhang = space(0.13 * self.em)  # of an italic f or j, beyond its own width
        before = [overhang] if stem.startswith(("f", "j")) else []
        after = [overhang] if stem.endswith("f") and not index else []
        return row([*before, symbol(self.lettering, name, self.size_pt), *after])

    def product(self, factors: list[Node], is_followed: bool) -> list[Block]:
        pieces = []
        for factor, following in zip(factors, [*factors[1:], None], strict=True):
            # A quotient that is set with a slash needs brackets, since a/b c would be ambiguous.
            bracketed = _is_sum(factor) or (self.slashes and _is(factor, "/"))
            if following is None:
                pieces += self.operand(factor, bracketed, is_followed)
            else:
                pieces += self.operand(factor, bracketed, not _is_function(following))
                pieces.append(self.times(factor, following))
        return pieces

    def times(self, left: Node, right: Node) -> Block:
        """A sign only where two factors could be taken for one number or one name."""
        first = _first_of(right)
        if isinstance(right, Operation) and right.operator == "/" and not self.slashes:
            is_mixed = isinstance(left, Number) and isinstance(right.left, Number)  # as 2⅓ is
            return self.upright("×", 0.14) if is_mixed else space(0.06 * self.em)
        if isinstance(first, Number):
            return self.upright("×", 0.14)
        are_names = isinstance(left, Name) and isinstance(first, Name)
        if are_names and (_is_word(left) or _is_word(first)):
            return self.upright("·", 0.1)
        is_apart = (
            _is_function(left)
            or _is_function(right)
            or _is_word(first)
            or _is_word(_first_of(left))
        )
        return space((0.2 if is_apart else 0.08) * self.em)

    def quotient(self, over: Node, under: Node) -> list[Block]:
        if self.slashes:
            top = self.operand(over, _is_sum(over) or _is(over, "/"), is_followed=True)
            bottom = self.operand(under, _is_sum(under) or _is(under, "*/"))
            return [*top, self.upright("/", 0.05), *bottom]
        factors = factors_of(over)
        # What has fractions of its own reads better before the bar than on top of it.
        split = max((place + 1 for place, each in enumerate(factors) if _is_tall(each)), default=0)
        if 0 < split < len(factors):
            rest = Operation("/", product_of(factors[split:]), under)
            return self.product([*factors[:split], rest], is_followed=False)
        if split and isinstance(under, Number):
            share = Operation("/", Number(1, "1"), under)
            return self.product([share, *factors], is_followed=False)
        return [signs.fraction(self.low.block(over), self.low.block(under), self.em)]

    def power(self, base: Node, exponent: Node) -> list[Block]:
        has_bars = isinstance(base, Call) and _is_abs(base) and _is_single(base.arguments[0])
        if has_bars or isinstance(base, Name | Number):
            *front, last = self.pieces(base)
        else:
            *front, last = self.bracketed(self.enclosed(base))
        script = self.script.block(exponent)
        if self.breakable and last.width + script.width > self.line_mm:
            return [*front, row([last, self.upright("^", 0.04)]), *self.operand(exponent, True)]
        if isinstance(base, Name):
            _, index, primes = spelling_of(base.name)
            if 0 < len(index) <= 2 and not primes:
                return [self.over_subscript(last, index, script)]
        return [*front, self.with_exponent(last, script)]

    def with_exponent(self, base: Block, script: Block) -> Block:
        lift = max(0.4 * self.em, base.ascent - 0.5 * self.em) + script.descent - 0.17 * self.em
        return row([base, script.raised(lift)])

    def over_subscript(self, base: Block, index: str, script: Block) -> Block:
        left = base.width - self.script.upright(index).width
        script = script.raised(0.6 * self.script.em + script.descent - SUBSCRIPT_DROP * self.em)
        items = (*base.items, *moved(script.items, left, 0))
        return Block(items, max(base.width, left + script.width), script.ascent, base.descent)

    def call(self, call: Call, is_followed: bool) -> list[Block]:
        function, argument = call.function, call.arguments[0]
        if function == CASES:
            return [row(self.cases(call.arguments))]
        if function == DEGREES:
            *front, last = self.operand(argument, not isinstance(argument, Name | Number))
            return [*front, row([last, self.upright("°")])]
        if function == "abs" and any(map(_is_abs, walk(argument))):  # |a|b|c| reads in two ways
            return self.applied(self.upright("abs"), call, is_followed)
        if function in _FENCES:
            return self.fenced(_FENCES[function], self.enclosed(argument))
        if function == "sqrt" and not self.breakable:
            return [signs.root(row(self.enclosed(argument)), self.em)]
        if function == "sqrt":
            return self.applied(self.upright("√"), call, is_followed)
        if function == "log10":
            ten = self.script.upright("10").raised(-0.2 * self.em)
            return self.applied(row([self.upright("log"), ten]), call, is_followed)
        if function not in ALL_FUNCTIONS:  # a curve, or a table
            return self.applied(self.block(Name(function)), call, is_followed)
        return self.applied(self.upright(_INVERSES.get(function, function)), call, is_followed)

    def applied(self, name: Block, call: Call, is_followed: bool) -> list[Block]:
        """The name of a function, with its arguments."""
        first, *others = call.arguments
        if call.function in _WITHOUT_BRACKETS and _is_short(first) and not is_followed:
            return [row([name, space(0.17 * self.em), self.block(first)])]
        comma = row([self.upright(";" if self.decimal_mark == "," else ","), space(0.3 * self.em)])
        listed = self.enclosed(first)
        for argument in others:
            listed += [comma, *self.enclosed(argument)]
        opening, *rest = self.bracketed(listed)
        return [row([name, opening]), *rest]

    def cases(self, arguments: tuple[Node, ...]) -> tuple[Block, Block, Block]:
        """A brace, each value beside its condition, and a brace. No word needs translating."""
        rows = [
            (self.low.pieces(value), self.low.pieces(test))
            for value, test in zip(arguments[::2], arguments[1::2], strict=True)
        ]
        body = table([[row(value), row(test)] for value, test in rows], (0, 0), self.em)
        room = self.line_mm - 2 * self.em
        if self.breakable and body.width > room:
            lines = []
            for value, test in rows:
                lines += _lines([*value, self.upright(":", 0.5), *test], room - self.em, self.em)
            body = stack(lines)
        body = body.raised(body.height / 2 - body.ascent + signs.AXIS * self.em)
        opening, closing = signs.fences("{", body, self.em)
        return opening, body, closing

    def bracketed(self, inner: list[Block]) -> list[Block]:
        """Around round brackets of the same size stand square ones."""
        items = [item for piece in inner for item in piece.items]
        if self.needs_drawn_fences(inner):
            is_square = any(isinstance(item, Path) and item.filled for item in items)
        else:
            held = {i.text for i in items if isinstance(i, Text) and i.size_pt >= self.size_pt}
            is_square = "(" in held and "[" not in held
        return self.fenced("[]" if is_square else "()", inner)

    def needs_drawn_fences(self, inner: list[Block]) -> bool:
        return not self.breakable and row(inner).height > _TALLEST_GLYPH_EM * self.em

    def fenced(self, pair: str, inner: list[Block]) -> list[Block]:
        if self.needs_drawn_fences(inner):
            opening, closing = signs.fences(pair[0], row(inner), self.em)
        else:
            opening, closing = (self.upright(sign, 0.07 if sign == "|" else 0.02) for sign in pair)
        if not self.breakable:
            return [row([opening, *inner, closing])]
        # No line starts with a bracket that closes, or ends with one that opens.
        pieces = [row([opening, inner[0]]), *inner[1:]]
        return [*pieces[:-1], row([pieces[-1], closing])]
