"""The top of a sheet: its title, its equations and the values of its constants."""

from nomogram import units
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, flow, paragraph, row, space, stack, symbol, word
from nomogram.lettering.language import Language
from nomogram.lettering.typeset import typeset
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec, trees


def title_of(spec: Spec, language: Language) -> str:
    return language.pick(spec.title) or language["untitled"]


def header(spec: Spec, style: Style, width_mm: float) -> Block:
    language, scale = style.language, style.enlargement
    title = title_of(spec, language)
    sizes = (10, 9, 8) if style.is_card else (15, 13, 11)
    fitting = (s for s in sizes if fonts.width_mm(title, fonts.BOLD, s * scale) <= width_mm)
    heading = paragraph([title], width_mm, next(fitting, sizes[-1]) * scale, fonts.BOLD)
    size = (9 if style.is_card else 10.5) * scale
    formulas = [typeset(tree, size, language.decimal_mark, width_mm) for tree in trees(spec)]
    for name, constant in spec.constants.items():
        value = numbers.exact(float(f"{constant.value:.8g}"), language.decimal_mark)
        text = f"= {value} {units.pretty(constant.unit)}".strip()
        formulas.append(
            row([symbol(name, size), space(0.9 * scale), word(text, size, fonts.SERIF)])
        )
    gap = (4 if style.is_card else 8) * scale
    return stack([heading, *flow(formulas, width_mm, gap)], (1 if style.is_card else 1.6) * scale)
