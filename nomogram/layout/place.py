"""Apply a projective map, and stretch the result to fill a box."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nomogram.drawing import Box
from nomogram.geometry.model import Carrier, Curve, Geometry, Grid
from nomogram.geometry.span import Array

_GRID_GAP_MM = 3.0


def projected(geometry: Geometry) -> list[int]:
    """The carriers that the map places. A grid's own are placed beside its rail."""
    in_grids = {index for grid in geometry.grids for index in (grid.across, grid.family)}
    return [index for index in range(len(geometry.carriers)) if index not in in_grids]


def outline(carrier: Carrier) -> Array:
    """Points all over a scale or a net."""
    nodes = np.meshgrid(*(span.spread(13 if carrier.is_net else 41) for span in carrier.spans))
    points = carrier.at(*(values.ravel() for values in nodes))
    return points[np.isfinite(points).reshape(len(points), -1).all(axis=1)]


def core_box(geometry: Geometry, box: Box) -> Box:
    """What the grids leave: the first takes the left of the box, and a second the right."""
    grids = len({grid.across for grid in geometry.grids})
    share = (0.0, 0.55, 0.36)[grids] * box.width
    return box._replace(left=box.left + share, right=box.right - share * (grids > 1))


def place(geometry: Geometry, matrix: Array, box: Box) -> Geometry:
    def raw(points: Array) -> Array:
        x, y, weight = np.moveaxis(points @ matrix.T, -1, 0)
        return (x + 1j * y) / weight

    core, indices = core_box(geometry, box), projected(geometry)
    cloud = np.concatenate([raw(outline(geometry.carriers[index])) for index in indices])
    corner = complex(cloud.real.min(), cloud.imag.min())
    stretch = core.width / np.ptp(cloud.real), core.height / np.ptp(cloud.imag)

    def on_paper(points: Array) -> Array:
        offset = raw(points) - corner
        return core.left + offset.real * stretch[0] + 1j * (core.bottom + offset.imag * stretch[1])

    return _with_grids(geometry, {i: _then(geometry.carriers[i], on_paper) for i in indices}, box)


def place_side_by_side(geometry: Geometry, box: Box) -> Geometry:
    """With no straight line to lay, each spine takes the whole height."""
    indices = projected(geometry)
    spines = list(dict.fromkeys(geometry.carriers[index].spine for index in indices))
    curves: dict[int, Curve] = {}
    for order, spine in enumerate(spines):
        sharing = [index for index in indices if geometry.carriers[index].spine == spine]
        ends = outline(geometry.carriers[sharing[0]])
        weights = np.eye(ends.shape[1])[1 + np.argmax(np.abs(ends[0, 1:]))]
        start, end = (ends[:, 0] / (ends @ weights))[[0, -1]]
        x = box.left if geometry.grids else box.left + box.width * (order + 0.5) / len(spines)

        def on_paper(points: Array, at: tuple = (x, weights, start, end)) -> Array:
            x, weights, start, end = at
            share = (points[..., 0] / (points @ weights) - start) / (end - start)
            return x + 1j * (box.bottom + box.height * share)

        curves |= {index: _then(geometry.carriers[index], on_paper) for index in sharing}
    return _with_grids(geometry, curves, box)


def _then(carrier: Carrier, move: Callable[[Array], Array]) -> Curve:
    return lambda *values: move(carrier.curve(*values))


def _with_grids(geometry: Geometry, curves: dict[int, Curve], box: Box) -> Geometry:
    levels = list(dict.fromkeys(grid.across for grid in geometry.grids))
    for grid in geometry.grids:
        on_right = bool(levels.index(grid.across)) or not geometry.alignments
        curves |= _grid_curves(geometry, grid, curves[grid.upright], box, on_right)
    carriers = tuple(replace(c, curve=curves[i]) for i, c in enumerate(geometry.carriers))
    return replace(geometry, carriers=carriers)


def _grid_curves(
    geometry: Geometry, grid: Grid, rail: Curve, box: Box, on_right: bool
) -> dict[int, Curve]:
    across, family, upright = (geometry.carriers[member] for member in grid.members)
    ends = outline(replace(upright, curve=rail))
    beside, bottom = ends[0].real, ends.imag.min() - _GRID_GAP_MM
    left, right = (
        (beside + _GRID_GAP_MM, box.right) if on_right else (box.left, beside - _GRID_GAP_MM)
    )

    def level(values: Array) -> Array:
        return left + (right - left) * across.curve(values) + 1j * bottom

    def curves(along: Array, value: Array) -> Array:
        return level(along).real + 1j * rail(family.curve(along, value)).imag

    return {grid.across: level, grid.family: curves}
