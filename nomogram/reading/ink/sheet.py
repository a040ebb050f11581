"""Everything that a person can read off one sheet."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Group, Text
from nomogram.errors import about
from nomogram.geometry.linearised import Locator
from nomogram.geometry.lines import lengths_along
from nomogram.geometry.model import Carrier, Geometry, Quantity
from nomogram.geometry.span import Array, Span
from nomogram.reading.ink import instructions, tracks
from nomogram.reading.ink.curves import SeenCurves, read_curves
from nomogram.reading.ink.figures import IllegibleError, letters, symbol_letters, value_named
from nomogram.reading.ink.headings import Headed, check_places, check_wording
from nomogram.reading.ink.scales import read_marks, read_names, read_ticks, strokes, texts
from nomogram.reading.ink.surfaces import grid_locators, net_locators, over, run_on_level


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
    (legend,) = (group for group in groups if group.tags.get("kind") == "legend")
    carriers = sheet.geometry.carriers
    return instructions.read_relations(legend, carriers), instructions.read_takes(legend, carriers)


def _as_used(face: Group) -> list[Group]:
    """The carriers that a face stands for: none for a second unit, one per term for a ruler."""
    if face.tags.get("second"):
        return []
    terms = face.tags.get("terms", ())
    return [replace(face, tags={**face.tags, "carrier": i, "name": n}) for i, n in terms] or [face]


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
        self.names = {
            name: dict(zip(groups[0].tags["names"][name], span.points, strict=True))
            for name, span in variables.items()
            if span.points
        }
        self.faces = self.tagged("scale", "turning line", "family")
        self.ticks: dict[int, tuple[Array, Array]] = {}  # the values and the feet, by face
        self.curves: dict[int, SeenCurves] = {}
        self.headed: list[Headed] = []
        numbers = [text for group in self.tagged("scale") for text in texts(group.items)]
        for face in self.faces:
            with about(face.tags["name"]):
                self.read_face(face, numbers)
        self.carrier_faces = [used for face in self.faces for used in _as_used(face)]
        self.quantities = {name: Quantity(span) for name, span in variables.items()}
        for face in self.carrier_faces:
            if face.tags["name"] not in self.quantities:
                self.quantities[face.tags["name"]] = self.introduced(face)

    def read_face(self, face: Group, numbers: Sequence[Text]) -> None:
        """Check the heading of a face, and read its ticks or curves."""
        key, kind = face.tags["face"], face.tags["kind"]
        heading = [item for group in self.tagged("heading", face=key) for item in group.items]
        check_wording(face, heading)
        curves = [strokes(curve.items) for curve in self.tagged("curve", face=key)]
        sample = [
            line for group in self.tagged("sample", face=key) for line in strokes(group.items)
        ]
        pieces = [piece for pieces in curves for piece in pieces]
        self.headed.append(Headed(face, heading, pieces, sample))
        names = self.names.get(face.tags["name"], {})
        if kind == "scale" and names:
            self.ticks[key] = read_names(face.items, names)
        elif kind == "scale":
            self.ticks[key] = read_ticks(face.items, numbers)
        elif kind == "family":
            self.curves[key] = read_curves(curves, texts(face.items), names)

    def tagged(self, *kinds: str, face: object = None) -> list[Group]:
        return [
            group
            for group in self.groups
            if group.tags.get("kind") in kinds and face in (None, group.tags.get("face"))
        ]

    def values(self, face: Group) -> Array:
        key = face.tags["face"]
        return self.ticks[key][0] if key in self.ticks else self.curves[key].values

    def introduced(self, face: Group) -> Quantity:
        """The quantity of a face that is no variable, such as a term or a turning line."""
        tags = face.tags
        if tags["kind"] == "turning line":  # any numbering along it gives the same readings
            return Quantity(Span.between(0, 1), "pivot")
        namesakes = [other for other in self.carrier_faces if other.tags["name"] == tags["name"]]
        values = np.concatenate([self.values(namesake) for namesake in namesakes])
        return Quantity(Span.between(values.min(), values.max()), tags["role"], owner=tags["owner"])

    def sheet(self) -> Sheet:
        seen: list[Seen] = []
        parts = [*self.carrier_faces, *self.tagged("trace")]
        for index in range(len({part.tags["carrier"] for part in parts})):
            seen.append(self.carrier([p for p in parts if p.tags["carrier"] == index], seen))
        check_places(self.headed)
        carriers = tuple(reading.carrier for reading in seen)
        (legend,) = self.tagged("legend")
        branches = instructions.read_relations(legend, carriers)
        second_units = [
            Aside(face.tags["carrier"], face.tags["unit"], *self.ticks[face.tags["face"]])
            for face in self.faces
            if face.tags.get("second")
        ]
        marks = []
        for group in self.tagged("marks"):
            if labelled := read_marks(group.items):
                labels = [label for label, _ in labelled]
                points = np.array([point for _, point in labelled])
                marks.append(Aside(group.tags["carrier"], "", labels, points))
        return Sheet(
            Geometry("", self.quantities, carriers, branches),
            seen,
            {face.tags["name"]: face.tags["unit"] for face in self.carrier_faces},
            instructions.read_takes(legend, carriers),
            second_units,
            marks,
            self.names,
        )

    def carrier(self, faces: Sequence[Group], earlier: Sequence[Seen]) -> Seen:
        """Read the faces that make one carrier. A grid or a trace stands on an `earlier` one."""
        tags = faces[0].tags
        if tags["kind"] == "turning line":
            ink = self.turning_line(faces[0])
        elif "for" in tags:
            ink = self.row_by_name(faces)
        elif tags["kind"] == "scale":
            ink = self.scale(faces)
        elif tags["kind"] == "trace":
            ink = self.trace(faces[0], earlier)
        elif "across" in tags:
            ink = self.grid(faces[0], earlier)
        else:
            ink = self.net(faces)
        perfect, proportional = ink.locators
        spans = [self.span(name) for name in ink.names]
        drawn = tuple(span.holding(values) for span, values in zip(spans, ink.values, strict=True))

        def located(*at: Array) -> Array:
            return perfect(*(span.measure(v) for span, v in zip(spans, at, strict=True)))

        carrier = Carrier(tuple(ink.names), drawn, located, tags["spine"])
        return Seen(carrier, perfect, proportional, tuple(ink.values), ink.folds)

    def span(self, name: str) -> Span:
        return self.quantities[name].span

    def folds(self, faces: Sequence[Group]) -> tuple[float, ...]:
        return tuple(end for face in faces for end in self.values(face)[[0, -1]].tolist())

    def turning_line(self, face: Group) -> _CarrierInk:
        name = face.tags["name"]
        lines = strokes(face.items)
        if len(lines) != 1:
            raise IllegibleError(f"the turning line {name} is missing or broken")
        lengths = lengths_along(lines[0])
        shares = lengths / lengths[-1]
        locator = tracks.along(shares, lines[0])
        return _CarrierInk([name], [shares], (locator, locator))

    def scale(self, faces: Sequence[Group]) -> _CarrierInk:
        name = faces[0].tags["name"]
        sides = [self.ticks[face.tags["face"]] for face in faces]
        values = np.unique(np.concatenate([side_values for side_values, _ in sides]))
        locators = tracks.of_scale(sides, self.span(name))
        return _CarrierInk([name], [values], locators, self.folds(faces))

    def row_by_name(self, faces: Sequence[Group]) -> _CarrierInk:
        """A row of a points chart that has a length for each name of a discrete variable.

        The heading of each length ends with its name.
        """
        name, discrete = faces[0].tags["name"], faces[0].tags["for"]
        sides = defaultdict(list)
        for face in faces:
            groups = self.tagged("heading", face=face.tags["face"])
            printed = letters(item for group in groups for item in group.items)
            label = printed.rpartition(f"{symbol_letters(discrete)}=")[2]
            sides[value_named(label, self.names[discrete])].append(self.ticks[face.tags["face"]])
        if len(sides) < len(self.names[discrete]):
            raise IllegibleError(f"{name} has no row for one of the names of {discrete}")
        perfect, person = {}, {}
        for value, ticks in sides.items():
            perfect[value], person[value] = tracks.of_scale(ticks, self.span(name))
        span = self.span(discrete)
        locators = tracks.by_name(span, perfect), tracks.by_name(span, person)
        values = [np.unique(np.concatenate(list(map(self.values, faces)))), np.array(sorted(sides))]
        return _CarrierInk([name, discrete], values, locators, self.folds(faces))

    def trace(self, face: Group, earlier: Sequence[Seen]) -> _CarrierInk:
        name = face.tags["name"]
        lines = strokes(face.items)
        if len(lines) != 1:
            raise IllegibleError(f"the curve of {name} is missing or broken")
        level = earlier[face.tags["across"]]
        curve = run_on_level(lines[0]) if face.tags.get("ends_early") else lines[0]
        locators = over(curve, level.perfect), over(curve, level.proportional)
        return _CarrierInk([name], level.values, locators)

    def grid(self, face: Group, earlier: Sequence[Seen]) -> _CarrierInk:
        name = face.tags["name"]
        level = earlier[face.tags["across"]]
        family = self.curves[face.tags["face"]]
        names = [*level.carrier.quantities, name]
        eyes = level.perfect, level.proportional
        locators = grid_locators(family, self.span(name), eyes, self.span(names[0]))
        return _CarrierInk(names, [*level.values, family.values], locators)

    def net(self, faces: Sequence[Group]) -> _CarrierInk:
        names = [face.tags["name"] for face in faces]
        values = [self.values(face) for face in faces]
        families = [self.curves[face.tags["face"]] for face in faces]
        return _CarrierInk(names, values, net_locators(families, list(map(self.span, names))))
