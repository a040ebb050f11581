"""The letters, and their widths, that a PDF's strings stand for in one of its fonts."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pypdf.generic import StreamObject

from nomogram.drawing import MM_PER_PT
from nomogram.lettering import fonts
from nomogram.lettering.fonts import FACES


def got(table: Any, key: str, default: Any) -> Any:
    """As `table.get`, but by indexing, which follows a reference to another object."""
    return table[key] if key in table else default  # noqa: SIM401


class Font:
    def __init__(self, font: Any, codes: Mapping[str, str]) -> None:
        name = str(font.get("/BaseFont", "")).rpartition("+")[2].replace("-", "").lstrip("/")
        faces = [face for face in FACES if name.startswith(face.replace("-", ""))]
        self.face = max(faces, key=len, default=fonts.SANS)
        self.code_bytes = _code_bytes(font)
        self.letters = dict(enumerate(codes.get(self.face, "")))
        self.mapped = _to_unicode(font)
        self.letters |= self.mapped
        self.is_mapped = True  # until a code is met that the font's own table lacks
        widths = enumerate(got(font, "/Widths", ()), int(got(font, "/FirstChar", 0)))
        self.widths = {code: float(width) / 1000 for code, width in widths}

    def glyphs(self, string: Any) -> Iterator[tuple[str, float]]:
        """Each letter, and its width in ems."""
        data = bytes(getattr(string, "original_bytes", string))
        for start in range(0, len(data), self.code_bytes):
            code = int.from_bytes(data[start : start + self.code_bytes])
            text = self.letters.get(code, chr(code))
            self.is_mapped &= code in self.mapped
            yield text, self.widths.get(code) or fonts.width_mm(text, self.face, 1 / MM_PER_PT)


def _code_bytes(font: Any) -> int:
    """A composite font has codes of two bytes, unless a table of its own says otherwise.

    For PDF/A, Ghostscript makes each font composite, but keeps its codes of one byte.
    """
    if font.get("/Subtype") != "/Type0":
        return 1
    encoding = got(font, "/Encoding", None)
    table = encoding.get_data() if isinstance(encoding, StreamObject) else b""
    return 1 if re.search(rb"begincodespacerange\s*<\w\w>", table) else 2


def _to_unicode(font: Any) -> dict[int, str]:
    """The letters of each code, by the font's /ToUnicode table."""
    table = font["/ToUnicode"].get_data().decode("latin-1") if "/ToUnicode" in font else ""
    letters = {}
    for kind, body in re.findall(r"beginbf(char|range)(.*?)endbf", table, re.DOTALL):
        fields = 3 if kind == "range" else 2  # a code, or the first and the last; then the text
        for line in re.findall(r"<(\w+)>\s*" * fields, body):
            first, last = int(line[0], 16), int(line[-2], 16)
            text = bytes.fromhex(line[-1]).decode("utf-16-be", "replace")
            for code in range(first, min(last, first + 255) + 1):
                letters[code] = text[:-1] + chr(ord(text[-1]) + code - first)
    return letters
