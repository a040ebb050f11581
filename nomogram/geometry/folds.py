"""Where a function or a curve turns back on itself."""

from collections.abc import Callable

import numpy as np

from nomogram.geometry.rounding import round_values
from nomogram.geometry.span import Array, Span

_ROUNDING = 1e-9  # a smaller change, as a share of the value, goes neither way
_LEEWAY = 0.02  # of a span: how far a fold may move to a round value


def folds_in(points: Array, unseen: float = 0.0) -> list[int]:
    """The places at which a run of values, or of points x + iy, turns back by over `unseen`."""
    moves = np.diff(points)
    moving = np.flatnonzero(np.abs(moves) > _ROUNDING * np.abs(points[1:]))
    turns = moving[1:][(moves[moving[1:]] * moves[moving[:-1]].conj()).real < 0]
    folds: list[int] = []
    for turn in turns.tolist():
        if abs(points[turn] - points[folds[-1] if folds else 0]) > unseen:
            folds.append(turn)
        elif folds:  # it has hardly left the last fold, so that was none
            folds.pop()
    if folds and abs(points[-1] - points[folds[-1]]) <= unseen:
        folds.pop()
    return folds


def turning_value(locate: Callable[[Array], Array], low: float, high: float) -> float:
    """The value at which a curve turns back, as it does once between `low` and `high`."""
    for _ in range(4):
        values = np.linspace(low, high, 61)
        points = locate(values)
        away = np.abs(points - points[0]) + np.abs(points - points[-1])
        turn = 1 + int(np.argmax(away[1:-1]))
        low, high = values[turn - 1], values[turn + 1]
    return float(values[turn])


def round_folds(
    locate: Callable[[Array], Array], span: Span, nodes: int, unseen: float, leeway: float
) -> list[float]:
    """The roundest value at each fold of a curve: its point is within `leeway` of the fold's."""
    values, folds = span.spread(nodes), []
    for place in folds_in(locate(values), unseen):
        fold = turning_value(locate, values[place - 1], values[place + 1])
        low, high = span.at(span.share(fold) + np.array([-_LEEWAY, _LEEWAY])).tolist()
        near = np.array(list(round_values(low, high, fold, is_logarithmic=False)))
        is_close = np.abs(locate(near) - locate(np.array([fold]))) < leeway
        folds.append(float(near[np.argmax(is_close)]))
    return folds
