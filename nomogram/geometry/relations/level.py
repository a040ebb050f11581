"""A scale that stands beside a rail, and is read level across to it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from nomogram.geometry.first_order import LEFT, UP, FirstOrder, Miss, Points
from nomogram.geometry.relations.base import Relation, Step
from nomogram.geometry.work import LEVEL_MOVE

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry


class Level(Relation):
    """Before layout, the scale gives the value on the rail."""

    def work(self, geometry: Geometry) -> int:
        is_further_result = geometry.bank and self in geometry.beside[1:]  # the reader wants one
        return 0 if is_further_result else LEVEL_MOVE

    def is_one_move(self, first: Step, later: Step) -> bool:
        """One level move reads all that stand beside its rail."""
        return isinstance(later.relation, Level) and first.members[:-1] == later.members[:-1]

    def first_order(self, points: Points, branch: Sequence[Relation]) -> FirstOrder:
        scale, rail = self.members
        return level_line(scale, rail, points)

    def described(self, geometry: Geometry) -> str:
        scale, rail = self.shown_names(geometry)
        return f"{scale} is read level across to {rail}."

    def as_data(self) -> dict[str, Any]:
        return {"level": self.members}


def level_line(start: int, rail: int, points: Points) -> FirstOrder:
    misses = [(Miss(rail), rail, UP), (Miss(rail, serial=start), start, UP)]
    return FirstOrder([points.together(start, rail, LEFT)], misses)
