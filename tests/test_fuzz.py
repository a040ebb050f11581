"""Whatever is fed to the readers, the answer is a result or a NomogramError.

The run is short and seeded; `make fuzz` makes it long and random.
"""

import contextlib
import os

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nomogram
from nomogram import typed, units
from nomogram.lettering.typeset import typeset
from nomogram.notation.parser import parse_equation
from nomogram.spec.files import parse_toml
from nomogram.spec.model import KEYS
from nomogram.spec.parts import table
from tests.support import DATA

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
SPEC = (DATA / "format-1.toml").read_text("utf-8")
PIECES = [
    *"xyz+-*/^()=.,; 0129eπ²⁻½√°−×'′\"“”[]{}#\n_%‰\u00a0",
    "sqrt(",
    "ln(",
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
            st.sampled_from(["sqrt", "ln", "exp", "sin", "acos", "abs", "-"]),
            inner,
        )
    ),
    max_leaves=6,
)
ranges = st.sampled_from([(1, 10), (0, 1), (-2, 3), (-9, -1), (1e-3, 1e3)])


@fuzz()
@given(scraps, scraps)
def test_an_equation_that_parses_can_be_typeset(left, right):
    with refusable():
        assert typeset(parse_equation(f"{left}={right}"), 10, ",", 50).width > 0


@fuzz()
@given(scraps, st.sampled_from(["mm", "l/s", "°C", ""]))
def test_a_number_that_is_read_is_finite(text, unit):
    with refusable():
        assert abs(units.number_in(f"1{text}", unit)) < float("inf")


@fuzz()
@given(
    st.lists(
        st.tuples(st.integers(0, len(SPEC)), st.integers(0, 6), scraps), min_size=1, max_size=2
    ),
    st.binary(max_size=2),
)
def test_a_damaged_file_opens_or_is_refused(edits, tail):
    text = SPEC
    for place, length, scrap in edits:
        text = text[:place] + scrap + text[place + length :]
    with refusable():
        data = parse_toml(typed.decode(text.encode(errors="replace") + tail))
        assert nomogram.Spec(**table(data, KEYS)).equations


@fuzz()
@given(st.data(), values)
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
