"""Named marks and hatched bands behind a scale, such as commercial sizes and allowed velocities."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nomogram.drawing import HAIRLINE_MM, MEDIUM_MM, Item, Path
from nomogram.errors import NoRoomError
from nomogram.geometry.span import Array
from nomogram.graduation.model import WORD_SPACE_MM, Caption
from nomogram.graduation.side import centres_beyond, text_about, text_halves
from nomogram.graduation.space import Space, as_pairs, boxes_about, line_boxes, spread_out
from nomogram.graduation.spine import Spine
from nomogram.graduation.strokes import stroke, texts_in
from nomogram.lettering.blocks import word
from nomogram.lettering.fonts import Lettering

_LEADER_MM = 3.0
_PITCH_EM = 1.135  # from one name to the next
_BAND_MM = 2.0
_LIFTS_MM = (0.6, 3.8)  # of the name of a level band
_HATCH_MM = 1.0  # coarse enough for a photocopier


_NO_BAND = -1


class _Label(NamedTuple):
    """A name on a leader: that of a mark, or of a band."""

    value: float
    name: str
    band: int = _NO_BAND
    start_mm: float = 0.0  # how far off the spine the leader starts


def marks_width(caption: Caption) -> float:
    """The width that a scale's marks and bands take, with their names."""
    labels = [
        word(caption.lettering, str(named[-1])).width for named in (*caption.marks, *caption.bands)
    ]
    lanes = max(_lanes(caption), default=-1) + 1
    return 2 * _LEADER_MM + max(labels) + lanes * _BAND_MM if labels else 0.0


def _lanes(caption: Caption) -> list[int]:
    """For each band, the first lane that no earlier band which it overlaps has taken."""
    lanes: list[int] = []
    for low, high, _ in caption.bands:
        taken = {
            lane
            for lane, (earlier_low, earlier_high, _) in zip(lanes, caption.bands, strict=False)
            if earlier_low < high and low < earlier_high
        }
        lanes.append(min(set(range(len(taken) + 1)) - taken))
    return lanes


def place_marks(
    spine: Spine, side: int, caption: Caption, clear_mm: float, space: Space
) -> tuple[list[Item], dict[int, tuple[Item, ...]]]:
    """Each mark stands at its true value. Crowded labels fan out, past `clear_mm` of numbers."""
    lettering = caption.lettering
    labels = [_Label(value, name) for value, name in caption.marks if spine.span.holds(value)]
    bands: dict[int, tuple[Item, ...]] = {}
    depth = clear_mm
    lanes = _lanes(caption)
    for index, (low, high, name) in enumerate(caption.bands):
        ends = np.clip([low, high], spine.span.low, spine.span.high)
        if not ends[0] < ends[1]:
            continue
        inner = clear_mm + lanes[index] * _BAND_MM
        lean = 1 if index % 2 == 0 else -1  # neighbours are hatched in opposite directions
        bands[index] = _band(spine, side, ends, inner, lean, space)
        if np.ptp(spine.points.imag) < 1:
            bands[index] += _beside_band(lettering, spine, side, ends, inner, name, space)
        else:
            middle = np.interp(spine.length_at(ends).mean(), spine.lengths, spine.values)
            labels.append(_Label(float(middle), name, index, inner + _BAND_MM))
            depth = max(depth, inner + _BAND_MM)
    if not labels:
        return [], bands
    values, names, owners, starts = zip(*sorted(labels), strict=True)
    leaders = on_leaders(lettering, spine, side, np.array(values), names, starts, depth, space)
    marks: list[Item] = []
    for band, items in zip(owners, leaders, strict=True):
        if band == _NO_BAND:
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
    """For each value: a leader that starts `starts_mm` off the spine, and a name past `depth`."""
    labels = [word(lettering, name) for name in names]
    points, tangents = spine.locate(values), spine.tangent_at(values)
    outward = side * 1j * tangents
    lengths = spine.length_at(values)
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
    fan_mm = 3 if np.abs(shifts).max() > 0.1 else 1
    tips = knees + outward * fan_mm + tangents * shifts
    centres = centres_beyond(lettering, tips, outward, halves)
    boxes = boxes_about(centres, halves)
    if space.blocked(boxes).any():
        raise NoRoomError("there is no room for its marks")
    leaders = []
    for row, (label, start) in enumerate(zip(labels, starts_mm, strict=True)):
        leader = np.array([points[row] + outward[row] * start, knees[row], tips[row]])
        first, *more = texts_in(label.items)
        text = text_about(lettering, first.text, first.face, centres[row], outward[row])
        texts: Sequence[Item] = [text]
        if more:  # a name in several faces cannot be anchored as one text
            texts = label.at(centres[row, 0] - label.width / 2, text.y + label.ascent)
        leaders.append((Path(tuple(map(tuple, as_pairs(leader).tolist())), MEDIUM_MM), *texts))
        space.add(line_boxes(leader[:2]), line_boxes(leader[1:]))
    space.add(boxes)
    return leaders


def _beside_band(
    lettering: Lettering,
    spine: Spine,
    side: int,
    ends: Array,
    inner_mm: float,
    name: str,
    space: Space,
) -> tuple[Item, ...]:
    """A band's name over its middle, since over a level scale there is no room for a leader."""
    label = word(lettering, name)
    feet = spine.locate(ends)
    upward = (side * 1j * spine.tangent_at(ends[:1]))[0].imag
    spare = max(np.ptp(feet.real) - label.width, 0) / 2
    for lift, shift in itertools.product(_LIFTS_MM, (0, -spare, spare)):
        middle = feet[0].imag + upward * (inner_mm + _BAND_MM + lift + label.height / 2)
        left = feet.real.mean() + shift - label.width / 2
        box = np.array(
            [[left, middle - label.height / 2, left + label.width, middle + label.height / 2]]
        )
        if not space.blocked(box)[0]:
            space.add(box + np.array([-1, 0, 1, 0]))
            return label.at(left, middle + label.height / 2)
    raise NoRoomError("there is no room for the name of its band")


def _band(
    spine: Spine, side: int, ends: Array, inner_mm: float, lean: int, space: Space
) -> tuple[Item, ...]:
    """A hatched band. The first item is its outline, which starts and ends on the spine."""

    def off(lengths: Array, by_mm: Array | float) -> Array:
        values = np.interp(lengths, spine.lengths, spine.values)
        return spine.locate(values) + side * 1j * spine.tangent_at(values) * by_mm

    start, end = spine.length_at(ends)
    first, last = spine.locate(ends)
    along = np.linspace(start, end, 40)
    edges = [np.r_[first, off(along, inner_mm + _BAND_MM), last]]
    if inner_mm:  # or the spine is its inner edge
        edges.append(off(along, inner_mm))
    space.add(*map(line_boxes, edges), line_boxes(off(along, inner_mm + _BAND_MM / 2)))
    feet = np.arange(start - _BAND_MM, end, _HATCH_MM)
    cuts = np.array([feet, feet + _BAND_MM]).clip(start, end)
    depths = inner_mm + (cuts - feet if lean > 0 else feet + _BAND_MM - cuts)
    hatch = np.transpose([off(*pair) for pair in zip(cuts, depths, strict=True)])
    return (
        *(stroke(edge, MEDIUM_MM) for edge in edges),
        *(stroke(pair, HAIRLINE_MM) for pair in hatch[cuts[1] - cuts[0] > 0.2]),
    )
