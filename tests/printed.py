"""Read a finished PDF as a person with a ruler would. It knows nothing of the package.

Spines are the strokes 0.35 mm thick, ticks are the thin ones that start on them, and a tick's
value is the number printed at its end, or is counted between two numbers.
"""

import itertools
import math
import re
from dataclasses import dataclass, field

import numpy as np
import pdfplumber
from pdfminer.layout import LTChar, LTCurve

MM = 25.4 / 72
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−,", "0123456789--.")


@dataclass
class Run:
    """Letters that follow each other on one baseline."""

    text: str
    font: str
    size: float
    box: list
    is_upright: bool
    is_square: bool  # upright, or turned by a quarter

    @property
    def value(self):
        text = re.sub(r"(?:×|^(−?))10(?=[⁰¹²³⁴-⁹⁻])", r"\1×e", self.text.replace("\u2009", ""))
        text = re.sub(r"^(-?)×", r"\g<1>1", text.translate(RAISED)).replace("×", "")
        return float(text) if re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", text) else None

    def distance(self, point):
        left, bottom, right, top = self.box
        return math.hypot(
            max(left - point.real, 0, point.real - right),
            max(bottom - point.imag, 0, point.imag - top),
        )


@dataclass
class Stroke:
    points: np.ndarray
    width: float
    is_dashed: bool


@dataclass
class Scale:
    """The ticks along one side of a spine, in order."""

    feet: np.ndarray
    tips: np.ndarray
    numbers: dict = field(default_factory=dict)  # the value printed at a tick, by its index

    @property
    def values(self):
        return np.interp(np.arange(len(self.feet)), list(self.numbers), list(self.numbers.values()))

    def point(self, value):
        order = np.argsort(self.values)
        return np.interp(math.log(value), np.log(self.values[order]), self.feet[order])

    def crossing(self, first, second):
        """The value where the line through two points cuts this scale."""
        sides = ((self.feet - first) * np.conj(second - first)).imag
        (cell,) = np.flatnonzero(np.diff(sides > 0))
        low, high = self.values[cell : cell + 2]
        return low * (high / low) ** (sides[cell] / (sides[cell] - sides[cell + 1]))


class Page:
    def __init__(self, path, index=0):
        with pdfplumber.open(path) as pdf:
            page = pdf.pages[index]
            self.width, self.height = float(page.width) * MM, float(page.height) * MM
            objects = list(page.layout)
        self.runs = runs_of([each for each in objects if isinstance(each, LTChar)])
        self.strokes = [
            Stroke(np.array(each.pts) @ [MM, 1j * MM], each.linewidth * MM, is_dashed(each))
            for each in objects
            if isinstance(each, LTCurve)
        ]
        self.scales = scales_of(self.strokes, self.runs)

    @property
    def text(self):
        return " ".join(run.text for run in self.runs)

    def scale(self, heading):
        """The scale whose head is nearest to these words."""
        pairs = itertools.product((r for r in self.runs if r.text == heading), self.scales)
        return min(pairs, key=lambda p: p[0].distance(max(p[1].tips, key=np.imag)))[1]


def is_dashed(curve):
    return bool(curve.dashing_style and curve.dashing_style[0])


def runs_of(chars):
    runs, last, pen = [], None, None
    for char in chars:
        a, b, _, _, x, y = char.matrix
        box = [side * MM for side in char.bbox]
        if last and char.fontname == last.fontname and abs(complex(x, y) - pen) < 0.02:
            run = runs[-1]
            run.text += char.get_text()
            run.box = [*map(min, run.box[:2], box[:2]), *map(max, run.box[2:], box[2:])]
        else:
            size, is_square = 7 if b else char.size, abs(a * b) < 1e-6
            runs.append(Run(char.get_text(), char.fontname, size, box, not b, is_square))
        last, pen = char, complex(x, y) + char.adv * complex(a, b)
    return runs


def along(points, queries):
    """For each query: its distance from the polyline, how far along it is, and the direction."""
    starts, moves = points[:-1], np.diff(points)
    shares = np.clip(((queries[:, None] - starts) / moves).real, 0, 1)
    gaps = np.abs(starts + shares * moves - queries[:, None])
    cell, lengths = gaps.argmin(axis=1), np.r_[0, np.cumsum(np.abs(moves))]
    shares = shares[np.arange(len(cell)), cell]
    return gaps.min(axis=1), lengths[cell] + shares * np.abs(moves)[cell], moves[cell]


