"""Readings beside the exact solutions that they stand for, for one row of givens or for many."""

import numpy as np

from nomogram.formula.domain import Domain
from nomogram.formula.solutions import RowAnswers, exact_rows
from nomogram.geometry.span import Array, States, count, select
from nomogram.reading.edge import Edge
from nomogram.reading.positions import Positions, positions


def read_rows(edge: Edge, domain: Domain, givens: States) -> tuple[Positions, dict[str, Array]]:
    """Every reading, the least first in each row; and the exact solution nearest to each.

    The formula gives no reading. It says how many to look for, and where the chart does not hold.
    """
    exact = exact_rows(domain.whole or domain, givens)
    holds = np.ones(len(exact.rows), bool)
    if exact.values.keys() >= domain.spans.keys():
        holds = domain.admits(exact.values)
    is_expected = holds & _is_within_the_ink(edge, exact)
    read = positions(edge, givens, np.bincount(exact.rows[is_expected], minlength=count(givens)))
    nearest, gaps = _nearest(domain, read, exact)
    by_gap = np.argsort(gaps, kind="stable")[: np.count_nonzero(np.isfinite(gaps))]
    kept = np.sort(
        by_gap[np.unique(nearest[by_gap], return_index=True)[1]]
    )  # one for each solution
    kept = kept[holds[nearest[kept]]]
    return read.only(kept), select(exact.values, nearest[kept])


def _is_within_the_ink(edge: Edge, exact: RowAnswers) -> Array:
    """Whether each value of a solution lies between the ends of some scale of its variable."""
    on_a_scale: dict[str, Array] = {}
    for (_, name), nodes in edge.nodes.items():
        if name in exact.values:
            measures = edge.geometry.quantities[name].span.measure(exact.values[name])
            is_on_it = (measures >= nodes[0]) & (measures <= nodes[-1])
            on_a_scale[name] = on_a_scale.get(name, False) | is_on_it
    return np.asarray(np.all(list(on_a_scale.values()), axis=0))


def _nearest(domain: Domain, read: Positions, exact: RowAnswers) -> tuple[Array, Array]:
    """For each reading: the index of the nearest solution of its row, and the gap, or infinity."""
    spans = {name: span for name, span in domain.spans.items() if name in read.values}
    first, end = (np.searchsorted(exact.rows, read.rows, side) for side in ("left", "right"))
    nearest, least = np.zeros(len(read.rows), int), np.full(len(read.rows), np.inf)
    for offset in range((end - first).max(initial=0)):
        tried = np.minimum(first + offset, len(exact.rows) - 1)
        gaps = [
            span.share(exact.values[name][tried]) - span.share(read.values[name])
            for name, span in spans.items()
        ]
        gap = np.abs(gaps).max(axis=0)
        is_nearer = (gap < least) & (first + offset < end)
        nearest[is_nearer], least[is_nearer] = tried[is_nearer], gap[is_nearer]
    return nearest, least
