"""Offered readings, cautions and rules: a sheet names only what works."""

import json
import re

import pytest
from pytest import approx

import nomogram
from tests.printed import Page
from tests.support import CASES, catalogue_chart, chart_of


def printed(chart, folder, **options):
    notices = chart.save(folder / "a.pdf", **options)
    return " ".join(Page(folder / "a.pdf").text.split()), " ".join(notices)


def checks_from(chart, givens):
    return [check for check in chart.verify().checks if set(check.givens) == set(givens)]


@pytest.mark.slow
def test_a_line_that_cuts_a_scale_twice_has_one_answer_or_a_rule(tmp_path):
    chart = catalogue_chart(CASES / "reports" / "false-crossing.toml")
    found = chart.read(a=2.4, b=4.4)
    assert (found["z"], found.others) == (approx(3.566, rel=2e-3), ())
    chart.save(tmp_path / "a.svg")
    assert 'data-take="greater"' in (tmp_path / "a.svg").read_text("utf-8")
    assert "greater" in printed(chart, tmp_path)[0]


@pytest.mark.slow
def test_a_sheet_that_loses_its_rule_fails(tmp_path):
    catalogue_chart(CASES / "reports" / "false-crossing.toml").save(path := tmp_path / "a.svg")
    head, _, ink = path.read_text("utf-8").partition("</metadata>")
    path.write_text(head + "</metadata>" + ink.replace("greater", "lesser"), "utf-8")
    assert any("do not solve" in fault for fault in nomogram.verify(path).faults)


def test_flamant_states_what_a_person_gets(tmp_path):
    chart = catalogue_chart("flamant")
    assert [check.offered for check in chart.verify().checks] == [True] * 12
    assert 0.03 < chart.verify().eye_error < 0.035
    assert f"{100 * chart.verify().eye_error + 0.05:.1f}%" in printed(chart, tmp_path)[0]
    card = nomogram.load("flamant", paper="A6").verify()
    assert [check.offered for check in card.checks] == [True] * 12
    assert 0.07 < card.eye_error < 0.09


def test_a_direction_that_is_ill_conditioned_everywhere_has_its_real_error_and_is_not_offered():
    chart = chart_of("z = x * y^0.01", x=(1, 100), y=(1, 10))
    (check,) = checks_from(chart, "xz")
    assert check.eye_error > 0.05
    assert not check.offered
    assert chart.verify().eye_error < 0.02
    assert "does not offer" in chart.read(x=10, z=10.1).notices[0]


def test_two_head_losses_are_not_offered_as_the_givens(tmp_path):
    chart = catalogue_chart("lang-1915")
    assert not any(check.offered for check in checks_from(chart, ("J", "J_F")))
    assert all(check.offered for check in checks_from(chart, "DU"))
    assert chart.verify().eye_error < 0.1
    assert (
        printed(chart, tmp_path)[1] == "from Q and J, this sheet finds D, U and J_F only by trial"
    )


@pytest.mark.slow
def test_a_coarse_sheet_prints_a_caution_and_says_how_to_do_better(tmp_path):
    text, notices = printed(chart_of("z = x*y", x=(1e-5, 1e5), y=(1e-5, 1e5)), tmp_path)
    assert "Caution" in text
    assert "can be out by" in notices
    assert "to do better" in notices
    text, notices = printed(chart_of("z = x*y", x=(1, 10), y=(1, 10)), tmp_path)
    assert ("Caution" in text, notices) == (False, "")


def test_the_advice_for_a_coarse_card_comes_true(tmp_path):
    chart = chart_of("z = x*y", x=(0.01, 100), y=(0.01, 100))
    notice = printed(nomogram.load(chart.spec, accuracy="3%"), tmp_path, paper="A6")[1]
    paper, error = re.search(r"draw it on (\w+) \(about ([\d.]+)%", notice).groups()
    there = nomogram.load(chart.spec, paper=paper).verify().eye_error
    assert there == approx(float(error) / 100, rel=0.3)


@pytest.mark.slow
def test_specific_energy_is_read_within_5_percent():
    assert nomogram.load(CASES / "handbook" / "specific-energy.toml").verify().eye_error < 0.05


def test_the_printed_steps_find_the_diameter_with_no_trial():
    chart = catalogue_chart("hazen-williams-c")
    assert [(c.offered, c.by_trial) for c in checks_from(chart, "CQJ")] == [(True, False)] * 2
    assert chart.read(C=100, Q=100, J=1)["D"] == approx(485.8, rel=1e-3)


@pytest.mark.parametrize(("givens", "by_trial"), [("DU", False), ("QJ", True)])
def test_the_json_says_which_readings_need_trial(givens, by_trial, run):
    checks = json.loads(run("verify lang-1915 --json").stdout)["checks"]
    assert {c["by_trial"] for c in checks if set(c["givens"]) == set(givens)} == {by_trial}
