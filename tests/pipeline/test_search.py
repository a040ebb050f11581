"""The funnel's widths, and the plan that comes out of it."""

import json
from collections import Counter

import numpy as np
import pytest

import nomogram
from nomogram.errors import NoRoomError
from nomogram.pipeline import stages
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.plan import Plan
from nomogram.pipeline.render import render
from nomogram.pipeline.rounds import ROUNDS
from nomogram.pipeline.search import Widths, search
from nomogram.sheet.look import style_of
from tests.support import CASES, CATALOGUE, catalogue_chart, proved_sheet

pytestmark = pytest.mark.usefixtures("allow_nan")


def searched(name, *widths):
    spec = catalogue_chart(name).spec
    return search(Brief(spec), style_of(spec), *widths)


def test_a_monomial_never_pays_for_a_fit_or_a_chain():
    outcome = searched("flamant")
    assert outcome.winner.plan.construction == "aligned points"
    assert {"freer fits", "plain chains", "long chains", "the rest"} <= set(outcome.passed_over)
    assert not any(other.geometry.is_fitted for other in outcome.others)


def test_a_plan_written_as_json_draws_the_same_sheet_with_no_search(monkeypatch):
    chart = catalogue_chart("hazen-williams-c")
    drawn = proved_sheet(chart)
    construction, number, matrix, margins, places = json.loads(json.dumps(drawn.plan))
    plan = Plan(construction, number, tuple(map(tuple, matrix)), margins, tuple(map(tuple, places)))
    assert plan == drawn.plan
    monkeypatch.setattr(stages, "layouts", None)
    again = render(Brief(chart.spec), plan, drawn.naming.style)
    assert list(again.drawing.texts()) == list(drawn.drawing.texts())


def test_when_every_sheet_fails_no_more_are_drawn_than_the_widths_allow(monkeypatch):
    drawn = []

    def fail(brief, plan, style):
        drawn.append(plan)
        raise NoRoomError("no room")

    monkeypatch.setattr(stages, "render", fail)
    outcome = searched("pump-power", Widths(4, 2, 0, proved=1, made_roomier=1))
    assert outcome.winner is None
    assert 2 <= len(drawn) <= 2 * len(ROUNDS["auto"])
    assert "no room" in [str(other.refusal) for other in outcome.others]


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
            choices[name, plan.construction, *(scale for scale, _ in plan.places)] += 1
    assert sum(count == 5 for count in choices.values()) >= 0.95 * len(names)
