"""The layouts of a geometry that are worth graduating, each with its cost."""

import math
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout.cost import Bands, Cost
from nomogram.layout.place import outline, place, place_side_by_side, projected
from nomogram.layout.search import best_maps, eased

# Upright scales are easier to read, so leaning must gain at least this much.
_LEANING_HANDICAP = 0.35
_LEANING = 0.55  # just outweighs the length that scales would gain by all slanting a little


class Layout(NamedTuple):
    cost: float
    placed: Geometry


def layouts(geometry: Geometry, domain: Domain, box: Box, bands: Bands, seed: int) -> list[Layout]:
    if not geometry.alignments:
        placed = place_side_by_side(geometry, box)
        return [Layout(_unevenness(placed), placed)]
    if geometry.fixed_map is not None:
        return [Layout(0, place(geometry, _sheared(geometry, geometry.fixed_map), box))]
    cost = Cost(geometry, domain, box, bands)
    maps = best_maps(geometry, cost, True, seed) if geometry.can_stand else []
    if geometry.is_fitted and maps:  # its scales lean a little whatever is done
        cost.leaning = 2 * _LEANING
        points = np.concatenate([outline(carrier) for carrier in geometry.carriers])
        maps.append(eased(min(maps, key=lambda found: found[0])[1], points, cost))
    if geometry.may_lean and not _is_evenly_graduated(geometry):
        cost.leaning = _LEANING
        leaning = best_maps(geometry, cost, False, seed)
        maps += [(value + _LEANING_HANDICAP, matrix) for value, matrix in leaning]
    handicap = math.log1p(geometry.handicap)
    return [
        Layout(value + handicap, place(geometry, _oriented(geometry, matrix), box))
        for value, matrix in maps
    ]


def _is_evenly_graduated(geometry: Geometry) -> bool:
    """Leaning could only make such scales uneven."""
    if not all(carrier.is_rail for carrier in geometry.carriers):
        return False
    steps = (np.diff(outline(carrier)[:, 0]) for carrier in geometry.carriers)
    return all(np.ptp(step) < 0.3 * np.abs(step).max() for step in steps)


def _unevenness(placed: Geometry) -> float:
    scales = (carrier for carrier in placed.carriers if not carrier.is_net)
    coarseness = (c.spans[0].extent / (np.abs(np.diff(outline(c))) + 1e-3) for c in scales)
    return float(sum(np.log(np.quantile(each, 0.9)) for each in coarseness))


def _ends(geometry: Geometry, matrix: Array) -> Array:
    """(x, y) of both ends of each carrier."""
    images = (
        np.array([outline(geometry.carriers[i])[[0, -1]] for i in projected(geometry)]) @ matrix.T
    )
    return images[..., :2] / images[..., 2:]


def _oriented(geometry: Geometry, matrix: Array) -> Array:
    """Most scales grow upward, and the spec's first variable stands on the left."""
    ends = _ends(geometry, matrix)
    rises = np.sign(ends[:, 1, 1] - ends[:, 0, 1])
    upward = rises.sum() + rises[0] / 2 > 0
    from_left = bool(geometry.grids) or ends[0, :, 0].mean() < ends[..., 0].mean()
    return matrix * [[1 if from_left else -1], [1 if upward else -1], [1]]


def _sheared(geometry: Geometry, matrix: Array) -> Array:
    """Slide the axes along themselves to the least height, which leaves spacing and moduli."""
    x, y = _ends(geometry, matrix).reshape(-1, 2).T
    slopes = np.linspace(-3, 3, 1201) * np.ptp(y) / np.ptp(x)
    sheared = y + slopes[:, None] * x
    slope = slopes[np.argmin(np.ptp(sheared, axis=1) + 0.01 * sheared.std(axis=1))]
    return np.array([[1, 0, 0], [slope, 1, 0], [0, 0, 1]]) @ matrix
