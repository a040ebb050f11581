"""The runs of ticks that each spine carries, and the side on which each stands."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError, about
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.span import Array, Span
from nomogram.graduation.marks import marks_width
from nomogram.graduation.model import Caption, Captions
from nomogram.graduation.names import names_width
from nomogram.graduation.side import band_width
from nomogram.graduation.spine import Spine, trace

NET_BAND_MM = 8.0


@dataclass(frozen=True, eq=False)
class Face:
    """One run of ticks: a stretch of a scale, in one unit, on one side of a spine."""

    carrier: int
    name: str
    caption: Caption
    spine: Spine
    shared: int  # faces with the same number are the two sides of one spine
    is_second_unit: bool = False
    is_banked: bool = False  # it is one of a row of results, whose numbers all face right
    flank: int = 1  # its side, times the side of the first face on its spine

    @property
    def run(self) -> complex:
        return complex(self.spine.points[-1] - self.spine.points[0])

    @property
    def notation(self) -> str:
        return "" if self.is_second_unit else self.caption.notation

    @property
    def band_mm(self) -> float:
        """The width that its ticks and numbers take."""
        return band_mm(self.spine.span, self.caption, self.notation)


def band_mm(span: Span, caption: Caption, notation: str) -> float:
    if caption.names:
        return names_width(caption.lettering, caption.names)
    return band_width(caption.lettering, span, notation)


def as_held(span: Span, caption: Caption) -> Span:
    if not caption.ends:
        return span
    return replace(span, low=caption.ends[0], high=caption.ends[1], caps=caption.ends)


def second_span(span: Span, caption: Caption) -> Span:
    """The span in the caption's second unit."""

    def converted(value: float) -> float:
        return float(f"{caption.from_also.undo(value):.12g}")

    if caption.from_also.is_inverse and span.low <= 0:
        raise NomogramError(f"a slope that reaches zero has no value as {caption.also}")
    return replace(
        Span.between(*sorted(map(converted, (span.low, span.high)))),
        caps=tuple(map(converted, span.caps)),
        jumps=tuple(jump._replace(value=converted(jump.value)) for jump in span.jumps),
    )


def bands_of(geometry: Geometry, captions: Captions) -> dict[int, tuple[float, float]]:
    """The room that each spine needs on its wider and its narrower side."""
    widths: dict[int, list[float]] = {}
    for index, carrier in enumerate(geometry.carriers):
        name, span = carrier.quantities[0], carrier.spans[0]
        sides = widths.setdefault(carrier.spine, [0.0, 0.0])
        caption = captions[index, name]
        if any(grid.across == index for grid in geometry.grids):  # its marks stand in the grid
            caption = replace(caption, marks=(), bands=())
        if carrier.is_net:
            sides += [NET_BAND_MM] * 2
        elif geometry.quantities[name].role != "pivot":
            behind = _band_behind(geometry, carrier, caption)
            sides += [band_mm(span, caption, caption.notation), behind]
    return {spine: (sorted(sides)[-1], sorted(sides)[-2]) for spine, sides in widths.items()}


def _band_behind(geometry: Geometry, carrier: Carrier, caption: Caption) -> float:
    """The width that a scale's second unit and marks take on the other side of its spine."""
    lettering = caption.lettering
    width = band_width(lettering, second_span(carrier.spans[0], caption)) if caption.also else 0
    if marks := marks_width(caption):  # they stand past the numbers of any scale on that side
        facing = (c for c in geometry.carriers if c.spine == carrier.spine and c is not carrier)
        width += marks + sum(band_width(lettering, scale.spans[0]) for scale in facing)
    return width


def faces_of(
    placed: Geometry, scales: Sequence[int], captions: Captions, bounds: Box
) -> list[Face]:
    by_spine: dict[int, list[Face]] = {}
    banked = {member for level in placed.beside for member in level.members if placed.bank}
    for index in scales:
        carrier = placed.carriers[index]
        (name,) = carrier.quantities
        with about(name):
            sharing = by_spine.setdefault(carrier.spine, [])
            for face in _faces_of_scale(index, carrier, captions[index, name], bounds):
                sharing.append(replace(face, is_banked=index in banked))
            if len(_in_lanes(sharing)) > 2:
                raise NomogramError("both sides of its spine are taken; drop a second unit")
    faces = []
    for sharing in by_spine.values():
        first_lane, *other_lanes = _in_lanes(sharing)
        faces += first_lane
        for face in itertools.chain(*other_lanes):
            runs_same_way = (first_lane[0].run / face.run).real > 0
            faces.append(replace(face, flank=-1 if runs_same_way else 1))
    return faces


def _in_lanes(sharing: Sequence[Face]) -> list[list[Face]]:
    """Group a spine's faces by the side they need. A scale that jumps well ahead keeps its side."""
    lanes = [[sharing[0]]]
    for before, face in itertools.pairwise(sharing):
        is_same = (before.carrier, before.is_second_unit) == (face.carrier, face.is_second_unit)
        way = before.run / abs(before.run)
        gap = ((face.spine.points[0] - before.spine.points[-1]) / way).real
        if is_same and gap > face.caption.lettering.em_mm + 0.5 and (face.run / way).real > 0:
            lanes[-1].append(face)
        else:
            lanes.append([face])
    return lanes


def _faces_of_scale(index: int, carrier: Carrier, caption: Caption, bounds: Box) -> Iterator[Face]:
    def in_second_unit(values: Array) -> Array:
        return carrier.at(caption.from_also.apply(values))

    (name,), (span,) = carrier.quantities, carrier.spans
    for spine in trace(carrier.at, as_held(span, caption), bounds):
        if not caption.names or spine.span.holds(np.array(span.points)).any():
            yield Face(index, name, caption, spine, carrier.spine)
    if caption.also:
        for spine in trace(in_second_unit, second_span(span, caption), bounds):
            yield Face(index, name, caption, spine, carrier.spine, is_second_unit=True)
