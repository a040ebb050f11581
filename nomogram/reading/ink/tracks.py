"""Where a value lies between the drawn ticks, for a perfect eye and for a person.

For the first, a polynomial runs through the nearest few. Several coordinates are tried for it (the
value, its logarithm, its inverse, the distance along the scale), and the one in which the ticks
themselves lie most smoothly is kept.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from nomogram.geometry.linearised import Locator
from nomogram.geometry.lines import lengths_along
from nomogram.geometry.span import Array, Jump, Span

_STENCIL = 8
_APART_MM = 0.015  # where one value stands at two points so far apart, the scale jumps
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
    between, found = _smoothest(values, points, cell, share, between)
    return along(
        np.r_[np.clip(span.measure(between), *limits), measures[-1]], np.r_[found, points[-1]]
    )


def _smoothest(
    values: Array, points: Array, cell: Array, share: Array, between: Array
) -> tuple[Array, Array]:
    """Values near `between` and their points, by the coordinate that each cell doubts least."""
    inverses = [lambda v: np.log(np.abs(v)), lambda v: 1 / v] * (not values[0] < 0 < values[-1])
    roots = [lambda v: np.sqrt(v - values[0]), lambda v: np.sqrt(values[-1] - v)]  # for a hook
    coordinates = [lambda v: v, *inverses, *roots]
    fits, doubts = zip(*(_polynomial(each(values), points) for each in coordinates), strict=True)
    choice, least = np.argmin(doubts, axis=0), np.min(doubts, axis=0)
    found = np.zeros(len(cell), complex)
    for index in np.unique(choice):
        rows = (choice == index)[cell]
        found[rows] = fits[index](cell[rows], coordinates[index](between[rows]))
    # Last the distance along the scale, in the cells where the value rises with it.
    lengths = lengths_along(points)
    (point_at, doubt), (value_at, value_doubt) = (_polynomial(lengths, v) for v in (points, values))
    is_better = doubt + value_doubt * np.diff(lengths) / np.diff(values) < least
    rows = np.flatnonzero(is_better[cell])
    own, reached = cell[rows], lengths[cell[rows]] + share[rows] * np.diff(lengths)[cell[rows]]
    tried = value_at(own, reached)
    following = np.where(np.diff(own, append=-1) == 0, np.roll(tried, -1), values[own + 1])
    kept = ~np.isin(own, own[~(following > tried)])
    between[rows[kept]], found[rows[kept]] = tried[kept], point_at(own[kept], reached[kept])
    return between, found


def _polynomial(nodes: Array, heights: Array) -> tuple[Callable[[Array, Array], Array], Array]:
    """Newton's form, grown outward from each cell and cut where its terms stop shrinking.

    With it, the doubt of each cell.
    """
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

    def height(cell: Array, at: Array) -> Array:
        found = differences[-1][cell]
        for order in range(size - 2, -1, -1):
            found = found * np.nan_to_num(at - xs[order][cell]) + differences[order][cell]
        return found

    return height, np.where(np.isfinite(middles), doubts[degree - 1, cells], np.inf)


def of_scale(sides: Sequence[tuple[Array, Array]], span: Span) -> tuple[Locator, Locator]:
    """For a perfect eye and for a person, from the values and the feet of each run of ticks."""
    sides = sorted(sides, key=lambda side: side[0][0])
    for index, ((below, ends), (above, starts)) in enumerate(itertools.pairwise(sides), 1):
        if (
            math.isclose(below[-1], above[0], rel_tol=2e-4)
            and abs(ends[-1] - starts[0]) > _APART_MM
        ):
            jumps = (
                jump for jump in span.jumps if math.isclose(jump.value, above[0], rel_tol=1e-4)
            )
            divider = float(span.measure(next(jumps, Jump(above[0], False)).divider))
            pairs = zip(of_scale(sides[:index], span), of_scale(sides[index:], span), strict=True)
            perfect, person = (partial(either, divider, *pair) for pair in pairs)
            return perfect, person
    values, first = np.unique(np.concatenate([v for v, _ in sides]), return_index=True)
    feet = np.concatenate([feet for _, feet in sides])[first]
    if span.points:
        return (along(span.measure(values), feet),) * 2
    return track(values, feet, span), proportional(values, feet, span)


def either(divider: float, lower: Locator, upper: Locator, *measures: Array) -> Array:
    return np.where(measures[0] < divider, lower(*measures), upper(*measures))


def by_name(span: Span, rows: Mapping[float, Locator]) -> Locator:
    """For a row that has a length for each name. Between two names it passes evenly."""
    values = sorted(rows)

    def locate(measures: Array, names: Array) -> Array:
        places = np.interp(names, span.measure(np.array(values)), range(len(values)))
        return np.sum(
            [
                np.maximum(1 - np.abs(places - place), 0) * rows[value](measures)
                for place, value in enumerate(values)
            ],
            axis=0,
        )

    return locate
