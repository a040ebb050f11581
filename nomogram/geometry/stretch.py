"""What a miss is worth near a flat end of a scale, where the first order overstates it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomogram.geometry.span import Array

_SMALL = 0.01  # an error below this is left at its first order
_EVEN = 0.3  # a scale whose modulus nowhere falls below this share has no flat end
_NEARBY_MM = 3.0  # a longer move is no miss by the eye, and is left as it is


@dataclass(frozen=True, eq=False)
class Stretch:
    """A scale, or the curve of a net on which one quantity alone changes, about each state."""

    locate: Callable[..., Array]
    measures: Sequence[Array]  # of each of the carrier's quantities
    slot: int  # which of them changes
    ends: tuple[float, float]
    speeds: Array  # millimetres for each unit of its measure

    @cached_property
    def is_even(self) -> bool:
        return bool(self.speeds.min() > _EVEN * self.speeds.max())

    def moved(self, steps: Array, rows: Array | slice = slice(None)) -> Array:
        """How far the point goes for each row of `steps`, which stop at the ends."""
        there = [np.repeat(measure[rows], steps.shape[1]) for measure in self.measures]
        there[self.slot] = (there[self.slot] + steps.ravel()).clip(*self.ends)
        start = self.locate(*(measure[rows] for measure in self.measures))
        return np.abs(self.locate(*there).reshape(steps.shape) - start[:, None])

    def worth(self, errors: Array) -> Array:
        """First-order `errors`, by kind and state, as they come out on the paper."""
        if self.is_even:
            return errors
        least = _SMALL * min(1, np.ptp(self.ends))
        moves = errors * self.speeds
        is_due = (errors > least) & (moves < _NEARBY_MM)
        rows = np.flatnonzero(is_due.any(axis=0))
        if not rows.size:
            return errors
        steps = np.geomspace(least / 2, np.ptp(self.ends), 14)
        read = np.zeros(())
        for way, end in zip((-1, 1), self.ends, strict=True):
            reach = np.fmax.accumulate(self.moved(np.tile(way * steps, (len(rows), 1)), rows), 1)
            room = np.abs(end - self.measures[self.slot][rows])
            read = np.maximum(read, np.fmin(_inverse(reach, steps, moves[:, rows]), room))
        lesser = errors.copy()
        lesser[:, rows] = np.where(is_due[:, rows], np.fmin(read, errors[:, rows]), errors[:, rows])
        return lesser


def _inverse(reach: Array, steps: Array, moves: Array) -> Array:
    """The step at which each row of `reach` comes to its move, as a power law between two."""
    cell = (reach < moves[..., None]).sum(axis=-1).clip(1, len(steps) - 1)
    before, after = (reach[np.arange(len(reach)), index] for index in (cell - 1, cell))
    share = np.log(moves / before) / np.log(after / before)
    return np.asarray(steps[cell - 1] * (steps[1] / steps[0]) ** share)
