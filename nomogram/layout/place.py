"""Apply a projective map, stretch the result to fill a box, and stand the grids beside it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError
from nomogram.geometry.model import (
    GRID_GAP_MM,
    GRID_MARGIN_MM,
    UNDER_GRID_MM,
    Carrier,
    Curve,
    Geometry,
)
from nomogram.geometry.relations import Grid, Level
from nomogram.geometry.span import Array

_NARROWEST_GRID_MM = 30.0
_DECADE_MM = 15.0  # of a grid's width, for the numbers of each decade on its level scale
_MOST_DECADES = 4  # more decades earn a grid no more width
_STEEPEST = 1.6  # the slope that a grid's curves should keep within
_LEVEL_SCALE_MM = 21.0  # the width of a scale that stands beside a rail
_BANKED_MM = 19.0  # for each scale of a bank, whose numbers all face one way
_PAST_A_BARE_AXIS_MM = 5.0  # from the last bare axis of a bank to its first scale
# Shares of the box's width, for what stands beside the rails.
_NARROWEST_SIDE, _USUAL_SIDE = 0.22, 0.38
_WIDEST_SIDE = {1: 0.55, 2: 0.33}  # by the number of sides that are taken
_SPINE_MM, _AMPLE_SPINE_MM = 18.0, 45.0  # of width, for each spine past the first


def projected(geometry: Geometry) -> list[int]:
    """The carriers that the map places. The rest stand beside a rail, and are read level to it."""
    beside = {index for relation in geometry.beside for index in relation.members[:-1]}
    return [index for index in range(len(geometry.carriers)) if index not in beside]


def outline(carrier: Carrier) -> Array:
    """Points all over a scale or a net."""
    nodes = np.meshgrid(*(span.spread(13 if carrier.is_net else 41) for span in carrier.spans))
    points = carrier.at(*(values.ravel() for values in nodes))
    finite = np.isfinite(points).reshape(len(points), -1).all(axis=1)
    if finite.sum() < 3:
        raise NomogramError(f"the scale of {carrier.quantities[0]} would run to infinity")
    return points[finite]


def sides_of(geometry: Geometry) -> list[int]:
    """The rails that must stand outermost: the first on the left, unless the map is mirrored.

    The first rail of a bank stands for all. It is laid out on the left, and `place` mirrors it.
    """
    rails = geometry.bank[:1] or (relation.members[-1] for relation in geometry.beside)
    return list(dict.fromkeys(rails))


def side_widths(geometry: Geometry, box: Box) -> list[float]:
    return [sum(_widths(geometry, rail, box).values()) for rail in sides_of(geometry)]


def core_box(geometry: Geometry, box: Box, is_mirrored: bool = False) -> Box:
    """The part of the box that the grids leave for the projected carriers."""
    if geometry.faces_in:
        return box
    left, right, *_ = [*side_widths(geometry, box), 0, 0]
    if is_mirrored:
        left, right = right, left
    return box._replace(left=box.left + left, right=box.right - right)


def _widths(geometry: Geometry, rail: int, box: Box) -> dict[int, float]:
    """The width of each grid or scale beside a rail, by carrier and from the inside out."""
    if geometry.bank:
        return _bank_widths(geometry, box)
    gaps = len({geometry.carriers[index].spine for index in projected(geometry)}) - 1
    sides = len(sides_of(geometry))
    spare = min(_USUAL_SIDE * box.width, box.width - _AMPLE_SPINE_MM * gaps) / sides
    beside = [relation.members[0] for relation in geometry.beside if relation.members[-1] == rail]
    wanted = {}
    for index in beside:  # two grids over the same quantity get the same level scale
        names = geometry.carriers[index].quantities
        alike = (geometry.carriers[relation.members[0]] for relation in geometry.beside)
        wanted[index] = max(_wanted_width(c, spare, box) for c in alike if c.quantities == names)
    if geometry.alignments:
        left_over = max((box.width - _SPINE_MM * gaps) / sides, _NARROWEST_SIDE * box.width)
        room = min(_WIDEST_SIDE[sides] * box.width, left_over)
        factor = min(1, room / sum(wanted.values()))
    else:
        factor = box.width / sum(wanted.values())
    return {index: width * factor for index, width in wanted.items()}


def _wanted_width(carrier: Carrier, spare: float, box: Box) -> float:
    """A grid wants room for its numbers, and for its curves not to climb too steeply."""
    if not carrier.steepness:  # it is a scale, with no grid over it
        return _LEVEL_SCALE_MM
    decades = min(carrier.spans[0].extent / np.log(10), _MOST_DECADES)
    least = max(_NARROWEST_GRID_MM, GRID_GAP_MM + _DECADE_MM * decades, spare)
    return max(carrier.steepness * box.height / _STEEPEST, least)


def _bank_widths(geometry: Geometry, box: Box) -> dict[int, float]:
    scales = [relation.members[0] for relation in geometry.beside]
    width = _BANKED_MM * len(scales)
    if len(geometry.bank) > 1:  # the rails are bare axes, with no numbers to leave room for
        width -= _BANKED_MM - _PAST_A_BARE_AXIS_MM
    return dict.fromkeys(scales, min(width, _WIDEST_SIDE[1] * box.width) / len(scales))


def place(geometry: Geometry, matrix: Array | None, box: Box) -> Geometry:
    """The geometry with its curves on the paper, as x + iy in millimetres."""
    if geometry.placement:
        return geometry.placement(geometry, box)
    if matrix is None:
        return _side_by_side(geometry, box)

    def raw(points: Array) -> Array:
        x, y, weight = np.moveaxis(points @ matrix.T, -1, 0)
        return (x + 1j * y) / weight

    indices = projected(geometry)
    outlines = {index: raw(outline(geometry.carriers[index])) for index in indices}
    cloud = np.concatenate([*outlines.values()])
    middle = (cloud.real.min() + cloud.real.max()) / 2
    first_rails = [] if geometry.bank else sides_of(geometry)[:1]
    is_mirrored = any(outlines[rail].real.mean() > middle for rail in first_rails)
    core = core_box(geometry, box, is_mirrored)
    corner = complex(cloud.real.min(), cloud.imag.min())
    stretch = core.width / np.ptp(cloud.real), core.height / np.ptp(cloud.imag)

    def on_paper(points: Array) -> Array:
        offset = raw(points) - corner
        return core.left + offset.real * stretch[0] + 1j * (core.bottom + offset.imag * stretch[1])

    def mirrored(points: Array) -> Array:
        return box.left + box.right - on_paper(points).conj()

    if geometry.bank:
        curves = {index: _moved(geometry.carriers[index], mirrored) for index in indices}
        return _with_bank(geometry, curves, box)
    curves = {index: _moved(geometry.carriers[index], on_paper) for index in indices}
    return _with_sides(geometry, curves, box, is_mirrored)


def _with_bank(geometry: Geometry, curves: dict[int, Curve], box: Box) -> Geometry:
    """Add a bank's scales in the order of their rails, with the last at the edge of the box."""
    xs = {
        rail: float(outline(replace(geometry.carriers[rail], curve=curves[rail])).real.mean())
        for rail in geometry.bank
    }
    width = sum(side_widths(geometry, box))
    places = np.linspace(box.right - width, box.right, len(geometry.beside) + 1)[1:]
    if len(geometry.bank) > 1:
        places = np.linspace(box.right - width + _PAST_A_BARE_AXIS_MM, box.right, len(places))
    levels = sorted(geometry.beside, key=lambda level: xs[level.members[1]])
    for level, x in zip(levels, places.tolist(), strict=True):
        curves |= _beside(geometry, level, curves[level.members[1]], [x, x], 0)
    return _with_curves(geometry, curves)


