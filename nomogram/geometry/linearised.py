"""A chart's relations to first order: what solves a reading, and what a miss by the eye costs."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.geometry.model import (
    Addition,
    Alignment,
    Coincidence,
    Geometry,
    Grid,
    Level,
    Relation,
    Upright,
    cross,
)
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.span import Array, States
from nomogram.geometry.stretch import Stretch

EYE_MM = 0.1
_STEP = 1e-6  # in a measure, for a tangent
_TOUCHING = 0.1  # the sine of the angle at which two curves no longer cross clearly
_LEFT, _RIGHT, _UP = np.array(-1 + 0j), np.array(1 + 0j), np.array(1j)

Locator = Callable[..., Array]  # a carrier's point on the paper, from its quantities' measures
Slot = tuple[int, str]  # a carrier, and one of its quantities
Pulls = Mapping[int, Array]  # moving a carrier's point by d adds cross(d, pull) to a misfit


class Miss(NamedTuple):
    """One point that the eye misses, on `carrier`."""

    carrier: int
    line: tuple[int, ...] = ()  # the members of the line that it is missed across, if any
    serial: int = -1  # only makes a second key, where a move has two misses worth one on `carrier`


class Linearised(NamedTuple):
    """Each array is by state and row. A relation has a row for each value that it fixes."""

    residual: Array
    slopes: Mapping[str, Array]  # by the measure of each quantity
    misses: Mapping[Miss, Array]  # by a miss of 1 mm
    rates: Mapping[Miss, Array]  # by state: millimetres of each miss in one unit of measure
    stretches: Mapping[Slot, Stretch]
    is_blurred: Array  # by state: the two curves of a net only touch there, so they fix no point

    def stretch_of(self, name: str, carriers: Mapping[str, int]) -> Stretch | None:
        """Where this quantity is read: on its carrier among those given, or else its only one."""
        if name in carriers:
            return self.stretches.get((carriers[name], name))
        stretches = [stretch for slot, stretch in self.stretches.items() if slot[1] == name]
        return stretches[0] if len(stretches) == 1 else None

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


class _Move(NamedTuple):
    """What one relation asks of its carriers' points, and how the eye can fail it."""

    misfits: list[tuple[Array, Pulls]]  # one for each value that the relation fixes
    misses: list[tuple[Miss, int, Array]]  # with the carrier that is moved, and the direction
    slides: Mapping[Miss, Array]  # misses that move a point along a curve, with its tangent


class _Points:
    """The point of each carrier in each state, and its tangent for each of its quantities."""

    def __init__(
        self, geometry: Geometry, members: set[int], locators: Sequence[Locator], measures: States
    ) -> None:
        self.at: dict[int, Array] = {}
        self.tangents: dict[int, list[Array]] = {}
        for index in members:
            carrier = geometry.carriers[index]
            here = [measures[name] for name in carrier.quantities]
            self.at[index], self.tangents[index] = locators[index](*here), []
            for slot, span in enumerate(carrier.spans):
                start, end = span.ends
                step = np.where(2 * here[slot] < start + end, _STEP, -_STEP) * min(1, end - start)
                there = [*here[:slot], here[slot] + step, *here[slot + 1 :]]
                self.tangents[index].append((locators[index](*there) - self.at[index]) / step)

    def together(self, first: int, second: int, along: Array) -> tuple[Array, Pulls]:
        """The misfit of two points that should lie on one line in this direction."""
        return cross(self.at[first] - self.at[second], along), {first: along, second: -along}


def linearise(
    geometry: Geometry, relations: Sequence[Relation], locators: Sequence[Locator], measures: States
) -> Linearised:
    members = {member for relation in relations for member in relation.members}
    points = _Points(geometry, members, locators, measures)
    on_lines = {m for r in relations if not isinstance(r, Coincidence) for m in r.members}
    shape = len(next(iter(measures.values()))), sum(relation.fixes for relation in relations)
    residual = np.zeros(shape)
    slopes = {name: np.zeros(shape) for name in measures}
    misses: dict[Miss, Array] = {}
    rates: dict[Miss, Array] = {}
    row = 0
    for relation in relations:
        if isinstance(relation, Addition):
            residual[:, row], by_name = _addition(relation, geometry, measures)
            for name, slope in by_name.items():
                slopes[name][:, row] = slope
            row += 1
            continue
        move = _move(relation, points, on_lines)
        for miss, _, direction in move.misses:
            speeds = [cross(tangent, 1j * direction) for tangent in points.tangents[miss.carrier]]
            rates[miss] = np.sqrt(np.sum(np.square(speeds), axis=0))
        for misfit, pulls in move.misfits:
            residual[:, row] = misfit
            for index, pull in pulls.items():
                names = geometry.carriers[index].quantities
                for name, tangent in zip(names, points.tangents[index], strict=True):
                    slopes[name][:, row] += cross(tangent, pull)
            for miss, moved, direction in move.misses:
                if moved in pulls:
                    effect = cross(direction, pulls[moved])
                    misses.setdefault(miss, np.zeros(shape))[:, row] = effect
            for miss, tangent in move.slides.items():
                misses.setdefault(miss, np.zeros(shape))[:, row] = tangent.imag / tangent.real
                rates[miss] = np.abs(tangent.real)
            row += 1
    stretches = _stretches(geometry, points, locators, measures)
    is_blurred = _is_blurred(geometry, relations, points, shape[0])
    return Linearised(residual, slopes, misses, rates, stretches, is_blurred)


