"""Charts found from the formula alone."""

import math
import random
import re

import pytest
from pytest import approx

import nomogram
from tests.printed import Page
from tests.support import CONTINUITY, ROOT, chart_of, geometry, sheet_faults, slow_if, svg_scales

CASES = sorted((ROOT / "tests" / "cases").glob("*.toml"))
QUICK = ("annuity", "form-5", "proportion", "quadratic")
# These are read between curves or on fitted scales. The rest are true within 0.05%.
CHART_ERRORS = {
    "annuity": 0.003,
    "azimuth": 0.01,
    "form-7": 0.002,
    "friction-wide": 0.001,
    "wavy": 0.005,
}
PIPE = {"D": (0.05, 3), "U": (0.2, 4)}
TENS = dict.fromkeys("abcd", (1, 10))


@pytest.mark.parametrize(
    "path",
    [pytest.param(path, id=path.stem, marks=slow_if(path.stem not in QUICK)) for path in CASES],
)
def test_a_case_that_people_have_charted(path, tmp_path):
    chart = nomogram.load(path)
    assert sheet_faults(chart, tmp_path) == []
    assert chart.verify().chart_error < CHART_ERRORS.get(path.stem, 0.0005)


@pytest.mark.parametrize(
    ("equations", "ranges", "kind", "givens", "expected"),
    [
        ("z = x - y", {"x": (0, 10), "y": (0, 10)}, "parallel", {"x": 2, "y": 7}, [-5]),
        ("z = x^2 + y", {"x": (-3, 3), "y": (0, 10)}, "parallel", {"z": 5, "y": 1}, [-2, 2]),
        ("z = x*y", {"x": (-5, 5), "y": (1, 4)}, "N chart", {"z": -6, "y": 3}, [-2]),
        ("z = x*y", {"x": (1e-5, 1e5), "y": (1e-5, 1e5)}, "parallel", {"x": 3e-4, "y": 7e4}, [21]),
        ("z = -x*y", {"x": (-100, -1), "y": (1, 10)}, "parallel", {"z": 60, "y": 3}, [-20]),
        ("1/f = 1/u + 1/v", {"u": (0, 99), "v": (0, 99)}, "concurrent", {"u": 60, "v": 30}, [20]),
        (
            "x^2 + a*x + b = 0",
            {"a": (-10, 10), "b": (-10, 10), "x": (0, 10)},
            "one curved",
            {"a": -5, "b": 6},
            [2, 3],
        ),
        (
            "L = (a^2 + b^2)/(a + b)",
            {"a": (1, 4), "b": (1, 4)},
            "curved scales",
            {"a": 1, "b": 3},
            [2.5],
        ),
        ("F = 9/5*C + 32", {"C": (-40, 100)}, "double scale", {"F": 98.6}, [37]),
        ("y = x^2 - 4*x + 1", {"x": (-1, 6)}, "double scale", {"y": -2}, [1, 3]),
        (
            "p = q*k/(1 - q + q*k)",
            {"q": (0.001, 0.99), "k": (0.001, 1000)},
            "parallel",
            {"q": 0.2, "k": 4},
            [0.5],
        ),
        (
            "w = (a*x + b*y)/(a + b)",
            {"a": (1, 10), "b": (1, 10), "x": (0, 100), "y": (0, 100)},
            "chain",
            {"a": 1, "b": 3, "x": 20, "y": 60},
            [50],
        ),
        ("y = 2*x + 3/x", {"x": (0.01, 100)}, "double scale", {"y": 7}, [0.5, 3]),
        (
            "y = cos(x/2)",
            {"x": (1, 10)},
            "double scale",
            {"y": -0.5},
            [4 * math.pi / 3, 8 * math.pi / 3],
        ),
        (
            "z = y*x*atan(ln(x))",
            {"x": (0.01, 100), "y": (-2, 3)},
            "N chart",
            {"x": 50, "y": 2},
            [100 * math.atan(math.log(50))],
        ),
        ("y = sin(x*deg)", {"x": (0, 360)}, "double scale", {"y": -0.5}, [210, 330]),
        (
            "R*(a*b + b*c + c*a) = a*b*c",
            dict.fromkeys("abc", (1, 10)),
            "chain",
            {"a": 2, "b": 3, "c": 6},
            [1],
        ),
        ("m = (a + b)/(c + d)", TENS, "N chart", {"a": 4, "b": 8, "c": 1, "m": 2}, [5]),
        (
            ["t = a + b", "z = t*c"],
            dict.fromkeys("abc", (1, 10)),
            "N chart",
            {"a": 2, "z": 24, "c": 3},
            [6, 8],
        ),
        (
            "s = u*t + a*t^2/2",
            {"u": (0, 30), "a": (0, 10), "t": (1, 10)},
            "net",
            {"u": 10, "a": 4, "s": 100},
            [5],
        ),
        (["A = pi/4*D^2", "Q = A*U"], PIPE, "double scale", {"Q": math.pi, "U": 1}, [2, math.pi]),
        (
            ["J = U^2/D - 0.01*U/D", CONTINUITY],
            PIPE,
            "fitted",
            {"J": 0.99, "Q": math.pi / 4},
            [1, 1],
        ),
        (["J = U^2/D + 3*U", CONTINUITY], PIPE, "double scale", {"J": 4, "Q": math.pi / 4}, [1, 1]),
        (
            ["J^2 = U^2/D + 3*U*D", CONTINUITY],
            PIPE,
            "double scale",
            {"D": 1, "J": 2},
            [1, math.pi / 4],
        ),
        ("z = y*sqrt(x - 5)", {"x": (0, 10), "y": (1, 10)}, "N chart", {"x": 9, "y": 3}, [6]),
        (
            "z = 1/(x - y)",
            {"x": (0, 2), "y": (1, 3), "z": (1, 10)},
            "parallel",
            {"x": 1.5, "y": 1.25},
            [4],
        ),
    ],
)
@pytest.mark.slow
def test_each_kind_of_chart_reads_every_solution(
    equations, ranges, kind, givens, expected, tmp_path
):
    chart = chart_of(equations, **ranges)
    assert kind in geometry(chart).kind
    for first in (chart.read(givens), chart.solve(givens)):
        assert [v for each in (first, *first.others) for v in each.values()] == approx(
            expected, rel=5e-4
        )
    assert sheet_faults(chart, tmp_path) == []


