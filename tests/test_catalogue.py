"""Every chart of the catalogue, on every kind of paper, and against numbers from elsewhere."""

import math
import re

import pytest
from pytest import approx

import nomogram
from nomogram.lettering.language import load_language
from tests.printed import Page, faults
from tests.support import CATALOGUE, DATA, catalogue_chart, geometry, rows


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_chart_verifies_and_says_where_it_comes_from(name):
    chart = catalogue_chart(name)
    assert chart.verify().chart_error < (0.0025 if geometry(chart).is_fitted else 0.0005)
    assert chart.spec.source and chart.spec.validity and chart.spec.examples


@pytest.mark.parametrize("lang", ["en", "es"])
@pytest.mark.parametrize("paper", ["A6", "A4", "letter", "A3", "A0"])
@pytest.mark.parametrize("name", CATALOGUE)
def test_a_printed_sheet_keeps_the_rules(name, paper, lang, tmp_path):
    chart, path = catalogue_chart(name), tmp_path / "sheet.pdf"
    try:
        notices = chart.save(path, paper=paper, lang=lang)
    except nomogram.NomogramError as error:
        assert paper == "A6" and name != "flamant"
        paper = re.search(r"the smallest size that will do is (A\d)", str(error))[1]
        notices = chart.save(path, paper=paper, lang=lang)
    page, words = Page(path), load_language(lang)
    assert faults(page) == []
    assert not [notice for notice in notices if "example" in notice]
    assert words["source"].split()[0] in page.text
    assert not re.search(r"\d\.\d" if lang == "es" else r"\d,\d", page.text)


@pytest.mark.parametrize("name", CATALOGUE)
def test_all_of_a_charts_text_has_a_spanish_translation(name):
    spec = catalogue_chart(name).spec
    parts = [*spec.variables.values(), *spec.constants.values()]
    parts += [
        entry for p in parts for entry in getattr(p, "marks", None) or getattr(p, "choices", ())
    ]
    texts = [spec.title, spec.validity, spec.notes, *(part.label for part in parts)]
    assert {text["en"] for text in texts if text} <= load_language("es").phrases.keys()


@pytest.mark.parametrize(
    ("givens", "unknown", "exact"),
    [
        (
            {"Q": 500, "J": 0.3},
            "D",
            {
                "flamant": 1072,
                "masoni": 1168,
                "mougnie": 1168,
                "levy": 1145,
                "hazen-williams": 1147,
            },
        ),
        (
            {"D": 500, "J": 1},
            "Q",
            {
                "flamant": 125.5,
                "levy": 100.6,
                "mougnie": 98.5,
                "lang": 127.8,
                "hazen-williams": 107.9,
            },
        ),
        (
            {"D": 1000, "Q": 500},
            "J",
            {
                "flamant": 0.417,
                "masoni": 0.626,
                "levy": 0.618,
                "mougnie": 0.677,
                "lang": 0.460,
                "hazen-williams": 0.585,
            },
        ),
    ],
)
def test_the_courses_three_comparisons(givens, unknown, exact):
    assert {name: catalogue_chart(name).read(givens)[unknown] for name in exact} == approx(
        exact, rel=0.002
    )


def test_the_siphons_of_1858():
    chart = catalogue_chart("siphon-1858")
    heads = [chart.read(D=0.9144, Q=0.75112, L=length)["H"] for length in (860, 356, 1400, 170)]
    assert heads == approx([1.8335, 0.7981, 2.9428, 0.4159], rel=5e-4)
    assert chart.read(H=1.8335, Q=0.75112, L=860)["D"] == approx(0.9144, rel=5e-4)


def test_hazen_williams_with_its_coefficient_as_a_scale():
    assert catalogue_chart("hazen-williams-c").read(C=100, D="0.5 m", J=1)["U"] == approx(
        0.55, abs=0.001
    )


def test_lasartes_diameter_and_bresses_from_its_mark_alone():
    chart = catalogue_chart("economic-diameter")
    reading = chart.read({"p": 960, "rho": 0.5, "p'": 28.8, "Q": 1000})
    assert (reading["D"], reading["U"]) == approx((1600, 0.5), rel=0.02)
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
    for row in rows("colebrook_white_sheet.csv"):
        chart = nomogram.load("colebrook-white", constants={"k": row["k_mm"], "nu": 1e-6})
        reading = chart.read(D=row["D_mm"], J=1000 / float(row["slope_1_in"]))
        assert reading["Q"] == approx(float(row["Q_l_s"]), rel=0.0025)
