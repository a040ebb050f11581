"""Scales that turn back just before they end, and leave a stub too short to be numbered."""

import numpy as np

from nomogram.errors import NomogramError
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.span import Array

_NEAR_AN_END = np.array([0, 0.002, 0.005, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4])
_SHARES = np.r_[_NEAR_AN_END, 1 - _NEAR_AN_END[::-1]]
_SHORTEST = 1e-5  # of a scale's length: a shorter turn back is not seen
_LONGEST = 0.03  # a longer one has room for its numbers
_MOST_OF_A_RANGE = 0.25  # where more of the range turns back, a layout can stretch that part


def has_stub(geometry: Geometry) -> bool:
    """Whether a scale ends in a stub, or the last curves of a family fall among the others."""
    try:
        return any(_turns_back(_course(carrier)) for carrier in geometry.carriers)
    except NomogramError:  # its curves cannot be had, and a later step will say so
        return False


def _course(carrier: Carrier) -> Array:
    """Points along a scale, or across the middle of a net's last family."""
    *others, span = carrier.spans
    middles = (other.at(np.full(len(_SHARES), 0.5)) for other in others)
    return carrier.at(*middles, span.at(_SHARES)).reshape(len(_SHARES), -1)


def _turns_back(points: Array) -> bool:
    moves = np.diff(points, axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    is_backward = moves @ moves[len(moves) // 2] < 0
    if np.diff(_SHARES)[is_backward].sum() > _MOST_OF_A_RANGE:
        return False
    whole, backward = lengths.sum(), lengths[is_backward].sum()
    return bool(_SHORTEST * whole < backward < _LONGEST * whole)
