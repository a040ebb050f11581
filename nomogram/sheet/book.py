"""The contents pages of a book."""

from collections.abc import Sequence
from typing import NamedTuple

from nomogram.drawing import HAIRLINE_MM, Box, Drawing, Group, Item, Path
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph, stack, word
from nomogram.sheet.style import Style


class _Entry(NamedTuple):
    number: int
    title: Block
    top: float
    page: int  # of the sheet, counted from the first page after the contents


def contents(
    entries: Sequence[tuple[int, str, int]], style: Style, name: str, sides: int
) -> list[Drawing]:
    """Each entry has a sheet's number, its title and its page, which a click opens.

    With two `sides`, a blank page is added if need be, so that each sheet starts on a front.
    """
    area = style.page.grown(-8 if style.is_card else -20 * style.enlargement)
    size = max((7.5 if style.is_card else 10) * style.enlargement, style.least_pt)
    lettering, heading = style.lettering, style.language["contents"]
    book_name = paragraph(lettering, [name], area.width, 2 * size, fonts.BOLD)
    header = stack([book_name, word(lettering, heading, 1.6 * size, fonts.BOLD)], 0.6 * size)

    pages: list[list[_Entry]] = []
    top = 0.0
    for number, title, sheet_page in entries:
        text = paragraph(lettering, [title], area.width - 1.8 * size, size)
        if top - text.height < area.bottom:
            pages.append([])
            top = area.top - header.height - 0.68 * size
        pages[-1].append(_Entry(number, text, top, sheet_page))
        top -= text.height + 0.22 * size
    if len(pages) % sides:
        pages.append([])

    drawings: list[Drawing] = []
    for page in pages:
        items: list[Item] = list(header.at(area.left, area.top) if page else ())
        links = []
        for entry in page:
            items += _line(entry, word(lettering, str(entry.number), size), area)
            box = Box(area.left, entry.top - entry.title.height, area.right, entry.top)
            links.append((box, len(pages) + entry.page))
        bookmark = "" if drawings else heading
        drawings.append(
            Drawing(
                style.page.width,
                style.page.height,
                heading,
                (Group("contents", tuple(items)),),
                style.language.code,
                bookmark,
                tuple(links),
            )
        )
    return drawings


def _line(entry: _Entry, number: Block, area: Box) -> list[Item]:
    """A title at the left, its number at the right, and dots between them."""
    baseline = entry.top - entry.title.ascent
    dots = (area.left + entry.title.width + 2, baseline), (area.right - number.width - 2, baseline)
    return [
        *entry.title.at(area.left, entry.top),
        *number.at(area.right - number.width, entry.top),
        Path(dots, HAIRLINE_MM, (0.3, 1.2)),
    ]
