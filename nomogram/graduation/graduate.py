"""Graduate a whole chart, in the order that keeps its parts clear of each other."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nomogram.drawing import MEDIUM_MM, THIN_MM, Box, Item, Text
from nomogram.errors import NoRoomError
from nomogram.geometry.lines import resampled
from nomogram.geometry.model import UNDER_GRID_MM, Carrier, Geometry, cross
from nomogram.geometry.span import Array
from nomogram.graduation.faces import faces_of
from nomogram.graduation.grids import draw_grid, grid_marks, level_guides, window_of
from nomogram.graduation.headings import Head, fanned_headings, place_headings
from nomogram.graduation.model import Captions, Graduated, Graduation, TurningLine
from nomogram.graduation.nets import head_net, number_net, reserve_net
from nomogram.graduation.rows import graduate_rows
from nomogram.graduation.scales import graduate_scales
from nomogram.graduation.space import Space, line_boxes, overlapping
from nomogram.graduation.strokes import stroke
from nomogram.layout.place import outline, projected
from nomogram.lettering import fonts

_OVERRUN_MM = 2.0  # of a turning line
_STRAIGHT_MM = 0.002


def graduate(
    placed: Geometry,
    captions: Captions,
    decimal_mark: str,
    area: Box,
    bounds: Box,
    reserved: Sequence[Box],
) -> Graduated:
    """Text stays within `area` and off the `reserved` boxes, and spines within `bounds`."""
    if placed.uprights:
        return graduate_rows(placed, captions, decimal_mark, area)
    carriers, space = placed.carriers, Space(area)
    names = {
        i: c.quantities[0] for i, c in enumerate(carriers) if not (c.is_net or i in placed.traces)
    }
    pivots = {
        i: _turning_line(carriers[i])
        for i, n in names.items()
        if placed.quantities[n].role == "pivot"
    }
    marks = {
        g.across: grid_marks(placed, g, captions[g.across, names[g.across]], decimal_mark)
        for g in placed.grids
    }
    unmarked = {key: replace(c, marks=()) if key[0] in marks else c for key, c in captions.items()}
    faces = faces_of(placed, [index for index in names if index not in pivots], unmarked, bounds)

    spines = (face.spine.between(face.spine.span.low, face.spine.span.high) for face in faces)
    space.add(*map(line_boxes, (*spines, *pivots.values())))
    nets = {i: reserve_net(i, carriers[i], space) for i in projected(placed) if carriers[i].is_net}
    space.add(np.array([window_of(placed, grid) for grid in placed.grids]), np.array(reserved))

    # Headings must leave the ends of a grid's curves to their numbers.
    windows = [window_of(placed, grid) for grid in placed.grids]
    space.put("over grids", np.array([w._replace(top=w.top + UNDER_GRID_MM) for w in windows]))
    for upper, lower in itertools.pairwise(windows):  # the ruling runs on between panels
        if upper.left == lower.left and upper.bottom > lower.top:
            space.add(np.array(upper._replace(bottom=lower.top)))
    bank = {
        i: Head(names[i], captions[i, names[i]].heading, pivots[i])
        for i in placed.bank
        if i in pivots
    }
    fanned = dict(zip(bank, fanned_headings(list(bank.values()), space), strict=True))
    graduations, heads, space = graduate_scales(faces, decimal_mark, space)
    meshes = [
        number_net(i, carriers[i], both, captions, decimal_mark, space) for i, both in nets.items()
    ]
    lone = [index for index in pivots if index not in fanned]
    heads += [[Head(names[i], captions[i, names[i]].heading, pivots[i])] for i in lone]
    blocks = iter(place_headings([head for own in heads for head in own], space))
    headings = [tuple(item for _ in own for item in next(blocks)) for own in heads]
    along = [point for own in heads for head in own for point in resampled(head.points, 5)]
    meshes = [head_net(mesh, captions, space, along) for mesh in meshes]
    del space.obstacles["over grids"]
    for grid, window in zip(placed.grids, windows, strict=True):  # the guides cross to the rail
        rail = outline(carriers[grid.upright])[0].real
        space.add(
            np.array(window._replace(left=min(window.left, rail), right=max(window.right, rail)))
        )
    for (across, _), sharing in itertools.groupby(placed.grids, lambda g: (g.across, g.upright)):
        bands = [b for g in graduations if g.carrier == across for b in g.bands.values()]
        labels = [item for band in bands for item in band if isinstance(item, Text)]
        lettered = [*marks[across], *labels]
        meshes += draw_grid(
            placed, list(sharing), graduations, captions, decimal_mark, space, lettered
        )
    _check_clear(graduations, [item for heading in headings for item in heading])
    of_pivots = fanned | dict(zip(lone, headings[len(faces) :], strict=True))
    turning_lines = [
        TurningLine(index, (stroke(points, THIN_MM if bank else MEDIUM_MM),), of_pivots[index])
        for index, points in pivots.items()
    ]
    lettered = [
        *(i for g in graduations for i in (*g.items, *g.marks)),
        *itertools.chain(*headings),
    ]
    guides = tuple(level_guides(placed, [item for item in lettered if isinstance(item, Text)]))
    graduations = [
        replace(g, marks=tuple(marks[g.carrier]))
        if g.carrier in marks and not g.is_second_unit
        else g
        for g in graduations
    ]
    headed = (replace(g, heading=h) for g, h in zip(graduations, headings, strict=False))
    return Graduated(placed, tuple(headed), tuple(meshes), tuple(turning_lines), guides)


def _turning_line(carrier: Carrier) -> Array:
    points = outline(carrier)
    low, high = points[np.argmin(points.imag)], points[np.argmax(points.imag)]
    if np.abs(cross(points - low, high - low)).max() > _STRAIGHT_MM * abs(high - low):
        return carrier.at(carrier.spans[0].at(np.linspace(-0.01, 1.01, 200)))  # a fitted one
    overrun = (high - low) / abs(high - low)
    return np.array([low - _OVERRUN_MM * overrun, high + _OVERRUN_MM * overrun])


def _check_clear(graduations: Sequence[Graduation], headings: Sequence[Item]) -> None:
    """Ticks past the end of a span, and numbers on a tight bend, were not foreseen."""

    def boxes(items: Sequence[Item]) -> Array:
        return np.array([fonts.bounds(item) for item in items if isinstance(item, Text)])

    numbers = boxes(
        [item for graduation in graduations for item in (*graduation.items, *graduation.marks)]
    )
    ticks = [(tick.start, tick.end) for g in graduations for tick in g.ticks]
    spines = [(a.start, b.start) for g in graduations for a, b in itertools.pairwise(g.ticks)]
    ends = np.array([*ticks, *spines])
    dots = ends[:, :1] + np.linspace(0, 1, 7)[:, None] * (ends[:, 1:] - ends[:, :1])
    is_struck = overlapping(np.r_[numbers, boxes(headings)], np.tile(dots.reshape(-1, 2), 2))
    meets = ((numbers[:, None, :2] < numbers[:, 2:]) & (numbers[:, None, 2:] > numbers[:, :2])).all(
        2
    )
    if is_struck.any() or meets.sum() > len(numbers):
        raise NoRoomError("the numbers of its scales would touch")
