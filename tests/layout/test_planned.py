"""From a layout to the points of a plan, and back to a map."""

import numpy as np
from pytest import approx

from nomogram.drawing import Box
from nomogram.layout.place import place
from nomogram.layout.planned import as_shares, map_for, moved
from nomogram.pipeline.brief import Brief
from nomogram.spec.model import Spec


def test_points_are_shares_of_the_box_around_them_all():
    on_paper = {"x": np.array([10 + 20j, 10 + 120j]), "y": np.array([60 + 45j, 60 + 70j])}
    assert as_shares(on_paper) == {"x": ((0, 0), (0, 1)), "y": ((1, 0.25), (1, 0.5))}


def test_how_far_a_plan_has_moved():
    assert moved({"x": ((0, 0), (0, 1))}, {"x": ((0.1, 0), (0, 0.7))}) == approx((0.1, 0.3))


def test_the_middle_scale_stands_where_the_moduli_put_it(allow_nan):
    """For z = x·y with moduli 2 and 1, z stands two thirds of the way from x, with modulus 2/3."""
    (chart, *_) = Brief(Spec("z = x*y", {"x": (1, 10), "y": (1, 10)})).charts("aligned points")
    points = {
        "x": ((0, 0), (0, 0.5), (0, 1)),
        "y": ((1, 0), (1, 0.25), (1, 0.5)),
        "z": ((2 / 3, 0), (2 / 3, 1 / 3), (2 / 3, 2 / 3)),
    }
    placed = place(chart, map_for(chart, points), Box(0, 0, 150, 300))
    (z,) = (carrier for carrier in placed.carriers if carrier.quantities == ("z",))
    assert z.at(np.array([1.0, 10, 100])) == approx([100, 100 + 100j, 100 + 200j], abs=0.01)
