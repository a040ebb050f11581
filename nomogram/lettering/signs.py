"""The signs of an equation that are drawn to the size of what they hold."""

import math

from nomogram.drawing import THIN_MM, Path, line, moved
from nomogram.lettering.blocks import Block

AXIS = 0.26  # the height of a fraction bar, in ems
_BAR_GAP_MM = 0.3  # above and below that bar
# The corners of each straight fence that opens: across in its widths, and up in half heights.
_STRAIGHT = {
    "|": ((0, 1), (0, -1)),
    "[": ((0.3, 1), (-0.2, 1), (-0.2, -1), (0.3, -1)),
    "⌊": ((-0.2, 1), (-0.2, -1), (0.3, -1)),
    "⌈": ((0.3, 1), (-0.2, 1), (-0.2, -1)),
}


def fraction(top: Block, bottom: Block, em: float) -> Block:
    width = max(top.width, bottom.width) + 0.4 * em
    bar_y = AXIS * em
    top = top.raised(bar_y + _BAR_GAP_MM + top.descent)
    bottom = bottom.raised(bar_y - _BAR_GAP_MM - bottom.ascent)
    items = (
        *moved(top.items, (width - top.width) / 2, 0),
        line(0.12 * em, bar_y, width - 0.12 * em, bar_y),
        *moved(bottom.items, (width - bottom.width) / 2, 0),
    )
    return Block(items, width, top.ascent, bottom.descent)


def root(inner: Block, em: float) -> Block:
    hook = 0.65 * em
    top, bottom = inner.ascent + 0.25, -inner.descent + 0.2
    knee = bottom + min(0.45 * inner.height, 0.6 * em)
    end = hook + inner.width + 0.05 * em
    sign = ((0.05 * hook, knee - 0.2), (0.22 * hook, knee), (0.48 * hook, bottom))
    stroke = Path((*sign, (0.85 * hook, top), (end, top)), THIN_MM)
    return Block((stroke, *moved(inner.items, hook, 0)), end + 0.1 * em, top + 0.1, inner.descent)


def fences(opening: str, inner: Block, em: float) -> tuple[Block, Block]:
    """One of ( [ { | ⌊ ⌈ as tall as `inner`, and its mirror image."""
    width = (0.7 if opening == "{" else 0.5) * em
    middle, half = (inner.ascent - inner.descent) / 2, inner.height / 2
    if opening == "(":
        edges = [*_arc(0.85), *_arc(0.7)[::-1]]
        shape = Path(tuple((x * width, y * half) for x, y in edges), 0.05, closed=True, filled=True)
    elif opening == "{":
        shape = _brace(half, 0.2 * em)
    else:
        shape = Path(tuple((x * width, y * half) for x, y in _STRAIGHT[opening]))

    def facing(way: int) -> Block:
        points = tuple((width / 2 + way * x, middle + y) for x, y in shape.points)
        return Block((shape._replace(points=points),), width, inner.ascent, inner.descent)

    return facing(1), facing(-1)


def _arc(bulge: float) -> list[tuple[float, float]]:
    heights = [step / 8 - 1 for step in range(17)]
    return [(0.3 - bulge * (math.cos(1.2 * y) - math.cos(1.2)), y) for y in heights]


def _brace(half: float, radius: float) -> Path:
    turns = [step * math.pi / 8 for step in range(5)]
    arc = [(radius * math.sin(turn), radius * math.cos(turn)) for turn in turns]
    upper = [(x - radius, radius - y) for x, y in arc]
    upper += [(radius - y, half - radius + x) for x, y in arc]
    return Path((*upper[::-1], *((x, -y) for x, y in upper[1:])))
