import csv
import itertools
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import nomogram
from nomogram.chart import proved_sheet_of
from nomogram.lettering.fonts import SMALLEST_PT, Lettering
from nomogram.sheet.look import style_of
from tests.printed import Page, Scale, faults

LETTERING = Lettering(further_face="", least_pt=SMALLEST_PT)
ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CATALOGUE = sorted(path.stem for path in (ROOT / "charts").glob("*.toml"))
CONTINUITY = "Q = pi/4 * D^2 * U"
SVG = "{http://www.w3.org/2000/svg}"

CASES = ROOT / "tests" / "cases"
# One of each kind: what to load, and the settings.
SHEETS = {
    "parallel": ("flamant", {"also": {"D": "in"}, "series": "sdr17"}),
    "N": (CASES / "handbook" / "wind-chill.toml", {}),
    "curved": ("cubic-roots", {}),
    "fitted": ("colebrook-white", {}),
    "chained": ("pump-power", {}),
    "grid": (CASES / "handbook" / "venturi.toml", {}),
    "net": (CASES / "azimuth.toml", {}),
    "cartesian": ("lang-cartesian", {}),
    "terms": ("lang-1915", {}),
    "trace": (CASES / "wavy.toml", {}),
    "double": ("velocity-limit", {}),
    "points": (CASES / "soil-loss.toml", {}),
}

catalogue_chart = cache(nomogram.load)


@cache
def sheet_of_kind(kind):
    return nomogram.load(SHEETS[kind][0], **SHEETS[kind][1])


def slow_if(is_slow):
    """The marks of one case of a sweep."""
    return [pytest.mark.slow] if is_slow else []


def chart_of(equations, construction="auto", /, **ranges):
    return nomogram.load(nomogram.Spec(equations, ranges, construction=construction))


def pipe_chart(law, construction="auto"):
    return chart_of([law, CONTINUITY], construction, D=(0.05, 3), U=(0.2, 4))


def proved_sheet(chart):
    return proved_sheet_of(chart, style_of(chart.spec))


def geometry(chart):
    return proved_sheet(chart).naming.geometry


def rows(name):
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def sheet_faults(chart, folder, **options):
    chart.save(folder / "sheet.pdf", **options)
    return faults(Page(folder / "sheet.pdf"))


def svg_scales(path):
    """Each graduation of an SVG: its group's attributes, and its ticks."""
    found = []
    for group in ElementTree.parse(path).getroot().iterfind(f"{SVG}g[@class='scale']"):
        ticks = [line.attrib for line in group.iterfind(f"{SVG}line[@class='tick']")]
        feet, tips = (
            np.array([complex(float(t[f"x{end}"]), float(t[f"y{end}"])) for t in ticks])
            for end in "12"
        )
        values = {index: float(tick["data-value"]) for index, tick in enumerate(ticks)}
        found.append((group.attrib, Scale(feet, tips, values)))
    return found


def worst_of_twelve(scales, states):
    """The worst error, over states that solve a law, in reading one scale from two others."""
    return max(
        abs(scales[c].crossing(scales[a].point(state[a]), scales[b].point(state[b])) / state[c] - 1)
        for state in states
        for a, b in itertools.combinations(scales, 2)
        for c in scales.keys() - {a, b}
    )
