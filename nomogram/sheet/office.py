"""A drawing office's frame (after ISO 5457) and title block (after ISO 7200)."""

from collections.abc import Mapping

from nomogram.drawing import THICK_MM, Box, Group, Item, Logo, line
from nomogram.errors import NoRoomError, TextError
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph, word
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
_SMALL_CELL_LEFTS = [_CELLS[key][0] for key in ("revision", "date", "sheet")]


def block_box(style: Style) -> Box:
    frame = style.frame
    if frame.width < BLOCK_WIDTH_MM:
        raise NoRoomError(f"a title block is {BLOCK_WIDTH_MM:g} mm wide")
    height = BLOCK_HEIGHT_MM * style.least_pt / fonts.SMALLEST_PT
    return Box(frame.right - BLOCK_WIDTH_MM, frame.bottom, frame.right, frame.bottom + height)


def frame_and_block(style: Style, fields: Mapping[str, str]) -> Group:
    block = block_box(style)
    items: list[Item] = [style.frame.outline(_FRAME_MM), block.outline(_FRAME_MM)]
    items += _centring_marks(style, block)
    enlargement = block.height / BLOCK_HEIGHT_MM
    placed_logo = None
    for key in _CELLS:
        cell = _cell(key, block, enlargement)
        label = word(style.lettering, style.language[key])
        if enlargement > 1 and label.width > cell.width - 1:
            raise TextError("title block: its boxes cannot hold this size of type")
        items += [cell.outline(THICK_MM), *label.at(cell.left + 1, cell.top - 0.8)]
        room = cell.grown(-1)._replace(top=cell.top - 3.6 * enlargement, bottom=cell.bottom + 0.5)
        if style.logo and key == "owner":  # the name stands under the logo
            text = _fitted(style, key, fields.get(key, ""), room.width, room.height / 2)
            text_top = room.bottom + text.height + 0.5
            placed_logo = _centred(style.logo, room._replace(bottom=text_top).grown(-0.7))
            items += text.at(room.left + (room.width - text.width) / 2, text_top)
        else:
            text = _fitted(style, key, fields.get(key, ""), room.width, room.height)
            items += text.at(room.left, room.top - (room.height - text.height) / 2)
    return Group("frame", tuple(items), logo=placed_logo)


def _centring_marks(style: Style, block: Box) -> list[Item]:
    """A mark at the middle of each side. That at the foot does not run on into the title block."""
    frame = style.frame
    x, y = style.page.width / 2, style.page.height / 2
    into_foot = 2.5 if x < block.left else 0.0
    return [
        line(x, frame.bottom - 5, x, frame.bottom + into_foot, _FRAME_MM),
        line(x, frame.top + 5, x, frame.top - 2.5, _FRAME_MM),
        line(frame.left - 5, y, frame.left + 2.5, y, _FRAME_MM),
        line(frame.right + 5, y, frame.right - 2.5, y, _FRAME_MM),
    ]


def _cell(key: str, block: Box, enlargement: float) -> Box:
    """A field's box on the page. Larger type widens the small boxes at the title's expense."""

    def across(x: float) -> float:
        widening = min(enlargement, 1.6) if x in _SMALL_CELL_LEFTS else 1
        return block.right - (BLOCK_WIDTH_MM - x) * widening

    def up(y: float) -> float:
        return block.bottom + enlargement * y

    left, bottom, right, top = _CELLS[key]
    return Box(across(left), up(bottom), across(right), up(top))


def _fitted(style: Style, key: str, text: str, width_mm: float, height_mm: float) -> Block:
    """A field's text, in the largest size that fits."""
    face = fonts.BOLD if key in ("owner", "title", "number") else fonts.SANS
    for size_pt in (10, 8.5, 7):
        block = paragraph(style.lettering, [text], width_mm, size_pt, face)
        if block.height <= height_mm and block.width <= width_mm:
            return block
    raise TextError(f"title block: the {key} is too long for its box; shorten it")


def _centred(logo: Logo, room: Box) -> Logo:
    scale = min(room.width / logo.box.width, room.height / logo.box.height)
    left = room.left + (room.width - scale * logo.box.width) / 2
    bottom = room.bottom + (room.height - scale * logo.box.height) / 2
    return logo.placed(left, bottom, scale)
