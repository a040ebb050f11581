"""Graduate a points chart: level rows under a ruler, each headed at the left."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram import units
from nomogram.concessions import Concession
from nomogram.drawing import HAIRLINE_MM, MEDIUM_MM, RULING, THICK_MM, Box, Item, Tick, coloured
from nomogram.errors import NoRoomError, about
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array, Jump, Span
from nomogram.graduation.faces import Face, as_held, second_span
from nomogram.graduation.marks import on_leaders
from nomogram.graduation.model import TICK_MM, Caption, Captions, Graduated, Graduation, Mesh
from nomogram.graduation.nets import head_net, number_net, reserve_net
from nomogram.graduation.scales import graduate_face
from nomogram.graduation.sides import side_from_words, side_not_followed
from nomogram.graduation.space import Space, line_boxes
from nomogram.graduation.spine import Locate, Spine, kept_within, traced
from nomogram.graduation.strokes import around, frames, stroke, texts_in
from nomogram.lettering import numbers
from nomogram.lettering.blocks import Block, paragraph, row, stack, symbol, word
from nomogram.lettering.fonts import Lettering

HEADING_GAP_MM = 7.0  # for half of a row's first number
_DOTS_MM = (0.3, 0.7)
_GUIDES = 20  # about so many across a ruler
_NODES = 2001  # at which a row is sampled, to find where it passes to another line


class _Line(NamedTuple):
    """A row, or one length of a row that is too long for one line."""

    carrier: int
    locate: Locate
    span: Span
    heading: Block
    for_name: float | None = None

    @property
    def y(self) -> float:
        return float(self.locate(self.span.at(np.array([0.5])))[0].imag)


def heading_width(captions: Captions, area: Box) -> float:
    """The width of the column of headings."""
    most = 0.24 * area.width
    return max(min(max(caption.heading(most).width for caption in captions.values()), most), 12)


def graduate_rows(placed: Geometry, captions: Captions, decimal_mark: str, area: Box) -> Graduated:
    left = area.left + heading_width(captions, area)
    rulers = [placed.uprights[0].members[1], placed.uprights[-1].members[1]]
    rows = [upright.members[0] for upright in placed.uprights]
    deep = [i for i in rows if placed.carriers[i].is_net and not placed.carriers[i].spans[1].points]
    lines: list[_Line] = []
    for index in (*rulers, *(each for each in rows if each not in deep)):
        for whole in _lines(placed, index, captions, area):
            lettering = captions[index, placed.carriers[index].quantities[0]].lettering
            lines += _lengths(whole, decimal_mark, lettering)
    under_ruler = _under(lines[0], area)
    beyond = area._replace(left=left + 4, right=area.right - 4)
    lines.sort(key=lambda line: -line.y)
    space = Space(area._replace(left=left + 1))
    graduations: list[Graduation] = []
    concessions: list[Concession] = []
    space.add(*(line_boxes(line.locate(_values(line.span))) for line in lines))
    nets = {index: reserve_net(index, placed.carriers[index], captions, space) for index in deep}
    headed = list(zip(lines, _headings(lines, left, area), strict=True))
    # The rulers come last, to reach as far as the rows have run on.
    for line, heading in sorted(headed, key=lambda each: each[0].carrier in rulers):
        if line.carrier in rulers:
            served = [
                up.members[0] for up in placed.uprights if up.members[1] in _alike(placed, line)
            ]
            line = _reaching(line, [each for each in graduations if each.carrier in served])
        name = placed.carriers[line.carrier].quantities[0]
        with about(name):
            caption = captions[line.carrier, name]
            is_ruler = line.carrier in rulers
            if is_ruler:
                under_ruler = _under(line, area)
                caption = replace(caption, numbers=(line.span.low, line.span.high))
            faces = [] if caption.names else _faces(line, name, caption, under_ruler, beyond)
            # A ruler is numbered above, and a row below, which leaves the way between them clear.
            usual = "above" if is_ruler else "below"
            side = caption.side if caption.side in ("above", "below") else usual
            try:
                (first, *second), space = _row(line, caption, faces, side, decimal_mark, space)
            except NoRoomError:
                if side == usual:
                    raise
                (first, *second), space = _row(line, caption, faces, usual, decimal_mark, space)
        if caption.side and caption.side != first.side:
            concessions.append(side_not_followed(name, caption.side, first.side))
        graduations += [replace(first, heading=heading, for_name=line.for_name), *second]
    graduations.sort(key=lambda each: -round(each.ticks[0].start[1], 3))
    meshes = []
    for index, families in nets.items():
        mesh = number_net(index, placed.carriers[index], families, captions, decimal_mark, space)
        meshes.append(head_net(mesh, captions, space, []))
        concessions += meshes[-1].concessions
    guides = tuple(_guides(graduations, meshes, rulers, left))
    return Graduated(
        placed, tuple(graduations), tuple(meshes), (), guides, tuple(dict.fromkeys(concessions))
    )


def _under(ruler: _Line, area: Box) -> Box:
    start, end = ruler.locate(np.array([ruler.span.low, ruler.span.high])).real
    return area._replace(left=start - 0.01, right=end + 0.01)


def _alike(placed: Geometry, ruler: _Line) -> list[int]:
    """The carriers that one ruler stands for: that of points serves every term."""
    spine = placed.carriers[ruler.carrier].spine
    return [index for index, carrier in enumerate(placed.carriers) if carrier.spine == spine]


def _reaching(ruler: _Line, rows: Sequence[Graduation]) -> _Line:
    """The ruler, drawn out to whole points past the ends of the rows."""
    span = ruler.span
    start, end = ruler.locate(np.array([span.low, span.high])).real
    xs = np.array([start, end, *(tick.start[0] for row in rows for tick in row.ticks)])
    values = span.low + (xs.round(2) - round(start, 2)) / (end - start) * (span.high - span.low)
    slack = 1e-3 * (span.high - span.low)
    low = np.floor(values.min()) if values.min() < span.low - slack else span.low
    high = np.ceil(values.max()) if values.max() > span.high + slack else span.high
    return ruler._replace(span=replace(span, low=float(low), high=float(high)))


def _row(
    line: _Line, caption: Caption, faces: Sequence[Face], side: str, decimal_mark: str, space: Space
) -> tuple[list[Graduation], Space]:
    """The row with its numbers or names on that side, and the space with it in it."""
    space = space.copy()
    if caption.names:
        graduations = [_named(line, caption, side_from_words(1, side), space)]
    else:
        graduations = list(_numbered(faces, side, decimal_mark, space))
    return [replace(graduation, side=side) for graduation in graduations], space


def _values(span: Span) -> Array:
    return np.array(span.points) if span.points else span.spread(9)


def _lines(placed: Geometry, index: int, captions: Captions, area: Box) -> Iterator[_Line]:
    """A carrier's row; or, if it has a second quantity, a row for each name of that."""
    carrier = placed.carriers[index]
    width = heading_width(captions, area)
    caption = captions[index, carrier.quantities[0]]
    heading = caption.heading(width)
    if not carrier.is_net:
        yield _Line(index, carrier.at, as_held(carrier.spans[0], caption), heading)
        return
    named = carrier.quantities[1]
    lettering = captions[index, named].lettering

    def locate_for(value: float, values: Array) -> Array:
        return carrier.at(values, np.full(np.shape(values), value))

    for value, name in captions[index, named].names.items():
        equals = row([symbol(lettering, named, 8.5), word(lettering, " =")])
        case = paragraph(lettering, [equals, f" {name}"], width, align=1)
        with_case = stack([heading, case], 0, 1)
        yield _Line(index, partial(locate_for, value), carrier.spans[0], with_case, value)


