"""Find the sum in a formula: a total of terms in one variable each, of which the results follow.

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
from nomogram.geometry.span import Array

_PROBES = 16
_MOST_FORMS = 6


class Term(NamedTuple):
    names: tuple[str, ...]  # a variable, and perhaps a discrete one that it interacts with
    value: Expr  # up to an added constant


class Total(NamedTuple):
    value: Expr
    terms: Sequence[Term]


class TangledError(NomogramError):
    """The formula is not a function of a sum of terms in one variable each."""


def total_of(domain: Domain, work: Workspace, givens: Sequence[str]) -> Total:
    """The first sum of the givens that all results follow. A refusal names the least tangle."""
    results = [name for name in domain.spans if name not in givens]
    least_tangled: list[list[str]] = []
    for total in _candidates(domain, work, frozenset(givens)):
        values = evaluate(total, work.states)
        if not np.isfinite(values).all():
            continue
        groups = _groups(total, work, givens)
        tangled = [group for group in groups if not _is_a_row(group, work)]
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
        return Total(total, [_term(total, group, work) for group in groups])
    if not least_tangled:
        raise TangledError(
            f"this has no points chart: no one sum or product holds all of {listed(givens)}"
        )
    tangles = "; ".join(f"{listed(group)} are tangled" for group in least_tangled)
    raise TangledError(
        f"this has no points chart: {tangles}. "
        "Each term may hold one variable, or one beside a discrete one"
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


def _groups(total: Expr, work: Workspace, givens: Sequence[str]) -> list[list[str]]:
    """The givens, grouped by interaction: what one adds to the total depends on the other."""
    random = np.random.default_rng(0)
    here, there = ({n: work.span(n).at(random.random(_PROBES)) for n in givens} for _ in range(2))
    start = evaluate(total, here)
    adds = {name: evaluate(total, here | {name: there[name]}) - start for name in givens}
    groups = {name: [name] for name in givens}
    for first, second in itertools.combinations(givens, 2):
        both = evaluate(total, here | {first: there[first], second: there[second]}) - start
        size = np.abs(start) + np.abs(adds[first]) + np.abs(adds[second])
        if np.any(np.abs(both - adds[first] - adds[second]) > 1e-9 * size):
            joined = [name for name in givens if name in groups[first] + groups[second]]
            groups |= dict.fromkeys(joined, joined)
    return [group for name, group in groups.items() if name == group[0]]


def _is_a_row(group: Sequence[str], work: Workspace) -> bool:
    return len(group) == 1 or (len(group) == 2 and any(work.span(name).points for name in group))


def _term(total: Expr, group: Sequence[str], work: Workspace) -> Term:
    """The group's term. Of two variables, the one with fewer values is last, and gets the rows."""
    held = {symbol(n): number(work.states[n][0]) for n in total.names if n not in group}
    names = sorted(group, key=lambda name: -(len(work.span(name).points) or np.inf))
    return Term(tuple(names), substitute(total, held))
