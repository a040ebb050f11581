"""Equations look as they do in a textbook, and what is printed is what is computed."""

import math
import operator
import random
import tomllib

import numpy as np
import pytest

from nomogram.drawing import MM_PER_PT, Path, Text
from nomogram.lettering import fonts
from nomogram.lettering.blocks import spelling_of
from nomogram.lettering.textbook import in_textbook_form
from nomogram.lettering.typeset import typeset
from nomogram.notation.parser import parse_equation
from nomogram.notation.tree import Call, Name, Negation, Number, Operation, names_in, walk
from tests.lettering.by_eye import worked_out
from tests.support import CASES, LETTERING, ROOT

SIZE = 10.5
EM = SIZE * MM_PER_PT
# The width, and whether it is to be low: built up, on one line, and broken into lines.
FORMS = {"built up": (1000, False), "low": (1000, True), "broken": (45, False)}
OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "<": operator.lt,
    "≤": operator.le,
    ">": operator.gt,
    "≥": operator.ge,
}
IN_NUMPY = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "asinh": "arcsinh"}


def tree_of(text):
    return parse_equation(f"z = {text}").right


def block_of(text, width=1000, is_low=False, mark="."):
    return typeset(LETTERING, tree_of(text), SIZE, mark, width, is_low)


def texts(block):
    return [item for item in block.items if isinstance(item, Text)]


def spelt(block):
    """The ink in its order, with ^ before small type that is raised, and ─ √ ▯ for drawn signs."""
    words = []
    for item in block.items:
        if isinstance(item, Path):
            words.append({2: "─", 5: "√"}.get(len(item.points), "▯"))
        else:
            words.append(f"^{item.text}" if item.size_pt < SIZE and item.y > 0 else item.text)
    return " ".join(words)


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("150*1e-6*x", "150 × 10 ^− ^6 x"),
        ("1e-06*x + 2.5e3", "10 ^− ^6 x + 2.5 × 10 ^3"),
        ("0.278*V*2.5", "0.278 × 2.5 V"),
        ("2*(1/3)*x", "2 × 1 ─ 3 x"),
        ("100000*.5", "100 000 × 0.5"),
        ("tan(p*deg)", "tan p °"),
        ("cos(15*(hour - 12)*deg)", "cos [ 15 ° ( hour − 12 ) ]"),
        ("tan((45 + phi/2)*deg)^2", "tan ^2 ▯ 45 ° + φ ° ─ 2 ▯"),
        ("atan(x)/deg", "180 ─ π arctan x"),
        ("exp(mu*theta*deg)", "exp ( μ θ π / 180 )"),
        ("L/1000*sqrt(2*h/(k*t/1000))", "L ─ 1000 √ 2 h ─ k t / 1000"),
        ("a/b/c", "a ─ b c"),
        ("-a/b", "− a ─ b"),
        ("a + -2*b", "a − 2 b"),
        ("(1 - a/(b + c))/2", "1 ─ 2 ▯ 1 − a ─ b + c ▯"),
        ("C*(D/4)^0.63", "C ( D / 4 ) ^0.63"),
        ("sin(a)*cos(2*b)", "sin a cos 2 b"),
        ("sin(a)*b", "sin ( a ) b"),
        ("ln(age) + ln(x)^2", "ln ( age ) + ( ln x ) ^2"),
        ("60*w*dose", "60 w · dose"),
        ("ceil(A/a)*floor(x)", "⌈ A / a ⌉ ⌊ x ⌋"),
        ("abs(a*abs(b)*c)", "abs ( a | b | c )"),
    ],
)
def test_each_form_is_set_as_a_textbook_sets_it(text, printed):
    assert spelt(block_of(text)) == printed


@pytest.mark.parametrize(
    ("text", "printed"),
    [("x/2.5e3", "x / ( 2.5 × 10 ^3 )"), ("sin(x)/x", "sin ( x ) / x"), ("a/b*c", "( a / b ) c")],
)
def test_a_slash_leaves_no_doubt_of_its_reach(text, printed):
    assert spelt(block_of(text, is_low=True)) == printed


def test_a_decimal_comma_makes_the_list_take_semicolons():
    assert spelt(block_of("min(x, 0.5)", mark=",")) == "min ( x ; 0,5 )"


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("where(x >= 0, a, b)", "ax≥0bx<0"),
        ("where(x < 1, a, where(x <= 2, b, c))", "ax<1b1≤x≤2cx>2"),
        ("where(x > 2e5, a, where(x >= 1, b, c))", "ax>2×105b2×105≥x≥1cx<1"),
        ("where(x < 2, a, where(x < 1, b, c))", "ax<2bx<1cx≥1x≥2"),
    ],
)
def test_cases_stand_beside_their_conditions(text, printed):
    assert "".join(each.text for each in texts(block_of(text))) == printed


def test_the_brace_of_cases_is_closed_only_if_it_is_part_of_more():
    for text, braces in (("where(x < 1, a, b)", 1), ("where(x < 1, a, b) + c", 2)):
        block = typeset(LETTERING, parse_equation(f"z = {text}"), SIZE, ".", 1000)
        assert spelt(block).count("▯") == braces


def test_no_fraction_has_more_than_two_storeys():
    assert block_of("1/(1 + 1/(1 + 1/x))").height == pytest.approx(2 * EM + 0.6)
    assert block_of("C*(D/4)*sin(x/2)", is_low=True).height == pytest.approx(EM)


