"""The stretch of values that a quantity takes, and the measure in which its errors count."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
States = Mapping[str, Array]  # solutions of the equations: one array per quantity
# Values that differ by less than this share are one value: 350 mm comes out just over 0.35 m.
SAME = 1e-9


class Jump(NamedTuple):
    """A value at which the formula leaps, so that a scale goes on from another place."""

    value: float
    belongs_above: bool  # the value itself is on the part that has the greater ones

    def beside(self, way: int, times: float = 10 * SAME) -> float:
        """A value just below it, for -1, or just above."""
        return self.value + way * times * (abs(self.value) or 1)

    @property
    def divider(self) -> float:
        """Values less than this lie on the lower part, and the rest on the upper."""
        return self.beside(-1 if self.belongs_above else 1, SAME)


@dataclass(frozen=True)
class Span:
    """A difference of 0.01 in `measure` is 1% of the value, or of `whole` if that is not 0."""

    low: float
    high: float
    whole: float = 0.0
    points: tuple[float, ...] = ()  # if it has any, they are its only values, and have names
    caps: tuple[float, ...] = ()  # ends past which no scale may run on
    jumps: tuple[Jump, ...] = ()

    @staticmethod
    def between(low: float, high: float) -> "Span":
        return Span(float(low), float(high), float(high - low) if low <= 0 <= high else 0.0)

    @staticmethod
    def of(values: Array) -> "Span":
        low, high = np.min(values), np.max(values)
        size = max(-low, high)
        # cos(90°) comes out as 6e-17; that is zero, not sixteen decades.
        is_tiny = min(abs(low), abs(high)) < 1e-11 * size
        if is_tiny and (typical := np.median(np.abs(values))) > 1e-4 * size:
            low, high = (0.0 if abs(end) < 1e-11 * typical else end for end in (low, high))
        return Span.between(low, high)

    def holding(self, values: Array) -> "Span":
        """From the least of `values` to the greatest, in this measure. Zero has no logarithm."""
        far = self.value(np.add(self.ends, (-9, 9)))
        ends = np.clip([values.min(), values.max()], *far) if self.is_logarithmic else values
        return Span(float(ends.min()), float(ends.max()), self.whole)

    @property
    def is_logarithmic(self) -> bool:
        return not self.whole

    @cached_property
    def ends(self) -> tuple[float, float]:
        return float(self.measure(self.low)), float(self.measure(self.high))

    @property
    def extent(self) -> float:
        start, end = self.ends
        return end - start

    def measure(self, value: Any) -> Array:
        if self.whole:
            return np.divide(value, self.whole)
        return np.log(value) if self.low > 0 else -np.log(np.negative(value))

    def value(self, measure: Any) -> Array:
        if self.whole:
            return np.multiply(measure, self.whole)
        return np.exp(measure) if self.low > 0 else -np.exp(np.negative(measure))

    def share(self, value: Any) -> Array:
        """0 at the low end and 1 at the high end, evenly in the measure."""
        start, end = self.ends
        return (self.measure(value) - start) / (end - start)

    def at(self, share: Any) -> Array:
        start, end = self.ends
        values = self.value(start + np.multiply(share, end - start))
        return np.where(share == 0, self.low, np.where(share == 1, self.high, values))

    def spread(self, count: int) -> Array:
        return self.at(np.linspace(0, 1, count))

    def holds(self, value: Any, slack: float = 1e-9) -> Array:
        start, end = self.ends
        measure = self.measure(value)
        return (measure >= start - slack) & (measure <= end + slack)

    def nearest_points(self, values: Array) -> Array:
        points = np.array(self.points)
        gaps = np.abs(self.measure(values)[..., None] - self.measure(points))
        return points[np.nan_to_num(gaps, nan=np.inf).argmin(axis=-1)]

    def is_at_a_point(self, values: Array) -> Array:
        return np.abs(self.measure(values) - self.measure(self.nearest_points(values))) < 1e-7

    def inward(self, value: Any, step: float) -> Array:
        """A small step in the measure that stays inside the span."""
        return np.where(self.share(value) < 0.5, step, -step) * min(1.0, self.extent)


def select(states: States, rows: Any) -> dict[str, Array]:
    return {name: values[rows] for name, values in states.items()}


def count(states: States) -> int:
    return len(next(iter(states.values())))
