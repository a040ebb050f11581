"""A scale that has only named points, with nothing between them to read."""

from collections.abc import Mapping

import numpy as np

from nomogram.drawing import MEDIUM_MM, Item, Tick
from nomogram.errors import NoRoomError
from nomogram.graduation.marks import on_leaders
from nomogram.graduation.model import LABEL_GAP_MM, TICK_MM
from nomogram.graduation.space import Space
from nomogram.graduation.spine import Spine
from nomogram.lettering.blocks import word
from nomogram.lettering.fonts import Lettering

_FAN_MM = 2.0  # for leaders that spread out to crowded names
_CLOSEST_MM = 0.4  # nearer than this, two points print as one


def names_width(lettering: Lettering, names: Mapping[float, str]) -> float:
    widest = max(word(lettering, name).width for name in names.values())
    return TICK_MM[0] + _FAN_MM + LABEL_GAP_MM + widest + 0.6


def name_points(
    lettering: Lettering, spine: Spine, side: int, names: Mapping[float, str], space: Space
) -> tuple[list[Tick], list[Item]]:
    """A tick at each point; and a leader along each tick, followed by its name."""
    values = np.array([value for value in sorted(names) if spine.span.holds(value)])
    labels = [names[value] for value in values.tolist()]
    feet = spine.locate(values)
    if np.any(np.abs(np.diff(feet)) < _CLOSEST_MM):
        raise NoRoomError("two of its names fall on one point")
    tips = feet + side * 1j * spine.tangent_at(values) * TICK_MM[1]
    ticks = [
        Tick((foot.real, foot.imag), (tip.real, tip.imag), MEDIUM_MM, value, label)
        for foot, tip, value, label in zip(
            feet.tolist(), tips.tolist(), values.tolist(), labels, strict=True
        )
    ]
    leaders = on_leaders(lettering, spine, side, values, labels, [0.0] * len(values), 0.0, space)
    return ticks, [item for leader in leaders for item in leader]
