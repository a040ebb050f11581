"""The terms beside a reading add up to it, or are named as those of an inner sum."""

import json

import pytest
from pytest import approx

from tests.support import CASES, CONTINUITY, chart_of

TWO_TERMS = "U^2/D + 0.2*U/D^2"


def pipe(law):
    return chart_of([law, CONTINUITY], "classical", D=(0.1, 2), U=(0.5, 4))


@pytest.mark.slow
def test_the_terms_of_a_power_of_the_result_are_not_called_its_own(run):
    folder = CASES / "together"
    run(f"draw {folder / 'terms-a.toml'} {folder / 'terms-b.toml'} --together -o p.svg")
    (found,) = json.loads(run("read p.svg T=50 U=3 --json").stdout)["solutions"]
    entry = found["P (terms-b)"]
    assert entry["reading"] == approx(887.6, rel=0.002)
    assert "terms" not in entry
    assert sum(entry["inner_terms"]) == approx(887.6 ** (1 / 1.1), rel=0.002)
    assert "from the inner sum 423.9 + 54.9" in run("read p.svg T=50 U=3").stdout


def test_the_same_holds_for_a_law_alone():
    read = pipe(f"J^2 = {TWO_TERMS}").read(D=0.5, U=2)
    assert read.terms == {"ΣJ": approx((8, 1.6), rel=0.002)}


def test_a_constant_is_one_of_the_terms():
    read = pipe(f"J = {TWO_TERMS} + 3").read(D=0.5, U=2)
    assert read.terms == {"J": approx((8, 1.6, 3), rel=0.002)}


def test_a_result_that_is_rounded_is_not_the_total_of_its_terms():
    read = pipe(f"J = ceil({TWO_TERMS})").read(D=0.5, U=2)
    assert (read["J"], read.terms) == (10, {"ΣJ": approx((8, 1.6), rel=0.002)})
