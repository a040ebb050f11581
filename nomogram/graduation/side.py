"""Graduate one side of a spine: its ticks, and its numbers clear of everything else."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from nomogram.drawing import HAIRLINE_MM, THIN_MM, Text, Tick
from nomogram.errors import NoRoomError
from nomogram.geometry.lines import resampled
from nomogram.geometry.rounding import rounded_toward
from nomogram.geometry.span import Array, Span
from nomogram.graduation import weights
from nomogram.graduation.model import BAREST_MM, LABEL_GAP_MM, SHORTFALL, TICK_MM
from nomogram.graduation.space import Space, as_pairs, boxes_about, line_boxes
from nomogram.graduation.spine import Spine, inside
from nomogram.graduation.steps import Numbers, PlannedTick, Spacing, choose_steps
from nomogram.lettering import fonts, numbers
from nomogram.lettering.fonts import Lettering

_FEW_GAPS = 5  # a scale with fewer gaps between its ticks must keep them narrow
_FINEST_ON_A_RULE_MM = 0.6  # as on a slide rule, where no edge is laid over the ticks
_SHORT_MM = 30.0  # on a shorter level scale, the numbers at the ends may have to make way
_DROP_EM = (fonts.CAPITAL - fonts.ASCENT + fonts.DESCENT) / 2  # of a glyph box below a digit
_NEAR_AN_END_MM = 3.0  # only there may a number cross to the other side of its spine


class Numerals(NamedTuple):
    """How the numbers of one scale are written."""

    span: Span
    decimal_mark: str
    lettering: Lettering
    notation: str = ""
    names: Mapping[float, str] = MappingProxyType({})  # in place of numbers
    is_turned: bool = False  # they read upward, to stand close together along a level scale
    symbol: str = ""  # if given, each is written as "x = 10"

    def text(self, value: float) -> str:
        return f"{self.symbol} = {self._figure(value)}" if self.symbol else self._figure(value)

    def _figure(self, value: float) -> str:
        if self.names:
            return self.names[value]
        if written := numbers.in_parts(value, self.notation, self.decimal_mark):
            return written
        powers = numbers.needs_powers(self.span.low, self.span.high)
        return numbers.exact(value, self.decimal_mark, powers)

    def face(self, value: float) -> str:
        """The face of a number: bold for zero, and for the decades of a long logarithmic scale."""
        is_long = self.span.is_logarithmic and self.span.extent > 1.5
        stands_out = not self.names and (value == 0 or (is_long and numbers.is_power_of_ten(value)))
        face = fonts.BOLD if stands_out else fonts.SANS
        if self.names or self.symbol:
            return fonts.face_for(self.text(value), face, self.lettering.further_face)
        return face

    def halves(self, values: Array) -> Array:
        """Half the width and half the height of each value's number."""
        widths = [
            fonts.width_mm(self.text(v), self.face(v), self.lettering.least_pt)
            for v in values.tolist()
        ]
        halves = text_halves(self.lettering, np.array(widths))
        return halves[:, ::-1] if self.is_turned else halves

    def at(self, value: float, centre: Array, outward: complex) -> Text:
        text = text_about(self.lettering, self.text(value), self.face(value), centre, outward)
        if not self.is_turned:
            return text
        x, y = centre.tolist()
        drop = y - text.y  # of the baseline below the centre; turned, it lies to the right
        return text._replace(x=x + drop, y=y, anchor=0.5, angle_deg=90)


def text_halves(lettering: Lettering, widths: Array) -> Array:
    return np.stack([widths / 2 + 0.15, np.full(len(widths), lettering.em_mm / 2 + 0.08)], axis=1)


def text_about(lettering: Lettering, text: str, face: str, centre: Array, outward: complex) -> Text:
    """A text about `centre`, anchored by its tick so that a viewer's font grows away from that."""
    if abs(outward.real) < 0.3:
        anchor = 0.5
    elif outward.real < 0:
        anchor = 1.0
    else:
        anchor = 0.0
    x = centre[0] + (anchor - 0.5) * fonts.width_mm(text, face, lettering.least_pt)
    baseline = centre[1] - lettering.em_mm * (fonts.ASCENT - fonts.DESCENT) / 2
    return Text(float(x), float(baseline), text, face, lettering.least_pt, anchor)


