"""A chart's relations to first order: what solves a reading, and what a miss by the eye costs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.geometry.first_order import Locator, Miss, Points
from nomogram.geometry.lines import cross
from nomogram.geometry.model import Geometry
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.relations import Relation
from nomogram.geometry.span import Array, States
from nomogram.geometry.stretch import Stretch

EYE_MM = 0.1
_TOUCHING = 0.1  # the sine of the angle at which two curves no longer cross clearly

Slot = tuple[int, str]  # a carrier, and one of its quantities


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


def linearise(
    geometry: Geometry, relations: Sequence[Relation], locators: Sequence[Locator], measures: States
) -> Linearised:
    members = {member for relation in relations for member in relation.members}
    points = Points(geometry, members, locators, measures)
    shape = len(next(iter(measures.values()))), sum(relation.fixes for relation in relations)
    residual = np.zeros(shape)
    slopes = {name: np.zeros(shape) for name in measures}
    misses: dict[Miss, Array] = {}
    rates: dict[Miss, Array] = {}
    row = 0
    for relation in relations:
        move = relation.first_order(points, relations)
        for miss, _, direction in move.misses:
            speeds = [cross(tangent, 1j * direction) for tangent in points.tangents[miss.carrier]]
            rates[miss] = np.sqrt(np.sum(np.square(speeds), axis=0))
        for misfit, pulls, by_name in move.misfits:
            residual[:, row] = misfit
            for name, slope in by_name.items():
                slopes[name][:, row] = slope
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
    is_blurred = _is_blurred(geometry, points, shape[0])
    return Linearised(residual, slopes, misses, rates, stretches, is_blurred)


def _is_blurred(geometry: Geometry, points: Points, states: int) -> Array:
    is_blurred = np.zeros(states, bool)
    for index in (member for line in geometry.alignments for member in line.members):
        if geometry.carriers[index].is_net and index in points.tangents:
            first, second = points.tangents[index]
            is_blurred |= ~(np.abs(cross(first, second)) > _TOUCHING * np.abs(first * second))
    return is_blurred


def _stretches(
    geometry: Geometry, points: Points, locators: Sequence[Locator], measures: States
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
