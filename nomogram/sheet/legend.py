"""The legend: one ruled block with all the text of a sheet, in one order, in one or more panes."""

import itertools
from collections.abc import Sequence
from enum import IntEnum

from nomogram.drawing import HAIRLINE_MM, THIN_MM, Item, line
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block
from nomogram.sheet.captions import Naming
from nomogram.sheet.instructions import Findings
from nomogram.sheet.paragraphs import Writer

_PANE_MM = 58.0  # the least width of a pane, at the usual size of type
_MOST_PANES = 5
_PADDING_MM = 1.6
_UNDER_A_CARDS_RULE_MM = 0.5
_GAP_MM, _GAP_ON_A_CARD_MM = 1.1, 0.4  # between two parts


class Length(IntEnum):
    FULL = 0
    RUN_ON = 1  # as on a card: running text, without the notes and the tables of constants
    LEAST = 2  # and without the further problems and the units of the equations


def caution(naming: Naming, findings: Findings, width_mm: float) -> Block:
    writer = Writer(naming, findings, width_mm)
    return writer.text(writer.caution(), fonts.BOLD)


def legend(naming: Naming, findings: Findings, width_mm: float, length: Length) -> Block:
    """The parts run down each pane in turn, and the panes are as nearly level as may be."""
    style = naming.style
    scale = style.text_pt / fonts.SMALLEST_PT
    # A card spares its room: it has a rule over its text, and the check bar under it.
    padding = 0 if style.is_card else _PADDING_MM * scale
    over = _UNDER_A_CARDS_RULE_MM if style.is_card else padding
    gap = _GAP_ON_A_CARD_MM if style.is_card else _GAP_MM * scale
    widths = _pane_widths(naming, width_mm) if length == Length.FULL else [width_mm]

    def parts_at(width: float) -> list[Block]:
        writer = Writer(naming, findings, width - 2 * padding)
        if length == Length.FULL:
            return writer.parts()
        return writer.parts_run_on(is_least=length == Length.LEAST)

    by_width = {width: parts_at(width) for width in set(widths)}
    if not any(part.height for part in by_width[widths[0]]):
        return Block()
    panes = _shared_out([by_width[width] for width in widths], gap)
    height = max(_height(pane, gap) for pane in panes) + over + padding
    items: list[Item] = []
    left = 0.0
    for width, pane in zip(widths, panes, strict=True):
        top = -over
        for part in pane:
            items += part.at(left + padding, top)
            top -= part.height + gap
        if left and pane:
            items.append(line(left, 0, left, -height, HAIRLINE_MM))
        left += width
    corners = [(0.0, 0.0), (width_mm, 0.0), (width_mm, -height), (0.0, -height), (0.0, 0.0)]
    rules = [line(*start, *end, THIN_MM) for start, end in itertools.pairwise(corners)]
    if not style.is_bare:
        items += rules[:1] if style.is_card else rules
    return Block(tuple(items), width_mm, 0, height)


def _pane_widths(naming: Naming, width_mm: float) -> list[float]:
    """Steps stand in a first pane of double width, so that their example fits beside them."""
    least = _PANE_MM * naming.style.text_pt / fonts.SMALLEST_PT
    count = min(max(int(width_mm / least), 1), _MOST_PANES if naming.style.shows("steps") else 2)
    each = width_mm / count
    if naming.methods and count > 1:
        return [2 * each, *[each] * (count - 2)]
    return [each] * count


def _height(parts: Sequence[Block], gap: float) -> float:
    return sum(part.height + gap for part in parts) - gap


def _shared_out(settings: Sequence[Sequence[Block]], gap: float) -> list[list[Block]]:
    """Share the parts in order among the panes. `settings` has them all as set for each pane."""
    present = [index for index, part in enumerate(settings[0]) if part.height]

    def panes(cuts: Sequence[int]) -> list[list[Block]]:
        spans = itertools.pairwise((0, *cuts, len(present)))
        return [
            [parts[index] for index in present[start:end]]
            for parts, (start, end) in zip(settings, spans, strict=True)
        ]

    def unevenness(cuts: Sequence[int]) -> tuple[float, float]:
        heights = [_height(pane, gap) for pane in panes(cuts)]
        return round(max(heights), 1), sum(height * height for height in heights)

    # The first part, which says how to read the sheet, stands in the first pane.
    choices = itertools.combinations_with_replacement(range(1, len(present) + 1), len(settings) - 1)
    return panes(min(choices, key=unevenness))
