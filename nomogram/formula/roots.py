"""Every root of one equation in one unknown, for many sets of givens at once."""

import numpy as np

from nomogram.formula.algebra import Expr, evaluate, unbounded, vanishes
from nomogram.formula.rewrite import isolate
from nomogram.geometry.span import Array, Span, States, select

_CELLS_AT_ONCE = 500_000


def roots(
    expr: Expr, name: str, givens: States, size: int, span: Span | None, beyond: bool = False
) -> tuple[Array, Array]:
    """The row of `givens` that each root belongs to, and the roots.

    A search covers `span`, and all magnitudes too if there is no span or `beyond` is set.
    Closed forms may give roots anywhere.
    """
    givens = {key: givens[key] for key in expr.names if key != name}
    expr, bounded = unbounded(expr), expr
    if forms := isolate(expr, name, principal=span is None):
        found = np.stack([np.broadcast_to(evaluate(form, givens), size) for form in forms], axis=1)
        for later in range(1, len(forms)):
            found[(found[:, :later] == found[:, later, None]).any(axis=1), later] = np.nan
        rows, values = np.repeat(np.arange(size), len(forms)), found.ravel()
    else:
        nodes = _nodes(span, beyond, fine=size < 50)
        batches = np.array_split(np.arange(size), size * len(nodes) // _CELLS_AT_ONCE + 1)
        searched = [_search(expr, name, givens, batch, nodes) for batch in batches]
        rows, values = (np.concatenate(column) for column in zip(*searched, strict=True))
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
    """Bisect each cell where the sign changes, or where the formula stops being real."""
    table = evaluate(expr, {**select(givens, (rows, None)), name: nodes})
    signs = np.sign(np.broadcast_to(table, (len(rows), len(nodes))))
    left, right = signs[:, :-1], signs[:, 1:]
    changes = (left * right < 0) | (
        (np.isnan(left) != np.isnan(right)) & (left != 0) & (right != 0)
    )
    row, cell = np.nonzero(changes)
    from_right = np.isnan(left[row, cell])
    near, far = nodes[cell + from_right], nodes[cell + ~from_right]
    sign, others = signs[row, cell + from_right], select(givens, rows[row])
    for _ in range(52 if len(row) else 0):
        middle = (near + far) / 2
        same = np.sign(evaluate(expr, {**others, name: middle})) == sign
        near, far = np.where(same, middle, near), np.where(same, far, middle)
    on_row, on_node = np.nonzero(signs == 0)
    return rows[np.r_[row, on_row]], np.r_[near, nodes[on_node]]


def single_root(expr: Expr, name: str, givens: States, span: Span) -> Array:
    """The root nearest to the span for each set of givens, or NaN, in the shape of the givens."""
    arrays = np.broadcast_arrays(*givens.values())
    flat = {key: array.ravel() for key, array in zip(givens, arrays, strict=True)}
    rows, values = roots(expr, name, flat, arrays[0].size, span, beyond=True)
    distance = np.nan_to_num(np.abs(span.share(values) - 0.5), nan=np.inf)
    order = np.argsort(-distance, kind="stable")
    found = np.full(arrays[0].size, np.nan)
    found[rows[order]] = np.where(np.isfinite(distance), values, np.nan)[order]
    return found.reshape(arrays[0].shape)
