"""A monomial law with its coefficient for the units of the sheet's own scales."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from nomogram import units
from nomogram.notation.tree import Call, Name, Node, Number, Operation, names_in
from nomogram.spec.model import Spec, named_parts, written_trees

_NUMBER = ""  # the key of a monomial's coefficient, which is kept as its logarithm
Monomial = dict[str, float]  # the power of each name


class _NoMonomialError(Exception):
    pass


def in_shown_units(spec: Spec) -> Iterator[Operation]:
    """Each monomial equation whose units differ from those shown by more than powers of ten."""
    parts = named_parts(spec)
    trees = {tree.left.name: tree for tree in written_trees(spec) if isinstance(tree.left, Name)}
    undrawn = {
        n: t.right for n, t in trees.items() if n in spec.variables and not spec.variables[n].drawn
    }
    for result in (name for name in trees if name not in undrawn):
        try:
            powers = _monomial(trees[result].right, undrawn)
        except _NoMonomialError:
            continue
        logarithm = powers.pop(_NUMBER, 0)
        if result in powers or not parts.keys() >= {result, *powers}:
            continue
        changes = {
            n: units.conversion(parts[n].unit, parts[n].equation_unit) for n in (result, *powers)
        }
        if any(change != units.Conversion(change.factor) for change in changes.values()):
            continue
        decades = {name: math.log10(change.factor) for name, change in changes.items()}
        if any(abs(each - round(each)) > 1e-9 for each in decades.values()):
            logarithm += sum(powers[name] * decades[name] for name in powers) - decades[result]
            yield Operation("=", Name(result), _written(10**logarithm, powers))


def _monomial(node: Node, undrawn: Mapping[str, Node]) -> Monomial:
    match node:
        case Number(value, _) if value > 0:
            return {_NUMBER: math.log10(value)}
        case Name("pi"):
            return {_NUMBER: math.log10(math.pi)}
        case Name(name) if name in undrawn:
            return _monomial(undrawn[name], {n: d for n, d in undrawn.items() if n != name})
        case Name(name):
            return {name: 1}
        case Call("sqrt", (argument,)):
            return {name: power / 2 for name, power in _monomial(argument, undrawn).items()}
        case Operation("*" | "/" as sign, left, right):
            powers = _monomial(left, undrawn)
            for name, power in _monomial(right, undrawn).items():
                powers[name] = powers.get(name, 0) + (power if sign == "*" else -power)
            return powers
        case Operation("^", base, exponent) if not names_in(exponent):
            times = 10 ** _monomial(exponent, undrawn)[_NUMBER]
            return {name: power * times for name, power in _monomial(base, undrawn).items()}
    raise _NoMonomialError


def _written(coefficient: float, powers: Monomial) -> Node:
    over: Node = _number(coefficient)
    under: Node | None = None
    for name, power in powers.items():
        factor: Node = Name(name)
        if not math.isclose(abs(power), 1):
            factor = Operation("^", factor, _exponent(abs(power)))
        if power > 1e-9:
            over = Operation("*", over, factor)
        elif power < -1e-9:
            under = Operation("*", under, factor) if under else factor
    return Operation("/", over, under) if under else over


def _number(value: float, digits: int = 4) -> Number:
    return Number(value, f"{float(f'{value:.{digits}g}'):g}")


def _exponent(power: float) -> Node:
    fraction = Fraction(power).limit_denominator(12)
    if math.isclose(fraction, power) and 1000 % fraction.denominator:
        return Operation("/", _number(fraction.numerator), _number(fraction.denominator))
    return _number(power, 6)
