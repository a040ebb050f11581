"""A simulated person, with a ruler and an unsteady eye. It knows only the SVG.

It places and reads in proportion between two ticks or curves, and misses each point at random.
Every value is an array with a column for each try.
"""

import itertools
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np

from tests.support import SVG, svg_scales

MISS_MM = 0.1


def points_of(polyline):
    return np.array([complex(*map(float, p.split(","))) for p in polyline.get("points").split()])


def carried_on(ends):
    """A little past the last tick, where a miss may take a reading."""
    return np.r_[9 * ends[0] - 8 * ends[1], ends, 9 * ends[-1] - 8 * ends[-2]]


class Person:
    def __init__(self, path, seed=0):
        root, self.dice = ElementTree.parse(path).getroot(), np.random.default_rng(seed)
        self.scales, self.curves = {}, defaultdict(lambda: defaultdict(list))
        for data, scale in svg_scales(path):
            if "data-carrier" in data:
                order = np.argsort(scale.values)
                self.scales[data["data-variable"]] = scale.values[order], scale.feet[order]
        for group in root.iterfind(f"{SVG}g[@class='pivot']"):
            ends = points_of(group.find(f"{SVG}polyline"))[[0, -1]]
            self.scales[group.get("data-variable")] = np.array([0.0, 1.0]), ends
        for piece in root.iterfind(f".//{SVG}polyline[@data-curve]"):
            value = float(piece.get("data-value"))
            self.curves[piece.get("data-curve")][value].extend(points_of(piece))

    def miss(self, like):
        return self.dice.normal(0, MISS_MM, np.shape(like)[-1])

    def place(self, name, values):
        return np.interp(values, *map(carried_on, self.scales[name]))

    def line(self, first, second, *sought):
        """Lay the edge through two points, and read where it cuts each scale that is sought."""
        across = 1j * (second - first) / np.abs(second - first)
        first, second = (point + across * self.miss(point) for point in (first, second))
        return [
            self.cut(name, first + across * self.miss(first), second - first) for name in sought
        ]

    def cut(self, name, point, way):
        values, feet = map(carried_on, self.scales[name])
        sides = ((feet - point[..., None]) * np.conj(way[..., None])).imag
        cell = np.argmax(np.diff(sides > 0), axis=-1)[..., None]
        before, after = (np.take_along_axis(sides, cell + i, -1)[..., 0] for i in (0, 1))
        return values[cell[..., 0]] + np.diff(values)[cell[..., 0]] * before / (before - after)

    def grid(self, across, along, family, value, rail):
        """Up from a level scale to a curve, and level from there to the rail."""
        x = self.place(across, along).real
        x = x + np.hypot(1, 1) * self.miss(x)  # at the scale, and again where the curve is met
        levels = sorted(self.curves[family])
        curves = [np.sort_complex(self.curves[family][level]) for level in levels]
        y = np.full(x.shape, np.nan)
        for (low, below), (high, above) in itertools.pairwise(zip(levels, curves, strict=True)):
            own = (low <= value) & (value <= high)
            bottom, top = (np.interp(x[own], c.real, c.imag) for c in (below, above))
            y[own] = bottom + (top - bottom) * (value[own] - low) / (high - low)
        y = y + self.miss(y) + self.miss(y)  # at the curve, and at the rail
        return self.scales[rail][1][0].real + 1j * y
