"""Workbooks as offices lay them out: each is read right, or refused with the cause."""

import csv
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx

import nomogram
from tests.support import CASES

BOOKS = CASES / "workbooks"


def column(output, heading):
    rows = list(csv.reader(io.StringIO(output)))
    start = next(index for index, row in enumerate(rows) if heading in row)
    place = rows[start].index(heading)
    return [row[place] for row in rows[start + 1 :] if row[place:]]


def first(output, heading):
    return float(column(output, heading)[0])


@pytest.mark.parametrize(
    ("name", "heading", "right"),
    [
        ("units-under-merged-header", "U (m/s)", 0.707),
        ("unit-above-name", "U (m/s)", 0.707),
        ("last-heading-merged", "U (m/s)", 0.707),
        ("schedule-behind-cover", "U (m/s)", 0.707),
        ("slope-in-number-format", "U (m/s)", (0.05 * 0.3**1.25 / 0.00092) ** (1 / 1.75)),
        ("unit-in-number-format", "Q (l/s)", 1000 * np.pi / 4 * 1.524**2),
    ],
)
def test_a_schedule_is_read_as_it_is_shown(run, name, heading, right):
    output = run(f"read flamant --from {BOOKS / name}.xlsx --range U=0.2..5").stdout
    assert first(output, heading) == approx(right, 2e-3)


@pytest.mark.slow
def test_a_merged_constant_holds_for_each_of_its_rows(run):
    output = run(f"read colebrook-white --from {BOOKS}/merged-constant.xlsx").stdout
    assert [float(cell) for cell in column(output, "J (m/km)")] == approx([2.63] * 2, 2e-3)


def test_formulas_with_no_saved_values_are_named(run):
    for line in (
        f"read colebrook-white --from {BOOKS}/formula-with-no-value.xlsx",
        f"new t.toml --from {BOOKS}/table-of-bare-formulas.xlsx",
    ):
        assert "its formulas have no saved values" in run(line, 2).stderr


@pytest.mark.slow
def test_a_default_is_never_taken_in_silence(run, tmp_path):
    (tmp_path / "s.csv").write_text("D,Q,k\n300,50,1.5\n300,50,\n")
    result = run("read colebrook-white --from s.csv")
    assert column(result.stdout, "note") == ["", "k = 0.1 mm by default"]
    assert "1 of 2 rows take a default" in result.stderr
    (tmp_path / "s.csv").write_text("D,Q,ks\n300,50,1.5\n")
    assert "every row has k = 0.1 mm" in run("read colebrook-white --from s.csv").stderr


@pytest.mark.slow
def test_it_says_which_worksheet_was_read(run, tmp_path):
    book = BOOKS / "two-revisions.xlsx"
    said = "the worksheet 'Rev A (superseded)' is read, and 'Rev B' is not"
    assert said in run(f"read flamant --from {book}").stderr
    later = run(f"read flamant --from {book} --worksheet 'rev b'")
    assert column(later.stdout, "Q (l/s)") == ["15", "35"] and "worksheet" not in later.stderr
    assert (
        "did you mean 'Rev B'" in run(f"read flamant --from {book} --worksheet 'Rev C'", 2).stderr
    )
    checked = openpyxl.load_workbook(book)
    for sheet, speeds in zip(checked, ((0.566, 0.637), (0.849, 9)), strict=True):
        for line, value in enumerate(("U (m/s)", *speeds), 1):
            sheet.cell(line, 3, value)
    checked.save(tmp_path / "c.xlsx")
    assert said in run("verify flamant --against c.xlsx").stderr
    run("verify flamant --against c.xlsx --worksheet 'Rev B'", 1)


@pytest.mark.parametrize("name", ["table-behind-cover", "table-with-merged-givens"])
def test_a_table_in_an_offices_workbook(name):
    table = nomogram.Spec(table=BOOKS / f"{name}.xlsx").table
    assert [(c.name, c.unit) for c in table.columns] == [("D", "mm"), ("U", "m/s"), ("J", "m/km")]
    assert len(table.lines) == 20 and None not in table.givens[0].values


