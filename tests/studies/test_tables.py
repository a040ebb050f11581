import csv
import json
import math

import pdfplumber
import pytest
from pytest import approx

from nomogram.studies.spreadsheet import write_csv
from tests.support import rows

CLEAN = "D (mm),U (m/s),Q (l/s),J (m/km)\n800,1,502.7,1.216\n200,0.5,15.71,2.045\n"


def records(path):
    with open(path, encoding="utf-8") as file:
        return [
            {key.split()[0]: value for key, value in row.items()} for row in csv.DictReader(file)
        ]


def test_table_reproduces_the_courses_flamant_table(run):
    cells = [row for row in rows("flamant_table.csv") if row["misprint"] == "no"]
    flows, bores = (",".join({row[key] for row in cells}) for key in ("Q_m3_s", "D_m"))
    run(f"table flamant --unit Q=m3/s --unit D=m --unit J=m/m Q={flows} D={bores} -o t.csv")
    losses = {(float(r["Q"]), float(r["D"])): float(r["J"]) for r in records("t.csv")}
    for row in cells:
        printed, last_digit = float(row["J_m_m"]), 10.0 ** -len(row["J_m_m"].split(".")[1])
        assert losses[float(row["Q_m3_s"]), float(row["D_m"])] == approx(
            printed, abs=0.03 * printed + last_digit
        )


def test_table_reproduces_vallots_levy_table(run):
    table = rows("levy_table.csv")
    run(f"table levy --unit Q=m3/s --unit D=m D={','.join(r['D_m'] for r in table)} J=1 -o t.csv")
    conveyances = [float(row["Q"]) / math.sqrt(0.001) for row in records("t.csv")]
    assert conveyances == approx([float(row["Q_over_sqrtJ_m3_s"]) for row in table], rel=4e-4)


def test_a_table_runs_over_commercial_sizes(run):
    text = run("table flamant --series 'PE100 SDR17' D=150..250 U=1..2:0.5 --show Q").stdout
    assert text.splitlines()[-1].split() == ["250", "(220.4)", "38.15", "57.23", "76.30"]


def test_every_page_of_a_table_repeats_its_headings(run):
    run("table flamant D=50..3000:25 U=0.5,1.5 --show J --lang es -o t.pdf")
    with pdfplumber.open("t.pdf") as pdf:
        texts = [page.extract_text() for page in pdf.pages]
    assert len(texts) == 2
    assert all("Cañerías según Flamant" in text and "D 0,5 1,5" in text for text in texts)
    assert "3000 0,06928 0,4737" in texts[-1]


def test_too_many_cells_are_refused(run):
    assert "limit" in run("table flamant D=50..3000:1 U=0.2..4:0.001", status=2).stderr


def test_text_that_looks_like_a_formula_stays_text_in_csv():
    assert write_csv([["=1+1", "@a", "D", -1.5]]) == b"'=1+1,'@a,D,-1.5\r\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace(",", "\t").encode(),
        ("Pérdidas, 1915\n,,,\n\n" + CLEAN.replace("\n", "\n,,,\n")).encode("cp1252"),
        CLEAN.replace("D (mm),U (m/s)", "diameter [MM], u").encode(),
        "D_m,U_m_s,Q (m³/s),J ‰\n0.8,1,0.5027,1.216\n0.2,0.5,0.01571,2.045".encode(),
        b"D,U,Q,J\nm,m/s,l/s,m/km\n0.8,1,502.7,1.216\n0.2,0.5,15.71,2.045",
    ],
)
def test_a_table_as_spreadsheets_save_it(data, run, tmp_path):
    (tmp_path / "t.csv").write_bytes(data)
    result = json.loads(run("verify flamant --against t.csv --json").stdout)
    assert (result["rows"], result["worst"], result["ignored_columns"]) == (2, 0, [])


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        (CLEAN.replace("1.216", "1.316"), 1, "line 2: J is 1.316 in the table and reads 1.216"),
        (CLEAN.replace("1.216", "oops"), 2, "line 2, column J (m/km): 'oops' is not a number"),
        (CLEAN.replace("1.216", "1,216"), 2, "more cells than the header"),
        (CLEAN.replace("(mm)", "(kg)"), 2, "cannot be converted"),
        (CLEAN.replace("(mm)", "(m)"), 2, "no row of the table lies on the chart"),
        ("D;U;Q\n1,000;1;785", 2, "1,000 is ambiguous"),
        ("a,b\n1,2", 2, "no header row"),
    ],
)
def test_a_wrong_table_fails_with_its_cause(text, status, message, run, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    assert message in run("verify flamant --against t.csv", status).output


def against(run, folder, text, status=0):
    (folder / "t.csv").write_text(text, "utf-8")
    return json.loads(run("verify flamant --against t.csv --json", status).stdout)


@pytest.mark.parametrize(
    ("velocities", "wrong_lines"),
    [
        (("1", "2", "1"), [2, 3]),
        (("2", "3", "1"), []),
        (("1.9", "2.8", "1.2"), []),  # 1.273 truncated
        (("2.0", "2.8", "1.3"), [2]),
        (("2", "2.83", "1.27"), [2]),
    ],
)
def test_a_cell_may_be_rounded_or_truncated_but_no_more(velocities, wrong_lines, run, tmp_path):
    text = "D (mm),Q (l/s),U (m/s)\n200,60,{}\n300,200,{}\n100,10,{}".format(*velocities)
    result = against(run, tmp_path, text, status=bool(wrong_lines))
    assert [cell["line"] for cell in result["disagreements"]] == wrong_lines


def test_a_wrong_row_cannot_hide_off_the_chart(run, tmp_path):
    result = against(run, tmp_path, "D,Q,U\n200,60,1.91\n200,600,1.91\n200,600,19.1", status=1)
    assert [cell["line"] for cell in result["disagreements"]] == [3]
    assert result["skipped_lines"] == {"off_chart": [4]}


def test_every_row_is_accounted_for(run, tmp_path):
    text = (
        "# D, Q and U\n# D,Q,U\n200,60,1.91\n#N/A,60,1\n#200,60,5\n300,#¡VALOR!,1\nSource: a book"
    )
    result = against(run, tmp_path, text)
    assert (result["rows"], result["flagged"], result["incomplete"]) == (1, 1, 3)
    assert against(run, tmp_path, "#,D,Q,U\n#1,200,60,1.91")["rows"] == 1


def test_headings_may_be_in_another_of_the_charts_languages(run, tmp_path):
    text = "Diámetro (mm);Caudal (l/s);VELOCIDAD\n200;60;1,91\n1.000;785,4;1"
    assert against(run, tmp_path, text.replace("á", "a"))["rows"] == 2
    assert against(run, tmp_path, text)["ignored_columns"] == []


def test_a_spanish_table_opens_in_a_spanish_excel_and_reads_back(run, tmp_path):
    run("table flamant D=800 U=1.125 --show Q --unit Q=m³/s --lang es -o t.csv")
    written = (tmp_path / "t.csv").read_bytes().decode()
    assert written == "\ufeffD (mm);U (m/s);Q (m³/s)\r\n800;1,1250;0,5654866776\r\n"
    assert against(run, tmp_path, written)["rows"] == 1
