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
from nomogram.graduation.side import band_width, number_band
from nomogram.graduation.space import Space, overlapping, overlapping_pairs
from nomogram.graduation.spine import Spine, trace

_NET_BAND_MM = 8.0
_BEAM = 64  # the choices of sides that the search keeps
# The costs of a side, beside 1 for each number that is blocked on it.
_BLOCKED_END = 12  # more, for a number at an end, which cannot be left out
_SELF_CLASH = 3
_OUT_OF_RANK = 30.0  # for a scale in a row of results whose numbers face left
_INWARD = 0.3  # breaks a tie
SpineSide = tuple[int, int]  # a spine's number, and 1 or -1 for the side of its first face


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
        return _band_mm(self.spine.span, self.caption, self.notation)


def _band_mm(span: Span, caption: Caption, notation: str) -> float:
    if caption.names:
        return names_width(caption.lettering, caption.names)
    return band_width(caption.lettering, span, notation)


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
            sides += [_NET_BAND_MM] * 2
        elif geometry.quantities[name].role != "pivot":
            behind = _band_behind(geometry, carrier, caption)
            sides += [_band_mm(span, caption, caption.notation), behind]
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
    for spine in trace(carrier.at, span, bounds):
        if not caption.names or spine.span.holds(np.array(span.points)).any():
            yield Face(index, name, caption, spine, carrier.spine)
    if caption.also:
        for spine in trace(in_second_unit, second_span(span, caption), bounds):
            yield Face(index, name, caption, spine, carrier.spine, is_second_unit=True)


def are_lengths(faces: Sequence[Face]) -> bool:
    """Whether the faces are one double scale, cut or folded onto several spines."""
    spines = {face.shared for face in faces}
    return len({face.name for face in faces}) == 2 and len(faces) == 2 * len(spines) > 2


def choose_sides(faces: Sequence[Face], space: Space) -> list[int]:
    """The sides on which numbers meet the fewest obstacles, and outward where that is a tie."""
    spines = list(dict.fromkeys(face.shared for face in faces))
    if are_lengths(faces):  # the first variable is on the left of each
        firsts = {face.shared: face.spine.points for face in reversed(faces)}
        rises = {spine: np.sign((points[-1] - points[0]).imag) for spine, points in firsts.items()}
        return [int(rises[face.shared]) * face.flank for face in faces]
    bands: dict[SpineSide, Array] = {}
    costs: dict[SpineSide, float] = {}
    for spine, side in itertools.product(spines, (1, -1)):
        sharing = [face for face in faces if face.shared == spine]
        bands[spine, side], costs[spine, side] = _band_and_cost(sharing, side, space)
    clashes = {
        (a, b): overlapping(bands[a], bands[b] + [-0.6, 0, 0.6, 0]).sum()
        for a, b in itertools.combinations(bands, 2)
        if a[0] != b[0]
    }
    beam: list[tuple[float, tuple[SpineSide, ...]]] = [(0.0, ())]
    for spine in spines:
        extended = []
        for cost, chosen in beam:
            for new in ((spine, 1), (spine, -1)):
                total = cost + costs[new] + sum(clashes[old, new] for old in chosen)
                extended.append((total, (*chosen, new)))
        beam = sorted(extended)[:_BEAM]
    sides = dict(beam[0][1])
    return [sides[face.shared] * face.flank for face in faces]


def _band_and_cost(sharing: Sequence[Face], side: int, space: Space) -> tuple[Array, float]:
    """The boxes that one spine's numbers and marks would take on this side, and the cost."""
    numbers = [
        number_band(face.caption.lettering, face.spine, side * face.flank, face.band_mm)
        for face in sharing
    ]
    bands = list(numbers)
    for face, number_boxes in zip(sharing, numbers, strict=True):
        is_level = np.ptp(face.spine.points.imag) < 1
        if not face.is_second_unit and not is_level and (width := marks_width(face.caption)):
            bands.append(_marks_band(face, -side * face.flank, width, number_boxes))
    blocked = [space.blocked(band, sideways_mm=1) for band in bands]
    cost = sum(boxes.sum() + _BLOCKED_END * boxes[[0, -1]].sum() for boxes in blocked)
    cost += _SELF_CLASH * sum(map(_self_clashes, bands))
    spine_x = sharing[0].spine.points.real.mean()
    numbers_x = numbers[0][:, [0, 2]].mean()
    middle_x = (space.area.left + space.area.right) / 2
    if sharing[0].is_banked and numbers_x < spine_x:
        cost += _OUT_OF_RANK
    if (numbers_x - spine_x) * (spine_x - middle_x) < 0:
        cost += _INWARD
    return np.concatenate(bands), cost


def _marks_band(face: Face, side: int, width_mm: float, number_boxes: Array) -> Array:
    """The room for marks: a band of numbers on their side, widened away from the spine."""
    lettering = face.caption.lettering
    behind = number_band(lettering, face.spine, side, band_width(lettering, face.spine.span))
    wider = width_mm / 2 * np.array([-1, 0, 1, 0])
    return behind + wider + np.sign(behind[:, :1] - number_boxes[:, :1]) * np.abs(wider)


def _self_clashes(boxes: Array) -> int:
    """How many numbers meet one that is five or more places on, as inside a hairpin bend."""
    apart = np.triu(overlapping_pairs(boxes), 5)
    return int((apart | apart.T).any(axis=1).sum())
