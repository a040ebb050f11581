"""The faces of a sheet and their metrics. Four come with matplotlib, and a user may add one."""

import io
import itertools
import math
import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from nomogram import limits, typed
from nomogram.drawing import MM_PER_PT, Box, Text
from nomogram.errors import NomogramError, TextError, about

SANS, BOLD, SERIF, ITALIC = "DejaVuSans", "DejaVuSans-Bold", "STIXGeneral", "STIXGeneralItalic"
FACES = (SANS, BOLD, SERIF, ITALIC)
UNSEEN = "unseen"  # a further face that has everything, for a sheet that is read but not printed
SMALLEST_PT = 7.0
# In ems: the box that PDF readers give a glyph, and the height of a digit or capital.
ASCENT, DESCENT, CAPITAL = 0.76, 0.24, 0.73
# Code points of Indic scripts, Tibetan and Myanmar, and Khmer and Mongolian.
_SHAPED_SCRIPTS = (("\u0900", "\u0dff"), ("\u0f00", "\u109f"), ("\u1780", "\u18af"))
_LOADED: dict[str, tuple[Path, Any]] = {}  # the file and the font of each face that a user gave


class Lettering(NamedTuple):
    """The user's choices that bear on all the text of a sheet."""

    further_face: str  # for what our faces lack: one from `load_font`, UNSEEN, or "" for none
    least_pt: float  # no text is set smaller

    @property
    def em_mm(self) -> float:
        """The size of the least type, in which scales are numbered."""
        return self.least_pt * MM_PER_PT


def font_file(face: str) -> Path:
    if face in _LOADED:
        return _LOADED[face][0]
    # Importing matplotlib would take longer than drawing the whole sheet.
    package = find_spec("matplotlib")
    if package is None or package.origin is None:
        raise NomogramError("matplotlib is not installed, and the fonts come with it")
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{face}.ttf"


@cache
def font(face: str) -> Any:
    from reportlab.pdfbase.ttfonts import TTFont

    return _LOADED[face][1] if face in _LOADED else TTFont(face, str(font_file(face)))


def load_font(path: Path) -> str:
    """The face of a user's TrueType font. It is named by its bytes, so two are never confused."""
    import hashlib

    from reportlab.pdfbase.ttfonts import TTFont

    with about(str(path)):
        data = typed.read_bytes(path, limits.FONT_BYTES)
        face = f"Font-{hashlib.sha256(data).hexdigest()[:12]}"
        if face in _LOADED:
            loaded = _LOADED[face][1]
        else:
            try:
                loaded = TTFont(face, io.BytesIO(data))
            except Exception:  # reportlab meets a damaged font with many kinds of error
                raise NomogramError(
                    "this is no TrueType font that may be embedded; give a .ttf file, "
                    "not one with PostScript outlines as most .otf files have"
                ) from None
            loaded.face.name = face.encode()  # reportlab takes fonts of one name for one font
        _LOADED[face] = path.absolute(), loaded
    return face


@lru_cache(maxsize=20_000)
def _has(face: str, text: str) -> bool:
    glyphs = font(face).face.charToGlyph
    return all(glyphs.get(ord(character)) and _printable(character) for character in text)


def face_for(text: str, wanted: str, further_face: str) -> str:
    """The wanted face if it has every character, else one that does. If none does, it raises."""
    faces = [wanted, SANS, SERIF]
    if further_face in _LOADED:
        faces.append(further_face)
    for face in faces:
        if _has(face, text):
            return face
    if further_face == UNSEEN:
        return wanted
    lacking = next((c for c in text if not _has(SANS, c)), text[0])
    if not _printable(lacking):
        way_out = "scripts that run from right to left or join their letters cannot be set"
    elif further_face:
        way_out = "the one given with --font lacks it too"
    else:
        way_out = "give a TrueType font that has it with --font FILE, or write it another way"
    raise TextError(
        f"the fonts cannot set {lacking!r} (U+{ord(lacking):04X}) in {typed.shown(text)}; {way_out}"
    )


def runs(text: str, wanted: str, further_face: str) -> list[tuple[str, str]]:
    """The text in pieces, each with a face that has it: one piece, unless scripts are mixed."""
    for face in (wanted, SANS, SERIF):
        if _has(face, text):
            return [(text, face)]
    letters = []
    for letter in text:
        for form in (letter, typed.standard(letter)):  # ㎡ as m², if no face has it
            with suppress(NomogramError):
                letters.append((form, face_for(form, wanted, further_face)))
                break
        else:
            face_for(
                text[text.index(letter) :], wanted, further_face
            )  # refuses, and names the letter
    pieces = itertools.groupby(letters, key=lambda letter: letter[1])
    return [("".join(form for form, _ in piece), face) for face, piece in pieces]


def _printable(character: str) -> bool:
    # Shaped and right-to-left scripts have glyphs, but would come out backwards, unjoined or with
    # their vowels misplaced.
    is_shaped = any(first <= character <= last for first, last in _SHAPED_SCRIPTS)
    return (
        character >= " "
        and not is_shaped
        and unicodedata.bidirectional(character) not in ("R", "AL")
    )


@lru_cache(maxsize=20_000)
def width_mm(text: str, face: str, size_pt: float) -> float:
    # A saved sheet may name a face that is not here. Ideographs are 1 em wide in any.
    widths = font(face if face in _LOADED or face in FACES else SANS).face.charWidths
    return sum(widths.get(ord(character), 1000) for character in text) * size_pt * MM_PER_PT / 1000


def corners(text: Text) -> list[tuple[float, float]]:
    """The corners of a text's box, anticlockwise from its lower left."""
    width = width_mm(text.text, text.face, text.size_pt)
    em = text.size_pt * MM_PER_PT
    cos, sin = math.cos(math.radians(text.angle_deg)), math.sin(math.radians(text.angle_deg))
    left, right = -text.anchor * width, (1 - text.anchor) * width
    low, high = -DESCENT, ASCENT
    return [
        (text.x + along * cos - up * em * sin, text.y + along * sin + up * em * cos)
        for along, up in ((left, low), (right, low), (right, high), (left, high))
    ]


def bounds(text: Text) -> Box:
    xs, ys = zip(*corners(text), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))
