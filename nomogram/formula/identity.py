"""Whether two formulas define a variable alike, which no sample of their values can show."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, add, coefficient, evaluate, substitute, symbol
from nomogram.formula.domain import Domain
from nomogram.formula.rewrite import expand, isolate

_AS_WRITTEN = 1e-6  # coefficients may differ by this share, as 3.14159 does from pi
_ROUNDING = 1e-11  # within a function only by this, since it may move a step or a pole


def are_defined_alike(name: str, basis: Collection[str], first: Domain, second: Domain) -> bool:
    """Whether the same equations give `name` from the basis. If algebra cannot tell, they do not.

    Equations with several roots may still be solved by a different one in each formula.
    """
    if name in basis:
        return True
    positive = [
        n
        for n in first.spans.keys() & second.spans
        if min(first.spans[n].low, second.spans[n].low) >= 0
    ]
    try:
        ours, theirs = (
            [expand(equation, positive) for equation in _definition(name, basis, domain)]
            for domain in (first, second)
        )
    except NomogramError:
        return False
    return _pair_off(ours, theirs, _are_proportional)


def _definition(name: str, basis: Collection[str], domain: Domain) -> list[Expr]:
    """The equations that give `name` from the basis, with as few other variables as can be."""
    equations = list(domain.system.equations)
    while True:
        others = sorted({n for equation in equations for n in equation.names} - {name, *basis})
        # An equation with a variable to itself only gives that variable.
        lone = [n for n in others if sum(n in equation.names for equation in equations) == 1]
        if lone:
            equations = [equation for equation in equations if lone[0] not in equation.names]
            continue
        equations.sort(key=lambda equation: len(equation.names.difference(basis)))
        step = next(_closed_forms(equations, others, domain), None)
        if not step:
            break
        spent, other, form = step
        equations = [substitute(e, {symbol(other): form}) for e in equations if e is not spent]
    if len(equations) == 1:
        for _, _, form in _closed_forms(equations, [name], domain):
            return [symbol(name) - form]
    return equations


def _closed_forms(
    equations: Sequence[Expr], names: Sequence[str], domain: Domain
) -> Iterator[tuple[Expr, str, Expr]]:
    """An equation, a name in it, and the branch of its solution that the chart follows."""
    for equation in equations:
        for name in names:
            values = domain.states[name]
            for form in isolate(equation, name):
                slack = 1e-9 * np.abs(values).max()
                if np.allclose(evaluate(form, domain.states), values, rtol=1e-6, atol=slack):
                    yield equation, name, form


def _are_proportional(first: Expr, second: Expr) -> bool:
    """Whether one equation is the other times a number."""
    size, rest = coefficient(first.operands("+")[0])
    for other_size, other_rest in map(coefficient, second.operands("+")):
        if other_size and _are_alike(rest, other_rest, _AS_WRITTEN):
            return _are_alike(first, add(second * (size / other_size)), _AS_WRITTEN)
    return False


def _are_alike(first: Expr, second: Expr, within: float) -> bool:
    """Whether they are one expression, but for the order of terms and the last digits."""
    if first.names != second.names:
        return False
    if "*" in (first.head, second.head):  # a coefficient of 1 is not written, but 0.9999999 is
        (size, first), (other_size, second) = coefficient(first), coefficient(second)
        if not math.isclose(size, other_size, rel_tol=within):
            return False
    if first.head != second.head or len(first.parts) != len(second.parts):
        return False
    if first.is_number:
        return math.isclose(first.value, second.value, rel_tol=within)
    inside = within if first.head in ("+", "*") else _ROUNDING

    def are_alike(part: Expr, other: Expr) -> bool:
        return _are_alike(part, other, inside)

    if first.head in ("+", "*", "min", "max"):
        return _pair_off(first.parts, second.parts, are_alike)
    return all(map(are_alike, first.parts, second.parts))


def _pair_off(
    ours: Sequence[Expr], theirs: Sequence[Expr], are_alike: Callable[[Expr, Expr], bool]
) -> bool:
    left = list(theirs)
    for part in ours:
        match = next((other for other in left if are_alike(part, other)), None)
        if match is None:
            return False
        left.remove(match)
    return not left
