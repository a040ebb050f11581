"""Fitted scales: start from the chart of the closest monomial, and let every scale bend.

x and y of each scale are Chebyshev series in its measure. The residual is the error in the value
read, because a residual in millimetres would let the scales shrink to blots.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from nomogram.construction.links import Workspace
from nomogram.formula.conditioning import WORST_CONDITION
from nomogram.formula.domain import Domain, equation_slopes, extremes
from nomogram.geometry.model import Alignment, Carrier, Curve, Geometry, cross
from nomogram.geometry.numerics import least_squares
from nomogram.geometry.span import Array, Span, States, count, select

_POINTS = 500
_WIDTH = 4.0
_GOOD_ENOUGH = 0.0018
# The degree of the series, and the pull toward the start, from the tamest fit to the freest.
_ATTEMPTS = ((6, 1e-2), (8, 2e-3), (11, 4e-4))


@dataclass(frozen=True)
class _Triple:
    """Three scales that a reading uses."""

    scales: tuple[int, ...]
    weights: Array  # by state and scale: 1 for a fair reading of that scale, less if not


def fitted_charts(domain: Domain, work: Workspace) -> Iterator[Geometry]:
    """Ever freer fits. One that a freer fit should better is held back until after it."""
    rows = np.random.default_rng(0).permutation(count(work.states))[:_POINTS]
    states = select(work.states, np.union1d(rows, extremes(work.states)))
    frame = domain.bases[0]
    names = [*frame, *(name for name in work.quantities if name not in frame)]
    spans = [work.span(name) for name in names]
    measures = [span.measure(states[name]) for name, span in zip(names, spans, strict=True)]
    design = np.stack([*measures[:2], np.ones(count(states))], axis=1)
    laws = np.stack([_minimax(design, measure) for measure in measures])
    triples = _triples(domain, states, names)
    start = _starting_chart(laws, spans, design)
    steps = [
        _law_step(n, frame, law, spans, m - design @ law)
        for n, law, m in zip(names, laws, measures, strict=True)
    ]
    steps = [step for step in steps[2:] if step]
    held, series = [], start
    for degree, pull in _ATTEMPTS:
        problem = _Problem(spans, measures, triples, _padded(start, degree), pull)
        before = problem.worst(problem.start)
        series = problem.solved(_padded(series, degree))
        after = problem.worst(series)
        outcome = (
            f"x and y of every scale are Chebyshev series of degree {degree}, fitted at "
            f"{count(states)} points. Worst reading there: {before:.2%} before, {after:.3%} after."
        )
        carriers = tuple(
            Carrier((name,), (span,), _curve(span, series[index]), index, is_rail=True)
            for index, (name, span) in enumerate(zip(names, spans, strict=True))
        )
        line = (Alignment(tuple(range(len(names)))),)
        chart = Geometry(
            "fitted scales",
            work.quantities,
            carriers,
            (line,),
            (*steps, outcome),
            is_fitted=True,
            may_lean=degree > 6,
        )
        if after <= _GOOD_ENOUGH:
            yield chart
        else:
            held.append((after, chart))
    yield from (chart for _, chart in sorted(held, key=lambda entry: entry[0]))


def _minimax(design: Array, target: Array) -> Array:
    """The linear law with the least worst error (Lawson's reweighting)."""
    weights = np.ones(len(target))
    for _ in range(30):
        law = np.linalg.lstsq(design * weights[:, None], target * weights)[0]
        errors = np.abs(design @ law - target)
        if errors.max() < 1e-9:
            break
        weights = weights * np.sqrt(errors / errors.max()) + 1e-9
        weights /= weights.max()
    return law


def _law_step(
    name: str, frame: tuple[str, ...], law: Array, spans: list[Span], errors: Array
) -> str:
    worst = np.abs(errors).max()
    if all(span.low > 0 and span.is_logarithmic for span in spans):
        powers = "·".join(f"{base}^{p:.4g}" for base, p in zip(frame, law, strict=False))
        quality = "exact" if worst < 1e-8 else f"out by up to {np.expm1(worst):.1%}"
        return f"Starting monomial: {name} = {np.exp(law[2]):.4g}·{powers}, {quality}."
    return f"Start: {name} as a weighted sum of {' and '.join(frame)}, out by up to {worst:.1%}."


def _triples(domain: Domain, states: States, names: list[str]) -> list[_Triple]:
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
        triples.append(_Triple(scales, np.nan_to_num(np.minimum(allowed, 1))))
    return triples


def _starting_chart(laws: Array, spans: list[Span], design: Array) -> Array:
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


def _padded(series: Array, degree: int) -> Array:
    return np.pad(series, ((0, 0), (0, degree + 1 - series.shape[1])))


def _curve(span: Span, series: Array) -> Curve:
    def curve(values: Array) -> Array:
        point = chebyshev.chebval(2 * span.share(values) - 1, series)
        return np.stack([point.imag, point.real, np.ones_like(point.real)], axis=-1)

    return curve


class _Problem:
    def __init__(
        self,
        spans: list[Span],
        measures: list[Array],
        triples: list[_Triple],
        start: Array,
        pull: float,
    ) -> None:
        self.triples, self.start = triples, start
        size = start.shape[1]
        derivative = np.vstack([chebyshev.chebder(np.eye(size)), np.zeros(size)])
        self.values = [
            chebyshev.chebvander(2 * (measure - span.ends[0]) / span.extent - 1, size - 1)
            for span, measure in zip(spans, measures, strict=True)
        ]
        self.slopes = [
            v @ derivative * 2 / s.extent for v, s in zip(self.values, spans, strict=True)
        ]
        # Higher terms are pulled harder, which keeps the scales from rippling or folding.
        self.pull = pull * np.tile(1.0 + np.arange(size), 2 * len(spans))
        self.emphasis = [np.ones(len(measures[0])) for _ in triples]

    def errors(self, series: Array, triple: _Triple) -> tuple[Array, Callable[[], Array]]:
        """The worst of the triple's three readings at each state, and its slopes on request."""
        points = [self.values[s] @ series[s] for s in triple.scales]
        tangents = [self.slopes[s] @ series[s] for s in triple.scales]
        sides = [points[(k + 1) % 3] - points[(k + 2) % 3] for k in range(3)]
        rates = np.stack([cross(tangents[k], sides[k]) for k in range(3)], axis=1)
        read = np.argmax(triple.weights / np.abs(rates), axis=1)
        rate, weight = (a[np.arange(len(read)), read] for a in (rates, triple.weights))
        errors = weight * cross(points[1] - points[0], points[2] - points[0]) / rate

        def jacobian() -> Array:
            slopes = np.zeros((len(read), *series.shape), complex)
            for k, scale in enumerate(triple.scales):
                after, before = (k + 1) % 3, (k + 2) % 3
                turning = (read == after) * tangents[after] - (read == before) * tangents[before]
                by_point = (weight * sides[k] - errors * turning) / rate
                by_tangent = -errors * (read == k) * sides[k] / rate
                slopes[:, scale] = by_point[:, None] * self.values[scale]
                slopes[:, scale] += by_tangent[:, None] * self.slopes[scale]
            flat = slopes.reshape(len(read), -1)
            return np.hstack([flat.imag, -flat.real])

        return errors, jacobian

    def worst(self, series: Array) -> float:
        errors = [self.errors(series, triple)[0] for triple in self.triples]
        return float(np.nan_to_num(np.abs(errors), nan=np.inf).max())

    def solved(self, series: Array) -> Array:
        def flat(series: Array) -> Array:
            return np.concatenate([series.real.ravel(), series.imag.ravel()])

        def unflat(numbers: Array) -> Array:
            real, imaginary = numbers.reshape(2, *self.start.shape)
            return real + 1j * imaginary

        def linearised(numbers: Array) -> tuple[Array, Callable[[], Array]]:
            parts = [self.errors(unflat(numbers), triple) for triple in self.triples]
            weighted = list(zip(self.emphasis, parts, strict=True))
            residual = [weight * errors for weight, (errors, _) in weighted]
            residual.append(self.pull * (numbers - flat(self.start)))
            return np.concatenate(residual), lambda: np.vstack(
                [
                    *(weight[:, None] * slopes() for weight, (_, slopes) in weighted),
                    np.diag(self.pull),
                ]
            )

        best = series
        for rounds in (40, 6, 6, 6):
            series = unflat(least_squares(linearised, flat(series), rounds))
            best = min(best, series, key=self.worst)
            errors = np.abs([self.errors(series, triple)[0] for triple in self.triples])
            emphasis = self.emphasis * np.sqrt(0.3 + errors / (errors.mean() + 1e-12))
            self.emphasis = list(emphasis / np.sqrt(np.mean(emphasis**2)))
        return best
