"""Find every position of the straight edge that fits the given values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomogram.errors import NomogramError
from nomogram.geometry.linearised import Locator, linearise, names_of
from nomogram.geometry.model import Alignment, Relation
from nomogram.geometry.numerics import distinct, newton, reachable
from nomogram.geometry.span import Array, States
from nomogram.graduation.model import SHORTFALL, Graduated
from nomogram.reading.tracks import locators

_STARTS = 120
_MOST_SOLUTIONS = 12
_OVER_THE_END_MM = 0.2  # the width of the last tick


@dataclass(frozen=True)
class Position:
    """The value of each quantity that the edge fixes, and the relations that it follows."""

    values: Mapping[str, float]
    relations: tuple[Relation, ...]


@dataclass(frozen=True)
class Edge:
    graduated: Graduated

    @cached_property
    def locators(self) -> list[Locator]:
        return locators(self.graduated)

    @cached_property
    def drawn_ranges(self) -> dict[tuple[int, str], tuple[float, float]]:
        carriers, drawn = self.graduated.placed.carriers, dict[tuple[int, str], list[float]]()
        for graduation in self.graduated.graduations:
            if not graduation.is_second_unit:
                key = (graduation.carrier, carriers[graduation.carrier].quantities[0])
                drawn.setdefault(key, []).extend(tick.value for tick in graduation.ticks)
        for mesh in self.graduated.meshes:
            for name, values in zip(carriers[mesh.carrier].quantities, mesh.values, strict=True):
                drawn[mesh.carrier, name] = values.tolist()
        return {key: (min(values), max(values)) for key, values in drawn.items()}

    def measures(self, values: Mapping[str, float]) -> dict[str, Array]:
        quantities = self.graduated.placed.quantities
        return {name: quantities[name].span.measure(np.array([v])) for name, v in values.items()}

    def point(self, carrier: int, values: Mapping[str, float]) -> complex:
        measures = self.measures(values)
        names = self.graduated.placed.carriers[carrier].quantities
        return complex(self.locators[carrier](*(measures[name] for name in names))[0])

    def settle(
        self, relations: Sequence[Relation], start: States, unknowns: Sequence[str], rounds: int
    ) -> tuple[dict[str, Array], Array]:
        """Slide the edge from `start` until it fits. Returns the measures, and where it did fit."""
        placed = self.graduated.placed

        def moved(point: Array) -> dict[str, Array]:
            return {**start, **dict(zip(unknowns, point.T, strict=True))}

        def linearised(point: Array) -> tuple[Array, Array]:
            linear = linearise(placed, relations, self.locators, moved(point))
            return linear.residual, linear.jacobian(unknowns)

        reach = np.array([placed.quantities[name].span.extent / 3 for name in unknowns])
        guess = np.stack([start[name] for name in unknowns], axis=1)
        point, settled = newton(linearised, guess, reach, rounds)
        return moved(point), settled

    def read(self, givens: Mapping[str, float]) -> list[Position]:
        """Every position on the drawn scales, or a refusal that says which scale is missed."""
        self._check_givens(givens)
        found = [p for branch in self.graduated.placed.branches for p in self._on(branch, givens)]
        misses = [self._miss(position) for position in found]
        kept = [position for position, miss in zip(found, misses, strict=True) if not miss]
        if len(kept) > _MOST_SOLUTIONS:
            raise NomogramError("these values do not fix a line: any line through them would do")
        if not kept:
            fallback = "no straight line through these values meets the other scales"
            raise NomogramError(min(misses, key=len)[0] if misses else fallback)
        variables = [name for name in self.graduated.placed.variables if name in kept[0].values]
        rows = np.array([[self.measures(p.values)[name][0] for name in variables] for p in kept])
        unique = [kept[index] for index in distinct(rows, 1e-4)]
        return sorted(unique, key=lambda position: [position.values[name] for name in variables])

    def _check_givens(self, givens: Mapping[str, float]) -> None:
        for name, value in givens.items():
            span = self.graduated.placed.quantities[name].span
            ends = [e for (_, on), ends in self.drawn_ranges.items() if on == name for e in ends]
            low, high = min(ends, default=span.low), max(ends, default=span.high)
            on_scale = (
                span.measure(low) - SHORTFALL
                <= span.measure(value)
                <= span.measure(high) + SHORTFALL
            )
            if not on_scale and (ends or np.isnan(span.measure(value))):
                raise NomogramError(
                    f"{name} = {value:g} is off the {name} scale, "
                    f"which runs from {low:g} to {high:g}{self._unit(name)}"
                )

    def _unit(self, name: str) -> str:
        carriers, graduations = self.graduated.placed.carriers, self.graduated.graduations
        own = (g.unit for g in graduations if carriers[g.carrier].quantities == (name,))
        return f" {next(own, '')}".rstrip()

    def _on(self, branch: tuple[Relation, ...], givens: Mapping[str, float]) -> list[Position]:
        placed = self.graduated.placed
        fixes = [len(r.members) - 2 if isinstance(r, Alignment) else 1 for r in branch]
        if len(placed.quantities) - len(givens) > sum(fixes):
            constraints = [(names_of(placed, r), n) for r, n in zip(branch, fixes, strict=True)]
            branch = tuple(branch[index] for index in reachable(constraints, givens))
        names = dict.fromkeys(name for relation in branch for name in names_of(placed, relation))
        unknowns = [name for name in names if name not in givens]
        if not unknowns:
            return []
        random = np.random.default_rng(0)
        start = {name: np.repeat(m, _STARTS) for name, m in self.measures(givens).items()}
        for name in unknowns:
            start[name] = random.permutation(
                np.linspace(*placed.quantities[name].span.ends, _STARTS)
            )
        measures, settled = self.settle(branch, start, unknowns, 40)
        points = np.stack([measures[name][settled] for name in unknowns], axis=1)
        spans = [placed.quantities[name].span for name in unknowns]
        return [
            Position(
                {
                    **givens,
                    **{
                        n: float(s.value(m))
                        for n, s, m in zip(unknowns, spans, points[row], strict=True)
                    },
                },
                branch,
            )
            for row in distinct(points, 1e-5)
        ]

    def _miss(self, position: Position) -> list[str]:
        """A sentence for each scale that the line passes beyond its end."""
        members = {member for relation in position.relations for member in relation.members}
        misses = []
        for (carrier, name), (low, high) in self.drawn_ranges.items():
            if carrier not in members or low <= position.values[name] <= high:
                continue
            at_end = {**position.values, name: min(max(position.values[name], low), high)}
            over = abs(self.measures(position.values)[name] - self.measures(at_end)[name])[0]
            over_mm = abs(self.point(carrier, position.values) - self.point(carrier, at_end))
            if not (over < SHORTFALL or (over_mm < _OVER_THE_END_MM and over < 0.01)):
                way = "above" if position.values[name] > high else "below"
                misses.append(
                    f"the line runs off the {name} scale, "
                    f"{way} its range of {low:g} to {high:g}{self._unit(name)}"
                )
        for carrier in members.intersection(self.graduated.turning_lines):
            (name,) = self.graduated.placed.carriers[carrier].quantities
            span = self.graduated.placed.quantities[name].span
            at_end = {name: min(max(position.values[name], span.low), span.high)}
            if not abs(self.point(carrier, position.values) - self.point(carrier, at_end)) < 1:
                misses.append(f"the line runs off the turning line {name.replace('#', 'T')}")
        return ["; ".join(misses)] * len(misses)
