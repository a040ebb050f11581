"""Number a family of curves, so that every curve has its number or can be counted from two."""

import copy
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.drawing import MM_PER_PT, Text
from nomogram.errors import NoRoomError
from nomogram.geometry.lines import lengths_along, resampled
from nomogram.geometry.span import Array
from nomogram.graduation.families import Family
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
from nomogram.graduation.strokes import around, frames
from nomogram.lettering import fonts
from nomogram.lettering.belonging import CurveEnds

_SPARSE = 16  # with no more curves than this, each gets a number if there is room
_MOST_DROPPED = 6  # in a row, of the curves that cannot be counted
_LONG_MM = 45.0  # a longer curve is numbered at both ends
_FURTHEST_MM = 42.0  # from a point of a numbered curve to one of its numbers
_FURTHEST_IF_CROWDED_MM = 60.0  # where each number breaks the curves of another family too
_MOST_ON_A_CURVE = 4
_STUBS_MM = (1.2, 2.4, 4.0)
_APART_MM = 1.8  # a number on a curve stands where its neighbours are this far off, if it can
_LEAST_APART_MM = (1.1, 0.8)  # nor is a further number worth the gap that it cuts in closer ones
_MOST_PROBES = 100  # of that distance, along one curve
_CLEARLY_MM = 0.3  # by which its own curve must be nearer to a number than any other


class _Place(NamedTuple):
    text: Text
    tip: complex = 0j


