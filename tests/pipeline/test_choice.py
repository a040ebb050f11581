"""Which chart is drawn, and what is said where none can be."""

import re

import numpy as np
import pytest
from pytest import approx

import nomogram
from tests.support import (
    CASES,
    catalogue_chart,
    chart_of,
    geometry,
    proved_sheet,
    sheet_faults,
    svg_scales,
)

SLUICE = CASES / "handbook" / "sluice-gate.toml"


def design_problems(chart, coefficient):
    """The checks for J from D and Q, Q from D and J, and D from Q and J."""
    found = [
        check
        for check in chart.verify().checks
        if check.unknown in "DQJ"
        and set(check.givens) == {coefficient, "D", "Q", "J"} - {check.unknown}
    ]
    assert len(found) == 3
    return found


@pytest.mark.parametrize(
    ("name", "coefficient", "within"),
    [
        ("hazen-williams-c", "C", 0.065),
        ("manning-n", "n", 0.065),
        pytest.param("colebrook-white-k", "k", 0.09, marks=pytest.mark.slow),
    ],
)
def test_the_three_design_problems_need_no_trial(name, coefficient, within):
    for check in design_problems(catalogue_chart(name), coefficient):
        # The legend of `colebrook-white-k` has room for two; the third takes the same moves.
        is_unlisted = (name, set(check.givens)) == ("colebrook-white-k", {"k", "D", "J"})
        assert (check.offered or is_unlisted) and not check.by_trial
        assert check.eye_error <= within


@pytest.mark.parametrize(("paper", "within"), [("A4", 0.035), ("A6", 0.09)])
def test_flamant_reads_well_in_all_twelve_directions(paper, within):
    checks = nomogram.load("flamant", paper=paper).verify().checks
    assert len(checks) == 12
    assert all(check.offered and check.eye_error <= within for check in checks)


@pytest.mark.slow
def test_a_constant_that_is_given_a_range_becomes_a_scale():
    chart = nomogram.load("colebrook-white", ranges={"k": (0.003, 3)})
    assert chart.verify().ok and "k" in geometry(chart).variables


def test_three_fitted_scales_beat_six_exact_ones_and_an_addition():
    chart = nomogram.load(SLUICE)
    assert geometry(chart).is_fitted and len(geometry(chart).carriers) == 3
    assert chart.verify().chart_error < 5.5e-5


@pytest.mark.slow
def test_whoever_asks_for_an_exact_chart_never_gets_a_fit():
    chart = nomogram.load(SLUICE, construction="exact")
    assert not geometry(chart).is_fitted
    assert "fitted" not in chart.explain()


@pytest.mark.slow
def test_explain_lists_each_candidate_once_with_its_work_and_error_and_why_it_lost():
    text = nomogram.load(CASES / "handbook" / "venturi.toml").explain().split("Candidates")[1]
    listed = re.findall(r"^ +((?:≥ )?[\d.]+) +((?:≥ )?\S+)  (.*?); (.*)$", text, re.M)
    works, errors, names, verdicts = zip(*listed, strict=True)
    assert len(listed) > 1 and len(set(names)) == len(names)
    assert verdicts[0] == "drawn" and "drawn" not in verdicts[1:]
    assert works[0] == "5" and 0.5 < float(errors[0].rstrip("%")) < 1.5


@pytest.mark.slow
def test_a_long_chain_defines_no_turning_line_by_itself():
    text = nomogram.load(CASES / "sum-of-six.toml", construction="exact").explain()
    definitions = re.findall(r"^ +(T\d) = (.*)", text, re.M)
    assert len(definitions) == 3
    assert all(name not in definition for name, definition in definitions)


def test_a_double_scale_is_cut_into_lengths_that_use_the_paper(tmp_path):
    catalogue_chart("velocity-limit").save(tmp_path / "a.svg")
    scales = [s for data, s in svg_scales(tmp_path / "a.svg") if data["data-variable"] == "D"]
    assert len(scales) > 2
    assert np.ptp([scale.feet[0].real for scale in scales]) > 100


