"""A surface that passes through every cell, and turns only where the cells do.

Each line of cells is interpolated by the share of its length, and then the lines are interpolated
across, both by PCHIP. The result is kept as a fine lattice, which is quick to evaluate.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import NdBSpline, PchipInterpolator

from nomogram.geometry.span import Array

_ALONG = {1: 2000, 2: 400, 3: 120}  # nodes of the lattice, by the number of givens
_ACROSS = {2: 160, 3: 32}
_MOST_SHARES = {1: 200_000, 2: 3000, 3: 300}  # at most this many places of cells are nodes too
_BEYOND = 0.05  # how far past the data the surface runs on, so that it has a slope at the edge
_SLACK = 1e-7


def lines_along(points: Array, axis: int) -> list[Array]:
    """The rows of each line of cells on which only this given changes, sorted by that given."""
    others = np.delete(points, axis, axis=1)
    order = np.lexsort((points[:, axis], *others.T))
    return np.split(order, 1 + np.flatnonzero(np.diff(others[order], axis=0).any(axis=1)))


def axis_of_lines(points: Array, among: Sequence[int]) -> int | None:
    """The given along which the cells lie in the fewest lines; None if they are scattered."""
    counts = {axis: len(lines_along(points, axis)) for axis in among}
    axis = min(counts, key=counts.__getitem__)
    places = np.prod([float(len(set(other))) for other in np.delete(points, axis, axis=1).T])
    has_no_repeats = len(np.unique(points, axis=0)) == len(points)
    has_long_lines = 2 * counts[axis] <= len(points)
    has_most_lines = places <= 2 * counts[axis]  # of those that a full grid would have
    return axis if has_no_repeats and has_long_lines and has_most_lines else None


class Lattice(NamedTuple):
    """A surface over the unit box of the givens. Its lines of cells run along `axis`."""

    axis: int
    heights: NdBSpline  # by the other givens, and last the share along a line
    ends: NdBSpline | None  # where a line starts and ends, by the other givens

    def at(self, points: Array) -> Array:
        at = np.nan_to_num(self._placed(points)).clip(-_BEYOND, 1 + _BEYOND)
        return np.where(np.isnan(points).any(axis=1), np.nan, self.heights(at))

    def holds(self, points: Array) -> Array:
        return np.all(np.abs(self._placed(points) - 0.5) <= 0.5 + _SLACK, axis=1)

    def _placed(self, points: Array) -> Array:
        if not self.ends:
            return points
        others = np.delete(points, self.axis, axis=1)
        low, high = self.ends(np.nan_to_num(others).clip(0, 1)).T
        return np.c_[others, (points[:, self.axis] - low) / np.maximum(high - low, _SLACK)]


def lattice_through(points: Array, values: Array, axis: int, named: Sequence[int]) -> Lattice:
    """`named` are the givens that have names. A missing line comes from others of its own name."""
    givens = points.shape[1]
    lines = lines_along(points, axis)
    others, along = np.delete(points, axis, axis=1), points[:, axis]
    shares = [(along[line] - along[line[0]]) / (np.ptp(along[line]) or 1) for line in lines]
    cell_shares = np.unique(np.concatenate(shares).round(9))
    nodes = _with_even(cell_shares[:: len(cell_shares) // _MOST_SHARES[givens] + 1], _ALONG[givens])
    levels = [np.unique(other) for other in others.T]
    # For each line: where it starts and ends, and then its height at each node.
    table = np.full((*map(len, levels), len(nodes) + 2), np.nan)
    for line, share in zip(lines, shares, strict=True):
        place = tuple(map(np.searchsorted, levels, others[line[0]]))
        heights = PchipInterpolator(share, values[line])(nodes) if len(line) > 1 else values[line]
        table[place][:2] = along[line[[0, -1]]]
        table[place][2:] = heights
    is_named = [given in named for given in range(givens) if given != axis]
    table = _bridged(table, levels, sorted(range(len(levels)), key=is_named.__getitem__))
    knots = []
    for index, level in enumerate(levels):
        knots.append(_with_even(level, _ACROSS[givens]))
        table = PchipInterpolator(level, table, axis=index)(knots[-1])
    ends = _straight(knots, table[..., :2]) if knots else None
    return Lattice(axis, _straight([*knots, nodes], table[..., 2:]), ends)


def _with_even(nodes: Array, count: int) -> Array:
    return np.unique(np.r_[nodes, np.linspace(0, 1, count)].round(9))


def _bridged(table: Array, levels: Sequence[Array], order: Sequence[int]) -> Array:
    """Fill each line that the table lacks from those on its two sides, by these axes in turn."""
    for index in order:
        level, turned = levels[index], np.moveaxis(table, index, 0)
        for place in np.ndindex(turned.shape[1:-1]):
            rows = turned[(slice(None), *place)]
            known = np.isfinite(rows[:, 0])
            if known.any() and not known.all():
                rows[:] = np.transpose([np.interp(level, level[known], v) for v in rows[known].T])
    return table


def _straight(nodes: Sequence[Array], table: Array) -> NdBSpline:
    """Linear interpolation in the table, which has these nodes along each axis."""
    knots = tuple(np.r_[along[0], along, along[-1]] for along in nodes)
    return NdBSpline(knots, np.ascontiguousarray(table), 1)
