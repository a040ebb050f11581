"""Every root of one equation in one unknown, for many sets of givens at once."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from nomogram.formula.algebra import Expr, evaluate, has_roots, unbounded, vanishes
from nomogram.formula.rewrite import isolate
from nomogram.geometry.numerics import bracketed_roots
from nomogram.geometry.span import Array, Span, States, select

_CELLS_AT_ONCE = 50_000
FEW_ROWS = 49  # so many are searched on fine nodes, which tell apart two roots that nearly touch
_TABLE_ROWS = 6001
_CORRECTIONS = 5  # each gains two or three digits
# Where to search: the span; beyond it too for the rows that have no root there; or for all.
Reach = Literal["span", "nearest", "all"]


def roots(
    expr: Expr, name: str, givens: States, size: int, span: Span | None, reach: Reach = "span"
) -> tuple[Array, Array]:
    """The row of `givens` that each root belongs to, and the roots.

    Closed forms may give roots anywhere. With no `span`, a search covers all magnitudes.
    """
    givens = {key: givens[key] for key in expr.names if key != name}
    smooth = unbounded(expr)
    if forms := isolate(smooth, name, principal=span is None):
        rows, values = _from_closed_forms(forms, givens, size)
    else:
        rows, values = _from_searches(smooth, name, givens, size, span, reach)
    is_root = vanishes(expr, {**select(givens, rows), name: values})
    # An infinite closed form is kept: it shows a pole.
    kept = (is_root & np.isfinite(values)) | np.isinf(values)
    return rows[kept], values[kept]


def _from_closed_forms(forms: Sequence[Expr], givens: States, size: int) -> tuple[Array, Array]:
    """A root that an earlier form has given already is NaN."""
    table = np.stack([np.broadcast_to(evaluate(form, givens), size) for form in forms], axis=1)
    for later in range(1, len(forms)):
        table[(table[:, :later] == table[:, later, None]).any(axis=1), later] = np.nan
    return np.repeat(np.arange(size), len(forms)), table.ravel()


def _from_searches(
    expr: Expr, name: str, givens: States, size: int, span: Span | None, reach: Reach
) -> tuple[Array, Array]:
    rootless = np.arange(size)
    searched: list[tuple[Array, Array]] = []
    for beyond in {"span": [False], "nearest": [False, True], "all": [True]}[reach]:
        nodes = _nodes(span, beyond, fine=size <= FEW_ROWS)
        batches = np.array_split(rootless, len(rootless) * len(nodes) // _CELLS_AT_ONCE + 1)
        searched += [_search(expr, name, givens, batch, nodes) for batch in batches]
        rows, values = (np.concatenate(column) for column in zip(*searched, strict=True))
        if reach == "nearest" and not beyond:
            is_root = vanishes(expr, select(givens, rows) | {name: values})
            rootless = np.setdiff1d(rootless, rows[is_root])
            if not len(rootless):
                break
    return rows, values


@lru_cache(maxsize=32)
def _nodes(span: Span | None, beyond: bool, fine: bool) -> Array:
    nodes = []
    if span:
        # The outermost nodes stand a little outside, to catch a root at the very end.
        nodes.append(span.at(np.r_[-1e-7, np.linspace(0, 1, 2000 if fine else 40), 1 + 1e-7]))
    if span and beyond:
        margins = np.geomspace(1e-3, 0.3, 6)
        nodes.append(span.at(np.r_[-margins, 1 + margins]))
    if beyond or not span:
        sizes = np.logspace(-15, 15, 1500 if fine else 76)
        nodes += [-sizes, np.zeros(1), sizes]
    return np.unique(np.concatenate(nodes))


def _search(
    expr: Expr, name: str, givens: States, rows: Array, nodes: Array
) -> tuple[Array, Array]:
    def function(within_rows: Array, places: Array) -> Array:
        return evaluate(expr, {**select(givens, rows[within_rows]), name: places})

    table = evaluate(expr, {**select(givens, (rows, None)), name: nodes})
    table = np.broadcast_to(table, (len(rows), len(nodes)))
    within_rows, places = bracketed_roots(function, nodes, table)
    return rows[within_rows], places


def inverse_of(side: Expr, name: str, span: Span) -> Callable[[Array], Array] | None:
    """The value of `name` at which `side` has a given value; or None, if it turns back in the span.

    It is looked up in a table that runs past both ends of the span, and then corrected.
    """
    values = span.at(np.linspace(-1, 2, _TABLE_ROWS))
    table = evaluate(side, {name: values})
    third = _TABLE_ROWS // 3
    way = np.sign(table[2 * third] - table[third])
    breaks = np.flatnonzero(~(way * np.diff(table) > 0))
    if np.any((breaks >= third) & (breaks < 2 * third)):
        return None
    first = breaks[breaks < third].max(initial=-1) + 1
    last = breaks[breaks >= third].min(initial=_TABLE_ROWS)
    values, table = values[first : last + 1], way * table[first : last + 1]

    def inverse(wanted: Array) -> Array:
        aim = way * np.asarray(wanted)
        for _ in range(_CORRECTIONS):
            found = np.interp(aim, table, values, np.nan, np.nan)
            aim = aim + way * (wanted - evaluate(side, {name: found}))
        return found

    return inverse


def root_function(expr: Expr, name: str, span: Span) -> Callable[[Array], Array]:
    """`name` as a function of the only other variable, with which it rises or falls throughout."""
    (other,) = expr.names - {name}
    if not has_roots([expr]) or isolate(expr, name) or len(forms := isolate(expr, other)) != 1:
        return lambda values: single_root(expr, name, {other: values}, span)
    # A search for a root within each step of another would take minutes, so a table is inverted.
    shares = np.linspace(-0.1, 1.1, _TABLE_ROWS)
    others = evaluate(forms[0], {name: span.at(shares)})
    order = np.argsort(others)[: np.count_nonzero(~np.isnan(others))]
    return lambda values: span.at(np.interp(values, others[order], shares[order], np.nan, np.nan))


def single_root(expr: Expr, name: str, givens: States, span: Span) -> Array:
    """The root nearest to the span for each set of givens, or NaN, in the shape of the givens."""
    arrays = np.broadcast_arrays(*givens.values())
    flat = {key: array.ravel() for key, array in zip(givens, arrays, strict=True)}
    rows, values = roots(expr, name, flat, arrays[0].size, span, "nearest")
    distance = np.nan_to_num(np.abs(span.share(values) - 0.5), nan=np.inf)
    order = np.argsort(-distance, kind="stable")
    found = np.full(arrays[0].size, np.nan)
    found[rows[order]] = np.where(np.isfinite(distance), values, np.nan)[order]
    return found.reshape(arrays[0].shape)