def test_a_name_in_the_algebra_gets_no_scale_but_its_range_still_clips():
    variables = {"x": (1, 10), "y": (1, 10), "r": {"range": (0.5, 2), "drawn": False}}
    chart = nomogram.load(nomogram.Spec(["z = x^2 * r", "r = y/x"], variables))
    assert sorted(geometry(chart).variables) == ["x", "y", "z"]
    assert chart.read(x=3, y=4)["z"] == approx(12, rel=1e-4)
    with pytest.raises(nomogram.NomogramError):
        chart.read(x=2, y=9)


def test_a_tail_that_runs_to_infinity_is_clipped_with_a_notice(tmp_path):
    chart = chart_of("z = y*tan(x*deg)", x=(10, 90), y=(1, 10))
    assert "runs to infinity, so it is clipped" in " ".join(chart.save(tmp_path / "a.svg"))
    assert chart.read(x=45, y=3)["z"] == approx(3, rel=1e-3)


@pytest.mark.slow
def test_a_function_that_turns_back_twice_is_read_off_a_curve(tmp_path):
    chart = chart_of("z = y*(2 + sin(x*deg))", "exact", x=(0, 360), y=(1, 1000))
    first = chart.read(z=250, y=100)
    assert [each["x"] for each in (first, *first.others)] == approx([30, 150], abs=0.1)
    assert sheet_faults(chart, tmp_path) == []


def test_an_order_that_no_projection_gives_is_refused_with_those_that_are_possible():
    spec = nomogram.Spec(
        ["z = x*y", "w = x/y"], {"x": (1, 10), "y": (1, 10)}, order=["x", "y", "z", "w"]
    )
    with pytest.raises(nomogram.NomogramError, match="These are possible"):
        nomogram.load(spec).explain()


def test_an_order_overrules_the_spacing_of_1915(tmp_path):
    ranges, order = {"x": (1, 10), "y": (1, 10)}, ["y", "x", "z"]
    chart = nomogram.load(nomogram.Spec("z = x*y", ranges, order=order, construction="classical"))
    assert "rearranged" in " ".join(chart.save(tmp_path / "a.svg"))
    scales = sorted(svg_scales(tmp_path / "a.svg"), key=lambda each: each[1].feet[0].real)
    assert [data["data-variable"] for data, _ in scales] == order


def test_a_direction_that_a_double_scale_does_not_follow_gets_a_notice(tmp_path):
    chart = chart_of("y = x^2", x={"range": (1, 10), "direction": "down"})
    assert "are not followed" in " ".join(chart.save(tmp_path / "a.svg"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    ["draw lang --construction fitted --tolerance 0.001%", "draw tangle.toml"],
)
def test_the_way_out_of_a_refusal_works(command, run, tmp_path):
    (tmp_path / "tangle.toml").write_text(
        'equations = ["z = x*y + y*u + x*u^2 + sqrt(x + u*y^2)"]\n'
        'construction = "exact"\nvariables = { x = [1, 4], y = [1, 4], u = [1, 4] }'
    )
    message = run(command, status=2).stderr
    flags = re.findall(r"--(?:each|set|range|construction) \S+", message)
    assert flags
    run(f"{command} {' '.join(flags)} -o out.pdf")


@pytest.mark.slow
def test_curves_that_wind_are_refused():
    with pytest.raises(nomogram.NomogramError, match="wind too much"):
        chart_of("z = sin(5*x*y)", x=(1, 10), y=(1, 10)).read(x=2, y=2)


def test_text_that_cannot_be_set_is_not_blamed_on_the_ranges(run):
    message = run(f"draw {CASES / 'reports' / 'chinese-title.toml'}", status=2).stderr
    assert message.strip().endswith("--font FILE, or write it another way")


@pytest.mark.parametrize("name", ["cockcroft-gault", "path-loss"])
@pytest.mark.slow
def test_the_lines_of_a_round_example_stand_apart(name):
    chart = nomogram.load(CASES / "handbook" / f"{name}.toml")
    placed, (givens,) = geometry(chart), proved_sheet(chart).examples
    states = placed.complete(
        {n: np.array([v]) for n, v in {**givens, **chart.solve(givens)}.items()}
    )
    runs = [
        np.diff([placed.carriers[m].at_states(states)[0] for m in line.members[:2]])[0]
        for line in placed.moves
    ]
    slopes = np.degrees(np.arctan([run.imag / run.real for run in runs]))
    assert np.abs(np.diff(slopes)).min() > 10
