"""How far each scale's numbers and marks will reach to the left and to the right of its spine."""

from collections.abc import Mapping

import numpy as np

from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.span import Array
from nomogram.graduation.faces import NET_BAND_MM, band_mm, second_span
from nomogram.graduation.marks import marks_width
from nomogram.graduation.model import Caption, Captions
from nomogram.graduation.side import band_width
from nomogram.layout.adjust import SHARES, Reaches, held_points

_ROWS = {"left": 0, "right": 1}
_FANNED_EM = 0.6  # for each name: how far crowded ones spread along the scale, each way
_NEAR_MM = 6.0  # half the gap between two points at which a long scale is held


def reaches_of(placed: Geometry, captions: Captions, sides: Mapping[int, str]) -> Reaches:
    """`sides` has, by carrier, that of each scale's numbers."""
    reaches = {index: np.zeros((2, len(SHARES))) for index in range(len(placed.carriers))}
    upright = {index: _ROWS[side] for index, side in sides.items() if side in _ROWS}
    for index, carrier in enumerate(placed.carriers):
        caption, span = captions[index, carrier.quantities[0]], carrier.spans[0]
        if carrier.is_net:
            reaches[index] += NET_BAND_MM
        elif index in upright:
            reaches[index][upright[index]] = band_mm(span, caption, caption.notation)
            if caption.also:
                behind = band_width(caption.lettering, second_span(span, caption))
                reaches[index][1 - upright[index]] = behind
    numbers = {index: reach.copy() for index, reach in reaches.items()}
    for index, row in upright.items():  # marks stand past the numbers of any scale on their side
        carrier = placed.carriers[index]
        caption = captions[index, carrier.quantities[0]]
        if width := marks_width(caption):
            facing = (numbers[i] for i in upright if placed.carriers[i].spine == carrier.spine)
            past = max(reach[1 - row, 0] for reach in facing)
            reaches[index][1 - row, _near_marks(carrier, caption)] = past + width
    return reaches


def _near_marks(carrier: Carrier, caption: Caption) -> Array:
    span = carrier.spans[0]
    values = [value for value, _ in caption.marks if span.holds(value)]
    reach = _NEAR_MM + _FANNED_EM * caption.lettering.em_mm * (len(values) + len(caption.bands))
    for low, high, _ in caption.bands:
        values += np.clip(span.at(SHARES), low, high).clip(span.low, span.high).tolist()
    gaps = np.abs(held_points(carrier)[:, None] - carrier.at(np.array(values)))
    return np.asarray(gaps.min(axis=1, initial=np.inf) < reach)
