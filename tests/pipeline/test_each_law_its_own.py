"""A law reads the same on a shared sheet as it does alone."""

import json
import math
import random
import shutil

import pytest
from pytest import approx

import nomogram
from nomogram import Spec
from tests.support import CASES, slow_if

FOLDER = CASES / "together"
SQUARE = {"D": (1, 10), "U": (1, 10)}


def pair(name):
    return nomogram.together(FOLDER / f"{name}-a.toml", FOLDER / f"{name}-b.toml")


def laws(*equations, **variables):
    specs = (
        Spec(law.split(";"), SQUARE | variables, title=title)
        for title, law in zip("abc", equations, strict=False)
    )
    return nomogram.together(*specs)


def readings(run, line):
    (found,) = json.loads(run(f"read {line} --json").stdout)["solutions"]
    return {name: entry["reading"] for name, entry in found.items()}


def test_a_choice_that_the_laws_give_different_values_says_whose_it_is():
    chart = pair("choices")
    with pytest.raises(nomogram.NomogramError, match=r"C: say which mid .*'mid \(choices-b\)'"):
        chart.read(C="mid", Q=5)
    assert chart.read(C="mid (choices-a)", Q=5)["F (choices-a)"] == approx(50, rel=0.002)
    assert chart.read(C="mid (choices-b)", Q=5)["F (choices-b)"] == approx(78.55, rel=0.002)


def test_so_does_a_mark_while_an_undisputed_one_keeps_its_name():
    chart = pair("marks")
    with pytest.raises(nomogram.NomogramError, match="D: say which std"):
        chart.read(D="std", U=3)
    assert chart.read(D="std (marks-b)", U=3)["F (marks-b)"] == approx(31.34, rel=0.002)
    assert chart.read(D="big", U=3)["F (marks-b)"] == approx(9 * 3**1.8, rel=0.002)


def test_a_word_that_is_a_number_to_one_law_and_a_name_to_another_is_refused():
    with pytest.raises(nomogram.NomogramError, match="C = 2 is 2 in plain-a and 8 in plain-b"):
        pair("plain")


def test_a_size_that_two_series_give_different_bores_is_refused():
    charts = nomogram.load("flamant", series="sdr17"), nomogram.load("manning", series="sdr11")
    with pytest.raises(nomogram.NomogramError, match="cannot share a scale of D"):
        nomogram.together(*charts)


def test_discrete_variables_in_two_units_share_the_names_that_they_agree_on():
    def hose(power, unit, choices):
        bore = {"unit": unit, "discrete": True, "choices": choices}
        return Spec([f"F = U^2 / D^{power}"], {"D": bore, "U": (1, 10)}, title=unit)

    chart = nomogram.together(
        hose(1, "mm", {"small": 25.4, "mid": 50.8, "odd": 60, "big": 101.6}),
        hose(2, "in", {"small": 1, "mid": 2, "big": 4}),
    )
    assert dict(chart.read(D="mid", U=4)) == approx({"F (mm)": 16 / 50.8, "F (in)": 4}, rel=0.002)
    with pytest.raises(nomogram.NomogramError, match="none of its names"):
        chart.read(D="odd", U=4)


def test_a_variable_that_differs_only_in_a_corner_is_not_shared():
    assert dict(pair("corner").solve(D=10, U=10)) == approx(
        {"A (corner-a)": 100, "Q (corner-a)": 2000, "A (corner-b)": 97, "Q (corner-b)": 2910}
    )


@pytest.mark.parametrize(
    ("area", "is_shared"),
    [
        ("A = U*D", True),
        ("A/U = D", True),
        ("A = sqrt(D^2 * U^2)", True),
        ("A = 1.0000001*D*U", True),
        ("A = min(D*U, 99.9)", False),
        ("A = max(D*U, 1.001)", False),
        ("A = D*U + exp(-1e6*(D - 3.3)^2)", False),
    ],
)
def test_a_variable_is_shared_if_its_definition_is_the_same(area, is_shared):
    chart = laws("A = D*U; Q = 2*A*D", f"{area}; Q = 3*A*D")
    assert ("A" in chart.spec.variables) == is_shared


