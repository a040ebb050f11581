"""Two variables on the two sides of one spine, folded where the function turns back."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nomogram.construction.links import Workspace, lone_rail
from nomogram.formula.algebra import Expr, evaluate
from nomogram.formula.domain import Domain
from nomogram.formula.roots import roots, single_root
from nomogram.geometry.folds import folds_in, turning_value
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.relations import Coincidence
from nomogram.geometry.rounding import roundest
from nomogram.geometry.span import Array, Span

_MOST_FOLDS = 5
_LENGTHS = (2, 3, 4, 6)  # into which the scale may also be cut, to use the paper
_BEST_LENGTHS = 3  # where they read alike: fewer leave the sheet bare, and more crowd it
_CUT_LEEWAY = 0.15  # of a length: how far a cut may move to reach a round value
_Run = dict[float, float]  # a stretch with no fold: the facing value at each of its even ends


def double_scales(domain: Domain, work: Workspace) -> list[Geometry]:
    if len(domain.spans) != 2:
        return []
    charts = _either_way(domain.system.equations[0], work)
    return sorted(charts, key=lambda chart: abs(len(chart.branches) - _BEST_LENGTHS))


def _either_way(equation: Expr, work: Workspace) -> Iterator[Geometry]:
    """Either variable may be the evenly graduated one, if the other is a function of it."""
    for even, facing in itertools.permutations(work.quantities):
        runs = _runs(equation, even, facing, work)
        if not runs:
            continue
        steps = [f"{even} is graduated evenly, and {facing} faces it on the same spine."]
        if folds := ", ".join(f"{even} = {next(iter(run)):.4g}" for run in runs[1:]):
            steps.append(f"The scale is folded at {folds}.")
        for lengths in dict.fromkeys([1, *(max(count, len(runs)) for count in _LENGTHS)]):
            carriers: list[Carrier] = []
            for run in runs:
                for length in _cut(run, lengths, equation, even, work):
                    carriers += _spine(equation, _spans(length, even, facing, work), len(carriers))
            branches = tuple((Coincidence((i, i + 1)),) for i in range(0, len(carriers), 2))
            yield Geometry("double scale", work.quantities, tuple(carriers), branches, tuple(steps))


def _runs(equation: Expr, even: str, facing: str, work: Workspace) -> list[_Run]:
    """The runs between the folds; none if `facing` is no function of `even`, or folds too often."""
    grid = work.span(even).at(np.linspace(1e-9, 1 - 1e-9, 2001))
    rows, values = roots(equation, facing, {even: grid}, len(grid), work.span(facing))
    inside = work.span(facing).holds(values, 1e-4)
    rows, values = rows[inside], values[inside]
    if len(rows) < 10 or len(np.unique(rows)) < len(rows):
        return []
    order = np.argsort(rows)
    pieces = _monotone_pieces(rows[order], values[order])
    if len(pieces) > _MOST_FOLDS + 1:
        return []
    heights = dict(zip(rows.tolist(), values.tolist(), strict=True))

    def facing_at(at: Array) -> Array:
        return single_root(equation, facing, {even: at}, work.span(facing))

    for (_, fold), (next_start, _) in itertools.pairwise(pieces):
        if fold == next_start:
            grid[fold] = turning_value(facing_at, grid[fold - 1], grid[fold + 1])
            heights[fold] = float(facing_at(grid[[fold]])[0])
    grid[[0, -1]] = work.span(even).low, work.span(even).high
    return [{float(grid[row]): heights[row] for row in piece} for piece in pieces]


def _spans(run: _Run, even: str, facing: str, work: Workspace) -> dict[str, Span]:
    even_span = replace(work.span(even), low=min(run), high=max(run))
    within = work.states[facing][even_span.holds(work.states[even])]
    reached = np.r_[list(run.values()), within]
    low, high = (_snapped(end, work.span(facing)) for end in (reached.min(), reached.max()))
    return {even: even_span, facing: replace(work.span(facing), low=low, high=high)}


def _cut(run: _Run, lengths: int, equation: Expr, even: str, work: Workspace) -> Iterator[_Run]:
    """The run, cut at round values into its share of all the `lengths`."""
    span = work.span(even)
    (facing,) = equation.names - {even}
    start, end = span.share(np.array(sorted(run)))
    parts = max(round((end - start) * lengths), 1)
    ends = dict(run)
    leeway = _CUT_LEEWAY / lengths
    for share in np.linspace(start, end, parts + 1)[1:-1].tolist():
        cut = roundest(span, share - leeway, share + leeway)
        ends[cut] = float(single_root(equation, facing, {even: np.array(cut)}, work.span(facing)))
    return map(dict, itertools.pairwise(sorted(ends.items())))


def _snapped(value: float, span: Span) -> float:
    """The end of the span that the value all but reaches, or else the value."""
    for end in (span.low, span.high):
        if abs(span.share(value) - span.share(end)) < 1e-4:
            return end
    return value


def _monotone_pieces(rows: Array, values: Array) -> list[tuple[int, int]]:
    """The first and last row of each run over which `values` goes one way."""
    breaks = 1 + np.flatnonzero((np.diff(rows) != 1) | (np.diff(values) == 0))
    pieces = []
    for unbroken, heights in zip(np.split(rows, breaks), np.split(values, breaks), strict=True):
        ends = unbroken[[0, *folds_in(heights), -1]].tolist()
        pieces += [(first, last) for first, last in itertools.pairwise(ends) if last - first > 2]
    return pieces


def _spine(equation: Expr, spans: dict[str, Span], spine: int) -> list[Carrier]:
    (even, even_span), (facing, facing_span) = spans.items()
    rail = lone_rail(even_span.share)

    def facing_curve(values: Array) -> Array:
        on_even = single_root(equation, even, {facing: values}, even_span)
        # At a fold the root is double, so no change of sign shows it.
        ends = even_span.spread(2)
        misfits = np.abs(evaluate(equation, {even: ends, facing: values[..., None]}))
        is_lost = facing_span.holds(values, 1e-5) & ~even_span.holds(on_even, 1e-3)
        return rail(np.where(is_lost, ends[np.nan_to_num(misfits, nan=0).argmin(axis=-1)], on_even))

    return [
        Carrier((even,), (even_span,), rail, spine, is_rail=True),
        Carrier((facing,), (facing_span,), facing_curve, spine),
    ]
