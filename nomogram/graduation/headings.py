"""Put each scale's symbol, name and unit at its head, or as near as there is room."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from nomogram.concessions import Concession
from nomogram.drawing import HAIRLINE_MM, Box, Item
from nomogram.errors import NoRoomError
from nomogram.geometry.lines import resampled
from nomogram.geometry.span import Array
from nomogram.graduation import weights
from nomogram.graduation.model import Caption
from nomogram.graduation.space import Space, as_pairs, boxes_about, line_boxes, spread_out
from nomogram.graduation.strokes import stroke
from nomogram.lettering.blocks import Block

_WIDTHS_MM = (42.0, 26.0, 15.0)  # each heading is tried at these widths too
_MARGIN_MM = np.array([0.9, 0.4])
_LIFTS_MM = np.array([1.5, 2.2, 3, 4.5, 6, 8, 9.2, 11, 14, 18])  # from the end of a spine
_FAN_MM = 4.0  # the height in which leaders spread out to a row of names
Where = Literal["left", "head", "right", "beside", "above", "below"]


class Head(NamedTuple):
    """A heading that is still to be placed, with the points of the spine that it names."""

    name: str
    heading: Callable[[float], Block]
    points: Array
    lean: int = 0  # -1 or 1 keeps it to the left or right of a spine that has two sides
    bare: Callable[[float], Block] | None = None  # the heading without its label


def head_of(name: str, caption: Caption, points: Array) -> Head:
    return Head(name, caption.heading, points, bare=caption.bare_heading)


def place_headings(
    heads: Sequence[Head], space: Space
) -> tuple[list[tuple[Item, ...]], list[Concession]]:
    """Set each heading to the width that its neighbours leave it. The most crowded goes first."""
    tops = np.array([head.points[np.argmax(head.points.imag)] for head in heads])

    def room(index: int) -> float:
        offsets = (tops - tops[index])[np.abs(tops.imag - tops[index].imag) < 14].real
        lean = heads[index].lean
        gaps = np.abs(offsets[(np.abs(offsets) > 0.5) & (offsets * lean >= 0)])
        return float(np.clip(gaps.min(initial=90) * (0.55 if lean else 1) - 2.5, 10, 42))

    placed: list[tuple[Item, ...]] = [()] * len(heads)
    concessions = []
    for index in sorted(range(len(heads)), key=room):
        head = heads[index]
        points, lean = head.points, head.lean
        spine = resampled(points, 1)
        where: Where
        if np.ptp(points.imag) < 1:
            where = "below"
        elif lean:
            where = "left" if lean < 0 else "right"
        else:
            where = "head"
        rivals = [] if lean else [top for top in tops if np.abs(spine - top).min() > 3]
        placed[index], given_up = place_heading(
            head._replace(points=spine), room(index), space, where, rivals
        )
        concessions += given_up
    return placed, concessions


def fanned_headings(heads: Sequence[Head], space: Space) -> list[tuple[Item, ...]]:
    """For lines too close to head one by one: a row of names, each on a leader from its line."""
    if not heads:
        return []
    blocks = [head.heading(_WIDTHS_MM[-1]) for head in heads]
    tops = np.array([head.points[np.argmax(head.points.imag)] for head in heads])
    order = np.argsort(tops.real)
    pitch = max(block.width for block in blocks) + 1.2
    xs = np.zeros(len(heads))
    xs[order] = spread_out(tops.real[order], pitch)
    xs -= max(xs.max() + pitch / 2 - tops.real.max() - _FAN_MM, 0)  # clear of the scales' headings
    level = tops.imag.max() + 1
    placed: list[tuple[Item, ...]] = []
    for block, top, x in zip(blocks, tops, xs.tolist(), strict=True):
        leader = np.array([top, top.real + 1j * level, x + 1j * (level + _FAN_MM)])
        box = Box(x - block.width / 2, level + _FAN_MM + 0.4, x + block.width / 2, 0)
        box = box._replace(top=box.bottom + block.height)
        if space.blocked(np.array([box]))[0]:
            raise NoRoomError("there is no room for the names of its turning lines")
        space.add(np.array(box), line_boxes(leader))
        placed.append((*block.at(box.left, box.top), stroke(leader, HAIRLINE_MM)))
    return placed


def place_heading(
    head: Head, width_mm: float, space: Space, where: Where, rivals: Sequence[complex] = ()
) -> tuple[tuple[Item, ...], list[Concession]]:
    """Put a heading by its points, and away from `rivals`, which it would seem to name."""
    if items := _placed(head.heading, head.points, width_mm, space, where, rivals):
        return items, []
    if head.bare and (items := _placed(head.bare, head.points, width_mm, space, where, rivals)):
        return items, [Concession(f"the heading of {head.name} has no room for its label")]
    raise NoRoomError(f"{head.name}: there is no room for its heading")


def _placed(
    heading: Callable[[float], Block],
    points: Array,
    width_mm: float,
    space: Space,
    where: Where,
    rivals: Sequence[complex],
) -> tuple[Item, ...]:
    options = []
    blocks = {(block.width, block.height): block for block in map(heading, (width_mm, *_WIDTHS_MM))}
    for block in blocks.values():
        half = np.array([block.width, block.height]) / 2
        centres, costs = map(np.concatenate, zip(*_places(points, half, where), strict=True))
        boxes = boxes_about(as_pairs(centres), half + _MARGIN_MM)
        costs += weights.HEADING_TOO_WIDE * max(block.width - width_mm, 0)
        costs += weights.HEADING_HEIGHT * block.height
        if rivals:
            to_points = np.abs(centres[:, None] - points).min(axis=1)
            to_rivals = np.abs(centres[:, None] - rivals).min(axis=1)
            misleading = (
                weights.NEARER_A_RIVAL_FAMILY if where == "beside" else weights.NEARER_A_RIVAL
            )
            costs += np.where(to_rivals < 1.2 * to_points, misleading, 0)
        costs[space.blocked(boxes)] = np.inf
        options.append((costs.min(), boxes[np.argmin(costs)], block))
    least, box, block = min(options, key=lambda option: option[0])
    if np.isinf(least):
        return ()
    space.add(box)
    return block.at(float(box[0] + _MARGIN_MM[0]), float(box[3] - _MARGIN_MM[1]))


def _places(points: Array, half: Array, where: Where) -> Iterator[tuple[Array, Array]]:
    """Centres for a heading of this half size, and what each costs."""
    if where in ("above", "below"):
        way = 1j if where == "above" else -1j
        for shift in (0, -4, 4, -9, 9, -15, 15):
            yield points.mean() + shift + way * (_LIFTS_MM - 0.9 + half[1]), _LIFTS_MM + abs(shift)
        return
    lean = {"left": -1, "right": 1}.get(where, 0)
    # Over the top of the spine, or at a greater cost under its foot.
    if lean:
        shifts = lean * (half[0] + 1 + np.array([0, 1.5, 4, 8, 13, -half[0] / 2]))
    else:
        shifts = np.linspace(-1, 1, 9) * (half[0] + 1)
    shift, lift = (a.ravel() for a in np.meshgrid(shifts, _LIFTS_MM))
    cost = weights.HEADING_LIFT * lift + weights.HEADING_SHIFT * np.abs(
        shift - lean * (half[0] + 1)
    )
    if where == "beside":
        cost += weights.OVER_A_NET
    if lean:
        cost += np.where(lean * shift < half[0], weights.ASTRIDE, 0)
    yield points[np.argmax(points.imag)] + shift + 1j * (lift + half[1]), cost
    yield points[np.argmin(points.imag)] + shift - 1j * (lift + half[1]), cost + weights.AT_THE_FOOT
    # Beside the spine, best a little past its middle.
    gaps = np.array([1.5, 3, 5, 7, 9, 11, 13, 16])
    ways = (lean,) if lean else (1, -1, 1j, -1j)
    for share, way in itertools.product((0.5, 0.7, 0.3, 0.85, 0.15), ways):
        reach = (half[1] if way.imag else half[0]) + gaps
        cost = weights.BESIDE + gaps + weights.OFF_THE_MIDDLE * abs(share - 0.55)
        yield points[int(share * len(points))] + way * reach, cost
