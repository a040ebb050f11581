"""Units mean what an engineer means, or are refused with both meanings."""

import math
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import nomogram
from nomogram import units
from nomogram.spec.files import catalogue, read_spec
from nomogram.spec.notices import notices_of
from nomogram.units import measures
from tests.support import ROOT, rows

REPORTS = ROOT / "tests" / "cases" / "reports"


@pytest.mark.parametrize("row", rows("unit_factors.csv"), ids=lambda row: row["unit"])
def test_a_spelling_has_its_size(row):
    assert units.conversion(row["unit"], row["si"]).apply(1) == approx(
        float(row["factor"]), rel=1e-6
    )
    assert units.conversion(row["si"], row["unit"]).undo(1) == approx(
        float(row["factor"]), rel=1e-6
    )


def test_the_table_differs_from_pint_only_on_purpose():
    def agrees(name):
        ours = [meaning.measure for meaning in measures.unusual(name)[:4]]
        return all(
            any(m.kind == theirs.kind and m.size == approx(theirs.size, rel=5e-6) for m in ours)
            for _, theirs in measures.from_pint(name)
        )

    levels = {
        name for name in measures.table()[0] if name.startswith(("dB", "decibel", "Np", "neper"))
    }
    differing = {name for name in measures.table()[0].keys() - levels if not agrees(name)}
    trade = "mil mils bbl bbls barrel barrels kbbl MG MT mt mb mca cp cfm kmph pct TR PS G gauss"
    assert differing <= set(trade.split())


@pytest.mark.slow
def test_common_units_do_not_load_pint():
    script = (
        "import sys, nomogram; from nomogram.spec.notices import notices_of;"
        "notices_of(nomogram.load('colebrook-white', us=True, series='sdr17').spec);"
        "sys.exit('pint' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("45°", "%", "tangent"),
        ("45°", "1", "tangent"),
        ("1:200", "°", "tangent"),
        ("50 1/s", "rpm", "revolutions or radians"),
        ("2 mm/rev", "mm", "revolution or by the radian"),
        ("3 ton", "kg", "short_ton or long_ton or tonne"),
        ("3 gr", "kg", "gram or grain"),
        ("3 Mm", "m", "ambiguous"),
        ("3 MM3", "m3", "ambiguous"),
        ("3 MA", "A", "ambiguous"),
        ("3 mw", "W", "mW or MW"),
        ("3 ML/MIN", "l/s", "ambiguous"),
        ("3 MBtu", "J", "kBtu or MMBtu"),
        ("3 Mlb", "kg", "unknown unit"),
        ("3 Nm3/h", "m3/h", "amount of gas"),
        ("3 scfm", "cfm", "amount of gas"),
        ("3 barg", "kPa", "atmosphere"),
        ("3 dB", "%", "10 log"),
        ("3 octave", "1", "logarithmic"),
        ("0 W", "dBm", "no value"),
        ("3 kg", "N", "kgf"),
        ("3 m", "kPa", "cannot be converted"),
        ("3 m1/3", "m", "unknown unit"),
        ("40°75'", "°", "under 60"),
    ],
)
def test_what_has_two_meanings_or_none_is_refused(text, unit, message):
    with pytest.raises(nomogram.NomogramError, match=message):
        units.number_in(text, unit)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("40°30'", "°", 40.5),
        ("-0° 30′ 36″", "°", -0.51),
        ("5' 6\"", "m", 1.6764),
        ("5 ft 6 1/2 in", "in", 66.5),
        ("１２．５ｍｍ", "m", 0.0125),
        ("200bbl/d", "m3/d", 31.79746),
        ("20℃", "°F", 68),
        ("32 deg F", "°C", 0),
        ("20 C", "K", 293.15),
        ("9 Δ°F", "°C", 5),
        ("50 W", "dBW", 16.9897),
        ("30 dBm", "W", 1),
        ("30 dBm", "dBW", 0),
        ("60 dBµV", "mV", 1),
    ],
)
def test_a_value_as_it_is_typed(text, unit, value):
    assert units.number_in(text, unit) == approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("unit", "si"),
    [
        ("l/s", "m3/s"),
        ("m/km", "m/m"),
        ("%", "1"),
        ("°", "rad"),
        ("°C", "K"),
        ("rpm", "rad/s"),
        ("kHz", "Hz"),
        ("kg/cm2", "N/m2"),
        ("kNm", "N·m"),
        ("Btu/(h*ft2*°F)", "J/(s·m2·K)"),
        ("W/(m·K)", "W/(m·K)"),
        ("dB", "dB"),
    ],
)
def test_the_si_unit_of_a_kind(unit, si):
    assert units.coherent(unit) == si


