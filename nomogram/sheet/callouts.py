"""The author's notes, each in the nearest free place, with an arrow to its point."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nomogram.drawing import THIN_MM, Box, Group, Item, Path, Tick
from nomogram.geometry.lines import resampled
from nomogram.geometry.model import Geometry
from nomogram.geometry.pointing import point_at
from nomogram.geometry.span import Array
from nomogram.graduation.grids import window_of
from nomogram.graduation.space import (
    Space,
    as_pairs,
    boxes_about,
    line_boxes,
    overlapping,
    stroke_boxes,
)
from nomogram.graduation.spine import inside
from nomogram.graduation.strokes import around, frames, stroke, texts_in
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph
from nomogram.sheet.captions import Naming
from nomogram.tags import CalloutTag

_WIDTHS_MM = (50.0, 30.0, 18.0)  # at which a text is tried
_LEADERS_MM = np.array([8, 11, 15, 20, 26, 33, 42, 55, 70, 90, 120])
# A leader slants, so that it is taken for no tick, ruled line or move.
_WAYS = np.exp(1j * np.radians([a + 90 * turn for turn in range(4) for a in (20, 45, 70)]))
_MARGIN_MM = 1.0
_ARROWHEAD = np.array([0, 2.2 + 0.45j, 2.2 - 0.45j])
_OVER_TICKS_MM = 15.0  # a leader may be so much longer, to keep off ticks
_FOR_A_LINE_MM = 1.5  # and so much for each millimetre that its text is lower


def with_callouts(
    groups: Sequence[Group], naming: Naming, placed: Geometry, area: Box, reserved: Sequence[Box]
) -> list[Group]:
    """The groups, with their guides broken around the callouts, and then those that have room."""
    if not naming.spec.callouts:
        return list(groups)
    items = [item for group in groups if not _gives_way(group) for item in group.items]
    texts = np.array([fonts.bounds(text) for text in texts_in(items)])
    ends = [(item.start, item.end) for item in items if isinstance(item, Tick)]
    ticks = stroke_boxes(np.reshape(ends, (-1, 2, 2)) @ [1, 1j])
    lines = [np.array(item.points) @ [1, 1j] for item in items if isinstance(item, Path)]
    windows = [window_of(placed, grid) for grid in placed.grids]
    lines += [np.array(window.outline(0).points * 2) @ [1, 1j] for window in windows]
    space = Space(area)
    space.add(texts, ticks, np.array(reserved), *map(line_boxes, lines))
    style, callouts = naming.style, []
    for number, callout in enumerate(naming.spec.callouts):
        tip, words = point_at(placed, callout.at), style.language.pick(callout.text)
        if tip is None or not inside(np.array(tip), area):
            continue
        blocks = [paragraph(style.lettering, [words], w, style.heading_pt) for w in _WIDTHS_MM]
        if ink := _placed(blocks, tip, space, texts, ticks):
            callouts.append(Group("callout", ink, tag=CalloutTag(number, words)))
            own = np.array([fonts.bounds(text).grown(_MARGIN_MM) for text in texts_in(ink)])
            leader = line_boxes(np.array(_leader_of(ink).points) @ [1, 1j])
            space.add(own, leader)
            texts = np.r_[texts, own]
    text_frames = frames(text for group in callouts for text in texts_in(group.items))
    return [*(_broken(g, text_frames) if _gives_way(g) else g for g in groups), *callouts]


def _gives_way(group: Group) -> bool:
    """Whether it is a ruling or a set of guides, from which nothing is read."""
    return group.tag is None and group.role in ("net", "guides")


def _leader_of(ink: Sequence[Item]) -> Path:
    return next(item for item in ink if isinstance(item, Path))


def _placed(
    blocks: Sequence[Block], tip: complex, space: Space, texts: Array, ticks: Array
) -> tuple[Item, ...]:
    options = []
    for block, length in itertools.product(blocks, _LEADERS_MM):
        half = np.array([block.width, block.height]) / 2
        tails = tip + length * _WAYS
        # The text stands past the leader's tail, with its middle level with that.
        centres = tails + np.sign(_WAYS.real) * (half[0] + _MARGIN_MM)
        is_free = ~space.blocked(boxes_about(as_pairs(centres), half + 0.9 * _MARGIN_MM))
        cost = length + _FOR_A_LINE_MM * block.height
        options += [
            (cost, block, *each) for each in zip(tails[is_free], centres[is_free], strict=True)
        ]
    best: tuple[float, tuple[Item, ...]] = (np.inf, ())
    for cost, block, tail, centre in sorted(options, key=lambda option: option[0]):
        if cost >= best[0]:
            break
        dots = np.tile(as_pairs(resampled(np.array([tip, tail]), 0.3)[2:]), 2)
        if overlapping(dots + np.array([-0.3, -0.3, 0.3, 0.3]), texts).any():
            continue
        cost += _OVER_TICKS_MM * overlapping(dots, ticks).any()
        if cost < best[0]:
            words = block.at(centre.real - block.width / 2, centre.imag + block.height / 2)
            best = cost, (*_arrow(tip, complex(tail)), *words)
    return best[1]


def _arrow(tip: complex, tail: complex) -> Iterator[Path]:
    """The leader starts at its tip."""
    yield stroke(np.array([tip, tail]), THIN_MM)
    head = as_pairs(tip + _ARROWHEAD * (tail - tip) / abs(tail - tip))
    yield Path(tuple(map(tuple, head.tolist())), THIN_MM, closed=True, filled=True)


def _broken(group: Group, text_frames: Array) -> Group:
    items: list[Item] = []
    for item in group.items:
        if isinstance(item, Path) and not item.closed:
            pieces = around(np.array(item.points) @ [1, 1j], text_frames, 0.6)
            items += [item._replace(points=stroke(piece, 0).points) for piece in pieces]
        else:
            items.append(item)
    return replace(group, items=tuple(items))
