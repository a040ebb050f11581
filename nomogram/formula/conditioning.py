"""Which readings can be asked for, and which of them the formula itself makes ill-conditioned."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nomogram.formula.domain import Basis, Domain, equation_slopes
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.span import Array, States

# 0.1% in a given moves the answer by 2%.
WORST_CONDITION = 20.0


class Question(NamedTuple):
    givens: Basis
    unknowns: tuple[str, ...]
    is_fair: Array  # by state and unknown: the reading is well-conditioned


def questions(domain: Domain, states: States) -> Iterator[Question]:
    """Every choice of givens that fixes the other variables."""
    variables = domain.system.variables
    slopes, secants = equation_slopes(domain, states), equation_slopes(domain, states, 1e-3)
    # At a singular point of the formula a slope says nothing of a change of 0.1%.
    is_regular = np.abs(slopes - secants).max(axis=1) <= 0.5 * np.abs(secants).max(axis=1)
    for chosen in itertools.combinations(range(len(variables)), domain.system.freedom):
        others = [index for index in range(len(variables)) if index not in chosen]
        condition = np.abs(solve_each(slopes[..., others], slopes[..., chosen])).max(axis=-1)
        if (condition.max(axis=1) < 1e4).any():
            givens, unknowns = (tuple(variables[i] for i in group) for group in (chosen, others))
            yield Question(givens, unknowns, (condition <= WORST_CONDITION) & is_regular[:, others])
