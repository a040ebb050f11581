"""The smooth surface through one result of a table, and the misprints that stand out from it."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from nomogram.errors import NomogramError
from nomogram.geometry.span import Array
from nomogram.tables.column import Column
from nomogram.tables.coverage import Coverage
from nomogram.tables.digits import coarsest_steps
from nomogram.tables.smoothing import FitPoints, Smooth, Splines, polynomial, powers

_SAMPLE = 3000  # this many cells are enough to choose the form and the stiffness by
_AXES_SAMPLE = 600  # and this many to choose which columns take logarithms
_PLAINER = 1.5  # a plane is taken unless a spline's misses are smaller by more than this factor
_MISPRINT_SPREADS = 5.0  # a misprint lies at least this many standard errors from the surface
_LEAST_MISPRINT = 0.02  # beyond the last digit; a table's own arithmetic may be out by less
_MOST_MISPRINTS = 0.15  # as a share of the cells
_ROUGHEST_TYPICAL, _ROUGHEST_WORST = 0.03, 0.2  # a table that is missed by more is refused
_SPARSEST = 0.15  # the typical miss allowed on a line of cells, when every other line is left out


class ColumnMeasure(NamedTuple):
    """Maps a column's values, or their logarithms, onto 0 to 1."""

    is_logarithmic: bool
    start: float
    length: float

    @staticmethod
    def over(values: Array, is_logarithmic: bool) -> "ColumnMeasure":
        measure = np.log(values[values > 0]) if is_logarithmic else values
        return ColumnMeasure(is_logarithmic, float(measure.min()), float(np.ptp(measure)) or 1.0)

    def share(self, values: Array) -> Array:
        return ((np.log(values) if self.is_logarithmic else values) - self.start) / self.length

    def value(self, shares: Array) -> Array:
        measure = self.start + shares * self.length
        return np.exp(measure) if self.is_logarithmic else measure


class Misprint(NamedTuple):
    line: int
    givens: tuple[float, ...]
    printed: float
    expected: float


@dataclass(frozen=True, eq=False)
class PlaneFit:
    """The result's measure is a plane in those of the givens, plus a `bend` if one is needed."""

    axes: tuple[ColumnMeasure, ...]  # one for each given, and last the result's
    plane: Array
    bend: Callable[[Array], Array] | None
    holds: Callable[[Array], Array]  # whether the table has data at these points
    misprints: tuple[Misprint, ...]
    worst: float  # the largest miss of a kept cell, as a share, beyond its last digit
    least_sure: tuple[float, int]  # the worst miss of an inner cell when it is left out; its line

    def at(self, *givens: Array) -> Array:
        """The surface, which runs on beyond the data."""
        points, shape = _points(self.axes, givens)
        return self.axes[-1].value(_height(self.plane, self.bend, points)).reshape(shape)

    def covers(self, *givens: Array) -> Array:
        points, shape = _points(self.axes, givens)
        return self.holds(points).reshape(shape)


def _points(
    axes: Sequence[ColumnMeasure], givens: Sequence[Array]
) -> tuple[Array, tuple[int, ...]]:
    with np.errstate(all="ignore"):
        shares = np.broadcast_arrays(*(a.share(v) for a, v in zip(axes, givens, strict=False)))
    return np.stack([share.ravel() for share in shares], axis=1), shares[0].shape


def _height(plane: Array, bend: Callable[[Array], Array] | None, points: Array) -> Array:
    return np.asarray(plane[0] + points @ plane[1:] + (bend(points) if bend else 0))


def whole_rows(
    givens: Sequence[Column], result: Column, lines: Sequence[int]
) -> tuple[Array, Array]:
    """The rows that have no gap, with the result last; and their lines."""
    data = np.array([column.values for column in (*givens, result)], dtype=float).T
    whole = np.flatnonzero(np.isfinite(data).all(axis=1))
    # In one order, so that a long table and a wide one give the same chart.
    whole = whole[np.lexsort(data[whole].T[::-1])]
    return data[whole], np.array(lines)[whole]


