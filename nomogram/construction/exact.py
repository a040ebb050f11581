"""Every exact way to draw one equation with a single straight line."""

import itertools

import numpy as np

from nomogram.construction.cauchy import cauchy_links
from nomogram.construction.determinant import determinant_links
from nomogram.construction.forms import forms_of
from nomogram.construction.links import Cauchy, Determinant, Link, Pair, Parallel, Workspace
from nomogram.construction.monomials import as_monomial, parallel_link
from nomogram.construction.separation import VariableGroup, separate
from nomogram.formula.algebra import Expr


def exact_links(equation: Expr, work: Workspace, alone: bool) -> list[Link]:
    """For two, three or four quantities. A link in a chain (not `alone`) must have rails."""
    return work.once(f"links {alone}", equation, lambda: _links(equation, work, alone))


def _links(equation: Expr, work: Workspace, alone: bool) -> list[Link]:
    names = work.ordered(equation.names)
    if len(names) == 2:
        return [Pair(equation)]
    links: list[Link] = []
    groupings: list[list[VariableGroup]] = [[(name,) for name in names]]
    if len(names) == 4:
        nets = itertools.combinations(names, 2)
        groupings = [[*((n,) for n in names if n not in net), net] for net in nets]
    elif (monomial := as_monomial(work.states[names[2]], names[:2], work)) and all(
        monomial.exponents
    ):
        links.append(parallel_link(names[2], monomial))
    fallback: list[Link] = []
    for form in forms_of(equation, work):
        separations = list(filter(None, (separate(form, groups, work) for groups in groupings)))
        found = [k for parts in separations for k in cauchy_links(parts, work) if _holds(k, work)]
        if any(not isinstance(link, Determinant) for link in found):
            found = [link for link in found if alone or not isinstance(link, Determinant)]
            return links + [f for f in found if not (links and f.kind == links[0].kind)]
        if alone and not fallback:
            fallback = found or [k for parts in separations for k in determinant_links(parts)]
    return links or fallback


def _holds(link: Link, work: Workspace) -> bool:
    """Over wide ranges a small term can pass for rounding error, so try the link on the states."""
    if not isinstance(link, Parallel | Cauchy):
        return True
    heights = np.array([function(work.states[name]) for name, function in link.rails.items()])
    factors, rest = np.ones_like(heights), np.zeros(1)
    if isinstance(link, Cauchy):
        abc = link.coefficients(*(work.states[name] for name in link.others)).T
        factors, rest = abc[:2], abc[2]
    lengths = [np.ptp(row[np.isfinite(row)]) for row in heights]
    misses = np.abs((heights * factors).sum(axis=0) + rest) / (lengths @ np.abs(factors))
    return bool(np.all((misses < 1e-6) | ~np.isfinite(misses)))
