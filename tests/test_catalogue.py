"""Every chart of the catalogue, on every kind of paper, and against numbers from elsewhere."""

import math
import re
from typing import NamedTuple

import fluids
import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.lettering.language import load_language
from tests.printed import Page, faults
from tests.support import (
    CATALOGUE,
    CONTINUITY,
    DATA,
    ROOT,
    catalogue_chart,
    geometry,
    rows,
    svg_scales,
)

QUICK = ("colebrook-white", "flamant", "hazen-williams-c", "loan-payment")
GRAVITY = 9.81
PIPE_CHARTS = [
    name
    for name in CATALOGUE
    if CONTINUITY in (text := (ROOT / f"charts/{name}.toml").read_text("utf-8"))
    and re.search(r"^J\b|variables\.J", text, re.M)
    and name not in ("lang-1915", "lang-cartesian")
]


def tiered(name, *others, is_quick=True):
    """A case of a sweep, which is slow unless it is in the sample."""
    return pytest.param(name, *others, marks=[] if is_quick and name in QUICK else pytest.mark.slow)


@pytest.mark.parametrize("name", [tiered(name) for name in CATALOGUE])
def test_a_chart_reads_as_true_as_its_kind_should(name):
    chart = catalogue_chart(name)
    drawn = geometry(chart)
    allowed = {
        (False, False): 0.0005,
        (False, True): 0.002,
        (True, False): 0.0025,
        (True, True): 0.01,
    }
    has_curves = any(carrier.is_net for carrier in drawn.carriers)
    assert chart.verify().ok
    assert chart.verify().chart_error < allowed[drawn.is_fitted, has_curves]


TOO_MUCH_FOR_A_CARD = {
    "colebrook-white-k",
    "economic-diameter",
    "lang-1915",
    "moody",
    "pipe-laws",
    "sewer-part-full",
    "siphon-1858",
    "trapezoidal-channel",
}


@pytest.mark.parametrize(
    ("name", "paper", "lang"),
    [
        tiered(name, paper, lang, is_quick=(paper, lang) in (("A4", "en"), ("A6", "es")))
        for name in CATALOGUE
        for paper in ("A6", "A4", "letter", "A3", "A0")
        for lang in ("en", "es")
    ],
)
def test_a_printed_sheet_keeps_the_rules(name, paper, lang, tmp_path):
    chart, path = catalogue_chart(name), tmp_path / "sheet.pdf"
    try:
        notices = chart.save(path, paper=paper, lang=lang)
    except nomogram.NomogramError as error:
        assert paper == "A6" and name in TOO_MUCH_FOR_A_CARD
        paper = re.search(r"(?:the smallest size that will do is|; try) (A\d)", str(error))[1]
        notices = chart.save(path, paper=paper, lang=lang)
    page, words = Page(path), load_language(lang)
    assert faults(page) == []
    assert not [notice for notice in notices if "example" in notice]
    assert words["source"].split()[0] in page.text
    assert not re.search(r"\d\.\d" if lang == "es" else r"\d,\d", page.text)


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_chart_says_where_it_comes_from_in_both_languages(name):
    spec = catalogue_chart(name).spec
    assert spec.source and spec.validity and spec.examples
    parts = [*spec.variables.values(), *spec.constants.values()]
    parts += [
        entry for p in parts for entry in getattr(p, "marks", None) or getattr(p, "choices", ())
    ]
    texts = [spec.title, spec.validity, spec.notes, *(part.label for part in parts)]
    assert {text["en"] for text in texts if text} <= load_language("es").phrases.keys()


def from_the_left(name, path):
    """The name of each scale of the SVG, and whether its values grow up the page."""
    catalogue_chart(name).save(path)
    return [
        (
            data["data-variable"] + data.get("data-term", ""),
            np.polyfit(scale.values, scale.feet.imag, 1)[0] < 0,
        )
        for data, scale in sorted(svg_scales(path), key=lambda each: each[1].feet.real.mean())
    ]


