"""Rules in pieces, the hyperbolic functions, and variables that are picked by name."""

import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.chart import maker_of
from nomogram.drawing import Text
from nomogram.formula.kinks import kinks
from nomogram.lettering.blocks import symbol
from nomogram.lettering.typeset import typeset
from nomogram.notation.parser import parse_equation
from nomogram.spec.written import spec_as_data, spec_from_data
from tests.support import LETTERING, ROOT, chart_of

REPORTS = ROOT / "tests" / "cases" / "reports"


@pytest.mark.parametrize(
    ("right_side", "value"),
    [
        ("min(x, y)", 2),
        ("max(x, y, 2.5)", 3),
        ("max(1,2*x) + y", 7),
        ("MAX(0,5; x/8) + y", 3.5),
        ("where(x>1,1-x/4,1-x/20)*y", 1.5),
        ("where(x < 2, 1, 5) + y", 8),
        ("where(x <= 2, 1, 5) + y", 4),
        ("where(x > 2, 1, 5) + y", 8),
        ("where(x ≥ 2, 1, 5) + y", 4),
        ("where(x < y, x, sqrt(x - y))", 2),
        ("where(1 > 2, sqrt(-1), x*y)", 6),
        ("２ｘ＋ｙ", 7),
        # Abramowitz and Stegun, tables 4.15, 4.17 and 7.1
        ("sinh(x)*y", 3 * 3.626860408),
        ("cosh(x)*y", 3 * 3.762195691),
        ("tanh(x)*y", 3 * 0.96402758),
        ("asinh(x)*y", 3 * 1.443635475),
        ("erf(x/2)*y", 3 * 0.8427007929),
    ],
)
def test_a_function_has_its_value(right_side, value):
    chart = chart_of(f"z = {right_side}", x=(1, 4), y=(1, 4))
    assert chart.solve(x=2, y=3)["z"] == approx(value)


@pytest.mark.parametrize("function", ["sinh", "cosh", "tanh", "erf", "2 - where(x > 1, 1, 2)/"])
def test_a_function_is_solved_backwards(function):
    chart = chart_of(f"z = y*({function}(x))", x=(1.1, 2), y=(1, 4))
    assert chart.solve(y=3, **chart.solve(x=1.5, y=3))["x"] == approx(1.5)


def test_a_jump_is_no_solution():
    with pytest.raises(nomogram.NomogramError, match="no solution"):
        chart_of("z = where(x < 2, x, x + 1)", x=(1, 4)).solve(z=2.5)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("z = min(0,5*x, y)", "decimal comma"),
        ("z = max(x)", "two or more"),
        ("z = where(x, 1, 2)", "expected one of <"),
        ("z = where(x > 1, 2)", "a condition and two values"),
        ("z = where(1 < x < 2, 1, 2)", "nest them"),
        ("z = x > 1", "belongs in where"),
        ("z = tanh(x; y)", "only min, max and where"),
    ],
)
def test_a_misused_function_is_refused(equation, message):
    with pytest.raises(nomogram.NomogramError, match=message):
        nomogram.Spec([equation])


def test_the_new_words_may_still_be_names():
    chart = chart_of("max = min(erf + 1) + tanh", min=(1, 4), erf=(1, 4), tanh=(1, 4))
    assert chart.solve(min=2, erf=3, tanh=1) == {"max": 9}


def printed(block):
    return "".join(item.text for item in block.items if isinstance(item, Text))


@pytest.mark.parametrize(
    ("right_side", "text"),
    [
        ("min(x, 0.5)", "min(x;0,5)"),
        ("where(x >= 0, a, b)", "ax≥0bx<0"),
        ("where(x < 1, a, where(x <= 2, b, c))", "ax<1b1≤x≤2cx>2"),
        ("where(x < 2, a, where(x < 1, b, c))", "ax<2bx<1cx≥1x≥2"),
    ],
)
def test_pieces_are_typeset_with_their_conditions(right_side, text):
    assert (
        printed(typeset(LETTERING, parse_equation(f"z = {right_side}"), 10, ",", 150))
        == f"z={text}"
    )


def test_the_nusselt_number_is_not_a_greek_letter():
    assert [printed(symbol(LETTERING, name, 10)) for name in ("Nu", "nu", "Delta")] == [
        "Nu",
        "ν",
        "Δ",
    ]


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("z = y*where(x > 3, x, 2*x - 3)", {"x": (3,)}),
        ("z = max(x*y, 2*x*y - 20)", {"z": (20,)}),
        ("z = where(x^2 < 9, x, x + 2)", {"x": (3,), "z": (3, 5)}),
        ("z = y + abs(x - 4)", {"x": (4,)}),
        ("z = x + max(x, y)", {}),
    ],
)
def test_kinks_are_listed_where_they_have_one_place(equation, expected):
    ranges = {name: (1, 9) for name in "xy" if name in equation}
    domain = maker_of(chart_of(equation, **ranges)).domain
    assert kinks(domain.system, domain.spans) == expected


def test_wind_in_two_pieces():
    chart = nomogram.load(REPORTS / "piecewise-wind.toml")
    assert [chart.solve(d0=1000, w=w)["d"] for w in (9, -4)] == approx([900, 1200])


def test_a_choice_is_given_by_name():
    chart = nomogram.load(REPORTS / "pipe-materials.toml")
    assert chart.spec.variables["C"].range == (100, 150)
    flows = [chart.solve(C=name, D=200, J=5)["Q"] for name in ("PVC", "Old Iron", np.float64(150))]
    assert flows == approx([34.67, 23.11, 34.67], rel=3e-4)
    assert spec_from_data(spec_as_data(chart.spec)) == chart.spec
    held = nomogram.load(REPORTS / "pipe-materials.toml", constants={"C": "concrete"})
    assert held.spec.constants["C"].value == 120
    with pytest.raises(nomogram.NomogramError, match="unknown choice 'glass'; choose from PVC"):
        chart.solve(C="glass", D=200, J=5)


def test_one_choice_is_no_scale():
    with pytest.raises(nomogram.NomogramError, match="two different values"):
        nomogram.Spec(["z = x*y"], {"x": {"choices": {"a": 1, "b": 1}}})


def test_every_series_asked_for_is_kept():
    spec = nomogram.load("flamant", series=["pe100 sdr17", "ductile"]).spec
    bore = spec.variables["D"]
    assert (bore.series, bore.more_series) == ("PE100 SDR17", ("ductile iron EN 545",))
    assert spec_from_data(spec_as_data(spec)) == spec


def test_ductile_iron_has_dn_450():
    chart = nomogram.load("flamant", series="ductile")
    assert chart.solve(D="DN450", U=1) == chart.solve(D=450, U=1)


def test_pipe_sizes_are_not_marked_on_a_head():
    with pytest.raises(nomogram.NomogramError, match="no variable is plainly a pipe's diameter"):
        nomogram.load("minor-loss", series="sdr17")


@pytest.mark.parametrize("name", ["cast iron in service", "cast iron"])
def test_a_usual_value_goes_by_its_first_words_too(name):
    assert nomogram.load("hazen-williams", constants={"C": name}).spec.constants["C"].value == 100
