"""The contents pages of a book."""

from collections.abc import Sequence

from nomogram.drawing import HAIRLINE_MM, Box, Drawing, Group, Item, Path
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph, word
from nomogram.sheet.style import Style


def contents(entries: Sequence[str], style: Style) -> list[Drawing]:
    """Each entry gives its sheet number, and opens that sheet when clicked."""
    area = style.page.grown(-8 if style.is_card else -20 * style.enlargement)
    size = (7.5 if style.is_card else 10) * style.enlargement
    title = word(style.language["contents"], 1.6 * size, fonts.BOLD)
    pages: list[list[tuple[int, Block, float]]] = []
    top = 0.0
    for number, entry in enumerate(entries, 1):
        text = paragraph([entry], area.width - 1.8 * size, size)
        if top - text.height < area.bottom:
            pages.append([])
            top = area.top - 2.2 * title.height
        pages[-1].append((number, text, top))
        top -= text.height + 0.22 * size
    drawings: list[Drawing] = []
    for page in pages:
        items: list[Item] = list(title.at(area.left, area.top))
        links = []
        for number, text, top in page:
            label, baseline = word(str(number), size), top - text.ascent
            leader = (
                (area.left + text.width + 2, baseline),
                (area.right - label.width - 2, baseline),
            )
            items += [*text.at(area.left, top), *label.at(area.right - label.width, top)]
            items.append(Path(leader, HAIRLINE_MM, (0.3, 1.2)))
            links.append(
                (Box(area.left, top - text.height, area.right, top), len(pages) + number - 1)
            )
        name, groups = style.language["contents"], (Group("contents", tuple(items)),)
        bookmark = "" if drawings else name
        drawings.append(
            Drawing(
                style.page.width,
                style.page.height,
                name,
                groups,
                style.language.code,
                bookmark,
                tuple(links),
            )
        )
    return drawings
