"""The smooth surface through one result of a table, and the misprints that stand out from it."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from nomogram.errors import NomogramError
from nomogram.geometry.span import Array
from nomogram.tables.column import Column
from nomogram.tables.coverage import Coverage
from nomogram.tables.digits import last_digits
from nomogram.tables.smoothing import FitPoints, Splines, polynomial, powers

_SAMPLE = 3000  # cells, which are enough to choose the form and the stiffness by
_PLAINER = 1.5  # a plane is taken unless a spline's misses are smaller by more than this factor
_MISPRINT_SPREADS = 5.0
_LEAST_MISPRINT = 0.02  # beyond the last digit; a table's own arithmetic may be out by less
_MOST_MISPRINTS = 0.15  # of the cells
_ROUGHEST_TYPICAL, _ROUGHEST_WORST = 0.03, 0.2
_SPARSEST = 0.15  # the typical miss on a line of cells, where every other line is left out


class ColumnMeasure(NamedTuple):
    """From a column's values to a measure that runs from 0 to 1."""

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

    axes: tuple[ColumnMeasure, ...]  # those of the givens, and last the result's
    plane: Array
    bend: Callable[[Array], Array] | None
    holds: Callable[[Array], Array]  # whether the table has data at these points
    misprints: tuple[Misprint, ...]
    worst: float  # the departure from a cell that is kept, as a share, beyond its last digit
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


def printed_steps(data: Array) -> Array:
    """One unit of the last digit of each result."""
    numbers = [Decimal(f"{value:.12g}").normalize() for value in data[:, -1].tolist()]
    turns = range(data.shape[1] - 1)
    orders = (np.lexsort(np.roll(data.T[:-1], turn, axis=0)) for turn in turns)
    return np.array(last_digits(numbers, (order.tolist() for order in orders)))


def smooth_fit(givens: Sequence[Column], result: Column, lines: Sequence[int]) -> PlaneFit:
    data, own_lines = whole_rows(givens, result, lines)
    names = [column.name for column in (*givens, result)]
    with np.errstate(all="ignore"):
        _check_enough(data, names)
        try:
            return _fit(data, names, own_lines)
        except (np.linalg.LinAlgError, ValueError, IndexError, RuntimeError):
            raise NomogramError(
                f"no surface can be laid through {result.name}: its cells are too unevenly spread"
            ) from None


