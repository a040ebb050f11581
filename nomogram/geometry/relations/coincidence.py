"""Two scales on one spine, which are read at the same point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nomogram.geometry.first_order import FirstOrder, Miss, Points
from nomogram.geometry.relations.base import Relation
from nomogram.geometry.work import LEVEL_MOVE

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry


class Coincidence(Relation):
    def work(self, geometry: Geometry) -> int:
        return 0 if geometry.alignments else LEVEL_MOVE  # a line has already found the point

    def first_order(self, points: Points, branch: Sequence[Relation]) -> FirstOrder:
        first, second = self.members
        along = points.tangents[first][0] / np.abs(points.tangents[first][0])
        misfits = [points.together(first, second, 1j * along)]
        reached = {
            m for other in branch if not isinstance(other, Coincidence) for m in other.members
        }
        if reached.intersection(self.members):  # the point of that move serves both scales
            return FirstOrder(misfits)
        return FirstOrder(misfits, [(Miss(member), member, along) for member in self.members])

    def described(self, geometry: Geometry) -> str:
        host, guest = self.shown_names(geometry)
        return f"{guest} faces {host} on one spine."

    def as_data(self) -> dict[str, Any]:
        return {"facing": self.members}
