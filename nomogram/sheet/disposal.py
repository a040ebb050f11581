"""The engine proposes a layout, and here the author disposes: by pins, marks and bands."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.rounding import rounded_toward
from nomogram.geometry.span import Array
from nomogram.graduation.graduate import proposed_sides
from nomogram.graduation.model import Captions
from nomogram.graduation.reach import reaches_of
from nomogram.layout.adjust import HeldScale, Needs, adjusted, held_points
from nomogram.layout.place import place
from nomogram.spec.model import Spec

_RUN_ON_MM = 5.0  # the most by which a held scale runs on to end at a round number
_LEVEL_MM = 1.0


class Pin(NamedTuple):
    """What the author has fixed of one variable's scale."""

    side: str = ""
    at: float | None = None
    length: float | None = None


Pins = Mapping[str, Pin]


class Disposed(NamedTuple):
    placed: Geometry
    captions: Captions


def pins_of(spec: Spec) -> Pins:
    pins = {name: Pin(v.side, v.at, v.length) for name, v in spec.variables.items()}
    return {name: pin for name, pin in pins.items() if any(pin)}


def scales_of(placed: Geometry, name: str) -> list[int]:
    """The carriers that are scales of a variable. `at` and `length` are said of the first."""
    is_a_row = placed.is_points_chart
    return [
        index
        for index, carrier in enumerate(placed.carriers)
        if (carrier.quantities == (name,) or (is_a_row and carrier.quantities[0] == name))
        and index not in placed.traces
    ]


def with_a_meaning(placed: Geometry, name: str, pin: Pin) -> Pin:
    """What is left of a pin on this chart: a family of curves has no spine, nor a row a place."""
    if not (scales := scales_of(placed, name)):
        return Pin()
    carrier = placed.carriers[scales[0]]
    points = held_points(carrier)
    is_level = placed.is_points_chart or np.ptp(points.imag) < _LEVEL_MM
    sides = ("above", "below") if is_level else ("left", "right")
    return Pin(
        pin.side if pin.side in sides else "",
        None if placed.is_points_chart else pin.at,
        None if carrier.is_net else pin.length,
    )


def round_ends(carrier: Carrier) -> tuple[float, float]:
    """The roundest values near the ends of a scale, at which it is made to stop."""
    span, ends = carrier.spans[0], []
    for end, way in ((span.low, -1), (span.high, 1)):
        rounded = [rounded_toward(end, way, digits, span.high - span.low) for digits in (1, 2, 3)]
        here, *there = carrier.at(np.array([end, *rounded]))
        near = (v for v, p in zip(rounded, there, strict=True) if abs(p - here) < _RUN_ON_MM)
        ends.append(end if end in span.caps or span.points else next(near, end))
    return ends[0], ends[1]


def disposed(
    geometry: Geometry,
    matrix: Array | None,
    box: Box,
    *,
    plain: Captions,
    marked: Captions,
    pins: Pins,
    area: Box,
    bounds: Box,
) -> Disposed:
    """The proposal is laid out for the `plain` captions, which lack the author's marks and bands.

    Its scales keep the sides that they have there, unless a pin says otherwise.
    """
    placed = place(geometry, matrix, box)
    if not pins and marked is plain:
        return Disposed(placed, plain)
    asked: dict[int, str] = {}
    held: dict[int, HeldScale] = {}
    for name, pin in pins.items():
        scales = scales_of(placed, name)
        if pin.side:
            asked |= dict.fromkeys(scales, pin.side)
        if pin.at or pin.length:
            ends = round_ends(placed.carriers[scales[0]])
            held[scales[0]] = HeldScale(ends, pin.at, pin.length)
    before = after = proposed_sides(placed, plain, area, bounds)
    if asked:
        after = proposed_sides(placed, _with_sides(plain, asked), area, bounds)
    needs = Needs(
        held, reaches_of(placed, marked, after), reaches_of(placed, plain, before), area, bounds
    )
    captions = {}
    for (index, name), caption in _with_sides(marked, asked).items():
        ends_here = held[index].ends if index in held else None
        captions[index, name] = replace(caption, proposed_side=after.get(index, ""), ends=ends_here)
    return Disposed(adjusted(geometry, matrix, box, needs), captions)


def _with_sides(captions: Captions, sides: Mapping[int, str]) -> Captions:
    return {
        key: replace(caption, side=sides.get(key[0], caption.side))
        for key, caption in captions.items()
    }
