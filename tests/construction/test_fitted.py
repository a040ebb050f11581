"""Any pipe law on one line, measured from the SVG's ticks against laws written out here."""

import itertools
import math

import fluids.friction
import numpy as np
import pytest

import nomogram
from tests.printed import Page
from tests.support import (
    catalogue_chart,
    geometry,
    pipe_chart,
    slow_if,
    svg_scales,
    worst_of_twelve,
)

G = 9.81


def colebrook(k):
    return lambda d, u: (
        fluids.friction.Colebrook(u * d / 1.31e-6, k / 1000 / d) * u**2 / (2 * G * d)
    )


CATALOGUE_LAWS = [
    ("lang", {}, lambda d, u: (0.02 + 0.0018 / (u * d) ** 0.5) * u**2 / (2 * G * d)),
    ("darcy", {}, lambda d, u: (0.002028 + 0.00005176 / d) * u**2 / d),
    ("prony", {}, lambda d, u: 4 * (0.00001733 * u + 0.0003482 * u**2) / d),
    ("levy", {}, lambda d, u: (u / 20.5) ** 2 / (d / 2 * (1 + 3 * (d / 2) ** 0.5))),
    ("kutter", {}, lambda d, u: (u * (0.35 + (d / 4) ** 0.5) / (25 * d)) ** 2),
    ("bazin", {}, lambda d, u: (u * (0.23 + (d / 4) ** 0.5) / (21.75 * d)) ** 2),
    *(("colebrook-white", {"k": k}, colebrook(k)) for k in (0.003, 0.03, 0.15, 0.6, 3)),
]


@pytest.mark.parametrize(
    ("name", "constants", "law"),
    [
        pytest.param(*case, marks=slow_if(case[0] not in ("lang", "kutter")))
        for case in CATALOGUE_LAWS
    ],
)
@pytest.mark.slow
def test_twelve_readings_are_within_a_quarter_percent_and_as_easy_as_a_monomials(
    name, constants, law, tmp_path
):
    chart = nomogram.load(name, constants=constants)
    chart.save(tmp_path / "a.svg")
    scales = {data["data-variable"]: scale for data, scale in svg_scales(tmp_path / "a.svg")}
    grid = list(
        itertools.product(
            np.geomspace(0.0505, 2.97, 9).tolist(), np.geomspace(0.202, 3.96, 9).tolist()
        )
    )
    states = [
        {"D": 1e3 * d, "U": u, "Q": 250 * math.pi * d * d * u, "J": 1e3 * law(d, u)}
        for d, u in grid
    ]
    assert scales.keys() == {"D", "U", "Q", "J"}
    assert worst_of_twelve(scales, states) < 0.0025
    assert chart.verify().chart_error < 0.0025

    logs = np.log([(d, u, math.e, law(d, u)) for d, u in grid])
    p, q, c = np.linalg.lstsq(logs[:, :3], logs[:, 3])[0]
    closest = pipe_chart(f"J = {math.exp(c):.6f} * D^({p:.3f}) * U^{q:.3f}")
    assert chart.verify().eye_error < 1.25 * closest.verify().eye_error


@pytest.mark.parametrize(
    "law",
    [
        "J = 0.25/log10(0.0001/(3.7*D) + 5.74/(U*D/1e-6)^0.9)^2 * U^2/(2*9.81*D)",
        "U = sqrt(2*9.81*D*J) * -1.8*log10((0.0005/3.7/D)^1.11 + 6.9e-6/(U*D))",
        "U = 100*(D/4)/(0.2 + sqrt(D/4))*sqrt(J)",
    ],
)
def test_other_laws_are_fitted_unasked(law):
    """Those of Swamee and Jain (1976), Haaland (1983), and Kutter for another wall."""
    chart = pipe_chart(law)
    assert geometry(chart).is_fitted
    assert chart.verify().chart_error < 0.0025


def test_a_binomial_is_fitted_on_request_and_exact_otherwise():
    assert geometry(catalogue_chart("darcy")).is_fitted
    classical = nomogram.load("darcy", construction="classical")
    assert len(classical.read(D=300, U=1).terms["J"]) == 2
    assert classical.verify().chart_error < 1e-6


@pytest.mark.slow
def test_the_sheet_and_explain_own_up_to_the_fit(run):
    """The sheet does so where the fit matters beside the eye."""
    run("draw colebrook-white-k")
    assert "The chart itself is true within 0." in Page("colebrook-white-k.pdf").text
    text = run("explain colebrook-white").stdout
    assert "Starting monomial: J = " in text and "before" in text and "after" in text


@pytest.mark.slow
def test_a_fit_over_its_tolerance_is_refused_with_the_way_out(run, tmp_path):
    message = run("draw levy --tolerance 1e-9", status=2).stderr
    assert "worst at D = " in message and "--construction auto" in message
    assert not list(tmp_path.iterdir())
    run("verify levy --tolerance 1e-9", status=1)
