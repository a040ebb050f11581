"""The spec that a saved sheet carries."""

import json

import pytest
from pytest import approx

import nomogram
from nomogram.spec.changes import adjusted
from nomogram.spec.files import catalogue, read_spec
from nomogram.spec.notices import notices_of
from nomogram.spec.written import spec_as_data, spec_from_data
from tests.support import DATA


def carried(spec):
    return spec_from_data(json.loads(json.dumps(spec_as_data(spec))))


def without_sketch(spec):
    """A sheet has its sketch's ink and its own plan, and names no file."""
    object.__setattr__(spec, "like", "")
    object.__setattr__(spec, "sketch", "")
    return spec


@pytest.mark.parametrize("us", [False, True])
def test_every_spec_comes_back_the_same(us):
    for path in (*catalogue().values(), DATA / "format-1.toml"):
        spec = without_sketch(adjusted(read_spec(path), us=us))
        assert carried(spec) == spec
        assert list(carried(spec).variables) == list(spec.variables)


def test_a_difference_of_temperatures_stays_one():
    rise = {"unit": "Δ°C", "range": [5, 50]}
    spec = carried(nomogram.Spec(["P = m*r"], {"m": [1, 9], "r": rise}, equation_units="SI"))
    assert nomogram.load(spec).solve(m=1, r="54°F")["P"] == approx(30)


def test_a_variable_that_is_not_drawn_stays_so():
    assert not carried(nomogram.Spec(["z = x*y"], {"y": {"drawn": False}})).variables["y"].drawn


@pytest.mark.parametrize("junk", [None, [], {"equations": 3}, {"equations": ["a=b"], "paper": []}])
def test_junk_is_refused(junk):
    with pytest.raises(nomogram.NomogramError):
        spec_from_data(junk)


def test_equations_may_take_si_units():
    variables = {
        "D": {"unit": "mm", "range": [50, 600]},
        "J": {"unit": "m/km", "range": [1, 9]},
        "a": {"unit": "°", "range": [1, 80]},
        "h": {"unit": "cm", "equation_unit": "cm"},
    }
    spec = nomogram.Spec(["h = D*J*sin(a)"], variables, equation_units="si")
    assert nomogram.load(spec).solve(D=200, J=5, a=30)["h"] == approx(0.2 * 0.005 * 0.5)


def test_a_mark_outside_the_range_has_a_notice():
    spec = nomogram.Spec(["y = 2*x"], {"x": {"range": [1, 9], "marks": {"in": 9, "out": 12}}})
    assert notices_of(spec) == [
        "the mark 'out' at x = 12 is outside the range of 1 to 9; widen the range to show it"
    ]
