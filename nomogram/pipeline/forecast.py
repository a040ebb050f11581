"""How well a chart will read, as far as that can be told before it has any ticks."""

import math
from functools import lru_cache

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError
from nomogram.formula.conditioning import (
    Question,
    asked_with,
    blended,
    least_errors,
    questions,
    survey,
)
from nomogram.formula.domain import Basis, Domain, landmarks, thinned
from nomogram.geometry.first_order import Locator
from nomogram.geometry.linearised import EYE_MM, exact_locators, linearise, measures_of
from nomogram.geometry.lines import cross
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.span import Array, select
from nomogram.layout.place import projected
from nomogram.lettering.numbers import percent
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.planning import Arrangement
from nomogram.pipeline.rule import Rating, least_work
from nomogram.reading.accuracy import Laid, Verification, measure
from nomogram.sheet.style import Style

_SCALES_SHARE = 0.72  # of the paper's height, about
_UNAVOIDABLE = 1.35  # no layout gives every scale the whole height, and meets it squarely
_FURTHER_SPINE = 1.13  # and each spine past three makes that harder
_UPRIGHT = 25.0  # the slope of a curve, in heights for each width, that begins to hinder
_CROSSING_CURVES = 1.5
_CURVES_ACROSS_A_JUMP = 5.0  # nothing can be read between the two that stand on its sides
_UNREADABLE = 1e3  # stands for an infinite error, so that errors can be blended
HOPELESS_PENALTY = 3.0  # of a layout
_POINTS = 150
_BETWEEN_TICKS_MM, _BETWEEN_CURVES_MM = 1.6, 2.2  # about the widest gaps that are left


class LooseFitError(NomogramError):
    """A fit that is too far out to be worth drawing."""

    def __init__(self, misfit: float, tolerance: float) -> None:
        super().__init__(
            f"its fit is out by {percent(misfit)}, over the tolerance of {100 * tolerance:g}%"
        )


def usual_box(style: Style) -> Box:
    """About the room that the scales get."""
    area = style.printed_area
    return area._replace(top=area.bottom + _SCALES_SHARE * style.paper.height_mm)


def aim_of(brief: Brief) -> Basis:
    """The reading that a sheet of one line is laid out for: `given`, or else the forward one."""
    return brief.problems[0] if brief.spec.given else survey(brief.domain)[1][0].givens


def best_case(brief: Brief, style: Style) -> Rating:
    """The least work and the least errors that the formula itself allows any chart."""
    freedom = brief.freedom
    miss = _UNAVOIDABLE * EYE_MM / usual_box(style).height
    errors = least_errors(brief.domain, brief.problems)
    error = miss * max(errors[givens] for givens in brief.problems)
    overall = error if freedom > 2 else miss * float(blended(np.array([*errors.values()])))
    return Rating(least_work(freedom), error, overall)


def at_best(geometry: Geometry, error: float) -> float:
    """The least error of a real layout, from the `error` if every scale filled the paper."""
    apart = [index for index in projected(geometry) if index not in geometry.bank[1:]]
    spines = len({geometry.carriers[index].spine for index in apart})
    return float(_UNAVOIDABLE * _FURTHER_SPINE ** (spines - 3) * error + geometry.misfit)


def overall_error(brief: Brief, proof: Verification) -> float:
    """One figure for all the readings of a sheet of one line."""
    worst = {aim_of(brief): 0.0}
    for check in proof.checks:
        worst[check.givens] = max(worst.get(check.givens, 0), check.eye_error)
    return float(blended(np.nan_to_num([*worst.values()], nan=np.inf).clip(max=_UNREADABLE)))


def hindrance(geometry: Geometry, domain: Domain, penalty: float) -> float:
    """A factor on a forecast, for what makes a sheet less likely to be drawn well, or at all."""
    return math.exp(min(penalty, HOPELESS_PENALTY) / 2) * (
        _awkwardness(geometry, domain) if geometry.grids else 1
    )


def _awkwardness(geometry: Geometry, domain: Domain) -> float:
    """A factor for grids whose curves are nearly upright, cross each other, or jump."""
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
        if family.is_net and family.spans[1].jumps:
            factor *= _CURVES_ACROSS_A_JUMP
    return float(factor)


def _in_proportion(locate: Locator, carrier: Carrier, is_bare: bool) -> Locator:
    """Halfway between two ticks or curves, h apart in the logarithm, a person is out by h²/8."""

    def person(*measures: Array) -> Array:
        *others, last = measures
        here = locate(*measures)
        across = (locate(*others, last + 1e-5) - here) / 1e-5
        speed = np.abs(across)
        if carrier.is_net:
            along = locate(others[0] + 1e-5, last) - here
            speed = np.abs(cross(along, across) / along)
        gap_mm = _BETWEEN_CURVES_MM if carrier.is_net else _BETWEEN_TICKS_MM
        step = np.nan_to_num(np.fmin(gap_mm / speed, 1))
        moved = here - across * step**2 / 8
        return np.where(np.isfinite(moved), moved, here)

    is_numbered = carrier.spans[-1].is_logarithmic and not is_bare and not carrier.spans[-1].points
    return person if is_numbered else locate


@lru_cache(maxsize=16)  # the search rates a plan by it, and the legend then keeps room by it
def foreseen(brief: Brief, arrangement: Arrangement, box: Box) -> Verification:
    """The errors that the proof would measure, taken on the construction's curves."""
    domain, problems = brief.domain, brief.problems
    placed = arrangement.placed(box)
    fixed = landmarks(domain, _POINTS)
    bases = [question.givens for question in asked_with(domain, problems)]
    if placed.has_several_moves:
        bases = [bases[0], *(givens for givens in bases[1:] if givens in problems)]
    states = placed.complete(fixed)
    laid = []
    bare = [placed.quantities[c.quantities[-1]].role == "pivot" for c in placed.carriers]
    for branch in placed.branches:
        rows = np.flatnonzero(placed.on_branch(branch, states))
        if not rows.size:  # a piece may be too short to hold a landmark
            continue
        measures = measures_of(placed, select(states, rows))
        linear = linearise(placed, branch, exact_locators(placed), measures)
        persons = list(map(_in_proportion, exact_locators(placed), placed.carriers, bare))
        person = linearise(placed, branch, persons, measures)
        laid.append(Laid(rows, linear, person.residual))
    asked = _questions(domain, tuple(bases))
    return measure(placed, laid, domain, fixed, asked, brief.spec.tolerance, problems)


@lru_cache(maxsize=4)
def _questions(domain: Domain, bases: tuple[Basis, ...]) -> list[Question]:
    return list(questions(domain, landmarks(domain, _POINTS), bases))
