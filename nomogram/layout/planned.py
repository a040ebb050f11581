"""From a layout to the points of a plan, and from those back to a projective map."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.span import Array
from nomogram.layout.place import projected
from nomogram.plan import Point

Points = Mapping[str, tuple[Point, ...]]  # by the name of a carrier

_ALONG_A_SCALE = np.array([[0, 0.5, 1]])
_OVER_A_NET = np.array([[0, 1, 0.5, 0, 1], [0, 0, 0.5, 1, 1]])
_DECIMALS = 6
_UPRIGHT = 1e-4  # a scale whose points differ less in x stands upright
_SIDEWAYS = 10.0  # a scale that moves sideways changes the look more than one that grows
_PASSES = 4


def carrier_names(geometry: Geometry) -> list[str]:
    """Each carrier is named for its quantities. A second of one name is "D (2)"."""
    counts: Counter[str] = Counter()
    names = []
    for carrier in geometry.carriers:
        name = " ".join(carrier.quantities)
        counts[name] += 1
        names.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return names


def points_of(placed: Geometry) -> Points:
    """Where the carriers stand. One that has no point at a corner of its ranges is left out."""
    named = zip(carrier_names(placed), map(_marked, placed.carriers), strict=True)
    return as_shares({name: points for name, points in named if np.isfinite(points).all()})


def as_shares(on_paper: Mapping[str, Array]) -> Points:
    """Points x + iy, as shares of the box around them all."""
    cloud = np.concatenate([*on_paper.values()])
    corner = complex(cloud.real.min(), cloud.imag.min())
    width, height = max(np.ptp(cloud.real), 1.0), max(np.ptp(cloud.imag), 1.0)  # of a lone spine
    return {
        name: tuple(
            (round(point.real / width, _DECIMALS), round(point.imag / height, _DECIMALS))
            for point in (points - corner).tolist()
        )
        for name, points in on_paper.items()
    }


def moved(points: Points, others: Points) -> tuple[float, float]:
    """The most by which a point differs from its like: sideways, and up or down."""
    shifts = [
        np.abs(np.subtract(points[name], others[name]))
        for name in points
        if len(points[name]) == len(others.get(name, ()))
    ]
    if not shifts:
        return math.inf, math.inf
    sideways, upward = np.concatenate(shifts).max(axis=0).tolist()
    return sideways, upward


def map_for(geometry: Geometry, points: Points) -> Array:
    """The projective map that takes the carriers nearest to these points.

    With rows X, Y and W, a point p goes to x = X·p / W·p, so X·p − x W·p = 0 is linear in the map.
    Each pass weighs those equations by the last 1 / W·p, which makes them distances on the paper.
    """
    names = carrier_names(geometry)
    sources, targets, rails_stand = [], [], []
    for index in projected(geometry):
        carrier, wanted = geometry.carriers[index], np.array(points.get(names[index], ()))
        own = _marked(carrier)
        if len(wanted) == len(own) and np.isfinite(own).all():
            sources.append(own / np.linalg.norm(own, axis=1, keepdims=True))
            targets.append(wanted)
            if carrier.is_rail:
                rails_stand.append(np.ptp(wanted[:, 0]) < _UPRIGHT)
    if not sources:
        raise np.linalg.LinAlgError("no point is known")
    source, (x, y) = np.concatenate(sources), np.concatenate(targets).T
    if geometry.bank:  # `place` mirrors it
        x = 1 - x
    is_upright = all(rails_stand) and (bool(rails_stand) or source.shape[1] > 3)
    for _ in range(_PASSES):
        zeros = np.zeros_like(source)
        for_x = _SIDEWAYS * np.c_[source, zeros, -x[:, None] * source]
        for_y = np.c_[zeros, source, -y[:, None] * source]
        matrix = _least(np.r_[for_x, for_y], is_upright)
        source = source / (source @ matrix[2])[:, None]
    return matrix


def _least(equations: Array, is_upright: bool) -> Array:
    """The map that best meets the equations. An upright one has (0, 1, 0) as its first column."""
    if not is_upright:
        return np.asarray(np.linalg.svd(equations)[2][-1].reshape(3, -1))
    by_row = equations.reshape(len(equations), 3, -1)
    free = by_row[:, :, 1:].reshape(len(equations), -1)
    rest = np.linalg.lstsq(free, -by_row[:, 1, 0], rcond=None)[0]
    return np.asarray(np.c_[[0.0, 1.0, 0.0], rest.reshape(3, -1)])


def _marked(carrier: Carrier) -> Array:
    shares = _OVER_A_NET if carrier.is_net else _ALONG_A_SCALE
    return carrier.at(*(span.at(row) for span, row in zip(carrier.spans, shares, strict=True)))
