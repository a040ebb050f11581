"""What is already on the paper, so that new text can keep clear of it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from nomogram.drawing import Box, Text
from nomogram.geometry.lines import resampled
from nomogram.geometry.span import Array
from nomogram.graduation.model import WORD_SPACE_MM

_DOT_MM = 0.35  # lines are held as a row of small boxes
_PAIRS_AT_ONCE = 20_000


def boxes_about(centres: Array, halves: Array) -> Array:
    """Rows of (left, bottom, right, top) from rows of (x, y) and of half sizes."""
    return np.concatenate([centres - halves, centres + halves], axis=-1)


def word_spaced(boxes: ArrayLike) -> Array:
    """The boxes of numbers, widened so that a neighbour is not read as more digits."""
    return np.reshape(boxes, (-1, 4)) + WORD_SPACE_MM * np.array([-1, 0, 1, 0])


def as_pairs(points: Array) -> Array:
    """Rows of (x, y) from points x + iy."""
    return np.array(points, complex, order="C")[..., None].view(float)


def stroke_boxes(ends: Array) -> Array:
    """A box for each short stroke, from rows of its two ends."""
    pairs = as_pairs(ends)
    return np.hstack([pairs.min(axis=1) - 0.2, pairs.max(axis=1) + 0.2])


def line_boxes(points: Array) -> Array:
    """Boxes that cover a line: one if it is level or upright, else a row of small ones."""
    left, right = np.min(points.real), np.max(points.real)
    bottom, top = np.min(points.imag), np.max(points.imag)
    if min(right - left, top - bottom) < 0.01:
        return np.array([[left - 0.2, bottom - 0.2, right + 0.2, top + 0.2]])
    return boxes_about(as_pairs(resampled(points, _DOT_MM)), np.array(0.6 * _DOT_MM))


def overlapping(boxes: Array, obstacles: Array) -> Array:
    """Which of `boxes` touch any obstacle. Neighbours are taken together, to prune the rest."""
    if not len(boxes):
        return np.zeros(0, bool)
    sides = np.ascontiguousarray(boxes.T)
    whole = (*np.fmin.reduce(sides[:2], axis=1), *np.fmax.reduce(sides[2:], axis=1))
    near = obstacles.compress(_touch(whole, obstacles), axis=0)
    if len(boxes) > 1 and len(boxes) * len(near) > _PAIRS_AT_ONCE:
        return np.concatenate([overlapping(half, near) for half in np.array_split(boxes, 2)])
    return np.asarray(_touch(sides[..., None], np.asfortranarray(near)).any(axis=1))


def overlapping_pairs(boxes: Array) -> Array:
    """A square table of which boxes overlap which. Each overlaps itself."""
    lows, highs = boxes[:, :2], boxes[:, 2:]
    return np.asarray(((lows[:, None] < highs) & (highs[:, None] > lows)).all(axis=2))


def _touch(sides: Iterable[Array], others: Array) -> Array:
    left, bottom, right, top = sides
    across = (left < others[:, 2]) & (right > others[:, 0])
    return across & (bottom < others[:, 3]) & (top > others[:, 1])


class Space:
    """An area of the paper, and the boxes in it that are taken, each under its owner's key."""

    def __init__(self, area: Box) -> None:
        self.area = area
        self.obstacles: dict[object, Array] = {}
        self.wanted: dict[object, Array] = {}  # places that are better left for their owners
        self.numbers: list[Text] = []  # of the scales that are graduated so far

    def copy(self) -> "Space":
        """A space with the same obstacles and numbers, and no wanted places."""
        twin = Space(self.area)
        twin.obstacles = dict(self.obstacles)
        twin.numbers = list(self.numbers)
        return twin

    def is_wanted(self, boxes: Array) -> Array:
        return overlapping(boxes, np.concatenate([np.zeros((0, 4)), *self.wanted.values()]))

    def put(self, owner: object, *boxes: Array) -> None:
        rows = [np.reshape(group, (-1, 4)) for group in boxes]
        self.obstacles[owner] = np.concatenate([np.zeros((0, 4)), *rows])

    def add(self, *boxes: Array) -> None:
        self.put(object(), *boxes)

    @property
    def taken(self) -> Array:
        return np.concatenate([np.zeros((0, 4)), *self.obstacles.values()])

    def blocked(self, boxes: Array, sideways_mm: float = 0) -> Array:
        """Which boxes leave the area, or touch an obstacle when widened by `sideways_mm`."""
        within = (boxes[:, :2] >= self.area[:2]) & (boxes[:, 2:] <= self.area[2:])
        return ~within.all(axis=1) | overlapping(
            boxes + sideways_mm * np.array([-1, 0, 1, 0]), self.taken
        )


def spread_out(places: Array, pitch: float | Array, least: float = -np.inf) -> Array:
    """The nearest places that stand `pitch` apart, by pooling neighbours that are too close."""
    pools: list[list[float]] = []
    offsets = np.r_[0, np.cumsum(np.broadcast_to(pitch, len(places) - 1))]
    for place in places - offsets:
        pools.append([place])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    levelled = np.concatenate([np.full(len(pool), np.mean(pool)) for pool in pools])
    return np.maximum(levelled, least) + offsets
