"""One self-contained page: the sheet, with a straight edge that reads its drawn ticks."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from nomogram import units
from nomogram.drawing import Drawing
from nomogram.geometry.model import Addition, Alignment, Relation
from nomogram.lettering.blocks import fill
from nomogram.output.svg import svg_element
from nomogram.reading.edge import Edge
from nomogram.sheet.captions import Naming
from nomogram.spec.model import freedom

_HERE = Path(__file__).parent
_POLICY = (
    "default-src 'none'; font-src data:; img-src data:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


def write_html(
    drawing: Drawing, naming: Naming, edge: Edge, examples: Sequence[Mapping[str, float]]
) -> bytes:
    has_edge = bool(examples) and not any(carrier.is_net for carrier in naming.geometry.carriers)
    size = f"{drawing.width_mm:g}mm {drawing.height_mm:g}mm"
    parts = [
        f'<!DOCTYPE html>\n<html lang="{escape(drawing.language)}"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>{escape(drawing.title)}</title><link rel="icon" href="data:,">',
        f"<style>{(_HERE / 'page.css').read_text('utf-8')}@page{{size:{size};margin:0}}</style>",
        "</head><body>",
        _panel(naming) if has_edge else "",
        f"<main>{svg_element(drawing)}</main>",
    ]
    if has_edge:
        model = json.dumps(_model(naming, examples[0])).replace("<", "\\u003c")
        parts.append(f'<script type="application/json" id="model">{model}</script>')
        scripts = "\n".join((_HERE / name).read_text("utf-8") for name in ("reader.js", "edge.js"))
        parts.append(f"<script>\n{scripts}</script>")
    return "\n".join([*parts, "</body></html>\n"]).encode()


def _panel(naming: Naming) -> str:
    language, rows = naming.style.language, []
    for name, variable in naming.spec.variables.items():
        if not variable.drawn:
            continue
        label, unit = language.pick(variable.label), units.pretty(variable.unit)
        rows.append(
            f"<label><span><i>{escape(name)}</i> {escape(label)}</span>"
            f'<input name="{escape(name)}" data-variable="{escape(name)}" inputmode="decimal" '
            f'autocomplete="off"><span>{escape(unit)}</span></label>'
        )
    count = freedom(naming.spec)
    hint = "".join(map(str, fill(language["screen_hint"], count=[str(count)])))
    rows.append(f'<p id="status" role="status"></p><p id="hint">{escape(hint)}</p>')
    return f"<aside>{''.join(rows)}</aside>"


def _model(naming: Naming, example: Mapping[str, float]) -> dict[str, Any]:
    """Which scales belong together. It holds no formula: positions come from the SVG's ticks."""
    geometry, language = naming.geometry, naming.style.language

    def described(relation: Relation) -> dict[str, Any]:
        if isinstance(relation, Addition):
            return {"total": relation.total, "terms": relation.terms, "constant": relation.constant}
        return {"line" if isinstance(relation, Alignment) else "facing": relation.members}

    return {
        "quantities": [
            {
                "name": name,
                "shown": name,
                "role": quantity.role,
                **vars(quantity.span),
            }
            for name, quantity in geometry.quantities.items()
        ],
        "carriers": [carrier.quantities[0] for carrier in geometry.carriers],
        "branches": [list(map(described, branch)) for branch in geometry.branches],
        "example": list(example.items()),
        "decimalMark": language.decimal_mark,
        "words": {key: language[key] for key in ("runs_off", "no_line", "not_a_number", "also")},
    }
