"""The exact answers to a question, or to many at once."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError, listed
from nomogram.formula.algebra import Expr
from nomogram.formula.domain import Domain
from nomogram.formula.roots import FEW_ROWS
from nomogram.formula.system import UndeterminedError, solve
from nomogram.geometry.numerics import distinct, reachable
from nomogram.geometry.span import Array, States, count, select

_MOST_SOLUTIONS = 100
_MOST_RETRIED = 400  # rows


class RowAnswers(NamedTuple):
    """The answers to many questions at once. A question may have none, or several."""

    rows: Array  # for each answer, the row of givens that led to it
    values: dict[str, Array]

    def only(self, kept: Array) -> "RowAnswers":
        return RowAnswers(self.rows[kept], select(self.values, kept))


def one_row(givens: Mapping[str, float]) -> dict[str, Array]:
    return {name: np.array([value]) for name, value in givens.items()}


def exact_solutions(domain: Domain, givens: Mapping[str, float]) -> list[dict[str, float]]:
    """The solutions within the ranges, or if there are none, those beyond."""
    return [dict(solution) for solution in _solutions(domain, tuple(givens.items()))]


@lru_cache(maxsize=16)  # a sheet asks about its example at every step
def _solutions(domain: Domain, givens: tuple[tuple[str, float], ...]) -> list[dict[str, float]]:
    found = within_ranges_if_any(domain, exact_rows(domain, one_row(dict(givens)))).values
    names = [name for name in domain.system.variables if name in found]
    rows = np.unique(np.stack([found[name] for name in names], axis=1), axis=0)[:_MOST_SOLUTIONS]
    sizes = np.maximum(np.abs(rows), 1e-300)
    kept = distinct(np.sign(rows) * np.log1p(sizes / sizes.max(axis=0, initial=0) * 1e9), 1e-7)
    return [dict(zip(names, row, strict=True)) for row in rows[kept].tolist()]


def exact_rows(domain: Domain, givens: States) -> RowAnswers:
    """Every solution; in each row those within the ranges come first, and the least first."""
    equations = _equations_fixed_by(domain, givens)
    usable = np.flatnonzero(np.isfinite(sum(givens.values())))
    try:
        rows, found = solve(equations, select(givens, usable), domain.spans, "all")
    except UndeterminedError:
        raise NomogramError(
            f"{listed(givens)} depend on each other, so they do not fix the rest"
        ) from None
    if len(usable) > FEW_ROWS:  # the rows with no root are searched again, finely
        rootless = np.setdiff1d(np.arange(len(usable)), rows)[:_MOST_RETRIED]
        for start in range(0, len(rootless), FEW_ROWS):
            few = rootless[start : start + FEW_ROWS]
            again, more = solve(equations, select(givens, usable[few]), domain.spans, "all")
            rows = np.r_[rows, few[again]]
            found = {name: np.r_[values, more[name]] for name, values in found.items()}
    names = [name for name in domain.system.variables if name in found]
    order = np.lexsort([*(found[name] for name in names[::-1]), ~_within(domain, found), rows])
    order = order[np.isfinite(sum(found.values()))[order]]
    return RowAnswers(usable[rows], found).only(order)


def within_ranges_if_any(domain: Domain, answers: RowAnswers) -> RowAnswers:
    """A row keeps its answers beyond the ranges only if it has none within."""
    within = _within(domain, answers.values)
    return answers.only(within | ~np.isin(answers.rows, answers.rows[within]))


def _equations_fixed_by(domain: Domain, givens: Collection[str]) -> list[Expr]:
    """Fewer givens than the chart has free variables will do where they fix some of the rest."""
    system = domain.system
    equations = list(system.equations)
    if len(givens) < system.freedom:
        equations = [equations[i] for i in reachable([(e.names, 1) for e in equations], givens)]
    if len(givens) > system.freedom or not equations:
        raise NomogramError(
            f"give {system.freedom} of {', '.join(system.variables)}, not {len(givens)}"
        )
    return equations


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
