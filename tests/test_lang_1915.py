"""The abacus of 1915, end to end."""

import itertools
import math
from dataclasses import replace

import pytest
from pytest import approx

import nomogram
from nomogram.drawing import moved
from nomogram.output.pdf import write_pdf
from nomogram.pipeline import render
from tests.printed import Page
from tests.support import DATA, catalogue_chart, pipe_chart, proved_sheet, svg_scales

SPACING = [0, 3 / 10, 3 / 7, 3 / 5, 9 / 11, 1]
HEADINGS = {"Q": "Discharge", "J_F": "Flamant’s loss", "J1": "term 1", "J2": "term 2"}


def places(scales):
    xs = sorted(scale.feet[0].real for scale in scales)
    return [(x - xs[0]) / (xs[-1] - xs[0]) for x in xs]


def worst_printed_error(path):
    page, errors = Page(path), []
    for d, u in itertools.product((0.06, 0.25, 0.8, 2.7), (0.12, 1, 4.5)):
        line = page.scale("Diameter").point(d), page.scale("Velocity").point(u)
        exact = {
            "Q": math.pi / 4 * d**2 * u,
            "J_F": 0.92 * u**1.75 / d**1.25,
            "J1": 1.02 * u**2 / d,
            "J2": 0.092 * (u / d) ** 1.5,
        }
        errors += [page.scale(HEADINGS[n]).crossing(*line) / exact[n] - 1 for n in exact]
    return max(map(abs, errors))


def test_the_sheet_is_a4_with_the_papers_spacing_and_reads_true_from_its_pdf(run):
    run("draw lang-1915")
    page = Page("lang-1915.pdf")
    assert (page.width, page.height) == approx((210, 297))
    assert places(page.scales) == approx(SPACING, abs=1e-5)
    assert worst_printed_error("lang-1915.pdf") < 5e-4


def test_explain_derives_the_papers_fractions(run):
    text = run("explain lang-1915").stdout
    assert "n = 3/7; stands 4/7 d from D" in text
    assert "n = 3/11; stands 2/11 d from D" in text
    assert "n = 3/5; stands 7/10 d from D" in text


@pytest.mark.parametrize(
    "law",
    [
        "J = (0.02 + 0.0018/sqrt(U*D)) * U^2/(2*9.81*D)",
        "J = 0.000092*(U/D)^1.5 + 0.00102*U^2/D",
        "J*D^5 - 0.00165*Q^2 = 0.000132*Q^1.5*sqrt(D)",
    ],
)
def test_langs_law_gets_the_same_spacing_however_it_is_written(law, tmp_path):
    pipe_chart(law, "classical").save(tmp_path / "a.svg")
    found = places(scale for _, scale in svg_scales(tmp_path / "a.svg"))
    assert found == approx([0, 3 / 7, 3 / 5, 9 / 11, 1], abs=1e-6)


def test_the_papers_example_reads_both_ways():
    chart = catalogue_chart("lang-1915")
    reading = chart.read(D=0.8, U=1)
    assert reading == approx({"Q": 0.50265, "J_F": 1.2160, "J": 1.4036}, rel=1e-4)
    assert reading.terms["J"] == approx((1.2750, 0.1286), abs=1e-4)
    assert chart.read(Q=0.50265, J=1.4036) == approx({"D": 0.8, "U": 1, "J_F": 1.216}, rel=1e-4)


def test_soniers_example():
    assert catalogue_chart("sonier").read(Q=30, J=10) == approx({"D": 199.1, "U": 0.964}, rel=3e-4)


def test_every_choice_of_givens_is_verified():
    proof = catalogue_chart("lang-1915").verify()
    assert {check.givens for check in proof.checks} == set(
        itertools.combinations(["D", "U", "Q", "J", "J_F"], 2)
    )
    assert proof.chart_error < 5e-4


@pytest.mark.slow
def test_a_scale_moved_half_a_millimetre_fails_verify(run, monkeypatch):
    graduate = render.graduate

    def shifted(*arguments):
        graduated = graduate(*arguments)
        first, *others = graduated.graduations
        first = replace(first, ticks=moved(first.ticks, 0, 0.5), items=moved(first.items, 0, 0.5))
        return graduated._replace(graduations=(first, *others))

    monkeypatch.setattr(render, "graduate", shifted)
    assert "OUT OF TOLERANCE" in run("verify lang-1915", status=1).stdout
    assert "would misread" in run("draw lang-1915", status=2).stderr


@pytest.mark.parametrize("scale", range(6))
def test_a_scale_moved_half_a_millimetre_fails_the_reading_of_the_pdf(scale, tmp_path):
    drawing = proved_sheet(catalogue_chart("lang-1915")).drawing
    target = [group for group in drawing.groups if group.role == "scale"][scale]
    groups = tuple(g.moved(0, 0.5) if g is target else g for g in drawing.groups)
    (tmp_path / "a.pdf").write_bytes(write_pdf([replace(drawing, groups=groups)], ""))
    assert worst_printed_error(tmp_path / "a.pdf") > 0.01


@pytest.mark.slow
def test_the_courses_table_is_read_off_a_flamant_chart(run):
    ranges = "--range D=60..1200 --range U=0.001..3"
    text = run(f"verify flamant {ranges} --tolerance 3% --against {DATA}/flamant_table.csv").stdout
    assert "1401 rows read, 0 cells disagree" in text
    assert "27 rows skipped: flagged" in text


@pytest.mark.parametrize(
    ("givens", "message"),
    [
        ({"D": 5, "U": 1}, "D = 5 is off the D scale, which runs from 0.05 to 3"),
        ({"D": -1, "U": 1}, "off the D scale"),
        ({"D": 0.1, "Q": 10}, "runs off the U scale, above"),
        ({"D": 1}, "give 2 of"),
        ({"D": 1, "U": 1, "Q": 1}, "give 2 of"),
    ],
)
def test_a_bad_question_names_its_cause(givens, message):
    with pytest.raises(nomogram.NomogramError, match=message):
        catalogue_chart("lang-1915").read(givens)
