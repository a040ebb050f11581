"""From a spec to the domain that its chart shows, without the variables that are not drawn.

In that domain a table's surface runs on beyond its data, as the chart's scales must.
"""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.formula.algebra import (
    Expr,
    Implicit,
    add,
    call,
    coefficient,
    evaluate,
    has_roots,
    substitute,
    symbol,
    unbounded,
)
from nomogram.formula.domain import Domain, bases_among
from nomogram.formula.finding import find_domain
from nomogram.formula.relaxing import Ranges, relaxed
from nomogram.formula.rewrite import isolate
from nomogram.formula.roots import inverse_of, single_root
from nomogram.formula.system import System, build_system
from nomogram.formula.tabulated import shorter_extents
from nomogram.geometry.span import Array, Span
from nomogram.notation.tree import Node, names_in
from nomogram.spec.model import Spec, trees
from nomogram.spec.parts import Variable

_LEAST_AGREEMENT = 0.9  # the share of the sample at which a solution must give the true value


def charted_domain(spec: Spec, keeps_flats: bool = False) -> Domain:
    """The domain of the drawn variables.

    `keeps_flats` leaves caps and steps in the formula, to prove saved sheets that were so drawn.
    """
    whole, ranges = _whole_domain(spec, keeps_flats)
    equations, undrawn, definitions = _without_undrawn(spec, whole)
    spent = [equation.names for equation, _ in definitions.values()]
    alternatives = frozenset(name for name, variable in spec.variables.items() if variable.case)
    results = tuple(dict.fromkeys([*sorted(alternatives), *_results(spec, spent)]))
    whole = replace(whole, results=results, alternatives=alternatives)
    if tuple(equations) == whole.system.equations:
        return whole
    spans = {name: span for name, span in whole.spans.items() if name not in undrawn}
    if loose := spans.keys() - {name for equation in equations for name in equation.names}:
        raise NomogramError(
            f"without {', '.join(undrawn)}, no equation relates {min(loose)} to what is drawn; "
            "remove drawn = false"
        )
    system = System(tuple(spans), tuple(equations))
    ranged_first = {name: spans[name] for name in sorted(spans, key=lambda n: n not in ranges)}
    return Domain(
        system=system,
        spans=spans,
        bases=bases_among(whole.system if has_roots(undrawn.values()) else system, ranged_first),
        states={name: whole.states[name] for name in spans},
        has_gaps=whole.has_gaps,
        results=tuple(name for name in whole.results if name in spans),
        whole=whole,
        undrawn=undrawn,
        definitions=definitions,
        limits={name: Span.between(*ranges[name]) for name in undrawn if name in ranges},
        alternatives=alternatives,
        flats=whole.flats,
        literal=whole.literal,
        extents=whole.extents,
    )


def _without_undrawn(
    spec: Spec, whole: Domain
) -> tuple[list[Expr], dict[str, Expr], dict[str, tuple[Expr, Expr]]]:
    """The equations with the undrawn variables eliminated, and `undrawn` and `definitions`.

    The last two are the fields of `Domain` that have those names.
    """
    written = [unbounded(equation) for equation in whole.system.equations]
    equations = list(written)
    undrawn: dict[str, Expr] = {}
    definitions = {}
    pending = [name for name, variable in spec.variables.items() if not variable.drawn]
    while pending:
        name, index, form = _next_definition(pending, equations, whole)
        pending.remove(name)
        del equations[index]
        definitions[name] = written.pop(index), form
        meaning = {symbol(name): form}
        equations = [substitute(equation, meaning) for equation in equations]
        undrawn = {n: substitute(f, meaning) for n, f in undrawn.items()} | {name: form}
    return equations, undrawn, definitions


def _whole_domain(spec: Spec, keeps_flats: bool) -> tuple[Domain, Ranges]:
    """The domain of all the variables, drawn or not, and the ranges that it was found from."""
    ranges: Ranges = {n: _range_of(n, v) for n, v in spec.variables.items() if v.range}
    domain = find_domain(build_system(spec), ranges)
    plain = [name for name, v in spec.variables.items() if v.drawn and not v.discrete]
    written = ranges
    system, ranges, flats, jumps = relaxed(domain, ranges, [] if keeps_flats else plain)
    if flats:
        domain = replace(find_domain(system, ranges), flats=flats, literal=domain)
    elif ranges != written:
        domain = find_domain(system, ranges)
    spans = {}
    for name, span in domain.spans.items():
        variable = spec.variables[name]
        if _has_a_zero_cell(spec, name) and 0 < span.low < 0.01 * span.high:
            span = Span.between(0, span.high)  # the surface only just misses the cell's zero
        values = {plateau.point for plateau in flats.steps.get(name, ())}
        if variable.discrete:
            values = {choice.value for choice in variable.choices}
        points = tuple(sorted(value for value in values if span.holds(value)))
        if values and len(points) < 2:
            raise NomogramError(
                f"the other ranges leave {name} fewer than two of its values; widen them"
            )
        caps = tuple(plateau.point for plateau in flats.caps.get(name, ()))
        spans[name] = replace(span, points=points, caps=caps, jumps=jumps.get(name, ()))
    return replace(domain, spans=spans, extents=shorter_extents(spec)), ranges