@pytest.mark.parametrize("name", [tiered(name) for name in PIPE_CHARTS])
def test_a_pipe_chart_stands_in_the_house_order(name, tmp_path):
    scales = [each for each in from_the_left(name, tmp_path / "a.svg") if each[0] in "DQUJ"]
    order = "DQU" if name == "colebrook-white-k" else "DQUJ"  # there J is a family of curves
    assert scales == [(variable, True) for variable in order]


def test_the_abacus_of_1915_keeps_the_papers_order(tmp_path):
    order = ("J2", "J_F", "J1", "U", "Q", "D")
    assert from_the_left("lang-1915", tmp_path / "a.svg") == [(name, True) for name in order]


class Outside(NamedTuple):
    """A value that is not of our computing, and how near the chart must read to it."""

    chart: str
    givens: dict
    unknown: str
    value: float
    within: float
    settings: dict | None = None


def part_full(bore, depth):
    """The area and the hydraulic radius."""
    area = fluids.A_partial_circle(bore, depth)
    return area, area / fluids.SA_partial_cylindrical_body(1, bore, depth)


def sewer(bore, slope, share):
    area, radius = part_full(bore / 1000, bore / 1000 * share / 100)
    speed, givens = fluids.V_Manning(radius, slope / 1000, 0.013), {"D": bore, "J": slope}
    return [
        Outside("sewer-part-full", givens | {"y": share}, unknown, value, 0.001)
        for unknown, value in (("U", speed), ("Q", 1000 * area * speed))
    ]


def colebrook(bore, speed, roughness):
    """The head loss in m/km."""
    friction = fluids.friction.Colebrook(speed * bore / 1000 / 1.31e-6, roughness / bore)
    return 1e6 * friction / bore * speed**2 / (2 * GRAVITY)


