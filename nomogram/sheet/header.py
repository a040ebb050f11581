"""The top of a sheet: its title, its equations, the values of its constants, and its sketch."""

import re
from decimal import Decimal
from typing import Any

from nomogram import units
from nomogram.drawing import Logo
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, flow, paragraph, row, stack, symbol, word
from nomogram.lettering.exponents import with_short_exponents
from nomogram.lettering.language import Language, Phrase, Symbol, plain
from nomogram.lettering.typeset import typeset
from nomogram.notation.tree import Name, Negation, Node, Number, Operation, names_in, renamed
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec, named_parts, trees
from nomogram.spec.parts import Constant

_SHEET_NUMBER_MM = 13.0  # kept free at the top right
_SKETCH_MM = (44.0, 22.0)  # at most
_LONGEST_NAME = 16  # letters, of the choice at which a constant stands


def title_of(spec: Spec, language: Language, if_untitled: str = "") -> str:
    title = language.pick(spec.title) or if_untitled or language["untitled"]
    return f"{title}: {language.pick({'en': spec.case})}" if spec.case else title


def bookmark_of(spec: Spec, style: Style) -> str:
    title = title_of(spec, style.language)
    return f"{title}, {plain(_coverage(spec, style))}" if style.part else title


def _coverage(spec: Spec, style: Style) -> Phrase:
    """What this sheet of a set covers."""
    assert style.part
    words = style.language
    ranges = []
    for name, ends in style.part.ranges.items():
        variable = spec.variables[name]
        low, high = (numbers.written(end, variable.figures, words.decimal_mark) for end in ends)
        high = f"{high} {units.pretty(variable.unit)}".strip()
        ranges.append(words.say("covers", name=[Symbol(name)], low=[low], high=[high]))
    return words.joined(ranges)


def _each_once(spec: Spec) -> list[Operation]:
    """Equations that differ only in the number of their case are printed as one, with i for it."""
    if not any(variable.case for variable in spec.variables.values()):
        return trees(spec)
    alike: dict[Node, list[Operation]] = {}
    for tree in trees(spec):
        matches = (re.fullmatch(r"(.+?)_(\d+)", name) for name in names_in(tree))
        numbered = [match for match in matches if match]
        general: Node = tree
        if len({match[2] for match in numbered}) == 1:  # all its numbered names are of one case
            general = renamed(tree, {match[0]: f"{match[1]}_i" for match in numbered})
        alike.setdefault(general, []).append(tree)
    cases = len({variable.case for variable in spec.variables.values() if variable.case})
    printed: list[Any] = []
    for general, equations in alike.items():
        printed += [general] if len(equations) == cases else equations
    return printed


def _title(title: str, spec: Spec, style: Style, room_mm: float, formula_pt: float) -> Block:
    """The title, in the largest size that fits one line; and for one of a set, what it covers."""
    lettering, scale = style.lettering, style.enlargement
    sizes = (10, 9, 8) if style.is_card else (15, 13, 11)
    fitting = (size for size in sizes if fonts.width_mm(title, fonts.BOLD, size * scale) <= room_mm)
    title_pt = style.title_pt or next(fitting, sizes[-1]) * scale
    heading = Block()
    if style.shows("title"):
        heading = paragraph(lettering, [title], room_mm, title_pt, fonts.BOLD)
    if not style.part:
        return heading
    parts = [
        symbol(lettering, part.name, 1.15 * formula_pt) if isinstance(part, Symbol) else part
        for part in _coverage(spec, style)
    ]
    size = style.text_pt if style.is_card else formula_pt
    covers = paragraph(lettering, parts, room_mm, size, fonts.BOLD)
    return stack(flow([heading, covers], room_mm, 3 * scale))


def _constant(name: str, constant: Constant, style: Style, size_pt: float) -> Block:
    digits = f"{abs(constant.value):.8g}"
    if not numbers.needs_powers(constant.value):
        digits = f"{Decimal(digits):f}"
    value = Number(abs(constant.value), digits)
    statement = Operation("=", Name(name), Negation(value) if constant.value < 0 else value)
    unit = word(style.lettering, units.pretty(constant.unit), size_pt, fonts.SERIF)
    equation = typeset(style.lettering, statement, size_pt, style.language.decimal_mark, 99)
    named = [choice for choice in constant.choices if choice.values == (constant.value,)]
    label = style.language.pick(named[0].label) if len(named) == 1 else ""
    if not label or len(label) > _LONGEST_NAME:  # the legend's table has it
        return row([equation, unit], 0.8)
    return row([equation, unit, word(style.lettering, f"({label})", size_pt, fonts.SERIF)], 0.8)


def _for_the_sheet_number(style: Style) -> float:
    return _SHEET_NUMBER_MM * style.least_pt / fonts.SMALLEST_PT


def sketch_of(style: Style) -> Logo | None:
    """The spec's figure, in its place right of the title. A card has no room for it."""
    sketch, area = style.sketch, style.printed_area
    if not sketch or style.is_card or style.is_duplex:
        return None
    width, height = sketch.box.width, sketch.box.height
    times = style.enlargement * min(_SKETCH_MM[0] / width, _SKETCH_MM[1] / height)
    right = area.right - (0 if style.is_framed else _for_the_sheet_number(style))
    return sketch.placed(right - times * width, area.top - times * height, times)


def header(
    title: str, spec: Spec, style: Style, width_mm: float, has_equations: bool = True
) -> Block:
    scale, decimal_mark = style.enlargement, style.language.decimal_mark
    room = min(width_mm, style.printed_area.width - _for_the_sheet_number(style))
    size = max((9 if style.is_card else 10.5) * scale, 1.25 * style.least_pt)
    heading = _title(title, spec, style, room, size)
    equations = _each_once(spec) if has_equations and style.shows("equations") else []
    formulas = [
        typeset(style.lettering, tree, size, decimal_mark, width_mm, is_low=style.is_card)
        for tree in with_short_exponents(equations, named_parts(spec))
    ]
    # The chart is true only for these values, so a sheet has them even without its equations.
    for name, constant in () if style.is_bare else spec.constants.items():
        formulas.append(_constant(name, constant, style, 0.9 * size))

    gap = (3.5 if style.is_card else 5) * scale
    if style.is_card and formulas and heading.items:
        on_one_line = row([heading, *formulas], gap)
        if on_one_line.width <= room:
            return on_one_line
    return stack([heading, *flow(formulas, width_mm, gap)], (0.6 if style.is_card else 1.3) * scale)
