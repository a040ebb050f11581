"""Check that each scale's heading names it, gives its unit, and stands clearly at that scale."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nomogram import units
from nomogram.drawing import Item, Tagged
from nomogram.geometry.lines import resampled
from nomogram.geometry.span import Array
from nomogram.lettering import fonts
from nomogram.reading.ink.figures import IllegibleError, letters, squeezed, symbol_letters
from nomogram.reading.ink.scales import strokes, texts
from nomogram.tags import FaceTag, FamilyTag, ScaleTag

_IN_LINE = 0.4  # a gap straight on from the end of a scale counts for this much of itself
_OVER_GRID = 0.15  # and a gap straight up from a grid's curves, since its frame spans that gap
_ONWARD_MM = np.arange(1.0, 30.0)
_FURTHEST_MM = 45.0
_CLEARLY_MM = 2.0


class Headed(NamedTuple):
    """A scale, turning line or family of curves, with its heading."""

    face: Tagged[FaceTag]
    heading: Sequence[Item]
    curves: Sequence[Array]
    sample: Sequence[Array]  # a short stroke that shows how a family's curves are drawn


def check_wording(face: FaceTag, heading: Sequence[Item]) -> None:
    printed = letters(heading)
    is_second_unit = isinstance(face, ScaleTag) and face.second
    start = squeezed(face.heading) or symbol_letters(face.name)
    if not is_second_unit and not (
        printed.startswith(start) or squeezed(printed).startswith(start)
    ):
        raise IllegibleError("its heading does not name it")
    unit = "".join(units.pretty(face.unit).split())
    if unit and f"({unit})" not in printed:
        raise IllegibleError(f"its heading does not give its unit, {face.unit}")


def check_places(faces: Sequence[Headed]) -> None:
    """Refuse a heading far from its ink, or two that would fit better the other way round."""
    faces = [headed for headed in faces if texts(headed.heading)]
    centres = np.array([_centre(headed.heading) for headed in faces])
    gaps = np.array([_gaps(centres, headed) for headed in faces])  # by face and heading
    names = [headed.face.tag.name for headed in faces]
    if gaps.diagonal().max() > _FURTHEST_MM:
        raise IllegibleError(f"the heading of {names[gaps.diagonal().argmax()]} is far from it")
    for a, b in itertools.combinations(range(len(faces)), 2):
        differ = letters(faces[a].heading) != letters(faces[b].heading)
        if differ and gaps[a, b] + gaps[b, a] + _CLEARLY_MM < gaps[a, a] + gaps[b, b]:
            raise IllegibleError(f"the headings of {names[a]} and {names[b]} seem each other's")


def _centre(heading: Sequence[Item]) -> complex:
    boxes = np.array([fonts.bounds(text) for text in texts(heading)])
    return complex(*(boxes[:, :2].min(axis=0) + boxes[:, 2:].max(axis=0))) / 2


def _gaps(centres: Array, headed: Headed) -> Array:
    """How far each heading's centre is from one face.

    A family is measured from its sample or its numbers, and a scale from the ends of its ticks.
    """
    tag = headed.face.tag
    if headed.sample:
        return np.asarray(np.abs(centres - headed.sample[0].mean()))
    if headed.curves:
        numbers = np.array([complex(text.x, text.y) for text in texts(headed.face.items)])
        is_grid = isinstance(tag, FamilyTag) and tag.across is not None
        on_curves = [resampled(curve, 4) for curve in headed.curves] if is_grid else []
        points = np.concatenate([numbers, *on_curves])
        gaps = centres[:, None] - points
        is_over = is_grid & (gaps.imag > 0)
        return np.asarray(np.hypot(gaps.real, np.where(is_over, _OVER_GRID, 1) * gaps.imag).min(1))
    spine, *ticks = strokes(headed.face.items)
    if isinstance(tag, ScaleTag) and tag.row:  # it is headed at the left, however far off it starts
        is_left = centres.real < spine.real.min()
        return np.where(is_left, np.abs(centres.imag - spine[0].imag), np.inf)
    points = np.array([tick[-1] for tick in ticks]) if ticks else resampled(spine, 2)
    ends = points[[points.imag.argmax(), points.imag.argmin()]]
    onward = (ends[:, None] + np.array([[1j], [-1j]]) * _ONWARD_MM).ravel()
    costs = np.r_[np.zeros(len(points)), np.tile(_IN_LINE * _ONWARD_MM, 2)]
    return np.asarray((np.abs(centres[:, None] - np.r_[points, onward]) + costs).min(axis=1))
