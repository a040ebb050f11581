"""Everything that a person can read off one sheet."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Group
from nomogram.errors import about
from nomogram.geometry.linearised import Locator
from nomogram.geometry.lines import lengths_along
from nomogram.geometry.model import Carrier, Geometry, Quantity
from nomogram.geometry.span import Array, Span
from nomogram.reading.ink import instructions, tracks
from nomogram.reading.ink.curves import read_curves
from nomogram.reading.ink.figures import IllegibleError, letters, symbol_letters, value_named
from nomogram.reading.ink.headings import Headed, check_places, check_wording
from nomogram.reading.ink.scales import read_marks, read_names, read_ticks, strokes, texts
from nomogram.reading.ink.surfaces import grid_locators, net_locators, over, run_on_level


class Seen(NamedTuple):
    """One scale, net or turning line."""

    carrier: Carrier
    perfect: Locator
    proportional: Locator
    values: tuple[Array, ...]  # of the ticks or curves, for each quantity
    folds: tuple[float, ...] = ()


class Aside(NamedTuple):
    """What stands beside a scale's own ticks: a second unit, or marks."""

    carrier: int
    unit: str
    labels: Sequence[str] | Array
    points: Array


@dataclass(frozen=True)
class Sheet:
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
    (legend,), carriers = (
        (g for g in groups if g.tags.get("kind") == "legend"),
        sheet.geometry.carriers,
    )
    return instructions.read_relations(legend, carriers), instructions.read_takes(legend, carriers)


def _as_used(face: Group) -> list[Group]:
    """A second unit is no carrier, and the ruler of a points chart is one for each term."""
    if face.tags.get("second"):
        return []
    terms = face.tags.get("terms", ())
    return [replace(face, tags={**face.tags, "carrier": i, "name": n}) for i, n in terms] or [face]


