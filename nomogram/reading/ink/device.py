"""Cut out the parts of a wheel or a slide, and put them together, from their ink alone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram import units
from nomogram.drawing import Group, Item, tagged
from nomogram.errors import about
from nomogram.geometry.first_order import Locator
from nomogram.geometry.sliding import TURN, Frame, Pair, Scale
from nomogram.geometry.span import Array, Span
from nomogram.lettering import fonts
from nomogram.reading.ink import tracks
from nomogram.reading.ink.figures import IllegibleError, letters, symbol_letters
from nomogram.reading.ink.scales import read_marks, read_ticks, strokes, texts
from nomogram.spec.parts import Variable
from nomogram.tags import BASE, COVER, DeviceTag

_TRUE_MM = 0.1
_HEADING_MM = 8.0  # across, from its scale


class Beside(NamedTuple):
    """A second unit's numbers or the names of marks, with the scale that they belong to."""

    scale: Scale
    labels: Sequence[str] | Array
    along: Array


class Device(NamedTuple):
    pairs: Sequence[Pair]
    spans: Mapping[str, Span]  # with that of any carried value
    frames: Mapping[str, Frame]
    second_units: Sequence[Beside]
    marks: Sequence[Beside]


def is_a_device(groups: Sequence[Group]) -> bool:
    return bool(tagged(groups, DeviceTag))


def read_device(
    groups: Sequence[Group], spans: Mapping[str, Span], variables: Mapping[str, Variable]
) -> Device:
    """`spans` give the measure in which each variable's errors count."""
    return _Assembler(groups, spans, variables).device()


