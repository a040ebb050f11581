"""Points charts: a row for each term of a long sum or product."""

import json
import random
from functools import cache

import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.drawing import Tick, tagged
from nomogram.tags import ScaleTag
from tests.support import CASES, DATA, chart_of, geometry, proved_sheet, sheet_faults, sheet_of_kind

PATIENT = {"age": 55, "TC": 213, "HDL": 50, "SBP": 140}
RMS = json.loads((DATA / "rms_points.json").read_text())


@cache
def heart():
    return nomogram.load(CASES / "heart-risk.toml")


def spline_term(index):
    """Of a restricted cubic spline, scaled as rms does (Harrell, 2015)."""
    knots = RMS["knots"]
    first, last_but_one, last = (f"max(pressure - {k}, 0)^3" for k in (knots[index], *knots[-2:]))
    share = (knots[-1] - knots[index]) / (knots[-1] - knots[-2])
    scale = (knots[-1] - knots[0]) ** 2
    return f"({first} - {share:.9g}*{last_but_one} + {share - 1:.9g}*{last})/{scale}"


@cache
def logistic():
    fit = RMS["coefficients"]
    terms = {
        "Intercept": "1",
        "age": "age",
        "pressure": "pressure",
        "pressure'": spline_term(0),
        "pressure''": spline_term(1),
        "sex=male": "sex",
        "cholesterol": "cholesterol",
        "sex=male * cholesterol": "sex*cholesterol",
    }
    odds = " + ".join(f"({fit[name]})*{term}" for name, term in terms.items())
    stages = {"I": 0, "II": fit["stage=II"], "III": fit["stage=III"]}
    variables = {
        "age": (20, 85),
        "pressure": (90, 200),
        "cholesterol": (120, 320),
        "stage": {"choices": stages, "discrete": True},
        "sex": {"choices": {"female": 0, "male": 1}, "discrete": True},
    }
    equation = f"risk = 1/(1 + exp(-({odds} + stage)))"
    return nomogram.load(nomogram.Spec([equation], variables, construction="points"))


def collisions(chart, folder):
    """A short or folded row may have uneven steps, which a scale of its own page may not."""
    return [fault for fault in sheet_faults(chart, folder) if not fault.startswith("the scale")]


def rows_of(chart, name):
    """The ticks of each of a variable's lines, from the top down."""
    groups = tagged(proved_sheet(chart).drawing.groups, ScaleTag)
    return [
        [item for item in group.items if isinstance(item, Tick)]
        for group in groups
        if group.tag.row and group.tag.name == name
    ]


def points_of(ticks, ruler):
    at = sorted((tick.start[0], tick.value) for tick in ruler)
    return np.interp([tick.start[0] for tick in ticks], *zip(*at, strict=True))


def test_heart_risk_reads_its_published_values_within_five_per_cent_by_eye():
    assert geometry(heart()).kind == "points"
    assert heart().read(**PATIENT, smoker="no", diabetes="no")["risk"] == approx(13.53, 1e-3)
    assert heart().read(**PATIENT, smoker="yes", diabetes="yes")["risk"] == approx(39.14, 1e-3)
    assert heart().verify().eye_error < 0.05


@pytest.mark.parametrize("name", ["sum-of-six", "reports/survival-three-horizons"])
@pytest.mark.slow
def test_a_long_sum_and_several_results_of_one_total_draw_as_points_unasked(name, tmp_path):
    chart = nomogram.load(CASES / f"{name}.toml")
    assert geometry(chart).kind == "points"
    assert collisions(chart, tmp_path) == []


def test_a_sum_that_one_line_reads_is_not_drawn_as_points():
    assert geometry(chart_of(["z = x + y^2"], x=(1, 9), y=(1, 3))).kind != "points"


@pytest.mark.parametrize(
    ("row", "name", "lines"),
    [
        ("age", "age", [0]),
        ("pressure", "pressure", [0, 1]),
        ("cholesterol (sex=female)", "cholesterol", [0]),
        ("cholesterol (sex=male)", "cholesterol", [1]),
    ],
)
def test_each_row_has_the_points_that_rms_gives_it(row, name, lines):
    (ruler,) = rows_of(logistic(), "P")
    theirs = dict(zip(RMS["rows"][row]["values"], RMS["rows"][row]["points"], strict=True))
    ticks = [t for line in lines for t in rows_of(logistic(), name)[line] if t.value in theirs]
    assert len(ticks) >= 0.6 * len(theirs)
    assert points_of(ticks, ruler) == approx([theirs[tick.value] for tick in ticks], abs=0.5)


def test_each_name_has_the_points_that_rms_gives_it():
    (ruler,), (ticks,) = rows_of(logistic(), "P"), rows_of(logistic(), "stage")
    ours = dict(zip((tick.label for tick in ticks), points_of(ticks, ruler), strict=True))
    assert ours == approx(dict(zip(*RMS["rows"]["stage"].values(), strict=True)), abs=0.5)


def test_no_row_runs_on_past_its_ruler():
    ruler = [tick.start[0] for tick in rows_of(logistic(), "P")[0]]
    for name in ("age", "pressure", "cholesterol"):
        for ticks in rows_of(logistic(), name):
            assert all(min(ruler) - 0.02 <= tick.start[0] <= max(ruler) + 0.02 for tick in ticks)


