"""Find a manifest's sheet in a page's ink, even if that was moved, turned or scaled as a whole."""

import difflib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from fontTools.misc.transform import Transform

from nomogram import limits
from nomogram.drawing import Box, Group, Path, Text
from nomogram.geometry.span import Array
from nomogram.reading.saved.ink import EVERYWHERE, MOST_MARKS, Ink
from nomogram.reading.saved.manifest import (
    CELL_MM,
    CELL_OFFSET,
    Manifest,
    bounds,
    digest,
    group_from,
    key_of,
)

_FREE_TO_EDIT = ("frame", "sheet-number", "cut-marks", "registration", "contents")
_IN_PLACE_MM = 0.3  # a cell is 0.2 mm wide
_FOREIGN_TEXT_MM = 4.0  # where its font is not here, a text's width is only guessed
_CLEAR_MM = 2.0  # around the ink, where nothing else may be drawn
_SAMPLE = 1500  # strokes, which are enough to find a sheet by
_FEWEST_IN_PLACE = 0.3  # the share of those that must be in place, for the ink to be this sheet
_TRUE_SCALE = 0.002  # a scale that is this near to 1 is within the doubt of finding it
_BEFORE_CJK = "\u2e7f"  # the last code point before the scripts of East Asia


class Placing(NamedTuple):
    """Where a sheet lies on a page."""

    back: Transform  # from the page to where the sheet was drawn
    share: float  # the share of the sheet's strokes that this puts in their places

    @property
    def scales(self) -> tuple[float, float]:
        """The sheet's scale across and up; exactly 1 and 1 if both are that near to it."""
        forth = self.back.inverse()
        across, up = math.hypot(forth.xx, forth.xy), math.hypot(forth.yx, forth.yy)
        return (1, 1) if max(abs(across - 1), abs(up - 1)) < _TRUE_SCALE else (across, up)


UNMOVED = Placing(Transform(), 0.0)


class Match(NamedTuple):
    groups: list[Group]
    alterations: list[str]  # changes that reading the scales would not show
    rest: Ink  # what is not the sheet's


def _listed(manifest: Manifest) -> Array:
    keys = np.array([n for group in manifest["groups"] for n in group["starts"]]).reshape(-1, 3)
    limits.at_most(len(keys), MOST_MARKS, "strokes and texts on a page")
    return keys


def _corners(keys: Array) -> Array:
    return (keys[:, 1:] + 0.5 - CELL_OFFSET) * CELL_MM


def placing_of(ink: Ink, manifest: Manifest) -> Placing | None:
    """Where the sheet lies, by most of its strokes. The way its text runs shows any turn."""
    keys = _listed(manifest)
    wanted = _corners(keys[keys[:, 0] == 0])
    paths = [item for item in ink.items if isinstance(item, Path)]
    if len(wanted) < 10:  # the back of a card may be all text
        wanted, paths = _corners(keys), []
    angles = Counter(round(item.angle_deg, 2) for item in ink.items if isinstance(item, Text))
    best = None
    for angle in dict.fromkeys([*(angle for angle, _ in angles.most_common(2)), 0]):
        turn = Transform().rotate(-math.radians(angle))
        upright = Ink([*paths] or ink.items)
        if angle:
            upright = upright.moved(turn)
        painted = np.reshape([bounds(item)[:2] for item in upright.items], (-1, 2))
        for start in _starts(wanted[:_SAMPLE], painted):
            placing = _fitted(wanted, painted[start : start + len(wanted)])
            if not best or placing.share > best.share:
                best = placing._replace(back=placing.back.transform(turn))
        if best and best.share > 0.9:
            break
    return best if best and best.share >= _FEWEST_IN_PLACE else None


def _starts(wanted: Array, painted: Array) -> Iterator[int]:
    """Where among the painted strokes the sheet may begin: where they hop about as its own do."""
    if len(painted) < 10:
        return
    yield 0
    if len(painted) > len(wanted):
        likeness = np.correlate(_hops(painted), _hops(wanted), "valid").real
        yield from np.argsort(-likeness, kind="stable")[:2].tolist()


