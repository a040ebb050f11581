"""Every root of one equation in one unknown, for many sets of givens at once."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from nomogram.formula.algebra import Expr, evaluate, has_roots, unbounded, vanishes
from nomogram.formula.rewrite import isolate
from nomogram.geometry.span import Array, Span, States, select

_CELLS_AT_ONCE = 50_000
_PATIENCE = 12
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
    expr, bounded = unbounded(expr), expr
    if forms := isolate(expr, name, principal=span is None):
        found = np.stack([np.broadcast_to(evaluate(form, givens), size) for form in forms], axis=1)
        for later in range(1, len(forms)):
            found[(found[:, :later] == found[:, later, None]).any(axis=1), later] = np.nan
        rows, values = np.repeat(np.arange(size), len(forms)), found.ravel()
    else:
        wanted, searched = np.arange(size), list[tuple[Array, Array]]()
        for beyond in {"span": [False], "nearest": [False, True], "all": [True]}[reach]:
            nodes = _nodes(span, beyond, fine=size < 50)
            batches = np.array_split(wanted, len(wanted) * len(nodes) // _CELLS_AT_ONCE + 1)
            searched += [_search(expr, name, givens, batch, nodes) for batch in batches]
            rows, values = (np.concatenate(column) for column in zip(*searched, strict=True))
            is_root = vanishes(expr, select(givens, rows) | {name: values})
            wanted = np.setdiff1d(wanted, rows[is_root])
    true = vanishes(bounded, {**select(givens, rows), name: values})
    # An infinite closed form is kept: it shows a pole.
    kept = (true & np.isfinite(values)) | np.isinf(values)
    return rows[kept], values[kept]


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
    """Close in on each cell where the sign changes, or where the formula stops being real."""
    table = evaluate(expr, {**select(givens, (rows, None)), name: nodes})
    signs = np.sign(np.broadcast_to(table, (len(rows), len(nodes))))
    left, right = signs[:, :-1], signs[:, 1:]
    changes = (left * right < 0) | (
        (np.isnan(left) != np.isnan(right)) & (left != 0) & (right != 0)
    )
    row, cell = np.nonzero(changes)
    from_right = np.isnan(left[row, cell])
    near, far = nodes[cell + from_right], nodes[cell + ~from_right]
    others, cells = select(givens, rows[row]), np.broadcast_to(table, signs.shape)
    at_near, at_far = cells[row, cell + from_right], cells[row, cell + ~from_right]
    found = _closed_in(expr, name, others, np.array([near, far]), np.array([at_near, at_far]))
    on_row, on_node = np.nonzero(signs == 0)
    return rows[np.r_[row, on_row]], np.r_[found, nodes[on_node]]


def _closed_in(expr: Expr, name: str, givens: States, ends: Array, values: Array) -> Array:
    """Ridders's method, which halves each bracket at the least. The first end is always real."""
    found, rows, first = ends[0].copy(), np.arange(ends.shape[1]), np.abs(values[0])
    steps = np.zeros(len(rows))
    for halvings in range(52 * bool(len(rows))):
        (near, far), (at_near, at_far) = ends, values
        at_middle = evaluate(expr, {**givens, name: (middle := (near + far) / 2)})
        share = np.sign(at_near) * at_middle / np.sqrt(at_middle**2 - at_near * at_far)
        guess = np.where(np.abs(share) <= 1, middle + (middle - near) * share, middle)
        at_guess = evaluate(expr, {**givens, name: guess})
        for place, value in ((middle, at_middle), (guess, at_guess)):
            is_near = value * values[0] > 0
            sides = np.array([is_near, ~is_near])
            ends, values = np.where(sides, place, ends), np.where(sides, value, values)
        is_real = ~np.isnan(at_guess)
        step = abs(guess - found[rows])
        # Where the steps shrink fast, the next would be lost in rounding.
        is_close = step <= np.where(step < 1e-3 * steps[rows], 1e-10, 2e-15) * abs(guess)
        is_done, steps[rows] = (at_guess == 0) | (is_real & is_close), step
        found[rows] = np.where(is_real, guess, ends[0])
        if halvings > _PATIENCE:  # at a pole, or where the formula ends well away from zero
            is_done |= ~(np.abs(values[0]) < 0.5 * first[rows]) & ~(abs(values[1]) < first[rows])
        if is_done.all():
            break
        rows, ends, values = rows[~is_done], ends[:, ~is_done], values[:, ~is_done]
        givens = select(givens, ~is_done)
    return found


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
