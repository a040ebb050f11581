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
from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import Addition
from nomogram.geometry.span import Array
from nomogram.replay import Replay

_MOST_RIVALS = 4
_MOST_FRAMES = 20


@dataclass(eq=False)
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
        for known_name, known in self.monomials.items():
            r, s = known.exponents
            if known_name != name and p * s == q * r:
                ratio = float(p / r if r else q / s)
                size = math.exp(monomial.log_coefficient - ratio * known.log_coefficient)
                guest, host = (
                    symbol(n) * np.sign(self.work.span(n).low) for n in (name, known_name)
                )
                self.links.append([Pair(host**ratio * size - guest)])
                return
        if name not in self.frame:
            self.links.append([parallel_link(name, monomial)])


def aligned_charts(domain: Domain, work: Workspace) -> list[Geometry]:
    """The charts of this method, with their spacing left to the layout."""
    return [replace(chart, fixed_map=None) for chart in _charts(domain, work)]


def charts_of_1915(domain: Domain, work: Workspace) -> list[Geometry]:
    return [chart for chart in _charts(domain, work) if chart.fixed_map is not None]


def _charts(domain: Domain, work: Workspace) -> list[Geometry]:
    """The charts, each with the map that gives it the 1915 spacing if there is one."""
    aligned = work.remembered("aligned", partial(_in_first_frame, domain, work))
    if not aligned or (aligned.sums and work.wanted == "fitted"):
        return []
    terms = [name for name in aligned.monomials if aligned.work.quantities[name].role == "term"]
    spacing = classical_spacing(aligned.monomials, terms) if len(aligned.monomials) > 2 else None
    charts = []
    for chart in assemble(aligned.links, aligned.work, aligned.additions)[:_MOST_RIVALS]:
        ending = derivation(aligned.monomials, spacing) if spacing and aligned.is_one_line else ()
        steps = describe(chart, domain.system.equations, ending)
        fixed_map = _fixed_map(chart, aligned, spacing) if spacing else None
        charts.append(replace(chart, steps=steps, may_lean=False, fixed_map=fixed_map))
    return charts


def _in_first_frame(domain: Domain, work: Workspace) -> Aligned | None:
    """The variables in terms of the first pair that can serve as the frame."""
    if domain.system.freedom != 2:
        return None
    pairs = itertools.chain(domain.bases, itertools.combinations(work.quantities, 2))
    sums = cache(lambda equation, owner: Replay(sums_for(equation, owner, work)))
    for frame in itertools.islice(dict.fromkeys(pairs), _MOST_FRAMES):
        if aligned := _in_frame(domain, work.copy(), frame, sums):
            return aligned
    return None


def _fixed_map(chart: Geometry, aligned: Aligned, spacing: AxisSpacing) -> Array | None:
    """The projection that puts the frame's two axes where the 1915 method has them."""
    sources, images = [np.eye(3)[0]], [np.eye(3)[1]]
    for name in aligned.frame:
        rail = next((c for c in chart.carriers if c.quantities == (name,) and c.is_rail), None)
        if rail is None or not aligned.is_one_line:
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
    aligned = Aligned(work, frame)
    pending = []
    for name in [*frame, *(n for n in domain.system.variables if n not in frame)]:
        if monomial := as_monomial(work.states[name], frame, work):
            aligned.add_monomial(name, monomial)
        elif name not in frame:
            pending.append(name)
    equations = list(domain.system.equations)
    while pending:
        step = _add_next_sum(aligned, equations, pending, sums)
        if not step:
            return None
        equation, total = step
        pending.remove(total.owner)
        equations.remove(equation)
        known = {total.left: add(*total.terms, number(total.constant))}
        equations = [substitute(other, known) for other in equations]
    return aligned


def _add_next_sum(
    aligned: Aligned,
    equations: list[Expr],
    pending: list[str],
    sums: Callable[[Expr, str], Replay[Sum]],
) -> tuple[Expr, Sum] | None:
    """Add the first sum that gives a pending variable, and return it with its equation."""
    for equation in equations:
        owners = equation.names.intersection(pending)
        if len(owners) == 1:
            for total in sums(equation, min(owners)):
                if _add_sum(aligned, total):
                    return equation, total
    return None


def _add_sum(aligned: Aligned, total: Sum) -> bool:
    """Add a scale for each term, and their addition. False if a term cannot be drawn."""
    work = aligned.work.copy()
    if not (introduced := introduce_terms(total, work)):
        return False
    definitions, addition, pairs = introduced
    monomials = {name: as_monomial(work.states[name], aligned.frame, work) for name in definitions}
    if len(definitions) == 1:
        return _add_single_term(aligned, total, *monomials.values())
    further_lines = [
        exact_links(term - symbol(name), work, alone=False) if len(term.names) <= 2 else []
        for name, term in definitions.items()
        if not monomials[name]
    ]
    if not all(further_lines):
        return False
    aligned.work = work
    for name, monomial in monomials.items():
        if monomial:
            aligned.add_monomial(name, monomial)
    aligned.links += [*further_lines, *([pair] for pair in pairs)]
    aligned.additions.append(addition)
    aligned.sums.append(total)
    if further_lines:
        aligned.is_one_line = False
    return True


def _add_single_term(aligned: Aligned, total: Sum, monomial: Monomial | None) -> bool:
    """A function of the variable is a monomial, so the variable itself is graduated."""
    function = total.left - total.constant
    if monomial is None or not all(monomial.exponents):
        return False
    rails = dict(parallel_link(total.owner, monomial).rails)
    shift = monomial.log_coefficient
    rails[total.owner] = lambda values: shift - log_size(evaluate(function, {total.owner: values}))
    aligned.links.append([Parallel(rails)])
    return True
