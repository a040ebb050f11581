"""A bare figure on matplotlib axes, as text and lines that the caller can restyle."""

import itertools
import math
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from nomogram.drawing import MM_PER_PT, Drawing, Group, Path, Text, Tick
from nomogram.lettering import fonts

# matplotlib brings these families with it.
_FACES: dict[str, dict[str, Any]] = {
    fonts.SANS: {"family": "DejaVu Sans"},
    fonts.BOLD: {"family": "DejaVu Sans", "weight": "bold"},
    fonts.SERIF: {"family": "STIXGeneral"},
    fonts.ITALIC: {"family": "STIXGeneral", "style": "italic"},
}
_ALIGNS = {0.0: "left", 0.5: "center", 1.0: "right"}
_PEN_UP = (math.nan, math.nan)


def paper_of(axes: Any) -> str:
    """The size that the axes have in their figure, whatever aspect they were last given."""
    share, figure = axes.get_position(original=True), axes.figure
    width = share.width * figure.bbox.width / figure.dpi * 25.4
    height = share.height * figure.bbox.height / figure.dpi * 25.4
    return f"{width:.2f}x{height:.2f}"


def plot_on(axes: Any, drawing: Drawing) -> None:
    """Each artist has the `gid` of its part, such as "scale D" or "headings"."""
    axes.set(xlim=(0, drawing.width_mm), ylim=(0, drawing.height_mm), aspect="equal")
    axes.set_axis_off()
    for group in drawing.groups:
        gid = f"{group.role} {group.data.get('variable', '')}".strip()
        _lines(axes, group, gid)
        for text in (item for item in group.items if isinstance(item, Text)):
            _text(axes, text, gid)


def _lines(axes: Any, group: Group, gid: str) -> None:
    """All the strokes of one pen are one line."""
    by_pen: dict[tuple[float, tuple[float, ...], str], list[Path]] = {}
    for item in group.items:
        path = item.path if isinstance(item, Tick) else item
        if isinstance(path, Path) and path.filled:
            axes.add_patch(Polygon(path.points, color=path.colour, linewidth=0, gid=gid))
        elif isinstance(path, Path):
            by_pen.setdefault((path.width_mm, path.dash_mm, path.colour), []).append(path)
    for (width_mm, dash_mm, colour), paths in by_pen.items():
        runs = ((*path.points, *path.points[: path.closed], _PEN_UP) for path in paths)
        xs, ys = zip(*itertools.chain(*runs), strict=True)
        line = Line2D(xs, ys, linewidth=width_mm / MM_PER_PT, color=colour, gid=gid, snap=False)
        line.set(linestyle="-", marker="", solid_capstyle="butt", clip_on=False)
        if dash_mm:
            line.set_dashes([length / width_mm for length in dash_mm])
        axes.add_line(line)


def _text(axes: Any, text: Text, gid: str) -> None:
    face = _FACES.get(text.face) or {"fname": fonts.font_file(text.face)}
    axes.text(
        text.x,
        text.y,
        text.text,
        fontproperties=FontProperties(size=text.size_pt, **{"weight": "normal", **face}),
        color=text.colour,
        horizontalalignment=_ALIGNS[text.anchor],
        verticalalignment="baseline",
        rotation=text.angle_deg,
        rotation_mode="anchor",
        parse_math=False,
        usetex=False,
        gid=gid,
    )
