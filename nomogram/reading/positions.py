"""Find every position of the straight edge that fits the givens, from the ink alone.

One search serves a single question, the sheet's examples and arrays of any size.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError
from nomogram.geometry.linearised import Slot, linearise
from nomogram.geometry.numerics import evenly_scattered, newton, reachable
from nomogram.geometry.relations import Step
from nomogram.geometry.span import Array, States, count, select
from nomogram.geometry.steps import direct_steps
from nomogram.reading.edge import Branch, Edge

# In trial, the edge is laid in so many new places each time that a row still lacks a position.
_STARTS = (1, 3, 8, 24, 84)
_TRIALS_AT_ONCE = 8000  # to bound the memory
_NEWTON_ROUNDS = 40
_APART = 1e-4  # in some measure, for two positions to count as two
_MOST_POSITIONS = 12


class Position(NamedTuple):
    """The value of each quantity that the edge fixes, and the relations that it follows."""

    values: Mapping[str, float]
    relations: Branch


class Positions(NamedTuple):
    """The positions of the edge for many rows of givens."""

    rows: Array  # for each position, the row of givens that led to it
    values: dict[str, Array]
    branches: Sequence[Branch]  # the relations that each position follows

    def only(self, kept: Array) -> "Positions":
        branches = [self.branches[index] for index in kept.tolist()]
        return Positions(self.rows[kept], select(self.values, kept), branches)

    def singly(self) -> list[Position]:
        return [
            Position({name: float(values[index]) for name, values in self.values.items()}, branch)
            for index, branch in enumerate(self.branches)
        ]


class _Way(NamedTuple):
    """How one branch of the chart leads from the givens to the rest."""

    branch: Branch
    unknowns: list[str]
    steps: list[Step]

    @property
    def is_direct(self) -> bool:
        return len(self.steps) == len(self.unknowns)


def positions(edge: Edge, givens: States, expected: Array | None = None) -> Positions:
    """Every position on the drawn scales, sorted by row and then by the values found.

    Trial stops once a row has as many as are `expected`. If that is not known, one position will do
    where the steps are direct, and elsewhere every start is tried.
    """
    quantities, ways = edge.geometry.quantities, _ways(edge, givens)
    measures = {name: quantities[name].span.measure(values) for name, values in givens.items()}
    if expected is None:
        expected = np.full(count(givens), 1 if all(way.is_direct for way in ways) else np.inf)
    unknowns = ways[0].unknowns if ways else []  # branches differ only in their carriers
    # Until the search ends, `found` holds measures in place of values.
    found = Positions(np.zeros(0, int), {name: np.zeros(0) for name in unknowns}, [])
    for way in ways:
        if way.is_direct:
            found = _with_new(found, edge, way, *edge.follow(way.steps, measures))
    rounds = list(_starts(len(unknowns)))
    if np.isinf(expected).all():  # every start will be tried, and one round is quicker than five
        rounds = [np.concatenate(rounds)]
    for starts in rounds:
        lacking = np.flatnonzero(np.bincount(found.rows, minlength=len(expected)) < expected)
        batch = _TRIALS_AT_ONCE // len(starts)
        for first in range(0, len(lacking), batch):
            rows = lacking[first : first + batch]
            for way in ways:
                within_rows, at = _by_trial(edge, way, select(measures, rows), starts)
                found = _with_new(found, edge, way, rows[within_rows], at)
    values = {name: quantities[name].span.value(found.values[name]) for name in unknowns}
    found = found._replace(values=values | select(givens, found.rows))
    variables = [name for name in edge.geometry.variables if name in values]
    return found.only(np.lexsort([*(values[name] for name in variables[::-1]), found.rows]))


def read_once(edge: Edge, givens: Mapping[str, float]) -> list[Position]:
    """Every position for one set of givens, or a refusal that says which scale is missed."""
    _check_on_scales(edge, givens)
    found = positions(edge, {name: np.array([value]) for name, value in givens.items()})
    check_is_fixed(found)
    if not len(found.rows):
        raise NomogramError(_nearest_miss(edge, givens))
    return found.singly()


def check_is_fixed(found: Positions) -> None:
    if len(found.rows) > _MOST_POSITIONS:
        raise NomogramError("these values do not fix a line: any line through them would do")


def _ways(edge: Edge, givens: Mapping[str, object]) -> list[_Way]:
    geometry, ways = edge.geometry, []
    for branch in geometry.branches:
        if len(geometry.quantities) - len(givens) > sum(relation.fixes for relation in branch):
            # Too few givens may still fix a part of the chart.
            constraints = [(geometry.names_in(relation), relation.fixes) for relation in branch]
            branch = tuple(branch[index] for index in reachable(constraints, givens))
        names = {name for relation in branch for name in geometry.names_in(relation)}
        if unknowns := sorted(names - givens.keys()):
            ways.append(_Way(branch, unknowns, direct_steps(geometry, branch, givens)))
    return ways


def _starts(unknowns: int) -> Iterator[Array]:
    """By start and unknown: shares of the scales. The very first is the middle of each."""
    first = 0
    for size in _STARTS:
        yield evenly_scattered(size, unknowns, first)
        first += size


def _by_trial(
    edge: Edge, way: _Way, givens: States, starts: Array
) -> tuple[Array, dict[str, Array]]:
    """Lay the edge at each start, and turn it until everything agrees."""
    spans = [edge.geometry.quantities[name].span for name in way.unknowns]
    rows = np.repeat(np.arange(count(givens)), len(starts))

    def measures(trials: Array, point: Array) -> dict[str, Array]:
        return select(givens, rows[trials]) | dict(zip(way.unknowns, point.T, strict=True))

    def linearised(trials: Array, point: Array) -> tuple[Array, Array]:
        linear = linearise(edge.geometry, way.branch, edge.locators, measures(trials, point))
        return linear.residual, linear.jacobian(way.unknowns)

    extents = np.array([span.extent for span in spans])
    first_points = np.tile([span.ends[0] for span in spans] + starts * extents, (count(givens), 1))
    points, settled = newton(linearised, first_points, extents / 3, _NEWTON_ROUNDS)
    return rows[settled], measures(settled, points[settled])


def _with_new(found: Positions, edge: Edge, way: _Way, rows: Array, at: States) -> Positions:
    """Add the positions that lie on the scales and keep the sheet's rules, each only once."""
    kept = edge.is_all_drawn(way.branch, at)
    kept[kept] = edge.is_taken(way.branch, select(at, kept), edge.sheet.takes)
    merged = Positions(
        np.r_[found.rows, rows[kept]],
        {name: np.r_[old, at[name][kept]] for name, old in found.values.items()},
        [*found.branches, *[way.branch] * np.count_nonzero(kept)],
    )
    variables = [name for name in edge.geometry.variables if name in merged.values]
    points = np.array([merged.values[name] for name in variables or way.unknowns]).T
    return merged.only(_first_of_each(merged.rows, points))


