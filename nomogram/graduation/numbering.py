"""Number a family of curves, so that every curve has its number or can be counted from two."""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.drawing import MM_PER_PT, Box, Text
from nomogram.errors import NoRoomError
from nomogram.geometry.lines import lengths_along, resampled
from nomogram.geometry.span import Array
from nomogram.graduation.families import Family, broken
from nomogram.graduation.model import Caption
from nomogram.graduation.side import Numerals, centres_beyond
from nomogram.graduation.space import (
    Space,
    as_pairs,
    boxes_about,
    line_boxes,
    overlapping,
    word_spaced,
)
from nomogram.graduation.strokes import frames
from nomogram.lettering import fonts
from nomogram.lettering.belonging import CurveEnds

_SPARSE = 16  # with no more curves than this, each gets a number if there is room
_MOST_DROPPED = 6  # in a row, of the curves that cannot be counted
_LONG_MM = 45.0  # a longer curve is numbered at both ends
_FURTHEST_MM = 58.0  # from a point of a numbered curve to one of its numbers
_MOST_ON_A_CURVE = 4
_NAMED = _MOST_ON_A_CURVE + 1  # the place on a curve of a further number that names the family
_TRIED_FOR_A_NAME = 5  # curves
_MOST_OF_A_CURVE = 0.33  # that a name may hide, or the eye could not follow it through
_TWICE_MM = 25.0  # nearer than this to the name, a curve's bare number only repeats it
_STUBS_MM = (1.2, 2.4, 4.0, 6.5, 9.0)  # how far a curve may run on to meet its number
_APART_MM = 1.8  # a number on a curve stands where its neighbours are this far off, if it can
_CLEAR_MM = 2.0  # from the next numbered curve; a number that stands nearer cuts a gap in it
_LEAST_APART_MM = 0.8  # from the next curve of any kind
_APART_AT_AN_END_MM = 0.7  # where curves end closer, the eye cannot tell which a number is of
_NEAR_THE_MIDDLE = 0.45
_NEIGHBOURS = 5
_MOST_PROBES = 100  # points of one curve at which the distance to its neighbours is measured
_CLEARLY_MM = 0.3  # by which its own curve must be nearer to a number than any other
_ENDS = (0, -1)  # of a curve, as indexes of its parts and points


class _Place(NamedTuple):
    text: Text
    tip: complex = 0j  # for a number at an end: the point to which the curve runs on


