"""A schedule's cell means what its heading, its format and its row say that it does."""

import csv
import io
import math
import random
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from pytest import approx

import nomogram
from nomogram import typed, units
from nomogram.tables.number_formats import shown_number
from tests.support import CASES

SCHEDULES = CASES / "schedules"
CULVERT = SCHEDULES / "cases.toml"
SPEED = 20_000 / 86_400 / (math.pi / 4 * 0.5**2)  # of 20 000 m³/d in a pipe of 500 mm


def cells(result, heading):
    return [row[heading] for row in csv.DictReader(io.StringIO(result.stdout))]


def numbers(result, heading):
    return list(map(float, cells(result, heading)))


@pytest.fixture
def read(run, tmp_path):
    def from_text(text, arguments="flamant", status=0):
        (tmp_path / "s.csv").write_text(text, "utf-8")
        return run(f"read {arguments} --from s.csv", status)

    return from_text


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("name", "heading", "right"),
    [
        ("heading-multiplier-100.csv", "U (m/s)", [0.3275]),
        ("heading-multiplier-1000.csv", "U (m/s)", [1.179]),
        ("heading-multiplier-power.csv", "U (m/s)", [1.179]),
        ("heading-superscript-run.xlsx", "U (m/s)", [1.179]),
        ("format-eighths-of-inch.xlsx", "Q (l/s)", [8.107, 8.107, 3.167]),
        ("format-conditional-percent.xlsx", "U (m/s)", [0.6595, 0.6595]),
        ("format-unit-ends-in-bracket.xlsx", "U (m/s)", [0.7860]),
    ],
)
def test_a_number_and_its_unit_stay_apart(name, heading, right, run):
    assert numbers(run(f"read flamant --from {SCHEDULES / name}"), heading) == approx(right, 5e-4)


@pytest.mark.slow
def test_any_multiplier_of_any_unit(read):
    chance = random.Random(0)
    multipliers = {"": 1, "10": 10, "100": 100, "1 000": 1e3, "10^3": 1e3, "×10⁴": 1e4, "1e2": 100}
    sizes = {"m3/d": 1 / 86_400, "l/min": 1e-3 / 60, "gpm": 3.785411784e-3 / 60}
    for multiplier, factor in multipliers.items():
        unit = chance.choice(list(sizes))
        flow = round(0.2 / sizes[unit] / factor, chance.choice([1, 2, 4]))
        result = read(f"D (mm),Q ({multiplier} {unit})\n500,{flow:g}\n")
        right = flow * factor * sizes[unit] / (math.pi / 4 * 0.5**2)
        assert numbers(result, "U (m/s)") == approx([right], 1e-3), multiplier


def test_a_multiplier_that_may_mean_something_else(read):
    assert "write 10^3" in read("D,Q (103 m3/d)\n500,20\n", status=2).stderr
    assert "multiplied by that factor" in read("D,Q ×10³ (m3/d)\n500,20\n").stderr


def test_a_multiplier_of_a_quantity_with_no_unit(read, run, tmp_path):
    assert numbers(read("D,Q (×10)\n2,1\n", CULVERT), "H") == approx([2.67], 1e-3)
    assert "'100 m3/d' is not applied" in read("D,Q (100 m3/d)\n2,1\n", CULVERT).stderr
    (tmp_path / "t.csv").write_text("D,Q (x10),H\n2,1.0000,2.670\n")
    assert "1 rows read" in run(f"verify {CULVERT} --against t.csv").stdout


def test_a_multiplier_over_the_names_of_a_table(tmp_path):
    table = {"Q (100 m3/d)": [20, 40] * 3, "x": [1, 1, 2, 2, 3, 3], "y": [2, 4, 4, 8, 6, 12]}
    spec = nomogram.Spec(table=table, variables={"Q": {"unit": "m3/d"}})
    assert [choice.value for choice in spec.variables["Q"].choices] == [2000, 4000]


@pytest.mark.parametrize(
    ("value", "number_format", "unit", "right"),
    [
        (4, '# ?/8\\"', "in", 4),
        (4, '#\\ ??/100" in"', "in", 4),
        (2.5, '# ??/??\\"', "in", 2.5),
        (20, '0" 100 m3/d"', "m3/d", 2000),
        (20, '0"000 m3/d"', "m3/d", 20_000),
        (20, '0.0" ×10³ m3/d"', "m3/d", 20_000),
        (20, '0.00E+00" m"', "m", 20),
        (20, '(0" m")', "m", 20),
        (20, '0" W/(m·K)"_)', "W/m/K", 20),
        (0.005, "[<1]0.0%;0.0", "m/km", 5),
        (2, "[<1]0.0%;0.0", "m/km", 2),
        (1500, '[>=1000]0.0," m3/s";0" l/s"', "l/s", 1500),
        (150, '[>=1000]0.0," m3/s";0" l/s"', "l/s", 150),
        (5, '[Red][<1]0" m";[<10]0" cm";0" mm"', "mm", 50),
        (-40, '0" °F";[Red]-0', "°C", -40),
        (200, '"1:"0', "m/km", 5),
    ],
)
def test_a_format_gives_only_the_unit(value, number_format, unit, right):
    shown = shown_number(value, number_format)
    assert units.number_in(shown, unit) == approx(right)
    assert units.number_in(typed.plain(shown), unit) == approx(right)  # as it is given back


def test_raised_digits_that_are_written_in_their_cell(run, tmp_path):
    raised = TextBlock(InlineFont(vertAlign="superscript"), "3")
    heading = CellRichText("Q (10", raised, " m", raised, "/d)")
    workbook(["D", heading], [500, 20], [500, CellRichText("0.02×10", raised)]).save("s.xlsx")
    assert numbers(run("read flamant --from s.xlsx"), "U (m/s)") == approx([SPEED] * 2, 1e-3)


