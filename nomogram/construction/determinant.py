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
        rows = flat.reshape(-1, 3)
        return [rows[: ranks[0]], rows[ranks[0] : -ranks[2]], rows[-ranks[2] :]]

    def misfit(flat: Array) -> Array:
        return (np.einsum("ai,bj,ck,ijk->abc", *lifts(flat), _VOLUME) - target).ravel()

    def jacobian(p: Array, q: Array, r: Array) -> Array:
        """A determinant's slope by one of its points is the cross product of the other two."""
        slopes = (
            np.einsum("ad,bj,ck,ijk->abcdi", np.eye(len(p)), q, r, _VOLUME),
            np.einsum("ai,bd,ck,ijk->abcdj", p, np.eye(len(q)), r, _VOLUME),
            np.einsum("ai,bj,cd,ijk->abcdk", p, q, np.eye(len(r)), _VOLUME),
        )
        return np.hstack([slope.reshape(target.size, -1) for slope in slopes])

    def linearised(flat: Array) -> tuple[Array, Callable[[], Array]]:
        return misfit(flat), lambda: jacobian(*lifts(flat))

    random = np.random.default_rng(0)
    for _ in range(_STARTS):
        flat = least_squares(linearised, random.normal(size=3 * sum(ranks)), _ROUNDS)
        if np.abs(misfit(flat)).max() < 1e-9:
            curves = {parts.groups[i]: parts.curve(i, lift) for i, lift in enumerate(lifts(flat))}
            yield Determinant(curves, "curved scales")
            return
