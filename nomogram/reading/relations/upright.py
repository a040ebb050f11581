"""Go straight up or down between a row of a points chart and its ruler."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Step,
    Upright,
)
from nomogram.geometry.span import Array, States, count
from nomogram.reading.ink.sentences import Said, need, no_such_move
from nomogram.reading.relations.base import Reader

if TYPE_CHECKING:
    from nomogram.reading.edge import Edge


class UprightReader(Reader[Upright]):
    kind = Upright
    actions: ClassVar = dict.fromkeys(("rows_up", "total_down", "result_up", "points_down"), "")

    def crossings(
        self, relation: Upright, edge: Edge, step: Step, known: States
    ) -> tuple[Array, Array]:
        return edge.along(np.full(count(known), 1j), step, known)

    def follow(
        self, geometry: Geometry, action: Said, results: Sequence[Said], known: set[str]
    ) -> set[str]:
        """The points of its rows, or what it says to read."""
        starts = set(action.names("names" if action.key == "rows_up" else "first"))
        need(starts, known)
        pairs = [
            [set(geometry.carriers[member].quantities) for member in upright.members]
            for upright in geometry.uprights
        ]
        if action.key in ("rows_up", "result_up"):
            found = {name for row, ruler in pairs if row <= starts for name in ruler}
        else:
            found = {name for row, ruler in pairs if ruler == starts for name in row} - known
        read = {name for result in results for name in result.names("targets")}
        is_as_said = action.key == "rows_up" or read == found == set(action.names("second"))
        if not (found and is_as_said):
            raise no_such_move(sorted(starts))
        return found