CHANNEL = {"b": "20 ft", "z": 1.5, "Q": "1500 cfs"}
UPRIGHT = {"constants": {"e0": "cast upright", "c": "cast upright"}}
OUTSIDE = [
    # The paper of 1915, Sonier and the course read these off their own charts, by eye.
    Outside("lang-1915", {"D": 0.8, "U": 1}, "J", 1.40, 0.005),
    Outside("lang-1915", {"D": 0.8, "U": 1}, "J_F", 1.22, 0.005),
    Outside("lang", {"D": 800, "U": 1}, "J", 1.40, 0.005),
    Outside("lang-cartesian", {"D": 800, "U": 1}, "J", 1.40, 0.005),
    Outside("sonier", {"Q": 30, "J": 10}, "D", 200, 0.005),
    Outside("flamant", {"D": 500, "J": 1}, "Q", 125, 0.005),
    Outside("mougnie", {"Q": 500, "J": 0.3}, "D", 1185, 0.02),
    # Sonier's calculated points. His Darcy at 1 m is for new pipes.
    Outside("darcy", {"D": 100, "U": 1}, "J", 25.5, 0.003),
    Outside("darcy", {"D": 1000, "U": 1}, "J", 1.04, 0.003, {"constants": {"c": 0.5}}),
    Outside("masoni", {"D": 100, "U": 1}, "J", 24.5, 0.003),
    Outside("levy", {"D": 100, "U": 1}, "J", 28.5, 0.003),
    # The course's other forms of its laws, and its worked problem.
    Outside("vallot", {"D": 500, "J": 1}, "Q", 100, 0.01),
    Outside("reynolds", {"D": 400, "J": 10}, "U", 41.55 * math.sqrt(0.4 * 0.01 / 4), 0.005),
    Outside("scobey-wood", {"D": 500, "J": 2}, "Q", 37480 * 0.5**2.65 * 0.002**0.555, 0.001),
    Outside("en-route-flow", {"Q0": 475, "Q1": 100}, "Qm", 307, 0.002),
    # The note of 1858, and Lasarte.
    Outside("siphon-1858", {"D": 0.9144, "Q": 0.75112, "L": 356}, "H", 0.8010, 0.005),
    Outside("siphon-1858", {"D": 0.9144, "Q": 0.75112, "L": 1400}, "H", 2.9525, 0.005),
    Outside("pipe-wall-1858", {"D": 914.4}, "e", 23.5, 0.011),
    Outside("pipe-wall-1858", {"D": 914.4}, "e", 22.4, 0.011, UPRIGHT),
    Outside("economic-diameter", {"p": 960, "rho": 0.5, "p'": 28.8, "Q": 1000}, "D", 1600, 0.02),
    # The tutorial of EPANET 2.2, and a textbook's channel.
    Outside("hazen-williams", {"D": "12 in", "Q": "1049.81 gpm"}, "J", 4.51, 0.003),
    Outside("hazen-williams-c", {"C": 100, "D": "12 in", "Q": "1049.81 gpm"}, "J", 4.51, 0.003),
    *(
        Outside("trapezoidal-channel", CHANNEL | {"J": slope}, "y", feet * 0.3048, 0.007, settings)
        for settings in [{"constants": {"n": 0.014}}]
        for slope, feet in ((0.3, 8.18), (0.2, 9.13))
    ),
    # The package `fluids`, whose g is 9.80665.
    Outside("chezy", {"D": 400, "J": 5}, "U", fluids.V_Chezy(0.1, 0.005, 50.2), 1e-4),
    Outside("manning", {"D": 400, "J": 5}, "U", fluids.V_Manning(0.1, 0.005, 0.013), 1e-4),
    Outside(
        "manning-n", {"D": 400, "J": 5, "n": 0.017}, "U", fluids.V_Manning(0.1, 0.005, 0.017), 1e-4
    ),
    Outside("minor-loss", {"U": 1.5, "Σλ": 10}, "h", fluids.head_from_K(10, 1.5), 5e-4),
    Outside("colebrook-white", {"D": 300, "U": 1.2}, "J", colebrook(300, 1.2, 0.1), 0.0025),
    *(
        Outside("colebrook-white-k", {"D": bore, "U": speed, "k": k}, "J", loss, 0.01)
        for bore, speed, k in ((80, 0.5, 0.007), (400, 1.5, 0.3), (2000, 3, 1.5))
        for loss in [colebrook(bore, speed, k)]
    ),
    Outside("part-full-pipe", {"y": 30}, "v", 100 * (4 * part_full(1, 0.3)[1]) ** (2 / 3), 1e-4),
    *sewer(300, 10, 50),
    *sewer(600, 2, 80),
    Outside("pipe-laws", {"D": 800, "U": 1}, "J (flamant)", 1.22, 0.005),
    Outside("culvert-inlet", {"D": 42, "Q": 120}, "H", 2.5, 0.03),  # off chart 1 of HDS-5, by eye
    Outside("moody", {"Re": 1e5, "r": 1e-4}, "f", 0.018513866, 1e-3),  # the manual of `fluids`
    # Wallis's cubic, and examples in the manuals of numpy-financial and of `ht`.
    Outside("cubic-roots", {"p": -2, "q": -5}, "x", 2.0945515, 1e-4),
    Outside("loan-payment", {"L": 200_000, "r": 7.5, "n": 15}, "P", 1854.0247, 5e-4),
    Outside("log-mean", {"T1": 59.8, "T2": 30}, "Tm", 43.200409, 5e-4, {"ranges": {"T2": (2, 40)}}),
]


@pytest.mark.parametrize(
    ("name", "case"),
    [tiered(case.chart, case) for case in OUTSIDE],
    ids=lambda each: getattr(each, "unknown", None),
)
def test_a_chart_reads_a_number_from_elsewhere(name, case):
    chart = nomogram.load(name, **case.settings) if case.settings else catalogue_chart(name)
    assert chart.read(case.givens)[case.unknown] == approx(case.value, rel=case.within)


