"""A drawing office's frame (after ISO 5457) and title block (after ISO 7200)."""

from collections.abc import Mapping

from nomogram.drawing import THICK_MM, Box, Group, Item, line
from nomogram.errors import NoRoomError, TextError
from nomogram.lettering import fonts
from nomogram.lettering.blocks import paragraph, word
from nomogram.sheet.style import Style

BLOCK_WIDTH_MM, BLOCK_HEIGHT_MM = 180.0, 27.0
_FRAME_MM = 0.7
# Each field's left, bottom, right and top within the block.
_CELLS = {
    "owner": (0, 0, 42, 27),
    "type": (42, 18, 88, 27),
    "drawn_by": (88, 18, 134, 27),
    "approved_by": (134, 18, 180, 27),
    "title": (42, 0, 116, 18),
    "number": (116, 9, 180, 18),
    "revision": (116, 0, 131, 9),
    "date": (131, 0, 162, 9),
    "sheet": (162, 0, 180, 9),
}


def block_box(style: Style) -> Box:
    frame = style.frame
    if frame.width < BLOCK_WIDTH_MM:
        raise NoRoomError(f"a title block is {BLOCK_WIDTH_MM:g} mm wide")
    height = BLOCK_HEIGHT_MM * style.least_pt / fonts.SMALLEST_PT
    return Box(frame.right - BLOCK_WIDTH_MM, frame.bottom, frame.right, frame.bottom + height)


def frame_and_block(style: Style, fields: Mapping[str, str]) -> Group:
    frame, block = style.frame, block_box(style)
    x, y = style.page.width / 2, style.page.height / 2
    items: list[Item] = [
        frame.outline(_FRAME_MM),
        block.outline(_FRAME_MM),
        line(x, frame.bottom - 5, x, frame.bottom + 2.5 * (x < block.left), _FRAME_MM),
        line(x, frame.top + 5, x, frame.top - 2.5, _FRAME_MM),
        line(frame.left - 5, y, frame.left + 2.5, y, _FRAME_MM),
        line(frame.right + 5, y, frame.right - 2.5, y, _FRAME_MM),
    ]
    grown, logo = block.height / BLOCK_HEIGHT_MM, style.logo

    def across(x: float) -> float:
        """Larger type widens the small boxes at the title's expense."""
        is_small = x in (116, 131, 162)
        return block.right - (BLOCK_WIDTH_MM - x) * (min(grown, 1.6) if is_small else 1)

    for key, (left, bottom, right, top) in _CELLS.items():
        cell = Box(
            across(left), block.bottom + grown * bottom, across(right), block.bottom + grown * top
        )
        label = word(style.lettering, style.language[key])
        if grown > 1 and label.width > cell.width - 1:
            raise TextError("title block: its boxes cannot hold this size of type")
        items += [cell.outline(THICK_MM), *label.at(cell.left + 1, cell.top - 0.8)]
        face = fonts.BOLD if key in ("owner", "title", "number") else fonts.SANS
        room = cell.grown(-1)._replace(top=cell.top - 3.6 * grown, bottom=cell.bottom + 0.5)
        has_logo = logo and key == "owner"
        texts = (
            paragraph(style.lettering, [fields.get(key, "")], room.width, size, face)
            for size in (10, 8.5, 7)
        )
        most = room.height / (2 if has_logo else 1)
        text = next((t for t in texts if t.height <= most and t.width <= room.width), None)
        if text is None:
            raise TextError(f"title block: the {key} is too long for its box; shorten it")
        if logo and has_logo:
            free = room._replace(bottom=room.bottom + text.height + 0.5).grown(-0.7)
            scale = min(free.width / logo.box.width, free.height / logo.box.height)
            spare = free.width - scale * logo.box.width, free.height - scale * logo.box.height
            logo = logo.placed(free.left + spare[0] / 2, free.bottom + spare[1] / 2, scale)
            items += text.at(
                room.left + (room.width - text.width) / 2, room.bottom + text.height + 0.5
            )
        else:
            items += text.at(room.left, room.top - (room.height - text.height) / 2)
    return Group("frame", tuple(items), logo=logo)