def _has_a_zero_cell(spec: Spec, name: str) -> bool:
    if not spec.table or spec.table.is_always_smoothed or spec.variables[name].range:
        return False
    results = zip(spec.table.results, spec.table.fits, strict=True)
    return any(
        c.name == name and 0 in c.values and not f.axes[-1].is_logarithmic for c, f in results
    )


def _range_of(name: str, variable: Variable) -> tuple[float, float]:
    """The variable's range. A discrete variable's is narrowed to end on its choices."""
    assert variable.range
    low, high = variable.range
    if not variable.discrete:
        return low, high
    values = {float(c.value) for c in variable.choices if Span.between(low, high).holds(c.value)}
    if len(values) < 2:
        raise NomogramError(f"fewer than two choices of {name} lie in its range")
    return min(values), max(values)


def _next_definition(
    pending: Sequence[str], equations: list[Expr], whole: Domain
) -> tuple[str, int, Expr]:
    """An undrawn name, the index of the equation that defines it, and its solution.

    The equation is the shortest in which the name stands alone, or else can be solved for. Closed
    forms come first, which leaves fewer undrawn names in an equation whose root has to be sought.
    """

    def preference(name: str, index: int) -> tuple[bool, int, int]:
        equation = equations[index]
        is_alone = any(coefficient(term)[1] == symbol(name) for term in equation.operands("+"))
        return not is_alone, len(equation.names), len(str(equation))

    for solutions, name in itertools.product((_closed_forms, _root_of), pending):
        order = sorted(range(len(equations)), key=partial(preference, name))
        if solutions is _root_of:  # the equation is evaluated at each step of a root's search
            order.sort(key=lambda index: len(str(equations[index])))
        for index in order:
            for form in solutions(equations[index], name, whole.spans[name]):
                values = evaluate(form, whole.states)
                if np.mean(np.isclose(values, whole.states[name], 1e-6, 0)) > _LEAST_AGREEMENT:
                    return name, index, form
    raise NomogramError(
        f"{pending[0]} is not drawn, but no equation gives it in terms of the others; "
        f"write one as {pending[0]} = ..., or remove drawn = false"
    )


def _closed_forms(equation: Expr, name: str, span: Span) -> Sequence[Expr]:
    return isolate(equation, name, principal=True)


def _root_of(equation: Expr, name: str, span: Span) -> Sequence[Expr]:
    """A function of the equation's other variables, which finds the root each time."""
    others = sorted(equation.names - {name})
    if name not in equation.names or not others:
        return []
    side = add(*(term for term in equation.operands("+") if name in term.names))
    if side.names == {name} and (inverse := inverse_of(side, name, span)):
        return [call(Implicit(name, _remembering_last(inverse)), side - equation)]

    def root(*values: Array) -> Array:
        return single_root(equation, name, dict(zip(others, values, strict=True)), span)

    return [call(Implicit(name, _remembering_last(root)), *map(symbol, others))]


def _remembering_last(function: Callable[..., Array]) -> Callable[..., Array]:
    """The function with its last result cached, since a name may recur in one equation."""
    last: dict[object, Array] = {}

    def remembering(*values: Array) -> Array:
        key = tuple((np.shape(v), np.asarray(v).tobytes()) for v in values)
        if key not in last:
            last.clear()
            last[key] = function(*values)
        return last[key]

    return remembering


def _results(spec: Spec, spent: Collection[frozenset[str]]) -> Iterator[str]:
    """The variables, with repeats, the likeliest result first.

    First come those that stand alone on one side of an equation, then those with no range, then
    all from the last. `spent` has the names of each equation that defines an undrawn variable.
    """
    known = {typed.spelling(name): name for name in spec.variables}

    def variables(node: Node) -> set[str]:
        return {known[name] for name in map(typed.spelling, names_in(node)) if name in known}

    for tree in trees(spec):
        if variables(tree) in spent:
            continue
        for names in (variables(tree.left), variables(tree.right)):
            if len(names) == 1:
                yield from names
                break
    yield from (name for name in reversed(known.values()) if not spec.variables[name].range)
    yield from reversed(known.values())
