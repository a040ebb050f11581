"""Maps under which the scales of one line may lean.

A map is given by where it sends three points of the chart: x, y and the logarithm of a weight for
each. The signs of the weights, which turn scales over, are fixed for each start.
"""

import itertools
from typing import NamedTuple

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.numerics import evenly_scattered, independent, normal_deviates
from nomogram.geometry.span import Array
from nomogram.layout.place import outline

_STARTS = 1600  # few random maps keep every curve whole
# In x, y and the logarithm of the weight: from a random map, and from a good upright one.
_FIRST_STEPS = (0.15, 0.15, 0.6)
_FIRST_STEPS_NEAR = (0.04, 0.04, 0.08)


class LeaningMaps(NamedTuple):
    inverses: Array  # for each start, the inverse of the matrix of its three points
    signs: Array
    numbers: Array
    first_steps: Array

    def maps(self, starts: Array, numbers: Array) -> Array:
        x, y, log_weights = numbers.reshape(-1, 3, 3).transpose(2, 0, 1)
        weights = self.signs[starts] * np.exp(np.clip(log_weights, -30, 30))
        images = np.stack([x * weights, y * weights, weights], axis=1)
        return np.asarray(images @ self.inverses[starts])


def leaning_maps(geometry: Geometry) -> LeaningMaps | None:
    """Random starts. The points are the two ends of one scale, and an end of another."""
    ends = [outline(carrier)[[0, -1]] for carrier in geometry.carriers]
    ends = [pair / np.linalg.norm(pair, axis=1, keepdims=True) for pair in ends]
    ends = [pair for pair in ends if np.isfinite(pair).all()]
    triples = [
        np.array([*pair, third])
        for pair, other_pair in itertools.permutations(ends, 2)
        for third in other_pair
    ]
    inverses = [np.linalg.inv(points.T) for points in triples if len(independent(points)) == 3]
    if not inverses:
        return None
    shares = evenly_scattered(_STARTS, 24, 1)  # each random choice below has its own columns
    # The points scatter about (0, 0), (0, 1) and (1, any height), and their weights about 1.
    numbers = normal_deviates(shares[:, :18]).reshape(-1, 3, 3) * [0.4, 0.3, 1]
    numbers[:, 1, 1] += 1
    numbers[:, 2, :2] += np.stack([np.ones(_STARTS), shares[:, 19]], axis=1)
    perspective = np.take([0.3, 1, 3], (3 * shares[:, 18:19]).astype(int))  # mild to strong
    numbers[..., 2] *= perspective
    signs = np.where(shares[:, 20:23] < 0.5, -1.0, 1.0)
    chosen = np.array(inverses)[(len(inverses) * shares[:, 23]).astype(int)]
    return LeaningMaps(chosen, signs, numbers.reshape(-1, 9), np.tile(_FIRST_STEPS, 3))


def maps_near(geometry: Geometry, upright: Array) -> LeaningMaps:
    """One start, at an upright map. The points are three corners of the chart."""
    images = np.concatenate([outline(carrier) for carrier in geometry.carriers]) @ upright.T
    low, high = (pick(images[:, :2] / images[:, 2:], axis=0) for pick in (np.min, np.max))
    corners = np.array([[low[0], high[0], low[0]], [low[1], low[1], high[1]], [1, 1, 1]])
    numbers = np.array([[0.0, 0, 0, 1, 0, 0, 0, 1, 0]])
    inverse = np.linalg.solve(corners, upright)
    return LeaningMaps(inverse[None], np.ones((1, 3)), numbers, np.tile(_FIRST_STEPS_NEAR, 3))