class _Reader:
    def __init__(self, groups: Sequence[Group], variables: Mapping[str, Span]) -> None:
        self.groups, self.variables = groups, variables
        self.names = {
            name: dict(zip(groups[0].tags["names"][name], span.points, strict=True))
            for name, span in variables.items()
            if span.points
        }
        self.faces = self.tagged("scale", "turning line", "family")
        numbers = [text for group in self.tagged("scale") for text in texts(group.items)]
        self.ticks, self.curves, self.headed = {}, {}, list[Headed]()
        for face in self.faces:
            key, kind = face.tags["face"], face.tags["kind"]
            with about(face.tags["name"]):
                heading = [i for group in self.tagged("heading", face=key) for i in group.items]
                check_wording(face, heading)
                curves = [strokes(curve.items) for curve in self.tagged("curve", face=key)]
                sample = [p for g in self.tagged("sample", face=key) for p in strokes(g.items)]
                pieces = [piece for pieces in curves for piece in pieces]
                self.headed.append(Headed(face, heading, pieces, sample))
                names = self.names.get(face.tags["name"], {})
                if kind == "scale" and names:
                    self.ticks[key] = read_names(face.items, names)
                elif kind == "scale":
                    self.ticks[key] = read_ticks(face.items, numbers)
                elif kind == "family":
                    self.curves[key] = read_curves(curves, texts(face.items), names)
        self.own = [each for face in self.faces for each in _as_used(face)]
        self.quantities = {name: Quantity(span) for name, span in variables.items()}
        for face in self.own:
            if face.tags["name"] not in self.quantities:
                self.quantities[face.tags["name"]] = self.introduced(face)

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
        """A turning line is measured along itself: any numbering gives the same readings."""
        tags = face.tags
        if tags["kind"] == "turning line":
            return Quantity(Span.between(0, 1), "pivot")
        homes = [self.values(other) for other in self.own if other.tags["name"] == tags["name"]]
        ends = np.concatenate(homes)
        return Quantity(Span.between(ends.min(), ends.max()), tags["role"], owner=tags["owner"])

    def sheet(self) -> Sheet:
        seen, parts = list[Seen](), [*self.own, *self.tagged("trace")]
        for index in range(len({part.tags["carrier"] for part in parts})):
            seen.append(self.carrier([p for p in parts if p.tags["carrier"] == index], seen))
        check_places(self.headed)
        carriers = tuple(each.carrier for each in seen)
        (legend,) = self.tagged("legend")
        branches = instructions.read_relations(legend, carriers)
        second_units = [
            Aside(face.tags["carrier"], face.tags["unit"], *self.ticks[face.tags["face"]])
            for face in self.faces
            if face.tags.get("second")
        ]
        marks = [
            Aside(group.tags["carrier"], "", [m[0] for m in found], np.array([m[1] for m in found]))
            for group in self.tagged("marks")
            if (found := read_marks(group.items))
        ]
        return Sheet(
            Geometry("", self.quantities, carriers, branches),
            seen,
            {face.tags["name"]: face.tags["unit"] for face in self.own},
            instructions.read_takes(legend, carriers),
            second_units,
            marks,
            self.names,
        )

    def lengths_by_name(self, faces: Sequence[Group]) -> tuple[list[Array], tuple[Locator, ...]]:
        """Each length of such a row is for the name that its heading ends with."""
        name, other = faces[0].tags["name"], faces[0].tags["for"]
        sides = defaultdict(list)
        for face in faces:
            groups = self.tagged("heading", face=face.tags["face"])
            printed = letters(item for group in groups for item in group.items)
            label = printed.rpartition(f"{symbol_letters(other)}=")[2]
            sides[value_named(label, self.names[other])].append(self.ticks[face.tags["face"]])
        if len(sides) < len(self.names[other]):
            raise IllegibleError(f"{name} has no row for one of the names of {other}")
        rows = {at: tracks.of_scale(own, self.quantities[name].span) for at, own in sides.items()}
        locators = tuple(
            tracks.by_name(self.quantities[other].span, {at: own[eye] for at, own in rows.items()})
            for eye in (0, 1)
        )
        every = np.unique(np.concatenate([self.values(face) for face in faces]))
        return [every, np.array(sorted(rows))], locators

    def carrier(self, faces: Sequence[Group], earlier: Sequence[Seen]) -> Seen:
        tags, folds = faces[0].tags, tuple[float, ...]()
        locators: tuple[Locator, ...]
        names, span = [tags["name"]], self.quantities[tags["name"]].span
        if tags["kind"] == "turning line":
            if len(lines := strokes(faces[0].items)) != 1:
                raise IllegibleError(f"the turning line {tags['name']} is missing or broken")
            values = [lengths_along(lines[0]) / lengths_along(lines[0])[-1]]
            locators = (tracks.along(values[0], lines[0]),) * 2
        elif "for" in tags:
            names.append(tags["for"])
            values, locators = self.lengths_by_name(faces)
            folds = tuple(end for face in faces for end in self.values(face)[[0, -1]].tolist())
        elif tags["kind"] == "scale":
            sides = [self.ticks[face.tags["face"]] for face in faces]
            values = [np.unique(np.concatenate([own for own, _ in sides]))]
            locators = tracks.of_scale(sides, span)
            folds = tuple(float(end) for own, _ in sides for end in own[[0, -1]])
        elif tags["kind"] == "trace":
            if len(lines := strokes(faces[0].items)) != 1:
                raise IllegibleError(f"the curve of {tags['name']} is missing or broken")
            level = earlier[tags["across"]]
            values = list(level.values)
            curve = run_on_level(lines[0]) if tags.get("ends_early") else lines[0]
            locators = over(curve, level.perfect), over(curve, level.proportional)
        elif "across" in tags:
            level, family = earlier[tags["across"]], self.curves[tags["face"]]
            names, values = [*level.carrier.quantities, *names], [*level.values, family.values]
            across = self.quantities[names[0]].span
            locators = grid_locators(family, span, (level.perfect, level.proportional), across)
        else:
            names, values = [face.tags["name"] for face in faces], list(map(self.values, faces))
            families = [self.curves[face.tags["face"]] for face in faces]
            locators = net_locators(families, [self.quantities[name].span for name in names])
        spans = [self.quantities[name].span for name in names]
        drawn = tuple(s.holding(own) for s, own in zip(spans, values, strict=True))

        def located(*at: Array) -> Array:
            return locators[0](*(span.measure(v) for span, v in zip(spans, at, strict=True)))

        carrier = Carrier(tuple(names), drawn, located, tags["spine"])
        return Seen(carrier, locators[0], locators[1], tuple(values), folds)
