"""Makers' tables: steps, peaks, ragged rows, few rows, and columns of names."""

import re
from functools import cache

import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.reading.ink.figures import letters
from nomogram.spec.notices import notices_of
from tests.support import CASES, geometry, proved_sheet, slow_if

REPORTS = CASES / "reports"


@cache
def case(name):
    return nomogram.load(REPORTS / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "givens", "right", "within"),
    [
        ("table-step-understated", {"Q": 50}, {"N": 5}, 0.002),
        ("table-negative-flow", {"V": 68, "H": 12}, {"Q": 22.41}, 0.02),
        ("table-negative-flow", {"V": 70, "H": 10}, {"Q": 26.67}, 0.01),
        ("pump-peak", {"Q": 55}, {"H": 43.95, "eta": 79.2}, 0.002),
        ("table-short-column", {"n": 2}, {"A": 0.303}, 0.002),
        ("table-short-column", {"n": 20}, {"A": 1.207, "B": 2.236}, 0.002),
        ("table-two-rows", {"V": 24, "H": 35}, {"Q": 6.5}, 0.002),
        ("table-trade-sizes", {"J": 10, "Size": "1¼"}, {"Q": 19.9}, 0.005),
    ],
)
def test_right_values(name, givens, right, within, tmp_path):
    assert case(name).read(givens) == approx(right, within)
    case(name).save(tmp_path / "sheet.pdf")
    assert nomogram.verify(tmp_path / "sheet.pdf").ok


def test_a_pump_never_runs_backward_and_its_shut_off_is_no_misprint():
    pump = case("table-negative-flow")
    assert not pump.spec.table.fits[0].misprints
    flows = pump.read(V=np.arange(60, 121, 5)[:, None], H=np.arange(0, 72, 0.1))["Q"]
    assert np.nanmin(flows) >= 0
    with pytest.raises(nomogram.NomogramError):
        pump.read(V=70, H=24.9)


def test_a_result_that_ends_early_is_not_read_past_its_end():
    chart = case("table-short-column")
    assert chart.read(n=2).notices == ("the table has B only for n from 5 to 1000",)
    assert chart.read(n=[2, 5])["B"] == approx([np.nan, 1.118], 2e-3, nan_ok=True)
    assert "B" not in chart.solve(n=2)


def test_no_size_lies_between_two():
    found = case("table-trade-sizes").read(J=10, Q=15)
    assert found["Size"] == ("1", "1-1/4") and found.next_size["nominal"] == "1-1/4"
    with pytest.raises(nomogram.NomogramError, match="choose from 12, 24"):
        case("table-two-rows").read(V=18, H=35)


MAKERS = "Model,Material,D (mm),Q (l/s),U (m/s),J (m/km),Price\n" + "".join(
    f"M{bore},{name},{bore},{flow},{1273 * flow / bore**2:.4g},"
    f"{factor * 1e7 * flow**1.85 / bore**4.87:.4g},{bore * factor:.0f}\n"
    for name, factor in (("steel", 1.7), ("PVC", 1.0), ("old iron", 2.6))
    for bore in (80, 100, 150, 200, 300)
    for flow in (5, 10, 20, 40)
)


@pytest.mark.slow
def test_a_column_of_words_that_is_chosen_is_discrete(tmp_path, run):
    (tmp_path / "m.csv").write_text(MAKERS)
    with pytest.raises(nomogram.NomogramError, match=r"as in columns = \["):
        nomogram.Spec(table=tmp_path / "m.csv")
    chart = nomogram.load(nomogram.Spec(table="m.csv", columns=["Material", "D", "Q (l/s)", "J"]))
    assert chart.read(Material="pvc", D=120, Q=30)["J"] == approx(1e7 * 30**1.85 / 120**4.87, 0.01)
    assert geometry(chart).kind == "chain of parallel scales"
    chart.save("m.pdf")
    run("new again.toml --from m.pdf")
    assert nomogram.load("again.toml").solve(Material="steel", D=100, Q=10)["J"] == approx(
        1.7e7 * 10**1.85 / 100**4.87, 0.01
    )


