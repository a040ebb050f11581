"""A ruled grid with its families of curves."""

from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.concessions import Concession
from nomogram.drawing import (
    HAIRLINE_MM,
    MEDIUM_MM,
    MM_PER_PT,
    RULING,
    Box,
    Item,
    Path,
    Text,
    Tick,
    coloured,
    line,
)
from nomogram.errors import NoRoomError, about
from nomogram.geometry.lines import resampled
from nomogram.geometry.model import GRID_MARGIN_MM, UNDER_GRID_MM, Geometry
from nomogram.geometry.relations import Grid, Level
from nomogram.graduation import families
from nomogram.graduation.headings import head_of, place_heading
from nomogram.graduation.model import Caption, Captions, DrawnFamily, Graduation, Mesh
from nomogram.graduation.numbering import Numbering, sifted
from nomogram.graduation.path import leading_digits
from nomogram.graduation.space import Space, line_boxes
from nomogram.graduation.strokes import around, frames, stroke, texts_in
from nomogram.graduation.zones import Markings
from nomogram.layout.place import outline, sides_of
from nomogram.lettering import fonts, numbers

_DASHES: tuple[tuple[float, ...], ...] = ((), (1.6, 0.7), (3, 0.7, 0.4, 0.7), (0.4, 0.7))
_MARK_MM = (2.4, 0.6, 0.3, 0.6)
_GUIDE_MM = (0.3, 0.7)
_GUIDE_PITCH_MM = 8
_RULED_APART_MM = 3.5
_TRACE_MM = 0.5
_POINTS_OF_A_TRACE = 2000  # enough for the sharp bends of a table


def window_of(placed: Geometry, grid: Grid) -> Box:
    across, upright = (outline(placed.carriers[index]) for index in (grid.across, grid.upright))
    bottom, top = upright.imag.min() - GRID_MARGIN_MM, upright.imag.max() + GRID_MARGIN_MM
    return Box(across.real.min(), bottom, across.real.max(), top)


def draw_grid(
    placed: Geometry,
    grids: Sequence[Grid],
    graduations: Sequence[Graduation],
    captions: Captions,
    decimal_mark: str,
    space: Space,
    marks: Sequence[Item],
) -> Iterator[Mesh]:
    """`grids` share their two axes. Each family has its own kind of line, shown above the grid."""
    window = window_of(placed, grids[0])
    carriers = [placed.carriers[grid.family] for grid in grids]
    rail_x = outline(placed.carriers[grids[0].upright])[0].real
    labels = texts_in(marks)
    leaders = [np.array(item.points) @ [1, 1j] for item in marks if isinstance(item, Path)]
    among_curves = Space(window)
    # No curve runs on across the rail.
    among_curves.add(np.array([rail_x - 2.5, -1e4, rail_x + 2.5, 1e4]))
    among_curves.add(np.array([fonts.bounds(label).grown(1) for label in labels]))
    among_curves.add(*map(line_boxes, leaders))
    space.add(*map(line_boxes, leaders))

    keys, numberings, markings = [], [], []
    for order, carrier in enumerate(carrier for carrier in carriers if carrier.is_net):
        name = carrier.quantities[1]
        with about(name):
            caption = captions[grids[order].family, name]
            family = families.grid_family(carrier, window, len(grids) == 1, caption.is_whole)
            markings.append(Markings(carrier, 1, window, caption, decimal_mark))
            labels += markings[-1].name(among_curves)
            is_one_of_several = len(grids) > 1
            numberings.append(
                Numbering(family, caption, decimal_mark, space, among_curves, is_one_of_several)
            )
        keys.append(_key(family, name, caption, window, order, len(grids), space))
    _number_curves(numberings, window, placed.faces_in)
    texts = sifted(numberings, labels)

    ruling = _ruling(placed, grids[0], graduations, texts)
    for leader in leaders:  # the line of a mark goes on, dashed, to the top of the grid
        onward = leader[0].real + 1j * np.array([leader[-1].imag, window.top])
        parts = around(onward, frames(texts), 0.6)
        ruling += coloured((stroke(part, HAIRLINE_MM, _MARK_MM) for part in parts), RULING)

    if not numberings:
        (trace,) = carriers
        shares = np.union1d(families.ALONG, np.linspace(0, 1, _POINTS_OF_A_TRACE))
        curve = stroke(trace.at(trace.spans[0].at(shares)), _TRACE_MM)
        yield Mesh(grids[0].family, (), tuple(ruling), (curve,))
    for order, (grid, numbering) in enumerate(zip(grids, numberings, strict=False)):
        name = carriers[order].quantities[1]
        with about(name):
            curves = families.drawn(numbering.countable(), texts, _dashes(order), heavy=True)
        heading, sample, given_up = keys[order]
        drawn = DrawnFamily(name, curves, tuple(numbering.texts.values()), heading, sample)
        drawn = drawn._replace(markings=tuple(markings[order].drawn(texts)))
        yield Mesh(grid.family, (drawn,), tuple(ruling) if order == 0 else (), (), tuple(given_up))


