"""Cut an equation into pieces: a pair that enters through one combination gets a turning line."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram import limits
from nomogram.construction.exact import exact_links
from nomogram.construction.forms import divided_forms, forms_of
from nomogram.construction.links import Link, Parallel, Workspace
from nomogram.construction.monomials import as_monomial, log_slopes, parallel_link
from nomogram.errors import NomogramError
from nomogram.formula import algebra
from nomogram.formula.algebra import Expr, evaluate, number, rebuild, substitute, symbol
from nomogram.formula.domain import thinned
from nomogram.replay import Replay

_EVEN = 3.0  # the most by which the modulus of an even scale changes along it
_MOST_PIECES = 4  # where a cut leaves its variables in the equation too
_Cut = tuple[Expr, Expr]  # a turning line's definition, and the equation that remains
_Cutter = Callable[[Expr, frozenset[str], Expr, Workspace], Iterator[_Cut]]


class Piece(NamedTuple):
    """An equation in two or three quantities, or four on a net, and the exact ways to draw it."""

    equation: Expr
    exact: list[Link]
    is_awkward: (
        bool  # it has three quantities and no even parallel scales, so a grid may serve better
    )


def pieces_of(
    equation: Expr, work: Workspace, order: Sequence[str], alone: bool, nets: bool
) -> list[Piece]:
    """None if it cannot be cut. Its turning lines are added to `work`."""

    *bases, last = work.ordered(equation.names)
    is_monomial = bool(as_monomial(work.states[last], bases, work))

    def piece(part: Expr, is_whole: bool = False) -> Piece:
        *bases, last = work.ordered(part.names)
        monomial = len(bases) == 2 and as_monomial(work.states[last], bases, work)
        if is_monomial and monomial and all(monomial.exponents):
            return Piece(part, [parallel_link(last, monomial)], False)  # nothing reads better
        links = exact_links(part, work, is_whole)
        return Piece(part, links, len(bases) == 2 and not any(_is_even(k, work) for k in links))

    pieces, shares = list[Piece](), False
    equation = _plain_monomial(equation, work)
    while len(equation.names) > 3:
        names = [*(n for n in order if n in equation.names), *work.ordered(equation.names)]
        names = list(dict.fromkeys(names))
        forms = work.once(
            f"cuttable {shares}", equation, partial(_forms, equation, work.copy(), not shares)
        )
        step = _first_cut(Replay(_whole_cutters(forms, equation)), names, work, -1)
        if (
            nets
            and not step
            and len(names) == 4
            and (net := piece(equation, alone and not pieces)).exact
        ):
            return [*pieces, net]
        shares |= not step
        shared = [(_shared_pairs, form) for form in itertools.islice(forms, 0 if step else 4)]
        step = step or _first_cut(shared, names, work, -1)
        for more in (0, 1) if len(pieces) + len(names) < _MOST_PIECES + 2 else ():
            step = step or _first_cut([(_shared_pairs, equation)], names, work, more)
        if not step or len(pieces) > limits.VARIABLES:
            return []
        link, equation = step
        pieces.append(piece(link))
        order = [list(work.quantities)[-1], *order]  # go on from the turning line where that works
    return [*pieces, piece(equation, alone and not pieces)]


def _forms(equation: Expr, work: Workspace, may_divide: bool) -> Replay[Expr]:
    divided = map(divided_forms, itertools.islice(forms_of(equation, work), 2 * may_divide))
    plain = itertools.islice(forms_of(equation, work), 8)
    return Replay(itertools.chain(plain, itertools.chain.from_iterable(divided)))


def _is_even(link: Link, work: Workspace) -> bool:
    if not isinstance(link, Parallel):
        return False
    for name, function in link.rails.items():
        span = work.span(name)
        ways = [span.spread(12), np.linspace(span.low, span.high, 12)]
        rises = (np.diff(function(v)) for v in ways[: 1 + (work.quantities[name].role == "pivot")])
        if not any((rise / rise[0]).min() > (rise / rise[0]).max() / _EVEN for rise in rises):
            return False
    return True


def _plain_monomial(equation: Expr, work: Workspace) -> Expr:
    *bases, last = work.ordered(equation.names)
    monomial = as_monomial(work.states[last], bases, work) if len(bases) > 2 else None
    if not monomial or not all(monomial.exponents):
        return equation
    sizes = {name: symbol(name) * np.sign(work.span(name).low) for name in equation.names}
    powers = (sizes[n] ** float(p) for n, p in zip(bases, monomial.exponents, strict=True))
    return algebra.multiply(*powers) * np.exp(monomial.log_coefficient) - sizes[last]


def _whole_cutters(forms: Iterable[Expr], equation: Expr) -> Iterator[tuple[_Cutter, Expr]]:
    for form in forms:
        yield _whole_pairs, form
    yield _product_pairs, equation


def _first_cut(
    attempts: Iterable[tuple[_Cutter, Expr]], names: list[str], work: Workspace, more: int
) -> tuple[Expr, Expr] | None:
    """The equation of a new turning line, and one that remains with so many `more` names."""
    name = work.turning_name()
    for pair, (cuts, form) in ((p, a) for p in itertools.combinations(names, 2) for a in attempts):
        search = partial(Replay, cuts(form, frozenset(pair), symbol(name), work.copy()))
        for definition, rest in work.once(f"{cuts.__name__} {sorted(pair)} {name}", form, search):
            is_cut = len(rest.names) == len(names) + more and name in rest.names
            if is_cut and (turning := work.introduce_turning(definition)):
                return definition - turning, substitute(rest, {symbol(name): turning})
    return None


def _whole_pairs(form: Expr, pair: frozenset[str], pivot: Expr, work: Workspace) -> Iterator[_Cut]:
    """Cuts that take both variables out of the equation."""
    for part in dict.fromkeys(form.walk()):
        if part.names == pair:
            size, definition = algebra.coefficient(part)
            # A term of a long sum may have to be carried, and then its own size means something.
            if len(form.operands("+")) > 2 and part in form.parts:
                size, definition = float(np.sign(size)), definition * abs(size)
            if not (rest := substitute(form, {part: pivot * size})).names & pair:
                yield definition, rest
                return
    holder = form
    while len(inner := [part for part in holder.parts if part.names & pair]) == 1:
        holder = inner[0]
    if not inner or not pair <= holder.names:
        return
    others = [part for part in holder.parts if not part.names & pair]
    if others and holder.head not in ("+", "*"):
        return
    core = rebuild(holder.head, inner)
    try:
        cut = (core, pivot) if core.names == pair else _affine_cut(core, pair, pivot, work)
        if cut:
            rebuilt = rebuild(holder.head, [cut[1], *others]) if others else cut[1]
            yield cut[0], substitute(form, {holder: rebuilt})
    except NomogramError:
        return


def _product_pairs(
    form: Expr, pair: frozenset[str], pivot: Expr, work: Workspace
) -> Iterator[_Cut]:
    """Where the values show that only x·y^p counts, y may be 1, however the form hides that."""
    first, second = work.ordered(pair)
    if min(work.span(first).low, work.span(second).low) <= 0:
        return
    states = thinned(work.states, 30)
    slopes = log_slopes(form, [first, second], states)
    ratios = slopes[:, 1] / slopes[:, 0]
    power = float(Fraction(float(np.nan_to_num(np.median(ratios)))).limit_denominator(5040))
    if not power or not np.mean(np.abs(ratios / power - 1) < 1e-5) > 0.9:
        return
    definition = symbol(first) * symbol(second) ** power
    with suppress(NomogramError):
        rest = substitute(form, {symbol(first): pivot, symbol(second): algebra.ONE})
        if algebra.vanishes(rest, states | {pivot.name: evaluate(definition, states)}).all():
            yield definition, rest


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
    """Cuts that leave one variable or both to be met again on another line."""
    for part in dict.fromkeys(form.walk()):
        inner = [operand for operand in part.parts if operand.names and operand.names <= pair]
        if part.names == pair:
            yield part, substitute(form, {part: pivot})
        elif part.head in ("+", "*") and len(inner) > 1:
            core = rebuild(part.head, inner)
            others = [operand for operand in part.parts if operand not in inner]
            if core.names == pair:
                yield core, substitute(form, {part: rebuild(part.head, [pivot, *others])})
