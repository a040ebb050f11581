"""A sum that the reader works out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from nomogram.geometry.first_order import FirstOrder, Misfit, Points
from nomogram.geometry.relations.base import Relation, Step
from nomogram.geometry.work import ADDITION

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry


@dataclass(frozen=True)
class Addition(Relation):
    """total = constant + the signed terms."""

    total: str
    terms: tuple[tuple[str, int], ...]
    constant: float = 0.0
    members: tuple[int, ...] = field(default=(), kw_only=True)

    def names(self, geometry: Geometry) -> list[str]:
        return [self.total, *(name for name, _ in self.terms)]

    def work(self, geometry: Geometry) -> int:
        return ADDITION

    def steps(self, geometry: Geometry, known: set[str]) -> Iterator[Step]:
        if len(lacking := set(self.names(geometry)) - known) == 1:
            yield Step(self, (), lacking.pop())

    def first_order(self, points: Points, branch: Sequence[Relation]) -> FirstOrder:
        """The misfit is the logarithm of the two sides' ratio, which is near linear."""
        values, slopes = {}, {}
        for name, sign in (*self.terms, (self.total, -1)):
            span = points.geometry.quantities[name].span
            values[name] = sign * span.value(points.measures[name])
            per_measure = np.abs(values[name]) if span.is_logarithmic else np.asarray(span.whole)
            slopes[name] = sign * per_measure
        if points.geometry.is_points_chart:  # points may all be zero, and then have no ratio
            difference = np.sum(list(values.values()), axis=0) + self.constant
            return FirstOrder([Misfit(difference, {}, slopes)])
        plus = sum(np.maximum(value, 0) for value in values.values()) + max(self.constant, 0)
        minus = sum(np.maximum(-value, 0) for value in values.values()) + max(-self.constant, 0)
        for name, value in values.items():
            slopes[name] = slopes[name] / np.where(value > 0, plus, minus)
        return FirstOrder([Misfit(np.log(plus / minus), {}, slopes)])

    def described(self, geometry: Geometry) -> str:
        terms = " ".join(f"{'+' if sign > 0 else '-'} {name}" for name, sign in self.terms)
        constant = f" {self.constant:+.6g}" if self.constant else ""
        return f"The reader adds: {self.total} = {terms.removeprefix('+ ')}{constant}."

    def as_data(self) -> dict[str, Any]:
        return {"total": self.total, "terms": self.terms, "constant": self.constant}
