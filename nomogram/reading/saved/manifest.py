"""What a saved page carries beside its ink: its spec, and which ink belongs to which group.

Programs that save a file again drop its structure, but keep its ink in order. So the manifest lists
the corners of each stroke and text, and the ink is matched against that list.
"""

import base64
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from nomogram import limits
from nomogram.drawing import Box, Drawing, Group, Item, Text, Tick, Tile
from nomogram.errors import NomogramError
from nomogram.lettering import fonts
from nomogram.reading.ink.figures import letters
from nomogram.tags import tag_as_data, tag_from_data

FORMAT = 1
MOST_BYTES = 20_000_000
CELL_MM = 0.2
# The cells are shifted off the round numbers, where much ink would lie on their borders.
CELL_OFFSET = 0.387
_FIRST, _FURTHER = "nomogram:", "nomogram+"
_LONGEST_TEXT = 30_000  # characters in one string of a PDF
Manifest = Mapping[str, Any]
Key = tuple[int, int, int]  # 1 for a text and 0 for a stroke, and the cell of its lower left corner


def attachment_name(page: int, manifest: bytes) -> str:
    """A name unique to the manifest: a program that joins files keeps one attachment of a name."""
    return f"nomogram-{page + 1:04d}-{zlib.crc32(manifest):08x}.json"


def manifest_of(page: Drawing, codes: Mapping[str, str] | None = None) -> bytes | None:
    """The manifest of a page, or None if the page has no sheet.

    `codes` has each face's letters in the order of their codes, which some programs forget.
    """
    if not any(group.role == "sheet" for group in page.groups):
        return None
    groups = []
    for group in page.groups:
        boxes = list(map(bounds, group.items))
        keys = map(key_of, group.items, boxes)
        groups.append(
            {
                "role": group.role,
                "tags": _tags_of(group),
                "starts": [number for key in keys for number in key],
                "sizes": [
                    round(side / CELL_MM) for box in boxes for side in (box.width, box.height)
                ],
                "words": digest(group.items),
                "picture": list(group.logo.box) if group.logo and group.role == "sketch" else [],
            }
        )
    data = {"nomogram": FORMAT, "groups": groups, "codes": codes or {}}
    return json.dumps(data, separators=(",", ":")).encode()


def _tags_of(group: Group) -> dict[str, Any]:
    tags = tag_as_data(group.tag)
    if group.tile:
        tags["tile"] = group.tile._asdict()
    if group.orders:
        tags["orders"] = group.orders
    return tags


def group_from(entry: Mapping[str, Any], items: tuple[Item, ...]) -> Group:
    """The group that an entry of a manifest stands for, with the ink that was found for it."""
    tags = entry["tags"]
    tile = Tile(**tags["tile"]) if "tile" in tags else None
    orders = tuple(tags.get("orders", ()))
    return Group(str(entry["role"]), items, tag=tag_from_data(tags), tile=tile, orders=orders)


def as_link_texts(manifest: bytes) -> Iterator[str]:
    """A PDF page holds its manifest in links of no size, which go wherever the page goes."""
    packed = base64.b64encode(zlib.compress(manifest)).decode()
    for start in range(0, len(packed), _LONGEST_TEXT):
        yield (_FURTHER if start else _FIRST) + packed[start : start + _LONGEST_TEXT]


def from_link_texts(texts: Sequence[str]) -> list[bytes]:
    joined = "".join(
        text.removeprefix(_FURTHER) for text in texts if text.startswith((_FIRST, _FURTHER))
    )
    packed = map(base64.b64decode, joined.split(_FIRST)[1:])
    return [zlib.decompressobj().decompress(data, MOST_BYTES + 1) for data in packed]


def opened(manifest: bytes) -> Manifest:
    limits.at_most(len(manifest), MOST_BYTES, "bytes in its manifest")
    if (data := json.loads(manifest))["nomogram"] != FORMAT:
        raise NomogramError("it was saved by a later release")
    return dict(data)


def bounds(item: Item) -> Box:
    if isinstance(item, Text):
        return fonts.bounds(item)
    xs, ys = zip(*((item.start, item.end) if isinstance(item, Tick) else item.points), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def key_of(item: Item, box: Box) -> Key:
    column, row = (int(side / CELL_MM + CELL_OFFSET) for side in (box.left, box.bottom))
    return int(isinstance(item, Text)), column, row


def digest(items: Sequence[Item]) -> int:
    return zlib.crc32(letters(items).encode(errors="replace"))
