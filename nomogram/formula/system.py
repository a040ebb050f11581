"""A spec's equations in the units of its scales, and their exact solution."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.formula import algebra
from nomogram.formula.algebra import Expr, evaluate, number, substitute, symbol, unbounded, vanishes
from nomogram.formula.rewrite import isolate
from nomogram.formula.roots import Reach, roots
from nomogram.formula.tabulated import curve_function, held_beyond, shorter_extents, surface
from nomogram.geometry.numerics import distinct, newton
from nomogram.geometry.span import SAME, Array, Span, States, count, select
from nomogram.notation.tree import Call, Name, Negation, Node, Number, Operation
from nomogram.replay import Replay
from nomogram.spec.model import Spec, named_parts, written_trees

_MOST_SOLUTIONS = 400_000
_STARTS = 12  # of Newton's method, for each row of givens
_MOST_NODES = 3000  # in the equations, after a closed form is put into them
_NUDGE = 1e-7  # the share of a span over which a slope is taken
_OPERATIONS = {
    "+": Expr.__add__,
    "-": Expr.__sub__,
    "=": Expr.__sub__,  # an equation is held as the difference of its sides
    "*": Expr.__mul__,
    "/": Expr.__truediv__,
    "^": Expr.__pow__,
}
Spans = Mapping[str, Span]


class UndeterminedError(NomogramError):
    """The givens depend on each other, so they do not fix the rest."""


@dataclass(frozen=True)
class System:
    """Equations in their variables, which can be solved for any that the rest fix."""

    variables: tuple[str, ...]
    equations: tuple[Expr, ...]  # each equals zero

    @property
    def freedom(self) -> int:
        """How many variables must be given."""
        return len(self.variables) - len(self.equations)


def build_system(spec: Spec) -> System:
    meanings = {"pi": number(math.pi), "deg": number(math.pi / 180)}
    for name, constant in spec.constants.items():
        change = units.conversion(constant.unit, constant.equation_unit)
        meanings[typed.spelling(name)] = number(change.apply(constant.value))
    for name, variable in spec.variables.items():
        change = units.conversion(variable.unit, variable.equation_unit)
        meanings[typed.spelling(name)] = converted(symbol(name), change)
    functions = {name: curve_function(name, curve) for name, curve in spec.curves.items()}
    equations = []
    for index, tree in enumerate(written_trees(spec), 1):
        with about(f"equation {index}"):
            equations.append(_Translator(meanings, functions).expr(tree))
            names = equations[-1].names
            if len(names) < 2:
                hint = f"; if {min(names)} is fixed, put it under [constants]" if names else ""
                raise NomogramError(f"it relates fewer than two variables{hint}")
    equations += _from_table(spec)
    system = System(tuple(spec.variables), tuple(equations))
    if lost := set(system.variables).difference(*(equation.names for equation in equations)):
        raise NomogramError(f"{min(lost)} cancels out of the equations; remove it")
    if system.freedom < 1:
        raise NomogramError(
            f"{len(equations)} equations in {len(system.variables)} variables leave nothing free "
            "to chart; remove an equation"
        )
    return system


def _from_table(spec: Spec) -> Iterator[Expr]:
    """An equation for each result of the spec's table."""
    table = spec.table
    if not table:
        return
    values = []
    for column in table.columns:
        if column.name in spec.variables:
            value = symbol(column.name)
        else:
            value = number(spec.constants[column.name].value)
        unit = named_parts(spec)[column.name].unit or column.unit
        values.append(converted(value, units.conversion(unit, column.unit)))
    givens = values[: len(table.givens)]
    shorter = shorter_extents(spec)
    for column, result, fit in zip(table.results, values[len(givens) :], table.fits, strict=True):
        equation = result
        if column.name in shorter:
            ends = fit.axes[0].value(np.array([0.0, 1.0]))
            equation -= held_beyond(fit, givens[0], Span.between(*ends))
        elif any(given.names for given in givens):
            equation -= surface(fit, givens)
        if len(equation.names) < 2:
            raise NomogramError(
                "with these values held, the table relates fewer than two variables"
            )
        yield equation


def converted(value: Expr, change: units.Conversion) -> Expr:
    if change.level > 0:
        return algebra.call("exp", value * (math.log(10) / change.level)) * change.factor
    if change.level < 0:
        return algebra.call("log10", value * change.factor) * -change.level
    return change.apply(value)


class _Translator(NamedTuple):
    meanings: Mapping[str, Expr]
    curves: Mapping[str, Callable[[Expr], Expr]]

    def expr(self, node: Node) -> Expr:
        match node:
            case Number(value, _):
                return number(value)
            case Name(name):
                return self.meanings[typed.spelling(name)]
            case Negation(operand):
                return -self.expr(operand)
            case Call("where", (Operation(sign, left, right), then, otherwise)):
                # a ≥ b is the opposite of b > a, so one strict test serves all four.
                first, second = self.expr(left), self.expr(right)
                test = first - second if sign in ">≤" else -(first - second)
                branches = (then, otherwise) if sign in "<>" else (otherwise, then)
                if test.is_number:  # the other branch may have no value
                    is_above = test.value > SAME * abs(first.value)
                    return self.expr(branches[0] if is_above else branches[1])
                return algebra.call("where", test, *(self.expr(b) for b in branches))
            case Call(function, (argument,)) if function in self.curves:
                return self.curves[function](self.expr(argument))
            case Call(function, arguments):
                return algebra.call(function, *(self.expr(part) for part in arguments))
            case Operation(operator, left, right):
                operate = _OPERATIONS[operator]
                return operate(self.expr(left), self.expr(right))


