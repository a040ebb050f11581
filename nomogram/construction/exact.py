"""Every exact way to draw one equation with a single straight line."""

import itertools

import numpy as np

from nomogram.construction.cauchy import cauchy_links
from nomogram.construction.determinant import determinant_links
from nomogram.construction.forms import forms_of
from nomogram.construction.links import (
    Cauchy,
    Determinant,
    Link,
    Pair,
    Parallel,
    Workspace,
    quantities_of,
)
from nomogram.construction.monomials import as_monomial, parallel_link
from nomogram.construction.separation import VariableGroup, separate
from nomogram.formula.algebra import Expr
from nomogram.formula.domain import thinned

_CHECKED_STATES = 150


def exact_links(equation: Expr, work: Workspace, alone: bool) -> list[Link]:
    """The links for an equation in two, three or four quantities.

    A link in a chain (not `alone`) must have rails.
    """
    return work.once(f"links {alone}", equation, lambda: _links(equation, work, alone))


def _links(equation: Expr, work: Workspace, alone: bool) -> list[Link]:
    names = work.ordered(equation.names)
    if len(names) == 2:
        return [Pair(equation)]
    logarithmic = _monomial_links(names, work)
    groupings = _groupings(names)
    fallback: list[Link] = []  # charts with no rails, in case no form has any
    for form in forms_of(equation, work):
        separations = list(filter(None, (separate(form, groups, work) for groups in groupings)))
        links = [
            link
            for parts in separations
            for link in cauchy_links(parts, work)
            if _holds(link, work)
        ]
        with_rails: list[Link] = [link for link in links if not isinstance(link, Determinant)]
        if with_rails:
            usable = links if alone else with_rails
            known_kinds = [link.kind for link in logarithmic]
            return logarithmic + [link for link in usable if link.kind not in known_kinds]
        if alone and not fallback:
            fallback = links or [link for parts in separations for link in determinant_links(parts)]
    return logarithmic or fallback


def _monomial_links(names: list[str], work: Workspace) -> list[Link]:
    """Parallel logarithmic scales, if the last name is a monomial in the others."""
    if len(names) == 4:
        return []
    monomial = as_monomial(work.states[names[2]], names[:2], work)
    return [parallel_link(names[2], monomial)] if monomial and all(monomial.exponents) else []


def _groupings(names: list[str]) -> list[list[VariableGroup]]:
    """The ways to put the names on three carriers. Of four names, two share a net."""
    if len(names) != 4:
        return [[(name,) for name in names]]
    nets = itertools.combinations(names, 2)
    return [[*((name,) for name in names if name not in net), net] for net in nets]


def _holds(link: Link, work: Workspace) -> bool:
    """Whether the link is true at the states. Over wide ranges a term can pass for rounding."""
    if not isinstance(link, Parallel | Cauchy):
        return True
    states = thinned({name: work.states[name] for name in quantities_of(link)}, _CHECKED_STATES)
    heights = np.array([function(states[name]) for name, function in link.rails.items()])
    factors, rest = np.ones_like(heights), np.zeros(1)
    if isinstance(link, Cauchy):
        abc = link.coefficients(*(states[name] for name in link.others)).T
        factors, rest = abc[:2], abc[2]
    lengths = [np.ptp(row[np.isfinite(row)]) for row in heights]
    misses = np.abs((heights * factors).sum(axis=0) + rest) / (lengths @ np.abs(factors))
    return bool(np.all((misses < 1e-6) | ~np.isfinite(misses)))