def scales_of(strokes, runs):
    """A spine's ticks follow it on the page, so each takes those up to the next spine."""
    numbers = [run for run in runs if run.is_square and run.value is not None]
    boxes = np.array([run.box for run in numbers]).reshape(-1, 4)
    spines = [i for i, s in enumerate(strokes) if abs(s.width - 0.35) < 0.01 and not s.is_dashed]
    scales = []
    for start, end in itertools.pairwise([*spines, len(strokes)]):
        thin = [s.points for s in strokes[start + 1 : end] if len(s.points) == 2 and s.width < 0.2]
        ticks = np.array([p for p in thin if 1.1 < abs(p[1] - p[0]) < 11.5]).reshape(-1, 2)
        gaps, lengths, runs_along = along(strokes[start].points, ticks[:, 0])
        own = gaps < 0.03
        if own.sum() < 3:
            continue
        sides = np.sign(((ticks[:, 1] - ticks[:, 0]) / runs_along).imag)
        # A grid's ruling starts on the other side. So may the one tick of a crowded end's number.
        is_across = own & (sides != np.median(sides[own]))
        is_end = own & np.isin(lengths, (lengths[own].min(), lengths[own].max()))
        is_alone = np.array([(abs(lengths[own] - length) < 0.03).sum() == 1 for length in lengths])
        own &= ~is_across | (is_end & is_alone)
        scale = Scale(*ticks[own][np.argsort(lengths[own])].T)
        for index in np.flatnonzero(np.abs(scale.tips - scale.feet) > 2.9):
            tip, foot = scale.tips[index], scale.feet[index]
            probes = np.array(
                [[p.real, p.imag] for p in (tip, tip + (tip - foot) / abs(tip - foot))]
            )
            gaps = np.maximum(
                np.maximum(boxes[:, None, :2] - probes, probes - boxes[:, None, 2:]), 0
            )
            gaps = np.linalg.norm(gaps, axis=2)
            nearest = np.argmin(gaps.sum(axis=1))
            scale.numbers[int(index)] = numbers[nearest].value if gaps[nearest, 0] <= 2 else None
        scales.append(scale)
    return scales


def faults(page):
    """Each way in which the page breaks the rules of a well-drawn sheet."""
    found = [fault for scale in page.scales for fault in scale_faults(scale)]
    found += [f"{run.text!r} is {run.size:.1f} pt" for run in page.runs if run.size < 6.99]
    found += [f"{run.text!r} is no way to write a number" for run in page.runs if is_ugly(run)]
    if not page.scales:
        return [*found, "there is no scale"]
    boxes = np.array([run.box for run in page.runs])
    if (boxes[:, :2] < 3).any() or (boxes[:, 2:] > [page.width - 3, page.height - 3]).any():
        found.append("text runs off the page")
    # The parts of a formula nest in each other's boxes, and slanted text overstates its own.
    plain = [run for run in page.runs if run.is_square and "STIX" not in run.font]
    upright = [run for run in page.runs if run.is_square]
    boxes = np.array([run.box for run in upright]) + np.array([0.05, 0.05, -0.05, -0.05])
    for run in plain:
        slack = np.array([0.0 if "STIX" not in other.font else 0.4 for other in upright])[:, None]
        meets = ((boxes[:, :2] + slack < run.box[2:]) & (boxes[:, 2:] - slack > run.box[:2])).all(1)
        found += [
            f"{run.text!r} touches {upright[i].text!r}"
            for i in np.flatnonzero(meets)
            if upright[i] is not run
        ]
    numbers = [run for run in plain if run.is_upright and run.value is not None]
    for first, second in itertools.combinations(sorted(numbers, key=lambda run: run.box[0]), 2):
        if abs(first.box[1] - second.box[1]) < 1 and second.box[0] - first.box[2] < 1:
            found.append(f"{first.text!r} and {second.text!r} read as one number")
    ink = np.concatenate([dots(stroke.points) for stroke in page.strokes])
    ink = ink[np.argsort(ink.imag)]
    for run in plain:
        left, bottom, right, top = run.box
        level = ink[slice(*np.searchsorted(ink.imag, [bottom + 0.1, top - 0.1]))].real
        if ((level > left) & (level < right)).any():
            found.append(f"a line crosses {run.text!r}")
    return found


def is_ugly(run):
    return re.search(r"^-\d|\de[-+]\d|\d{5}0{6}\d", run.text)


def dots(points):
    lengths = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    return np.interp(np.linspace(0, lengths[-1], int(lengths[-1] / 0.4) + 2), lengths, points)


def scale_faults(scale):
    name = f"the scale {list(scale.numbers.values())[:3]}"
    gaps = np.abs(np.diff(scale.feet))
    if gaps.min() < 0.799 or gaps.max() > 8:
        yield f"{name} has ticks from {gaps.min():.2f} to {gaps.max():.2f} mm apart"
    if not {0, len(scale.feet) - 1} <= scale.numbers.keys() or None in scale.numbers.values():
        yield f"{name} lacks a number at an end or on a long tick"
        return
    for (first, low), (last, high) in itertools.pairwise(scale.numbers.items()):
        step = (high - low) / (last - first)
        is_even = (
            step > 0 and leading(step) in (1, 2, 5) and abs(low / step - round(low / step)) < 1e-4
        )
        is_squeezed = (
            last - first == 1 and low < high and {leading(low), leading(high)} <= {0, 1, 2, 5}
        )
        is_level = np.ptp(scale.feet.imag) < 0.01
        is_last = last - first == 1 and (first == 0 or last == len(scale.feet) - 1)
        ends_a_short_row = is_level and is_last and low < high and gaps.sum() < 25
        if not (is_even or is_squeezed or ends_a_short_row):
            yield f"{name} has {last - first} steps from {low} to {high}"


def leading(number):
    return float(f"{abs(number):.5e}".split("e")[0])