def centres_beyond(
    lettering: Lettering, tips: Array, outward: Array, halves: Array, slide: float = 0.0
) -> Array:
    """Where boxes stand just past `tips`, wholly beyond the line square to `outward` there."""
    if 0 < abs(slide) < 1:
        still, slid = (
            centres_beyond(lettering, tips, outward, halves, s) for s in (0, np.sign(slide))
        )
        return still + abs(slide) * (slid - still)
    directions = as_pairs(outward)
    # `corner` runs from the point of the box that faces the tick to its centre, in half sizes. That
    # point is the middle of a side for a square tick, and a corner from a slant of 1 in 4 on.
    corner = np.clip(directions * 4, -1, 1)
    along = as_pairs(outward * 1j) * slide
    # A slide moves it to a corner, on the axis along which the spine mostly runs.
    corner = np.where(np.abs(along) > 0.7, np.clip(corner + np.sign(along), -1, 1), corner)
    offset = corner * halves
    # How far the box would still reach back past the tip; it makes way by at most 0.9 mm.
    reach = (np.abs(directions) * halves).sum(axis=1) - (offset * directions).sum(axis=1)
    centres = (
        as_pairs(tips + outward * (LABEL_GAP_MM + np.minimum(reach, 0.9))) + offset + 0.5 * along
    )
    return centres - np.outer(1 - np.abs(corner[:, 1]), [0, _DROP_EM * lettering.em_mm])


def band_width(lettering: Lettering, span: Span, notation: str = "") -> float:
    """About how much room a scale's ticks and numbers take."""
    samples = span.spread(5).tolist()
    if notation:
        parts = 16 if notation == "fraction" else 60
        # An odd count of parts does not cancel, so it is as wide in print as any.
        typical = [(round(value * parts) | 1) / parts for value in samples]
    else:
        digits = 3 if span.extent < 0.5 else 2
        typical = [float(f"{value:.{digits}g}") for value in samples]
    values = np.array([float(f"{span.low:.1g}"), *typical])
    half_widths = Numerals(span, ".", lettering, notation).halves(values)[:, 0]
    return TICK_MM[0] + LABEL_GAP_MM + 2 * float(half_widths.max()) + 0.3


def tick_band(spine: Spine, side: int) -> list[Array]:
    """The room that ticks will take."""
    values = spine.values[spine.span.holds(spine.values)]
    points, outward = spine.locate(values), side * 1j * spine.tangent_at(values)
    return [line_boxes(points + outward * depth) for depth in (1.0, 2.0, TICK_MM[0] - 0.2)]


def number_band(
    lettering: Lettering, spine: Spine, side: int, band_mm: float, ends_only: bool = False
) -> Array:
    """The room that numbers will take, in a band of this width."""
    ends = np.array([spine.span.low, spine.span.high])
    lengths = resampled(spine.length_at(ends) + 0j, 3.0).real
    values = ends if ends_only else np.interp(lengths, spine.lengths, spine.values)
    outward = side * 1j * spine.tangent_at(values)
    width = band_mm - TICK_MM[0] - LABEL_GAP_MM
    halves = text_halves(lettering, np.full(len(values), width - 0.3))
    tips = np.interp(values, spine.values, spine.points) + outward * TICK_MM[0]
    return boxes_about(centres_beyond(lettering, tips, outward, halves), halves)


