"""Results against one given, as on a pump's sheet: a curve for each, in panels over one scale."""

from dataclasses import replace
from functools import partial

import numpy as np

from nomogram.construction.links import Workspace, lone_rail
from nomogram.drawing import Box
from nomogram.formula.domain import Domain
from nomogram.formula.solutions import solve_rows
from nomogram.formula.system import solve
from nomogram.geometry.model import (
    GRID_GAP_MM,
    GRID_MARGIN_MM,
    UNDER_GRID_MM,
    Carrier,
    Curve,
    Geometry,
)
from nomogram.geometry.relations import Grid
from nomogram.geometry.span import Array, Span

_MOST_PANELS = 5
_BETWEEN_PANELS_MM = 20.0  # for the heading of the lower one
_PROBES = 40
_WIDE = 12.0  # times its low end: a wider range is drawn in logarithms


def traces(domain: Domain, work: Workspace) -> list[Geometry]:
    if domain.system.freedom != 1 or len(domain.spans) > _MOST_PANELS + 1:
        return []
    givens = dict.fromkeys([domain.bases[0][0], work.problems[0][0]])
    return [_chart(domain, work, given) for given in givens if _fixes_the_rest(domain, given)]


def _fixes_the_rest(domain: Domain, given: str) -> bool:
    """Whether the given is continuous, and each of its values has exactly one solution."""
    span = domain.spans[given]
    rows = solve(domain.system.equations, {given: span.spread(_PROBES)}, domain.spans)[0]
    return rows.tolist() == list(range(_PROBES)) and not (span.points or span.jumps)


def _shares(span: Span) -> Curve:
    if span.low > 0 and span.high > _WIDE * span.low:
        return span.share
    return replace(span, whole=span.high - span.low).share


def _chart(domain: Domain, work: Workspace, given: str) -> Geometry:
    """The first result has the top panel."""

    def height(name: str, values: Array) -> Array:
        return solve_rows(domain, {given: np.ravel(values)})[name].reshape(np.shape(values))

    across = work.span(given)
    results = [name for name in domain.spans if name != given]
    carriers = [Carrier((given,), (across,), _shares(across), 0, steepness=1)]
    grids = []
    for name in results:
        index = len(carriers)
        drawn = across  # a curve may end before the level scale does
        if name in domain.extents:
            _, extent = domain.extents[name]
            drawn = replace(
                across, low=max(across.low, extent.low), high=min(across.high, extent.high)
            )
        carriers.append(Carrier((given,), (drawn,), partial(height, name), index))
        rail = lone_rail(_shares(work.span(name)))
        carriers.append(Carrier((name,), (work.span(name),), rail, index + 1, is_rail=True))
        grids.append(Grid((0, index, index + 1)))
    step = f"{given} runs across; there is a curve for each of {', '.join(results)}."
    return Geometry(
        "curves over one scale",
        work.quantities,
        tuple(carriers),
        (tuple(grids),),
        (step,),
        placement=_in_panels,
    )


def _in_panels(geometry: Geometry, box: Box) -> Geometry:
    carriers = list(geometry.carriers)
    grids = geometry.grids
    left = box.left + GRID_GAP_MM
    height = (box.height - _BETWEEN_PANELS_MM * (len(grids) - 1)) / len(grids)

    def level(values: Array) -> Array:
        x = left + (box.right - left) * geometry.carriers[0].curve(values)
        return x + 1j * (box.bottom - GRID_MARGIN_MM - UNDER_GRID_MM)

    def upright(rail: Curve, foot: float, values: Array) -> Array:
        return box.left + 1j * (foot + height * rail(values)[..., 0])

    def trace(result: Curve, rail: Curve, values: Array) -> Array:
        return level(values).real + 1j * rail(result(values)).imag

    carriers[0] = replace(carriers[0], curve=level)
    for place, grid in enumerate(reversed(grids)):
        curve, rail = carriers[grid.family], carriers[grid.upright]
        placed = partial(upright, rail.curve, box.bottom + place * (height + _BETWEEN_PANELS_MM))
        carriers[grid.upright] = replace(rail, curve=placed)
        carriers[grid.family] = replace(curve, curve=partial(trace, curve.curve, placed))
    return replace(geometry, carriers=tuple(carriers))
