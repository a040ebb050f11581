"""The stated eye error, against a simulated person who reads the SVG."""

import itertools
import math

import numpy as np
import pytest
from fluids.friction import Colebrook
from pytest import approx

import nomogram
from tests.reading.person import Person
from tests.support import CASES, chart_of, geometry, sheet_of_kind

TRIES = 500


def spread(**ranges):
    """The corners, and random points of which many lie on the borders."""
    size, dice = len(ranges), np.random.default_rng(1)
    corners = list(itertools.product((0, 1), repeat=size))
    shares = np.r_[corners, dice.uniform(-0.15, 1.15, (250, size)).clip(0, 1)].T
    return {
        name: low * (high / low) ** share if low > 0 else low + (high - low) * share
        for (name, (low, high)), share in zip(ranges.items(), shares, strict=True)
    }


def flamant():
    s = spread(D=(50, 3000), U=(0.2, 4))
    metres = s["D"] / 1000
    return s | {"Q": 250 * math.pi * metres**2 * s["U"], "J": 0.92 * s["U"] ** 1.75 / metres**1.25}


def colebrook():
    s = flamant()
    metres, speeds = s["D"] / 1000, s["U"]
    f = [Colebrook(u * d / 1.31e-6, 1e-4 / d) for d, u in zip(metres, speeds, strict=True)]
    return s | {"J": 1000 * np.array(f) * speeds**2 / (2 * 9.81 * metres)}


def product():
    s = spread(x=(-5, 5), y=(1, 4))
    return s | {"z": s["x"] * s["y"]}


def quadratic():
    s = spread(x=(1, 8), a=(0, 10))
    return s | {"b": s["x"] ** 2 + s["a"] * s["x"]}


def tried(states):
    return {name: np.repeat(values[:, None], TRIES, axis=1) for name, values in states.items()}


def worst_error(read, true, whole=None):
    """At each point, the error of the mean reading plus the scatter."""
    errors = (read - true) / (whole or true)
    return np.max(np.abs(errors.mean(axis=1)) + errors.std(axis=1))


def stated(chart, givens, unknown):
    checks = chart.verify().checks
    return next(c.eye_error for c in checks if (set(c.givens), c.unknown) == (set(givens), unknown))


def reader_of(chart, folder, **options):
    chart.save(folder / "a.svg", **options)
    return Person(folder / "a.svg")


@pytest.mark.parametrize(
    ("kind", "load", "states", "wholes"),
    [
        ("parallel", lambda: nomogram.load("flamant"), flamant, {}),
        ("parallel", lambda: nomogram.load("flamant", paper="A6"), flamant, {}),
        ("fitted", lambda: sheet_of_kind("fitted"), colebrook, {}),
        ("N chart", lambda: chart_of("z = x*y", x=(-5, 5), y=(1, 4)), product, {"x": 10, "z": 40}),
        (
            "curved",
            lambda: chart_of("b = x^2 + a*x", "exact", x=(1, 8), a=(0, 10)),
            quadratic,
            {"a": 10},
        ),
    ],
    ids=["parallel", "card", "fitted", "N", "curved"],
)
@pytest.mark.slow
def test_one_line_in_every_offered_direction(kind, load, states, wholes, tmp_path):
    chart, s = load(), tried(states())
    person = reader_of(chart, tmp_path)
    assert kind in geometry(chart).kind
    offered = [c for c in chart.verify().checks if c.offered and c.ill_conditioned_error is None]
    assert len(offered) >= 2
    for check in offered:
        name = check.unknown
        (read,) = person.line(*(person.place(given, s[given]) for given in check.givens), name)
        assert worst_error(read, s[name], wholes.get(name)) == approx(check.eye_error, rel=0.2)


@pytest.mark.slow
def test_a_chain_through_its_turning_line(tmp_path):
    ranges = {"a": (1, 100), "b": (0.1, 10), "c": (2, 50)}
    chart, s = chart_of("z = a*b^2/c", **ranges), tried(spread(**ranges))
    person = reader_of(chart, tmp_path)
    lines = [names.split() for names in geometry(chart).outline.split(" | ")]
    first, second = sorted(lines, key=lambda names: "z" in names)
    (turn,), (last,) = set(first) & set(second), set(second) - set(first) - {"z"}
    (at,) = person.line(*(person.place(name, s[name]) for name in first if name != turn), turn)
    (read,) = person.line(person.place(turn, at), person.place(last, s[last]), "z")
    true = s["a"] * s["b"] ** 2 / s["c"]
    assert worst_error(read, true) == approx(stated(chart, "abc", "z"), rel=0.2)


def test_a_grid_and_then_a_line(tmp_path):
    chart, s = sheet_of_kind("grid"), spread(d=(25, 150), D=(200, 600), h=(0.05, 5))
    area = math.pi / 4 * s["d"] ** 2 / 1000
    s["Q"] = 0.98 * area * np.sqrt(2 * 9.81 * s["h"] / (1 - (s["d"] / s["D"]) ** 4))
    s = tried({name: values[(s["Q"] > 0.5) & (s["Q"] < 200)] for name, values in s.items()})
    person = reader_of(chart, tmp_path)
    turn = person.grid("D", s["D"], "d", s["d"], "T1")
    (read,) = person.line(turn, person.place("h", s["h"]), "Q")
    assert worst_error(read, s["Q"]) == approx(stated(chart, "dDh", "Q"), rel=0.2)


@pytest.mark.slow
def test_the_weir_states_a_persons_error_in_finding_its_length(tmp_path):
    chart = nomogram.load(CASES / "handbook" / "weir-francis.toml")
    s = spread(**{name: chart.spec.variables[name].range for name in "LH"})
    s["Q"] = 1.84 * (s["L"] - 0.2 * s["H"]) * s["H"] ** 1.5
    low, high = chart.spec.variables["Q"].range or (0, np.inf)
    s = tried({name: values[(s["Q"] > low) & (s["Q"] < high)] for name, values in s.items()})
    person = reader_of(chart, tmp_path)
    (read,) = person.line(person.place("Q", s["Q"]), person.place("H", s["H"]), "L")
    assert worst_error(read, s["L"]) == approx(stated(chart, "QH", "L"), rel=0.2)
