"""The two measures of accuracy, for every choice of givens, and which choices are offered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nomogram.formula.conditioning import COARSE, TIMES_FORWARD, Question
from nomogram.formula.domain import Basis, Domain
from nomogram.geometry.linearised import EYE_MM, Linearised
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array, States, count
from nomogram.geometry.steps import found_directly, found_on
from nomogram.lettering.numbers import percent

_RIM = 0.2  # where a net folds over, its curves only touch; up to this share of it is excused
WRONG = 0.5  # an eye error past this makes a wrong result, and no sheet


@dataclass(frozen=True)
class Check:
    """The worst errors in reading `unknown` from `givens`, as shares."""

    givens: tuple[str, ...]
    unknown: str
    chart_error: float
    eye_error: float
    ill_conditioned_error: float | None  # reported, but not held to the tolerance
    worst_at: Mapping[str, float]
    offered: bool = True
    by_trial: bool = False
    worst_reading: float | None = None  # what is read at `worst_at`, if anything can be


def as_read(value: Array) -> float | None:
    return float(value) if np.isfinite(value) else None


@dataclass(frozen=True, repr=False)
class Verification:
    """The two measures of accuracy, as shares: 0.01 is 1%. `faults` are what cannot be read."""

    chart_error: float
    eye_error: float
    typical_eye_error: float  # the median, over all points and offered readings
    tolerance: float
    points: int
    checks: tuple[Check, ...]
    faults: tuple[str, ...] = ()

    def __repr__(self) -> str:
        """Short, and with the cause first, since it is the message of a failed assertion."""
        if self.faults:
            return "; ".join(self.faults)
        errors = f"chart error {percent(self.chart_error)} (tolerance {percent(self.tolerance)})"
        if self.ok:
            return f"ok: {errors}, eye error {percent(self.eye_error)}"
        worst = self.worst
        place = ", ".join(f"{name} = {worst.worst_at[name]:.5g}" for name in worst.givens)
        read = "nothing" if worst.worst_reading is None else f"{worst.worst_reading:.5g}"
        due = f"{worst.worst_at[worst.unknown]:.5g}"
        return f"{worst.unknown} reads {read}, but the formula gives {due}, at {place}: {errors}"

    @staticmethod
    def of_unread(tolerance: float, fault: str) -> "Verification":
        return Verification(np.inf, np.inf, np.inf, tolerance, 0, (), (fault,))

    @property
    def ok(self) -> bool:
        return self.chart_error <= self.tolerance and not self.faults

    @property
    def worst(self) -> Check:
        """The check that gave the chart error."""
        culprits = (check for check in self.checks if check.chart_error == self.chart_error)
        return next(culprits, self.checks[0])

    @property
    def coarsest(self) -> Check:
        return max(self.checks, key=lambda check: (check.offered, check.eye_error))


def error_on(proof: Verification, problems: Sequence[Basis]) -> float:
    """The worst eye error in these problems."""
    errors = [check.eye_error for check in proof.checks if check.givens in problems]
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max())


class Laid(NamedTuple):
    """The lines of one branch, through some of the states."""

    rows: Array
    perfect: Linearised
    in_proportion: Array  # the residual of a person, who interpolates linearly between ticks


class _Answer(NamedTuple):
    checks: list[Check]
    is_fair: list[bool]  # for each check: some state is well-conditioned
    eye_error_if_true: float  # without the chart's own error
    eye_errors: Array

    @property
    def eye_error(self) -> float:
        return max(check.eye_error for check in self.checks)


def measure(
    geometry: Geometry,
    laid: Sequence[Laid],
    domain: Domain,
    states: States,
    asked: Sequence[Question],
    tolerance: float,
    problems: Sequence[Basis],
) -> Verification:
    """The errors in each of the questions, of which the first is the forward reading.

    A sheet offers the reader's `problems`. One of a single move offers whatever else it reads well.
    """
    blurred = np.zeros(count(states), bool)
    for rows, linear, _ in laid:
        blurred[rows] |= linear.is_blurred
    if blurred.mean() < _RIM:  # such points are ill-conditioned on the sheet, if not in the formula
        worse = np.where(blurred, np.inf, 0)[:, None]
        asked = [question._replace(condition=question.condition + worse) for question in asked]
    answers = [_answer(geometry, laid, domain, states, question) for question in asked]
    limit = _limit_of_eye_error(geometry, answers, problems)
    checks: list[Check] = []
    held: list[float] = []  # the chart errors that are held to the tolerance
    eyes = []
    for answer in answers:
        givens, is_forward = answer.checks[0].givens, answer is answers[0]
        # Nobody starts from the results of two laws.
        is_fair = all(answer.is_fair) and len(domain.alternatives.intersection(givens)) <= 1
        reads_well = is_forward or (is_fair and answer.eye_error <= limit)
        offers_only_problems = problems and geometry.has_several_moves
        offered = givens in problems or (reads_well and not offers_only_problems)
        checks += [replace(check, offered=offered) for check in answer.checks]
        if offered:
            eyes.append(answer.eye_errors)
        # A reading must not escape the tolerance by being so wrong that it is not offered.
        is_direct = not any(check.by_trial for check in answer.checks)
        is_usable = is_direct and (reads_well or (is_fair and answer.eye_error_if_true <= limit))
        # Every row of a points chart is proved on the way to its result.
        if offered or (is_usable and not geometry.is_points_chart):
            held += [c.chart_error for c, f in zip(answer.checks, answer.is_fair, strict=True) if f]
    return Verification(
        max(held, default=max(check.chart_error for check in answers[0].checks)),
        max(check.eye_error for check in checks if check.offered),
        float(np.median(np.concatenate(eyes))),
        tolerance,
        count(states),
        tuple(checks),
    )


def _limit_of_eye_error(
    geometry: Geometry, answers: Sequence[_Answer], problems: Sequence[Basis]
) -> float:
    """A sheet claims nothing for a further reading that is coarser than this."""
    if problems and geometry.has_several_moves:
        return max(COARSE, *(a.eye_error for a in answers if a.checks[0].givens in problems))
    return min(max(COARSE, TIMES_FORWARD * answers[0].eye_error), WRONG)


def errors_at(
    geometry: Geometry, laid: Sequence[Laid], states: States, givens: Basis, wanted: Sequence[str]
) -> Array:
    """By state and unknown: the chart error, the eye error, that without the chart's own, and the
    sign of the first. The exact values say where to lay the edge, and the ink how far it must move.
    """
    unknowns = [*wanted, *(n for n in geometry.quantities if n not in states)]
    errors = np.full((4, count(states), len(wanted)), np.inf)
    carriers = found_on(geometry, givens)
    for rows, linear, in_proportion in laid:
        causes = (linear.residual, in_proportion, *linear.misses.values())
        effects = linear.effects(unknowns, *causes)[:, : len(wanted)]
        misses = EYE_MM * np.linalg.norm(effects[..., 2:], axis=-1)
        perfect, person = effects[..., 0], effects[..., 1]
        found = np.abs([perfect, person, person - perfect])
        found[1:] += misses
        for column, name in enumerate(wanted):
            if stretch := linear.stretch_of(name, carriers):
                found[..., column] = stretch.worth(found[..., column])
        errors[3, rows] = np.where(found[0] < errors[0, rows], -np.sign(perfect), errors[3, rows])
        errors[:3, rows] = np.fmin(errors[:3, rows], found)
    return errors


def _answer(
    geometry: Geometry, laid: Sequence[Laid], domain: Domain, states: States, question: Question
) -> _Answer:
    chart, eye, eye_if_true, signs = errors_at(
        geometry, laid, states, question.givens, question.unknowns
    )
    direct = found_directly(geometry, question.givens)
    is_counted = question.is_fair | (question.is_counted & np.isfinite(eye))
    checks = []
    for column, unknown in enumerate(question.unknowns):
        counted, error = is_counted[:, column], chart[:, column]
        if domain.spans[unknown].is_logarithmic:
            error = np.expm1(error)
        unfair = error[~question.is_fair[:, column] & np.isfinite(error)]
        worst = int(np.argmax(np.where(counted, error, -1)))
        span, off = domain.spans[unknown], signs[worst, column] * chart[worst, column]
        checks.append(
            Check(
                question.givens,
                unknown,
                float(error[worst]),
                float(eye[counted, column].max()) if counted.any() else np.inf,
                float(unfair.max()) if len(unfair) else None,
                {name: float(states[name][worst]) for name in domain.system.variables},
                by_trial=unknown not in direct,
                worst_reading=as_read(span.value(span.measure(states[unknown][worst]) + off)),
            )
        )
    is_fair = [bool(column.any()) for column in question.is_fair.T]
    return _Answer(checks, is_fair, float(eye_if_true[is_counted].max(initial=0)), eye[is_counted])
