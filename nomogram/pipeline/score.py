"""One figure for how well a person reads a chart. The least wins."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from nomogram.formula.conditioning import blended, survey
from nomogram.formula.domain import Domain, extremes
from nomogram.geometry.linearised import Locator, exact_locators, linearise, measures_of
from nomogram.geometry.model import Addition, Carrier, Geometry, cross
from nomogram.geometry.span import Array, count, select
from nomogram.geometry.steps import found_directly
from nomogram.reading.accuracy import Laid, Verification, measure
from nomogram.reading.examples import Values

# Each multiplies the score, beyond what its own misses cost.
_FURTHER_LINE = 1.08
_CARRIED_VALUE = 1.15
_TWICE_GRADUATED = 1.08
_FAMILY_OF_CURVES = 1.2
_SUM = 2.5
_FITTED = 1.5  # so an exact chart wins unless a fit has at most two thirds of its score
_ALL_BY_TRIAL = 1.7  # if every problem needed trial
_OWN_BY_TRIAL = 2.6  # for the forward problem, or that of an example
_OVER_TOLERANCE = 100.0  # it is drawn only to say by how much
BOTHER = 0.5  # the weight of what hinders a reader without adding to the eye error
FINE_ENOUGH = 0.003  # added to every error, since below this plainness matters more than digits
_UNREADABLE = 1e3
_POINTS = 150
_CURVE_GAP_MM = 2.2  # about the widest that is left between two curves


def plainness(
    geometry: Geometry, domain: Domain, examples: Sequence[Values], tolerance: float
) -> float:
    """What the chart's form multiplies its errors by."""
    branch, asked = geometry.branches[0], [question.givens for question in survey(domain)[1][:30]]
    members = {member for relation in branch for member in relation.members}
    in_grids = {grid.family for grid in geometry.grids}
    homes = Counter(n for m in members for n in geometry.carriers[m].quantities[m in in_grids :])
    curves = len(geometry.grids) + 2 * (
        sum(geometry.carriers[m].is_net for m in members) - len(geometry.grids)
    )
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
        * _ALL_BY_TRIAL ** np.mean(list(map(needs_trial, asked)))
        * _OWN_BY_TRIAL ** any(map(needs_trial, own))
        * _OVER_TOLERANCE ** (geometry.misfit > 1.3 * tolerance)
    )


def error_score(proof: Verification, misfit: float, bother: float) -> float:
    worst: dict[tuple[str, ...], float] = {}
    for check in proof.checks:
        worst[check.givens] = max(worst.get(check.givens, 0), check.eye_error)
    errors = np.nan_to_num(list(worst.values()), nan=np.inf).clip(max=_UNREADABLE)
    return float((blended(errors) + misfit + FINE_ENOUGH) * math.exp(BOTHER * min(bother, 3)))


def _in_proportion(locate: Locator, carrier: Carrier) -> Locator:
    """Halfway between two curves a step h apart in the logarithm, a person is out by h²/8."""

    def person(*measures: Array) -> Array:
        here, at = locate(*measures), list(measures)
        tangents = [
            (locate(*at[:i], m + 1e-5, *at[i + 1 :]) - here) / 1e-5 for i, m in enumerate(at)
        ]
        speed = np.abs(cross(tangents[0], tangents[1])) / np.abs(tangents[0])
        at[1] = at[1] - np.nan_to_num(np.fmin(_CURVE_GAP_MM / speed, 1)) ** 2 / 8
        return np.where(np.isfinite(moved := locate(*at)), moved, here)

    return person if carrier.is_net and carrier.spans[1].is_logarithmic else locate


def foreseen(placed: Geometry, domain: Domain, tolerance: float) -> Verification:
    """By the reader's own model, on the construction's curves, before there are any ticks."""
    every, asked = survey(domain)
    rows = np.union1d(extremes(every), np.arange(0, count(every), count(every) // _POINTS + 1))
    states, laid = placed.complete(select(every, rows)), []
    for branch in placed.branches:
        own = np.flatnonzero(placed.on_branch(branch, states))
        measures = measures_of(placed, select(states, own))
        linear = linearise(placed, branch, exact_locators(placed), measures)
        person = linear
        if any(carrier.is_net for carrier in placed.carriers):  # between ticks it hardly counts
            persons = list(map(_in_proportion, exact_locators(placed), placed.carriers))
            person = linearise(placed, branch, persons, measures)
        laid.append(Laid(own, linear, person.residual))
    asked = [question._replace(is_fair=question.is_fair[rows]) for question in asked]
    return measure(placed, laid, domain, select(every, rows), asked, tolerance)
