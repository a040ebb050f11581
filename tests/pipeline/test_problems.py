"""Sheets for the problems that their readers have: `given`, `accuracy` and panels."""

import gzip
import json
import re

import numpy as np
import pytest
from pytest import approx

import nomogram
from tests import worked_example
from tests.pipeline.test_handbook import HANDBOOK, case, values_in
from tests.printed import Page
from tests.support import CASES, DATA, catalogue_chart, chart_of, geometry, proved_sheet, svg_scales

REPORTS = CASES / "reports"


def offered(chart):
    return {frozenset(check.givens) for check in chart.verify().checks if check.offered}


def is_direct(chart, givens):
    checks = [check for check in chart.verify().checks if set(check.givens) == set(givens)]
    return bool(checks) and all(check.offered and not check.by_trial for check in checks)


def moves_and_strays(chart, folder):
    chart.save(folder / "a.svg")
    examples = [{**givens, **chart.solve(givens)} for givens in proved_sheet(chart).examples]
    strays = worked_example.stray_crossings(folder / "a.svg", examples)
    return len(worked_example.moves(folder / "a.svg")), len(strays)


def scales_of(chart, folder):
    chart.save(folder / "a.svg")
    return sorted(data["data-variable"] for data, _ in svg_scales(folder / "a.svg"))


@pytest.mark.parametrize(
    ("name", "givens", "right"),
    [
        ("sewer-part-full", {"D": 450, "J": 4, "Q": 60}, {"y": 39.72, "U": 1.019}),
        pytest.param(
            "siphon-1858", {"Q": 0.3, "L": 500, "H": 2}, {"D": 0.558}, marks=pytest.mark.slow
        ),
    ],
)
@pytest.mark.slow
def test_what_a_chart_is_for_needs_no_trial(name, givens, right):
    reading = catalogue_chart(name).read(givens)
    assert dict(reading) == approx(right, rel=0.003)
    assert is_direct(catalogue_chart(name), givens) and reading.notices == ()
    checks = catalogue_chart(name).verify().checks
    assert max(check.eye_error for check in checks if set(check.givens) == set(givens)) < 0.04


@pytest.mark.slow
def test_a_depth_that_the_sewer_sheet_leaves_off_is_still_read():
    chart = catalogue_chart("sewer-part-full")
    reading = chart.read(D=300, J=10, y=100)
    assert reading["Q"] == approx(96.7, rel=0.003)
    assert "beyond the sheet" in reading.notices[0]
    assert chart.read(D=300, J=10, y=[50, 100])["Q"] == approx([48.35, 96.7], rel=0.003)


@pytest.mark.parametrize(
    "name", ["hazen-williams-c", "manning-n", "pump-power", "economic-diameter"]
)
@pytest.mark.slow
def test_no_line_of_the_example_crosses_a_scale_in_vain(name, tmp_path):
    assert moves_and_strays(catalogue_chart(name), tmp_path)[1] == 0


def test_the_stray_crossings_of_a_released_sheet_are_counted(tmp_path):
    (tmp_path / "a.svg").write_bytes(
        gzip.decompress((DATA / "released/chained.svg.gz").read_bytes())
    )
    chart = catalogue_chart("pump-power")
    givens = {"Q": 50, "H": 30, "eta": 0.7}
    assert (
        len(worked_example.stray_crossings(tmp_path / "a.svg", [givens | chart.solve(givens)])) == 3
    )


@pytest.mark.slow
def test_the_handbook_takes_few_moves_and_has_few_stray_crossings(tmp_path):
    moves, strays = np.sum([moves_and_strays(case(path), tmp_path) for path in HANDBOOK], axis=0)
    assert moves <= 61 and strays <= 7


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "unknown"),
    [
        ("aashto-flexible", "SN"),
        ("coil-spring", "d"),
        ("critical-trapezoid", "yc"),
        ("gutter-izzard", "T"),
        ("hooghoudt", "h"),
        ("lame-cylinder", "p"),
        ("pipe-insulation", "t"),
        ("radiation", "T1"),
        ("venturi", "d"),
        ("wheeler-coil", "r"),
    ],
)
def test_a_backward_problem_needs_no_trial(name, unknown):
    path = CASES / "handbook" / f"{name}.toml"
    givens = values_in(re.search(r"# Right: (.*)", path.read_text("utf-8"))[1])
    right = givens.pop(unknown)
    chart = nomogram.load(path, given=list(givens))
    assert is_direct(chart, givens)
    assert chart.read(givens)[unknown] == approx(right, rel=0.01)


@pytest.mark.parametrize(
    ("name", "givens", "right"),
    [
        ("hidden-name-loses-scales", {"D": 2, "q": 15}, {"R": 1.660}),
        pytest.param(
            "hidden-implicit-angle", {"D": 3.5, "Q": 40}, {"R": 0.8294}, marks=pytest.mark.slow
        ),
        ("braced-frame", {"GA": 10, "GB": 2}, {"K": 0.9061}),
    ],
)
@pytest.mark.slow
def test_three_variables_get_three_scales(name, givens, right, tmp_path):
    chart = case(REPORTS / f"{name}.toml")
    assert dict(chart.read(givens)) == approx(right, rel=0.002)
    assert scales_of(chart, tmp_path) == sorted([*givens, *right])


