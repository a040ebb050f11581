"""The author's notes, each in the nearest free place, with an arrow to its point."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import THIN_MM, Group, Item, Path, Tick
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
from nomogram.sheet.page import Page
from nomogram.tags import CalloutTag, CurveTag, ZoneTag

_WIDTHS_MM = (50.0, 32.0, 22.0, 14.0)  # at which a text is tried
_LEADERS_MM = np.array([8, 11, 15, 20, 26, 33, 42, 55, 70, 90, 120])
# A leader slants, so that it is taken for no tick, ruled line or move.
_WAYS = np.exp(1j * np.radians([a + 90 * turn for turn in range(4) for a in (20, 45, 70)]))
_MARGIN_MM = 1.0
_WIDEST_GAP_MM = 22.0  # across which the eye follows a curve
_FROM_NUMBERS_MM = 2.5
_NEAR = np.array([-0.4, -0.4, 0.4, 0.4])  # about a point of a leader
_ARROWHEAD = np.array([0, 2.2 + 0.45j, 2.2 - 0.45j])
_OVER_TICKS_MM = 15.0  # a leader may be so much longer, to keep off ticks,
_OVER_CURVES_MM = 40.0  # or to keep its text off curves,
_FOR_A_LINE_MM = 1.5  # and so much for each millimetre that its text is lower


class _Ink(NamedTuple):
    """Boxes over what a text or a leader had better keep off."""

    texts: Array
    ticks: Array
    curves: Array


def with_callouts(
    groups: Sequence[Group], naming: Naming, placed: Geometry, page: Page, avoided: Sequence[Array]
) -> list[Group]:
    """The groups, broken around the callouts; and then those. No text stands on `avoided` lines."""
    if not naming.spec.callouts:
        return list(groups)
    items = [item for group in groups for item in group.items]
    ends = [(item.start, item.end) for item in items if isinstance(item, Tick)]
    ink = _Ink(
        np.array([fonts.bounds(text) for text in texts_in(items)]),
        stroke_boxes(np.reshape(ends, (-1, 2, 2)) @ [1, 1j]),
        _boxes_over(group for group in groups if isinstance(group.tag, CurveTag)),
    )
    space = Space(page.scales)
    space.add(ink.texts, ink.ticks, np.array(page.reserved), *map(line_boxes, avoided))
    space.add(_boxes_over(group for group in groups if not _gives_way(group)))
    for window in (window_of(placed, grid) for grid in placed.grids):
        space.add(line_boxes(np.array(window.outline(0).points * 2) @ [1, 1j]))
    style, callouts = naming.style, []
    for number, callout in enumerate(naming.spec.callouts):
        tip, words = point_at(placed, callout.at), style.language.pick(callout.text)
        if tip is None or not inside(np.array(tip), page.scales):
            continue
        blocks = [paragraph(style.lettering, [words], w, style.heading_pt) for w in _WIDTHS_MM]
        if own := _placed(blocks, tip, space, ink):
            callouts.append(Group("callout", own, tag=CalloutTag(number, words)))
            boxes = np.array([fonts.bounds(text).grown(_MARGIN_MM) for text in texts_in(own)])
            space.add(boxes, _boxes_over(callouts[-1:]))
            ink = ink._replace(texts=np.r_[ink.texts, boxes])
    text_frames = frames(text for group in callouts for text in texts_in(group.items))
    return [*(_broken(g, text_frames) if _gives_way(g) else g for g in groups), *callouts]


def _gives_way(group: Group) -> bool:
    """Whether its lines may be broken for a text: guides, a ruling, a zone, or a family's curve."""
    if group.tag is None:
        return group.role in ("net", "guides")
    return isinstance(group.tag, CurveTag | ZoneTag)


def _boxes_over(groups: Iterable[Group]) -> Array:
    paths = (item for group in groups for item in group.items if isinstance(item, Path))
    boxes = (line_boxes(np.array(path.points) @ [1, 1j]) for path in paths)
    return np.concatenate([np.zeros((0, 4)), *boxes])


def _placed(blocks: Sequence[Block], tip: complex, space: Space, ink: _Ink) -> tuple[Item, ...]:
    options = []
    for block, length in itertools.product(blocks, _LEADERS_MM):
        half = np.array([block.width, block.height]) / 2
        tails = tip + length * _WAYS
        # The text stands past the leader's tail, with its middle level with that.
        centres = tails + np.sign(_WAYS.real) * (half[0] + _MARGIN_MM)
        boxes = boxes_about(as_pairs(centres), half + 0.9 * _MARGIN_MM)
        on_curves = overlapping(boxes, ink.curves)
        # The end of a broken curve must not seem to lead to a number.
        is_in_the_way = overlapping(boxes + _FROM_NUMBERS_MM * np.array([-1, -1, 1, 1]), ink.texts)
        is_in_the_way |= block.width > _WIDEST_GAP_MM
        costs = length + _FOR_A_LINE_MM * block.height + _OVER_CURVES_MM * on_curves
        for way in np.flatnonzero(~space.blocked(boxes) & ~(on_curves & is_in_the_way)):
            options.append((costs[way], block, tails[way], centres[way]))
    best: tuple[float, tuple[Item, ...]] = (np.inf, ())
    for cost, block, tail, centre in sorted(options, key=lambda option: option[0]):
        if cost >= best[0]:
            break
        dots = np.tile(as_pairs(resampled(np.array([tip, tail]), 0.3)[2:]), 2)
        if overlapping(dots + _NEAR, ink.texts).any():
            continue
        cost += _OVER_TICKS_MM * overlapping(dots, ink.ticks).any()
        cost += _OVER_CURVES_MM * overlapping(dots + _NEAR, ink.curves).mean()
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
