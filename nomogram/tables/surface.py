"""The surface through one result of a table: a smooth one where that is true to the cells."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError
from nomogram.geometry.span import Array
from nomogram.tables.column import Column
from nomogram.tables.digits import coarsest_steps, sure_steps
from nomogram.tables.fit import ColumnMeasure, PlaneFit, smooth_fit, whole_rows
from nomogram.tables.lattice import axis_of_lines, lattice_through, lines_along

_CLOSE = 0.025  # a smooth surface may miss a cell by this share, unless the cells scatter
_EXACT = 0.002  # but only by this share, where each name has a row of its own
_STRAYS = 0.002  # the share of a large table's cells that may be missed by more than that
_SWAY = 0.01  # the share by which the surface may leave the span of two neighbouring cells
_SCATTER = 6.0  # where the worst miss is within so many times the usual one, the cells scatter
_MOST_TURNS = 3.0  # if lines of cells turn more often on average, no curve should follow them


class TableCells(NamedTuple):
    data: Array  # by row: the givens, and last the result
    lines: Array
    steps: Array  # the last printed digit

    @property
    def givens(self) -> Array:
        return self.data[:, :-1]

    @property
    def values(self) -> Array:
        return self.data[:, -1]

    @property
    def sizes(self) -> Array:
        """What a miss is a share of: the cell itself, or for a zero, the least of the others."""
        sizes = np.abs(self.values)
        return np.maximum(sizes, sizes[sizes > 0].min(initial=np.inf))

    def without(self, rows: Array) -> "TableCells":
        return TableCells(*(array[~rows] for array in self))

    def departures(self, read: Array, digits: float = 1.0) -> Array:
        """How far each reading is from its cell, as a share, beyond `digits` of the last digit."""
        return np.maximum(np.abs(read - self.values) - digits * self.steps, 0) / self.sizes

    def are_misprints(self, fit: PlaneFit) -> Array:
        is_misprint = np.zeros(len(self.data), bool)
        for misprint in fit.misprints:
            is_misprint |= (self.data == (*misprint.givens, misprint.printed)).all(axis=1)
        return is_misprint


def cells_of(
    givens: Sequence[Column], result: Column, lines: Sequence[int], is_strict: bool = True
) -> TableCells:
    data, whole_lines = whole_rows(givens, result, lines)
    if not is_strict:
        return TableCells(data, whole_lines, coarsest_steps(data))
    # The rows of different names say nothing of how each other is printed.
    axes = [index for index, column in enumerate(givens) if not column.names]
    neighbours = (line.tolist() for axis in axes for line in lines_along(data[:, :-1], axis))
    return TableCells(data, whole_lines, sure_steps(data[:, -1], neighbours))


def true_surface(
    givens: Sequence[Column], result: Column, lines: Sequence[int], is_strict: bool = True
) -> PlaneFit:
    """The smooth surface if it is true to the cells, and otherwise one through every cell.

    It is strict but for saved sheets that were drawn from a lenient one.
    """
    cells = cells_of(givens, result, lines, is_strict)
    named = [index for index, column in enumerate(givens) if column.names]
    apart = named if is_strict else []  # the givens across which nothing is smoothed or bridged
    with np.errstate(all="ignore"):
        try:
            smooth = smooth_fit(givens, result, lines)
        except NomogramError:
            cells = _one_at_each_place(cells, None) if is_strict else cells
            if (axis := _axis_to_follow(cells, apart)) is None:
                raise
            return _through_every_cell(cells, axis, apart)
        kept = cells.without(cells.are_misprints(smooth))
        smooth = replace(smooth, worst=float(kept.departures(smooth.at(*kept.givens.T)).max()))
        cells = _one_at_each_place(cells, smooth) if is_strict else cells
        if (axis := _axis_to_follow(cells, apart)) is None:
            return smooth
        is_wrong = cells.are_misprints(smooth)
        kept = cells.without(is_wrong)
        doubted = is_wrong.any() and (named or _are_features(smooth, cells, is_wrong, axis))
        if not doubted and _is_true(smooth, kept, axis) and (not apart or _is_exact(smooth, kept)):
            return smooth
        is_wrong &= _are_spikes(cells)
        spikes = {tuple(row) for row in cells.givens[is_wrong].tolist()}
        misprints = tuple(misprint for misprint in smooth.misprints if misprint.givens in spikes)
        through = _through_every_cell(cells.without(is_wrong), axis, apart)
        return replace(through, misprints=misprints)


def _one_at_each_place(cells: TableCells, smooth: PlaneFit | None) -> TableCells:
    """Of rows with the same givens, the one nearest to the smooth surface, or else the first."""
    doubts = np.abs(smooth.at(*cells.givens.T) - cells.values) if smooth else cells.lines
    order = np.argsort(doubts, kind="stable")
    is_repeat = np.ones(len(order), bool)
    is_repeat[order[np.unique(cells.givens[order], axis=0, return_index=True)[1]]] = False
    return cells.without(is_repeat)


def _axis_to_follow(cells: TableCells, apart: Sequence[int]) -> int | None:
    """The given along which curves can run through the cells, if there is one."""
    if len(cells.data) < 2 or not np.ptp(cells.data, axis=0).all():
        return None
    every = range(cells.givens.shape[1])
    axis = axis_of_lines(cells.givens, [index for index in every if index not in apart] or every)
    if axis is None or (_turns(cells, axis) > _MOST_TURNS and not apart):
        return None
    return axis


def _is_exact(smooth: PlaneFit, cells: TableCells) -> bool:
    """Whether the surface, rounded as the cells are, gives each of them."""
    return bool(cells.departures(smooth.at(*cells.givens.T), 0.5).max() <= _EXACT)


def _neighbours(cells: TableCells, axis: int) -> tuple[Array, Array]:
    """The rows before and after each cell on its line. At an end, the cell stands in for one."""
    before, after = np.arange(len(cells.data)), np.arange(len(cells.data))
    for line in lines_along(cells.givens, axis):
        before[line[1:]], after[line[:-1]] = line[:-1], line[1:]
    return before, after


def _is_turning(cells: TableCells, axis: int) -> Array:
    before, after = _neighbours(cells, axis)
    return (cells.values - cells.values[before]) * (cells.values[after] - cells.values) < 0


def _turns(cells: TableCells, axis: int) -> float:
    """How often a line of cells turns by more than its rounding, on average."""
    before, _ = _neighbours(cells, axis)
    is_clear = np.abs(cells.values - cells.values[before]) > 1.5 * cells.steps
    return float(np.sum(_is_turning(cells, axis) & is_clear) / len(lines_along(cells.givens, axis)))


def _are_spikes(cells: TableCells) -> Array:
    """The cells that stand out of order in every direction."""
    return np.all([_is_turning(cells, axis) for axis in range(cells.givens.shape[1])], axis=0)


def _are_features(smooth: PlaneFit, cells: TableCells, is_wrong: Array, axis: int) -> bool:
    """Whether the supposed misprints are the ends of steep lines, or lie at steps."""
    values, rows = cells.values, np.arange(len(cells.data))
    at_end, at_step = np.zeros((2, len(rows)), bool)
    for direction in range(cells.givens.shape[1]):
        before, after = _neighbours(cells, direction)
        is_level = (values == values[before]) & (before != rows)
        is_level |= (values == values[after]) & (after != rows)
        at_step |= is_level | is_level[before] | is_level[after]
        if direction == axis:
            at_end = (before == rows) | (after == rows)
    # Under a plain law, a stray zero is a slip; but not where most lines end on one.
    are_usual = 4 * np.sum(at_end & (values == 0)) >= at_end.sum()
    if np.any(is_wrong & at_end & (values == 0)) and (smooth.bend or are_usual):
        return True
    suspects = is_wrong & (at_step | (at_end & (np.sum(is_wrong & at_end) > 1)))
    return bool(2 * suspects.sum() > is_wrong.sum())


def _is_true(smooth: PlaneFit, cells: TableCells, axis: int) -> bool:
    """Whether a smooth surface meets the cells, or runs through the middle of their scatter."""
    read = smooth.at(*cells.givens.T)
    if smooth.bend and _ends_alike(cells, axis):
        return False
    misses = np.abs(read - cells.values) / cells.sizes
    before, _ = _neighbours(cells, axis)
    is_repeat = (cells.values == cells.values[before]) & (before != np.arange(len(read)))
    is_stepped = np.mean(is_repeat) >= 0.15
    scatters = len(read) > 11 and misses.max() < _SCATTER * np.median(misses) and not is_stepped
    if scatters and read.min() >= min(cells.values.min(), 0):
        return True
    if np.sum(cells.departures(read, 0.5 if smooth.bend else 1) > _CLOSE) > _STRAYS * len(read):
        return False
    return not smooth.bend or not any(_sways(smooth, cells, a) for a in range(len(smooth.axes) - 1))


def _ends_alike(cells: TableCells, axis: int) -> bool:
    """Whether lines of different lengths all end on one value, as a pump's do at shut-off."""
    ends = np.array([line[[0, -1]] for line in lines_along(cells.givens, axis)]).T
    return any(
        np.ptp(cells.givens[rows, axis]) > 0 and np.ptp(cells.values[rows]) == 0 for rows in ends
    )


