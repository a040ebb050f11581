"""Prove a chart: read it at many points, for every choice of givens, and compare."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from nomogram.formula.conditioning import Question, questions
from nomogram.formula.domain import Domain
from nomogram.geometry.linearised import EYE_MM, Linearised, linearise, measures_of
from nomogram.geometry.model import Relation
from nomogram.geometry.span import Array, States, count, select
from nomogram.reading.edge import Edge

_POINTS = 600
_MOST_QUESTIONS = 120
_SEED = 1915  # constructions and fits sample with other seeds


@dataclass(frozen=True)
class Check:
    """The worst errors in reading `unknown` from `givens`, as shares."""

    givens: tuple[str, ...]
    unknown: str
    chart_error: float
    eye_error: float
    ill_conditioned_error: float | None  # reported, but not held to the tolerance
    worst_at: Mapping[str, float]


@dataclass(frozen=True)
class Verification:
    """The two measures of accuracy, as shares: 0.01 is 1%."""

    chart_error: float
    eye_error: float
    typical_eye_error: float  # the median, over all points and kinds of reading
    tolerance: float
    points: int
    checks: tuple[Check, ...]

    @property
    def ok(self) -> bool:
        return self.chart_error <= self.tolerance

    @property
    def worst(self) -> Check:
        return max(self.checks, key=lambda check: check.chart_error)


def verify(edge: Edge, domain: Domain, tolerance: float) -> Verification:
    placed = edge.graduated.placed
    states = placed.complete(domain.sample(_POINTS, _SEED))
    states = select(states, np.isfinite(list(measures_of(placed, states).values())).all(axis=0))
    branches = [(branch, placed.on_branch(branch, states)) for branch in placed.branches]
    exact = [measures_of(placed, select(states, rows)) for _, rows in branches]
    linear = [
        linearise(placed, b, edge.locators, m) for (b, _), m in zip(branches, exact, strict=True)
    ]
    checks, eyes = [], [np.zeros(1)]
    for question in islice(questions(domain, states), _MOST_QUESTIONS):
        errors = np.full(question.is_fair.shape, np.inf)
        eye = np.zeros(question.is_fair.shape)
        for (branch, rows), measures, linearised in zip(branches, exact, linear, strict=True):
            errors[rows], eye[rows] = _errors(edge, branch, question, measures, linearised)
        eyes.append(np.nan_to_num(eye[question.is_fair]))
        for column, unknown in enumerate(question.unknowns):
            fair, error = question.is_fair[:, column], errors[:, column]
            if domain.spans[unknown].is_logarithmic:
                error = np.expm1(error)
            unfair = error[~fair & np.isfinite(error)]
            worst = int(np.argmax(np.where(fair, error, -1)))
            checks.append(
                Check(
                    question.givens,
                    unknown,
                    float(error[fair].max(initial=0)),
                    float(np.nan_to_num(eye[fair, column]).max(initial=0)),
                    float(unfair.max()) if len(unfair) else None,
                    {name: float(states[name][worst]) for name in domain.system.variables},
                )
            )
    chart_error = max((check.chart_error for check in checks), default=np.inf)
    eye_error = max((check.eye_error for check in checks), default=np.inf)
    typical = float(np.median(np.concatenate(eyes)))
    return Verification(chart_error, eye_error, typical, tolerance, count(states), tuple(checks))


def _errors(
    edge: Edge, branch: tuple[Relation, ...], question: Question, exact: States, linear: Linearised
) -> tuple[Array, Array]:
    """The exact values only say where to start sliding: the ticks say where the edge stops."""
    unknowns = [
        *question.unknowns,
        *(n for n in exact if n not in (*question.givens, *question.unknowns)),
    ]
    read, settled = edge.settle(branch, exact, unknowns, 6)
    errors = np.stack([np.abs(read[name] - exact[name]) for name in question.unknowns], axis=1)
    if not settled.all():
        again, _ = edge.settle(branch, select(read, ~settled), unknowns, 1)
        for column, name in enumerate(question.unknowns):
            errors[~settled, column] += np.abs(again[name] - read[name][~settled])
    return np.nan_to_num(errors, nan=np.inf), linear.eye_errors(unknowns)[:, : errors.shape[1]]


def resolutions(edge: Edge, domain: Domain) -> Iterator[tuple[str, Array, Array]]:
    """For each scale: its variable, values that can fairly be read, and what 0.1 mm is worth."""
    placed = edge.graduated.placed
    states = domain.sample(_POINTS // 3, _SEED)
    fair = {name: np.zeros(count(states), bool) for name in states}
    for question in islice(questions(domain, states), _MOST_QUESTIONS):
        for column, name in enumerate(question.unknowns):
            fair[name] |= question.is_fair[:, column]
    for index, carrier in enumerate(placed.carriers):
        name = carrier.quantities[0]
        if not carrier.is_net and name in states:
            rows = fair[name] & carrier.spans[0].holds(states[name])
            measures, locate = domain.spans[name].measure(states[name][rows]), edge.locators[index]
            worth = EYE_MM * 2e-3 / np.abs(locate(measures + 1e-3) - locate(measures - 1e-3))
            if rows.any():
                yield name, states[name][rows], worth
