"""Families of curves, for nets and grids: choose round levels, number them and draw them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import HAIRLINE_MM, MEDIUM_MM, MM_PER_PT, THICK_MM, Box, Path, Text
from nomogram.errors import NoRoomError
from nomogram.geometry.model import Carrier, cross
from nomogram.geometry.span import Array, Span
from nomogram.graduation.side import SIZE_PT, Numerals, centres_beyond
from nomogram.graduation.space import Space, boxes_about, resampled, word_spaced
from nomogram.graduation.spine import inside, trace
from nomogram.graduation.steps import Numbers, Spacing, Step, choose_steps
from nomogram.graduation.strokes import around, clipped, frames, runs, stroke
from nomogram.lettering import fonts

_FEWEST_CURVES = 7
_ALONG = 120  # points on each curve


class Family(NamedTuple):
    """The curves on which one quantity is constant."""

    span: Span
    steps: list[Step]
    curves: list[list[Array]]  # each in its visible parts

    @property
    def values(self) -> Array:
        return np.array([step.value for step in self.steps])


def crossings(carrier: Carrier, slot: int, levels: Array, others: Array) -> Array:
    """By level of quantity `slot`, and value of the other quantity."""
    own, other = np.broadcast_arrays(levels[:, None], others[None, :])
    return carrier.at(other, own) if slot else carrier.at(own, other)


def choose_levels(carrier: Carrier, slot: int, window: Box | None) -> list[Step]:
    """Graduate the typical distance between neighbouring curves, as if it were a scale."""
    span = carrier.spans[slot]
    shares = np.linspace(0, 1, 41)
    points = crossings(carrier, slot, span.at(shares), carrier.spans[1 - slot].spread(41))
    along = np.diff(points, axis=1)[:-1]
    gaps = np.abs(cross(np.diff(points, axis=0)[:, :-1], along / np.abs(along)))
    seen = np.isfinite(gaps) & (inside(points[:-1, :-1], window.grown(8)) if window else True)
    typical = [
        np.quantile(row[ok], 0.9 if window else 0.55) if ok.any() else np.nan
        for row, ok in zip(gaps, seen, strict=True)
    ]
    known = np.flatnonzero(np.isfinite(typical))
    if not len(known):
        raise NoRoomError("its curves cannot be traced")
    widths = np.interp(np.arange(40), known, np.array(typical)[known]) + 1e-3
    lengths = np.r_[0, np.cumsum(widths)]
    overrun = 7 if window else 2  # a grid clips its curves, but a net does not
    far = (np.r_[-1, shares, 2], np.r_[-40 * widths[0], lengths, lengths[-1] + 40 * widths[-1]])
    (spine,) = trace(
        lambda v: 1j * np.interp(span.share(v), *far),
        span,
        Box(-1, -overrun, 1, lengths[-1] + overrun),
    )

    def numbers(values: Array) -> Numbers:
        centres = np.stack([0 * values, spine.length_at(values)], axis=1)
        return Numbers(centres, np.full_like(centres, 1.6), np.zeros(len(values)))

    for finest in (4.0, 2.3, 1.5, 1.0)[0 if window else 1 :]:
        steps = choose_steps(spine, Spacing(finest, 18, max(9, 3 * finest)), numbers)
        if len(steps) >= (14 if window else 8):
            break
    if len(steps) < _FEWEST_CURVES:
        raise NoRoomError("its curves are too close together")
    return steps


def net_families(carrier: Carrier) -> list[Family]:
    levels = [choose_levels(carrier, slot, None) for slot in (0, 1)]
    families = []
    for slot, steps in enumerate(levels):
        ends = replace(
            carrier.spans[1 - slot], low=levels[1 - slot][0].value, high=levels[1 - slot][-1].value
        )
        curves = crossings(carrier, slot, np.array([s.value for s in steps]), ends.spread(_ALONG))
        parts = [list(runs(curve, np.isfinite(curve))) for curve in curves]
        families.append(Family(carrier.spans[slot], steps, parts))
    return families


def grid_family(carrier: Carrier, window: Box) -> Family:
    steps = choose_levels(carrier, 1, window)
    curves = crossings(
        carrier, 1, np.array([s.value for s in steps]), carrier.spans[0].spread(_ALONG)
    )
    return Family(carrier.spans[1], steps, [list(clipped(curve, window)) for curve in curves])


def number_at_ends(family: Family, decimal_mark: str, space: Space) -> list[Text]:
    """At whichever end of the curves has room for more of the numbers."""
    numerals = Numerals(family.span, decimal_mark)
    is_sparse = len(family.steps) <= 16
    drawn_steps = zip(family.steps, family.curves, strict=True)
    chosen = [
        (step, curve) for step, curve in drawn_steps if curve and (is_sparse or not step.rank)
    ]
    numbered = [(step.value, curve) for step, curve in chosen]
    ranks = np.array([step.rank for step, _ in chosen])
    values = np.array([value for value, _ in numbered])
    halves, best = numerals.halves(values), list[Text]()
    for end in (0, -1):
        parts = [resampled(curve[end], 0.5)[:: 1 if end else -1] for _, curve in numbered]
        tips = np.array([part[-1] for part in parts])
        outward = np.array([part[-1] - part[-2] for part in parts])
        outward /= np.abs(outward)
        edge = np.gradient(tips) * 1j if len(tips) > 1 else outward
        edge *= np.where((edge * outward.conj()).real < 0, -1, 1) / np.abs(edge)
        texts, own = dict[np.intp, Text](), Space(space.area)
        for direction in (outward, (outward + edge) / np.abs(outward + edge), edge):
            centres = centres_beyond(tips + 0.5 * direction, direction, halves)
            boxes = boxes_about(centres, halves)
            for row in sorted(np.flatnonzero(~space.blocked(boxes)), key=ranks.__getitem__):
                if row not in texts and not own.blocked(boxes[[row]])[0]:
                    own.add(word_spaced(boxes[row]))
                    texts[row] = numerals.at(values[row], centres[row], direction[row])
        best = max(best, list(texts.values()), key=len)
    return best if len(best) >= max(2, 0.6 * np.sum(ranks == 0)) else []


def number_on_curves(family: Family, decimal_mark: str, space: Space, share: float) -> list[Text]:
    """Along each curve, about `share` of the way from its start."""
    numerals, texts = Numerals(family.span, decimal_mark), []
    for step, parts in zip(family.steps, family.curves, strict=True):
        if step.rank or not parts:
            continue
        points = resampled(max(parts, key=len), 1.0)
        label, face = numerals.text(step.value), numerals.face(step.value)
        half = int(fonts.width_mm(label, face, SIZE_PT) / 2) + 2
        places = sorted(range(half, len(points) - half), key=lambda i: abs(i - share * len(points)))
        for index in places[:60]:
            direction = points[index + 1] - points[index - 1]
            direction *= (1 if direction.real > 0 else -1) / abs(direction)
            foot = points[index] - 1j * direction * fonts.CAPITAL * SIZE_PT * MM_PER_PT / 2
            text = Text(
                foot.real, foot.imag, label, face, SIZE_PT, 0.5, np.angle(direction, deg=True)
            )
            box = np.array([fonts.bounds(text).grown(0.1)])
            if not space.blocked(box)[0]:
                space.add(box)
                texts.append(text)
                break
    if len(texts) < 2:
        raise NoRoomError("there is no room for the numbers of its curves")
    return texts


def drawn(
    family: Family, texts: Sequence[Text], dash_mm: tuple[float, ...] = (), heavy: bool = False
) -> list[Path]:
    text_frames = frames(texts)
    widths = (THICK_MM, 0.18) if heavy else (MEDIUM_MM, HAIRLINE_MM)
    return [
        stroke(piece, widths[bool(step.rank)], dash_mm)
        for step, parts in zip(family.steps, family.curves, strict=True)
        for part in parts
        for piece in around(part, text_frames, 0.25)
    ]
