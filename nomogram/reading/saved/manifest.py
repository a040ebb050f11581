"""What a saved page carries beside its ink: its spec, and which ink belongs to which group.

Programs that save a file again drop its structure, but keep its ink in place and in order. So the
manifest lists where each stroke and text begins, and the ink is matched against that list.
"""

import difflib
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nomogram import limits
from nomogram.drawing import Box, Drawing, Group, Item, Text, Tick
from nomogram.errors import NomogramError
from nomogram.lettering import fonts
from nomogram.reading.ink.figures import letters

FORMAT = 1
FACES = (fonts.SANS, fonts.BOLD, fonts.SERIF, fonts.ITALIC)
MOST_BYTES = 20_000_000
MOST_MARKS = 200_000  # strokes and texts on one page
_CELL_MM = 0.2
_FREE_TO_EDIT = ("frame", "sheet-number", "cut-marks", "registration", "contents")


@dataclass
class Ink:
    """What a page shows, in the order in which it is painted."""

    items: list[Item] = field(default_factory=list)
    covers: list[Box] = field(default_factory=list)  # whatever else is painted over the first item

    def add(self, item: Item) -> None:
        limits.at_most(len(self.items), MOST_MARKS, "strokes and texts on a page")
        self.items.append(item)

    def cover(self, box: Box) -> None:
        self.covers += [box] * bool(self.items)


def attachment_name(page: int) -> str:
    return f"nomogram-{page + 1:04d}.json"


def manifest_of(page: Drawing, codes: Mapping[str, str] | None = None) -> bytes | None:
    """`codes` has each face's letters in the order of their codes, which some programs forget."""
    if not any(group.role == "sheet" for group in page.groups):
        return None
    groups = [
        {
            "role": group.role,
            "tags": dict(group.tags),
            "starts": [number for item in group.items for number in _key(item)],
            "words": _digest(group.items),
            "picture": list(group.logo.box) if group.logo and group.role == "sketch" else [],
        }
        for group in page.groups
    ]
    data = {"nomogram": FORMAT, "groups": groups, "codes": codes or {}}
    return json.dumps(data, separators=(",", ":")).encode()


def opened(manifest: bytes) -> dict[str, Any]:
    limits.at_most(len(manifest), MOST_BYTES, "bytes in its manifest")
    if (data := json.loads(manifest))["nomogram"] != FORMAT:
        raise NomogramError("it was saved by a later release")
    return dict(data)


def regrouped(ink: Ink, manifest: Mapping[str, Any]) -> tuple[list[Group], list[str]]:
    """The page's groups, and each alteration that reading its scales would not show."""
    listed = manifest["groups"]
    keys = [tuple(key) for each in listed for key in np.reshape(each["starts"], (-1, 3)).tolist()]
    limits.at_most(len(keys), MOST_MARKS, "strokes and texts on a page")
    owners = np.repeat(np.arange(len(listed)), [len(each["starts"]) // 3 for each in listed])
    found: list[list[int]] = [[] for _ in listed]
    foreign, painted = list(ink.covers), list(map(_key, ink.items))
    for _, a, a_end, b, b_end in difflib.SequenceMatcher(None, keys, painted).get_opcodes():
        for is_text in (0, 1):  # ink that has moved is matched in order, like with like
            places = [index for index in range(a, a_end) if keys[index][0] == is_text]
            orders = [index for index in range(b, b_end) if painted[index][0] == is_text]
            for place, order in zip(places, orders, strict=False):
                found[owners[place]].append(order)
            foreign += [bounds(ink.items[order]) for order in orders[len(places) :]]
    groups = [
        Group(str(each["role"]), tuple(ink.items[i] for i in sorted(own)), tags=dict(each["tags"]))
        for each, own in zip(listed, found, strict=True)
    ]
    return groups, list(dict.fromkeys(_alterations(groups, listed, foreign)))


def _alterations(groups: Sequence[Group], listed: Sequence[Any], foreign: list[Box]) -> list[str]:
    faults, own = [], list[Box]()
    for group, each in zip(groups, listed, strict=True):
        if group.role not in _FREE_TO_EDIT:
            own += map(bounds, group.items)
            if _digest(group.items) != each["words"]:
                faults.append(f"the text of its {group.role} has been changed")
            lines = sum(not isinstance(item, Text) for item in group.items)
            if lines < each["starts"][::3].count(0):
                faults.append(f"lines of its {group.role} have been removed")
    boxes = np.reshape(own, (-1, 4)) + 2 * np.array([-1, -1, 1, 1])
    for picture in (Box(*each["picture"]).grown(0.3) for each in listed if each.get("picture")):
        if not any(_meet(picture, box) for box in own):  # a sketch's ink is its author's business
            foreign = [box for box in foreign if not _is_within(box, picture)]
    for box in foreign[:5000]:
        if ((boxes[:, :2] <= box[2:]) & (boxes[:, 2:] >= box[:2])).all(axis=1).any():
            place = f"{box.left:.0f} mm from the left and {box.bottom:.0f} mm from the foot"
            return [*faults, f"something has been drawn over it, {place}"]
    return faults


def _meet(one: Box, other: Box) -> bool:
    is_level = one.bottom < other.top and other.bottom < one.top
    return is_level and one.left < other.right and other.left < one.right


def _is_within(inner: Box, outer: Box) -> bool:
    is_level = outer.bottom <= inner.bottom and inner.top <= outer.top
    return is_level and outer.left <= inner.left and inner.right <= outer.right


def bounds(item: Item) -> Box:
    if isinstance(item, Text):
        return fonts.bounds(item)
    xs, ys = zip(*((item.start, item.end) if isinstance(item, Tick) else item.points), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def _key(item: Item) -> tuple[int, int, int]:
    # The cells are off the round numbers, where much ink would lie on their borders.
    x, y = bounds(item)[:2]
    return int(isinstance(item, Text)), int(x / _CELL_MM + 0.387), int(y / _CELL_MM + 0.387)


def _digest(items: Sequence[Item]) -> int:
    return zlib.crc32(letters(items).encode(errors="replace"))
