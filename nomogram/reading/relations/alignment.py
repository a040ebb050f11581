"""Lay a straight edge through two points."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from nomogram.drawing import Tagged
from nomogram.geometry.model import Carrier
from nomogram.geometry.relations import (
    Alignment,
    Step,
)
from nomogram.geometry.span import Array, States
from nomogram.reading.ink.figures import IllegibleError, letters, symbol_letters
from nomogram.reading.relations.base import Reader
from nomogram.tags import LegendTag

if TYPE_CHECKING:
    from nomogram.reading.edge import Edge

_BETWEEN = ".{0,8}?"  # a comma or an "and"


class AlignmentReader(Reader[Alignment]):
    kind = Alignment
    actions: ClassVar = {"join_between": "", "join_beyond": "last", "join_both_ways": ""}

    def read(
        self, record: Sequence[Any], legend: Tagged[LegendTag], carriers: Sequence[Carrier]
    ) -> Alignment:
        """Where a sheet has numbered steps, its lines are proved later, by following them."""
        names = [name for member in record for name in carriers[member].quantities]
        pattern = _BETWEEN.join(re.escape(symbol_letters(name)) for name in names)
        is_one_sentence = legend.tag.has_steps and not legend.tag.wording
        if is_one_sentence and not re.search(pattern, letters(legend.items)):
            raise IllegibleError(f"no instruction joins {', '.join(names)}")
        return Alignment(tuple(record))

    def crossings(
        self, relation: Alignment, edge: Edge, step: Step, known: States
    ) -> tuple[Array, Array]:
        run = edge.point(step.members[1], known) - edge.point(step.members[0], known)
        return edge.along(np.where(np.abs(run) > 1e-3, run, np.nan), step, known)
