"""Fitted scales: start from the chart of the closest monomial, and let every scale bend."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nomogram.construction.bending import Fit, Series, Triple, bendable, closest_law, points_of
from nomogram.construction.links import Workspace
from nomogram.formula.conditioning import WORST_CONDITION
from nomogram.formula.domain import Domain, equation_slopes, thinned
from nomogram.geometry.model import Alignment, Carrier, Curve, Geometry, cross
from nomogram.geometry.span import Array, Span, States, count


class Stage(NamedTuple):
    degree: int
    pull: float  # toward the chart that the stage starts from
    reweightings: int = 0
    centre: tuple[float, float] = (0.5, 0.5)
    radius: float = 1.0  # only points this near the centre count, in shares of the two ranges


_POINTS = 500
_WIDTH = 4.0
_GOOD_ENOUGH = 0.0018
_PASSABLE = 0.006
_TAME = Stage(6, 1e-2, 3)
_FREER = (Stage(8, 1e-3, 3), Stage(10, 1e-4, 6), Stage(12, 2e-5, 8))
# The fit has local minima. After the tame one, which serves pipe laws, these openings lead into
# others: raising the degree slowly, or growing the fit from the centre or a corner of the ranges.
_OPENINGS = (
    (_TAME,),
    (Stage(2, 1e-3), Stage(3, 1e-3), Stage(4, 1e-4), Stage(6, 1e-4)),
    *(
        tuple(Stage(5, 1e-3, 0, centre, radius) for radius in (0.25, 0.35, 0.45, 0.6, 0.75))
        for centre in ((0.9, 0.9), (0.1, 0.1), (0.5, 0.5), (0.9, 0.1), (0.1, 0.9))
    ),
)


def fitted_charts(domain: Domain, work: Workspace) -> Iterator[list[Geometry]]:
    """A round ends as soon as a fit is good enough, or with the best that some openings gave."""
    if domain.system.freedom != 2:
        return
    states = thinned(work.states, _POINTS)
    frame = domain.bases[0]
    names = [*frame, *(name for name in work.quantities if name not in frame)]
    spans = [work.span(name) for name in names]
    measures = [span.measure(states[name]) for name, span in zip(names, spans, strict=True)]
    design = np.stack([*measures[:2], np.ones(count(states))], axis=1)
    laws = np.stack([closest_law(design, measure) for measure in measures])
    misses = measures - laws @ design.T
    if np.abs(misses).max() < 1e-8:
        return  # there is nothing to bend
    triples, start = _triples(domain, states, names), list(_starting_chart(laws, spans))
    shares = np.transpose([spans[i].share(states[names[i]]) for i in (0, 1)])

    def fit_of(degree: int) -> Fit:
        return Fit(
            [bendable(s, states[n], degree) for n, s in zip(names, spans, strict=True)], triples
        )

    def chart(series: Series, after: float) -> Geometry:
        steps = [
            _law_step(names[i], frame, laws[i], spans, misses[i]) for i in range(2, len(names))
        ]
        steps.append(
            f"x and y of every scale are Chebyshev series of degree {len(series[0]) - 1}, fitted "
            f"at {count(states)} points. Worst reading there: "
            f"{fit_of(1).worst(start):.2%} before, {after:.3%} after."
        )
        carriers = tuple(
            Carrier((name,), (span,), _curve(span, series[index]), index, is_rail=True)
            for index, (name, span) in enumerate(zip(names, spans, strict=True))
        )
        return Geometry(
            "fitted scales",
            work.quantities,
            carriers,
            ((Alignment(tuple(range(len(names)))),),),
            tuple(steps),
            may_lean=len(series[0]) - 1 > _TAME.degree,
            is_fitted=True,
            misfit=after,
        )

    held = []
    openings = _OPENINGS[: {3: None, 4: 3}.get(len(names), 1)]  # each costs more as scales grow
    for number, opening in enumerate(openings, 1):
        series = start
        for stage in (*opening, *_FREER):
            fit, near = (
                fit_of(stage.degree),
                np.abs(shares - stage.centre).max(axis=1) <= stage.radius,
            )
            after = fit.worst(series := fit.solved(series, stage.pull, stage.reweightings, near))
            held += [(after, series)] * bool(stage.reweightings)
            if stage.reweightings and after <= _GOOD_ENOUGH:
                # A tamer fit that is nearly as true may well read better.
                yield [chart(own, error) for error, own in held if error < _PASSABLE][-3:]
                held = []
            if stage in _FREER and after > 0.5:
                break
        if held and number in (1, 4, len(openings)):
            held.sort(key=lambda entry: entry[0])
            yield [chart(own, error) for error, own in held[: 1 + (held[0][0] < 0.05)]]
            held = []


def _law_step(
    name: str, frame: tuple[str, ...], law: Array, spans: list[Span], errors: Array
) -> str:
    worst = np.abs(errors).max()
    if all(span.low > 0 and span.is_logarithmic for span in spans):
        powers = "·".join(f"{base}^{p:.4g}" for base, p in zip(frame, law, strict=False))
        quality = "exact" if worst < 1e-8 else f"out by up to {np.expm1(worst):.1%}"
        return f"Starting monomial: {name} = {np.exp(law[2]):.4g}·{powers}, {quality}."
    return f"Start: {name} as a weighted sum of {' and '.join(frame)}, out by up to {worst:.1%}."


def _triples(domain: Domain, states: States, names: list[str]) -> list[Triple]:
    """Each reading's conditioning, from the plane that touches the solutions at each state."""
    order = [domain.system.variables.index(name) for name in names]
    slopes = np.nan_to_num(equation_slopes(domain, states))[..., order]
    slopes /= np.abs(slopes).max(axis=-1, keepdims=True) + 1e-300
    plane = np.linalg.svd(slopes)[2][:, -2:]
    directions = plane[:, 0] + 1j * plane[:, 1]
    triples = []
    for scales in itertools.islice(itertools.combinations(range(len(names)), 3), 20):
        a, b, c = (directions[:, scale] for scale in scales)
        pulls = np.abs(np.stack([cross(b, c), cross(c, a), cross(a, b)], axis=1))
        allowed = 1.2 * WORST_CONDITION * pulls / pulls.max(axis=1, keepdims=True)
        triples.append(Triple(scales, np.nan_to_num(np.minimum(allowed, 1))))
    return triples


def _starting_chart(laws: Array, spans: list[Span]) -> Array:
    """Upright scales for the linear laws, in the frame where the shortest scale is longest."""
    extents = np.array([span.extent for span in spans])
    directions = (laws[:, 0] * extents[0] + 1j * laws[:, 1] * extents[1]) / extents
    turns = np.exp(-1j * np.linspace(0, np.pi, 181))[:, None]
    weights = np.abs((directions * turns).real)
    turned = directions * turns[np.argmax(weights.min(axis=1) / weights.max(axis=1))]
    places = turned.imag / turned.real
    middles = np.array([np.mean(span.ends) for span in spans])
    origins = laws @ [middles[0], middles[1], 1]
    heights = np.stack([middles - origins, extents / 2], axis=1) / (extents * turned.real)[:, None]
    series = 1j * heights * _WIDTH / (2 * np.abs(heights[:, 1]).max())
    series[:, 0] += _WIDTH * (places - places.min()) / np.ptp(places)
    return series


def _curve(span: Span, series: Array) -> Curve:
    def curve(values: Array) -> Array:
        point = points_of(span, series, values)
        return np.stack([point.imag, point.real, np.ones_like(point.real)], axis=-1)

    return curve
