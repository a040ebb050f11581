"""A ruled grid with its families of curves."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from nomogram.drawing import (
    HAIRLINE_MM,
    MEDIUM_MM,
    MM_PER_PT,
    THIN_MM,
    Box,
    Item,
    Path,
    Text,
    Tick,
    line,
)
from nomogram.errors import NoRoomError, about
from nomogram.geometry.lines import resampled
from nomogram.geometry.model import GRID_MARGIN_MM, UNDER_GRID_MM, Geometry, Grid, Level
from nomogram.graduation import families
from nomogram.graduation.headings import place_heading
from nomogram.graduation.model import Caption, Captions, DrawnFamily, Graduation, Mesh
from nomogram.graduation.numbering import Numbering, sifted
from nomogram.graduation.space import Space, line_boxes
from nomogram.graduation.strokes import around, frames, stroke
from nomogram.layout.place import outline, sides_of
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block

_DASHES: tuple[tuple[float, ...], ...] = ((), (1.6, 0.7), (3, 0.7, 0.4, 0.7), (0.4, 0.7))
_MARK_MM = (2.4, 0.6, 0.3, 0.6)
_GUIDE_MM = (0.3, 0.7)  # dotted, so that no guide is taken for a level curve
_TRACE_MM = 0.5
_LEVEL_MM = 15.0  # a curve that runs level for so long looks like a ruled line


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
    rail = outline(placed.carriers[grids[0].upright])[0].real
    within, numberings = Space(window), []
    within.add(np.array([rail - 2.5, -1e4, rail + 2.5, 1e4]))  # no curve runs on across the rail
    labels = [item for item in marks if isinstance(item, Text)]
    within.add(np.array([fonts.bounds(label).grown(1) for label in labels]))
    leaders = [np.array(item.points) @ [1, 1j] for item in marks if isinstance(item, Path)]
    for taken in (space, within):
        taken.add(*map(line_boxes, leaders))
    keys = []
    for order, carrier in enumerate(carrier for carrier in carriers if carrier.is_net):
        with about(name := carrier.quantities[1]):
            family = families.grid_family(carrier, window, len(grids) == 1)
            caption = captions[grids[order].family, name]
            keys.append(_key(family, caption.heading, window, order, len(grids), space))
            numberings.append(Numbering(family, caption, decimal_mark, space, within))
    for order, numbering in enumerate(numberings):
        if len(grids) > 1:  # at the edge, little would say which family a number is of
            numbering.on_curves((order + 1) / (len(grids) + 1))
        if placed.faces_in:  # at its inner edge, they would be taken for those of a scale
            numbering.where_curves_part()
        numbering.at_ends()
        numbering.on_curves(0.6)
        if len(grids) == 1 and not placed.faces_in:
            numbering.further()
    for numbering in numberings:
        numbering.along_lengths(is_crowded=len(grids) > 1)
    texts = sifted(numberings, labels)
    across, upright = (
        [t for g in graduations if g.carrier == index and not g.is_second_unit for t in g.ticks]
        for index in (grids[0].across, grids[0].upright)
    )
    runs_level = any(_runs_level(numbering.family) for numbering in numberings)
    under = [window_of(placed, g).top for g in placed.grids if g.across == grids[0].across]
    foot = max((top for top in under if top < window.bottom), default=across[0].start[1])
    ruling = _ruling(window, foot, across, upright, rail, texts, runs_level)
    for leader in leaders:
        onward = leader[0].real + 1j * np.array([leader[-1].imag, window.top])
        ruling += [stroke(part, THIN_MM, _MARK_MM) for part in around(onward, frames(texts), 0.6)]
    if not numberings:
        (trace,) = carriers
        curve = stroke(trace.at(trace.spans[0].at(families.ALONG)), _TRACE_MM)
        yield Mesh(grids[0].family, (), tuple(ruling), (curve,))
    for order, (grid, numbering) in enumerate(zip(grids, numberings, strict=False)):
        with about(name := carriers[order].quantities[1]):
            curves = families.drawn(numbering.countable(), texts, _DASHES[order % 4], heavy=True)
        own = DrawnFamily(name, curves, tuple(numbering.texts.values()), *keys[order])
        yield Mesh(grid.family, (own,), tuple(ruling))
        ruling = []


def _key(
    family: families.Family,
    heading: Callable[[float], Block],
    window: Box,
    order: int,
    count: int,
    space: Space,
) -> tuple[tuple[Item, ...], tuple[Item, ...]]:
    """A family's heading over the grid; and a sample of its line, if it is one of several."""
    # Where curves leave by the top, their numbers will stand there.
    is_open = any(p.imag.max() > window.top - 0.5 for parts in family.curves for p in parts)
    middle = window.left + window.width * (order + 0.5) / count
    ends = middle + 1j * (window.top + (UNDER_GRID_MM - 0.8) * is_open) + np.array([-6, 6])
    if count == 1:
        return place_heading(heading, resampled(ends, 1), 42, space, "above"), ()
    space.add(line_boxes(ends + 1j))
    sample = stroke(ends + 1j, 0.3, _DASHES[order % 4])
    return place_heading(heading, resampled(ends + 1.2j, 1), 42, space, "above"), (sample,)


