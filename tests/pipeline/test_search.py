"""The search's bounds, its settled ranges, and the formulas that once had no steady sheet."""

import re
import shlex
from collections import Counter

import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.errors import NoRoomError
from nomogram.pipeline import stages
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.search import Effort, search
from nomogram.sheet.look import style_of
from tests.printed import Page
from tests.support import CASES, CATALOGUE, catalogue_chart, geometry, proved_sheet

pytestmark = pytest.mark.usefixtures("allow_nan")
HARD = CASES / "search"


def searched(name, *effort):
    spec = catalogue_chart(name).spec
    return search(Brief(spec), style_of(spec), *effort)


def test_a_monomial_never_pays_for_a_fit_or_a_grid():
    outcome = searched("flamant")
    assert outcome.winner.sheet.plan.construction == "aligned points"
    untried = {each.way.construction for each in outcome.untried}
    assert {"freer fitted scales", "cartesian grids", "monomial groups"} <= untried


@pytest.mark.slow
def test_when_every_sheet_fails_no_more_are_drawn_than_the_effort_allows(monkeypatch):
    drawn = []

    def fail(brief, arrangement, style):
        drawn.append(arrangement)
        raise NoRoomError("no room")

    monkeypatch.setattr(stages, "render", fail)
    outcome = searched("pump-power", Effort((8, 2, 1), (24, 4, 3)))
    assert outcome.winner is None
    # Beyond those three, a construction that has had no drawing gets one.
    constructions = [each.plan.construction for each in drawn]
    assert len(drawn) >= 3
    assert all(constructions.count(each) == 1 for each in constructions[3:])
    assert "no room" in [str(other.refusal) for other in outcome.others]


def with_tops(path, name, low, tops):
    sheets = [proved_sheet(nomogram.load(path, ranges={name: (low, top)})) for top in tops]
    assert len({(sheet.plan.construction, *sheet.notices) for sheet in sheets}) == 1
    return [sheet.verification.eye_error for sheet in sheets]


@pytest.mark.slow
def test_a_small_change_of_range_gives_one_kind_of_chart():
    errors = with_tops(CASES / "standing-wave.toml", "Pf", 10, (1900, 1960, 2000, 2040, 2100))
    assert max(errors) < min(1.1 * min(errors), 0.025)
    assert max(with_tops(HARD / "nozzle-area.toml", "M", 1.05, (4.8, 4.9, 5))) < 0.05


@pytest.mark.slow
def test_a_tail_is_clipped_with_a_notice_and_can_still_be_read(tmp_path):
    chart = nomogram.load(CASES / "standing-wave.toml")
    assert any("clip = false keeps it" in notice for notice in chart.save(tmp_path / "a.svg"))
    found = chart.read(Pf=100, Pr=90)
    assert found["S"] == approx(37.97, rel=0.01)
    assert "beyond the sheet" in found.notices[0]


def test_clip_false_keeps_the_tail():
    ranges = {"Pf": (10, 2000), "Pr": (1, 100), "S": (1.05, 1e6)}
    for clip, clipped in ((True, ["S"]), (False, [])):
        spec = nomogram.Spec("((S-1)/(S+1))^2 = Pr/Pf", ranges, clip=clip)
        assert [each.name for each in nomogram.load(spec)._maker.clippings] == clipped


@pytest.mark.parametrize(
    ("name", "givens", "right"),
    [
        ("step-at-range-end", {"v": 60, "x": 3}, 360),
        ("step-at-range-end", {"v": 59, "x": 3}, 177),
        ("ceil-100-steps", {"n": 50.1, "x": 3}, 153),
        ("ceil-100-steps", {"n": 50, "x": 3}, 150),
    ],
)
def test_a_step_at_an_end_and_a_hundred_steps(name, givens, right, tmp_path):
    chart = catalogue_chart(HARD / f"{name}.toml")
    assert chart.read(givens)["y"] == approx(right, rel=0.002)
    chart.save(tmp_path / "sheet.svg")
    assert nomogram.verify(tmp_path / "sheet.svg").ok


def test_the_sheet_says_to_round_a_given(tmp_path):
    catalogue_chart(HARD / "ceil-100-steps.toml").save(tmp_path / "sheet.pdf")
    assert "up to a whole number" in Page(tmp_path / "sheet.pdf").text


@pytest.mark.slow
def test_two_names_take_one_line(run):
    chart = nomogram.load(HARD / "two-names.toml")
    assert len(geometry(chart).relations) == 1
    assert chart.read(d=0.5, power=0.8, z="5%")["N"] == approx(125.58, rel=0.005)
    run(f"draw {HARD / 'two-names.toml'} --set z=5% -o held.pdf")
    assert "(5%)" in Page("held.pdf").text


@pytest.mark.slow
def test_nine_givens_are_refused_with_a_change_that_draws(run):
    chart = HARD / "rigid-pavement.toml"
    advice = re.search(r"--each (\w+=[^,]+)\S*(.*)", run(f"draw {chart}", status=2).stderr)
    assert len(shlex.split(advice[2])) <= 2
    run(f"draw {chart} --set {advice[1]} {advice[2]}")


def test_a_finished_sheet_is_rated_by_its_ink():
    winner = searched("hazen-williams-c").winner
    assert winner.rating.error == winner.sheet.verification.eye_error
    assert winner.rating.work == 4


@pytest.mark.slow
def test_the_seed_seldom_changes_a_chart(monkeypatch):
    """Five seeds in all, on every third chart."""
    names = [*CATALOGUE, *sorted((CASES / "handbook").glob("*.toml"))][::3]
    generator, choices = np.random.default_rng, Counter()
    for offset in range(5):
        monkeypatch.setattr(
            np.random, "default_rng", lambda seed, o=offset: generator(seed + 99 * o)
        )
        for name in names:
            plan = proved_sheet(nomogram.load(name)).plan
            choices[name, plan.construction, *plan.from_the_left] += 1
    assert sum(count == 5 for count in choices.values()) >= 0.95 * len(names)


@pytest.mark.slow
@pytest.mark.parametrize("top", [91, 99])
def test_a_range_that_just_passes_a_fold_is_drawn(top):
    ranges = {"theta1": (0, top), "theta2": (0, top)}
    chart = nomogram.load(CASES / "handbook" / "snell.toml", ranges=ranges)
    assert chart.read(n1=1.15, theta1=49, n2=1.4)["theta2"] == approx(38.3118, rel=0.005)


def test_one_line_is_kept_where_a_range_just_passes_a_fold():
    ranges = {"v": (5, 60), "a": (10, 48)}
    chart = nomogram.load(nomogram.Spec(["R = v^2*sin(2*a*deg)/9.81"], ranges))
    assert not geometry(chart).grids
    assert chart.read(v=20, a=15)["R"] == approx(200 / 9.81, rel=0.005)
