"""The dashed lines of the worked examples."""

from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.drawing import MEDIUM_MM, Box, Item, Path, Text, Tick
from nomogram.geometry.lines import resampled
from nomogram.geometry.model import Alignment, Coincidence, Grid, Level, Relation
from nomogram.geometry.span import Array
from nomogram.graduation.space import Space, as_pairs, line_boxes, stroke_boxes
from nomogram.graduation.strokes import around, frames, stroke
from nomogram.lettering import fonts
from nomogram.reading.edge import Edge, Position

_DASH_MM = (2.2, 1.1)
_CIRCLED = "①②③④⑤⑥⑦⑧⑨⑩"


def example_lines(
    edge: Edge,
    moves: Sequence[Relation],
    positions: Sequence[Position],
    scales: Sequence[Item],
    area: Box,
) -> tuple[Item, ...]:
    """They break around the text of the `scales`. In a chain, the first example's are numbered."""
    texts = [item for item in scales if isinstance(item, Text)]
    numbers = []
    if positions and len(moves) > 1:
        numbers = list(_line_numbers(edge, moves, positions[0], scales, area))
    text_frames = frames([*texts, *numbers])
    dashes = (
        stroke(piece, 0.5 if isinstance(relation, Grid) else MEDIUM_MM, _DASH_MM)
        for position in positions
        for relation in position.relations
        for points in _laid(edge, position, relation)
        for piece in around(points, text_frames, 0.5)
    )
    return (*dashes, *numbers)


def _line_numbers(
    edge: Edge, moves: Sequence[Relation], position: Position, scales: Sequence[Item], area: Box
) -> Iterator[Text]:
    """Each stands on its line, in the middle of the longest stretch that nothing else touches."""
    space = Space(area)
    for item in scales:
        if isinstance(item, Text):
            space.add(np.array(fonts.bounds(item)))
        elif isinstance(item, Path):
            space.add(line_boxes(np.array(item.points) @ [1, 1j]))
    ticks = [(item.start, item.end) for item in scales if isinstance(item, Tick)]
    space.add(stroke_boxes(np.reshape(ticks, (-1, 2, 2)) @ [1, 1j]))
    lines = [next(_laid(edge, position, move)) for move in moves]
    size = max(10, 1.3 * fonts.least_pt())
    for label, line, move in zip(_CIRCLED, lines, moves, strict=False):
        if not isinstance(move, Alignment):  # its number would stand among the curves
            continue
        others = space.copy()
        others.add(*(line_boxes(other) for other in lines if other is not line))
        places = resampled(line, 1)
        text = Text(0, -0.13 * size, label, fonts.SANS, size, 0.5)
        blocked = others.blocked(np.tile(as_pairs(places), 2) + fonts.bounds(text).grown(0.8))
        blocked[[0, -1]] = True
        clearance = np.abs(places[:, None] - places[blocked]).min(axis=1)
        if clearance.any():
            place = complex(places[np.argmax(clearance)])
            yield (text := text._replace(x=place.real, y=place.imag + text.y))
            space.add(np.array(fonts.bounds(text)))


def _laid(edge: Edge, position: Position, relation: Relation) -> Iterator[Array]:
    """The lines that a reader follows for one relation."""
    measures = edge.measures(position.values)
    points = np.array([edge.point(member, measures)[0] for member in relation.members])
    if isinstance(relation, Alignment):
        ends = [np.argmin(points.real), np.argmax(points.real)]
        yield points[ends] if np.ptp(points.real) > 1 else points
    elif isinstance(relation, Grid | Level):
        yield points
    elif isinstance(relation, Coincidence) and not edge.geometry.alignments:
        yield points[0] + np.array([-18, 18])