def grid_marks(placed: Geometry, grid: Grid, caption: Caption, decimal_mark: str) -> list[Item]:
    """A mark of the level scale is a line up the grid, with its name and its value along it."""
    carrier, window, items = placed.carriers[grid.across], window_of(placed, grid), list[Item]()
    further_face, size = caption.lettering.further_face, caption.lettering.least_pt
    taken = Space(window.grown(2))
    for value, name in sorted(mark for mark in caption.marks if carrier.spans[0].holds(mark[0])):
        label = numbers.valued(name, value, decimal_mark)
        foot, face = (
            complex(carrier.at(np.array([value]))[0]),
            fonts.face_for(label, fonts.SANS, further_face),
        )
        x = foot.real + fonts.CAPITAL * size * MM_PER_PT / 2
        texts = [
            Text(x, y, label, face, size, 0, 90)
            for y in np.arange(window.bottom + 1, window.top).tolist()
        ]
        free = np.flatnonzero(~taken.blocked(np.array([fonts.bounds(text) for text in texts])))
        if not len(free):
            raise NoRoomError(f"there is no room for the mark {label}")
        taken.add(np.array(fonts.bounds(text := texts[free[0]]).grown(0.8)))
        items += [line(foot.real, foot.imag, foot.real, text.y - 0.5, MEDIUM_MM), text]
    return items


def _runs_level(family: families.Family) -> bool:
    moves = (np.diff(part) for parts in family.curves for part in parts)
    return any(np.abs(m[np.abs(m.imag) < 0.05 * np.abs(m.real)]).sum() > _LEVEL_MM for m in moves)


def _ruling(
    window: Box,
    foot: float,
    across: list[Tick],
    upright: list[Tick],
    rail: float,
    texts: list[Text],
    runs_level: bool,
) -> list[Item]:
    """A line from each numbered tick and each decade; from a turning line, guides at even steps."""
    heights = [tick.start[1] for tick in upright if tick.label]
    dots = () if heights and not runs_level else _GUIDE_MM
    heights = heights or list(np.linspace(window.bottom, window.top, int(window.height / 5) + 1))
    left, right = min(window.left, rail), max(window.right, rail)
    lines = [
        np.array([left, right]) + 1j * y
        for y in heights
        if window.bottom - 0.01 <= y <= window.top + 0.01
    ]
    lines += [
        tick.start[0] + 1j * np.array([foot, window.top])
        for tick in across
        if (tick.label or (across[0].value > 0 and numbers.is_power_of_ten(tick.value)))
        and window.left - 0.01 <= tick.start[0] <= window.right + 0.01
    ]
    text_frames = frames(texts)
    pieces = [
        stroke(piece, HAIRLINE_MM, dots if ends[0].imag == ends[1].imag else ())
        for ends in lines
        for piece in around(ends, text_frames, 0.25)
    ]
    return [*pieces, window.outline(HAIRLINE_MM)]


def level_guides(placed: Geometry, texts: Sequence[Text]) -> Iterator[Item]:
    """From each rail out to the furthest scale that is read level to it."""
    levels = [relation for relation in placed.beside if isinstance(relation, Level)]
    for rail in sides_of(placed):
        own = [level for level in levels if placed.bank or level.members[1] == rail]
        if not (members := [member for level in own for member in level.members]):
            continue
        points = np.concatenate([outline(placed.carriers[member]) for member in members])
        ends = np.array([points.real.min(), points.real.max()])
        for y in np.linspace(
            points.imag.min(), points.imag.max(), int(np.ptp(points.imag) / 8) + 1
        ):
            for piece in around(ends + 1j * y, frames(texts), 0.5):
                yield stroke(piece, HAIRLINE_MM, _GUIDE_MM)
