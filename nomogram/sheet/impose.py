"""Put sheets on the printer's paper: cards several to a page, and a large sheet as tiles."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from nomogram import limits
from nomogram.drawing import HAIRLINE_MM, Box, Drawing, Group, Item, Path, Tile, line
from nomogram.errors import NomogramError
from nomogram.lettering.blocks import paragraph
from nomogram.lettering.language import fill
from nomogram.paper import Paper
from nomogram.reading.saved.manifest import bounds
from nomogram.sheet.style import Style

MARGIN_MM = 10.0
OVERLAP_MM = 15.0
_CUT_MARK_MM = 3.5
_CROSS_MM = 4.0


def impose(sheets: Sequence[Drawing], paper: Paper | None, style: Style) -> list[Drawing]:
    """With no `paper`, each sheet, or each side of it, is a page of its own."""
    pages: list[Drawing] = []
    for _, alike in itertools.groupby(sheets, lambda s: (s.width_mm, s.height_mm, s.is_two_sided)):
        group = list(map(_sides, alike))
        first = group[0][0]
        if not paper:
            pages += itertools.chain(*group)
            continue
        best = max((paper, paper.turned()), key=lambda p: math.prod(_places(first, p)))
        if per_page := math.prod(_places(first, best)):
            cards = group * per_page if len(sheets) == 1 else group  # a lone card fills its page
            for start in range(0, len(cards), per_page):
                fronts, *backs = zip(*cards[start : start + per_page], strict=True)
                pages.append(_several(fronts, best, is_back=False))
                pages += [_several(side, best, is_back=True) for side in backs]
        elif first.is_two_sided:
            raise NomogramError(f"a sheet larger than {paper.name} cannot have a back on it")
        else:
            pages += [tile for (sheet,) in group for tile in _tiles(sheet, paper, style)]
        limits.at_most(len(pages), 2 * limits.PAGES, "pages")
    return pages


def _places(card: Drawing, paper: Paper) -> tuple[int, int]:
    """How many columns and rows of cards fit on the paper."""
    return int(paper.width_mm / card.width_mm + 1e-6), int(paper.height_mm / card.height_mm + 1e-6)


def _sides(sheet: Drawing) -> list[Drawing]:
    """A sheet's front and any back, tagged as two tiles so that a reader joins them again."""
    if not sheet.is_two_sided:
        return [sheet]
    width = sheet.width_mm / 2
    sides = []
    for left, bookmark in ((0, sheet.bookmark), (width, "")):
        window = Box(left, 0, left + width, sheet.height_mm)
        groups = [_part(group, window, None).moved(-left, 0) for group in sheet.groups]
        groups[0] = replace(groups[0], tile=Tile(-left, 0, 2))
        sides.append(replace(sheet, width_mm=width, groups=tuple(groups), bookmark=bookmark))
    return sides


def _several(cards: Sequence[Drawing], paper: Paper, is_back: bool) -> Drawing:
    """A page of cards. Backs run from the right, to lie behind their fronts."""
    columns, rows = _places(cards[0], paper)
    width, height = cards[0].width_mm, cards[0].height_mm
    left, top = (paper.width_mm - columns * width) / 2, (paper.height_mm + rows * height) / 2
    groups = []
    for index, card in enumerate(cards):
        row, column = divmod(index, columns)
        if is_back:
            column = columns - 1 - column
        x, y = left + column * width, top - (row + 1) * height
        groups += [group.moved(x, y) for group in card.groups]
    marks: list[Path] = []
    for column, row in itertools.product(range(columns + 1), range(rows + 1)):
        marks += _cut_marks(left + column * width, top - row * height, paper)
    groups.append(Group("cut-marks", tuple(marks)))
    return replace(
        cards[0], width_mm=paper.width_mm, height_mm=paper.height_mm, groups=tuple(groups), links=()
    )


