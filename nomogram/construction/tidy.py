"""Drop a turning line that does no more than face a scale: the line can meet that scale itself."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import Coincidence, Relation
from nomogram.geometry.span import Array, States


def tidied(geometry: Geometry) -> Geometry:
    rails = {relation.members[-1] for relation in geometry.beside}
    for facing in geometry.of_kind(Coincidence):
        for bare, scale in (facing.members, facing.members[::-1]):
            role = geometry.quantities[geometry.carriers[bare].quantities[0]].role
            if role == "pivot" and bare not in rails:
                return tidied(_without(geometry, facing, bare, scale))
    return geometry


def _without(geometry: Geometry, facing: Relation, bare: int, scale: int) -> Geometry:
    """The geometry without the `bare` turning line, whose relations pass to the facing `scale`."""

    def renumbered(relation: Relation) -> Relation:
        members = (scale if member == bare else member for member in relation.members)
        shifted = (member - 1 if member > bare else member for member in members)
        return replace(relation, members=tuple(shifted))

    (name,) = geometry.carriers[bare].quantities
    gone = geometry.quantities[name]

    def computed(compute: Callable[[States], Array], states: States) -> Array:
        """What was defined by the turning line still needs its value."""
        if gone.compute:
            # A quantity that precedes the turning line may lack its inputs, and does not need it.
            with suppress(KeyError):
                states = {**states, name: gone.compute(states)}
        return compute(states)

    quantities = {
        kept: replace(
            quantity,
            compute=quantity.compute and partial(computed, quantity.compute),
            definition=re.sub(rf"\b{name}\b", f"({gone.definition})", quantity.definition),
        )
        for kept, quantity in geometry.quantities.items()
        if kept != name
    }
    return replace(
        geometry,
        quantities=quantities,
        carriers=(*geometry.carriers[:bare], *geometry.carriers[bare + 1 :]),
        branches=(tuple(renumbered(r) for r in geometry.relations if r is not facing),),
    )