class Numbering:
    """`space` holds the curves too, and `among_curves` only what may not be broken for a number."""

    def __init__(
        self, family: Family, caption: Caption, mark: str, space: Space, among_curves: Space
    ) -> None:
        self.family, self.lettering = family, caption.lettering
        self.numerals = Numerals(family.span, mark, caption.lettering, names=caption.names)
        self.space, self.among_curves = space, among_curves
        self.texts: dict[tuple[int, int | None], Text] = {}  # by curve, and end or slot
        visible = [index for index, parts in enumerate(family.curves) if parts]
        if len(visible) < (2 if caption.names else 3):
            raise NoRoomError("its curves are too close together")
        self.visible, self.ends = visible, CurveEnds(family.curves)
        outer = [visible[0], visible[-1]]
        self.due = list(dict.fromkeys(outer + [i for i in visible if not family.steps[i].rank]))
        self.welcome = [i for i in visible if i not in self.due and len(visible) <= _SPARSE]

    @property
    def numbered(self) -> set[int]:
        return {index for index, _ in self.texts}

    def at_ends(self) -> None:
        """At the end that has room for most, and the rest at the other."""
        room = {e: sum(any(self._beyond(index, e)) for index in self.due) for e in (0, -1)}
        for end, index in itertools.product(sorted(room, key=lambda e: -room[e]), self.due):
            if index not in self.numbered:
                self._put(index, end, next(self._beyond(index, end), None))

    def on_curves(self, share: float) -> None:
        """About `share` of the way along each curve that has no number yet."""
        for index in self.due:
            if index not in self.numbered:
                self._put(index, None, next(self._along(index, share), None))
        self.outermost(share)

    def where_curves_part(self) -> None:
        """About a third of the way along each curve, if its neighbours leave room there."""
        for index in self.due:
            self._put(index, None, next(self._along(index, 0.3, _LEAST_APART_MM[0]), None))

    def outermost(self, share: float) -> None:
        """Curves beyond the last number cannot be counted, so that stands as far out as it can."""
        for inward in (self.visible, self.visible[::-1]):
            for index in itertools.takewhile(lambda index: index not in self.numbered, inward):
                for end in (0, -1, None):
                    places = self._along(index, share) if end is None else self._beyond(index, end)
                    if index not in self.numbered:
                        self._put(index, end, next(places, None))
                if index in self.numbered:
                    break

    def sift(self, texts: list[Text]) -> bool:
        """Drop each number that, once the curves are broken around `texts`, seems another's."""
        breaks = frames(texts)
        pieces = [
            [p for part in parts for p in around(part, breaks, 0.25)]
            for parts in self.family.curves
        ]
        keys = list(self.texts)
        owners = CurveEnds(pieces).owners(list(self.texts.values()), 0.1) if keys else np.zeros(0)
        self.texts = {
            key: self.texts[key] for key, o in zip(keys, owners, strict=True) if o == key[0]
        }
        return len(self.texts) < len(keys)

    def further(self) -> None:
        """At the other end of the long curves, and at each curve of a sparse family."""
        ends = [end for _, end in self.texts]
        for end in sorted((0, -1), key=lambda end: -ends.count(end)):
            for index in (*self.due, *self.welcome):
                is_long = sum(lengths_along(p)[-1] for p in self.family.curves[index]) > _LONG_MM
                if (index, end) not in self.texts and (is_long or index not in self.numbered):
                    self._put(index, end, next(self._beyond(index, end), None))

    def along_lengths(self, is_crowded: bool = False) -> None:
        """Further numbers on the long curves, so that no point of one is far from a number."""
        furthest = _FURTHEST_IF_CROWDED_MM if is_crowded else _FURTHEST_MM
        for index in sorted(self.numbered.intersection(self.due)):
            points = resampled(self._longest_part(index), 2.0)
            for slot in range(1, _MOST_ON_A_CURVE + 1):
                places = [complex(t.x, t.y) for (own, _), t in self.texts.items() if own == index]
                gaps = np.abs(points[:, None] - places).min(axis=1)
                far = int(np.argmax(gaps))
                if gaps[far] <= furthest or not self._near(
                    index, slot, points[far], far / len(gaps)
                ):
                    break

    def _near(self, index: int, slot: int, point: complex, share: float) -> bool:
        """Put one on the curve, or failing that beyond its nearer end. Whether there was room."""
        for least in _LEAST_APART_MM:
            places = self._along(index, float(np.clip(share, 0.2, 0.8)), least)
            for place in itertools.islice(places, 0, 24, 4):
                if abs(complex(place.text.x, place.text.y) - point) < _FURTHEST_MM - 10:
                    self._put(index, None, place, slot)
                    return True
        end, count = 0 if share < 0.5 else -1, len(self.texts)
        if (index, end) not in self.texts:
            self._put(index, end, next(self._beyond(index, end), None))
        return len(self.texts) > count

    def _longest_part(self, index: int) -> Array:
        return max(self.family.curves[index], key=lambda part: lengths_along(part)[-1])

    def countable(self) -> Family:
        """Without the curves that no two numbers account for."""
        if len(numbered := sorted(self.numbered)) < 2:
            raise NoRoomError("there is no room for the numbers of its curves")
        if self.numerals.names and numbered != self.visible:
            raise NoRoomError("there is no room for the names of its curves")
        kept, values = [numbered[0]], self.family.values
        for first, last in itertools.pairwise(numbered):
            steps = np.diff(values[first : last + 1])
            is_even = np.ptp(steps) < 1e-6 * steps[0] and all(self.family.curves[first:last])
            if not is_even and last - first > _MOST_DROPPED:
                raise NoRoomError("there is no room for the numbers of its curves")
            kept += range(first + 1 if is_even else last, last + 1)
        steps_kept = [self.family.steps[i] for i in kept]
        steps_kept = [
            s._replace(rank=s.rank or int(i not in numbered))
            for i, s in zip(kept, steps_kept, strict=True)
        ]
        return Family(self.family.span, steps_kept, [self.family.curves[i] for i in kept])

    def _put(self, index: int, end: int | None, place: _Place | None, slot: int = 0) -> None:
        """`slot` counts the further numbers on one curve."""
        if not place:
            return
        self.texts[index, slot or end] = place.text
        boxes = [word_spaced(np.array(fonts.bounds(place.text).grown(0.1)))]
        if end is not None:
            part = self.family.curves[index][end]
            self.family.curves[index][end] = (
                np.r_[part, place.tip] if end else np.r_[place.tip, part]
            )
            self.ends.tips[self.ends.tips == part[end]] = place.tip
            boxes.append(line_boxes(np.array([part[end], place.tip])))
        for space in (self.space, self.among_curves):
            space.add(*boxes)

    def _beyond(self, index: int, end: int) -> Iterator[_Place]:
        """The curve runs on a little, clear of its neighbours, to meet its number."""
        value, part = self.family.steps[index].value, self.family.curves[index][end]
        inner, tip = resampled(part, 0.5)[[-2, -1] if end else [1, 0]]
        outward, half = (tip - inner) / abs(tip - inner), self.numerals.halves(np.array([value]))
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

    def _along(self, index: int, share: float, least_apart_mm: float = 0.0) -> Iterator[_Place]:
        value = self.family.steps[index].value
        points = resampled(self._longest_part(index), 1.0)
        label, face = self.numerals.text(value), self.numerals.face(value)
        size_pt = self.lettering.least_pt
        half = int(fonts.width_mm(label, face, size_pt) / 2) + 3
        beside = (self.family.curves[i] for i in (index - 1, index + 1) if i in self.visible)
        others = np.concatenate([[np.inf], *(resampled(p, 0.5) for own in beside for p in own)])
        stride = len(points) // _MOST_PROBES + 1
        apart = np.abs(points[::stride, None] - others).min(axis=1).repeat(stride)[: len(points)]
        crowding = (1 - apart / _APART_MM).clip(0)
        costs = np.abs(np.linspace(0, 1, len(points)) - share) + 2 * crowding
        places = sorted(range(half, len(points) - half), key=costs.__getitem__)
        for place in [place for place in places if apart[place] >= least_apart_mm][:80]:
            direction = points[place + 1] - points[place - 1]
            direction *= (1 if direction.real > 0 else -1) / abs(direction)
            foot = points[place] - 1j * direction * fonts.CAPITAL * size_pt * MM_PER_PT / 2
            angle = float(np.angle(direction, deg=True))
            text = Text(float(foot.real), float(foot.imag), label, face, size_pt, 0.5, angle)
            box: Array = np.array([fonts.bounds(text).grown(0.1)])
            if not self.among_curves.blocked(box)[0]:
                yield _Place(text)


def sifted(numberings: list[Numbering], others: Sequence[Text] = ()) -> list[Text]:
    """All the numbers of a net or a grid, each plainly its own curve's, after the `others`."""
    while True:
        texts = [*others, *(text for numbering in numberings for text in numbering.texts.values())]
        if not sum(numbering.sift(texts) for numbering in numberings):
            return texts
