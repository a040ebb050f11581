"""A sheet on matplotlib axes, and through its Agg renderer, as a PNG."""

import io
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from nomogram import limits
from nomogram.drawing import MM_PER_PT, Drawing, Item, Text, Tick
from nomogram.lettering import fonts

DPI = 150


class _Paint(NamedTuple):
    outline: Outline
    fill: str
    stroke: str = "none"
    width_mm: float = 0.0
    dashes: tuple[float, ...] = ()  # in widths of the line


def write_png(drawing: Drawing, dpi: float | None = None) -> bytes:
    inches = drawing.width_mm / 25.4, drawing.height_mm / 25.4
    dpi = dpi or min(DPI, int((limits.PNG_PIXELS / inches[0] / inches[1]) ** 0.5))
    limits.at_most(inches[0] * inches[1] * dpi**2, limits.MOST_PIXELS, f"pixels at {dpi:g} dpi")
    figure = Figure(inches, dpi, facecolor="white")
    buffer = io.BytesIO()
    draw_on(figure.add_axes((0, 0, 1, 1)), drawing)
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": "nomogram"})
    return buffer.getvalue()


def draw_on(axes: Any, drawing: Drawing) -> None:
    """Draw a sheet on axes, in millimetres. Line widths suit the size that the axes have now."""
    axes.set(xlim=(0, drawing.width_mm), ylim=(0, drawing.height_mm), aspect="equal")
    axes.set_axis_off()
    axes.apply_aspect()
    points_per_mm = axes.bbox.width / axes.figure.dpi * 72 / drawing.width_mm
    # One collection paints them all, so that later ink lies over earlier, as in a PDF.
    paints = [_paint(item) for group in drawing.groups for item in group.items]
    ink = PathCollection(
        [paint.outline for paint in paints],
        facecolors=[paint.fill for paint in paints],
        edgecolors=[paint.stroke for paint in paints],
        linewidths=[paint.width_mm * points_per_mm for paint in paints],
        linestyles=[(0, paint.dashes) if paint.dashes else "-" for paint in paints],
        snap=False,
    )
    axes.add_collection(ink, autolim=False)
    for logo in (group.logo for group in drawing.groups if group.logo):
        if logo.png:
            axes.imshow(imread(io.BytesIO(logo.png)), extent=(*logo.box[::2], *logo.box[1::2]))
        for rings, colour, width in logo.shapes:
            outline = Outline.make_compound_path(*map(Outline, rings))
            look = {"facecolors": "none" if width else colour, "edgecolors": colour}
            shape = PathCollection([outline], linewidths=width * points_per_mm, snap=False, **look)
            axes.add_collection(shape, autolim=False)


def _paint(item: Item) -> _Paint:
    if isinstance(item, Text):
        return _Paint(_glyphs(item), item.colour)
    path = item.path if isinstance(item, Tick) else item
    points = [*path.points, path.points[0]] if path.closed else path.points
    fill = path.colour if path.filled else "none"
    dashes = tuple(length / path.width_mm for length in path.dash_mm)
    return _Paint(Outline(points, closed=path.closed), fill, path.colour, path.width_mm, dashes)


def _glyphs(text: Text) -> Outline:
    """A text as outlines, which keep the true metrics at any resolution."""
    face = FontProperties(fname=fonts.font_file(text.face))
    vertices, codes = text_to_path.get_text_path(face, text.text, ismath=False)
    back = text.anchor * fonts.width_mm(text.text, text.face, text.size_pt)
    size = text.size_pt * MM_PER_PT / text_to_path.FONT_SCALE
    move = Affine2D().scale(size).translate(-back, 0).rotate_deg(text.angle_deg)
    return Outline(vertices, codes).transformed(move.translate(text.x, text.y))
