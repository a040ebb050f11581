"""Graduate every scale of a chart, each clear of those before it."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from nomogram import units
from nomogram.concessions import Concession
from nomogram.drawing import THICK_MM, Item
from nomogram.errors import NoRoomError
from nomogram.graduation.faces import Face
from nomogram.graduation.headings import Head
from nomogram.graduation.marks import place_marks
from nomogram.graduation.model import TICK_MM, Caption, Graduation
from nomogram.graduation.names import name_points
from nomogram.graduation.side import graduate_side, number_band, tick_band
from nomogram.graduation.sides import (
    are_lengths,
    choose_sides,
    leading_faces,
    side_in_words,
    sides_not_followed,
)
from nomogram.graduation.space import Space, line_boxes, word_spaced
from nomogram.graduation.strokes import stroke, texts_in
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph
from nomogram.lettering.fonts import Lettering

_MOST_PASSES = 5


def graduate_scales(
    faces: Sequence[Face], decimal_mark: str, space: Space
) -> tuple[list[Graduation], list[list[Head]], Space, list[Concession]]:
    """The graduation and the headings of each face, and the space with them all in it.

    A face that finds no room gets the next of its remedies, and there is another pass. If none
    helps, the number at its end may stand on the other side of the spine.
    """
    sides = dict(zip(faces, choose_sides(faces, space), strict=True))
    concessions: list[Concession] = []
    crowded: list[Face] = []
    last_resorts = []
    while True:
        kept = [face for face in faces if face in sides]
        try:
            graduated = _one_pass(kept, sides, crowded, decimal_mark, space)
        except _CrowdedError as error:
            face, refusal = error.face, error
        else:
            crossed = list(_crossed(kept, graduated[0]))
            given_up = [*concessions, *sides_not_followed(sides), *map(_crossing, crossed)]
            if not crossed:
                return *graduated, given_up
            face = crossed[0]
            last_resorts.append((*graduated, given_up))
        crowded.append(face)
        spare = [f for f in sides if f.is_second_unit and f.carrier == face.carrier]
        # Two units take their remedies together, since each change of side moves both.
        tries = sum(f.carrier == face.carrier for f in crowded) if spare else crowded.count(face)
        has_a_remedy = tries <= 2 or (spare and not last_resorts)
        if len(crowded) == _MOST_PASSES or not has_a_remedy:
            if last_resorts:  # the one that is graduated most fully
                return max(last_resorts, key=lambda each: sum(len(g.ticks) for g in each[0]))
            raise refusal
        if tries == 1:  # it goes before the others
            sides = {face: sides[face]} | sides
        elif tries == 2:  # it changes sides, with whatever shares its spine
            turned = [f for f in sides if f.shared == face.shared or are_lengths(faces)]
            sides |= {f: -sides[f] for f in turned}
        else:  # it changes back, and gives up its second unit
            sides = {
                f: -s if f.shared == face.shared else s for f, s in sides.items() if f not in spare
            }
            notice = f"{face.name}: there is no room for its second unit, so that is left out"
            concessions.append(Concession(notice, was_asked_for=True))


def _crossed(faces: Sequence[Face], graduations: Sequence[Graduation]) -> Iterator[Face]:
    """Each scale that has a number on the other side from its neighbours."""
    for face, graduation in zip(faces, graduations, strict=True):
        ways = [complex(*tick.end) - complex(*tick.start) for tick in graduation.ticks]
        if any((one / other).real < 0 for one, other in itertools.pairwise(ways)):
            yield face


def _crossing(face: Face) -> Concession:
    return Concession(f"a number at an end of {face.name} stands on its other side")


def _with_room_kept(sides: Mapping[Face, int], crowded: Sequence[Face], space: Space) -> Space:
    """Each face wants the room for the numbers at its ends; one that was `crowded`, for all."""
    space = space.copy()
    for face, side in sides.items():
        space.put(face, *tick_band(face.spine, side))
        space.wanted[face] = number_band(
            face.caption.lettering, face.spine, side, face.band_mm, ends_only=face not in crowded
        )
    return space


class _CrowdedError(NoRoomError):
    def __init__(self, face: Face, cause: NoRoomError) -> None:
        super().__init__(f"{face.name}: {cause}")
        self.face = face


def _one_pass(
    faces: Sequence[Face],
    sides: Mapping[Face, int],
    crowded: Sequence[Face],
    decimal_mark: str,
    space: Space,
) -> tuple[list[Graduation], list[list[Head]], Space]:
    """The faces take their room in the order of `sides`."""
    space = _with_room_kept(sides, crowded, space)
    done = {}
    for face, side in sides.items():
        try:
            done[face] = graduate_face(face, side, _face_behind(face, faces), decimal_mark, space)
        except NoRoomError as cause:
            raise _CrowdedError(face, cause) from None
    words = {i: side_in_words(f.run, sides[f]) for i, f in leading_faces(faces).items()}
    graduations = [replace(done[f][0], side=words[f.carrier]) for f in faces]
    return graduations, [done[f][1] for f in faces], space


def _face_behind(face: Face, faces: Sequence[Face]) -> Face | None:
    for other in faces:
        if _are_back_to_back(face, other) and not _is_in_lane(face, other):
            return other
    return None


def _is_in_lane(face: Face, other: Face) -> bool:
    """Whether the faces are one scale before and after a jump, on one side of its spine."""
    is_same = (face.carrier, face.flank) == (other.carrier, other.flank)
    return is_same and (face.run / other.run).real > 0


def _are_back_to_back(face: Face, other: Face) -> bool:
    """Whether the faces share a spine, or stand so close that their ticks must face apart."""
    if face is other:
        return False
    if face.shared == other.shared:
        return True
    xs = np.r_[face.spine.points.real, other.spine.points.real]
    heights = [(ys.min(), ys.max()) for ys in (face.spine.points.imag, other.spine.points.imag)]
    (_, top), (foot, _) = sorted(heights)
    return bool(np.ptp(xs) < TICK_MM[0] and foot < top)


def graduate_face(
    face: Face, side: int, behind: Face | None, decimal_mark: str, space: Space
) -> tuple[Graduation, list[Head]]:
    """Graduate one face in the room that `space` has kept under its key, and add its ink."""
    caption, lettering = face.caption, face.caption.lettering
    band = space.obstacles.pop(face)
    del space.wanted[face]
    # Marks, bands, names and wanted numbers belong to the first unit only.
    shown = Caption(caption.heading, lettering) if face.is_second_unit else caption
    clear_mm = behind.band_mm if behind else 0
    marks, bands = place_marks(face.spine, -side, shown, clear_mm, space)
    labels: Sequence[Item]
    if shown.names:
        ticks, labels = name_points(lettering, face.spine, side, shown.names, space)
        points = face.spine.in_range
    else:
        ticks, labels = graduate_side(
            face.spine,
            side,
            decimal_mark,
            lettering,
            space,
            shown.notation,
            shown.numbers,
            shown.kept_numbers,
            may_cross=not (behind or marks or bands),
            is_whole=shown.is_whole,
        )
        points = face.spine.between(ticks[0].value, ticks[-1].value)
    texts = texts_in(labels)
    long_ticks = (line_boxes(np.array([t.start, t.end]) @ [1, 1j]) for t in ticks if t.label)
    space.add(band, line_boxes(points), *long_ticks, word_spaced([fonts.bounds(t) for t in texts]))
    space.numbers += texts

    unit = caption.also if face.is_second_unit else caption.unit
    middle = ticks[len(ticks) // 2]
    lean = int(np.sign(middle.end[0] - middle.start[0])) if behind or caption.marks_title else 0
    heading = caption.heading
    if face.is_second_unit:
        heading = caption.second_heading or _plain_heading(lettering, f"({units.pretty(unit)})")
    bare = caption.bare_heading
    if face.is_second_unit:
        bare = _plain_heading(lettering, f"({units.pretty(unit)})")
    heads = [Head(face.name, heading, points, lean, bare)]
    if marks and caption.marks_title:
        heads.append(Head(face.name, _plain_heading(lettering, caption.marks_title), points, -lean))
    items: tuple[Item, ...] = (stroke(points, THICK_MM), *labels)
    graduation = Graduation(
        face.carrier, unit, tuple(ticks), items, face.is_second_unit, tuple(marks), bands=bands
    )
    return graduation, heads


def _plain_heading(lettering: Lettering, text: str) -> Callable[[float], Block]:
    return lambda width_mm: paragraph(lettering, [text], width_mm, align=0.5)
