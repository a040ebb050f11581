"""A family of curves over a level scale, read across to an upright one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from nomogram.geometry.first_order import FirstOrder, Miss, Points
from nomogram.geometry.relations.base import Relation, Step
from nomogram.geometry.relations.level import level_line
from nomogram.geometry.work import LEVEL_MOVE, THROUGH_CURVES

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry


class Grid(Relation):
    """A family that has no quantity of its own is one curve, a trace.

    Before layout, the level scale gives a share of the grid's width, and the family gives the
    value on the upright scale.
    """

    @property
    def across(self) -> int:
        return self.members[0]

    @property
    def family(self) -> int:
        return self.members[1]

    @property
    def upright(self) -> int:
        return self.members[2]

    def work(self, geometry: Geometry) -> int:
        return 2 * LEVEL_MOVE if self.family in geometry.traces else THROUGH_CURVES

    def steps_with(self, other: Relation, geometry: Geometry, known: set[str]) -> Iterator[Step]:
        """Two known curves on one grid cross at a point."""
        if not isinstance(other, Grid) or other.across != self.across:
            return
        (name,) = geometry.carriers[self.across].quantities
        curves = [geometry.carriers[grid.family].quantities[-1] for grid in (other, self)]
        if known.issuperset(curves) and name not in known:
            yield Step(self, (other.family, self.family), name)

    def first_order(self, points: Points, branch: Sequence[Relation]) -> FirstOrder:
        # A miss across the upright line slides the point along its curve.
        at_each_end = Miss(self.across), Miss(self.across, serial=self.family)
        slides = dict.fromkeys(at_each_end, points.tangents[self.family][0])
        return level_line(self.family, self.upright, points)._replace(slides=slides)

    def described(self, geometry: Geometry) -> str:
        across, family, upright = self.shown_names(geometry)
        if self.family in geometry.traces:
            return f"{across} is read up to a curve, and level across to {upright}."
        return f"{family} is read level across to {upright}."

    def as_data(self) -> dict[str, Any]:
        return {"level": self.members}
