"""Typeset an equation from its syntax tree, so that what is printed is what was computed.

matplotlib's mathtext would cost more time than the rest of a sheet, cannot break a long equation
and sets scripts below 7 pt.
"""

import math
from typing import NamedTuple

from nomogram.drawing import MM_PER_PT, THIN_MM, Path, line, moved
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import (
    Block,
    flow,
    row,
    script_size,
    space,
    stack,
    symbol,
    table,
    word,
)
from nomogram.lettering.fonts import Lettering
from nomogram.notation.tree import OPPOSITE, Call, Name, Negation, Node, Number, Operation

_AXIS = 0.26  # the height of a fraction bar, in ems
_BAR_GAP_MM = 0.3  # above and below that bar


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
    room = 0.9 * width_mm  # of a line, beside the indent
    built_up = _Setter(lettering, size_pt, decimal_mark, room)
    slashed = built_up._replace(slashes=True)
    if is_low and (low := slashed.block(equation)).width <= width_mm:
        return low
    for setter in (built_up, slashed._replace(breakable=True)):
        pieces = setter.pieces(equation)
        if row(pieces).width <= width_mm:
            return row(pieces)
        if max(piece.width for piece in pieces) <= room:
            break
    first, *rest = flow(_terms(pieces, room), room, 0)
    lines = stack([first, *(row([space(width_mm - more.width), more]) for more in rest)], 0.8)
    return lines._replace(width=max(lines.width, width_mm)) if rest else lines


def _terms(pieces: list[Block], room_mm: float) -> list[Block]:
    """Each term as one block if it fits a line, so that a line breaks before a sign."""
    terms: list[list[Block]] = []
    for piece in pieces:
        is_sign = [getattr(item, "text", "") for item in piece.items] in (["+"], ["−"], ["="])
        if is_sign or not terms:
            terms.append([])
        terms[-1].append(piece)
    blocks = []
    for term in terms:
        blocks += [row(term)] if row(term).width <= room_mm else term
    return blocks


def _is(node: Node, operators: str) -> bool:
    return isinstance(node, Operation) and node.operator in operators


def _is_sum(node: Node) -> bool:
    return _is(node, "+-") or isinstance(node, Negation)


def _starts_with_digit(node: Node) -> bool:
    while isinstance(node, Operation) and node.operator in "*^":
        node = node.left
    return isinstance(node, Number)


def _without_minus(term: Node) -> Node | None:
    """The term without its leading minus sign, as of a fitted coefficient; None if it has none."""
    if isinstance(term, Negation):
        return term.operand
    if isinstance(term, Operation) and term.operator in "*/":
        left = _without_minus(term.left)
        return Operation(term.operator, left, term.right) if left else None
    return None


def _cases(node: Node) -> list[tuple[Node, Node]]:
    """The values and conditions of a `where`. Nested tests of one quantity become one list."""
    assert isinstance(node, Call)
    test, then, otherwise = node.arguments
    assert isinstance(test, Operation)
    rest = Operation(OPPOSITE[test.operator], test.left, test.right)
    match test.right, otherwise:
        case Number(bound), Call("where", (Operation(sign, left, Number(further)), _, _)) if (
            # Both tests face the same way, and the second bound lies beyond the first.
            left == test.left and (sign in "<≤") == (test.operator in "<≤") == (bound < further)
        ):
            (value, step), *later = _cases(otherwise)
            turned = rest.operator.translate(str.maketrans("<≤>≥", ">≥<≤"))
            return [(then, test), (value, Operation(turned, test.right, step)), *later]
    return [(then, test), (otherwise, rest)]


