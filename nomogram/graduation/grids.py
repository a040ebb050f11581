"""A ruled grid with its families of curves."""

from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.drawing import HAIRLINE_MM, THICK_MM, Box, Item, Text, Tick
from nomogram.errors import about
from nomogram.geometry.model import Geometry, Grid
from nomogram.graduation import families
from nomogram.graduation.headings import place_heading
from nomogram.graduation.model import Captions, Graduation, Mesh
from nomogram.graduation.space import Space, resampled
from nomogram.graduation.strokes import around, frames, stroke
from nomogram.layout.place import outline

_DASHES: tuple[tuple[float, ...], ...] = ((), (1.6, 0.7), (3, 0.7, 0.4, 0.7), (0.4, 0.7))


def window_of(placed: Geometry, grid: Grid) -> Box:
    across, upright = (outline(placed.carriers[index]) for index in (grid.across, grid.upright))
    return Box(across.real.min(), upright.imag.min(), across.real.max(), upright.imag.max())


def draw_grid(
    placed: Geometry,
    grids: Sequence[Grid],
    graduations: Sequence[Graduation],
    captions: Captions,
    decimal_mark: str,
    space: Space,
) -> Iterator[Mesh]:
    """`grids` share their two axes. Each family has its own kind of line, shown above the grid."""
    window = window_of(placed, grids[0])
    carriers = [placed.carriers[grid.family] for grid in grids]
    within, curves, texts = Space(window), [], list[Text]()
    for order, carrier in enumerate(carriers):
        with about(carrier.quantities[1]):
            curves.append(families.grid_family(carrier, window))
            share = (order + 1) / (len(grids) + 1) if len(grids) > 1 else 0.6
            texts += families.number_on_curves(curves[-1], decimal_mark, within, share)
    across, upright = (
        [t for g in graduations if g.carrier == index and not g.is_second_unit for t in g.ticks]
        for index in (grids[0].across, grids[0].upright)
    )
    rail = outline(placed.carriers[grids[0].upright])[0].real
    items: list[Item] = [*_ruling(window, across, upright, rail, texts), *texts]
    for order, (grid, carrier, family) in enumerate(zip(grids, carriers, curves, strict=True)):
        dash, name = _DASHES[order % len(_DASHES)], carrier.quantities[1]
        middle = complex(window.left + window.width * (order + 0.5) / len(grids), window.top + 2)
        sample = middle + np.array([-6, 6])
        items += [*families.drawn(family, texts, dash, heavy=True), stroke(sample, THICK_MM, dash)]
        with about(name):
            heading = captions[grid.family, name].heading
            items += place_heading(heading, resampled(sample, 1) + 0.5j, 42, space, "above")
        values = np.array([tick.value for tick in across]), family.values
        yield Mesh(grid.family, values, families.crossings(carrier, 0, *values), tuple(items))
        items = []


def _ruling(
    window: Box, across: list[Tick], upright: list[Tick], rail: float, texts: list[Text]
) -> list[Item]:
    """A line from each numbered tick; from a turning line, guides at even steps."""
    heights = [tick.start[1] for tick in upright if tick.label]
    heights = heights or list(np.linspace(window.bottom, window.top, int(window.height / 5) + 1))
    left, right = min(window.left, rail), max(window.right, rail)
    lines = [
        np.array([left, right]) + 1j * y
        for y in heights
        if window.bottom - 0.01 <= y <= window.top + 0.01
    ]
    lines += [
        tick.start[0] + 1j * np.array([tick.start[1], window.top])
        for tick in across
        if tick.label and window.left - 0.01 <= tick.start[0] <= window.right + 0.01
    ]
    text_frames = frames(texts)
    pieces = [
        stroke(piece, HAIRLINE_MM) for line in lines for piece in around(line, text_frames, 0.25)
    ]
    return [*pieces, window.outline(HAIRLINE_MM)]