def _dashes(order: int) -> tuple[float, ...]:
    return _DASHES[order % len(_DASHES)]


def _number_curves(numberings: Sequence[Numbering], window: Box, faces_in: bool) -> None:
    """Numbers go past the ends of curves only in one column, or where nothing else has room."""
    for order, numbering in enumerate(numberings):
        if len(numberings) > 1:  # at the edge, little would say which family a number is of
            numbering.on_curves((order + 1) / (len(numberings) + 1))
        else:
            if not faces_in:  # at the inner edge, numbers would be taken for those of a scale
                numbering.at_a_side(window)
            numbering.name_a_curve(0.45)
            numbering.where_curves_part()
        numbering.at_ends()
        numbering.on_curves(0.6)
        numbering.the_sparse()
    for numbering in numberings:
        numbering.along_lengths()


def _key(
    family: families.Family,
    name: str,
    caption: Caption,
    window: Box,
    order: int,
    count: int,
    space: Space,
) -> tuple[tuple[Item, ...], tuple[Item, ...], list[Concession]]:
    """A family's heading over the grid; and a sample of its line, if it is one of several."""
    # Where curves leave by the top, their numbers will stand there.
    is_open = any(p.imag.max() > window.top - 0.5 for parts in family.curves for p in parts)
    middle = window.left + window.width * (order + 0.5) / count
    foot = window.top + (UNDER_GRID_MM - 0.8) if is_open else window.top
    ends = middle + 1j * foot + np.array([-6, 6])
    sample: tuple[Item, ...] = ()
    if count > 1:
        space.add(line_boxes(ends + 1j))
        sample, ends = (stroke(ends + 1j, 0.3, _dashes(order)),), ends + 1.2j
    head = head_of(name, caption, resampled(ends, 1))
    heading, given_up = place_heading(head, 42, space, "above")
    return heading, sample, given_up


def grid_marks(placed: Geometry, grid: Grid, caption: Caption, decimal_mark: str) -> list[Item]:
    """A mark of the level scale is a line up the grid, with its name and its value along it."""
    carrier = placed.carriers[grid.across]
    window = window_of(placed, grid)
    size = caption.lettering.least_pt
    taken = Space(window.grown(2))
    items: list[Item] = []
    for value, name in sorted(mark for mark in caption.marks if carrier.spans[0].holds(mark[0])):
        label = numbers.valued(name, value, decimal_mark)
        face = fonts.face_for(label, fonts.SANS, caption.lettering.further_face)
        foot = complex(carrier.at(np.array([value]))[0])
        x = foot.real + fonts.CAPITAL * size * MM_PER_PT / 2
        texts = [
            Text(x, y, label, face, size, 0, 90)
            for y in np.arange(window.bottom + 1, window.top).tolist()
        ]
        free = np.flatnonzero(~taken.blocked(np.array([fonts.bounds(text) for text in texts])))
        if not len(free):
            raise NoRoomError(f"there is no room for the mark {label}")
        text = texts[free[0]]
        taken.add(np.array(fonts.bounds(text).grown(0.8)))
        items += [line(foot.real, foot.imag, foot.real, text.y - 0.5, MEDIUM_MM), text]
    return items


