"""Bend the scales of a chart until it reads true, by least squares.

x and y of each scale are Chebyshev series in its measure. The residual is the error in the value
read, because a residual in millimetres would let the scales shrink to blots.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from nomogram.geometry.model import cross
from nomogram.geometry.numerics import least_squares
from nomogram.geometry.span import Array, Span


class Stage(NamedTuple):
    degree: int
    pull: float  # toward the chart that the stage starts from
    reweightings: int = 0  # how often the worst points are given more weight
    centre: tuple[float, float] = (0.5, 0.5)
    radius: float = 1.0  # only points this near the centre count, in shares of the two ranges


@dataclass(frozen=True)
class Triple:
    """Three scales that a reading uses."""

    scales: tuple[int, ...]
    weights: Array  # by state and scale: 1 for a fair reading of that scale, less if not


class Fit:
    """One stage. A series is complex, x + iy, by scale and degree."""

    def __init__(
        self,
        spans: list[Span],
        measures: list[Array],
        triples: list[Triple],
        start: Array,
        stage: Stage,
    ) -> None:
        size = stage.degree + 1
        self.triples, self.stage = triples, stage
        self.start = np.pad(start, ((0, 0), (0, size - start.shape[1])))
        shares = [(m - span.ends[0]) / span.extent for span, m in zip(spans, measures, strict=True)]
        self.values = [chebyshev.chebvander(2 * share - 1, stage.degree) for share in shares]
        derivative = np.vstack([chebyshev.chebder(np.eye(size)), np.zeros(size)])
        self.slopes = [
            v @ derivative * 2 / s.extent for v, s in zip(self.values, spans, strict=True)
        ]
        # Higher terms are pulled harder, which keeps the scales from rippling or folding.
        self.pull = stage.pull * np.tile(1.0 + np.arange(size), 2 * len(spans))
        counts = np.abs(np.stack(shares[:2], axis=1) - stage.centre).max(axis=1) <= stage.radius
        self.emphasis = [counts * 1.0 for _ in triples]

    def errors(self, series: Array, triple: Triple) -> tuple[Array, Callable[[], Array]]:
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

    def solved(self) -> Array:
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

        best = series = self.start
        for rounds in (40, *[6] * self.stage.reweightings):
            series = unflat(least_squares(linearised, flat(series), rounds))
            best = series if best is self.start else min(best, series, key=self.worst)
            errors = np.abs([self.errors(series, triple)[0] for triple in self.triples])
            emphasis = self.emphasis * np.sqrt(0.3 + errors / (errors.mean() + 1e-12))
            self.emphasis = list(emphasis / np.sqrt(np.mean(emphasis**2)))
        return best
