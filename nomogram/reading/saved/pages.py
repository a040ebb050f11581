"""Account for every page of a saved file: the sheets on it, or that it was not checked."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Group, Item, Text, tagged
from nomogram.errors import NomogramError
from nomogram.reading.saved.ink import Ink
from nomogram.reading.saved.manifest import Manifest, bounds
from nomogram.reading.saved.matching import UNMOVED, Match, Placing, matched, placing_of
from nomogram.tags import SheetTag

_MOST_BYTES = {".pdf": 200_000_000, ".svg": 30_000_000}
_MOST_TRIED = 60  # manifests that are tried on a page with no scales, such as a card's back
_MOST_ON_A_PAGE = 16
_SAME_MM = 0.15


class PageInk(NamedTuple):
    """One page, as the reader of PDF or of SVG gives it."""

    paint: Callable[[Mapping[str, str]], Ink]  # takes a manifest's codes of letters
    manifests: Sequence[Manifest]  # those that the page itself carries
    attached: Sequence[Callable[[], Manifest]] = ()  # each opens one attached to the whole file


class SheetInk(NamedTuple):
    """The ink of one sheet."""

    groups: list[Group]
    alterations: list[str]


class Contents:
    """The sheets of a file. Iterating over them fills in `notices` and `unchecked`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notices: list[str] = []
        self.unchecked: list[int] = []  # the numbers of pages that have scales, but no spec
        self._next = 0  # the attachment that the next page most likely has

    def __iter__(self) -> Iterator[SheetInk]:
        """A page may hold several cards, and a large sheet may be spread over tiles."""
        tiles: dict[str, dict[tuple[float, float], SheetInk]] = {}
        for number, page in enumerate(self._pages(), 1):
            for groups, faults, _ in self._matches(number, page):
                if not (tile := groups[0].tile):
                    yield from _cards(SheetInk(groups, faults))
                    continue
                sheet = json.dumps([each.tag.spec for each in tagged(groups, SheetTag)])
                placed = tiles.setdefault(sheet, {})
                place = tile.dx, tile.dy
                if place in placed:  # a second copy, while the first is not yet whole
                    faults = [*faults, *placed[place].alterations]
                placed[place] = SheetInk(
                    [group.moved(-place[0], -place[1]) for group in groups], faults
                )
                if len(placed) == tile.of:
                    yield from _cards(_joined(list(tiles.pop(sheet).values())))
        for placed in tiles.values():
            yield SheetInk(_joined(list(placed.values())).groups, ["some of its tiles are missing"])

    def _pages(self) -> Iterator[PageInk]:
        if (suffix := self.path.suffix.lower()) not in _MOST_BYTES:
            raise NomogramError("only a .pdf or an .svg can be read back")
        if self.path.exists() and not self.path.is_file():
            raise NomogramError("it is not an ordinary file")
        if self.path.stat().st_size > _MOST_BYTES[suffix]:
            raise NomogramError(f"the file is larger than the limit of {_MOST_BYTES[suffix]} bytes")
        if suffix == ".pdf":
            from nomogram.reading.saved.pdf import pdf_pages as pages
        else:
            from nomogram.reading.saved.svg import svg_pages as pages
        return (PageInk(*parts) for parts in pages(self.path.read_bytes()))

    def _matches(self, number: int, page: PageInk) -> Iterator[Match]:
        """Find the sheets of a page one by one, each in the ink that the earlier ones leave."""
        taken: list[tuple[Manifest, Placing]] = []
        carried = list(page.manifests[:_MOST_ON_A_PAGE])
        rest = page.paint(carried[0]["codes"] if carried else {})
        while len(taken) < _MOST_ON_A_PAGE and (carried or rest.has_scales or not taken):
            if carried:  # the page says that it has this sheet, however little of it is left
                manifest = carried.pop(0)
                placing = placing_of(rest, manifest) or UNMOVED
            elif found := self._attached(rest, page.attached):
                manifest, placing = found
            else:
                break
            ink = page.paint(manifest["codes"])
            if ink.has_scales and not any(isinstance(item, Text) for item in ink.items):
                raise NomogramError(
                    f"page {number} cannot be read: it has no text, as when letters are turned "
                    "into outlines; check the file that it was made from"
                )
            for earlier in taken:
                ink = matched(ink, *earlier).rest
            match = matched(ink, manifest, placing)
            taken.append((manifest, placing))
            rest = match.rest
            if placing.scales != (1, 1):
                size = " by ".join(dict.fromkeys(f"{scale:.1%}" for scale in placing.scales))
                self.notices.append(
                    f"page {number} is scaled to {size}: it reads true, but its check bar is not"
                    " the length that it says"
                )
            yield match
        if rest.has_scales:
            self.unchecked.append(number)
        elif not taken:
            self.notices.append(f"page {number} has no scales, and is not checked")

    def _attached(
        self, ink: Ink, attached: Sequence[Callable[[], Manifest]]
    ) -> tuple[Manifest, Placing] | None:
        """The attached manifest that fits the ink best, and where its sheet lies.

        Sheets of a book may differ little, so a tie goes to the one that should come next.
        """
        best: tuple[Manifest, Placing] | None = None
        # The 0.1 puts the attachment after the expected one ahead of the one before it.
        nearest = sorted(range(len(attached)), key=lambda index: abs(index - self._next - 0.1))
        if not ink.has_scales:
            nearest = nearest[:_MOST_TRIED]
        for index in nearest:
            manifest = attached[index]()
            placing = placing_of(ink, manifest)
            if placing and (not best or placing.share > best[1].share):
                best = manifest, placing
                self._next = index + 1
                if placing.share == 1:
                    break
        return best


def _cards(page: SheetInk) -> Iterator[SheetInk]:
    starts = [index for index, group in enumerate(page.groups) if group.role == "sheet"]
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        yield SheetInk(page.groups[start:end], page.alterations)


def _joined(tiles: Sequence[SheetInk]) -> SheetInk:
    """A sheet from its tiles. Where they overlap, ink that differs is kept twice, and so fails."""
    groups = []
    for parts in zip(*(tile.groups for tile in tiles), strict=True):
        items: dict[tuple[object, ...], Item] = {}
        for part in parts:
            for order, item in zip(part.orders, part.items, strict=False):
                first = items.setdefault((order,), item)
                if np.abs(np.subtract(bounds(first), bounds(item))).max() > _SAME_MM:
                    items[order, len(items)] = item
        groups.append(replace(parts[0], items=tuple(items[key] for key in sorted(items))))
    return SheetInk(groups, [fault for tile in tiles for fault in tile.alterations])