def solve(
    equations: Sequence[Expr], givens: States, spans: Spans, reach: Reach = "span"
) -> tuple[Array, dict[str, Array]]:
    """All solutions for each row of `givens`: the row that each came from, and their values.

    Solutions outside `spans` are left out, unless the `reach` is further. An unknown with no span
    is taken as positive where it can be.
    """
    rows = np.arange(count(givens))
    known = dict(givens)
    pending = list(map(unbounded, equations))
    while pending:
        pending.sort(key=lambda equation: len(equation.names - known.keys()))
        unknowns = sorted(pending[0].names - known.keys())
        if not unknowns:
            raise UndeterminedError("the givens depend on each other")
        if len(unknowns) > 1 and (reduced := _eliminate(pending, known)):
            pending = reduced
            continue
        if len(unknowns) > 1:
            sources, solved = _solve_together(pending, known, spans)
            pending = []
        else:
            name = unknowns[0]
            sources, values = roots(pending.pop(0), name, known, len(rows), spans.get(name), reach)
            solved = {name: values}
        if len(sources) > _MOST_SOLUTIONS:
            raise NomogramError("the equations have too many solutions; narrow the ranges")
        kept = np.ones(len(sources), bool)
        for name, values in solved.items():
            if name not in spans:
                kept &= _positive_if_possible(sources, values)
            elif reach == "span":
                kept &= spans[name].holds(values)
            elif spans[name].is_logarithmic:
                kept &= _positive_if_possible(sources, values * spans[name].low)
        rows, known = rows[sources[kept]], select(known, sources[kept]) | select(solved, kept)
    is_solution = np.ones(len(rows), bool)
    for equation in equations:
        is_solution &= vanishes(equation, known, 1e-6) | ~np.isfinite(sum(known.values()))
    return rows[is_solution], select(known, is_solution)


def _positive_if_possible(rows: Array, values: Array) -> Array:
    """Which roots to keep: if nearly all rows have a positive one, those rows keep no other."""
    has_positive = np.isin(rows, rows[values > 0])
    if not len(rows) or has_positive.mean() < 0.9:
        return np.ones(len(rows), bool)
    return (values > 0) | ~has_positive


def _eliminate(pending: list[Expr], known: States) -> list[Expr] | None:
    """Put closed forms of unknowns into the other equations, until one has fewer unknowns.

    Each defining equation waits at the end, until the others have fixed the rest of its names.
    """

    def fewest(equations: list[Expr]) -> int:
        return min(len(equation.names - known.keys()) for equation in equations)

    active = pending
    waiting: list[Expr] = []
    while True:
        options = Replay(_substitutions(active, known))
        for equation, reduced in options:
            if fewest(reduced) < fewest(pending):
                return [*reduced, equation, *waiting]
        first = next(iter(options), None)
        if not first:
            return None
        definition, active = first
        waiting.insert(0, definition)


def _substitutions(equations: list[Expr], known: States) -> Iterator[tuple[Expr, list[Expr]]]:
    """An equation with just one closed form for an unknown, and the others with that put in."""
    for equation in equations:
        for name in sorted(equation.names - known.keys()):
            others = [other for other in equations if other is not equation]
            forms = isolate(equation, name)
            if len(forms) != 1 or not any(name in other.names for other in others):
                continue
            try:
                reduced = [substitute(other, {symbol(name): forms[0]}) for other in others]
            except NomogramError:
                continue
            if sum(1 for other in reduced for _ in other.walk()) > _MOST_NODES:
                continue
            if not all(other.names - known.keys() for other in reduced):
                raise UndeterminedError("the givens depend on each other")
            yield equation, reduced


def _solve_together(
    equations: list[Expr], known: States, spans: Spans
) -> tuple[Array, dict[str, Array]]:
    """Solve for all the unknowns at once, by Newton's method from random starts."""
    unknowns = sorted({name for equation in equations for name in equation.names} - known.keys())
    if len(unknowns) != len(equations):
        raise UndeterminedError("the givens depend on each other")
    guesses = [spans.get(name, Span(1e-4, 1e4)) for name in unknowns]
    rows = np.repeat(np.arange(count(known)), _STARTS if count(known) > 20 else 20 * _STARTS)
    givens = select(known, rows)

    def values_at(shares: Array) -> dict[str, Array]:
        return {name: guesses[i].at(shares[:, i]) for i, name in enumerate(unknowns)}

    def imbalance(starts: Array, shares: Array) -> Array:
        """Half the logarithm of the ratio of the two sides, which is close to linear."""
        values = select(givens, starts) | values_at(shares)
        ratios = [evaluate(e, values) / algebra.magnitude(e, values) for e in equations]
        return np.arctanh(np.stack(ratios, axis=1) * (1 - 1e-12))

    def linearised(starts: Array, shares: Array) -> tuple[Array, Array]:
        """The imbalance and its slopes, from one evaluation, since calls are most of the cost."""
        steps = np.r_[np.zeros((1, len(unknowns))), _NUDGE * np.eye(len(unknowns))]
        points = (shares + steps[:, None]).reshape(-1, len(unknowns))
        here, *there = np.split(imbalance(np.tile(starts, len(steps)), points), len(steps))
        return here, np.stack([(nudged - here) / _NUDGE for nudged in there], axis=-1)

    start = np.random.default_rng(0).random((len(rows), len(unknowns)))
    shares, settled = newton(linearised, start, np.array(0.3), 40)
    kept = []
    for row in np.unique(rows[settled]):
        alike = np.flatnonzero(settled & (rows == row))
        kept += list(alike[distinct(shares[alike], 1e-5)])
    return rows[kept], values_at(shares[kept])
