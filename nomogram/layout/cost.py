"""What a projective map costs: eye error, cramped numbers, grazing lines and leaning scales."""

from collections.abc import Mapping
from itertools import islice

import numpy as np

from nomogram.drawing import Box
from nomogram.formula.conditioning import questions
from nomogram.formula.domain import Domain, thinned
from nomogram.geometry.linearised import EYE_MM, exact_locators, linearise, measures_of
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array, select
from nomogram.layout.place import core_box, outline, place, projected

IMPOSSIBLE = 1e3
_MOST_QUESTIONS = 20
_CLEARANCE_MM = 1.5
_SHORTEST_MM = 25.0
_STARVED = 0.5  # of the height that the scales may take
_NET_MM = 40.0  # curves spread over less than this are hard to tell apart
_GRAZING_SINE = 0.33

Bands = Mapping[int, tuple[float, float]]  # by spine: the width of the numbers on its two sides


class Cost:
    """Call it with many maps at once. One unit is a factor of e in eye error."""

    def __init__(self, geometry: Geometry, domain: Domain, box: Box, bands: Bands) -> None:
        self.box = core_box(geometry, box)
        indices = projected(geometry)
        carriers = [geometry.carriers[index] for index in indices]
        states = _telling_states(geometry, domain)
        points = [_unit(carrier.at_states(states)) for carrier in carriers]
        slots = [(i, name) for i in indices for name in geometry.carriers[i].quantities]
        self.slot_carrier = [indices.index(index) for index, _ in slots]
        self.log_extents = np.log([geometry.quantities[name].span.extent for _, name in slots])
        tangents = []
        for (_, name), row in zip(slots, self.slot_carrier, strict=True):
            span = geometry.quantities[name].span
            step = span.inward(states[name], 1e-6)
            moved = {**states, name: span.value(span.measure(states[name]) + step)}
            tangents.append((_unit(carriers[row].at_states(moved)) - points[row]) / step[:, None])
        finite = np.isfinite([*points, *tangents]).all(axis=(0, 2))
        self.points, self.tangents = np.array(points)[:, finite], np.array(tangents)[:, finite]
        self.weights = _eye_weights(geometry, domain, select(states, finite), slots, box)
        spines = [carrier.spine for carrier in carriers]
        self.spine_rows = [spines.index(spine) for spine in dict.fromkeys(spines)]
        self.bands = np.array([bands[spines[row]] for row in self.spine_rows])
        self.lines = [[indices.index(m) for m in line.members] for line in geometry.alignments]
        self.first_slot = np.array([self.slot_carrier.index(row) for row in range(len(indices))])
        self.nets = [self.first_slot[row] for row, c in enumerate(carriers) if c.is_net]
        self.net_extents = [[s.extent for s in c.spans] for c in carriers if c.is_net]
        # A net is drawn whole, even where the ranges of other variables clip it.
        self.rims = [outline(carrier)[::6] for carrier in carriers if carrier.is_net]
        self.grid_rails = [indices.index(grid.upright) for grid in geometry.grids]
        self.leaning = 0.0  # what it costs to lay the scales level
        are_parallel = all(c.is_rail for c in carriers) and not geometry.is_fitted
        self.may_converge = not are_parallel or geometry.may_lean
        # The states at which each numbered scale is at its ends.
        self.ends = [
            (row, int(pick(states[c.quantities[0]][finite])), bands[c.spine][0])
            for row, c in enumerate(carriers)
            for pick in (np.argmin, np.argmax)
            if not c.is_net and spines.count(c.spine) == 1
        ]

    def __call__(self, maps: Array) -> Array:
        weights = np.tensordot(maps[:, 2], self.points, (1, 2))
        whole = (weights * weights[..., :1] > 0).all(axis=(1, 2))  # nothing passes infinity
        for rim in self.rims:
            weights = maps[:, 2] @ rim.T
            whole &= (weights * weights[:, :1] > 0).all(axis=1)
        costs = np.full(len(maps), IMPOSSIBLE)
        if whole.any():
            costs[whole] = np.nan_to_num(self._of_finite(maps[whole]), nan=IMPOSSIBLE)
        return np.minimum(costs, IMPOSSIBLE)

    def _of_finite(self, maps: Array) -> Array:
        x, y, weight = np.tensordot(maps, self.points, (2, 2)).swapaxes(0, 1)
        dx, dy, dweight = np.tensordot(maps, self.tangents, (2, 2)).swapaxes(0, 1)
        x, y, rows = x / weight, y / weight, self.slot_carrier
        rims = [maps @ rim.T for rim in self.rims]
        width, height = (
            np.ptp(np.hstack([v.reshape(len(v), -1), *(r[:, i] / r[:, 2] for r in rims)]), axis=1)
            for i, v in enumerate((x, y))
        )
        across, up = self.box.width / width[:, None, None], self.box.height / height[:, None, None]
        dx = (dx - x[:, rows] * dweight) / weight[:, rows] * across
        dy = (dy - y[:, rows] * dweight) / weight[:, rows] * up
        x, y = (x - x.min(axis=(1, 2), keepdims=True)) * across, y * up
        squared_speed = dx * dx + dy * dy + 1e-18
        eye = self.weights @ (EYE_MM**2 / squared_speed).T  # by state, reading and map
        worst = np.log(eye.max(axis=0) + 1e-30) / 2
        cost = 0.9 * worst.max(axis=0) + 0.05 * worst.mean(axis=0)
        lengths = np.hypot(np.ptp(x, axis=2), np.ptp(y, axis=2)) + 1e-9
        cost -= (0.9 if self.nets else 0.07) * np.log(lengths).mean(axis=1)
        cost += np.maximum(np.log(_SHORTEST_MM / lengths), 0).sum(axis=1)
        speed = np.sqrt(squared_speed)
        if len(self.lines) > 1 or self.nets:  # one hard reading must not starve the others
            log_lengths = np.log(speed).mean(axis=2) + self.log_extents
            hunger = np.maximum(np.log(_STARVED * self.box.height) - log_lengths, 0).sum(axis=1)
            cost += (0.25 if self.nets else 0.6) * hunger
        cost += self._cramping(x) + self._grazing(x, y, dx / speed, dy / speed)
        for slot, extents in zip(self.nets, self.net_extents, strict=True):
            area = np.abs(dx[:, slot] * dy[:, slot + 1] - dy[:, slot] * dx[:, slot + 1])
            for other, extent in zip((slot + 1, slot), extents, strict=True):
                breadth = area / speed[:, other] * extent
                cost += 1.3 * np.log1p(_NET_MM / (breadth + 1)).mean(axis=1)
        for side, row in enumerate(self.grid_rails):
            cost += np.abs(x[:, row, 0] - side * self.box.width) / 5
        if self.may_converge and self.ends:
            cost += self._hemming(x, y)
        return cost + self.leaning * (dx * dx / squared_speed).mean(axis=(1, 2))

    def _cramping(self, x: Array) -> Array:
        """From left to right, each scale puts its numbers on its left if there is room."""
        spines = x[:, self.spine_rows]
        middles = spines.mean(axis=2)
        order = np.argsort(middles, axis=1)
        between = np.diff(np.take_along_axis(spines, order[..., None], axis=1), axis=1)
        narrowest = between.min(axis=2)
        # Slanting scales may touch at their ends, but not cross.
        gaps = 0.55 * np.maximum(narrowest, 0) + 0.45 * between.mean(axis=2)
        cost = np.maximum(-narrowest - 0.5, 0).sum(axis=1) / 5
        bands, taken = self.bands[order], self.bands[order[:, 0], 1]
        for index in range(gaps.shape[1]):
            wide, narrow = bands[:, index + 1].T
            free = gaps[:, index] - taken - _CLEARANCE_MM
            on_left = free >= wide
            cost += np.maximum(narrow - free, 0) / 4 + 0.03 * (12 / (gaps[:, index] + 3)) ** 2
            taken = np.where(on_left, narrow, wide)
        if len(self.spine_rows) > len(self.lines[0]):
            cost += 0.1 * self._intrusions(x.mean(axis=2), middles)
        return cost

    def _hemming(self, x: Array, y: Array) -> Array:
        """An end of a scale needs room for its number on at least one side."""
        rows, states, bands = map(np.array, zip(*self.ends, strict=True))
        dx, dy = (v[:, None] - v[:, rows, states][..., None, None] for v in (x, y))
        others = (rows[:, None] != np.arange(x.shape[1]))[..., None] & (np.abs(dy) < 22)
        left, right = (np.where(others & (d > -1), d, 99).min(axis=(2, 3)) for d in (-dx, dx))
        return np.maximum(bands + _CLEARANCE_MM - np.maximum(left, right), 0).sum(axis=1) / 8

    def _intrusions(self, places: Array, spines: Array) -> Array:
        """How many scales a line crosses without reading them."""
        crossed = np.zeros(len(places))
        for members in self.lines:
            left, right = places[:, members].min(axis=1), places[:, members].max(axis=1)
            inside = (spines > left[:, None] + 1e-6) & (spines < right[:, None] - 1e-6)
            crossed += inside.sum(axis=1) - (len(members) - 2)
        return crossed

    def _grazing(self, x: Array, y: Array, along_x: Array, along_y: Array) -> Array:
        cost = np.zeros(len(x))
        for members in self.lines:
            run, rise = (v[:, members[1:]] - v[:, members[:1]] for v in (x, y))
            slots = self.first_slot[members]
            sines = np.abs(along_x[:, slots[1:]] * rise - along_y[:, slots[1:]] * run)
            sines /= np.sqrt(run * run + rise * rise) + 1e-9
            cost += np.maximum(np.log(_GRAZING_SINE / (sines + 0.02)), 0).mean(axis=(1, 2))
        return 2.5 * cost


