"""Orders of spines, and the scales that lines cross in vain."""

import numpy as np
import pytest

from nomogram.geometry.model import Carrier, Geometry, Quantity
from nomogram.geometry.relations import Alignment
from nomogram.geometry.span import Span
from nomogram.layout.panels import orders_of, stray_crossings
from tests.support import catalogue_chart, proved_sheet

SPAN = Span.between(0, 1)


def uprights(names, *lines):
    """Scales 20 mm apart in this order, and the names that each line joins."""
    carriers = tuple(
        Carrier((name,), (SPAN,), lambda v, x=20 * place: x + 100j * np.asarray(v), place)
        for place, name in enumerate(names)
    )
    relations = tuple(Alignment(tuple(map(names.index, line))) for line in lines)
    return Geometry("chain", {name: Quantity(SPAN) for name in names}, carriers, (relations,))


@pytest.mark.parametrize(
    ("names", "strays"), [("abTcd", 0), ("baTdc", 0), ("abcTd", 1), ("acTbd", 2), ("Tacbd", 3)]
)
def test_a_scale_between_the_ends_of_another_line_is_a_stray_crossing(names, strays):
    assert stray_crossings(uprights(names, "abT", "Tcd")) == strays


def test_the_orders_in_panels_come_first():
    names = "abTcd"
    orders = orders_of(uprights(names, "abT", "Tcd"), range(5))
    spelt = ["".join(names[index] for index in order) for order in orders]
    assert len(set(spelt)) == 60  # half of 5!, since a mirror image is the same order
    assert sorted(spelt[:4]) == ["abTcd", "abTdc", "cdTab", "dcTab"]


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("flamant", "D Q U J"),
        ("hazen-williams-c", "D Q U T1 J C"),
        ("manning-n", "D Q U T1 J n"),
    ],
)
def test_pipe_charts_stand_alike(name, order):
    assert proved_sheet(catalogue_chart(name)).plan.from_the_left == order.split()