def test_the_manual_names_the_charts_that_have_no_such_number():
    page = (ROOT / "docs/catalogue.md").read_text("utf-8")
    named = re.findall(r"`([\w-]+)`", re.search(r"no such number(.*?)\n\n", page, re.DOTALL)[1])
    assert sorted(named) == sorted(set(CATALOGUE) - {case.chart for case in OUTSIDE})


COMPARISONS = (({"Q": 500, "J": 0.3}, "D"), ({"D": 500, "J": 1}, "Q"), ({"D": 1000, "Q": 500}, "J"))


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        tiered("flamant", (1072, 125.5, 0.417)),
        tiered("masoni", (1168, None, 0.626)),
        tiered("mougnie", (1168, 98.5, 0.677)),
        tiered("levy", (1145, 100.6, 0.618)),
        tiered("lang", (None, 127.8, 0.460)),
        tiered("hazen-williams", (1147, 107.9, 0.585)),
    ],
)
def test_the_courses_three_comparisons(name, exact):
    for (givens, unknown), value in zip(COMPARISONS, exact, strict=True):
        if value:
            assert catalogue_chart(name).read(givens)[unknown] == approx(value, rel=0.002)


@pytest.mark.slow
def test_the_siphons_of_1858():
    chart = catalogue_chart("siphon-1858")
    heads = [chart.read(D=0.9144, Q=0.75112, L=length)["H"] for length in (860, 356, 1400, 170)]
    assert heads == approx([1.8335, 0.7981, 2.9428, 0.4159], rel=0.001)
    assert chart.read(H=1.8335, Q=0.75112, L=860)["D"] == approx(0.9144, rel=0.001)


@pytest.mark.slow
def test_the_flow_at_critical_depth_has_a_froude_number_of_one():
    depth = catalogue_chart("critical-depth").read(b=3, z=1.5, Q=10)["y"]
    area, top = (3 + 1.5 * depth) * depth, 3 + 2 * 1.5 * depth
    assert fluids.Froude(10 / area, area / top, GRAVITY) == approx(1, rel=0.001)


@pytest.mark.slow
def test_lasartes_velocity_and_bresses_diameter_from_its_mark_alone():
    chart = catalogue_chart("economic-diameter")
    assert chart.read({"p": 960, "rho": 0.5, "p'": 28.8, "Q": 1000})["U"] == approx(0.5, rel=0.02)
    assert chart.read(c=1.45, Q=250)["D"] == approx(725, rel=1e-4)


def test_levy_reads_vallots_table():
    chart = nomogram.load("levy", ranges={"D": (10, 3000)})
    for row in rows("levy_table.csv"):
        reading = chart.read(D=f"{row['D_m']} m", U=1)
        conveyance = reading["Q"] / 1000 / math.sqrt(reading["J"] / 1000)
        assert conveyance == approx(float(row["Q_over_sqrtJ_m3_s"]), rel=0.0025)


def test_hazen_williams_reads_epanets_results(run):
    table = DATA / "hazen_williams_epanet.csv"
    text = run(f"verify hazen-williams --range U=0.1..4 --tolerance 0.3% --against {table}").stdout
    assert "5 rows read, 0 cells disagree" in text


def test_colebrook_white_reads_a_drainage_sheet():
    sheet = rows("colebrook_white_sheet.csv")
    charts = {
        k: nomogram.load("colebrook-white", constants={"k": k, "nu": 1e-6})
        for k in {row["k_mm"] for row in sheet}
    }
    for row in sheet:
        reading = charts[row["k_mm"]].read(D=row["D_mm"], J=1000 / float(row["slope_1_in"]))
        assert reading["Q"] == approx(float(row["Q_l_s"]), rel=0.0025)


@pytest.mark.slow
def test_one_sheet_for_every_roughness_reads_the_drainage_sheet():
    chart = nomogram.load("colebrook-white-k", constants={"nu": 1e-6})
    for row in rows("colebrook_white_sheet.csv"):
        reading = chart.read(k=row["k_mm"], D=row["D_mm"], J=1000 / float(row["slope_1_in"]))
        assert reading["Q"] == approx(float(row["Q_l_s"]), rel=0.01)
