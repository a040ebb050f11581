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
from nomogram.construction.monomials import (
    EXPONENT_DENOMINATOR,
    as_monomial,
    log_slopes,
    parallel_link,
)
from nomogram.errors import NomogramError
from nomogram.formula import algebra
from nomogram.formula.algebra import Expr, evaluate, number, rebuild, substitute, symbol
from nomogram.formula.domain import thinned
from nomogram.geometry.work import FEW_NAMES
from nomogram.replay import Replay

_EVEN = 3.0  # the most by which the modulus of an even scale changes along it
_MOST_PIECES = 4  # of a chain in which a cut leaves the equation no shorter
_MOST_FORMS = 8  # of an equation that are searched for a pair
_MOST_DIVIDED_FORMS = 2  # that are also divided through by their terms
_MOST_SHARING_FORMS = 4  # that are searched for a pair which shares a variable with the rest
_Cut = tuple[Expr, Expr]  # a turning line's definition, and the equation that remains
_Cutter = Callable[[Expr, frozenset[str], Expr, Workspace], Iterator[_Cut]]


class Piece(NamedTuple):
    """An equation in two or three quantities, or four on a net, and the exact ways to draw it."""

    equation: Expr
    exact: list[Link]
    # It has three quantities and no even parallel scales, so a grid may serve better.
    is_awkward: bool


def pieces_of(
    equation: Expr, work: Workspace, order: Sequence[str], alone: bool, nets: bool
) -> list[Piece]:
    """The equation in pieces, or none if it cannot be cut. Turning lines are added to `work`.

    Pairs are tried in the `order` of their names. An equation that is `alone` in its system may be
    drawn whole with no rails, and `nets` allows a piece of four quantities.
    """
    *bases, last = work.ordered(equation.names)
    is_monomial = bool(as_monomial(work.states[last], bases, work))

    def piece(part: Expr, is_whole: bool = False) -> Piece:
        *bases, last = work.ordered(part.names)
        monomial = len(bases) == 2 and as_monomial(work.states[last], bases, work)
        if is_monomial and monomial and all(monomial.exponents):
            return Piece(part, [parallel_link(last, monomial)], False)  # nothing reads better
        links = exact_links(part, work, is_whole)
        is_awkward = len(bases) == 2 and not any(_is_even(link, work) for link in links)
        return Piece(part, links, is_awkward)

    pieces: list[Piece] = []
    may_divide = True  # until a cut has had to share a variable
    equation = _plain_monomial(equation, work)
    has_few_names = any(0 < len(work.span(name).points) <= FEW_NAMES for name in equation.names)
    may_be_one_net = nets and alone and has_few_names and len(equation.names) == 4
    if may_be_one_net and (net := piece(equation, True)).exact:
        return [net]
    while len(equation.names) > 3:
        names = [*(n for n in order if n in equation.names), *work.ordered(equation.names)]
        names = list(dict.fromkeys(names))
        search = partial(_forms, equation, work.copy(), may_divide)
        forms = work.once(f"cuttable {may_divide}", equation, search)
        step = _first_cut(Replay(_whole_cutters(forms, equation)), names, work, -1)
        if not step and nets and len(names) == 4:
            net = piece(equation, alone and not pieces)
            if net.exact:
                return [*pieces, net]
        if not step:
            may_divide = False
            may_grow = len(pieces) + len(names) - 2 < _MOST_PIECES
            step = _sharing_cut(equation, forms, names, work, may_grow)
        if not step or len(pieces) > limits.VARIABLES:
            return []
        link, equation = step
        pieces.append(piece(link))
        order = [list(work.quantities)[-1], *order]  # go on from the turning line where that works
    return [*pieces, piece(equation, alone and not pieces)]


def _sharing_cut(
    equation: Expr, forms: Iterable[Expr], names: list[str], work: Workspace, may_grow: bool
) -> _Cut | None:
    """The first cut that leaves one of its variables, or both, in the rest of the equation."""
    attempts = [(_shared_pairs, form) for form in itertools.islice(forms, _MOST_SHARING_FORMS)]
    step = _first_cut(attempts, names, work, -1)
    if step or not may_grow:
        return step
    as_written = [(_shared_pairs, equation)]
    return _first_cut(as_written, names, work, 0) or _first_cut(as_written, names, work, 1)


