"""A table in place of an equation."""

import itertools
import json
import zipfile

import fluids
import numpy as np
import openpyxl
import pytest
from pytest import approx

import nomogram
from nomogram.formula.tabulated import provenance
from nomogram.spec.notices import notices_of
from nomogram.spec.written import spec_as_data, spec_from_data
from tests.support import ROOT, rows

REPORTS = ROOT / "tests" / "cases" / "reports"
LONG = (REPORTS / "takeoff.csv").read_text("utf-8")
CELLS = [line.split(",") for line in LONG.splitlines()[1:]]
BODY = "".join(
    ",".join([height, *(cell[2] for cell in group)]) + "\n"
    for height, group in itertools.groupby(CELLS, lambda cell: cell[0])
)
WIDE = f"roll (ft)\nH (ft) \\ T (°C),0,10,20,30,40\n{BODY}"


def spec_of(text, folder, **keys):
    (folder / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return nomogram.Spec(table=folder / "t.csv", **keys)


def contents(spec):
    columns = spec.table.columns
    return [(c.name, c.unit) for c in columns], sorted(
        zip(*(c.values for c in columns), strict=True)
    )


TAKEOFF = [("H", "ft"), ("T", "°C"), ("roll", "ft")], [tuple(map(float, cell)) for cell in CELLS]


def test_the_takeoff_table_is_solved_every_way_but_not_beyond_its_data():
    chart = nomogram.load(REPORTS / "takeoff-table.toml")
    assert chart.solve(H=2000, T=20)["roll"] == approx(1075, abs=2.5)
    assert chart.solve(H=2500, T=25)["roll"] == approx(1168, abs=2.5)
    assert chart.solve(H="609.6 m", roll=1155)["T"] == approx(30, abs=0.3)
    assert notices_of(chart.spec) == []
    for beyond in ({"H": 5100, "T": 20}, {"H": 0, "roll": 1100}):
        with pytest.raises(nomogram.NomogramError):
            chart.solve(beyond)


@pytest.mark.parametrize(
    "text",
    [
        LONG.encode("cp1252"),
        LONG.replace(",", "\t").encode("utf-16"),
        LONG.replace(",", ";").replace("\n", ",0\r\n").replace("(ft),0", "(ft)"),
        "Ground roll, 1978\n\n" + LONG.replace("\n", "\n,,\n") + "Source: the handbook\nTotal,1,2",
        LONG.replace("H (ft),T (°C),roll (ft)", "H,T,roll\n[ft],[°C],[ft]"),
        LONG.replace("H (ft),T (°C),roll (ft)", "# H_ft,T_°C,roll_ft"),
        LONG.replace("H (ft),T (°C)", "Pressure altitude H [ft],T / °C"),
        "".join(f",r{i},{line},\n" for i, line in enumerate(LONG.splitlines())),
        LONG.replace("\n1000,", '\n"1,000.0",'),
        WIDE,
        WIDE.replace(",", ";").replace(" \\ ", " / "),
        f"roll (ft)\n,T (°C)\nH (ft),0,10,20,30,40\n{BODY}",
        f"roll (ft)\nH (ft),T=0 °C,T=10 °C,T=20 °C,T=30 °C,T=40 °C\n{BODY}",
    ],
    ids=itertools.count(),
)
def test_a_table_as_people_save_it(text, tmp_path):
    assert contents(spec_of(text, tmp_path)) == TAKEOFF


def test_a_wide_table_takes_missing_names_from_the_spec(tmp_path):
    variables = {"H": {"unit": "ft"}, "T": {"unit": "°C"}}
    spec = spec_of(f",0,10,20,30,40\n{BODY}", tmp_path, variables=variables, result="roll (ft)")
    assert contents(spec) == TAKEOFF


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(LONG.splitlines()[0].split(","))
    for cell in TAKEOFF[1]:
        book.active.append(cell)
    book.create_sheet("Landing").append([1])
    book["Landing"].append([2])
    book.save(tmp_path / "t.xlsx")
    spec = nomogram.Spec(table=tmp_path / "t.xlsx")
    assert contents(spec) == TAKEOFF
    assert notices_of(spec) == [
        "t.xlsx: the worksheet 'Sheet' is read, and 'Landing' is not; "
        "choose with --worksheet, or in the spec"
    ]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 41_000_000)
    with pytest.raises(nomogram.NomogramError, match="too many bytes when unpacked"):
        nomogram.Spec(table=tmp_path / "t.xlsx")