@pytest.mark.parametrize(
    ("old", "new", "right"),
    [
        (b"", b"", None),
        (b'fullCalcOnLoad="1"', b'calcMode="manual" calcOnSave="0"', None),
        (b' r="B2"', b"", None),
        (b"</f><v>0", b"</f><v>100", 140),
        (b' fullCalcOnLoad="1"', b"", 100),
    ],
)
def test_a_formulas_zero_is_believed_only_once_calculated(old, new, right, run):
    source = zipfile.ZipFile(SCHEDULES / "formula-never-calculated.xlsx")
    with source, zipfile.ZipFile("s.xlsx", "w") as changed:
        for name in source.namelist():
            changed.writestr(name, source.read(name).replace(old, new))
    line = f"read {SCHEDULES}/resistance.toml --from s.xlsx"
    if right:
        assert numbers(run(line), "R (ohm)") == approx([right], 1e-3)
    else:
        assert "must be calculated first" in run(line, 2).stderr


def test_a_row_of_totals_is_passed_through(run):
    result = run(f"read flamant --from {SCHEDULES}/total-row.csv")
    assert result.stdout.splitlines()[-1].startswith('Total,,1950,1523.25,,,"a row of totals')
    assert "rows of totals are not read: 1" in result.stderr and "no answer" not in result.stderr


@pytest.mark.parametrize(
    ("row", "is_total"),
    [
        ("TOTAL:,,700,150", True),
        (",Sub-total,700,150", True),
        ("3,Grand total,,150", True),
        ("Zone A total,,700,150", True),
        ("Average,,350,75", True),
        (",,700,150", True),
        ("R3,Total Road,500,90", False),
        ("Average,day,350,60", False),
        ("R3,Trunk,700,150", False),
        (",,500,90", False),
    ],
)
def test_which_rows_are_totals(row, is_total, read):
    result = read(f"Reach,Street,D,Q\nR1,Mill,300,50\nR2,High,400,100\n{row}\n")
    assert ["totals" in note for note in cells(result, "note")] == [False, False, is_total]
    assert bool(cells(result, "U (m/s)")[-1]) != is_total


def test_a_row_of_totals_is_not_held_against_a_chart(run, tmp_path):
    rows = "n,D,U,Q\na,300,1,70.69\nb,400,1,125.7\nTotal,700,2,196.4\n"
    (tmp_path / "t.csv").write_text(rows)
    assert "flagged (line 4)" in run("verify flamant --against t.csv").stdout


def runs_of_columns(path):
    dimensions = openpyxl.load_workbook(path).active.column_dimensions.values()
    return sorted((run.min, run.max, run.hidden) for run in dimensions)


def test_answers_are_in_view_beside_hidden_columns(run):
    run(f"read flamant --from {SCHEDULES}/hidden-columns-get-answers.xlsx -o out.xlsx")
    answers = [(column, column, False) for column in (3, 4, 5)]
    assert runs_of_columns("out.xlsx") == [*answers, (6, 10, True)]
    assert openpyxl.load_workbook("out.xlsx").active["C2"].value == approx(70.69, 1e-3)


def test_hidden_columns_with_cells_stay_hidden(run):
    book = workbook(["D", "U", "old"], [300, 1, "x"])
    book.active.column_dimensions.group("C", "XFD", hidden=True)
    book.save("s.xlsx")
    run("read flamant --from s.xlsx -o out.xlsx")
    answers = [(column, column, False) for column in (4, 5, 6)]
    assert runs_of_columns("out.xlsx") == [(3, 3, True), *answers, (7, 16384, True)]


@pytest.mark.parametrize(
    ("options", "right"),
    [
        ("", [2.67, 2.5, 3.0]),
        ("--case groove", [2.67, 2.5, 3.0]),
        ("--set c=0.01", [1.17, 1.5, 1.0]),
        ("--range Y=0.1..2 Y=2", [4.0, 3.5, 4.5]),
    ],
)
@pytest.mark.slow
def test_a_column_chooses_each_rows_case(options, right, run):
    result = run(f"read {CULVERT} {options} --from {SCHEDULES}/cases-schedule.csv")
    assert numbers(result, "H") == approx(right, 2e-3)


@pytest.mark.slow
def test_no_row_takes_a_case_in_silence(read):
    result = read("Case,D,Q,Y\ngroove,2,10,2\ngroove,2,10,\n,2,10,1\nround,2,10,\n", CULVERT)
    assert list(map(float, cells(result, "H")[:3])) == approx([3.5, 2.5, 3.0], 1e-3)
    assert cells(result, "note")[:3] == ["", "", "the case 'square edge' by default"]
    assert "unknown case 'round'" in cells(result, "note")[3] and not cells(result, "H")[3]
    assert "every row has the case 'square edge'" in read("D,Q\n2,10\n", CULVERT).stderr


def test_a_saved_sheet_answers_only_for_its_own_case(run):
    run(f"draw {CULVERT} --case groove -o a.pdf")
    result = run(f"read a.pdf --from {SCHEDULES}/cases-schedule.csv")
    assert [cell and float(cell) for cell in cells(result, "H")] == ["", approx(2.5, 1e-3), ""]


def test_a_table_is_checked_case_by_case(run, tmp_path):
    (tmp_path / "t.csv").write_text("case,D,Q,H\nsquare edge,2,10,2.67\ngroove end,2,10,2.50\n")
    output = run(f"verify {CULVERT} --against t.csv").stdout
    assert "2 rows read" in output and "not used" not in output