class Numbering:
    """The numbers of one family, placed by one pass after another.

    `space` is for numbers past the ends of curves, and holds the curves as obstacles.
    `among_curves` is for numbers on curves, and holds only what may not be broken for one.
    """

    def __init__(
        self,
        family: Family,
        caption: Caption,
        decimal_mark: str,
        space: Space,
        among_curves: Space,
        names_every_curve: bool = False,
    ) -> None:
        self.family = family
        self.lettering = caption.lettering
        self.numerals = Numerals(family.span, decimal_mark, caption.lettering, names=caption.names)
        self.named = self.numerals._replace(symbol=caption.symbol)
        if names_every_curve:
            self.numerals = self.named
        self.space, self.among_curves = space, among_curves
        # By curve and place: one of _ENDS, None for the first number on it, 1, 2... for more.
        self.texts: dict[tuple[int, int | None], Text] = {}
        visible = [index for index, parts in enumerate(family.curves) if parts]
        if len(visible) < (2 if caption.names else 3):
            raise NoRoomError("its curves are too close together")
        self.visible = visible
        self.ends = CurveEnds(family.curves)
        self.points = {
            index: np.concatenate([resampled(part, 0.7) for part in family.curves[index]])
            for index in visible
        }
        # The curves that should have a number, and those that get one only if there is room.
        round_ones = [index for index in visible if family.steps[index].rank == 0]
        self.due = list(dict.fromkeys([visible[0], visible[-1], *round_ones]))
        self.welcome = [i for i in visible if i not in self.due] if len(visible) <= _SPARSE else []

    @property
    def numbered(self) -> set[int]:
        return {index for index, _ in self.texts}

    @property
    def has_outermost(self) -> bool:
        return {self.visible[0], self.visible[-1]} <= self.numbered

    def at_ends(self) -> None:
        """Number the curves at the end that has room for most, and the rest at the other."""
        room = {end: sum(any(self._beyond(index, end)) for index in self.due) for end in _ENDS}
        for end, index in itertools.product(sorted(_ENDS, key=lambda end: -room[end]), self.due):
            if index not in self.numbered:
                self._put(index, end, next(self._beyond(index, end), None))

    def at_a_side(self, window: Box) -> None:
        """Number the curves in one column, at the side of the grid where most stand well apart."""

        def is_clear(index: int, end: int) -> bool:
            tip = self.family.curves[index][end][end]
            is_at_a_side = min(abs(tip.real - window.left), abs(tip.real - window.right)) < 0.5
            is_apart = np.abs(self._beside(index, self.visible) - tip).min() >= _APART_AT_AN_END_MM
            return is_at_a_side and is_apart and any(self._beyond(index, end))

        clear = {end: [index for index in self.due if is_clear(index, end)] for end in _ENDS}
        end = max(_ENDS, key=lambda end: len(clear[end]))
        if len(clear[end]) > len(self.due) / 2:
            for index in clear[end]:
                self._put(index, end, next(self._beyond(index, end), None))

    def on_curves(self, share: float) -> None:
        """Put a number about `share` of the way along each curve that has none yet."""
        for index in self.due:
            if index not in self.numbered:
                self._put(index, None, next(self._along(index, share), None))
        self.outermost(share)

    def name_a_curve(self, share: float) -> None:
        """Write the family's name along a numbered curve, the nearest to the middle with room."""
        middle = self.visible[len(self.visible) // 2]
        for index in sorted(self.due, key=lambda index: abs(index - middle))[:_TRIED_FOR_A_NAME]:
            width = 2 * self.named.halves(self.family.values[[index]])[0, 0]
            if width > _MOST_OF_A_CURVE * lengths_along(self._longest_part(index))[-1]:
                continue
            if place := next(self._along(index, share, True, self.named), None):
                bare = self.texts.get((index, None))
                stays = bare and math.dist(bare[:2], place.text[:2]) > _TWICE_MM
                self._put(index, None, place, _NAMED if stays else 0)
                return

    def where_curves_part(self) -> None:
        """Number each curve near its middle, if its neighbours leave room."""
        for index in self.due:
            if index not in self.numbered:
                self._put(index, None, next(self._along(index, _NEAR_THE_MIDDLE, True), None))

    def outermost(self, share: float) -> None:
        """Number the outermost curves that have room, since those beyond cannot be counted."""
        for inward in (self.visible, self.visible[::-1]):
            for index in itertools.takewhile(lambda index: index not in self.numbered, inward):
                for end in (*_ENDS, None):
                    places = self._along(index, share) if end is None else self._beyond(index, end)
                    if index not in self.numbered:
                        self._put(index, end, next(places, None))
                if index in self.numbered:
                    break

    def sift(self, texts: list[Text]) -> bool:
        """Drop each number that seems another curve's, once the curves are broken around `texts`.

        Returns whether any was dropped.
        """
        text_frames = frames(texts)
        pieces = [broken(parts, text_frames) for parts in self.family.curves]
        keys = list(self.texts)
        owners = CurveEnds(pieces).owners(list(self.texts.values()), 0.1) if keys else np.zeros(0)
        self.texts = {
            key: self.texts[key] for key, owner in zip(keys, owners, strict=True) if owner == key[0]
        }
        return len(self.texts) < len(keys)

    def further(self) -> None:
        """Number the other end of each long curve, and every curve of a sparse family."""
        ends = [end for _, end in self.texts]
        for end in sorted(_ENDS, key=lambda end: -ends.count(end)):
            for index in (*self.due, *self.welcome):
                is_long = sum(lengths_along(p)[-1] for p in self.family.curves[index]) > _LONG_MM
                if (index, end) not in self.texts and (is_long or index not in self.numbered):
                    self._put(index, end, next(self._beyond(index, end), None))

    def the_sparse(self) -> None:
        """Number every curve of a sparse family, where there is room on it."""
        for index in self.welcome:
            if index not in self.numbered:
                self._put(index, None, next(self._along(index, _NEAR_THE_MIDDLE, True), None))

    def along_lengths(self) -> None:
        """Further numbers on the long curves, so that no point of one is far from a number."""
        for index in sorted(self.numbered.intersection(self.due)):
            points = resampled(self._longest_part(index), 2.0)
            for slot in range(1, _MOST_ON_A_CURVE + 1):
                texts = [text for (curve, _), text in self.texts.items() if curve == index]
                gaps = np.abs(points[:, None] - [complex(t.x, t.y) for t in texts]).min(axis=1)
                far = int(np.argmax(gaps))
                if gaps[far] <= _FURTHEST_MM:
                    break
                if not self._put_near(index, slot, points[far], far / len(gaps)):
                    break

    def _put_near(self, index: int, slot: int, point: complex, share: float) -> bool:
        """Put a number on the curve near `point`. False if no room."""
        places = self._along(index, float(np.clip(share, 0.2, 0.8)), must_be_clear=True)
        for place in itertools.islice(places, 0, 24, 4):
            if abs(complex(place.text.x, place.text.y) - point) < _FURTHEST_MM - 10:
                self._put(index, None, place, slot)
                return True
        return False

    def _longest_part(self, index: int) -> Array:
        return max(self.family.curves[index], key=lambda part: lengths_along(part)[-1])

    def countable(self) -> Family:
        """The family without the curves that cannot be counted from two numbers."""
        numbered = sorted(self.numbered)
        if len(numbered) < 2:
            raise NoRoomError("there is no room for the numbers of its curves")
        if self.numerals.names and numbered != self.visible:
            raise NoRoomError("there is no room for the names of its curves")
        values = self.family.values
        kept = [numbered[0]]
        for first, last in itertools.pairwise(numbered):
            steps = np.diff(values[first : last + 1])
            is_even = np.ptp(steps) < 1e-6 * steps[0] and all(self.family.curves[first:last])
            is_broken = not all(
                self.family.curves[first:last]
            )  # as at a pole; the proof will judge
            if not is_even and last - first > _MOST_DROPPED and not is_broken:
                raise NoRoomError("there is no room for the numbers of its curves")
            kept += range(first + 1 if is_even else last, last + 1)
        steps_kept = []
        for index in kept:
            step = self.family.steps[index]
            if step.rank == 0 and index not in numbered:  # it found no room for its number
                step = step._replace(rank=1)
            steps_kept.append(step)
        return Family(self.family.span, steps_kept, [self.family.curves[i] for i in kept])

    def _put(self, index: int, end: int | None, place: _Place | None, slot: int = 0) -> None:
        """Record a number, and run the curve on to it. `slot` counts a curve's further numbers."""
        if not place:
            return
        self.texts[index, slot or end] = place.text
        boxes = [word_spaced(np.array(fonts.bounds(place.text).grown(0.1)))]
        if end is not None:
            part = self.family.curves[index][end]
            run_on = np.r_[place.tip, part] if end == 0 else np.r_[part, place.tip]
            self.family.curves[index][end] = run_on
            self.ends.tips[self.ends.tips == part[end]] = place.tip
            boxes.append(line_boxes(np.array([part[end], place.tip])))
        for space in (self.space, self.among_curves):
            space.add(*boxes)

    def _beyond(self, index: int, end: int) -> Iterator[_Place]:
        """The free places past one end of a curve, which runs on a little to meet its number."""
        value = self.family.steps[index].value
        points = resampled(self.family.curves[index][end], 0.5)
        inner, tip = points[[1, 0]] if end == 0 else points[[-2, -1]]
        outward = (tip - inner) / abs(tip - inner)
        half = self.numerals.halves(np.array([value]))
        # The number may stand straight on, or in either of the two nearest square directions.
        square = sorted((1, -1, 1j, -1j), key=lambda way: -(way / outward).real)[:2]
        onward = [way for way in (outward, *square) if (way / outward).real >= 0.15]
        stubs, ways = zip(*itertools.product(_STUBS_MM, onward or [outward]), strict=True)
        halves = half.repeat(len(ways), axis=0)
        centres = centres_beyond(
            self.lettering, tip + np.multiply(stubs, outward), np.array(ways, complex), halves
        )
        for row in np.flatnonzero(~self.space.blocked(boxes_about(centres, halves))):
            stub, way = stubs[row], ways[row]
            run_on = np.tile(as_pairs(tip + outward * np.arange(0.5, stub + 0.1, 0.5)), 2)
            text = self.numerals.at(value, centres[row], way)
            ends = copy.copy(self.ends)
            ends.tips = np.where(ends.tips == tip, tip + stub * outward, ends.tips)
            is_free = not overlapping(run_on, self.among_curves.taken).any()
            if is_free and ends.owners([text], _CLEARLY_MM)[0] == index:
                yield _Place(text, tip + stub * outward)

    def _beside(self, index: int, among: Sequence[int]) -> Array:
        """Points of the nearest few curves `among` these, since the very next may stop."""
        others = sorted(set(among) - {index}, key=lambda other: abs(other - index))
        return np.concatenate([[np.inf], *(self.points[other] for other in others[:_NEIGHBOURS])])

    def _along(
        self,
        index: int,
        share: float,
        must_be_clear: bool = False,
        numerals: Numerals | None = None,
    ) -> Iterator[_Place]:
        """The free places on a curve, the best first: near `share` of its length, and uncrowded."""
        value = self.family.steps[index].value
        points = resampled(self._longest_part(index), 1.0)
        numerals = numerals or self.numerals
        label, face = numerals.text(value), numerals.face(value)
        size_pt = self.lettering.least_pt
        half = int(fonts.width_mm(label, face, size_pt) / 2) + 3
        stride = len(points) // _MOST_PROBES + 1
        from_any, from_numbered = (
            np.abs(points[::stride, None] - self._beside(index, among)).min(axis=1).repeat(stride)
            for among in (self.visible, self.due)
        )
        apart = np.minimum(from_any, from_numbered)[: len(points)]
        crowding = (1 - apart / _APART_MM).clip(0)
        costs = np.abs(np.linspace(0, 1, len(points)) - share) + 2 * crowding
        places = sorted(range(half, len(points) - half), key=costs.__getitem__)
        if must_be_clear:
            is_clear = (from_any >= _LEAST_APART_MM) & (from_numbered >= _CLEAR_MM)
            places = [place for place in places if is_clear[place - half : place + half].all()]
        for place in places[:80]:
            direction = points[place + 1] - points[place - 1]
            direction *= (1 if direction.real > 0 else -1) / abs(direction)
            foot = points[place] - 1j * direction * fonts.CAPITAL * size_pt * MM_PER_PT / 2
            angle = float(np.angle(direction, deg=True))
            text = Text(float(foot.real), float(foot.imag), label, face, size_pt, 0.5, angle)
            box: Array = np.array([fonts.bounds(text).grown(0.1)])
            if not self.among_curves.blocked(box)[0]:
                yield _Place(text)


def sifted(numberings: list[Numbering], others: Sequence[Text] = ()) -> list[Text]:
    """Drop numbers until each is plainly its curve's. Returns the `others` and those left."""
    while True:
        texts = [*others, *(text for numbering in numberings for text in numbering.texts.values())]
        have_dropped = [numbering.sift(texts) for numbering in numberings]
        if not any(have_dropped):
            return texts
