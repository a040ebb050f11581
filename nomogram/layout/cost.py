"""What a projective map costs. The weights, and their unit, are in `weights.py`."""

import copy
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout import weights
from nomogram.layout.eye import Eye
from nomogram.layout.panels import Strays
from nomogram.layout.place import core_box, outline, projected, side_widths, sides_of
from nomogram.layout.wishes import Judge, Wishes

_CLEARANCE_MM = 1.5  # between the numbers of neighbouring scales
_BESIDE_GRID_MM = 3.0  # between a grid that faces in and the next scale
_APART_MM = 4.0  # nearer spines are taken for each other, even if their numbers have room
_BARE_MM, _NUMBERED_MM = 9.0, 15.0  # the width that a spine takes with its heading
_OVERLAP_MM = 0.5  # scales that overlap by less than this touch, and do not cross
_AMPLE_GAP_MM = 100  # a gap so wide that it costs next to nothing
_COMMON_END_MM = 2  # scales whose ends are this close meet there
_NEAR_END_MM = 22  # a scale further above or below an end than this leaves its number room
_FAR_MM = np.float32(1e4)  # added to a distance, it takes that point out of the reckoning

# A line's direction is the step from its first point to its last, plus this many times the step to
# its second. Either step alone is zero where two scales meet, as at the corners of an N chart.
# Any factor would do that does not make the steps cancel, and no round spacing cancels π.
_SECOND_STEP = np.pi

Bands = Mapping[int, tuple[float, float]]  # by spine: the width of its wide and narrow side


class _Placed(NamedTuple):
    """Points (x, y) by carrier and tangents (dx, dy) by slot, then by state and map.

    The maps come last, where numpy's loops are fastest.
    """

    x: Array
    y: Array
    dx: Array
    dy: Array


