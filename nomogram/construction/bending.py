"""Bend the scales of a chart until it reads true, by least squares.

x and y of each scale are Chebyshev series in its measure. The residual is the error in the value
read, because a residual in millimetres would let the scales shrink to blots.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.geometry.lines import cross
from nomogram.geometry.model import Curve
from nomogram.geometry.numerics import least_squares
from nomogram.geometry.span import Array, Span

Coefficients = list[Array]  # for each scale, x + iy by term
_FIXED = np.inf  # the stiffness of a term that may not change
_AFTER, _BEFORE = [1, 2, 0], [2, 0, 1]  # the neighbours of each scale of a triple
_FIRST_ROUNDS, _LATER_ROUNDS = 40, 6  # of least squares: from the start, and after a reweighting


class Bendable(NamedTuple):
    """A scale's terms at each state, and their slopes by the measure that is read on it."""

    values: Array
    slopes: Array
    stiffness: Array  # of each term's x and y

    def held(self, x: bool = True, y: bool = True) -> "Bendable":
        """A copy whose x, y or both may not change."""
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


def scale_curve(span: Span, series: Array, warp: float = 1.0) -> Curve:
    """A fitted scale in homogeneous coordinates, which have the height first."""

    def curve(values: Array) -> Array:
        point = points_of(span, series, values, warp)
        return np.stack([point.imag, point.real, np.ones_like(point.real)], axis=-1)

    return curve


class BentScales(NamedTuple):
    scales: Sequence[Bendable]
    triples: Sequence[Triple]

    def readings(self, series: Coefficients) -> list[tuple[Array, Callable[[], Array]]]:
        """For each triple: its errors at the states, and a function that gives their slopes."""
        placed = []
        for scale, coefficients in zip(self.scales, series, strict=True):
            # As real (x, y) pairs, or numpy would cast all the terms to complex.
            pairs = np.ascontiguousarray(coefficients)[:, None].view(float)
            both = (scale.values, scale.slopes)
            placed.append([(terms @ pairs).view(complex)[:, 0] for terms in both])
        points, tangents = np.swapaxes(placed, 0, 1)
        return [
            _reading(points[list(scales)], tangents[list(scales)], weights.T)
            for scales, weights in self.triples
        ]

    def padded(self, series: Coefficients) -> Coefficients:
        """The series, with zeros for the higher terms that they lack."""
        sizes = (scale.values.shape[1] for scale in self.scales)
        return [
            np.pad(coefficients + 0j, (0, size - len(coefficients)))
            for coefficients, size in zip(series, sizes, strict=True)
        ]

    def errors(self, series: Coefficients) -> Array:
        """The size of each error, by triple and state."""
        return np.abs([errors for errors, _ in self.readings(series)])

    def worst(self, series: Coefficients) -> float:
        errors = self.errors(self.padded(series))
        return float(np.nan_to_num(errors, nan=np.inf).max())

    def solved(
        self, start: Coefficients, pull: float, reweightings: int, counts: Array | float = 1.0
    ) -> Coefficients:
        """The series with the least worst error, found with a `pull` toward the start.

        The worst points get more weight `reweightings` times. `counts` weighs the states at first.
        """
        start = self.padded(start)
        whole = np.concatenate(start)
        origin = np.r_[whole.real, whole.imag]
        ends = np.cumsum([len(coefficients) for coefficients in start])[:-1]
        stiffness = np.hstack([scale.stiffness for scale in self.scales]).ravel()
        free = np.isfinite(stiffness)
        pulls = pull * stiffness[free]
        blocks = self._free_terms()
        emphasis = np.ones((len(self.triples), len(self.scales[0].values))) * counts
        # The Jacobian, transposed. It is filled in place, through a view for each triple.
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

        fits = []
        moves = np.zeros(free.sum())
        for rounds in (_FIRST_ROUNDS, *[_LATER_ROUNDS] * reweightings):
            moves = least_squares(linearised, moves, rounds)
            series = series_of(moves)
            errors = self.errors(series)
            fits.append((np.nan_to_num(errors.max(), nan=np.inf), series))
            emphasis = emphasis * np.sqrt(0.3 + errors / (errors.mean() + 1e-12))
            emphasis /= np.sqrt(np.mean(emphasis**2))
        return min(fits, key=lambda fit: fit[0])[1]

    def _free_terms(self) -> dict[tuple[int, int], tuple[slice, Array]]:
        """By axis and scale: the free terms' places among the unknowns, and values and slopes."""
        blocks = {}
        first = 0
        for axis, (index, scale) in itertools.product((0, 1), enumerate(self.scales)):
            free = np.isfinite(scale.stiffness[axis])
            terms = np.array([scale.values.T[free], scale.slopes.T[free]])
            blocks[axis, index] = slice(first, first + free.sum()), terms
            first += free.sum()
        return blocks


def _reading(points: Array, tangents: Array, weights: Array) -> tuple[Array, Callable[[], Array]]:
    """The error of the worst of a triple's three readings, at each state.

    The arguments are by scale and state. The function that is returned too gives how the error
    changes with each point and with each tangent.
    """
    sides = points[_AFTER] - points[_BEFORE]
    rates = cross(tangents, sides)
    read = np.argmax(weights / np.abs(rates), axis=0), np.arange(rates.shape[1])
    rate, weight = rates[read], weights[read]
    errors = weight * cross(sides[1], sides[2]) / rate

    def changes() -> Array:
        is_read = read[0] == np.arange(3)[:, None]
        shares = np.where(is_read, errors / rate, 0)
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
