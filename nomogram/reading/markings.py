"""Hold each callout, named curve and zone against the values that it stands for."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from nomogram.drawing import Group, Item, tagged
from nomogram.geometry.lines import resampled
from nomogram.geometry.pointing import point_at
from nomogram.geometry.span import Array
from nomogram.lettering import fonts, numbers
from nomogram.reading.edge import Edge
from nomogram.reading.ink.figures import letters, squeezed
from nomogram.reading.ink.scales import strokes, texts
from nomogram.spec.model import Spec
from nomogram.tags import CalloutTag, NamedCurveTag, ZoneTag

_ON_IT_MM = 0.3
_LED_TO_MM = 3.0  # from the tail of a leader to its text
_NAMED_ON_IT_MM = 1.5  # from the middle of a name to its curve or zone
_NODES = 120  # along a curve, and across a zone
_MOSTLY = 0.8  # of its points must be true: near its corners a grid cannot be read


def callout_faults(edge: Edge, groups: Sequence[Group], spec: Spec) -> Iterator[str]:
    for tag, items in tagged(groups, CalloutTag):
        at, lines = spec.callouts[tag.number].at, strokes(items)
        point = point_at(edge.geometry, at)
        if point is None or not lines or squeezed(letters(items)) != squeezed(tag.text):
            yield f"the callout {tag.text!r} has lost its point, its arrow or its text"
            continue
        # Values that are out by the tolerance show how far off the arrow may be.
        spans = {name: edge.geometry.quantities[name].span for name in at}
        allowed = _ON_IT_MM
        for name, span in spans.items():
            nearby = span.value(span.measure(at[name]) + span.inward(at[name], spec.tolerance))
            if (there := point_at(edge.geometry, {**at, name: float(nearby)})) is not None:
                allowed = max(allowed, abs(there - point))
        tip, tail = lines[0][[0, -1]]
        boxes = np.array([fonts.bounds(text) for text in texts(items)])
        corners = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        nearest = np.clip([tail.real, tail.imag], *corners) @ [1, 1j]
        if abs(tip - point) > allowed or abs(tail - nearest) > _LED_TO_MM:
            yield f"the callout {tag.text!r} does not point at its value"


def family_faults(
    edge: Edge, groups: Sequence[Group], spec: Spec, labels: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    """`labels` are the names of each variable's marks in the sheet's language."""
    for tag, items in tagged(groups, NamedCurveTag):
        value, name = spec.variables[tag.name].marks[tag.number].value, labels[tag.name][tag.number]
        is_named = squeezed(letters(items)) in (
            squeezed(numbers.valued(name, value, m)) for m in ".,"
        )
        if not is_named or not _lies_within(edge, tag, items, (value, value), spec.tolerance):
            yield f"{tag.name}: the curve {name} does not stand at its value"
    for zone, items in tagged(groups, ZoneTag):
        low, high = spec.variables[zone.name].bands[zone.number].range
        if not _lies_within(edge, zone, items, (low, high), spec.tolerance):
            yield f"{zone.name}: the zone from {low:g} to {high:g} is shaded or lettered outside it"


def _lies_within(
    edge: Edge,
    tag: NamedCurveTag | ZoneTag,
    items: Sequence[Item],
    ends: tuple[float, float],
    tolerance: float,
) -> bool:
    """Whether the lines and the name lie among the curves that the reader finds for these ends."""
    lines, label = strokes(items), texts(items)
    if not lines or not label:
        return False
    carrier = edge.geometry.carriers[tag.carrier]
    slot = carrier.quantities.index(tag.name)
    span, other = carrier.spans[slot], carrier.spans[1 - slot]
    start, end = span.measure(np.clip(ends, span.low, span.high))
    count = _NODES if start < end else 9
    levels = span.value(np.linspace(start - tolerance, end + tolerance, count))
    nodes = [each.ravel() for each in np.meshgrid(levels, other.spread(_NODES))]
    lattice = carrier.at(*(nodes[::-1] if slot else nodes)).reshape(_NODES, count)
    corners = np.array(fonts.corners(label[0])) @ [1, 1j]
    if not _off(np.array([corners.mean()]), lattice)[0] < _NAMED_ON_IT_MM:
        return False
    # A row of dots is held by its ends, where the zone stops.
    points = np.concatenate(
        [line[[0, -1]] if start < end else resampled(line, 2) for line in lines]
    )
    off = _off(points[:: len(points) // _NODES * 2 + 1], lattice)
    return bool(np.quantile(off, _MOSTLY, method="lower") < _ON_IT_MM)


def _off(points: Array, lattice: Array) -> Array:
    """How far each point lies outside a lattice, of which each column is a curve."""
    starts, moves = lattice[:-1].ravel(), np.diff(lattice, axis=0).ravel()
    halves = np.abs(np.gradient(lattice, axis=1))[:-1].ravel() / 2
    known = np.isfinite(starts + moves + halves)
    starts, moves, halves = starts[known], moves[known], halves[known]
    shares = np.nan_to_num(((points[:, None] - starts) / moves).real).clip(0, 1)
    gaps = np.abs(starts + shares * moves - points[:, None]) - halves
    return np.asarray(gaps.min(axis=1, initial=np.inf))
