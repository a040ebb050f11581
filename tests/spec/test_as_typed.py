"""Specs, equations and numbers as people really save and type them."""

import dataclasses

import pytest
from pytest import approx

import nomogram
from nomogram import typed, units
from nomogram.spec.files import read_spec
from tests.support import DATA, chart_of

CLEAN = """title = "Caída"
equations = ["J = alpha * U^2 / D"]
[constants]
alpha = 0.00092
[variables]
D = { unit = "mm", equation_unit = "m", range = [50, 3000] }
U = { range = [-0.5, 4] }
"""


def opened(data, folder):
    (folder / "a.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_spec(folder / "a.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_usual_encoding(encoding, line_end, tmp_path):
    assert opened(CLEAN.replace("\n", line_end).encode(encoding), tmp_path) == opened(
        CLEAN, tmp_path
    )


@pytest.mark.parametrize(
    ("clean", "untidy"),
    [
        ('"Caída"', "“Caída”"),
        ('"mm"', "‘mm’"),
        ("Caída", "Cai\u0301da"),
        ("alpha = ", "\u00a0alpha\u00a0=\u00a0"),
        ("0.00092", "0,00092"),
        ("0.00092", '"9,2×10⁻⁴"'),
        ("0.00092", "9.2×10⁻⁴  # pasted"),
        ("0.00092", "{ value = 0,00092 }"),
        ("0.00092", ".00092"),
        ("[-0.5, 4]", "[−0.5, 4]"),
        ("[-0.5, 4]", "[-0,5; 4]"),
        ("[50, 3000]", '["5 cm", "3 m"]'),
        ("[50, 3000]", '"50..3 000"'),
        ("title", "TITLE"),
        ("[variables]", "[Variables]"),
        ("equation_unit", "Equation-Unit"),
        ("D = {", "d = {"),
    ],
)
def test_an_untidy_spec_equals_the_clean_one(clean, untidy, tmp_path):
    assert opened(CLEAN.replace(clean, untidy), tmp_path) == opened(CLEAN, tmp_path)


@pytest.mark.parametrize(
    ("clean", "wrong", "message"),
    [
        ("title", "titel", "unknown key 'titel'; did you mean 'title'"),
        ("range = [50", "rnage = [50", "variable D: unknown key 'rnage'; did you mean 'range'"),
        ("alpha = ", "alpah = ", "did you mean 'alpha'"),
        ("U = {", "V = {", "variable 'V' is in no equation"),
        ("[50, 3000]", "[3000, 50]", "reversed"),
        ("[50, 3000]", "[50, 50]", "empty"),
        ("[50, 3000]", "[0,1, 10]", "decimal comma is ambiguous"),
        ("[50, 3000]", "[50, 3,000]", "ambiguous"),
        ("[50, 3000]", "[50, inf]", "finite"),
        ("[50, 3000]", "[nan, 3]", "finite"),
        ("[50, 3000]", "[true, 3]", "expected a number"),
        ("0.00092", "1,000", "1,000 is ambiguous"),
        ("0.00092", '"0.1 mm"', "in mm or in m"),
        ('"mm"', '"kg"', "kg cannot be converted to m"),
        ('"mm"', '"9^9^9^9 m"', "unknown unit"),
        ("title", "format = 2\ntitle", "this release reads 1"),
        ("[constants]", "[constants", "not valid TOML"),
        ("title", "#" * 200_000, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_spec_names_the_file_and_the_cause(clean, wrong, message, tmp_path):
    with pytest.raises(nomogram.NomogramError, match=rf"a\.toml: .*{message}"):
        opened(CLEAN.replace(clean, wrong), tmp_path)


@pytest.mark.parametrize(
    ("right_side", "value"),
    [
        ("0.5 R I^2", 9),
        ("½·R·I²", 9),
        ("R × I − 1", 5),
        ("5×10⁻⁴ R I", 0.003),
        ("0,00092*R*I", 0.00552),
        ("πR²/I", 4.18879),
        ("√(R + 7)\u00a0I", 9),
        ("√R·I", 4.24264),
        ("2(R + I)", 10),
        ("R(I + 1)", 8),
        ("-R^2 + I**2", 5),
        ("R^I^2", 512),
        ("R^-1*I", 1.5),
        ("I*sin(15°*R)", 1.5),
        ("LN(R) + log₁₀(I)", 1.170268),
        ("20\u202f000 R/I", 13333.33),
        ("[R + I] ÷ 2", 2.5),
    ],
)
def test_a_pasted_equation(right_side, value):
    assert chart_of(f"P = {right_side}", R=(1, 3), I=(1, 3)).solve(R=2, I=3)["P"] == approx(
        value, rel=1e-5
    )


@pytest.mark.parametrize(
    ("equation", "message", "place"),
    [
        ("z = 1/2 x", "ambiguous", "x"),
        ("z = x^2y", "ambiguous", "y"),
        ("z = √2 g h", "ambiguous", "g h"),
        ("z = x/5×10⁻⁴", "ambiguous", "×10⁻⁴"),
        ("z = x^1,852", "ambiguous", "1,852"),
        ("z = log(x)", "ln or log10", "log(x)"),
        ("z = sqr(x)", "did you mean sqrt", "sqr(x)"),
        ("z = (x + y", "never closed", "(x + y"),
        ("z = x + * y", "expected a number", "* y"),
        ("z = x = y", "second =", "= y"),
        ("z = __import__('os')", "unknown function|no meaning", None),
        ("z = x.real", "no meaning", ".real"),
        ("z = " + "(" * 40 + "x" + ")" * 40, "nested deeper", None),
    ],
)
def test_an_error_in_an_equation_points_at_its_place(equation, message, place):
    with pytest.raises(nomogram.NomogramError, match=message) as caught:
        nomogram.Spec([equation])
    *_, source, caret = str(caught.value).splitlines()
    assert caret.endswith("^") and place in (None, source[len(caret) - 1 :])


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0,8", "m", 0.8),
        ("1.234,5", "m", 1234.5),
        ("12in", "mm", 304.8),
        ('1 1/2"', "mm", 38.1),
        ("1½ in", "mm", 38.1),
        ("−5×10⁻⁴ m", "mm", -0.5),
        ("36 m3/h", "l/s", 10),
        ("2 m³/s", "L/s", 2000),
        ("5 L/S", "m3/s", 0.005),
        ("100 gpm", "l/s", 6.30902),
        ("1 cfs", "l/s", 28.31685),
        ("1 mgd", "l/s", 43.81264),
        ("3‰", "m/m", 0.003),
        ("2%", "m/km", 20),
        ("0.5 ft/100ft", "m/km", 5),
        ("68 °F", "°C", 20),
    ],
)
def test_a_number_with_its_unit(text, unit, value):
    assert units.number_in(text, unit) == approx(value, rel=1e-6)


@pytest.mark.parametrize("text", ["1,000", "1.2.3", "5 3", "nan", "1e999", "2^3", "", "1/0"])
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(nomogram.NomogramError):
        typed.amount(text)


def test_a_spec_is_immutable():
    spec = nomogram.load("flamant").spec
    with pytest.raises(dataclasses.FrozenInstanceError):
        spec.tolerance = 1
    with pytest.raises(TypeError):
        spec.variables["D"] = None


@pytest.mark.slow
def test_a_spec_of_format_1_still_opens_whole(tmp_path):
    chart = nomogram.load(DATA / "format-1.toml")
    assert chart.read(D=800, U=1) == approx({"Q": 502.65, "J": 1.216}, rel=1e-4)
    chart.save(tmp_path / "a.svg", lang="es")
    text = (tmp_path / "a.svg").read_text("utf-8")
    assert all(f">{words}<" in text for words in ("Caudal", "límite", "H-1", "smooth", "A note."))


@pytest.mark.parametrize(("name", "unit"), [("ΔT", "°C"), ("deltaT", "K"), ("rise", "Δ°C")])
def test_a_difference_of_temperatures_converts_with_no_offset(name, unit):
    spec = nomogram.Spec([f"P = m*{name}"], {"m": [1, 9], name: {"unit": unit, "range": [5, 50]}})
    assert nomogram.load(spec).solve({"m": 1, name: "54°F"})["P"] == approx(30)
    assert nomogram.load(spec).solve({"m": 1, name: "20 K"})["P"] == approx(20)
    assert nomogram.load(spec, us=True).spec.variables[name].range == approx((9, 90))


@pytest.mark.parametrize(
    ("metric", "us"),
    [
        ("mm/h", "in/h"),
        ("ha", "acre"),
        ("kN/m", "kip/ft"),
        ("cm4", "in4"),
        ("m³/h", "gpm"),
        ("°C", "°F"),
        ("K", "°R"),
        ("Ω", "Ω"),
    ],
)
def test_the_us_unit_is_of_a_like_size(metric, us):
    assert units.customary(metric) == us


def test_a_slope_is_a_ratio_only_where_that_is_certain():
    assert units.number_in("1:200", "m/km") == units.number_in("1 in 200", "‰") == 5
    assert units.number_in("1/200", "m/m") == units.number_in("1:200", "") == 0.005
    with pytest.raises(nomogram.NomogramError, match="ambiguous: write 1:200"):
        units.number_in("1/200", "m/km")
    with pytest.raises(nomogram.NomogramError, match="write 1:50 for the ratio"):
        units.number_in("4/200", "%")
    assert units.number_in("1:1,000", "m/km", decimal_mark=".") == 1


@pytest.mark.parametrize("equation", ["h = sin(a)", "h = tan(a/2)", "a = atan(h)"])
def test_degrees_are_never_taken_for_radians(equation):
    with pytest.raises(nomogram.NomogramError, match="a is in degrees"):
        nomogram.Spec([equation], {"a": {"unit": "°", "range": [1, 80]}})


@pytest.mark.parametrize(
    ("equation", "taken_in"),
    [("h = sin(a)", "rad"), ("h = sin(a*pi/180)", "°"), ("a = 57.29578*asin(h)", "°")],
)
def test_degrees_may_be_converted_in_any_way(equation, taken_in):
    angle = {"unit": "°", "equation_unit": taken_in, "range": [1, 80]}
    assert nomogram.load(nomogram.Spec([equation], {"a": angle})).solve(a=30)["h"] == approx(0.5)


def test_names_run_together_are_pointed_out():
    with pytest.raises(nomogram.NomogramError, match=r"LC is read as one name; write L\*C"):
        nomogram.Spec(["f = 1/√(LC)"], {"L": [1, 2], "C": [1, 2]})


def test_a_value_by_its_name():
    chart = nomogram.load("hazen-williams", constants={"C": "Riveted steel"}, series="sdr17")
    assert chart.spec.constants["C"].value == 95
    assert chart.solve(D="DN110", U=1) == chart.solve(D=96.8, U=1)
    assert (
        nomogram.load("colebrook-white", constants={"ν": 1e-6}).spec.constants["nu"].value == 1e-6
    )
    with pytest.raises(nomogram.NomogramError, match="change it with --set C=130"):
        chart.read(D=200, Q=30, C=130)
