"""Where a pair of values lies among the drawn curves of a net or a grid.

A perfect eye runs polynomials through the nearest curves, in the measures or else in the values
themselves, and keeps the surest. A person reads in proportion between two.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nomogram import limits
from nomogram.geometry.first_order import Locator
from nomogram.geometry.span import Array, Span
from nomogram.reading.ink.curves import RUN_ON_POINTS, SeenCurves, crossings
from nomogram.reading.ink.tracks import either

_SURE_MM = 2e-3  # an estimate that one more curve changes by less than this is final
_COLUMN_MM = 0.05  # the spacing at which the heights of a grid's curves are tabulated
_PAST_THE_END_MM = 2.0
_BEYOND = 1.5  # how many steps past the last curve a value can still be judged
_CONVERGENCE = 0.05  # one more curve leaves at least this share of an estimate's error
# Takes the rows wanted, whether to work in measures, and how many curves to use; gives points.
_Estimate = Callable[[Array, bool, int], Array]


def net_locators(families: Sequence[SeenCurves], spans: Sequence[Span]) -> tuple[Locator, Locator]:
    """Where a pair of values lies on a net, for a perfect eye and for a person."""
    points = crossings(*families)

    def estimator(*measures: Array) -> _Estimate:
        def estimate(rows: Array, in_measures: bool, size: int) -> Array:
            (i, by_i), (j, by_j) = (
                _lagrange(*_axis(family.values, span, at[rows], in_measures), _stencil(span, size))
                for family, span, at in zip(families, spans, measures, strict=True)
            )
            near = points[i[:, :, None], j[:, None, :]]
            return np.einsum("nij,ni,nj->n", near, by_i, by_j)

        return estimate

    return _perfect(estimator), _proportional(estimator)


def grid_locators(
    family: SeenCurves, span: Span, level: Sequence[Locator], across: Span
) -> tuple[Locator, Locator]:
    """The `level` scale gives the point's x, and the curves above it give the height.

    Where the curves jump, each side of the jump is read from its own pieces.
    """
    if not across.jumps:
        return _unbroken_grid(family, span, level)
    jump = across.jumps[0]
    rest = replace(across, jumps=across.jumps[1:])
    low, x = level[0](across.measure(np.array([across.low, jump.value]))).real
    sides = []
    for way in (1, -1):
        runs = [
            [run for run in curve if (run.real.mean() - x) * (low - x) * way > 0]
            for curve in family.runs
        ]
        side = SeenCurves(family.values, runs) if any(runs) else family
        sides.append(grid_locators(side, span, level, rest))
    divider = float(across.measure(jump.divider))
    perfect, person = (partial(either, divider, *pair) for pair in zip(*sides, strict=True))
    return perfect, person


def _rightward(curve: Array) -> Array:
    return curve if curve[0].real < curve[-1].real else curve[::-1]


def _heights(run: Array, columns: Array) -> Array:
    """The height of a curve over each column, or NaN where it does not reach."""
    run = _rightward(run)
    middle = len(run) // 2  # a curve that hooks at its end is followed no further
    onward = np.r_[
        np.minimum.accumulate(run.real[middle::-1])[:0:-1],
        np.maximum.accumulate(run.real[middle:]),
    ]
    run = run[onward == run.real]
    heights = np.interp(columns, run.real, run.imag)
    heights[(columns < run[0].real - _COLUMN_MM) | (columns > run[-1].real + _COLUMN_MM)] = np.nan
    return heights


def _unbroken_grid(
    family: SeenCurves, span: Span, level: Sequence[Locator]
) -> tuple[Locator, Locator]:
    xs = np.concatenate([run.real for runs in family.runs for run in runs])
    limits.at_most(np.ptp(xs), limits.PAPER_MM, "millimetres across a grid")
    columns = np.arange(xs.min() - _COLUMN_MM, xs.max() + 2 * _COLUMN_MM, _COLUMN_MM)
    heights = np.full((len(columns), len(family.values)), np.nan)
    is_inked = np.zeros(heights.shape, bool)
    for index, runs in enumerate(family.runs):
        for run in runs:
            heights[:, index] = np.fmax(heights[:, index], _heights(run, columns))
            # With one point more at each end, so that the very edge of the grid is covered.
            inked = run[RUN_ON_POINTS - 1 : 1 - RUN_ON_POINTS].real
            is_inked[:, index] |= (columns >= inked.min()) & (columns <= inked.max())
    # Past the end of a curve that stops between two others, the eye goes by those two.
    has_lesser = np.logical_or.accumulate(is_inked, axis=1)
    has_greater = np.logical_or.accumulate(is_inked[:, ::-1], axis=1)[:, ::-1]
    heights[~is_inked & has_lesser & has_greater] = np.nan
    is_drawn = np.isfinite(heights[:-1] + heights[1:])
    drawn_first = np.argsort(~is_drawn, axis=1, kind="stable")
    drawn_below = np.pad(is_drawn.cumsum(axis=1), ((0, 0), (1, 0)))  # each curve, and in all

    def estimator(across: Locator) -> Callable[..., _Estimate]:
        def at(along: Array, measure: Array) -> _Estimate:
            x = across(along).real
            place = np.nan_to_num((x - columns[0]) / _COLUMN_MM).clip(0, len(columns) - 1.001)

            def estimate(rows: Array, in_measures: bool, size: int) -> Array:
                cell = place[rows].astype(int)
                nodes, wanted = _axis(family.values, span, measure[rows], in_measures)
                stencil = min(_stencil(span, size), len(nodes))
                first = drawn_below[cell, np.searchsorted(nodes, wanted)] - stencil // 2
                first = np.minimum(first, drawn_below[cell, -1] - stencil).clip(0)
                nearest = drawn_first[cell, first + np.arange(stencil)[:, None]]
                j, weights = _weighted(nodes, wanted, nearest)
                left, right = (heights[cell[:, None] + side, j] for side in (0, 1))
                y = ((left + (right - left) * (place[rows] - cell)[:, None]) * weights).sum(axis=1)
                return x[rows] + 1j * y

            return estimate

        return at

    return _perfect(estimator(level[0])), _proportional(estimator(level[1]))


def run_on_level(curve: Array) -> Array:
    """A curve that ends early is held at its last height, so that the others can still be read."""
    run = _rightward(curve)
    return np.r_[run[0] - limits.PAPER_MM, run, run[-1] + limits.PAPER_MM]


def over(curve: Array, level: Locator) -> Locator:
    """The point of a lone curve that stands above each value of the `level` scale."""
    run = _rightward(curve)
    onward = run[[0, -1]] - run[[1, -2]]
    first, last = run[[0, -1]] + _PAST_THE_END_MM * onward / np.abs(onward)
    run = np.r_[first, run, last]

    def locate(measures: Array) -> Array:
        x = level(measures).real
        return x + 1j * np.interp(x, run.real, run.imag, np.nan, np.nan)

    return locate


def _stencil(span: Span, size: int) -> int:
    """How many curves to interpolate through: for named curves two, since they follow no law."""
    return 2 if span.points else size


def _axis(values: Array, span: Span, at: Array, in_measures: bool) -> tuple[Array, Array]:
    return (span.measure(values), at) if in_measures else (values, span.value(at))


def _proportional(estimator: Callable[..., _Estimate]) -> Locator:
    return lambda *measures: estimator(*measures)(np.arange(len(measures[0])), False, 2)


def _perfect(estimator: Callable[..., _Estimate]) -> Locator:
    def locate(*measures: Array) -> Array:
        estimate = estimator(*measures)
        size = len(measures[0])
        points = estimate(np.arange(size), False, 2)
        doubt = np.full(size, np.inf)
        # Fewer curves do better where they are uneven, or some are missing.
        for count, in_measures in itertools.product((6, 4, 3), (True, False)):
            rows = np.flatnonzero(doubt > _SURE_MM)
            if not len(rows):
                break
            fine, coarse = (estimate(rows, in_measures, n) for n in (count, count - 1))
            change = np.abs(fine - coarse)
            if count > 3:  # two estimates may agree by chance, but then the one before is far off
                before = np.abs(coarse - estimate(rows, in_measures, count - 2))
                change = np.maximum(change, _CONVERGENCE * before)
            better = change < doubt[rows]
            points[rows[better]], doubt[rows[better]] = fine[better], change[better]
        return points

    return locate


def _lagrange(nodes: Array, at: Array, size: int) -> tuple[Array, Array]:
    """The indices of the nearest nodes, and their weights."""
    size = min(size, len(nodes))
    first = (np.searchsorted(nodes, at) - size // 2).clip(0, len(nodes) - size)
    return _weighted(nodes, at, first + np.arange(size)[:, None])


def _weighted(nodes: Array, at: Array, indices: Array) -> tuple[Array, Array]:
    size = len(indices)
    xs = nodes[indices]
    factors = (at - xs) / (xs[:, None] - xs)
    factors[np.arange(size), np.arange(size)] = 1
    past = np.maximum((xs[0] - at) / (xs[1] - xs[0]), (at - xs[-1]) / (xs[-1] - xs[-2]))
    return indices.T, np.where(past > _BEYOND, np.nan, factors.prod(axis=1)).T
