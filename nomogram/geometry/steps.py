"""The order in which a reader uses a chart's relations, from one choice of givens."""

import itertools
from collections.abc import Collection, Iterator, Sequence

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import Relation, Step


def direct_steps(
    geometry: Geometry, relations: Sequence[Relation], givens: Collection[str]
) -> list[Step]:
    """As far as the reader gets without turning the edge by trial."""
    known = set(givens)
    steps: list[Step] = []
    while True:
        # A line that has been laid is read to the end before the next.
        order = [*(step.relation for step in steps[-1:]), *relations]
        step = next(_open_steps(geometry, order, known), None)
        if not step:
            return steps
        steps.append(step)
        known.add(step.unknown)


def _open_steps(
    geometry: Geometry, relations: Sequence[Relation], known: set[str]
) -> Iterator[Step]:
    for relation in relations:
        yield from relation.steps(geometry, known)
    for earlier, relation in itertools.combinations(dict.fromkeys(relations), 2):
        yield from relation.steps_with(earlier, geometry, known)


def found_directly(geometry: Geometry, givens: Collection[str]) -> set[str]:
    return {step.unknown for step in direct_steps(geometry, geometry.branches[0], givens)}


def found_on(geometry: Geometry, givens: Collection[str]) -> dict[str, int]:
    """The carrier on which each unknown that stands on several is read."""
    steps, homes = direct_steps(geometry, geometry.branches[0], givens), geometry.homes
    return {s.unknown: s.members[-1] for s in steps if s.members and homes.count(s.unknown) > 1}


def needs_trial(geometry: Geometry, givens: Collection[str]) -> bool:
    return not found_directly(geometry, givens).union(givens).issuperset(geometry.variables)
