"""Named marks on a scale, such as commercial sizes."""

from collections.abc import Sequence

import numpy as np

from nomogram.drawing import MEDIUM_MM, Item, Path
from nomogram.errors import NoRoomError
from nomogram.graduation.side import SIZE_PT, centres_beyond, text_about, text_halves
from nomogram.graduation.space import Space, as_pairs, boxes_about, line_boxes
from nomogram.graduation.spine import Spine
from nomogram.lettering import fonts

_LEADER_MM = 3.0
_PITCH_MM = 2.8


def marks_width(marks: Sequence[tuple[float, str]]) -> float:
    return 2 * _LEADER_MM + max(fonts.width_mm(label, fonts.SANS, SIZE_PT) for _, label in marks)


def place_marks(
    spine: Spine, side: int, marks: Sequence[tuple[float, str]], clear_mm: float, space: Space
) -> list[Item]:
    """Each mark stands at its true value. Crowded labels fan out, past `clear_mm` of numbers."""
    shown = sorted(mark for mark in marks if spine.span.holds(mark[0]))
    if not shown:
        return []
    values = np.array([value for value, _ in shown])
    points, tangents = spine.locate(values), spine.tangent_at(values)
    outward, lengths = side * 1j * tangents, spine.length_at(values)
    halves = text_halves(
        np.array([fonts.width_mm(label, fonts.SANS, SIZE_PT) for _, label in shown])
    )
    pitch = _PITCH_MM / max(np.abs(tangents.imag).min(), 0.2)
    shifts = _spread(lengths, pitch) - lengths
    knees = points + outward * (clear_mm + _LEADER_MM - 1)
    tips = knees + outward * (1 + 2 * (np.abs(shifts).max() > 0.1)) + tangents * shifts
    centres = centres_beyond(tips, outward, halves)
    boxes = boxes_about(centres, halves)
    if space.blocked(boxes).any():
        raise NoRoomError("there is no room for its marks")
    items: list[Item] = []
    for index, (_, label) in enumerate(shown):
        leader = np.array([points[index], knees[index], tips[index]])
        items.append(Path(tuple(map(tuple, as_pairs(leader).tolist())), MEDIUM_MM))
        items.append(
            text_about(label, fonts.face_for(label, fonts.SANS), centres[index], outward[index])
        )
        space.add(line_boxes(leader[:2]), line_boxes(leader[1:]))
    space.add(boxes)
    return items


def _spread(places: np.ndarray, pitch: float) -> np.ndarray:
    """The nearest places that stand `pitch` apart, by pooling neighbours that are too close."""
    pools: list[list[float]] = []
    for place in places - pitch * np.arange(len(places)):
        pools.append([place])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    levelled = np.concatenate([np.full(len(pool), np.mean(pool)) for pool in pools])
    return levelled + pitch * np.arange(len(places))
