"""Take the caps, steps and rounding out of a system, so that ordinary scales can draw it.

A capped variable keeps the part of its range in which it counts. A stepped one becomes points.
A result whose last operation is a rounding or a bound is drawn without that operation.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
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
from nomogram.geometry.span import SAME, Array, Jump, Span

Ranges = Mapping[str, tuple[float, float]]
Equations = tuple[Expr, ...]
_ROUNDINGS = ("floor", "ceil")
_MOST_BREAKS = 60
_ROOM_FOR_AN_END = 0.06  # of a range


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
    """The `literal` formula without the flats of the `drawn` variables, and what was taken out."""
    equations = literal.system.equations
    ranges = dict(ranges)
    caps, steps, rules, roundings, jumps = {}, {}, {}, {}, {}
    for name in drawn:
        if stripped := _without_rules(equations, name):
            equations, rules[name], before_rules = stripped
            if name in ranges:
                values = evaluate(before_rules, literal.states)
                ranges[name] = float(values.min()), float(values.max())
    for name in drawn:
        if name in rules:
            continue
        span = literal.spans[name]
        if rounded := _without_rounding(equations, name, span):
            equations, roundings[name] = rounded
            low, high = roundings[name].applied(np.array([span.low, span.high])).tolist()
            ranges[name] = low, high
            continue
        if (widened := _past_end_jumps(literal, equations, name)) != span:
            span, ranges[name] = widened, (widened.low, widened.high)
        parts = _pieces_of(equations, name, span)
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
            caps[name] = tuple(ends)
            ranges[name] = max(parts[0].low, span.low), min(parts[-1].high, span.high)
            equations = _resolved_all(equations, name, [part.inner for part in parts])
        jumps[name] = tuple(
            Jump(
                after.low,
                belongs_above=_resolved_all(equations, name, [after.low]) == after.equations,
            )
            for after, leap in zip(parts[1:], leaps, strict=False)
            if leap
        )
    system = System(literal.system.variables, equations)
    return Relaxed(system, ranges, Flats(caps, steps, rules, roundings), jumps)


def _without_rules(
    equations: Equations, name: str
) -> tuple[Equations, tuple[Rule, ...], Expr] | None:
    """The equations for a result's value before its rules; those rules; and that value."""
    holding = [equation for equation in equations if name in equation.names]
    if len(holding) != 1:
        return None
    forms = isolate(holding[0], name)
    if len(forms) != 1:
        return None
    form = forms[0]
    rules: list[Rule] = []
    while True:
        factor, core = algebra.coefficient(form)
        bounds = [part for part in core.parts if part.is_number]
        if core.head in _ROUNDINGS and factor > 0:
            rules.insert(0, Rule("floor" if core.head == "floor" else "ceil", _tidy(factor)))
            form = core.parts[0] * factor
        elif core.head in ("min", "max") and factor > 0 and bounds and len(core.names) > 1:
            # min and max have two operands. With one variable in them, they make a cap instead.
            bound = _tidy(bounds[0].value * factor)
            rules.insert(0, Rule("min" if core.head == "min" else "max", bound))
            form = next(part for part in core.parts if not part.is_number) * factor
        else:
            break
    if not rules:
        return None
    changed = tuple(symbol(name) - form if e is holding[0] else e for e in equations)
    return changed, tuple(rules), form


def _without_rounding(equations: Equations, name: str, span: Span) -> tuple[Equations, Rule] | None:
    """For a variable that enters only rounded, in many steps: the equations without that."""
    functions = {f for equation in equations for f in _step_functions(equation, name)}
    if len(functions) != 1:
        return None
    found = [part for part in functions.pop().walk() if part.head in _ROUNDINGS]
    if len(set(found)) != 1:
        return None
    rounding, (argument,) = found[0], found[0].parts
    factor, core = algebra.coefficient(argument)
    others = (algebra.substitute(equation, {rounding: symbol("∘")}) for equation in equations)
    is_only_rounded = core == symbol(name) and not any(name in each.names for each in others)
    if not is_only_rounded or factor * (span.high - span.low) <= _MOST_BREAKS:
        return None
    plain = tuple(algebra.substitute(equation, {rounding: argument}) for equation in equations)
    return plain, Rule("floor" if rounding.head == "floor" else "ceil", _tidy(1 / factor))


def _past_end_jumps(literal: Domain, equations: Equations, name: str) -> Span:
    """The variable's span, with room for a piece of the formula that holds only at an end of it."""
    span = literal.spans[name]
    if not any(_choice_by(part, name) for equation in equations for part in equation.walk()):
        return span
    ends = [span.low, span.high]
    for index, outward in enumerate((-1, 1)):
        end, beyond = ends[index], float(span.at(index + outward * _ROOM_FOR_AN_END))
        inner = float(span.at(index - outward * 1e-6))
        within, at_end, outside = (
            _resolved_all(equations, name, [v]) for v in (inner, end, beyond)
        )
        is_stepped = not any(name in equation.names for equation in (*within, *at_end))
        if within and at_end and at_end == outside != within and not is_stepped:
            pieces = (_Piece(end, end, end, each, False) for each in (within, at_end))
            if _leaps(literal, name, *pieces):
                ends[index] = beyond
    return replace(span, low=ends[0], high=ends[1])