def smooth_fit(givens: Sequence[Column], result: Column, lines: Sequence[int]) -> PlaneFit:
    data, whole_lines = whole_rows(givens, result, lines)
    names = [column.name for column in (*givens, result)]
    with np.errstate(all="ignore"):
        _check_enough(data, names)
        try:
            return _fit(data, names, whole_lines)
        except (np.linalg.LinAlgError, ValueError, IndexError, RuntimeError):
            raise NomogramError(
                f"no surface can be laid through {result.name}: its cells are too unevenly spread"
            ) from None


def _check_enough(data: Array, names: Sequence[str]) -> None:
    *givens, result = names
    least = 4 if len(givens) == 1 else 3 ** len(givens)
    if (count := len(np.unique(data[:, :-1], axis=0))) < least:
        raise NomogramError(f"too sparse: {result} has {count} cells, and needs at least {least}")
    for name, values in zip(names, data.T, strict=True):
        if len(np.unique(values)) < 3:
            raise NomogramError(
                f"too sparse: {name} takes fewer than three values, which cannot show how the "
                "table bends between them"
            )
    if len(givens) > 1:
        _check_independent(data, givens, result)


def _check_independent(data: Array, givens: Sequence[str], result: str) -> None:
    """Refuse a given that a quadratic in the other givens, or in their logarithms, foretells."""
    rows = data[:: len(data) // _SAMPLE + 1, :-1]
    for index in reversed(range(len(givens))):
        for logarithmic in (False, True):
            shares = np.stack(
                [ColumnMeasure.over(v, logarithmic and v.min() > 0).share(v) for v in rows.T], 1
            )
            design = powers(np.delete(shares, index, axis=1), 2)
            misses = design @ np.linalg.lstsq(design, shares[:, index])[0] - shares[:, index]
            if np.quantile(np.abs(misses), 0.9) < 0.01:
                raise NomogramError(
                    f"{givens[index]} follows from the other givens, so it is a result too; "
                    f'write result = ["{givens[index]}", "{result}"]'
                )


def _measured(data: Array, steps: Array, axes: Sequence[ColumnMeasure]) -> FitPoints:
    """The cells in the unit box. An error is a share of the value, or near zero of the range."""
    values, axis = data[:, -1], axes[-1]
    points, _ = _points(axes, list(data.T[:-1]))
    if axis.is_logarithmic:
        sizes = np.full(len(values), 1 / axis.length)
        return FitPoints(points, axis.share(values), sizes * steps / np.abs(values), sizes)
    floor = 1 if values.min() <= 0 <= values.max() else 0.05
    sizes = np.maximum(np.abs(values) / axis.length, floor)
    return FitPoints(points, axis.share(values), steps / axis.length, sizes)


def _best_axes(data: Array, steps: Array) -> tuple[ColumnMeasure, ...]:
    """A plain or logarithmic measure for each column: those that a plane or quadratic fits best."""
    rows = np.random.default_rng(0).permutation(len(data))[:_AXES_SAMPLE]
    # A result that is rounded to zero here and there may still be a power law.
    may_be_logarithmic = [
        *(data[:, :-1].min(axis=0) > 0),
        np.mean(data[:, -1] > 0) > 0.97 and data[:, -1].min() >= 0,
    ]
    rows = rows[data[rows, -1] > 0] if may_be_logarithmic[-1] else rows

    def score(axes: tuple[ColumnMeasure, ...]) -> float:
        cells = _measured(data[rows], steps[rows], axes)
        to_units = np.log(axes[-1].length) + (
            np.log(data[rows, -1]).mean() if axes[-1].is_logarithmic else 0
        )
        plane, bowl = (cells.score(polynomial(cells, degree).misses) for degree in (1, 2))
        return float(to_units + (plane + 2 * min(plane, bowl)) / 3)

    options = []
    for values, has_logarithms in zip(data.T, may_be_logarithmic, strict=True):
        kinds = (True, False) if has_logarithms else (False,)
        options.append([ColumnMeasure.over(values, is_logarithmic) for is_logarithmic in kinds])
    return min(itertools.product(*options), key=score)


class _Surface(NamedTuple):
    plane: Array
    bend: Callable[[Array], Array] | None
    is_misprint: Array
    unaided: Array  # by how much each inner cell is missed when it is left out, as a share


def _fit(data: Array, names: Sequence[str], lines: Array) -> PlaneFit:
    values, steps = data[:, -1], coarsest_steps(data)
    axes = _best_axes(data, steps)
    cells = _measured(data, steps, axes)
    usable = np.isfinite(cells.values)
    surface = _surface(cells.take(usable), names)
    expected = axes[-1].value(_height(surface.plane, surface.bend, cells.points))
    is_wrong = np.abs(expected - values) > steps  # for a zero among logarithms
    is_wrong[usable] = surface.is_misprint
    sizes = np.abs(expected) if axes[-1].is_logarithmic else cells.sizes * axes[-1].length
    departures = np.where(is_wrong, 0, np.maximum(np.abs(expected - values) - steps, 0) / sizes)
    _check_smooth(departures, is_wrong, names[-1], lines)
    misprints = (
        Misprint(int(lines[i]), tuple(data[i, :-1].tolist()), float(values[i]), float(expected[i]))
        for i in np.flatnonzero(is_wrong)
    )
    return PlaneFit(
        axes,
        surface.plane,
        surface.bend,
        Coverage(cells.points[~is_wrong]).holds,
        tuple(sorted(misprints)),
        float(departures.max()),
        (float(surface.unaided.max()), int(lines[usable][surface.unaided.argmax()])),
    )


def _check_smooth(departures: Array, is_wrong: Array, result: str, lines: Array) -> None:
    """Refuse a table that has too many misprints, or whose other cells the surface misses."""
    count = len(departures)
    worst, typical = float(departures.max()), float(np.median(departures))
    if is_wrong.sum() > max(_MOST_MISPRINTS * count, 2 if count > 9 else 1):
        why = f"{is_wrong.sum()} of the {count} cells of {result} lie far from the rest"
    elif typical <= _ROUGHEST_TYPICAL and worst <= _ROUGHEST_WORST:
        return
    else:
        why = (
            f"a smooth surface misses {result} by {typical:.1%} as a rule, and by {worst:.0%} "
            f"in row {lines[departures.argmax()]}"
        )
    raise NomogramError(
        f"too rough: {why}. Check that every given has a column, and is among the `columns`; "
        "if the table has a break, chart each side alone"
    )


def _surface(cells: FitPoints, names: Sequence[str]) -> _Surface:
    """A plane if that meets the cells about as well as anything, and else a spline upon it."""
    rows = np.sort(np.random.default_rng(0).permutation(len(cells.values))[:_SAMPLE])
    flat = polynomial(cells.take(rows), 1)
    cells = cells._replace(values=cells.values - flat.at(cells.points))
    sample = cells.take(rows)
    splines = Splines(cells.points)
    # A stiff start takes a peak for misprints, and a trusting one a misprint for a peak.
    starts = sample.weights(polynomial(sample, 2).misses), sample.weights(0 * flat.misses, 1)
    curved = min(
        (splines.robust(sample, start) for start in starts),
        key=lambda smooth: sample.score(smooth.misses, _LEAST_MISPRINT / 2),
    )
    unaided = np.zeros(len(cells.values))
    if _is_plane_enough(sample, flat, curved):
        misses = cells.values.copy()
        misses[rows] = flat.misses
        return _Surface(flat.coefficients, None, _stand_out(cells, misses), unaided)
    misses = cells.values - curved.at(cells.points)
    misses[rows] = curved.misses * np.sqrt(1 - curved.leverage)
    left_out = misses.copy()
    left_out[rows] = curved.misses
    is_misprint = _misprints(cells, misses, left_out)
    # Every cell that is no misprint now counts in full, so that a true kink is not passed over.
    weights = np.where(is_misprint, 0, 1 / cells.spreads(misses) ** 2)
    weights = weights / weights.mean()
    rows = rows[~is_misprint[rows]]
    final, stiffness = splines.smooth(cells.take(rows), weights[rows])
    stiffness *= len(rows) / len(weights)
    _check_dense(cells, weights, stiffness, splines, names)
    is_inner = np.all(np.abs(cells.points[rows] - 0.5) < 0.499, axis=1)
    beyond_digit = (np.abs(final.misses) - cells.steps[rows]) / cells.sizes[rows]
    unaided[rows] = np.where(is_inner, beyond_digit, 0)
    bend = splines.curve(splines.solve(cells, weights, stiffness))
    return _Surface(flat.coefficients, bend, is_misprint, unaided)


def _is_plane_enough(sample: FitPoints, flat: Smooth, curved: Smooth) -> bool:
    # A plane that suits most cells may still miss a corner, where the table takes another course.
    least = sample.steps + _LEAST_MISPRINT * sample.sizes
    far_from_flat, far_from_curved = (np.sum(np.abs(s.misses) > least) for s in (flat, curved))
    is_as_close = sample.score(flat.misses) <= sample.score(curved.misses) + np.log(_PLAINER)
    return bool(is_as_close and far_from_flat <= _PLAINER * far_from_curved)


def _misprints(cells: FitPoints, misses: Array, left_out: Array) -> Array:
    """Which cells are misprints. `left_out` is each cell's miss by a fit that lacks it."""
    is_misprint = _stand_out(cells, misses)
    # Where the neighbours are hard to foretell too, as at a peak, a miss proves nothing.
    shares = np.abs(left_out) / cells.sizes
    ranks = np.stack([np.unique(axis, return_inverse=True)[1] for axis in cells.points.T], axis=1)
    near = KDTree(ranks).query(ranks[is_misprint], 3 ** ranks.shape[1])[1]
    is_misprint[is_misprint] = shares[is_misprint] > 4 * shares[near].min(axis=1)
    return is_misprint


def _stand_out(cells: FitPoints, misses: Array) -> Array:
    """Which cells lie far from the surface. A kink, which two sound cells point to, is excused."""
    spreads = _MISPRINT_SPREADS * (1 + 6 / len(misses))  # a few cells understate their scatter
    least = _LEAST_MISPRINT * cells.sizes + cells.steps
    is_far = np.abs(misses) > np.maximum(spreads * cells.spreads(misses), least)
    for axis, sign in itertools.product(range(cells.points.shape[1]), (1, -1)):
        along, across = sign * cells.points[:, axis], np.delete(cells.points, axis, axis=1)
        order = np.lexsort((along, *across.T))
        for place in np.flatnonzero(is_far[order][2:]) + 2:
            first, second, suspect = order[place - 2 : place + 1]
            is_in_order = along[first] < along[second] < along[suspect]
            is_in_line = is_in_order and (across[first] == across[suspect]).all()
            if is_in_line and not is_far[[first, second]].any():
                rise = cells.values[second] - cells.values[first]
                slope = rise / (along[second] - along[first])
                led_to = cells.values[second] + slope * (along[suspect] - along[second])
                is_far[suspect] = abs(led_to - cells.values[suspect]) > 0.2 * abs(misses[suspect])
    return np.asarray(is_far)


def _check_dense(
    cells: FitPoints, weights: Array, stiffness: float, splines: Splines, names: Sequence[str]
) -> None:
    """Refuse a table whose lines of cells lie too far apart to foretell each other.

    A single cell that is left out still has its row and its column, so whole lines are left out.
    """
    for name, axis in zip(names, cells.points.T, strict=False):
        levels = np.unique(axis)
        out = np.isin(axis, levels[1:-1:2])
        if len(levels) <= 12:
            curve = splines.curve(splines.solve(cells, np.where(out, 0, weights), stiffness))
            misses = np.abs(cells.values - curve(cells.points)) - cells.steps
            miss = np.median((misses / cells.sizes)[out])
            if miss > _SPARSEST:
                raise NomogramError(
                    f"too sparse: {names[-1]} changes too much between the values of {name}. Every "
                    f"other one, foretold from the rest, is {miss:.0%} out; add values between them"
                )