def _ticks_of(graduations: Sequence[Graduation], carrier: int) -> list[Tick]:
    sides = (side for side in graduations if side.carrier == carrier and not side.is_second_unit)
    return [tick for side in sides for tick in side.ticks]


def _ruled(ticks: Sequence[Tick]) -> list[float]:
    """The x of each numbered tick and each decade, and of each 2 and 5 that stands clear."""
    xs = [tick.start[0] for tick in ticks if tick.label]
    if ticks[0].value > 0:
        leading = leading_digits(np.array([tick.value for tick in ticks]))
        for digit, clear_mm in ((1, 0.01), (2, _RULED_APART_MM), (5, _RULED_APART_MM)):
            for index in np.flatnonzero(leading == digit).tolist():
                x = ticks[index].start[0]
                if min(abs(x - other) for other in xs) > clear_mm:
                    xs.append(x)
    return xs


def _ruling(
    placed: Geometry,
    grid: Grid,
    graduations: Sequence[Graduation],
    texts: list[Text],
) -> list[Item]:
    """A line from each numbered tick and each decade; from a turning line, guides at even steps."""
    window = window_of(placed, grid)
    across = _ticks_of(graduations, grid.across)
    # Upright lines start at the panel below, or in the lowest panel at the level scale.
    panel_tops = [window_of(placed, g).top for g in placed.grids if g.across == grid.across]
    foot = max((top for top in panel_tops if top < window.bottom), default=across[0].start[1])
    heights = [tick.start[1] for tick in _ticks_of(graduations, grid.upright) if tick.label]
    dots = () if heights else _GUIDE_MM  # guides at no value are dotted
    if not heights:
        heights = list(
            np.linspace(window.bottom, window.top, int(window.height / _GUIDE_PITCH_MM) + 1)
        )
    rail_x = outline(placed.carriers[grid.upright])[0].real
    left, right = min(window.left, rail_x), max(window.right, rail_x)
    lines = [
        np.array([left, right]) + 1j * y
        for y in heights
        if window.bottom - 0.01 <= y <= window.top + 0.01
    ]
    lines += [
        x + 1j * np.array([foot, window.top])
        for x in _ruled(across)
        if window.left - 0.01 <= x <= window.right + 0.01
    ]
    text_frames = frames(texts)
    pieces = [
        stroke(piece, HAIRLINE_MM, dots if ends[0].imag == ends[1].imag else ())._replace(
            colour=RULING
        )
        for ends in lines
        for piece in around(ends, text_frames, 0.25)
    ]
    return [*pieces, window.outline(HAIRLINE_MM)]


def level_guides(placed: Geometry, texts: Sequence[Text]) -> Iterator[Item]:
    """Dotted lines from each rail out to the furthest scale that is read level to it."""
    levels = placed.of_kind(Level)
    for rail in sides_of(placed):
        to_rail = [level for level in levels if placed.bank or level.members[1] == rail]
        members = [member for level in to_rail for member in level.members]
        if not members:
            continue
        points = np.concatenate([outline(placed.carriers[member]) for member in members])
        ends = np.array([points.real.min(), points.real.max()])
        # Higher up they would run through the heading of the shortest scale.
        top = min(outline(placed.carriers[member]).imag.max() for member in members)
        count = int((top - points.imag.min()) / _GUIDE_PITCH_MM) + 1
        for y in np.linspace(points.imag.min(), top, count):
            for piece in around(ends + 1j * y, frames(texts), 0.5):
                yield stroke(piece, HAIRLINE_MM, _GUIDE_MM)._replace(colour=RULING)
