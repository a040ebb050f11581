"""Paper sizes, in millimetres."""

import re
from dataclasses import dataclass

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about

SIZES_MM = {
    "A6": (105.0, 148.0),
    "A5": (148.0, 210.0),
    "letter": (215.9, 279.4),
    "A4": (210.0, 297.0),
    "legal": (215.9, 355.6),
    "tabloid": (279.4, 431.8),
    "A3": (297.0, 420.0),
    "A2": (420.0, 594.0),
    "A1": (594.0, 841.0),
    "A0": (841.0, 1189.0),
}
_SIDE = r"""([0-9.,]+) ?([a-wyz"″]+)?"""  # a number, and perhaps its unit
_CARD_MM2 = 40_000  # smaller paper is a card: A5 is one, and A4 is not


@dataclass(frozen=True)
class Paper:
    """A size of paper, already turned if it is landscape."""

    name: str
    width_mm: float
    height_mm: float

    @property
    def is_card(self) -> bool:
        return self.width_mm * self.height_mm < _CARD_MM2

    def turned(self) -> "Paper":
        return Paper(self.name, self.height_mm, self.width_mm)

    def larger(self) -> list["Paper"]:
        """The A sizes with more area, smallest first."""
        return [
            Paper(name, *size)
            for name, size in SIZES_MM.items()
            if name.startswith("A") and size[0] * size[1] > self.width_mm * self.height_mm
        ]


def _in_mm(figure: str, unit: str | None) -> float:
    return round(units.number_in(f"{figure} {unit or 'mm'}", "mm"), 3)


def parse_paper(text: object) -> Paper:
    """`A4`, `A3 landscape`, `letter`, `200x300` or `4x6in`."""
    written = typed.plain(str(text)).lower()
    name, landscape = re.subn(r"[-_ ,:]*landscape$|(?<=a[0-6])-?l$", "", written)
    name = re.sub(r"[-_ ,:]*portrait$", "", name)
    if size := re.fullmatch(rf"{_SIDE} ?[x×*] ?{_SIDE}", name):
        width, width_unit, height, height_unit = size.groups()
        with about(f"paper {typed.shown(text)}"):
            width = _in_mm(width, width_unit or height_unit)
            height = _in_mm(height, height_unit or width_unit)
        if not 0 < min(width, height) <= max(width, height) <= limits.PAPER_MM:
            raise NomogramError(
                f"paper {typed.shown(text)}: a side must be above 0 and within "
                f"the limit of {limits.PAPER_MM} mm"
            )
        paper = Paper(f"{width:g}x{height:g} mm", width, height)
    else:
        name = typed.choose(name, SIZES_MM, "paper (a name, or WIDTHxHEIGHT in mm)")
        paper = Paper(name, *SIZES_MM[name])
    if landscape and paper.width_mm < paper.height_mm:
        return Paper(f"{paper.name} landscape", paper.height_mm, paper.width_mm)
    return paper
