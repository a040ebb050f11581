"""What a saved page shows."""

import cmath
import math
from dataclasses import dataclass, field

from fontTools.misc.transform import Transform

from nomogram import limits
from nomogram.drawing import Box, Path, Text
from nomogram.reading.saved.manifest import bounds

MOST_MARKS = 200_000  # strokes and texts on one page
EVERYWHERE = Box(-1e9, -1e9, 1e9, 1e9)
FAINTEST = 0.3  # ink of less opacity counts as unseen
_PADDING_MM = 0.3  # the box of a text is so much larger than its letters
_TICK_MM = (0.3, 8.0)  # the shortest and the longest, even on a page that was scaled
_FEWEST_TICKS = 25


@dataclass
class Ink:
    """The strokes and texts of a page, in the order in which they are painted."""

    items: list[Path | Text] = field(default_factory=list)
    covers: list[Box] = field(default_factory=list)  # any other paint, after the first item
    cut: set[int] = field(default_factory=set)  # the indices of items that are only partly in view

    def add(self, item: Path | Text, view: Box) -> None:
        limits.at_most(len(self.items), MOST_MARKS, "strokes and texts on a page")
        box = bounds(item)
        if box.grown(0.5).meets(view):
            if not view.grown(_PADDING_MM).holds(box):
                self.cut.add(len(self.items))
            self.items.append(item)

    def cover(self, box: Box) -> None:
        if self.items or box == EVERYWHERE:
            self.covers.append(box)

    def only(self, kept: list[int]) -> "Ink":
        cut = {new for new, old in enumerate(kept) if old in self.cut}
        return Ink([self.items[index] for index in kept], self.covers, cut)

    def moved(self, move: Transform) -> "Ink":
        covers = [
            box if box == EVERYWHERE else bounds(_moved(box.outline(0), move))
            for box in self.covers
        ]
        return Ink([_moved(item, move) for item in self.items], covers, self.cut)

    @property
    def has_scales(self) -> bool:
        paths = (item.points for item in self.items if isinstance(item, Path))
        lengths = [math.dist(*points) for points in paths if len(points) == 2]
        return sum(_TICK_MM[0] < length < _TICK_MM[1] for length in lengths) >= _FEWEST_TICKS


def _moved(item: Path | Text, move: Transform) -> Path | Text:
    if isinstance(item, Path):
        width = item.width_mm * math.hypot(move.xx, move.xy)
        return item._replace(points=tuple(move.transformPoints(item.points)), width_mm=width)
    way = cmath.rect(1, math.radians(item.angle_deg))
    stretch, angle = cmath.polar(complex(*move.transformVector((way.real, way.imag))))
    x, y = move.transformPoint((item.x, item.y))
    return item._replace(x=x, y=y, size_pt=item.size_pt * stretch, angle_deg=math.degrees(angle))
