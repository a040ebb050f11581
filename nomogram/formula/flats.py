"""Caps, steps and rounding: where many values of a variable fall on one point of a chart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from nomogram.geometry.span import SAME, Array

NEAR_A_STEP = 1e-5  # a share of a reading, by which even an exact chart can miss a whole number


def _beside(value: float, is_above: bool) -> float:
    """The nearest value above or below that is not the same as this one."""
    if math.isinf(value):
        return value
    hair = SAME * abs(value) or math.ulp(0)
    return value + hair if is_above else value - hair


class Plateau(NamedTuple):
    """Values of a variable over which the formula does not change."""

    low: float  # either end may be infinite
    high: float
    has_low: bool
    has_high: bool
    point: float  # the value that stands for them all on the chart

    @property
    def typical(self) -> float:
        """A value that lies on the plateau."""
        if self.has_low or self.has_high:
            return self.low if self.has_low else self.high
        if np.isinf(self.low) or np.isinf(self.high):
            return self.high - 1 if np.isinf(self.low) else self.low + 1
        return (self.low + self.high) / 2

    @property
    def dividers(self) -> tuple[float, float]:
        """Its ends, each moved a hair so that no value is left in doubt by a change of units."""
        return _beside(self.low, not self.has_low), _beside(self.high, self.has_high)

    def holds(self, values: Array) -> Array:
        low, high = self.dividers
        return (values >= low) & (values < high)


class Rule(NamedTuple):
    """What the reader does to a result after reading it."""

    function: Literal["floor", "ceil", "min", "max"]
    size: float  # the step that it is rounded to, or the bound that it is kept within

    def applied(self, values: Array, error: float = SAME) -> Array:
        """The values after the rule. One within the share `error` of a step is on that step."""
        slack = error * np.maximum(np.abs(values), self.size)
        if self.function == "floor":
            return self.size * np.floor((values + slack) / self.size)
        if self.function == "ceil":
            return self.size * np.ceil((values - slack) / self.size) + 0.0  # never -0
        return (np.minimum if self.function == "min" else np.maximum)(values, self.size)

    def is_flat_at(self, values: Any) -> bool:
        """Whether a whole stretch of readings is taken as any of these values."""
        is_at_the_bound = np.isclose(values, self.size, SAME, 0).any()
        return self.function in ("floor", "ceil") or bool(is_at_the_bound)


@dataclass(frozen=True)
class Flats:
    """The caps, steps and rules that were taken out of a formula, each keyed by variable."""

    caps: Mapping[str, tuple[Plateau, ...]] = field(default_factory=dict)  # at the ends of a scale
    steps: Mapping[str, tuple[Plateau, ...]] = field(
        default_factory=dict
    )  # that fill a whole scale
    rules: Mapping[str, tuple[Rule, ...]] = field(default_factory=dict)

    # Givens with too many steps to name: the reader rounds them, and enters a plain scale.
    roundings: Mapping[str, Rule] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.caps or self.steps or self.rules or self.roundings)

    def __contains__(self, name: str) -> bool:
        return any(name in each for each in (self.caps, self.steps, self.rules, self.roundings))

    def on_chart(self, name: str, values: Any) -> Array:
        """Where a user's values are entered; NaN for one that the variable cannot take."""
        values = np.asarray(values, float)
        if name in self.roundings:
            return self.roundings[name].applied(values)
        entered = np.full(values.shape, np.nan) if name in self.steps else values
        for plateau in (*self.caps.get(name, ()), *self.steps.get(name, ())):
            entered = np.where(plateau.holds(values), plateau.point, entered)
        return np.where(np.isclose(self.taken(name, entered), entered, SAME, 0), entered, np.nan)

    def taken(self, name: str, values: Any, error: float = 0.0) -> Array:
        """A result's values after its rules, if they were read to within the share `error`."""
        values = np.asarray(values, float)
        for rule in self.rules.get(name, ()):
            values = rule.applied(values, max(error, SAME))
        return values
