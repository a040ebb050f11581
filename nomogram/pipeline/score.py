"""One figure for how well a person reads a chart. The least wins."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from nomogram.formula.conditioning import blended, survey
from nomogram.formula.domain import Domain, extremes, thinned
from nomogram.geometry.linearised import Locator, exact_locators, linearise, measures_of
from nomogram.geometry.model import Addition, Carrier, Geometry, cross
from nomogram.geometry.span import Array, count, select
from nomogram.geometry.steps import found_directly
from nomogram.reading.accuracy import Laid, Verification, measure
from nomogram.reading.examples import Values

# Each multiplies the score, beyond what its own misses cost.
_FURTHER_LINE = 1.25
_CARRIED_VALUE = 1.2
_TWICE_GRADUATED = 1.15
_FAMILY_OF_CURVES = 1.4
_CROSSING_CURVES = 1.5
_SUM = 3.0
_FITTED = 1.5  # so an exact chart wins unless a fit has at most two thirds of its score
_BY_TRIAL = 2.4  # if every problem needed trial; a few cost more than their share
_OWN_BY_TRIAL = 2.2  # for the forward problem, or that of an example
_OVER_TOLERANCE = 100.0  # it is drawn only to say by how much
BOTHER = 0.5  # the weight of what hinders a reader without adding to the eye error
FINE_ENOUGH = 0.003  # added to every error, since below this plainness matters more than digits
_UNREADABLE = 1e3
_UPRIGHT = 25.0  # the slope of a curve, in heights for each width, that begins to hinder
_POINTS = 150
_GAP_MM = (1.6, 2.2)  # about the widest that is left between two ticks, and two curves


def plainness(
    geometry: Geometry, domain: Domain, examples: Sequence[Values], tolerance: float
) -> float:
    """What the chart's form multiplies its errors by."""
    branch, asked = geometry.branches[0], [question.givens for question in survey(domain)[1][:30]]
    members = {member for relation in branch for member in relation.members}
    in_grids = {grid.family for grid in geometry.grids}
    homes = Counter(n for m in members for n in geometry.carriers[m].quantities[m in in_grids :])
    curves = sum(2 - (m in in_grids) for m in members if geometry.carriers[m].is_net)
    own = [asked[0], *map(tuple, examples)]

    def needs_trial(givens: Sequence[str]) -> bool:
        return not found_directly(geometry, givens).union(givens) >= domain.spans.keys()

    return float(
        geometry.handicap
        * _FURTHER_LINE ** max(len(geometry.alignments) - 1, 0)
        * math.prod(
            (_TWICE_GRADUATED if n in domain.spans else _CARRIED_VALUE) ** (k - 1)
            for n, k in homes.items()
        )
        * _FAMILY_OF_CURVES**curves
        * _SUM ** sum(isinstance(relation, Addition) for relation in branch)
        * _FITTED**geometry.is_fitted
        * _BY_TRIAL ** np.sqrt(np.mean(list(map(needs_trial, asked))))
        * _OWN_BY_TRIAL ** any(map(needs_trial, own))
        * _OVER_TOLERANCE ** (geometry.misfit > 1.3 * tolerance)
    )


def awkwardness(geometry: Geometry, domain: Domain) -> float:
    """No line goes up to a curve that is itself upright, and curves that cross mislead the eye."""
    states, factor = geometry.complete(thinned(domain.states, 80)), 1.0
    for grid in geometry.grids:
        family, rail = geometry.carriers[grid.family], geometry.carriers[grid.upright]
        here, rises = rail.spans[0].share(family.at_states(states)), []
        for name, span in zip(family.quantities, family.spans, strict=True):
            step = span.inward(states[name], 1e-5)
            moved = span.value(span.measure(states[name]) + step)
            there = rail.spans[0].share(family.at_states(states | {name: moved}))
            rises.append((there - here) / step * span.extent)
        slopes = np.nan_to_num(np.abs(rises[0]), nan=1e6, posinf=1e6)
        factor *= np.sqrt(np.quantile(slopes, 0.97) / _UPRIGHT).clip(1, 3)
        if family.is_net and min(np.mean(rises[1] > 0), np.mean(rises[1] < 0)) > 0.05:
            factor *= _CROSSING_CURVES
    return float(factor)


def error_score(proof: Verification, misfit: float, bother: float) -> float:
    worst: dict[tuple[str, ...], float] = {}
    for check in proof.checks:
        worst[check.givens] = max(worst.get(check.givens, 0), check.eye_error)
    errors = np.nan_to_num(list(worst.values()), nan=np.inf).clip(max=_UNREADABLE)
    return float((blended(errors) + misfit + FINE_ENOUGH) * math.exp(BOTHER * min(bother, 3)))


def _in_proportion(locate: Locator, carrier: Carrier, is_bare: bool) -> Locator:
    """Halfway between two ticks or curves, h apart in the logarithm, a person is out by h²/8."""

    def person(*measures: Array) -> Array:
        *others, own = measures
        here = locate(*measures)
        across = (locate(*others, own + 1e-5) - here) / 1e-5
        speed = np.abs(across)
        if carrier.is_net:
            along = locate(others[0] + 1e-5, own) - here
            speed = np.abs(cross(along, across) / along)
        step = np.nan_to_num(np.fmin(_GAP_MM[carrier.is_net] / speed, 1))
        return np.where(np.isfinite(moved := here - across * step**2 / 8), moved, here)

    is_numbered = carrier.spans[-1].is_logarithmic and not is_bare
    return person if is_numbered else locate


def foreseen(placed: Geometry, domain: Domain, tolerance: float) -> Verification:
    """By the reader's own model, on the construction's curves, before there are any ticks."""
    every, asked = survey(domain)
    rows = np.union1d(extremes(every), np.arange(0, count(every), count(every) // _POINTS + 1))
    states, laid = placed.complete(select(every, rows)), []
    bare = [placed.quantities[c.quantities[-1]].role == "pivot" for c in placed.carriers]
    for branch in placed.branches:
        own = np.flatnonzero(placed.on_branch(branch, states))
        measures = measures_of(placed, select(states, own))
        linear = linearise(placed, branch, exact_locators(placed), measures)
        persons = list(map(_in_proportion, exact_locators(placed), placed.carriers, bare))
        person = linearise(placed, branch, persons, measures)
        laid.append(Laid(own, linear, person.residual))
    asked = [question._replace(condition=question.condition[rows]) for question in asked]
    return measure(placed, laid, domain, select(every, rows), asked, tolerance)
