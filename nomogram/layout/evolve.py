"""Refine projective maps by an evolution strategy, several starts side by side."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from nomogram.geometry.numerics import evenly_scattered, normal_deviates
from nomogram.geometry.span import Array
from nomogram.layout.cost import Cost
from nomogram.layout.weights import IMPOSSIBLE

_OFFSPRING = 24
_PARENTS = 6
_MAPS_AT_ONCE = 200  # to bound the memory


class Starts(Protocol):
    """Maps to start from. Each is given by some numbers, whose meaning may differ between them."""

    @property
    def numbers(self) -> Array:
        """The numbers that give each map, with a row for each start."""

    @property
    def first_steps(self) -> Array:
        """How far each number is changed at first."""

    def maps(self, starts: Array, numbers: Array) -> Array:
        """A matrix for each row of `numbers`, which belongs to that entry of `starts`."""


class Refined(NamedTuple):
    cost: float
    matrix: Array
    start: int


class Phase(NamedTuple):
    """The best `survivors` of the starts are refined for so many generations."""

    survivors: int
    generations: int


def evolved(
    starts: Starts,
    cost: Cost,
    phases: Sequence[Phase],
    first_choice: Callable[[Array], Array] | None = None,
) -> list[Refined]:
    """The refined maps that survive the last phase, cheapest first. None is impossible.

    `first_choice` takes the starts' maps, cheapest first, and puts them in order of promise.
    """
    maps = starts.maps(np.arange(len(starts.numbers)), starts.numbers)
    batches = np.array_split(maps, len(maps) // _MAPS_AT_ONCE + 1)
    costs = np.concatenate([cost(batch) for batch in batches])
    alive = np.argsort(costs, kind="stable")[: np.sum(costs < IMPOSSIBLE)][:_MAPS_AT_ONCE]
    if not len(alive):
        return []
    if first_choice:
        alive = alive[first_choice(maps[alive])]
    best, means = starts.numbers.copy(), starts.numbers.copy()
    covariances = np.tile(np.diag(starts.first_steps**2), (len(alive), 1, 1))
    generation = itertools.count()
    for survivors, generations in phases:
        alive, covariances = alive[:survivors], covariances[:survivors]
        for _ in range(generations):
            steps = _steps(covariances, next(generation))
            trials = means[alive, None] + steps
            flat = trials.reshape(-1, trials.shape[-1])
            trial_costs = cost(starts.maps(alive.repeat(_OFFSPRING), flat)).reshape(len(alive), -1)
            moves, covariances = _learnt(steps, trial_costs, covariances)
            means[alive] += moves
            better = trial_costs.min(axis=1) < costs[alive]
            best[alive[better]] = trials[better, trial_costs[better].argmin(axis=1)]
            costs[alive[better]] = trial_costs[better].min(axis=1)
        order = np.argsort(costs[alive], kind="stable")
        alive, covariances = alive[order], covariances[order]
    refined = zip(alive.tolist(), starts.maps(alive, best[alive]), strict=True)
    return [Refined(float(costs[start]), matrix, start) for start, matrix in refined]


def _steps(covariances: Array, generation: int) -> Array:
    """The steps from each mean to its offspring, by start, offspring and number.

    Every start takes the same normal deviates, so that none is luckier than another.
    """
    size = covariances.shape[1]
    deviates = normal_deviates(evenly_scattered(_OFFSPRING, 2 * size, 1 + generation * _OFFSPRING))
    roots = np.linalg.cholesky(covariances + 1e-12 * np.eye(size))
    return np.asarray(deviates @ roots.swapaxes(1, 2))


def _learnt(steps: Array, costs: Array, covariances: Array) -> tuple[Array, Array]:
    """Move each mean to its best offspring, and stretch its covariance the way that they lie."""
    ranked = np.argsort(costs, axis=1, kind="stable")[:, :_PARENTS]
    shares = np.log((_PARENTS + 0.5) / np.arange(1, _PARENTS + 1))
    shares /= shares.sum()
    chosen = np.take_along_axis(steps, ranked[..., None], axis=1)
    learning = min(0.35, 2.5 / steps.shape[-1])
    covariances = (1 - learning) * covariances + learning * (
        chosen.swapaxes(1, 2) * shares
    ) @ chosen
    return shares @ chosen, covariances
