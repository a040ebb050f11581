"""Read across a spine, from one side to the other."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from nomogram.geometry.relations import (
    Coincidence,
    Step,
)
from nomogram.geometry.span import Array, States, select
from nomogram.reading.relations.base import Reader

if TYPE_CHECKING:
    from nomogram.reading.edge import Edge

_SAME_POINT_MM = 2.0


class CoincidenceReader(Reader[Coincidence]):
    kind = Coincidence
    actions: ClassVar = {"go_across": "second"}

    def crossings(
        self, relation: Coincidence, edge: Edge, step: Step, known: States
    ) -> tuple[Array, Array]:
        first, last = step.members[0], step.members[-1]
        (name,) = edge.geometry.carriers[first].quantities
        ahead, behind = (edge.point(first, {name: known[name] + d}) for d in (1e-4, -1e-4))
        tangents = np.where(np.abs(ahead - behind) > 1e-9, ahead - behind, 1j)
        rows, places = edge.along(1j * tangents, step, known)
        # A bent spine may come back across that line, further off.
        at = select(known, rows) | {step.unknown: places}
        is_near = np.abs(edge.point(first, at) - edge.point(last, at)) < _SAME_POINT_MM
        return rows[is_near], places[is_near]
