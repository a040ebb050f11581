"""Take the caps, steps and rounding out of a system, so that ordinary scales can draw it.

A capped variable keeps the part of its range in which it counts. A stepped one becomes points.
A result that is rounded or bounded last of all is drawn before that is done to it.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError
from nomogram.formula import algebra
from nomogram.formula.algebra import Expr, Tabulated, evaluate, number, pieces, symbol
from nomogram.formula.domain import Domain, thinned
from nomogram.formula.flats import Flats, Plateau, Rule
from nomogram.formula.rewrite import isolate
from nomogram.formula.roots import roots
from nomogram.formula.system import System
from nomogram.geometry.span import Array, Jump, Span

Ranges = Mapping[str, tuple[float, float]]
Equations = tuple[Expr, ...]
_ROUNDINGS = ("floor", "ceil")
_MOST_BREAKS = 60


class Relaxed(NamedTuple):
    system: System
    ranges: Ranges
    flats: Flats
    jumps: Mapping[str, tuple[Jump, ...]]


class _Piece(NamedTuple):
    """A stretch of a variable between two breaks, with the equations as they are there."""

    low: float
    high: float
    inner: float  # a value within it
    equations: Equations
    is_flat: bool


def relaxed(literal: Domain, ranges: Ranges, drawn: Sequence[str]) -> Relaxed:
    equations, ranges = literal.system.equations, dict(ranges)
    caps, steps, rules, jumps = {}, {}, {}, {}
    for name in drawn:
        if found := _without_rules(equations, name):
            equations, rules[name], before = found
            if name in ranges:
                values = evaluate(before, literal.states)
                ranges[name] = float(values.min()), float(values.max())
    for name in (name for name in drawn if name not in rules):
        parts = _pieces_of(equations, name, literal.spans[name])
        if len(parts) < 2:
            continue
        if all(part.is_flat for part in parts):
            equations, steps[name] = _stepped(equations, name, parts)
            points = [plateau.point for plateau in steps[name]]
            ranges[name] = min(points), max(points)
            continue
        leaps = [_leaps(literal, name, *pair) for pair in itertools.pairwise(parts)]
        ends = []
        if parts[-1].is_flat and not leaps[-1]:
            ends.append(_cap(parts.pop(), is_top=True))
        if parts[0].is_flat and not leaps[0]:
            ends.append(_cap(parts.pop(0), is_top=False))
            leaps.pop(0)
        if ends:
            caps[name], span = tuple(ends), literal.spans[name]
            ranges[name] = max(parts[0].low, span.low), min(parts[-1].high, span.high)
            equations = _resolved_all(equations, name, [part.inner for part in parts])
        jumps[name] = tuple(
            Jump(after.low, _resolved_all(equations, name, [after.low]) == after.equations)
            for after, leap in zip(parts[1:], leaps, strict=False)
            if leap
        )
    return Relaxed(
        System(literal.system.variables, equations), ranges, Flats(caps, steps, rules), jumps
    )


def _without_rules(
    equations: Equations, name: str
) -> tuple[Equations, tuple[Rule, ...], Expr] | None:
    """The equations for a result's value before its rules; those rules; and that value."""
    own = [equation for equation in equations if name in equation.names]
    if len(own) != 1 or len(forms := isolate(own[0], name)) != 1:
        return None
    form, rules = forms[0], list[Rule]()
    while True:
        factor, core = algebra.coefficient(form)
        bounds = [part for part in core.parts if part.is_number]
        if core.head in _ROUNDINGS and factor > 0:
            rules.insert(0, Rule("floor" if core.head == "floor" else "ceil", _tidy(factor)))
            form = core.parts[0] * factor
        elif core.head in ("min", "max") and factor > 0 and bounds and len(core.names) > 1:
            bound = _tidy(bounds[0].value * factor)
            rules.insert(0, Rule("min" if core.head == "min" else "max", bound))
            form = next(part for part in core.parts if not part.is_number) * factor
        else:
            break
    if not rules:
        return None
    changed = tuple(symbol(name) - form if e is own[0] else e for e in equations)
    return changed, tuple(rules), form


def _tidy(value: float) -> float:
    return float(f"{round(value, 14):.12g}") + 0.0


def _tests(equations: Equations, name: str, span: Span) -> Iterator[Expr]:
    """Functions of this variable alone, at whose roots the formula passes to another piece."""
    for part in dict.fromkeys(part for equation in equations for part in equation.walk()):
        if (split := pieces(part)) and split[0].names == {name}:
            yield split[0]
        elif part.head in _ROUNDINGS and part.names == {name}:
            values = evaluate(part.parts[0], {name: span.spread(200)})
            least = math.floor(np.nanmin(values)) - 1
            most = min(math.ceil(np.nanmax(values)) + 1, least + 2 * _MOST_BREAKS)
            yield from (part.parts[0] - whole for whole in range(least, most + 1))