def _move(relation: Relation, points: _Points, on_lines: set[int]) -> _Move:
    """`on_lines` are the carriers that some line or level move reaches."""
    first, second = relation.members[-2:]
    match relation:
        case Alignment():
            return _straight_line(relation.members, points)
        case Upright():
            misses = [(Miss(member), member, _RIGHT) for member in relation.members]
            return _Move([points.together(first, second, _UP)], misses, {})
        case Grid():
            # A miss across the upright line slides the point along its curve.
            at_each_end = Miss(relation.across), Miss(relation.across, serial=relation.family)
            slides = dict.fromkeys(at_each_end, points.tangents[relation.family][0])
            return _level_line(first, second, points)._replace(slides=slides)
        case Level():
            return _level_line(first, second, points)
        case _:  # two scales face each other on one spine
            tangent = points.tangents[first][0]
            square = 1j * tangent / np.abs(tangent)
            misses = []
            if on_lines.isdisjoint(relation.members):  # else the line's point serves both scales
                misses = [(Miss(m), m, tangent / np.abs(tangent)) for m in relation.members]
            return _Move([points.together(first, second, square)], misses, {})


def _straight_line(members: tuple[int, ...], points: _Points) -> _Move:
    """A turning point lies on two lines, so it is missed twice."""
    first, second, *others = members
    misfits: list[tuple[Array, Pulls]] = []
    for third in others:
        a, b, c = points.at[first], points.at[second], points.at[third]
        misfits.append((cross(b - a, c - a), {first: b - c, second: c - a, third: a - b}))
    runs = np.array([points.at[member] for member in members]) - points.at[first]
    longest = np.take_along_axis(runs, np.abs(np.nan_to_num(runs)).argmax(axis=0)[None], 0)[0]
    across = 1j * longest / np.abs(longest)
    return _Move(misfits, [(Miss(member, members), member, across) for member in members], {})


def _level_line(start: int, rail: int, points: _Points) -> _Move:
    misses = [(Miss(rail), rail, _UP), (Miss(rail, serial=start), start, _UP)]
    return _Move([points.together(start, rail, _LEFT)], misses, {})


def _addition(
    relation: Addition, geometry: Geometry, measures: States
) -> tuple[Array, dict[str, Array]]:
    """The misfit and its slopes, in the logarithm of the two sides' ratio, which is near linear."""
    values, slopes = {}, {}
    for name, sign in (*relation.terms, (relation.total, -1)):
        span = geometry.quantities[name].span
        values[name] = sign * span.value(measures[name])
        per_measure = np.abs(values[name]) if span.is_logarithmic else np.asarray(span.whole)
        slopes[name] = sign * per_measure
    if geometry.is_points_chart:  # points may all be zero, and then have no ratio
        return np.sum(list(values.values()), axis=0) + relation.constant, slopes
    plus = sum(np.maximum(value, 0) for value in values.values()) + max(relation.constant, 0)
    minus = sum(np.maximum(-value, 0) for value in values.values()) + max(-relation.constant, 0)
    for name, value in values.items():
        slopes[name] = slopes[name] / np.where(value > 0, plus, minus)
    return np.log(plus / minus), slopes


def _is_blurred(
    geometry: Geometry, relations: Sequence[Relation], points: _Points, states: int
) -> Array:
    is_blurred = np.zeros(states, bool)
    for index in (m for line in relations if isinstance(line, Alignment) for m in line.members):
        if geometry.carriers[index].is_net:
            first, second = points.tangents[index]
            is_blurred |= ~(np.abs(cross(first, second)) > _TOUCHING * np.abs(first * second))
    return is_blurred


def _stretches(
    geometry: Geometry, points: _Points, locators: Sequence[Locator], measures: States
) -> dict[Slot, Stretch]:
    """A grid has none, since its curves are read only in height."""
    stretches, on_grids = {}, geometry.on_grids
    for index, tangents in points.tangents.items():
        if index in on_grids:
            continue
        carrier = geometry.carriers[index]
        here = [measures[name] for name in carrier.quantities]
        for slot, name in enumerate(carrier.quantities):
            ends, speeds = carrier.spans[slot].ends, abs(tangents[slot])
            stretches[index, name] = Stretch(locators[index], here, slot, ends, speeds)
    return stretches
