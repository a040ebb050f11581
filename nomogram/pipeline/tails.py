"""Clip the tail of a scale that runs to infinity or shrinks to nothing, and draw the rest."""

import math

import numpy as np

from nomogram.formula.charted import charted_domain
from nomogram.formula.conditioning import survey
from nomogram.formula.domain import Basis, Domain, TailError, thinned
from nomogram.formula.system import solve
from nomogram.geometry.span import Array, Span
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

Ranges = dict[str, tuple[float, float]]
_TOUCHIER = 2.0  # times the usual condition number, past which a stretch of a range is a tail
_SHORT_END = 0.15  # of a range
_LEAST_KEPT = 0.15  # of a range; with less, it is no tail that is lost


def bounded(spec: Spec) -> tuple[Spec, Domain, list[str]]:
    """The spec with a range for each variable that would run to infinity, and notices of those."""
    notices: list[str] = []
    while True:
        try:
            return spec, charted_domain(spec), notices
        except TailError as tail:
            low, high = _rounded(*tail.ends)
            spec = adjusted(spec, ranges={tail.name: (low, high)})
            notices.append(f"{tail.name} runs to infinity, so it is clipped to {low:g}..{high:g}")


def without_tails(domain: Domain) -> Ranges:
    """The ranges without their tails, where the formula hardly moves or runs away."""
    states, asked = survey(domain)
    ranges = {}
    for name, span in domain.spans.items():
        if span.points or name in domain.flats:
            continue
        fair = [q.is_fair[:, q.unknowns.index(name)] for q in asked if name in q.unknowns]
        values = states[name][np.any(fair, axis=0)] if np.any(fair) else span.spread(2)
        if name in asked[0].givens:
            first, last = _calm(span, states[name], asked[0].condition)
            values = values.clip(first, last)
        start, end = span.share(np.array([values.min(), values.max()]))
        if _LEAST_KEPT < end - start < 0.98:
            low, high = _rounded(values.min(), values.max())
            ranges[name] = span.low if start < 0.01 else low, span.high if end > 0.99 else high
    return ranges


def without_second_answers(domain: Domain, givens: Basis) -> Ranges:
    """Where an unknown has two answers only near one end of its range, the range without that end.

    A scale would have to turn back there, over a stretch too short to graduate.
    """
    states = thinned(domain.states, 400)
    rows, found = solve(domain.system.equations, {n: states[n] for n in givens}, domain.spans)
    ranges = {}
    for name, span in domain.spans.items():
        if span.points or name in domain.flats:
            continue
        shares = span.share(found[name])
        is_second = (np.diff(rows) == 0) & (np.abs(np.diff(shares)) > 1e-3)
        doubled = np.r_[shares[:-1][is_second], shares[1:][is_second]]
        if not len(doubled):
            continue
        step = 5 * _second_digit(float(span.at(doubled.mean())), span.low, span.high)
        if doubled.min() > 1 - _SHORT_END:
            ranges[name] = span.low, _exactly(span.at(doubled.min()) // step * step)
        elif doubled.max() < _SHORT_END:
            ranges[name] = _exactly((span.at(doubled.max()) // step + 1) * step), span.high
    return dict(list(ranges.items())[:1])  # the other unknowns follow from that one


def _exactly(value: Array | float) -> float:
    return float(f"{value:.12g}")


def _calm(span: Span, values: Array, condition: Array) -> list[float]:
    """Round values of a given, between which the answer is not far touchier than usual."""
    touchiness, edges = np.nan_to_num(condition, nan=np.inf).max(axis=1), np.linspace(0, 1, 13)
    slabs = np.digitize(span.share(values), edges[1:-1])
    medians = np.array([np.median(np.r_[touchiness[slabs == i], 0]) for i in range(len(edges) - 1)])
    calm = np.flatnonzero(medians <= _TOUCHIER * np.median(medians))
    ends = span.at(edges[[calm[0], calm[-1] + 1]]).tolist()
    steps = (5 * _second_digit(end, span.low, span.high) for end in ends)
    return [
        end if end in (span.low, span.high) else round(end / step) * step
        for end, step in zip(ends, steps, strict=True)
    ]


def _second_digit(end: float, low: float, high: float) -> float:
    """The unit of the second digit of the end, or of the range's length if that is finer."""
    return 10.0 ** (math.floor(math.log10(min(abs(end) or 1, high - low))) - 1)


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Both ends, rounded outward to two digits."""
    under, over = (_second_digit(end, low, high) for end in (low, high))
    ends = math.floor(low / under + 1e-6) * under, math.ceil(high / over - 1e-6) * over
    return _exactly(ends[0]), _exactly(ends[1])