def _forms(equation: Expr, work: Workspace, may_divide: bool) -> Replay[Expr]:
    plain = itertools.islice(forms_of(equation, work), _MOST_FORMS)
    if not may_divide:
        return Replay(plain)
    divided = map(divided_forms, itertools.islice(forms_of(equation, work), _MOST_DIVIDED_FORMS))
    return Replay(itertools.chain(plain, itertools.chain.from_iterable(divided)))


def _is_even(link: Link, work: Workspace) -> bool:
    """Whether the link is parallel scales, each of them nearly evenly graduated."""
    if not isinstance(link, Parallel):
        return False
    for name, function in link.rails.items():
        span = work.span(name)
        spacings = [span.spread(12)]
        if work.quantities[name].role == "pivot":  # a turning line may be even in its value, too
            spacings.append(np.linspace(span.low, span.high, 12))
        rises = (np.diff(function(values)) for values in spacings)
        if not any((rise / rise[0]).min() > (rise / rise[0]).max() / _EVEN for rise in rises):
            return False
    return True


def _plain_monomial(equation: Expr, work: Workspace) -> Expr:
    """A long monomial rewritten as a plain product; any other equation as it is."""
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
    """The equation of a new turning line, and the equation that remains.

    The one that remains must have `more` names than before; −1 takes one away.
    """
    name = work.turning_name()
    for pair in itertools.combinations(names, 2):
        for cuts, form in attempts:
            what = f"{cuts.__name__} {sorted(pair)} {name}"
            search = partial(Replay, cuts(form, frozenset(pair), symbol(name), work.copy()))
            for definition, rest in work.once(what, form, search):
                if len(rest.names) != len(names) + more or name not in rest.names:
                    continue
                if turning := work.introduce_turning(definition):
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
            rest = substitute(form, {part: pivot * size})
            if not rest.names & pair:
                yield definition, rest
                return
    yield from _scattered_pair(form, pair, pivot, work)


def _scattered_pair(
    form: Expr, pair: frozenset[str], pivot: Expr, work: Workspace
) -> Iterator[_Cut]:
    """The cut, if any, of a pair that is spread over the operands of one part of the form."""

    def holding(part: Expr) -> list[Expr]:
        return [operand for operand in part.parts if operand.names & pair]

    holder = form  # the smallest part that has every use of the pair
    inner = holding(holder)
    while len(inner) == 1:
        holder = inner[0]
        inner = holding(holder)
    if not inner or not pair <= holder.names:
        return
    others = [part for part in holder.parts if not part.names & pair]
    if others and holder.head not in ("+", "*"):
        return
    core = rebuild(holder.head, inner)
    try:
        cut = (core, pivot) if core.names == pair else _affine_cut(core, pair, pivot, work)
        if cut:
            definition, new_core = cut
            rebuilt = rebuild(holder.head, [new_core, *others]) if others else new_core
            yield definition, substitute(form, {holder: rebuilt})
    except NomogramError:
        return


def _product_pairs(
    form: Expr, pair: frozenset[str], pivot: Expr, work: Workspace
) -> Iterator[_Cut]:
    """The cut at x·y^p, where the values show that only this counts, however it is written.

    The equation that remains has the turning line for x, and 1 for y.
    """
    first, second = work.ordered(pair)
    if min(work.span(first).low, work.span(second).low) <= 0:
        return
    states = thinned(work.states, 30)
    slopes = log_slopes(form, [first, second], states)
    ratios = slopes[:, 1] / slopes[:, 0]
    median = float(np.nan_to_num(np.median(ratios)))
    power = float(Fraction(median).limit_denominator(EXPONENT_DENOMINATOR))
    if not power or not np.mean(np.abs(ratios / power - 1) < 1e-5) > 0.9:
        return
    definition = symbol(first) * symbol(second) ** power
    with suppress(NomogramError):
        rest = substitute(form, {symbol(first): pivot, symbol(second): algebra.ONE})
        if algebra.vanishes(rest, states | {pivot.name: evaluate(definition, states)}).all():
            yield definition, rest


def _affine_cut(core: Expr, pair: frozenset[str], pivot: Expr, work: Workspace) -> _Cut | None:
    """The cut at t, if core = A·t + B with t a function of the pair, and A and B of the rest."""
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
