"""One self-contained page: the sheet, with a straight edge that reads its drawn ticks."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from nomogram import units
from nomogram.drawing import Drawing
from nomogram.errors import NomogramError
from nomogram.formula.conditioning import survey
from nomogram.geometry.model import Quantity
from nomogram.geometry.span import Array, Jump, Span
from nomogram.lettering.blocks import spelling_of
from nomogram.lettering.language import Language, Symbol, fill
from nomogram.output.svg import svg_element
from nomogram.reading.edge import Edge
from nomogram.reading.ink.sheet import Seen
from nomogram.reading.method import method_for
from nomogram.sheet.captions import Naming
from nomogram.sheet.steps import Instruction, instructions_for
from nomogram.spec.model import freedom
from nomogram.spec.parts import Variable
from nomogram.spec.series import find_series

_HERE = Path(__file__).parent
_SCRIPTS = ("typing.js", "reader.js", "edge.js")
_LATTICE = 65  # values along each side of a lattice
# The units that the page can convert. It tells the user when it meets any other.
_UNITS = """
mm cm m km in " ft ' yd mi mm2 cm2 m2 km2 ha in2 ft2 acre ml l L m3 gal ft3 s min h d
l/s L/s lps l/min L/min l/h L/h m3/s m3/min m3/h m3/d
gpm cfs cfm mgd ft3/s m/s cm/s km/h ft/s ft/min mph kt
% ‰ m/m mm/m m/km m/100m ft/ft ft/100ft ft/1000ft ° deg rad °C °F K g kg t lb N kN lbf kip
Pa/m kPa/m psi/ft psi/100ft
Pa kPa MPa GPa bar mbar psi ksi atm N/mm2 W kW MW hp J kJ kWh Hz rpm m2/s cSt kg/m3 lb/ft3 mm/h in/h
mV V kV mA A ohm kohm Ω kΩ min/km min/mi"""
_WORDS = ("runs_off", "no_line", "not_a_number", "also", "all_held", "gave_way")
_POLICY = (
    "default-src 'none'; font-src data:; img-src data:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


def page_head(drawing: Drawing, style: str) -> str:
    """All before the body's content. The sheet prints at true size."""
    size = f"{drawing.width_mm:g}mm {drawing.height_mm:g}mm"
    lines = (
        f'<!DOCTYPE html>\n<html lang="{escape(drawing.language)}"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>{escape(drawing.title)}</title><link rel="icon" href="data:,">',
        f"<style>{style}@page{{size:{size};margin:0}}",
        f"@media print{{main svg{{width:{drawing.width_mm:g}mm!important;max-height:none}}}}",
        "</style></head><body>",
    )
    return "\n".join(lines)


def write_html(
    drawing: Drawing, naming: Naming, edge: Edge, examples: Sequence[Mapping[str, float]]
) -> bytes:
    has_edge = bool(examples)
    parts = [
        page_head(drawing, (_HERE / "page.css").read_text("utf-8")),
        _panel(naming) if has_edge else "",
        f"<main>{svg_element(drawing)}</main>",
    ]
    if has_edge:
        model = json.dumps(_model(naming, edge, examples[0], drawing.height_mm))
        model = model.replace("<", "\\u003c")  # so that no text can close the script
        parts.append(f'<script type="application/json" id="model">{model}</script>')
        scripts = "\n".join((_HERE / name).read_text("utf-8") for name in _SCRIPTS)
        parts.append(f"<script>\n{scripts}</script>")
    return "\n".join([*parts, "</body></html>\n"]).encode()


def _panel(naming: Naming) -> str:
    language = naming.style.language
    rows: list[str] = []
    for name, variable in naming.spec.variables.items():
        if not variable.drawn:
            continue
        label = language.pick(variable.label)
        unit = units.pretty(variable.unit)
        in_unit = f" ({escape(unit)})" if unit else ""
        options = "".join(f'<option value="{escape(n)}">' for n in _names_listed(naming, name))
        rows.append(
            f'<div class="value"><label><span>{_symbol(name)} {escape(label)}'
            f'{in_unit}</span><input name="{escape(name)}" '
            f'data-variable="{escape(name)}" autocomplete="off" autocapitalize="off" '
            f'list="names-{len(rows)}"></label>'
            f'<datalist id="names-{len(rows)}">{options}</datalist>'
            f'<button data-hold="{escape(name)}">{escape(language["hold"])}</button></div>'
        )
    count = freedom(naming.spec)
    hint = "".join(map(str, fill(language["screen_hint"], count=[str(count)])))
    rows.append('<ol id="steps"></ol>')
    rows.append(f'<p id="hint">{escape(hint)}</p>')
    status = '<p id="status" role="status"></p>'
    undo = f'<button id="undo">{escape(language["undo"])}</button>'
    zooms = (
        f'<button data-zoom="{times}" aria-label="{escape(language[key])}">{sign}</button>'
        for key, sign, times in (("zoom_out", "−", 0.625), ("zoom_in", "+", 1.6))
    )
    return f"<aside>{status}{''.join(rows)}</aside><nav>{undo}{''.join(zooms)}</nav>"


