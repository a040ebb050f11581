"""What a projective map costs. One unit is a factor of e in eye error."""

import copy
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout.eye import Eye
from nomogram.layout.panels import Strays
from nomogram.layout.place import core_box, outline, projected, side_widths, sides_of
from nomogram.layout.wishes import Judge, Wishes

IMPOSSIBLE = 1e3
_CLEARANCE_MM = 1.5
_BESIDE_GRID_MM = 3.0
_BARE_AXES_APART_MM = 1.5
_BARE_MM, _NUMBERED_MM = 9.0, 15.0  # the width that a spine takes with its heading
_SHORTEST_MM = 25.0
_STARVED = 0.45  # of the height that the scales may take
_NET_MM = 40.0  # curves spread over less than this are hard to tell apart
_GRAZING_SINE = 0.3

# What each thing costs, beside the worst eye error.
_TYPICAL = 0.15  # the typical eye error: most readings are not the worst
_LENGTH = (
    0.07  # for halving every scale, by e; the paper should be used even where it is not needed
)
_CAUTION = 0.5  # for each factor e by which one line's worst reading misses the accuracy
_BY_MISSES = 0.6  # of the eye error of a coarse sheet; the rest comes of reading between ticks
_HUNGER = 0.3  # for each factor e by which a scale of a chain is starved
_GRID_HEIGHT = 0.2  # the taller a grid, the more curves there are to read between
_THIN_NET = 1.0
_GRAZING = 1.5  # a grazing line is hard to lay, beyond what its miss costs
# For each scale that a line crosses in vain: where panels are wanted, and where they are not.
_STRAY_IN_PANELS, _STRAY = 1.5, 0.06
_PER_MM = 0.22  # for each millimetre that numbers lack, or that a grid stands off its side

Bands = Mapping[int, tuple[float, float]]  # by spine: the width of the numbers on its two sides


class _Placed(NamedTuple):
    """By carrier or slot, state and map. The maps come last, where numpy's loops are fastest."""

    x: Array
    y: Array
    dx: Array
    dy: Array