def _cuts(line: _Line) -> Iterator[float]:
    """The values at which a row passes to another line. They are round, so they are rounded."""
    values = line.span.spread(_NODES)
    for cell in np.flatnonzero(np.abs(np.diff(line.locate(values).imag)) > 1):
        near = values[cell : cell + 2]
        for _ in range(5):  # close in on the leap in height
            near = np.linspace(near[0], near[-1], 200)
            leap = int(np.argmax(np.abs(np.diff(line.locate(near).imag))))
            near = near[leap : leap + 2]
        yield round(float(f"{near.mean():.8g}"), 9) + 0.0  # adding zero turns −0 into 0


def _lengths(line: _Line, decimal_mark: str, lettering: Lettering) -> Iterator[_Line]:
    """A row cut into one length for each line. If it has several, each heading gives its range."""
    span = line.span
    if span.points:
        yield line
        return
    for low, high in itertools.pairwise([span.low, *_cuts(line), span.high]):
        ends = [end for end in (low, high) if span.low < end < span.high]
        least = Jump(low, True).beside(1, 1e-7) if low in ends else -np.inf
        most = Jump(high, False).beside(-1, 1e-7) if high in ends else np.inf
        part = replace(span, low=low, high=high, caps=(*span.caps, *ends), jumps=())
        heading = line.heading
        if ends:
            covers = " … ".join(numbers.written(end, "", decimal_mark) for end in (low, high))
            heading = stack([heading, word(lettering, covers)], 0.3, 1)
        locate = partial(kept_within, line.locate, least, most)
        yield line._replace(locate=locate, span=part, heading=heading)


