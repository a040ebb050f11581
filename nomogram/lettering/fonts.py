"""The four faces of a sheet and their true metrics. The files come with matplotlib."""

import math
import unicodedata
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nomogram import typed
from nomogram.drawing import MM_PER_PT, Box, Text
from nomogram.errors import NomogramError

SANS, BOLD, SERIF, ITALIC = "DejaVuSans", "DejaVuSans-Bold", "STIXGeneral", "STIXGeneralItalic"
SMALLEST_PT = 7.0
# In ems: the box that PDF readers give a glyph, and the height of a digit or capital.
ASCENT, DESCENT, CAPITAL = 0.76, 0.24, 0.73


def font_file(face: str) -> Path:
    # Importing matplotlib would take longer than drawing the whole sheet.
    package = find_spec("matplotlib")
    if package is None or package.origin is None:
        raise NomogramError("matplotlib is not installed, and the fonts come with it")
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{face}.ttf"


@cache
def font(face: str) -> Any:
    from reportlab.pdfbase.ttfonts import TTFont

    return TTFont(face, str(font_file(face)))


def face_for(text: str, wanted: str) -> str:
    """The wanted face if it has every character, else one that does. None is ever dropped."""
    for face in (wanted, SANS, SERIF):
        glyphs = font(face).face.charToGlyph
        if all(glyphs.get(ord(character)) and _printable(character) for character in text):
            return face
    glyphs = font(SANS).face.charToGlyph
    lacking = next(c for c in text if not (glyphs.get(ord(c)) and _printable(c)))
    raise NomogramError(
        f"the fonts cannot set {lacking!r} (U+{ord(lacking):04X}) in {typed.shown(text)}; "
        "write it another way"
    )


def _printable(character: str) -> bool:
    # Right-to-left scripts have glyphs, but would come out unjoined and backwards.
    return character >= " " and unicodedata.bidirectional(character) not in ("R", "AL")


@lru_cache(maxsize=20_000)
def width_mm(text: str, face: str, size_pt: float) -> float:
    widths = font(face).face.charWidths
    return sum(widths.get(ord(character), 1000) for character in text) * size_pt * MM_PER_PT / 1000


def corners(text: Text) -> list[tuple[float, float]]:
    width, em = width_mm(text.text, text.face, text.size_pt), text.size_pt * MM_PER_PT
    cos, sin = math.cos(math.radians(text.angle_deg)), math.sin(math.radians(text.angle_deg))
    left, right, low, high = -text.anchor * width, (1 - text.anchor) * width, -DESCENT, ASCENT
    return [
        (text.x + along * cos - up * em * sin, text.y + along * sin + up * em * cos)
        for along, up in ((left, low), (right, low), (right, high), (left, high))
    ]


def bounds(text: Text) -> Box:
    xs, ys = zip(*corners(text), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))
