"""The parts to cut out, each drawn about its own centre."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import GREY, HAIRLINE_MM, THIN_MM, Box, Group, Item, Path, coloured, line
from nomogram.errors import NoRoomError
from nomogram.geometry.sliding import TURN, Frame
from nomogram.graduation.strips import turned
from nomogram.graduation.strokes import stroke
from nomogram.layout.device import TITLE_MM, Layout, free_radius
from nomogram.lettering.blocks import Block, stack
from nomogram.sheet.device.rows import cut
from nomogram.sheet.device.words import Words
from nomogram.tags import BASE, COVER, LABEL, DeviceTag

_HOLE_MM, _CROSS_MM, _HUB_MM = 1.0, 3.0, 4.5  # radii
TAB_MM = 9.0
_CLEARANCE_MM = 0.3  # between the slider and each fold
_MARGIN_MM = 2.5
_LABEL_WIDTHS_MM = (46, 52, 62, 72, 84)
_COLUMN_MM = 58
_BESIDE_MM = 17  # the margins of the paper and of the label
WordsAt = Callable[[float], Words]  # sets them to a width


class Piece(NamedTuple):
    """Something to place on the page: a box about the origin, with a margin of `radius`."""

    groups: Sequence[Group]
    width: float = 0.0
    height: float = 0.0
    radius: float = 0.0


def circle(radius: float, width_mm: float = HAIRLINE_MM) -> Path:
    angles = np.linspace(0, TURN, max(36, 4 * int(9 * math.sqrt(radius))) + 1)
    return Path(tuple((radius * math.sin(a), radius * math.cos(a)) for a in angles), width_mm)


def _outline(*corners: complex) -> Path:
    return stroke(np.array([*corners, corners[0]]), HAIRLINE_MM)


def _box(box: Box) -> Path:
    return _outline(*(complex(*corner) for corner in box.outline(0).points))


def _words(part: str, items: Iterable[Item]) -> Group:
    return Group("legend", tuple(items), tag=DeviceTag(part, "words"))


def _of(part: str, name: str, groups: Iterable[Group]) -> list[Group]:
    """The groups that lie on a part, with the name that the drawing gives it."""
    return [
        replace(group, data={"part": name, **group.data})
        for group in groups
        if isinstance(group.tag, DeviceTag) and group.tag.part == part
    ]


def _centred(block: Block, top: float) -> tuple[Item, ...]:
    return block.at(-block.width / 2, top)


def wheel_parts(layout: Layout, scales: Sequence[Group], words: WordsAt) -> list[Piece]:
    outer = layout.size_mm / 2
    rim = layout.rows[0].across if layout.rows[0].is_at_rim else outer - 1
    groups = list(scales)
    for part, radius in ((BASE, outer), (COVER, rim)):
        cross = line(-_CROSS_MM, 0, _CROSS_MM, 0), line(0, -_CROSS_MM, 0, _CROSS_MM)
        groups.append(Group("centre", cross, tag=DeviceTag(part, "centre")))
        groups += [cut(part, "hole", circle(_HOLE_MM)), cut(part, "outline", circle(radius))]
    groups.append(Group("check", (circle(rim, THIN_MM),), tag=DeviceTag(BASE, "check")))
    name = words(outer).text([words(0).words["base"]])
    groups.append(_words(BASE, _centred(name, -_HUB_MM)))
    groups.append(_words(COVER, _face(layout, rim, words)))
    return [
        Piece(_of(BASE, "base", groups), radius=outer),
        Piece(_of(COVER, "cover", groups), radius=rim),
        _label(layout.size_mm, words),
    ]


def _face(layout: Layout, rim: float, words_at: WordsAt) -> tuple[Item, ...]:
    """As much as fits: all below the pivot, or some above it. The label has all of it."""

    def is_free(block: Block, way: int) -> bool:
        box = Box(-block.width / 2, _HUB_MM, block.width / 2, _HUB_MM + block.height)
        xs, ys = np.meshgrid(*(np.linspace(*ends, 5) for ends in (box[::2], box[1::2])))
        places = zip(np.arctan2(xs, way * ys).flat, np.hypot(xs, ys).flat, strict=True)
        return all(radius < free_radius(layout.sectors, a, 0, rim - 2) for a, radius in places)

    for has_steps, share in itertools.product((True, False), (0.9, 0.7, 0.55, 0.4)):
        words = words_at(share * rim)
        blocks = [words.title(), words.text([words.words["steps_on_back"]])]
        if has_steps:
            blocks[1:] = words.steps(words.naming.problems[0]), words.worked()
        for first_below in (0, len(blocks) - 1):
            above, below = stack(blocks[:first_below], 1.2), stack(blocks[first_below:], 1.2)
            if is_free(above, 1) and is_free(below, -1):
                return (*_centred(above, _HUB_MM + above.height), *_centred(below, -_HUB_MM))
    return ()


def _label(size_mm: float, words_at: WordsAt) -> Piece:
    """If it can be, it is narrow enough to lie beside the base on the paper."""
    beside = words_at(0).style.page.width - size_mm - _BESIDE_MM
    tries = itertools.product((False, True), _LABEL_WIDTHS_MM)
    for is_short, width in sorted(tries, key=lambda each: each[1] > beside):
        block = stack(words_at(width).everything(is_short), 1.2)
        box = Box(-block.width / 2, -block.height / 2, block.width / 2, block.height / 2).grown(2)
        if math.hypot(box.width, box.height) <= size_mm and box.height <= 0.85 * size_mm:
            groups = [
                _words(LABEL, _centred(block, block.height / 2)),
                cut(LABEL, "outline", _box(box)),
            ]
            return Piece(_of(LABEL, "label", groups), box.width, box.height)
    raise NoRoomError("its words do not fit on its back")


def slide_parts(
    layout: Layout, scales: Sequence[Group], words: WordsAt, frame: Frame
) -> list[Piece]:
    """The sleeve has its back above its front, and a tab to glue below."""
    right, top = layout.size_mm / 2, layout.height_mm / 2
    say = words(layout.size_mm - 2 * _MARGIN_MM)
    slider = Box(-right, _CLEARANCE_MM - top, right, top - _CLEARANCE_MM)
    back = Box(-right, top, right, 3 * top - _CLEARANCE_MM)
    tab = -top - TAB_MM
    outline = _outline(
        *(complex(x, y) for x, y in ((TAB_MM / 2 - right, tab), (right - TAB_MM / 2, tab))),
        *(complex(x, y) for x, y in ((right, -top), (right, back.top), (-right, back.top))),
        complex(-right, -top),
    )
    folds = coloured((line(-right, y, right, y, THIN_MM) for y in (-top, top)), GREY)
    title, name = say.title(), say.text([say.words["slider"]])
    fold = say.text([say.words["fold"]])
    if title.height > TITLE_MM - 2 or title.width > 2 * right - fold.width - 3 * _MARGIN_MM:
        title = Block()
    level = [
        Group("fold", folds, tag=DeviceTag(COVER, "fold")),
        _words(COVER, title.at(_MARGIN_MM - right, top - 2)),
        _words(COVER, _columns(back.grown(-_MARGIN_MM), words)),
        _words(COVER, _centred(say.text([say.words["glue"]]), -top - TAB_MM / 3)),
        *(_words(COVER, fold.at(right - _MARGIN_MM - fold.width, y - 0.3)) for y in (-top, top)),
        _words(BASE, _centred(name, top - 2)),
        cut(BASE, "outline", _box(slider)),
        cut(COVER, "outline", outline),
    ]
    groups = [*scales, *(replace(g, items=turned(g.items, 0, frame.turn, 0)) for g in level)]

    def piece(part: str, name: str, bottom: float, top: float) -> Piece:
        shift, size = (
            -1j * frame.turn * (bottom + top) / 2,
            frame.turn * complex(2 * right, top - bottom),
        )
        centred = [group.moved(shift.real, shift.imag) for group in _of(part, name, groups)]
        return Piece(centred, abs(size.real), abs(size.imag))

    return [piece(COVER, "sleeve", tab, back.top), piece(BASE, "slider", slider.bottom, slider.top)]


def _columns(box: Box, words_at: WordsAt) -> list[Item]:
    count = max(int(box.width // _COLUMN_MM), 1)
    pitch = (box.width + 4) / count
    for is_short in (False, True):
        column, top = 0, box.top
        items: list[Item] = []
        blocks = words_at(pitch - 4).everything(is_short)
        for block in blocks:
            if top - block.height < box.bottom:
                column, top = column + 1, box.top
            items += block.at(box.left + column * pitch, top)
            top -= block.height + 1.2 * bool(block.items)
        if column < count and max(block.height for block in blocks) <= box.height:
            return items
    raise NoRoomError("its words do not fit on its back")
