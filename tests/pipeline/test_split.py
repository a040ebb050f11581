"""One law on several sheets."""

import json

import numpy as np
import pytest
from pypdf import PdfReader
from pytest import approx

import nomogram
from nomogram.geometry.span import Span
from nomogram.pipeline.partition import roundest
from nomogram.saved import SavedChart
from tests.printed import Page, faults

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "paper", "accuracy"),
    [
        ("flamant", "A4", 0.02),
        pytest.param("flamant", "A6", 0.05, marks=slow),
        pytest.param("lang", "A6", 0.05, marks=slow),
        pytest.param("lang-1915", "A4", 0.05, marks=slow),
    ],
)
@pytest.mark.slow
def test_a_set_reaches_its_accuracy_and_holds_every_point(name, paper, accuracy, tmp_path):
    chart, path = nomogram.load(name, paper=paper, accuracy=accuracy), tmp_path / "set.pdf"
    assert chart.save(path, split=True) == []
    proof = nomogram.verify(path)
    assert proof.ok and 2 <= len(proof.sheets) == len(PdfReader(path).pages) <= 4
    assert max(sheet.eye_error for sheet in proof.sheets) <= accuracy
    assert [faults(Page(path, number)) for number in range(len(proof.sheets))] == [[]] * len(
        proof.sheets
    )

    saved = SavedChart(path)
    bores, speeds = np.meshgrid(*(np.geomspace(*chart.spec.variables[n].range, 40) for n in "DU"))
    exact = chart.solve(D=bores, U=speeds)
    assert saved.read(D=bores, U=speeds)["J"] == approx(exact["J"], rel=0.003)

    def from_the_left(sheet):
        middles = {
            c.quantities: c.at(c.spans[0].spread(3))[1] for c in sheet.edge.geometry.carriers
        }
        return tuple(sorted(middles, key=lambda names: middles[names].real))

    assert len(set(map(from_the_left, saved.sheets.values()))) == 1


@pytest.mark.slow
def test_each_sheet_says_what_it_covers_and_which_goes_on(run, tmp_path):
    run("draw flamant --split --accuracy 2.5% -o set.pdf")
    first, second = (" ".join(Page(tmp_path / "set.pdf", n).text.split()) for n in (0, 1))
    assert "from 50 to 500 mm" in first and "larger: sheet 2" in first
    assert "from 400 to 3000 mm" in second and "smaller: sheet 1" in second

    answer = json.loads(run("read set.pdf D=1000 Q=500 --json").stdout)
    assert (answer["sheet"], answer["solutions"][0]["J"]["reading"]) == (
        2,
        approx(0.417, rel=0.002),
    )
    assert run("read set.pdf D=100 U=1").stdout.startswith("Sheet 1\n")
    assert "off the D scale" in run("read set.pdf D=5000 U=1", 2).stderr

    assert "--split" in run("new again.toml --from set.pdf").stderr
    assert nomogram.load("again.toml").spec == nomogram.load("flamant", accuracy="2.5%").spec


@slow
def test_if_eight_sheets_will_not_do_it_says_what_they_reach(tmp_path):
    (notice,) = nomogram.load("flamant", accuracy="0.3%").save(tmp_path / "a.pdf", split=True)
    assert "8 sheets reach 1." in notice
    assert len(nomogram.verify(tmp_path / "a.pdf").sheets) == 8


def test_a_chart_that_reads_well_enough_stays_whole(run, tmp_path):
    run("draw flamant --split -o a.pdf")
    assert len(PdfReader(tmp_path / "a.pdf").pages) == 1
    assert "must be one of .pdf" in run("draw flamant --split -o a.svg", 2).stderr


@slow
def test_a_deck_of_two_sided_cards(run):
    run("draw flamant manning --split --duplex --accuracy 5% --on A4 -o deck.pdf")
    assert run("verify deck.pdf").stdout.count(": ok") >= 4
    assert (
        "choose with --sheet 1 for Pipe flow after Flamant"
        in run("read deck.pdf D=99 U=1", 2).stderr
    )
    assert "J = 16.36" in run("read deck.pdf D=100 U=1 --sheet 1").stdout


@pytest.mark.parametrize(
    ("ends", "shares", "value"),
    [
        ((50, 3000), (0.5, 0.6), 500),
        ((50, 3000), (0.45, 0.55), 400),
        ((-10, 30), (0.2, 0.3), 0),
        ((-10, 30), (0.55, 0.7), 15),
        ((1010, 1020), (0.42, 0.55), 1015),
    ],
)
def test_a_range_is_cut_at_the_roundest_value(ends, shares, value):
    assert roundest(Span.between(*ends), *shares) == value
