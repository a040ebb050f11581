"""The worked example of a saved SVG, as a reader sees it. It knows nothing of the package."""

from itertools import pairwise
from xml.etree import ElementTree

import numpy as np

SVG = "{http://www.w3.org/2000/svg}"
_NEAR_MM = 1.0
_WIDEST_BREAK_MM = 40  # in a move, where it passes under text


def moves(path):
    """The two ends of each straight dashed move, as x + iy."""
    group = ElementTree.parse(path).getroot().find(f"{SVG}g[@class='example']")
    found = []
    for stroke in group.iterfind(f"{SVG}polyline[@stroke-dasharray]"):
        points = [complex(*map(float, p.split(","))) for p in stroke.get("points").split()]
        for start, end in pairwise(points):
            if found and _goes_on(found[-1], start, end):
                found[-1] = found[-1][0], end
            elif abs(end - start) > 0.01:
                found.append((start, end))
    return found


def _goes_on(move, start, end):
    first, last = move
    direction = (last - first) / abs(last - first)
    along = [(point - last) / direction for point in (start, end)]
    is_in_line = all(abs(point.imag) < 0.05 for point in along)
    return is_in_line and -0.01 < along[0].real < _WIDEST_BREAK_MM and along[1].real > 0


def stray_crossings(path, examples):
    """The variable of each scale that a move crosses other than at an example's value."""
    strays = []
    for name, feet, values in _scales(path):
        true_points = [_point(feet, values, each[name]) for each in examples if name in each]
        for start, end in moves(path):
            for crossing in _crossings(feet, start, end):
                if all(abs(crossing - p) > _NEAR_MM for p in (start, end, *true_points)):
                    strays.append(name)
    return strays


def _scales(path):
    for group in ElementTree.parse(path).getroot().iterfind(f"{SVG}g[@class='scale']"):
        ticks = group.findall(f"{SVG}line[@class='tick']")
        if group.get("data-carrier") and not group.get("data-term"):
            ticks.sort(key=lambda tick: float(tick.get("data-value")))
            feet = np.array([complex(float(t.get("x1")), float(t.get("y1"))) for t in ticks])
            yield group.get("data-variable"), feet, [float(t.get("data-value")) for t in ticks]


def _point(feet, values, value):
    return np.interp(value, values, feet)


def _crossings(feet, start, end):
    along = (feet - start) / (end - start)
    for cell in np.flatnonzero(np.diff(along.imag > 0)):
        first, second = along[cell : cell + 2]
        share = first.real + (second.real - first.real) * first.imag / (first.imag - second.imag)
        if 0 <= share <= 1:
            yield start + share * (end - start)
