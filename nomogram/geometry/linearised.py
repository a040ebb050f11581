"""A chart's relations to first order: what solves a reading, and what a miss by the eye costs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nomogram.geometry.model import (
    Addition,
    Alignment,
    Coincidence,
    Geometry,
    Grid,
    Relation,
    Upright,
    cross,
)
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.span import Array, States

EYE_MM = 0.1
_STEP = 1e-6
_TOUCHING = 0.1  # as the sine of the angle between two curves
_SMALL = 0.01
_EVEN = 0.3  # a scale whose modulus nowhere falls below this share has no flat end
_NEARBY_MM = 3.0
_LEVEL = np.array(-1 + 0j)  # the pull of a level line: only heights count

_PLUMB = np.array(1j)
Locator = Callable[..., Array]  # a carrier's point on the paper, from its quantities' measures
Slot = tuple[int, str]  # a carrier, and one of its quantities
Pulls = Mapping[int, Array]  # moving a carrier's point by d adds d × pull to a misfit


class Miss(NamedTuple):
    """One point that the eye misses, on `carrier`."""

    carrier: int
    line: tuple[int, ...] = ()  # the members of the line that it is missed across, if any
    serial: int = -1  # tells apart the misses that cost the same as one on `carrier`


@dataclass(frozen=True)
class Stretch:
    """A scale, or the curve of a net on which one quantity alone changes, about each state."""

    locate: Locator
    measures: Sequence[Array]  # of each of the carrier's quantities
    slot: int
    ends: tuple[float, float]
    speeds: Array

    @cached_property
    def is_even(self) -> bool:
        return bool(self.speeds.min() > _EVEN * self.speeds.max())

    def moved(self, steps: Array, rows: Array | slice = slice(None)) -> Array:
        """How far the point goes for each row of `steps`, which stop at the ends."""
        here = [np.repeat(own[rows], steps.shape[1]) for own in self.measures]
        there = [*here]
        there[self.slot] = (here[self.slot] + steps.ravel()).clip(*self.ends)
        start = self.locate(*(own[rows] for own in self.measures))
        return np.abs(self.locate(*there).reshape(steps.shape) - start[:, None])

    def worth(self, errors: Array) -> Array:
        """First-order errors as they come out on the paper, which near a flat end is far less.

        `errors` are by kind and state.
        """
        if self.is_even:
            return errors
        least, moves = _SMALL * min(1, np.ptp(self.ends)), errors * self.speeds
        is_due = (errors > least) & (moves < _NEARBY_MM)
        if not (rows := np.flatnonzero(is_due.any(axis=0))).size:
            return errors
        steps, read = np.geomspace(least / 2, np.ptp(self.ends), 14), np.zeros(())
        for way, end in zip((-1, 1), self.ends, strict=True):
            reach = np.fmax.accumulate(self.moved(np.tile(way * steps, (len(rows), 1)), rows), 1)
            room = np.abs(end - self.measures[self.slot][rows])
            read = np.maximum(read, np.fmin(_inverse(reach, steps, moves[:, rows]), room))
        found = errors.copy()
        found[:, rows] = np.where(is_due[:, rows], np.fmin(read, errors[:, rows]), errors[:, rows])
        return found


def _inverse(reach: Array, steps: Array, moves: Array) -> Array:
    """The step at which each row of `reach` comes to its move, as a power law between two."""
    cell = (reach < moves[..., None]).sum(axis=-1).clip(1, len(steps) - 1)
    before, after = (reach[np.arange(len(reach)), index] for index in (cell - 1, cell))
    share = np.log(moves / before) / np.log(after / before)
    return np.asarray(steps[cell - 1] * (steps[1] / steps[0]) ** share)


class Linearised(NamedTuple):
    """Each array is by state and row. A relation has a row for each value that it fixes."""

    residual: Array
    slopes: Mapping[str, Array]  # by the measure of each quantity
    misses: Mapping[Miss, Array]  # by a miss of 1 mm
    rates: Mapping[Miss, Array]  # by state: millimetres of each miss in one unit of measure
    stretches: Mapping[Slot, "Stretch"]
    is_blurred: Array  # by state: the two curves of a net only touch there, so they fix no point

    def stretch_of(self, name: str, carriers: Mapping[str, int]) -> "Stretch | None":
        """Where this quantity is read: on its carrier among those given, or else its only one."""
        if name in carriers:
            return self.stretches.get((carriers[name], name))
        own = [stretch for (_, other), stretch in self.stretches.items() if other == name]
        return own[0] if len(own) == 1 else None

    def jacobian(self, unknowns: Sequence[str]) -> Array:
        return np.stack([self.slopes[name] for name in unknowns], axis=-1)

    def effects(self, unknowns: Sequence[str], *causes: Array) -> Array:
        """By state, unknown and cause: how far each change of the residual moves the answers."""
        return solve_each(self.jacobian(unknowns), np.stack(causes, axis=-1))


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

    def tangents_of(index: int) -> list[Array]:
        return [tangents[index, name] for name in geometry.carriers[index].quantities]

    size = len(next(iter(measures.values()))), sum(relation.fixes for relation in relations)
    residual, slopes = np.zeros(size), {name: np.zeros(size) for name in measures}
    misses: dict[Miss, Array] = {}
    rates: dict[Miss, Array] = {}
    touched = {m for r in relations if not isinstance(r, Coincidence) for m in r.members}
    row = 0
    for relation in relations:
        if isinstance(relation, Addition):
            residual[:, row], by_name = _addition(relation, geometry, measures)
            for name, slope in by_name.items():
                slopes[name][:, row] = slope
            row += 1
            continue
        missed = list(_misses(relation, points, tangents_of, touched))
        for miss, _, across in missed:
            crossings = [cross(tangent, 1j * across) for tangent in tangents_of(miss.carrier)]
            rates[miss] = np.sqrt(np.sum(np.square(crossings), axis=0))
        for residual[:, row], pulls in _misfits(relation, points, tangents_of):
            for index, pull in pulls.items():
                for name in geometry.carriers[index].quantities:
                    slopes[name][:, row] += cross(tangents[index, name], pull)
            for miss, moved, across in missed:
                if moved in pulls:
                    misses.setdefault(miss, np.zeros(size))[:, row] = cross(across, pulls[moved])
            row += 1
        if isinstance(relation, Grid):
            # A miss across the upright line slides the point along its curve.
            level, family = relation.members[:2]
            along = tangents_of(family)[0]
            for miss in (Miss(level), Miss(level, serial=family)):
                misses.setdefault(miss, np.zeros(size))[:, row - 1] = along.imag / along.real
                rates[miss] = np.abs(along.real)
    is_blurred = np.zeros(size[0], bool)
    for index in (m for line in relations if isinstance(line, Alignment) for m in line.members):
        if geometry.carriers[index].is_net:
            first, second = tangents_of(index)
            is_blurred |= ~(np.abs(cross(first, second)) > _TOUCHING * np.abs(first * second))
    stretches, families = {}, {grid.family for grid in geometry.grids}
    over_grids = {*geometry.traces, *(grid.across for grid in geometry.grids)}
    for (index, name), tangent in tangents.items():
        is_family = index in families and geometry.carriers[index].is_net  # read only in height
        if not is_family and index not in over_grids:
            names, spans = geometry.carriers[index].quantities, geometry.carriers[index].spans
            here, slot = [measures[each] for each in names], names.index(name)
            ends = spans[slot].ends
            stretches[index, name] = Stretch(locators[index], here, slot, ends, abs(tangent))
    return Linearised(residual, slopes, misses, rates, stretches, is_blurred)


def _misfits(
    relation: Relation, points: Mapping[int, Array], tangents_of: Callable[[int], list[Array]]
) -> Iterator[tuple[Array, Pulls]]:
    if isinstance(relation, Alignment):
        first, second, *others = relation.members
        for third in others:
            a, b, c = points[first], points[second], points[third]
            yield cross(b - a, c - a), {first: b - c, second: c - a, third: a - b}
        return
    first, second = relation.members[-2:]
    along = tangents_of(first)[0]
    square = _PLUMB if isinstance(relation, Upright) else _LEVEL
    if isinstance(relation, Coincidence):
        square = 1j * along / np.abs(along)
    yield cross(points[first] - points[second], square), {first: square, second: -square}


def _misses(
    relation: Relation,
    points: Mapping[int, Array],
    tangents_of: Callable[[int], list[Array]],
    touched: set[int],
) -> Iterator[tuple[Miss, int, Array]]:
    """Each miss, the carrier whose point it moves, and its direction.

    A turning point lies on two lines, so it is missed twice.
    """
    members = relation.members
    if isinstance(relation, Alignment):
        on_line = np.array([points[member] for member in members])
        runs = on_line - on_line[0]
        run = np.take_along_axis(runs, np.abs(np.nan_to_num(runs)).argmax(axis=0)[None], 0)[0]
        yield from ((Miss(member, members), member, 1j * run / np.abs(run)) for member in members)
    elif isinstance(relation, Upright):
        yield from ((Miss(member), member, np.array(1 + 0j)) for member in members)
    elif not isinstance(relation, Coincidence):
        curve, rail = members[-2:]
        yield Miss(rail), rail, np.array(1j)
        yield Miss(rail, serial=curve), curve, np.array(1j)
    elif not touched.intersection(members):  # else one point serves the line and both scales
        along = tangents_of(members[0])[0]
        yield from ((Miss(member), member, along / np.abs(along)) for member in members)


def _addition(
    relation: Addition, geometry: Geometry, measures: Mapping[str, Array]
) -> tuple[Array, dict[str, Array]]:
    """In the logarithm of the ratio of the two sides, which is close to linear."""
    parts: dict[str, tuple[Any, Any]] = {}
    for name, sign in (*relation.terms, (relation.total, -1)):
        span = geometry.quantities[name].span
        value = span.value(measures[name])
        parts[name] = (sign * value, sign * (span.whole or np.abs(value)))
    values = [value for value, _ in parts.values()]
    if geometry.uprights:  # points may all be zero, and then have no ratio
        return np.sum(values, axis=0) + relation.constant, {
            name: slope for name, (_, slope) in parts.items()
        }
    plus = sum(np.maximum(value, 0) for value in values) + max(relation.constant, 0)
    minus = sum(np.maximum(-value, 0) for value in values) + max(-relation.constant, 0)
    slopes = {n: slope / np.where(value > 0, plus, minus) for n, (value, slope) in parts.items()}
    return np.log(plus / minus), slopes
