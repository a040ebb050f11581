"""The key diagram of a chain: its scales in their order, and its lines numbered."""

import numpy as np

from nomogram.drawing import MEDIUM_MM, THIN_MM, Item, Path, Text, line
from nomogram.geometry.lines import resampled
from nomogram.graduation.strokes import around, frames, stroke
from nomogram.layout.place import outline
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, row
from nomogram.sheet.captions import Naming

_HEIGHT_MM = 15.0
_DOT = 0.45 * np.exp(2j * np.pi * np.arange(10) / 10)


def key_diagram(naming: Naming, width_mm: float) -> Block:
    geometry, scale = naming.geometry, naming.style.enlargement
    members = list(dict.fromkeys(m for line in geometry.alignments for m in line.members))
    if np.iscomplexobj(outline(geometry.carriers[members[0]])):  # before layout, any order will do
        members.sort(key=lambda member: outline(geometry.carriers[member]).real.mean())
    spines = list(dict.fromkeys(geometry.carriers[member].spine for member in members))
    pitch, height = (width_mm - 4) / len(spines), _HEIGHT_MM * scale
    xs = {m: pitch * (spines.index(geometry.carriers[m].spine) + 0.5) for m in members}
    ys = _heights(naming, xs)
    low, high = min(ys.values()), max(ys.values())
    ys = {m: -height + 2 + (height - 4) * (y - low) / (high - low) for m, y in ys.items()}
    items: list[Item] = []
    ascent = 0.0
    for x in dict.fromkeys(xs.values()):
        sharing = [member for member in members if xs[member] == x]
        names = [name for member in sharing for name in geometry.carriers[member].quantities]
        label = row((naming.symbol(name) for name in names), 0.6)
        if label.width > pitch:
            label = naming.symbol(names[0][:2])
        items += label.at(x - label.width / 2, label.height + 0.5)
        ascent = max(ascent, label.height + 0.5)
        items.append(line(x, 0, x, -height, MEDIUM_MM))
        for member in sharing:
            dot = tuple((x + point.real, ys[member] + point.imag) for point in _DOT)
            items.append(Path(dot, THIN_MM, closed=True, filled=True))
    lines = []
    for alignment in geometry.alignments:
        first, *_, last = sorted(alignment.members, key=xs.__getitem__)
        lines.append(np.array([complex(xs[m], ys[m]) for m in (first, last)]))
    numbers: list[Text] = []
    for alignment, own in zip(geometry.alignments, lines, strict=True):
        number, (start, end) = geometry.moves.index(alignment) + 1, own
        bays = np.arange(0.5, round((end - start).real / pitch)) * pitch / (end - start).real
        others = [resampled(points, 1) for points in lines if points is not own]
        obstacles = np.r_[*others, [complex(text.x, text.y) for text in numbers]]
        place = max(start + bays * (end - start), key=lambda p: np.abs(obstacles - p).min())
        size = naming.style.text_pt
        numbers.append(
            Text(place.real, place.imag - 0.13 * size, str(number), fonts.SANS, size, 0.5)
        )
    items += numbers
    items += [
        stroke(part, THIN_MM) for ends in lines for part in around(ends, frames(numbers), 0.3)
    ]
    return Block(tuple(items), width_mm, ascent, height)


def _heights(naming: Naming, xs: dict[int, float]) -> dict[int, float]:
    """A zigzag in which each line goes through the points that it shares with earlier ones."""
    ys: dict[int, float] = {}
    slopes: dict[int, float] = {}  # of the last line through each point
    for order, alignment in enumerate(naming.geometry.alignments):
        known = [member for member in alignment.members if member in ys] or [alignment.members[0]]
        first, base = known[0], ys.get(known[0], 0.0)
        if len(known) > 1:
            slope = (ys[known[1]] - base) / (xs[known[1]] - xs[first] or 1)
        else:
            offsets = [xs[member] - xs[first] for member in alignment.members]
            sign = -1 if slopes.get(first, order) > 0 else 1
            slope = sign * (1 + 0.4 * order) / max(map(abs, offsets))
        ys |= {member: base + slope * (xs[member] - xs[first]) for member in alignment.members}
        slopes |= dict.fromkeys(alignment.members, slope)
    return ys
