"""Monomial groups: many formulas relate only a few products of their variables.

The gradients of such an equation in the logarithms span as many dimensions as there are groups.
"""

import itertools
from functools import partial

import numpy as np

from nomogram.construction.chain import cut, joined
from nomogram.construction.links import Workspace
from nomogram.construction.monomials import EXPONENT_DENOMINATOR, log_slopes
from nomogram.errors import NomogramError
from nomogram.formula.algebra import ONE, Expr, multiply, substitute, symbol, vanishes
from nomogram.formula.domain import Domain, thinned
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array

_RANK_CUT = 1e-6
_MOST_CHOICES = 60  # of the variables that stand in one group alone


def charts_of_one_group(domain: Domain, work: Workspace) -> list[Geometry]:
    """Charts where one variable is a function of a product of the others, however written."""
    return _charts(domain, work, has_one_product=True)


def grouped_charts(domain: Domain, work: Workspace) -> list[Geometry]:
    """Each group is a chain of parallel scales, and the groups meet on one small chart."""
    return _charts(domain, work, has_one_product=False)


def _charts(domain: Domain, work: Workspace, has_one_product: bool) -> list[Geometry]:
    equations = domain.system.equations
    charts: list[Geometry] = []
    for equation in (equation for equation in equations if len(equation.names) > 2):
        # The first name stands in one group only, so that it is found with no trial.
        names = [name for name in domain.results if name in equation.names]
        names.sort(key=lambda name: name in work.problems[0])
        bases = work.remembered(("groups", equation), partial(_bases, equation, names, work))
        for exponents in [b for b in bases if _has_one_product(b) == has_one_product][:3]:
            with_groups = work.copy()
            if system := _in_groups(equation, names, exponents, with_groups):
                system += [other for other in equations if other is not equation]
                for pieces, with_lines in itertools.islice(cut(system, domain, with_groups), 3):
                    charts += joined(pieces, with_lines, domain)
    return charts


def _has_one_product(exponents: dict[str, Array]) -> bool:
    return len(exponents) == 2 and min(map(np.count_nonzero, exponents.values())) == 1


def _bases(equation: Expr, names: list[str], work: Workspace) -> list[dict[str, Array]]:
    """The ways to form the groups, sparsest first.

    Each way gives the exponents of every group, keyed by the variable that is in that group alone.
    """
    slopes = log_slopes(equation, names, thinned(work.states, 60))
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    # A variable that is not always positive has no logarithm, and is a group by itself.
    apart = np.eye(len(names))[[work.span(name).low <= 0 for name in names]]
    _, strengths, axes = np.linalg.svd(np.r_[slopes[np.isfinite(slopes).all(axis=1)], apart])
    rank = int(np.sum(strengths > _RANK_CUT * strengths.max(initial=0)))
    if not 1 < rank < len(names):
        return []
    bases = []
    choices = itertools.combinations(range(1, len(names)), rank - 1)
    for others in itertools.islice(choices, _MOST_CHOICES):
        square = axes[:rank, [0, *others]]
        if abs(np.linalg.det(square)) > 1e-4:
            rows = np.linalg.solve(square, axes[:rank])
            fractions = np.round(rows * EXPONENT_DENOMINATOR) / EXPONENT_DENOMINATOR
            rows = np.where(np.abs(rows - fractions) < 1e-6, fractions, rows.round(6))
            bases.append({names[i]: row for i, row in zip((0, *others), rows, strict=True)})
    return sorted(bases, key=lambda basis: np.count_nonzero(list(basis.values())))


def _in_groups(
    equation: Expr, names: list[str], exponents: dict[str, Array], work: Workspace
) -> list[Expr] | None:
    """The definitions of the groups, and the equation in terms of them; None if that is untrue.

    Each group takes the place of the variable that is in it alone, and the others are set to 1.
    """
    system = []
    meanings = {symbol(name): ONE for name in names}
    for alone, row in exponents.items():
        product = multiply(*(symbol(n) ** float(p) for n, p in zip(names, row, strict=True)))
        meanings[symbol(alone)] = product
        if len(product.names) > 1:
            if not (turning := work.introduce_turning(product)):
                return None
            system.append(product - turning)
            meanings[symbol(alone)] = turning
    try:
        core = substitute(equation, meanings)
    except NomogramError:
        return None
    return [*system, core] if vanishes(core, work.states, 1e-5).mean() > 0.99 else None