class _Setter(NamedTuple):
    lettering: Lettering
    size_pt: float
    decimal_mark: str
    line_mm: float
    slashes: bool = False  # fractions as a/b
    breakable: bool = False  # brackets, roots and powers may be broken across lines
    is_nested: bool = False  # within a fraction, where a simple one is set as a/b

    @property
    def em(self) -> float:
        return self.size_pt * MM_PER_PT

    def upright(self, text: str, pad_em: float = 0.0) -> Block:
        pad = space(pad_em * self.em)
        return row([pad, word(self.lettering, text, self.size_pt, fonts.SERIF), pad])

    def block(self, node: Node) -> Block:
        return row(self.pieces(node))

    def pieces(self, node: Node) -> list[Block]:
        """The node as blocks, between which a line may break."""
        match node:
            case Number(_, digits):
                return [self.number(digits)]
            case Name("deg"):
                return [self.upright("deg")]
            case Name(name):
                return [symbol(self.lettering, name, self.size_pt)]
            case Negation(operand):
                return [self.upright("−", 0.04), *self.operand(operand, _is_sum(operand))]
            case Call("where", _):
                return [self.cases(node)]
            case Call(function, (argument,)):
                return self.call(function, argument)
            case Call(function, arguments):
                return [self.upright(function), *self.bracketed(self.listed(arguments))]
            case Operation("*", left, right):
                return self.product(left, right)
            case Operation("/", left, right) if self.slashes:
                under = self.operand(right, _is_sum(right) or _is(right, "*/"))
                return [*self.operand(left, _is(left, "+-/")), self.upright("/", 0.05), *under]
            case Operation("/", left, right):
                return self.quotient(left, right)
            case Operation("^", left, right):
                return self.power(left, right)
            case Operation("+", left, right) if positive := _without_minus(right):
                return self.pieces(Operation("-", left, positive))
            case Operation(operator, left, right):
                term = self.operand(right, operator in "+-" and _is_sum(right))
                return [*self.pieces(left), self.upright(operator.replace("-", "−"), 0.25), *term]

    def operand(self, node: Node, bracketed: bool) -> list[Block]:
        return self.bracketed(self.pieces(node)) if bracketed else self.pieces(node)

    def product(self, left: Node, right: Node) -> list[Block]:
        sign = self.upright("·", 0.12) if _starts_with_digit(right) else space(0.16 * self.em)
        # A quotient that is set with a slash needs brackets, since a/b c would be ambiguous.
        slash = "/" if self.is_nested or self.slashes else ""
        second = self.operand(right, _is_sum(right) or _is(right, slash))
        return [*self.operand(left, _is(left, "+-" + slash)), sign, *second]

    def listed(self, nodes: tuple[Node, ...]) -> list[Block]:
        comma = row([self.upright(";" if self.decimal_mark == "," else ","), space(0.3 * self.em)])
        return [piece for node in nodes for piece in (comma, *self.pieces(node))][1:]

    def cases(self, node: Node) -> Block:
        """Each value beside its condition, between braces. No word needs translating."""
        inner = self._replace(slashes=True)
        rows = [[inner.block(value), inner.block(test)] for value, test in _cases(node)]
        body = table(rows, (0, 0), self.em)
        room = self.line_mm - 2 * self.em
        if self.breakable and body.width > room:
            lines = []
            for value, test in _cases(node):
                pieces = [*inner.pieces(value), self.upright(":", 0.5), *inner.pieces(test)]
                first, *rest = flow(_terms(pieces, room - self.em), room - self.em, 0)
                lines += [first, *(row([space(self.em), more]) for more in rest)]
            body = stack(lines)
        body = body.raised(body.height / 2 - body.ascent + _AXIS * self.em)
        return row([self.brace(body, 1), body, self.brace(body, -1)])

    def brace(self, inner: Block, direction: int) -> Block:
        """A brace as tall as `inner`: 1 opens and -1 closes."""
        width = 0.7 * self.em
        middle, half = (inner.ascent - inner.descent) / 2, inner.height / 2
        radius = 0.2 * self.em
        arc = [
            (radius * math.sin(t * math.pi / 8), radius * math.cos(t * math.pi / 8))
            for t in range(5)
        ]
        upper = [(x - radius, radius - y) for x, y in arc]
        upper += [(radius - y, half - radius + x) for x, y in arc]
        outline = [*upper[::-1], *((x, -y) for x, y in upper[1:])]
        points = tuple((width / 2 + direction * x, middle + y) for x, y in outline)
        return Block((Path(points, THIN_MM),), width, inner.ascent, inner.descent)

    def bracketed(self, inner: list[Block]) -> list[Block]:
        whole = row(inner)
        if self.breakable or whole.height < 1.45 * self.em:
            pieces = [self.upright("(", 0.02), *inner, self.upright(")", 0.02)]
        else:
            pieces = [self.bracket(whole, 1), *inner, self.bracket(whole, -1)]
        return pieces if self.breakable else [row(pieces)]

    def bracket(self, inner: Block, direction: int) -> Block:
        """A crescent as tall as `inner`: 1 opens and -1 closes."""
        width = 0.5 * self.em
        middle, half = (inner.ascent - inner.descent) / 2, inner.height / 2

        def edge(bulge: float) -> list[tuple[float, float]]:
            sweep = [step / 8 - 1 for step in range(17)]
            across = [0.3 - bulge * math.cos(t * 1.2) + bulge * math.cos(1.2) for t in sweep]
            return [
                (width * (0.5 + direction * x), middle + half * t)
                for x, t in zip(across, sweep, strict=True)
            ]

        outline = Path((*edge(0.85), *edge(0.7)[::-1]), 0.05, closed=True, filled=True)
        return Block((outline,), width, inner.ascent, inner.descent)

    def number(self, digits: str) -> Block:
        mantissa, _, exponent = digits.partition("e")
        mantissa = (f"0{mantissa}" if mantissa.startswith(".") else mantissa).rstrip(".")
        if mantissa.isdigit() and len(mantissa) <= 12:
            mantissa = numbers.exact(float(mantissa), powers=False)
        # The serif face has no thin space, so the groups of digits are set apart.
        groups = mantissa.replace(".", self.decimal_mark).split(numbers.THIN_SPACE)
        written = row(map(self.upright, groups), 0.15 * self.em)
        if not exponent:
            return written
        size = Number(0, exponent.lstrip("+-").lstrip("0") or "0")
        ten = self.power(Number(10, "10"), Negation(size) if exponent[0] == "-" else size)
        return row([written, self.upright("×", 0.08), *ten])

    def quotient(self, over: Node, under: Node) -> list[Block]:
        # a*(b + c)*d/e reads better with the bracket before the fraction than on top of it.
        if isinstance(over, Operation) and over.operator == "*" and self.is_tall(over.left):
            return self.pieces(Operation("*", over.left, Operation("/", over.right, under)))
        if self.is_nested and isinstance(over, Name | Number) and isinstance(under, Name | Number):
            return [row([self.block(over), self.upright("/", 0.05), self.block(under)])]
        inner = self._replace(is_nested=True)
        top, bottom = inner.block(over), inner.block(under)
        width = max(top.width, bottom.width) + 0.3 * self.em
        bar_y = _AXIS * self.em
        top = top.raised(bar_y + _BAR_GAP_MM + top.descent)
        bottom = bottom.raised(bar_y - _BAR_GAP_MM - bottom.ascent)
        items = (
            *moved(top.items, (width - top.width) / 2, 0),
            line(0.05 * self.em, bar_y, width - 0.05 * self.em, bar_y),
            *moved(bottom.items, (width - bottom.width) / 2, 0),
        )
        return [Block(items, width, top.ascent, bottom.descent)]

    def is_tall(self, node: Node) -> bool:
        if isinstance(node, Operation):
            sides = (node.left,) if node.operator == "^" else (node.left, node.right)
            return node.operator == "/" or any(map(self.is_tall, sides))
        return False

    def power(self, base: Node, exponent: Node) -> list[Block]:
        simple = isinstance(base, Name) or (isinstance(base, Number) and "e" not in base.digits)
        *front, last = self.operand(base, not simple)
        script = self._replace(
            size_pt=script_size(self.lettering, self.size_pt), slashes=True
        ).block(exponent)
        if self.breakable and last.width + script.width > self.line_mm:
            return [*front, row([last, self.upright("^", 0.04)]), *self.operand(exponent, True)]
        lift = max(0.4 * self.em, last.ascent - 0.5 * self.em) + script.descent - 0.17 * self.em
        return [*front, row([last, script.raised(lift)])]

    def call(self, function: str, argument: Node) -> list[Block]:
        if function == "sqrt" and not self.breakable:
            return [self.root(self.block(argument))]
        if function == "abs":
            return [self.upright("|", 0.08), *self.pieces(argument), self.upright("|", 0.08)]
        name = self.upright({"sqrt": "√", "log10": "log"}.get(function, function))
        if function == "log10":
            ten = word(
                self.lettering, "10", script_size(self.lettering, self.size_pt), fonts.SERIF
            ).raised(-0.2 * self.em)
            name = row([name, ten])
        return [name, *self.operand(argument, True)]

    def root(self, inner: Block) -> Block:
        hook = 0.6 * self.em
        top, bottom = inner.ascent + 0.35, -inner.descent + 0.2
        knee = bottom + min(0.45 * inner.height, 0.6 * self.em)
        width = hook + inner.width + 0.15 * self.em
        sign = ((0.05 * hook, knee - 0.2), (0.22 * hook, knee), (0.5 * hook, bottom))
        stroke = Path((*sign, (0.9 * hook, top), (width, top)), THIN_MM)
        return Block((stroke, *moved(inner.items, hook, 0)), width, top + 0.15, inner.descent)
