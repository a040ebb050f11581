"""Find the domain of a system from its ranges, or say why it has none."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from nomogram import limits
from nomogram.errors import NomogramError
from nomogram.formula.domain import Basis, Domain, bases_among
from nomogram.formula.sampling import joined, scatter
from nomogram.formula.system import Spans, System, solve
from nomogram.formula.widening import widened
from nomogram.geometry.span import Array, Span, States, count

_SAMPLES = 1500
_GAP_PROBES = 200  # random points; the formula has gaps if more than one has no solution
_AT_AN_END = 1e-4  # a sample that comes within this share of a range's end has reached it


def find_domain(system: System, ranges: Mapping[str, tuple[float, float]]) -> Domain:
    given = {name: Span.between(*ends) for name, ends in ranges.items()}
    _check_decades(given)
    bases = bases_among(system, given)
    random = np.random.default_rng(0)
    states: States = joined(list(scatter(system, bases, given, _SAMPLES, random)))
    if not count(states):
        raise NomogramError(_why_empty(system, bases[0], given))
    states, tend_to_zero = widened(system, bases, given, states, random)
    spans = {name: _covered(name, states[name], given.get(name)) for name in system.variables}
    for name in tend_to_zero:
        spans[name] = Span.between(min(spans[name].low, 0), max(spans[name].high, 0))
    _check_decades(spans)
    if count(states) < _SAMPLES / 2:
        states = joined([states, *scatter(system, bases, spans, 2 * _SAMPLES, random)])
    probes = {name: given[name].at(random.random(_GAP_PROBES)) for name in bases[0]}
    solved_rows, _ = solve(system.equations, probes, given, "nearest")
    has_gaps = len(np.unique(solved_rows)) < _GAP_PROBES - 1
    return Domain(system, spans, bases, states, has_gaps and len(given) == system.freedom)


def _check_decades(spans: Spans) -> None:
    for name, span in spans.items():
        too_large = max(-span.low, span.high) > limits.MAGNITUDE
        if too_large or span.extent > limits.DECADES * math.log(10):
            raise NomogramError(
                f"{name} runs from {span.low:.3g} to {span.high:.3g}, past the limit of "
                f"{limits.DECADES} decades or {limits.MAGNITUDE:g}; give it a narrower range"
            )


def _covered(name: str, values: Array, given: Span | None) -> Span:
    """The span of a variable's sampled values. It keeps each given end that they reach."""
    span = Span.of(values)
    if span.high - span.low <= limits.NARROWEST_RANGE * np.abs(values).max() / 2:
        raise NomogramError(
            f"{name} is {span.low:.6g} all over the ranges, so it has no scale; "
            "widen the ranges or make it a constant"
        )
    if given is None:
        return span
    shares = given.share(np.array([values.min(), values.max()]))
    low = given.low if shares[0] < _AT_AN_END else float(values.min())
    high = given.high if shares[1] > 1 - _AT_AN_END else float(values.max())
    return replace(given, low=low, high=high)


def _why_empty(system: System, basis: Basis, given: Spans) -> str:
    random = np.random.default_rng(0)
    box = {name: given[name] for name in basis}
    states = next(scatter(system, [basis], box, _SAMPLES, random))
    over = f"over the ranges of {', '.join(basis)}"
    for name, span in given.items():
        if count(states) and not span.holds(states[name]).any():
            return (
                f"no point lies in all the ranges: {over}, {name} runs from "
                f"{states[name].min():.4g} to {states[name].max():.4g}, "
                f"outside its range of {span.low:g} to {span.high:g}"
            )
    if count(states):
        return "no point lies in all the ranges at once; widen or remove one of them"
    return f"the equations have no real solution {over}; check them, or change the ranges"
