"""The straight edge on a sheet's ink: where its scales end, and where a line crosses them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomogram.geometry.first_order import Locator
from nomogram.geometry.linearised import Slot
from nomogram.geometry.lines import cross
from nomogram.geometry.model import Geometry
from nomogram.geometry.numerics import bracketed_roots, touches
from nomogram.geometry.relations import Relation, Step
from nomogram.geometry.span import Array, States, count, select
from nomogram.geometry.steps import direct_steps
from nomogram.reading.ink.sheet import Sheet
from nomogram.reading.relations import reader_of

_NODES = 40  # at which a scale is searched for crossings
_OVER_THE_END_MM = 0.2  # the width of the last tick
_LEAST_SLACK, _MOST_SLACK = 5e-4, 0.01  # what that width may be worth, in a measure
_NET_SLACK = 2e-3
_EXACTLY_MM = 1e-7
_TOUCHING_MM = 0.1
_ON_THE_LINE_MM = 0.05  # a search that ends further off has found a break in the scale
Branch = tuple[Relation, ...]


@dataclass(frozen=True, eq=False)
class Edge:
    """Its methods work in the quantities' measures, on many rows of givens at once."""

    sheet: Sheet
    chart_error: float = 0.0  # by so much a true line may pass the end of a fitted scale

    @property
    def geometry(self) -> Geometry:
        return self.sheet.geometry

    @cached_property
    def locators(self) -> list[Locator]:
        return [seen.perfect for seen in self.sheet.seen]

    @cached_property
    def nodes(self) -> dict[Slot, Array]:
        """Measures from one end of what is drawn to the other, and just over."""
        by_slot = {}
        for index, seen in enumerate(self.sheet.seen):
            carrier = seen.carrier
            for name, span, values in zip(
                carrier.quantities, carrier.spans, seen.values, strict=True
            ):
                jumps = self.geometry.quantities[name].span.jumps
                beside_jumps = [jump.beside(way, 1e-7) for jump in jumps for way in (-1, 1)]
                spread = values[:: len(values) // _NODES + 1]
                some = np.r_[spread, values[-1], seen.folds, beside_jumps]
                nodes = np.unique(span.measure(some.clip(span.low, span.high)))
                below, above = self._slack(index, name, nodes[[0, -1]])
                by_slot[index, name] = np.r_[nodes[0] - below, nodes[1:-1], nodes[-1] + above]
        return by_slot

    def _slack(self, index: int, name: str, ends: Array) -> Array:
        """How far past each of its ends a scale, or a family of curves, may still be read."""
        seen = self.sheet.seen[index]
        if not seen.carrier.is_net:
            speeds = np.abs(seen.perfect(np.add(ends, (1e-5, -1e-5))) - seen.perfect(ends)) / 1e-5
            slack = np.nan_to_num(_OVER_THE_END_MM / speeds).clip(_LEAST_SLACK, _MOST_SLACK)
            return np.asarray(np.maximum(slack, 1.2 * self.chart_error))
        if not any(grid.family == index for grid in self.geometry.grids):
            return np.full(2, _NET_SLACK)
        if name == seen.carrier.quantities[0]:
            return np.full(2, _MOST_SLACK)
        # A whole step, since in a corner of a grid the next curve lies outside it.
        steps = np.diff(seen.carrier.spans[1].measure(seen.values[1]))
        return np.asarray(np.nan_to_num(steps[[0, -1]], posinf=0))

    def measures(self, values: Mapping[str, float]) -> dict[str, Array]:
        quantities = self.geometry.quantities
        return {name: quantities[name].span.measure(np.array([v])) for name, v in values.items()}

    def point(self, carrier: int, measures: States) -> Array:
        names = self.geometry.carriers[carrier].quantities
        return self.locators[carrier](*(measures[name] for name in names))

    def is_drawn(self, relations: Sequence[Relation], measures: States) -> dict[Slot, Array]:
        """For each scale that the relations use: in which rows its value lies on it."""
        members = {member for relation in relations for member in relation.members}
        return {
            (carrier, name): (measures[name] >= nodes[0]) & (measures[name] <= nodes[-1])
            for (carrier, name), nodes in self.nodes.items()
            if carrier in members and name in measures
        }

    def is_all_drawn(self, relations: Sequence[Relation], measures: States) -> Array:
        """In which rows every value lies on its scale."""
        on_scales = self.is_drawn(relations, measures).values()
        return np.asarray(np.all([np.ones(count(measures), bool), *on_scales], axis=0))

    def follow(self, steps: Sequence[Step], givens: States) -> tuple[Array, dict[str, Array]]:
        """Every crossing on the drawn scales: the row of `givens` behind each, and its values."""
        rows, known = np.arange(count(givens)), dict(givens)
        for step in steps:
            taken, found = self.crossings(step, known)
            rows, known = rows[taken], select(known, taken) | {step.unknown: found}
        kept = self.is_all_drawn([step.relation for step in steps], known)
        return rows[kept], select(known, kept)

    def crossings(self, step: Step, known: States) -> tuple[Array, Array]:
        """The rows in which this step finds its unknown, and the measures that it finds."""
        return reader_of(step.relation).crossings(step.relation, self, step, known)

    def along(self, directions: Array, step: Step, known: States) -> tuple[Array, Array]:
        """Where a line from the step's first point, in each row's direction, meets its last."""
        directions = directions / np.abs(directions)
        first, last = step.members[0], step.members[-1]
        first_moves = step.unknown in self.geometry.carriers[first].quantities  # two curves cross
        starts = None if first_moves else self.point(first, known)

        def misfit(rows: Array, places: Array) -> Array:
            at = select(known, rows) | {step.unknown: places}
            start = self.point(first, at) if starts is None else starts[rows]
            return cross(self.point(last, at) - start, directions[rows])

        nodes, size = self.nodes[last, step.unknown], count(known)
        table = misfit(np.repeat(np.arange(size), len(nodes)), np.tile(nodes, size))
        table = table.reshape(size, len(nodes))
        rows, places = bracketed_roots(misfit, nodes, table, _EXACTLY_MM)
        is_crossing = np.abs(misfit(rows, places)) < _ON_THE_LINE_MM
        rows, places = rows[is_crossing], places[is_crossing]
        if last in self.geometry.traces:  # a level line may just touch the curve, at its peak
            missed = np.setdiff1d(np.arange(size), rows)
            touching, peaks = touches(misfit, nodes, table, missed, _TOUCHING_MM)
            return np.r_[rows, touching], np.r_[places, peaks]
        return rows, places

    def is_taken(self, branch: Branch, measures: States, takes: Mapping[str, str]) -> Array:
        """In which rows the position keeps the rules that pick one of two crossings."""
        kept = np.ones(count(measures), bool)
        if not measures.keys() >= self.geometry.quantities.keys():
            return kept
        for name, take in takes.items():
            for step in direct_steps(self.geometry, branch, measures.keys() - {name}):
                rows, others = self.crossings(step, measures)
                beyond = (others - measures[name][rows]) * (1 if take == "greater" else -1)
                kept[rows[beyond > 1e-3]] = False
        return kept
