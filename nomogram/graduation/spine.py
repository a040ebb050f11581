"""A scale's curve on the paper, traced finely and cut where it turns back on itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError
from nomogram.geometry.folds import round_folds
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.span import Array, Span

_CELL_MM = 0.7  # the greatest distance between traced points
_UNSEEN_MM = 0.02  # a smaller jump does not break the spine
_UNFOLDED_MM = 0.002  # and a smaller turn back does not fold it
_SAMPLES_FOR_FOLDS = 201
OVERRUN_MM = 10.0  # the furthest that a spine may run on past its range
_SAMPLES_WITHIN, _SAMPLES_BEYOND = 121, 60  # of the first trace: in the range, and past each end
Locate = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Spine:
    """`values` run a little past the span, where the curve goes on, to reach a round number."""

    locate: Locate
    span: Span
    values: Array
    points: Array
    lengths: Array  # along the spine

    @property
    def length(self) -> float:
        return float(np.ptp(self.length_at(np.array([self.span.low, self.span.high]))))

    @property
    def in_range(self) -> Array:
        """Its points without the overrun."""
        return self.between(self.span.low, self.span.high)

    def length_at(self, values: Array) -> Array:
        return np.interp(values, self.values, self.lengths)

    def tangent_at(self, values: Array) -> Array:
        lengths = self.length_at(values)
        ahead, behind = (np.interp(lengths + d, self.lengths, self.points) for d in (0.4, -0.4))
        return np.exp(1j * np.angle(ahead - behind))

    def between(self, low: float, high: float) -> Array:
        inner = self.points[(self.values > low) & (self.values < high)]
        first, last = self.locate(np.array([low, high]))
        return np.r_[first, inner, last]


def inside(points: Array, box: Box) -> Array:
    x, y = points.real, points.imag
    return (x >= box.left) & (x <= box.right) & (y >= box.bottom) & (y <= box.top)


def trace(locate: Locate, span: Span, bounds: Box) -> list[Spine]:
    """One spine for each stretch over which the curve runs one way."""
    for jump in span.jumps:
        below, above = jump.beside(-1), jump.beside(1)
        is_within = span.low < below and above < span.high
        if is_within and abs(np.diff(locate(np.array([below, above])))[0]) > _UNSEEN_MM:
            lower = replace(span, high=jump.value, caps=(*span.caps, jump.value))
            upper = replace(span, low=jump.value, caps=(*span.caps, jump.value))
            return [
                *trace(partial(kept_within, locate, -np.inf, below), lower, bounds),
                *trace(partial(kept_within, locate, above, np.inf), upper, bounds),
            ]
    points = locate(span.spread(_SAMPLES_FOR_FOLDS))
    if not (np.isfinite(points) & inside(points, bounds.grown(5))).all():
        raise NomogramError("its scale breaks off or runs to infinity inside its range")
    folds = round_folds(locate, span, _SAMPLES_FOR_FOLDS, _UNFOLDED_MM, EYE_MM)
    if len(folds) > 1:
        raise NomogramError("its scale turns back on itself more than once; narrow its range")
    cuts = [span.low, *(min(max(fold, span.low), span.high) for fold in folds), span.high]
    pieces = [replace(span, low=low, high=high) for low, high in pairwise(cuts)]
    return [traced(locate, piece, bounds) for piece in pieces if piece.low < piece.high]


def kept_within(locate: Locate, low: float, high: float, values: Array) -> Array:
    return locate(np.clip(values, low, high))


def traced(locate: Locate, span: Span, bounds: Box) -> Spine:
    """The spine of a curve that runs one way, with as much overrun as keeps within `bounds`."""
    beyond = np.geomspace(1e-5, 0.5, _SAMPLES_BEYOND)
    shares = np.r_[-beyond[::-1], np.linspace(0, 1, _SAMPLES_WITHIN), 1 + beyond]
    points = locate(span.at(shares))
    kept = np.ones(len(shares), bool)
    # Each overrun starts one sample inside the range, which gives the way that it must go on.
    low_end, high_end = _SAMPLES_BEYOND, _SAMPLES_BEYOND + _SAMPLES_WITHIN - 1
    for outward in (slice(low_end + 1, None, -1), slice(high_end - 1, None)):
        moves = np.diff(points[outward])
        goes_on = (moves[1:] * moves[:-1].conj()).real > 0
        near = np.cumsum(np.abs(moves[1:])) < OVERRUN_MM
        kept[outward][2:] = np.logical_and.accumulate(
            goes_on & near & inside(points[outward][2:], bounds)
        )
    if span.low in span.caps:
        kept &= shares >= 0
    if span.high in span.caps:
        kept &= shares <= 1
    shares, points = shares[kept], points[kept]
    # Cut each cell that is too long into equal parts, until none is.
    for _ in range(6):
        parts = np.minimum(np.ceil(np.abs(np.diff(points)) / _CELL_MM), 16).astype(int)
        if parts.max() <= 1:
            break
        steps = np.r_[0, np.cumsum(np.maximum(parts, 1))]
        shares = np.unique(np.interp(np.arange(steps[-1] + 1), steps, shares).round(13))
        points = locate(span.at(shares))
        sound = inside(points, bounds.grown(5))
        shares, points = shares[sound], points[sound]
    return Spine(
        locate, span, span.at(shares), points, np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    )
