"""Bend the scales of a chart until it reads true, by least squares.

x and y of each scale are Chebyshev series in its measure. The residual is the error in the value
read, because a residual in millimetres would let the scales shrink to blots.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.geometry.model import cross
from nomogram.geometry.numerics import least_squares
from nomogram.geometry.span import Array, Span

Coefficients = list[Array]  # for each scale, x + iy by term
_FIXED = np.inf
_AFTER, _BEFORE = [1, 2, 0], [2, 0, 1]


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


def warped(shares: Array, warp: float) -> Array:
    """Shares of a range, with its low end stretched `warp` times and its high end shrunk alike."""
    return warp * shares / (1 + (warp - 1) * shares)


def bendable(span: Span, values: Array, degree: int, warp: float = 1.0) -> Bendable:
    """Higher terms are stiffer, which keeps the scale from rippling or folding."""
    shares = span.share(values)
    terms = np.polynomial.chebyshev.chebvander(2 * warped(shares, warp) - 1, degree)
    stretch = warp / (1 + (warp - 1) * shares[:, None]) ** 2
    derivative = np.vstack(
        [np.polynomial.chebyshev.chebder(np.eye(degree + 1)), np.zeros(degree + 1)]
    )
    stiffness = np.tile(1.0 + np.arange(degree + 1), (2, 1))
    return Bendable(terms, terms @ derivative * stretch * 2 / span.extent, stiffness)


def points_of(span: Span, series: Array, values: Array, warp: float = 1.0) -> Array:
    return np.polynomial.chebyshev.chebval(2 * warped(span.share(values), warp) - 1, series)


class BentScales(NamedTuple):
    scales: Sequence[Bendable]
    triples: Sequence[Triple]

    def readings(self, series: Coefficients) -> list[tuple[Array, Callable[[], Array]]]:
        placed = []
        for scale, own in zip(self.scales, series, strict=True):
            pairs = np.ascontiguousarray(own)[:, None].view(float)  # or numpy would cast the terms
            placed.append([(terms @ pairs).view(complex)[:, 0] for terms in scale[:2]])
        points, tangents = np.swapaxes(placed, 0, 1)
        return [
            _reading(points[list(scales)], tangents[list(scales)], weights.T)
            for scales, weights in self.triples
        ]

    def padded(self, series: Coefficients) -> Coefficients:
        sizes = (scale.values.shape[1] for scale in self.scales)
        return [
            np.pad(own + 0j, (0, size - len(own))) for own, size in zip(series, sizes, strict=True)
        ]

    def worst(self, series: Coefficients) -> float:
        errors = [own for own, _ in self.readings(self.padded(series))]
        return float(np.nan_to_num(np.abs(errors), nan=np.inf).max())

    def solved(
        self, start: Coefficients, pull: float, reweightings: int, counts: Array | float = 1.0
    ) -> Coefficients:
        """`pull` is toward the start. The worst points get more weight `reweightings` times."""
        whole = np.concatenate(start := self.padded(start))
        origin, ends = np.r_[whole.real, whole.imag], np.cumsum([len(own) for own in start])[:-1]
        stiffness = np.hstack([scale.stiffness for scale in self.scales]).ravel()
        free = np.isfinite(stiffness)
        pulls, blocks = pull * stiffness[free], self._free_terms()
        emphasis = np.ones((len(self.triples), len(self.scales[0].values))) * counts
        slopes = np.hstack([np.zeros((len(pulls), emphasis.size)), np.diag(pulls)])
        by_triple = np.split(slopes[:, : emphasis.size], len(emphasis), axis=1)

        def series_of(moves: Array) -> Coefficients:
            numbers = origin.copy()
            numbers[free] += moves
            return np.split([1, 1j] @ numbers.reshape(2, -1), ends)

        def linearised(moves: Array) -> tuple[Array, Callable[[], Array]]:
            errors, rates = zip(*self.readings(series_of(moves)), strict=True)

            def jacobian() -> Array:
                for index, triple in enumerate(self.triples):
                    weighed = rates[index]() * emphasis[index]
                    for axis, factors in enumerate((weighed.imag.copy(), -weighed.real)):
                        for k, scale in enumerate(triple.scales):
                            rows, terms = blocks[axis, scale]
                            out = by_triple[index][rows]
                            np.einsum("kn,kmn->mn", factors[:, k], terms, out=out)
                return slopes.T

            return np.concatenate([*(emphasis * errors), pulls * moves]), jacobian

        found, moves = [], np.zeros(free.sum())
        for rounds in (40, *[6] * reweightings):
            series = series_of(moves := least_squares(linearised, moves, rounds))
            errors = np.abs([own for own, _ in self.readings(series)])
            found.append((np.nan_to_num(errors.max(), nan=np.inf), series))
            emphasis = emphasis * np.sqrt(0.3 + errors / (errors.mean() + 1e-12))
            emphasis /= np.sqrt(np.mean(emphasis**2))
        return min(found, key=lambda each: each[0])[1]

    def _free_terms(self) -> dict[tuple[int, int], tuple[slice, Array]]:
        """By axis and scale: their places among the unknowns, and their values and slopes."""
        blocks, first = {}, 0
        for axis, (index, scale) in itertools.product((0, 1), enumerate(self.scales)):
            free = np.isfinite(scale.stiffness[axis])
            terms = np.array([scale.values.T[free], scale.slopes.T[free]])
            blocks[axis, index] = slice(first, first := first + free.sum()), terms
        return blocks


def _reading(points: Array, tangents: Array, weights: Array) -> tuple[Array, Callable[[], Array]]:
    """The worst of a triple's three readings at each state. All are by scale and state.

    On request, how it changes with each point and with each tangent.
    """
    sides = points[_AFTER] - points[_BEFORE]
    rates = cross(tangents, sides)
    read = np.argmax(weights / np.abs(rates), axis=0), np.arange(rates.shape[1])
    rate, weight = rates[read], weights[read]
    errors = weight * cross(sides[1], sides[2]) / rate

    def changes() -> Array:
        shares = (read[0] == np.arange(3)[:, None]) * (errors / rate)
        turning = shares * tangents
        return np.array(
            [weight / rate * sides - turning[_AFTER] + turning[_BEFORE], -shares * sides]
        )

    return errors, changes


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


def three_rails(spans: Sequence[Span], law: Array) -> Coefficients:
    """Upright scales at x = 0 and 1, each 1 long, and between them one for their linear `law`."""
    sizes = np.abs(law[:2]) * [span.extent for span in spans[:2]]
    middles = [np.mean(span.ends) for span in spans]
    inner = np.array([middles[2] - law @ [*middles[:2], 1], spans[2].extent / 2]) / sizes.sum()
    outer = [np.array([x, 0.5j * np.sign(slope)]) for x, slope in zip((0, 1), law, strict=False)]
    return [*outer, 1j * inner + [sizes[1] / sizes.sum(), 0]]
