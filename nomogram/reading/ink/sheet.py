"""Everything that a person can read off one sheet."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Group, Item, Tagged, Text, tagged, the_one
from nomogram.errors import about
from nomogram.geometry.first_order import Locator
from nomogram.geometry.lines import lengths_along
from nomogram.geometry.model import Carrier, Geometry, Quantity
from nomogram.geometry.span import Array, Span
from nomogram.reading.ink import instructions, tracks
from nomogram.reading.ink.curves import SeenCurves, check_named, read_curves
from nomogram.reading.ink.figures import IllegibleError, letters, symbol_letters, value_named
from nomogram.reading.ink.headings import Headed, check_places, check_wording
from nomogram.reading.ink.scales import read_marks, read_names, read_ticks, strokes, texts
from nomogram.reading.ink.surfaces import grid_locators, net_locators, over, run_on_level
from nomogram.tags import (
    CurveTag,
    FaceTag,
    FamilyTag,
    HeadingTag,
    LegendTag,
    MarksTag,
    SampleTag,
    ScaleTag,
    SheetTag,
    TraceTag,
    TurningLineTag,
)

Face = Tagged[FaceTag]


class Seen(NamedTuple):
    """One scale, net or turning line."""

    carrier: Carrier
    perfect: Locator  # where a perfect eye finds a value
    proportional: Locator  # where a person finds it, reading in proportion between ticks
    values: tuple[Array, ...]  # those of the ticks or curves, for each quantity
    folds: tuple[float, ...] = ()  # the values at which each run of ticks starts and ends


class Aside(NamedTuple):
    """What stands beside a scale's own ticks: a second unit, or marks."""

    carrier: int
    unit: str
    labels: Sequence[str] | Array
    points: Array


@dataclass(frozen=True, eq=False)
class Sheet:
    """What the reader found in the ink: the scales, their relations and their lettering."""

    geometry: Geometry
    seen: Sequence[Seen]
    units: Mapping[str, str]  # as each quantity's heading gives it
    takes: Mapping[str, str] = field(default_factory=dict)
    second_units: Sequence[Aside] = ()
    marks: Sequence[Aside] = ()
    names: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # of points, by variable


def read_sheet(groups: Sequence[Group], variables: Mapping[str, Span]) -> Sheet:
    """`variables` give the measure in which each one's errors count, and what its names mean."""
    return _Reader(groups, variables).sheet()


def reread_legend(sheet: Sheet, groups: Sequence[Group]) -> tuple[object, Mapping[str, str]]:
    """The relations and the rules that the legend among `groups` gives for the same scales."""
    legend = the_one(groups, LegendTag)
    carriers = sheet.geometry.carriers
    return instructions.read_relations(legend, carriers), instructions.read_takes(legend, carriers)


def _as_used(face: Face) -> list[Face]:
    """The carriers that a face stands for: none for a second unit, one per term for a ruler."""
    tag = face.tag
    if isinstance(tag, ScaleTag) and tag.second:
        return []
    if isinstance(tag, ScaleTag) and tag.terms:
        return [Tagged(replace(tag, carrier=i, name=name), face.items) for i, name in tag.terms]
    return [face]


class _CarrierInk(NamedTuple):
    """What is read from the ink of any kind of carrier."""

    names: Sequence[str]
    values: Sequence[Array]  # those of the ticks or curves, for each name
    locators: tuple[Locator, Locator]  # for a perfect eye and for a person
    folds: tuple[float, ...] = ()


