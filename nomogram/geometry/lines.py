"""Lines on the paper, as arrays of x + iy in millimetres."""

import numpy as np

from nomogram.errors import NomogramError
from nomogram.geometry.span import Array


def lengths_along(points: Array) -> Array:
    return np.concatenate([[0], np.abs(points[1:] - points[:-1]).cumsum()])


def resampled(points: Array, every_mm: float = 1.0, count: int = 0) -> Array:
    lengths = lengths_along(points)
    if not np.isfinite(lengths[-1]):
        raise NomogramError("a scale breaks off inside its range")
    even = np.linspace(0, lengths[-1], count or int(lengths[-1] / every_mm) + 2)
    return np.interp(even, lengths, points)


def cross(first: Array, second: Array) -> Array:
    """The cross product of points on the paper."""
    return first.real * second.imag - first.imag * second.real
