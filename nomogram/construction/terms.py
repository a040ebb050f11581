"""Laws that are sums: each term gets a scale, and the reader adds them (1915, forms 6 to 8)."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from nomogram import typed
from nomogram.construction.forms import forms_of
from nomogram.construction.links import Link, Pair, Workspace
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, add, evaluate, multiply, symbol
from nomogram.formula.rewrite import expand
from nomogram.geometry.model import Addition
from nomogram.geometry.span import Span

_MOST_TERMS = 4


class Sum(NamedTuple):
    """left = constant + terms, where `left` is a function of the variable `owner` alone."""

    owner: str
    left: Expr
    terms: tuple[Expr, ...]
    constant: float


def sums_for(equation: Expr, owner: str, work: Workspace) -> Iterator[Sum]:
    positive = [name for name in work.quantities if work.span(name).low >= 0]
    for form in islice(forms_of(equation, work), 12):
        groups: dict[Expr, list[Expr]] = {}
        try:
            for term in expand(form, positive).operands("+"):
                own = [factor for factor in term.operands("*") if owner in factor.names]
                groups.setdefault(multiply(*own), []).append(term / multiply(*own))
        except NomogramError:
            continue
        if len(groups) != 2 or any(len(own.names) > 1 for own in groups):
            continue
        (single_own, single), (other_own, many) = sorted(
            groups.items(), key=lambda group: (len(group[1]), not group[0].names)
        )
        if len(single) > 1:
            continue
        quotients = add(*(-term / single[0] for term in many)).operands("+")
        terms = tuple(term for term in quotients if term.names)
        constant = sum(term.value for term in quotients if term.is_number)
        if 0 < len(terms) <= _MOST_TERMS:
            yield Sum(owner, single_own / other_own, terms, constant)


def introduce_terms(
    found: Sum, work: Workspace
) -> tuple[dict[str, Expr], Addition, list[Link]] | None:
    """Each term's quantity and definition, their addition, and a double scale for z^p = sum."""
    definitions, signed = {}, []
    for number, term in enumerate(found.terms, 1):
        name = found.owner + "′″‴⁗"[number - 1]
        if typed.spelling(name) in map(typed.spelling, work.quantities):
            name = work.turning_name()
        sign = -1 if Span.of(np.nan_to_num(evaluate(term, work.states))).high <= 0 else 1
        about = {"role": "term", "owner": found.owner, "number": number}
        definitions[name] = term * sign
        compute = partial(evaluate, definitions[name])
        if not work.introduce(name, compute, definition=str(definitions[name]), **about):
            return None
        signed.append((name, sign))
    if found.left == symbol(found.owner):
        return definitions, Addition(found.owner, tuple(signed), found.constant), []
    total = f"Σ{found.owner}"
    about = {"role": "carried", "owner": found.owner, "definition": str(found.left)}
    if not work.introduce(total, partial(evaluate, found.left), **about):
        return None
    addition = Addition(total, tuple(signed), found.constant)
    return definitions, addition, [Pair(found.left - symbol(total))]