def _unit(points: Array) -> Array:
    """Homogeneous coordinates may grow without bound where the point itself hardly moves."""
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def _telling_states(geometry: Geometry, domain: Domain) -> dict[str, Array]:
    """The more a geometry can bend, the more states it takes to judge it."""
    states = geometry.complete(domain.states)
    are_rails = all(carrier.is_rail for carrier in geometry.carriers) and not geometry.may_lean
    size = 12 if are_rails and not geometry.is_fitted else 36
    if any(carrier.is_net for carrier in geometry.carriers):
        size = 90
    return thinned(states, size)


def _eye_weights(
    geometry: Geometry,
    domain: Domain,
    states: dict[str, Array],
    slots: list[tuple[int, str]],
    box: Box,
) -> Array:
    """By state, reading and slot. They come from the relations, so any map serves to find them."""
    some = geometry.carriers[slots[0][0]]
    matrix = np.random.default_rng(1).uniform(0.5, 1.5, (3, some.at_states(states).shape[-1]))
    matrix[:, 0] = 0, 1, 0
    placed = place(geometry, matrix, box)
    linear = linearise(
        placed, placed.relations, exact_locators(placed), measures_of(placed, states)
    )
    columns = []
    for question in islice(questions(domain, states), _MOST_QUESTIONS):
        hidden = [name for name in geometry.quantities if name not in domain.system.variables]
        weights = linear.miss_weights([*question.unknowns, *hidden])
        by_slot = np.stack([weights.get(slot, 0 * weights[slots[0]]) for slot in slots], axis=-1)
        fair = np.where(question.is_fair[..., None], by_slot[:, : len(question.unknowns)], 0)
        columns.append(np.nan_to_num(fair, posinf=0))
    joined = np.concatenate(columns, axis=1)
    used = joined.any(axis=(0, 2))
    return joined[:, used] if used.any() else np.ones_like(joined)
