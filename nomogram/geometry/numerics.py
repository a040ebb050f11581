"""Newton's method and least squares on many small systems at once.

scipy solves one system at a time, and importing it would double the time of a sheet.
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from nomogram.geometry.span import Array


def solve_each(matrices: Array, right_sides: Array) -> Array:
    """`np.linalg.solve`, with NaN for each system that is singular."""
    sizes = np.abs(matrices).max(axis=-1, keepdims=True)
    scaled = matrices / sizes
    usable = np.isfinite(scaled).all(axis=(-1, -2), keepdims=True)

    def solved(usable: Array) -> Array:
        safe = np.where(usable, scaled, np.eye(matrices.shape[-1]))
        return np.where(usable, np.linalg.solve(safe, right_sides / sizes), np.nan)

    try:
        return solved(usable)
    except np.linalg.LinAlgError:
        determinants = np.linalg.det(np.nan_to_num(scaled))
        return solved(usable & (np.abs(determinants) > 1e-200)[..., None, None])


def independent(vectors: Array) -> list[int]:
    """The rows that do not follow from those before them."""
    units, rows = vectors / np.linalg.norm(vectors, axis=1, keepdims=True), list[int]()
    for row in np.flatnonzero(np.isfinite(units).all(axis=1)).tolist():
        if np.linalg.matrix_rank(units[[*rows, row]], rtol=1e-7) > len(rows):
            rows.append(row)
    return rows


def newton(
    linearised: Callable[[Array, Array], tuple[Array, Array]],
    start: Array,
    reach: Array,
    rounds: int,
) -> tuple[Array, Array]:
    """Roots from each row of `start`, and which rows settled. No step is longer than `reach`.

    `linearised` takes the rows that still move, and their points.
    """
    point, settled, rows = start.copy(), np.zeros(len(start), bool), np.arange(len(start))
    for _ in range(rounds):
        if not len(rows):
            break
        residual, jacobian = linearised(rows, point[rows])
        step = solve_each(jacobian, -residual[..., None])[..., 0]
        length = np.abs(step / reach).max(axis=1)
        point[rows] += np.nan_to_num(step / np.maximum(length, 1)[:, None])
        settled[rows] = length < 1e-7
        rows = rows[length >= 1e-7]
    return point, settled


def least_squares(
    linearised: Callable[[Array], tuple[Array, Callable[[], Array]]], start: Array, rounds: int
) -> Array:
    """Levenberg-Marquardt. `linearised` gives the residuals, and their Jacobian on request."""
    point, damping = start, 1e-4
    residual, jacobian = linearised(point)
    for _ in range(rounds):
        slopes = jacobian()
        normal, gradient, cost = slopes.T @ slopes, slopes.T @ residual, residual @ residual
        if not np.isfinite(normal).all():
            break
        metric = np.diag(np.diag(normal) + 1e-9 * np.diag(normal).max() + 1e-300)
        for _ in range(12):
            trial = point - np.linalg.solve(normal + damping * metric, gradient)
            tried, trial_jacobian = linearised(trial)
            if tried @ tried < cost:
                point, residual, jacobian = trial, tried, trial_jacobian
                damping = max(damping / 8, 1e-13)
                break
            damping *= 5
        if residual @ residual > 0.995 * cost:
            break
    return point


def sign_changes(
    misfit: Callable[[Array, Array], Array], nodes: Array, table: Array
) -> tuple[Array, Array]:
    """The row and the place of each root that `table`, by row and node, shows.

    `misfit` takes rows and places. Each root is closed in on by the Illinois rule.
    """
    above = table > 0
    rows, cells = np.nonzero((above[:, :-1] != above[:, 1:]) & np.isfinite(np.diff(table)))
    a, b, at_a, at_b = nodes[cells], nodes[cells + 1], table[rows, cells], table[rows, cells + 1]
    for _ in range(30):
        if not (np.abs(at_b) > 1e-7).any():
            break
        place = np.where(at_a == at_b, b, (a * at_b - b * at_a) / (at_b - at_a))
        here = misfit(rows, place)
        crossed = here * at_b < 0
        a, at_a, b, at_b = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2), place, here
    found = np.abs(at_b) < 0.05  # not a pole
    return rows[found], b[found]


def distinct(points: Array, apart: float) -> list[int]:
    """The first of each cluster of rows."""
    kept: list[int] = []
    for index, point in enumerate(points):
        if not kept or np.abs(points[kept] - point).max(axis=1).min() > apart:
            kept.append(index)
    return kept


def reachable(
    constraints: Sequence[tuple[Collection[str], int]], known: Iterable[str]
) -> list[int]:
    """Which constraints can be solved in turn. Each is its names and how many of them it fixes."""
    found, order = set(known), list[int]()
    for _ in constraints:
        for index, (names, fixes) in enumerate(constraints):
            if index not in order and len(set(names) - found) == fixes:
                found |= set(names)
                order.append(index)
    return order


def evenly_scattered(count: int, dimensions: int, first: int = 0) -> Array:
    """Points that fill the unit cube more evenly than chance does: multiples of irrationals."""
    roots = np.sqrt(list(itertools.islice(_primes(), dimensions)))
    return np.asarray((0.5 + np.arange(first, first + count)[:, None] * roots) % 1)


def normal_deviates(shares: Array) -> Array:
    """One column from each two of even shares, after Box and Muller."""
    radii, turns = np.split(shares, 2, axis=1)
    return np.asarray(np.sqrt(-2 * np.log(radii)) * np.cos(2 * np.pi * turns))


def _primes() -> Iterator[int]:
    return (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