def _headings(lines: Sequence[_Line], right: float, area: Box) -> Iterator[tuple[Item, ...]]:
    floor = area.top
    for line in lines:
        top = min(line.y + min(line.heading.height / 2, 3.2), floor)
        floor = top - line.heading.height - 0.3
        if top < line.y or floor < area.bottom:
            raise NoRoomError("there is no room for the headings of its rows")
        yield line.heading.at(right - line.heading.width, top)


def _faces(line: _Line, name: str, caption: Caption, under_ruler: Box, beyond: Box) -> list[Face]:
    """A row runs on past its ruler only to end on a round number."""

    def spine_of(locate: Locate, span: Span) -> Spine:
        is_round = all(end == float(f"{end:.3g}") for end in (span.low, span.high))
        return traced(locate, span, under_ruler if is_round else beyond)

    def in_second_unit(values: Array) -> Array:
        return line.locate(caption.from_also.apply(values))

    faces = [Face(line.carrier, name, caption, spine_of(line.locate, line.span), 0)]
    if caption.also:
        spine = spine_of(in_second_unit, second_span(line.span, caption))
        faces.append(Face(line.carrier, name, caption, spine, 0, is_second_unit=True))
    return faces


def _numbered(
    faces: Sequence[Face], words: str, decimal_mark: str, space: Space
) -> Iterator[Graduation]:
    for face in faces:
        space.obstacles[face] = space.wanted[face] = np.zeros((0, 4))
        side = side_from_words(face.run, words) * (-1 if face.is_second_unit else 1)
        graduation = graduate_face(face, side, None, decimal_mark, space)[0]
        if face.is_second_unit:
            unit = word(face.caption.lettering, f"({units.pretty(face.caption.also)})")
            top = 6.6 if words == "below" else unit.height - 6.6
            corner = space.area.left - 1 - unit.width, face.spine.points[0].imag + top
            graduation = replace(graduation, heading=unit.at(*corner))
        yield graduation


def _named(line: _Line, caption: Caption, side: int, space: Space) -> Graduation:
    """A row of named points. The names stand in their order on the paper, whatever their values."""
    values = np.array(line.span.points)
    order = np.argsort(line.locate(values).real, kind="stable")
    values, feet = values[order], line.locate(values[order])
    xs = feet.real
    ends = feet[[0, -1]] + [-0.05, 0.05]
    span = Span(ends[0].real, ends[1].real, float(np.ptp(ends.real)))
    spine = Spine(lambda x: x + 1j * line.y, span, ends.real, ends, ends.real - ends[0].real)
    labels = [caption.names[value] for value in values.tolist()]
    leaders = on_leaders(caption.lettering, spine, side, xs, labels, [0.0] * len(xs), 0.0, space)
    ticks = tuple(
        Tick((x, line.y), (x, line.y + side * TICK_MM[1]), MEDIUM_MM, value, label)
        for x, value, label in zip(xs.tolist(), values.tolist(), labels, strict=True)
    )
    items = (stroke(ends, THICK_MM), *itertools.chain(*leaders))
    return Graduation(line.carrier, caption.unit, ticks, items)


def _guides(
    graduations: Sequence[Graduation], meshes: Sequence[Mesh], rulers: Sequence[int], left: float
) -> Iterator[Item]:
    """Dotted lines down from each ruler, and along from each heading to a row that starts late."""
    items: list[Item] = []
    for graduation in graduations:
        items += itertools.chain(graduation.items, graduation.marks, *graduation.bands.values())
    depths = []
    for family in (family for mesh in meshes for family in mesh.families):
        items += [*family.numbers, *family.heading]
        depths += [y for curve in family.curves.values() for path in curve for _, y in path.points]
    texts = frames(texts_in(items))
    places = [index for index, side in enumerate(graduations) if side.carrier in rulers]
    lines = []
    for place, end in zip(places, [*places[1:], len(graduations)], strict=True):
        numbered = [tick.start for tick in graduations[place].ticks if tick.label]
        foot = min([graduations[end - 1].ticks[0].start[1], *(() if place else depths)])
        for x, y in numbered[:: len(numbered) // (_GUIDES + 2) + 1]:
            lines.append(x + 1j * np.array([y, foot]))
    for graduation in graduations:
        x, y = min(tick.start for tick in graduation.ticks)
        if x > left + 2 * HEADING_GAP_MM and not graduation.is_second_unit:
            lines.append(np.array([left + 2, x - 1]) + 1j * y)
    for points in lines:
        pieces = (stroke(piece, HAIRLINE_MM, _DOTS_MM) for piece in around(points, texts, 0.4))
        yield from coloured(pieces, RULING)
