"""Many readings, or exact solutions, at once. A row with no answer is NaN."""

from collections.abc import Iterator

import numpy as np

from nomogram.formula.domain import Domain
from nomogram.formula.system import solve
from nomogram.geometry.linearised import linearise
from nomogram.geometry.numerics import newton, reachable
from nomogram.geometry.span import Array, States, count, select
from nomogram.geometry.steps import direct_steps
from nomogram.reading.edge import Branch, Edge

_TRIES = 12
_FEW, _MOST_RETRIED = 40, 400
RowAnswers = tuple[
    Array, dict[str, Array]
]  # the row of givens that led to each answer, and its values


def exact_rows(domain: Domain, givens: States) -> RowAnswers:
    """Every solution; in each row those within the ranges come first, least first."""
    equations = list(domain.system.equations)
    if len(givens) < domain.system.freedom:
        equations = [equations[i] for i in reachable([(e.names, 1) for e in equations], givens)]
    usable = np.flatnonzero(np.isfinite(sum(givens.values())))
    rows, found = solve(equations, select(givens, usable), domain.spans, "all")
    # A few rows are searched more finely than many, and so show two roots that nearly touch.
    lost = np.setdiff1d(np.arange(len(usable)), rows)[: _MOST_RETRIED * (len(usable) > _FEW)]
    for some in (lost[start : start + _FEW] for start in range(0, len(lost), _FEW)):
        again, more = solve(equations, select(givens, usable[some]), domain.spans, "all")
        rows, found = np.r_[rows, some[again]], {n: np.r_[v, more[n]] for n, v in found.items()}
    names = [name for name in domain.system.variables if name in found]
    within = np.all([domain.spans[name].holds(found[name], 1e-6) for name in names], axis=0)
    order = np.lexsort([*(found[name] for name in names[::-1]), ~within, rows])
    order = order[np.isfinite(sum(found.values()))[order]]
    return usable[rows[order]], select(found, order)


def read_rows(edge: Edge, domain: Domain, givens: States) -> tuple[RowAnswers, dict[str, Array]]:
    """Every reading, least first in each row; and the exact solution nearest to each."""
    geometry = edge.geometry
    start = {name: geometry.quantities[name].span.measure(v) for name, v in givens.items()}
    exact_of, exact = exact_rows(domain.whole or domain, givens)
    within = [domain.spans[n].holds(v, 1e-3) for n, v in exact.items() if n in domain.spans]
    due = np.bincount(exact_of[np.all(within, axis=0)], minlength=count(givens))
    parts = [part for branch in geometry.branches for part in _laid(edge, branch, start, due)]
    rows = np.concatenate([rows for rows, _ in parts])
    read = {
        name: geometry.quantities[name].span.value(np.concatenate([at[name] for _, at in parts]))
        for name in parts[0][1]
    }
    names = [name for name in geometry.variables if name in read]
    first, last = (np.searchsorted(exact_of, rows, side) for side in ("left", "right"))
    best, least = np.zeros(len(rows), int), np.full(len(rows), np.inf)
    for offset in range((last - first).max(initial=0)):
        tried = np.minimum(first + offset, len(exact_of) - 1)
        gaps = [
            domain.spans[n].share(exact[n][tried]) - domain.spans[n].share(read[n]) for n in names
        ]
        gap = np.where(tried < last, np.abs(gaps).max(axis=0), np.inf)
        nearer = (gap < least) & (tried >= first)
        best[nearer], least[nearer] = tried[nearer], gap[nearer]
    kept = np.flatnonzero(np.isfinite(least))
    kept = kept[np.sort(np.unique(best[kept], return_index=True)[1])]  # one for each solution
    if exact.keys() >= domain.spans.keys():
        kept = kept[domain.admits(select(exact, best[kept]))]
    kept = kept[np.lexsort([*(read[name][kept] for name in names[::-1]), rows[kept]])]
    return (rows[kept], select(read, kept)), select(exact, best[kept])


def _laid(edge: Edge, whole: Branch, givens: States, due: Array) -> Iterator[RowAnswers]:
    """`due` counts the solutions of each row. It says only where to go on trying."""
    geometry = edge.geometry
    branch = edge._reached(whole, dict.fromkeys(givens, 0.0))
    unknowns = sorted(
        {n for relation in branch for n in geometry.names_in(relation)} - givens.keys()
    )
    steps, wanted = direct_steps(geometry, branch, givens), np.arange(count(givens))
    is_direct, random = len(steps) == len(unknowns), np.random.default_rng(0)
    for attempt in range(_TRIES):
        held = select(givens, wanted)
        shares = random.random(len(unknowns)) if attempt else np.full(len(unknowns), 0.5)
        rows, at = (
            edge.follow(steps, held)
            if is_direct and not attempt
            else _turned(edge, branch, held, unknowns, shares)
        )
        kept = np.all([np.ones(len(rows), bool), *edge.is_drawn(branch, at).values()], axis=0)
        kept[kept] = edge.is_taken(branch, select(at, kept), edge.sheet.takes)
        yield wanted[rows[kept]], select(at, kept)
        if not len(wanted := wanted[np.bincount(rows[kept], minlength=len(wanted)) < due[wanted]]):
            return


def _turned(
    edge: Edge, branch: Branch, givens: States, unknowns: list[str], shares: Array
) -> RowAnswers:
    """Lay the edge at these shares of the scales, and turn it until everything agrees."""
    spans = [edge.geometry.quantities[name].span for name in unknowns]

    def moved(rows: Array, point: Array) -> dict[str, Array]:
        return select(givens, rows) | dict(zip(unknowns, point.T, strict=True))

    def linearised(rows: Array, point: Array) -> tuple[Array, Array]:
        linear = linearise(edge.geometry, branch, edge.locators, moved(rows, point))
        return linear.residual, linear.jacobian(unknowns)

    reach = np.array([span.extent for span in spans])
    start = np.tile([span.ends[0] for span in spans] + shares * reach, (count(givens), 1))
    point, settled = newton(linearised, start, reach / 3, 25)
    return np.flatnonzero(settled), moved(settled, point[settled])
