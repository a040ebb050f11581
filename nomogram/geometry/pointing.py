"""The point of a placed chart that one value names, or two."""

from collections.abc import Mapping

import numpy as np

from nomogram.geometry.model import Geometry

_NODES = 2001  # along a curve, to find where it reaches a height


def point_at(placed: Geometry, values: Mapping[str, float]) -> complex | None:
    """On the first scale, net or grid that has these values; or None, if none has."""

    def is_on(index: int, name: str) -> bool:
        carrier = placed.carriers[index]
        spans = dict(zip(carrier.quantities, carrier.spans, strict=True))
        return name in spans and bool(spans[name].holds(values[name]))

    def point(index: int) -> complex:
        carrier = placed.carriers[index]
        return complex(carrier.at(*(np.array([values[n]]) for n in carrier.quantities))[0])

    for index, carrier in enumerate(placed.carriers):
        is_its_own = set(carrier.quantities) == set(values) and index not in placed.traces
        if is_its_own and all(is_on(index, name) for name in values):
            return _if_finite(point(index))
    for grid in placed.grids if len(values) == 2 else ():
        across, upright, family = (
            placed.carriers[index].quantities[-1]
            for index in (grid.across, grid.upright, grid.family)
        )
        if upright not in values or not is_on(grid.upright, upright):
            continue
        height = point(grid.upright).imag
        if across in values and is_on(grid.across, across):
            return _if_finite(complex(point(grid.across).real, height))
        if family in values and family != across and is_on(grid.family, family):
            along = placed.carriers[grid.across].spans[0].spread(_NODES)
            curve = placed.carriers[grid.family].at(along, np.full(_NODES, values[family]))
            for cell in np.flatnonzero(np.abs(np.diff(np.sign(curve.imag - height))) > 0):
                return complex(curve[cell : cell + 2].real.mean(), height)
    return None


def _if_finite(point: complex) -> complex | None:
    return point if np.isfinite(point) else None
