"""Lines that meet every scale at values that are no solution, and the rule that bars them.

Squaring an equation on the way to its chart can add such lines.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from nomogram.formula.conditioning import survey
from nomogram.formula.domain import Basis, Domain, departure
from nomogram.geometry.relations import Step
from nomogram.geometry.span import Array, count, select
from nomogram.geometry.steps import direct_steps
from nomogram.reading.edge import Branch, Edge

_LINES = 300
_CLEARLY = 0.005  # nearer than this to a solution, a line is true, whatever the tolerance


class _Lines(NamedTuple):
    branch: Branch
    measures: dict[str, Array]
    departures: Array


def false_crossings(edge: Edge, domain: Domain, tolerance: float) -> Iterator[str]:
    for branch, measures, departures in _lines(edge, domain):
        false = (departures > max(tolerance, _CLEARLY)) & edge.is_taken(
            branch, measures, edge.sheet.takes
        )
        if false.any():
            row = np.argmax(np.where(false, departures, 0))
            place = (f"{n} = {s.value(measures[n][row]):.4g}" for n, s in domain.spans.items())
            yield f"a line joins {', '.join(place)}, which do not solve the equations"
            return


def rule_for(edge: Edge, domain: Domain, tolerance: float) -> Mapping[str, str]:
    """The crossing to take on one scale, if that bars every false line and no true one."""
    lines = list(_lines(edge, domain))
    for name, take in itertools.product(edge.geometry.variables, ("greater", "lesser")):
        if all(
            not np.where(
                edge.is_taken(branch, measures, {name: take}),
                departures > max(tolerance, _CLEARLY),
                departures < _CLEARLY / 50,
            ).any()
            for branch, measures, departures in lines
        ):
            return {name: take}
    return {}


def _lines(edge: Edge, domain: Domain) -> Iterator[_Lines]:
    """Lines from anywhere on the given scales, whether or not the formula has an answer there.

    A line is the same whichever values it is laid from, so one choice of givens shows them all.
    """
    geometry, random = edge.geometry, np.random.default_rng(0)
    choices = [question.givens for question in survey(domain)[1]]

    def merit(plan: tuple[Basis, list[Step]]) -> tuple[int, int]:
        """The most steps without trial; then the most givens that have only names."""
        givens, steps = plan
        return len(steps), len(set(givens) & set(domain.named))

    for branch in geometry.branches:
        plans = ((givens, direct_steps(geometry, branch, givens)) for givens in choices)
        givens, steps = max(plans, key=merit)
        if len(givens) + len(steps) < len(geometry.quantities):
            continue
        some = select(domain.states, random.integers(count(domain.states), size=_LINES))
        start = {}
        for name in givens:
            ends = [nodes[[0, -1]] for slot, nodes in edge.nodes.items() if slot[1] == name]
            span = domain.spans[name]
            low, high = np.clip(
                [np.min(ends or span.ends), np.max(ends or span.ends)], *np.add(span.ends, (-1, 1))
            )
            start[name] = np.r_[span.measure(some[name]), random.uniform(low, high, _LINES)]
            if span.points:
                start[name] = span.measure(span.nearest_points(span.value(start[name])))
        measures = edge.follow(steps, start)[1]
        values = {name: span.value(measures[name]) for name, span in domain.spans.items()}
        counts = domain.admits(values)
        for name in domain.named:
            counts &= domain.spans[name].is_at_a_point(values[name])
        for seen in edge.sheet.seen:
            (name, *_), (span, *_) = seen.carrier.quantities, seen.carrier.spans
            if name in measures and name not in domain.named:
                # Between ticks that are a decade apart, no one reads a share.
                ticks = span.measure(seen.values[0])
                cells = np.searchsorted(ticks, measures[name]).clip(1, len(ticks) - 1)
                counts &= ticks[cells] - ticks[cells - 1] < 1
        yield _Lines(branch, measures, np.where(counts, departure(domain, values), 0))
