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
from nomogram.reading.saved.manifest import CELL_MM, CELL_OFFSET, Manifest, bounds, digest, key_of

_FREE_TO_EDIT = ("frame", "sheet-number", "cut-marks", "registration", "contents")
_IN_PLACE_MM = 0.3  # a cell is 0.2 mm wide
_FOREIGN_TEXT_MM = 4.0  # where its font is not here, a text's width is only guessed
_CLEAR_MM = 2.0  # around the ink, where nothing else may be drawn
_SAMPLE = 1500  # strokes, which are enough to find a sheet by
_FEWEST_IN_PLACE = 0.3  # of those, for the ink to be this sheet at all
_TRUE_SCALE = 0.002


class Placing(NamedTuple):
    """Where a sheet lies on a page."""

    back: Transform  # to where it was drawn
    share: float  # of its strokes that this puts in their places

    @property
    def scales(self) -> tuple[float, float]:
        """Across and up; each is exactly 1 if it is within the doubt of finding it."""
        forth = self.back.inverse()
        across, up = math.hypot(forth.xx, forth.xy), math.hypot(forth.yx, forth.yy)
        return (1, 1) if max(abs(across - 1), abs(up - 1)) < _TRUE_SCALE else (across, up)


UNMOVED = Placing(Transform(), 0.0)


class Match(NamedTuple):
    groups: list[Group]
    alterations: list[str]  # those that reading its scales would not show
    rest: Ink  # what is not the sheet's


def _listed(manifest: Manifest) -> Array:
    keys = np.array([n for group in manifest["groups"] for n in group["starts"]]).reshape(-1, 3)
    limits.at_most(len(keys), MOST_MARKS, "strokes and texts on a page")
    return keys


def _corners(keys: Array) -> Array:
    return (keys[:, 1:] + 0.5 - CELL_OFFSET) * CELL_MM


def placing_of(ink: Ink, manifest: Manifest) -> Placing | None:
    """By where most of the strokes lie. The way that the text runs says how it was turned."""
    keys = _listed(manifest)
    wanted = _corners(keys[keys[:, 0] == 0])
    paths = [item for item in ink.items if isinstance(item, Path)]
    if len(wanted) < 10:  # the back of a card may be all text
        wanted, paths = _corners(keys), []
    angles = Counter(round(item.angle_deg, 2) for item in ink.items if isinstance(item, Text))
    best = None
    for angle in dict.fromkeys([*(angle for angle, _ in angles.most_common(2)), 0]):
        turn = Transform().rotate(-math.radians(angle))
        upright = Ink([*paths] or ink.items).moved(turn) if angle else Ink([*paths] or ink.items)
        painted = np.reshape([bounds(item)[:2] for item in upright.items], (-1, 2))
        for start in _starts(wanted[:_SAMPLE], painted):
            found = _fitted(wanted, painted[start : start + len(wanted)])
            if not best or found.share > best.share:
                best = found._replace(back=found.back.transform(turn))
        if best and best.share > 0.9:
            break
    return best if best and best.share >= _FEWEST_IN_PLACE else None


def _starts(wanted: Array, painted: Array) -> Iterator[int]:
    """Where among the painted strokes the sheet may begin: where they hop about as its own do."""
    if len(painted) < 10:
        return
    yield 0
    if len(painted) > len(wanted):
        hops, own = (np.sign((np.diff(p, axis=0) / 3).round()) @ [1, 1j] for p in (painted, wanted))
        likeness = np.correlate(hops, own, "valid").real
        yield from np.argsort(-likeness, kind="stable")[:2].tolist()


