"""Many readings at once: from a CSV file, and from arrays."""

import csv
import io
import json
import runpy
import sys
import time

import numpy as np
import pytest
from fluids.friction import Colebrook
from matplotlib.figure import Figure
from pytest import approx

import nomogram
from nomogram import NomogramError
from nomogram.cli import progress
from tests.support import ROOT, catalogue_chart, chart_of, proved_sheet

TRAMOS = ROOT / "tests/cases/reports/tramos.csv"


def solved(run, tmp_path, text, arguments="flamant"):
    (tmp_path / "in.csv").write_text(text, "utf-8")
    return list(csv.DictReader(io.StringIO(run(f"read {arguments} --from in.csv").stdout)))


def test_a_schedule_comes_back_whole_in_its_own_dialect(run, tmp_path):
    assert "2 of 5 rows" in run(f"read flamant --from {TRAMOS} -o out.csv").stderr
    before, after = (p.read_bytes().splitlines(True) for p in (TRAMOS, tmp_path / "out.csv"))
    assert before[0] == after[0]
    for old, new in zip(before, after, strict=True):
        assert new.removeprefix(b"'").startswith(old.rstrip())
    _, header, *rows = (line.decode("cp1252").rstrip().split(";") for line in after)
    assert header[4:] == ["U (m/s)", "J (m/km)", "note"] and rows[4][0] == "'=T-5"
    speed = 0.0198 / (np.pi / 4 * 0.141**2)
    assert "," in rows[0][4] and float(rows[0][4].replace(",", ".")) == approx(speed, rel=1e-3)
    assert [row[6][:24] for row in rows] == [
        "",
        "",
        "no value for Q",
        "D = 5000 mm is off its s",
        "",
    ]


def test_a_schedule_gives_the_next_size_up(run, tmp_path):
    small, large = solved(
        run, tmp_path, "Q (m3/h),J\n108,1:100\n3600,10\n", "sonier --series sdr17"
    )
    assert float(small["D (mm)"]) == approx(199.06, rel=1e-3)
    assert (small["next size"], small["next size D (mm)"]) == ("250", "220.4")
    assert float(small["next size U (m/s)"]) == approx(0.03 / (np.pi / 4 * 0.2204**2), rel=1e-3)
    assert large["next size"] == "" and "no size as large" in large["note"]


def test_rows_may_differ_in_their_givens_and_constants(run, tmp_path):
    text = "D,U,J,n,level\n400,,10,0.01,-3.5\n400,,10,0.02,@A1\n400,1,,0.01,\n"
    text += "400,x,,0.01,\n1,2,3,4,5,6\n"
    smooth, rough, loss, bad, long = solved(run, tmp_path, text, "manning")
    for row, n in ((smooth, 0.01), (rough, 0.02)):
        assert float(row["U (m/s)"]) == approx(0.1 ** (2 / 3) * 0.01**0.5 / n, rel=1e-3)
    assert float(loss["J (m/km)"]) == approx(1000 * (0.01 / 0.1 ** (2 / 3)) ** 2, rel=1e-3)
    assert (smooth["level"], rough["level"]) == ("-3.5", "'@A1")
    assert "not a number" in bad["note"] and "more cells" in long["note"]


def test_a_value_may_hold_for_every_row(run, tmp_path):
    (row,) = solved(run, tmp_path, "reach,D (in)\nA,10\n", "flamant U=1")
    assert float(row["Q (l/s)"]) == approx(50.671, rel=1e-3)
    pace = f"{ROOT}/tests/cases/reports/minutes-seconds.toml p=5:00"
    times = [float(row["T (min)"]) for row in solved(run, tmp_path, "d\nhalf\n10\n", pace)]
    assert times == approx([105.49, 50], rel=1e-3)


def test_arrays_broadcast_and_agree_with_another_library():
    chart = catalogue_chart("colebrook-white")
    bores, speeds = np.array([[100], [1000], [9000]]), [0.5, 2, np.nan]
    reading = chart.read(D=bores, U=speeds)
    assert np.isnan(reading["J"]).tolist() == [[False, False, True]] * 2 + [[True] * 3]
    for row, column in np.ndindex(2, 2):
        bore, speed = bores[row, 0] / 1000, speeds[column]
        loss = 1000 * Colebrook(speed * bore / 1.31e-6, 1e-4 / bore) * speed**2 / (2 * 9.81 * bore)
        assert reading["J"][row, column] == approx(loss, rel=0.002)
        assert reading.exact["J"][row, column] == approx(loss, rel=1e-6)
    assert chart.solve(D=bores, U=speeds)["Q"][2, 1] == approx(2000 * np.pi / 4 * 81)


