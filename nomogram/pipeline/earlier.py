"""The plan of a saved sheet: the one that it carries, or else what its ink shows."""

from pathlib import Path

from nomogram.drawing import Tick, tagged
from nomogram.graduation.sides import side_in_words
from nomogram.layout.planned import carrier_names, points_of
from nomogram.plan import Plan, ScalePlan, plan_from_data
from nomogram.reading.ink.sheet import read_sheet
from nomogram.reading.saved.verify import SavedSheet, opening, saved_sheets
from nomogram.spec.model import Spec
from nomogram.tags import ScaleTag


def plan_in(path: Path, spec: Spec) -> Plan:
    """Of several sheets, that of the first whose spec has most in common with this one."""

    def likeness(sheet: SavedSheet) -> tuple[bool, ...]:
        other = sheet.spec
        return (
            other.variables.keys() == spec.variables.keys(),
            other.equations == spec.equations,
            other.title == spec.title,
            other.constants == spec.constants,
            other.variables == spec.variables,
        )

    with opening(path):
        return plan_of(max(saved_sheets(path), key=likeness))


def plan_of(sheet: SavedSheet) -> Plan:
    if sheet.tag.plan is not None:
        return plan_from_data(sheet.tag.plan)
    geometry = read_sheet(sheet.groups, sheet.domain.spans).geometry
    points, scales = points_of(geometry), {}
    for index, name in enumerate(carrier_names(geometry)):
        # The ink does not show where the range of a turning line or of a term ends.
        is_ranged = sheet.domain.spans.keys() >= set(geometry.carriers[index].quantities)
        scales[name] = ScalePlan(points.get(name, ()) if is_ranged else (), _side(sheet, index))
    return Plan(outline=geometry.outline, scales=scales)


def _side(sheet: SavedSheet, carrier: int) -> str:
    """The side to which a scale's ticks point; or nothing, unless it is one run of ticks."""
    faces = [
        [item for item in items if isinstance(item, Tick)]
        for tag, items in tagged(sheet.groups, ScaleTag)
        if tag.carrier == carrier and not tag.second
    ]
    if len(faces) != 1 or len(faces[0]) < 2:
        return ""
    first, middle, last = faces[0][0], faces[0][len(faces[0]) // 2], faces[0][-1]
    run = complex(*last.start) - complex(*first.start)
    outward = complex(*middle.end) - complex(*middle.start)
    return side_in_words(run, 1 if (outward / run).imag > 0 else -1)