def _cut_marks(x: float, y: float, paper: Paper) -> Iterator[Path]:
    """The marks at one corner. They lie in the cards' margins, since a page may have no others."""

    def ends(middle: float, side_mm: float) -> tuple[float, float]:
        is_at_edge = min(middle, side_mm - middle) < 4  # where a printer may leave a blank border
        reach = _CUT_MARK_MM + 6 if is_at_edge else _CUT_MARK_MM
        return max(middle - reach, 0), min(middle + reach, side_mm)

    if 1 < y < paper.height_mm - 1:
        left, right = ends(x, paper.width_mm)
        yield line(left, y, right, y, HAIRLINE_MM)
    if 1 < x < paper.width_mm - 1:
        bottom, top = ends(y, paper.height_mm)
        yield line(x, bottom, x, top, HAIRLINE_MM)


def _tile_counts(sheet: Drawing, paper: Paper) -> tuple[int, int]:
    """How many columns and rows of tiles cover the sheet."""

    def count(sheet_mm: float, paper_mm: float) -> int:
        return max(math.ceil((sheet_mm - OVERLAP_MM) / (paper_mm - 2 * MARGIN_MM - OVERLAP_MM)), 1)

    return count(sheet.width_mm, paper.width_mm), count(sheet.height_mm, paper.height_mm)


def _tiles(sheet: Drawing, paper: Paper, style: Style) -> Iterator[Drawing]:
    if min(paper.width_mm, paper.height_mm) < 100:
        raise NomogramError(f"{paper.name} is too small to print tiles on; use A6 or larger")

    paper = min((paper, paper.turned()), key=lambda p: math.prod(_tile_counts(sheet, p)))
    columns, rows = _tile_counts(sheet, paper)
    limits.at_most(columns * rows, limits.PAGES, "pages")
    # The sheet is shared evenly, so that no tile is a sliver.
    step_x, step_y = (sheet.width_mm - OVERLAP_MM) / columns, (sheet.height_mm - OVERLAP_MM) / rows
    for row, column in itertools.product(range(rows), range(columns)):
        left, top = column * step_x, sheet.height_mm - row * step_y
        window = Box(left, top - step_y - OVERLAP_MM, left + step_x + OVERLAP_MM, top)
        dx, dy = MARGIN_MM - window.left, paper.height_mm - MARGIN_MM - window.top
        clip = Box(window.left + dx, window.bottom + dy, window.right + dx, window.top + dy)
        groups = [_part(group, window, clip).moved(dx, dy) for group in sheet.groups]
        groups[0] = replace(groups[0], tile=Tile(dx, dy, rows * columns))
        inner = clip.grown(-OVERLAP_MM / 2)
        marks = [mark for corner in inner.outline(0).points for mark in _cross(*corner)]
        words = fill(
            style.language["tile"], row=[f"{row + 1}/{rows}"], column=[f"{column + 1}/{columns}"]
        )
        note = paragraph(style.lettering, words, paper.width_mm - 2 * MARGIN_MM)
        trim = clip.outline(HAIRLINE_MM)._replace(dash_mm=(0.5, 1.5))
        groups.append(Group("registration", (*marks, trim, *note.at(clip.left, clip.bottom - 1))))
        bookmark = "" if row or column else sheet.bookmark
        yield Drawing(
            paper.width_mm, paper.height_mm, sheet.title, tuple(groups), sheet.language, bookmark
        )


def _part(group: Group, window: Box, clip: Box | None) -> Group:
    """The items of a group that show in a window, with their places in the whole."""
    orders = [order for order, item in enumerate(group.items) if _meets(item, window)]
    items = tuple(group.items[order] for order in orders)
    logo = group.logo if group.logo and _meets(group.logo.box.outline(0), window) else None
    return replace(group, items=items, clip=clip, logo=logo, orders=tuple(orders))


def _cross(x: float, y: float) -> list[Path]:
    turns = [math.tau * step / 24 for step in range(24)]
    ring = tuple((x + 2 * math.cos(turn), y + 2 * math.sin(turn)) for turn in turns)
    return [
        line(x - _CROSS_MM, y, x + _CROSS_MM, y, HAIRLINE_MM),
        line(x, y - _CROSS_MM, x, y + _CROSS_MM, HAIRLINE_MM),
        Path(ring, HAIRLINE_MM, closed=True),
    ]


def _meets(item: Item, window: Box) -> bool:
    return bounds(item).meets(window)
