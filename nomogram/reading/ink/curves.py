"""A family of curves: follow each through its gaps, and find the number that is its own."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Text
from nomogram.geometry.lines import lengths_along, resampled
from nomogram.geometry.model import cross
from nomogram.geometry.span import Array
from nomogram.lettering.belonging import CurveEnds
from nomogram.reading.ink.figures import IllegibleError, counted, value_named, value_of

_RUN_ON_MM = 10.0  # how far the eye carries a curve past its end
_TOUCHING = 0.03  # the sine of an angle too small to show where two curves cross
_SAMPLE_MM = 6.0  # and how much of the curve it goes by
_WIDEST_GAP_MM = 30.0
_UPRIGHT_MM = 0.01  # a slanting curve that goes on straight above or below has jumped


class SeenCurves(NamedTuple):
    values: Array  # in rising order
    runs: list[list[Array]]  # each curve's unbroken runs, carried on a little at both ends


def read_curves(
    curves: Sequence[Sequence[Array]], numbers: Sequence[Text], names: Mapping[str, float]
) -> SeenCurves:
    """`curves` are the drawn pieces of each, in the order in which they lie side by side.

    If there are `names`, each curve must have one, and none is counted.
    """
    curves = [own for pieces in curves if (own := [p for p in pieces if lengths_along(p)[-1] > 0])]
    if len(curves) < 2 or not numbers:
        raise IllegibleError("it has no curves or no numbers")
    found: dict[int, float] = {}
    for text, owner in zip(numbers, CurveEnds(curves).owners(numbers).tolist(), strict=True):
        if owner < 0:
            raise IllegibleError(f"the number {text.text} stands at no curve")
        value = value_named(text.text, names) if names else value_of(text)
        if found.setdefault(owner, value) != value:
            raise IllegibleError(f"one curve is numbered both {found[owner]:g} and {text.text}")
    if names and len(found) < len(curves):
        raise IllegibleError("a curve has no name")
    values = counted(len(curves), found, "curve")
    return SeenCurves(np.sort(values), [_followed(curves[index]) for index in np.argsort(values)])


def _followed(pieces: Sequence[Array]) -> list[Array]:
    runs = [pieces[0]]
    for before, after in itertools.pairwise(pieces):
        gap = abs(after[0] - before[-1])
        is_jump = abs((after[0] - before[-1]).real) < _UPRIGHT_MM < _slant(before)
        if gap > _WIDEST_GAP_MM or is_jump:
            runs.append(after)
            continue
        (back, behind), (on, ahead) = _start(runs[-1][::-1]), _start(after)
        series = np.polyfit(np.r_[-back, gap + on], np.r_[behind, ahead], 3)
        runs[-1] = np.r_[runs[-1], np.polyval(series, np.linspace(0, gap, 20)[1:-1]), after]
    return [np.r_[_run_on(run)[::-1], run, _run_on(run[::-1])] for run in runs]


def _slant(piece: Array) -> float:
    """How far across the last millimetre of a piece goes."""
    back = piece[::-1]
    return float(abs((np.interp(1.0, lengths_along(back), back) - back[0]).real))


def _start(points: Array) -> tuple[Array, Array]:
    """Even points along the first few millimetres, and how far along each is."""
    lengths = lengths_along(points)
    along = np.linspace(0, min(lengths[-1], _SAMPLE_MM), 13)
    return along, np.interp(along, lengths, points)


def _run_on(points: Array) -> Array:
    """On from the first point, away from the rest."""
    along, near = _start(points)
    series = np.polyfit(along / along[-1], near, 2 if along[-1] > 2 else 1)
    beyond = -np.linspace(0, _RUN_ON_MM, 17)[1:] / along[-1]
    return np.polyval(series, beyond) - series[-1] + points[0]


def crossings(first: SeenCurves, second: SeenCurves) -> Array:
    """Where each curve of one family cuts each of the other, or NaN."""
    size, every = 1024, 33
    a, b = (
        np.array([resampled(max(runs, key=len), count=size) for runs in family.runs])
        for family in (first, second)
    )
    rows, columns = np.indices((len(a), len(b)))
    gaps = np.abs(a[:, None, ::every, None] - b[None, :, None, ::every])
    # What is drawn comes before what the eye carries on.
    for axis, curves in enumerate((a, b)):
        along = np.abs(curves[:, 1] - curves[:, 0])[:, None] * np.arange(0, size, every)
        beyond = (_RUN_ON_MM - np.minimum(along, along[:, ::-1])).clip(0)
        gaps += beyond[:, None, :, None] if axis == 0 else beyond[None, :, None, :]
    nearest = np.unravel_index(gaps.reshape(len(a), len(b), -1).argmin(axis=-1), gaps.shape[2:])
    s, t = (index * float(every) for index in nearest)

    def at(curves: Array, which: Array, place: Array) -> tuple[Array, Array]:
        cell = place.astype(int).clip(0, size - 2)
        move = curves[which, cell + 1] - curves[which, cell]
        return curves[which, cell] + (place - cell) * move, move

    for _ in range(4):
        for _ in range(8):
            (p, u), (q, v) = at(a, rows, s), at(b, columns, t)
            s, t = (
                (place + np.nan_to_num(cross(q - p, way) / cross(u, v)).clip(-60, 60)).clip(
                    0, size - 1
                )
                for place, way in ((s, v), (t, u))
            )
        u, v = (
            at(c, i, x + 8)[0] - at(c, i, x - 8)[0] for c, i, x in ((a, rows, s), (b, columns, t))
        )
        is_clear = (np.abs(p - q) < 0.003) & (np.abs(cross(u, v)) > _TOUCHING * np.abs(u * v))
        is_clear &= (
            _in_order(np.where(is_clear, s, np.nan)) & _in_order(np.where(is_clear, t, np.nan).T).T
        )
        if is_clear.all():
            break
        # Curves that run close together are followed from the crossings on either side.
        s = np.nan_to_num(_filled(np.where(is_clear, s, np.nan), second.values)).clip(0, size - 1)
        t = np.nan_to_num(_filled(np.where(is_clear, t, np.nan).T, first.values).T).clip(
            0, size - 1
        )
    return _filled(_filled(np.where(is_clear, p, np.nan), second.values).T, first.values).T


def _in_order(places: Array) -> Array:
    """Along each curve (a row), its crossings must come in turn. One that does not is another."""
    later = np.arange(places.shape[1]) - np.arange(places.shape[1])[:, None]
    moves = np.nan_to_num(np.sign((places[:, None] - places[:, :, None]) * later))
    against = moves * np.sign(moves.sum(axis=(1, 2), keepdims=True)) < 0
    faults = against.sum(axis=2)
    return (faults == 0) | (faults < (against * faults[:, None]).max(axis=2))


def _filled(points: Array, values: Array) -> Array:
    """Where two curves only touch, the point is judged from the crossings on either side."""
    for row in points:
        known = np.flatnonzero(np.isfinite(row))
        for lost in np.flatnonzero(np.isnan(row)) if len(known) > 3 else ():
            near = known[np.argsort(np.abs(known - lost), kind="stable")[:4]]
            if abs(near[0] - lost) <= 3:
                row[lost] = np.polyfit(
                    (values[near] - values[lost]) / np.ptp(values[near]), row[near], 3
                )[-1]
    return points
