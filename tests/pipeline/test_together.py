"""Several laws, values or cases on one sheet."""

import json
import math
import re
from collections import Counter
from functools import cache

import numpy as np
import pytest
from pytest import approx

import nomogram
from tests.printed import Page, faults
from tests.support import CASES, CONTINUITY, svg_scales
from tests.worked_example import moves

LAWS = ("flamant", "mougnie", "hazen-williams", "manning")
# D = 42 in: the headwater in diameters for each inlet, by the equations of HDS-5.
CULVERT = {40: (0.829, 0.790, 0.803), 67: (1.209, 1.114, 1.127), 120: (2.429, 2.028, 2.089)}


@cache
def four_laws():
    return nomogram.together(*LAWS)


def scales_of(path):
    return Counter(data["data-variable"] for data, _ in svg_scales(path))


@pytest.mark.slow
def test_four_laws_share_three_scales(tmp_path):
    (notice,) = four_laws().save(tmp_path / "a.svg")
    assert "T_2 and T_3 stand only 0." in notice
    assert scales_of(tmp_path / "a.svg") == {"D": 1, "Q": 1, "U": 1, "J": 4}
    assert {data.get("data-case") for data, _ in svg_scales(tmp_path / "a.svg")} == {None, *LAWS}
    assert nomogram.verify(tmp_path / "a.svg").ok
    four_laws().save(tmp_path / "a.pdf")
    assert faults(Page(tmp_path / "a.pdf")) == []


@pytest.mark.slow
def test_laws_that_agree_within_the_tolerance_share_a_turning_line(tmp_path):
    chart = nomogram.load("pipe-laws", tolerance="2.5%")
    chart.save(tmp_path / "a.svg")
    lines = re.findall(
        r'class="pivot".*\n<polyline points="([\d.]+)', (tmp_path / "a.svg").read_text()
    )
    assert len(lines) == 3 and np.diff(sorted(map(float, lines))).min() > 2
    read = chart.read(D=1000, Q=500)
    assert [read[f"J ({law})"] for law in LAWS[:3]] == approx([0.417, 0.677, 0.585], rel=0.012)
    assert nomogram.verify(tmp_path / "a.svg").ok


def test_one_line_gives_the_losses_that_the_course_compares():
    read = four_laws().read(D=1000, Q=500)
    assert [read[f"J ({law})"] for law in LAWS[:3]] == approx([0.417, 0.677, 0.585], rel=0.003)
    assert sum(step.startswith("Join") for step in read.steps) == 1


def test_a_result_can_be_a_given_under_its_own_name():
    assert four_laws().read({"Q": 500, "J (mougnie)": 0.3})["D"] == approx(1168, rel=0.002)
    with pytest.raises(nomogram.NomogramError, match=r"say which J is meant: 'J \(flamant\)'"):
        four_laws().read(Q=500, J=0.3)


@pytest.mark.slow
def test_values_of_a_constant_stand_side_by_side(run, tmp_path):
    run("draw hazen-williams --each C=100,120,140,150 --together -o c.svg")
    assert scales_of(tmp_path / "c.svg") == {"D": 1, "Q": 1, "U": 1, "J": 4}
    (found,) = json.loads(run("read c.svg D=500 'J (C=100)=1' --json").stdout)["solutions"]
    assert found["Q"]["reading"] == approx(107.9, rel=0.002)
    assert found["J (C = 140)"]["reading"] == approx((100 / 140) ** (1 / 0.54), rel=0.002)


@pytest.mark.slow
def test_three_inlets_take_a_line_and_a_level_move(run, tmp_path):
    run("draw culvert-inlet --each case --together -o c.svg")
    assert len(moves(tmp_path / "c.svg")) == 2
    for flow, depths in CULVERT.items():
        (found,) = json.loads(run(f"read c.svg D=42 Q={flow} --json").stdout)["solutions"]
        assert [entry["reading"] for entry in found.values()] == approx(depths, rel=0.01)


def test_a_law_of_two_terms_joins_monomials():
    read = nomogram.together("flamant", "lang").read(D=800, U=1)
    assert [read["J (flamant)"], read["J (lang)"]] == approx([1.216, 1.4036], rel=0.003)


def test_laws_in_other_units_and_ranges_are_drawn_where_both_hold():
    in_inches = nomogram.Spec(
        ["J = 10 * U^2 / D", "Q = 0.5067074791 * D^2 * U"],
        {"D": {"unit": "in", "range": [4, 200]}, "U": {"unit": "m/s", "range": [0.5, 9]}}
        | {"Q": {"unit": "l/s"}, "J": {"unit": "m/km"}},
        title="Rule of thumb",
    )
    chart = nomogram.together("flamant", in_inches)
    assert chart.spec.variables["D"].range == approx((101.6, 3000))
    assert chart.spec.variables["U"].range == approx((0.5, 4))
    read = chart.read(D=254, U=2)
    assert read["J (Rule of thumb)"] == approx(4, rel=0.002)
    assert read["Q"] == approx(math.pi / 4 * 0.254**2 * 2000, rel=0.002)


def test_values_of_a_constant_in_a_chain():
    charts = [nomogram.load("pump-power", constants={"eta": eta}) for eta in (0.5, 0.65, 0.8)]
    read = nomogram.together(*charts).read(Q=30, H=50)
    assert list(read.values()) == approx([40, 20 / 0.65, 25], rel=0.003)


def apart(low, high):
    ranges = {"D": {"unit": "m", "range": [low, high]}, "U": {"unit": "m/s", "range": [1, 2]}}
    return nomogram.Spec(["J = U^2/D", CONTINUITY], ranges)


@pytest.mark.parametrize(
    ("charts", "cause"),
    [
        (("flamant", "ohms-law"), "share no variable"),
        (("flamant", "pump-power"), "share only Q"),
        (("flamant", "hazen-williams-c"), "takes 3; hold the further ones"),
        (("flamant", "flamant"), "named twice"),
        (("flamant",), "takes two charts"),
        (("flamant", apart(4, 9)), "share no values of D"),
        (("flamant", CASES / "reports" / "pump.toml"), "from a table"),
    ],
)
def test_charts_that_share_too_little_are_refused(charts, cause):
    with pytest.raises(nomogram.NomogramError, match=cause):
        nomogram.together(*charts)