class _Numberer:
    """Finds where the number of each value would stand, and remembers it."""

    def __init__(
        self,
        spine: Spine,
        side: int,
        numerals: Numerals,
        space: Space,
        ends_outward: bool = False,
        may_cross: bool = False,
    ) -> None:
        """With `ends_outward`, the numbers at the two ends make way for each other."""
        self.spine, self.side, self.numerals, self.space = spine, side, numerals, space
        self.ends_outward = ends_outward
        self.may_cross = may_cross
        # By value: the centre, what is added to the tick, and the side.
        self.stances: dict[float, tuple[Array, float, int]] = {}

    def __call__(self, values: Array) -> Numbers:
        spine, space, numerals = self.spine, self.space, self.numerals
        points, halves = spine.locate(values), numerals.halves(values)
        outward = self.side * 1j * spine.tangent_at(values)
        centres, extra, costs = self._placed(values, points, outward, halves)
        sides = np.full(len(values), self.side)
        if self.may_cross:
            ends = spine.length_at(np.array([spine.span.low, spine.span.high]))
            from_an_end = np.abs(spine.length_at(values)[:, None] - ends).min(axis=1)
            rows = np.flatnonzero(np.isinf(costs) & (from_an_end < _NEAR_AN_END_MM))
            across = self._placed(values[rows], points[rows], -outward[rows], halves[rows])
            centres[rows], extra[rows], costs[rows] = across
            costs[rows] += weights.ACROSS_THE_SPINE
            sides[rows] = -self.side
        # Scales that meet at a common end share its number. An infinite centre is not drawn.
        is_end = np.isin(values, (spine.span.low, spine.span.high))
        for row in np.flatnonzero(np.isinf(costs) & is_end):
            tip = points[row] + outward[row] * TICK_MM[0]
            for text in space.numbers:
                near = fonts.bounds(text).grown(1.4)
                if text.text == numerals.text(values[row]) and inside(tip, near):
                    costs[row], centres[row], sides[row] = 0, np.inf, self.side
        for value, centre, longer, side in zip(values.tolist(), centres, extra, sides, strict=True):
            self.stances[value] = centre, float(longer), int(side)
        costs += weights.NUMBER + weights.NUMBER_WIDTH * halves[:, 0]
        return Numbers(centres, halves, costs)

    def _placed(
        self, values: Array, points: Array, outward: Array, halves: Array
    ) -> tuple[Array, Array, Array]:
        """For each number: its centre, the length that is added to its tick, and its cost."""
        space, lettering = self.space, self.numerals.lettering
        centres = np.zeros_like(halves)
        extra = np.zeros(len(values))
        costs = np.full(len(values), np.inf)
        away = np.zeros(len(values))  # the slide that a number must take, or 0 if it is free
        if self.ends_outward:  # a slide equal to `side`, which is ±1, goes toward the lesser values
            shares = self.spine.span.share(values)
            away = self.side * np.select([shares < 1e-3, shares > 0.999], [1, -1], 0)
        for slide, longer, cost in weights.STANCES:
            rows = np.flatnonzero((costs > cost) & ((away == 0) | (away == slide)))
            if not len(rows):
                continue
            tips = points[rows] + outward[rows] * (TICK_MM[0] + longer)
            tried = centres_beyond(lettering, tips, outward[rows], halves[rows], slide)
            boxes = boxes_about(tried, halves[rows])
            blocked = space.blocked(boxes)
            for back in np.arange(0, longer, 0.5):
                blocked |= space.blocked(np.tile(as_pairs(tips - outward[rows] * back), 2))
            total = np.where(space.is_wanted(boxes), cost + weights.IN_WANTED_PLACE, cost)
            total[blocked] = np.inf
            better = total < costs[rows]
            centres[rows[better]], extra[rows[better]] = tried[better], longer
            costs[rows[better]] = total[better]
        return centres, extra, costs


def _ways(
    spine: Spine, side: int, numerals: Numerals, space: Space, spacing: Spacing, may_cross: bool
) -> Iterator[tuple[Spacing, _Numberer]]:
    """The ways to number a scale, in the order to try them.

    Numbers are wide along a level scale, so there they may also make way at the ends, or be turned.
    """
    is_level = np.ptp(spine.points.imag) <= 1e-6
    yield spacing, _Numberer(spine, side, numerals, space, may_cross=may_cross and not is_level)
    if not is_level:
        return
    wanted = (*spacing.wanted, *_round_ends(spine))
    finest = min(spacing.finest_mm, spine.length / 2)
    short = replace(spacing, wanted=wanted, finest_mm=finest)
    turned = numerals._replace(is_turned=True)
    if spine.length < _SHORT_MM:
        yield short, _Numberer(spine, side, numerals, space, ends_outward=True)
    yield spacing, _Numberer(spine, side, turned, space)
    yield short, _Numberer(spine, side, turned, space, ends_outward=True)


