"""Charts from functions and fitted models, and sheets held against one's own values."""

import pickle
import re
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from fluids.friction import Churchill_1977, Colebrook
from pytest import approx

import nomogram
from nomogram import NomogramError
from nomogram.drawing import Tick
from tests.support import CASES, catalogue_chart, proved_sheet

WITHOUT_THE_LIBRARIES = """
import sys
sys.modules.update(dict.fromkeys(["statsmodels", "sklearn", "lifelines", "pandas", "fluids"]))
import nomogram
proof = nomogram.verify(sys.argv[1])
assert proof.ok, proof
"""


@cache
def patients(size=600, seed=0):
    import pandas as pd

    random = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            "age": random.uniform(30, 80, size),
            "dose": random.uniform(1, 10, size),
            "stage": random.choice(["I", "II", "III"], size),
            "sex": random.choice(["f", "m"], size),
        }
    )
    risk = -2 + 0.001 * (data.age - 45) ** 2 + data.stage.map({"I": 0, "II": 0.5, "III": 1.2})
    risk += 0.1 * data.dose + 0.15 * data.dose * (data.sex == "m")
    data["ill"] = (random.random(size) < 1 / (1 + np.exp(-risk))).astype(int)
    data["years"] = random.exponential(8 * np.exp(-risk))
    return data


def by_statsmodels(data):
    import statsmodels.api as sm
    import statsmodels.formula.api as smf

    fit = smf.glm(
        "ill ~ bs(age, df=4) + stage + dose*sex", data, family=sm.families.Binomial()
    ).fit()
    return fit, {}, lambda new: {"ill": fit.predict(new)}


def by_scikit_learn(data):
    from sklearn.compose import make_column_transformer
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import OneHotEncoder, PolynomialFeatures, SplineTransformer

    coded = make_column_transformer((OneHotEncoder(drop="first"), ["sex"]), remainder="passthrough")
    columns = make_column_transformer(
        (SplineTransformer(n_knots=3), ["age"]),
        (OneHotEncoder(), ["stage"]),
        (make_pipeline(coded, PolynomialFeatures(interaction_only=True)), ["sex", "dose"]),
    )
    givens = ["age", "dose", "stage", "sex"]
    fit = make_pipeline(columns, LogisticRegression(max_iter=999)).fit(data[givens], data.ill)
    return fit, {"result": "ill"}, lambda new: {"ill": fit.predict_proba(new[givens])[:, 1]}


def by_lifelines(data):
    from lifelines import CoxPHFitter

    fit = CoxPHFitter().fit(data, "years", "ill", formula="bs(age, df=4) + stage + dose*sex")

    def survival(new):
        curves = fit.predict_survival_function(new, times=[2, 5])
        return {"S_2": curves.loc[2], "S_5": curves.loc[5]}

    return fit, {"times": [2, 5]}, survival


@pytest.mark.parametrize("fitted", [by_statsmodels, by_scikit_learn, by_lifelines])
@pytest.mark.slow
def test_a_factor_a_spline_and_an_interaction_go_to_a_sheet(fitted, tmp_path):
    data = patients()
    model, options, predicted = fitted(data)
    chart = nomogram.load(nomogram.from_model(model, data, **options))
    new = patients(1100, seed=1)
    for name in ("age", "dose"):
        new = new[new[name].between(data[name].min(), data[name].max())]
    new = new.head(1000).reset_index(drop=True)
    read = chart.read({name: new[name] for name in ("age", "dose", "stage", "sex")})
    is_drawn = np.min(list(predicted(new).values()), axis=0) > 1e-3  # where a scale of chances ends
    assert is_drawn.sum() > 980
    for name, values in predicted(new).items():
        assert read[name][is_drawn] == approx(values[is_drawn], rel=0.01)
    chart.save(tmp_path / "a.pdf")
    subprocess.run([sys.executable, "-c", WITHOUT_THE_LIBRARIES, tmp_path / "a.pdf"], check=True)


@pytest.mark.slow
def test_no_length_of_a_spline_runs_on_to_zero_past_its_fold():
    from lifelines import CoxPHFitter
    from lifelines.datasets import load_gbsg2

    data, formula = load_gbsg2(), "bs(age, df=4) + tgrade + horTh*pnodes + tsize"
    fit = CoxPHFitter(penalizer=0.001).fit(data, "time", "cens", formula=formula)
    spec = nomogram.from_model(fit, data, times=1500, variables={"S": [0.05, 0.99]})
    groups = proved_sheet(nomogram.load(spec)).drawing.groups
    ages = [item for group in groups if group.data.get("variable") == "age" for item in group.items]
    assert min(item.value for item in ages if isinstance(item, Tick)) >= 20


