"""SVG in millimetres, with each graduation as a group that programs can read."""

import base64
import io
import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from html import escape

from nomogram.drawing import BLACK, MM_PER_PT, Drawing, Group, Item, Logo, Point, Text, Tick
from nomogram.lettering import fonts
from nomogram.lettering.outlines import OUTLINED_FACES, outline_of
from nomogram.reading.saved.manifest import manifest_of

# The family, what to fall back on where embedded fonts are ignored, the weight and the slant.
_FACES = {
    fonts.SANS: ("DejaVu Sans", "Verdana, sans-serif", "normal", "normal"),
    fonts.BOLD: ("DejaVu Sans", "Verdana, sans-serif", "bold", "normal"),
    fonts.SERIF: ("STIXGeneral", "'Times New Roman', serif", "normal", "normal"),
    fonts.ITALIC: ("STIXGeneral", "'Times New Roman', serif", "normal", "italic"),
}
_ANCHORS = {0.0: "start", 0.5: "middle", 1.0: "end"}


def write_svg(drawing: Drawing) -> bytes:
    element = svg_element(drawing, is_a_file=True)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{element}'.encode()


def svg_element(drawing: Drawing, is_a_file: bool = False, has_fonts: bool = True) -> str:
    """A file carries its spec, and the outlines of the letters that few viewers have a font for."""
    width, height = f"{drawing.width_mm:g}", f"{drawing.height_mm:g}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="0 0 {width} {height}">',
        f"<title>{escape(drawing.title)}</title>",
        f"<style>{''.join(_style(drawing, has_fonts))}</style>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
    ]
    manifest = manifest_of(drawing) if is_a_file else None
    if manifest:
        text = escape(manifest.decode(), quote=False)
        lines.insert(2, f'<metadata><manifest xmlns="urn:nomogram">{text}</manifest></metadata>')
    for part, groups in itertools.groupby(drawing.groups, lambda group: group.data.get("part")):
        inner = _groups(list(groups), drawing.height_mm, is_a_file)
        lines += [f'<g class="part" data-part="{part}">', *inner, "</g>"] if part else inner
    return "\n".join([*lines, "</svg>\n"])


def _groups(groups: Sequence[Group], height: float, has_outlines: bool) -> Iterator[str]:
    for run in _runs(groups):
        first = run[0]
        if first.role == "cut":
            marks = {"class": "cut", "data-cut": first.data["cut"]}
            yield from (_element(item, height, marks) for item in first.items)
        elif any(group.items for group in run):
            yield from _group(run, height, has_outlines)
        if first.logo:
            yield from ('<g class="logo">', *_logo(first.logo, height), "</g>")


def _runs(groups: Sequence[Group]) -> list[list[Group]]:
    """Each group together with those that continue it, since they make one element."""
    runs: list[list[Group]] = []
    for group in groups:
        if group.continues and runs:
            runs[-1].append(group)
        else:
            runs.append([group])
    return runs


def _group(groups: Sequence[Group], height: float, has_outlines: bool) -> Iterator[str]:
    """The first group gives the element its data. What a later one adds goes on its own items."""
    shared = groups[0].data
    own = {key: value for key, value in shared.items() if key != "part"}
    yield f"<g{_attributes({'class': groups[0].role} | _data(own))}>"
    for group in groups:
        added = _data({key: value for key, value in group.data.items() if key not in shared})
        for item in group.items:
            if has_outlines and isinstance(item, Text) and item.face in OUTLINED_FACES:
                yield from _outlined(item, height)
            else:
                yield _element(item, height, added)
    yield "</g>"


def _outlined(text: Text, height: float) -> Iterator[str]:
    """The text unpainted, so that it can still be found and copied; and then its outline."""
    yield _element(text._replace(colour="none"), height, {})
    path, unit_mm = outline_of(text)
    move = f"translate({text.x:.4f} {height - text.y:.4f}) rotate({-text.angle_deg:.2f})"
    values = {"class": "letters", "transform": f"{move} scale({unit_mm:.7f} {-unit_mm:.7f})"}
    yield f'<path{_attributes(values | {"fill": text.colour})} d="{path}"/>'


