"""One figure for how well a person reads a chart. The least wins."""

import math
from collections.abc import Sequence

import numpy as np

from nomogram.formula.conditioning import blended, survey
from nomogram.formula.domain import Domain, extremes
from nomogram.geometry.linearised import exact_locators, linearise, measures_of
from nomogram.geometry.model import Addition, Geometry
from nomogram.geometry.span import count, select
from nomogram.geometry.steps import found_directly
from nomogram.reading.accuracy import Laid, Verification, measure
from nomogram.reading.examples import Values

# Each multiplies the score, beyond what its own misses cost.
_FURTHER_LINE = 1.08
_CARRIED_VALUE = 1.15
_FAMILY_OF_CURVES = 1.12
_SUM = 2.5
_FITTED = 1.5  # so an exact chart wins unless a fit has at most two thirds of its score
_ALL_BY_TRIAL = 1.7  # if every problem needed trial
_OWN_BY_TRIAL = 1.8  # for the forward problem, or that of an example
_OVER_TOLERANCE = 100.0  # it is drawn only to say by how much
_BOTHER = 0.5  # the weight of what hinders a reader without adding to the eye error
FINE_ENOUGH = 0.003  # added to every error, since below this plainness matters more than digits
_UNREADABLE = 1e3
_POINTS = 150


def plainness(
    geometry: Geometry, domain: Domain, examples: Sequence[Values], tolerance: float
) -> float:
    """What the chart's form multiplies its errors by."""
    branch, asked = geometry.branches[0], [question.givens for question in survey(domain)[1][:30]]
    carriers = [geometry.carriers[m] for m in {m for relation in branch for m in relation.members}]
    homes = sum(len(carrier.quantities) for carrier in carriers) - len(geometry.grids)
    repeats = homes - len({name for carrier in carriers for name in carrier.quantities})
    curves = len(geometry.grids) + 2 * (sum(c.is_net for c in carriers) - len(geometry.grids))
    own = [asked[0], *map(tuple, examples)]

    def needs_trial(givens: Sequence[str]) -> bool:
        return not found_directly(geometry, givens).union(givens) >= domain.spans.keys()

    return float(
        geometry.handicap
        * _FURTHER_LINE ** max(len(geometry.moves) - 1, 0)
        * _CARRIED_VALUE**repeats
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
    return float((blended(errors) + misfit + FINE_ENOUGH) * math.exp(_BOTHER * min(bother, 2.5)))


def foreseen(placed: Geometry, domain: Domain, tolerance: float) -> Verification:
    """By the reader's own model, on the construction's curves, before there are any ticks."""
    every, asked = survey(domain)
    rows = np.union1d(extremes(every), np.arange(0, count(every), count(every) // _POINTS + 1))
    states, laid = placed.complete(select(every, rows)), []
    for branch in placed.branches:
        own = np.flatnonzero(placed.on_branch(branch, states))
        measures = measures_of(placed, select(states, own))
        linear = linearise(placed, branch, exact_locators(placed), measures)
        laid.append(Laid(own, linear, linear.residual))
    asked = [question._replace(is_fair=question.is_fair[rows]) for question in asked]
    return measure(placed, laid, domain, select(every, rows), asked, tolerance)
