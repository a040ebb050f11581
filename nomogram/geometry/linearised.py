"""A chart's relations to first order: what solves a reading, and what a miss by the eye costs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nomogram.geometry.model import Addition, Alignment, Geometry, Grid, Relation, cross
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.span import Array, States

EYE_MM = 0.1
_STEP = 1e-6

Locator = Callable[..., Array]  # a carrier's point on the paper, from its quantities' measures
Slot = tuple[int, str]  # a carrier, and one of its quantities


class _Row(NamedTuple):
    relation: int
    residual: Array
    slopes: list[tuple[int | None, str, Array]]  # by carrier (none for a sum) and quantity


@dataclass(frozen=True)
class Linearised:
    rows: list[_Row]
    tangents: dict[Slot, Array]  # millimetres on the paper per unit of measure

    @property
    def residual(self) -> Array:
        return np.stack([row.residual for row in self.rows], axis=-1)

    def jacobian(self, unknowns: Sequence[str]) -> Array:
        matrix = np.zeros((len(self.rows[0].residual), len(self.rows), len(unknowns)))
        for index, row in enumerate(self.rows):
            for _, name, slope in row.slopes:
                if name in unknowns:
                    matrix[:, index, unknowns.index(name)] += slope
        return matrix

    def miss_weights(self, unknowns: Sequence[str]) -> dict[Slot, Array]:
        """For each slot, the squared effect on each unknown of a miss of one unit of measure.

        A turning line is met by two lines, so it is missed twice.
        """
        misses: dict[tuple[int, int, str], Array] = {}
        shape = (len(self.rows[0].residual), len(self.rows))
        for index, row in enumerate(self.rows):
            for carrier, name, slope in row.slopes:
                if carrier is not None:
                    key = (row.relation, carrier, name)
                    misses.setdefault(key, np.zeros(shape))[:, index] = slope
        effects = solve_each(self.jacobian(unknowns), np.stack(list(misses.values()), axis=-1))
        weights: dict[Slot, Array] = {}
        for column, (_, carrier, name) in enumerate(misses):
            weights[carrier, name] = weights.get((carrier, name), 0) + effects[..., column] ** 2
        return weights

    def eye_errors(self, unknowns: Sequence[str]) -> Array:
        """The cost to each unknown of missing every point by 0.1 mm, added in quadrature."""
        squares = [
            weight * (EYE_MM / np.maximum(np.abs(self.tangents[slot]), 1e-12))[:, None] ** 2
            for slot, weight in self.miss_weights(unknowns).items()
        ]
        return np.sqrt(np.sum(squares, axis=0))


def measures_of(geometry: Geometry, states: States) -> dict[str, Array]:
    return {name: geometry.quantities[name].span.measure(states[name]) for name in states}


def exact_locators(placed: Geometry) -> list[Locator]:
    """Points from the construction's own curves, where there are no ticks yet."""

    def locator(index: int) -> Locator:
        carrier = placed.carriers[index]
        spans = [placed.quantities[name].span for name in carrier.quantities]
        return lambda *measures: carrier.at(
            *(span.value(measure) for span, measure in zip(spans, measures, strict=True))
        )

    return [locator(index) for index in range(len(placed.carriers))]


def names_of(geometry: Geometry, relation: Relation) -> list[str]:
    if isinstance(relation, Addition):
        return [relation.total, *(name for name, _ in relation.terms)]
    names = (name for member in relation.members for name in geometry.carriers[member].quantities)
    return list(dict.fromkeys(names))


def linearise(
    geometry: Geometry,
    relations: Sequence[Relation],
    locators: Sequence[Locator],
    measures: Mapping[str, Array],
) -> Linearised:
    points: dict[int, Array] = {}
    tangents: dict[Slot, Array] = {}
    for index in {member for relation in relations for member in relation.members}:
        carrier = geometry.carriers[index]
        here = [measures[name] for name in carrier.quantities]
        points[index] = locators[index](*here)
        for slot, name in enumerate(carrier.quantities):
            start, end = carrier.spans[slot].ends
            step = np.where(2 * here[slot] < start + end, _STEP, -_STEP) * min(1, end - start)
            there = [*here[:slot], here[slot] + step, *here[slot + 1 :]]
            tangents[index, name] = (locators[index](*there) - points[index]) / step

    def row(number: int, residual: Array, pulls: Mapping[int, Array]) -> _Row:
        """`pulls` are such that moving a carrier's point by d adds d × pull to the residual."""
        slopes: list[tuple[int | None, str, Array]] = [
            (index, name, cross(tangents[index, name], pull))
            for index, pull in pulls.items()
            for name in geometry.carriers[index].quantities
        ]
        return _Row(number, residual, slopes)

    def rows_of(number: int, relation: Relation) -> Iterator[_Row]:
        if isinstance(relation, Addition):
            yield _addition(number, relation, geometry, measures)
        elif isinstance(relation, Alignment):
            first, second, *others = relation.members
            for third in others:
                a, b, c = points[first], points[second], points[third]
                yield row(number, cross(b - a, c - a), {first: b - c, second: c - a, third: a - b})
        else:
            first, second = relation.members[-2:]
            along = tangents[first, geometry.carriers[first].quantities[0]]
            square = np.array(-1 + 0j) if isinstance(relation, Grid) else 1j * along / np.abs(along)
            gap = cross(points[first] - points[second], square)
            yield row(number, gap, {first: square, second: -square})

    rows = [row for number, relation in enumerate(relations) for row in rows_of(number, relation)]
    return Linearised(rows, tangents)


def _addition(
    number: int, relation: Addition, geometry: Geometry, measures: Mapping[str, Array]
) -> _Row:
    """In the logarithm of the ratio of the two sides, which is close to linear."""
    parts = {}
    for name, sign in (*relation.terms, (relation.total, -1)):
        span = geometry.quantities[name].span
        value = span.value(measures[name])
        parts[name] = (sign * value, sign * (span.whole or np.abs(value)))
    values = [value for value, _ in parts.values()]
    plus = sum(np.maximum(value, 0) for value in values) + max(relation.constant, 0)
    minus = sum(np.maximum(-value, 0) for value in values) + max(-relation.constant, 0)
    slopes: list[tuple[int | None, str, Array]] = [
        (None, name, slope / np.where(value > 0, plus, minus))
        for name, (value, slope) in parts.items()
    ]
    return _Row(number, np.log(plus / minus), slopes)