def test_units_equations_and_held_values_work_as_on_any_formula(tmp_path):
    variables = {"T": {"unit": "°F"}, "runway": {"unit": "m"}}
    spec = spec_of(
        LONG, tmp_path, equations="runway = 2*roll", variables=variables, equation_units="SI"
    )
    assert spec.variables["T"].range == (32, 104)
    chart = nomogram.load(spec, constants={"H": 2000}, units={"roll": "m"})
    assert chart.solve(T=68) == approx({"roll": 327.7, "runway": 655.3}, rel=3e-3)
    carried = spec_from_data(json.loads(json.dumps(spec_as_data(chart.spec))))
    assert carried == chart.spec and str(tmp_path) not in str(spec_as_data(carried))
    assert "chart ends there" in notices_of(nomogram.load(spec, ranges={"H": "0..9000"}).spec)[0]
    with pytest.raises(nomogram.NomogramError, match="H from 0 to 5000; nothing is read beyond"):
        nomogram.load(spec, constants={"H": 6000})


def test_a_carried_spec_opens_no_file():
    with pytest.raises(nomogram.NomogramError, match="carried as its cells"):
        spec_from_data({"table": str(REPORTS / "takeoff.csv")})


def test_the_courses_table_gives_flamants_formula_and_its_misprints(tmp_path):
    cells = rows("flamant_table.csv")
    lines = (f"{c['Q_m3_s']},{c['D_m']},{c['J_m_m']}\n" for c in cells)
    spec = spec_of("Q_m3_s,D_m,J_m_m\n" + "".join(lines), tmp_path)
    (fit,) = spec.table.fits
    flow, bore = (np.array(column.values) for column in spec.table.givens)
    formula = 0.00092 * (flow / (np.pi / 4 * bore**2)) ** 1.75 / bore**1.25
    assert fit.at(flow, bore) == approx(formula, rel=0.02)
    flagged = {line for line, cell in enumerate(cells, 2) if cell["misprint"] == "yes"}
    named = {misprint.line for misprint in fit.misprints}
    assert len(named & flagged) >= 20 and len(named - flagged) < 0.01 * (len(cells) - 27)
    assert any("row 271: J = 0.00102 " in n and "about 0.010" in n for n in notices_of(spec))
    assert provenance(spec).is_ragged and provenance(spec).edge[0] == (0.06, 0.00004, 0.008)
    with pytest.raises(nomogram.NomogramError):
        nomogram.load(spec).solve(D=0.06, Q=0.1)


def test_a_diameter_left_out_of_a_colebrook_table_is_read_between_the_others():
    def speed(bore, flow):
        return 4000 * flow / (np.pi * bore**2)

    def loss(bore, flow):
        friction = fluids.Colebrook(speed(bore, flow) * bore / 1.31e-3, 0.1 / bore)
        return 1e6 * friction / bore * speed(bore, flow) ** 2 / (2 * 9.81)

    flows = [m * 10.0**e for e in range(4) for m in (1, 1.5, 2, 3, 5, 7)]
    cells = [
        (bore, flow, float(f"{loss(bore, flow):.3g}"))
        for bore, flow in itertools.product((80, 100, 150, 200, 400, 600, 1000), flows)
        if 0.2 < speed(bore, flow) < 4
    ]
    columns = dict(zip(("D (mm)", "Q (l/s)", "J (m/km)"), np.array(cells).T, strict=True))
    chart = nomogram.load(nomogram.Spec(table=columns))
    for flow in (30, 70, 180):
        assert chart.solve(D=300, Q=flow)["J"] == approx(loss(300, flow), rel=0.01)
    assert notices_of(chart.spec) == []