class Cost:
    """The cost of maps for one geometry. It is called with many maps at once."""

    def __init__(
        self,
        eye: Eye,
        box: Box,
        bands: Bands,
        wishes: Wishes,
        accuracy: float,
        is_wide: bool,
        in_panels: bool,
    ) -> None:
        """If it `is_wide`, the outer scales stand at the margins, with their numbers inside."""
        geometry = eye.geometry
        rows = eye.carriers  # a carrier's row is its place in this list
        carriers = [geometry.carriers[index] for index in rows]
        self.eye = eye
        self.box = core_box(geometry, box)
        self.is_wide = is_wide
        self.allowed_error = weights.MISSES_SHARE * accuracy
        self.strays = Strays(geometry)
        self.per_stray = weights.STRAY_IN_PANELS if in_panels else weights.STRAY
        self.judge = Judge(geometry, wishes)
        self.leaning = 0.0  # what it costs to lay the scales level

        self.lines = [[rows.index(m) for m in line.members] for line in geometry.alignments]
        self.first_slot = np.array([eye.slot_row.index(row) for row in range(len(rows))])
        self.log_extents = np.log([geometry.quantities[name].span.extent for _, name in eye.slots])
        self.nets = [self.first_slot[row] for row, c in enumerate(carriers) if c.is_net]
        self.net_extents = [[s.extent for s in c.spans] for c in carriers if c.is_net]

        self.entered = [row for row, c in enumerate(carriers) if set(c.quantities) & set(eye.aim)]

        # A net is drawn whole, even where the ranges of other variables clip it.
        rims = [outline(carrier)[::6] for carrier in carriers if carrier.is_net]
        curves = [*eye.points, *rims]
        self.points = np.concatenate(curves)
        self.curve_starts = np.cumsum([0, *map(len, curves)])[:-1]

        spines = [carrier.spine for carrier in carriers]
        self.spine_rows = [spines.index(spine) for spine in dict.fromkeys(spines)]
        self.outer_rails = [rows.index(rail) for rail in sides_of(geometry)]
        self.bank = [rows.index(rail) for rail in geometry.bank]
        self.is_banked = np.isin(self.spine_rows, self.bank)
        self.bands = np.array([bands[spines[row]] for row in self.spine_rows])
        if geometry.faces_in:
            for row, width in zip(self.outer_rails, side_widths(geometry, box), strict=True):
                self.bands[self.spine_rows.index(row), 0] = width + _BESIDE_GRID_MM

        # For each miss: its line (−1 for a level move), and the first slot of its carrier.
        members = [line.members for line in geometry.alignments]
        self.miss_line = np.array([members.index(m.line) if m.line else -1 for m in eye.misses])
        self.miss_slot = self.first_slot[[rows.index(m.carrier) for m in eye.misses]]
        self.on_nets = [i for i, m in enumerate(eye.misses) if geometry.carriers[m.carrier].is_net]
        self.on_lines = self.miss_line >= 0

        is_one_fitted_line = geometry.is_fitted and len(geometry.moves) == 1
        are_parallel = all(carrier.is_rail for carrier in carriers) and not is_one_fitted_line
        self.may_converge = not are_parallel or geometry.may_lean
        self.ends = _scale_ends(eye, bands)

    def with_leaning(self, leaning: float) -> "Cost":
        twin = copy.copy(self)
        twin.leaning = leaning
        return twin

    def __call__(self, maps: Array) -> Array:
        divisors = self.points @ maps[:, 2].T
        least = np.minimum.reduceat(divisors, self.curve_starts)
        most = np.maximum.reduceat(divisors, self.curve_starts)
        # A curve passes through infinity where its homogeneous divisor changes sign.
        is_finite = (least * most > 0).all(axis=0)
        costs = np.full(len(maps), weights.IMPOSSIBLE)
        if is_finite.any():
            costs[is_finite] = np.fmin(np.add(*self.parts(maps[is_finite])), weights.IMPOSSIBLE)
        return costs

    def parts(self, maps: Array) -> tuple[Array, Array]:
        """The cost of the errors and lengths, and the penalty for all else that hinders reading."""
        placed = self._placed(maps)
        x, y, dx, dy = placed
        speed = np.sqrt(dx * dx + dy * dy + 1e-18)
        places = _mean(x)
        rates = self._squared_rates(placed)
        log_lengths = np.log(np.hypot(x.max(1) - x.min(1), y.max(1) - y.min(1)) + 1e-9)
        errors = self._error_cost(x, speed, rates, log_lengths)
        wishes = self.judge.cost(places.T, _mean(dy)[self.first_slot].T)
        return errors + wishes, self._penalty(placed, places, speed, rates, log_lengths)

    def _error_cost(self, x: Array, speed: Array, rates: Array, log_lengths: Array) -> Array:
        worst, worst_offered, typical = self.eye.errors(rates)
        cost = (1 - weights.TYPICAL_ERROR) * np.log(worst) + weights.TYPICAL_ERROR * typical
        if len(self.lines) == 1 and not self.nets:
            cost += weights.CAUTION * np.maximum(np.log(worst_offered / self.allowed_error), 0)
        cost -= (weights.LENGTH_WITH_NET if self.nets else weights.LENGTH) * _mean(log_lengths, 0)
        if len(self.lines) > 1 or self.nets:
            graduated = _mean(np.log(speed)) + self.log_extents[:, None]
            shortfall = np.maximum(np.log(weights.SHORT_SHARE * self.box.height) - graduated, 0)
            cost += weights.SHORT_SCALE * shortfall.sum(axis=0)
        if len(self.lines) > 1:
            cost += self.per_stray * self.strays(x.min(axis=1), x.max(axis=1))
        if not self.bank:
            for row in self.outer_rails:
                cost -= weights.GRID_HEIGHT * log_lengths[row]
        return cost

    def _penalty(
        self, placed: _Placed, places: Array, speed: Array, rates: Array, log_lengths: Array
    ) -> Array:
        x, y, dx, dy = placed
        penalty = np.maximum(math.log(weights.SHORTEST_MM) - log_lengths, 0).sum(axis=0)
        if len(self.lines) > 1:
            lacking = math.log(weights.SHORTEST_GIVEN_MM) - log_lengths[self.entered]
            penalty += weights.SHORT_GIVEN * np.maximum(lacking, 0).sum(axis=0)
        sines = np.sqrt(rates[self.on_lines]) / speed[self.miss_slot[self.on_lines]]
        grazing = np.maximum(np.log(weights.GRAZING_SINE / (sines + 0.02)), 0)  # finite at 0°
        penalty += weights.GRAZING * _mean(grazing).sum(axis=0) + self._cramping(x, places)
        for slot, extents in zip(self.nets, self.net_extents, strict=True):
            area = np.abs(dx[slot] * dy[slot + 1] - dy[slot] * dx[slot + 1])
            for along, extent in zip((slot + 1, slot), extents, strict=True):
                breadth = area / speed[along] * extent  # of one family, across its curves
                thinness = np.log1p(weights.THIN_NET_MM / (breadth + 1))
                penalty += weights.THIN_NET * _mean(thinness, 0)
        if self.bank:  # no other scale may stand between the bank's rails and their scales
            nearest = np.delete(x, self.bank, axis=0).min(axis=(0, 1))
            penalty += weights.PER_MM * np.maximum(x[self.bank].max(axis=(0, 1)) - nearest, 0)
        else:
            for side, row in enumerate(self.outer_rails):
                edge = side * self.box.width  # the first is on the left, the second on the right
                penalty += weights.PER_MM * np.abs(x[row, 0] - edge)
        if self.may_converge and self.ends:
            penalty += self._crowding_at_ends(x, y)
        if self.leaning:
            penalty += self.leaning * _mean(_mean((dx / speed) ** 2), 0)
        return penalty

    def reads_amply(self, matrix: Array) -> bool:
        """Whether every reading that the chart offers is far within the accuracy."""
        worst_offered = self.eye.errors(self._squared_rates(self._placed(matrix[None])))[1]
        return bool(worst_offered[0] < self.allowed_error / 2)

    def stance(self, maps: Array) -> tuple[Array, Array]:
        """The mean x and the mean rise, by map and carrier, as `Judge` takes them."""
        x, _, _, dy = self._placed(maps)
        return _mean(x).T, _mean(dy)[self.first_slot].T

    def _placed(self, maps: Array) -> _Placed:
        """The points and tangents in millimetres, once each map is stretched to fill the box."""
        eye = self.eye
        columns = np.ascontiguousarray(maps.transpose(1, 2, 0))
        images = self.points @ columns
        points = images[:2]
        points /= images[2]  # in place, as these are the largest arrays of a search
        sizes = points.max(axis=1) - points.min(axis=1)
        stretch = ([[self.box.width], [self.box.height]] / sizes)[:, None, None]

        # The rims of the nets count for the size only, and are dropped here.
        carriers, states = eye.points.shape[:2]
        shape = carriers, states, len(maps)
        points = points[:, : carriers * states].reshape(2, *shape)
        divisors = images[2, : carriers * states].reshape(shape)[eye.slot_row]

        # The quotient rule: d(p/w) = (dp − p/w·dw) / w.
        tangents = eye.tangents.reshape(-1, len(columns[0])) @ columns
        tangents = tangents.reshape(3, -1, states, len(maps))
        tangents[:2] -= points[:, eye.slot_row] * tangents[2]
        tangents = tangents[:2]
        tangents *= stretch
        tangents /= divisors
        points -= points.min(axis=(1, 2), keepdims=True)
        points *= stretch
        return _Placed(*points.astype(np.float32), *tangents.astype(np.float32))

    def _squared_rates(self, placed: _Placed) -> Array:
        """For each miss, the square of how fast its scale runs across the reader's line."""
        x, y, dx, dy = placed
        run, rise = np.zeros((2, len(self.lines) + 1, *x.shape[1:]), np.float32)
        for index, line in enumerate(self.lines):
            first, second, last = line[0], line[1], line[-1]
            run[index] = x[last] - x[first] + _SECOND_STEP * (x[second] - x[first])
            rise[index] = y[last] - y[first] + _SECOND_STEP * (y[second] - y[first])
        run[-1] = 1  # the extra line is level, for the misses that have none
        length = np.sqrt(run * run + rise * rise) + 1e-12
        run, rise = (run / length)[self.miss_line], (rise / length)[self.miss_line]
        rates = (dx[self.miss_slot] * rise - dy[self.miss_slot] * run) ** 2
        for miss in self.on_nets:
            slot = self.miss_slot[miss] + 1
            rates[miss] += (dx[slot] * rise[miss] - dy[slot] * run[miss]) ** 2
        return rates

    def _cramping(self, x: Array, places: Array) -> Array:
        """The penalty for spines that stand too close for their numbers."""
        middles = places[self.spine_rows]
        order = np.argsort(middles, axis=0)
        spines = x[np.take(self.spine_rows, order), :, np.arange(x.shape[2])].swapaxes(1, 2)
        between = np.ascontiguousarray(spines[1:] - spines[:-1])
        narrowest = between.min(axis=1)
        gaps = weights.NARROWEST_GAP * np.maximum(narrowest, 0) + weights.MEAN_GAP * _mean(between)
        are_bare = self.is_banked[order][1:] & self.is_banked[order][:-1]
        merging = np.maximum(_APART_MM - gaps, 0).sum(axis=0)
        narrowest = np.where(are_bare, 0, narrowest)
        gaps = np.where(are_bare, _AMPLE_GAP_MM, gaps)
        crossing = np.maximum(-narrowest - _OVERLAP_MM, 0)
        nearness = (6 / (gaps + 3)) ** 2  # a soft push apart: 4 mm at no gap, and 1 mm at 3 mm
        lacking = merging + (crossing + nearness).sum(axis=0)

        # From left to right, each scale puts its numbers on its left if there is room.
        wide, narrow = self.bands.T[:, order]
        if self.is_wide:  # the margin has no room for what stands behind an outer scale
            wide[[0, -1]] += narrow[[0, -1]]
        if len(self.outer_rails) > 1 or self.is_wide:
            narrow[-1] = wide[-1]
        is_left_taken = self.outer_rails or self.is_wide  # by a grid, or by the margin
        taken = wide[0] if is_left_taken else narrow[0]
        for index, gap in enumerate(gaps - _CLEARANCE_MM, 1):
            free = gap - taken
            lacking += np.maximum(narrow[index] - free, 0)
            taken = np.where(free >= wide[index], narrow[index], wide[index])
        return weights.PER_MM * lacking

    def _crowding_at_ends(self, x: Array, y: Array) -> Array:
        """The penalty for ends of scales that have room for their number on neither side."""
        rows, states, bands = self.ends
        sampled = sorted({*states.tolist(), *range(0, x.shape[1], 5)})
        # From each end to the sampled points of every carrier: by end, carrier, point and map.
        dx = x[:, sampled] - x[rows, states][:, None, None]
        dy = y[:, sampled] - y[rows, states][:, None, None]
        across, up = np.abs(dx), np.abs(dy)
        # Scales that meet at a common end share its number.
        is_apart = (across + up > _COMMON_END_MM).all(axis=2)
        is_neighbour = is_apart & (rows[:, None] != np.arange(len(x)))[..., None]
        is_far = ~(is_neighbour[:, :, None] & (up < _NEAR_END_MM))
        left, right = (
            np.where(is_far | (distance <= -1), distance + _FAR_MM, distance).min(axis=(1, 2))
            for distance in (-dx, dx)
        )
        lacking = np.maximum(bands[:, None] + _CLEARANCE_MM - np.maximum(left, right), 0)
        return weights.PER_MM / 2 * lacking.sum(axis=0)


