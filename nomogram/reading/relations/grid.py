"""Go up to a curve and level to the rail, or back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Grid,
)
from nomogram.reading.ink.sentences import Mention, Said
from nomogram.reading.relations.base import Reader

if TYPE_CHECKING:
    pass


class GridReader(Reader[Grid]):
    kind = Grid
    actions: ClassVar = {
        "grid_up": "upright",
        "grid_level": "curves",
        "grid_down": "",
        "trace_up": "upright",
        "trace_down": "",
        "curves_cross": "",
    }

    def is_on_the_chart(
        self, geometry: Geometry, action: Said, starts: Sequence[Mention], found: Sequence[Mention]
    ) -> bool:
        return any(self._fits(geometry, grid, action, found) for grid in geometry.of_kind(Grid))

    def _fits(self, geometry: Geometry, grid: Grid, action: Said, found: Sequence[Mention]) -> bool:
        across, curves = (geometry.carriers[m].quantities[-1:] for m in (grid.across, grid.family))
        for field, (mention, *_) in action.fields.items():
            member = {"across": grid.across, "upright": grid.upright}.get(field)
            if member is not None and member not in mention.carriers:
                return False
            if mention.names != {"across": across, "curves": curves}.get(field, mention.names):
                return False
        goes_down = not self.actions[action.key]
        if goes_down and [mention.names for mention in found] != [across]:
            return False
        is_trace = grid.family in geometry.traces
        return len(found) == 1 and action.key.startswith("trace") == is_trace
