"""The graduated scales as groups of a drawing, each tagged with whose ink it is."""

from collections.abc import Iterator, Mapping
from typing import Any

from nomogram.drawing import Group
from nomogram.graduation.model import Graduated, Graduation
from nomogram.sheet.captions import Naming


def scale_groups(naming: Naming, graduated: Graduated, takes: Mapping[str, str]) -> Iterator[Group]:
    placed, headings = graduated.placed, list[Group]()

    def face(kind: str, carrier: int, name: str, unit: str, heading: Any) -> dict[str, Any]:
        quantity, tags = placed.quantities[name], {"face": len(headings)}
        headings.append(
            Group("headings", heading, tags={**tags, "kind": "heading"}, continues=bool(headings))
        )
        whose = {"carrier": carrier, "spine": placed.carriers[carrier].spine, "name": name}
        return (
            tags
            | whose
            | {"kind": kind, "unit": unit, "role": quantity.role, "owner": quantity.owner}
        )

    for side in graduated.graduations:
        name = placed.carriers[side.carrier].quantities[0]
        quantity = placed.quantities[name]
        data = {"variable": name, "unit": side.unit}
        if quantity.owner and quantity.role == "term":
            data |= {"variable": quantity.owner, "term": str(quantity.number)}
        if (variable := naming.variable(data["variable"])).case:
            data |= {"variable": variable.stands_for, "case": variable.case}
        if not side.is_second_unit:
            data["carrier"] = str(side.carrier)
        if name in takes:
            data["take"] = takes[name]
        role = "pivot" if quantity.role == "carried" else "scale"
        tags = face("scale", side.carrier, name, side.unit, side.heading)
        if placed.uprights:
            tags |= _of_row(naming, side)
        yield Group(
            role, (*side.items, *side.ticks), data, tags=tags | {"second": side.is_second_unit}
        )
        if side.marks:
            yield Group(
                role, side.marks, data, None, {"kind": "marks", "carrier": side.carrier}, True
            )
        for index, items in side.bands.items():
            whose = {"kind": "band", "carrier": side.carrier, "band": index}
            yield Group("band", items, {"variable": name}, tags=whose)
    for line in graduated.turning_lines:
        (name,) = placed.carriers[line.carrier].quantities
        tags = face("turning line", line.carrier, name, "", line.heading)
        yield Group(
            "pivot", line.items, {"variable": name, "carrier": str(line.carrier)}, tags=tags
        )
    levels = {grid.family: {"across": grid.across} for grid in placed.grids}
    for mesh in graduated.meshes:
        names = placed.carriers[mesh.carrier].quantities
        data = {"variables": " ".join(names), "carrier": str(mesh.carrier)}
        yield Group("net", mesh.ruling, data)
        if mesh.trace:
            whose = {"carrier": mesh.carrier, "spine": mesh.carrier, "name": names[0]}
            tags = {"kind": "trace", **whose, **levels[mesh.carrier]}
            if placed.carriers[mesh.carrier].spans[0] != placed.quantities[names[0]].span:
                tags["ends_early"] = True
            yield Group("net", mesh.trace, data | {"curve": names[0]}, None, tags, True)
        for family in mesh.families:
            unit = naming.variable(family.name).unit
            tags = face("family", mesh.carrier, family.name, unit, family.heading)
            yield Group(
                "net", family.numbers, data, None, tags | levels.get(mesh.carrier, {}), True
            )
            for value, curve in family.curves.items():
                own = data | {"curve": family.name, "value": f"{value:.14g}"}
                yield Group("net", curve, own, None, {"kind": "curve", "face": tags["face"]}, True)
            if family.sample:
                whose = {"kind": "sample", "face": tags["face"]}
                yield Group("net", family.sample, data, None, whose, True)
    yield Group("guides", graduated.guides)
    yield from headings


def _of_row(naming: Naming, side: Graduation) -> dict[str, Any]:
    """The ruler of points serves every term; a length may be for one name of another variable."""
    carriers, tags = naming.geometry.carriers, dict[str, Any](row=True)
    name, *others = carriers[side.carrier].quantities
    if naming.geometry.quantities[name].role == "term":
        sharing = (i for i, c in enumerate(carriers) if c.spine == carriers[side.carrier].spine)
        tags |= {
            "name": name.partition("_")[0],
            "terms": [(i, *carriers[i].quantities) for i in sharing],
        }
    if others:
        tags["for"] = others[0]
    return tags
