"""Round values, folds and spans, against values worked by hand."""

import numpy as np
import pytest
from pytest import approx

from nomogram.geometry.folds import folds_in, turning_value
from nomogram.geometry.lines import lengths_along, resampled
from nomogram.geometry.rounding import rounded_toward, roundest, tidy
from nomogram.geometry.span import Jump, Span


def test_the_noise_of_arithmetic_goes():
    assert tidy(0.1 + 0.2) == 0.3
    assert str(tidy(-0.0)) == "0.0"


@pytest.mark.parametrize(
    ("ends", "shares", "right"),
    [((1, 1000), (0.3, 0.4), 10), ((0, 90), (0.7, 0.8), 70), ((-7, 13), (0.2, 0.6), 0)],
)
def test_the_roundest_value_between_two_shares(ends, shares, right):
    assert roundest(Span.between(*ends), *shares) == right


def test_rounding_goes_the_way_that_is_asked():
    assert (rounded_toward(1234, -1, 2, 5000), rounded_toward(1234, 1, 2, 5000)) == (1200, 1300)
    assert rounded_toward(1234, 1, 2, 50) == 1234  # a short range keeps more digits


def test_a_fold_is_where_a_run_turns_back():
    assert folds_in(np.array([0, 1, 2, 3, 2, 1, 2.0])) == [3, 5]
    assert folds_in(np.array([0, 1, 2, 3.0])) == []
    assert turning_value(np.sin, 1, 2) == approx(np.pi / 2, abs=1e-5)


def test_a_positive_span_is_logarithmic_and_one_through_zero_is_even():
    assert Span.between(1, 100).at(0.5) == approx(10)
    assert Span.between(-1, 100).at(0.5) == approx(49.5)


def test_the_value_at_a_jump_lies_on_its_own_side():
    assert Jump(60, belongs_above=True).divider < 60 < Jump(60, belongs_above=False).divider


def test_lengths_along_a_line():
    corner = np.array([0, 3, 3 + 4j])
    assert lengths_along(corner).tolist() == [0, 3, 7]
    assert resampled(corner, count=8)[[3, 5]] == approx([3, 3 + 2j])
