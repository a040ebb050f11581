"""Whatever is fed to the readers or drawn, the answer is a result or a NomogramError.

The run is short and seeded; `make fuzz` makes it long and random.
"""

import contextlib
import io
import os
import random
import re
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nomogram
from nomogram import typed, units
from nomogram.lettering.typeset import typeset
from nomogram.notation.parser import parse_equation
from nomogram.spec.files import parse_toml
from nomogram.spec.model import KEYS
from nomogram.spec.notices import notices_of
from nomogram.spec.parts import table
from nomogram.spec.written import spec_as_data, spec_from_data
from nomogram.tables.block import Wanted, read_block
from tests.support import DATA, LETTERING, ROOT, slow_if

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
SPEC = (DATA / "format-1.toml").read_text("utf-8")
LONG = (ROOT / "tests/cases/reports/takeoff.csv").read_text("utf-8")
WIDE = "z (m)\nx (m) \\ y (s),1,2,3,4\n1,2,3,4,\n2,3,5,7,9\n3,4,7,10,13\n4,,9,13,17\n"
PIECES = [
    *"xyz+-*/^()=.,; 0129eπ²⁻½√°−×'′\"“”[]{}#\n_%‰\u00a0",
    "sqrt(",
    "ln(",
    "min(",
    "where(x>",
    "\\",
    "#N/A",
    "dBm",
    "10",
    "1e9",
    "mm",
    "in",
    "deg",
]


