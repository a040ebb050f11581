"""Find the sum in a formula: a total of terms in one variable each, of which the results follow.

The terms are told apart by their values, so it does not matter how they are written.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.construction.forms import forms_of
from nomogram.construction.links import Workspace, turns
from nomogram.errors import NomogramError, listed
from nomogram.formula.algebra import Expr, call, evaluate, number, rebuild, substitute, symbol
from nomogram.formula.domain import Domain
from nomogram.geometry.span import Array

_PROBES = 16
_MOST_FORMS = 6


class Term(NamedTuple):
    names: tuple[str, ...]  # one; or one and then the variable of names that it interacts with
    value: Expr  # but for a constant


class Total(NamedTuple):
    value: Expr
    terms: Sequence[Term]


class TangledError(NomogramError):
    """The formula is no function of such a sum."""


def total_of(domain: Domain, work: Workspace, givens: Sequence[str]) -> Total:
    results = [name for name in domain.spans if name not in givens]
    least: list[list[str]] | None = None
    for total in _candidates(domain, work, frozenset(givens)):
        values = evaluate(total, work.states)
        if not np.isfinite(values).all():
            continue
        groups = _groups(total, work, givens)
        tangled = [group for group in groups if not _is_a_row(group, work)]
        if tangled and (least is None or sum(map(len, tangled)) < sum(map(len, least))):
            least = tangled
        if tangled:
            continue
        order = np.argsort(values)
        if apart := [
            name for name in results if turns(_distinct(values, work.states[name], order))
        ]:
            raise TangledError(
                f"this has no points chart: {listed(apart)} does not rise or fall with one total"
            )
        return Total(total, [_term(total, group, work) for group in groups])
    if not least:
        raise TangledError(
            f"this has no points chart: no one sum or product holds all of {listed(givens)}"
        )
    tangles = "; ".join(f"{listed(group)} are tangled" for group in least)
    raise TangledError(
        f"this has no points chart: {tangles}. "
        "Each term may hold one variable, or one beside a discrete one"
    )


def _distinct(totals: Array, results: Array, order: Array) -> Array:
    """In order, without the states whose totals differ only by rounding."""
    is_new = np.diff(totals[order], prepend=-np.inf) > 1e-7 * np.ptp(totals)
    return results[order][is_new]


def _candidates(domain: Domain, work: Workspace, givens: frozenset[str]) -> Iterator[Expr]:
    """Each part of an equation that holds all the givens and nothing else, and its logarithm."""
    equations = [equation for equation in domain.system.equations if equation.names >= givens]
    others = (itertools.islice(forms_of(e, work), 1, _MOST_FORMS) for e in equations)
    seen = set()
    for form in itertools.chain(equations, itertools.chain.from_iterable(others)):
        for whole in form.walk():
            own = [each for each in whole.parts if each.names and each.names <= givens]
            part = rebuild(whole.head, own) if whole.head in ("+", "*") else whole
            if part.names == givens and part not in seen:
                seen.add(part)
                yield part
                if np.ptp(np.sign(evaluate(part, work.states))) == 0:
                    yield call("ln", call("abs", part))


def _groups(total: Expr, work: Workspace, givens: Sequence[str]) -> list[list[str]]:
    """Two variables interact where what one adds depends on the other."""
    random = np.random.default_rng(0)
    here, there = ({n: work.span(n).at(random.random(_PROBES)) for n in givens} for _ in range(2))
    start = evaluate(total, here)
    adds = {name: evaluate(total, here | {name: there[name]}) - start for name in givens}
    groups = {name: [name] for name in givens}
    for one, other in itertools.combinations(givens, 2):
        both = evaluate(total, here | {one: there[one], other: there[other]}) - start
        size = np.abs(start) + np.abs(adds[one]) + np.abs(adds[other])
        if np.any(np.abs(both - adds[one] - adds[other]) > 1e-9 * size):
            joined = [name for name in givens if name in groups[one] + groups[other]]
            groups |= dict.fromkeys(joined, joined)
    return [group for name, group in groups.items() if name == group[0]]


def _is_a_row(group: Sequence[str], work: Workspace) -> bool:
    return len(group) == 1 or (len(group) == 2 and any(work.span(name).points for name in group))


def _term(total: Expr, group: Sequence[str], work: Workspace) -> Term:
    """Of two variables of names, the one with fewer gets the lengths."""
    others = {symbol(n): number(work.states[n][0]) for n in total.names if n not in group}
    names = sorted(group, key=lambda name: -(len(work.span(name).points) or np.inf))
    return Term(tuple(names), substitute(total, others))
