"""Turn traced points into paths: simplified, clipped, and broken around text."""

from collections.abc import Iterable, Iterator

import numpy as np

from nomogram.drawing import Box, Item, Path, Text
from nomogram.geometry.lines import cross, lengths_along, resampled
from nomogram.geometry.span import Array
from nomogram.graduation.space import as_pairs
from nomogram.graduation.spine import inside
from nomogram.lettering import fonts

_TRUE_TO_MM = 0.002


def stroke(points: Array, width_mm: float, dash_mm: tuple[float, ...] = ()) -> Path:
    return Path(tuple(map(tuple, as_pairs(_simplified(points)).tolist())), width_mm, dash_mm)


def _simplified(points: Array) -> Array:
    """Douglas and Peucker's rule, on all the chords of one depth at once."""
    kept = np.zeros(len(points), bool)
    kept[[0, -1]] = True
    while True:
        corners = np.flatnonzero(kept)
        chord_of = np.minimum(np.cumsum(kept), len(corners) - 1) - 1
        chords, moves = np.diff(points[corners]), points - points[corners][chord_of]
        ways = np.exp(1j * np.angle(chords))[chord_of]
        offsets = np.abs(np.where(chords[chord_of] == 0, moves, cross(moves, ways)))
        worst = np.maximum.reduceat(offsets, corners[:-1])[chord_of]
        is_new = (offsets == worst) & (worst > _TRUE_TO_MM) & ~kept
        if not is_new.any():
            return points[kept]
        kept |= is_new


def runs(points: Array, kept: Array) -> Iterator[Array]:
    """Each unbroken run of two or more points that are `kept`."""
    edges = np.flatnonzero(np.diff(np.r_[0, kept, 0]))
    return (points[start:end] for start, end in edges.reshape(-1, 2) if end - start > 1)


def clipped(points: Array, window: Box) -> Iterator[Array]:
    """The parts of a line that lie within the window."""
    near = inside(points, window)
    # The first point outside is kept too, so that the line can be followed up to the edge.
    near = np.convolve(near, [1, 1, 1], "same").astype(bool) & inside(points, window.grown(500))
    for run in runs(points, near):
        lengths = lengths_along(run)
        fine = np.interp(np.union1d(lengths, np.arange(0, lengths[-1], 0.2)), lengths, run)
        yield from (part for part in runs(fine, inside(fine, window.grown(1e-6))) if len(part) > 5)


def texts_in(items: Iterable[Item]) -> list[Text]:
    return [item for item in items if isinstance(item, Text)]


def frames(texts: Iterable[Text]) -> Array:
    """For each text: a corner, and the two sides from it."""
    corners = np.array([fonts.corners(text) for text in texts]).reshape(-1, 4, 2) @ [1, 1j]
    return np.stack(
        [corners[:, 0], corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]], 1
    )


def around(points: Array, text_frames: Array, margin_mm: float) -> Iterator[Array]:
    """The parts of a line that stay clear of the texts."""
    middles = text_frames[:, 0] + (text_frames[:, 1] + text_frames[:, 2]) / 2
    reach = np.abs(text_frames[:, 1] + text_frames[:, 2]) / 2 + margin_mm + 1.5
    near = np.abs(middles[:, None] - resampled(points, 1)).min(axis=1, initial=np.inf) < reach
    if not near.any():
        return iter([points])
    fine = resampled(points, 0.1)
    clear = np.ones(len(fine), bool)
    for corner, along, up in text_frames[near]:
        local = (fine - corner) * (abs(along) / along)
        clear &= ~inside(local, Box(0, 0, abs(along), abs(up)).grown(margin_mm))
    return iter([points]) if clear.all() else runs(fine, clear)
