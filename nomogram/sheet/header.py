"""The top of a sheet: its title, its equations and the values of its constants."""

import re
from decimal import Decimal
from typing import Any

from nomogram import units
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, flow, paragraph, row, stack, symbol, word
from nomogram.lettering.language import Language, Phrase, Symbol, plain
from nomogram.lettering.typeset import typeset
from nomogram.notation.tree import Name, Negation, Node, Number, Operation, names_in, renamed
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec, trees

_SHEET_NUMBER_MM = 13.0  # kept free at the top right


def title_of(spec: Spec, language: Language) -> str:
    title = language.pick(spec.title) or language["untitled"]
    return f"{title}: {language.pick({'en': spec.case})}" if spec.case else title


def bookmark_of(spec: Spec, style: Style) -> str:
    title = title_of(spec, style.language)
    return f"{title}, {plain(_coverage(spec, style))}" if style.part else title


def _coverage(spec: Spec, style: Style) -> Phrase:
    """What this sheet of a set covers."""
    assert style.part
    words, ranges = style.language, []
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
        numbered = [re.fullmatch(r"(.+?)_(\d+)", name) for name in names_in(tree)]
        found = [match for match in numbered if match]
        is_of_one_case = len({match[2] for match in found}) == 1
        general = renamed(tree, {m[0]: f"{m[1]}_i" for m in found}) if is_of_one_case else tree
        alike.setdefault(general, []).append(tree)
    cases = len({variable.case for variable in spec.variables.values() if variable.case})
    printed: list[Any] = []
    for general, own in alike.items():
        printed += [general] if len(own) == cases else own
    return printed


def header(spec: Spec, style: Style, width_mm: float, has_equations: bool = True) -> Block:
    language, scale = style.language, style.enlargement
    title = title_of(spec, language)
    room = width_mm - _SHEET_NUMBER_MM * style.least_pt / fonts.SMALLEST_PT
    sizes = (10, 9, 8) if style.is_card else (15, 13, 11)
    fitting = (s for s in sizes if fonts.width_mm(title, fonts.BOLD, s * scale) <= room)
    heading = paragraph(
        style.lettering, [title], room, next(fitting, sizes[-1]) * scale, fonts.BOLD
    )
    size = max((9 if style.is_card else 10.5) * scale, 1.25 * style.least_pt)
    if style.part:
        pieces = _coverage(spec, style)
        parts = [
            symbol(style.lettering, p.name, 1.15 * size) if isinstance(p, Symbol) else p
            for p in pieces
        ]
        covers = paragraph(
            style.lettering, parts, room, style.text_pt if style.is_card else size, fonts.BOLD
        )
        heading = stack(flow([heading, covers], room, 3 * scale))
    formulas = [
        typeset(style.lettering, tree, size, language.decimal_mark, width_mm, is_low=style.is_card)
        for tree in (_each_once(spec) if has_equations else ())
    ]
    for name, constant in spec.constants.items():
        digits = f"{abs(constant.value):.8g}"
        if not numbers.needs_powers(constant.value):
            digits = f"{Decimal(digits):f}"
        value = Number(abs(constant.value), digits)
        statement = Operation("=", Name(name), Negation(value) if constant.value < 0 else value)
        unit = word(style.lettering, units.pretty(constant.unit), 0.9 * size, fonts.SERIF)
        formulas.append(
            row(
                [typeset(style.lettering, statement, 0.9 * size, language.decimal_mark, 99), unit],
                0.8,
            )
        )

    gap = (3.5 if style.is_card else 5) * scale
    if style.is_card and formulas and (beside := row([heading, *formulas], gap)).width <= room:
        return beside
    return stack([heading, *flow(formulas, width_mm, gap)], (0.6 if style.is_card else 1.3) * scale)
