"""The order in which a reader uses a chart's relations, from one choice of givens."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from nomogram.geometry.model import Addition, Alignment, Geometry, Grid, Relation


class Step(NamedTuple):
    """Find `unknown` by one relation. The last of `members` carries it."""

    relation: Relation
    members: tuple[int, ...]
    unknown: str


def direct_steps(
    geometry: Geometry, relations: Sequence[Relation], givens: Collection[str]
) -> list[Step]:
    """As far as the reader gets without turning the edge by trial."""
    known = set(givens)
    steps: list[Step] = []
    while True:
        # A line that has been laid is read to the end before the next.
        order = [*(step.relation for step in steps[-1:]), *relations]
        open_steps = (step for relation in order for step in _open(geometry, relation, known))
        step = next(itertools.chain(open_steps, _crossings(geometry, order, known)), None)
        if not step:
            return steps
        steps.append(step)
        known.add(step.unknown)


def _open(geometry: Geometry, relation: Relation, known: set[str]) -> Iterator[Step]:
    """The steps that this relation allows with what is known."""
    if isinstance(relation, Addition):
        if len(lacking := set(geometry.names_in(relation)) - known) == 1:
            yield Step(relation, (), lacking.pop())
        return
    members = relation.members if isinstance(relation, Alignment) else relation.members[-2:]
    wants = {m: [n for n in geometry.carriers[m].quantities if n not in known] for m in members}
    fixed = [member for member in members if not wants[member]]
    if isinstance(relation, Alignment):  # a line needs two points, on different spines
        spines = {geometry.carriers[member].spine: member for member in fixed}
        fixed = list(spines.values())[:2] if len(spines) > 1 else []
    for member, names in wants.items():
        if fixed and len(names) == 1:
            yield Step(relation, (*fixed, member), names[0])


def _crossings(
    geometry: Geometry, relations: Sequence[Relation], known: set[str]
) -> Iterator[Step]:
    """Two known curves on one grid cross at a point."""
    grids = [
        grid
        for grid in dict.fromkeys(relations)
        if isinstance(grid, Grid) and geometry.carriers[grid.family].quantities[-1] in known
    ]
    for first, second in itertools.combinations(grids, 2):
        (name,) = geometry.carriers[first.across].quantities
        if first.across == second.across and name not in known:
            yield Step(second, (first.family, second.family), name)


def found_directly(geometry: Geometry, givens: Collection[str]) -> set[str]:
    return {step.unknown for step in direct_steps(geometry, geometry.branches[0], givens)}


def found_on(geometry: Geometry, givens: Collection[str]) -> dict[str, int]:
    """The carrier on which each unknown that stands on several is read."""
    steps, homes = direct_steps(geometry, geometry.branches[0], givens), geometry.homes
    return {s.unknown: s.members[-1] for s in steps if s.members and homes.count(s.unknown) > 1}


def needs_trial(geometry: Geometry, givens: Collection[str]) -> bool:
    return not found_directly(geometry, givens).union(givens).issuperset(geometry.variables)