def _side_by_side(geometry: Geometry, box: Box) -> Geometry:
    """With no straight line to lay, each spine takes the whole height."""
    indices = projected(geometry)
    spines = list(dict.fromkeys(geometry.carriers[index].spine for index in indices))
    curves: dict[int, Curve] = {}
    for order, spine in enumerate(spines):
        sharing = [index for index in indices if geometry.carriers[index].spine == spine]
        ends = outline(geometry.carriers[sharing[0]])
        weights = np.eye(ends.shape[1])[1 + np.argmax(np.abs(ends[0, 1:]))]
        start, end = (ends[:, 0] / (ends @ weights))[[0, -1]]
        if geometry.grids:  # its rail runs the way that the construction has it
            start, end = sorted((start, end))
        x = box.left + box.width * (order + 0.5) / len(spines)
        if geometry.beside:
            # A lone grid stands on the right of its rail. Of two, one stands on each side.
            widths = list(_widths(geometry, sides_of(geometry)[0], box).values())
            x = box.left + widths[0] if len(widths) > 1 else box.left

        def on_paper(points: Array, at: tuple = (x, weights, start, end)) -> Array:
            x, weights, start, end = at  # bound now, as the loop goes on to change them
            share = (points[..., 0] / (points @ weights) - start) / (end - start)
            return x + 1j * (box.bottom + box.height * share)

        curves |= {index: _moved(geometry.carriers[index], on_paper) for index in sharing}
    return _with_sides(geometry, curves, box)


