"""Which constructions to try for a formula, and in what order."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from nomogram.construction.aligned import Aligned, aligned_points
from nomogram.construction.assembly import assemble
from nomogram.construction.chain import chain_of
from nomogram.construction.coincidence import Spacing, classical_spacing, derivation
from nomogram.construction.describe import describe
from nomogram.construction.double import double_scales
from nomogram.construction.fitted import fitted_charts
from nomogram.construction.grid import cartesian_charts
from nomogram.construction.links import Link, Pair, Workspace
from nomogram.errors import NomogramError
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry, Quantity
from nomogram.geometry.span import Array

_MOST_RIVALS = 4
_CARRYING = 1.5  # the handicap of graduating one more quantity twice
Rivals = list[Geometry]  # equally exact charts, among which layout picks by eye error


def constructions(domain: Domain, wanted: str, has_second_unit: frozenset[str]) -> Iterator[Rivals]:
    """Sets of rivals, best first. Later sets are for when none of a set can be drawn."""
    quantities = {name: Quantity(span) for name, span in domain.spans.items()}
    work = Workspace(quantities, dict(domain.states), has_second_unit)
    system = domain.system
    found: Iterable[Rivals]
    if wanted == "cartesian":
        found = ([chart] for chart in cartesian_charts(domain, work))
    elif len(system.variables) == 2:
        found = [list(double_scales(system.equations[0], work))]
    elif system.freedom == 2:
        found = _two_free(domain, work, wanted)
    elif wanted == "fitted" and system.freedom > 2:
        raise NomogramError(
            f"a fitted chart has two free variables, and there are {system.freedom}; "
            'hold some constant with --set, or use construction = "auto"'
        )
    else:
        found = _many_free(domain, work)
    return filter(None, found)


def _two_free(domain: Domain, work: Workspace, wanted: str) -> Iterator[Rivals]:
    by_terms = list(islice(aligned_points(domain, work), 1))
    monomials = [found for found in by_terms if not found.sums]
    if wanted == "classical":
        for found in by_terms:
            yield _aligned(found, domain, keep_spacing=True)
            yield _aligned(found, domain)
        yield _chains(domain, work, grids=False)
        return
    is_single = len(domain.system.equations) == 1
    if not is_single:
        yield from (_aligned(found, domain) for found in monomials)
    chains = _chains(domain, work, grids=False)
    yield (one_line := [chart for chart in chains if is_single or _is_one_line(chart)])
    # The reader must add terms, so only the sums of 1915 come before a fit; but where an exact
    # line exists and cannot be drawn, a fitted one will fare no better.
    sums = [found for found in by_terms if found.sums and wanted == "auto"]
    sums = [found for found in sums if any(not isinstance(ways[0], Pair) for ways in found.links)]
    early = [found for found in sums if found.is_natural(is_single) or one_line]
    yield from (_aligned(found, domain) for found in early)
    if monomials and not is_single:
        yield chains
    yield from ([chart] for chart in fitted_charts(domain, work))
    yield from (_aligned(found, domain) for found in sums if is_single and not early)
    if wanted == "auto" and len(domain.system.equations) > 2 and not monomials:
        yield _chains(domain, work, grids=True)  # a line for each equation and named intermediate


def _many_free(domain: Domain, work: Workspace) -> Iterator[Rivals]:
    yield (rivals := _chains(domain, work, grids=True))
    if any("net" in chart.kind for chart in rivals):
        yield _chains(domain, work, grids=True, nets=False)


def _is_one_line(chart: Geometry) -> bool:
    return len(chart.alignments) == 1 and len(chart.carriers) == len(chart.variables)


def _chains(domain: Domain, work: Workspace, grids: bool, nets: bool = True) -> Rivals:
    work, equations = work.copy(), domain.system.equations
    links: list[list[Link]] = []
    for equation in equations:
        if not (chain := chain_of(equation, work, len(equations) == 1, grids, nets)):
            return []
        links += chain
    charts = assemble(links, work)[: 8 if len(links) == 1 else _MOST_RIVALS]
    if charts and not charts[0].handicap:
        charts = charts if len(links) == 1 else charts[:1]  # no chain of N charts beats it
    elif len(links) > 1:  # parallel scales throughout, at the price of carrying a value across
        *firsts, last = links
        endings = last if last[0].kind == "net" else last[:1]
        charts += [
            replace(c, handicap=_CARRYING)
            for ending in endings
            for c in assemble([*(ways[:1] for ways in firsts), [ending]], work)
            if len(c.carriers) > len(charts[0].carriers)
        ]
    return [replace(chart, steps=tuple(describe(chart, equations))) for chart in charts]


def _aligned(found: Aligned, domain: Domain, keep_spacing: bool = False) -> Rivals:
    terms = [name for name in found.monomials if found.work.quantities[name].role == "term"]
    spacing = classical_spacing(found.monomials, terms) if len(found.monomials) > 2 else None
    rivals = []
    for chart in assemble(found.links, found.work, found.additions)[:_MOST_RIVALS]:
        steps = describe(chart, domain.system.equations)
        if spacing and found.is_one_line:
            steps = [*steps[:-1], *derivation(found.monomials, spacing)]
        fixed_map = _fixed_map(chart, found, spacing) if spacing and keep_spacing else None
        if fixed_map is not None or not keep_spacing:
            rivals.append(replace(chart, steps=tuple(steps), may_lean=False, fixed_map=fixed_map))
    return rivals


def _fixed_map(chart: Geometry, found: Aligned, spacing: Spacing) -> Array | None:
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