@pytest.mark.slow
def test_two_numbers_may_interact_but_three_are_named_as_tangled():
    import statsmodels.formula.api as smf

    data = patients().rename(columns={"dose": "daily dose"})
    data["y"] = data.age * (3 + data["daily dose"]) + 40 * data.ill + data.years
    fit = smf.ols("y ~ age*Q('daily dose') + ill", data).fit()
    chart = nomogram.load(nomogram.from_model(fit, data, variables={"age": {"unit": "yr"}}))
    read = chart.read(age=data.age, daily_dose=data["daily dose"], ill=data.ill)
    assert read["y"] == approx(fit.predict(data), rel=0.01)
    with pytest.raises(NomogramError, match="age, sex and ill are tangled"):
        nomogram.from_model(smf.ols("y ~ age*ill*sex + stage", data).fit(), data)


@pytest.mark.slow
def test_a_friction_law_is_charted_and_its_pdf_held_against_the_function(tmp_path):
    ranges = {"Re": [4e3, 1e7], "eD": [1e-5, 0.05]}
    spec = nomogram.from_function(Colebrook, ranges, result="f")
    assert "Colebrook, which it meets within" in spec.notes["en"]
    nomogram.load(spec).save(tmp_path / "a.pdf")
    proof = nomogram.verify(tmp_path / "a.pdf", against=Colebrook)
    assert proof.ok, proof
    proof = nomogram.verify(tmp_path / "a.pdf", against=Churchill_1977)
    assert not proof.ok and "but the function gives" in repr(proof)


@pytest.mark.slow
def test_a_function_of_four_is_a_sum_and_takes_its_equation_units():
    def power(Q, H, eta, rho):
        return rho * 9.81 * Q * H / eta

    variables = {"Q": {"unit": "l/s", "equation_unit": "m3/s", "range": [1, 100]}, "H": [2, 90]}
    variables |= {"eta": [0.4, 0.9], "rho": [700, 1200], "P": {"unit": "kW", "equation_unit": "W"}}
    chart = nomogram.load(nomogram.from_function(power, variables))
    assert chart.read(Q=50, H=20, eta=0.5, rho=1000)["P"] == approx(19.62, rel=0.002)


@pytest.mark.slow
def test_a_function_that_raises_or_has_gaps_or_leaps():
    ranges = {"a": [1, 9], "b": [1, 9]}
    with pytest.raises(NomogramError, match=r"at a=1, b=1 the function raised ZeroDivisionError"):
        nomogram.from_function(lambda a, b: 1 / (a - b), ranges)
    with pytest.raises(NomogramError):
        nomogram.from_function(lambda a, b: a * b * (1 + (a > 4)), ranges)
    chart = nomogram.load(
        nomogram.from_function(lambda a, b: a * b if a + b < 14 else np.nan, ranges)
    )
    assert chart.read(a=[3, 8.5], b=[4, 8.5])["y"] == approx([12, np.nan], rel=0.005, nan_ok=True)


@pytest.mark.slow
def test_a_stale_sheet_fails_against_todays_spec(run):
    run("draw manning --set n=0.012 -o issued.pdf")
    said = run("verify issued.pdf --against manning", status=1).stdout
    assert "reads" in said and "but manning gives" in said and "at D = " in said
    run("verify issued.pdf --against manning:n=0.012")
    assert "n = 0.012" in run("verify issued.pdf --against manning:n=0.01201", status=1).stdout


def test_a_saved_sheet_is_loaded_and_held_against_a_table_a_chart_and_a_function(tmp_path):
    (tmp_path / "a.csv").write_text("D (mm),U (m/s),Q (l/s)\n100,1,7.85\n200,1,35.0\n")
    catalogue_chart("flamant").save(tmp_path / "a.svg")
    saved = nomogram.load(tmp_path / "a.svg")
    assert saved.read(D=1000, U=1)["Q"] == approx(785.4, rel=0.001)
    assert saved.ranges["D"] == approx((50, 3000))
    assert saved.verify(against=nomogram.load("flamant", us=True)).ok
    assert saved.verify(against=lambda D, Q: {"U": 1273.24 * Q / D**2}).ok
    assert (
        repr(saved.verify(against=tmp_path / "a.csv"))
        == "Q reads 31.416, but line 3 of a.csv has 35"
    )
    with pytest.raises(NomogramError, match="no scale"):
        saved.verify(against=lambda **_: {"q": 1})