def _tidy(value: float) -> float:
    return float(f"{value:.12g}") + 0.0


def _break_at(root: float, span: Span) -> float:
    """The root without its rounding error, so that one at an end of the span is just there."""
    if abs(root) < 1e-13 * span.whole:
        return 0.0
    for end in (span.low, span.high):
        if math.isclose(root, end, rel_tol=SAME):
            return end
    return _tidy(root)


def _choice_by(expr: Expr, name: str) -> tuple[Expr, Expr, Expr] | None:
    """The `pieces` of a function in pieces, if its test holds this variable and no other."""
    split = pieces(expr)
    return split if split and split[0].names == {name} else None


def _tests(equations: Equations, name: str, span: Span) -> Iterator[Expr]:
    """Functions of this variable alone, at whose roots the formula passes to another piece."""
    for part in dict.fromkeys(part for equation in equations for part in equation.walk()):
        if split := _choice_by(part, name):
            yield split[0]
        elif part.head in _ROUNDINGS and part.names == {name}:
            values = evaluate(part.parts[0], {name: span.spread(200)})
            least = math.floor(np.nanmin(values)) - 1
            most = min(math.ceil(np.nanmax(values)) + 1, least + 2 * _MOST_BREAKS)
            yield from (part.parts[0] - whole for whole in range(least, most + 1))


def _pieces_of(equations: Equations, name: str, span: Span) -> list[_Piece]:
    """The pieces of the formula that meet the variable's span, from low to high.

    A piece may meet only an end of the span, as the last piece of floor(x) does for x up to 5.
    """
    breaks: set[float] = set()
    for test in _tests(equations, name, span):
        _, values = roots(test, name, givens={}, size=1, span=span, reach="all")
        breaks.update(_break_at(value, span) for value in values.tolist())
    if sum(span.low < value < span.high for value in breaks) > _MOST_BREAKS or not breaks:
        return []
    parts: list[_Piece] = []
    for low, high in itertools.pairwise([-math.inf, *sorted(breaks - {math.inf}), math.inf]):
        start, end = max(low, span.low), min(high, span.high)
        inner = (start + end) / 2
        if start > end:
            continue
        resolved = _resolved_all(equations, name, [inner])
        if not resolved:
            continue
        is_flat = not any(name in equation.names for equation in resolved)
        if start == end:
            beyond = inner + (1e-6 if low == inner else -1e-6) * (span.high - span.low)
            if not is_flat or resolved != _resolved_all(equations, name, [beyond]):
                continue
        if parts and parts[-1].equations == resolved:
            parts[-1] = parts[-1]._replace(high=high)
        else:
            parts.append(_Piece(low, high, inner, resolved, is_flat))
    return parts


def _resolved_all(equations: Equations, name: str, values: Sequence[float]) -> Equations:
    """Each equation as `_resolved` gives it; or none, if the formula has no value there."""
    try:
        return tuple(_resolved(equation, name, np.array(values)) for equation in equations)
    except NomogramError:
        return ()


def _resolved(expr: Expr, name: str, values: Array) -> Expr:
    """The expression with each choice made that is the same at all these values of `name`."""
    if name not in expr.names or not expr.parts:
        return expr
    if split := _choice_by(expr, name):
        test, above, below = split
        is_above = algebra.side_of(test, {name: values}) > 0
        if is_above.all():
            return _resolved(above, name, values)
        if not is_above.any():
            return _resolved(below, name, values)
    if expr.head in _ROUNDINGS and expr.names == {name}:
        wholes = evaluate(expr, {name: values})
        if np.ptp(wholes) == 0:
            return number(float(wholes[0]))
    return algebra.rebuild(expr.head, [_resolved(part, name, values) for part in expr.parts])


def _leaps(literal: Domain, name: str, before: _Piece, after: _Piece) -> bool:
    """Whether the formula jumps where these two pieces meet."""
    states = thinned(literal.states, 30) | {name: np.array(after.low)}
    for below, above in zip(before.equations, after.equations, strict=True):
        gaps = np.abs(evaluate(below, states) - evaluate(above, states))
        if np.any(gaps > 1e-4 * algebra.magnitude(below, states)):
            return True
    return False


def _cap(piece: _Piece, is_top: bool) -> Plateau:
    point = piece.low if is_top else piece.high
    return Plateau(piece.low, piece.high, has_low=True, has_high=True, point=point)


def _stepped(
    equations: Equations, name: str, parts: Sequence[_Piece]
) -> tuple[Equations, tuple[Plateau, ...]]:
    """The equations without the variable's steps, and a plateau for each step.

    The variable comes to stand for the value of its step function. If there are several such
    functions, or their values are not numbers, it stands for the rank of the step.
    """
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
    if _choice_by(expr, name) or expr.names == {name}:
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
