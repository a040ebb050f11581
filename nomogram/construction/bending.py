"""Bend the scales of a chart until it reads true, by least squares.

x and y of each scale are Chebyshev series in its measure. The residual is the error in the value
read, because a residual in millimetres would let the scales shrink to blots.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from nomogram.geometry.model import cross
from nomogram.geometry.numerics import least_squares
from nomogram.geometry.span import Array, Span

Series = list[Array]  # for each scale, x + iy by term
_FIXED = np.inf


class Bendable(NamedTuple):
    """A scale's terms at each state, and their slopes by the measure that is read on it."""

    values: Array
    slopes: Array
    stiffness: Array  # of each term's x and y

    def held(self, x: bool = True, y: bool = True) -> "Bendable":
        return self._replace(stiffness=np.where([[x], [y]], _FIXED, self.stiffness))


class Triple(NamedTuple):
    """Three scales that a reading uses."""

    scales: tuple[int, ...]
    weights: Array  # by state and scale: 1 for a fair reading of that scale, less if not


def bendable(span: Span, values: Array, degree: int) -> Bendable:
    """Higher terms are stiffer, which keeps the scale from rippling or folding."""
    terms = chebyshev.chebvander(2 * span.share(values) - 1, degree)
    derivative = np.vstack([chebyshev.chebder(np.eye(degree + 1)), np.zeros(degree + 1)])
    stiffness = np.tile(1.0 + np.arange(degree + 1), (2, 1))
    return Bendable(terms, terms @ derivative * 2 / span.extent, stiffness)


def points_of(span: Span, series: Array, values: Array) -> Array:
    return chebyshev.chebval(2 * span.share(values) - 1, series)


class Fit(NamedTuple):
    scales: Sequence[Bendable]
    triples: Sequence[Triple]

    def errors(self, series: Series, triple: Triple) -> tuple[Array, Callable[[], Array]]:
        """The worst of the triple's three readings at each state, and its slopes on request."""
        points = [self.scales[s].values @ series[s] for s in triple.scales]
        tangents = [self.scales[s].slopes @ series[s] for s in triple.scales]
        sides = [points[(k + 1) % 3] - points[(k + 2) % 3] for k in range(3)]
        rates = np.stack([cross(tangents[k], sides[k]) for k in range(3)], axis=1)
        read = np.argmax(triple.weights / np.abs(rates), axis=1)
        rate, weight = (a[np.arange(len(read)), read] for a in (rates, triple.weights))
        errors = weight * cross(points[1] - points[0], points[2] - points[0]) / rate

        def jacobian() -> Array:
            slopes = [np.zeros(scale.values.shape, complex) for scale in self.scales]
            for k, index in enumerate(triple.scales):
                after, before, scale = (k + 1) % 3, (k + 2) % 3, self.scales[index]
                turning = (read == after) * tangents[after] - (read == before) * tangents[before]
                by_point = (weight * sides[k] - errors * turning) / rate
                by_tangent = -errors * (read == k) * sides[k] / rate
                slopes[index] = (
                    by_point[:, None] * scale.values + by_tangent[:, None] * scale.slopes
                )
            flat = np.hstack(slopes)
            return np.hstack([flat.imag, -flat.real])

        return errors, jacobian

    def padded(self, series: Series) -> Series:
        sizes = (scale.values.shape[1] for scale in self.scales)
        return [
            np.pad(own + 0j, (0, size - len(own))) for own, size in zip(series, sizes, strict=True)
        ]

    def worst(self, series: Series) -> float:
        errors = [self.errors(self.padded(series), triple)[0] for triple in self.triples]
        return float(np.nan_to_num(np.abs(errors), nan=np.inf).max())

    def solved(
        self, start: Series, pull: float, reweightings: int, counts: Array | float = 1.0
    ) -> Series:
        """`pull` is toward the start. The worst points get more weight `reweightings` times."""
        whole = np.concatenate(start := self.padded(start))
        origin, ends = np.r_[whole.real, whole.imag], np.cumsum([len(own) for own in start])[:-1]
        stiffness = np.hstack([scale.stiffness for scale in self.scales]).ravel()
        free = np.isfinite(stiffness)
        pulls = pull * stiffness[free]
        emphasis = np.ones((len(self.triples), len(self.scales[0].values))) * counts

        def series_of(moves: Array) -> Series:
            numbers = origin.copy()
            numbers[free] += moves
            return np.split([1, 1j] @ numbers.reshape(2, -1), ends)

        def linearised(moves: Array) -> tuple[Array, Callable[[], Array]]:
            series = series_of(moves)
            errors, slopes = zip(*(self.errors(series, t) for t in self.triples), strict=True)
            weights = emphasis.reshape(-1, 1)
            return np.r_[(emphasis * errors).ravel(), pulls * moves], lambda: np.vstack(
                [weights * np.vstack([each() for each in slopes])[:, free], np.diag(pulls)]
            )

        found, moves = [], np.zeros(free.sum())
        for rounds in (40, *[6] * reweightings):
            found.append(series_of(moves := least_squares(linearised, moves, rounds)))
            errors = np.abs([self.errors(found[-1], triple)[0] for triple in self.triples])
            emphasis = emphasis * np.sqrt(0.3 + errors / (errors.mean() + 1e-12))
            emphasis /= np.sqrt(np.mean(emphasis**2))
        return min(found, key=self.worst)


def closest_law(design: Array, target: Array) -> Array:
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


def three_rails(spans: Sequence[Span], law: Array) -> Series:
    """Upright scales at x = 0 and 1, each 1 long, and between them one for their linear `law`."""
    sizes = np.abs(law[:2]) * [span.extent for span in spans[:2]]
    middles = [np.mean(span.ends) for span in spans]
    inner = np.array([middles[2] - law @ [*middles[:2], 1], spans[2].extent / 2]) / sizes.sum()
    outer = [np.array([x, 0.5j * np.sign(slope)]) for x, slope in zip((0, 1), law, strict=False)]
    return [*outer, 1j * inner + [sizes[1] / sizes.sum(), 0]]