def _fitted(wanted: Array, painted: Array) -> Placing:
    """Each axis is stretched and shifted. Ink that was added or removed spoils only a part."""
    size, best = min(len(wanted), len(painted)), UNMOVED
    pairs = [(wanted[:size], painted[:size]), (wanted[-size:], painted[-size:])]
    for own, ink in pairs:
        if (share := float(np.mean(np.abs(own - ink).max(axis=1) < _IN_PLACE_MM))) > best.share:
            best = Placing(Transform(), share)
    if best.share > 0.5:
        return best
    for own, ink in pairs:
        for part in (slice(None), *(slice(k * size // 3, (k + 1) * size // 3) for k in range(3))):
            rows = np.arange(size)[part]
            for within in (10, 1, _IN_PLACE_MM, _IN_PLACE_MM):
                if len(rows) < 3 or not np.ptp(ink[rows], axis=0).all():
                    break
                a, b, c, d = _stretches(own[rows], ink[rows])
                rows = np.flatnonzero(np.abs(ink * (a, c) + (b, d) - own).max(axis=1) < within)
            else:
                if min(a, c) > 0 and len(rows) / size > best.share:
                    best = Placing(Transform(a, 0, 0, c, b, d), len(rows) / size)
    return best


def _stretches(own: Array, ink: Array) -> tuple[float, float, float, float]:
    """A factor and a shift for x, and for y. Factors that are nearly alike are found as one."""
    own_middle, ink_middle = own.mean(axis=0), ink.mean(axis=0)
    products = ((own - own_middle) * (ink - ink_middle)).sum(axis=0)
    squares = ((ink - ink_middle) ** 2).sum(axis=0)
    factors = products / squares
    if abs(factors[0] - factors[1]) < 2 * _TRUE_SCALE:
        factors[:] = products.sum() / squares.sum()
    shifts = own_middle - factors * ink_middle
    return factors[0], shifts[0], factors[1], shifts[1]


def matched(page: Ink, manifest: Manifest, placing: Placing) -> Match:
    ink = page if placing.back == Transform() else page.moved(placing.back)
    listed, keys, boxes = manifest["groups"], _listed(manifest), list(map(bounds, ink.items))
    owners = np.repeat(np.arange(len(listed)), [len(each["starts"]) // 3 for each in listed])
    pairs = dict(_pairs(keys, np.reshape(list(map(key_of, ink.items, boxes)), (-1, 3))))
    orders: list[list[int]] = [[] for _ in listed]
    for place, order in pairs.items():
        orders[owners[place]].append(order)
    groups = [
        Group(str(each["role"]), tuple(ink.items[i] for i in sorted(own)), tags=dict(each["tags"]))
        for each, own in zip(listed, orders, strict=True)
    ]
    foreign = sorted(set(range(len(boxes))) - set(pairs.values()))
    sizes = np.array([n for each in listed for n in each.get("sizes", ())]).reshape(-1, 2) * CELL_MM
    corners, faults = _corners(keys), list(_changes(groups, listed))
    # A tile shows only a part of its sheet, within its trim line.
    is_tile = any(group.role == "registration" for group in groups)
    for place, order in pairs.items():
        role, item, box = groups[owners[place]].role, ink.items[order], boxes[order]
        if order in ink.cut and (role == "registration" if is_tile else role not in _FREE_TO_EDIT):
            faults.append(f"part of its {role} is cut off")
        gaps = [*(box[:2] - corners[place])]
        if len(sizes) and isinstance(item, Path):
            gaps += [*((box.width, box.height) - sizes[place])]
        is_foreign = isinstance(item, Text) and max(item.text, default="") > "\u2e7f"
        slack = _FOREIGN_TEXT_MM if is_foreign else _IN_PLACE_MM
        if role not in _FREE_TO_EDIT and max(map(abs, gaps)) > slack:
            faults.append(f"part of its {role} has been moved")
    faults += _drawn_over(groups, listed, [*ink.covers, *(boxes[order] for order in foreign)])
    pictures = [Box(*each["picture"]).grown(0.3) for each in listed if each.get("picture")]
    pictures += [_around(group) for group in groups if group.role == "frame" and group.items[1:]]
    rest = [order for order in foreign if not any(own.holds(boxes[order]) for own in pictures)]
    return Match(groups, list(dict.fromkeys(faults)), page.only(rest))


def _around(frame: Group) -> Box:
    """Its title block, which may hold a logo."""
    return bounds(frame.items[1])


def _pairs(listed: Array, painted: Array) -> Iterator[tuple[int, int]]:
    """Each listed item with the painted one. Ink that has moved is matched in order."""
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


def _changes(groups: Sequence[Group], listed: Sequence[Manifest]) -> Iterator[str]:
    for group, each in zip(groups, listed, strict=True):
        if group.role in _FREE_TO_EDIT:
            continue
        if digest(group.items) != each["words"]:
            yield f"the text of its {group.role} has been changed"
        if sum(not isinstance(item, Text) for item in group.items) < each["starts"][::3].count(0):
            yield f"lines of its {group.role} have been removed"


def _drawn_over(
    groups: Sequence[Group], listed: Sequence[Manifest], foreign: list[Box]
) -> list[str]:
    own = [bounds(item) for g in groups if g.role not in _FREE_TO_EDIT for item in g.items]
    for picture in (Box(*each["picture"]).grown(0.3) for each in listed if each.get("picture")):
        if not any(picture.meets(box) for box in own):  # a sketch's ink is its author's business
            foreign = [box for box in foreign if not picture.holds(box)]
    boxes = np.reshape(own, (-1, 4)) + _CLEAR_MM * np.array([-1, -1, 1, 1])
    for box in foreign[:5000]:
        if box == EVERYWHERE:
            return ["it has an element or a style that could hide or change any part of it"]
        if ((boxes[:, :2] <= box[2:]) & (boxes[:, 2:] >= box[:2])).all(axis=1).any():
            place = f"{box.left:.0f} mm from the left and {box.bottom:.0f} mm from the foot"
            return [f"something has been drawn over it, {place}"]
    return []
