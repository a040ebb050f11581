"""The exact answer to one question."""

from collections.abc import Mapping

import numpy as np

from nomogram.errors import NomogramError, listed
from nomogram.formula.domain import Domain
from nomogram.formula.system import UndeterminedError, solve
from nomogram.geometry.numerics import distinct, reachable
from nomogram.geometry.span import Array, States, count, select

_MOST_SOLUTIONS = 100


def exact_solutions(
    domain: Domain, givens: Mapping[str, float], everywhere: bool = False
) -> list[dict[str, float]]:
    """The solutions within the ranges, or if there are none (or `everywhere`), those beyond.

    Fewer givens than the chart has free variables will do where they fix some of the rest.
    """
    system = domain.system
    equations = list(system.equations)
    if len(givens) < system.freedom:
        equations = [equations[i] for i in reachable([(e.names, 1) for e in equations], givens)]
    if len(givens) > system.freedom or not equations:
        raise NomogramError(
            f"give {system.freedom} of {', '.join(system.variables)}, not {len(givens)}"
        )
    arrays = {name: np.array([value]) for name, value in givens.items()}
    try:
        _, found = solve(equations, arrays, domain.spans, "all")
    except UndeterminedError:
        raise NomogramError(
            f"{listed(givens)} depend on each other, so they do not fix the rest"
        ) from None
    found = select(found, np.isfinite(sum(found.values())))
    within = _within(domain, found)
    if within.any() and not everywhere:
        found = select(found, within)
    if count(found) > _MOST_SOLUTIONS:
        found = select(found, _within(domain, found))
    names = [name for name in system.variables if name in found]
    rows = np.unique(np.stack([found[name] for name in names], axis=1), axis=0)[:_MOST_SOLUTIONS]
    sizes = np.maximum(np.abs(rows), 1e-300)
    kept = distinct(np.sign(rows) * np.log1p(sizes / sizes.max(axis=0, initial=0) * 1e9), 1e-7)
    return [dict(zip(names, row, strict=True)) for row in rows[kept].tolist()]


def _within(domain: Domain, states: States) -> Array:
    return np.all([domain.spans[name].holds(v, 1e-6) for name, v in states.items()], axis=0)


def solve_rows(domain: Domain, givens: States) -> dict[str, Array]:
    """One solution for each row of givens, within the ranges if there is one there, or NaN."""
    try:
        rows, found = solve(domain.system.equations, givens, domain.spans, "nearest")
    except UndeterminedError:
        raise NomogramError(f"{listed(givens)} do not fix the other variables") from None
    outside = sum(np.abs(span.share(found[name]) - 0.5) for name, span in domain.spans.items())
    order = np.argsort(-np.nan_to_num(outside, nan=np.inf), kind="stable")
    table = {name: np.full(count(givens), np.nan) for name in domain.system.variables}
    for name, column in table.items():
        column[rows[order]] = found[name][order]
        column[np.isinf(column)] = np.nan
    return table | dict(givens)
