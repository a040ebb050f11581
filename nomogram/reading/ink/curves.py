"""A family of curves: follow each curve through its gaps, and find its number."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Text
from nomogram.geometry.lines import cross, lengths_along, resampled
from nomogram.geometry.span import Array
from nomogram.lettering.belonging import CurveEnds
from nomogram.reading.ink.figures import IllegibleError, counted, letters, value_named, value_of

_RUN_ON_MM = 10.0  # how far the eye carries a curve past its end
_RUN_ON_A_GRID_MM = 20.0  # there it is read in height, and a steep neighbour may be far above
RUN_ON_POINTS = 16  # at each end of a run
_TOUCHING = 0.03  # the sine of an angle too small to show where two curves cross
_SAMPLE_MM = 6.0  # how much of a curve the eye goes by, to carry it on
_WIDEST_GAP_MM = 30.0  # the eye does not follow a curve across a wider gap
_OUT_OF_LINE_DEG = 40.0
_UPRIGHT_MM = 0.01  # a slanting curve that goes on straight above or below has jumped


class SeenCurves(NamedTuple):
    values: Array  # in rising order
    runs: list[list[Array]]  # each curve's unbroken runs, carried on a little at both ends


def read_curves(
    curves: Sequence[Sequence[Array]],
    numbers: Sequence[Text],
    names: Mapping[str, float],
    symbol: str,
    is_of_a_grid: bool,
) -> SeenCurves:
    """Number a family. `curves` has each curve's drawn pieces, in the order the curves lie in.

    If there are `names`, each curve must have one, and none is counted. A number may follow
    the family's `symbol`, as in "x = 10".
    """
    with_length = ([piece for piece in pieces if lengths_along(piece)[-1] > 0] for pieces in curves)
    curves = [pieces for pieces in with_length if pieces]
    if len(curves) < 2 or not numbers:
        raise IllegibleError("it has no curves or no numbers")
    numbered: dict[int, float] = {}
    for text, owner in zip(numbers, CurveEnds(curves).owners(numbers).tolist(), strict=True):
        if owner < 0:
            raise IllegibleError(f"the number {text.text} stands at no curve")
        figure = text._replace(text=re.sub(rf"^{re.escape(symbol)}\s*=\s*", "", text.text))
        value = value_named(figure.text, names) if names else value_of(figure)
        if numbered.setdefault(owner, value) != value:
            raise IllegibleError(f"one curve is numbered both {numbered[owner]:g} and {text.text}")
    if names and len(numbered) < len(curves):
        raise IllegibleError("a curve has no name")
    values = counted(len(curves), numbered, "curve")
    by_mm = _RUN_ON_A_GRID_MM if is_of_a_grid else _RUN_ON_MM
    return SeenCurves(np.sort(values), [_followed(curves[i], by_mm) for i in np.argsort(values)])


def check_named(numbers: Sequence[Text], symbol: str) -> None:
    """Where families share a grid, each number must say whose it is."""
    for text in numbers:
        if not letters([text]).startswith(f"{symbol}="):
            raise IllegibleError(f"the number {text.text} could be taken for another family's")


def _followed(pieces: Sequence[Array], by_mm: float) -> list[Array]:
    """A curve's unbroken runs: gaps are bridged by a polynomial, and the ends are carried on."""
    runs = [pieces[0]]
    for before, after in itertools.pairwise(pieces):
        gap = abs(after[0] - before[-1])
        is_jump = abs((after[0] - before[-1]).real) < _UPRIGHT_MM < _slant(before)
        if gap > _WIDEST_GAP_MM or is_jump or _is_out_of_line(before, after):
            runs.append(after)
            continue
        back, behind = _start(runs[-1][::-1])
        on, ahead = _start(after)
        degree = 5 if min(back[-1], on[-1]) > _SAMPLE_MM / 2 else 3
        series = np.polyfit(np.r_[-back, gap + on], np.r_[behind, ahead], degree)
        runs[-1] = np.r_[runs[-1], np.polyval(series, np.linspace(0, gap, 20)[1:-1]), after]
    return [np.r_[_run_on(run, by_mm)[::-1], run, _run_on(run[::-1], by_mm)] for run in runs]


def _is_out_of_line(before: Array, after: Array) -> bool:
    """Whether the way across a wide gap parts sharply from the way in which the curve runs."""
    across = after[0] - before[-1]
    turns = np.angle([across / (before[-1] - before[-2]), (after[1] - after[0]) / across], deg=True)
    return bool(abs(across) > _SAMPLE_MM and np.abs(turns).max() > _OUT_OF_LINE_DEG)


def _slant(piece: Array) -> float:
    """How far across the last millimetre of a piece goes."""
    back = piece[::-1]
    return float(abs((np.interp(1.0, lengths_along(back), back) - back[0]).real))


