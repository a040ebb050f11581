"""Charts with two or three curved scales: F is the determinant of three points (Massau's form)."""

from collections.abc import Callable, Iterator

import numpy as np

from nomogram.construction.links import Determinant
from nomogram.construction.separation import Separation
from nomogram.geometry.numerics import least_squares
from nomogram.geometry.span import Array

_VOLUME = np.cross(np.eye(3)[:, None], np.eye(3)[None, :])  # the Levi-Civita symbol
_STARTS = 4  # random ones, as the fit has local minima
_ROUNDS = 60


def determinant_links(parts: Separation) -> Iterator[Determinant]:
    """At most one link: a matrix is fitted for each variable, to lift its functions to a point."""
    ranks = parts.core.shape
    if ranks.count(3) < 2:
        return
    target = parts.core / np.abs(parts.core).max()

    def lifts(flat: Array) -> list[Array]:
        return np.split(flat.reshape(-1, 3), np.cumsum(ranks)[:2])

    def misfit(flat: Array) -> Array:
        return (np.einsum("ai,bj,ck,ijk->abc", *lifts(flat), _VOLUME) - target).ravel()

    def linearised(flat: Array) -> tuple[Array, Callable[[], Array]]:
        # The misfit is linear in each entry, so a whole step gives its exact slope.
        here = misfit(flat)
        return here, lambda: np.stack([misfit(flat + e) - here for e in np.eye(len(flat))], axis=1)

    random = np.random.default_rng(0)
    for _ in range(_STARTS):
        flat = least_squares(linearised, random.normal(size=3 * sum(ranks)), _ROUNDS)
        if np.abs(misfit(flat)).max() < 1e-9:
            curves = {parts.groups[i]: parts.curve(i, lift) for i, lift in enumerate(lifts(flat))}
            yield Determinant(curves, "curved scales")
            return