def _with_curves(geometry: Geometry, curves: dict[int, Curve]) -> Geometry:
    carriers = tuple(replace(c, curve=curves[i]) for i, c in enumerate(geometry.carriers))
    return replace(geometry, carriers=carriers)


def _moved(carrier: Carrier, move: Callable[[Array], Array]) -> Curve:
    return lambda *values: move(carrier.curve(*values))


def _with_sides(
    geometry: Geometry, curves: dict[int, Curve], box: Box, is_mirrored: bool = False
) -> Geometry:
    """Add the grids and level scales beside the rails, whose placed `curves` are given."""
    for side, rail in enumerate(sides_of(geometry)):
        ends = outline(replace(geometry.carriers[rail], curve=curves[rail]))
        way = -1 if side == 0 and geometry.alignments else 1  # −1 is to the left
        if geometry.faces_in != is_mirrored:
            way = -way
        inner = ends[0].real
        widths = _widths(geometry, rail, box)
        is_on_both_sides = not geometry.alignments and len(widths) > 1
        for order, (index, width) in enumerate(widths.items()):
            if is_on_both_sides and order < 2:
                way = -1 if order == 0 else 1
                inner = ends[0].real
            edges = sorted([inner + way * GRID_GAP_MM, inner + way * width])
            inner += way * width
            for relation in (r for r in geometry.beside if r.members[0] == index):
                curves |= _beside(geometry, relation, curves[rail], edges, ends.imag.min())
    return _with_curves(geometry, curves)


def _beside(
    geometry: Geometry, relation: Grid | Level, rail: Curve, edges: list[float], foot: float
) -> dict[int, Curve]:
    """The placed curves of a level scale or a grid, which stands between these two `edges`."""
    left, right = edges
    if isinstance(relation, Level):
        scale = relation.members[0]
        on_rail = geometry.carriers[scale].curve
        return {scale: lambda values: (left + right) / 2 + 1j * rail(on_rail(values)).imag}
    share = geometry.carriers[relation.across].curve
    family = geometry.carriers[relation.family].curve

    def level(values: Array) -> Array:
        return left + (right - left) * share(values) + 1j * (foot - GRID_MARGIN_MM - UNDER_GRID_MM)

    def curves(along: Array, *value: Array) -> Array:
        return level(along).real + 1j * rail(family(along, *value)).imag

    return {relation.across: level, relation.family: curves}
