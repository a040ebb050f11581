"""A level row of a points chart, and the ruler that it is read straight up to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from nomogram.geometry.first_order import RIGHT, UP, FirstOrder, Miss, Points
from nomogram.geometry.relations.base import Relation
from nomogram.geometry.work import LEVEL_MOVE

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry


class Upright(Relation):
    """A row with two quantities has a length for each name of the second, or else depth."""

    def work(self, geometry: Geometry) -> int:
        """One move down from the total passes every result, so only the first counts."""
        first = next(other for other in geometry.uprights if other.members[1] == self.members[1])
        return LEVEL_MOVE if self == first else 0

    def first_order(self, points: Points, branch: Sequence[Relation]) -> FirstOrder:
        row, ruler = self.members
        misses = [(Miss(member), member, RIGHT) for member in self.members]
        return FirstOrder([points.together(row, ruler, UP)], misses)

    def described(self, geometry: Geometry) -> str:
        row, ruler = self.shown_names(geometry)
        return f"{row} is read straight up to {ruler}."

    def as_data(self) -> dict[str, Any]:
        return {"upright": self.members}
