"""The marks and bands of a family: a heavy curve with its name along it, and a dotted zone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.drawing import MEDIUM_MM, MM_PER_PT, RULING, Box, Item, Text
from nomogram.geometry.lines import lengths_along, resampled
from nomogram.geometry.model import Carrier
from nomogram.geometry.span import Array
from nomogram.graduation.families import ALONG, between_jumps, broken, crossings
from nomogram.graduation.model import Caption, Marking
from nomogram.graduation.space import Space
from nomogram.graduation.strokes import clipped, frames, stroke
from nomogram.lettering import fonts, numbers

_NAMED_MM = 0.6
_PITCH_MM = 1.3  # of the dots
_DOTS_MM = (MEDIUM_MM, _PITCH_MM - MEDIUM_MM)
_ACROSS_A_ZONE = np.array([0.5, 0.35, 0.65, 0.2, 0.8, 0.08, 0.92])  # where its name is tried
_ALONE_MM = 4.0  # around a name, so that no number seems a part of it
_NEAR_THE_MIDDLE = 0.6  # of a curve; its numbers stand a little before


class _Planned(NamedTuple):
    number: int
    is_zone: bool
    label: Text
    lines: Sequence[Array]  # the curve, or the rows of dots


class Markings:
    """They are named first, and drawn last, when all the texts that break them are known."""

    def __init__(
        self, carrier: Carrier, slot: int, window: Box, caption: Caption, decimal_mark: str
    ) -> None:
        self.carrier, self.slot, self.window = carrier, slot, window
        self.caption, self.decimal_mark = caption, decimal_mark
        self.planned: list[_Planned] = []

    def name(self, among_curves: Space) -> list[Text]:
        """Place the names. One that finds no room is left out, with its curve or zone."""
        span = self.carrier.spans[self.slot]
        for number, (value, name) in enumerate(self.caption.marks):
            parts = self._curve(value) if span.holds(value) else []
            words = numbers.valued(name, value, self.decimal_mark)
            if label := self._along(parts, words, among_curves):
                self.planned.append(_Planned(number, False, label, parts))
        for number, (low, high, name) in enumerate(self.caption.bands):
            start, end = span.share(np.clip([low, high], span.low, span.high))
            for share in _ACROSS_A_ZONE if start < end else ():
                parts = self._curve(float(span.at(start + share * (end - start))))
                if label := self._along(parts, name, among_curves):
                    self.planned.append(_Planned(number, True, label, self._rows(start, end)))
                    break
        return [each.label for each in self.planned]

    def drawn(self, texts: Sequence[Text]) -> Iterator[Marking]:
        text_frames = frames(texts)
        for number, is_zone, label, lines in self.planned:
            pieces = broken(lines, text_frames)
            items: list[Item] = [
                stroke(piece, MEDIUM_MM, _DOTS_MM)._replace(colour=RULING)
                if is_zone
                else stroke(piece, _NAMED_MM)
                for piece in pieces
            ]
            yield Marking(number, is_zone, (*items, label))

    def _curve(self, value: float) -> list[Array]:
        stretches = between_jumps(self.carrier.spans[1 - self.slot])
        curves = (crossings(self.carrier, self.slot, np.array([value]), s)[0] for s in stretches)
        return [part for curve in curves for part in clipped(curve, self.window)]

    def _rows(self, start: float, end: float) -> list[Array]:
        """Lines across the zone, along which the other quantity is constant."""
        span, other = self.carrier.spans[self.slot], self.carrier.spans[1 - self.slot]
        levels = span.at(np.linspace(start, end, 41))
        points = crossings(self.carrier, self.slot, levels[::10], other.at(ALONG))
        moves = np.diff(points, axis=1)
        # Only the part of a move that is square to those lines brings the next one.
        ways = np.gradient(points, axis=0)[:, 1:]
        gaps = np.fmax.reduce(np.abs((moves * ways.conj()).imag / np.abs(ways)))
        lengths = np.r_[0, np.cumsum(np.nan_to_num(gaps, nan=1e-6).clip(max=5 * _PITCH_MM))]
        shares = np.interp(np.arange(_PITCH_MM / 2, lengths[-1], _PITCH_MM), lengths, ALONG)
        rows = crossings(self.carrier, self.slot, levels, other.at(shares)).T
        return [part for row in rows for part in clipped(row, self.window)]

    def _along(self, parts: Sequence[Array], words: str, among_curves: Space) -> Text | None:
        """The words on the longest part, as near its middle as there is room."""
        if not parts:
            return None
        lettering = self.caption.lettering
        points = resampled(max(parts, key=lambda part: lengths_along(part)[-1]), 1.0)
        face, size = fonts.face_for(words, fonts.BOLD, lettering.further_face), lettering.least_pt
        half = int(fonts.width_mm(words, face, size) / 2) + 2
        best = _NEAR_THE_MIDDLE * len(points)
        for place in sorted(range(half, len(points) - half), key=lambda place: abs(place - best)):
            way = points[place + half - 1] - points[place - half + 1]
            way *= (1 if way.real > 0 else -1) / abs(way)
            foot = points[place] - 1j * way * fonts.CAPITAL * size * MM_PER_PT / 2
            angle = float(np.angle(way, deg=True))
            text = Text(float(foot.real), float(foot.imag), words, face, size, 0.5, angle)
            box = np.array([fonts.bounds(text).grown(0.3)])
            if not among_curves.blocked(box)[0]:
                among_curves.add(np.array(fonts.bounds(text).grown(_ALONE_MM)))
                return text
        return None