def _check_enough(data: Array, names: Sequence[str]) -> None:
    *givens, result = names
    least = 3 ** len(givens) + (len(givens) == 1)
    if (count := len(np.unique(data[:, :-1], axis=0))) < least:
        raise NomogramError(f"too sparse: {result} has {count} cells, and needs at least {least}")
    for name, values in zip(names, data.T, strict=True):
        if len(np.unique(values)) < 3:
            raise NomogramError(
                f"too sparse: {name} takes fewer than three values, which cannot show how the "
                "table bends between them"
            )
    rows = data[:: len(data) // _SAMPLE + 1, :-1]
    for index in reversed(range(len(givens) * (len(givens) > 1))):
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
    """Errors are shares of the value; near zero, of a part of the whole range."""
    values, axis = data[:, -1], axes[-1]
    points, _ = _points(axes, list(data.T[:-1]))
    if axis.is_logarithmic:
        sizes = np.full(len(values), 1 / axis.length)
        return FitPoints(points, axis.share(values), sizes * steps / np.abs(values), sizes)
    floor = 1 if values.min() <= 0 <= values.max() else 0.05
    sizes = np.maximum(np.abs(values) / axis.length, floor)
    return FitPoints(points, axis.share(values), steps / axis.length, sizes)


def _best_axes(data: Array, steps: Array) -> tuple[ColumnMeasure, ...]:
    """Logarithms or not, for each column: whichever a plane and a quadratic follow best."""
    rows = np.random.default_rng(0).permutation(len(data))[:600]
    # A result that is rounded to zero here and there may still be a power law.
    may_be = [
        *(data[:, :-1].min(axis=0) > 0),
        np.mean(data[:, -1] > 0) > 0.97 and data[:, -1].min() >= 0,
    ]
    rows = rows[data[rows, -1] > 0] if may_be[-1] else rows

    def score(axes: tuple[ColumnMeasure, ...]) -> float:
        cells = _measured(data[rows], steps[rows], axes)
        to_units = np.log(axes[-1].length) + (
            np.log(data[rows, -1]).mean() if axes[-1].is_logarithmic else 0
        )
        plane, bowl = (cells.score(polynomial(cells, degree).misses) for degree in (1, 2))
        return float(to_units + (plane + 2 * min(plane, bowl)) / 3)

    options = (
        [ColumnMeasure.over(v, log) for log in (True, False)[1 - int(may) :]]
        for v, may in zip(data.T, may_be, strict=True)
    )
    return min(itertools.product(*options), key=score)


class _Surface(NamedTuple):
    plane: Array
    bend: Callable[[Array], Array] | None
    is_misprint: Array
    unaided: Array  # by how much each inner cell is missed when it is left out, as a share


def _fit(data: Array, names: Sequence[str], lines: Array) -> PlaneFit:
    values, steps = data[:, -1], printed_steps(data)
    axes = _best_axes(data, steps)
    cells = _measured(data, steps, axes)
    usable = np.isfinite(cells.values)
    surface = _surface(cells.take(usable), names)
    expected = axes[-1].value(_height(surface.plane, surface.bend, cells.points))
    is_wrong = np.abs(expected - values) > steps  # for a zero among logarithms
    is_wrong[usable] = surface.is_misprint
    sizes = np.abs(expected) if axes[-1].is_logarithmic else cells.sizes * axes[-1].length
    departures = np.where(is_wrong, 0, np.maximum(np.abs(expected - values) - steps, 0) / sizes)
    worst, typical = float(departures.max()), float(np.median(departures))
    why = ""
    if is_wrong.sum() > max(_MOST_MISPRINTS * len(data), 1 + (len(data) > 9)):
        why = f"{is_wrong.sum()} of the {len(data)} cells of {names[-1]} lie far from the rest"
    elif not (typical <= _ROUGHEST_TYPICAL and worst <= _ROUGHEST_WORST):
        why = (
            f"a smooth surface misses {names[-1]} by {typical:.1%} as a rule, and by {worst:.0%} "
            f"in row {lines[departures.argmax()]}"
        )
    if why:
        raise NomogramError(
            f"too rough: {why}. Check that every given has a column, and is among the `columns`; "
            "if the table has a break, chart each side alone"
        )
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
        worst,
        (float(surface.unaided.max()), int(lines[usable][surface.unaided.argmax()])),
    )


