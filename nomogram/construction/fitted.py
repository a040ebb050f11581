"""Fitted scales: start from the chart of the closest monomial, and let every scale bend."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.construction.bending import (
    BentScales,
    Coefficients,
    Triple,
    bendable,
    closest_law,
    scale_curve,
    warped,
)
from nomogram.construction.links import Workspace
from nomogram.errors import listed
from nomogram.formula.conditioning import WORST_CONDITION
from nomogram.formula.domain import Domain, equation_slopes, thinned
from nomogram.geometry.lines import cross
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.relations import Alignment
from nomogram.geometry.span import Array, Span, States, count


class FitRound(NamedTuple):
    degree: int
    pull: float  # toward the chart that the round starts from
    reweightings: int = 0
    centre: tuple[float, float] = (0.5, 0.5)
    radius: float = 1.0  # only points this near the centre count, in shares of the two ranges


_POINTS = 500
_WIDTH = 4.0  # and height, of the starting chart
# Worst errors of a fit.
_GOOD_ENOUGH = 0.0018  # no freer fit is tried
_PASSABLE = 0.006  # the fit is offered beside a good one
_HOPELESS = 0.5  # the opening is given up
_MOST_SUCCESSES = 2  # openings that get good enough, after which no more are tried
_MOST_TRIPLES = 20
_WARPS = 3.0 ** np.arange(-4, 5)
_TAME = FitRound(6, 1e-2, 3)
_FREER = (FitRound(8, 1e-3, 3), FitRound(10, 1e-4, 6), FitRound(12, 2e-5, 8))
# The fit has local minima. After the tame one, which serves pipe laws, these openings lead into
# others: raising the degree slowly, or growing the fit from the centre or a corner of the ranges.
_OPENINGS = (
    (_TAME,),
    (FitRound(2, 1e-3), FitRound(3, 1e-3), FitRound(4, 1e-4), FitRound(6, 1e-4)),
    *(
        tuple(FitRound(5, 1e-3, 0, centre, radius) for radius in (0.25, 0.35, 0.45, 0.6, 0.75))
        for centre in ((0.9, 0.9), (0.1, 0.1), (0.5, 0.5), (0.9, 0.1), (0.1, 0.9))
    ),
)


class _Attempt(NamedTuple):
    misfit: float
    series: Coefficients


def fitted_charts(domain: Domain, work: Workspace) -> list[Geometry]:
    if domain.system.freedom != 2:
        return []
    return _fitted(_Bender(domain, work, {}), _OPENINGS[:1])


def freer_charts(domain: Domain, work: Workspace) -> list[Geometry]:
    """Fits from the other openings. Each is slower with more scales, so fewer are then tried."""
    if domain.system.freedom != 2:
        return []
    most = {3: len(_OPENINGS), 4: 3}.get(len(domain.spans), 1)
    charts = _fitted(_Bender(domain, work, {}), _OPENINGS[1:most])
    if warps := _warps(domain, work):
        charts += _fitted(_Bender(domain, work, warps), _OPENINGS[: min(most, 2)])
    return charts


def _warps(domain: Domain, work: Workspace) -> dict[str, float]:
    """How much to stretch one end of each given, if nearly all that it does happens there.

    It is empty unless stretching makes the formula far more nearly a sum.
    """
    states = thinned(work.states, _POINTS)
    frame = domain.bases[0]
    result = next(name for name in domain.results if name not in frame)
    target = work.span(result).share(states[result])

    def roughness(warps: Sequence[float]) -> float:
        shares = [
            warped(work.span(n).share(states[n]), w) for n, w in zip(frame, warps, strict=True)
        ]
        design = np.transpose([*shares, np.ones(len(target))])
        return float(np.std(design @ np.linalg.lstsq(design, target)[0] - target))

    best = min(itertools.product(_WARPS, repeat=2), key=roughness)
    return dict(zip(frame, best, strict=True)) if roughness(best) < roughness((1, 1)) / 2 else {}


def _fitted(bender: "_Bender", openings: Sequence[Sequence[FitRound]]) -> list[Geometry]:
    """The last fits of the first openings that get good enough; or else the closest of all."""
    if np.abs(bender.misses).max() < 1e-8:
        return []  # there is nothing to bend
    good: list[_Attempt] = []
    loose: list[_Attempt] = []
    successes = 0
    for opening in openings:
        fits = bender.bent(opening)
        if fits and fits[-1].misfit <= _GOOD_ENOUGH:
            # A tamer fit that is nearly as true may well read better.
            good += [fit for fit in fits if fit.misfit < _PASSABLE][-3:]
            successes += 1
        else:
            loose += fits
        if successes == _MOST_SUCCESSES:
            break
    closest = sorted(loose, key=lambda fit: fit.misfit)[:2]
    return [bender.chart(*fit) for fit in good or closest]


class _Bender:
    """Fits a scale for every variable, all on one line."""

    def __init__(self, domain: Domain, work: Workspace, warps: Mapping[str, float]) -> None:
        self.work = work
        self.frame = domain.bases[0]
        self.states = states = thinned(work.states, _POINTS)
        self.names = names = [*self.frame, *(n for n in work.quantities if n not in self.frame)]
        self.spans = spans = [work.span(name) for name in names]
        self.warps = [warps.get(name, 1.0) for name in names]
        measures = [
            span.ends[0] + span.extent * warped(span.share(states[name]), warp)
            for name, span, warp in zip(names, spans, self.warps, strict=True)
        ]
        design = np.stack([*measures[:2], np.ones(count(states))], axis=1)
        self.laws = np.stack([closest_law(design, measure) for measure in measures])
        self.misses = measures - self.laws @ design.T
        self.triples = _triples(domain, states, names)
        self.start = list(_starting_chart(self.laws, spans))
        self.shares = np.transpose([spans[i].share(states[names[i]]) for i in (0, 1)])

    def fit(self, degree: int) -> BentScales:
        scales = zip(self.names, self.spans, self.warps, strict=True)
        return BentScales(
            [bendable(s, self.states[n], degree, w) for n, s, w in scales], self.triples
        )

    def bent(self, opening: Sequence[FitRound]) -> list[_Attempt]:
        """Ever freer fits, until one is good enough or there is no hope."""
        series = self.start
        attempts = []
        for fit_round in (*opening, *_FREER):
            fit = self.fit(fit_round.degree)
            near = np.abs(self.shares - fit_round.centre).max(axis=1) <= fit_round.radius
            series = fit.solved(series, fit_round.pull, fit_round.reweightings, near)
            if fit_round.reweightings:
                misfit = fit.worst(series)
                attempts.append(_Attempt(misfit, series))
                if misfit <= _GOOD_ENOUGH or (fit_round in _FREER and misfit > _HOPELESS):
                    break
        return attempts

    def chart(self, misfit: float, series: Coefficients) -> Geometry:
        names, spans = self.names, self.spans
        degree = len(series[0]) - 1
        steps = [
            _law_step(names[i], self.frame, self.laws[i], spans, self.misses[i])
            for i in range(2, len(names))
        ]
        if max(self.warps) > min(self.warps):
            steps = [f"Start: a weighted sum, with one end of {listed(self.frame)} stretched."]
        steps.append(
            f"x and y of every scale are Chebyshev series of degree {degree}, fitted "
            f"at {count(self.states)} points. Worst reading there: "
            f"{self.fit(1).worst(self.start):.2%} before, {misfit:.3%} after."
        )
        curves = list(map(scale_curve, spans, series, self.warps))
        carriers = tuple(
            Carrier((name,), (span,), curves[index], index, is_rail=True)
            for index, (name, span) in enumerate(zip(names, spans, strict=True))
        )
        return Geometry(
            "fitted scales",
            self.work.quantities,
            carriers,
            ((Alignment(tuple(range(len(names)))),),),
            tuple(steps),
            may_lean=degree > _TAME.degree,
            is_fitted=True,
            misfit=misfit,
        )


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
    """The triples of scales that readings use, with less weight where they are ill-conditioned.

    The conditioning comes from the plane that touches the solutions at each state.
    """
    order = [domain.system.variables.index(name) for name in names]
    slopes = np.nan_to_num(equation_slopes(domain, states))[..., order]
    slopes /= np.abs(slopes).max(axis=-1, keepdims=True) + 1e-300
    plane = np.linalg.svd(slopes)[2][:, -2:]
    directions = plane[:, 0] + 1j * plane[:, 1]
    triples = []
    every = itertools.combinations(range(len(names)), 3)
    used = (three for three in every if sum(names[i] in domain.alternatives for i in three) < 2)
    for scales in itertools.islice(used, _MOST_TRIPLES):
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
