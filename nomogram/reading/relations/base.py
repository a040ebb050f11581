"""What the reader of every kind of relation does, unless it says otherwise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from nomogram.drawing import Tagged
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.relations import (
    Relation,
    Step,
)
from nomogram.geometry.span import Array, States, count
from nomogram.reading.ink.sentences import Mention, Said, need, no_such_move
from nomogram.tags import LegendTag

if TYPE_CHECKING:
    from nomogram.reading.edge import Edge

Kind = TypeVar("Kind", bound=Relation)
_STARTS = ("first", "second", "across", "curves", "other", "upright")  # fields of a sentence


class Reader(Generic[Kind]):
    kind: ClassVar[type[Any]]
    # The keys of its sentences, each with the field that names where the move ends, if it has one.
    actions: ClassVar[Mapping[str, str]]

    def recorded(self, relation: Kind) -> list[Any]:
        """What the legend's tag holds of it, after the name of its kind."""
        return list(relation.members)

    def read(
        self, record: Sequence[Any], legend: Tagged[LegendTag], carriers: Sequence[Carrier]
    ) -> Kind:
        """The relation that was `recorded`, held against the legend's words."""
        relation: Kind = self.kind(tuple(record))
        return relation

    def crossings(
        self, relation: Kind, edge: Edge, step: Step, known: States
    ) -> tuple[Array, Array]:
        """The rows in which a level line finds the step's unknown, and the measures it finds."""
        return edge.along(np.ones(count(known), complex), step, known)

    def follow(
        self, geometry: Geometry, action: Said, results: Sequence[Said], known: set[str]
    ) -> set[str]:
        """The names that a printed move finds. Its scales must be those of one relation."""
        fields, end = action.fields, self.actions[action.key]
        starts = [fields[field] for field in _STARTS if field in fields and field != end]
        start_names = [name for (start, *_) in starts for name in start.names]
        # A move that ends on a turning line marks it, whether or not it says so.
        found = [m for m in fields.get(end, ()) if geometry.quantities[m.names[0]].role == "pivot"]
        for result in results:
            if result.key != "mark_it":
                targets = result.fields.get("targets") or result.fields["name"]
                found += [mention for mention in targets if mention not in found]
            if result.key == "read_net":
                need(result.names("known"), known)
        need(start_names, known)
        names = {name for mention in found for name in mention.names}
        reaches_end = not end or names & set(action.names(end))
        is_one_start = all(len(mentions) == 1 for mentions in starts)
        if not (found and reaches_end and is_one_start and names.isdisjoint(start_names)):
            raise no_such_move(start_names)
        if not self.is_on_the_chart(geometry, action, [start for (start,) in starts], found):
            raise no_such_move(start_names)
        return names

    def is_on_the_chart(
        self, geometry: Geometry, action: Said, starts: Sequence[Mention], found: Sequence[Mention]
    ) -> bool:
        """Whether one relation of this kind has all these scales, and the starts differ."""
        for relation in geometry.of_kind(self.kind):
            members = set(relation.members)
            are_apart = len({mention.carriers & members for mention in starts}) == len(starts)
            if are_apart and all(mention.carriers & members for mention in (*starts, *found)):
                return True
        return False
