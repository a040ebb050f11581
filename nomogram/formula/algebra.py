"""Expressions in a light normal form: sums and products are flat, and constants are folded."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nomogram.errors import NomogramError
from nomogram.geometry.span import SAME, Array

_NOISE = 1e-12  # the share of a value that rounding and a change of units may leave wrong


def _onto_one(value: Array) -> Array:
    """A sine or cosine that is 1 or -1 but for rounding, as exactly that."""
    return np.where(np.abs(np.abs(value) - 1) < _NOISE, np.sign(value), value)


def _inverse_erf(value: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf((value + 1) / 2) / math.sqrt(2) if 0 < value + 1 < 2 else math.nan


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "ln": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": lambda value: np.arcsin(_onto_one(value)),
    "acos": lambda value: np.arccos(_onto_one(value)),
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfinv": np.vectorize(_inverse_erf, otypes=[float]),  # only the algebra writes it
    "floor": np.floor,
    "ceil": np.ceil,
    "min": np.minimum,
    "max": np.maximum,
    "where": lambda test, a, b: np.where(test > 0, a, np.where(test <= 0, b, np.nan)),
    "abs": np.abs,
    "sign": np.sign,
    "^": np.power,
}


class Tabulated(str):
    """The head of a function that a table gives. It equals no other, whatever its name.

    "table" is a fitted surface. "within" takes a value and then the table's givens: it returns
    the value where the table covers those givens, and NaN elsewhere.
    """

    function: Callable[..., Any]

    def __new__(cls, name: str, function: Callable[..., Any]) -> "Tabulated":
        head = super().__new__(cls, name)
        head.function = function
        return head

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    __hash__ = str.__hash__


class Implicit(Tabulated):
    """The head of a function whose every value is a root that has to be sought, which is slow."""


def _function(head: str) -> Callable[..., Any]:
    return head.function if isinstance(head, Tabulated) else _FUNCTIONS[head]


@dataclass(slots=True)  # never changed, but a frozen one takes twice as long to make
class Expr:
    """`head` is "number", "name", "+", "*", "^" or a function. Build with the functions below.

    "where" has three parts: it is the second if the first is above zero, and else the third.
    """

    head: str
    parts: tuple["Expr", ...] = ()
    value: float = 0.0
    name: str = ""
    names: frozenset[str] = field(default=frozenset(), compare=False)
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._hash = hash((self.head, self.parts, self.value, self.name))

    def __hash__(self) -> int:
        return self._hash

    @property
    def is_number(self) -> bool:
        return self.head == "number"

    def __add__(self, other: "Expr | float") -> "Expr":
        return add(self, _lift(other))

    def __sub__(self, other: "Expr | float") -> "Expr":
        return add(self, -_lift(other))

    def __mul__(self, other: "Expr | float") -> "Expr":
        return multiply(self, _lift(other))

    def __truediv__(self, other: "Expr | float") -> "Expr":
        return multiply(self, _lift(other) ** -1)

    def __pow__(self, other: "Expr | float") -> "Expr":
        return power(self, _lift(other))

    def __neg__(self) -> "Expr":
        return self * -1

    def walk(self) -> Iterator["Expr"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def operands(self, head: str) -> tuple["Expr", ...]:
        return self.parts if self.head == head else (self,)

    def __str__(self) -> str:
        def bracketed(part: Expr, heads: str) -> str:
            negative = "^" in heads and part.value < 0
            return f"({part})" if part.head in heads or negative else str(part)

        if not self.parts:
            return self.name or f"{self.value:.6g}"
        if self.head == "+":
            return " + ".join(map(str, self.parts)).replace("+ -", "- ")
        if self.head == "*":
            under = [part**-1 for part in self.parts if base_and_exponent(part)[1] < 0]
            over = [part for part in self.parts if base_and_exponent(part)[1] > 0] or [ONE]
            text = "*".join(bracketed(part, "+") for part in over)
            text = "-" + text[3:] if text.startswith("-1*") else text
            return text + "".join(f"/{bracketed(part, '+*')}" for part in under)
        if self.head == "^":
            return f"{bracketed(self.parts[0], '+*^')}^{bracketed(self.parts[1], '+*')}"
        first, *rest = map(str, self.parts)
        if _is_bound(self):
            return f"({first})"
        if self.head == "where":
            first += " > 0"
        return f"{self.head}({', '.join([first, *rest])})"


def number(value: float) -> Expr:
    if not math.isfinite(value):
        raise NomogramError("a constant part has no real value, divides by zero or is too large")
    return Expr("number", value=float(value))


def symbol(name: str) -> Expr:
    return Expr("name", name=name, names=frozenset([name]))


ZERO, ONE = number(0), number(1)


def _lift(value: Expr | float) -> Expr:
    return value if isinstance(value, Expr) else number(value)


def _node(head: str, *parts: Expr) -> Expr:
    return Expr(head, parts, names=frozenset().union(*[part.names for part in parts]))


def coefficient(term: Expr) -> tuple[float, Expr]:
    """The term as a number times the rest."""
    first, *rest = term.operands("*")
    if not first.is_number:
        return 1.0, term
    if not rest:
        return first.value, ONE
    return first.value, rest[0] if len(rest) == 1 else _node("*", *rest)


def add(*terms: Expr) -> Expr:
    totals: dict[Expr, float] = {}

    def gather(term: Expr, times: float) -> None:
        size, rest = coefficient(term)
        if rest.head == "+":
            for inner in rest.parts:
                gather(inner, times * size)
        else:
            total = totals.get(rest, 0.0) + times * size
            totals[rest] = 0.0 if abs(total) < _NOISE * abs(times * size) else total

    for term in terms:
        gather(term, 1.0)
    kept = [rest if size == 1 else rest * size for rest, size in totals.items() if size]
    return _node("+", *kept) if len(kept) > 1 else next(iter(kept), ZERO)


def multiply(*factors: Expr) -> Expr:
    size = 1.0
    exponents: dict[Expr, float] = {}
    for factor in [inner for outer in factors for inner in outer.operands("*")]:
        if factor.is_number:
            size *= factor.value
        else:
            base, exponent = base_and_exponent(factor)
            exponents[base] = exponents.get(base, 0.0) + exponent
    kept = [base if n == 1 else base**n for base, n in exponents.items() if abs(n) > 1e-13]
    if any(factor.head == "*" for factor in kept):
        return multiply(number(size), *kept)
    if not kept or size == 0:
        return number(size)
    kept.sort(key=lambda factor: (sorted(factor.names), factor.head))
    parts = kept if size == 1 else [number(size), *kept]
    return _node("*", *parts) if len(parts) > 1 else parts[0]


def base_and_exponent(factor: Expr) -> tuple[Expr, float]:
    if factor.head == "^" and factor.parts[1].is_number:
        return factor.parts[0], factor.parts[1].value
    return factor, 1.0


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_number:
        if base.is_number:
            with np.errstate(all="ignore"):
                return number(np.power(base.value, exponent.value))
        if exponent.value in (0, 1):
            return base if exponent.value else ONE
        # Only whole powers distribute whatever the signs are.
        if exponent.value.is_integer() and base.head == "*":
            return multiply(*(part**exponent for part in base.parts))
        if exponent.value.is_integer() and base.head == "^":
            return base.parts[0] ** (base.parts[1] * exponent)
    return _node("^", base, exponent)


def call(function: str, argument: Expr, *more: Expr) -> Expr:
    if function == "where" and (argument.is_number or more[0] == more[1]):
        return more[1] if argument.value <= 0 else more[0]
    if function in ("min", "max") and len(more) > 1:
        return call(function, call(function, argument, more[0]), *more[1:])
    if function == "sqrt":
        return argument**0.5
    if function == "log10":
        return call("ln", argument) / math.log(10)
    if all(part.is_number for part in (argument, *more)):
        with np.errstate(all="ignore"):
            return number(float(evaluate(_node(function, argument, *more), {})))
    return _node(function, argument, *more)


def pieces(expr: Expr) -> tuple[Expr, Expr, Expr] | None:
    """For a function in pieces: a test, its value where that is above zero, and elsewhere."""
    match expr.head, expr.parts:
        case "where", (test, above, below):
            return test, above, below
        case "max", (first, second):
            return first - second, first, second
        case "min", (first, second):
            return first - second, second, first
        case "abs", (inner,):
            return inner, inner, -inner
    return None


def rebuild(head: str, parts: list[Expr]) -> Expr:
    builders: dict[str, Callable[..., Expr]] = {"+": add, "*": multiply, "^": power}
    return builders[head](*parts) if head in builders else call(head, *parts)


def substitute(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    if expr in replacements:
        return replacements[expr]
    if not expr.parts or not any(old.names <= expr.names for old in replacements):
        return expr
    return rebuild(expr.head, [substitute(part, replacements) for part in expr.parts])


def has_roots(exprs: Iterable[Expr]) -> bool:
    """Whether evaluating any of them means seeking a root."""
    return any(isinstance(part.head, Implicit) for expr in exprs for part in expr.walk())


def _is_bound(expr: Expr) -> bool:
    return isinstance(expr.head, Tabulated) and str(expr.head) == "within"


def unbounded(expr: Expr) -> Expr:
    """The expression with each table's surface run on beyond its data.

    This is for searching and constructing. Answers are read from the bounded form.
    """
    bounds = {part: part.parts[0] for part in expr.walk() if _is_bound(part)}
    return unbounded(substitute(expr, bounds)) if bounds else expr


def evaluate(expr: Expr, values: Mapping[str, Any]) -> Array:
    if not expr.parts:
        return np.asarray(values[expr.name] if expr.name else expr.value, dtype=float)
    if expr.head == "^" and expr.parts[1].is_number:  # the operator is quick at squares and roots
        base, exponent = base_and_exponent(expr)
        if exponent.is_integer():
            return np.asarray(evaluate(base, values)) ** exponent
        return np.asarray(_radicand(base, values)) ** exponent
    if expr.head == "where":
        test, *branches = expr.parts
        return _FUNCTIONS["where"](side_of(test, values), *(evaluate(b, values) for b in branches))
    if expr.head in ("floor", "ceil"):
        return _function(expr.head)(_onto_whole(expr.parts[0], values))
    first, *rest = [evaluate(part, values) for part in expr.parts]
    if expr.head not in ("+", "*"):
        return _function(expr.head)(first, *rest)
    for part in rest:
        first = first + part if expr.head == "+" else first * part
    return first


def side_of(test: Expr, values: Mapping[str, Any]) -> Array:
    """The value of a comparison's test, which is zero where its two sides are the same."""
    value = evaluate(test, values)
    return np.where(np.abs(value) < SAME / 2 * magnitude(test, values), 0.0, value)


