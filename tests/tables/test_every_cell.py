"""A chart of a table reads every cell within what its sheet states."""

import csv
import random

import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.tables.digits import sure_steps
from tests.support import CASES, proved_sheet, slow_if

FOLDER = CASES / "numbers"


@pytest.mark.parametrize(
    ("name", "givens", "right"),
    [
        ("table-steps", {"x": 6}, {"y": 20}),
        ("table-steps", {"x": 3}, {"y": 10}),
        ("table-trade", {"Size": "1¼", "Q": 10}, {"FL": 0.6}),
        ("table-trade", {"Size": "1", "Q": 10}, {"FL": 2.4}),
        ("table-peak", {"f": 100}, {"G": 10}),
    ],
)
@pytest.mark.slow
def test_a_cell_is_read_as_it_is_printed(name, givens, right):
    assert dict(nomogram.load(FOLDER / f"{name}.toml").read(givens)) == approx(right, rel=0.003)


def test_rows_that_contradict_each_other_are_both_named(run):
    notices = run(f"read {FOLDER / 'table-duplicate.toml'} x=3").stderr
    assert "rows 4 and 5: y is given as 9 and 20 at x = 3" in notices


@pytest.mark.parametrize(
    ("cells", "steps"),
    [
        ([10, 20, 40, 100], [1, 1, 1, 1]),
        ([1.25, 2.5, 3.75], [0.01, 0.01, 0.01]),
        ([1, 2, 2, 3, 5], [0, 0, 0, 0, 0]),
    ],
)
def test_final_zeros_are_digits_and_counts_are_exact(cells, steps):
    assert sure_steps(np.array(cells, float)) == approx(steps)


def random_cells(chance):
    """Givens and results of one of three kinds: rounded to tens, in steps, or by names."""
    xs = sorted(chance.sample(range(2, 40), chance.randint(6, 10)))
    power = chance.uniform(0.6, 1.8)
    kind = chance.choice(["tens", "steps", "names"])
    if kind == "tens":
        return {"x": xs, "y": [10 * round(2 + x**power) for x in xs]}
    if kind == "steps":
        levels = np.cumsum([10 * chance.randint(1, 3) for _ in xs]).tolist()
        return {"x": xs, "y": [levels[index // 3] for index in range(len(xs))]}
    sizes = {size: chance.uniform(1, 2) * 3**n for n, size in enumerate(['2"', '1½"', '1"', '¾"'])}
    rows = [(size, x, float(f"{k * x**power:.4g}")) for size, k in sizes.items() for x in xs]
    return dict(zip(("Size", "x", "y"), map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.parametrize("seed", [pytest.param(n, marks=slow_if(n >= 6)) for n in range(40)])
@pytest.mark.slow
def test_every_cell_is_read_within_what_the_sheet_states(seed, tmp_path):
    cells = random_cells(random.Random(seed))
    with (tmp_path / "cells.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([cells, *zip(*cells.values(), strict=True)])
    chart = nomogram.load(nomogram.Spec(table=str(tmp_path / "cells.csv")))
    stated = proved_sheet(chart).departures["y"]
    left_out = {misprint.line for misprint in chart.spec.table.fits[0].misprints}
    assert len(left_out) <= 1 and stated <= 0.1
    for index, (line, cell) in enumerate(zip(chart.spec.table.lines, cells["y"], strict=True)):
        if line not in left_out:
            reading = chart.read({n: column[index] for n, column in cells.items() if n != "y"})["y"]
            last_digit = 1 if isinstance(cell, int) else 0.001 * cell
            assert abs(reading - cell) <= (stated + 0.003) * cell + last_digit