def _data(data: Mapping[str, str]) -> dict[str, str]:
    return {f"data-{key}": value for key, value in data.items()}


def _logo(logo: Logo, height: float) -> Iterator[str]:
    if logo.png:
        box = logo.box
        source = f"data:image/png;base64,{base64.b64encode(logo.png).decode()}"
        place = {"x": box.left, "y": height - box.top, "width": box.width, "height": box.height}
        yield f'<image{_attributes(place)} href="{source}"/>'
    for rings, colour, width in logo.shapes:
        outline = "".join(_ring_path(ring, height) for ring in rings)
        pen = {"fill": "none", "stroke": colour, "stroke-width": width, "stroke-linejoin": "round"}
        yield f'<path d="{outline}"{_attributes(pen if width else {"fill": colour})}/>'


def _ring_path(ring: Sequence[Point], height: float) -> str:
    path = "M" + "L".join(f"{x:.3f} {height - y:.3f}" for x, y in ring)
    return path + "Z" if ring[0] == ring[-1] else path


def _attributes(values: Mapping[str, object]) -> str:
    def written(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.5f}".rstrip("0").rstrip(".")
        return escape(str(value))

    return "".join(f' {key}="{written(value)}"' for key, value in values.items())


def _element(item: Item, height: float, data: Mapping[str, str]) -> str:
    values: dict[str, object]
    if isinstance(item, Text):
        values = {"class": item.face, "x": item.x, "y": height - item.y}
        values |= {
            "font-size": item.size_pt * MM_PER_PT + 5e-6,
            "text-anchor": _ANCHORS[item.anchor],
        }
        if item.colour != BLACK:
            values["fill"] = item.colour
        if item.angle_deg:
            values["transform"] = (
                f"rotate({-item.angle_deg:.2f} {item.x:.3f} {height - item.y:.3f})"
            )
        return f"<text{_attributes(values)}>{escape(item.text)}</text>"
    colour = "#000" if item.colour == BLACK else item.colour
    pen = {"stroke": colour, "stroke-width": item.width_mm}
    if isinstance(item, Tick):
        values = {"class": "tick", "data-value": f"{item.value:.14g}"}
        if item.label:
            values["data-label"] = item.label
        values |= {"x1": item.start[0], "y1": height - item.start[1]}
        values |= {"x2": item.end[0], "y2": height - item.end[1]}
        return f"<line{_attributes(values | pen)}/>"
    values = {**data, "points": " ".join(f"{x:.4f},{height - y:.4f}" for x, y in item.points)}
    values |= pen | {"fill": colour if item.filled else "none"}
    if item.dash_mm:
        values["stroke-dasharray"] = " ".join(map(str, item.dash_mm))
    return f"<{'polygon' if item.closed else 'polyline'}{_attributes(values)}/>"


def _style(drawing: Drawing, has_fonts: bool) -> Iterator[str]:
    yield "text{font-kerning:none;font-variant-ligatures:none;text-rendering:geometricPrecision}"
    yield "polyline,polygon{stroke-linejoin:round}"
    for face in dict.fromkeys([*_FACES, *(text.face for text in drawing.texts())]):
        family, fallback, weight, slant = _FACES.get(face, (face, "sans-serif", "normal", "normal"))
        used = {c for text in drawing.texts() if text.face == face for c in text.text}
        if used:
            look = f"font-weight:{weight};font-style:{slant}"
            if has_fonts:
                source = f"url(data:font/woff;base64,{_subset(face, ''.join(sorted(used)))})"
                yield f"\n@font-face{{font-family:'{family}';{look};src:{source}}}"
            yield f"\n.{face}{{font-family:'{family}',{fallback};{look}}}"


@lru_cache(maxsize=32)
def _subset(face: str, characters: str) -> str:
    from fontTools import subset
    from fontTools.ttLib import TTFont

    options = subset.Options(layout_features=[], hinting=False, glyph_names=False)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH", "kern"]
    with TTFont(fonts.font_file(face), recalcTimestamp=False, fontNumber=0) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(text=characters)
        subsetter.subset(font)
        font.flavor = "woff"
        buffer = io.BytesIO()
        font.save(buffer)
    return base64.b64encode(buffer.getvalue()).decode()