def _sways(smooth: PlaneFit, cells: TableCells, axis: int) -> bool:
    """Whether the surface leaves the span of two neighbours, where the table does not turn."""
    before, after = _neighbours(cells, axis)
    values, is_turning = cells.values, _is_turning(cells, axis)
    low, high = np.minimum(values, values[after]), np.maximum(values, values[after])
    is_peak = (values == values[after]) & (
        (values - values[before]) * (values[after[after]] - values) < 0
    )
    counts = (after != np.arange(len(after))) & ~is_turning & ~is_turning[after] & ~is_peak
    slack = np.where(low * high == 0, 0.1, 0.5) * cells.steps + _SWAY * np.abs(low)
    for share in (0.25, 0.5, 0.75):
        read = smooth.at(*(cells.givens + share * (cells.givens[after] - cells.givens)).T)
        if np.any(counts & ((read < low - slack) | (read > high + slack))):
            return True
    return False


def _through_every_cell(cells: TableCells, axis: int, apart: Sequence[int]) -> PlaneFit:
    axes, misses = _straightest_axes(cells, apart)
    shares = np.transpose([measure.share(v) for measure, v in zip(axes, cells.data.T, strict=True)])
    lattice = lattice_through(shares[:, :-1], shares[:, -1], axis, apart)
    least_sure = float(misses.max()), int(cells.lines[misses.argmax()])
    fit = PlaneFit(axes, np.zeros(len(axes)), lattice.at, lattice.holds, (), 0.0, least_sure)
    return replace(fit, worst=float(cells.departures(fit.at(*cells.givens.T)).max()))


