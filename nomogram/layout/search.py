"""Search the projective maps: many random starts, the best refined by an evolution strategy.

A map is given by where it sends a basis of points on the scales: x, y and the logarithm of a
weight for each. The signs of the weights, which turn scales over, are fixed within a run.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout.cost import IMPOSSIBLE, Cost
from nomogram.layout.place import outline, projected

_OFFSPRING = 24
_PARENTS = 6
_RANKED = 150


class _Runs(NamedTuple):
    inverses: Array  # of each run's basis
    signs: Array
    means: Array  # by run, basis point and (x, y, log weight)
    upright: bool

    def maps(self, numbers: Array) -> Array:
        """For `numbers` by run, trial, basis point and (x, y, log weight)."""
        weights = self.signs[:, None] * np.exp(np.clip(numbers[..., 2], -30, 30))
        columns = np.stack([numbers[..., 0] * weights, numbers[..., 1] * weights, weights], axis=2)
        if self.upright:
            up = np.broadcast_to([[0.0], [1.0], [0.0]], (*columns.shape[:3], 1))
            columns = np.concatenate([up, columns], axis=-1)
        return (columns @ self.inverses[:, None]).reshape(-1, 3, self.inverses.shape[-1])

    def only(self, rows: Array) -> "_Runs":
        return _Runs(self.inverses[rows], self.signs[rows], self.means[rows], self.upright)


class Found(NamedTuple):
    cost: float
    matrix: Array
    run: _Runs  # that it ended, from which a search can go on


def best_maps(
    geometry: Geometry, cost: Cost, upright: bool, seed: int, effort: float
) -> list[Found]:
    """The best map of each surviving run, with its cost. Less `effort` than 1 gives a sketch."""
    random = np.random.default_rng(seed)
    runs = _upright_starts(geometry, random) if upright else _leaning_starts(geometry, random)
    if runs is None:
        return []
    size = runs.means[0].size
    plan = [(6, 7), (1, 18)]
    if not upright or size > 6:
        runs = runs.only(np.arange(int(effort * len(runs.means))))
        plan = [(10, 6), (3, size + 4), (2, size + 8)] if effort == 1 else [(4, 5), (1, size + 6)]
    return _evolved(runs, cost, plan, (0.15, 0.15, 0.3 if upright else 0.6), random)


def refined(start: Found, cost: Cost) -> list[Found]:
    """The best map near one that was found for a slightly different cost."""
    plan = [(1, start.run.means.size + 12)]
    return _evolved(start.run, cost, plan, (0.06, 0.06, 0.12), np.random.default_rng(0))


def some_maps(geometry: Geometry, cost: Cost) -> Array:
    """Upright ones of every arrangement, the cheapest first."""
    if not (runs := geometry.can_stand and _upright_starts(geometry, np.random.default_rng(0))):
        return np.zeros((0, 3, 3))
    costs = cost(maps := runs.maps(runs.means[:, None])[:200])
    return maps[np.argsort(costs)[: np.sum(costs < IMPOSSIBLE)]]


def eased(matrix: Array, points: Array, cost: Cost) -> Found:
    """The best map near an upright one, free to lean. `points` lie all over the chart."""
    images = points @ matrix.T
    low, high = (pick(images[:, :2] / images[:, 2:], axis=0) for pick in (np.min, np.max))
    corners = np.array([[low[0], high[0], low[0]], [low[1], low[1], high[1]], [1, 1, 1]])
    means = np.array([[[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]])
    runs = _Runs(np.linalg.solve(corners, matrix)[None], np.ones((1, 3)), means, upright=False)
    return _evolved(runs, cost, [(1, 25)], (0.04, 0.04, 0.08), np.random.default_rng(0))[0]


def _evolved(
    runs: _Runs,
    cost: Cost,
    plan: Sequence[tuple[int, int]],
    first_steps: Sequence[float],
    random: np.random.Generator,
) -> list[Found]:
    """`plan` says how many runs go on at each stage, and for how many generations."""
    best_costs = np.concatenate([cost(part) for part in _batches(runs.maps(runs.means[:, None]))])
    spread = np.diag(np.resize(first_steps, runs.means[0].size) ** 2)
    spreads, best = np.broadcast_to(spread, (len(best_costs), *spread.shape)), runs.means
    for stage, (survivors, generations) in enumerate(plan):
        keep = np.argsort(best_costs, kind="stable")
        if not stage and cost.nets:
            keep = keep[:_RANKED][_unlike_first(runs.maps(best[:, None])[keep[:_RANKED]], cost)]
        keep = keep[:survivors]
        runs, spreads = runs.only(keep), spreads[keep]
        best_costs, best = best_costs[keep], best[keep]
        for _ in range(generations):
            runs, spreads, costs, trials = _generation(runs, spreads, cost, random)
            better = costs < best_costs
            best[better], best_costs[better] = trials[better], costs[better]
    runs, maps = runs._replace(means=best), runs.maps(best[:, None])
    possible = np.flatnonzero(best_costs < IMPOSSIBLE)
    return [Found(float(best_costs[i]), maps[i], runs.only(np.array([i]))) for i in possible]


def _unlike_first(maps: Array, cost: Cost) -> Array:
    """Few random maps keep a net whole, so the first of each arrangement gets its chance."""
    places, rises = cost.stance(maps)
    signs = np.sign(np.c_[places[:, :1] - places[:, -1:], rises[:, :1]])
    ranks = np.argsort(places * signs[:, :1], axis=1)
    kinds = np.nan_to_num(np.c_[ranks, np.sign(rises) * signs[:, 1:]])
    firsts = np.unique(kinds, axis=0, return_index=True)[1]
    return np.argsort(~np.isin(np.arange(len(maps)), firsts), kind="stable")


def _batches(maps: Array) -> list[Array]:
    return np.array_split(maps, len(maps) // 200 + 1)


def _generation(
    runs: _Runs, spreads: Array, cost: Cost, random: np.random.Generator
) -> tuple[_Runs, Array, Array, Array]:
    """Move each mean to its best offspring, and stretch its covariance the way that they lie."""
    count, size = spreads.shape[:2]
    roots = np.linalg.cholesky(spreads + 1e-12 * np.eye(size))
    steps = random.normal(size=(count, _OFFSPRING, size)) @ roots.swapaxes(1, 2)
    trials = runs.means[:, None] + steps.reshape(count, _OFFSPRING, -1, 3)
    costs = cost(runs.maps(trials)).reshape(count, _OFFSPRING)
    ranked = np.argsort(costs, axis=1, kind="stable")[:, :_PARENTS]
    shares = np.log((_PARENTS + 0.5) / np.arange(1, _PARENTS + 1))
    shares /= shares.sum()
    chosen = np.take_along_axis(steps, ranked[..., None], axis=1)
    learning = min(0.35, 2.5 / size)
    spreads = (1 - learning) * spreads + learning * (chosen.swapaxes(1, 2) * shares) @ chosen
    runs = runs._replace(means=runs.means + (shares @ chosen).reshape(runs.means.shape))
    rows = np.arange(count)
    return runs, spreads, costs[rows, ranked[:, 0]], trials[rows, ranked[:, 0]]


def _independent(vectors: list[Array]) -> Array:
    basis: list[Array] = []
    for vector in vectors:
        trial = np.array([*basis, vector])
        trial = trial / np.linalg.norm(trial, axis=1, keepdims=True)
        if np.linalg.matrix_rank(trial, rtol=1e-7) > len(basis):
            basis.append(vector)
    return np.array(basis).T


def _upright_starts(geometry: Geometry, random: np.random.Generator) -> _Runs | None:
    """The basis is the point where upright scales meet, and the middles of some rails."""
    middles = []
    for carrier in (geometry.carriers[index] for index in projected(geometry)):
        if carrier.is_rail:
            points = outline(carrier)
            low, high = points[np.argmin(points[:, 0])], points[np.argmax(points[:, 0])]
            middles.append((low + high) / (high - low)[0])
    size = len(middles[0])
    orders = (random.permutation(len(middles)) for _ in range(6 if size == 3 else 16))
    bases = [_independent([np.eye(size)[0], *(middles[i] for i in order)]) for order in orders]
    inverses = np.array([np.linalg.inv(basis) for basis in bases if basis.shape[1] == size])
    if not len(inverses):
        return None
    starts = 150 if size == 3 else min(400 * (size - 2), 1400)
    shape = (starts, size - 1)
    means = np.stack(
        [random.random(shape), *random.normal(0, [[[0.15]], [[0.5]]], (2, *shape))], -1
    )
    signs = random.choice([-1.0, 1.0], shape)
    return _Runs(inverses[random.integers(len(inverses), size=starts)], signs, means, True)


def _leaning_starts(geometry: Geometry, random: np.random.Generator) -> _Runs | None:
    """The basis is the two ends of one scale, and an end of another."""
    ends = [outline(carrier)[[0, -1]] for carrier in geometry.carriers]
    ends = [pair / np.linalg.norm(pair, axis=1, keepdims=True) for pair in ends]
    ends = [pair for pair in ends if np.isfinite(pair).all()]
    bases = [
        _independent([*own, point])
        for own in ends
        for other in ends
        for point in other
        if other is not own
    ]
    inverses = np.array([np.linalg.inv(basis) for basis in bases if basis.shape[1] == 3])
    if not len(inverses):
        return None
    starts = 1600
    means = random.normal(0, [0.4, 0.3, 1], (starts, 3, 3))
    means[..., 2] *= random.choice([0.3, 1, 3], (starts, 1))
    means[:, 1, 1] += 1
    means[:, 2, :2] += np.stack([np.ones(starts), random.random(starts)], axis=1)
    signs = random.choice([-1.0, 1.0], (starts, 3))
    return _Runs(inverses[random.integers(len(inverses), size=starts)], signs, means, False)
