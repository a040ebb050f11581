"""Where a value lies between the drawn ticks, for a perfect eye and for a person.

For a perfect eye, a polynomial runs through the nearest few ticks. Several coordinates are tried
for it (the value, its logarithm, its inverse, the distance along the scale), and the one in which
the ticks themselves lie most smoothly is kept.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from nomogram.geometry.first_order import Locator
from nomogram.geometry.lines import lengths_along
from nomogram.geometry.span import Array, Jump, Span

_STENCIL = 8  # the most ticks that one polynomial runs through
_APART_MM = 0.015  # where one value stands at two points so far apart, the scale jumps
_EVEN_MM = 2e-4  # a saved file rounds its points by about this much
_FEW_TICKS = 6
Side = tuple[Array, Array]  # the values of a run of ticks, and their feet
_FAR = 30.0  # how far past its ends, in lengths of its span, a scale is carried on


def proportional(values: Array, points: Array, span: Span) -> Locator:
    """As a person reads: halfway between two ticks is halfway between their values."""
    reach = _FAR * np.diff(values)[[0, -1]]
    onward = _FAR * np.diff(points)[[0, -1]]
    values = np.r_[values[0] - reach[0], values, values[-1] + reach[1]]
    points = np.r_[points[0] - onward[0], points, points[-1] + onward[1]]
    return lambda measure: np.asarray(np.interp(span.value(measure), values, points))


def along(measures: Array, points: Array) -> Locator:
    """Straight from each point to the next, and far on past both ends."""
    reach = _FAR * (measures[-1] - measures[0])
    before, after = (
        np.diff(points[ends]) / np.diff(measures[ends]) * reach for ends in ([0, 1], [-2, -1])
    )
    measures = np.r_[measures[0] - reach, measures, measures[-1] + reach]
    points = np.r_[points[0] - before, points, points[-1] + after]
    return lambda measure: np.asarray(np.interp(measure, measures, points))


def track(values: Array, points: Array, span: Span) -> Locator:
    """As a perfect eye reads. `values` are those of the ticks, in rising order."""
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
    between, traced = _smoothest(values, points, cell, share, between)
    return along(
        np.r_[np.clip(span.measure(between), *limits), measures[-1]], np.r_[traced, points[-1]]
    )


def _smoothest(
    values: Array, points: Array, cell: Array, share: Array, between: Array
) -> tuple[Array, Array]:
    """Values near `between` and their points, by the coordinate that each cell doubts least.

    A cell is the stretch between two ticks. `cell` and `share` say where each of `between` lies.
    """
    coordinates: list[Callable[[Array], Array]] = [lambda v: v]
    if not values[0] < 0 < values[-1]:
        coordinates += [lambda v: np.log(np.abs(v)), lambda v: 1 / v]
    # Square roots suit a scale that hooks at one end.
    coordinates += [lambda v: np.sqrt(v - values[0]), lambda v: np.sqrt(values[-1] - v)]
    fitted = (_polynomial(coordinate(values), points) for coordinate in coordinates)
    fits, doubts = zip(*fitted, strict=True)
    choice, least = np.argmin(doubts, axis=0), np.min(doubts, axis=0)
    traced = np.zeros(len(cell), complex)
    for index in np.unique(choice):
        rows = (choice == index)[cell]
        traced[rows] = fits[index](cell[rows], coordinates[index](between[rows]))
    # Last, try the distance along the scale, keeping it in cells where the value rises with it.
    lengths = lengths_along(points)
    point_at, doubt = _polynomial(lengths, points)
    value_at, value_doubt = _polynomial(lengths, values)
    is_better = doubt + value_doubt * np.diff(lengths) / np.diff(values) < least
    rows = np.flatnonzero(is_better[cell])
    cells = cell[rows]
    reached = lengths[cells] + share[rows] * np.diff(lengths)[cells]
    tried = value_at(cells, reached)
    following = np.where(np.diff(cells, append=-1) == 0, np.roll(tried, -1), values[cells + 1])
    kept = ~np.isin(cells, cells[~(following > tried)])
    between[rows[kept]] = tried[kept]
    traced[rows[kept]] = point_at(cells[kept], reached[kept])
    return between, traced


def _polynomial(nodes: Array, heights: Array) -> tuple[Callable[[Array, Array], Array], Array]:
    """A function that interpolates within each cell, and each cell's doubt: its likely error.

    It is in Newton's form, grown outward from the cell and cut where its terms stop shrinking.
    """
    size = min(_STENCIL, len(nodes))
    cells = np.arange(len(nodes) - 1)
    middles = (nodes[:-1] + nodes[1:]) / 2
    low, high = cells, cells + 1
    stencil = [low, high]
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
        total = differences[-1][cell]
        for order in range(size - 2, -1, -1):
            total = total * np.nan_to_num(at - xs[order][cell]) + differences[order][cell]
        return total

    return height, np.where(np.isfinite(middles), doubts[degree - 1, cells], np.inf)


def of_scale(
    sides: Sequence[Side], span: Span, every: Sequence[Side] = ()
) -> tuple[Locator, Locator]:
    """Locators for a perfect eye and a person, from the values and feet of each run of ticks.

    `every` has all the runs of the scale, if `sides` are only some.
    """
    sides = sorted(sides, key=lambda side: side[0][0])
    every = every or sides
    for index, ((below, ends), (above, starts)) in enumerate(itertools.pairwise(sides), 1):
        is_same_value = math.isclose(below[-1], above[0], rel_tol=2e-4)
        if is_same_value and abs(ends[-1] - starts[0]) > _APART_MM:
            jumps = (
                jump for jump in span.jumps if math.isclose(jump.value, above[0], rel_tol=1e-4)
            )
            divider = float(span.measure(next(jumps, Jump(above[0], False)).divider))
            parts = (of_scale(part, span, every) for part in (sides[:index], sides[index:]))
            pairs = zip(*parts, strict=True)
            perfect, person = (partial(either, divider, *pair) for pair in pairs)
            return perfect, person
    values, first = np.unique(np.concatenate([v for v, _ in sides]), return_index=True)
    feet = np.concatenate([feet for _, feet in sides])[first]
    if span.points:
        locator = along(span.measure(values), feet)
        return locator, locator
    by_eye, around = proportional(values, feet, span), _with_neighbours(values, feet, every)
    return track(*around, span) if len(around[0]) > 2 else by_eye, by_eye


def _with_neighbours(values: Array, feet: Array, every: Sequence[Side]) -> Side:
    """A short length of a level row, with the ticks of the lengths that go on straight from it.

    Between two folds there may be too few ticks to show how the term bends.
    """
    if len(values) > _FEW_TICKS or np.ptp(feet.imag) > _APART_MM:
        return values, feet
    level, first, last = 1j * feet[0].imag, (values[0], feet[0].real), (values[-1], feet[-1].real)
    for others, points in every:
        if others[-1] == first[0] and abs(points[-1].real - first[1]) < _APART_MM:
            values, feet = np.r_[others[:-1], values], np.r_[points[:-1].real + level, feet]
        elif others[0] == last[0] and abs(points[0].real - last[1]) < _APART_MM:
            values, feet = np.r_[values, others[1:]], np.r_[feet, points[1:].real + level]
    return values, feet


def either(divider: float, lower: Locator, upper: Locator, *measures: Array) -> Array:
    return np.where(measures[0] < divider, lower(*measures), upper(*measures))


def by_name(span: Span, rows: Mapping[float, Locator]) -> Locator:
    """The locator of a row that has a length for each name. It passes evenly between two names."""
    values = sorted(rows)
    place_of = along(span.measure(np.array(values)), np.arange(len(values), dtype=float))

    def locate(measures: Array, names: Array) -> Array:
        places = place_of(names)
        before = np.floor(places).clip(0, len(values) - 2)  # so it goes on past the last name
        weights = (
            (before == place) * (1 + before - places) + (before == place - 1) * (places - before)
            for place in range(len(values))
        )
        points = (rows[value](measures) for value in values)
        return np.asarray(sum(w * point for w, point in zip(weights, points, strict=True)))

    return locate
