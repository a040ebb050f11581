"""Which readings can be asked for, and which of them the formula itself makes ill-conditioned."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nomogram import limits
from nomogram.errors import NomogramError, listed
from nomogram.formula.domain import Basis, Domain, equation_slopes, thinned
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.span import Array, States

# At this condition number, 0.1% in a given moves the answer by 2%.
WORST_CONDITION = 20.0
COARSE = 0.05  # the eye error that is good enough, unless a spec says; twice this on a card
TIMES_FORWARD = 3.0  # a coarse reading is offered only within this many times the forward one
_FORWARD_WEIGHT = 0.55  # the forward reading's part in a blended error
_SINGULAR = 1e4  # givens with this condition number at every state do not fix the rest
_MOST_ESTIMATED = 16  # questions whose least error is worked out, besides the reader's problems
_POINTS = 700
_MOST_QUESTIONS = 120
_SEED = 1915  # constructions and fits sample with other seeds


class Question(NamedTuple):
    givens: Basis
    unknowns: tuple[str, ...]
    condition: Array  # by state and unknown: the unknown's change over the change in a given

    @property
    def is_fair(self) -> Array:
        """Which states are well-conditioned, by unknown."""
        return self.condition <= WORST_CONDITION

    @property
    def is_counted(self) -> Array:
        """Which states count, by unknown: the fair ones, or all if none is fair."""
        return np.asarray(self.is_fair | ~self.is_fair.any(axis=0))


def questions(domain: Domain, states: States, choices: Iterable[Basis] = ()) -> Iterator[Question]:
    """A question for each choice of givens that fixes the rest.

    By default every choice is tried, the forward reading first.
    """
    variables = domain.system.variables
    slopes, secants = equation_slopes(domain, states), equation_slopes(domain, states, 1e-3)
    # At a singular point of the formula a slope says nothing of a change of 0.1%.
    is_regular = np.abs(slopes - secants).max(axis=1) <= 0.5 * np.abs(secants).max(axis=1)
    for choice in choices or _every_choice(domain):
        chosen = [index for index, name in enumerate(variables) if name in choice]
        others = [index for index, name in enumerate(variables) if name not in choice]
        condition = np.abs(solve_each(slopes[..., others], slopes[..., chosen])).max(axis=-1)
        if (condition.max(axis=1) < _SINGULAR).any():
            givens, unknowns = (tuple(variables[i] for i in group) for group in (chosen, others))
            yield Question(givens, unknowns, np.where(is_regular[:, others], condition, np.inf))


def _every_choice(domain: Domain) -> Iterator[Basis]:
    for wanted in itertools.combinations(domain.results, len(domain.system.equations)):
        yield tuple(name for name in domain.system.variables if name not in wanted)


def problems_of(
    domain: Domain, given: Sequence[Basis], examples: Sequence[Iterable[str]]
) -> tuple[Basis, ...]:
    """The givens of the reader's problems: from `given`, the examples, or the forward reading.

    Each problem has its names in the order of the variables, as `Question.givens` does.
    """
    states, asked = survey(domain)
    for names in given:
        if not any(questions(domain, states, [names])):
            raise NomogramError(
                f"given: {listed(names)} depend on each other, so they do not fix the rest"
            )
    choices = given or [tuple(example) for example in examples] or [asked[0].givens]
    problems = dict.fromkeys(question.givens for question in questions(domain, states, choices))
    return tuple(problems)[: limits.PROBLEMS] or (asked[0].givens,)


def asked_with(domain: Domain, problems: Sequence[Basis]) -> list[Question]:
    """The questions of the survey, and one for each problem that the survey left out."""
    states, asked = survey(domain)
    known = {question.givens for question in asked}
    if further := [givens for givens in problems if givens not in known]:
        return [*asked, *questions(domain, states, further)]
    return asked


def influences(domain: Domain) -> dict[str, float]:
    """How far each variable, over its whole range, moves the equation that it moves most."""
    slopes = np.abs(equation_slopes(domain, thinned(domain.states, 60)))
    slopes *= [domain.spans[name].extent for name in domain.system.variables]
    shares = np.median(np.nan_to_num(slopes / slopes.sum(axis=2, keepdims=True)), axis=0)
    return dict(zip(domain.system.variables, shares.max(axis=0).tolist(), strict=True))


@lru_cache(maxsize=4)
def least_errors(domain: Domain, problems: tuple[Basis, ...]) -> dict[Basis, float]:
    """By givens, the error of the answers per share of its range by which each value is misread."""
    states, _ = survey(domain)
    asked = asked_with(domain, problems)
    variables = domain.system.variables
    slopes = equation_slopes(domain, states)
    extents = np.array([domain.spans[name].extent for name in variables])
    errors = {}
    for index, question in enumerate(asked):
        if index >= _MOST_ESTIMATED and question.givens not in problems:
            continue
        givens = [variables.index(name) for name in question.givens]
        unknowns = [variables.index(name) for name in question.unknowns]
        effects = solve_each(slopes[..., unknowns], slopes[..., givens]) * extents[givens]
        by_state = np.hypot(np.linalg.norm(effects, axis=-1), extents[unknowns])[
            question.is_counted
        ]
        # An uneven graduation can spare the worst points, but only at the cost of the rest.
        errors[question.givens] = float(np.quantile(np.nan_to_num(by_state), 0.7))
    return errors


def as_offered(errors: Array) -> Array:
    """The errors, by question on the first axis, capped at the worst that could be offered."""
    return np.fmin(errors, np.maximum(COARSE, TIMES_FORWARD * errors[0]))


def blended(errors: Array) -> Array:
    """One figure for the errors of all questions. After the first, the worse ones count most."""
    capped = as_offered(errors)
    rest = np.mean(capped**4, axis=0) ** 0.25
    return errors[0] ** _FORWARD_WEIGHT * rest ** (1 - _FORWARD_WEIGHT)


@lru_cache(maxsize=4)
def survey(domain: Domain) -> tuple[States, list[Question]]:
    """The points at which a sheet is proved, and what is asked there."""
    states = domain.as_asked(domain.sample(_POINTS, _SEED))
    asked = list(itertools.islice(questions(domain, states), _MOST_QUESTIONS))
    if not asked:
        raise NomogramError("no choice of its variables fixes the others; check the equations")
    return states, asked