@pytest.mark.parametrize("other", ["K = U^3/D^5", "K = U/sqrt(D)", "K = U^2/D^1.01"])
@pytest.mark.slow
def test_a_classical_axis_at_infinity_or_on_another_is_drawn_too(other, tmp_path):
    chart = chart_of(["J = U^2/D + 0.1*(U/D)^1.5", other, CONTINUITY], "classical", **PIPE)
    assert chart.read(D=1, K=1) == approx({"U": 1, "J": 1.1, "Q": math.pi / 4}, rel=1e-5)
    assert sheet_faults(chart, tmp_path) == []


def test_a_subtracted_term_is_reported_with_its_sign():
    chart = chart_of(["J = U^2/D - 0.1*U*D", CONTINUITY], "classical", D=(0.1, 1), U=(1, 4))
    assert chart.read(D=0.5, U=2).terms["J"] == approx((8, -0.1))


@pytest.mark.slow
def test_no_scale_of_a_chain_is_starved(tmp_path):
    chart_of("z = a^3 * b^0.2 * c", a=(1, 100), b=(1, 10), c=(1, 10)).save(tmp_path / "a.svg")
    scales = {data["data-variable"]: scale for data, scale in svg_scales(tmp_path / "a.svg")}
    assert all(abs(scales[name].point(2) - scales[name].point(4)) > 10 for name in "abc")


@pytest.mark.slow
def test_the_lines_of_a_chains_example_are_numbered(tmp_path):
    nomogram.load("pump-power").save(tmp_path / "a.pdf")
    assert {"①", "②"} <= {run.text for run in Page(tmp_path / "a.pdf").runs}


@pytest.mark.slow
def test_an_exact_chart_with_a_squeezed_end_is_drawn_with_a_notice(tmp_path):
    chart = chart_of("s = a + b + c", **dict.fromkeys("abc", (1, 300)))
    assert re.search(r"can be out by \d+%.*narrow", " ".join(chart.save(tmp_path / "a.svg")))
    assert chart.read(a=1, b=20, c=300)["s"] == approx(321, rel=5e-4)


@pytest.mark.slow
def test_the_cartesian_form_reads_in_any_direction():
    chart = nomogram.load("lang-cartesian")
    assert chart.read(D=500, J=1)["Q"] == approx(127.8, abs=0.06)
    assert chart.read(Q=127.8, J=1)["D"] == approx(500, rel=5e-4)


