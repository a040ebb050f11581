"""One self-contained page: a wheel or a slide that moves, above the sheet of its parts."""

import cmath
import json
import math
from collections.abc import Sequence
from html import escape
from pathlib import Path

from nomogram.drawing import Drawing, tagged
from nomogram.formula.solutions import one_row
from nomogram.geometry.sliding import Frame, moves_from
from nomogram.lettering.language import Language
from nomogram.output.html import page_head
from nomogram.output.svg import svg_element
from nomogram.reading.examples import Values
from nomogram.reading.ink.device import Device
from nomogram.reading.ink.scales import strokes
from nomogram.tags import BASE, COVER, DeviceTag

_STYLE = """
body{margin:0;background:#e9e9e6;font:15px system-ui,sans-serif;text-align:center}
#device{display:block;width:100%;max-height:88vh;margin:1rem 0;touch-action:none;cursor:grab;
user-select:none;-webkit-user-select:none;outline:none}
.paper{fill:#fff;fill-rule:evenodd}#cover .paper{fill:#fffbea}
main svg{max-width:100%;height:auto}
@media print{#device,p{display:none}body{background:none}main svg{display:block;max-width:none}}"""


def write_device_html(
    drawing: Drawing, device: Device, examples: Sequence[Values], language: Language
) -> bytes:
    is_round = device.frames[BASE].is_round
    outline = next(
        i for t, i in tagged(drawing.groups, DeviceTag) if t == DeviceTag(BASE, "outline")
    )
    along, across = device.frames[BASE].places(strokes(outline)[0])
    high = across.max() + 1
    wide = high if is_round else 1.2 * along.max()
    names = {g.tag.part: g.data["part"] for g in drawing.groups if isinstance(g.tag, DeviceTag)}
    model = {
        "isRound": is_round,
        "parts": {names[p]: _to_the_middle(device.frames[p], drawing) for p in (BASE, COVER)},
        "setting": _setting_for(device, examples),
        "step": 0.1 / high if is_round else 0.1,
        "travel": 1.8 * along.max(),
    }
    hint = escape(language["move_it"])
    parts = [
        page_head(drawing, _STYLE),
        f'<svg id="device" role="slider" tabindex="0" aria-label="{hint}" '
        f'viewBox="{-wide:g} {-high:g} {2 * wide:g} {2 * high:g}">',
        f'<clipPath id="front"><rect x="{-wide:g}" y="{-high:g}" width="{2 * wide:g}" '
        f'height="{2 * high:g}"/></clipPath><g id="base"/><g id="cover" clip-path="url(#front)"/>',
        f"</svg><p>{hint}</p><main>{svg_element(drawing)}</main>",
        f'<script type="application/json" id="model">{json.dumps(model)}</script>',
        f"<script>\n{Path(__file__).with_name('device.js').read_text('utf-8')}</script>",
    ]
    return "\n".join([*parts, "</body></html>\n"]).encode()


def _to_the_middle(frame: Frame, drawing: Drawing) -> str:
    x, y = frame.origin.real, drawing.height_mm - frame.origin.imag
    return f"rotate({math.degrees(cmath.phase(frame.turn)):g}) translate({-x:.4f} {-y:.4f})"


def _setting_for(device: Device, examples: Sequence[Values]) -> float:
    """That of the example's first move."""
    givens = one_row(examples[0]) if examples else {}
    measures = {name: device.spans[name].measure(values) for name, values in givens.items()}
    moves = moves_from(device.pairs, givens)
    return float(moves[0].pair.shift(measures)[0]) if moves else 0.0
