"""DXF for CAD: millimetres, a layer for each scale and part of the sheet, and real text."""

import io
import itertools
import re
from typing import Any

from nomogram.drawing import BLACK, MM_PER_PT, Drawing, Group, Logo, Path, Text, Tick
from nomogram.errors import NomogramError
from nomogram.lettering import fonts

_LINEWEIGHTS = (5, 13, 18, 25, 35, 50, 70)  # in hundredths of a millimetre
_SERIF_CAPITAL = 0.66  # the height of a capital, in ems, by which CAD sizes text


def write_dxf(drawing: Drawing) -> bytes:
    try:
        import ezdxf
    except ImportError:
        raise NomogramError('DXF needs ezdxf: in the checkout, run pip install ".[dxf]"') from None

    # Otherwise each file gets the time and two random identifiers.
    options = ezdxf.options
    before = options.write_fixed_meta_data_for_testing
    options.write_fixed_meta_data_for_testing = True
    try:
        return _written(drawing)
    finally:
        options.write_fixed_meta_data_for_testing = before


def _written(drawing: Drawing) -> bytes:
    from ezdxf.filemanagement import new

    document = new("R2013", units=4)
    document.header["$MEASUREMENT"] = document.header["$LWDISPLAY"] = 1
    space = document.modelspace()
    space.reset_limits((0, 0), (drawing.width_mm, drawing.height_mm))
    document.set_modelspace_vport(drawing.height_mm, (drawing.width_mm / 2, drawing.height_mm / 2))
    for face in dict.fromkeys(text.face for text in drawing.texts()):
        document.styles.add(face, font=fonts.font_file(face).name)
    layers: dict[tuple[str, ...], str] = {}
    for group in drawing.groups:
        layer = _layer(group, layers)
        if group.items and layer not in document.layers:
            document.layers.add(layer)
        for item in group.items:
            if isinstance(item, Text):
                _text(space, item, layer)
            else:
                _stroke(document, item, layer)
        if group.logo:
            _logo(space, group.logo, layer)
    # ezdxf would add these in the order of a set, which differs from run to run.
    for kind in sorted(document.entitydb.dxf_types_in_use()):
        document.classes.add_class(kind)
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


def _logo(space: Any, logo: Logo, layer: str) -> None:
    for rings, colour, width in logo.shapes:
        look = {"layer": layer, "true_color": int(colour[1:], 16)}
        if width:
            for ring in rings:
                space.add_lwpolyline(ring, dxfattribs=look | {"const_width": width})
        else:
            hatch = space.add_hatch(dxfattribs=look)
            for ring in rings:
                hatch.paths.add_polyline_path(ring)


def _layer(group: Group, layers: dict[tuple[str, ...], str]) -> str:
    """The name of a group's layer. CAD ignores case, so after SCALE-D, d gets SCALE-D_2."""
    names = (group.data.get(key) for key in ("variable", "case", "term"))
    parts = tuple(filter(None, (group.role, *names)))
    stem = re.sub(r"[^\w-]", "_", "-".join(parts).upper())
    stems = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    return layers.setdefault(parts, next(name for name in stems if name not in layers.values()))


def _look(layer: str, colour: str) -> dict[str, Any]:
    """Black ink takes its layer's colour, which CAD shows as white on a dark screen."""
    if colour == BLACK:
        return {"layer": layer}
    return {"layer": layer, "true_color": int(colour[1:], 16)}


def _stroke(document: Any, item: Path | Tick, layer: str) -> None:
    weight = min(_LINEWEIGHTS, key=lambda weight: abs(weight - 100 * item.width_mm))
    attributes = _look(layer, item.colour) | {"lineweight": weight}
    if isinstance(item, Tick):
        document.modelspace().add_line(item.start, item.end, dxfattribs=attributes)
        return
    if item.dash_mm:
        name = attributes["linetype"] = "DASH-" + "-".join(f"{10 * d:.0f}" for d in item.dash_mm)
        if name not in document.linetypes:
            # The gaps between dashes are written as negative lengths.
            pattern = [-d if index % 2 else d for index, d in enumerate(item.dash_mm)]
            document.linetypes.add(name, [sum(item.dash_mm), *pattern])
    document.modelspace().add_lwpolyline(item.points, close=item.closed, dxfattribs=attributes)
    if item.filled:
        hatch = document.modelspace().add_hatch(dxfattribs=_look(layer, item.colour))
        hatch.paths.add_polyline_path(item.points)


def _text(space: Any, text: Text, layer: str) -> None:
    from ezdxf.enums import TextEntityAlignment as Align

    # CAD programs would take %%d, ^J and \U+ as codes.
    literal = re.sub(r"%{2,}", lambda run: "%%%" * len(run[0]), text.text).replace("^", "^ ")
    literal = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", literal)
    capital = fonts.CAPITAL if text.face in (fonts.SANS, fonts.BOLD) else _SERIF_CAPITAL
    entity = space.add_text(
        literal,
        height=text.size_pt * MM_PER_PT * capital,
        rotation=text.angle_deg,
        dxfattribs=_look(layer, text.colour) | {"style": text.face},
    )
    align = {0.0: Align.LEFT, 0.5: Align.CENTER, 1.0: Align.RIGHT}[text.anchor]
    entity.set_placement((text.x, text.y), align=align)
