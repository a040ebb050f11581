"""A PNG preview, through matplotlib's Agg renderer."""

import io

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from nomogram import limits
from nomogram.drawing import MM_PER_PT, Drawing, Path, Text, Tick
from nomogram.lettering import fonts

DPI = 150


def write_png(drawing: Drawing) -> bytes:
    inches = drawing.width_mm / 25.4, drawing.height_mm / 25.4
    dpi = min(DPI, int((limits.PNG_PIXELS / inches[0] / inches[1]) ** 0.5))
    figure = Figure(inches, dpi, facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width_mm), ylim=(0, drawing.height_mm))
    axes.set_axis_off()
    paths = [
        Path((item.start, item.end), item.width_mm) if isinstance(item, Tick) else item
        for group in drawing.groups
        for item in group.items
        if not isinstance(item, Text)
    ]
    strokes = LineCollection(
        [[*path.points, *path.points[: path.closed]] for path in paths],
        linewidths=[path.width_mm / MM_PER_PT for path in paths],
        linestyles=[(0, [d / p.width_mm for d in p.dash_mm]) if p.dash_mm else "-" for p in paths],
        colors="black",
        snap=False,
    )
    shapes = [*map(_glyphs, drawing.texts()), *(Outline(p.points) for p in paths if p.filled)]
    axes.add_collection(strokes, autolim=False)
    ink = PathCollection(shapes, facecolors="black", edgecolors="none", snap=False)
    axes.add_collection(ink, autolim=False)
    buffer = io.BytesIO()
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": "nomogram"})
    return buffer.getvalue()


def _glyphs(text: Text) -> Outline:
    """As outlines, which keep the true metrics at any resolution."""
    face = FontProperties(fname=fonts.font_file(text.face))
    vertices, codes = text_to_path.get_text_path(face, text.text, ismath=False)
    back = text.anchor * fonts.width_mm(text.text, text.face, text.size_pt)
    size = text.size_pt * MM_PER_PT / text_to_path.FONT_SCALE
    move = Affine2D().scale(size).translate(-back, 0).rotate_deg(text.angle_deg)
    return Outline(vertices, codes).transformed(move.translate(text.x, text.y))
