"""Four or more variables: put a pair that enters only through one combination on a turning line."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from nomogram.construction.exact import exact_links
from nomogram.construction.forms import divided_forms, forms_of
from nomogram.construction.grid import family_links
from nomogram.construction.links import Link, Workspace
from nomogram.construction.monomials import as_monomial
from nomogram.errors import NomogramError
from nomogram.formula import algebra
from nomogram.formula.algebra import Expr, evaluate, number, rebuild, substitute, symbol

Ways = list[Link]  # the ways to draw one link of a chain
_Cut = tuple[Expr, Expr]  # a turning line's definition, and the equation that remains
_Cutter = Callable[[Expr, frozenset[str], Expr, Workspace], Iterator[_Cut]]


def chain_of(
    equation: Expr, work: Workspace, alone: bool, grids: bool, nets: bool
) -> list[Ways] | None:
    """The equation as links, with its turning lines added to `work`. None if it has no chart."""
    chain: list[Ways] = []
    equation = _plain_monomial(equation, work)
    while len(equation.names) > 3:
        name = f"#{sum(quantity.role == 'pivot' for quantity in work.quantities.values()) + 1}"
        step = _first_cut(equation, name, work, _whole_pairs, exact=True)
        may_be_net = nets and not step and len(equation.names) == 4
        if may_be_net and (last := exact_links(equation, work, alone and not chain)):
            return [*chain, last]
        if not step and grids:
            step = (
                _first_cut(equation, name, work, _whole_pairs, exact=False)
                or _first_cut(equation, name, work, _shared_pairs, exact=True)
                or _first_cut(equation, name, work, _shared_pairs, exact=False)
            )
        if not step:
            return None
        ways, equation = step
        chain.append(ways)
    last = exact_links(equation, work, alone and not chain)
    if not last and grids:
        last = family_links(equation, work)
    return [*chain, last] if last else None


def _plain_monomial(equation: Expr, work: Workspace) -> Expr:
    *bases, last = work.ordered(equation.names)
    monomial = as_monomial(work.states[last], bases, work) if len(bases) > 2 else None
    if not monomial or not all(monomial.exponents):
        return equation
    sizes = {name: symbol(name) * np.sign(work.span(name).low) for name in equation.names}
    powers = (sizes[n] ** float(p) for n, p in zip(bases, monomial.exponents, strict=True))
    return algebra.multiply(*powers) * np.exp(monomial.log_coefficient) - sizes[last]


def _first_cut(
    equation: Expr, name: str, work: Workspace, cuts: _Cutter, exact: bool
) -> tuple[Ways, Expr] | None:
    """Take pairs in the spec's order, going on from the last turning line where that works."""
    names = work.ordered(equation.names)
    if work.quantities[names[-1]].role == "pivot":
        names.insert(0, names.pop())
    plain = list(itertools.islice(forms_of(equation, work), 10))
    forms = itertools.chain(plain, (other for form in plain[:4] for other in divided_forms(form)))
    for form, pair in ((f, p) for f in forms for p in itertools.combinations(names, 2)):
        for definition, rest in cuts(form, frozenset(pair), symbol(name), work):
            trial = work.copy()
            about = {"role": "pivot", "number": int(name[1:]), "definition": str(definition)}
            if len(rest.names) != len(names) - 1 or name not in rest.names:
                continue
            if not trial.introduce(name, partial(evaluate, definition), **about):
                continue
            link = definition - symbol(name)
            if ways := exact_links(link, trial, False) if exact else family_links(link, trial):
                work.quantities, work.states = trial.quantities, trial.states
                return ways, rest
    return None


def _whole_pairs(form: Expr, pair: frozenset[str], pivot: Expr, work: Workspace) -> Iterator[_Cut]:
    """Cuts that take both variables out of the equation."""
    for part in dict.fromkeys(form.walk()):
        if part.names == pair:
            size, definition = algebra.coefficient(part)
            if not (rest := substitute(form, {part: pivot * size})).names & pair:
                yield definition, rest
                return
    holder = form
    while len(inner := [part for part in holder.parts if part.names & pair]) == 1:
        holder = inner[0]
    if not inner or not pair <= holder.names:
        return
    others = [part for part in holder.parts if not part.names & pair]
    core = rebuild(holder.head, inner)
    try:
        cut = (core, pivot) if core.names == pair else _affine_cut(core, pair, pivot, work)
        if cut:
            rebuilt = rebuild(holder.head, [cut[1], *others]) if others else cut[1]
            yield cut[0], substitute(form, {holder: rebuilt})
    except NomogramError:
        return


def _affine_cut(core: Expr, pair: frozenset[str], pivot: Expr, work: Workspace) -> _Cut | None:
    """Where core = A·t + B, with t a function of the pair, and A and B of the others."""
    shares = np.random.default_rng(0).uniform(0.2, 0.8, (len(core.names), 6))
    points = {n: work.span(n).at(s) for n, s in zip(work.ordered(core.names), shares, strict=True)}
    table = evaluate(core, {n: v[:, None] if n in pair else v for n, v in points.items()})
    changes = table[1:] - table[0]
    if not np.isfinite(changes).all():
        return None
    strengths = np.linalg.svd(changes, compute_uv=False)
    if not strengths[1] < 1e-10 * strengths[0]:
        return None

    def fixed(expr: Expr, names: frozenset[str], index: int) -> Expr:
        return substitute(expr, {symbol(n): number(points[n][index]) for n in names})

    def of_pair(index: int) -> Expr:
        terms = [t for t in fixed(core, core.names - pair, index).operands("+") if not t.is_number]
        return algebra.add(*(t / algebra.coefficient(terms[0])[0] for t in terms))

    definition = of_pair(0)
    if str(definition) != str(of_pair(1)):  # it would print the accidents of this sample
        return None
    start, end = (fixed(definition, pair, index).value for index in (0, 1))
    slope = (fixed(core, pair, 1) - fixed(core, pair, 0)) / (end - start)
    return definition, slope * pivot + (fixed(core, pair, 0) - slope * start)


def _shared_pairs(form: Expr, pair: frozenset[str], pivot: Expr, work: Workspace) -> Iterator[_Cut]:
    """Cuts that take one variable out, and leave the other to be met on a second line."""
    for part in dict.fromkeys(form.walk()):
        inner = [operand for operand in part.parts if operand.names and operand.names <= pair]
        if part.names == pair:
            yield part, substitute(form, {part: pivot})
        elif part.head in ("+", "*") and len(inner) > 1:
            core = rebuild(part.head, inner)
            others = [operand for operand in part.parts if operand not in inner]
            if core.names == pair:
                yield core, substitute(form, {part: rebuild(part.head, [pivot, *others])})
