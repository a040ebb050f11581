"""Cut a wheel or a slide from its SVG, put it together and read it. It knows no code of ours."""

import re
from xml.etree import ElementTree

import numpy as np
from matplotlib.path import Path


def _of_class(element, name):
    return [each for each in element.iter() if each.get("class") == name]


def _points(element):
    return np.array(re.findall(r"([-\d.]+),([-\d.]+)", element.get("points")), float) @ [1, 1j]


def _is_within(outline, point):
    return Path(np.c_[outline.real, outline.imag]).contains_point((point.real, point.imag))


class Part:
    """Its ink about its own middle: the hole of a disc, or the middle of what slides."""

    def __init__(self, group):
        cuts = [(cut.get("data-cut"), _points(cut)) for cut in _of_class(group, "cut")]
        folds = [_points(line) for fold in _of_class(group, "fold") for line in fold]
        holes = [points for kind, points in cuts if kind == "hole"]
        self.is_round = bool(holes)
        outline = next(points for kind, points in cuts if kind == "outline")
        middle = np.mean(holes or folds or [outline])
        self.outline = outline - middle
        self.windows = [points - middle for kind, points in cuts if kind == "window"]
        self.arrows = [_points(arrow[0])[0] - middle for arrow in _of_class(group, "arrow")]
        self.scales = []
        for scale in _of_class(group, "scale"):
            keys = ("data-value", "x1", "y1", "x2", "y2")
            ticks = np.array(
                [[t.get(key) for key in keys] for t in _of_class(scale, "tick")], float
            )
            feet, tips = (ticks[:, at : at + 2] @ [1, 1j] - middle for at in (1, 3))
            self.scales.append((scale.get("data-variable"), ticks[:, 0], feet, tips))

    def hides(self, point):
        return _is_within(self.outline, point) and not any(
            _is_within(w, point) for w in self.windows
        )


class Assembled:
    def __init__(self, path):
        groups = _of_class(ElementTree.parse(path).getroot(), "part")
        parts = {group.get("data-part"): group for group in groups}
        self.base = Part(parts["base" if "base" in parts else "slider"])
        self.cover = Part(parts["cover" if "cover" in parts else "sleeve"])
        self.moved = None

    def set_arrow(self, name, value):
        """Turn or push the base until this value of it is under the arrow."""
        (arrow,) = self.cover.arrows
        ((_, values, feet, _),) = (scale for scale in self.base.scales if scale[0] == name)
        point = np.interp(value, values, feet)
        if self.base.is_round:
            self.moved = lambda points: points * np.exp(1j * np.angle(arrow / point))
        else:
            self.moved = lambda points: points + (arrow - point).real
        assert abs(self.moved(point) - arrow) < 0.05

    def opposite(self, name, value, unknown):
        """What faces a value of the base, on the cover; the base's ticks must be in view there."""
        for own, values, feet, tips in self.base.scales:
            foot, tip = (self.moved(np.interp(value, values, points)) for points in (feet, tips))
            for other, readings, facing, _ in self.cover.scales:
                fine = np.linspace(0, len(readings) - 1, 50 * len(readings))
                gaps = np.abs(np.interp(fine, range(len(readings)), facing) - foot)
                if (
                    (own, other) == (name, unknown)
                    and gaps.min() < 0.06
                    and not self.cover.hides(tip)
                ):
                    return np.interp(fine[gaps.argmin()], range(len(readings)), readings)
        return None