def _straightest_axes(
    cells: TableCells, apart: Sequence[int]
) -> tuple[tuple[ColumnMeasure, ...], Array]:
    """A plain or logarithmic measure for each column: those that put the cells most in line.

    Also returns the share by which each cell is off the straight line between its neighbours.
    """
    neighbours = [_neighbours(cells, axis) for axis in range(cells.givens.shape[1])]
    sizes = np.maximum(cells.sizes, 0.2 * np.ptp(cells.values))

    def misses(axes: tuple[ColumnMeasure, ...]) -> Array:
        """By given and cell."""
        heights = axes[-1].share(cells.values)
        by_axis = []
        for measure, values, (before, after) in zip(axes, cells.givens.T, neighbours, strict=False):
            at = measure.share(values)
            share = np.nan_to_num((at - at[before]) / (at[after] - at[before]))
            between = axes[-1].value(heights[before] + share * (heights[after] - heights[before]))
            by_axis.append(np.maximum(np.abs(between - cells.values) - cells.steps / 2, 0) / sizes)
        return np.array(by_axis)

    options = []
    for values in cells.data.T:
        kinds = (False, True) if values.min() > 0 else (False,)
        options.append([ColumnMeasure.over(values, is_logarithmic) for is_logarithmic in kinds])
    # Nothing is read between two names, so it does not matter how the cells lie across them.
    read_along = [axis for axis in range(len(neighbours)) if axis not in apart] or slice(None)

    def worst(axes: tuple[ColumnMeasure, ...]) -> Array:
        return misses(axes)[read_along].max(axis=0)

    def doubt(axes: tuple[ColumnMeasure, ...]) -> tuple[float, float]:
        return round(worst(axes).mean(), 4), round(misses(axes).max(axis=0).mean(), 4)

    best = min(itertools.product(*options), key=doubt)
    return best, worst(best)
