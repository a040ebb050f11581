"""Where a table has data. Gaps within are bridged, but nothing beyond a ragged edge is covered."""

import itertools
from collections.abc import Callable

import numpy as np

from nomogram.geometry.span import Array

_SLACK = 1e-7  # of an axis, which runs from 0 to 1
_LEAST_ON_A_LINE = 2.5  # cells, on average, for the table to count as laid out along that line
Clearances = Callable[[Array], Array]  # for each point, how far within each bound it lies


class Coverage:
    """The region with data: each line of cells from end to end, and in proportion between lines."""

    def __init__(self, cells: Array) -> None:
        cells = np.unique(cells, axis=0)
        axes = range(cells.shape[1])
        self.low, self.high = cells.min(axis=0), cells.max(axis=0)
        self.bounds: list[tuple[list[int], Clearances]] = []
        is_full_grid = len(cells) == np.prod([float(len(set(column))) for column in cells.T])
        if len(axes) == 1 or is_full_grid:
            return
        for order in map(list, itertools.permutations(axes)):
            if len(cells) >= _LEAST_ON_A_LINE * len(np.unique(cells[:, order[:-1]], axis=0)):
                self.bounds.append((order, _envelope(cells[:, order])))
        if not self.bounds:
            from scipy.spatial import ConvexHull

            planes = ConvexHull(cells, qhull_options="QJ").equations
            self.bounds.append((list(axes), lambda at: -(at @ planes[:, :-1].T + planes[:, -1])))

    def holds(self, points: Array) -> Array:
        in_box = np.all((points >= self.low - _SLACK) & (points <= self.high + _SLACK), axis=1)
        if not self.bounds:
            return in_box
        held = np.zeros_like(in_box)
        for order, margins in self.bounds:
            open_rows = np.flatnonzero(in_box & ~held)
            for rows in np.array_split(open_rows, len(open_rows) // 20_000 + 1):
                held[rows] = np.all(margins(points[rows][:, order]) >= -_SLACK, axis=1)
        return held


def _envelope(cells: Array) -> Clearances:
    """The bounds of cells that lie in lines along the last axis, interpolated between lines."""
    cells = cells[np.argsort(cells[:, 0], kind="stable")]
    levels, starts = np.unique(cells[:, 0], return_index=True)
    if cells.shape[1] == 2:
        low, high = (ends.reduceat(cells[:, 1], starts) for ends in (np.minimum, np.maximum))

        def within(at: Array) -> Array:
            x, y = at.T
            across = y - np.interp(x, levels, low), np.interp(x, levels, high) - y
            return np.stack([x - levels[0], levels[-1] - x, *across], axis=1)

        return within
    layers = [_envelope(layer) for layer in np.split(cells[:, 1:], starts[1:])]

    def between(at: Array) -> Array:
        place = np.interp(at[:, 0], levels, np.arange(len(levels)))
        margins = np.zeros((len(at), 4))
        for index in np.unique([np.floor(place), np.ceil(place)]).astype(int):
            near = np.abs(place - index) < 1
            margins[near] += (1 - np.abs(place[near, None] - index)) * layers[index](at[near, 1:])
        return margins

    return between
