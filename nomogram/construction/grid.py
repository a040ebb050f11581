"""Families of curves on a grid: a whole cartesian chart, or a link with no straight-line form."""

import itertools

import numpy as np

from nomogram.construction.links import GridLink, Link, Workspace, lone_rail
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, evaluate
from nomogram.formula.domain import Domain
from nomogram.formula.solutions import solve_rows
from nomogram.geometry.model import Carrier, Curve, Geometry
from nomogram.geometry.relations import Grid
from nomogram.geometry.span import Array


def family_links(equation: Expr, work: Workspace) -> list[Link]:
    """The grids that can draw an equation in three quantities, the best first.

    A turning line stands upright. The quantity that moves it most evenly should have the curves.
    """
    names = work.ordered(equation.names)

    def slope(name: str) -> Array:
        span, values = work.span(name), work.states[name]
        step = span.inward(values, 1e-6)
        moved = {**work.states, name: span.value(span.measure(values) + step)}
        return (evaluate(equation, moved) - evaluate(equation, work.states)) / step * span.extent

    links: list[Link] = []
    pivots = [name for name in names if work.quantities[name].role == "pivot"]
    uprights = (pivots or names[-1:]) if len(names) == 3 else []
    for upright in uprights:
        evenness = {n: np.nanpercentile(abs(slope(n) / slope(upright)), 5) for n in names}
        across, family = sorted((n for n in names if n != upright), key=evenness.__getitem__)
        links.append(GridLink(equation, across, upright, family))
        links.append(GridLink(equation, family, upright, across, handicap=0.05))
    if len(pivots) > 1:  # both may be carried to a grid of their own
        links += [GridLink(equation, pivots[0], n, pivots[1]) for n in names if n not in pivots]
    return links


def cartesian_charts(domain: Domain, work: Workspace) -> list[Geometry]:
    """Two variables along the edges, and a family of curves for each of the others."""
    if domain.system.freedom != 2:
        return []
    if len(work.order) > 2 and work.wanted != "cartesian":  # it is an order of scales, side by side
        return []
    if ordered := _as_ordered(domain, work):
        return ordered
    pairs = dict.fromkeys([*domain.bases, *itertools.combinations(domain.system.variables, 2)])
    # Curves would run on between the names of a scale, where there is nothing to read.
    numbered = [pair for pair in pairs if set(pair).isdisjoint(domain.named)] or list(pairs)
    return [chart for pair in numbered[:4] for chart in _either_way_up(domain, work, pair)]


def cartesian_as_ranged(domain: Domain, work: Workspace) -> list[Geometry]:
    """Whoever asks for a grid expects the variables that they gave ranges along its edges."""
    if (freedom := domain.system.freedom) != 2:
        way = "hold variables constant with --set" if freedom > 2 else 'use "auto"'
        raise NomogramError(
            f"the cartesian form needs two free variables, and there are {freedom}; {way}"
        )
    if domain.named:
        return _as_ordered(domain, work)
    return _as_ordered(domain, work) or _either_way_up(domain, work, domain.bases[0])


def _as_ordered(domain: Domain, work: Workspace) -> list[Geometry]:
    """The first variable of the spec's order runs across, and the second up."""
    order = [name for name in work.order if name in domain.spans]
    if not order:
        return []
    others = dict.fromkeys((*domain.bases[0], *domain.spans))
    uprights = order[1:2] or [name for name in others if name != order[0]]
    return [_cartesian(domain, work, order[0], upright) for upright in uprights[:2]]


def _either_way_up(domain: Domain, work: Workspace, pair: tuple[str, ...]) -> list[Geometry]:
    return [_cartesian(domain, work, *axes) for axes in (pair[::-1], pair)]


def _cartesian(domain: Domain, work: Workspace, across: str, upright: str) -> Geometry:
    span = work.span(upright)

    def family(name: str) -> Curve:
        def height(*values: Array) -> Array:
            arrays = np.broadcast_arrays(*values)
            givens = {across: arrays[0].ravel(), name: arrays[1].ravel()}
            return solve_rows(domain, givens)[upright].reshape(arrays[0].shape)

        return height

    carriers = [
        Carrier((across,), (work.span(across),), work.span(across).share, 0, steepness=1),
        Carrier((upright,), (span,), lone_rail(span.share), 1, is_rail=True),
    ]
    families = [name for name in work.quantities if name not in (across, upright)]
    for spine, name in enumerate(families, 2):
        spans = (work.span(across), work.span(name))
        carriers.append(Carrier((across, name), spans, family(name), spine))
    grids = tuple(Grid((0, index, 1)) for index in range(2, len(carriers)))
    step = f"{across} runs across and {upright} up; there are curves of {', '.join(families)}."
    return Geometry("cartesian grid", work.quantities, tuple(carriers), (grids,), (step,))