def _pieces_of(equations: Equations, name: str, span: Span) -> list[_Piece]:
    """Those that meet the span. A piece may be only an end of it, as 5 is for floor(x) up to 5."""
    tests = _tests(equations, name, span)
    found = {_tidy(v) for test in tests for v in roots(test, name, {}, 1, span, "all")[1].tolist()}
    if sum(span.low < value < span.high for value in found) > _MOST_BREAKS or not found:
        return []
    parts = list[_Piece]()
    for low, high in itertools.pairwise([-math.inf, *sorted(found - {math.inf}), math.inf]):
        start, end = max(low, span.low), min(high, span.high)
        inner = (start + end) / 2
        if start > end:
            continue
        if not (own := _resolved_all(equations, name, [inner])):
            continue
        is_flat = not any(name in equation.names for equation in own)
        if start == end:
            beyond = inner + (1e-6 if low == inner else -1e-6) * (span.high - span.low)
            if not is_flat or own != _resolved_all(equations, name, [beyond]):
                continue
        if parts and parts[-1].equations == own:
            parts[-1] = parts[-1]._replace(high=high)
        else:
            parts.append(_Piece(low, high, inner, own, is_flat))
    return parts


def _resolved_all(equations: Equations, name: str, values: Sequence[float]) -> Equations:
    """None, where the formula then has no value."""
    try:
        return tuple(_resolved(equation, name, np.array(values)) for equation in equations)
    except NomogramError:
        return ()


def _resolved(expr: Expr, name: str, values: Array) -> Expr:
    """With each choice made that is the same at all these values of the variable."""
    if name not in expr.names or not expr.parts:
        return expr
    if (split := pieces(expr)) and split[0].names == {name}:
        is_above = evaluate(split[0], {name: values}) > 0
        if is_above.all() or not is_above.any():
            return _resolved(split[1] if is_above.all() else split[2], name, values)
    if expr.head in _ROUNDINGS and expr.names == {name}:
        wholes = evaluate(expr, {name: values})
        if np.ptp(wholes) == 0:
            return number(float(wholes[0]))
    return algebra.rebuild(expr.head, [_resolved(part, name, values) for part in expr.parts])


def _leaps(literal: Domain, name: str, before: _Piece, after: _Piece) -> bool:
    states = thinned(literal.states, 30) | {name: np.array(after.low)}
    for one, other in zip(before.equations, after.equations, strict=True):
        gaps = np.abs(evaluate(one, states) - evaluate(other, states))
        if np.any(gaps > 1e-4 * algebra.magnitude(one, states)):
            return True
    return False


def _cap(piece: _Piece, is_top: bool) -> Plateau:
    return Plateau(piece.low, piece.high, True, True, piece.low if is_top else piece.high)


def _stepped(
    equations: Equations, name: str, parts: Sequence[_Piece]
) -> tuple[Equations, tuple[Plateau, ...]]:
    """The variable comes to stand for the value of its step, or if there are several, its rank."""
    functions = list(dict.fromkeys(f for e in equations for f in _step_functions(e, name)))
    table = [[_resolved(f, name, np.array([part.inner])) for part in parts] for f in functions]
    points = [float(rank) for rank in range(1, len(parts) + 1)]
    if len(functions) == 1 and all(value.is_number for value in table[0]):
        points = [value.value for value in table[0]]
        meanings = {functions[0]: symbol(name)}
    else:
        meanings = {f: _through(name, points, row) for f, row in zip(functions, table, strict=True)}

    def has(part: _Piece, end: float) -> bool:
        return math.isfinite(end) and _resolved_all(equations, name, [end]) == part.equations

    plateaus = tuple(
        Plateau(part.low, part.high, has(part, part.low), has(part, part.high), point)
        for part, point in zip(parts, points, strict=True)
    )
    return tuple(algebra.substitute(equation, meanings) for equation in equations), plateaus


def _step_functions(expr: Expr, name: str) -> Iterator[Expr]:
    """The largest parts that hold the variable alone, or that choose by it."""
    split = pieces(expr)
    if expr.names == {name} or (split and split[0].names == {name}):
        yield expr
    elif name in expr.names:
        for part in expr.parts:
            yield from _step_functions(part, name)


def _through(name: str, points: Sequence[float], values: Sequence[Expr]) -> Expr:
    """A function that has these values at the points, and runs straight between them."""
    by_kind: dict[Expr, list[float]] = {}
    for index, value in enumerate(values):
        for term in value.operands("+"):
            size, kind = algebra.coefficient(term)
            by_kind.setdefault(kind, [0.0] * len(points))[index] += size
    terms = []
    for kind, sizes in by_kind.items():
        line = Tabulated("steps", partial(np.interp, xp=points, fp=sizes))
        is_level = len(set(sizes)) == 1
        terms.append(kind * (sizes[0] if is_level else algebra.call(line, symbol(name))))
    return algebra.add(*terms)
