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
from nomogram.geometry.relations import Addition
from nomogram.geometry.span import Span

_MOST_TERMS = 4
_PRIMES = "′″‴⁗"  # that name the terms of a variable
_MOST_FORMS = 12


class Sum(NamedTuple):
    """left = constant + terms, where `left` is a function of the variable `owner` alone."""

    owner: str
    left: Expr
    terms: tuple[Expr, ...]
    constant: float


def sums_for(equation: Expr, owner: str, work: Workspace) -> Iterator[Sum]:
    """The sums that a function of `owner` equals, from forms f(owner)·a + g(owner)·(b + …) = 0."""
    positive = [name for name in work.quantities if work.span(name).low >= 0]
    for form in islice(forms_of(equation, work), _MOST_FORMS):
        groups: dict[Expr, list[Expr]] = {}  # the cofactors of each function of the owner
        try:
            for term in expand(form, positive).operands("+"):
                function = multiply(*(f for f in term.operands("*") if owner in f.names))
                groups.setdefault(function, []).append(term / function)
        except NomogramError:
            continue
        if len(groups) != 2 or any(len(function.names) > 1 for function in groups):
            continue
        (single_function, single), (many_function, many) = sorted(
            groups.items(), key=lambda group: (len(group[1]), not group[0].names)
        )
        if len(single) > 1:
            continue
        quotients = add(*(-term / single[0] for term in many)).operands("+")
        terms = tuple(term for term in quotients if term.names)
        constant = sum(term.value for term in quotients if term.is_number)
        if 0 < len(terms) <= _MOST_TERMS:
            yield Sum(owner, single_function / many_function, terms, constant)


def introduce_terms(
    law: Sum, work: Workspace
) -> tuple[dict[str, Expr], Addition, list[Link]] | None:
    """Each term's quantity and definition, their addition, and a double scale for z^p = sum."""
    definitions = {}
    signed = []
    for number, term in enumerate(law.terms, 1):
        name = law.owner + _PRIMES[number - 1]
        if typed.spelling(name) in map(typed.spelling, work.quantities):
            name = work.turning_name()
        sign = -1 if Span.of(np.nan_to_num(evaluate(term, work.states))).high <= 0 else 1
        about = {"role": "term", "owner": law.owner, "number": number}
        definitions[name] = term * sign
        compute = partial(evaluate, definitions[name])
        if not work.introduce(name, compute, definition=str(definitions[name]), **about):
            return None
        signed.append((name, sign))
    if law.left == symbol(law.owner):
        return definitions, Addition(law.owner, tuple(signed), law.constant), []
    total = f"Σ{law.owner}"
    about = {"role": "carried", "owner": law.owner, "definition": str(law.left)}
    if not work.introduce(total, partial(evaluate, law.left), **about):
        return None
    addition = Addition(total, tuple(signed), law.constant)
    return definitions, addition, [Pair(law.left - symbol(total))]