def test_a_series_behind_a_cover_with_its_units_below(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Stock list"])
    for row in (["Size", "Bore"], [None, "in"], ["A", 4], ["B", 8]):
        (book["Sizes"] if "Sizes" in book else book.create_sheet("Sizes")).append(row)
    book.save(tmp_path / "stock.xlsx")
    size = nomogram.load("flamant", series=str(tmp_path / "stock.xlsx")).solve(Q=10, U=1).next_size
    assert (size["nominal"], size["value"]) == ("B", approx(203.2))


def test_a_second_table_further_down_is_not_read_in_the_firsts_units(run, tmp_path):
    (tmp_path / "s.csv").write_text("D (mm),Q (l/s)\n300,50\n\nD (in),Q (l/s)\n60,2000\n")
    assert "line 4 is a second header" in run("read flamant --from s.csv", 2).stderr


REACHES = [(300, 180), (300, 270), (400, 360), (400, 540)]  # mm and m³/h


def laid_out(random):
    """One schedule, in one of the many ways that an office might set it."""
    book = openpyxl.Workbook()
    if random.random() < 0.3:
        book.active.append(["Water works"])
        book.active = book.create_sheet("Mains")
    sheet, left, top = book.active, int(random.integers(1, 4)), 1
    order = random.permutation(["Reach", "D", "Q", "Notes"]).tolist()
    at = {name: left + order.index(name) for name in order}
    if random.random() < 0.5:
        sheet.cell(1, left, "Mains: D, Q and U (metric)")
        sheet.merge_cells(start_row=1, end_row=1, start_column=left, end_column=left + 3)
        top += int(random.integers(1, 3))
    way = random.choice(
        ["heading", "below", "two below", "above", "format", "cell", "bare formula"]
    )
    top += 1 if way == "above" else 0
    for name, place in at.items():
        unit = {"D": "mm", "Q": "m3/h"}.get(name)
        sheet.cell(
            top, place, f"{name} ({unit})" if unit and way in ("heading", "bare formula") else name
        )
        if unit and "below" in way:
            sheet.cell(
                top + (2 if way == "two below" else 1), place, random.choice([unit, f"[{unit}]"])
            )
        if unit and way == "above":
            sheet.cell(top - 1, place, f"{'Bore' if name == 'D' else 'Flow'} ({unit})")
        if way == "two below" and random.random() < 0.7:
            sheet.merge_cells(start_row=top, end_row=top + 1, start_column=place, end_column=place)
    top += {"below": 1, "two below": 2}.get(way, 0)
    for line, (bore, flow) in enumerate(REACHES, top + 1):
        sheet.cell(line, at["Reach"], f"R{line}")
        sheet.cell(line, at["D"], bore)
        cell = sheet.cell(
            line, at["Q"], {"cell": f"{flow} m3/h", "bare formula": f"={flow}"}.get(way, flow)
        )
        if way == "format":
            cell.number_format = random.choice(['0" m3/h"', '#,##0.0\\ "m³/h";[Red]-0'])
    for line in (top + 1, top + 3) if random.random() < 0.5 else ():
        sheet.merge_cells(
            start_row=line, end_row=line + 1, start_column=at["D"], end_column=at["D"]
        )
    return book, way


@pytest.mark.parametrize("seed", range(4))
def test_one_schedule_in_many_layouts(seed, tmp_path):
    from nomogram.studies.schedule import solve_schedule
    from tests.support import catalogue_chart

    random = np.random.default_rng(seed)
    right = [flow / 3600 / (np.pi / 4 * (bore / 1000) ** 2) for bore, flow in REACHES]
    for _ in range(20):
        book, way = laid_out(random)
        book.save(path := tmp_path / "s.xlsx")
        if way == "bare formula":
            with pytest.raises(nomogram.NomogramError, match="no saved values"):
                solve_schedule(catalogue_chart("flamant"), path, {}, "", lambda items, _: items)
            continue
        done = solve_schedule(catalogue_chart("flamant"), path, {}, "", lambda items, _: items)
        header, *rows = (done.added[line] for line in sorted(done.added))
        assert header[0] == "U (m/s)" and [row[0] for row in rows] == approx(right, 1e-3), way


def test_the_users_workbook_comes_back_with_the_answers(run, tmp_path):
    source = (BOOKS / "schedule-behind-cover.xlsx").read_bytes()
    (tmp_path / "in.xlsx").write_bytes(source)
    run("read flamant --from in.xlsx -o out.xlsx")
    old, new = (openpyxl.load_workbook(tmp_path / name) for name in ("in.xlsx", "out.xlsx"))
    assert new.sheetnames == old.sheetnames
    assert new["Data"].merged_cells.ranges == old["Data"].merged_cells.ranges
    for sheet in old:
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            kept = new[sheet.title][cell.coordinate]
            assert (kept.value, kept.number_format) == (cell.value, cell.number_format)
    assert (new["Data"]["F5"].value, new["Data"]["F7"].value) == ("U (m/s)", approx(0.707, 1e-3))
    assert "is the input" in run("read flamant --from in.xlsx -o ./in.xlsx", 2).stderr
    assert (tmp_path / "in.xlsx").read_bytes() == source


def test_text_stays_text_in_a_workbook_and_losses_are_named(run, tmp_path):
    (tmp_path / "s.csv").write_text("Reach,D,Q\n=1+1,300,50\n007,=A1,50\n")
    run("read flamant --from s.csv -o s.xlsx")
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "s.xlsx").read("xl/worksheets/sheet1.xml")
    sheet = openpyxl.load_workbook(tmp_path / "s.xlsx").active
    assert [sheet[cell].value for cell in ("A2", "A3", "B2")] == ["=1+1", "007", 300]
    sheet["H2"] = "=B2*2"
    sheet.parent.save(tmp_path / "f.xlsx")
    for column_ in "DEF":
        sheet[f"{column_}1"] = "old"
    sheet.parent.save(tmp_path / "f.xlsx")
    assert "saved values of its formulas" in run("read flamant --from f.xlsx -o g.xlsx").stderr
    assert openpyxl.load_workbook(tmp_path / "g.xlsx").active["H2"].value == "=B2*2"


def command(*arguments, **options):
    line = [sys.executable, "-m", "nomogram", *arguments]
    return subprocess.run(line, stderr=subprocess.PIPE, text=True, check=False, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="it caps memory as Linux does")
@pytest.mark.slow
def test_a_vast_merged_range_is_refused_under_a_cap_on_memory(tmp_path):
    import resource

    old = zipfile.ZipFile(BOOKS / "merged-constant.xlsx")
    with old, zipfile.ZipFile(tmp_path / "vast.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'ref="C2:C3"', b'ref="C2:XFD1048576"'))
    result = command(
        *("read", "colebrook-white", "--from", tmp_path / "vast.xlsx", "-o", tmp_path / "o.xlsx"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
    )
    assert result.returncode == 2 and "too many cells to write back" in result.stderr
    assert not (tmp_path / "o.xlsx").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device here")
@pytest.mark.slow
def test_a_full_disk_is_a_refusal():
    with open("/dev/full", "w") as full:
        result = command("read", "flamant", "--from", BOOKS / "two-revisions.xlsx", stdout=full)
    assert (
        result.returncode == 2 and result.stderr == "Error: the output: No space left on device\n"
    )
