"""Other ways to write `expr = 0`: solved for a part, multiplied out, or over one denominator."""

import itertools
import math
from collections.abc import Collection, Sequence
from functools import lru_cache

from nomogram.errors import NomogramError
from nomogram.formula.algebra import (
    ONE,
    ZERO,
    Expr,
    add,
    base_and_exponent,
    call,
    multiply,
    number,
    rebuild,
    substitute,
    symbol,
)

_MOST_TERMS = 40
_MOST_FORMS = 8  # each even power, abs or cosh that is undone doubles them
_INVERSES = {"exp": "ln", "ln": "exp", "asin": "sin", "acos": "cos", "atan": "tan"}
_INVERSES |= {"sinh": "asinh", "tanh": "atanh", "asinh": "sinh", "acosh": "cosh", "atanh": "tanh"}
_INVERSES |= {"erf": "erfinv", "erfinv": "erf"}
_PRINCIPAL_INVERSES = {"sin": "asin", "cos": "acos", "tan": "atan"}


@lru_cache(maxsize=100)
def isolate(expr: Expr, name: str, principal: bool = False) -> Sequence[Expr]:
    """Every closed form for `name`, or none unless it stands just once.

    Some may be false roots, so check them. `principal` allows one branch of a periodic function.
    """
    if sum(part.name == name for part in expr.walk()) != 1:
        return []
    sides = [ZERO]
    try:
        while expr.name != name and 0 < len(sides) <= _MOST_FORMS:
            inner = next(part for part in expr.parts if name in part.names)
            sides = [undone for side in sides for undone in _undo(expr, inner, side, principal)]
            expr = inner
    except NomogramError:
        return []
    return sides if expr.name == name else []


def _undo(expr: Expr, inner: Expr, side: Expr, principal: bool) -> list[Expr]:
    """What `inner`, a part of `expr`, must be for `expr` to equal `side`."""
    others = [part for part in expr.parts if part is not inner]
    if expr.head == "+":
        return [side - add(*others)]
    if expr.head == "*":
        return [side / multiply(*others)]
    if expr.head == "^" and inner is expr.parts[1]:
        return [call("ln", side) / call("ln", others[0])]
    if expr.head == "^":
        exponent = others[0]
        if exponent.is_number and exponent.value % 2 == 1 and exponent.value != -1:
            return [call("sign", side) * call("abs", side) ** (ONE / exponent)]
        root = side ** (ONE / exponent)
        return [root, -root] if exponent.is_number and exponent.value % 2 == 0 else [root]
    if expr.head == "abs":
        return [side, -side]
    if expr.head == "cosh":
        return [call("acosh", side), -call("acosh", side)]
    inverse = (_INVERSES | _PRINCIPAL_INVERSES if principal else _INVERSES).get(expr.head)
    return [call(inverse, side)] if inverse else []


def opened(expr: Expr) -> list[Expr]:
    """The equation with one function of several variables undone, for each such function."""
    forms = []
    hole = symbol(" ")
    for part in dict.fromkeys(expr.walk()):
        if len(part.names) < 2 or part.head in ("+", "*"):
            continue
        try:
            for side in isolate(substitute(expr, {part: hole}), hole.name, principal=True):
                if part.head == "^" and not part.parts[1].is_number:
                    forms.append(part.parts[1] * call("ln", part.parts[0]) - call("ln", side))
                else:
                    inner = part.parts[0]
                    forms += [inner - undone for undone in _undo(part, inner, side, True)]
        except NomogramError:
            continue
    return forms


def cleared(expr: Expr) -> Expr:
    """The equation multiplied through by its denominators."""
    for _ in range(4):  # a denominator may hold further fractions
        terms = expr.operands("+")
        denominators: dict[Expr, float] = {}
        for factor in (factor for term in terms for factor in term.operands("*")):
            base, exponent = base_and_exponent(factor)
            if exponent < 0:
                denominators[base] = max(denominators.get(base, 0), -exponent)
        if not denominators:
            break
        common = multiply(*(base**exponent for base, exponent in denominators.items()))
        expr = expand(add(*(term * common for term in terms)))
    return expr


def expand(expr: Expr, positive: Collection[str] = ()) -> Expr:
    """Multiply out. Powers are shared among factors that are `positive` names."""
    return _expanded(expr, expr.names.intersection(positive)) if expr.parts else expr


@lru_cache(maxsize=500)
def _expanded(expr: Expr, positive: frozenset[str]) -> Expr:
    expr = rebuild(expr.head, [expand(part, positive) for part in expr.parts])
    base, exponent = base_and_exponent(expr)
    factors = list(expr.operands("*"))
    if base.head == "+" and exponent in (2, 3, 4):
        factors = [base] * int(exponent)
    elif base is not expr:
        return _shared_power(base, exponent, positive)
    choices = [factor.operands("+") for factor in factors]
    if not 1 < math.prod(map(len, choices)) <= _MOST_TERMS:
        return expr
    return add(*(multiply(*chosen) for chosen in itertools.product(*choices)))


def _shared_power(base: Expr, exponent: float, positive: Collection[str]) -> Expr:
    shared, kept = [], []
    for factor in base.operands("*"):
        inner, degree = base_and_exponent(factor)
        if factor.value > 0 or (inner.name and inner.name in positive):
            shared.append(inner ** number(degree * exponent))
        else:
            kept.append(factor)
    return multiply(*shared, multiply(*kept) ** exponent)
