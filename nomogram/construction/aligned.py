"""The 1915 method: monomials in two free variables, and sums of them, on one straight line."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from nomogram.construction.assembly import assemble
from nomogram.construction.coincidence import AxisSpacing, classical_spacing, derivation
from nomogram.construction.describe import describe
from nomogram.construction.exact import exact_links
from nomogram.construction.links import Link, Pair, Parallel, Workspace, log_size
from nomogram.construction.monomials import Monomial, as_monomial, parallel_link
from nomogram.construction.terms import Sum, introduce_terms, sums_for
from nomogram.formula.algebra import Expr, add, evaluate, number, substitute, symbol
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Addition, Geometry
from nomogram.geometry.span import Array
from nomogram.replay import Replay

_MOST_RIVALS = 4


@dataclass
class Aligned:
    """Every variable as a monomial in the `frame`, or as a sum of terms."""

    work: Workspace
    frame: tuple[str, ...]
    monomials: dict[str, Monomial] = field(default_factory=dict)
    links: list[list[Link]] = field(default_factory=list)
    additions: list[Addition] = field(default_factory=list)
    sums: list[Sum] = field(default_factory=list)
    is_one_line: bool = True

    def add_monomial(self, name: str, monomial: Monomial) -> None:
        """A monomial whose axis falls on another's is graduated on the other side of it."""
        p, q = monomial.exponents
        self.monomials[name] = monomial
        for other, known in self.monomials.items():
            r, s = known.exponents
            if other != name and p * s == q * r:
                ratio = float(p / r if r else q / s)
                size = math.exp(monomial.log_coefficient - ratio * known.log_coefficient)
                own, its = (symbol(n) * np.sign(self.work.span(n).low) for n in (name, other))
                self.links.append([Pair(its**ratio * size - own)])
                return
        if name not in self.frame:
            self.links.append([parallel_link(name, monomial)])


def aligned_charts(domain: Domain, work: Workspace) -> list[Geometry]:
    """With the spacing left to the layout."""
    return [replace(chart, fixed_map=None) for chart in _charts(domain, work)]


def charts_of_1915(domain: Domain, work: Workspace) -> list[Geometry]:
    return [chart for chart in _charts(domain, work) if chart.fixed_map is not None]


def _charts(domain: Domain, work: Workspace) -> list[Geometry]:
    """Each with the map that gives it the 1915 spacing, if there is one."""
    found = work.remembered("aligned", partial(_in_first_frame, domain, work))
    if not found or (found.sums and work.wanted == "fitted"):
        return []
    terms = [name for name in found.monomials if found.work.quantities[name].role == "term"]
    spacing = classical_spacing(found.monomials, terms) if len(found.monomials) > 2 else None
    charts = []
    for chart in assemble(found.links, found.work, found.additions)[:_MOST_RIVALS]:
        ending = derivation(found.monomials, spacing) if spacing and found.is_one_line else ()
        steps = describe(chart, domain.system.equations, ending)
        fixed_map = _fixed_map(chart, found, spacing) if spacing else None
        charts.append(replace(chart, steps=steps, may_lean=False, fixed_map=fixed_map))
    return charts


def _in_first_frame(domain: Domain, work: Workspace) -> Aligned | None:
    """In the first pair of variables that can serve as the frame."""
    if domain.system.freedom != 2:
        return None
    pairs = itertools.chain(domain.bases, itertools.combinations(work.quantities, 2))
    sums = cache(lambda equation, owner: Replay(sums_for(equation, owner, work)))
    for frame in itertools.islice(dict.fromkeys(pairs), 20):
        if found := _in_frame(domain, work.copy(), frame, sums):
            return found
    return None


def _fixed_map(chart: Geometry, found: Aligned, spacing: AxisSpacing) -> Array | None:
    """The projection that puts the frame's two axes where the 1915 method has them."""
    sources, images = [np.eye(3)[0]], [np.eye(3)[1]]
    for name in found.frame:
        rail = next((c for c in chart.carriers if c.quantities == (name,) and c.is_rail), None)
        if rail is None or not found.is_one_line:
            return None
        low, high = rail.at(rail.spans[0].spread(2))
        if len(low) != 3:
            return None
        axis = spacing.axes[name]
        sources.append(low * np.sign(rail.spans[0].low) * rail.spans[0].extent / (high - low)[0])
        images.append(np.array([float(axis.place), 0, 1]) / float(axis.modulus))
    return np.linalg.solve(np.stack(sources), np.stack(images)).T


def _in_frame(
    domain: Domain,
    work: Workspace,
    frame: tuple[str, ...],
    sums: Callable[[Expr, str], Replay[Sum]],
) -> Aligned | None:
    found = Aligned(work, frame)
    pending = []
    for name in [*frame, *(n for n in domain.system.variables if n not in frame)]:
        if monomial := as_monomial(work.states[name], frame, work):
            found.add_monomial(name, monomial)
        elif name not in frame:
            pending.append(name)
    equations = list(domain.system.equations)
    while pending:
        steps = (
            (equation, total)
            for equation in equations
            if len(owners := equation.names.intersection(pending)) == 1
            for total in sums(equation, min(owners))
        )
        for equation, total in steps:
            if _add_sum(found, total):
                pending.remove(total.owner)
                equations.remove(equation)
                known = {total.left: add(*total.terms, number(total.constant))}
                equations = [substitute(other, known) for other in equations]
                break
        else:
            return None
    return found


def _add_sum(found: Aligned, total: Sum) -> bool:
    work = found.work.copy()
    if not (introduced := introduce_terms(total, work)):
        return False
    definitions, addition, pairs = introduced
    monomials = {name: as_monomial(work.states[name], found.frame, work) for name in definitions}
    if len(definitions) == 1:
        return _add_single_term(found, total, *monomials.values())
    others = [
        exact_links(term - symbol(name), work, alone=False) if len(term.names) <= 2 else []
        for name, term in definitions.items()
        if not monomials[name]
    ]
    if not all(others):
        return False
    found.work = work
    for name, monomial in monomials.items():
        if monomial:
            found.add_monomial(name, monomial)
    found.links += [*others, *([pair] for pair in pairs)]
    found.additions.append(addition)
    found.sums.append(total)
    found.is_one_line &= not others
    return True


def _add_single_term(found: Aligned, total: Sum, monomial: Monomial | None) -> bool:
    """A function of the variable is a monomial, so the variable itself is graduated."""
    function = total.left - total.constant
    if monomial is None or not all(monomial.exponents):
        return False
    rails = dict(parallel_link(total.owner, monomial).rails)
    shift = monomial.log_coefficient
    rails[total.owner] = lambda values: shift - log_size(evaluate(function, {total.owner: values}))
    found.links.append([Parallel(rails)])
    return True
