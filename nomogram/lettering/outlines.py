"""The outlines of letters, for viewers that lack our serif fonts and ignore embedded ones."""

from functools import cache
from typing import Any

from fontTools.pens.svgPathPen import SVGPathPen
from fontTools.pens.transformPen import TransformPen
from fontTools.ttLib import TTFont

from nomogram.drawing import MM_PER_PT, Text
from nomogram.lettering import fonts

OUTLINED_FACES = (fonts.SERIF, fonts.ITALIC)  # whose letters are placed one by one


@cache
def _glyphs(face: str) -> tuple[Any, dict[int, str], int]:
    font = TTFont(fonts.font_file(face))
    return font.getGlyphSet(), font.getBestCmap(), font["head"].unitsPerEm


def outline_of(text: Text) -> tuple[str, float]:
    """An SVG path about the text's anchor, with y upward; and the millimetres in its unit."""
    glyphs, names, units_per_em = _glyphs(text.face)
    letters = [glyphs[names.get(ord(letter), ".notdef")] for letter in text.text]
    pen = SVGPathPen(glyphs, ntos=lambda number: f"{number:.0f}")
    x = -text.anchor * sum(letter.width for letter in letters)
    for letter in letters:
        letter.draw(TransformPen(pen, (1, 0, 0, 1, x, 0)))
        x += letter.width
    return pen.getCommands(), text.size_pt * MM_PER_PT / units_per_em
