"""The worked examples on the chart: grey dashed moves, rings, arrowheads and step numbers."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.drawing import GREY, HAIRLINE_MM, THIN_MM, Box, Item, Path, Text, Tick
from nomogram.geometry.lines import lengths_along, resampled
from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Relation,
)
from nomogram.geometry.span import Array
from nomogram.graduation.space import Space, as_pairs, line_boxes, stroke_boxes
from nomogram.graduation.strokes import around, frames, stroke, texts_in
from nomogram.lettering import fonts
from nomogram.lettering.fonts import Lettering
from nomogram.lettering.numbers import circled
from nomogram.reading.edge import Edge
from nomogram.reading.examples import Worked
from nomogram.reading.method import Method, Move
from nomogram.reading.positions import Position
from nomogram.sheet.relations import guide_of
from nomogram.sheet.relations.base import Line, Places

_DASH_MM = (2.2, 1.1)
_RING_MM = 0.7
_RING = _RING_MM * np.exp(2j * np.pi * np.arange(21) / 20)
_ARROWHEAD = np.array([0, -2.0 + 0.5j, -2.0 - 0.5j])
# An arrowhead stands back from its ring: clear of the ticks, or else of the numbers too.
_BACK_MM, _WELL_BACK_MM = 3.6, 15.0
_ASIDE_MM = 3.0  # of a number from a move that has no room for it
Numbered = Sequence[tuple[int, Move]]


def example_lines(
    edge: Edge,
    methods: Sequence[Method],
    examples: Sequence[Worked],
    scales: Sequence[Item],
    area: Box,
    lettering: Lettering,
) -> tuple[Item, ...]:
    """The ink of the examples, broken around the text of the `scales`.

    If the printed steps work the first example, its moves get arrowheads and step numbers.
    """
    positions = [example.position for example in examples if example.position]
    texts = texts_in(scales)
    numbers: list[Text] = []
    heads: list[Path] = []
    if positions and methods and examples[0].givens.keys() == set(methods[0].givens):
        numbered = [
            (number, move)
            for number, move in methods[0].numbered
            if guide_of(move.relation).is_numbered_on_chart
        ]
        for _, move in numbered:
            heads += _arrowheads(edge, positions[0], move, texts, area)
        # In panels and on a points chart the moves are all alike, and each ends on its own scale.
        is_in_panels = len(edge.geometry.traces) > 1 and not edge.geometry.alignments
        if not (is_in_panels or edge.geometry.is_points_chart):
            ink = [*scales, *heads]
            numbers += _step_numbers(edge, positions[0], numbered, ink, area, lettering)
    text_frames = frames([*texts, *numbers])
    dashes = (
        stroke(piece, line.width_mm, _DASH_MM)
        for position in positions
        for line in _lines(edge, position)
        for leg in itertools.pairwise(line.points)
        for piece in around(np.array(leg), text_frames, 0.5)
    )
    rings = (
        Path(tuple(map(tuple, as_pairs(piece).tolist())), HAIRLINE_MM)
        for position in positions
        for point in _true_points(edge, position)
        for piece in around(point + _RING, text_frames, 0.3)
    )
    return (*(path._replace(colour=GREY) for path in (*dashes, *rings, *heads)), *numbers)


def foreseen_lines(placed: Geometry, examples: Sequence[Worked]) -> list[Array]:
    """About where the examples will run, before there is any ink to read."""
    lines = []
    for example in examples:
        states = {name: np.array([value]) for name, value in example.exact.items()}
        states = placed.complete(states)
        points = {i: complex(c.at_states(states)[0]) for i, c in enumerate(placed.carriers)}
        lines += [guide_of(each).line(each, points, placed) for each in placed.branches[0]]
    return [line.points for line in lines if line and np.isfinite(line.points).all()]


def _points(edge: Edge, position: Position) -> Places:
    measures = edge.measures(position.values)
    members = sorted({member for relation in position.relations for member in relation.members})
    return {member: complex(edge.point(member, measures)[0]) for member in members}


def _true_points(edge: Edge, position: Position) -> Array:
    """The points that an example rings, each once."""
    points = np.array(list(_points(edge, position).values()))
    return points[np.unique(points.round(1), return_index=True)[1]]


def _lines(edge: Edge, position: Position) -> list[Line]:
    """The lines of an example. Of those on one track, only the longest is drawn."""
    longest: dict[object, Line] = {}
    for line in _lines_of(edge, position, position.relations):
        rival = longest.get(line.track)
        if not rival or lengths_along(line.points)[-1] > lengths_along(rival.points)[-1]:
            longest[line.track] = line
    return list(longest.values())


def _lines_of(edge: Edge, position: Position, relations: Sequence[Relation]) -> list[Line]:
    points = _points(edge, position)
    lines = (guide_of(relation).line(relation, points, edge.geometry) for relation in relations)
    return [line for line in lines if line]


def _arrowheads(
    edge: Edge, position: Position, move: Move, texts: Sequence[Text], area: Box
) -> Iterator[Path]:
    """A head for each leg: near its ring, or so far back that it points at no number in its way."""
    space = Space(area)
    space.add(np.array([fonts.bounds(text).grown(0.3) for text in texts]))
    points = _points(edge, position)
    for start, end in guide_of(move.relation).legs(move.relation, move, points, edge.geometry):
        length = abs(end - start)
        backs = [_BACK_MM, *np.arange(_WELL_BACK_MM, 35), *np.arange(_WELL_BACK_MM, 1, -1)]
        for back in backs:
            if not back < length + _ARROWHEAD[1].real:  # its tail would pass the leg's start
                continue
            corners = as_pairs(end + (_ARROWHEAD - back) * (end - start) / length)
            if not space.blocked(np.r_[corners.min(axis=0), corners.max(axis=0)][None])[0]:
                yield Path(tuple(map(tuple, corners.tolist())), THIN_MM, closed=True, filled=True)
                break


def _step_numbers(
    edge: Edge,
    position: Position,
    numbered: Numbered,
    ink: Sequence[Item],
    area: Box,
    lettering: Lettering,
) -> Iterator[Text]:
    """The circled number of each move, on its line if there is room, or else beside it."""
    space = _taken(ink, area)
    space.add(*(line_boxes(point + _RING) for point in _true_points(edge, position)))
    relations = [move.relation for _, move in numbered]
    lines = [line.points for line in _lines_of(edge, position, relations)]
    size = max(11, 1.4 * lettering.least_pt)
    for (number, _), line in zip(numbered, lines, strict=True):
        others = space.copy()
        others.add(*(line_boxes(other) for other in lines if other is not line))
        text = Text(0, -0.13 * size, circled(number), fonts.SANS, size, 0.5)
        box = np.array(fonts.bounds(text).grown(0.5))
        places, scores = _places_on(line, box, others)
        if not scores.any():
            others.add(line_boxes(line))
            places, scores = _places_beside(line, box, others)
        if scores.any():
            place = complex(places[np.argmax(scores)])
            text = text._replace(x=place.real, y=place.imag + text.y)
            yield text
            space.add(np.array(fonts.bounds(text)))


def _places_on(line: Array, box: Array, space: Space) -> tuple[Array, Array]:
    """Places for a box on a line, and their scores: best in the middle of the longest free run."""
    places = resampled(line, 1)
    blocked = space.blocked(np.tile(as_pairs(places), 2) + box)
    blocked[[0, -1]] = True
    return places, np.abs(places[:, None] - places[blocked]).min(axis=1)


def _places_beside(line: Array, box: Array, space: Space) -> tuple[Array, Array]:
    """Places around a line that runs among curves, and their scores: the nearest free is best."""
    eight_ways = np.exp(0.25j * np.pi * np.arange(8))
    offsets = np.outer(np.arange(1, 12) * _ASIDE_MM, eight_ways).ravel()
    # The start is tried closely, as that of a move on a grid lies in a narrow strip under it.
    along = np.r_[resampled(line, 0.5)[:12], resampled(line, max(3, lengths_along(line)[-1] / 30))]
    places = (along[:, None] + offsets).ravel()
    scores = np.tile(1 / np.abs(offsets), len(along))
    if len(line) > 2:  # it turns a corner on a grid, and must not stand among the numbers under it
        scores[places.imag < line.imag.min() + 1] = 0
    for score in np.unique(scores[scores > 0].round(9))[::-1]:  # ring by ring, outward
        ring = np.flatnonzero(scores.round(9) == score)
        is_blocked = space.blocked(np.tile(as_pairs(places[ring]), 2) + box)
        scores[ring[is_blocked]] = 0
        if not is_blocked.all():
            break
    return places, scores


def _taken(ink: Sequence[Item], area: Box) -> Space:
    space = Space(area)
    space.add(np.array([fonts.bounds(text) for text in texts_in(ink)]))
    paths = (np.array(item.points) @ [1, 1j] for item in ink if isinstance(item, Path))
    space.add(*map(line_boxes, paths))
    ticks = [(item.start, item.end) for item in ink if isinstance(item, Tick)]
    space.add(stroke_boxes(np.reshape(ticks, (-1, 2, 2)) @ [1, 1j]))
    return space