def _start(points: Array) -> tuple[Array, Array]:
    """Even points along the first few millimetres, and how far along each is."""
    lengths = lengths_along(points)
    along = np.linspace(0, min(lengths[-1], _SAMPLE_MM), 13)
    return along, np.interp(along, lengths, points)


def _run_on(points: Array, by_mm: float) -> Array:
    """Points that carry a curve on from its first point, away from the rest."""
    along, near = _start(points)
    series = np.polyfit(along / along[-1], near, 2 if along[-1] > 2 else 1)
    beyond = -np.linspace(0, by_mm, RUN_ON_POINTS + 1)[1:] / along[-1]
    return np.polyval(series, beyond) - series[-1] + points[0]


def crossings(first: SeenCurves, second: SeenCurves) -> Array:
    """Where each curve of one family cuts each of the other, or NaN."""
    size = 1024
    a, b = (
        np.array([resampled(max(runs, key=len), count=size) for runs in family.runs])
        for family in (first, second)
    )
    rows, columns = np.indices((len(a), len(b)))
    # For each pair of curves, s and t are places along them, counted in points.
    s, t = _nearest_places(a, b)

    def at(curves: Array, which: Array, place: Array) -> tuple[Array, Array]:
        """The point at a place, and the curve's direction there."""
        cell = place.astype(int).clip(0, size - 2)
        move = curves[which, cell + 1] - curves[which, cell]
        return curves[which, cell] + (place - cell) * move, move

    def stepped(place: Array, step: Array) -> Array:
        return (place + np.nan_to_num(step).clip(-60, 60)).clip(0, size - 1)

    for _ in range(4):
        for _ in range(8):  # Newton's method: go to where the two tangents cross
            p, u = at(a, rows, s)
            q, v = at(b, columns, t)
            s = stepped(s, cross(q - p, v) / cross(u, v))
            t = stepped(t, cross(q - p, u) / cross(u, v))
        u = at(a, rows, s + 8)[0] - at(a, rows, s - 8)[0]
        v = at(b, columns, t + 8)[0] - at(b, columns, t - 8)[0]
        is_clear = (np.abs(p - q) < 0.003) & (np.abs(cross(u, v)) > _TOUCHING * np.abs(u * v))
        is_clear &= (
            _in_order(np.where(is_clear, s, np.nan)) & _in_order(np.where(is_clear, t, np.nan).T).T
        )
        if is_clear.all():
            break
        # Curves that run close together are followed from the crossings on either side.
        s = _filled(np.where(is_clear, s, np.nan), second.values)
        t = _filled(np.where(is_clear, t, np.nan).T, first.values).T
        s, t = (np.nan_to_num(place).clip(0, size - 1) for place in (s, t))
    return _filled(_filled(np.where(is_clear, p, np.nan), second.values).T, first.values).T


def _nearest_places(a: Array, b: Array) -> tuple[Array, Array]:
    """For each curve of `a` and each of `b`, roughly where along them they come nearest."""
    stride = 33
    gaps = np.abs(a[:, None, ::stride, None] - b[None, :, None, ::stride])
    # What is drawn comes before what the eye carries on.
    for axis, curves in enumerate((a, b)):
        spacing = np.abs(curves[:, 1] - curves[:, 0])[:, None]
        along = spacing * np.arange(0, curves.shape[1], stride)
        beyond = (_RUN_ON_MM - np.minimum(along, along[:, ::-1])).clip(0)
        gaps += beyond[:, None, :, None] if axis == 0 else beyond[None, :, None, :]
    nearest = np.unravel_index(gaps.reshape(len(a), len(b), -1).argmin(axis=-1), gaps.shape[2:])
    return nearest[0] * float(stride), nearest[1] * float(stride)


def _in_order(places: Array) -> Array:
    """Which crossings come in turn along their curve (a row). One out of turn is a false one."""
    later = np.arange(places.shape[1]) - np.arange(places.shape[1])[:, None]
    moves = np.nan_to_num(np.sign((places[:, None] - places[:, :, None]) * later))
    against = moves * np.sign(moves.sum(axis=(1, 2), keepdims=True)) < 0
    faults = against.sum(axis=2)
    worst_opponent = np.where(against, faults[:, None], 0).max(axis=2)
    return (faults == 0) | (faults < worst_opponent)


def _filled(points: Array, values: Array) -> Array:
    """Fill in, in place, where two curves only touch, from the crossings on either side."""
    for row in points:
        known = np.flatnonzero(np.isfinite(row))
        if len(known) < 4:  # too few for a cubic
            continue
        for lost in np.flatnonzero(np.isnan(row)):
            near = known[np.argsort(np.abs(known - lost), kind="stable")[:4]]
            if abs(near[0] - lost) <= 3:
                offsets = (values[near] - values[lost]) / np.ptp(values[near])
                row[lost] = np.polyfit(offsets, row[near], 3)[-1]
    return points