@pytest.mark.slow
def test_results_that_follow_from_a_shared_variable_stand_beside_it(run):
    run(f"draw {FOLDER / 'each-rho.toml'} --each rho=850,1000 --together -o m.svg")
    expected = {"Q": math.pi, "M (rho = 850)": 2670, "M (rho = 1000)": 3142}
    assert readings(run, "m.svg D=2 U=1") == approx(expected, rel=0.002)


@pytest.mark.slow
def test_files_of_one_name_are_told_apart(run, tmp_path):
    for folder, case in (("old", "terms-a"), ("new", "terms-b")):
        (tmp_path / folder).mkdir()
        shutil.copy(FOLDER / f"{case}.toml", tmp_path / folder / "law.toml")
    run("draw old/law.toml new/law.toml --together -o p.svg")
    expected = {"P (law 1)": 360, "P (law 2)": 887.6}
    assert readings(run, "p.svg T=50 U=3") == approx(expected, rel=0.002)


@pytest.mark.slow
def test_a_bare_range_is_in_the_units_of_the_sheet(run):
    charts = f"{FOLDER / 'marks-a.toml'} {FOLDER / 'marks-b.toml'}"
    run(f"draw {charts} --together --range D=20..80 -o f.svg")
    run("read f.svg D=79 U=3")
    run("read f.svg D=120 U=3", status=2)
    assert readings(run, "f.svg D=50.8 U=3")["F (marks-b)"] == approx(31.34, rel=0.002)


# For each unit, the factor and the offset that give its numbers from those in the first.
UNITS = {
    "x": {"mm": (1, 0), "cm": (0.1, 0), "in": (1 / 25.4, 0), "ft": (1 / 304.8, 0)},
    "y": {"kPa": (1, 0), "bar": (0.01, 0), "psi": (1 / 6.894757293168361, 0)},
}


def converted(name, value, unit):
    factor, offset = UNITS[name][unit]
    return factor * value + offset


def random_law(chance, title):
    """A spec with units, constants and a mark of its own; and its results as a plain function."""
    shown, taken = ({n: chance.choice([*UNITS[n]]) for n in UNITS} for _ in range(2))
    c, k = chance.choice([2, 3]), round(chance.uniform(0.5, 5), 2)
    p, q = chance.choice([-1.3, -1, 1.5, 2]), chance.choice([0.5, 1])
    variables = {"z": {}}
    for name in UNITS:
        ends = chance.uniform(10, 20), chance.uniform(80, 100)
        variables[name] = {
            "unit": shown[name],
            "equation_unit": taken[name],
            "range": [converted(name, end, shown[name]) for end in ends],
        }
    usual_mm = chance.choice([30, 50])
    variables["x"]["marks"] = {"usual": converted("x", usual_mm, shown["x"])}
    variables["w"] = {"drawn": False}
    equations = [f"w = c * x^({p})", f"z = k * w * y^{q}"]

    def result(x, y):
        return k * c * converted("x", x, taken["x"]) ** p * converted("y", y, taken["y"]) ** q

    return Spec(equations, variables, constants={"c": c, "k": k}, title=title), result, usual_mm


@pytest.mark.parametrize("seed", [pytest.param(n, marks=slow_if(n >= 6)) for n in range(30)])
@pytest.mark.slow
def test_a_law_reads_the_same_alone_as_on_a_shared_sheet(seed):
    chance = random.Random(seed)
    made = {title: random_law(chance, title) for title in "ab"}
    shared = nomogram.together(*(spec for spec, _, _ in made.values()))
    is_disputed = len({usual_mm for _, _, usual_mm in made.values()}) > 1
    for title, (spec, result, usual_mm) in made.items():
        alone = nomogram.load(spec)
        x, y = chance.uniform(20, 80), chance.uniform(20, 80)
        usual = f"usual ({title})" if is_disputed else "usual"
        for own, on_sheet, mm in ((f"{x} mm", f"{x} mm", x), ("usual", usual, usual_mm)):
            assert alone.read(x=own, y=f"{y} kPa")["z"] == approx(result(mm, y), rel=0.01)
            read = shared.read(x=on_sheet, y=f"{y} kPa")
            assert read[f"z ({title})"] == approx(result(mm, y), rel=0.01)
            assert read.exact[f"z ({title})"] == approx(result(mm, y), rel=1e-9)
