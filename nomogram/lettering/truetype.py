"""Open our own faces quickly. reportlab reads their glyph tables a number at a time, which takes a
tenth of a sheet's time; numpy reads them whole.
"""

from pathlib import Path
from typing import Any

import numpy as np
from reportlab.pdfbase.ttfonts import TTFont, TTFontFace

_SMALLEST_FILE = "STIXSizFiveSymReg.ttf"
_FULL_UNICODE = (3, 10)  # the platform and encoding of a character map in ranges


class _Face(TTFontFace):
    def extractInfo(self: Any, charInfo: int = 1) -> None:
        last_map = self.get_table("cmap")[8 * self.number("cmap", 2) - 4 :]
        has_long_offsets = self.number("head", 50) == 1
        is_usual = has_long_offsets and tuple(np.frombuffer(last_map, ">u2", 2)) == _FULL_UNICODE
        TTFontFace.extractInfo(self, not is_usual)
        if is_usual:
            self.read_glyph_tables(int.from_bytes(last_map[4:8]))

    def number(self: Any, table: str, offset: int) -> int:
        return int(self.get_ushort(self.get_table_pos(table)[0] + offset))

    def read_glyph_tables(self: Any, map_offset: int) -> None:
        data = self.get_table("cmap")[map_offset:]
        ranges = np.frombuffer(data, ">u4", 3 * int.from_bytes(data[12:16]), 16).reshape(-1, 3)
        first, last, first_glyph = ranges.astype(int).T
        sizes = last - first + 1
        within = np.arange(sizes.sum()) - (sizes.cumsum() - sizes).repeat(sizes)
        codes, glyphs = (first.repeat(sizes) + within).tolist(), first_glyph.repeat(sizes) + within

        # Glyphs past the last pair have only a bearing, and share its advance.
        numbers, paired = np.frombuffer(self.get_table("hmtx"), ">u2"), self.number("hhea", 34)
        bearings = np.r_[numbers[1 : 2 * paired : 2], numbers[2 * paired :]]
        advances = numbers[2 * np.arange(len(bearings)).clip(max=paired - 1)]
        widths = advances * (1000 / self.unitsPerEm)

        self.hmetrics, self.defaultWidth = np.c_[advances, bearings], float(widths[0])
        self.glyphPos = np.frombuffer(self.get_table("loca"), ">u4").tolist()
        self.charToGlyph = dict(zip(codes, glyphs.tolist(), strict=True))
        self.charWidths = dict(zip(codes, widths[glyphs].tolist(), strict=True))
        for table in (self.charToGlyph, self.charWidths):
            table[0xA0] = table[0x20]  # reportlab sets both spaces alike


def opened(name: str, path: Path) -> TTFont:
    """A TTFont cannot be made from a face, so it opens a tiny file and is then given ours."""
    font = TTFont(name, str(path.with_name(_SMALLEST_FILE)))
    font.face = _Face(str(path))
    return font