def test_a_product_is_a_sum_of_logarithms():
    slope = 0.065 + 0.045 * 9 + 0.0065 * 81
    found = sheet_of_kind("points").read(R=2000, K=0.03, L=22.1, s=9, C="maize")
    assert found["A"] == approx(2000 * 0.03 * slope * 0.4, 1e-3)


def test_a_given_is_read_back_from_the_result():
    others = {"TC": 213, "HDL": 50, "SBP": 140, "smoker": "no", "diabetes": "no"}
    assert heart().read(**others, risk=13.53)["age"] == approx(55, 1e-3)


def test_arrays_read_as_single_values_do():
    given = {"age": 60, "stage": "II", "cholesterol": 250}
    pressures, sexes = [95, 128, 131, 190], ["male", "female", "male", "female"]
    exact = [
        logistic().solve(**given, pressure=pressure, sex=sex)["risk"]
        for pressure, sex in zip(pressures, sexes, strict=True)
    ]
    assert logistic().read(**given, pressure=pressures, sex=sexes)["risk"] == approx(exact, 2e-3)
    assert logistic().read(**given, pressure=95, sex="male")["risk"] == approx(exact[0], 2e-3)


def test_a_score_in_steps(tmp_path):
    score = "y = where(age >= 65, 2, 0) + age/30 + min(a, 3) + 0.5*b + sqrt(c)"
    chart = chart_of([score], "points", age=(40, 90), a=(0, 5), b=(1, 6), c=(1, 9))
    assert chart.read(age=64, a=4, b=2, c=4)["y"] == approx(64 / 30 + 6, 1e-3)
    assert chart.read(age=65, a=1, b=2, c=4)["y"] == approx(65 / 30 + 6, 1e-3)
    assert collisions(chart, tmp_path) == []


@pytest.mark.parametrize("suffix", ["pdf", "svg", "png", "dxf", "html"])
def test_every_format_is_written_and_a_saved_sheet_is_proved(suffix, tmp_path):
    logistic().save(tmp_path / f"sheet.{suffix}")
    assert (tmp_path / f"sheet.{suffix}").stat().st_size > 10_000
    if suffix in ("pdf", "svg"):
        assert nomogram.verify(tmp_path / f"sheet.{suffix}").ok


def test_a_card_holds_its_whole_equation(tmp_path):
    assert sheet_faults(heart(), tmp_path, paper="A6") == []


def test_a_schedule_and_the_steps_of_a_reading(run, tmp_path):
    (tmp_path / "fields.csv").write_text("R,K,L (m),s (%),C\n2000,0.03,22.1,9,maize\n")
    table = run(f"read {CASES}/soil-loss.toml --from fields.csv").stdout
    assert "23.9" in table.splitlines()[1]
    steps = run(f"read {CASES}/soil-loss.toml R=2000 K=0.03 L=22.1 s=9 C=maize --steps").stdout
    assert "Add all the points" in steps


@pytest.mark.parametrize(
    ("equation", "reason"),
    [
        ("y = a*b*c + sin(9*d*e)", "a, b and c are tangled"),
        ("y = a*b + c + sin(9*d*e)", "d and e are tangled"),
        ("y = sin(3*(a + b + c + d + e))", "y does not rise or fall with one total"),
        ("y = a + b + c + d + sin(40*e)", "the term of e turns back too often"),
    ],
)
def test_what_is_no_such_sum_is_refused_by_name(equation, reason):
    with pytest.raises(nomogram.NomogramError, match=reason):
        chart_of([equation], "points", **dict.fromkeys("abcde", (0.2, 1))).verify()


@pytest.mark.slow
def test_twenty_four_variables(tmp_path):
    names = [f"x{number}" for number in range(1, 24)]
    total = " + ".join(f"{1 + index / 10}*{name}" for index, name in enumerate(names))
    spec = nomogram.Spec([f"y = {total}"], dict.fromkeys(names, (1, 3)))
    chart = nomogram.load(spec, paper="A3")
    assert chart.read(dict.fromkeys(names, 2))["y"] == approx(2 * (23 + 25.3), 1e-3)
    assert collisions(chart, tmp_path) == []


TERMS = ["{}", "ln({})", "sqrt({})", "({} - 3.3)^2/4", "3/{}", "min({}, 4)", "exp({}/4)"]
LINKS = ["{}", "1/(1 + exp(-({})/4))", "exp(({})/5)", "0.9^exp(({})/9)"]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 10))]
)
@pytest.mark.slow
def test_a_random_model_is_drawn_true_and_without_collisions(seed, tmp_path):
    dice = random.Random(seed)
    names = "abcdfgh"[: dice.randint(3, 7)]
    total = " + ".join(
        f"({dice.choice([-1, 1]) * dice.uniform(0.03, 1.5):.2f})*{dice.choice(TERMS).format(name)}"
        for name in names
    )
    ranges = {name: (dice.choice([1, 2]), dice.choice([5, 7, 8.5])) for name in names}
    chart = chart_of([f"y = {dice.choice(LINKS).format(total)}"], "points", **ranges)
    given = {name: dice.uniform(*ends) for name, ends in ranges.items()}
    assert chart.read(given)["y"] == approx(chart.solve(given)["y"], rel=3e-3, abs=0.01)
    assert collisions(chart, tmp_path) == []
