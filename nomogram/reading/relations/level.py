"""Go level from a rail to the scales beside it, or back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Level,
)
from nomogram.reading.ink.sentences import Mention, Said
from nomogram.reading.relations.base import Reader

if TYPE_CHECKING:
    pass


class LevelReader(Reader[Level]):
    kind = Level
    actions: ClassVar = {"go_level": "second"}

    def is_on_the_chart(
        self, geometry: Geometry, action: Said, starts: Sequence[Mention], found: Sequence[Mention]
    ) -> bool:
        """Each scale that the move reaches has a relation of its own."""
        is_on_it = super().is_on_the_chart
        return all(is_on_it(geometry, action, starts, [mention]) for mention in found)
