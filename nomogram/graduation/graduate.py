"""Graduate a whole chart, in the order that keeps its parts clear of each other."""

import itertools
from collections.abc import Sequence

import numpy as np

from nomogram.drawing import MEDIUM_MM, Box, Item, Text
from nomogram.errors import NoRoomError
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.span import Array
from nomogram.graduation.faces import faces_of
from nomogram.graduation.grids import draw_grid, window_of
from nomogram.graduation.headings import Head, place_headings
from nomogram.graduation.model import Captions, Graduated, Graduation
from nomogram.graduation.nets import draw_net, reserve_net
from nomogram.graduation.scales import graduate_scales
from nomogram.graduation.space import Space, line_boxes, overlapping
from nomogram.graduation.strokes import stroke
from nomogram.layout.place import outline, projected
from nomogram.lettering import fonts


def graduate(
    placed: Geometry,
    captions: Captions,
    decimal_mark: str,
    area: Box,
    bounds: Box,
    reserved: Sequence[Box],
) -> Graduated:
    """Text stays within `area` and off the `reserved` boxes, and spines within `bounds`."""
    carriers, space = placed.carriers, Space(area)
    names = {i: carrier.quantities[0] for i, carrier in enumerate(carriers) if not carrier.is_net}
    pivots = {
        i: _turning_line(carriers[i])
        for i, n in names.items()
        if placed.quantities[n].role == "pivot"
    }
    faces = faces_of(placed, [index for index in names if index not in pivots], captions, bounds)

    spines = (face.spine.between(face.spine.span.low, face.spine.span.high) for face in faces)
    space.add(*map(line_boxes, (*spines, *pivots.values())))
    nets = {i: reserve_net(i, carriers[i], space) for i in projected(placed) if carriers[i].is_net}
    space.add(np.array([window_of(placed, grid) for grid in placed.grids]), np.array(reserved))

    graduations, heads, space = graduate_scales(faces, decimal_mark, space)
    meshes = [
        draw_net(i, carriers[i], both, captions, decimal_mark, space) for i, both in nets.items()
    ]
    heads += [Head(names[i], captions[i, names[i]].heading, ends) for i, ends in pivots.items()]
    headings = tuple(place_headings(heads, space))
    for _, sharing in itertools.groupby(placed.grids, lambda grid: grid.across):
        meshes += draw_grid(placed, list(sharing), graduations, captions, decimal_mark, space)
    _check_clear(graduations, headings)
    _check_owners(graduations, space.numbers)
    turning_lines = {index: (stroke(ends, MEDIUM_MM),) for index, ends in pivots.items()}
    return Graduated(placed, tuple(graduations), tuple(meshes), turning_lines, headings)


def _turning_line(carrier: Carrier) -> Array:
    points = outline(carrier)
    low, high = points[np.argmin(points.imag)], points[np.argmax(points.imag)]
    overrun = (high - low) / abs(high - low)
    return np.array([low - overrun, high + overrun])


def _check_clear(graduations: Sequence[Graduation], headings: Sequence[Item]) -> None:
    """Ticks past the end of a span, and numbers on a tight bend, were not foreseen."""

    def boxes(items: Sequence[Item]) -> Array:
        return np.array([fonts.bounds(item) for item in items if isinstance(item, Text)])

    numbers = boxes([item for graduation in graduations for item in graduation.items])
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


def _check_owners(graduations: Sequence[Graduation], numbers: Sequence[Text]) -> None:
    """The number nearest to the end of a long tick must be its own."""
    ticks = [tick for graduation in graduations for tick in graduation.ticks if tick.label]
    tips = np.array([tick.end for tick in ticks])[:, None]
    boxes = np.array([fonts.bounds(text) for text in numbers])
    gaps = np.linalg.norm(np.maximum(boxes[:, :2] - tips, tips - boxes[:, 2:]).clip(0), axis=2)
    for tick, nearest in zip(ticks, gaps.argmin(axis=1), strict=True):
        if numbers[nearest].text != tick.label:
            raise NoRoomError(f"the number {numbers[nearest].text} would stand at another's tick")
