"""Families of curves, for nets and grids: choose round levels, and draw them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import BLACK, HAIRLINE_MM, MEDIUM_MM, Box, Path, Text
from nomogram.errors import NomogramError, NoRoomError
from nomogram.geometry.lines import cross, lengths_along
from nomogram.geometry.model import Carrier
from nomogram.geometry.span import Array, Span
from nomogram.graduation.path import leading_digits
from nomogram.graduation.spine import inside, trace
from nomogram.graduation.steps import Numbers, PlannedTick, Spacing, choose_steps
from nomogram.graduation.strokes import around, clipped, frames, runs, stroke

_FEWEST_CURVES = 4
_UNNUMBERED = (
    "#777777"  # so that the numbered curves stand out, and a grid does not read as hatching
)
_NUMBERED_ON_A_GRID_MM = 0.3
_MOST_WINDING = 6.0  # the length of a curve, in widths and heights of its family
_BLOT_MM = 0.45  # curves that are on average closer than this print as a blot
_ODDNESS = 0.4  # the weight of an odd step: curves are few, so one more is worth such a step
# Steps between curves that read well enough in proportion: on the paper, as a share of an even
# range, and as a share of the value on a logarithmic one.
_AMPLE_MM, _AMPLE_EVEN_STEP, _AMPLE_LOGARITHMIC_STEP = 2.5, 0.012, 0.05
_CELLS = 40  # into which a range is cut, to measure the gaps between its curves
_WIDEST_MM = 100.0  # the most that one cell counts for, where the curves fly apart
_PINCHED_MM = 0.8  # the gap between curves where the usual one leaves too few of them
_STOPS_AT_MM = 1.0  # from its neighbour
_UNSEEN_MM = 0.06  # by which a curve that has stopped may lie off its place between two others
# The shares of its range at which a curve is traced: closer at the ends, where it may hook.
ALONG = (1 - np.cos(np.linspace(0, np.pi, 300))) / 2


class Gap(NamedTuple):
    """Curves stand closer than is best only where a reader would misjudge a wider step."""

    closest_mm: float
    best_mm: float


_ON_A_NET = Gap(1.4, 1.9)
_ALONE = Gap(_PINCHED_MM, 1.9)  # the only family of a grid
_CROSSED = Gap(1.05, 2.1)  # a family that another crosses


class Family(NamedTuple):
    """The curves on which one quantity is constant."""

    span: Span
    steps: list[PlannedTick]
    curves: list[list[Array]]  # each in its visible parts

    @property
    def values(self) -> Array:
        return np.array([step.value for step in self.steps])


def crossings(carrier: Carrier, slot: int, levels: Array, others: Array) -> Array:
    """Points of a net: a row for each level of quantity `slot`, a column for each of `others`."""
    rows, columns = np.broadcast_arrays(levels[:, None], others[None, :])
    return carrier.at(rows, columns) if slot == 0 else carrier.at(columns, rows)


def _cell_widths(carrier: Carrier, slot: int, shares: Array, window: Box | None) -> Array:
    """The typical distance between the curves at each two neighbouring `shares` of the range."""
    levels = carrier.spans[slot].at(shares)
    points = crossings(carrier, slot, levels, carrier.spans[1 - slot].spread(101))
    along = np.diff(points, axis=1)[:-1]
    gaps = np.abs(cross(np.diff(points, axis=0)[:, :-1], along / np.abs(along)))
    seen = np.isfinite(gaps)
    if window:
        seen &= inside(points[:-1, :-1], window.grown(8))
    # About the median gap; but where the curves fan out, nearly the widest. On a net none of them
    # can stop short, so there it counts for less.
    quantiles, weights = ((0.45, 0.98), (1, 0.85)) if window else ((0.45, 0.95), (1, 0.7))
    typical = [
        max(np.quantile(row[is_seen], quantiles) * weights) if is_seen.any() else np.nan
        for row, is_seen in zip(gaps, seen, strict=True)
    ]
    known = np.flatnonzero(np.isfinite(typical))
    if not len(known):
        raise NoRoomError("its curves cannot be traced")
    return np.interp(np.arange(_CELLS), known, np.array(typical)[known]).clip(1e-3, _WIDEST_MM)


def choose_levels(
    carrier: Carrier, slot: int, window: Box | None, gap: Gap, is_whole: bool
) -> list[PlannedTick]:
    """Graduate the typical distance between neighbouring curves, as if it were a scale."""
    span = carrier.spans[slot]
    if span.points:
        return [PlannedTick(point, 0) for point in span.points]
    shares = np.linspace(0, 1, _CELLS + 1)
    widths = _cell_widths(carrier, slot, shares, window)
    lengths = np.r_[0, np.cumsum(widths)]
    overrun = 7 if window else 2  # a grid clips its curves, but a net does not
    under, over = (overrun if _goes_on(carrier, slot, end) else 1e-3 for end in (0, 1))
    # The scale goes on evenly for a whole range past each end.
    far_shares = np.r_[-1, shares, 2]
    far_lengths = np.r_[-_CELLS * widths[0], lengths, lengths[-1] + _CELLS * widths[-1]]
    (spine,) = trace(
        lambda values: 1j * np.interp(span.share(values), far_shares, far_lengths),
        span,
        Box(-1, -under, 1, lengths[-1] + over),
    )

    def numbers(values: Array) -> Numbers:
        centres = np.stack([0 * values, spine.length_at(values)], axis=1)
        return Numbers(
            centres,
            np.full_like(centres, 1.6),
            np.where(np.isfinite(span.measure(values)), 0, np.inf),
        )

    # Curves stand no closer than it takes to read in proportion, or the grid would turn grey.
    ample_step = _AMPLE_LOGARITHMIC_STEP if span.is_logarithmic else _AMPLE_EVEN_STEP
    enough = lengths[-1] / span.extent * ample_step
    ample = float(np.clip(enough, gap.best_mm, _AMPLE_MM))
    for closest, best in ((gap.closest_mm, ample), (_PINCHED_MM, _PINCHED_MM)):
        spacing = Spacing(
            closest, best, barest_mm=14, pitch_mm=9, oddness=_ODDNESS, is_whole=is_whole
        )
        steps = choose_steps(spine, spacing, numbers)
        if len(steps) >= 10:
            break
    if len(steps) < _FEWEST_CURVES:
        raise NoRoomError("its curves are too close together")
    return steps


def _goes_on(carrier: Carrier, slot: int, end: int) -> bool:
    """Whether curves may be drawn past this end (0 or 1) of the range.

    Past a fold, as that of a sine at 90°, they would lie among the earlier ones.
    """
    levels = carrier.spans[slot].at(end + np.array([-0.04, 0, 0.04]))
    points = crossings(carrier, slot, levels, carrier.spans[1 - slot].spread(9))
    before, after = np.diff(points, axis=0)
    return bool(np.nansum((before * after.conj()).real) >= 0)


def net_families(carrier: Carrier, are_whole: Sequence[bool]) -> list[Family]:
    levels = [choose_levels(carrier, slot, None, _ON_A_NET, are_whole[slot]) for slot in (0, 1)]
    families = []
    for slot, steps in enumerate(levels):
        # Each curve runs from the first to the last curve of the other family.
        crossed = levels[1 - slot]
        reach = replace(carrier.spans[1 - slot], low=crossed[0].value, high=crossed[-1].value)
        curves = crossings(carrier, slot, np.array([s.value for s in steps]), reach.at(ALONG))
        parts = _followable([list(runs(curve, np.isfinite(curve))) for curve in curves])
        families.append(Family(carrier.spans[slot], steps, parts))
    return families


def grid_family(carrier: Carrier, window: Box, is_alone: bool, is_whole: bool) -> Family:
    steps = choose_levels(carrier, 1, window, _ALONE if is_alone else _CROSSED, is_whole)
    levels = np.array([step.value for step in steps])
    stretches = [
        _stopped(crossings(carrier, 1, levels, along), steps, window)
        for along in between_jumps(carrier.spans[0])
    ]
    curves = [
        [part for stretch in curve if len(stretch) > 1 for part in clipped(stretch, window)]
        for curve in zip(*stretches, strict=True)
    ]
    return Family(carrier.spans[1], steps, _followable(curves))


def _stopped(curves: Array, steps: Sequence[PlannedTick], window: Box) -> list[Array]:
    """Where curves close up toward an end, the lesser ones stop, or they would print as a blot.

    A curve stops only where a reader would find it anyway, in proportion between its neighbours.
    """
    values = np.array([step.value for step in steps])
    digits, columns = leading_digits(values), np.arange(curves.shape[1])
    directions = np.gradient(curves, axis=1)
    directions /= np.abs(directions)
    is_drawn = np.ones(curves.shape, bool)
    inner = range(1, len(steps) - 1)
    for index in sorted(
        inner, key=lambda i: (-steps[i].rank, digits[i] == 1, digits[i] == 5, i % 2)
    ):
        lesser = index - 1 - is_drawn[index - 1 :: -1].argmax(axis=0)
        greater = index + 1 + is_drawn[index + 1 :].argmax(axis=0)
        neighbours = np.array([curves[lesser, columns], curves[greater, columns]])
        below, above = (neighbours - curves[index]).imag
        share = (values[index] - values[lesser]) / (values[greater] - values[lesser])
        gaps = np.abs(cross(neighbours - curves[index], directions[index])).min(axis=0)
        is_spare = (np.abs(below + share * (above - below)) < _UNSEEN_MM) & (gaps < _STOPS_AT_MM)
        is_spare &= inside(neighbours[0], window) & inside(neighbours[1], window)
        needed = np.flatnonzero(~is_spare & inside(curves[index], window))
        if len(needed):  # it runs on to the frame, unless it is spare before it gets there
            is_drawn[index, : needed[0]] = not is_spare[max(needed[0] - 1, 0)]
            is_drawn[index, needed[-1] + 1 :] = not is_spare[min(needed[-1] + 1, columns[-1])]
    return [curve[kept] for curve, kept in zip(curves, is_drawn, strict=True)]


def between_jumps(span: Span) -> list[Array]:
    """The values at which a curve is traced, for each stretch in which it is unbroken."""
    jumps = [jump for jump in span.jumps if span.low < jump.value < span.high]
    lows = [span.low, *(jump.beside(1) for jump in jumps)]
    highs = [*(jump.beside(-1) for jump in jumps), span.high]
    return [replace(span, low=a, high=b).at(ALONG) for a, b in zip(lows, highs, strict=True)]


def _followable(curves: list[list[Array]]) -> list[list[Array]]:
    """The same curves, if an eye can follow them; else it raises."""
    points = np.concatenate([[], *(part for parts in curves for part in parts)])
    width, height = (np.ptp(v) if len(v) else 0 for v in (points.real, points.imag))
    lengths = [sum(lengths_along(part)[-1] for part in parts) for parts in curves]
    if max(lengths) > _MOST_WINDING * (width + height):
        raise NomogramError("its curves wind too much to be followed")
    if sum(lengths) * _BLOT_MM > width * height:
        raise NomogramError("its curves would run together")
    return curves


def drawn(
    family: Family, texts: Sequence[Text], dash_mm: tuple[float, ...] = (), heavy: bool = False
) -> dict[float, tuple[Path, ...]]:
    """Each curve in its pieces, broken around the texts."""
    text_frames = frames(texts)
    numbered_mm = _NUMBERED_ON_A_GRID_MM if heavy else MEDIUM_MM
    paths = {}
    for step, parts in zip(family.steps, family.curves, strict=True):
        width_mm, colour = (numbered_mm, BLACK) if step.rank == 0 else (HAIRLINE_MM, _UNNUMBERED)
        pieces = (stroke(piece, width_mm, dash_mm) for piece in broken(parts, text_frames))
        paths[step.value] = tuple(piece._replace(colour=colour) for piece in pieces)
    return paths


def broken(parts: Sequence[Array], text_frames: Array) -> list[Array]:
    """The pieces of one curve that stay clear of the texts."""
    return [piece for part in parts for piece in around(part, text_frames, 0.25)]
