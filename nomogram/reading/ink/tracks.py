"""Where a value lies between the drawn ticks, for a perfect eye and for a person.

For the first, a polynomial runs through the nearest few. Several coordinates are tried for it (the
value, its logarithm, its inverse, the distance along the scale), and the one in which the ticks
themselves lie most smoothly is kept.
"""

from collections.abc import Iterator

import numpy as np

from nomogram.geometry.linearised import Locator
from nomogram.geometry.span import Array, Span

_STENCIL = 8
_EVEN_MM = 2e-4  # a saved file rounds its points by about this much
_FAR = 30.0  # how far past its ends, in lengths of its span, a scale is carried on


def proportional(values: Array, points: Array, span: Span) -> Locator:
    """As a person reads: halfway between two ticks is halfway between their values."""
    reach = _FAR * np.diff(values)[[0, -1]]
    onward = _FAR * np.diff(points)[[0, -1]]
    values = np.r_[values[0] - reach[0], values, values[-1] + reach[1]]
    points = np.r_[points[0] - onward[0], points, points[-1] + onward[1]]
    return lambda measure: np.asarray(np.interp(span.value(measure), values, points))


def along(measures: Array, points: Array) -> Locator:
    reach = _FAR * (measures[-1] - measures[0])
    before, after = (
        np.diff(points[ends]) / np.diff(measures[ends]) * reach for ends in ([0, 1], [-2, -1])
    )
    measures = np.r_[measures[0] - reach, measures, measures[-1] + reach]
    points = np.r_[points[0] - before, points, points[-1] + after]
    return lambda measure: np.asarray(np.interp(measure, measures, points))


def track(values: Array, points: Array, span: Span) -> Locator:
    """`values` are those of the ticks, in rising order."""
    # A tick at zero has no logarithm, so the track ends a little short of it.
    limits = span.ends[0] - 9, span.ends[1] + 9
    measures = np.clip(span.measure(values), *limits)
    slopes = np.diff(points) / np.diff(measures)
    if np.abs((slopes - slopes.mean()) * np.diff(measures)).max() < _EVEN_MM:
        return along(measures, points)
    parts = np.clip(np.ceil(np.diff(measures) / 1e-3), 16, 3000).astype(int)
    cell = np.repeat(np.arange(len(parts)), parts)
    share = (np.arange(len(cell)) - np.repeat(np.cumsum(parts) - parts, parts)) / parts[cell]
    between = span.value(measures[cell] + share * np.diff(measures)[cell])
    best, best_values, best_points = np.full(len(parts), np.inf), between, 0 * between + 0j
    for doubt, tried_values, tried_points in _interpolations(values, points, cell, share, between):
        better = doubt < best
        best = np.where(better, doubt, best)
        best_values = np.where(better[cell], tried_values, best_values)
        best_points = np.where(better[cell], tried_points, best_points)
    return along(
        np.r_[np.clip(span.measure(best_values), *limits), measures[-1]],
        np.r_[best_points, points[-1]],
    )


def _interpolations(
    values: Array, points: Array, cell: Array, share: Array, between: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """For each coordinate: its doubt in mm by cell, and the values and points that it gives."""
    coordinates = [lambda v: v, lambda v: np.log(np.abs(v)), lambda v: 1 / v]
    roots = [lambda v: np.sqrt(v - values[0]), lambda v: np.sqrt(values[-1] - v)]  # for a hook
    for coordinate in coordinates[: 1 if values[0] < 0 < values[-1] else None] + roots:
        found, doubt = _polynomial(coordinate(values), points, cell, coordinate(between))
        yield doubt, between, found
    lengths = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    reached = lengths[cell] + share * np.diff(lengths)[cell]
    found, doubt = _polynomial(lengths, points, cell, reached)
    found_values, value_doubt = _polynomial(lengths, values, cell, reached)
    rising = np.diff(np.r_[found_values, values[-1]]) > 0
    folded = np.bincount(cell, ~rising) > 0
    doubt = doubt + value_doubt * np.diff(lengths) / np.diff(values)
    yield np.where(folded, np.inf, doubt), found_values, found


def _polynomial(nodes: Array, heights: Array, cell: Array, at: Array) -> tuple[Array, Array]:
    """Newton's form, grown outward from each cell and cut where its terms stop shrinking."""
    size, cells = min(_STENCIL, len(nodes)), np.arange(len(nodes) - 1)
    middles = (nodes[:-1] + nodes[1:]) / 2
    stencil, low, high = [cells, cells + 1], cells, cells + 1
    for _ in range(size - 2):
        below, above = np.maximum(low - 1, 0), np.minimum(high + 1, len(nodes) - 1)
        nearer = ~(np.abs(nodes[above] - middles) < np.abs(nodes[below] - middles))
        down = (low > 0) & (nearer | (high == above))
        low, high = np.where(down, below, low), np.where(down, high, above)
        stencil.append(np.where(down, low, high))
    xs, differences = nodes[np.array(stencil)], heights[np.array(stencil)]
    for order in range(1, size):
        rise = differences[order:] - differences[order - 1 : -1]
        differences[order:] = rise / (xs[order:] - xs[:-order])
    products = np.cumprod(np.vstack([np.ones(len(cells)), (middles - xs)[:-1]]), axis=0)
    terms = np.nan_to_num(np.abs(differences * products), nan=np.inf)
    doubts = terms[1:] + terms[:-1]
    degree = np.argmin(doubts[min(1, size - 2) :], axis=0) + min(2, size - 1)
    differences[np.arange(size)[:, None] > degree] = 0
    offsets, differences = at - xs[:, cell], differences[:, cell]
    offsets = offsets if np.isfinite(offsets).all() else np.nan_to_num(offsets)
    found = differences[-1]
    for order in range(size - 2, -1, -1):
        found = found * offsets[order] + differences[order]
    return found, np.where(np.isfinite(middles), doubts[degree - 1, cells], np.inf)