def _hops(corners: Array) -> Array:
    """The rough direction from each corner to the next. A move of under 1.5 mm counts as none."""
    return np.sign((np.diff(corners, axis=0) / 3).round()) @ [1, 1j]


def _fitted(wanted: Array, painted: Array) -> Placing:
    """The stretch and shift of each axis that put most corners in place.

    Ink that was added or removed spoils only a part, so both ends and each third are tried.
    """
    size = min(len(wanted), len(painted))
    best = UNMOVED
    pairs = [(wanted[:size], painted[:size]), (wanted[-size:], painted[-size:])]
    for listed, ink in pairs:
        share = float(np.mean(np.abs(listed - ink).max(axis=1) < _IN_PLACE_MM))
        if share > best.share:
            best = Placing(Transform(), share)
    if best.share > 0.5:
        return best
    for listed, ink in pairs:
        for part in (slice(None), *(slice(k * size // 3, (k + 1) * size // 3) for k in range(3))):
            rows = np.arange(size)[part]
            for within in (10, 1, _IN_PLACE_MM, _IN_PLACE_MM):
                if len(rows) < 3 or not np.ptp(ink[rows], axis=0).all():
                    break
                a, b, c, d = _stretches(listed[rows], ink[rows])
                rows = np.flatnonzero(np.abs(ink * (a, c) + (b, d) - listed).max(axis=1) < within)
            else:
                if min(a, c) > 0 and len(rows) / size > best.share:
                    best = Placing(Transform(a, 0, 0, c, b, d), len(rows) / size)
    return best


def _stretches(listed: Array, ink: Array) -> tuple[float, float, float, float]:
    """A factor and a shift for x, and for y. Factors that are nearly alike are found as one."""
    listed_middle, ink_middle = listed.mean(axis=0), ink.mean(axis=0)
    products = ((listed - listed_middle) * (ink - ink_middle)).sum(axis=0)
    squares = ((ink - ink_middle) ** 2).sum(axis=0)
    factors = products / squares
    if abs(factors[0] - factors[1]) < 2 * _TRUE_SCALE:
        factors[:] = products.sum() / squares.sum()
    shifts = listed_middle - factors * ink_middle
    return factors[0], shifts[0], factors[1], shifts[1]


def matched(page: Ink, manifest: Manifest, placing: Placing) -> Match:
    """Sort a page's ink into the manifest's groups, and find what has been altered."""
    ink = page if placing.back == Transform() else page.moved(placing.back)
    entries = manifest["groups"]
    keys = _listed(manifest)
    boxes = list(map(bounds, ink.items))
    # A `place` is an index among the listed items, and an `order` one among the painted items.
    owners = np.repeat(np.arange(len(entries)), [len(entry["starts"]) // 3 for entry in entries])
    pairs = dict(_pairs(keys, np.reshape(list(map(key_of, ink.items, boxes)), (-1, 3))))
    orders: list[list[int]] = [[] for _ in entries]
    for place, order in pairs.items():
        orders[owners[place]].append(order)
    groups = []
    for entry, members in zip(entries, orders, strict=True):
        items = tuple(ink.items[order] for order in sorted(members))
        groups.append(group_from(entry, items))
    foreign = sorted(set(range(len(boxes))) - set(pairs.values()))
    sizes = np.array([n for e in entries for n in e.get("sizes", ())]).reshape(-1, 2) * CELL_MM
    corners = _corners(keys)
    faults = list(_changes(groups, entries))
    # A tile shows only a part of its sheet, within its trim line.
    is_tile = any(group.role == "registration" for group in groups)
    for place, order in pairs.items():
        role = groups[owners[place]].role
        must_be_whole = role == "registration" if is_tile else role not in _FREE_TO_EDIT
        if order in ink.cut and must_be_whole:
            faults.append(f"part of its {role} is cut off")
        item = ink.items[order]
        size = sizes[place] if len(sizes) and isinstance(item, Path) else None
        if role not in _FREE_TO_EDIT and _has_moved(item, boxes[order], corners[place], size):
            faults.append(f"part of its {role} has been moved")
    faults += _drawn_over(groups, entries, [*ink.covers, *(boxes[order] for order in foreign)])
    pictures = _sketches(entries) + _title_blocks(groups)
    rest = [order for order in foreign if not any(box.holds(boxes[order]) for box in pictures)]
    return Match(groups, list(dict.fromkeys(faults)), page.only(rest))


def _has_moved(item: Path | Text, box: Box, corner: Array, size: Array | None) -> bool:
    """Whether an item's box differs from the corner, and any size, that the manifest lists."""
    gaps = [*(box[:2] - corner)]
    if size is not None:
        gaps += [*((box.width, box.height) - size)]
    is_foreign = isinstance(item, Text) and max(item.text, default="") > _BEFORE_CJK
    return max(map(abs, gaps)) > (_FOREIGN_TEXT_MM if is_foreign else _IN_PLACE_MM)


def _sketches(entries: Sequence[Manifest]) -> list[Box]:
    return [Box(*entry["picture"]).grown(0.3) for entry in entries if entry.get("picture")]


def _title_blocks(groups: Sequence[Group]) -> list[Box]:
    """A frame's second item is the outline of its title block, which may hold a logo."""
    return [bounds(g.items[1]) for g in groups if g.role == "frame" and len(g.items) > 1]


def _pairs(listed: Array, painted: Array) -> Iterator[tuple[int, int]]:
    """The index of each listed item and of its painted one. Moved ink is matched in order."""
    if len(listed) == len(painted) and (np.abs(listed - painted) <= (0, 1, 1)).all():
        yield from enumerate(range(len(listed)))
        return
    # After a page was scaled, ink near the border of a cell may be found in the next.
    known = set(map(tuple, listed.tolist()))
    near = [(dx, dy) for dx in (0, 1, -1) for dy in (0, 1, -1)]
    keys = [
        next(((k, x + dx, y + dy) for dx, dy in near if (k, x + dx, y + dy) in known), (k, x, y))
        for k, x, y in painted.tolist()
    ]
    matcher = difflib.SequenceMatcher(None, list(map(tuple, listed.tolist())), keys)
    for _, a, a_end, b, b_end in matcher.get_opcodes():
        for is_text in (0, 1):
            places = [index for index in range(a, a_end) if listed[index, 0] == is_text]
            orders = [index for index in range(b, b_end) if painted[index, 0] == is_text]
            yield from zip(places, orders, strict=False)


def _changes(groups: Sequence[Group], entries: Sequence[Manifest]) -> Iterator[str]:
    for group, entry in zip(groups, entries, strict=True):
        if group.role in _FREE_TO_EDIT:
            continue
        if digest(group.items) != entry["words"]:
            yield f"the text of its {group.role} has been changed"
        if sum(not isinstance(item, Text) for item in group.items) < entry["starts"][::3].count(0):
            yield f"lines of its {group.role} have been removed"


def _drawn_over(
    groups: Sequence[Group], entries: Sequence[Manifest], foreign: list[Box]
) -> list[str]:
    """A fault, if any of the `foreign` boxes lies on the sheet's ink or could hide it."""
    inked = [bounds(item) for g in groups if g.role not in _FREE_TO_EDIT for item in g.items]
    for sketch in _sketches(entries):
        if not any(sketch.meets(box) for box in inked):  # a sketch's ink is its author's business
            foreign = [box for box in foreign if not sketch.holds(box)]
    boxes = np.reshape(inked, (-1, 4)) + _CLEAR_MM * np.array([-1, -1, 1, 1])
    for box in foreign[:5000]:
        if box == EVERYWHERE:
            return ["it has an element or a style that could hide or change any part of it"]
        if ((boxes[:, :2] <= box[2:]) & (boxes[:, 2:] >= box[:2])).all(axis=1).any():
            place = f"{box.left:.0f} mm from the left and {box.bottom:.0f} mm from the foot"
            return [f"something has been drawn over it, {place}"]
    return []