def _onto_whole(expr: Expr, values: Mapping[str, Any]) -> Array:
    """The value, or the whole number that it is meant as: 0.3/0.1 comes out just under 3."""
    value = evaluate(expr, values)
    whole = np.round(value)
    return np.where(np.abs(value - whole) < SAME * magnitude(expr, values), whole, value)


def _radicand(expr: Expr, values: Mapping[str, Any]) -> Array:
    """The value, with each sum that cancels at zero. A root would magnify what is left of it."""
    if expr.head == "*":
        return np.asarray(math.prod(_radicand(part, values) for part in expr.parts))
    if expr.head != "+":
        return evaluate(expr, values)
    terms = [evaluate(part, values) for part in expr.parts]
    total = sum(terms)
    return np.where(np.abs(total) < _NOISE * np.abs(terms[-1]), 0.0, total)


def magnitude(expr: Expr, values: Mapping[str, Any]) -> Array:
    """The size that `expr` would have if nothing in it cancelled."""
    if expr.head in ("+", "*"):
        sizes = [magnitude(part, values) for part in expr.parts]
        return np.asarray(sum(sizes) if expr.head == "+" else math.prod(sizes))
    if _is_bound(expr):
        return magnitude(expr.parts[0], values)
    if len(expr.parts) > 1 and (split := pieces(expr)):
        sizes = [magnitude(part, values) for part in split[1:]]
        return _FUNCTIONS["where"](evaluate(split[0], values), *sizes)
    base, exponent = base_and_exponent(expr)
    if base is not expr and exponent > 0:
        return magnitude(base, values) ** exponent
    # sin, cos and ln pass through zero with nothing to cancel, so their size has a floor.
    return np.abs(evaluate(expr, values)) + (1e-6 if expr.head in ("sin", "cos", "ln") else 0)


def vanishes(expr: Expr, values: Mapping[str, Any], within: float = 1e-7) -> Array:
    value = evaluate(expr, values)
    return np.isfinite(value) & (np.abs(value) <= within * magnitude(expr, values))
