"""A fitted link: its turning line stays a straight rail, and its other two scales bend."""

from functools import partial

import numpy as np

from nomogram.construction.bending import (
    BentScales,
    Triple,
    bendable,
    closest_law,
    points_of,
    three_rails,
)
from nomogram.construction.links import Bent, Link, Workspace
from nomogram.formula.algebra import Expr
from nomogram.formula.domain import thinned
from nomogram.geometry.span import Array, States, count

_POINTS = 300
_ROUNDS = ((5, 1e-2), (8, 1e-3))  # the degree, and the pull toward the fit before
_REWEIGHTINGS = 3
_HOPELESS = 0.02  # a fit with this worst error is dropped
_MOST_GAIN = 3  # the higher degree divides the error by less than this
_FINE = 0.001  # errors below this are too small to choose between two fits


def bent_links(equation: Expr, work: Workspace) -> list[Link]:
    """At most one link. The two scales change places only if that fits clearly better."""
    first, second, shared = work.ordered(equation.names)
    if work.quantities[shared].role != "pivot":
        return []
    states = thinned({name: work.states[name] for name in equation.names}, _POINTS)
    orders = (shared, first, second), (shared, second, first)
    fits = [_fitted(names, states, work) for names in orders]
    links = [link for link in fits if link.misfit < _HOPELESS]
    if len(links) > 1 and links[1].misfit + _FINE < (links[0].misfit + _FINE) / 2:
        return [links[1]]
    return [*links[:1]]


def _fitted(names: tuple[str, str, str], states: States, work: Workspace) -> Bent:
    """The names are those of the turning line, the outer scale and the inner scale."""
    spans = [work.span(name) for name in names]
    measures = [span.measure(states[name]) for name, span in zip(names, spans, strict=True)]
    law = closest_law(np.stack([*measures[:2], np.ones(count(states))], axis=1), measures[2])
    series = start = three_rails(spans, law)
    triple = Triple((0, 1, 2), np.ones((count(states), 3)))
    for degree, pull in _ROUNDS:
        scales = [bendable(s, states[n], degree) for n, s in zip(names, spans, strict=True)]
        fit = BentScales([scales[0].held(), *scales[1:]], [triple])
        series = fit.solved(series, pull, _REWEIGHTINGS)
        if fit.worst(series) > _MOST_GAIN * _HOPELESS:
            break

    def height(values: Array) -> Array:
        return points_of(spans[0], start[0], values).imag

    points = {names[i]: partial(points_of, spans[i], series[i]) for i in (1, 2)}
    return Bent({names[0]: height}, points, fit.worst(series))
