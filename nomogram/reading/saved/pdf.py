"""The ink of each page of a PDF, whichever program saved it last.

Its content streams are interpreted here, because both libraries that were tried fall short.
pdfminer.six ignores clipping and opacity: it gives all 539 strokes of a sheet that is three
quarters cut off, or nearly invisible. pypdfium2 keeps both, but expands a page whole, so the limits
on a page cannot hold: seven small forms, each ten times within the next, take it 1.8 GB.
"""

import io
import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from fontTools.misc.transform import Transform
from pypdf import PdfReader
from pypdf.errors import DependencyError, FileNotDecryptedError
from pypdf.generic import ContentStream

from nomogram import limits
from nomogram.drawing import BLACK, MM_PER_PT, Box, Path, Point, Text, colour_of, is_dark
from nomogram.errors import NomogramError
from nomogram.reading.saved.ink import FAINTEST, Ink
from nomogram.reading.saved.manifest import MOST_BYTES, Manifest, bounds, from_link_texts, opened
from nomogram.reading.saved.pdf_fonts import Font, got

_DEEPEST_FORM = 8
_ADJOINING_MM = 0.03
_UNIT_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def pdf_pages(data: bytes) -> Iterator[tuple[Any, list[Manifest], list[Any]]]:
    """The fields of a `PageInk` for each page.

    A manifest is both in its page and an attachment, since programs keep one or the other.
    """
    logging.getLogger("pypdf").setLevel(logging.ERROR)
    try:
        reader = PdfReader(io.BytesIO(data))
        limits.at_most(len(reader.pages), limits.PAGES + 100, "pages")
    except FileNotDecryptedError:
        raise NomogramError("it needs a password to open; save a copy that has none") from None
    except DependencyError:
        raise NomogramError(
            "it is encrypted with AES, as a PDF is that is protected against editing; "
            'save a copy with no protection, or run pip install "pypdf[crypto]"'
        ) from None
    files = reader.attachments
    names = sorted(name for name in files if name.startswith("nomogram-"))
    attached = [partial(lambda name: opened(files[name][0]), name) for name in names]
    for page in reader.pages:
        painter = _PagePainter(reader, page)
        yield painter.ink_with, painter.manifests(), attached


class _PagePainter:
    """Paints a page once, and again only if a font turns out to need a manifest's codes."""

    def __init__(self, reader: PdfReader, page: Any) -> None:
        self.reader, self.page = reader, page
        self.last = self._painted({})

    def manifests(self) -> list[Manifest]:
        """The manifests in the page's links; or in older sheets, in a file of the page."""
        files = [file.get_object() for file in got(self.page, "/AF", ())]
        ours = [file for file in files if str(file.get("/F")).startswith("nomogram-")]
        in_files = [file["/EF"]["/F"].get_data() for file in ours]
        notes = [note.get_object() for note in got(self.page, "/Annots", ())]
        in_links = from_link_texts([str(got(note, "/Contents", "")) for note in notes])
        return [opened(manifest) for manifest in in_links or in_files[:1]]

    def ink_with(self, codes: Mapping[str, str]) -> Ink:
        needs_codes = not all(font.is_mapped for font in self.last.fonts.values())
        if needs_codes and codes != self.last.codes:
            self.last = self._painted(codes)
        return self.last.ink

    def _painted(self, codes: Mapping[str, str]) -> "_Painter":
        page = self.page
        painter = _Painter(self.reader, codes)
        move = Transform().scale(MM_PER_PT * float(page.user_unit))
        view = _common(_box(page.cropbox, move), _box(page.mediabox, move))
        painter.paint(page.get_contents(), got(page, "/Resources", {}), _State(move, view), 0)
        for note in (reference.get_object() for reference in got(page, "/Annots", ())):
            if note.get("/Subtype") not in ("/Link", "/Popup", "/FileAttachment"):
                painter.ink.cover(_box(note["/Rect"], move))
        return painter


