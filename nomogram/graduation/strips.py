"""The lanes of a wheel or a slide, each graduated on a level line and then bent onto its part."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nomogram.drawing import MEDIUM_MM, THICK_MM, Box, Item, Path, Text, Tick
from nomogram.geometry.lines import resampled
from nomogram.geometry.sliding import Frame
from nomogram.geometry.span import Array, Span
from nomogram.graduation.faces import second_span
from nomogram.graduation.model import LABEL_GAP_MM, TICK_MM, WORD_SPACE_MM, Caption
from nomogram.graduation.side import band_width, graduate_side
from nomogram.graduation.space import Space, spread_out
from nomogram.graduation.spine import traced
from nomogram.graduation.strokes import stroke
from nomogram.layout.device import OVERRUN_MM
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, word

_LEADER_MM = 3.4
Along = Callable[[Array], Array]  # from values


class Strip(NamedTuple):
    """A line along a part, as its reader sees it: x to the right, and y up."""

    frame: Frame
    across: float
    is_inverted: bool = False  # it is at the foot of a wheel, so up is toward the centre
    mm: float = 1.0  # in one unit along

    @property
    def way(self) -> int:
        return -1 if self.is_inverted else 1

    def x(self, along: Any) -> Array:
        return np.asarray(self.way * self.mm * along)

    def along(self, x: Any) -> Array:
        return np.asarray(self.way * x / self.mm)

    def points(self, flat: Array) -> Array:
        return self.frame.point(self.along(flat.real), self.across + self.way * flat.imag)

    def line(self, flat: Sequence[complex], width_mm: float) -> Path:
        pieces = (resampled(np.array(ends), 0.5) for ends in pairwise(flat))
        return stroke(self.points(np.concatenate(list(pieces))), width_mm)

    def rigid(self, items: Iterable[Item], about: complex) -> tuple[Item, ...]:
        """Items that keep their shape, and turn with the point `about`."""
        turn = self.way * self.frame.direction(float(self.along(about.real)))
        return turned(items, about, turn, complex(self.points(np.array(about))))

    def block(self, block: Block, centre: complex) -> tuple[Item, ...]:
        items = block.at(centre.real - block.width / 2, centre.imag + block.height / 2)
        return self.rigid(items, centre)


def turned(items: Iterable[Item], about: complex, turn: complex, to: complex) -> tuple[Item, ...]:
    def place(x: float, y: float) -> tuple[float, float]:
        point = to + (complex(x, y) - about) * turn
        return point.real, point.imag

    def moved(item: Item) -> Item:
        if isinstance(item, Text):
            angle = round(item.angle_deg + math.degrees(cmath.phase(turn)), 2)
            x, y = place(item.x, item.y)
            return item._replace(x=x, y=y, angle_deg=angle)
        if isinstance(item, Tick):
            return item._replace(start=place(*item.start), end=place(*item.end))
        return item._replace(points=tuple(place(*point) for point in item.points))

    return tuple(map(moved, items))


def is_cramped(caption: Caption, span: Span, length_mm: float) -> bool:
    """Whether 1, 2 and 5 would have no room side by side, so that numbers must be turned."""
    doubling_mm = length_mm * math.log(2) / span.extent
    return (
        span.is_logarithmic and doubling_mm < word(caption.lettering, "0.02").width + WORD_SPACE_MM
    )


def _depth(caption: Caption, span: Span, notation: str = "") -> float:
    if not caption.is_turned:
        return TICK_MM[0] + LABEL_GAP_MM + caption.lettering.em_mm + 0.4
    run_on = replace(span, low=float(span.value(span.ends[0] - 0.2)))
    return max(band_width(caption.lettering, each, notation) for each in (span, run_on))


def lane_depths(caption: Caption, span: Span) -> list[float]:
    """The room across for a scale, for any second unit, and for any marks."""
    depths = [_depth(caption, span, caption.notation)]
    if caption.also:
        depths = [depths[0] + LABEL_GAP_MM, _depth(caption, second_span(span, caption))]
    if caption.marks:
        widest = max(word(caption.lettering, name).width for _, name in caption.marks)
        depths.append(_LEADER_MM + widest + 1.2)
    return depths


def scale_on(
    strip: Strip, side: int, along: Along, span: Span, caption: Caption, decimal_mark: str
) -> tuple[list[Item], Array]:
    """A scale whose ticks point out, for `side` 1, or in; and the places of its two ends."""

    def locate(values: Array) -> Array:
        return strip.x(along(values)) + 0j

    first, last = locate(np.array([span.low, span.high])).real
    left, right, depth = min(first, last), max(first, last), _depth(caption, span, caption.notation)
    spine = traced(locate, span, Box(left - OVERRUN_MM, -1, right + OVERRUN_MM, 1))
    ticks, texts = graduate_side(
        spine,
        side * strip.way * (1 if last > first else -1),
        decimal_mark,
        caption.lettering,
        Space(Box(left - 20, -depth, right + 20, depth)),
        caption.notation,
        caption.numbers,
        is_whole=caption.is_whole,
        is_turned=caption.is_turned,
        is_fine=True,
    )
    ends = [complex(*tick.start) for tick in (ticks[0], ticks[-1])]
    items: list[Item] = [strip.line(ends, THICK_MM)]
    for text in texts:
        items += strip.rigid([text], complex(*np.mean(fonts.corners(text), axis=0)))
    for tick in ticks:
        items += strip.rigid([tick], complex(*tick.start))
    return items, np.sort(strip.along(np.real(ends)))


def marks_on(strip: Strip, side: int, along: Along, caption: Caption) -> list[Item]:
    """Each name stands across the lane, at the end of its leader."""
    if strip.frame.is_round and side > 0:  # the names stand further out, where there is more room
        strip = strip._replace(mm=strip.across + _LEADER_MM + 0.5)
    marks = sorted((float(strip.x(along(np.array([v])))[0]), name) for v, name in caption.marks)
    places = spread_out(np.array([x for x, _ in marks]), 1.05 * caption.lettering.em_mm)
    up = 1j * side * strip.way
    items: list[Item] = []
    for (x, name), place in zip(marks, places.tolist(), strict=True):
        items.append(strip.line([x, x + up * _LEADER_MM / 3, place + up * _LEADER_MM], MEDIUM_MM))
        label = word(caption.lettering, name)
        centre = place + up * (_LEADER_MM + 0.5 + label.width / 2)
        upright = turned(label.at(-label.width / 2, label.height / 2), 0, 1j, centre)
        items += strip.rigid(upright, centre)
    return items