@pytest.mark.slow
def test_a_formula_with_no_real_value_in_part_is_clipped_with_a_notice(tmp_path):
    notices = chart_of("z = y*sqrt(x - 5)", x=(0, 10), y=(1, 10)).save(tmp_path / "a.svg")
    assert "no real value" in notices[0]
    assert "clipped" in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("equation", "ranges", "message"),
    [
        ("z = 1/(x - y)", {"x": (0, 2), "y": (1, 3)}, "z grows without bound"),
        ("z = x/(y - 0.3)", {"x": (0.1, 1), "y": (0, 1)}, "z grows without bound"),
        ("z = y*tan(x)", {"x": (0, 3), "y": (1, 2)}, "without bound near x = 1.571"),
        ("z = sqrt(x - y)", {"x": (0, 1), "y": (2, 3)}, "no real solution"),
        ("z = x*y", {"x": (1, 2), "y": (1, 2), "z": (5, 9)}, "z runs from 1 to 4"),
        ("z = x*y", {"x": (1, 2)}, "too few ranges"),
        ("x^2 + y^2 = 1", {"x": (-1, 1), "y": (-1, 1)}, "neither variable is a function"),
        ("z = x*y*9^9^9^9", {"x": (1, 2), "y": (1, 2)}, "too large"),
    ],
)
def test_an_equation_with_no_chart_is_refused_with_the_reason(equation, ranges, message):
    with pytest.raises(nomogram.NomogramError, match=message):
        chart_of(equation, **ranges).explain()


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=slow_if(seed > 2)) for seed in range(30)]
)
def test_a_random_monomial_or_binomial_law_verifies_and_keeps_the_rules(seed, tmp_path):
    dice = random.Random(seed)

    def monomial():
        p, q = (dice.choice([1, -1]) * dice.choice([0.5, 0.63, 1, 1.25, 1.75, 2, 3]) for _ in "xy")
        return f"{10 ** dice.uniform(-2, 2):.3g} * x^({p}) * y^({q})"

    def some_range():
        low = float(f"{10 ** dice.uniform(-3, 2):.2g}")
        return low, float(f"{low * 10 ** dice.choice([0.07, 0.5, 1, 2, 4]):.3g}")

    equations = ["z = " + " + ".join(monomial() for _ in range(dice.choice([1, 2])))]
    equations += [f"{name} = {monomial()}" for name in "vw"[: dice.randrange(3)]]
    chart = chart_of(equations, dice.choice(["exact", "classical"]), x=some_range(), y=some_range())
    assert chart.verify().chart_error < 5e-4
    assert sheet_faults(chart, tmp_path) == []


REWRITINGS = [
    (["c = a*b^2/3", "3*c/a = b^2", "sqrt(3*c) = b*sqrt(a)", "ln(3*c) - ln(a) = 2*ln(b)"], 4 / 3),
    (["1/c = 1/a + 1/b", "c = a*b/(a + b)", "c*a + c*b = a*b", "(a - c)*(b - c) = c^2"], 2 / 3),
    (["c = a*(b + 2) + b", "c + 2 = (a + 1)*(b + 2)", "(c - b)/a = b + 2"], 6),
    (["c = (a + b)/d", "c*d - a = b", "a/d + b/d = c", "d = (a + b)/c"], 1),
]


@pytest.mark.parametrize("seed", [pytest.param(n, marks=slow_if(n > 3)) for n in range(16)])
def test_writing_an_equation_another_way_gives_the_same_exact_readings(seed):
    dice = random.Random(seed)
    forms, expected = REWRITINGS[seed % len(REWRITINGS)]
    left, right = dice.sample(dice.choice(forms).split(" = "), 2)
    equation = dice.choice(
        [
            f"{left} = {right}",
            f"{left} - ({right}) = 0",
            f"({left})/({right}) = 1" if "ln" not in left + right else f"{right} = {left}",
        ]
    )
    names = dict(zip("abcd", dice.sample(["e", "I", "lambda", "ν", "x_1", "Re"], 4), strict=True))
    givens = [
        (names[n], value)
        for n, value in zip("abd", (1, 2, 3), strict=True)
        if re.search(rf"\b{n}\b", equation)
    ]
    dice.shuffle(givens)
    renamed = re.sub(r"\b[abcd]\b", lambda found: names[found[0]], equation)
    ranges = {name: (0.5, 5) for name, _ in givens} | {names["c"]: (0.01, 100)}
    chart = chart_of(renamed, **ranges)
    assert not geometry(chart).is_fitted
    assert chart.read(dict(givens))[names["c"]] == approx(expected, rel=5e-4)