def graduate_side(
    spine: Spine,
    side: int,
    decimal_mark: str,
    lettering: Lettering,
    space: Space,
    notation: str = "",
    wanted: tuple[float, ...] = (),
    kept: tuple[float, ...] = (),
    may_cross: bool = False,
    is_whole: bool = False,
    is_turned: bool = False,
    is_fine: bool = False,
) -> tuple[list[Tick], list[Text]]:
    """It `may_cross` to the other side of the spine with a number at an end, if that is bare."""
    pitch_mm = Spacing.pitch_mm * lettering.least_pt / fonts.SMALLEST_PT
    usual = Spacing(
        pitch_mm=pitch_mm, notation=notation, wanted=wanted, kept=kept, is_whole=is_whole
    )
    if is_fine:
        usual = replace(usual, finest_mm=_FINEST_ON_A_RULE_MM, sag=weights.SAG_ON_A_RULE)
        usual = replace(usual, pitch_mm=0.7 * pitch_mm)  # a window shows only a few numbers
    numerals = Numerals(spine.span, decimal_mark, lettering, notation, is_turned=is_turned)
    for spacing, numberer in _ways(spine, side, numerals, space, usual, may_cross):
        steps = choose_steps(spine, spacing, numberer)
        if 0 < len(steps) <= _FEW_GAPS:  # a scale as short as that must not be mostly bare
            steps = choose_steps(spine, replace(spacing, barest_mm=BAREST_MM / 2), numberer)
        lack = _lack(spine, np.array([step.value for step in steps]), is_whole)
        if not lack:
            return _drawn(steps, numberer)
    raise NoRoomError(lack)


def _drawn(steps: list[PlannedTick], numberer: _Numberer) -> tuple[list[Tick], list[Text]]:
    spine, numerals = numberer.spine, numberer.numerals
    values = np.array([step.value for step in steps])
    points = spine.locate(values)
    outward = numberer.side * 1j * spine.tangent_at(values)
    ticks, texts = [], []
    for (value, rank), point, way in zip(steps, points.tolist(), outward.tolist(), strict=True):
        if rank == 0:
            centre, longer, side = numberer.stances[value]
            way *= side * numberer.side
            if np.isfinite(centre).all():
                texts.append(numerals.at(value, centre, way))
            width, label = THIN_MM, numerals.text(value)
        else:
            longer = 0.0
            width, label = HAIRLINE_MM, ""
        tip = point + way * (TICK_MM[rank] + longer)
        ticks.append(Tick((point.real, point.imag), (tip.real, tip.imag), width, value, label))
    return ticks, texts


def _round_ends(spine: Spine) -> tuple[float, ...]:
    """The ends of a scale, rounded inward to five digits."""
    span = spine.span
    length = span.high - span.low
    return rounded_toward(span.low, 1, 5, length), rounded_toward(span.high, -1, 5, length)


def _lack(spine: Spine, values: Array, is_whole: bool) -> str:
    """Why ticks at these values do not cover the scale; or nothing."""
    if not len(values):
        return "there is no room for its numbers"
    start, end = spine.span.ends
    first, last = spine.span.measure(values[[0, -1]])
    for is_short, value in (
        (first > start + SHORTFALL, spine.span.low),
        (last < end - SHORTFALL, spine.span.high),
    ):
        if is_short:
            return f"there is no room for a number at its end, {value:.4g}"
    gaps = np.abs(np.diff(spine.locate(values)))
    decades = spine.span.extent / np.log(10) if spine.span.is_logarithmic else 0
    is_sparse = len(gaps) < max(_FEW_GAPS, decades - 0.01)
    is_bare = gaps.max() > BAREST_MM or (is_sparse and gaps.mean() > BAREST_MM / 2)
    if is_bare and not is_whole:
        return "a stretch of its scale is left bare"
    return ""
