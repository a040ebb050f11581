"""The graduated scales as groups of a drawing, each tagged with whose ink it is."""

from collections.abc import Iterator, Mapping
from typing import Any

from nomogram.drawing import Group, Item
from nomogram.geometry.model import Geometry
from nomogram.graduation.model import Graduated, Graduation, Mesh, TurningLine
from nomogram.sheet.captions import Naming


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
        self, kind: str, carrier: int, name: str, unit: str, heading: tuple[Item, ...]
    ) -> dict[str, Any]:
        """Keep the heading of a new face, and return the tags for the face's other ink."""
        face = len(self.headings)
        self.headings.append(
            Group("headings", heading, tags={"face": face, "kind": "heading"}, continues=face > 0)
        )
        quantity = self.placed.quantities[name]
        return {
            "face": face,
            "carrier": carrier,
            "spine": self.placed.carriers[carrier].spine,
            "name": name,
            "kind": kind,
            "unit": unit,
            "role": quantity.role,
            "owner": quantity.owner,
        }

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
        tags = self.add_face("scale", side.carrier, name, side.unit, side.heading)
        if self.placed.is_points_chart:
            tags |= _row_tags(self.naming.geometry, side.carrier)
        tags["second"] = side.is_second_unit
        yield Group(role, (*side.items, *side.ticks), data, tags=tags)
        if side.marks:
            tags = {"kind": "marks", "carrier": side.carrier}
            yield Group(role, side.marks, data, tags=tags, continues=True)
        for index, items in side.bands.items():
            tags = {"kind": "band", "carrier": side.carrier, "band": index}
            yield Group("band", items, {"variable": name}, tags=tags)

    def turning_line(self, line: TurningLine) -> Group:
        (name,) = self.placed.carriers[line.carrier].quantities
        tags = self.add_face("turning line", line.carrier, name, "", line.heading)
        data = {"variable": name, "carrier": str(line.carrier)}
        return Group("pivot", line.items, data, tags=tags)

    def mesh(self, mesh: Mesh) -> Iterator[Group]:
        carrier = self.placed.carriers[mesh.carrier]
        data = {"variables": " ".join(carrier.quantities), "carrier": str(mesh.carrier)}
        level_scale = {}
        for grid in self.placed.grids:
            if grid.family == mesh.carrier:
                level_scale = {"across": grid.across}
        yield Group("net", mesh.ruling, data)
        if mesh.trace:
            name = carrier.quantities[0]
            tags = {"kind": "trace", "carrier": mesh.carrier, "spine": mesh.carrier, "name": name}
            tags |= level_scale
            if carrier.spans[0] != self.placed.quantities[name].span:
                tags["ends_early"] = True
            yield Group("net", mesh.trace, data | {"curve": name}, tags=tags, continues=True)
        for family in mesh.families:
            unit = self.naming.variable(family.name).unit
            tags = self.add_face("family", mesh.carrier, family.name, unit, family.heading)
            face = tags["face"]
            yield Group("net", family.numbers, data, tags=tags | level_scale, continues=True)
            for value, curve in family.curves.items():
                curve_data = data | {"curve": family.name, "value": f"{value:.14g}"}
                tags = {"kind": "curve", "face": face}
                yield Group("net", curve, curve_data, tags=tags, continues=True)
            if family.sample:
                tags = {"kind": "sample", "face": face}
                yield Group("net", family.sample, data, tags=tags, continues=True)


def _row_tags(geometry: Geometry, index: int) -> dict[str, Any]:
    """The further tags of a row of a points chart.

    The ruler of points serves every term, and a row may be for one name of a second variable.
    """
    name, *others = geometry.carriers[index].quantities
    tags: dict[str, Any] = {"row": True}
    if geometry.quantities[name].role == "term":
        spine = geometry.carriers[index].spine
        tags["name"] = name.partition("_")[0]
        tags["terms"] = [
            (term, *carrier.quantities)
            for term, carrier in enumerate(geometry.carriers)
            if carrier.spine == spine
        ]
    if others:
        tags["for"] = others[0]
    return tags
