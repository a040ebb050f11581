"""A logo or a sketch, reduced to shapes or pixels, so that no script or reference comes with it."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from nomogram import limits, typed
from nomogram.drawing import Box, Logo, Shape
from nomogram.errors import NomogramError, about
from nomogram.geometry.span import Array
from nomogram.lettering import fonts

_MOST_SIDE = 1000  # pixels: over 600 dpi in its box
_MOST_ELEMENTS = 10_000
# The elements of an SVG that are not drawn as they should be.
_LOST = (
    *("clipPath", "mask", "filter", "pattern", "image", "foreignObject", "textPath"),
    *("linearGradient", "radialGradient"),
)


class _Painted(NamedTuple):
    rings: list[Array]
    colour: str
    stroke_width: float  # 0 for a fill


def load_picture(path: Path, what: str) -> Logo:
    with about(f"{what} {path}"):
        picture = _decoded(typed.read_bytes(path, limits.LOGO_BYTES))
    return picture._replace(notices=tuple(f"the {what}{notice}" for notice in picture.notices))


@lru_cache(maxsize=4)
def _decoded(data: bytes) -> Logo:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _pixels(data) if data.startswith((b"\x89PNG", b"\xff\xd8")) else _shapes(data)
    except NomogramError:
        raise
    except Exception:  # the parsers have many kinds for a file that is damaged
        raise NomogramError("this is no SVG, PNG or JPEG that opens; export it again") from None


def _pixels(data: bytes) -> Logo:
    from PIL import Image, ImageOps

    image: Any = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
    limits.at_most(image.width * image.height, 2 * limits.PNG_PIXELS, "pixels")
    image = ImageOps.exif_transpose(image)
    if image.mode.startswith("I"):  # 16 bits of grey
        image = Image.fromarray((np.asarray(image) // 256).astype("uint8"))
    image = image.convert("RGBA")
    image.thumbnail((_MOST_SIDE, _MOST_SIDE))
    flat = Image.new("RGB", image.size, "white")
    flat.paste(image, mask=image)
    buffer = io.BytesIO()
    flat.save(buffer, "PNG")
    return Logo(Box(0, 0, *flat.size), png=buffer.getvalue())


def _shapes(data: bytes) -> Logo:
    # Illustrator declares its namespaces as entities; one within another could grow without end.
    bare = data.replace(b"\0", b"")
    if bare.count(b"<!ENTITY") > len(re.findall(rb'<!ENTITY\s+\w+\s+"[^"&%]{0,100}"', bare)):
        raise NomogramError("it declares entities; export it as plain SVG")
    root = ElementTree.fromstring(data)
    by_id = {f"#{element.get('id')}": element for element in root.iter()}
    tags = _tags_used(root, by_id)
    painted = list(_painted(data, root, by_id))
    if not painted:
        raise NomogramError("it has no shapes; give a picture as a PNG or JPEG")
    box = _box_around(painted)
    if not 0 < box.width * box.height < np.inf:
        raise NomogramError("its shapes have no size")
    notices = []
    if lost := [tag for tag in _LOST if tag in tags]:
        notices.append(f" is drawn without its {', '.join(lost)}; a PNG would keep that")
    if "text" in tags:
        notices.append("'s text is set in our font; convert it to outlines to keep yours")
    shapes = (
        Shape(tuple(tuple((p.real, p.imag) for p in ring.tolist()) for ring in rings), paint, width)
        for rings, paint, width in painted
    )
    return Logo(box, tuple(shapes), notices=tuple(notices))


def _tags_used(root: Element, by_id: Mapping[str, Element]) -> list[str]:
    """The tag of each element, as often as it is used. A few nested <use> could make millions."""
    tags: list[str] = []
    waiting = [root]
    while waiting:
        element = waiting.pop()
        tag = element.tag.rpartition("}")[2]
        tags.append(tag)
        limits.at_most(len(tags), _MOST_ELEMENTS, "elements")
        waiting += element
        if tag == "use":
            waiting += [by_id[link] for link in _links(element) if link in by_id]
    return tags


def _links(element: Element) -> list[str]:
    return [value for key, value in element.items() if key.endswith("href")]


def _painted(data: bytes, root: Element, by_id: Mapping[str, Element]) -> Iterator[_Painted]:
    """The fill and the stroke of each shape, with y running upward."""
    import svgelements

    point_count = 0
    for element in svgelements.SVG.parse(io.BytesIO(data), reify=False).elements():
        if isinstance(element, svgelements.Text) and (element.text or "").strip():
            rings = _lettered(element)
        elif isinstance(element, svgelements.Shape):
            rings = list(_rings(element.segments(transformed=False)))
        else:
            continue
        point_count += sum(map(len, rings))
        limits.at_most(point_count, limits.LOGO_POINTS, "points")
        if not rings or element.values.get("visibility") == "hidden":
            continue
        m = element.transform
        rings = [
            ring.real * complex(m.a, -m.b) + ring.imag * complex(m.c, -m.d) + complex(m.e, -m.f)
            for ring in rings
        ]
        if fill := _colour(element, "fill", root, by_id):
            is_even_odd = element.values.get("fill-rule") == "evenodd"
            yield _Painted(_wound(rings) if is_even_odd else rings, fill, 0)
        if (line := _colour(element, "stroke", root, by_id)) and element.stroke_width:
            yield _Painted(rings, line, abs(element.stroke_width) * abs(m.determinant) ** 0.5)


def _colour(element: Any, key: str, root: Element, by_id: Mapping[str, Element]) -> str:
    """A fill or a stroke as it looks on white paper, or "". A gradient gives its first colour."""
    import svgelements

    paint = getattr(element, key)
    if link := re.match(r"url\([\"']?(#[^)\"']*)", element.values.get(key, "")):
        gradient = by_id.get(link[1], root)
        if inherited := _links(gradient):  # it takes its stops from another
            gradient = by_id.get(inherited[0], gradient)
        stop = re.search(r'stop-color\W+?(#?\w[^;"]*)', ElementTree.tostring(gradient, "unicode"))
        paint = svgelements.Color(stop[1] if stop else "none")
    if paint is None or paint.value is None or not paint.alpha:
        return ""
    share = paint.opacity * np.clip(float(element.values.get("opacity", 1)), 0, 1)
    parts = (round(255 - share * (255 - v)) for v in (paint.red, paint.green, paint.blue))
    return "#" + bytes(parts).hex() if share else ""


def _box_around(painted: Sequence[_Painted]) -> Box:
    corners = []
    for rings, _, stroke_width in painted:
        half_stroke = 0.5 * (1 + 1j) * stroke_width
        for ring in rings:
            corners += [ring - half_stroke, ring + half_stroke]
    reach = np.concatenate(corners)
    return Box(
        *map(float, (reach.real.min(), reach.imag.min(), reach.real.max(), reach.imag.max()))
    )


def _rings(segments: Any) -> Iterator[Array]:
    """The points of each unbroken part of a path."""
    limits.at_most(len(segments), limits.LOGO_POINTS / 10, "segments in a path")
    points: list[complex] = []
    for segment in segments:
        kind = type(segment).__name__
        if kind == "Move":
            if len(points) > 1:
                yield np.array(points)
            points = []
        if kind in ("Move", "Line", "Close"):
            points.append(complex(*segment.end))
        else:
            points += [complex(*point) for point in segment.npoint(np.linspace(0, 1, 13)[1:])]
    if len(points) > 1:
        yield np.array(points)


def _lettered(text: Any) -> list[Array]:
    """The outlines of a text element, in our font."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.path import Path as Outline
    from matplotlib.textpath import text_to_path as outlines

    words = " ".join(text.text.split())[:200]
    is_bold = str(text.font_weight) in ("bold", "700")
    face = fonts.face_for(words, fonts.BOLD if is_bold else fonts.SANS, further_face="")
    glyphs = outlines.get_text_path(FontProperties(fname=fonts.font_file(face)), words, False)
    back = {"middle": 0.5, "end": 1}.get(text.anchor, 0) * fonts.width_mm(words, face, 72 / 25.4)
    return [
        (ring @ [1, -1j] / outlines.FONT_SCALE - back) * text.font_size + complex(text.x, text.y)
        for ring in map(np.asarray, Outline(glyphs[0], glyphs[1]).to_polygons())
    ]


def _wound(rings: list[Array]) -> list[Array]:
    """Turn each ring against the one around it, so that the non-zero rule leaves the same holes."""
    from matplotlib.path import Path as Outline

    starts = [(ring[0].real, ring[0].imag) for ring in rings]
    holds = np.array([Outline(np.c_[r.real, r.imag]).contains_points(starts) for r in rings])
    depths = holds.sum(axis=0) - holds.diagonal()
    wound = []
    for ring, depth in zip(rings, depths, strict=True):
        is_anticlockwise = (ring.conj() * np.roll(ring, -1)).imag.sum() > 0
        is_hole = depth % 2 == 1
        wound.append(ring if is_anticlockwise == is_hole else ring[::-1])
    return wound
