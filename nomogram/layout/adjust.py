"""Move a placed chart as little as it can, to meet the author's pins and make room for marks.

The scales are tied by one projective map, so that map and the box that it fills are all that may
change. They are found by least squares, in millimetres on the paper.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError
from nomogram.geometry.lines import lengths_along
from nomogram.geometry.model import Carrier, Curve, Geometry
from nomogram.geometry.numerics import least_squares
from nomogram.geometry.span import Array
from nomogram.layout.place import place

SHARES = np.linspace(0, 1, 25)  # of its range, at which each scale is held
_OVER_A_NET = [each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, 5)] * 2)]
_CLEARANCE_MM = 1.5  # between the numbers of neighbours
_APART_MM = 4.0  # between spines with nothing between them
_ABREAST_MM = 12.0  # points that differ less in height take each other's room
_RUN_ON_MM = 5.0
_UPWARD = 0.5  # a scale that moves up changes the look less than one that moves sideways
# What a pin outweighs a move by. It is raised in turn, as a stiff start would lead astray.
_STIFFNESS = (1.0, 10.0, 100.0)
_ROOM_OVER_PINS = 5.0  # so that a pin which cannot be met comes as near as there is room for
_UNSEEN_MM = 0.05
_ROUNDS = 25
_STEP = 1e-6

# By carrier: how far its ink reaches to the left and to the right, at each of SHARES.
Reaches = Mapping[int, Array]


class HeldScale(NamedTuple):
    """Where one scale is to stand."""

    ends: tuple[float, float]  # the values at which its spine will end
    at: float | None = None
    length: float | None = None


class Needs(NamedTuple):
    held: Mapping[int, HeldScale]  # by carrier
    reaches: Reaches
    reached: Reaches  # the same as proposed; what lacked room then may go on lacking it
    area: Box  # for all the ink
    bounds: Box  # for the spines


def adjusted(geometry: Geometry, matrix: Array | None, box: Box, needs: Needs) -> Geometry:
    """The placed chart. Where there is no room for all that it needs, it comes near."""
    problem = _Problem(geometry, matrix, box, needs)
    changes = np.zeros(problem.size)
    if np.abs(problem.misses(changes, 1.0)).max() > _UNSEEN_MM:
        for stiffness in _STIFFNESS if needs.held else _STIFFNESS[:2]:
            changes = least_squares(problem.linearised(stiffness), changes, _ROUNDS)
    return place(geometry, *problem.changed(changes))


def measured(placed: Geometry, index: int, ends: tuple[float, float]) -> tuple[float, float]:
    """How far the middle of a spine is from the left edge of the paper, and its length."""
    carrier = placed.carriers[index]
    points = carrier.at(replace(carrier.spans[0], low=ends[0], high=ends[1]).at(SHARES))
    if placed.is_points_chart:  # a row may go on along another line
        return float(points.real.mean()), float(np.ptp(points.real))
    lengths = lengths_along(points)
    if np.ptp(points.real) < _UNSEEN_MM:  # a scale that folds runs over its spine twice
        return float(points[0].real), float(np.ptp(points.imag))
    return float(np.interp(lengths[-1] / 2, lengths, points.real)), float(lengths[-1])


def held_points(carrier: Carrier) -> Array:
    shares = _OVER_A_NET if carrier.is_net else [SHARES]
    return carrier.at(*(span.at(row) for span, row in zip(carrier.spans, shares, strict=True)))


def _remembering(curve: Curve) -> Curve:
    """The same curve. It is asked for the same points at every step."""
    known: dict[tuple[bytes, ...], Array] = {}

    def remembered(*values: Array) -> Array:
        key = tuple(np.asarray(each).tobytes() for each in values)
        if key not in known:
            known[key] = curve(*values)
        return known[key]

    return remembered


class _Problem:
    """Its unknowns are changes: of the box's four edges, then of the map's free entries."""

    def __init__(self, geometry: Geometry, matrix: Array | None, box: Box, needs: Needs) -> None:
        carriers = tuple(replace(c, curve=_remembering(c.curve)) for c in geometry.carriers)
        self.geometry = replace(geometry, carriers=carriers)
        self.matrix, self.box, self.needs = matrix, box, needs
        # The rows of a points chart start at their headings, and keep their heights.
        self.edges = np.array([0, 0, 1, 0] if geometry.is_points_chart else [1, 1, 1, 1])
        self.is_free: Array = np.zeros((0, 0), bool)
        if matrix is not None and geometry.fixed_map is None:
            self.is_free = np.ones(matrix.shape, bool)
            self.is_free[:, 0] = bool(matrix[::2, 0].any())  # upright scales stay upright
        self.size = 4 + int(self.is_free.sum())
        self.indices = [index for index in needs.reaches if index not in geometry.on_grids]
        self.start = self._points(place(self.geometry, matrix, box))
        self.is_known = np.isfinite(self.start)
        self.lefts, self.rights, self.gaps = self._neighbours()
        self.lowest_x, self.highest_x = self._limits_across()
        self.lowest_y, self.highest_y = self._limits_upward()

    def changed(self, changes: Array) -> tuple[Array | None, Box]:
        box = Box(*(np.array(self.box) + self.edges * changes[:4]).tolist())
        if self.matrix is None or not self.is_free.any():
            return self.matrix, box
        matrix = self.matrix.copy()
        sizes = np.abs(matrix).max(axis=1, keepdims=True) * self.is_free
        matrix[self.is_free] += sizes[self.is_free] * changes[4:] / self.box.width
        return matrix, box

    def linearised(self, stiffness: float) -> Callable[[Array], tuple[Array, Callable[[], Array]]]:
        def at(changes: Array) -> tuple[Array, Callable[[], Array]]:
            def jacobian() -> Array:
                steps = _STEP * np.eye(self.size)
                moved = np.array([self.misses(changes + step, stiffness) for step in steps])
                return np.asarray((moved - misses).T / _STEP)

            try:
                misses = self.misses(changes, stiffness)
            except NomogramError:  # that map sends a scale through infinity
                misses = np.full(1, np.inf)
            return misses, jacobian

        return at

    def misses(self, changes: Array, stiffness: float) -> Array:
        placed = place(self.geometry, *self.changed(changes))
        points = self._points(placed)
        moves = (points - self.start)[self.is_known] / np.sqrt(len(SHARES))
        pins, overruns = self._pins(placed)
        x = points.real.ravel()
        lacks = np.r_[
            self.gaps - (x[self.rights] - x[self.lefts]),
            self.lowest_x - points.real[self.is_known],
            points.real[self.is_known] - self.highest_x,
            self.lowest_y - points.imag[self.is_known],
            points.imag[self.is_known] - self.highest_y,
            overruns,
        ]
        lacks = _ROOM_OVER_PINS * stiffness * np.maximum(lacks, 0)
        return np.r_[moves.real, _UPWARD * moves.imag, stiffness * np.array(pins), lacks]

    def _points(self, placed: Geometry) -> Array:
        """A row for each scale and net, and then for each side of a grid."""
        rows = [held_points(placed.carriers[index]) for index in self.indices]
        for grid in placed.grids:
            xs = held_points(placed.carriers[grid.across]).real
            ys = held_points(placed.carriers[grid.upright]).imag
            rows += [x + 1j * ys for x in (xs.min(), xs.max())]
        return np.array(rows)

    def _reaches(self, reaches: Reaches) -> Array:
        sides_of_grids = np.zeros((2 * len(self.geometry.grids), 2, len(SHARES)))
        return np.r_[[reaches[index] for index in self.indices], sides_of_grids]

    def _neighbours(self) -> tuple[Array, Array, Array]:
        """Pairs of points, as indices of the left and the right, and the gap that each needs."""
        x, y = self.start.real, self.start.imag
        spines = [self.geometry.carriers[index].spine for index in self.indices]
        count = len(SHARES)
        lefts, rights = [np.zeros(0, int)], [np.zeros(0, int)]
        for a, b in itertools.combinations(np.argsort(np.nanmean(x, axis=1)).tolist(), 2):
            if max(a, b) >= len(spines) or spines[a] != spines[b]:
                apart = np.nan_to_num(np.abs(y[a][:, None] - y[b]), nan=np.inf)
                lefts.append(a * count + np.r_[:count, apart.argmin(axis=0)])
                rights.append(b * count + np.r_[apart.argmin(axis=1), :count])
        left, right = np.concatenate(lefts), np.concatenate(rights)
        offsets = self.start.ravel()[right] - self.start.ravel()[left]
        is_kept = np.isfinite(offsets) & (not self.geometry.is_points_chart)
        left, right, offsets = left[is_kept], right[is_kept], offsets[is_kept]

        def needed(reaches: Reaches) -> Array:
            leftward, rightward = self._reaches(reaches).transpose(1, 0, 2).reshape(2, -1)
            with_ink = np.maximum(rightward[left] + leftward[right] + _CLEARANCE_MM, _APART_MM)
            return np.where(np.abs(offsets.imag) < _ABREAST_MM, with_ink, _APART_MM)

        lacked = np.maximum(needed(self.needs.reached) - offsets.real, 0)
        return left, right, needed(self.needs.reaches) - lacked

    def _limits_across(self) -> tuple[Array, Array]:
        x, area = self.start.real, self.needs.area
        now, before = self._reaches(self.needs.reaches), self._reaches(self.needs.reached)
        lowest = area.left + now[:, 0] - np.maximum(area.left + before[:, 0] - x, 0)
        highest = area.right - now[:, 1] + np.maximum(x + before[:, 1] - area.right, 0)
        if self.geometry.is_points_chart:
            highest = np.full(x.shape, np.nanmax(x))
        return lowest[self.is_known], highest[self.is_known]

    def _limits_upward(self) -> tuple[Array, Array]:
        """A scale keeps the room to run on to a round number. One held to a length has its own."""
        y = self.start.imag
        lowest = np.minimum(np.nanmin(y, axis=1), np.nanmin(y) + _RUN_ON_MM)
        highest = np.maximum(np.nanmax(y, axis=1), np.nanmax(y) - _RUN_ON_MM)
        for row, index in enumerate(self.indices):
            if index in self.needs.held and self.needs.held[index].length:
                lowest[row], highest[row] = self.needs.bounds.bottom, self.needs.bounds.top
        rows = np.nonzero(self.is_known)[0]
        return lowest[rows], highest[rows]

    def _pins(self, placed: Geometry) -> tuple[list[float], list[float]]:
        """By how much each pin is missed, and each held scale overruns its bounds."""
        misses, overruns = [], []
        middles: dict[float, float] = {}  # scales of one length stand level with each other
        bounds = self.needs.bounds
        for index, held in self.needs.held.items():
            at, length = measured(placed, index, held.ends)
            if held.at:
                misses.append(at - held.at)
            if held.length:
                misses.append(length - held.length)
                ends = placed.carriers[index].at(np.array(held.ends)).imag
                if np.ptp(ends) > _UNSEEN_MM:
                    misses.append(ends.mean() - middles.setdefault(held.length, ends.mean()))
                    overruns += [*(bounds.bottom - ends), *(ends - bounds.top)]
                else:
                    overruns += [0.0] * 4
                    misses.append(0.0)
        return misses, overruns
