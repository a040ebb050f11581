"""One side of a spine: its ticks, the numbers beside them, and its named marks."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from nomogram.drawing import Item, Text, Tick
from nomogram.geometry.span import Array
from nomogram.lettering.belonging import distances
from nomogram.reading.ink.figures import IllegibleError, counted, parts_shown, value_named, value_of

_ON_SPINE_MM = 0.15
_LONG_MM = 2.5  # ticks longer than this are the numbered ones
_BESIDE_MM = 2.2


def strokes(items: Iterable[Item]) -> list[Array]:
    """The points of each line. A tick's stored value is not printed, so it is not used."""
    return [
        np.array((item.start, item.end) if isinstance(item, Tick) else item.points) @ [1, 1j]
        for item in items
        if not isinstance(item, Text)
    ]


def texts(items: Iterable[Item]) -> list[Text]:
    return [item for item in items if isinstance(item, Text)]


def read_ticks(items: Sequence[Item], numbers: Sequence[Text]) -> tuple[Array, Array]:
    """The values of the ticks in rising order, and their feet.

    A tick takes the nearest of all the sheet's `numbers`, whichever scale that was meant for.
    """
    lines = strokes(items)
    if len(lines) < 3 or not numbers:
        raise IllegibleError("it has no ticks or no numbers")
    widths = [item.width_mm for item in items if not isinstance(item, Text)]
    spine = lines.pop(int(np.argmax(widths)))
    feet, tips = np.array([line[[0, -1]] for line in lines]).T
    off, along = _along(spine, feet)
    if not off.max() < _ON_SPINE_MM:
        raise IllegibleError("a tick does not stand on its spine")
    feet, tips = (points[np.argsort(along)] for points in (feet, tips))
    long = np.flatnonzero(np.abs(tips - feet) > _LONG_MM)
    gaps = distances(tips[long], numbers)
    if not len(long) or gaps.min(axis=1).max() > _BESIDE_MM:
        raise IllegibleError("a long tick has no number beside it")
    beside = [numbers[index] for index in gaps.argmin(axis=1)]
    if stray := set(texts(items)).difference(beside):
        raise IllegibleError(f"the number {min(stray).text} stands at no tick of its own")
    numbered = dict(zip(long.tolist(), map(value_of, beside), strict=True))
    values = counted(len(feet), numbered, "tick", parts_shown(beside))
    return np.sort(values), feet[np.argsort(values)]


def read_marks(items: Sequence[Item]) -> list[tuple[str, complex]]:
    """Each label, and the point on the spine that its leader comes from."""
    # A label in two scripts is several texts, one after another.
    runs = itertools.groupby(items, lambda item: isinstance(item, Text))
    labels = [texts(run) for is_text, run in runs if is_text]
    leaders = strokes(items)
    if len(leaders) != len(labels):
        raise IllegibleError("a mark has lost its leader or its name")
    if not labels:
        return []
    tips = np.array([leader[-1] for leader in leaders])
    nearest = np.argmin([distances(tips, label).min(axis=1) for label in labels], axis=0)
    names = ["".join(text.text for text in label) for label in labels]
    return [(names[i], complex(line[0])) for i, line in zip(nearest, leaders, strict=True)]


def _along(spine: Array, points: Array) -> tuple[Array, Array]:
    """How far each point is from the spine, and how far along it."""
    moves = np.diff(spine)
    shares = np.nan_to_num(((points[:, None] - spine[:-1]) / moves).real).clip(0, 1)
    gaps = np.abs(spine[:-1] + shares * moves - points[:, None])
    cells = gaps.argmin(axis=1)
    lengths = np.r_[0, np.cumsum(np.abs(moves))]
    within = shares[np.arange(len(points)), cells] * np.abs(moves)[cells]
    return gaps.min(axis=1), lengths[cells] + within


def read_names(items: Sequence[Item], values: Mapping[str, float]) -> tuple[Array, Array]:
    """As `read_ticks`, for a scale of named points.

    The items are the spine, then each leader with its name, and last the ticks.
    """
    last = max((i for i, item in enumerate(items) if isinstance(item, Text)), default=0)
    named = read_marks(items[1 : last + 1])
    if not named:
        raise IllegibleError("it has no names")
    feet = np.array([foot for _, foot in named])
    ticks = np.array([line[0] for line in strokes(items[last + 1 :])])
    is_on_spine = _along(strokes(items[:1])[0], feet)[0].max() < _ON_SPINE_MM
    if not is_on_spine or len(ticks) != len(feet) or np.abs(ticks - feet).max() > _ON_SPINE_MM:
        raise IllegibleError("a name does not lead to a tick on its spine")
    marked = np.array([value_named(name, values) for name, _ in named])
    if len(set(marked)) < len(marked):
        raise IllegibleError("it has one name twice")
    return np.sort(marked), feet[np.argsort(marked)]
