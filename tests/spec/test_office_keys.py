"""The keys with which an office makes a sheet its own."""

import json

import pytest

from nomogram import NomogramError, Spec, load
from nomogram.spec.changes import adjusted
from nomogram.spec.series import find_series
from nomogram.spec.values import value_of
from nomogram.spec.written import spec_as_data, spec_from_data


def product(x=None, **keys):
    variables = {"x": {"range": [1, 10], **(x or {})}, "y": [1, 10], "w": [1, 10]}
    return Spec(["z = x*y*w"], variables, **keys)


def test_order_and_direction_are_carried_and_survive_changes():
    spec = product({"direction": "Down"}, order=["Z", "y", "x"])
    assert (spec.order, spec.variables["x"].direction) == (("z", "y", "x"), "down")
    assert spec_from_data(spec_as_data(spec)) == spec
    assert adjusted(spec, constants={"y": 2}, ranges={"x": "2..5"}).order == ("z", "x")


@pytest.mark.parametrize(
    ("x", "order", "cause"),
    [
        ({}, ["x", "x"], "order: x is given twice"),
        ({}, ["q"], "order: unknown variable 'q'"),
        ({}, "x", "order: expected a list"),
        ({"drawn": False}, ["x"], "order: x is not drawn"),
        ({"direction": "left"}, [], "choose from up, down"),
    ],
)
def test_a_bad_order_or_direction_is_refused(x, order, cause):
    with pytest.raises(NomogramError, match=cause):
        product(x, order=order)


def bore(series):
    return Spec(
        ["A = D^2*k"], {"D": {"unit": "mm", "range": [20, 400], "series": series}, "k": [1, 2]}
    )


@pytest.mark.parametrize(
    "text",
    [
        "nominal,bore (mm)\n110,96.8\n63,55.4\n",
        "Almacén\nNominal;Outside (mm);Wall (mm)\n63;63;3,8\n110;110;6,6\n",
        "nominal\tbore (m)\n63\t0.0554\n110\t0.0968\n",
    ],
)
def test_an_own_series_is_read_and_travels_without_its_file(text, tmp_path):
    (tmp_path / "stock.csv").write_text(text, "cp1252")
    data = json.dumps(spec_as_data(bore(tmp_path / "stock.csv")))
    assert ".csv" not in data
    variable = spec_from_data(json.loads(data)).variables["D"]
    assert find_series(variable.series, "mm").sizes == (("63", 55.4), ("110", 96.8))
    assert value_of("DN110", variable) == 96.8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nominal,bore\n63,55\n", "line 2: bore must be above zero, with a unit"),
        ("nominal,weight (kg)\n63,5\n", "needs the columns nominal and bore"),
        ("nominal,outside (mm),wall (mm)\n63,63,40\n", "a bore above zero"),
        ("nominal,bore (mm)\n63,55\n63,51\n", "'63' is given twice"),
        ("nominal,bore (mm)\n63,55,4\n", "more cells than the header"),
    ],
)
def test_a_bad_series_is_refused(text, cause, tmp_path):
    (tmp_path / "stock.csv").write_text(text)
    with pytest.raises(NomogramError, match=cause):
        bore(tmp_path / "stock.csv")


def test_a_carried_spec_opens_no_series_or_logo():
    data = spec_as_data(bore("sdr17"))
    with pytest.raises(NomogramError, match="may not name a file"):
        spec_from_data(data | {"office": {"logo": "logo.svg"}})
    data["variables"]["D"]["series"] = "stock.csv"
    with pytest.raises(NomogramError, match="may not name a file"):
        spec_from_data(data)


def test_sixtieths_are_no_slope_and_bands_follow_a_change_of_unit():
    band = {"label": "easy", "range": ["1:30", "2:15"]}
    x = {"unit": "min", "notation": "sexagesimal", "range": "1:00..7:30", "bands": [band]}
    spec = product(x)
    assert spec.variables["x"].range == (1, 7.5) and value_of("1:30", spec.variables["x"]) == 1.5
    assert spec_from_data(spec_as_data(spec)) == spec
    in_seconds = adjusted(spec, units={"x": "s"}).variables["x"]
    assert (in_seconds.bands[0].range, in_seconds.notation) == ((90, 135), "")
    with pytest.raises(NomogramError, match="from 00 to 59"):
        value_of("4:75", spec.variables["x"])


def test_the_example_stays_round_in_us_units():
    assert dict(load("flamant", us=True).spec.examples[0]) == {"D": 30, "U": 3}