class _Reader:
    def __init__(self, groups: Sequence[Group], variables: Mapping[str, Span]) -> None:
        self.groups = groups
        self.variables = variables
        labels = the_one(groups, SheetTag).tag.names or {}
        self.names = {
            name: dict(zip(labels[name], span.points, strict=True))
            for name, span in variables.items()
            if span.points
        }
        self.faces = tagged(groups, FaceTag)
        self.ticks: dict[int, tuple[Array, Array]] = {}  # the values and the feet, by face
        self.curves: dict[int, SeenCurves] = {}
        self.headed: list[Headed] = []
        numbers = [text for scale in tagged(groups, ScaleTag) for text in texts(scale.items)]
        for face in self.faces:
            with about(face.tag.name):
                self.read_face(face, numbers)
        self.carrier_faces = [used for face in self.faces for used in _as_used(face)]
        self.quantities = {name: Quantity(span) for name, span in variables.items()}
        for face in self.carrier_faces:
            if face.tag.name not in self.quantities:
                self.quantities[face.tag.name] = self.introduced(face.tag)

    def read_face(self, face: Face, numbers: Sequence[Text]) -> None:
        """Check the heading of a face, and read its ticks or curves."""
        key = face.tag.face
        heading = self.ink_of(HeadingTag(key))
        check_wording(face.tag, heading)
        curves = [strokes(group.items) for group in self.groups if group.tag == CurveTag(key)]
        sample = strokes(self.ink_of(SampleTag(key)))
        pieces = [piece for pieces in curves for piece in pieces]
        self.headed.append(Headed(face, heading, pieces, sample))
        names = self.names.get(face.tag.name, {})
        if isinstance(face.tag, ScaleTag) and names:
            self.ticks[key] = read_names(face.items, names)
        elif isinstance(face.tag, ScaleTag):
            self.ticks[key] = read_ticks(face.items, numbers)
        elif isinstance(face.tag, FamilyTag):
            symbol = symbol_letters(face.tag.name)
            self.curves[key] = read_curves(
                curves, texts(face.items), names, symbol, face.tag.across is not None
            )
            # A sample shows that the family shares its grid. Older sheets relied on it alone.
            if sample and the_one(self.groups, SheetTag).tag.version:
                check_named(texts(face.items), symbol)

    def ink_of(self, tag: HeadingTag | SampleTag) -> list[Item]:
        return [item for group in self.groups if group.tag == tag for item in group.items]

    def values(self, face: Face) -> Array:
        key = face.tag.face
        return self.ticks[key][0] if key in self.ticks else self.curves[key].values

    def introduced(self, tag: FaceTag) -> Quantity:
        """The quantity of a face that is no variable, such as a term or a turning line."""
        if isinstance(tag, TurningLineTag):  # any numbering along it gives the same readings
            return Quantity(Span.between(0, 1), "pivot")
        namesakes = [other for other in self.carrier_faces if other.tag.name == tag.name]
        values = np.concatenate([self.values(namesake) for namesake in namesakes])
        return Quantity(Span.between(values.min(), values.max()), tag.role, owner=tag.owner)

    def sheet(self) -> Sheet:
        seen: list[Seen] = []
        traces = {trace.tag.carrier: trace for trace in tagged(self.groups, TraceTag)}
        for index in range(len({face.tag.carrier for face in self.carrier_faces} | traces.keys())):
            if index in traces:
                seen.append(self.seen(self.trace(traces[index], seen), traces[index].tag.spine))
            else:
                faces = [face for face in self.carrier_faces if face.tag.carrier == index]
                seen.append(self.seen(self.carrier(faces, seen), faces[0].tag.spine))
        check_places(self.headed)
        carriers = tuple(reading.carrier for reading in seen)
        legend = the_one(self.groups, LegendTag)
        branches = instructions.read_relations(legend, carriers)
        second_units = [
            Aside(tag.carrier, tag.unit, *self.ticks[tag.face])
            for tag, _ in tagged(self.groups, ScaleTag)
            if tag.second
        ]
        marks = []
        for tag, items in tagged(self.groups, MarksTag):
            if labelled := read_marks(items):
                labels = [label for label, _ in labelled]
                points = np.array([point for _, point in labelled])
                marks.append(Aside(tag.carrier, "", labels, points))
        return Sheet(
            Geometry("", self.quantities, carriers, branches),
            seen,
            {face.tag.name: face.tag.unit for face in self.carrier_faces},
            instructions.read_takes(legend, carriers),
            second_units,
            marks,
            self.names,
        )

    def carrier(self, faces: Sequence[Face], earlier: Sequence[Seen]) -> _CarrierInk:
        """Read the faces that make one carrier. A grid stands on an `earlier` one."""
        tag = faces[0].tag
        if isinstance(tag, TurningLineTag):
            return self.turning_line(faces[0])
        if isinstance(tag, ScaleTag) and tag.for_each:
            return self.row_by_name(faces, tag.for_each)
        if isinstance(tag, ScaleTag):
            return self.scale(faces)
        if isinstance(tag, FamilyTag) and tag.across is not None:
            return self.grid(tag, earlier[tag.across])
        return self.net(faces)

    def seen(self, ink: _CarrierInk, spine: int) -> Seen:
        perfect, proportional = ink.locators
        spans = [self.span(name) for name in ink.names]
        drawn = tuple(span.holding(values) for span, values in zip(spans, ink.values, strict=True))

        def located(*at: Array) -> Array:
            return perfect(*(span.measure(v) for span, v in zip(spans, at, strict=True)))

        carrier = Carrier(tuple(ink.names), drawn, located, spine)
        return Seen(carrier, perfect, proportional, tuple(ink.values), ink.folds)

    def span(self, name: str) -> Span:
        return self.quantities[name].span

    def folds(self, faces: Sequence[Face]) -> tuple[float, ...]:
        return tuple(end for face in faces for end in self.values(face)[[0, -1]].tolist())

    def turning_line(self, face: Face) -> _CarrierInk:
        name = face.tag.name
        lines = strokes(face.items)
        if len(lines) != 1:
            raise IllegibleError(f"the turning line {name} is missing or broken")
        lengths = lengths_along(lines[0])
        shares = lengths / lengths[-1]
        locator = tracks.along(shares, lines[0])
        return _CarrierInk([name], [shares], (locator, locator))

    def scale(self, faces: Sequence[Face]) -> _CarrierInk:
        name = faces[0].tag.name
        sides = [self.ticks[face.tag.face] for face in faces]
        values = np.unique(np.concatenate([side_values for side_values, _ in sides]))
        locators = tracks.of_scale(sides, self.span(name))
        if isinstance(faces[0].tag, ScaleTag) and faces[0].tag.whole:
            locators = locators[0], locators[0]
        return _CarrierInk([name], [values], locators, self.folds(faces))

    def row_by_name(self, faces: Sequence[Face], discrete: str) -> _CarrierInk:
        """A row of a points chart that has a length for each name of a discrete variable.

        The heading of each length ends with its name, or with that and the range of a part of it.
        """
        name = faces[0].tag.name
        sides = defaultdict(list)
        for face in faces:
            *words, last = texts(self.ink_of(HeadingTag(face.tag.face)))
            printed = letters(words if " … " in last.text else [*words, last])
            label = printed.rpartition(f"{symbol_letters(discrete)}=")[2]
            sides[value_named(label, self.names[discrete])].append(self.ticks[face.tag.face])
        if len(sides) < len(self.names[discrete]):
            raise IllegibleError(f"{name} has no row for one of the names of {discrete}")
        perfect, person = {}, {}
        for value, ticks in sides.items():
            perfect[value], person[value] = tracks.of_scale(ticks, self.span(name))
        span = self.span(discrete)
        locators = tracks.by_name(span, perfect), tracks.by_name(span, person)
        values = [np.unique(np.concatenate(list(map(self.values, faces)))), np.array(sorted(sides))]
        return _CarrierInk([name, discrete], values, locators, self.folds(faces))

    def trace(self, face: Tagged[TraceTag], earlier: Sequence[Seen]) -> _CarrierInk:
        name = face.tag.name
        lines = strokes(face.items)
        if len(lines) != 1:
            raise IllegibleError(f"the curve of {name} is missing or broken")
        level = earlier[face.tag.across]
        curve = run_on_level(lines[0]) if face.tag.ends_early else lines[0]
        locators = over(curve, level.perfect), over(curve, level.proportional)
        return _CarrierInk([name], level.values, locators)

    def grid(self, tag: FamilyTag, level: Seen) -> _CarrierInk:
        name, family = tag.name, self.curves[tag.face]
        names = [*level.carrier.quantities, name]
        eyes = level.perfect, level.proportional
        locators = grid_locators(family, self.span(name), eyes, self.span(names[0]))
        return _CarrierInk(names, [*level.values, family.values], locators)

    def net(self, faces: Sequence[Face]) -> _CarrierInk:
        names = [face.tag.name for face in faces]
        values = [self.values(face) for face in faces]
        families = [self.curves[face.tag.face] for face in faces]
        return _CarrierInk(names, values, net_locators(families, list(map(self.span, names))))
