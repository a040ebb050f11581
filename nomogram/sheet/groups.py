"""The graduated scales as groups of a drawing, each tagged with whose ink it is."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from nomogram.drawing import Group, Item, coloured
from nomogram.geometry.model import Geometry
from nomogram.graduation.model import Graduated, Graduation, Mesh, TurningLine
from nomogram.sheet.captions import Naming
from nomogram.tags import (
    BandTag,
    CurveTag,
    FaceTag,
    FamilyTag,
    HeadingTag,
    MarksTag,
    NamedCurveTag,
    SampleTag,
    ScaleTag,
    TraceTag,
    TurningLineTag,
    ZoneTag,
)

KindOfFace = TypeVar("KindOfFace", bound=FaceTag)


def scale_groups(naming: Naming, graduated: Graduated, takes: Mapping[str, str]) -> Iterator[Group]:
    grouper = _Grouper(naming, graduated.placed)
    for graduation in graduated.graduations:
        yield from grouper.scale(graduation, takes)
    for line in graduated.turning_lines:
        yield grouper.turning_line(line)
    for mesh in graduated.meshes:
        yield from grouper.mesh(mesh)
    yield Group("guides", graduated.guides)
    yield from grouper.headings


class _Grouper:
    """Makes the groups, and numbers each face so that a reader can match its heading to it."""

    def __init__(self, naming: Naming, placed: Geometry) -> None:
        self.naming, self.placed = naming, placed
        self.headings: list[Group] = []

    def add_face(
        self, kind: type[KindOfFace], carrier: int, name: str, unit: str, heading: tuple[Item, ...]
    ) -> KindOfFace:
        """Keep the heading of a new face, and return the tag for the face's other ink."""
        face = len(self.headings)
        heading = self.coloured(name, heading)
        self.headings.append(Group("headings", heading, tag=HeadingTag(face), continues=face > 0))
        quantity, spine = self.placed.quantities[name], self.placed.carriers[carrier].spine
        own = self.naming.own_heading(name)
        return kind(face, carrier, spine, name, unit, quantity.role, quantity.owner, own)

    def coloured(self, name: str, items: Iterable[Item]) -> tuple[Item, ...]:
        colour = self.naming.variable(name).colour
        return coloured(items, colour) if colour else tuple(items)

    def scale(self, side: Graduation, takes: Mapping[str, str]) -> Iterator[Group]:
        name = self.placed.carriers[side.carrier].quantities[0]
        quantity = self.placed.quantities[name]
        data = {"variable": name, "unit": side.unit}
        if quantity.owner and quantity.role == "term":
            data |= {"variable": quantity.owner, "term": str(quantity.number)}
        variable = self.naming.variable(data["variable"])
        if variable.case:
            data |= {"variable": variable.stands_for, "case": variable.case}
        if not side.is_second_unit:
            data["carrier"] = str(side.carrier)
        if name in takes:
            data["take"] = takes[name]

        role = "pivot" if quantity.role == "carried" else "scale"
        tag = self.add_face(ScaleTag, side.carrier, name, side.unit, side.heading)
        tag = replace(
            tag, second=side.is_second_unit, whole=variable.whole and quantity.role == "variable"
        )
        if self.placed.is_points_chart:
            tag = _as_a_row(tag, self.naming.geometry)
        yield Group(role, self.coloured(name, (*side.items, *side.ticks)), data, tag=tag)
        if side.marks:
            marks = self.coloured(name, side.marks)
            yield Group(role, marks, data, tag=MarksTag(side.carrier), continues=True)
        for index, items in side.bands.items():
            yield Group(
                "band",
                self.coloured(name, items),
                {"variable": name},
                tag=BandTag(side.carrier, index),
            )

    def turning_line(self, line: TurningLine) -> Group:
        (name,) = self.placed.carriers[line.carrier].quantities
        tag = self.add_face(TurningLineTag, line.carrier, name, "", line.heading)
        data = {"variable": name, "carrier": str(line.carrier)}
        return Group("pivot", line.items, data, tag=tag)

    def mesh(self, mesh: Mesh) -> Iterator[Group]:
        carrier = self.placed.carriers[mesh.carrier]
        data = {"variables": " ".join(carrier.quantities), "carrier": str(mesh.carrier)}
        level_scales = {grid.family: grid.across for grid in self.placed.grids}
        yield Group("net", mesh.ruling, data)
        if mesh.trace:
            name = carrier.quantities[0]
            ends_early = carrier.spans[0] != self.placed.quantities[name].span
            trace = TraceTag(
                mesh.carrier, mesh.carrier, name, level_scales[mesh.carrier], ends_early
            )
            result = next(g.upright for g in self.placed.grids if g.family == mesh.carrier)
            curve = self.coloured(self.placed.carriers[result].quantities[0], mesh.trace)
            yield Group("net", curve, data | {"curve": name}, tag=trace, continues=True)
        for family in mesh.families:
            for number, is_zone, items in family.markings:  # first, to lie under its curves
                marking = (ZoneTag if is_zone else NamedCurveTag)(mesh.carrier, family.name, number)
                yield Group(
                    "net", self.coloured(family.name, items), data, tag=marking, continues=True
                )
            unit = self.naming.variable(family.name).unit
            tag = self.add_face(FamilyTag, mesh.carrier, family.name, unit, family.heading)
            tag = replace(tag, across=level_scales.get(mesh.carrier))
            yield Group(
                "net", self.coloured(family.name, family.numbers), data, tag=tag, continues=True
            )
            for value, curve in family.curves.items():
                curve_data = data | {"curve": family.name, "value": f"{value:.14g}"}
                yield Group(
                    "net",
                    self.coloured(family.name, curve),
                    curve_data,
                    tag=CurveTag(tag.face),
                    continues=True,
                )
            if family.sample:
                yield Group(
                    "net",
                    self.coloured(family.name, family.sample),
                    data,
                    tag=SampleTag(tag.face),
                    continues=True,
                )


def _as_a_row(tag: ScaleTag, geometry: Geometry) -> ScaleTag:
    """The ruler of points serves every term, and a row may be for one name of a second variable."""
    name, *others = geometry.carriers[tag.carrier].quantities
    tag = replace(tag, row=True, for_each=others[0] if others else "")
    if tag.role != "term":
        return tag
    terms = [
        (index, carrier.quantities[0])
        for index, carrier in enumerate(geometry.carriers)
        if carrier.spine == tag.spine
    ]
    return replace(tag, name=name.partition("_")[0], terms=terms)
