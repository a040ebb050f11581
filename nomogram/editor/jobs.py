"""What the page asks of a worker. Each job takes the folder, and most the spec's text."""

import io
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nomogram.chart import Chart, Proved, maker_of, notices_about, proved_sheet_of
from nomogram.editor.edits import edited
from nomogram.errors import NomogramError
from nomogram.lettering.numbers import percent
from nomogram.output.svg import svg_element
from nomogram.pipeline.render import ProvedSheet
from nomogram.pipeline.rule import work_of
from nomogram.pipeline.ways import WAYS
from nomogram.plan import Plan
from nomogram.sheet.look import stamped, style_of
from nomogram.spec.changes import adjusted
from nomogram.spec.files import parse_toml, spec_in
from nomogram.spec.model import DEVICES, Spec
from nomogram.spec.one_line import MissingRangesError, lacking_ranges
from nomogram.spec.written import spec_as_data, tidied
from nomogram.starting import text_from

_MOST_OTHERS = 12  # that are tried
_OF_A_CONSTRUCTION = 2
_IN_THE_UNIT = ("unit", "equation_unit", "also", "marks", "choices", "numbers", "bands", "notation")


def drawn(folder: Path, text: str) -> dict[str, Any]:
    """The sheet, with its accuracy and notices, and where each scale stands."""
    chart, sheet = _sheet(folder, text)
    return {
        **_picture(sheet),
        "chartError": percent(sheet.verification.chart_error),
        "notices": notices_about(chart, sheet),
        "given": sheet.naming.problems[0],
        "scales": list(_scales(sheet)) if isinstance(sheet, ProvedSheet) else [],
    }


def other_charts(folder: Path, text: str) -> list[dict[str, Any]]:
    """The changes of the spec that would each draw another chart, the plainest first."""
    spec = _spec(folder, edited(text, {"construction": "", "like": ""}))
    brief = maker_of(Chart(spec)).drawn
    found: dict[str, tuple[float, dict[str, Any]]] = {}
    with np.errstate(all="ignore"):
        for way in WAYS["auto"]:
            if brief.freedom not in way.freedoms or way.is_last_resort:
                continue
            with suppress(NomogramError):
                charts = [c for c in brief.charts(way.construction) if c.misfit < spec.tolerance]
                for chart in charts[:_OF_A_CONSTRUCTION]:
                    like = {"construction": way.construction, "outline": chart.outline}
                    entry = work_of(chart, brief.problems), {"construction": "", "like": like}
                    found.setdefault(
                        f"{chart.kind} {sorted(chart.outline.split())} {chart.grids}", entry
                    )
    plainest = sorted(found.values(), key=lambda each: each[0])[:_MOST_OTHERS]
    devices = [{"construction": device, "like": ""} for device in DEVICES]
    return [*(changes for _, changes in plainest), *devices]


def other_chart(folder: Path, text: str, changes: Mapping[str, Any]) -> dict[str, Any] | None:
    """The picture of one of `other_charts`; or None, if that cannot be drawn after all."""
    with suppress(NomogramError):
        _, sheet = _sheet(folder, edited(text, changes))
        plan = sheet.plan if isinstance(sheet, ProvedSheet) else Plan()
        if changes["like"] in ("", {"construction": plan.construction, "outline": plan.outline}):
            return _picture(sheet)
    return None


def file_of(folder: Path, text: str, suffix: str) -> bytes:
    file = io.BytesIO()
    Chart(_spec(folder, text)).save(file, format=suffix)
    return file.getvalue()


def started(folder: Path, source: str, name: str) -> tuple[str, list[str]]:
    return text_from(source, folder / name)


def in_other_units(folder: Path, text: str, units: Mapping[str, str]) -> str:
    """The text with these variables shown in these units; with none, all in US units."""
    spec = _spec(folder, text)
    new = adjusted(spec, units=units, us=not units)
    data = tidied(spec_as_data(new))
    changes: dict[str, Any] = {}
    changed = [name for name, v in spec.variables.items() if v.unit != new.variables[name].unit]
    for name in changed:
        entry, old = data["variables"][name], spec.variables[name]
        changes |= {f"variables.{name}.{key}": entry.get(key) for key in (*_IN_THE_UNIT, "whole")}
        if old.range:  # with its unit, it stays as round as it was typed
            ends = [f"{end:.12g} {old.unit}" for end in old.range]
            changes[f"variables.{name}.range"] = ends
    if changed:
        changes |= {key: data.get(key) for key in ("examples", "callouts")}
    return edited(text, changes)


def _spec(folder: Path, text: str) -> Spec:
    spec = spec_in(parse_toml(text), folder)
    if not spec.table:
        ranged = [name for name, v in spec.variables.items() if v.range]
        if lacking := lacking_ranges(spec.equations, ranged, list(spec.constants), spec.curves):
            raise MissingRangesError(lacking[:1])
    return spec


def _sheet(folder: Path, text: str) -> tuple[Chart, Proved]:
    chart = Chart(_spec(folder, text))
    return chart, proved_sheet_of(chart, style_of(chart.spec))


def _picture(sheet: Proved) -> dict[str, Any]:
    drawing = stamped(sheet.drawing, sheet.naming.style, 1, 1)
    return {
        "svg": svg_element(drawing, has_fonts=False),  # the page has them already
        "kind": sheet.naming.geometry.kind,
        "eyeError": percent(sheet.verification.eye_error),
    }


def _scales(sheet: ProvedSheet) -> Iterator[dict[str, Any]]:
    """The first scale of each variable, in the coordinates of the SVG."""
    placed, height = sheet.graduated.placed, sheet.drawing.height_mm
    seen = set()
    for face in sorted(sheet.graduated.graduations, key=lambda face: face.carrier):
        name = placed.carriers[face.carrier].quantities[0]
        if name in sheet.naming.spec.variables and name not in seen:
            seen.add(name)
            feet = [(tick.start[0], height - tick.start[1]) for tick in face.ticks]
            middle = feet[len(feet) // 2][0]
            yield {"name": name, "feet": feet, "at": middle, "side": face.side}
