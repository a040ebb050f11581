"""From a spec to the domain that its chart shows, without the variables that are not drawn.

A table's surface runs on there beyond its data, as its scales must.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, evaluate, substitute, symbol, unbounded
from nomogram.formula.domain import Domain, bases_among, find_domain
from nomogram.formula.rewrite import isolate
from nomogram.formula.system import System, build_system
from nomogram.geometry.span import Span
from nomogram.notation.tree import Node, names_in
from nomogram.spec.model import Spec, trees


def charted_domain(spec: Spec) -> Domain:
    ranges = {name: v.range for name, v in spec.variables.items() if v.range}
    whole = find_domain(build_system(spec), ranges)
    equations, undrawn, spent = list(map(unbounded, whole.system.equations)), dict[str, Expr](), []
    for name in (name for name, variable in spec.variables.items() if not variable.drawn):
        equation, form = _definition(name, equations, whole)
        equations.remove(equation)
        spent.append(equation.names)
        equations = [substitute(other, {symbol(name): form}) for other in equations]
        undrawn = {n: substitute(f, {symbol(name): form}) for n, f in undrawn.items()} | {
            name: form
        }
    whole = replace(whole, results=tuple(dict.fromkeys(_results(spec, spent))))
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
        system,
        spans,
        bases_among(system, ranged_first),
        {name: whole.states[name] for name in spans},
        whole.has_gaps,
        tuple(name for name in whole.results if name in spans),
        whole,
        undrawn,
        {name: Span.between(*ranges[name]) for name in undrawn if name in ranges},
    )


def _definition(name: str, equations: list[Expr], whole: Domain) -> tuple[Expr, Expr]:
    """The shortest equation that can be solved for `name`, and that solution."""
    states = whole.states
    for equation in sorted(equations, key=lambda e: (len(e.names), len(str(e)))):
        for form in isolate(equation, name, principal=True):
            if np.mean(np.isclose(evaluate(form, states), states[name], 1e-6, 0)) > 0.9:
                return equation, form
    raise NomogramError(
        f"{name} is not drawn, but no equation gives it in terms of the others; "
        f"write one as {name} = ..., or remove drawn = false"
    )


def _results(spec: Spec, spent: Collection[frozenset[str]]) -> Iterator[str]:
    """What stands alone on one side of an equation, then what has no range, then the last."""
    known = {typed.spelling(name): name for name in spec.variables}

    def variables(node: Node) -> set[str]:
        return {known[name] for name in map(typed.spelling, names_in(node)) if name in known}

    for tree in (tree for tree in trees(spec) if variables(tree) not in spent):
        alone = [names for side in (tree.left, tree.right) if len(names := variables(side)) == 1]
        yield from alone[0] if alone else ()
    yield from (name for name in reversed(known.values()) if not spec.variables[name].range)
    yield from reversed(known.values())