def _box(corners: Any, move: Transform) -> Box:
    """The box around a PDF rectangle, whose corners may be given in either order."""
    left, bottom, right, top = map(float, corners)
    return bounds(
        Path(tuple(move.transformPoints(Box(left, bottom, right, top).outline(0).points)))
    )


def _common(one: Box, other: Box) -> Box:
    return Box(*map(max, one[:2], other[:2]), *map(min, one[2:], other[2:]))


def _colour(parts: list[float]) -> str:
    """From a grey; from red, green and blue; or from cyan, magenta, yellow and black."""
    if len(parts) == 4:
        return colour_of(*(1 - part - parts[3] for part in parts[:3]))
    return colour_of(*(parts if len(parts) == 3 else 3 * parts[:1]))


@dataclass
class _State:
    move: Transform
    clip: Box
    width: float = 1.0
    stroke: str = BLACK
    fill: str = BLACK
    is_faint: bool = False
    font: Font | None = None
    size: float = 0.0
    leading: float = 0.0
    spacing: float = 0.0
    is_shown: bool = True


class _Painter:
    def __init__(self, reader: PdfReader, codes: Mapping[str, str]) -> None:
        self.reader = reader
        self.codes = codes
        self.ink = Ink()
        self.bytes_read = 0
        self.pen: complex | None = None  # where a letter would carry on the last text
        self.fonts: dict[int, Font] = {}

    def paint(self, stream: Any, resources: Any, state: _State, depth: int) -> None:
        if stream is not None:
            self.bytes_read += len(stream.get_data()) + 1000  # so that empty forms count too
        limits.at_most(self.bytes_read, MOST_BYTES / 2, "bytes of drawing on a page")
        limits.at_most(depth, _DEEPEST_FORM, "forms within forms")
        saved: list[_State] = []
        lines: list[list[Point]] = []
        clips = False
        line_start = text = Transform()
        for operands, code in ContentStream(stream, self.reader).operations:
            operator = code.decode("latin-1")
            numbers = [float(operand) for operand in operands if isinstance(operand, int | float)]
            match operator:
                case "q":
                    saved.append(replace(state))
                case "Q":
                    state = saved.pop() if saved else state
                case "m" | "l" | "c" | "v" | "y":
                    if operator == "m" or not lines:
                        lines.append([])
                    lines[-1].append(state.move.transformPoint(numbers[-2:]))
                case "re":
                    square = state.move.translate(*numbers[:2]).scale(*numbers[2:])
                    lines.append(square.transformPoints(_UNIT_SQUARE))
                case "W" | "W*":
                    clips = True
                case "S" | "s" | "b" | "B" | "b*" | "B*" | "f" | "F" | "f*" | "n":
                    self.draw(lines, operator, state, clips)
                    lines, clips = [], False
                case "BT":
                    line_start = text = Transform()
                case "Tm":
                    line_start = text = Transform(*numbers)
                case "Td" | "TD" | "T*":
                    if operator == "TD":
                        state.leading = -numbers[1]
                    line_start = text = line_start.translate(*numbers or (0, -state.leading))
                case "'" | '"':
                    line_start = line_start.translate(0, -state.leading)
                    text = self.write(operands[-1:], line_start, state)
                case "Tj" | "TJ":
                    text = self.write(operands[0] if operator == "TJ" else operands, text, state)
                case "Do":
                    self.insert(resources["/XObject"][operands[0]], resources, state, depth)
                case "INLINE IMAGE" | "sh":
                    self.ink.cover(state.clip if operator == "sh" else _square(state.move))
                case _:
                    self.set(state, operator, operands, numbers, resources)

    def set(
        self, state: _State, operator: str, operands: Any, numbers: list[float], resources: Any
    ) -> None:
        match operator:
            case "cm":
                state.move = state.move.transform(numbers)
            case "w":
                state.width = numbers[0]
            case "G" | "RG" | "K" | "SC" | "SCN" | "g" | "rg" | "k" | "sc" | "scn" if numbers:
                if operator.isupper():
                    state.stroke = _colour(numbers)
                else:
                    state.fill = _colour(numbers)
            case "gs":
                extra = resources["/ExtGState"][operands[0]]
                opacity = min(float(got(extra, key, 1)) for key in ("/CA", "/ca"))
                state.is_faint = opacity < FAINTEST
            case "Tf":
                font = resources["/Font"][operands[0]]
                if id(font) not in self.fonts:
                    self.fonts[id(font)] = Font(font, self.codes)
                state.font, state.size = self.fonts[id(font)], numbers[0]
            case "TL":
                state.leading = numbers[0]
            case "Tc":
                state.spacing = numbers[0]
            case "Tr":
                state.is_shown = numbers[0] not in (3, 7)  # the modes that paint nothing

    def draw(self, lines: list[list[Point]], operator: str, state: _State, clips: bool) -> None:
        width = state.width * math.hypot(state.move.xx, state.move.xy)
        paths = [Path(tuple(line), width, colour=state.stroke) for line in lines if len(line) > 1]
        if operator != "n" and not state.is_faint:
            for path in paths:
                if operator[0] in "SsBb" and is_dark(state.stroke):
                    self.add(path, state)
                else:
                    self.ink.cover(bounds(path))
        if clips and paths:
            window = bounds(Path(tuple(point for path in paths for point in path.points)))
            state.clip = _common(window, state.clip)

    def add(self, item: Path | Text, state: _State) -> None:
        self.pen = None
        self.ink.add(item, state.clip)

    def write(self, pieces: Any, text: Transform, state: _State) -> Transform:
        """Paint strings and the gaps between them. Returns the text matrix after the last."""
        font, size = state.font, state.size
        if font is None:
            return text
        for piece in pieces:
            if isinstance(piece, int | float):
                text = text.translate(-float(piece) / 1000 * size, 0)
                continue
            glyphs = list(font.glyphs(piece))
            words = "".join(letter for letter, _ in glyphs)
            move = state.move.transform(text)
            text = text.translate(sum(width * size + state.spacing for _, width in glyphs), 0)
            if not (state.is_shown and is_dark(state.fill)) or state.is_faint:
                continue
            points = size * math.hypot(move.xx, move.xy) / MM_PER_PT
            angle = math.degrees(math.atan2(move.xy, move.xx))
            end = complex(*state.move.transform(text)[4:])
            run = Text(move.dx, move.dy, words, font.face, points, 0, angle, state.fill)
            self.add_text(run, end, state)
        return text

    def add_text(self, text: Text, end: complex, state: _State) -> None:
        """Letters that follow each other make one text, however the file breaks them up."""
        items = self.ink.items
        last = items[-1] if items else None
        is_at_pen = self.pen and abs(complex(text.x, text.y) - self.pen) < _ADJOINING_MM
        if is_at_pen and isinstance(last, Text) and last.face == text.face:
            self.ink.cut.discard(len(items) - 1)
            items.pop()
            self.ink.add(last._replace(text=last.text + text.text), state.clip)
            self.pen = end
            return
        count = len(items)
        self.add(text, state)
        if len(items) > count:  # else it is out of view
            self.pen = end

    def insert(self, inserted: Any, resources: Any, state: _State, depth: int) -> None:
        if inserted.get("/Subtype") != "/Form":
            self.ink.cover(_square(state.move))
            return
        move = state.move.transform(list(map(float, got(inserted, "/Matrix", Transform()))))
        clip = _common(_box(inserted["/BBox"], move), state.clip)
        inner = replace(state, move=move, clip=clip)
        self.paint(inserted, got(inserted, "/Resources", resources), inner, depth + 1)


def _square(move: Transform) -> Box:
    return bounds(Path(tuple(move.transformPoints(_UNIT_SQUARE))))