class _Assembler:
    def __init__(
        self, groups: Sequence[Group], spans: Mapping[str, Span], variables: Mapping[str, Variable]
    ) -> None:
        self.inks, self.spans, self.variables = tagged(groups, DeviceTag), dict(spans), variables
        self.is_round = any(tag.ink == "centre" for tag, _ in self.inks)
        self.frames = {part: self.frame(part) for part in (BASE, COVER)}
        self.second_units: list[Beside] = []
        self.marks: list[Beside] = []

    def ink(self, **wanted: object) -> list[Item]:
        own = (items for tag, items in self.inks if wanted.items() <= vars(tag).items())
        return [item for items in own for item in items]

    def lines(self, number: int, part: str, ink: str, pair: int = -1) -> list[Array]:
        lines = strokes(self.ink(part=part, ink=ink, pair=pair))
        if len(lines) != number:
            raise IllegibleError(f"the {ink} of its {part} is missing or broken")
        return lines

    def frame(self, part: str) -> Frame:
        if self.is_round:
            centre = complex(np.mean(self.lines(2, part, "centre")))
            for ink in ("hole", "outline"):
                if np.ptp(np.abs(self.lines(1, part, ink)[0] - centre)) > _TRUE_MM:
                    raise IllegibleError(f"the {ink} of its {part} is not round its centre mark")
            return Frame(True, centre)
        if part == COVER:
            edges = self.lines(2, part, "fold")
        else:
            corners = self.lines(1, part, "outline")[0]
            edges = [corners[:2], corners[[3, 2]]]
        way = complex(np.diff(edges).sum())
        return Frame(False, complex(np.mean(edges)), way / abs(way))

    def device(self) -> Device:
        indices = sorted({tag.pair for tag, _ in self.inks if tag.ink == "scale"})
        pairs: list[Pair] = []
        for pair in map(self.pair, indices):
            first = next((p for p in pairs if p.setting == pair.setting), pair)
            turns = round((first.reach.mean() - pair.reach.mean()) / TURN) if self.is_round else 0
            pairs.append(pair._replace(cover=_turned_back(pair.cover, turns)))
        for setting in {pair.setting for pair in pairs if self.is_round}:
            if np.ptp([pair.reach for pair in pairs if pair.setting == setting]) >= TURN:
                raise IllegibleError("its scales meet again after a turn, and would misread there")
        return Device(pairs, self.spans, self.frames, self.second_units, self.marks)

    def pair(self, index: int) -> Pair:
        tags = {t.part: t for t, _ in self.inks if t.pair == index and t.ink == "scale"}
        base, across = self.scale(tags[BASE])
        cover, facing = self.scale(tags[COVER]) if COVER in tags else self.arrow(index)
        with about(base.name):
            if abs(facing - across) > _TRUE_MM:
                raise IllegibleError("its scale does not meet the one that should face it")
            self.check_shown(index, cover, across)
        return Pair(tags[BASE].setting, base, cover, across if self.is_round else 0)

    def scale(self, tag: DeviceTag) -> tuple[Scale, float]:
        """The scale, and how far across its part it lies."""
        own = {"part": tag.part, "pair": tag.pair, "name": tag.name}
        every = (i for t, i in self.inks if t.part == tag.part and t.ink in ("scale", "second"))
        numbers, frame = [text for items in every for text in texts(items)], self.frames[tag.part]
        variable = self.variables.get(tag.name, Variable())
        with about(tag.name):
            values, feet = read_ticks(self.ink(**own, ink="scale"), numbers)
            along, across = frame.places(feet)
            if np.ptp(across) > _TRUE_MM:
                raise IllegibleError("its ticks do not keep to the way that the part moves")
            span = self.spans.setdefault(tag.name, Span.between(min(values[0], 0), values[-1]))
            ends = span.holding(values).ends
            scale = Scale(tag.name, *tracks.of_scale([(values, along)], span), ends)
            scale = scale._replace(perfect=_real(scale.perfect))
            self.check_heading(tag, "heading", variable.unit, across[0])
            if variable.also:
                values, feet = read_ticks(self.ink(**own, ink="second"), numbers)
                self.check_heading(tag, "second heading", variable.also, frame.places(feet)[1][0])
                self.second_units.append(Beside(scale, values, frame.places(feet)[0]))
            named = read_marks(self.ink(**own, ink="marks"))
        places = frame.places(np.array([foot for _, foot in named], complex))[0]
        self.marks.append(Beside(scale, [label for label, _ in named], places))
        return scale, float(across.mean())

    def check_heading(self, tag: DeviceTag, ink: str, unit: str, across: float) -> None:
        wanted = symbol_letters(tag.name) + (
            "".join(f"({units.pretty(unit)})".split()) if unit else ""
        )
        own = [(t, i) for t, i in self.inks if (t.pair, t.name, t.ink) == (tag.pair, tag.name, ink)]
        if not own or not all(wanted in letters(items) for _, items in own):
            raise IllegibleError("its heading does not give its name and its unit")
        for heading, items in own:
            corners = np.array([fonts.corners(text) for text in texts(items)]).reshape(-1, 2)
            nearest = np.abs(self.frames[heading.part].places(corners @ [1, 1j])[1] - across).min()
            if nearest > _HEADING_MM:
                raise IllegibleError("its heading is far from it")

    def arrow(self, index: int) -> tuple[Scale, float]:
        tips = [line[0] for line in strokes(self.ink(ink="arrow", pair=index))]
        if not tips:
            raise IllegibleError("an arrow is missing")
        along, across = self.frames[COVER].places(np.array(tips))
        if np.ptp(along) * (across[0] if self.is_round else 1) > _TRUE_MM:
            raise IllegibleError("its two arrows do not point at one place")
        return Scale.arrow(float(along[0])), float(across[0])

    def check_shown(self, index: int, cover: Scale, across: float) -> None:
        """The base's scale must show all along the cover's: past the rim, or in a window."""
        ink = self.ink(part=BASE, pair=index)
        points = np.concatenate([*strokes(ink), *_corners(ink)])
        lanes = self.frames[BASE].places(points)[1]
        if not any(tag.ink == "window" and tag.pair == index for tag, _ in self.inks):
            rim = self.frames[COVER].places(self.lines(1, COVER, "outline")[0])[1]
            if not self.is_round or np.abs(rim - across).max() > _TRUE_MM:
                raise IllegibleError("the cover hides its scale")
            return
        along, edges = self.frames[COVER].places(self.lines(1, COVER, "window", index)[0])
        off = np.array([along.min(), along.max()]) - cover.reach
        if self.is_round:
            off -= TURN * round(off.mean() / TURN)
        if abs(edges.max() - across) > _TRUE_MM or edges.min() > lanes.min() + 0.5:
            raise IllegibleError("its window does not lie over it")
        if not off[0] < 0 < off[1]:
            raise IllegibleError("its window does not reach along the scale that faces it")


def _corners(items: Sequence[Item]) -> Iterator[Array]:
    return (np.array(fonts.corners(text)) @ [1, 1j] for text in texts(items))


def _real(locate: Locator) -> Locator:
    return lambda measures: locate(measures).real


def _turned_back(scale: Scale, turns: int) -> Scale:
    """On a wheel a place has many angles. Those of one setting must all be of the same turn."""
    return scale._replace(
        perfect=lambda measures: scale.perfect(measures) - TURN * turns,
        proportional=lambda measures: scale.proportional(measures) - TURN * turns,
    )
