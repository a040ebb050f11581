"""Divide the page among the header, the scales, the legend and the check bar."""

from typing import NamedTuple

from nomogram.concessions import Concession
from nomogram.drawing import MEDIUM_MM, Box, Item, line
from nomogram.errors import NoRoomError
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph, row
from nomogram.lettering.language import fill
from nomogram.plan import CORNERS
from nomogram.sheet import office
from nomogram.sheet.captions import Naming
from nomogram.sheet.header import header, sketch_of
from nomogram.sheet.instructions import Findings
from nomogram.sheet.legend import Length, caution, legend
from nomogram.sheet.style import Style

_BAR_MM = 3.0  # the height that the check bar takes
_OVER_THE_BAR_MM = 1.2
_COLUMN_MM = 74.0  # the width of a legend at the right
_MOST_OF_THE_WIDTH = 0.4
_IN_A_CORNER = 1.6  # times that width
_BESIDE_MM = 150.0  # the width that it must leave to the scales
_BESIDE_TITLE_BLOCK_MM = 125.0  # with less room there, the legend stands over the title block
_SLIGHT_HEIGHT = 0.12  # the share that a legend at the foot may take of paper on its side
_MOST_OF_THE_HEIGHT = 0.27  # a legend at the foot that takes more is shortened
_SHORTENED = {
    Length.RUN_ON: "its notes and its tables of constants",
    Length.LEAST: "its notes, its further problems and the units of its equations",
}


class Page(NamedTuple):
    header: Block
    scales: Box  # a legend in a corner lies within it
    legend: Box  # the room kept for it; the block stands at its foot, but in a top corner
    place: str  # of the legend, one of `plan.LEGENDS`
    length: Length
    foot: Box  # of the text: the check bar stands there
    concessions: tuple[Concession, ...] = ()

    @property
    def reserved(self) -> tuple[Box, ...]:
        """What the scales' numbers and headings must keep off."""
        return (self.legend.grown(1),) if " " in self.place else ()


def divide_page(naming: Naming, findings: Findings, place: str) -> Page:
    """With the legend at the foot; or at the right, if that is asked for or pays, and it fits.

    A corner that the author asks for takes a strip across the page.
    """
    page = without_legend(naming)
    style, scales, foot = naming.style, page.scales, page.foot
    gap = _gap(style)
    if style.is_duplex:
        box = foot._replace(top=foot.bottom + caution(naming, findings, foot.width).height)
        return page._replace(legend=box, scales=scales._replace(bottom=box.top + gap))
    width = _COLUMN_MM * style.text_pt / fonts.SMALLEST_PT
    height = legend(naming, findings, foot.width, page.length).height
    # Paper on its side has width to spare, unless the scales lie level.
    pays = scales.width > scales.height and not (style.is_card or naming.geometry.is_points_chart)
    pays = pays and height > _SLIGHT_HEIGHT * scales.height and scales.width - width > _BESIDE_MM
    if height and (place == "right" or (pays and not place)):
        box = scales._replace(left=scales.right - min(width, _MOST_OF_THE_WIDTH * scales.width))
        if legend(naming, findings, box.width, page.length).height <= box.height:
            beside = scales._replace(right=box.left - 2 * gap)
            return page._replace(scales=beside, legend=box, place="right")
    place = style.legend if style.legend in CORNERS else "bottom"
    width = foot.width if place == "bottom" else min(_IN_A_CORNER * width, foot.width)
    length = page.length
    height = legend(naming, findings, width, length).height
    while height > _MOST_OF_THE_HEIGHT * scales.height and length < Length.LEAST:
        length = Length(length + 1)
        height = legend(naming, findings, width, length).height
    concessions = []
    if length != page.length:
        notice = f"the legend is too long for this paper, so it leaves out {_SHORTENED[length]}"
        concessions.append(Concession(notice))
    left = foot.right - width if place.endswith("right") else foot.left
    if place.startswith("top"):
        box = Box(left, scales.top - height, left + width, scales.top)
        scales = scales._replace(top=box.bottom - gap)
    else:
        box = Box(left, foot.top, left + width, foot.top + height)
        scales = scales._replace(bottom=max(scales.bottom, box.top + gap))
    return Page(page.header, scales, box, place, length, foot, tuple(concessions))


def without_legend(naming: Naming) -> Page:
    style = naming.style
    area = foot = style.printed_area
    lowest = area.bottom
    if style.is_framed:
        block = office.block_box(style)
        lowest = block.top + _gap(style)
        if block.left - area.left > _BESIDE_TITLE_BLOCK_MM * style.enlargement:
            foot = area._replace(right=block.left - 4)
        else:
            foot = area._replace(bottom=block.top + 2)
    if (foot.width < 60 or foot.height < 50) and not style.is_bare:
        raise NoRoomError("there is no room for the title and the legend")
    bar_mm = _BAR_MM * style.least_pt / fonts.SMALLEST_PT
    if not style.shows("bar"):
        bar_mm = 0
    elif not style.is_card:
        bar_mm += _OVER_THE_BAR_MM
        if not style.is_framed:  # the margin has room for it
            foot = foot._replace(bottom=foot.bottom - _BAR_MM)
    foot = foot._replace(top=foot.bottom + (0 if style.is_duplex else bar_mm))
    sketch = sketch_of(style)
    width = sketch.box.left - 2 * _gap(style) - area.left if sketch else area.width
    top = header(naming.title, naming.spec, style, width, has_equations=not style.is_duplex)
    under_top = min(area.top - top.height, sketch.box.bottom if sketch else area.top)
    scales = area._replace(bottom=max(foot.top, lowest), top=under_top - _gap(style))
    length = Length.RUN_ON if style.is_card else Length.FULL
    return Page(top, scales, foot, "bottom", length, foot)


def _gap(style: Style) -> float:
    return 0.4 if style.is_card else 1.5 * style.enlargement


def legend_on(page: Page, naming: Naming, findings: Findings) -> Block:
    """What the front of the sheet has of the legend."""
    if naming.style.is_duplex:
        return caution(naming, findings, page.legend.width)
    return legend(naming, findings, page.legend.width, page.length)


def has_room(naming: Naming, findings: Findings, page: Page) -> bool:
    return legend_on(page, naming, findings).height <= page.legend.height + 0.1


def check_bar(style: Style, width_mm: float) -> Block:
    """A ruler of known length, by which to check that the sheet was printed at full size."""
    if not style.shows("bar"):
        return Block()
    length = 50 if style.is_card or width_mm < 140 else 100
    items: list[Item] = [line(0, 0, length, 0, MEDIUM_MM)]
    items += [line(x, 0, x, 1.0 if x % 50 else 1.8, MEDIUM_MM) for x in range(0, length + 1, 10)]
    words = style.language["check_bar" if width_mm > 185 else "check_bar_short"]
    caption = paragraph(style.lettering, fill(words, length=[str(length)]), width_mm - length - 2)
    return row([Block(tuple(items), length, 1.8, 0), caption], 2)