def grid(function, *axes):
    points = np.array(list(itertools.product(*axes)), dtype=float).T
    return dict(zip("abc", points, strict=False)) | {"z": function(*points)}


@pytest.mark.slow
def test_three_givens_and_two_results():
    columns = grid(lambda a, b, c: a * a * b / (1 + b * c), *[(1, 2, 3, 5, 8)] * 3)
    columns["w"] = columns["a"] + columns["b"] - columns["c"]
    chart = nomogram.load(nomogram.Spec(table=columns, result=["z", "w"]))
    assert chart.solve(a=4, b=2.5, c=6) == approx({"z": 2.5, "w": 0.5}, rel=2e-3)


def test_a_kink_is_no_misprint_but_a_slip_of_one_digit_is():
    columns = grid(
        lambda a, b: np.round(b * np.where(a > 0, 1 - a / 90, 1 - a / 20)),
        range(-10, 27, 2),
        range(700, 2001, 200),
    )
    columns["z"][80] += 300
    (fit,) = nomogram.Spec(table=columns).table.fits
    assert [misprint.line for misprint in fit.misprints] == [81]


def test_scattered_cells_cover_what_lies_among_them():
    a, b = np.random.default_rng(0).uniform(1, 5, (2, 150))
    kept = a + b < 7
    chart = nomogram.load(nomogram.Spec(table={"a": a[kept], "b": b[kept], "z": (a * a + b)[kept]}))
    assert chart.solve(a=3, b=2) == approx({"z": 11}, rel=1e-3)
    with pytest.raises(nomogram.NomogramError):
        chart.solve(a=4, b=4)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"a": [1, 2, 3, 5], "b": [7, 1, 4, 3], "z": [1, 4, 9, 2]}, "too sparse: z has 4 cells"),
        (
            grid(lambda a, b: np.random.default_rng(0).random(len(a)), range(9), range(9)),
            "too rough",
        ),
        ({"a": range(1, 20), "b": np.arange(1, 20) ** 2, "z": range(19)}, r'result = \["b", "z"\]'),
        (dict.fromkeys("abcdz", range(9)), "it has 4 givens"),
        ({"a": [1, 2, 3, 4], "z": [1, 2]}, "differ in length"),
        ({"a": [1, 2, 3, "x"], "z": [1, 2, 3, 4]}, "column a: expected a number"),
    ],
)
def test_a_table_that_gives_no_formula_is_refused_with_the_reason(columns, message):
    with pytest.raises(nomogram.NomogramError, match=message):
        nomogram.load(nomogram.Spec(table=columns))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("1075", "1O75"), "line 14, column roll"),
        (LONG.replace("1075", "1075,5"), "line 14 has more cells"),
        (LONG.replace(",", ";").replace("1075", "1.075"), "1.075 is ambiguous"),
        ("a,z\n1,1\n2,4\n3,9\n4,about 16\n5,25", "line 5, column z"),
        (LONG.partition("\n")[2], "row of headings"),
        (f",0,10,20,30,40\n{BODY}", "name the side and the top"),
    ],
    ids=itertools.count(),
)
def test_a_file_that_could_be_misread_is_refused(text, message, tmp_path):
    with pytest.raises(nomogram.NomogramError, match=message):
        spec_of(text, tmp_path)


@pytest.mark.parametrize(
    "text", [LONG, WIDE, WIDE.partition("\n")[2]], ids=["long", "wide", "bare"]
)
def test_new_writes_the_spec_of_a_table(text, run, tmp_path):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    (tmp_path / "specs").mkdir()
    run("new specs/a.toml --from t.csv")
    run("new b.toml --from specs/a.toml")
    for name in ("specs/a.toml", "b.toml"):
        assert list(nomogram.load(name).solve(H=2000, T=20).values()) == approx([1075], abs=2.5)


def test_new_starts_in_si(run):
    run("new a.toml")
    chart = nomogram.load("a.toml")
    assert (chart.spec.equation_units, notices_of(chart.spec)) == ("SI", [])
    assert chart.solve(Q=400, H=30) == approx({"P": 0.85 * 9.81 * 0.4 * 30})
