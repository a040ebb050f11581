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
from nomogram.geometry.span import count

_HOPELESS = 0.02
_FINE = 0.001  # the second order is taken only if it fits clearly better, and that matters


def bent_links(equation: Expr, work: Workspace) -> list[Link]:
    *others, shared = work.ordered(equation.names)
    if work.quantities[shared].role != "pivot":
        return []
    states, found = thinned({name: work.states[name] for name in equation.names}, 300), []
    for outer, inner in (others, others[::-1]):
        names = (shared, outer, inner)
        spans = [work.span(name) for name in names]
        measures = [span.measure(states[name]) for name, span in zip(names, spans, strict=True)]
        law = closest_law(np.stack([*measures[:2], np.ones(count(states))], axis=1), measures[2])
        series = start = three_rails(spans, law)
        for degree, pull in ((5, 1e-2), (8, 1e-3)):
            scales = [bendable(s, states[n], degree) for n, s in zip(names, spans, strict=True)]
            fit = BentScales(
                [scales[0].held(), *scales[1:]], [Triple((0, 1, 2), np.ones((count(states), 3)))]
            )
            series = fit.solved(series, pull, 3)
        if (misfit := fit.worst(series)) < _HOPELESS:
            points = {names[i]: partial(points_of, spans[i], series[i]) for i in (1, 2)}
            height = partial(lambda *at: points_of(*at).imag, spans[0], start[0])
            found.append(Bent({shared: height}, points, misfit))
    if len(found) > 1 and found[1].misfit + _FINE < (found[0].misfit + _FINE) / 2:
        return [found[1]]
    return [*found[:1]]
