"""The contest alone, on entries that draw nothing."""

from dataclasses import replace

import pytest
from nomogram.pipeline.contest import Effort, Entry, contest

from nomogram.errors import NomogramError, NoRoomError, TextError


def entry(name, hope, score, log, kind="", refusal=None):
    def advance():
        log.append(name)
        if refusal:
            raise refusal
        return [Entry(name, "proved", score, prize=name)]

    return Entry(name, "laid out", hope, advance, kind=kind)


def test_the_least_score_wins_whatever_was_hoped():
    log = []
    outcome = contest([entry("a", 1, 5, log), entry("b", 2, 3, log)], Effort({}))
    assert (outcome.winner.prize, log) == ("b", ["a", "b"])
    assert [(loser.name, loser.score) for loser in outcome.losers] == [("a", 5)]


def test_what_cannot_win_is_never_worked_on():
    log = []
    outcome = contest([entry("fit", 4, 4, log), entry("monomial", 1, 2, log)], Effort({}))
    assert (outcome.winner.prize, log) == ("monomial", ["monomial"])


def test_a_refused_entry_gives_way_to_the_next_and_keeps_its_reason():
    log, reason = [], NoRoomError("no room")
    outcome = contest([entry("a", 1, 1, log, refusal=reason), entry("b", 2, 2, log)], Effort({}))
    assert outcome.winner.prize == "b"
    assert outcome.losers[0].refusal is reason


def test_no_more_go_on_than_a_stage_allows():
    log = []
    entries = [entry(name, 1, 1, log, refusal=NomogramError(name)) for name in "abcd"]
    assert contest(entries, Effort({"laid out": 2})).winner is None
    assert log == ["a", "b"]


def test_one_kind_cannot_take_every_turn():
    log = []
    grids = [entry(name, 1, 1, log, "grid", NoRoomError(name)) for name in "abcde"]
    outcome = contest([*grids, entry("chain", 9, 9, log, "chain")], Effort({"laid out": 5}))
    assert (outcome.winner.prize, log) == ("chain", ["a", "b", "chain"])


def test_of_those_far_worse_than_a_refused_one_only_the_cheap_are_tried():
    log = []
    refused, net = entry("a", 0.1, 1, log, "grid", NoRoomError()), entry("b", 5, 5, log, "net")
    plain = replace(entry("c", 6, 6, log, "chain"), is_cheap=True)
    assert contest([refused, net, plain], Effort({})).winner.prize == "c"
    assert log == ["a", "c"]


@pytest.mark.parametrize("score, tries", [(0.1, 6), (1, 3), (4, 1)])
def test_a_poor_chart_gets_fewer_tries_than_a_good_one(score, tries):
    log = []
    entries = [entry(name, score, score, log, name, NoRoomError()) for name in "abcdef"]
    contest(entries, Effort({}, patience=2.5))
    assert len(log) == tries


@pytest.mark.parametrize("explains, tried", [(True, ["a"]), (False, [])])
def test_a_useless_sheet_is_made_once_and_only_to_explain(explains, tried):
    log = []
    entries = [entry(name, 500, 500, log, name, NomogramError(name)) for name in "ab"]
    contest(entries, Effort({}, explains=explains))
    assert log == tried


def test_text_that_cannot_be_set_ends_the_contest():
    log = []
    with pytest.raises(TextError):
        contest([entry("a", 1, 1, log, refusal=TextError()), entry("b", 2, 2, log)], Effort({}))
    assert log == ["a"]
