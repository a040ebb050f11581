"""The dimension check: an equation whose dimensions balance must agree in the size of its units."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from nomogram import typed
from nomogram.notation.tree import (
    ALL_FUNCTIONS,
    IN_PIECES,
    Call,
    Name,
    Negation,
    Node,
    Number,
    Operation,
    names_in,
    signed_parts,
    walk,
)
from nomogram.spec.model import Spec, named_parts, written_trees
from nomogram.spec.parts import Constant, Variable
from nomogram.units.measures import Measure, product
from nomogram.units.systems import si_name, usual_measure

_MOST_SIZES = 200
_CLOSE = 0.003  # 57.3 is taken for 180/π, and 9550 for 30 000/π
# What a coefficient may hold besides a change of units: 2.448 is π/4 of 3.117.
_SHAPES = (math.pi / 4, math.pi, 2 * math.pi, math.pi / 6, 4 * math.pi / 3)
_OF_ALGEBRA = {0.5, 1, 2, 3, 4, 6, 8}
_ACCELERATION = Measure(1.0, frozenset({("m", 1), ("s", -2)}))
_ANGLE = Measure(1.0, frozenset({("rad", 1)}))


class _UnbalancedError(Exception):
    """The formula is empirical: its numbers have units of their own."""


class _Term(NamedTuple):
    measure: Measure = Measure()
    # The logarithms of the sizes that the term's unit may have. There are several, because any
    # number in it may or may not be there to convert, as in D/1000.
    sizes: tuple[float, ...] = (0.0,)
    value: float | None = None  # None unless the term is a plain number


@dataclass(eq=False)
class _Check:
    """Works out the unit of each part of an equation, and notes where two parts disagree."""

    terms: Mapping[str, _Term]
    sees_gravity: bool = False  # a bare 9.81 is in m/s²
    factors: list[float] = field(default_factory=list)  # the size of each disagreement

    def term(self, node: Node) -> _Term:
        match node:
            case Number(value, _):
                return self.number(value)
            case Name("pi" | "deg" as name):
                return self.number(math.pi / (180 if name == "deg" else 1))
            case Name(name):
                named = self.terms[typed.spelling(name)]
                return named if named.value is None else self.number(named.value)
            case Negation(operand):
                inner = self.term(operand)
                return inner._replace(value=inner.value and -inner.value)
            case Call("sqrt", (argument,)):
                return _times((self.term(argument), 0.5))
            case Call(function, arguments) if function in (*IN_PIECES, "abs"):
                terms = [self.term(argument) for argument in arguments]
                # The condition of `where` is checked, but has no part in the unit of the value.
                first, *rest = terms[1:] if function == "where" else terms
                for other in rest:
                    first = self.alike(first, other)
                return first._replace(value=None)
            case Call(function, _) if function not in ALL_FUNCTIONS:
                raise _UnbalancedError  # a curve, whose unit is not known
            case Call(_, arguments):
                return self.alike(_Term(), self.term(arguments[0]))
            case Operation("*" | "/" as sign, left, right):
                return _times((self.term(left), 1), (self.term(right), 1 if sign == "*" else -1))
            case Operation("^", left, right):
                base, exponent = self.term(left), self.term(right)
                if exponent.value is not None:
                    return _times((base, exponent.value))
                return self.alike(self.alike(_Term(), base), exponent)
            case Operation(sign, left, right):
                first, second = self.term(left), self.term(right)
                if sign in "+-" and first.value is not None and second.value is not None:
                    return self.number(first.value + second.value * (1 if sign == "+" else -1))
                for bare, other in ((first, second), (second, first)):
                    if bare.value is not None and (sign not in "+-" or bare.value != 1):
                        # In 90 - a or x > 5, the number is in the unit of its neighbour.
                        if sign in "+-" and _kind(other):
                            raise _UnbalancedError
                        return other
                return self.alike(first, second)

    def number(self, value: float) -> _Term:
        if self.sees_gravity and (9.78 < value < 9.83 or 19.56 < value < 19.66):  # g or 2g
            return _Term(_ACCELERATION)
        # A round number may hide a power of ten: r/1200 is a month's share of r in %.
        hidden: list[float] = [10**k for k in range(2, 10) if value and not value % (10**k / 2)]
        if _is_fitted(value):
            hidden += [value / shape for shape in _SHAPES]
        return _Term(sizes=(0.0, *(-math.log(abs(n) or 1) for n in (value, *hidden))), value=value)

    def alike(self, first: _Term, second: _Term) -> _Term:
        """The common unit of two terms that must have the same one, as in a sum."""
        if second.value == 0 or first.value == 0:
            return second if first.value == 0 else first
        if _kind(first) != _kind(second):
            raise _UnbalancedError
        shared = tuple(a for a in first.sizes if any(abs(a - b) < _CLOSE for b in second.sizes))
        # Degrees beside a plain number, as in 23.45*sin(x), are the author's own affair.
        is_angle = {first.measure.kind, second.measure.kind} == {_ANGLE.kind, frozenset()}
        if not shared and not (is_angle and max(len(first.sizes), len(second.sizes)) > 1):
            ratio = first.measure.size / second.measure.size
            self.factors.append(max(ratio, 1 / ratio))
        return _Term(first.measure, shared or first.sizes)


def _is_fitted(value: float) -> bool:
    """Whether it has more digits than algebra leaves, as 2.448 has and 4 or 0.5 have not."""
    return float(f"{value:.1g}") != value


def _kind(term: _Term) -> set[tuple[str, float]]:
    return {(base, round(power, 3)) for base, power in term.measure.kind if base != "rad"}


def _times(*factors: tuple[_Term, float]) -> _Term:
    sizes, value = [0.0], 1.0
    for term, power in factors:
        sizes = list(dict.fromkeys(round(a + power * b, 9) for a in sizes for b in term.sizes))
        value *= math.nan if term.value is None else math.pow(term.value, power)
    measure = product((term.measure, power) for term, power in factors)
    return _Term(measure, tuple(sizes[:_MOST_SIZES]), None if math.isnan(value) else value)


def _factors(tree: Node, terms: Mapping[str, _Term]) -> list[float] | None:
    """The factor by which the units disagree, in each place where they do.

    None if the dimensions of the equation do not balance.
    """
    for sees_gravity in (False, True):
        check = _Check(terms, sees_gravity)
        try:
            check.term(tree)
        except (_UnbalancedError, ArithmeticError, ValueError):
            continue
        return check.factors
    return None


def _terms(spec: Spec) -> dict[str, _Term]:
    terms = {}
    for name, part in named_parts(spec).items():
        measure = product([(usual_measure(part.equation_unit), 1)])
        is_plain = name in spec.constants and not part.equation_unit
        value = spec.constants[name].value if is_plain else None
        size = math.log(measure.size) if 0 < measure.size < math.inf else math.nan
        terms[typed.spelling(name)] = _Term(measure, (size,), value)
    # A step in the algebra, such as R = D/4, has the unit of its definition.
    steps = {typed.spelling(n) for n, v in spec.variables.items() if not v.equation_unit}
    for tree in written_trees(spec) * 2:  # twice, since a step may use a later one
        if isinstance(tree.left, Name) and (name := typed.spelling(tree.left.name)) in steps:
            try:
                defined = _Check(terms).term(tree.right)
            except (_UnbalancedError, ArithmeticError, ValueError):
                continue
            if _kind(defined):
                terms[name] = defined._replace(value=None)
    return terms


def implied_units(spec: Spec) -> dict[str, str]:
    """The SI unit of each result that has none, where that is certain.

    It is not if a name has no unit, or a number is more than algebra leaves: 9.81 may hide one.
    """
    terms = _terms(spec)
    known = {typed.spelling(name) for name, part in named_parts(spec).items() if part.unit}
    implied = {}
    for tree in written_trees(spec):
        name = typed.spelling(tree.left.name) if isinstance(tree.left, Name) else ""
        if name not in terms or name in known or not _kind(terms[name]):
            continue
        numbers = {node.value for node in walk(tree) if isinstance(node, Number)}
        is_plain = numbers <= _OF_ALGEBRA and known >= set(
            map(typed.spelling, names_in(tree.right))
        )
        if is_plain and (unit := si_name(terms[name].measure)):
            implied[name] = unit
            known.add(name)
    return implied


def unit_notices(spec: Spec) -> Iterator[str]:
    terms = _terms(spec)
    parts = {typed.spelling(name): part for name, part in named_parts(spec).items()}
    # The names that are not in SI units, where the spec does not say how the equations take them.
    unsaid = [
        name
        for name, part in parts.items()
        if not (spec.equation_units or part.states_equation_unit)
        and abs(terms[name].sizes[0]) > 1e-9
    ]
    for number, tree in enumerate(written_trees(spec), 1):
        used = {name: parts[name] for name in map(typed.spelling, names_in(tree))}
        factors = _factors(tree, terms)
        uses_a_step = any(not part.unit and _kind(terms[name]) for name, part in used.items())
        suspects = [name for name in unsaid if name in used or uses_a_step]
        numbers = [node.value for node in walk(tree) if isinstance(node, Number)]
        is_in_per_cent = all(part.equation_unit in ("%", "") for part in used.values())
        is_empirical = is_in_per_cent and any(map(_is_fitted, numbers))
        if factors and suspects and not is_empirical:
            taken = ", ".join(f"{name} in {parts[name].equation_unit}" for name in suspects)
            yield (
                f"equation {number} balances in its dimensions, but its units disagree by a factor "
                f"of {float(f'{factors[0]:.4g}'):.12g}: it takes {taken}. The chart follows it as "
                'it stands; if that is meant, say so with equation_units = "as shown" at the top '
                "of the spec. Only if no number in it allows for those units, write "
                'equation_units = "SI", which changes the readings'
            )
        if spec.equation_units == "SI":
            yield from _angles_converted_twice(number, tree, used, terms)
            if factors is None:
                yield from _masses_meant_as_weights(number, tree, used, terms)


def _angles_converted_twice(
    number: int, tree: Node, used: Mapping[str, Variable | Constant], terms: Mapping[str, _Term]
) -> Iterator[str]:
    for name, part in used.items():
        unit, taken = part.unit, part.equation_unit
        is_converted = not part.states_equation_unit and unit != taken
        if is_converted and ("rad", 1) in terms[name].measure.kind and _is_times_pi(tree, name):
            meant_unit = "rev/s" if "/" in taken else unit
            yield (
                f"equation {number} multiplies {name} by pi or deg, but SI has already put it "
                f'in {taken}; if that converts it twice, give it equation_unit = "{meant_unit}"'
            )


def _masses_meant_as_weights(
    number: int, tree: Node, used: Mapping[str, Variable | Constant], terms: Mapping[str, _Term]
) -> Iterator[str]:
    """A notice, if the equation balances once one of its masses, or all, are taken as weights."""
    weights = {
        name: _times((terms[name], 1), (_Term(_ACCELERATION), 1))
        for name, part in used.items()
        if ("kg", 1) in terms[name].measure.kind and "kg" in part.equation_unit
    }
    singly = [{name: weight} for name, weight in weights.items()]
    for trial in (*singly, weights):
        if trial and _factors(tree, {**terms, **trial}) == []:
            name = min(trial)
            yield (
                f"equation {number} balances only if {name} is a weight, but SI takes "
                f"{used[name].unit} for a mass; for a force write lbf, kgf or tf"
            )
            return


def _is_times_pi(tree: Node, name: str) -> bool:
    """Whether some product has the name and π, or deg, on one side of its fraction bar."""
    for node in walk(tree):
        powers = signed_parts(node, "*", "/")
        factors = {(typed.spelling(n.name), s) for n, s in powers if isinstance(n, Name)}
        if (name, 1) in factors and factors & {("pi", 1), ("deg", 1)}:
            return True
    return False
