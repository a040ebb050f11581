"""A points chart: a level row for each term of a sum, under one ruler of points.

Before it is placed, a carrier gives x as a share of the width, and y as the number of its line.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nomogram import limits
from nomogram.construction.additive import TangledError, Term, Total, total_of
from nomogram.construction.links import Function, Workspace, composed, sorted_table
from nomogram.drawing import Box
from nomogram.errors import NoRoomError
from nomogram.formula.algebra import evaluate
from nomogram.formula.conditioning import survey
from nomogram.formula.domain import Domain
from nomogram.formula.solutions import solve_rows
from nomogram.geometry.folds import round_folds
from nomogram.geometry.model import Carrier, Curve, Geometry, Quantity
from nomogram.geometry.relations import Addition, Relation, Upright
from nomogram.geometry.rounding import tidy
from nomogram.geometry.span import Array, Jump, Span, States

_LONGEST = 100.0  # points
_RULER = Span.between(0, _LONGEST)
_NODES = 2001
_MOST_LINES = 5
_UNSEEN = 0.03  # of a point: a term that turns back by less is drawn as if it did not
_BEYOND = 0.15  # of the way between the least and the greatest total, to reach round numbers
# Heights, in pitches: of a line with numbers on one side or both, and of the gap over the total.
_ONE_SIDE, _BOTH_SIDES, _GAP = 1.0, 1.7, 1.0
# A term in two numbers takes so many pitches, with room at both ends for the numbers of its curves.
_DEPTH, _INSET, _OVER_A_GRID = 3, 0.25, 0.2
_MANY_DECADES = math.log(10**2.9)
_LEAST_PITCH_MM = 7.4  # for a line's ticks and numbers
_MOST_PITCH_MM = 22.0  # lines further apart no longer seem to belong together


def points_charts(domain: Domain, work: Workspace) -> list[Geometry]:
    is_asked_for = work.wanted == "points" or len(domain.spans) > limits.VARIABLES_ON_LINES
    try:
        if domain.system.freedom < 2:
            raise TangledError("a points chart needs two free variables or more")
        _, questions = survey(domain)
        givens = questions[0].givens
        return [_Builder(domain, work, total_of(domain, work, givens)).chart()]
    except TangledError:
        if is_asked_for:
            raise
        return []


class _Builder:
    def __init__(self, domain: Domain, work: Workspace, total: Total) -> None:
        self.domain = domain
        self.work = work
        self.total = total
        self.letter = work.free_letter("PSNKM")  # for the points: P, unless the spec has taken it
        self.quantities = dict(work.quantities)
        self.carriers: list[Carrier] = []
        self.heights = [_ONE_SIDE]  # of each line, with the ruler's first
        ends = [_ends(term, work) for term in total.terms]
        self.zeros = [low for low, _ in ends]  # each term's value at 0 points
        self.per_unit = _LONGEST / max(high - low for low, high in ends)
        self.results = [name for name in domain.spans if name not in total.value.names]
        # The points are counted so that the first result grows with them.
        totals, first = evaluate(total.value, work.states), work.states[self.results[0]]
        if first[np.argmax(totals)] < first[np.argmin(totals)]:
            self.zeros = [high for _, high in ends]
            self.per_unit = -self.per_unit

    def points(self, index: int, states: States) -> Array:
        return (evaluate(self.total.terms[index].value, states) - self.zeros[index]) * self.per_unit

    def total_points(self, states: States) -> Array:
        return np.sum([self.points(index, states) for index in range(len(self.zeros))], axis=0)

    def carry(self, names: tuple[str, ...], spans: tuple[Span, ...], curve: Curve) -> int:
        self.carriers.append(Carrier(names, spans, curve, len(self.carriers)))
        return len(self.carriers) - 1

    def new_line(self, name: str) -> int:
        has_both = name in self.work.has_second_unit | self.work.has_marks
        self.heights.append(_BOTH_SIDES if has_both else _ONE_SIDE)
        return len(self.heights) - 1

    def chart(self) -> Geometry:
        relations: list[Relation] = []
        terms = []
        for index, term in enumerate(self.total.terms):
            name = f"{self.letter}_{term.names[0]}"  # no two rows are of one variable
            self.quantities[name] = Quantity(_RULER, "term", partial(self.points, index))
            ruler = self.carry((name,), (_RULER,), partial(_on_line, _RULER.share, 0))
            self.carriers[ruler] = replace(self.carriers[ruler], spine=0)  # all share one ruler
            relations.append(Upright((self.row(index), ruler)))
            terms.append((name, 1))
        name = f"Σ{self.letter}"
        span = self.span_of_totals()
        self.quantities[name] = Quantity(span, "carried", self.total_points, is_named=True)
        self.heights.append(_ONE_SIDE + _GAP)
        totals = self.carry((name,), (span,), partial(_on_line, span.share, len(self.heights) - 1))
        relations.append(Addition(name, tuple(terms)))
        for result, to_total in zip(self.results, self.conversions(), strict=True):
            share = composed(to_total, span.share)
            curve = partial(_on_line, share, self.new_line(result))
            row = self.carry((result,), (self.work.span(result),), curve)
            relations.append(Upright((row, totals)))
        last = self.work.span(self.results[-1])
        if last.is_logarithmic and last.extent > _MANY_DECADES:
            self.heights.append(_ONE_SIDE)  # its long numbers may have to be turned
        steps = (
            f"The total is {self.total.value}, and {', '.join(self.results)} rise or fall with it.",
            f"Each term has a row that starts at 0. One point is {1 / self.per_unit:.4g} of it.",
        )
        return Geometry(
            "points",
            self.quantities,
            tuple(self.carriers),
            (tuple(relations),),
            steps,
            placement=partial(_in_rows, tuple(self.heights)),
        )

    def row(self, index: int) -> int:
        """Add the carrier of a term. With a discrete variable it has a row for each value."""
        names = self.total.terms[index].names
        name, *others = names
        spans = tuple(map(self.work.span, names))
        if not others:
            return self.carry(names, spans, self.lines_of(index, name, {}))
        if self.total.terms[index].has_depth:
            top = len(self.heights)
            self.heights += [_ONE_SIDE] * (_DEPTH + 1)
            self.heights[top] += _OVER_A_GRID
            return self.carry(names, spans, partial(self.in_depth, index, top))
        rows = [self.lines_of(index, name, {others[0]: np.array(at)}) for at in spans[1].points]
        return self.carry(names, spans, partial(_between_names, spans[1], rows))

    def in_depth(self, index: int, top: int, values: Array, uprights: Array) -> Array:
        """A point of a term in two numbers, whose second rises over the lines under `top`."""
        names = self.total.terms[index].names
        points = self.points(index, dict(zip(names, (values, uprights), strict=True)))
        drop = _INSET + (_DEPTH - 2 * _INSET) * (1 - self.work.span(names[1]).share(uprights))
        return points / _LONGEST + 1j * (top + drop)

    def lines_of(self, index: int, name: str, held: States) -> Curve:
        """The curve of one row. Where the term turns back or jumps, it goes on to a new line."""

        def points(values: Array) -> Array:
            return self.points(index, {**held, name: values})

        span = self.work.span(name)
        if span.points:
            at = np.array(span.points)
            share = partial(_straight, span, span.measure(at), points(at) / _LONGEST)
            return partial(_on_line, share, self.new_line(name))
        folds = [Jump(value, False) for value in _folds(points, span, name)]
        breaks = sorted([*folds, *span.jumps])
        lines = [self.new_line(name) for _ in range(len(breaks) + 1)]
        return partial(_on_lines, points, breaks, lines)

    def span_of_totals(self) -> Span:
        """The span of the totals, widened to round numbers."""
        # `further` are the states of the proof, which must lie on the ruler too.
        totals = np.r_[self.total_points(self.work.states), self.total_points(self.work.further)]
        step = 10.0 ** math.floor(math.log10(np.ptp(totals) / 8))
        low = max(math.floor(totals.min() / step - 0.3) * step, 0)
        high = math.ceil(totals.max() / step + 0.3) * step
        return Span(tidy(low), tidy(high), high - low)

    def conversions(self) -> list[Function]:
        """For each result, the function from its value to the total.

        Each is a table, taken along paths from the least total to the greatest. A path leaps where
        a term jumps, so there are three that leap in different places: the givens move together,
        in turn, and in reverse turn.
        """
        states, names = self.work.states, sorted(self.total.value.names)
        ends = [pick(self.total_points(states)) for pick in (np.argmin, np.argmax)]
        together = np.linspace(-_BEYOND, 1 + _BEYOND, 4 * _NODES)
        turns = np.linspace(0, len(names), _NODES)
        givens = {}
        for place, name in enumerate(names):
            in_turn = np.clip(turns - place, 0, 1)
            in_reverse = np.clip(turns - (len(names) - 1 - place), 0, 1)
            start, end = self.work.span(name).share(states[name][ends])
            shares = start + np.r_[together, in_turn, in_reverse] * (end - start)
            givens[name] = np.r_[self.work.span(name).at(shares), states[name]]
        solved = solve_rows(self.domain, givens)
        totals = self.total_points(givens)
        conversions: list[Function] = []
        for name in self.results:
            span = self.work.span(name)
            table = sorted_table(span.measure(solved[name]), totals)
            conversions.append(partial(_looked_up, span, *table))
        return conversions


def _ends(term: Term, work: Workspace) -> tuple[float, float]:
    spans = map(work.span, term.names)
    nodes = np.meshgrid(*(span.points or span.spread(_NODES) for span in spans))
    values = evaluate(term.value, dict(zip(term.names, nodes, strict=True)))
    if not np.isfinite(values).all():
        raise TangledError(f"this has no points chart: the term of {term.names[0]} has gaps")
    return float(values.min()), float(values.max())


def _folds(points: Function, span: Span, name: str) -> list[float]:
    """The roundest values that stand, to the eye, where the term turns back."""
    nearness = 2 / _NODES
    folds = [
        fold
        for fold in round_folds(points, span, _NODES, _UNSEEN, _UNSEEN)
        if all(abs(span.share(fold) - span.share(jump.value)) > nearness for jump in span.jumps)
    ]
    if len(folds) >= _MOST_LINES:
        raise TangledError(f"this has no points chart: the term of {name} turns back too often")
    return folds


def _on_line(share: Function, line: int, values: Array) -> Array:
    return share(values) + 1j * line


def _straight(span: Span, measures: Array, shares: Array, values: Array) -> Array:
    return np.interp(span.measure(values), measures, shares)


def _looked_up(span: Span, measures: Array, totals: Array, values: Array) -> Array:
    at = span.measure(values)
    is_within = (at > measures[0] - 1e-9) & (at < measures[-1] + 1e-9)
    return np.where(is_within, np.interp(at, measures, totals), np.nan)


def _on_lines(points: Function, breaks: Sequence[Jump], lines: Sequence[int], at: Array) -> Array:
    line = np.take(lines, np.searchsorted([jump.divider for jump in breaks], at))
    return points(at) / _LONGEST + 1j * line


def _between_names(span: Span, rows: Sequence[Curve], values: Array, choices: Array) -> Array:
    """The point on the row of each discrete value, blending two rows for a value between them."""
    places = np.interp(span.measure(choices), span.measure(np.array(span.points)), range(len(rows)))
    return np.sum(
        [np.maximum(1 - np.abs(places - place), 0) * row(values) for place, row in enumerate(rows)],
        axis=0,
    )


def _in_rows(heights: Sequence[float], geometry: Geometry, box: Box) -> Geometry:
    """The geometry on the paper, with its lines sharing the height of the box."""
    pitch = min(box.height / sum(heights[1:]), _MOST_PITCH_MM)
    if pitch < _LEAST_PITCH_MM:
        raise NoRoomError("there is no room for its rows")
    drops = np.array(list(itertools.accumulate(heights))) - heights[0]
    levels = box.top - pitch * drops

    def placed(curve: Curve, *values: Array) -> Array:
        points = curve(*values)
        return (
            box.left
            + box.width * points.real
            + 1j * np.interp(points.imag, range(len(levels)), levels)
        )

    carriers = tuple(replace(c, curve=partial(placed, c.curve)) for c in geometry.carriers)
    return replace(geometry, carriers=carriers)
