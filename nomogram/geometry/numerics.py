"""Roots, Newton's method and least squares, on many small systems at once.

scipy solves one system at a time, and importing it would double the time of a sheet.
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, reduce

import numpy as np

from nomogram.geometry.span import Array

RowFunction = Callable[[Array, Array], Array]  # its values in these rows, at these places
_MOST_HALVINGS = 52  # the bits of a float
_AT_A_TURN = 201  # places that are tried between the nodes on either side
_PATIENCE = 12  # halvings, after which a function that has not shrunk has no root there


def solve_each(matrices: Array, right_sides: Array) -> Array:
    """`np.linalg.solve`, with NaN for each system that is singular."""
    # Each row is scaled to its largest entry. numpy is slow to reduce along a short last axis.
    sizes = reduce(np.maximum, np.abs(np.moveaxis(matrices, -1, 0)))[..., None]
    scaled = matrices / sizes
    if matrices.shape[-1] == 1:
        return np.asarray(right_sides / sizes / scaled)
    usable = np.isfinite(scaled).all(axis=(-1, -2), keepdims=True)

    def solved(usable: Array) -> Array:
        if usable.all():
            return np.linalg.solve(scaled, right_sides / sizes)
        safe = np.where(usable, scaled, np.eye(matrices.shape[-1]))
        return np.where(usable, np.linalg.solve(safe, right_sides / sizes), np.nan)

    try:
        return solved(usable)
    except np.linalg.LinAlgError:
        determinants = np.linalg.det(np.nan_to_num(scaled))
        return solved(usable & (np.abs(determinants) > 1e-200)[..., None, None])


def independent(vectors: Array) -> list[int]:
    """The rows that do not follow from those before them."""
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    rows: list[int] = []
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
    point = start.copy()
    settled = np.zeros(len(start), bool)
    rows = np.arange(len(start))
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
        normal, gradient = slopes.T @ slopes, slopes.T @ residual
        cost = residual @ residual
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


def bracketed_roots(
    function: RowFunction, nodes: Array, table: Array, small: float = 0.0
) -> tuple[Array, Array]:
    """The row and the place of each root that `table`, the function by row and node, shows.

    A cell is searched if the sign changes in it, or the function stops being real. The search ends
    at full precision, or once the function is as `small` as this. It may end at a pole, so the
    caller checks what it gets.
    """
    signs = np.sign(table)
    left, right = signs[:, :-1], signs[:, 1:]
    stops_being_real = (np.isnan(left) != np.isnan(right)) & (left != 0) & (right != 0)
    rows, cells = np.nonzero((left * right < 0) | stops_being_real)
    real_end = np.where(np.isnan(left[rows, cells]), cells + 1, cells)
    other_end = np.where(real_end == cells, cells + 1, cells)
    brackets = np.array([real_end, other_end])
    places = _closed_in(function, rows, nodes[brackets], table[rows, brackets], small)
    rows_on_a_node, on_node = np.nonzero(signs == 0)
    return np.r_[rows, rows_on_a_node], np.r_[places, nodes[on_node]]


def touches(
    function: RowFunction, nodes: Array, table: Array, rows: Array, within: float
) -> tuple[Array, Array]:
    """Those of the `rows` in which the function turns back `within` so much of zero, and where."""
    sizes = np.nan_to_num(np.abs(table[rows]), nan=np.inf)
    nearest = sizes.argmin(axis=1)
    is_inner = (nearest > 0) & (nearest < len(nodes) - 1)
    rows, nearest = rows[is_inner], nearest[is_inner]
    if not len(rows):
        return rows, np.zeros(0)
    tried = np.linspace(nodes[nearest - 1], nodes[nearest + 1], _AT_A_TURN, axis=1)
    values = function(np.repeat(rows, _AT_A_TURN), tried.ravel()).reshape(tried.shape)
    toward_zero = np.nan_to_num(values * np.sign(values[:, :1]), nan=np.inf)
    turns = tried[np.arange(len(rows)), toward_zero.argmin(axis=1)]
    is_near = np.abs(toward_zero.min(axis=1)) < within
    return rows[is_near], turns[is_near]


def _closed_in(
    function: RowFunction, rows: Array, ends: Array, values: Array, small: float
) -> Array:
    """Ridders's method, which at least halves each bracket. Its first end is always real."""
    roots = ends[0].copy()
    first_sizes = np.abs(values[0])
    last_steps = np.zeros(len(rows))
    open_ = np.arange(len(rows))  # the brackets that are still being narrowed
    for halvings in range(_MOST_HALVINGS):
        if not len(open_):
            break
        (near, far), (at_near, at_far) = ends, values
        middle = (near + far) / 2
        at_middle = function(rows[open_], middle)
        share = np.sign(at_near) * at_middle / np.sqrt(at_middle**2 - at_near * at_far)
        guess = np.where(np.abs(share) <= 1, middle + (middle - near) * share, middle)
        at_guess = function(rows[open_], guess)
        for place, value in ((middle, at_middle), (guess, at_guess)):
            is_near = value * values[0] > 0
            sides = np.array([is_near, ~is_near])
            ends, values = np.where(sides, place, ends), np.where(sides, value, values)
        is_real = ~np.isnan(at_guess)
        steps = abs(guess - roots[open_])
        # Where the steps shrink fast, the next would be lost in rounding.
        is_close = steps <= np.where(steps < 1e-3 * last_steps[open_], 1e-10, 2e-15) * abs(guess)
        is_done = (abs(at_guess) <= small) | (is_real & is_close)
        last_steps[open_] = steps
        roots[open_] = np.where(is_real, guess, ends[0])
        if halvings > _PATIENCE:  # at a pole, or where the function ends well away from zero
            sizes = first_sizes[open_]
            is_done |= ~(abs(values[0]) < 0.5 * sizes) & ~(abs(values[1]) < sizes)
        open_, ends, values = open_[~is_done], ends[:, ~is_done], values[:, ~is_done]
    return roots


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
    found = set(known)
    order: list[int] = []
    for _ in constraints:
        for index, (names, fixes) in enumerate(constraints):
            if index not in order and len(set(names) - found) == fixes:
                found |= set(names)
                order.append(index)
    return order


def evenly_scattered(count: int, dimensions: int, first: int = 0) -> Array:
    """Points that fill the unit cube more evenly than chance does: multiples of irrationals."""
    roots = np.sqrt(_primes(dimensions))
    return np.asarray((0.5 + np.arange(first, first + count)[:, None] * roots) % 1)


def normal_deviates(shares: Array) -> Array:
    """Normal deviates from twice as many columns of even shares, after Box and Muller (1958)."""
    radii, turns = np.split(shares, 2, axis=1)
    return np.asarray(np.sqrt(-2 * np.log(radii)) * np.cos(2 * np.pi * turns))


@cache
def _primes(count: int) -> tuple[int, ...]:
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    return tuple(itertools.islice(primes, count))