@pytest.mark.parametrize("unit", ["mca", "dBm", "barg", "ton", "C", "widgets"])
def test_si_is_never_guessed(unit):
    with pytest.raises(nomogram.NomogramError, match="no certain SI unit"):
        nomogram.Spec(["y = 2*x"], {"x": {"unit": unit}}, equation_units="SI")


@pytest.mark.parametrize(
    ("case", "givens", "answer"),
    [
        ("hz-beside-rpm", {"T": 10, "w": "50Hz"}, {"P": 3141.6}),
        ("hz-as-equation-unit", {"w": 50, "L": 0.1}, {"X": 31.416}),
        ("temperature-rise", {"m": 10, "dT": "90°F"}, {"Q": 2093}),
        ("decibel-second-unit", {"Pf": "16.9897 dBW", "Pr": 0.5}, {"RL": 20}),
    ],
)
def test_a_reported_case(case, givens, answer):
    assert nomogram.load(REPORTS / f"{case}.toml").solve(givens) == approx(answer, rel=1e-4)


def test_a_slope_in_degrees_is_refused():
    with pytest.raises(nomogram.NomogramError, match="45° is 100%"):
        nomogram.load(REPORTS / "slope-in-degrees.toml").solve(L=100, J="45°")


def test_a_scale_may_be_graduated_in_decibels():
    chart = nomogram.load(REPORTS / "decibel-second-unit.toml", units={"Pf": "dBm"})
    assert chart.spec.variables["Pf"].range == approx((36.9897, 46.9897))
    assert chart.solve(Pf=40, Pr=1) == approx({"RL": 10})


def spec_of(equation, /, equation_units=None, constants=None, **own):
    variables = {name: {"unit": unit, "range": [1, 99]} for name, unit in own.items()}
    return nomogram.Spec(equation, variables, constants=constants, equation_units=equation_units)


def test_what_may_be_a_difference_of_temperatures_is_not_guessed():
    with pytest.raises(nomogram.NomogramError, match=r"32\.22 °C as a temperature, but 50 as a"):
        nomogram.load(spec_of("Q = 4.186*m*x", m="kg", x="°C")).solve(m=10, x="90°F")
    (notice,) = notices_of(spec_of("x = a - b", "SI", a="°C", b="°C", x="°C"))
    assert "suggest a difference" in notice
    assert not notices_of(spec_of("x = a - b", "SI", a="°C", b="°C", x="Δ°C"))


@pytest.mark.parametrize("unit", ["W", "kW"])
def test_electric_power_stays_in_watts_in_us_units(unit):
    spec = nomogram.load(spec_of("P = V*I", V="V", I="A", P=unit), us=True).spec
    assert spec.variables["P"].unit == unit


@pytest.mark.parametrize(
    ("spec", "factor"),
    [
        (read_spec(REPORTS / "units-forgotten.toml"), "1000"),
        (spec_of("P = T*w", T="Nm", w="rpm", P="W"), "9.549"),
        (spec_of("e = a*b", a="%", b="%", e="%"), "100"),
        (spec_of("h = L*J", L="m", J="%", h="m"), "100"),
        (spec_of("c = sqrt(a^2 + b^2)", a="m", b="ft", c="m"), "10.76"),
        (spec_of("Re = U*D/nu", U="m/s", D="mm", nu="m2/s"), "1000"),
        (spec_of("h = U^2/(2*g)", constants={"g": 9.81}, U="m/s", h="cm"), "100"),
        (spec_of(["A = pi/4*D^2", "Q = A*U"], D="mm", U="m/s", Q="m3/s"), "1000000"),
        (spec_of("y = exp(-t/tau)", t="ms", tau="s"), "1000"),
        (spec_of("s = r*a", r="m", a="°", s="m"), "57.3"),
    ],
)
def test_units_that_disagree_in_size_have_a_notice(spec, factor):
    (notice,) = notices_of(spec)
    assert f"factor of {factor}:" in notice and 'equation_units = "SI"' in notice