def fuzz(share=1.0):
    count = int((EXAMPLES or 300) * share)
    return settings(
        max_examples=count,
        derandomize=not EXAMPLES,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def refusable():
    return contextlib.suppress(nomogram.NomogramError)


scraps = st.lists(st.sampled_from(PIECES) | st.characters(), max_size=14).map("".join)
values = st.recursive(
    st.one_of(scraps, st.floats(), st.integers(), st.booleans(), st.none(), st.dates()),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["en", "value", "label", "range", "unit", "x"]), inner, max_size=3
        )
    ),
    max_leaves=5,
)
expressions = st.recursive(
    st.sampled_from(["x", "y", "x", "y", "0", "1", "2", "0.5", "1e9", "pi"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds(
            "{}({})".format,
            st.sampled_from(["sqrt", "ln", "exp", "sin", "acos", "abs", "-", "tanh", "erf"]),
            inner,
        )
        | st.builds("max({}, {})".format, inner, inner)
        | st.builds("where({} < {}, {}, {})".format, inner, inner, inner, inner)
    ),
    max_leaves=6,
)
ranges = st.sampled_from([(1, 10), (0, 1), (-2, 3), (-9, -1), (1e-3, 1e3)])


@fuzz()
@given(scraps, scraps)
@pytest.mark.slow
def test_an_equation_that_parses_can_be_typeset(left, right):
    with refusable():
        assert typeset(LETTERING, parse_equation(f"{left}={right}"), 10, ",", 50).width > 0


@fuzz()
@given(scraps, st.sampled_from(["mm", "l/s", "°C", ""]))
def test_a_number_that_is_read_is_finite(text, unit):
    with refusable():
        assert abs(units.number_in(f"1{text}", unit)) < float("inf")


@st.composite
def damaged(draw, text):
    edits = st.tuples(st.integers(0, len(text)), st.integers(0, 6), scraps)
    for place, length, scrap in draw(st.lists(edits, min_size=1, max_size=3)):
        text = text[:place] + scrap + text[place + length :]
    return text.encode(errors="replace") + draw(st.binary(max_size=2))


@fuzz()
@given(damaged(SPEC))
@pytest.mark.slow
def test_a_damaged_file_opens_or_is_refused(data):
    with refusable():
        spec = nomogram.Spec(**table(parse_toml(typed.decode(data).text), KEYS))
        assert spec.equations and all(notices_of(spec))


@fuzz()
@given(scraps, st.sampled_from(["", "/s", "2", "^-1", "*°C"]))
def test_a_unit_with_an_si_unit_converts_to_it(text, tail):
    with refusable():
        si = units.coherent(text + tail)
        assert units.conversion(text + tail, si).factor > 0


def check_table(path):
    with refusable():
        assert read_block(path, Wanted({name: [] for name in "HTxyz"}, 2)).columns
    with refusable():
        spec = nomogram.Spec(table=path)
        assert all(notices_of(spec)) and all(fit.worst < 1 for fit in spec.table.fits)


@fuzz(share=0.2)
@given(damaged(LONG) | damaged(WIDE))
@pytest.mark.slow
def test_a_damaged_table_gives_a_surface_or_is_refused(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(data)
    check_table(tmp_path / "t.csv")


@fuzz(share=0.1)
@given(st.data())
def test_a_damaged_workbook_gives_a_surface_or_is_refused(tmp_path, data):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in WIDE.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(saved)
    with zipfile.ZipFile(saved) as whole, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as spoilt:
        chosen = data.draw(st.sampled_from([name for name in whole.namelist() if "xl/w" in name]))
        for name in whole.namelist():
            text = whole.read(name).decode()
            spoilt.writestr(name, data.draw(damaged(text)) if name == chosen else text)
    check_table(tmp_path / "t.xlsx")


@fuzz(share=0.1)
@given(st.lists(st.tuples(*[st.integers(-2, 6) | st.floats()] * 3), min_size=9, max_size=30))
def test_any_columns_give_a_surface_or_are_refused(cells):
    with refusable():
        spec = nomogram.Spec(table=dict(zip("xyz", zip(*cells, strict=True), strict=True)))
        assert all(fit.worst < 1 for fit in spec.table.fits)


@fuzz(share=0.3)
@given(st.data(), values)
def test_a_damaged_carried_table_is_taken_or_refused(data, value):
    whole = spec_as_data(nomogram.Spec(table={"x": [1, 2, 3, 4], "y": [1, 4, 9, 16]}))
    holder = data.draw(st.sampled_from([whole, whole["table"], whole["table"]["cells"][0]]))
    holder[data.draw(st.sampled_from(list(holder)))] = value
    with refusable():
        assert spec_from_data(whole).variables


@fuzz()
@given(st.data(), values)
@pytest.mark.slow
def test_any_value_under_any_key_is_taken_or_refused(data, value):
    whole = holder = parse_toml(SPEC)
    key = data.draw(st.sampled_from(list(holder)))
    while isinstance(holder[key], dict) and data.draw(st.booleans()):
        holder, key = holder[key], data.draw(st.sampled_from(list(holder[key])))
    holder[key] = value
    with refusable():
        assert nomogram.Spec(**whole).equations


@fuzz(share=0.1)
@given(expressions, expressions, ranges, ranges)
def test_any_formula_is_solved_or_refused(first, second, x, y):
    with refusable():
        chart = nomogram.load(nomogram.Spec([f"z + {first} = x*y + {second}"], {"x": x, "y": y}))
        assert abs(chart.solve(x=x[1], y=y[1])["z"]) < float("inf")


SHAPES = ["{}", "{}", "{}^2", "{}^1.5", "1/{}", "sqrt({})", "ln(1 + {})", "exp({}/10)", "(2 + {})"]
SHAPES += ["sin({}/8)", "tanh({}/5)", "max({}, 2)"]
SPANS = [(1, 10), (1, 10), (0.5, 4), (0, 5), (0.1, 100), (2, 3), (-3, 6)]
# A long run starts anywhere, and the name of a case that fails holds its seed.
FIRST_SEED = int(os.environ.get("FUZZ_SEED", 0))
QUICK_FORMULAS = 2
FORMULAS = EXAMPLES // 300 or 40
# Of the first forty, only these may be refused: two poles, a variable that cancels out, and three
# that are too hard. Of later seeds nothing is known.
MUST_DRAW = set(range(40)) - {6, 29, 13, 34, 35, 37}


def random_formula(seed):
    """Two to four variables, of which one may enter twice, joined at random."""
    chance = random.Random(seed)
    names = "xyuv"[: chance.choice([1, 2, 2, 2, 3, 3])]
    uses = [*names, *chance.sample(names, chance.randint(0, 1))]
    parts = [f"({chance.choice(SHAPES).format(name)})" for name in uses]
    while len(parts) > 1:
        chance.shuffle(parts)
        parts.append(f"({parts.pop()} {chance.choice('++-***//')} {parts.pop()})")
    result = chance.choice(["z", "z", "z", "z^2", "z + z^3"])
    return f"{result} = {parts[0]}", {name: chance.choice(SPANS) for name in names}


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(FIRST_SEED + index, marks=slow_if(index >= QUICK_FORMULAS))
        for index in range(FORMULAS)
    ],
)
@pytest.mark.slow
def test_any_formula_is_drawn_and_proved_or_clearly_refused(seed, tmp_path):
    equation, spans = random_formula(seed)
    try:
        chart = nomogram.load(nomogram.Spec([equation], spans))
        chart.save(tmp_path / "sheet.svg")
    except nomogram.NomogramError as error:
        assert seed not in MUST_DRAW, error
        assert len(str(error).split()) > 4 and not re.search(r"\b(nan|inf|None)\b", str(error))
    else:
        assert nomogram.verify(tmp_path / "sheet.svg").ok