def test_a_failed_proof_says_what_was_read_and_what_was_due():
    chart = catalogue_chart("colebrook-white")
    worst = chart.verify().worst
    read = chart.read({name: worst.worst_at[name] for name in worst.givens})[worst.unknown]
    due = worst.worst_at[worst.unknown]
    assert worst.worst_reading - due == approx(read - due, rel=0.1)
    strict = type(chart.verify())(**vars(chart.verify()) | {"tolerance": 1e-6})
    assert f"reads {worst.worst_reading:.5g}, but the formula gives {due:.5g}, at" in repr(strict)


@pytest.mark.parametrize("construction", ["auto", "wheel"])
def test_a_reading_has_its_own_eye_error(construction):
    chart = nomogram.load("flamant", construction=construction)
    worst = next(c for c in chart.verify().checks if (c.givens, c.unknown) == (("D", "U"), "J"))
    errors = chart.read(D=[100, 800, 1e6], U=1).eye_error["J"]
    assert (worst.eye_error / 3 < errors[:2]).all() and (errors[:2] <= worst.eye_error).all()
    assert np.isnan(errors[2])
    assert pickle.loads(pickle.dumps(chart.read(D=800, U=1))).eye_error["J"] == approx(errors[1])
    assert chart.solve(D=800, U=1).eye_error == {}


@pytest.mark.slow
def test_load_takes_a_dict_and_a_sympy_equation():
    import sympy

    x, y, z = sympy.symbols("x y z")
    ranges = {"x": [1, 9], "y": [2, 9]}
    for chart in (
        nomogram.load({"equations": ["z = x^2*ln(y)"], "variables": ranges}),
        nomogram.load(sympy.Eq(z, x**2 * sympy.log(y)), ranges=ranges),
    ):
        assert chart.solve(x=3, y=np.e)["z"] == approx(9)


def test_an_unknown_argument_is_named_and_no_private_function():
    chart = catalogue_chart("flamant")
    for call in (
        lambda **more: nomogram.load("flamant", **more),
        lambda **more: nomogram.verify("a.pdf", **more),
        lambda **more: nomogram.from_function(abs, {}, **more),
        lambda **more: nomogram.Spec(["z = x*y"], **more),
        lambda **more: chart.save("a.pdf", **more),
        chart.plot,
        chart.verify,
        chart.read,
    ):
        with pytest.raises((TypeError, NomogramError), match="colur") as raised:
            call(colur=1)
        assert not re.search(r"\b_\w|style_of|adjusted", str(raised.value))


@pytest.mark.slow
def test_a_coefficient_from_a_short_table(tmp_path):
    keys = {
        "equations": ["Re = U/nu(T)"],
        "variables": {"U": [0.1, 5], "T": [0, 40]},
        "curves": {"nu": {"x": [0, 10, 20, 40], "y": [1.79e-6, 1.31e-6, 1.00e-6, 0.66e-6]}},
    }
    nomogram.load(keys).save(tmp_path / "a.svg")
    read = nomogram.load(tmp_path / "a.svg").read(U=1, T=[10, 30])["Re"]
    assert 1 / read == approx([1.31e-6, 0.801e-6], rel=0.012)  # water at 30 °C, from the handbooks
    with pytest.raises(NomogramError, match="runs from 0 to 40"):
        nomogram.load(keys, constants={"T": 50})
    with pytest.raises(NomogramError, match="only rise or only fall"):
        nomogram.load(keys | {"curves": {"nu": {"x": [0, 20, 10, 40], "y": [4, 3, 2, 1]}}})


@pytest.mark.parametrize(
    ("name", "givens", "answer"),
    [
        ("named-row-turns-back", "cir=yes age=60 Q=50", {"z": -0.32}),
        ("ordinal-mean", "cir=yes age=60 Q=50", {"P2": 0.52, "P4": 0.08166, "mean": 1.8667}),
        ("interaction-backward", "a=35 b=5 p=0.21416501695744142", {"s": ("f", "f")}),
        ("two-numbers-interact", "age=30 x=3.5 sex=male", {"p": 0.4626}),
        (
            "pooled-cohort",
            "age=55 TC=213 HDL=50 SBP=120 treated=no smoker=no diabetes=no",
            {"risk": 5.379},
        ),
    ],
)
@pytest.mark.slow
def test_points_charts_with_terms_in_two_variables(name, givens, answer, tmp_path):
    nomogram.load(CASES / f"points/{name}.toml").save(tmp_path / "a.pdf")
    read = nomogram.load(tmp_path / "a.pdf").read(dict(g.split("=") for g in givens.split()))
    for unknown, value in answer.items():
        assert read[unknown] == (value if isinstance(value, tuple) else approx(value, rel=0.003))
