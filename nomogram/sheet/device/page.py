"""The parts on the paper, with a picture of how they go together."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.drawing import MEDIUM_MM, THIN_MM, Box, Drawing, Group, Item, Path, line, moved
from nomogram.errors import NoRoomError
from nomogram.geometry.sliding import PLAY_MM
from nomogram.layout.device import Layout
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, paragraph, row, stack, word
from nomogram.lettering.language import fill
from nomogram.plan import Plan
from nomogram.sheet import office
from nomogram.sheet.captions import Naming
from nomogram.sheet.compose import sheet_tag
from nomogram.sheet.device.parts import TAB_MM, Piece, circle
from nomogram.sheet.page import check_bar
from nomogram.sheet.style import Style

_APART_MM, _EDGE_MM = 2.5, 5.0
_NOTES_MM = {True: 60.0, False: 105.0}  # wide, beside a wheel and under a slide
_TITLE_PT = 13
_WORDS_MM = 48.0  # of the page's height, for its title, its picture and its check bar
_TOO_LARGE = "its parts do not fit on this paper"


def room_for_parts(style: Style) -> Box:
    """With no frame they may go as near the edge as a printer does, so that 200 mm fit on A4."""
    if style.is_framed:
        return style.printed_area._replace(bottom=office.block_box(style).top + 2)
    return style.page.grown(-_EDGE_MM)


def check_slide_fits(layout: Layout, style: Style) -> None:
    """Its front, its back and its slider lie side by side, along whichever way it fits."""
    room = room_for_parts(style)
    across = room.height - _WORDS_MM if layout.size_mm <= room.width else room.width
    if not layout.is_round and 3 * layout.height_mm + TAB_MM + _APART_MM > across:
        raise NoRoomError(_TOO_LARGE)


def device_page(naming: Naming, parts: Sequence[Piece], is_round: bool) -> Drawing:
    style = naming.style
    area = style.printed_area
    title = Block()
    if style.shows("title"):
        title = paragraph(style.lettering, [naming.title], area.width - 13, _TITLE_PT, fonts.BOLD)
    room = room_for_parts(style)._replace(top=area.top - title.height - 2)
    notes = [_as_a_piece(block) for block in (_assembly(style, is_round), check_bar(style, 76))]
    groups = [
        Group("sheet", (), tag=sheet_tag(naming, Plan())),
        Group("title", title.at(area.left, area.top)),
        *_packed([*parts, *notes], room),
    ]
    return Drawing(
        style.page.width, style.page.height, naming.title, (*groups,), style.language.code
    )


def _as_a_piece(block: Block) -> Piece:
    group = Group("assembly", block.at(-block.width / 2, block.height / 2))
    return Piece([group], block.width, block.height, radius=1)


def _packed(pieces: Sequence[Piece], room: Box) -> Iterator[Group]:
    """Each piece as high as it can stand, and then as far left."""
    placed: list[tuple[Piece, float, float]] = []
    for piece in pieces:
        half_width, half_height = piece.width / 2 + piece.radius, piece.height / 2 + piece.radius
        xs = np.arange(room.left + half_width, room.right - half_width + 1e-6, 1.0)[None, :]
        ys = np.arange(room.top - half_height, room.bottom + half_height - 1e-6, -1.0)[:, None]
        is_free = np.ones((ys.size, xs.size), bool)
        for other, x, y in placed:
            across = np.maximum(np.abs(xs - x) - (piece.width + other.width) / 2, 0)
            down = np.maximum(np.abs(ys - y) - (piece.height + other.height) / 2, 0)
            is_free &= np.hypot(across, down) >= piece.radius + other.radius + _APART_MM
        if not is_free.any():
            raise NoRoomError(_TOO_LARGE)
        level, column = np.unravel_index(is_free.argmax(), is_free.shape)
        placed.append((piece, float(xs[0, column]), float(ys[level, 0])))
        yield from (group.moved(*placed[-1][1:]) for group in piece.groups)


def _assembly(style: Style, is_round: bool) -> Block:
    words, width = style.language, _NOTES_MM[is_round]
    keys = ("cut_wheel", "pin_wheel", "check_wheel") if is_round else ("cut_slide", "fold_slide")
    play = [numbers.exact(PLAY_MM, words.decimal_mark)]
    steps = [
        paragraph(style.lettering, [f"{number}. ", *fill(words[key], play=play)], width)
        for number, key in enumerate(keys, 1)
    ]
    title = paragraph(style.lettering, [words["assembly"]], width, face=fonts.BOLD)
    if is_round:
        return stack([title, _wheel_picture(style), *steps], 1.5)
    return row([stack([title, *steps], 1), _slide_picture(style)], 6)


def _named(style: Style, key: str, x: float, y: float) -> tuple[Item, ...]:
    return moved(word(style.lettering, style.language[key]).items, x, y - 0.9)


def _wheel_picture(style: Style) -> Block:
    """The parts one over another, seen from a slant, with the pin above them."""

    def slanted(path: Path, level: float) -> Path:
        points = tuple((19 + x, level + 0.27 * y) for x, y in path.points)
        return path._replace(points=points, width_mm=THIN_MM)

    angles = np.linspace(0.7 * math.pi, 1.3 * math.pi, 12)
    edges = ((r, a) for r, way in ((12, 1), (8, -1)) for a in angles[::way])
    window = Path(tuple((r * math.sin(a), r * math.cos(a)) for r, a in edges), closed=True)
    label = Path(((-9, -9), (6, -9), (9, 9), (-6, 9)), closed=True)
    items: list[Item] = [line(17, 0, 21, 0, 0.7), line(19, 0, 19, -5, 0.5)]
    items += [slanted(circle(15), -11), slanted(window, -11), slanted(circle(19), -22)]
    items += [slanted(circle(1), -11), slanted(circle(1), -22), slanted(label, -32)]
    for key, level in (("pin", -2), ("cover", -11), ("base", -22), ("label", -32)):
        items += _named(style, key, 41, level)
    return Block(tuple(items), 56, 1, 35)


def _slide_picture(style: Style) -> Block:
    """The slider, half pushed into the folded sleeve."""
    items: list[Item] = [Box(0, -16, 46, 0).outline(MEDIUM_MM)]
    items += [Box(x, y, 46 - x, y + 3).outline(THIN_MM) for x, y in ((14, -7), (18, -13))]
    items.append(Path(((46, -0.8), (72, -0.8), (72, -15.2), (46, -15.2)), THIN_MM))
    items += [line(x, y, x, y - 1.5, THIN_MM) for x in range(48, 72, 2) for y in (-4, -10)]
    items += [line(74, -8, 84, -8, MEDIUM_MM), Path(((76, -7), (74, -8), (76, -9)), MEDIUM_MM)]
    items += [*_named(style, "sleeve", 0, -19), *_named(style, "slider", 50, -19)]
    return Block(tuple(items), 84, 0.5, 21)
