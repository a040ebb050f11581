"""Two variables on the two sides of one spine, folded where the function turns back."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nomogram.construction.links import Workspace
from nomogram.formula.algebra import Expr, evaluate
from nomogram.formula.domain import Domain
from nomogram.formula.roots import roots, single_root
from nomogram.geometry.model import Carrier, Coincidence, Geometry
from nomogram.geometry.span import Array, Span

_MOST_FOLDS = 5
_LENGTHS = (2, 3, 4, 6)  # into which the scale may also be cut, to use the paper


def double_scales(domain: Domain, work: Workspace) -> list[Geometry]:
    if len(domain.spans) != 2:
        return []
    charts = _either_way(domain.system.equations[0], work)
    return sorted(charts, key=lambda chart: -len(chart.branches))  # the longest reads best


def _either_way(equation: Expr, work: Workspace) -> Iterator[Geometry]:
    """Either variable may be the evenly graduated one, if the other is a function of it."""
    for even, other in itertools.permutations(work.quantities):
        grid = work.span(even).at(np.linspace(1e-9, 1 - 1e-9, 2001))
        rows, found = roots(equation, other, {even: grid}, len(grid), work.span(other))
        inside = work.span(other).holds(found, 1e-4)
        rows, found = rows[inside], found[inside]
        if len(rows) < 10 or len(np.unique(rows)) < len(rows):
            continue
        order = np.argsort(rows)
        pieces = _monotone_pieces(rows[order], found[order])
        if not 0 < len(pieces) <= _MOST_FOLDS + 1:
            continue
        heights = dict(zip(rows.tolist(), found.tolist(), strict=True))
        for before, after in itertools.pairwise(pieces):
            if (fold := before[1]) == after[0]:
                near = grid[fold - 1], grid[fold + 1]
                grid[fold], heights[fold] = _turning_point(equation, even, other, near, work)
        grid[[0, -1]] = work.span(even).low, work.span(even).high
        folds = ", ".join(f"{even} = {grid[piece[0]]:.4g}" for piece in pieces[1:])
        step = f"{even} is graduated evenly, and {other} faces it on the same spine."
        steps = (step, f"The scale is folded at {folds}.") if folds else (step,)
        runs = [{float(grid[row]): heights[row] for row in piece} for piece in pieces]
        for lengths in dict.fromkeys([1, *(max(count, len(pieces)) for count in _LENGTHS)]):
            carriers: list[Carrier] = []
            for ends in (ends for run in runs for ends in _cut(run, lengths, equation, even, work)):
                even_span = replace(work.span(even), low=min(ends), high=max(ends))
                within = work.states[other][even_span.holds(work.states[even])]
                reached = np.r_[list(ends.values()), within]
                low, high = (
                    _snapped(end, work.span(other)) for end in (reached.min(), reached.max())
                )
                other_span = replace(work.span(other), low=low, high=high)
                carriers += _spine(equation, {even: even_span, other: other_span}, len(carriers))
            branches = tuple((Coincidence((i, i + 1)),) for i in range(0, len(carriers), 2))
            yield Geometry("double scale", work.quantities, tuple(carriers), branches, steps)


def _cut(
    run: dict[float, float], lengths: int, equation: Expr, even: str, work: Workspace
) -> Iterator[dict[float, float]]:
    """A run's share of the lengths, cut at round values. Each is both variables at both ends."""
    span, (other,) = work.span(even), equation.names - {even}
    start, end = span.share(np.array(sorted(run)))
    parts = max(round((end - start) * lengths), 1)
    for value in span.at(np.linspace(start, end, parts + 1)[1:-1]).tolist():
        near = (
            float(f"{round(value * 2 / 10.0**p) / 2 * 10.0**p:.12g}") for p in range(61, -70, -1)
        )
        cut = next(v for v in near if abs(span.share(v) - span.share(value)) < 0.15 / lengths)
        run = run | {
            cut: float(single_root(equation, other, {even: np.array(cut)}, work.span(other)))
        }
    return map(dict, itertools.pairwise(sorted(run.items())))


def _turning_point(
    equation: Expr, even: str, other: str, near: tuple[float, float], work: Workspace
) -> tuple[float, float]:
    """Both values where `other` turns back, which it does once between the `near` values."""
    for _ in range(4):
        grid = np.linspace(*near, 61)
        values = single_root(equation, other, {even: grid}, work.span(other))
        is_peak = 2 * values[30] > values[0] + values[-1]
        best = 1 + int(np.argmax(values[1:-1]) if is_peak else np.argmin(values[1:-1]))
        near = grid[best - 1], grid[best + 1]
    return grid[best], values[best]


def _snapped(value: float, span: Span) -> float:
    return next(
        (end for end in (span.low, span.high) if abs(span.share(value) - span.share(end)) < 1e-4),
        value,
    )


def _monotone_pieces(rows: Array, values: Array) -> list[tuple[int, int]]:
    """The first and last row of each run over which `values` goes one way."""
    directions = np.sign(np.diff(values)) * (np.diff(rows) == 1)
    pieces, start = [], 0
    for direction, run in itertools.groupby(directions):
        end = start + len(list(run))
        if direction and end - start > 2:
            pieces.append((int(rows[start]), int(rows[end])))
        start = end
    return pieces


def _spine(equation: Expr, spans: dict[str, Span], spine: int) -> list[Carrier]:
    (even, even_span), (other, other_span) = spans.items()

    def rail(values: Array) -> Array:
        return np.stack([even_span.share(values), np.ones_like(values)], axis=-1)

    def facing(values: Array) -> Array:
        found = single_root(equation, even, {other: values}, even_span)
        # At a fold the root is double, so no change of sign shows it.
        ends = even_span.spread(2)
        misfits = np.abs(evaluate(equation, {even: ends, other: values[..., None]}))
        is_lost = other_span.holds(values, 1e-5) & ~even_span.holds(found, 1e-3)
        return rail(np.where(is_lost, ends[np.nan_to_num(misfits, nan=0).argmin(axis=-1)], found))

    return [
        Carrier((even,), (even_span,), rail, spine, is_rail=True),
        Carrier((other,), (other_span,), facing, spine),
    ]
