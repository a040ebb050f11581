"""What the sheet says and draws for every kind of relation, unless that says otherwise."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from nomogram.drawing import THIN_MM
from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Relation,
)
from nomogram.geometry.span import Array
from nomogram.reading.method import Move
from nomogram.sheet.phrasing import Phrasing, Sentence

Kind = TypeVar("Kind", bound=Relation)
Leg = tuple[complex, complex]  # the start and end of a stretch that ends at something found
Places = Mapping[int, complex]  # the point of each carrier, in the example


class Line(NamedTuple):
    """The dashed line that a reader follows for one relation."""

    points: Array
    track: object  # lines with the same track lie on one another
    width_mm: float = THIN_MM


class Guide(ABC, Generic[Kind]):
    kind: ClassVar[type[Any]]
    is_numbered_on_chart = True  # its move in the example gets an arrowhead and its number

    @abstractmethod
    def sentences(self, relation: Kind, move: Move, phrasing: Phrasing) -> list[Sentence]:
        """What the step says."""

    def values_shown(
        self, relation: Kind, move: Move, phrasing: Phrasing, entered: list[str]
    ) -> tuple[list[str], list[str]]:
        """Whose values stand beside the step, as entered and as found.

        `entered` are the givens that it is the first to use.
        """
        return entered, [name for name in move.found if name not in phrasing.pivots]

    def goes_first(self, move: Move, geometry: Geometry) -> bool:
        """Whether the move is told before the others, whenever it is needed."""
        return False

    def is_one_step(self, last: Move, move: Move, geometry: Geometry) -> bool:
        """Whether this move is told in one step with the `last`."""
        return False

    def line(self, relation: Kind, points: Places, geometry: Geometry) -> Line | None:
        return None

    def legs(self, relation: Kind, move: Move, points: Places, geometry: Geometry) -> list[Leg]:
        starts = [points[member] for member in move.starts]
        left, right = (pick(starts, key=lambda point: point.real) for pick in (min, max))
        ends = [points[step.members[-1]] for step in move.steps]
        return [(left if end.real > left.real else right, end) for end in ends]