@pytest.mark.parametrize(
    "spec",
    [
        spec_of("Q = pi/4*D^2*U", "as shown", D="mm", U="m/s", Q="l/s"),
        spec_of("Q = pi/4*D^2*U", "SI", D="mm", U="m/s", Q="l/s"),
        spec_of("Q = pi/4*D^2*U/1000", D="mm", U="m/s", Q="l/s"),
        spec_of("T = 9550*P/n", T="Nm", P="kW", n="rpm"),
        spec_of("s = F/A", F="N", A="mm2", s="MPa"),
        spec_of("J = 0.00092*U^1.75/D^1.25", D="mm", U="m/s", J="m/km"),
        spec_of("h = L*sin((90 - a)*deg)", L="m", a="°", h="m"),
        spec_of("c = p*n", p="$/kg", n="kg", c="$"),
        spec_of("Q = 2.448*D^2*V", D="in", V="ft/s", Q="gpm"),
        spec_of("k = 0.00216*w^2.44*c^1.84", w="%", c="%", k="%"),
        spec_of("b = 75/(1 + 0.728*w*p)", w="%", p="%", b="%"),
    ],
)
def test_a_sound_or_empirical_formula_has_no_notice(spec):
    assert notices_of(spec) == []


def test_the_first_advice_on_units_changes_no_reading():
    units = {"D": "in", "V": "ft/s", "Q": "gpm"}
    (notice,) = notices_of(spec_of("Q = 1.51*D^2*V", **units))  # with a discharge coefficient
    first = re.findall(r'equation_units = "(.*?)"', notice)[0]
    advised = nomogram.load(spec_of("Q = 1.51*D^2*V", first, **units))
    assert advised.solve(D=10, V=5)["Q"] == pytest.approx(755)


def test_no_catalogue_chart_has_a_notice():
    assert [notice for path in catalogue().values() for notice in notices_of(read_spec(path))] == []


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (spec_of("P = 2*pi*n*T", "SI", n="rpm", T="Nm", P="kW"), '"rev/s"'),
        (spec_of("h = sin(a*deg)", "SI", a="°"), "converts it twice"),
        (spec_of("s = F/A", "SI", F="lb", A="in2", s="psi"), "F is a weight"),
    ],
)
def test_a_trap_of_si_has_a_notice(spec, words):
    assert words in "".join(notices_of(spec))


# Each unit with its size in SI, and its zero, as the handbooks give them.
SIZES = {
    "D": {"m": (1, 0), "mm": (1e-3, 0), "in": (0.0254, 0), "mil": (2.54e-5, 0)},
    "n": {"rad/s": (1, 0), "rpm": (math.pi / 30, 0), "Hz": (2 * math.pi, 0)},
    "p": {"Pa": (1, 0), "KPA": (1e3, 0), "kg/cm2": (98066.5, 0), "psi": (6894.757293, 0)},
    "T": {"K": (1, 0), "°C": (1, 273.15), "°F": (5 / 9, 459.67 * 5 / 9)},
    "P": {"W": (1, 0), "KW": (1e3, 0), "PS": (735.49875, 0), "Btu/h": (0.2930711, 0)},
}
some_units = st.fixed_dictionaries({n: st.sampled_from(list(own)) for n, own in SIZES.items()})


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(some_units, some_units, some_units, st.floats(0.05, 0.95))
@pytest.mark.slow
def test_a_change_of_units_never_changes_a_physical_reading(first, shown, typed_in, share):
    ranges = {"D": (0.1, 1), "n": (10, 300), "p": (1e4, 1e6), "T": (280, 400)}

    def written(name, value, unit):
        size, zero = SIZES[name][unit]
        return f"{(value - zero) / size!r} {unit}"

    variables = {
        name: {"unit": first[name], "range": [written(name, end, typed_in[name]) for end in ends]}
        for name, ends in ranges.items()
    }
    variables["n"]["equation_unit"] = "rad/s"
    variables["P"] = {"unit": first["P"]}
    spec = nomogram.Spec(["P = p*D^3*n*sqrt(T/300)"], variables, equation_units="SI")
    si = {name: low + share * (high - low) for name, (low, high) in ranges.items()}
    givens = {name: written(name, value, typed_in[name]) for name, value in si.items()}
    power = nomogram.load(spec, units=shown).solve(givens)["P"] * SIZES["P"][shown["P"]][0]
    assert power == approx(si["p"] * si["D"] ** 3 * si["n"] * (si["T"] / 300) ** 0.5, rel=1e-6)
