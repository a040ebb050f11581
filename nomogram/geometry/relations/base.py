"""What every kind of relation must say of itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from nomogram.geometry.first_order import FirstOrder, Points

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry


class Step(NamedTuple):
    """Find `unknown` by one relation. The last of `members` carries it."""

    relation: Relation
    members: tuple[int, ...]
    unknown: str


@dataclass(frozen=True)
class Relation(ABC):
    """Something that holds between carriers, and by which a reader finds one value from others."""

    members: tuple[int, ...]

    @property
    def fixes(self) -> int:
        """How many values it gives."""
        return 1

    def names(self, geometry: Geometry) -> list[str]:
        carriers = (geometry.carriers[member] for member in self.members)
        return list(dict.fromkeys(name for carrier in carriers for name in carrier.quantities))

    @abstractmethod
    def work(self, geometry: Geometry) -> int:
        """What it costs a reader, by the table in `work.py`."""

    @abstractmethod
    def first_order(self, points: Points, branch: Sequence[Relation]) -> FirstOrder:
        """Its conditions, and where the eye can miss. It is one of the relations of `branch`."""

    @abstractmethod
    def described(self, geometry: Geometry) -> str:
        """A sentence for `explain`."""

    @abstractmethod
    def as_data(self) -> dict[str, Any]:
        """What the page with an edge needs to follow it."""

    def steps(self, geometry: Geometry, known: set[str]) -> Iterator[Step]:
        """The steps that it allows with what is known: from one of its last two carriers."""
        members = self.members[-2:]
        fixed = [m for m in members if known.issuperset(geometry.carriers[m].quantities)]
        return self.steps_from(fixed, members, geometry, known)

    def steps_from(
        self, fixed: Sequence[int], members: Sequence[int], geometry: Geometry, known: set[str]
    ) -> Iterator[Step]:
        """A step from the `fixed` carriers to each of `members` that lacks just one value."""
        for member in members:
            lacking = [name for name in geometry.carriers[member].quantities if name not in known]
            if fixed and len(lacking) == 1:
                yield Step(self, (*fixed, member), lacking[0])

    def steps_with(self, other: Relation, geometry: Geometry, known: set[str]) -> Iterator[Step]:
        """The steps that it allows only together with an earlier relation."""
        return iter(())

    def is_one_move(self, first: Step, later: Step) -> bool:
        """Whether a reader who takes its step `first` has also taken the `later` one."""
        return False

    def shown_names(self, geometry: Geometry) -> list[str]:
        carriers = (geometry.carriers[member] for member in self.members)
        return [f"({', '.join(c.quantities)})" if c.is_net else c.quantities[0] for c in carriers]
