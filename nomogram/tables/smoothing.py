"""Robust least squares in the unit box: polynomials, and splines smoothed by leaving cells out."""

import itertools
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.interpolate import NdBSpline

from nomogram.geometry.span import Array

_SEGMENTS = {1: 60, 2: 16, 3: 6}  # along each axis at most, by the number of axes
_BEYOND = 0.05  # how far past the box a spline runs on, so that it has a slope at the edge
_STIFFNESSES = np.logspace(-13, 4, 35)
_TRUSTED = 0.002  # a cell that is missed by no more than this share is not doubted
_FINEST = 1e-6  # no cell is trusted beyond this share of its size
_MEDIAN_MISS = 0.6745  # the median size of a normal error, in standard deviations


class FitPoints(NamedTuple):
    points: Array  # by cell and axis
    values: Array
    steps: Array  # the last printed digit
    sizes: Array  # what an error is a share of

    def take(self, rows: Any) -> "FitPoints":
        return FitPoints(*(array[rows] for array in self))

    def spreads(self, misses: Array) -> Array:
        """Each cell's standard error: its rounding, and the scatter that explains the rest."""
        rounding = self.steps**2 / 12  # the variance of an error that is even over one step
        beyond = ((misses / _MEDIAN_MISS) ** 2 - rounding) / self.sizes**2
        # Coarsely printed cells cannot show a small scatter, so the finer half decides too.
        fine = self.steps / self.sizes <= np.median(self.steps / self.sizes)
        scatter = max(np.median(beyond), np.median(beyond[fine]), _FINEST**2)
        return np.asarray(np.sqrt(rounding + scatter * self.sizes**2))

    def weights(self, misses: Array, scatter: float = 0.0) -> Array:
        """Cauchy weights: a cell far out bends nothing, but can come back in a later round."""
        spreads = self.spreads(misses) + scatter * self.sizes
        weights = 1 / (spreads**2 + (misses / 3) ** 2)
        return np.asarray(weights / weights.mean())

    def score(self, misses: Array, floor: float = _FINEST) -> float:
        """A typical miss, as a logarithm. Within the last digit one is as good as another."""
        return float(np.mean(np.log(np.hypot(misses, self.steps / 2 + floor * self.sizes))))


class Smooth(NamedTuple):
    at: Callable[[Array], Array]
    misses: Array  # each cell's miss by a fit that lacks it
    leverage: Array  # from 0 to 1: how far each cell's value decides the fit at that cell
    coefficients: Array


def powers(points: Array, degree: int) -> Array:
    """The columns of a polynomial's design matrix: 1, each axis, then their products."""
    choices = (itertools.combinations_with_replacement(points.T, n) for n in range(degree + 1))
    ones = np.ones(len(points))
    return np.stack(
        [reduce(np.multiply, factors, ones) for factors in itertools.chain(*choices)], axis=1
    )


def polynomial(cells: FitPoints, degree: int) -> Smooth:
    design = powers(cells.points, degree)
    weights = 1 / cells.sizes**2
    for _ in range(12):
        inverse = np.linalg.pinv((design.T * weights) @ design, 1e-13, hermitian=True)
        coefficients = inverse @ (design.T @ (weights * cells.values))
        leverage = np.minimum(np.sum((design @ inverse) * design, axis=1) * weights, 1 - 1e-9)
        misses = (cells.values - design @ coefficients) / (1 - leverage)
        weights = cells.weights(misses)
    return Smooth(lambda at: powers(at, degree) @ coefficients, misses, leverage, coefficients)


class Splines:
    """Cubic splines, with a penalty that passes from any shape through a quadratic to a plane."""

    def __init__(self, points: Array) -> None:
        most = _SEGMENTS[points.shape[1]]
        counts = [min(2 * len(np.unique(column)), most) for column in points.T]
        self.knots = tuple(np.arange(-3, count + 4) / count for count in counts)
        self.shape = tuple(count + 3 for count in counts)
        self.penalty: Any = sum(
            _roughness(counts, orders) * (1 if sum(orders) == 3 else 0.1)
            for orders in itertools.product(range(4), repeat=len(counts))
            if sum(orders) in (2, 3)
        )

    def design(self, points: Array) -> Any:
        rows = NdBSpline.design_matrix(np.ascontiguousarray(points), self.knots, 3)
        shape = len(points), int(np.prod(self.shape))
        return sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=shape)

    def curve(self, coefficients: Array) -> Callable[[Array], Array]:
        spline = NdBSpline(self.knots, coefficients.reshape(self.shape), 3)
        return lambda at: np.asarray(spline(np.clip(np.nan_to_num(at), -_BEYOND, 1 + _BEYOND)))

    def normal(self, cells: FitPoints, weights: Array) -> tuple[Array, Array]:
        """The two sides of the normal equations, summed in batches to bound the memory."""
        gram, right = np.zeros_like(self.penalty), np.zeros(len(self.penalty))
        for rows in np.array_split(np.arange(len(weights)), len(weights) // 10_000 + 1):
            design = self.design(cells.points[rows])
            weighted = design.multiply(weights[rows, None]).T.tocsr()
            gram = gram + (weighted @ design).toarray()
            right = right + weighted @ cells.values[rows]
        return gram / len(weights), right / len(weights)

    def solve(self, cells: FitPoints, weights: Array, stiffness: float) -> Array:
        gram, right = self.normal(cells, weights)
        return np.asarray(np.linalg.solve(gram + stiffness * self.penalty, right))

    def robust(self, cells: FitPoints, weights: Array) -> Smooth:
        for _ in range(4):
            spline = self.smooth(cells, weights)[0]
            weights = cells.weights(spline.misses * np.sqrt(1 - spline.leverage), _TRUSTED)
        return spline

    def smooth(self, cells: FitPoints, weights: Array) -> tuple[Smooth, float]:
        """The stiffest spline that foretells left-out cells about as well as any; its stiffness."""
        gram, right = self.normal(cells, weights)
        # In a basis that makes both matrices diagonal, each stiffness costs next to nothing.
        unit = 1e-6
        shares, basis = linalg.eigh(gram, gram + unit * self.penalty + 1e-14 * np.eye(len(gram)))
        shares = np.clip(shares, 0, 1)[:, None]
        gains = 1 / (shares + (1 - shares) * _STIFFNESSES / unit)
        modes = self.design(cells.points) @ basis
        amounts = (basis.T @ right)[:, None] * gains
        leverage = np.minimum(modes**2 @ gains * weights[:, None] / len(weights), 1 - 1e-7)
        misses = (cells.values[:, None] - modes @ amounts) / (1 - leverage)
        scores = np.mean(np.abs(misses) * np.sqrt(weights)[:, None], axis=0)
        # Where a spline passes through a cell, the miss without that cell is lost in rounding.
        scores[:-1][leverage.max(axis=0)[:-1] > 1 - 1e-5] = np.inf
        best = np.flatnonzero(scores <= 1.02 * scores.min())[-1]
        coefficients = basis @ amounts[:, best]
        spline = Smooth(self.curve(coefficients), misses[:, best], leverage[:, best], coefficients)
        return spline, float(_STIFFNESSES[best])


def _roughness(counts: Sequence[int], orders: Sequence[int]) -> Array:
    """The mean square of one derivative, as a quadratic form in the coefficients."""
    steps = [np.diff(np.eye(n + 3), k, axis=0) * n**k for n, k in zip(counts, orders, strict=True)]
    return reduce(np.kron, [step.T @ step / len(step) for step in steps])