def _symbol(name: str) -> str:
    stem, index, primes = map(escape, spelling_of(name))
    return f"<var>{stem}</var>{f'<sub>{index}</sub>' if index else ''}{primes}"


def _names_listed(naming: Naming, name: str) -> list[str]:
    """The names that may be typed for a variable, in the sheet's language."""
    if names := naming.names(name):
        return list(names.values())
    variable = naming.spec.variables[name]
    listed = naming.labels(name)[: len(variable.marks) + len(variable.choices)]
    if variable.series:
        listed += [f"DN{size}" for size, _ in find_series(variable.series, variable.unit).sizes]
    return listed


def _model(
    naming: Naming, edge: Edge, example: Mapping[str, float], height_mm: float
) -> dict[str, Any]:
    """The data for the page's scripts. It has no formula: positions come from the drawn sheet."""
    geometry = naming.geometry
    language = naming.style.language

    return {
        "quantities": [_quantity(name, quantity) for name, quantity in geometry.quantities.items()],
        "carriers": [
            _carrier(seen, naming, height_mm, index in geometry.traces)
            for index, seen in enumerate(edge.sheet.seen)
        ],
        "branches": [[relation.as_data() for relation in branch] for branch in geometry.branches],
        "isOfPoints": bool(geometry.is_points_chart),
        "steps": _steps(naming),
        "problems": naming.problems,
        "symbols": [(name, spelling_of(name)) for name in geometry.quantities],
        "example": list(example.items()),
        "entries": [
            (name, _entry(variable, language) | _flats(naming, name))
            for name, variable in naming.spec.variables.items()
        ],
        "decimalMark": language.decimal_mark,
        "words": {key: language[key] for key in _WORDS},
    }


def _steps(naming: Naming) -> list[dict[str, Any]]:
    """For each choice of givens: the words of each step, and the names whose values follow it."""
    if not naming.methods:
        return []
    by_givens = []
    for question in survey(naming.domain)[1]:
        method = method_for(naming.geometry, naming.domain, question.givens)
        steps = [(_pieces(i), i.entered, i.found) for i in instructions_for(naming, method)]
        by_givens.append({"givens": question.givens, "steps": steps})
    return by_givens


def _pieces(instruction: Instruction) -> list[str | Symbol]:
    """Its words, and each symbol as a list of its name."""
    return [piece for each in instruction.sentences for piece in (*each.phrase, " ")][:-1]


def _carrier(seen: Seen, naming: Naming, height_mm: float, is_trace: bool) -> dict[str, Any]:
    """The page finds the ticks of a plain scale itself. For all else it is given points."""
    carrier = seen.carrier
    if is_trace:
        span = naming.geometry.quantities[carrier.quantities[0]].span
        points = carrier.at(span.spread(8 * _LATTICE))
        return {"names": carrier.quantities, "path": _on_page(points, height_mm)}
    # The rows of a points chart may share their ink, or lie on several lines.
    if carrier.is_net or naming.geometry.is_points_chart:
        return _lattice(seen, naming, height_mm)
    return {"names": carrier.quantities}


def _on_page(points: Array, height_mm: float) -> list[Any]:
    """Points as pairs of x and y, with y running down as in an SVG."""
    return np.stack([points.real, height_mm - points.imag], axis=-1).round(3).tolist()


