"""The cheapest run of numbers along a scale. A run that a reader cannot foretell costs more."""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from nomogram.geometry.span import Array
from nomogram.graduation import weights


class Edges(NamedTuple):
    """Stretches from one numbered node to a later one."""

    starts: Array
    ends: Array
    costs: Array
    widths: Array  # in the scale's values
    moduli: Array  # millimetres for each unit


class _Arrival(NamedTuple):
    """One way to reach a node: its total cost, its last edge, and the way to that edge."""

    total: float
    width: float
    modulus: float
    edge: int
    before: "_Arrival | None"


def leading_digits(values: Array) -> Array:
    """Each value without its sign and its power of ten: 2.5 for −0.025."""
    sizes = np.abs(values)
    return np.round(sizes / 10.0 ** np.floor(np.log10(sizes + 1e-300) + 1e-9), 9)


def _is_uneven(last: _Arrival, width: float, modulus: float, value: float, is_round: bool) -> bool:
    """The step may grow only where the scale closes up, and shrink only where it opens out.

    Even then it must change at a round value: at 150 or 200, and not at 140.
    """
    if 0.999 * last.width < width < 1.001 * last.width:
        return False
    if width > last.width:
        is_against_trend = modulus > 0.98 * last.modulus
    else:
        is_against_trend = modulus < 1.02 * last.modulus
    if is_against_trend:
        return True
    fives = value / (5 * min(width, last.width))
    return not is_round and abs(fives - round(fives)) > 1e-6


def cheapest_path(nodes: Array, edges: Edges, at_start: Array, at_end: Array) -> list[int]:
    """The edges of the cheapest path in order, or none if there is no path.

    `at_start` and `at_end` are the costs of each node as an end of the scale. An edge's cost
    depends on the edge before it, so each node keeps every arrival within UNEVEN of its best.
    """
    order = np.flatnonzero(edges.costs < weights.FORBIDDEN)
    order = order[np.argsort(edges.starts[order], kind="stable")]
    opening = np.where(at_start < weights.FORBIDDEN, at_start, math.inf).tolist()
    values = nodes.tolist()
    are_round = (leading_digits(nodes) % 1 == 0).tolist()
    arrivals: list[list[_Arrival]] = [[] for _ in opening]
    least = [math.inf] * len(opening)
    node = -1
    options: list[_Arrival] = []  # the arrivals at `node` that are worth going on from
    columns = (column[order].tolist() for column in edges)
    for edge, start, end, cost, width, modulus in zip(order.tolist(), *columns, strict=True):
        if start != node:
            node = start
            options = [
                last for last in arrivals[start] if last.total < least[start] + weights.UNEVEN
            ]
            options.sort(key=attrgetter("total"))
        if min(least[start], opening[start]) + cost >= least[end] + weights.UNEVEN:
            continue
        total, before = opening[start], None
        for last in options:
            if last.total >= total:
                break
            is_uneven = _is_uneven(last, width, modulus, values[start], are_round[start])
            by_last = last.total + weights.UNEVEN if is_uneven else last.total
            if by_last < total:
                total, before = by_last, last
        arrivals[end].append(_Arrival(total + cost, width, modulus, edge, before))
        least[end] = min(least[end], total + cost)
    totals = np.array(least) + at_end
    if not np.isfinite(totals.min()):
        return []
    arrival = min(arrivals[int(np.argmin(totals))], key=lambda last: last.total)
    path = []
    while arrival.before:
        path.append(arrival.edge)
        arrival = arrival.before
    return [arrival.edge, *reversed(path)]