@pytest.mark.slow
def test_the_reader_of_a_drip_lateral_carries_its_friction_loss():
    chart = case(REPORTS / "drip-lateral.toml")
    assert chart.read(L=100, s=0.5, q=2, D=13.6, S=0)["dh"] == approx(2.550, rel=0.005)
    assert [n for n, q in geometry(chart).quantities.items() if q.role == "carried"] == ["hf"]


@pytest.mark.slow
def test_four_laws_share_one_scale_of_diameters(tmp_path):
    chart = case(REPORTS / "four-laws.toml")
    assert scales_of(chart, tmp_path).count("D") == 1
    right = {"J_F": 4.144, "J_M": 7.522, "J_H": 5.500, "J_D": 7.335}
    assert {name: chart.read(D=300, U=1)[name] for name in right} == approx(right, rel=0.002)


@pytest.mark.slow
def test_a_small_sheet_is_not_left_with_bare_decades():
    assert nomogram.load("lang-1915", paper="A5").verify().eye_error < 0.25
    assert nomogram.load("hazen-williams-c", paper="A6 landscape").verify().eye_error < 0.3
    with pytest.raises(nomogram.NomogramError, match=r"over 50% out.*will do is A6"):
        nomogram.load("hazen-williams-c", paper="130x95").explain()


@pytest.mark.slow
def test_a_sheet_that_would_be_half_out_is_refused_with_a_way_out():
    chart = chart_of("z = x*y", x=(1e-14, 1e14), y=(1e-14, 1e14))
    with pytest.raises(nomogram.NomogramError, match=r"size that will do|can be drawn|; try A"):
        chart.explain()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["azimuth", "friction-wide"])
def test_a_card_that_the_first_release_drew_is_drawn(name):
    assert nomogram.load(CASES / f"{name}.toml", paper="A6").verify().eye_error < 0.5


@pytest.mark.parametrize("name", ["hazen-williams", "manning", "sonier", "vallot"])
def test_pipe_cards_are_alike_and_within_a_tenth(name):
    card = nomogram.load(name, paper="A6")
    assert card.verify().eye_error <= 0.1
    assert proved_sheet(card).plan.from_the_left == ["D", "Q", "U", "J"]


def test_a_sheet_of_several_moves_offers_its_problems_and_no_others():
    chart = nomogram.load("pump-power", given=[["N", "Q", "eta"], ["Q", "H", "N"]])
    assert offered(chart) == {frozenset(["N", "Q", "eta"]), frozenset(["Q", "H", "N"])}


@pytest.mark.slow
def test_with_no_given_the_problem_is_that_of_the_example():
    ranges, example = dict.fromkeys("abc", (1, 10)), {"z": 60, "a": 3, "b": 4}
    assert offered(nomogram.load(nomogram.Spec("z = a*b*c", ranges))) == {frozenset("abc")}
    spec = nomogram.Spec("z = a*b*c", ranges, examples=[example])
    assert offered(nomogram.load(spec)) == {frozenset("zab")}


@pytest.mark.slow
def test_other_givens_are_answered_with_a_notice_where_they_need_trial():
    reading = case(CASES / "handbook" / "critical-trapezoid.toml").read(b=3, z=1.5, Q=10)
    assert reading["yc"] == approx(0.8916, rel=0.002)
    assert "only by trial" in reading.notices[0] and "--given b,z,Q" in reading.notices[0]


@pytest.mark.parametrize(("accuracy", "is_cautioned"), [("2%", True), (0.04, False)])
def test_the_caution_is_printed_when_the_sheet_misses_its_accuracy(
    accuracy, is_cautioned, tmp_path
):
    nomogram.load("flamant", accuracy=accuracy).save(tmp_path / "a.pdf")
    assert ("Caution" in Page(tmp_path / "a.pdf").text) == is_cautioned


@pytest.mark.slow
def test_the_command_line_and_a_book_take_the_problems(run, tmp_path):
    proof = json.loads(run("verify pump-power --given N,Q,eta --accuracy 3% --json").stdout)
    assert [set(c["givens"]) for c in proof["checks"] if c["offered"]] == [{"N", "Q", "eta"}]
    (tmp_path / "book.toml").write_text(
        '[[sheets]]\nchart = "pump-power"\ngiven = ["N", "Q", "eta"]\naccuracy = "0.5%"'
    )
    assert "H from" in run("draw book.toml -o a.pdf").stderr


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"given": ["D", "Q"]}, "3"),
        ({"given": ["D", "Q", "U"]}, "depend on each other"),
        ({"given": ["D", "Q", "x"]}, "x"),
        ({"given": [["C", "D", "Q"]] * 5}, "4"),
        ({"accuracy": "0%"}, "accuracy"),
        ({"accuracy": "fine"}, "accuracy"),
    ],
)
def test_a_bad_problem_or_accuracy_is_refused(settings, cause):
    with pytest.raises(nomogram.NomogramError, match=cause):
        nomogram.load("hazen-williams-c", **settings).verify()
