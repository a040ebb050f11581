"""PDF at true size, with embedded fonts and real text. Equal drawings give equal bytes."""

import io
import math
from collections.abc import Sequence
from typing import Any

from reportlab import rl_config
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfdoc, pdfmetrics
from reportlab.pdfgen.canvas import Canvas

from nomogram.drawing import BLACK, Drawing, Group, Logo, Path, Point, Text, Tick
from nomogram.lettering import fonts
from nomogram.reading.saved.manifest import as_link_texts, attachment_name, manifest_of
from nomogram.version import VERSION


def write_pdf(pages: Sequence[Drawing], title: str) -> bytes:
    buffer = io.BytesIO()
    # With no initial font of ours, an unembedded Helvetica would be listed.
    settings: dict[str, Any] = {"initialFontName": _registered(fonts.SANS)}
    canvas = Canvas(buffer, invariant=1, pageCompression=1, **settings)
    canvas.setTitle(title)
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator(f"nomogram {VERSION}")
    preferences = {"PrintScaling": pdfdoc.PDFName("None")}
    if card := next((page for page in pages if page.is_two_sided), None):
        edge = "Long" if card.width_mm < card.height_mm else "Short"
        preferences["Duplex"] = pdfdoc.PDFName(f"DuplexFlip{edge}Edge")
    canvas.setCatalogEntry("ViewerPreferences", pdfdoc.PDFDictionary(preferences))
    attachments: list[Any] = []
    codes = _Codes()
    for index, page in enumerate(pages):
        canvas.setPageSize((page.width_mm * mm, page.height_mm * mm))
        canvas.setLineJoin(1)
        codes.note(page)
        for group in page.groups:
            _group(canvas, group)
        canvas.bookmarkPage(f"page{index}")
        if page.bookmark:
            canvas.addOutlineEntry(page.bookmark, f"page{index}")
            canvas.showOutline()
        for box, target in page.links:
            area = (box.left * mm, box.bottom * mm, box.right * mm, box.top * mm)
            canvas.linkRect("", f"page{target}", area, thickness=0)
        if manifest := manifest_of(page, codes.by_face()):
            for piece in as_link_texts(manifest):
                canvas.linkAbsolute(piece, f"page{index}", (0, 0, 0, 0), thickness=0)
            attachments += _attachment(manifest, attachment_name(index, manifest))
        canvas.showPage()
    if attachments:
        names = pdfdoc.PDFDictionary({"Names": pdfdoc.PDFArray(attachments)})
        canvas.setCatalogEntry("Names", pdfdoc.PDFDictionary({"EmbeddedFiles": names}))
    # Streams as text would be a quarter longer, and slow to write.
    was_text = rl_config.useA85
    rl_config.useA85 = 0
    try:
        canvas.save()
    finally:
        rl_config.useA85 = was_text
    return buffer.getvalue()


class _Codes:
    """The code that each letter gets in the file, found by having its font split the same texts."""

    def __init__(self) -> None:
        self.letters: dict[str, dict[int, str]] = {}

    def note(self, page: Drawing) -> None:
        for text in (text for text in page.texts() if text.face in fonts.FACES):
            letters = self.letters.setdefault(text.face, {})
            runs = fonts.font(text.face).splitString(text.text, self)
            codes = [(subset, code) for subset, run in runs for code in run]
            pairs = zip(codes, text.text.replace("\xa0", " "), strict=True)
            letters |= {code: letter for (subset, code), letter in pairs if not subset}

    def by_face(self) -> dict[str, str]:
        return {
            face: "".join(letters.get(code, "\0") for code in range(max(letters, default=0) + 1))
            for face, letters in self.letters.items()
        }


def _attachment(data: bytes, name: str) -> list[Any]:
    """The name and the file specification by which a PDF lists an attachment."""
    label = pdfdoc.PDFString(name)
    about = pdfdoc.PDFDictionary({"Type": pdfdoc.PDFName("EmbeddedFile")})
    stream = pdfdoc.PDFStream(about, data, [pdfdoc.PDFZCompress])
    entries = {"F": label, "UF": label, "EF": pdfdoc.PDFDictionary({"F": stream})}
    return [label, pdfdoc.PDFDictionary({"Type": pdfdoc.PDFName("Filespec"), **entries})]


def _registered(face: str) -> str:
    if face not in pdfmetrics.getRegisteredFontNames():
        pdfmetrics.registerFont(fonts.font(face))
    return face


def _group(canvas: Canvas, group: Group) -> None:
    canvas.saveState()
    if group.clip:
        window = canvas.beginPath()
        window.rect(*(side * mm for side in (*group.clip[:2], group.clip.width, group.clip.height)))
        canvas.clipPath(window, stroke=0)
    colour = BLACK
    for item in group.items:
        if item.colour != colour:
            colour = item.colour
            canvas.setFillColor(colour)
            canvas.setStrokeColor(colour)
        if isinstance(item, Text):
            _text(canvas, item)
        else:
            canvas.addLiteral(_operators(item.path if isinstance(item, Tick) else item))
    if group.logo:
        _logo(canvas, group.logo)
    canvas.restoreState()


def _logo(canvas: Canvas, logo: Logo) -> None:
    if logo.png:
        x, y, width, height = (
            side * mm for side in (*logo.box[:2], logo.box.width, logo.box.height)
        )
        canvas.drawImage(ImageReader(io.BytesIO(logo.png)), x, y, width, height)
    for rings, colour, width in logo.shapes:
        canvas.setFillColor(colour)
        canvas.setStrokeColor(colour)
        lines = " ".join(map(_ring_operators, rings))
        canvas.addLiteral(f"{width * mm:.3f} w [] 0 d {lines} {'S' if width else 'f'}")


def _ring_operators(ring: Sequence[Point]) -> str:
    moves = [f"{x * mm:.3f} {y * mm:.3f} {'l' if i else 'm'}" for i, (x, y) in enumerate(ring)]
    if ring[0] == ring[-1]:
        moves.append("h")
    return " ".join(moves)


def _operators(path: Path) -> str:
    first, *rest = (f"{x * mm:.4f} {y * mm:.4f}" for x, y in path.points)
    dashes = " ".join(f"{length * mm:.2f}" for length in path.dash_mm)
    paint = "b" if path.filled else "s" if path.closed else "S"
    return f"{path.width_mm * mm:.4f} w [{dashes}] 0 d {first} m {' l '.join(rest)} l {paint}"


def _text(canvas: Canvas, text: Text) -> None:
    cos, sin = math.cos(math.radians(text.angle_deg)), math.sin(math.radians(text.angle_deg))
    back = text.anchor * fonts.width_mm(text.text, text.face, text.size_pt)
    run = canvas.beginText()
    run.setFont(_registered(text.face), text.size_pt)
    run.setTextTransform(
        cos, sin, -sin, cos, (text.x - back * cos) * mm, (text.y - back * sin) * mm
    )
    run.textLine(text.text)
    canvas.drawText(run)
