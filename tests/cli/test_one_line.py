"""An equation in place of a chart."""

import json
import shlex

import pytest
from pytest import approx

import nomogram

POWER = '"P = R*I^2" R=1..1000ohm I=0.01..10A'


@pytest.mark.slow
def test_it_is_drawn_read_verified_explained_and_made_a_spec(run, tmp_path):
    run(f"draw {POWER} -o power.pdf")
    run(f"new power.toml --from {POWER}")
    for chart in (POWER, "power.pdf", "power.toml"):
        assert "P = 40.00 W" in run(f"read {chart} R=10 I=2").stdout
        run(f"verify {chart}")
    assert "parallel scales" in run(f"explain {POWER}").stdout


def test_several_equations_with_a_constant_and_ranges_as_options(run):
    chart = '"A = c*D^2; Q = U*A" --set c=0.7854 --range D=0.1..2m --range U=0.5..4m/s'
    answer = json.loads(run(f"read {chart} D=1 U=2 --json").stdout)
    assert answer["solutions"][0]["Q"]["reading"] == approx(1.5708, rel=0.001)


@pytest.mark.slow
def test_the_error_for_a_missing_range_has_a_line_that_works(run, tmp_path):
    line = run('draw "P = R*I^2" R=1..1000ohm -o a.svg', status=2).stderr.splitlines()[-1]
    assert shlex.split(line)[2:] == ["P = R*I^2", "I=1..10", "R=1..1000ohm", "-o", "a.svg"]
    run(line.strip().removeprefix("nomogram "))
    assert (tmp_path / "a.svg").exists()


def test_a_result_gets_a_unit_only_where_that_is_certain():
    def unit_of(equation, **ranges):
        return nomogram.load(equation, ranges=ranges).spec.variables["y"].unit

    assert unit_of("y = pi*D^2/4*U", D="1..2 m", U="1..2 m/s") == "m3/s"
    assert unit_of("y = pi*D^2/4*U", D="1..2 mm", U="1..2 m/s") == ""
    assert unit_of("y = 9.81*m*h", m="1..2 kg", h="1..2 m") == ""
    assert unit_of("y = k*h", k="1..2", h="1..2 m") == ""