@pytest.mark.slow
def test_arrays_are_read_by_trial_and_keep_further_roots():
    reading = catalogue_chart("lang-1915").read(D=[0.8, 0.8], J=[1.4036, 1e6])
    assert reading["U"] == approx([1, np.nan], rel=1e-3, nan_ok=True)
    assert sum(reading.terms["J"])[0] == approx(1.4036)
    chart = chart_of(["x^2 + a*x + b = 0"], a=(-10, 10), b=(-10, 10), x=(0, 10))
    for roots in (chart.read(a=[-5, 1, 0], b=[6, -6, 1]), chart.solve(a=[-5, 1, 0], b=[6, -6, 1])):
        assert roots["x"] == approx([2, 2, np.nan], rel=1e-3, nan_ok=True)
        assert roots.others[0]["x"] == approx([3, np.nan, np.nan], rel=1e-3, nan_ok=True)


@pytest.mark.slow
def test_two_roots_that_nearly_touch_are_both_read():
    chart = chart_of(["x^2 + a*x + b = 0"], a=(-10, 10), b=(-10, 10), x=(0, 10))
    roots = chart.read(a=[-4.27], b=[2.12 * 2.15])
    assert [roots["x"][0], roots.others[0]["x"][0]] == approx([2.12, 2.15], abs=0.003)
    assert np.isfinite(
        catalogue_chart("part-full-pipe").read(v=np.linspace(113, 114, 60))["y"]
    ).all()


def test_odd_arrays_are_read_or_refused():
    chart = catalogue_chart("flamant")
    assert chart.read(D=[], U=1)["Q"].shape == (0,)
    assert chart.read(D=["10 in", None], U=1)["Q"] == approx(
        [50.671, np.nan], rel=1e-3, nan_ok=True
    )
    assert np.isnan(chart.read(D=np.ma.array([100.0], mask=[True]), U=1)["Q"]).all()
    for givens, cause in [({"D": [1, 2], "U": [1, 2, 3]}, "broadcast"), ({"D": [100]}, "give 2")]:
        with pytest.raises(NomogramError, match=cause):
            chart.read(givens)


def test_next_size_is_what_the_command_line_gives(run):
    chart = nomogram.load("sonier", series="sdr17")
    printed = json.loads(run("read sonier Q=30 J=10 --series sdr17 --json").stdout)
    assert chart.read(Q=30, J=10).next_size == printed["next_size"]
    assert chart.read(Q=[30, 1000], J=10).next_size["nominal"].tolist() == ["250", ""]


def test_read_and_verify_give_their_notices(run):
    assert "does not offer J and J_F" in run("read lang-1915 J=1.4036 J_F=1.216").stderr
    assert "equation_units" in run(f"verify {ROOT}/tests/cases/reports/units-forgotten.toml").stderr


def test_a_chart_goes_to_axes_a_notebook_and_a_file_object(tmp_path):
    chart, axes = catalogue_chart("flamant"), Figure().add_subplot()
    assert chart.plot(axes) is axes and axes.get_xlim() == (0, 210) and axes.collections
    assert chart._repr_svg_().startswith("<svg") and "Flamant" in chart._repr_svg_()
    chart.save(file := io.BytesIO(), format="pdf")
    chart.save(tmp_path / "a.pdf")
    assert file.getvalue() == (tmp_path / "a.pdf").read_bytes()
    for file, options in ((io.BytesIO(), {}), (io.StringIO(), {"format": "svg"})):
        with pytest.raises(NomogramError, match=r"format|wb"):
            chart.save(file, **options)


def test_a_terminal_gets_a_bar_that_is_wiped_afterwards(monkeypatch):
    screen = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "PATIENCE_S", 0)
    with progress.Progress("Drawing") as bar:
        next(bar.watch("abcd", 4))
        next(iter(filter(lambda _: time.sleep(0.01) or "1/4" in screen.getvalue(), range(3000))))
    *_, shown, wiped, _ = screen.getvalue().split("\r")
    assert shown.startswith("Drawing [######   ") and wiped == " " * len(shown)


@pytest.mark.slow
def test_the_manuals_pytest_file_passes(tmp_path):
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    (tmp_path / "test_own.py").write_text(manual.rpartition("```python")[2].partition("```")[0])
    own = runpy.run_path(str(tmp_path / "test_own.py"))
    own["test_the_sheet_reads_mannings_formula"]()
    own["test_the_saved_sheet_is_true"](tmp_path)
    assert (tmp_path / "sewers.pdf").exists()


@pytest.mark.parametrize(
    ("name", "givens"), [("lang-1915", ("Q", "J")), ("cubic-roots", None), ("pump-power", None)]
)
def test_an_array_has_the_readings_of_its_rows_even_by_trial_and_off_the_chart(name, givens):
    chart, random = catalogue_chart(name), np.random.default_rng(1)
    domain = proved_sheet(chart).domain
    columns = {
        n: domain.spans[n].at(random.uniform(0, 1.02, 25)) for n in givens or domain.bases[0]
    }
    together = chart.read(columns)
    for row in range(25):
        in_array = [
            value[row] for solution in (together, *together.others) for value in solution.values()
        ]
        try:
            first = chart.read({n: float(column[row]) for n, column in columns.items()})
            alone = [value for solution in (first, *first.others) for value in solution.values()]
        except NomogramError:
            alone = []
        assert [value for value in in_array if not np.isnan(value)] == approx(alone, rel=1e-6)
