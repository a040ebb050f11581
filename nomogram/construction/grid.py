"""Families of curves on a grid: a whole cartesian chart, or a link with no straight-line form."""

import itertools
from collections.abc import Iterator

import numpy as np

from nomogram.construction.links import Family, Link, Workspace
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, evaluate
from nomogram.formula.domain import Domain
from nomogram.formula.solutions import solve_rows
from nomogram.geometry.model import Carrier, Curve, Geometry, Grid
from nomogram.geometry.span import Array


def family_links(equation: Expr, work: Workspace) -> list[Link]:
    """The turning line stands upright; the variable that moves it most evenly gets the curves."""
    *others, upright = work.ordered(equation.names)
    if work.quantities[upright].role != "pivot":
        return []

    def slope(name: str) -> Array:
        span, values = work.span(name), work.states[name]
        step = span.inward(values, 1e-6)
        moved = {**work.states, name: span.value(span.measure(values) + step)}
        return (evaluate(equation, moved) - evaluate(equation, work.states)) / step * span.extent

    across, level = sorted(
        others, key=lambda n: np.nanpercentile(abs(slope(n) / slope(upright)), 5)
    )
    return [Family(equation, across, upright, level)]


def cartesian_charts(domain: Domain, work: Workspace) -> Iterator[Geometry]:
    """Two variables along the edges, and a family of curves for each of the others."""
    system = domain.system
    if system.freedom != 2:
        way = "hold variables constant with --set" if system.freedom > 2 else 'use "auto"'
        raise NomogramError(
            f"the cartesian form needs two free variables, and there are {system.freedom}; {way}"
        )
    pairs = dict.fromkeys([*domain.bases, *itertools.combinations(system.variables, 2)])
    for basis in itertools.islice(pairs, 4):
        for upright, across in itertools.permutations(basis):
            yield _cartesian(domain, work, across, upright)


def _cartesian(domain: Domain, work: Workspace, across: str, upright: str) -> Geometry:
    span = work.span(upright)

    def rail(values: Array) -> Array:
        return np.stack([span.share(values), np.ones_like(values)], axis=-1)

    def family(level: str) -> Curve:
        def height(*values: Array) -> Array:
            arrays = np.broadcast_arrays(*values)
            givens = {across: arrays[0].ravel(), level: arrays[1].ravel()}
            return solve_rows(domain, givens)[upright].reshape(arrays[0].shape)

        return height

    carriers = [
        Carrier((across,), (work.span(across),), work.span(across).share, 0),
        Carrier((upright,), (span,), rail, 1, is_rail=True),
    ]
    levels = [name for name in work.quantities if name not in (across, upright)]
    for spine, level in enumerate(levels, 2):
        spans = (work.span(across), work.span(level))
        carriers.append(Carrier((across, level), spans, family(level), spine))
    grids = tuple(Grid(0, index, 1) for index in range(2, len(carriers)))
    step = f"{across} runs across and {upright} up; there are curves of {', '.join(levels)}."
    return Geometry("cartesian grid", work.quantities, tuple(carriers), (grids,), (step,))
