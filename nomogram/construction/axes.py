"""How the axes of a grid run: evenly or in logarithms, and which way."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from nomogram.construction.links import lone_rail
from nomogram.geometry.model import Curve, Geometry
from nomogram.geometry.span import Span
from nomogram.spec.parts import Variable

_WIDE = 12.0  # times its low end: on an even axis, the low end of a wider range cannot be read
_STRAIGHT = 0.002  # of the grid's height; curves that bend by less are straight


def axes_of(geometry: Geometry) -> list[int]:
    """The carriers that may run as their author likes: a rail that lines meet may not."""
    axes = [grid.across for grid in geometry.grids]
    if not geometry.alignments:
        axes += [grid.upright for grid in geometry.grids]
    return list(dict.fromkeys(axes))


def with_axes(geometry: Geometry, variables: Mapping[str, Variable]) -> Geometry:
    """The chart with its axes as they are asked for, or else as makes its curves straight."""
    asked = {
        index: variables.get(geometry.carriers[index].quantities[0], Variable())
        for index in axes_of(geometry)
    }
    kinds: Mapping[int, str] = {index: variable.axis for index, variable in asked.items()}
    if geometry.grids and not geometry.alignments and not geometry.traces:
        kinds = _straightening(geometry, kinds)
    carriers = list(geometry.carriers)
    for index, kind in kinds.items():
        carrier = carriers[index]
        is_reversed = asked[index].direction == "down"
        if kind or is_reversed:
            own = _own_shares(carrier.curve, carrier.is_rail)
            shares = _shares(carrier.spans[0], kind) if kind else own
            shares = _reversed(shares) if is_reversed else shares
            carriers[index] = replace(
                carrier, curve=lone_rail(shares) if carrier.is_rail else shares
            )
    return replace(geometry, carriers=tuple(carriers))


def _own_shares(curve: Curve, is_rail: bool) -> Curve:
    return (lambda values: curve(values)[..., 0]) if is_rail else curve


def _reversed(shares: Curve) -> Curve:
    return lambda values: 1 - shares(values)


def _shares(span: Span, kind: str) -> Curve:
    if kind == "linear":
        return Span(span.low, span.high, span.high - span.low).share
    return span.share


def _straightening(geometry: Geometry, kinds: Mapping[int, str]) -> Mapping[int, str]:
    """The kinds of axis on which every curve is straight, if there are any."""

    def options(index: int) -> tuple[str, ...]:
        span = geometry.carriers[index].spans[0]
        may_be_even = span.low > 0 and span.high < _WIDE * span.low
        return ("", "linear") if may_be_even and not kinds[index] else (kinds[index],)

    choices = [
        dict(zip(kinds, each, strict=True)) for each in itertools.product(*map(options, kinds))
    ]
    if len(choices) == 1:
        return kinds
    return next((choice for choice in choices if _are_straight(geometry, choice)), kinds)


def _are_straight(geometry: Geometry, kinds: Mapping[int, str]) -> bool:
    for grid in geometry.grids:
        family = geometry.carriers[grid.family]
        along, levels = np.meshgrid(family.spans[0].spread(7), family.spans[1].spread(5))
        xs = _shares(family.spans[0], kinds[grid.across])(along)
        rail = geometry.carriers[grid.upright].spans[0]
        ys = _shares(rail, kinds[grid.upright])(family.curve(along, levels))
        bends = np.abs(np.diff(np.diff(ys) / np.diff(xs))) / 8
        if not np.isfinite(bends).any() or np.nanmax(bends) > _STRAIGHT:
            return False
    return True
