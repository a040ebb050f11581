"""An option means for each chart of a command what it means for that chart alone."""

import json
import random
from pathlib import Path

import pytest
from pytest import approx

import nomogram
from nomogram.cli.options import ChartCommand
from tests.support import slow_if

SPEC = """
title = "{name}"
equations = ["J = c * U^{power} / D^1.2 + b"]
equation_units = "as shown"
constants = {{ c = 500, b = 0 }}
cases = {{ old = {{ c = 900 }}, new = {{ c = 400 }} }}
[variables]
D = {{ unit = "mm", range = [50, 900] }}
U = {{ unit = "m/s", range = [0.3, 3] }}
J = {{ unit = "m/km" }}
"""
# Each option, with the arguments of `load` that mean the same.
OPTIONS = {
    "--set c=700": {"constants": {"c": 700}},
    "--case old": {"case": "old"},
    "--range U=0.5..2": {"ranges": {"U": (0.5, 2)}},
    "--unit J=%": {"units": {"J": "%"}},
    "--also D=in": {"also": {"D": "in"}},
    "--us": {"us": True},
    "--series sdr17": {"series": "sdr17"},
    "--construction exact": {"construction": "exact"},
    "--tolerance 0.5%": {"tolerance": "0.5%"},
    "--given D,U": {"given": ["D", "U"]},
    "--accuracy 8%": {"accuracy": "8%"},
    "--paper A5": {"paper": "A5"},
    "--like earlier.svg": {"like": "earlier.svg"},
    "--landscape": {"paper": "landscape"},
    "--size 120mm": {"size": "120mm"},
}
POWERS = {"first": 1.75, "second": 2}
GIVENS = {"D": "300 mm", "U": "0.55 m/s"}
TYPED = "D=300mm U=0.55m/s"


def test_every_shared_option_is_tried():
    flags = {option.opts[0] for option in ChartCommand("any").params}
    assert flags == {option.split()[0] for option in OPTIONS}


@pytest.mark.parametrize("seed", [pytest.param(n, marks=slow_if(n % 4)) for n in range(15)])
@pytest.mark.slow
def test_an_option_reaches_every_chart_of_every_command(seed, run):
    chance = random.Random(seed)
    own = list(OPTIONS)[seed]
    others = ["--also D=in", "--accuracy 8%", "--unit J=%", "--tolerance 0.5%"]
    chosen = {own, chance.choice(others)}
    settings = {key: value for option in chosen for key, value in OPTIONS[option].items()}
    flags = " ".join(sorted(chosen))
    names = chance.sample(list(POWERS), 2)
    for name in names:
        Path(f"{name}.toml").write_text(SPEC.format(name=name, power=POWERS[name]))
    nomogram.load("first.toml", ranges={"U": (0.1, 9)}).save("earlier.svg")
    charts = " ".join(f"{name}.toml" for name in names)

    run(f"draw {charts} {flags} --format svg -o out/")
    run(f"draw {charts} {flags} --together -o both.svg")
    compared = json.loads(run(f"compare {charts} {TYPED} {flags} --json").stdout)["laws"]
    (shared,) = json.loads(run(f"read both.svg {TYPED} --json").stdout)["solutions"]
    verified = json.loads(run(f"verify {charts} {flags} --json").stdout)
    for index, name in enumerate(names):
        alone = nomogram.load(f"{name}.toml", **settings)
        right = alone.solve(GIVENS)["J"]
        alone.save("alone.svg")
        assert Path(f"out/{name}.svg").read_bytes() == Path("alone.svg").read_bytes()
        assert compared[name]["J"] == approx(right)
        assert shared[f"J ({name})"]["exact"] == approx(right)
        (read,) = json.loads(run(f"read {name}.toml {TYPED} {flags} --json").stdout)["solutions"]
        assert read["J"]["exact"] == approx(right)
        assert verified[index] == json.loads(run(f"verify {name}.toml {flags} --json").stdout)


def test_a_case_reaches_each_chart_of_a_comparison(run):
    cases = Path(__file__).parents[1] / "cases" / "schedules" / "cases.toml"
    line = f"compare {cases}:c=0.01 {cases}:c=0.02 --case groove D=2 Q=10 --json"
    laws = json.loads(run(line).stdout)["laws"]
    assert [law["H"] for law in laws.values()] == approx([1.5, 2.0])