def _lattice(seen: Seen, naming: Naming, height_mm: float) -> dict[str, Any]:
    carrier = seen.carrier
    spans = [naming.geometry.quantities[name].span for name in carrier.quantities]
    drawn = [span.holding(values) for span, values in zip(spans, seen.values, strict=True)]
    # The lengths of a folded row end where the ink says.
    folds = [Jump(end, False) for end in set(seen.folds) if drawn[0].holds(end, -1e-6)]
    spans[0] = replace(spans[0], jumps=spans[0].jumps or tuple(sorted(folds)))
    levels = list(map(_levels, spans, drawn))
    values = np.meshgrid(*levels, indexing="ij")
    points = carrier.at(*(mesh.ravel() for mesh in values)).reshape(values[0].shape)
    if carrier.is_net:
        for row in (*points, *points.T):
            _carry_on(row)
    return {
        "names": carrier.quantities,
        "levels": [level.tolist() for level in levels],
        "jumps": [[jump.divider for jump in span.jumps] for span in spans],
        "lattice": _on_page(points, height_mm),
    }


def _carry_on(row: Array) -> None:
    """Fill the gaps in a row of a lattice, in place, going straight on past the drawn curves."""
    known = np.flatnonzero(np.isfinite(row))
    if len(known) > 1:
        slopes = np.diff(row[known])[[0, -1]] / np.diff(known)[[0, -1]]
        far = row[known[[0, -1]]] + _LATTICE * slopes * (-1, 1)
        places = np.r_[known[0] - _LATTICE, known, known[-1] + _LATTICE]
        row[:] = np.interp(np.arange(len(row)), places, np.r_[far[0], row[known], far[1]])


def _levels(span: Span, drawn: Span) -> Array:
    """The values at which a lattice has its rows: every named curve, and both sides of a jump."""
    if span.points:
        return np.array(span.points)
    sides = [jump.beside(way, 1e-7) for jump in span.jumps for way in (-1, 1)]
    return np.union1d(drawn.spread(_LATTICE), sides)


def _quantity(name: str, quantity: Quantity) -> dict[str, Any]:
    span = quantity.span
    ends = {"low": span.low, "high": span.high, "whole": span.whole}
    breaks = {"points": span.points, "jumps": [jump.divider for jump in span.jumps]}
    return {"name": name, "role": quantity.role, **ends, **breaks}


def _flats(naming: Naming, name: str) -> dict[str, Any]:
    """A variable's named points, its caps and steps, and the rules that apply to its reading."""
    flats = naming.domain.flats
    extent = naming.domain.extents.get(name)
    plateaus = (*flats.caps.get(name, ()), *flats.steps.get(name, ()))
    return {
        "points": list(naming.names(name).items()),
        # JSON has no infinity, which either end of a plateau may be.
        "plateaus": [
            (*np.clip(flat.dividers, -1e300, 1e300).tolist(), *flat[2:]) for flat in plateaus
        ],
        "rounding": flats.roundings.get(name),
        "rules": flats.rules.get(name, ()),
        "extent": extent and (extent.given, extent.span.low, extent.span.high),
        "discrete": naming.spec.variables[name].discrete,
    }


def _entry(variable: Variable, language: Language) -> dict[str, Any]:
    """The names and units that a typed value may have."""
    names = [
        (name, mark.value)
        for mark in (*variable.marks, *variable.choices)
        for name in dict.fromkeys((language.pick(mark.label), *mark.label.values()))
    ]
    if variable.series:
        for nominal, size in find_series(variable.series, variable.unit).sizes:
            names += [(prefix + nominal, size) for prefix in ("DN", "NPS", "")]
    known = _conversions(variable)
    return {
        "names": names,
        "units": [(unit, change.factor, change.offset) for unit, change in known.items()],
        "unit": units.pretty(variable.unit),
        "sixtieths": variable.notation == "sexagesimal",
        "isSlope": known.get("m/m", units.Conversion()).factor != 1,
    }


def _conversions(variable: Variable) -> dict[str, units.Conversion]:
    """The units that the page can convert to the variable's, by a factor and an offset."""
    if not variable.unit:
        return {"m/m": units.Conversion()}
    known = {}
    for unit in filter(None, (variable.unit, variable.also, *_UNITS.split())):
        with suppress(NomogramError):
            change = units.conversion(unit, variable.unit)
            is_doubtful = change.offset and isinstance(variable.unit, units.Doubtful)
            if not (change.level or change.is_inverse or is_doubtful):
                known[re.sub(r"[ ^]", "", unicodedata.normalize("NFKC", unit))] = change
    return known
