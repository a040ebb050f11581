"""The rule of choice, on ratings alone, and the table of work, on charts of known shape."""

from typing import NamedTuple

import pytest

import nomogram
from nomogram.concessions import Concession
from nomogram.pipeline.rule import Rating, first_by_the_rule, least_work, work_of
from tests.support import CASES, catalogue_chart, geometry

ACCURACY = 0.05


def rating(work, error, is_fitted=False):
    return Rating(work, error, error, handicap=1.5 if is_fitted else 1)


class Entry(NamedTuple):
    rating: Rating
    order: tuple


def first(ratings, accuracy=ACCURACY):
    entries = [Entry(each, (place,)) for place, each in enumerate(ratings)]
    return first_by_the_rule(entries, accuracy).rating


@pytest.mark.parametrize(
    ("winner", "loser"),
    [
        pytest.param(rating(2, 0.049), rating(4, 0.001), id="less work, if it reads well enough"),
        pytest.param(rating(9, 0.05), rating(2, 0.051), id="more work, to read well enough"),
        pytest.param(rating(4, 0.02), rating(4, 0.03), id="equal work: less error"),
        pytest.param(rating(2, 0.03), rating(2, 0.025, True), id="a fit that gains too little"),
        pytest.param(rating(2, 0.015, True), rating(2, 0.03), id="a fit that gains enough"),
        pytest.param(rating(4, 0.10), rating(9, 0.06), id="neither will do: the less product"),
        pytest.param(rating(9, 0.06), rating(4, 0.20), id="the less product, with more work"),
    ],
)
def test_the_winner_wins_whichever_comes_first(winner, loser):
    assert first([winner, loser]) == first([loser, winner]) == winner


def test_between_nearly_equal_errors_the_earlier_stays():
    one, other = rating(4, 0.0300), rating(4, 0.0290)
    assert (first([one, other]), first([other, one])) == (one, other)


def test_a_finer_accuracy_buys_more_work():
    plain, middling, fine = rating(2, 0.04), rating(4, 0.015), rating(9, 0.005)
    winners = [first([fine, plain, middling], accuracy) for accuracy in (0.05, 0.02, 0.01)]
    assert winners == [plain, middling, fine]


def test_what_was_given_up_counts_against_a_sheet():
    whole = rating(4, 0.04)
    assert first([rating(4, 0.02).after([Concession("a label")]), whole]) == whole
    assert rating(2, 0.02).after([Concession("a unit", was_asked_for=True)]).work == 4


def test_each_further_free_variable_takes_a_line():
    assert [least_work(freedom) for freedom in (1, 2, 3, 4)] == [1, 2, 4, 6]


@pytest.mark.parametrize(
    ("name", "givens", "work"),
    [
        ("velocity-limit", "D", 1),  # across a double scale
        ("flamant", "D U", 2),  # one line
        ("pump-power", "Q H eta", 4),  # two lines
        ("lang-1915", "D U", 4),  # a line and an addition
        ("lang-1915", "Q J", 12),  # the same by trial
        (CASES / "handbook" / "venturi.toml", "d D h", 5),  # a grid and a line
    ],
)
def test_the_work_of_a_problem(name, givens, work):
    assert work_of(geometry(catalogue_chart(name)), [tuple(givens.split())]) == work


def test_work_is_the_mean_of_the_problems_and_counts_stray_crossings():
    placed = geometry(nomogram.load("lang-1915"))
    assert work_of(placed, [("D", "U"), ("Q", "J")]) == 8
    assert work_of(placed, [("D", "U")], stray_crossings=3) == 7
