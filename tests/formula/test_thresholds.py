"""A value on a threshold falls on the same side of it, in whatever unit it is shown or given."""

import random

import pytest
from pytest import approx

import nomogram
from tests.support import CASES, slow_if

MM_IN = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "ft": 304.8, "µm": 0.001}
# The factor of x at the threshold itself, where v is in metres. It is 1 below and 2 above.
ON_THE_THRESHOLD = {
    "where(v <= {t}, 1, 2)": 1,
    "where(v < {t}, 1, 2)": 2,
    "where(v >= {t}, 2, 1)": 2,
    "where({t} >= v, 1, 2)": 1,
    "ceil(v/{t})": 1,
    "(floor(v/{t}) + 1)": 2,
}


@pytest.mark.slow
def test_350_mm_is_not_over_0_35_m(run):
    run(f"draw {CASES / 'numbers' / 'step-edge-mm.toml'} -o edge.svg")
    assert run("read edge.svg v=350 x=3").stdout.split()[:3] == ["y", "=", "3.000"]
    assert run("read edge.svg v=351 x=3").stdout.split()[:3] == ["y", "=", "6.000"]


@pytest.mark.parametrize("seed", [pytest.param(n, marks=slow_if(n >= 10)) for n in range(60)])
def test_a_chart_reads_the_same_in_any_unit(seed):
    chance = random.Random(seed)
    step, on_it = chance.choice(list(ON_THE_THRESHOLD.items()))
    mm = chance.randrange(10, 900, 10)
    shown, given = chance.choices(list(MM_IN), k=2)
    v = {"unit": shown, "range": [share * mm / MM_IN[shown] for share in (0.3, 1.8)]}
    equation = f"y = x * {step.format(t=mm / 1000)}"
    chart = nomogram.load(nomogram.Spec(equation, {"v": v, "x": [1, 10]}, equation_units="SI"))
    for share, factor in ((0.999, 1), (1, on_it), (1.001, 2)):
        found = chart.read(v=f"{share * mm / MM_IN[given]!r} {given}", x=3)
        assert (found["y"], found.exact["y"]) == approx((3 * factor, 3 * factor), rel=0.003)
