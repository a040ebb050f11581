"""Named marks and hatched bands behind a scale, such as commercial sizes and allowed velocities."""

from collections.abc import Sequence

import numpy as np

from nomogram.drawing import HAIRLINE_MM, MEDIUM_MM, Item, Path, Text
from nomogram.errors import NoRoomError
from nomogram.geometry.span import Array
from nomogram.graduation.model import WORD_SPACE_MM, Caption
from nomogram.graduation.side import centres_beyond, text_about, text_halves
from nomogram.graduation.space import Space, as_pairs, boxes_about, line_boxes, spread_out
from nomogram.graduation.spine import Spine
from nomogram.graduation.strokes import stroke
from nomogram.lettering.blocks import word
from nomogram.lettering.fonts import Lettering

_LEADER_MM = 3.0
_PITCH_EM = 1.135
_BAND_MM = 2.0
_HATCH_MM = 1.0  # coarse enough for a photocopier


def marks_width(caption: Caption) -> float:
    labels = [
        word(caption.lettering, str(named[-1])).width for named in (*caption.marks, *caption.bands)
    ]
    lanes = max(_lanes(caption), default=-1) + 1
    return 2 * _LEADER_MM + max(labels) + lanes * _BAND_MM if labels else 0.0


def _lanes(caption: Caption) -> list[int]:
    """Bands that overlap stand side by side."""
    lanes: list[int] = []
    for low, high, _ in caption.bands:
        met = {n for n, b in zip(lanes, caption.bands, strict=False) if b[0] < high and low < b[1]}
        lanes.append(min(set(range(len(met) + 1)) - met))
    return lanes


def place_marks(
    spine: Spine, side: int, caption: Caption, clear_mm: float, space: Space
) -> tuple[list[Item], dict[int, tuple[Item, ...]]]:
    """Each mark stands at its true value. Crowded labels fan out, past `clear_mm` of numbers."""
    bands, depth = dict[int, tuple[Item, ...]](), clear_mm
    shown = [(value, label, -1, 0.0) for value, label in caption.marks if spine.span.holds(value)]
    for index, ((low, high, label), lane) in enumerate(
        zip(caption.bands, _lanes(caption), strict=True)
    ):
        ends = np.clip([low, high], spine.span.low, spine.span.high)
        if ends[0] < ends[1]:
            inner = clear_mm + lane * _BAND_MM
            bands[index] = _band(spine, side, ends, inner, (-1) ** index, space)
            if np.ptp(spine.points.imag) < 1:
                bands[index] += _beside_band(
                    caption.lettering, spine, side, ends, inner, label, space
                )
                continue
            middle = np.interp(spine.length_at(ends).mean(), spine.lengths, spine.values)
            shown.append((float(middle), label, index, inner + _BAND_MM))
            depth = max(depth, inner + _BAND_MM)
    if not shown:
        return [], bands
    shown.sort()
    values, labels, owners, starts = zip(*shown, strict=True)
    marks: list[Item] = []
    leaders = on_leaders(
        caption.lettering, spine, side, np.array(values), labels, starts, depth, space
    )
    for band, items in zip(owners, leaders, strict=True):
        if band < 0:
            marks += items
        else:
            bands[band] += items
    return marks, bands


def on_leaders(
    lettering: Lettering,
    spine: Spine,
    side: int,
    values: Array,
    names: Sequence[str],
    starts_mm: Sequence[float],
    depth: float,
    space: Space,
) -> list[tuple[Item, ...]]:
    """For each value: a leader from so far off the spine, and its name beyond `depth`."""
    labels = [word(lettering, name) for name in names]
    points, tangents = spine.locate(values), spine.tangent_at(values)
    outward, lengths = side * 1j * tangents, spine.length_at(values)
    halves = text_halves(lettering, np.array([label.width for label in labels]))
    pitch = _PITCH_EM * lettering.em_mm / max(np.abs(tangents.imag).min(), 0.2)
    shifts = spread_out(lengths, pitch) - lengths
    if np.abs(tangents.imag).max() < 0.2:  # along a level scale the names stand side by side
        order = np.argsort(points.real)
        pitches = halves[order[1:], 0] + halves[order[:-1], 0] + 2 * WORD_SPACE_MM
        least = space.area.left + halves[order[0], 0] + 0.1
        shifts[order] = spread_out(points.real[order], pitches, least) - points.real[order]
        shifts *= np.sign(tangents.real)
    knees = points + outward * (depth + _LEADER_MM - 1)
    tips = knees + outward * (1 + 2 * (np.abs(shifts).max() > 0.1)) + tangents * shifts
    centres = centres_beyond(lettering, tips, outward, halves)
    boxes = boxes_about(centres, halves)
    if space.blocked(boxes).any():
        raise NoRoomError("there is no room for its marks")
    found = []
    for row, (name, start) in enumerate(zip(labels, starts_mm, strict=True)):
        leader = np.array([points[row] + outward[row] * start, knees[row], tips[row]])
        first, *more = (item for item in name.items if isinstance(item, Text))
        text = text_about(lettering, first.text, first.face, centres[row], outward[row])
        texts = name.at(centres[row, 0] - name.width / 2, text.y + name.ascent) if more else [text]
        found.append((Path(tuple(map(tuple, as_pairs(leader).tolist())), MEDIUM_MM), *texts))
        space.add(line_boxes(leader[:2]), line_boxes(leader[1:]))
    space.add(boxes)
    return found


def _beside_band(
    lettering: Lettering,
    spine: Spine,
    side: int,
    ends: Array,
    inner_mm: float,
    name: str,
    space: Space,
) -> tuple[Item, ...]:
    """Its name, at one end. Over a level scale there is no room for a leader."""
    label, feet = word(lettering, name), spine.locate(ends)
    upward = (side * 1j * spine.tangent_at(ends[:1]))[0].imag
    top = feet[0].imag + upward * (inner_mm + 0.6 + label.height / 2) + label.height / 2
    for left in (feet.real.max() + 1, feet.real.min() - 1 - label.width):
        box = np.array([[left, top - label.height, left + label.width, top]])
        if not space.blocked(box)[0]:
            space.add(box)
            return label.at(left, top)
    raise NoRoomError("there is no room for the name of its band")


def _band(
    spine: Spine, side: int, ends: Array, inner_mm: float, lean: int, space: Space
) -> tuple[Item, ...]:
    """First its outline, which starts and ends on the spine."""

    def off(lengths: Array, by_mm: Array | float) -> Array:
        values = np.interp(lengths, spine.lengths, spine.values)
        return spine.locate(values) + side * 1j * spine.tangent_at(values) * by_mm

    (start, end), (first, last) = spine.length_at(ends), spine.locate(ends)
    along, outer_mm = np.linspace(start, end, 40), inner_mm + _BAND_MM
    edges = [np.r_[first, off(along, outer_mm), last], *[off(along, inner_mm)] * bool(inner_mm)]
    space.add(*map(line_boxes, edges), line_boxes(off(along, inner_mm + _BAND_MM / 2)))
    feet = np.arange(start - _BAND_MM, end, _HATCH_MM)
    cuts = np.array([feet, feet + _BAND_MM]).clip(start, end)
    depths = inner_mm + (cuts - feet if lean > 0 else feet + _BAND_MM - cuts)
    hatch = np.transpose([off(*pair) for pair in zip(cuts, depths, strict=True)])
    return (
        *(stroke(edge, MEDIUM_MM) for edge in edges),
        *(stroke(pair, HAIRLINE_MM) for pair in hatch[cuts[1] - cuts[0] > 0.2]),
    )