def _scale_ends(eye: Eye, bands: Bands) -> list[Array]:
    """The rows, states and widths of numbers at the ends of scales that have a spine alone."""
    carriers = [eye.geometry.carriers[index] for index in eye.carriers]
    spines = [carrier.spine for carrier in carriers]
    ends = []
    for row, carrier in enumerate(carriers):
        if not carrier.is_net and spines.count(carrier.spine) == 1:
            values = eye.states[carrier.quantities[0]]
            for state in (np.argmin(values), np.argmax(values)):
                ends.append((row, int(state), bands[carrier.spine][0]))
    return [np.array(column) for column in zip(*ends, strict=True)]


def _mean(values: Array, axis: int = 1) -> Array:
    """On so few values, `np.mean` spends most of its time on checks."""
    return np.add.reduce(values, axis) / values.shape[axis]


def least_cramping(geometry: Geometry, box: Box) -> float:
    """The penalty that every map has, if the spines and the grids are wider than the paper."""
    roles = [
        geometry.quantities[geometry.carriers[i].quantities[0]].role
        for i in projected(geometry)
        if i not in geometry.bank[1:]
    ]
    needed = sum(_BARE_MM if role == "pivot" else _NUMBERED_MM for role in roles)
    return weights.PER_MM * max(needed + sum(side_widths(geometry, box)) - box.width, 0)
