"""The contents pages of a book."""

from collections.abc import Sequence

from nomogram.drawing import HAIRLINE_MM, Box, Drawing, Group, Item, Path
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph, stack, word
from nomogram.sheet.style import Style


def contents(
    entries: Sequence[tuple[int, str, int]], style: Style, name: str, sides: int
) -> list[Drawing]:
    """Each entry has a sheet's number, its title and its page, which a click opens.

    With two `sides`, the pages are made even, so that each sheet starts on a front.
    """
    area = style.page.grown(-8 if style.is_card else -20 * style.enlargement)
    size = max((7.5 if style.is_card else 10) * style.enlargement, style.least_pt)
    own = paragraph(style.lettering, [name], area.width, 2 * size, fonts.BOLD)
    title = stack(
        [own, word(style.lettering, style.language["contents"], 1.6 * size, fonts.BOLD)], 0.6 * size
    )
    pages: list[list[tuple[int, Block, float, int]]] = []
    top = 0.0
    for number, entry, target in entries:
        text = paragraph(style.lettering, [entry], area.width - 1.8 * size, size)
        if top - text.height < area.bottom:
            pages.append([])
            top = area.top - title.height - 0.68 * size
        pages[-1].append((number, text, top, target))
        top -= text.height + 0.22 * size
    drawings: list[Drawing] = []
    pages += [[]] * (len(pages) % sides)
    for page in pages:
        items: list[Item] = list(title.at(area.left, area.top) if page else ())
        links = []
        for number, text, top, target in page:
            label, baseline = word(style.lettering, str(number), size), top - text.ascent
            leader = (
                (area.left + text.width + 2, baseline),
                (area.right - label.width - 2, baseline),
            )
            items += [*text.at(area.left, top), *label.at(area.right - label.width, top)]
            items.append(Path(leader, HAIRLINE_MM, (0.3, 1.2)))
            links.append((Box(area.left, top - text.height, area.right, top), len(pages) + target))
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
