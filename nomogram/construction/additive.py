"""Find the sum in a formula: terms in one or two variables each, whose total gives the results.

The terms are told apart by their values, so it does not matter how they are written.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.construction.forms import forms_of
from nomogram.construction.links import Workspace
from nomogram.errors import NomogramError, listed
from nomogram.formula.algebra import Expr, call, evaluate, number, rebuild, substitute, symbol
from nomogram.formula.domain import Domain
from nomogram.geometry.folds import folds_in
from nomogram.geometry.interactions import interactions
from nomogram.geometry.span import Array

_PROBES = 16
_EXACTLY = 1e-9
_MOST_FORMS = 6


class Term(NamedTuple):
    names: tuple[str, ...]  # the variable of its row, and perhaps one that it interacts with
    value: Expr  # up to an added constant
    has_depth: bool = False  # the second variable is a number, which stands upright


class Total(NamedTuple):
    value: Expr
    terms: Sequence[Term]


class TangledError(NomogramError):
    """The formula is not a function of a sum of terms in one or two variables each."""


def total_of(domain: Domain, work: Workspace, givens: Sequence[str]) -> Total:
    """The first sum of the givens that all results follow. A refusal names the least tangle."""
    results = [name for name in domain.spans if name not in givens]
    least_tangled: list[list[str]] = []
    for total in _candidates(domain, work, frozenset(givens)):
        values = evaluate(total, work.states)
        if not np.isfinite(values).all():
            continue
        terms, tangled = _terms(total, work, givens)
        if tangled:
            if not least_tangled or sum(map(len, tangled)) < sum(map(len, least_tangled)):
                least_tangled = tangled
            continue
        order = np.argsort(values)
        apart = [name for name in results if folds_in(_distinct(values, work.states[name], order))]
        if apart:
            raise TangledError(
                f"this has no points chart: {listed(apart)} does not rise or fall with one total"
            )
        return Total(total, terms)
    if not least_tangled:
        raise TangledError(
            f"this has no points chart: no one sum or product holds all of {listed(givens)}"
        )
    tangles = "; ".join(f"{listed(group)} are tangled" for group in least_tangled)
    raise TangledError(
        f"this has no points chart: {tangles}. "
        "A term may hold two variables, if it only rises or falls with one, or one is discrete"
    )


def _distinct(totals: Array, results: Array, order: Array) -> Array:
    """The results in order of their totals, leaving out totals that differ only by rounding."""
    is_new = np.diff(totals[order], prepend=-np.inf) > 1e-7 * np.ptp(totals)
    return results[order][is_new]


def _candidates(domain: Domain, work: Workspace, givens: frozenset[str]) -> Iterator[Expr]:
    """Each part of an equation that holds all the givens and nothing else, and its logarithm."""
    equations = [equation for equation in domain.system.equations if equation.names >= givens]
    other_forms = (itertools.islice(forms_of(e, work), 1, _MOST_FORMS) for e in equations)
    seen = set()
    for form in itertools.chain(equations, itertools.chain.from_iterable(other_forms)):
        for whole in form.walk():
            of_givens = [
                operand for operand in whole.parts if operand.names and operand.names <= givens
            ]
            part = rebuild(whole.head, of_givens) if whole.head in ("+", "*") else whole
            if part.names == givens and part not in seen:
                seen.add(part)
                yield part
                if np.ptp(np.sign(evaluate(part, work.states))) == 0:
                    yield call("ln", call("abs", part))


def _terms(
    total: Expr, work: Workspace, givens: Sequence[str]
) -> tuple[list[Term], list[list[str]]]:
    """A term for each pair that interacts, and for each other given; and the sets that allow none.

    What a variable adds by itself goes into the first term that holds it.
    """
    random = np.random.default_rng(0)
    here, there = ({n: work.span(n).at(random.random(_PROBES)) for n in givens} for _ in range(2))
    pairs, triples = interactions(lambda values: evaluate(total, values), here, there, _EXACTLY)
    if triples:
        return [], triples

    def varying(*names: str) -> Expr:
        held = {symbol(n): number(work.states[n][0]) for n in total.names if n not in names}
        return substitute(total, held)

    terms, tangled = [], []
    placed: set[str] = set()
    for pair in sorted(pairs, key=lambda pair: not any(work.span(name).points for name in pair)):
        value = varying(*pair)
        for name in placed.intersection(pair):
            value -= varying(name)
        if term := _of_two(value, pair, placed, work):
            terms.append(term)
        else:
            tangled.append(list(pair))
        placed.update(pair)
    terms += [Term((name,), varying(name)) for name in givens if name not in placed]
    return sorted(terms, key=lambda term: min(map(givens.index, term.names))), tangled


def _of_two(value: Expr, pair: Sequence[str], placed: set[str], work: Workspace) -> Term | None:
    """Rows for each name of a discrete variable, or else a row with depth; or None."""
    names = sorted(pair, key=lambda name: -(len(work.span(name).points) or np.inf))
    orders = [(first, second) for first, second in (names, names[::-1]) if first not in placed]
    if by_name := [order for order in orders if work.span(order[1]).points]:
        return Term(by_name[0], value)

    def evenness(order: tuple[str, str]) -> float:
        """The least rise along the row, over the greatest. It is below 0 if the row turns back."""
        along, upright = map(work.span, order)
        nodes = np.meshgrid(along.points or along.spread(_PROBES), upright.spread(_PROBES))
        rises = np.diff(evaluate(value, dict(zip(order, nodes, strict=True))), axis=1)
        return float((rises / rises.flat[np.abs(rises).argmax()]).min())

    best = max(orders, key=evenness, default=None)
    return Term(best, value, has_depth=True) if best and evenness(best) > 0 else None
