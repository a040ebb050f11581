"""Graduate a whole chart, in the order that keeps its parts clear of each other."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from nomogram.concessions import Concession
from nomogram.drawing import MEDIUM_MM, THIN_MM, Box, Item, Text
from nomogram.errors import NoRoomError
from nomogram.geometry.lines import cross, resampled
from nomogram.geometry.model import UNDER_GRID_MM, Carrier, Geometry
from nomogram.geometry.span import Array
from nomogram.graduation.faces import Face, faces_of
from nomogram.graduation.grids import draw_grid, grid_marks, level_guides, window_of
from nomogram.graduation.headings import Head, fanned_headings, head_of, place_headings
from nomogram.graduation.model import Captions, Graduated, Graduation, Mesh, TurningLine
from nomogram.graduation.nets import head_net, number_net, reserve_net
from nomogram.graduation.rows import graduate_rows
from nomogram.graduation.scales import graduate_scales
from nomogram.graduation.sides import choose_sides, leading_faces, side_in_words
from nomogram.graduation.space import Space, line_boxes, overlapping, overlapping_pairs
from nomogram.graduation.strokes import stroke, texts_in
from nomogram.layout.place import outline, projected
from nomogram.lettering import fonts

_OVERRUN_MM = 2.0  # of a turning line
_STRAIGHT_MM = 0.002  # a turning line that bends by less is drawn straight
_TOLD_APART_MM = 1.5  # nearer turning lines are taken for each other
_OVER_GRIDS = "over grids"  # the owner of the room that is kept above grids


def graduate(
    placed: Geometry,
    captions: Captions,
    decimal_mark: str,
    area: Box,
    bounds: Box,
    reserved: Sequence[Box],
) -> Graduated:
    """Text stays within `area` and off the `reserved` boxes, and spines within `bounds`."""
    if placed.is_points_chart:
        return graduate_rows(placed, captions, decimal_mark, area)
    carriers = placed.carriers
    # First reserve what cannot move, then number the scales and nets, then head them.
    faces, pivots, space = _spines(placed, captions, area, bounds)
    marks_in_grids: dict[int, list[Item]] = {}
    for grid in placed.grids:
        caption = captions[grid.across, carriers[grid.across].quantities[0]]
        marks_in_grids[grid.across] = grid_marks(placed, grid, caption, decimal_mark)
    nets = {
        i: reserve_net(i, carriers[i], captions, space)
        for i in projected(placed)
        if carriers[i].is_net
    }
    space.add(np.array(reserved))
    bank = {index: pivots[index] for index in placed.bank if index in pivots}
    pivot_headings = dict(zip(bank, fanned_headings(list(bank.values()), space), strict=True))

    graduations, heads, space, concessions = graduate_scales(faces, decimal_mark, space)
    meshes = [
        number_net(index, carriers[index], families, captions, decimal_mark, space)
        for index, families in nets.items()
    ]

    lone_pivots = [index for index in pivots if index not in bank]
    heads += [[pivots[index]] for index in lone_pivots]
    headings, unlabelled = _headings_of_groups(heads, space)
    concessions += [*unlabelled, *_too_close(list(bank.values()))]
    pivot_headings |= dict(zip(lone_pivots, headings[len(graduations) :], strict=True))
    spines = [point for head in itertools.chain(*heads) for point in resampled(head.points, 5)]
    meshes = [head_net(mesh, captions, space, spines) for mesh in meshes]

    meshes += _draw_grids(placed, graduations, marks_in_grids, captions, decimal_mark, space)
    concessions += [each for mesh in meshes for each in mesh.concessions]
    lettered = texts_in(itertools.chain(*((*g.items, *g.marks) for g in graduations)))
    heading_texts = texts_in(itertools.chain(*headings))
    _check_clear(graduations, lettered, heading_texts)
    guides = tuple(level_guides(placed, [*lettered, *heading_texts]))

    width_mm = THIN_MM if bank else MEDIUM_MM
    turning_lines = tuple(
        TurningLine(index, (stroke(pivot.points, width_mm),), pivot_headings[index])
        for index, pivot in pivots.items()
    )
    finished = []
    for graduation, heading in zip(graduations, headings, strict=False):
        marks = graduation.marks
        if graduation.carrier in marks_in_grids and not graduation.is_second_unit:
            marks = tuple(marks_in_grids[graduation.carrier])
        finished.append(replace(graduation, heading=heading, marks=marks))
    return Graduated(
        placed, tuple(finished), tuple(meshes), turning_lines, guides, tuple(concessions)
    )


def proposed_sides(placed: Geometry, captions: Captions, area: Box, bounds: Box) -> dict[int, str]:
    """By carrier, the side on which each scale would be numbered."""
    if placed.is_points_chart:
        return {}
    faces, _, space = _spines(placed, captions, area, bounds)
    for index in projected(placed):
        if placed.carriers[index].is_net:
            reserve_net(index, placed.carriers[index], captions, space)
    sides = dict(zip(faces, choose_sides(faces, space), strict=True))
    return {i: side_in_words(face.run, sides[face]) for i, face in leading_faces(faces).items()}


def _spines(
    placed: Geometry, captions: Captions, area: Box, bounds: Box
) -> tuple[list[Face], dict[int, Head], Space]:
    """The faces of the scales, the turning lines, and the space with them and the grids in it."""
    names = {
        index: carrier.quantities[0]
        for index, carrier in enumerate(placed.carriers)
        if not (carrier.is_net or index in placed.traces)
    }
    pivots = {
        index: head_of(name, captions[index, name], _turning_line(placed.carriers[index]))
        for index, name in names.items()
        if placed.quantities[name].role == "pivot"
    }
    # The marks of a grid's level scale stand in the grid, and not behind the scale.
    unmarked = dict(captions)
    for key in ((grid.across, names[grid.across]) for grid in placed.grids):
        unmarked[key] = replace(captions[key], marks=())
    faces = faces_of(placed, [index for index in names if index not in pivots], unmarked, bounds)
    space = Space(area)
    space.add(*(line_boxes(face.spine.in_range) for face in faces))
    space.add(*(line_boxes(pivot.points) for pivot in pivots.values()))
    _reserve_grids(placed, space)
    return faces, pivots, space


def _too_close(lines: Sequence[Head]) -> Iterator[Concession]:
    for first, second in itertools.combinations(lines, 2):
        if (gap := abs(first.points.real.mean() - second.points.real.mean())) < _TOLD_APART_MM:
            names = f"{first.name} and {second.name}"
            yield Concession(
                f"the turning lines {names} stand only {gap:.1f} mm apart; "
                "a looser --tolerance lets laws so alike share one"
            )


def _reserve_grids(placed: Geometry, space: Space) -> None:
    windows = [window_of(placed, grid) for grid in placed.grids]
    space.add(np.array(windows))
    # Headings must leave the ends of a grid's curves to their numbers.
    space.put(_OVER_GRIDS, np.array([w._replace(top=w.top + UNDER_GRID_MM) for w in windows]))
    for upper, lower in itertools.pairwise(windows):  # the ruling runs on between panels
        if upper.left == lower.left and upper.bottom > lower.top:
            space.add(np.array(upper._replace(bottom=lower.top)))


def _headings_of_groups(
    groups: Sequence[Sequence[Head]], space: Space
) -> tuple[list[tuple[Item, ...]], list[Concession]]:
    """Place all the headings together, and return the items of each group."""
    placed, concessions = place_headings(list(itertools.chain(*groups)), space)
    headings = iter(placed)
    by_group = [itertools.chain(*itertools.islice(headings, len(group))) for group in groups]
    return list(map(tuple, by_group)), concessions


def _draw_grids(
    placed: Geometry,
    graduations: Sequence[Graduation],
    marks: Mapping[int, Sequence[Item]],
    captions: Captions,
    decimal_mark: str,
    space: Space,
) -> list[Mesh]:
    del space.obstacles[_OVER_GRIDS]
    for grid in placed.grids:  # the ruling crosses from the window to the rail
        window = window_of(placed, grid)
        rail_x = outline(placed.carriers[grid.upright])[0].real
        ruled = window._replace(left=min(window.left, rail_x), right=max(window.right, rail_x))
        space.add(np.array(ruled))
    meshes: list[Mesh] = []
    for (across, _), sharing in itertools.groupby(placed.grids, lambda g: (g.across, g.upright)):
        bands = [band for g in graduations if g.carrier == across for band in g.bands.values()]
        lettered = [*marks[across], *texts_in(itertools.chain(*bands))]
        meshes += draw_grid(
            placed, list(sharing), graduations, captions, decimal_mark, space, lettered
        )
    return meshes


def _turning_line(carrier: Carrier) -> Array:
    points = outline(carrier)
    low, high = points[np.argmin(points.imag)], points[np.argmax(points.imag)]
    if np.abs(cross(points - low, high - low)).max() > _STRAIGHT_MM * abs(high - low):
        return carrier.at(carrier.spans[0].at(np.linspace(-0.01, 1.01, 200)))  # a fitted one
    overrun = (high - low) / abs(high - low)
    return np.array([low - _OVERRUN_MM * overrun, high + _OVERRUN_MM * overrun])


def _check_clear(
    graduations: Sequence[Graduation], numbers: Sequence[Text], headings: Sequence[Text]
) -> None:
    """Refuse text that a tick or a spine strikes, and numbers that touch.

    The room that was kept foresees neither ticks past the end of a span nor a tight bend.
    """
    number_boxes = np.array([fonts.bounds(text) for text in numbers])
    heading_boxes = np.array([fonts.bounds(text) for text in headings])
    ticks = [(tick.start, tick.end) for g in graduations for tick in g.ticks]
    spines = [(a.start, b.start) for g in graduations for a, b in itertools.pairwise(g.ticks)]
    ends = np.array([*ticks, *spines])
    dots = ends[:, :1] + np.linspace(0, 1, 7)[:, None] * (ends[:, 1:] - ends[:, :1])
    is_struck = overlapping(np.r_[number_boxes, heading_boxes], np.tile(dots.reshape(-1, 2), 2))
    if is_struck.any() or overlapping_pairs(number_boxes).sum() > len(numbers):
        raise NoRoomError("the numbers of its scales would touch")
