"""Carriers that lie on one straight line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nomogram.geometry.first_order import FirstOrder, Misfit, Miss, Points
from nomogram.geometry.lines import cross
from nomogram.geometry.relations.base import Relation, Step
from nomogram.geometry.work import CHOICE_OF_SCALE, FEW_NAMES, LINE, THROUGH_CURVES

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry


class Alignment(Relation):
    @property
    def fixes(self) -> int:
        return len(self.members) - 2

    def work(self, geometry: Geometry) -> int:
        work = LINE
        for net in (geometry.carriers[m] for m in self.members if geometry.carriers[m].is_net):
            has_few_names = any(0 < len(span.points) <= FEW_NAMES for span in net.spans)
            work += CHOICE_OF_SCALE if has_few_names else THROUGH_CURVES
        return work

    def steps(self, geometry: Geometry, known: set[str]) -> Iterator[Step]:
        """A line needs two points, on different spines."""
        by_spine = {
            geometry.carriers[member].spine: member
            for member in self.members
            if known.issuperset(geometry.carriers[member].quantities)
        }
        fixed = list(by_spine.values())[:2] if len(by_spine) > 1 else []
        return self.steps_from(fixed, self.members, geometry, known)

    def is_one_move(self, first: Step, later: Step) -> bool:
        return later.relation == self

    def first_order(self, points: Points, branch: Sequence[Relation]) -> FirstOrder:
        """A turning point lies on two lines, so it is missed twice."""
        first, second, *others = self.members
        misfits = []
        for third in others:
            a, b, c = points.at[first], points.at[second], points.at[third]
            misfits.append(Misfit(cross(b - a, c - a), {first: b - c, second: c - a, third: a - b}))
        runs = np.array([points.at[member] for member in self.members]) - points.at[first]
        longest = np.take_along_axis(runs, np.abs(np.nan_to_num(runs)).argmax(axis=0)[None], 0)[0]
        across = 1j * longest / np.abs(longest)
        return FirstOrder(misfits, [(Miss(m, self.members), m, across) for m in self.members])

    def described(self, geometry: Geometry) -> str:
        return f"One straight line meets {', '.join(self.shown_names(geometry))}."

    def as_data(self) -> dict[str, Any]:
        return {"line": self.members}
