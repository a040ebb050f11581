"""The ink of an SVG. Nothing that it refers to is opened."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

from fontTools.misc.transform import Transform
from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from PIL import ImageColor

from nomogram.drawing import MM_PER_PT, Box, Path, Point, Text, colour_of, is_dark
from nomogram.errors import NomogramError
from nomogram.lettering import fonts
from nomogram.lettering.fonts import FACES
from nomogram.lettering.outlines import OUTLINED_FACES, outline_of
from nomogram.reading.saved.ink import EVERYWHERE, FAINTEST, Ink
from nomogram.reading.saved.manifest import Manifest, bounds, opened

MANIFEST = "{urn:nomogram}manifest"
_UNSEEN = ("title", "desc", "metadata", "defs", "style", "script", "clipPath", "symbol", "mask")
_SAME_MM = 0.02
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_HIDING = r"display|visibility|opacity|transform|clip-path|mask|filter|fill\s*:|stroke\s*:"


def svg_pages(data: bytes) -> Iterator[tuple[Any, list[Manifest], list[Any]]]:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise NomogramError("it declares entities, which no sheet of ours does")
    root = ElementTree.fromstring(data)
    if (manifest := root.find(f".//{MANIFEST}")) is None:
        return
    left, top, width, height = _numbers(root.attrib["viewBox"])
    millimetres = _numbers(root.get("width", ""))[0] / width if "mm" in root.get("width", "") else 1
    ink = Ink()
    view = Box(0, 0, width * millimetres, height * millimetres)
    move = Transform(millimetres, 0, 0, -millimetres).translate(-left, -top - height)
    _paint(root, move, {}, ink, view)
    styles = (re.sub(r"base64,[^)]*", "", s.text or "") for s in root.iterfind(".//{*}style"))
    if any(re.search(_HIDING, style) for style in styles):
        ink.cover(EVERYWHERE)
    yield (lambda codes: ink), [opened((manifest.text or "").encode())], []


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(_NUMBER, text)]


def _ink_colour(paint: str) -> str:
    """The colour of a fill or a stroke; or "", unless it is plain, solid and dark."""
    try:
        levels = ImageColor.getrgb(paint)
    except ValueError:
        return ""
    colour = colour_of(*(level / 255 for level in levels[:3]))
    return colour if is_dark(colour) and levels[3:] in ((), (255,)) else ""


def _paint(
    element: ElementTree.Element,
    outer: Transform,
    inherited: Mapping[str, str],
    ink: Ink,
    view: Box,
    before: Text | None = None,
) -> Text | None:
    """Returns a text that is left unpainted. It is ink if the next element is its outline."""
    space, _, tag = element.tag.rpartition("}")
    styles = (part.partition(":") for part in element.get("style", "").split(";"))
    attributes = element.attrib | {key.strip(): value.strip() for key, _, value in styles}
    look = {**inherited, **attributes}
    is_hidden = attributes.get("display") == "none" or look.get("visibility") in (
        "hidden",
        "collapse",
    )
    opacities = (n for key in look if key.endswith("opacity") for n in _numbers(look[key]))
    is_faint = any(opacity < FAINTEST for opacity in opacities)
    if tag in _UNSEEN or space not in ("", "{http://www.w3.org/2000/svg") or is_hidden or is_faint:
        return None
    move = _moved(outer, attributes.get("transform", ""))

    def number(key: str, default: float = 0.0) -> float:
        return next(iter(_numbers(attributes.get(key, ""))), default)

    fill, stroke = _ink_colour(look.get("fill", "black")), _ink_colour(look.get("stroke", "none"))
    size = math.hypot(move.xx, move.xy)
    if any(look.get(key, "none") != "none" for key in ("clip-path", "mask", "filter")):
        ink.cover(EVERYWHERE)
    if tag in ("svg", "g", "a"):
        unpainted = None
        for child in element:
            unpainted = _paint(child, move, look, ink, view, unpainted)
    elif tag == "path" and before and fill and _is_outline(before, attributes, move):
        ink.add(before._replace(colour=fill), view)
    elif tag == "text":
        x, y = move.transformPoint((number("x"), number("y")))
        face = next((f for f in FACES if f in attributes.get("class", "").split()), fonts.SANS)
        points = _numbers(look.get("font-size", "16"))[0] * size / MM_PER_PT
        anchor = {"middle": 0.5, "end": 1.0}.get(look.get("text-anchor", ""), 0.0)
        words = "".join(element.itertext()).strip()
        angle = math.degrees(math.atan2(move.xy, move.xx))
        text = Text(x, y, words, face, points, anchor, angle, fill)
        if words and fill:
            ink.add(text, view)
        elif words and face in OUTLINED_FACES:
            return text
    elif tag in ("circle", "ellipse"):
        x, y, radius = number("cx"), number("cy"), number("r")
        across, up = number("rx", radius), number("ry", radius)
        square = Box(x - across, y - up, x + across, y + up).outline(0)
        ink.cover(bounds(Path(tuple(move.transformPoints(square.points)))))
    elif lines := [line for line in _lines(tag, attributes) if len(line) > 1]:
        width = _numbers(look.get("stroke-width", "1"))[0] * size
        for path in (Path(tuple(move.transformPoints(line)), width) for line in lines):
            if stroke and width > 0:
                ink.add(path._replace(colour=stroke), view)
            if not stroke or (tag == "rect" and look.get("fill") != "none"):
                ink.cover(bounds(path))
    else:
        ink.cover(EVERYWHERE)
    return None


def _is_outline(text: Text, path: Mapping[str, str], move: Transform) -> bool:
    """Whether a path draws just these letters, in their place."""
    outline, unit_mm = outline_of(text)
    placing = Transform().translate(text.x, text.y).rotate(math.radians(text.angle_deg))
    due, drawn = (
        [point for line in _lines("path", shape) for point in transform.transformPoints(line)]
        for shape, transform in (({"d": outline}, placing.scale(unit_mm)), (path, move))
    )
    gaps = map(math.dist, due, drawn)
    return len(due) == len(drawn) and max(gaps, default=0) < _SAME_MM


def _lines(tag: str, attributes: Mapping[str, str]) -> Iterator[list[Point]]:
    def numbers(*keys: str) -> list[float]:
        return [_numbers(attributes.get(key, "0"))[0] for key in keys]

    if tag in ("line", "polyline", "polygon"):
        flat = numbers("x1", "y1", "x2", "y2") if tag == "line" else _numbers(attributes["points"])
        yield list(zip(flat[::2], flat[1::2], strict=False))
    elif tag in ("rect", "image"):
        x, y, width, height = numbers("x", "y", "width", "height")
        yield [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    elif tag == "path":
        pen = RecordingPen()
        parse_path(attributes["d"], pen)
        line: list[Point] = []
        for verb, points in pen.value:
            if verb == "moveTo":
                yield line
                line = []
            line += points[-1:]
        yield line


def _moved(move: Transform, text: str) -> Transform:
    for name, arguments in re.findall(r"(\w+)\s*\(([^)]*)\)", text):
        first, *rest = _numbers(arguments)
        if name == "matrix":
            move = move.transform((first, *rest))
        elif name == "rotate":
            x, y = rest or (0, 0)
            move = move.translate(x, y).rotate(math.radians(first)).translate(-x, -y)
        elif name in ("skewX", "skewY"):
            move = move.skew(**{name[-1].lower(): math.radians(first)})
        else:
            move = getattr(move, {"translate": "translate", "scale": "scale"}[name])(first, *rest)
    return move
