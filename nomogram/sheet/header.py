"""The top of a sheet: its title, its equations and the values of its constants."""

from decimal import Decimal

from nomogram import units
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, flow, paragraph, row, stack, word
from nomogram.lettering.language import Language
from nomogram.lettering.typeset import typeset
from nomogram.notation.tree import Name, Negation, Number, Operation
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec, trees

_SHEET_NUMBER_MM = 13.0  # kept free at the top right


def title_of(spec: Spec, language: Language) -> str:
    return language.pick(spec.title) or language["untitled"]


def header(spec: Spec, style: Style, width_mm: float, has_equations: bool = True) -> Block:
    language, scale = style.language, style.enlargement
    title = title_of(spec, language)
    room = width_mm - _SHEET_NUMBER_MM * style.least_pt / fonts.SMALLEST_PT
    sizes = (10, 9, 8) if style.is_card else (15, 13, 11)
    fitting = (s for s in sizes if fonts.width_mm(title, fonts.BOLD, s * scale) <= room)
    heading = paragraph([title], room, next(fitting, sizes[-1]) * scale, fonts.BOLD)
    size = max((9 if style.is_card else 10.5) * scale, 1.25 * style.least_pt)
    formulas = [
        typeset(tree, size, language.decimal_mark, width_mm, is_low=style.is_card)
        for tree in (trees(spec) if has_equations else ())
    ]
    for name, constant in spec.constants.items():
        digits = f"{abs(constant.value):.8g}"
        if not numbers.needs_powers(constant.value):
            digits = f"{Decimal(digits):f}"
        value = Number(abs(constant.value), digits)
        statement = Operation("=", Name(name), Negation(value) if constant.value < 0 else value)
        unit = word(units.pretty(constant.unit), 0.9 * size, fonts.SERIF)
        formulas.append(row([typeset(statement, 0.9 * size, language.decimal_mark, 99), unit], 0.8))

    gap = (3.5 if style.is_card else 5) * scale
    if style.is_card and formulas and (beside := row([heading, *formulas], gap)).width <= room:
        return beside
    return stack([heading, *flow(formulas, width_mm, gap)], (0.6 if style.is_card else 1.3) * scale)
