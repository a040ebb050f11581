"""Find every position of the straight edge that fits the given values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError
from nomogram.geometry.linearised import Locator, Slot, linearise
from nomogram.geometry.model import (
    Addition,
    Alignment,
    Coincidence,
    Geometry,
    Relation,
    Upright,
    cross,
)
from nomogram.geometry.numerics import distinct, newton, reachable, sign_changes
from nomogram.geometry.span import Array, States, count, select
from nomogram.geometry.steps import Step, direct_steps
from nomogram.reading.ink.sheet import Sheet

_STARTS = 120
_MOST_SOLUTIONS = 12
_NODES = 40  # at which a scale is searched for crossings
_OVER_THE_END_MM = 0.2  # the width of the last tick
_SLACK = (5e-4, 0.01)  # the least and the most that this may be worth
Branch = tuple[Relation, ...]


class Position(NamedTuple):
    """The value of each quantity that the edge fixes, and the relations that it follows."""

    values: Mapping[str, float]
    relations: Branch


@dataclass(frozen=True)
class Edge:
    """It works in the quantities' measures, on many rows of givens at once."""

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
        found = {}
        for index, seen in enumerate(self.sheet.seen):
            carrier = seen.carrier
            for name, span, values in zip(
                carrier.quantities, carrier.spans, seen.values, strict=True
            ):
                some = np.r_[values[:: len(values) // _NODES + 1], values[-1], seen.folds]
                jumps = self.geometry.quantities[name].span.jumps
                some = np.r_[some, [jump.beside(way, 1e-7) for jump in jumps for way in (-1, 1)]]
                nodes = np.unique(span.measure(some.clip(span.low, span.high)))
                slack = np.full(2, 4 * _SLACK[0])
                if carrier.is_net and any(grid.family == index for grid in self.geometry.grids):
                    # In a corner of the grid, the next curve lies outside it.
                    slack = np.nan_to_num(np.diff(span.measure(values))[[0, -1]], posinf=0)
                    slack = slack if name == carrier.quantities[1] else slack * 0 + _SLACK[1]
                elif not carrier.is_net:
                    ends = nodes[[0, -1]]
                    speeds = (
                        np.abs(seen.perfect(np.add(ends, (1e-5, -1e-5))) - seen.perfect(ends))
                        / 1e-5
                    )
                    slack = np.nan_to_num(_OVER_THE_END_MM / speeds).clip(*_SLACK)
                    slack = np.maximum(slack, 1.2 * self.chart_error)
                found[index, name] = np.r_[nodes[0] - slack[0], nodes[1:-1], nodes[-1] + slack[1]]
        return found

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

    def follow(self, steps: Sequence[Step], givens: States) -> tuple[Array, dict[str, Array]]:
        """Every crossing on the drawn scales: the row of `givens` behind each, and its values."""
        rows, known = np.arange(count(givens)), dict(givens)
        for step in steps:
            taken, found = self.crossings(step, known)
            rows, known = rows[taken], select(known, taken) | {step.unknown: found}
        on_scales = self.is_drawn([step.relation for step in steps], known).values()
        kept = np.all([np.ones(len(rows), bool), *on_scales], axis=0)
        return rows[kept], select(known, kept)

    def crossings(self, step: Step, known: States) -> tuple[Array, Array]:
        relation, members, unknown = step
        if isinstance(relation, Addition):
            return self._added(relation, unknown, known)
        moving = [m for m in members if unknown in self.geometry.carriers[m].quantities]
        fixed = {member: self.point(member, known) for member in members if member not in moving}

        def points(rows: Array, places: Array) -> list[Array]:
            at = select(known, rows) | {unknown: places}
            return [fixed[m][rows] if m in fixed else self.point(m, at) for m in members]

        way = np.ones(count(known), complex)  # of the line that is laid; on a grid it is level
        if isinstance(relation, Alignment):
            way = fixed[members[1]] - fixed[members[0]]
            way = np.where(np.abs(way) > 1e-3, way, np.nan)
        elif isinstance(relation, Upright):
            way *= 1j
        elif isinstance(relation, Coincidence):
            (name,) = self.geometry.carriers[members[0]].quantities
            ahead, behind = (self.point(members[0], {name: known[name] + d}) for d in (1e-4, -1e-4))
            way = 1j * np.where(np.abs(ahead - behind) > 1e-9, ahead - behind, 1j)

        def misfit(rows: Array, places: Array) -> Array:
            first, *_, last = points(rows, places)
            return cross(last - first, way[rows] / np.abs(way[rows]))

        nodes, size = self.nodes[members[-1], unknown], count(known)
        table = misfit(np.repeat(np.arange(size), len(nodes)), np.tile(nodes, size))
        rows, places = sign_changes(misfit, nodes, table.reshape(size, len(nodes)))
        if isinstance(relation, Coincidence):  # a bent spine may come back across the square
            near = np.abs(np.subtract(*points(rows, places))) < 2
            rows, places = rows[near], places[near]
        return rows, places

    def _added(self, relation: Addition, unknown: str, known: States) -> tuple[Array, Array]:
        signs, quantities = dict((*relation.terms, (relation.total, -1))), self.geometry.quantities
        others = [s * quantities[n].span.value(known[n]) for n, s in signs.items() if n != unknown]
        value = -(np.sum(others, axis=0) + relation.constant) * signs[unknown]
        measure = quantities[unknown].span.measure(value)
        return np.flatnonzero(np.isfinite(measure)), measure[np.isfinite(measure)]

    def is_taken(self, branch: Branch, measures: States, takes: Mapping[str, str]) -> Array:
        """In which rows the position keeps the rules that pick one of two crossings."""
        kept = np.ones(count(measures), bool)
        for name, take in takes.items():
            if not measures.keys() >= self.geometry.quantities.keys():
                continue
            for step in direct_steps(self.geometry, branch, measures.keys() - {name}):
                rows, others = self.crossings(step, measures)
                beyond = (others - measures[name][rows]) * (1 if take == "greater" else -1)
                kept[rows[beyond > 1e-3]] = False
        return kept

    def read(self, givens: Mapping[str, float]) -> list[Position]:
        """Every position on the drawn scales, or a refusal that says which scale is missed."""
        self._check_givens(givens)
        found, misses = list[Position](), list[list[str]]()
        for whole in self.geometry.branches:
            branch, start = self._reached(whole, givens), self.measures(givens)
            names = {name for relation in branch for name in self.geometry.names_in(relation)}
            if not (unknowns := sorted(names - givens.keys())):
                continue
            steps = direct_steps(self.geometry, branch, givens)
            measures = self.follow(steps, start)[1]
            if len(steps) < len(unknowns) or not count(measures):
                measures = self._by_trial(branch, start, unknowns)
            measures = select(measures, self.is_taken(branch, measures, self.sheet.takes))
            for row in range(count(measures)):
                at = select(measures, [row])
                values = {n: float(self.geometry.quantities[n].span.value(at[n][0])) for n in at}
                if miss := self._misses(branch, at):
                    misses.append(miss)
                else:
                    found.append(Position(values | dict(givens), branch))
        if len(found) > _MOST_SOLUTIONS:
            raise NomogramError("these values do not fix a line: any line through them would do")
        if not found:
            misses = misses or [["no straight line through these values meets the other scales"]]
            raise NomogramError("; ".join(sorted(misses, key=len)[0]))
        variables = [name for name in self.geometry.variables if name in found[0].values]
        rows = np.array([[self.measures(p.values)[name][0] for name in variables] for p in found])
        unique = [found[index] for index in distinct(rows, 1e-4)]
        return sorted(unique, key=lambda position: [position.values[name] for name in variables])

    def _reached(self, branch: Branch, givens: Mapping[str, float]) -> Branch:
        """Too few givens may still fix a part of the chart."""
        if len(self.geometry.quantities) - len(givens) <= sum(r.fixes for r in branch):
            return branch
        constraints = [(self.geometry.names_in(relation), relation.fixes) for relation in branch]
        return tuple(branch[index] for index in reachable(constraints, givens))

    def _by_trial(self, branch: Branch, givens: States, unknowns: list[str]) -> dict[str, Array]:
        """Lay the edge in many places, and turn it until everything agrees."""
        random, quantities = np.random.default_rng(0), self.geometry.quantities

        def moved(point: Array) -> dict[str, Array]:
            held = select(givens, np.zeros(len(point), int))
            return held | dict(zip(unknowns, point.T, strict=True))

        def linearised(_: Array, point: Array) -> tuple[Array, Array]:
            linear = linearise(self.geometry, branch, self.locators, moved(point))
            return linear.residual, linear.jacobian(unknowns)

        spans = [quantities[name].span for name in unknowns]
        start = [random.permutation(np.linspace(*span.ends, _STARTS)) for span in spans]
        reach = np.array([span.extent / 3 for span in spans])
        point, settled = newton(linearised, np.transpose(start), reach, 40)
        rows = np.flatnonzero(settled)
        return select(moved(point), rows[distinct(point[rows], 1e-4)])

    def _range(self, name: str, slots: Sequence[Slot]) -> str:
        seen = self.sheet.seen
        values = np.concatenate(
            [seen[i].values[seen[i].carrier.quantities.index(name)] for i, _ in slots]
        )
        if names := {value: label for label, value in self.sheet.names.get(name, {}).items()}:
            return f"{names[values.min()]} to {names[values.max()]}"
        return f"{values.min():g} to {values.max():g} {self.sheet.units.get(name, '')}".rstrip()

    def _check_givens(self, givens: Mapping[str, float]) -> None:
        for name, measure in self.measures(givens).items():
            slots = [slot for slot in self.nodes if slot[1] == name]
            if slots and not any(self.nodes[s][0] <= measure <= self.nodes[s][-1] for s in slots):
                raise NomogramError(
                    f"{name} = {givens[name]:g} is off the {name} scale, "
                    f"which runs from {self._range(name, slots)}"
                )

    def _misses(self, branch: Branch, measures: States) -> list[str]:
        """A sentence for each scale that the line passes beyond its end."""
        misses = []
        for slot, is_on in self.is_drawn(branch, measures).items():
            name = slot[1]
            way = "above" if measures[name] > self.nodes[slot][-1] else "below"
            if not is_on and self.geometry.quantities[name].role == "pivot":
                misses.append(f"the line runs off the turning line {name}")
            elif not is_on:
                drawn = self._range(name, [slot])
                misses.append(f"the line runs off the {name} scale, {way} its range of {drawn}")
        return list(dict.fromkeys(misses))
