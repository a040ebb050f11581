"""Arrange the legend: in the columns of a band under the scales, and in voids between them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, stack
from nomogram.sheet.captions import Naming
from nomogram.sheet.instructions import Findings
from nomogram.sheet.paragraphs import Writer

_COLUMN_MM = 53.0
_GUTTER_MM = 5.0
_GAP_MM = 1.3
_INSET_STEPS_MM = (96.0, 76.0)
_INSET_PROBLEMS_MM = (68.0, _COLUMN_MM)
_SKETCH_MM = (44.0, 24.0)  # at most
_SKETCH_CLEAR_MM = 3.0


class Insets(NamedTuple):
    """What of the legend stands between the scales, in place of the band at the foot."""

    tables: bool = False
    further_problems: bool = False
    steps: bool = False
    small_print: bool = False  # with the errors; it leaves the whole band to the steps
    width_mm: float = 0.0  # of each inset but the tables


NO_INSETS = Insets()


def inset_choices(naming: Naming) -> list[Insets]:
    """The ways to inset the legend. Those that leave the scales most height come first."""
    scale = naming.style.text_pt / fonts.SMALLEST_PT
    tables = Insets(tables=True)
    if not naming.methods:
        return [tables]
    problems = tables._replace(further_problems=True)
    return [
        *(problems._replace(steps=True, width_mm=scale * width) for width in _INSET_STEPS_MM),
        problems._replace(small_print=True, width_mm=scale * _INSET_PROBLEMS_MM[0]),
        *(problems._replace(width_mm=scale * width) for width in _INSET_PROBLEMS_MM),
        tables,
    ]


def inset_blocks(naming: Naming, findings: Findings, insets: Insets) -> list[Block]:
    scale = naming.style.text_pt / fonts.SMALLEST_PT
    writer = Writer(naming, findings, _COLUMN_MM * scale)
    wide = Writer(naming, findings, insets.width_mm)
    columns: list[Iterable[Block]] = []
    if insets.steps:
        columns.append([wide.steps(), *wide.further_problems()])
    elif insets.further_problems:
        columns.append(wide.further_problems())
    if insets.small_print:
        columns += [wide.cautions(), wide.small_print()]
    if insets.tables:
        columns += [writer.coefficients(), map(writer.example, writer.tabled_examples())]
    stacks = (stack(blocks, _GAP_MM * scale) for blocks in columns)
    return [block for block in stacks if block.items]


def caution(naming: Naming, findings: Findings, width_mm: float) -> Block:
    writer = Writer(naming, findings, width_mm)
    return writer.text(writer.caution(), fonts.BOLD)


def sketch_size(naming: Naming, width_mm: float) -> tuple[float, float]:
    """The size of the sketch at the legend's top right. A card or a lone column has no room."""
    style, sketch = naming.style, naming.style.sketch
    if not sketch or style.is_card or style.is_duplex or _columns(naming, width_mm)[0] < 2:
        return 0.0, 0.0
    times = style.enlargement * min(
        _SKETCH_MM[0] / sketch.box.width, _SKETCH_MM[1] / sketch.box.height
    )
    return times * sketch.box.width, times * sketch.box.height


def _columns(naming: Naming, width_mm: float) -> tuple[int, float, float]:
    """The number of the legend's columns, their width, and that of the gutters."""
    scale = naming.style.text_pt / fonts.SMALLEST_PT
    gutter = _GUTTER_MM * scale
    count = min(max(int((width_mm + gutter) / (_COLUMN_MM * scale + gutter)), 1), 5)
    return count, (width_mm + gutter) / count - gutter, gutter


def legend(
    naming: Naming, findings: Findings, width_mm: float, insets: Insets, is_short: bool
) -> Block:
    """Any steps stand at the top left, two columns wide. The rest fills the columns evenly."""
    if is_short:
        return stack(Writer(naming, findings, width_mm).short_blocks(), 0.5)
    count, column_mm, gutter = _columns(naming, width_mm)
    gap = _GAP_MM * naming.style.text_pt / fonts.SMALLEST_PT
    tops = [0.0] * count  # how far down each column starts
    steps = Block()
    sketch_width, sketch_height = sketch_size(naming, width_mm)
    blocks = [b for b in _in_band(Writer(naming, findings, column_mm), insets) if b.items]
    if naming.methods and not insets.steps:
        free = width_mm - sketch_width - gutter if sketch_width else width_mm
        wide = min(2 * column_mm + gutter, free) if blocks else free
        steps = Writer(naming, findings, wide).steps()
        tops[:2] = [steps.height + 1.5 * gap for _ in tops[:2]]
    if sketch_height:
        tops[-1] = max(tops[-1], sketch_height + _SKETCH_CLEAR_MM)
    # The text starts beside the steps, and ends under them.
    order = [*range(2, count), *range(min(2, count))] if steps.items else list(range(count))
    shares = _shared_out(blocks, [tops[column] for column in order], gap)
    items = list(steps.at(0, 0))
    height = max(steps.height, sketch_height)
    for column, share in zip(order, shares, strict=True):
        if share:
            filled = stack(share, gap)
            items += filled.at(column * (column_mm + gutter), -tops[column])
            height = max(height, tops[column] + filled.height)
    return Block(tuple(items), width_mm, 0, height)


def _in_band(writer: Writer, insets: Insets) -> Iterator[Block]:
    if insets.small_print:
        return
    if not insets.further_problems:
        yield from writer.further_problems()
    yield from writer.cautions()
    if not insets.tables:
        yield from map(writer.example, writer.tabled_examples())
        yield from writer.coefficients()
    yield from writer.small_print()


def _shared_out(
    blocks: Sequence[Block], tops: Sequence[float], gap: float
) -> list[Sequence[Block]]:
    """Share the blocks in order among columns that start at `tops`, as evenly as may be."""
    reach = [0.0, *itertools.accumulate(block.height + gap for block in blocks)]

    def unevenness(cuts: Sequence[int]) -> tuple[float, float]:
        spans = itertools.pairwise((0, *cuts, len(blocks)))
        ends = [
            top + reach[end] - reach[start] for top, (start, end) in zip(tops, spans, strict=True)
        ]
        return round(max(ends), 1), sum(end * end for end in ends)

    choices = itertools.combinations_with_replacement(range(len(blocks) + 1), len(tops) - 1)
    cuts = min(itertools.islice(choices, 20_000), key=unevenness)
    return [blocks[start:end] for start, end in itertools.pairwise((0, *cuts, len(blocks)))]
