"""Put a chart's moves in the order of the main problem, and count its turning lines likewise."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from nomogram.construction.links import Workspace
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array, States
from nomogram.geometry.steps import direct_steps
from nomogram.replay import Replay


def in_order_of_work(geometry: Geometry, work: Workspace) -> Geometry:
    steps = direct_steps(geometry, geometry.relations, work.problems[0])
    geometry = replace(geometry, forward=tuple(dict.fromkeys(step.relation for step in steps)))
    found = dict.fromkeys([*(step.unknown for step in steps), *geometry.quantities])
    nameless = [name for name in found if _is_nameless(geometry, name)]
    letter = work.turning_letter()
    taken = geometry.quantities.keys() - nameless
    names = (f"{letter}{number}" for number in range(1, len(found) + 1))
    new_names = dict(zip(nameless, (name for name in names if name not in taken), strict=False))
    if all(old == new for old, new in new_names.items()):
        return geometry
    return _renamed(geometry, new_names)


def _is_nameless(geometry: Geometry, name: str) -> bool:
    """A blank line is a turning line, even if the spec has a name for its value."""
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