def test_an_exponent_stands_clear_above_a_subscript():
    _, subscript, exponent = texts(block_of("T1^4"))
    assert exponent.x == pytest.approx(subscript.x)
    assert exponent.y - subscript.y > fonts.CAPITAL * subscript.size_pt * MM_PER_PT


def test_a_long_equation_breaks_before_a_sign_and_keeps_to_its_width():
    text = "-2*sqrt(2*g*D*J) * log10(k/(3.7*D) + 2.51*nu/(D*sqrt(2*g*D*J))) + a*b*c*d - e*f"
    printed = texts(block_of(text, 70, is_low=True))
    assert next(each.text for each in printed if each.y < -5) == "+"
    assert max(fonts.bounds(each).right for each in printed) <= 70


def value_of(node, values):
    match node:
        case Number(value, _):
            return np.float64(value)
        case Name(name):
            return values[name]
        case Negation(operand):
            return -value_of(operand, values)
        case Operation(sign, left, right):
            return OPERATORS[sign](value_of(left, values), value_of(right, values))
    arguments = [value_of(argument, values) for argument in node.arguments]
    if node.function in ("min", "max"):
        return getattr(np, node.function)(arguments)
    if node.function == "erf":
        return math.erf(*arguments)
    return getattr(np, IN_NUMPY.get(node.function, node.function))(*arguments)


def reads_as_computed(tree, form, chance):
    """Whether the tree has a value at some point; if so, its ink must have the same."""
    width, is_low = FORMS[form]
    block = typeset(LETTERING, tree, SIZE, ".", width, is_low)
    for _ in range(20):
        values = {name: np.float64(10 ** chance.uniform(-1, 1)) for name in names_in(tree)}
        values |= {"pi": np.float64(math.pi), "deg": np.float64(math.pi / 180)}
        parts = [value_of(part, values) for part in walk(tree)]
        if all(abs(part) < 1e9 for part in parts):
            printed = {}
            for name, value in values.items():
                stem, subscript, primes = spelling_of(name)
                printed[stem + (f"_{subscript}" if subscript else "") + primes] = value
            expected = pytest.approx(parts[0], rel=1e-5, abs=1e-12)
            assert worked_out(block, EM, printed) == expected, spelt(block)
            return True
    return False


def sides_of_every_equation():
    for path in sorted([*(ROOT / "charts").glob("*.toml"), *CASES.glob("**/*.toml")]):
        spec = tomllib.loads(path.read_text("utf-8", "replace"))
        equations = spec.get("equations", [])
        for text in [equations] if isinstance(equations, str) else equations:
            if "where" not in text:
                tree = parse_equation(
                    text, [*spec.get("variables", ()), *spec.get("constants", ())]
                )
                yield from (tree.left, tree.right)


def any_text(chance, depth):
    if not depth or chance.random() < 0.15:
        return chance.choice(
            ["a", "x", "x", "T1", "Re", "f", "2", "3", "0.5", "1e-1", "1.5e1", "pi"]
        )
    forms = ["{}+{}", "{}-{}", "-{}", "{}^{}", "{}^2", "{}*deg", "deg*{}", "{}/deg", "min({}, {})"]
    forms += 4 * ["{}*{}", "{}/{}"] + ["sin({}*deg)", "cos({})^2"]
    forms += [f"{name}({{}})" for name in ("sin", "ln", "log10", "sqrt", "exp", "abs", "atan")]
    parts = (any_text(chance, depth - 1) for _ in range(2))
    return f"({chance.choice(forms).format(*parts)})"


@pytest.mark.usefixtures("allow_nan")
@pytest.mark.parametrize("form", FORMS)
def test_the_ink_of_every_equation_at_hand_has_its_value(form):
    chance = random.Random(1)
    read = [
        reads_as_computed(tree, form, chance) for tree in dict.fromkeys(sides_of_every_equation())
    ]
    assert sum(read) > 0.95 * len(read) > 150


@pytest.mark.usefixtures("allow_nan")
@pytest.mark.parametrize("form", FORMS)
def test_the_ink_of_any_formula_has_its_value(form):
    chance = random.Random(2)
    trees = [tree_of(any_text(chance, 4)) for _ in range(300)]
    trees += map(tree_of, ("floor(a/(x + 1))*ceil(9*a)", "ceil((a + 7)/x)^2 + floor(9*x)"))
    assert sum(reads_as_computed(tree, form, chance) for tree in trees) > 250


def test_of_any_cases_just_one_holds_and_it_has_the_value():
    def holds(test, x):
        if isinstance(test.right, Operation):  # as 1 ≤ x < 2
            first = Operation(test.operator, test.left, test.right.left)
            return holds(first, x) and holds(test.right, x)
        return value_of(test, {"x": x})

    def case_of(node, x):
        if not isinstance(node, Call):
            return node.value
        pairs = zip(node.arguments[::2], node.arguments[1::2], strict=True)
        (value,) = (value for value, test in pairs if holds(test, x))
        return case_of(value, x)

    chance = random.Random(3)
    for _ in range(200):
        text = "9"
        for value in range(3):
            sign = chance.choice(["<", "<=", ">", ">="])
            text = f"where(x {sign} {chance.randint(1, 3)}, {value}, {text})"
        tree = tree_of(text)
        for x in np.arange(0.5, 4, 0.5):
            assert case_of(in_textbook_form(tree), x) == value_of(tree, {"x": x}), text
