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
from nomogram.graduation.space import Space, overlapping
from nomogram.graduation.spine import Spine, trace

_NET_BAND_MM = 8.0
_BEAM = 64
_OUT_OF_RANK = 30.0  # as much as so many numbers that are blocked


@dataclass(frozen=True, eq=False)
class Face:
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
        return _band_mm(self.spine.span, self.caption, self.notation)


def _band_mm(span: Span, caption: Caption, notation: str) -> float:
    if caption.names:
        return names_width(caption.lettering, caption.names)
    return band_width(caption.lettering, span, notation)


def second_span(span: Span, caption: Caption) -> Span:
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
        sides, caption = widths.setdefault(carrier.spine, [0.0, 0.0]), captions[index, name]
        if any(grid.across == index for grid in geometry.grids):  # its marks stand in the grid
            caption = replace(caption, marks=(), bands=())
        if carrier.is_net:
            sides += [_NET_BAND_MM] * 2
        elif geometry.quantities[name].role != "pivot":
            behind = (
                band_width(caption.lettering, second_span(span, caption)) if caption.also else 0
            )
            if marks := marks_width(caption):  # they stand past the numbers of the other side
                facing = (c for c in geometry.carriers if c.spine == carrier.spine)
                behind += marks + sum(
                    band_width(caption.lettering, c.spans[0]) for c in facing if c is not carrier
                )
            sides += [_band_mm(span, caption, caption.notation), behind]
    return {spine: (sorted(sides)[-1], sorted(sides)[-2]) for spine, sides in widths.items()}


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
            own = _own_faces(index, carrier, captions[index, name], bounds)
            sharing += [replace(face, is_banked=index in banked) for face in own]
            if len(_in_lanes(sharing)) > 2:
                raise NomogramError("both sides of its spine are taken; drop a second unit")
    faces = []
    for sharing in by_spine.values():
        first, *others = _in_lanes(sharing)
        faces += first
        for other in itertools.chain(*others):
            faces.append(replace(other, flank=-1 if (first[0].run / other.run).real > 0 else 1))
    return faces


def _in_lanes(sharing: Sequence[Face]) -> list[list[Face]]:
    """Each lane takes one side of the spine. A scale keeps its lane where it jumps well ahead."""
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


def _own_faces(index: int, carrier: Carrier, caption: Caption, bounds: Box) -> Iterator[Face]:
    def in_second_unit(values: Array) -> Array:
        return carrier.at(caption.from_also.apply(values))

    (name,), (span,) = carrier.quantities, carrier.spans
    for spine in trace(carrier.at, span, bounds):
        if not caption.names or spine.span.holds(np.array(span.points)).any():
            yield Face(index, name, caption, spine, carrier.spine)
    for spine in trace(in_second_unit, second_span(span, caption), bounds) if caption.also else ():
        yield Face(index, name, caption, spine, carrier.spine, is_second_unit=True)


def are_lengths(faces: Sequence[Face]) -> bool:
    """Whether they are one double scale, cut or folded onto several spines."""
    spines = {face.shared for face in faces}
    return len({face.name for face in faces}) == 2 and len(faces) == 2 * len(spines) > 2


def choose_sides(faces: Sequence[Face], space: Space) -> list[int]:
    """The sides on which numbers meet the fewest obstacles, and outward where that is a tie."""
    spines = list(dict.fromkeys(face.shared for face in faces))
    if are_lengths(faces):  # the first variable is on the left of each
        firsts = {face.shared: face.spine.points for face in reversed(faces)}
        rises = {spine: np.sign((points[-1] - points[0]).imag) for spine, points in firsts.items()}
        return [int(rises[face.shared]) * face.flank for face in faces]
    bands, own = {}, {}
    for choice in itertools.product(spines, (1, -1)):
        sharing = [face for face in faces if face.shared == choice[0]]
        bands[choice], own[choice] = _band_and_cost(sharing, choice[1], space)
    clashes = {
        (a, b): overlapping(bands[a], bands[b] + [-0.6, 0, 0.6, 0]).sum()
        for a, b in itertools.combinations(bands, 2)
        if a[0] != b[0]
    }
    beam: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0.0, ())]
    for spine in spines:
        beam = sorted(
            (cost + own[new] + sum(clashes[old, new] for old in chosen), (*chosen, new))
            for cost, chosen in beam
            for new in ((spine, 1), (spine, -1))
        )[:_BEAM]
    sides = dict(beam[0][1])
    return [sides[face.shared] * face.flank for face in faces]


def _band_and_cost(sharing: Sequence[Face], side: int, space: Space) -> tuple[Array, float]:
    boxes = [
        number_band(face.caption.lettering, face.spine, side * face.flank, face.band_mm)
        for face in sharing
    ]
    spine, first = sharing[0].spine, boxes[0]
    for face, own in zip(sharing, boxes[:], strict=True):
        is_level = np.ptp(face.spine.points.imag) < 1
        if not face.is_second_unit and not is_level and (width := marks_width(face.caption)):
            spare = width / 2 * np.array([-1, 0, 1, 0])
            lettering = face.caption.lettering
            behind = number_band(
                lettering, face.spine, -side * face.flank, band_width(lettering, face.spine.span)
            )
            boxes.append(behind + spare + np.sign(behind[:, :1] - own[:, :1]) * np.abs(spare))
    blocked = [space.blocked(each, sideways_mm=1) for each in boxes]
    x, middle = spine.points.real.mean(), (space.area.left + space.area.right) / 2
    is_inward = (first[:, [0, 2]].mean() - x) * (x - middle) < 0
    cost = sum(b.sum() + 12 * b[[0, -1]].sum() for b in blocked) + 3 * sum(
        map(_self_clashes, boxes)
    )
    if sharing[0].is_banked and first[:, [0, 2]].mean() < x:
        cost += _OUT_OF_RANK
    return np.concatenate(boxes), cost + 0.3 * is_inward


def _self_clashes(boxes: Array) -> int:
    """Inside a hairpin bend, the numbers of one arm meet those of the other."""
    meets = ((boxes[:, None, :2] < boxes[:, 2:]) & (boxes[:, None, 2:] > boxes[:, :2])).all(axis=2)
    apart = np.triu(meets, 5)
    return int((apart | apart.T).any(axis=1).sum())