class Cost:
    """Call it with many maps at once."""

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
        geometry, rows = eye.geometry, eye.carriers
        self.eye, self.box = eye, core_box(geometry, box)
        self.is_wide, self.most_missed = is_wide, _BY_MISSES * accuracy
        self.strays, self.per_stray = Strays(geometry), _STRAY_IN_PANELS if in_panels else _STRAY
        self.judge = Judge(geometry, wishes)
        carriers = [geometry.carriers[index] for index in rows]
        self.log_extents = np.log([geometry.quantities[name].span.extent for _, name in eye.slots])
        spines = [carrier.spine for carrier in carriers]
        self.spine_rows = [spines.index(spine) for spine in dict.fromkeys(spines)]
        self.bands = np.array([bands[spines[row]] for row in self.spine_rows])
        for rail, width in zip(sides_of(geometry), side_widths(geometry, box), strict=True):
            if geometry.faces_in:
                self.bands[self.spine_rows.index(rows.index(rail)), 0] = width + _BESIDE_GRID_MM
        self.lines = [[rows.index(m) for m in line.members] for line in geometry.alignments]
        self.first_slot = np.array([eye.slot_row.index(row) for row in range(len(rows))])
        self.nets = [self.first_slot[row] for row, c in enumerate(carriers) if c.is_net]
        self.net_extents = [[s.extent for s in c.spans] for c in carriers if c.is_net]
        # A net is drawn whole, even where the ranges of other variables clip it.
        rims = [outline(carrier)[::6] for carrier in carriers if carrier.is_net]
        self.points = np.concatenate([*eye.points, *rims])
        self.firsts = np.cumsum([0, *map(len, (*eye.points, *rims))])[:-1]  # of each of those
        self.outer_rails = [rows.index(rail) for rail in sides_of(geometry)]
        self.bank = [rows.index(rail) for rail in geometry.bank]
        self.is_banked = np.isin(self.spine_rows, self.bank)
        members = [line.members for line in geometry.alignments]
        # By miss: its line (or none, which is last), and the first and last slot of its carrier.
        self.miss_line = np.array([members.index(m.line) if m.line else -1 for m in eye.misses])
        self.miss_slot = self.first_slot[[rows.index(m.carrier) for m in eye.misses]]
        self.on_nets = [i for i, m in enumerate(eye.misses) if geometry.carriers[m.carrier].is_net]
        self.on_lines = self.miss_line >= 0
        self.leaning = 0.0  # what it costs to lay the scales level
        are_parallel = all(c.is_rail for c in carriers) and not (
            geometry.is_fitted and len(geometry.moves) == 1
        )
        self.may_converge = not are_parallel or geometry.may_lean
        # The states at which each numbered scale is at its ends.
        ends = [
            (row, int(pick(eye.states[c.quantities[0]])), bands[c.spine][0])
            for row, c in enumerate(carriers)
            for pick in (np.argmin, np.argmax)
            if not c.is_net and spines.count(c.spine) == 1
        ]
        self.ends = [np.array(column) for column in zip(*ends, strict=True)]

    def with_leaning(self, leaning: float) -> "Cost":
        twin = copy.copy(self)
        twin.leaning = leaning
        return twin

    def __call__(self, maps: Array) -> Array:
        weights = self.points @ maps[:, 2].T
        least, most = (pick.reduceat(weights, self.firsts) for pick in (np.minimum, np.maximum))
        whole = (least * most > 0).all(axis=0)  # nothing passes infinity
        costs = np.full(len(maps), IMPOSSIBLE)
        if whole.any():
            costs[whole] = np.fmin(np.add(*self.parts(maps[whole])), IMPOSSIBLE)
        return costs

    def parts(self, maps: Array) -> tuple[Array, Array]:
        """The cost of the errors and lengths, and that of all else that hinders a reader."""
        placed = x, y, dx, dy = self._placed(maps)
        speed, places = np.sqrt(dx * dx + dy * dy + 1e-18), _mean(x)
        rates = self._squared_rates(placed)
        worst, worst_offered, typical = self.eye.errors(rates)
        lengths = np.log(np.hypot(x.max(1) - x.min(1), y.max(1) - y.min(1)) + 1e-9)
        errors = (1 - _TYPICAL) * np.log(worst) + _TYPICAL * typical
        if len(self.lines) == 1 and not self.nets:
            errors += _CAUTION * np.maximum(np.log(worst_offered / self.most_missed), 0)
        errors -= (0.6 if self.nets else _LENGTH) * _mean(lengths, 0)
        penalty = np.maximum(math.log(_SHORTEST_MM) - lengths, 0).sum(axis=0)
        if len(self.lines) > 1 or self.nets:  # one hard reading must not starve the others
            graduated = _mean(np.log(speed)) + self.log_extents[:, None]
            hunger = np.maximum(np.log(_STARVED * self.box.height) - graduated, 0)
            errors += _HUNGER * hunger.sum(axis=0)
        sines = np.sqrt(rates[self.on_lines]) / speed[self.miss_slot[self.on_lines]]
        grazing = np.maximum(np.log(_GRAZING_SINE / (sines + 0.02)), 0)
        penalty += _GRAZING * _mean(grazing).sum(axis=0) + self._cramping(x, places)
        if len(self.lines) > 1:
            errors += self.per_stray * self.strays(x.min(axis=1), x.max(axis=1))
        for slot, extents in zip(self.nets, self.net_extents, strict=True):
            area = np.abs(dx[slot] * dy[slot + 1] - dy[slot] * dx[slot + 1])
            for other, extent in zip((slot + 1, slot), extents, strict=True):
                breadth = area / speed[other] * extent
                penalty += _THIN_NET * _mean(np.log1p(_NET_MM / (breadth + 1)), 0)
        if self.bank:  # no other scale may stand between its rails and their scales
            rest = np.delete(x, self.bank, axis=0).min(axis=(0, 1))
            penalty += _PER_MM * np.maximum(x[self.bank].max(axis=(0, 1)) - rest, 0)
        for side, row in enumerate([] if self.bank else self.outer_rails):
            penalty += _PER_MM * np.abs(x[row, 0] - side * self.box.width)
            errors -= _GRID_HEIGHT * lengths[row]
        if self.may_converge and self.ends:
            penalty += self._hemming(x, y)
        if self.leaning:
            penalty += self.leaning * _mean(_mean((dx / speed) ** 2), 0)
        return errors + self.judge.cost(places.T, _mean(dy)[self.first_slot].T), penalty

    def reads_amply(self, matrix: Array) -> bool:
        """Whether every reading that it offers is far within the accuracy."""
        worst_offered = self.eye.errors(self._squared_rates(self._placed(matrix[None])))[1]
        return bool(worst_offered[0] < self.most_missed / 2)

    def stance(self, maps: Array) -> tuple[Array, Array]:
        """What the judge of wishes takes."""
        x, _, _, dy = self._placed(maps)
        return _mean(x).T, _mean(dy)[self.first_slot].T

    def _placed(self, maps: Array) -> _Placed:
        eye, columns = self.eye, np.ascontiguousarray(maps.transpose(1, 2, 0))
        images = self.points @ columns
        points = images[:2]
        points /= images[2]  # in place, as these are the largest arrays of a search
        sizes = points.max(axis=1) - points.min(axis=1)
        stretch = ([[self.box.width], [self.box.height]] / sizes)[:, None, None]
        shape = *eye.points.shape[:2], len(maps)
        points = points[:, : shape[0] * shape[1]].reshape(2, *shape)
        weights = images[2, : shape[0] * shape[1]].reshape(shape)[eye.slot_row]
        moves = eye.tangents.reshape(-1, len(columns[0])) @ columns
        moves = moves.reshape(3, -1, *shape[1:])
        moves[:2] -= points[:, eye.slot_row] * moves[2]
        moves = moves[:2]
        moves *= stretch
        moves /= weights
        points -= points.min(axis=(1, 2), keepdims=True)
        points *= stretch
        return _Placed(*points.astype(np.float32), *moves.astype(np.float32))

    def _squared_rates(self, placed: _Placed) -> Array:
        """Of each miss: how fast its scale runs across the line. With no line, it is level."""
        x, y, dx, dy = placed
        run, rise = np.zeros((2, len(self.lines) + 1, *x.shape[1:]), np.float32)
        for index, line in enumerate(self.lines):
            for way, v in ((run, x), (rise, y)):
                way[index] = v[line[-1]] - v[line[0]] + np.pi * (v[line[1]] - v[line[0]])
        run[-1] = 1
        length = np.sqrt(run * run + rise * rise) + 1e-12
        run, rise = (run / length)[self.miss_line], (rise / length)[self.miss_line]
        rates = (dx[self.miss_slot] * rise - dy[self.miss_slot] * run) ** 2
        for miss in self.on_nets:
            slot = self.miss_slot[miss] + 1
            rates[miss] += (dx[slot] * rise[miss] - dy[slot] * run[miss]) ** 2
        return rates

    def _cramping(self, x: Array, places: Array) -> Array:
        """From left to right, each scale puts its numbers on its left if there is room."""
        middles = places[self.spine_rows]
        order = np.argsort(middles, axis=0)
        spines = x[np.take(self.spine_rows, order), :, np.arange(x.shape[2])].swapaxes(1, 2)
        between = np.ascontiguousarray(spines[1:] - spines[:-1])
        narrowest = between.min(axis=1)
        # Slanting scales may touch at their ends, but not cross.
        gaps = 0.55 * np.maximum(narrowest, 0) + 0.45 * _mean(between)
        # The bare axes of a bank need only be told apart.
        are_bare = self.is_banked[order][1:] & self.is_banked[order][:-1]
        merging = (are_bare * np.maximum(_BARE_AXES_APART_MM - gaps, 0)).sum(axis=0)
        narrowest, gaps = np.where(are_bare, 0, narrowest), np.where(are_bare, 100, gaps)
        lacking = merging + (np.maximum(-narrowest - 0.5, 0) + (6 / (gaps + 3)) ** 2).sum(axis=0)
        wide, narrow = self.bands.T[:, order]
        if len(self.outer_rails) > 1 or self.is_wide:
            narrow[-1] = wide[-1]
        is_left_taken = self.outer_rails or self.is_wide  # by a grid, or by the margin
        taken = wide[0] if is_left_taken else narrow[0]
        for index, gap in enumerate(gaps - _CLEARANCE_MM, 1):
            free = gap - taken
            lacking += np.maximum(narrow[index] - free, 0)
            taken = np.where(free >= wide[index], narrow[index], wide[index])
        return _PER_MM * lacking

    def _hemming(self, x: Array, y: Array) -> Array:
        """An end of a scale needs room for its number on at least one side."""
        rows, states, bands = self.ends
        some = sorted({*states.tolist(), *range(0, x.shape[1], 5)})
        dx, dy = (v[:, some] - v[rows, states][:, None, None] for v in (x, y))
        across, up = np.abs(dx), np.abs(dy)
        # Scales that meet at a common end share its number.
        others = (across + up > 2).all(axis=2) & (rows[:, None] != np.arange(len(x)))[..., None]
        far = ~(others[:, :, None] & (up < 22))
        left, right = (
            (d + np.float32(1e4) * (far | (d <= -1))).min(axis=(1, 2)) for d in (-dx, dx)
        )
        lacking = np.maximum(bands[:, None] + _CLEARANCE_MM - np.maximum(left, right), 0)
        return _PER_MM / 2 * lacking.sum(axis=0)


def _mean(values: Array, axis: int = 1) -> Array:
    """On so few values, `np.mean` spends most of its time on checks."""
    return np.add.reduce(values, axis) / values.shape[axis]


def least_cramping(geometry: Geometry, box: Box) -> float:
    """What it must cost if the spines and the grids are wider than the paper, whatever the map."""
    roles = [
        geometry.quantities[geometry.carriers[i].quantities[0]].role
        for i in projected(geometry)
        if i not in geometry.bank[1:]
    ]
    needed = sum(_BARE_MM if role == "pivot" else _NUMBERED_MM for role in roles)
    return _PER_MM * max(needed + sum(side_widths(geometry, box)) - box.width, 0)