def _surface(cells: FitPoints, names: Sequence[str]) -> _Surface:
    """A plane if that meets the cells about as well as anything, and else a spline upon it."""
    rows = np.sort(np.random.default_rng(0).permutation(len(cells.values))[:_SAMPLE])
    flat = polynomial(cells.take(rows), 1)
    cells = cells._replace(values=cells.values - flat.at(cells.points))
    sample, splines = cells.take(rows), Splines(cells.points)
    # A stiff start takes a peak for misprints, and a trusting one a misprint for a peak.
    starts = sample.weights(polynomial(sample, 2).misses), sample.weights(0 * flat.misses, 1)
    curved = min(
        (splines.robust(sample, start) for start in starts),
        key=lambda smooth: sample.score(smooth.misses, _LEAST_MISPRINT / 2),
    )
    misses, unaided = cells.values.copy(), np.zeros(len(cells.values))
    misses[rows] = flat.misses
    # A plane that suits most cells may still miss a corner, where the table takes another course.
    least = sample.steps + _LEAST_MISPRINT * sample.sizes
    far_from_flat, far_from_curved = (np.sum(np.abs(s.misses) > least) for s in (flat, curved))
    is_as_close = sample.score(flat.misses) <= sample.score(curved.misses) + np.log(_PLAINER)
    if is_as_close and far_from_flat <= _PLAINER * far_from_curved:
        return _Surface(flat.coefficients, None, _stand_out(cells, misses), unaided)
    misses = cells.values - curved.at(cells.points)
    misses[rows] = curved.misses * np.sqrt(1 - curved.leverage)
    is_misprint = _stand_out(cells, misses)
    # Where the neighbours are hard to foretell too, as at a peak, a miss proves nothing.
    left_out = misses.copy()
    left_out[rows] = curved.misses
    shares = np.abs(left_out) / cells.sizes
    ranks = np.stack([np.unique(axis, return_inverse=True)[1] for axis in cells.points.T], axis=1)
    near = KDTree(ranks).query(ranks[is_misprint], 3 ** ranks.shape[1])[1]
    is_misprint[is_misprint] = shares[is_misprint] > 4 * shares[near].min(axis=1)
    # Every cell that is no misprint now counts in full, so that a true kink is not passed over.
    weights = ~is_misprint / cells.spreads(misses) ** 2
    weights, rows = weights / weights.mean(), rows[~is_misprint[rows]]
    final, stiffness = splines.smooth(cells.take(rows), weights[rows])
    stiffness *= len(rows) / len(weights)
    _check_dense(cells, weights, stiffness, splines, names)
    is_inner = np.all(np.abs(cells.points[rows] - 0.5) < 0.499, axis=1)
    unaided[rows] = is_inner * (np.abs(final.misses) - cells.steps[rows]) / cells.sizes[rows]
    bend = splines.curve(splines.solve(cells, weights, stiffness))
    return _Surface(flat.coefficients, bend, is_misprint, unaided)


def _stand_out(cells: FitPoints, misses: Array) -> Array:
    """Cells far from the surface, except those at a kink, to which sound cells lead from a side."""
    spreads = _MISPRINT_SPREADS * (1 + 6 / len(misses))  # a few cells understate their scatter
    least = _LEAST_MISPRINT * cells.sizes + cells.steps
    is_far = np.abs(misses) > np.maximum(spreads * cells.spreads(misses), least)
    for axis, sign in itertools.product(range(cells.points.shape[1]), (1, -1)):
        along, across = sign * cells.points[:, axis], np.delete(cells.points, axis, axis=1)
        order = np.lexsort((along, *across.T))
        for place in np.flatnonzero(is_far[order][2:]) + 2:
            first, second, own = order[place - 2 : place + 1]
            in_line = (across[first] == across[own]).all() and along[first] < along[second] < along[
                own
            ]
            if in_line and not is_far[[first, second]].any():
                slope = (cells.values[second] - cells.values[first]) / (
                    along[second] - along[first]
                )
                led_to = cells.values[second] + slope * (along[own] - along[second])
                is_far[own] = abs(led_to - cells.values[own]) > 0.2 * abs(misses[own])
    return np.asarray(is_far)


def _check_dense(
    cells: FitPoints, weights: Array, stiffness: float, splines: Splines, names: Sequence[str]
) -> None:
    """A cell left out still has its row and its column, so leave out whole lines too."""
    for name, axis in zip(names, cells.points.T, strict=False):
        levels = np.unique(axis)
        out = np.isin(axis, levels[1:-1:2])
        if len(levels) <= 12:
            curve = splines.curve(splines.solve(cells, weights * ~out, stiffness))
            misses = np.abs(cells.values - curve(cells.points)) - cells.steps
            if (miss := np.median((misses / cells.sizes)[out])) > _SPARSEST:
                raise NomogramError(
                    f"too sparse: {names[-1]} changes too much between the values of {name}. Every "
                    f"other one, foretold from the rest, is {miss:.0%} out; add values between them"
                )
