"""The keys with which an office makes a sheet its own."""

import pytest

from nomogram import NomogramError, Spec
from nomogram.spec.changes import adjusted
from nomogram.spec.written import spec_as_data, spec_from_data


def product(x=None, **keys):
    variables = {"x": {"range": [1, 10], **(x or {})}, "y": [1, 10], "w": [1, 10]}
    return Spec(["z = x*y*w"], variables, **keys)


def test_order_and_direction_are_carried_and_survive_changes():
    spec = product({"direction": "Down"}, order=["Z", "y", "x"])
    assert (spec.order, spec.variables["x"].direction) == (("z", "y", "x"), "down")
    assert spec_from_data(spec_as_data(spec)) == spec
    assert adjusted(spec, constants={"y": 2}, ranges={"x": "2..5"}).order == ("z", "x")


@pytest.mark.parametrize(
    ("x", "order", "cause"),
    [
        ({}, ["x", "x"], "order: x is given twice"),
        ({}, ["q"], "order: unknown variable 'q'"),
        ({}, "x", "order: expected a list"),
        ({"drawn": False}, ["x"], "order: x is not drawn"),
        ({"direction": "left"}, [], "choose from up, down"),
    ],
)
def test_a_bad_order_or_direction_is_refused(x, order, cause):
    with pytest.raises(NomogramError, match=cause):
        product(x, order=order)
