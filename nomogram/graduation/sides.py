"""The side of its spine on which each scale is numbered: chosen, asked for, and put into words.

A side is 1 for the left hand of one who walks toward the greater values, and -1 for the right.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from nomogram.concessions import Concession
from nomogram.geometry.span import Array
from nomogram.graduation import weights
from nomogram.graduation.faces import Face
from nomogram.graduation.marks import marks_width
from nomogram.graduation.side import band_width, number_band
from nomogram.graduation.space import Space, overlapping, overlapping_pairs

_BEAM = 64  # the choices of sides that the search keeps
_DIRECTIONS = {"left": -1, "right": 1, "above": 1j, "below": -1j}
_SLANT = 0.2  # the least sine at which a spine has a left and a right, or an above and a below
SpineSide = tuple[int, int]  # a spine's number, and 1 or -1 for the side of its first face


def side_in_words(run: complex, side: int) -> str:
    outward = side * 1j * run / abs(run)
    if abs(outward.real) >= _SLANT:
        return "left" if outward.real < 0 else "right"
    return "above" if outward.imag > 0 else "below"


def side_from_words(run: complex, words: str) -> int:
    """It is 0 if there are no words, or if a spine that runs this way has no such side."""
    if not words:
        return 0
    toward = (1j * run / abs(run) / _DIRECTIONS[words]).real
    return int(np.sign(toward)) if abs(toward) >= _SLANT else 0


def leading_faces(faces: Sequence[Face]) -> dict[int, Face]:
    """By carrier, the face that a scale's side is said of: its first unit, at its least values."""
    leading: dict[int, Face] = {}
    for face in sorted(faces, key=lambda face: face.spine.span.low):
        if not face.is_second_unit:
            leading.setdefault(face.carrier, face)
    return leading


def sides_not_followed(sides: Mapping[Face, int]) -> Iterator[Concession]:
    for face in leading_faces(list(sides)).values():
        asked = face.caption.side
        if asked and side_from_words(face.run, asked) != sides[face]:
            yield side_not_followed(face.name, asked, side_in_words(face.run, sides[face]))


def side_not_followed(name: str, asked: str, taken: str) -> Concession:
    notice = (
        f'{name}: there is no room for its numbers on the side "{asked}", so they are "{taken}"'
    )
    return Concession(notice, was_asked_for=True)


def _asked_for(faces: Sequence[Face]) -> dict[int, int]:
    """The side of each spine for which one is asked. Of two scales on one, the first decides."""
    asked: dict[int, int] = {}
    for face in sorted(leading_faces(faces).values(), key=lambda face: not face.caption.side):
        if side := side_from_words(face.run, face.caption.side or face.caption.proposed_side):
            asked.setdefault(face.shared, side * face.flank)
    return asked


def are_lengths(faces: Sequence[Face]) -> bool:
    """Whether the faces are one double scale, cut or folded onto several spines."""
    spines = {face.shared for face in faces}
    return len({face.name for face in faces}) == 2 and len(faces) == 2 * len(spines) > 2


def choose_sides(faces: Sequence[Face], space: Space) -> list[int]:
    """The sides on which numbers meet the fewest obstacles, and outward where that is a tie."""
    spines = list(dict.fromkeys(face.shared for face in faces))
    asked = _asked_for(faces)
    if are_lengths(faces):  # the first variable is on the left of each
        firsts = {face.shared: face.spine.points for face in reversed(faces)}
        rises = {spine: np.sign((points[-1] - points[0]).imag) for spine, points in firsts.items()}
        return [asked.get(face.shared, int(rises[face.shared])) * face.flank for face in faces]
    bands: dict[SpineSide, Array] = {}
    costs: dict[SpineSide, float] = {}
    choices = {spine: (asked[spine],) if spine in asked else (1, -1) for spine in spines}
    for spine in spines:
        sharing = [face for face in faces if face.shared == spine]
        for side in choices[spine]:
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
            for new in ((spine, side) for side in choices[spine]):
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
    cost = sum(boxes.sum() + weights.BLOCKED_END * boxes[[0, -1]].sum() for boxes in blocked)
    cost += weights.SELF_CLASH * sum(map(_self_clashes, bands))
    spine_x = sharing[0].spine.points.real.mean()
    numbers_x = numbers[0][:, [0, 2]].mean()
    middle_x = (space.area.left + space.area.right) / 2
    if sharing[0].is_banked and numbers_x < spine_x:
        cost += weights.OUT_OF_RANK
    if (numbers_x - spine_x) * (spine_x - middle_x) < 0:
        cost += weights.INWARD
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
