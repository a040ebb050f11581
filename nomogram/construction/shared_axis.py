"""One turning line for two laws whose own would stand too close to be told apart.

Any fixed sum of two points of the reader's line lies on that line too. So a rail halfway between
two others is exact, and each law then reads from it as nearly as the two laws agree.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.links import composed
from nomogram.geometry.model import Carrier, Geometry, Quantity
from nomogram.geometry.relations import Level
from nomogram.geometry.span import Array, Span, States

_WORTH_OFFERING = 0.03  # a misfit; laws that differ by more have turning lines well apart
_SLOPES = np.linspace(0.97, 1.03, 601)  # of the line that is fitted, times that of least squares


class _Fit(NamedTuple):
    """From a law's own value to its share of the common turning line."""

    convert: Callable[[Array], Array]
    misfit: float


def with_a_shared_axis(chart: Geometry, states: States) -> Iterator[Geometry]:
    """The chart with the two most alike turning lines of its bank as one, if any are alike."""
    if all(chart.carriers[rail].is_rail for rail in chart.bank):
        states = chart.complete(states)
        charts = (_merged(chart, *pair, states) for pair in itertools.combinations(chart.bank, 2))
        best = min(charts, key=lambda each: each.misfit)
        if best.misfit < _WORTH_OFFERING:
            yield best


def _height(rail: Carrier, values: Array) -> Array:
    points = rail.at(values)
    return np.asarray(points[..., 0] / np.linalg.norm(points[..., 1:], axis=-1))


def _merged(chart: Geometry, kept: int, dropped: int, states: States) -> Geometry:
    rails = chart.carriers[kept], chart.carriers[dropped]
    name, other = (rail.quantities[0] for rail in rails)
    heights = [_height(rail, states[rail.quantities[0]]) for rail in rails]
    factors = np.array([1, np.sign(np.corrcoef(np.array(heights))[0, 1])]) / np.ptp(heights, axis=1)
    bases = [rail.at(rail.spans[0].spread(1))[0, 1:] for rail in rails]
    base = factors @ [each / np.linalg.norm(each) for each in bases]
    sums = factors @ heights
    low, length = sums.min(), np.ptp(sums)
    sources = [chart.quantities[each].compute for each in (name, other)]

    def share_of(states: States) -> Array:
        pairs = zip(rails, filter(None, sources), strict=True)
        return np.asarray((factors @ [_height(r, of(states)) for r, of in pairs] - low) / length)

    def point_at(shares: Array) -> Array:
        return np.stack(np.broadcast_arrays(low + length * shares, *base), axis=-1)

    fits = {
        index: _fitted(rail, own, (sums - low) / length)
        for index, rail, own in zip((kept, dropped), rails, heights, strict=True)
    }
    carriers = list(chart.carriers)
    span = Span.between(0, 1)
    carriers[kept] = replace(rails[0], spans=(span,), curve=point_at)
    for scale, rail in (level.members for level in chart.of_kind(Level)):
        if rail in fits:
            curve = composed(carriers[scale].curve, fits[rail].convert)
            carriers[scale] = replace(carriers[scale], curve=curve)
    quantities = {key: each for key, each in chart.quantities.items() if key != other}
    quantities[name] = Quantity(span, "pivot", share_of)
    misfit = chart.misfit + max(fit.misfit for fit in fits.values())
    changed = replace(chart, quantities=quantities, carriers=tuple(carriers), misfit=misfit)
    return _without(changed, dropped, kept)


def _fitted(rail: Carrier, heights: Array, shares: Array) -> _Fit:
    """The straight line from a rail's heights to the shares whose worst miss is least."""
    slopes = np.polyfit(heights, shares, 1)[0] * _SLOPES
    slope = slopes[np.argmin(np.ptp(shares - slopes[:, None] * heights, axis=1))]
    rest = shares - slope * heights
    convert = partial(_on_the_line, rail, slope, (rest.max() + rest.min()) / 2)
    return _Fit(convert, float(np.ptp(rest) / 2 * rail.spans[0].extent))


def _on_the_line(rail: Carrier, slope: float, offset: float, values: Array) -> Array:
    return slope * _height(rail, values) + offset


def _without(chart: Geometry, dropped: int, kept: int) -> Geometry:
    """The chart without a carrier. What was read level from it is read from the `kept` one."""

    def renumbered(members: tuple[int, ...]) -> tuple[int, ...]:
        merged = dict.fromkeys(kept if member == dropped else member for member in members)
        return tuple(member - (member > dropped) for member in merged)

    relations = (replace(each, members=renumbered(each.members)) for each in chart.branches[0])
    return replace(
        chart,
        carriers=chart.carriers[:dropped] + chart.carriers[dropped + 1 :],
        branches=(tuple(relations),),
        bank=renumbered(chart.bank),
        forward=(),
    )