def test_names_may_head_a_wide_table(tmp_path):
    rows = "".join(f"{d},{d * 2},{d * 3 + 5},{d * 5}\n" for d in (10, 20, 30, 40))
    (tmp_path / "w.csv").write_text("W (kg)\nD (mm) \\ Wall,thin,usual,thick\n" + rows)
    chart = nomogram.load(nomogram.Spec(table=tmp_path / "w.csv"))
    assert chart.read(D=25, Wall="usual")["W"] == approx(80, 0.01)


@pytest.mark.slow
def test_new_writes_a_usable_spec_for_a_file_of_many_columns(tmp_path, run):
    rows = (
        f"{q},{50 - q * q / 500},{80 - (q - 50) ** 2 / 32},{9 + q / 4},"
        f"{2 + q * q / 900:.3f},{q * 4}"
        for q in range(10, 80, 10)
    )
    (tmp_path / "p.csv").write_text("\n".join(["Q (l/s),H (m),eta,P (kW),N (m),Qh (m3/h)", *rows]))
    assert "`columns`" in run("new p.toml --from p.csv").stderr
    assert "H = 43.95" in run("read p.toml Q=55").stdout


def peaked(random, x, y):
    return y * (1.3 - (x - random.uniform(0.3, 0.7)) ** 2 * random.uniform(1, 2.4))


def stepped(random, x, y):
    return y * np.where(x < random.uniform(0.3, 0.7), 1, random.uniform(1.3, 2) + x)


def falling_to_zero(random, x, y):
    return y * (1 - x) ** random.uniform(0.5, 1.2)


def random_table(seed):
    """By columns. Its rows may be one, two, three or several, and may end at different places."""
    random = np.random.default_rng(seed)
    shape, rows = (peaked, stepped, falling_to_zero)[seed % 3], (1, 2, 3, 5)[seed % 4]
    shares, levels = np.meshgrid(
        np.linspace(0, 1, random.integers(6, 12)), 10 + 4 * np.arange(rows)
    )
    along = shares * (100 if seed % 5 < 2 else 6 * levels)
    values = [float(f"{value:.3g}") for value in shape(random, shares, levels * 1.0).ravel()]
    columns = {"x": along.ravel().round(1), "y": levels.ravel(), "z": np.array(values)}
    return {name: own for name, own in columns.items() if name != "y" or rows > 1}


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=slow_if(seed not in (0, 2))) for seed in range(36)]
)
@pytest.mark.slow
def test_a_table_reads_every_cell_within_what_its_sheet_states(seed):
    columns = random_table(seed)
    chart = nomogram.load(nomogram.Spec(table=columns))
    try:
        sheet = proved_sheet(chart)
    except nomogram.NomogramError as refusal:
        assert seed >= 6 and re.search("can be drawn|will do|--each|try --range", str(refusal))
        return
    stated = re.search(r"meetswithin<?([\d.]+)%", letters(sheet.drawing.texts()))
    cells = columns.pop("z")
    assert not any("misprint" in notice for notice in notices_of(chart.spec))
    read = chart.read(columns)["z"]
    sizes = np.maximum(cells, cells[cells > 0].min())
    last_digit = 10.0 ** (np.floor(np.log10(sizes)) - 2)
    last_digit[cells == cells.round(1)] = 0.1  # a final zero does not show
    assert np.all(np.abs(read - cells) <= float(stated[1]) / 100 * sizes + last_digit)
    between = {**columns, "x": columns["x"] * 0.97 + 0.3}
    assert np.nanmin(chart.read(between)["z"]) >= max(cells.min() - 0.015 * cells.max(), 0)
    assert np.nanmax(chart.read(between)["z"]) <= 1.03 * cells.max()
