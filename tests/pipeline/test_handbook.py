"""Formulas from engineering handbooks over their working ranges, as a new user would write them.

A comment that starts with "Right:" in a case holds values that were computed elsewhere.
"""

import re
from functools import cache

import pytest
from pytest import approx

import nomogram
from tests.support import CASES, sheet_faults, slow_if

HANDBOOK = sorted((CASES / "handbook").glob("*.toml"))
FURTHER = sorted((CASES / "further").glob("*.toml"))
QUICK = ("kirpich", "orifice", "sluice-gate", "venturi")

case = cache(nomogram.load)


def forward_error(chart):
    checks = chart.verify().checks
    return max(check.eye_error for check in checks if check.givens == checks[0].givens)


def values_in(text):
    return {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", text)}


def sampled(paths):
    return [
        pytest.param(path, id=path.stem, marks=slow_if(path.stem not in QUICK)) for path in paths
    ]


@pytest.mark.parametrize("path", sampled(HANDBOOK))
def test_a_handbook_formula_reads_its_right_values(path):
    rights = re.findall(r"# Right: (.*) gives (.*)", path.read_text("utf-8"))
    assert rights
    for givens, results in rights:
        reading, expected = case(path).read(values_in(givens)), values_in(results)
        assert {name: reading[name] for name in expected} == approx(expected, rel=0.003)


@pytest.mark.parametrize("path", sampled([*HANDBOOK, *FURTHER]))
def test_its_sheet_keeps_the_rules_on_a4(path, tmp_path):
    assert sheet_faults(case(path), tmp_path, paper="A4") == []


@pytest.mark.slow
@pytest.mark.parametrize(("paths", "least"), [(HANDBOOK, 27), (FURTHER, 18)])
def test_nine_in_ten_read_forward_within_five_percent(paths, least):
    assert sum(forward_error(case(path)) <= 0.05 for path in paths) >= least


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "givens", "unknown", "right"),
    [
        ("sewer", {"D": 300, "S": 1, "y": 50}, "Q", 48.35),
        ("sewer", {"D": 600, "S": 0.2, "y": 80}, "Q", 268.4),
        ("sun-height", {"day": 172, "lat": 50, "hour": 12}, "z", 26.55),
        ("sun-height", {"day": 80, "lat": 40, "hour": 9}, "z", 57.51),
        ("survival-three-horizons", {"age": 60, "bili": 4, "female": 1}, "S3", 0.5993),
        ("hiking", {"S": 5, "G": 10}, "E", 9.190),
        ("hiking", {"S": 4, "G": -15}, "E", 2.632),
        ("star-azimuth", {"d": 40, "b": 60, "h": 30}, "a", 61.02),
        ("siphon-wide", {"D": 0.9144, "Q": 0.75112, "L": 860}, "H", 1.8335),
        ("siphon-wide", {"D": 0.3, "Q": 0.1, "L": 100}, "H", 1.0516),
    ],
)
def test_an_awkward_formula_is_drawn_on_a4_and_reads_right(name, givens, unknown, right, tmp_path):
    chart = case(CASES / "reports" / f"{name}.toml")
    within = 0.003 if name == "siphon-wide" else 0.002  # it is read between curves
    assert chart.read(givens)[unknown] == approx(right, rel=within)
    assert sheet_faults(chart, tmp_path, paper="A4") == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [
        *(
            CASES / "handbook" / f"{name}.toml"
            for name in ("weir-francis", "hooghoudt", "radiation")
        ),
        CASES / "reports" / "star-azimuth.toml",
    ],
)
def test_a_formula_whose_first_exact_chart_reads_badly_gets_a_better_one(path):
    assert forward_error(case(path)) < 0.045