def _first_of_each(rows: Array, points: Array) -> Array:
    """The indices, row by row, of the points that repeat no earlier one of their row."""
    order = np.argsort(rows, kind="stable")
    rows, points = rows[order], points[order]
    repeats = np.zeros(len(rows), bool)
    for back in range(1, np.bincount(rows).max(initial=0)):
        is_same = np.abs(points[back:] - points[:-back]).max(axis=1) <= _APART
        repeats[back:] |= is_same & (rows[back:] == rows[:-back])
    return order[~repeats]


def _check_on_scales(edge: Edge, givens: Mapping[str, float]) -> None:
    for name, measure in edge.measures(givens).items():
        slots = [(carrier, quantity) for carrier, quantity in edge.nodes if quantity == name]
        if slots and not any(edge.nodes[s][0] <= measure <= edge.nodes[s][-1] for s in slots):
            raise NomogramError(
                f"{name} = {givens[name]:g} is off the {name} scale, "
                f"which runs from {_drawn_range(edge, name, slots)}"
            )


def _nearest_miss(edge: Edge, givens: Mapping[str, float]) -> str:
    """Of the lines that fit the givens, say where the one that misses fewest scales runs off."""
    misses = []
    for way in _ways(edge, givens):
        starts = np.concatenate(list(_starts(len(way.unknowns))))
        rows, at = _by_trial(edge, way, edge.measures(givens), starts)
        at = select(at, _first_of_each(rows, np.array([at[name] for name in way.unknowns]).T))
        for row in np.flatnonzero(edge.is_taken(way.branch, at, edge.sheet.takes)):
            misses.append(_misses(edge, way.branch, select(at, [row])))
    fewest = min(filter(None, misses), key=len, default=[])
    return "; ".join(fewest) or "no straight line through these values meets the other scales"


def _misses(edge: Edge, branch: Branch, measures: States) -> list[str]:
    """A sentence for each scale that the line passes beyond its end."""
    misses = []
    for slot, is_on_it in edge.is_drawn(branch, measures).items():
        name = slot[1]
        if is_on_it:
            continue
        if edge.geometry.quantities[name].role == "pivot":
            misses.append(f"the line runs off the turning line {name}")
        else:
            side = "above" if measures[name] > edge.nodes[slot][-1] else "below"
            drawn = _drawn_range(edge, name, [slot])
            misses.append(f"the line runs off the {name} scale, {side} its range of {drawn}")
    return list(dict.fromkeys(misses))


def _drawn_range(edge: Edge, name: str, slots: Sequence[Slot]) -> str:
    sheet = edge.sheet
    scales = [sheet.seen[index] for index, _ in slots]
    values = np.concatenate([seen.values[seen.carrier.quantities.index(name)] for seen in scales])
    if names := {value: label for label, value in sheet.names.get(name, {}).items()}:
        return f"{names[values.min()]} to {names[values.max()]}"
    return f"{values.min():g} to {values.max():g} {sheet.units.get(name, '')}".rstrip()
