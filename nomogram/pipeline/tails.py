"""Settle the ranges before any search, from the formula alone: clip what no scale can follow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nomogram.errors import listed
from nomogram.formula.charted import charted_domain
from nomogram.formula.conditioning import questions, survey
from nomogram.formula.domain import Basis, Domain, TailError, landmarks
from nomogram.formula.system import solve
from nomogram.geometry.numerics import evenly_scattered
from nomogram.geometry.rounding import rounded_toward, roundest
from nomogram.geometry.span import Array, Span, count
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

_SLABS, _POINTS_IN_A_SLAB = 40, 48  # the lattice on which a tail is found
_LEAST_TAIL = 0.1  # of a range; a scale can squeeze in a shorter one
# The condition number that a tail reaches; a variable that is merely weak stays. A given's flat end
# costs the reader nothing, so it stays until it could not be graduated at all.
_RUNAWAY, _RUNAWAY_OF_A_GIVEN = 1e3, 1e5
_CALM = 3.0  # a tail is cut off at this condition number, where long scales still read well
_COARSE_SLABS = 12
_TOUCHIER = 2.0  # times the usual condition number
_LEEWAY = 0.03  # of a range, in which to end on a round value
_SHORT_END = 0.15  # of a range
_LEAST_KEPT = 0.15  # of a range; with less, it is no tail that is lost


class Clipping(NamedTuple):
    name: str
    low: float
    high: float
    notice: str


def bounded(spec: Spec) -> tuple[Spec, Domain, list[str]]:
    """The spec with a range for each variable that would run to infinity, and notices of those."""
    notices: list[str] = []
    while True:
        try:
            return spec, charted_domain(spec), notices
        except TailError as tail:
            low, high = tail.ends
            low, high = (
                rounded_toward(low, -1, 2, high - low),
                rounded_toward(high, 1, 2, high - low),
            )
            spec = adjusted(spec, ranges={tail.name: (low, high)})
            notices.append(f"{tail.name} runs to infinity, so it is clipped to {low:g}..{high:g}")


def tails(domain: Domain, givens: Basis) -> Iterator[Clipping]:
    """A tail is the end of a range where a variable runs away while the others hardly move."""
    states, asked = survey(domain)
    for name, span in domain.spans.items():
        if span.points or name in domain.flats:
            continue
        fair = [q.is_fair[:, q.unknowns.index(name)] for q in asked if name in q.unknowns]
        bases = [q.givens for q in asked if name in q.givens]
        if not (bases and np.any(fair)):
            continue
        # The survey's sample only spares the lattice for the many that have no tail.
        shares = span.share(states[name][np.any(fair, axis=0)])
        if shares.min() < _LEAST_TAIL / 2 and shares.max() > 1 - _LEAST_TAIL / 2:
            continue
        runaway = _RUNAWAY_OF_A_GIVEN if name in givens else _RUNAWAY
        start, end = _calm_part(_conditions(domain, name, bases[0]), runaway)
        if _LEAST_KEPT < end - start < 1:
            yield _without_tail(name, *_round_ends(span, start, end))


def _without_tail(name: str, low: float, high: float) -> Clipping:
    notice = f"no scale can follow the tail of {name}, so it is clipped to {low:g}..{high:g}"
    return Clipping(name, low, high, f"{notice}; clip = false keeps it")


def touchy_ends(domain: Domain, givens: Basis) -> Iterator[Clipping]:
    """Ends of the givens' ranges where the answer is far touchier than usual, as near a pole.

    Most formulas that have such ends can be drawn with them, so they go only if nothing else does.
    """
    states = landmarks(domain, _SLABS * _POINTS_IN_A_SLAB // 4)
    (question,) = questions(domain, states, [givens])
    touchiness = np.nan_to_num(question.condition, nan=np.inf).max(axis=1)
    for name in givens:
        span = domain.spans[name]
        if span.points or name in domain.flats:
            continue
        slabs = (span.share(states[name]) * _COARSE_SLABS).astype(int).clip(0, _COARSE_SLABS - 1)
        usual = np.array(
            [np.median(np.r_[touchiness[slabs == i], 0]) for i in range(_COARSE_SLABS)]
        )
        calm = np.flatnonzero(usual <= _TOUCHIER * np.median(usual))
        start, end = calm[0] / _COARSE_SLABS, (calm[-1] + 1) / _COARSE_SLABS
        if end - start < 1:
            yield _without_tail(name, *_round_ends(span, start, end))


def _round_ends(span: Span, start: float, end: float) -> tuple[float, float]:
    low = roundest(span, start - _LEEWAY, start + _LEEWAY) if start > 0 else span.low
    return low, roundest(span, end - _LEEWAY, end + _LEEWAY) if end < 1 else span.high


def _conditions(domain: Domain, name: str, basis: Basis) -> Array:
    """By slab of a variable's range: the least condition number with which it is found there."""
    shares = np.tile(evenly_scattered(_POINTS_IN_A_SLAB, len(basis)), (_SLABS, 1))
    shares[:, basis.index(name)] = np.repeat((np.arange(_SLABS) + 0.5) / _SLABS, _POINTS_IN_A_SLAB)
    states = domain.within(basis, shares)
    least = np.full(_SLABS, np.nan)  # where the lattice finds no point, nothing is known
    if count(states):
        slabs = (domain.spans[name].share(states[name]) * _SLABS).astype(int).clip(0, _SLABS - 1)
        choices = [question.givens for question in survey(domain)[1] if name in question.unknowns]
        for question in questions(domain, states, choices):
            condition = question.condition[:, question.unknowns.index(name)]
            np.fmin.at(least, slabs, np.nan_to_num(condition, nan=np.inf))
    return least


def _calm_part(conditions: Array, runaway: float) -> tuple[float, float]:
    """The shares of a range between its tails."""
    calm = np.flatnonzero(conditions <= max(_CALM, 2 * np.nanmin(conditions)))
    if not len(calm):
        return 0.0, 1.0
    foot, top = conditions[: calm[0]], conditions[calm[-1] + 1 :]
    start, end = (
        len(part) / _SLABS if len(part) >= _LEAST_TAIL * _SLABS and (part > runaway).any() else 0.0
        for part in (foot, top)
    )
    return start, 1 - end


def second_answers(domain: Domain, givens: Basis) -> Iterator[Clipping]:
    """Where an unknown has two answers only near one end of its range, the range without that end.

    A scale would have to turn back there, over a stretch too short to graduate.
    """
    states = landmarks(domain, 400)
    rows, found = solve(domain.system.equations, {n: states[n] for n in givens}, domain.spans)
    for name, span in domain.spans.items():
        if span.points or name in domain.flats:
            continue
        shares = span.share(found[name])
        is_second = (np.diff(rows) == 0) & (np.abs(np.diff(shares)) > 1e-3)
        doubled = np.r_[shares[:-1][is_second], shares[1:][is_second]]
        if not len(doubled):
            continue
        if doubled.min() > 1 - _SHORT_END:
            low, high = span.low, roundest(span, doubled.min() - _LEEWAY, doubled.min())
        elif doubled.max() < _SHORT_END:
            low, high = roundest(span, doubled.max(), doubled.max() + _LEEWAY), span.high
        else:
            continue
        yield Clipping(
            name,
            low,
            high,
            f"{name} is drawn from {low:g} to {high:g} only: beyond that, "
            f"{listed(givens)} give two values of it",
        )
        return  # the other unknowns follow from that one
