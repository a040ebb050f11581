"""Put a chart's moves in the order of the main problem, and count its turning lines likewise.

A value that is carried has another letter than the blank turning lines.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from nomogram.construction.links import CARRIED_LETTERS, TURNING_LETTERS, Workspace
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array, States
from nomogram.geometry.steps import direct_steps
from nomogram.replay import Replay


def with_forward_order(geometry: Geometry, givens: Sequence[str]) -> Geometry:
    steps = direct_steps(geometry, geometry.relations, givens)
    return replace(geometry, forward=tuple(dict.fromkeys(step.relation for step in steps)))


def in_order_of_work(geometry: Geometry, work: Workspace) -> Geometry:
    geometry = with_forward_order(geometry, work.problems[0])
    steps = direct_steps(geometry, geometry.relations, work.problems[0])
    in_order = dict.fromkeys([*(step.unknown for step in steps), *geometry.quantities])
    nameless = [name for name in in_order if _is_nameless(geometry, name)]
    blank = [name for name in nameless if geometry.quantities[name].role == "pivot"]
    carried = [name for name in nameless if name not in blank]
    turning_letter, carried_letter = map(work.free_letter, (TURNING_LETTERS, CARRIED_LETTERS))
    new_names = _counted(blank, turning_letter) | _counted(carried, carried_letter)
    if len(carried) == 1:
        new_names[carried[0]] = carried_letter
    if all(old == new for old, new in new_names.items()):
        return geometry
    return _renamed(geometry, new_names)


def _counted(names: Sequence[str], letter: str) -> dict[str, str]:
    return {name: f"{letter}{number}" for number, name in enumerate(names, 1)}


def _is_nameless(geometry: Geometry, name: str) -> bool:
    """Whether the quantity needs a letter. A turning line does, even if the spec names it."""
    quantity = geometry.quantities[name]
    if quantity.role == "carried":
        return not quantity.is_named and not quantity.owner
    return quantity.role == "pivot"


def _renamed(geometry: Geometry, new_names: Mapping[str, str]) -> Geometry:
    old_names = {new: old for old, new in new_names.items()}
    pattern = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, new_names))})(?![\w′″])")

    def in_text(text: str) -> str:
        return pattern.sub(lambda match: new_names[match[0]], text)

    def computed(compute: Callable[[States], Array], states: States) -> Array:
        return compute({old_names.get(name, name): values for name, values in states.items()})

    quantities = {
        new_names.get(name, name): replace(
            quantity,
            compute=quantity.compute and partial(computed, quantity.compute),
            definition=in_text(quantity.definition),
            is_named=quantity.is_named and name not in new_names,
        )
        for name, quantity in geometry.quantities.items()
    }
    carriers = tuple(
        replace(carrier, quantities=tuple(new_names.get(n, n) for n in carrier.quantities))
        for carrier in geometry.carriers
    )
    steps = Replay(map(in_text, geometry.steps))
    return replace(geometry, quantities=quantities, carriers=carriers, steps=steps)
