"""Divide the page, and put the parts of a sheet together."""

from typing import NamedTuple

from nomogram.drawing import MEDIUM_MM, Box, Drawing, Group, Item, line
from nomogram.errors import NoRoomError
from nomogram.graduation.model import Graduated
from nomogram.lettering.blocks import Block, paragraph, row, stack, word
from nomogram.lettering.language import fill
from nomogram.plan import Plan, plan_as_data
from nomogram.reading.edge import Edge
from nomogram.reading.ink.instructions import legend_tag
from nomogram.reading.ink.steps import STEP_KEYS
from nomogram.sheet import office
from nomogram.sheet.captions import Naming
from nomogram.sheet.groups import scale_groups
from nomogram.sheet.header import header, title_of
from nomogram.sheet.instructions import Findings
from nomogram.sheet.laid import example_lines
from nomogram.sheet.legend import NO_INSETS, Insets, caution, inset_blocks, legend, sketch_size
from nomogram.sheet.style import Style
from nomogram.spec.written import spec_as_data
from nomogram.tags import SheetTag
from nomogram.version import VERSION

_UNDER_BAR_MM = 1.3


class Page(NamedTuple):
    """`scales` is what the header and the band at the foot leave."""

    header: Block
    scales: Box
    band: Box
    insets: Insets
    voids: tuple[Box, ...] = ()  # between the scales, one for each block of the insets


def divide_page(naming: Naming, findings: Findings, insets: Insets = NO_INSETS) -> Page:
    style = naming.style
    area = band = style.printed_area
    lowest = area.bottom
    if style.is_framed:
        block = office.block_box(style)
        lowest = block.top
        is_wide = block.left - area.left > 125 * style.enlargement
        band = (
            area._replace(right=block.left - 4) if is_wide else area._replace(bottom=block.top + 2)
        )
    if band.width < 60 or band.height < 50:
        raise NoRoomError("there is no room for the title and the legend")
    top = header(naming.spec, style, area.width, has_equations=not style.is_duplex)
    foot = _foot(naming, findings, band.width, insets)
    band = band._replace(top=band.bottom + foot.height)
    gap = 0.4 if style.is_card else 1.5 * style.enlargement
    scales = area._replace(
        bottom=max(band.top, lowest + gap) + gap, top=area.top - top.height - gap
    )
    return Page(top, scales, band, insets)


def _foot(naming: Naming, findings: Findings, width_mm: float, insets: Insets) -> Block:
    """The check bar, which also rules off the scales, and the legend under it."""
    style = naming.style
    if style.is_duplex:
        return caution(naming, findings, width_mm)
    words = legend(naming, findings, width_mm, insets, style.is_card)
    gap = 0.4 if style.is_card else _UNDER_BAR_MM * style.enlargement
    return stack([_bar(style, width_mm), words], gap)


def _back(naming: Naming, findings: Findings, insets: Insets) -> tuple[tuple[Item, ...], ...]:
    """The header and the legend of a two-sided sheet, whose back lies right of its front."""
    style = naming.style
    area = style.printed_area
    top = header(naming.spec, style, area.width)
    left = area.left + style.page.width
    for is_short in (False, True):
        words = legend(naming, findings, area.width, insets, is_short)
        rest = stack([words, _bar(style, area.width)], 3)
        if top.height + 3 + rest.height <= area.height and top.width <= area.width + 0.1:
            return top.at(left, area.top), rest.at(left, area.top - top.height - 3)
    raise NoRoomError("there is no room for the legend on the back")


def _bar(style: Style, width_mm: float) -> Block:
    """A ruler of known length, by which to check that the sheet was printed at full size."""
    length = 50 if style.is_card or width_mm < 140 else 100
    items: list[Item] = [line(0, 0, length, 0, MEDIUM_MM)]
    items += [line(x, 0, x, 1.2 if x % 50 else 2.2, MEDIUM_MM) for x in range(0, length + 1, 10)]
    words = style.language["check_bar" if width_mm > 185 else "check_bar_short"]
    caption = paragraph(style.lettering, fill(words, length=[str(length)]), width_mm - length - 2)
    return row([Block(tuple(items), length, 2.2, 0), caption], 2)


def compose(
    naming: Naming,
    findings: Findings,
    page: Page,
    graduated: Graduated,
    plan: Plan,
    edge: Edge | None = None,
) -> Drawing:
    """The whole sheet. Given an `edge` that has read its scales, the examples are drawn too."""
    style, band = naming.style, page.band
    area = style.printed_area
    foot = _foot(naming, findings, band.width, page.insets)
    if page.header.width > area.width + 0.1:
        raise NoRoomError("there is no room for the title and the legend")
    scales = list(scale_groups(naming, graduated, findings.takes))
    laid: tuple[Item, ...] = ()
    if edge:
        drawn = [item for group in scales for item in group.items]
        examples = findings.examples_shown(style)
        laid = example_lines(edge, naming.methods, examples, drawn, page.scales, style.lettering)

    insets = zip(inset_blocks(naming, findings, page.insets), page.voids, strict=True)
    in_voids = [item for block, box in insets for item in block.at(box.left, box.top)]
    in_band = foot.at(band.left, band.top)
    # The steps come first, whether they stand between the scales or at the foot.
    words = (*in_voids, *in_band) if page.insets.steps else (*in_band, *in_voids)
    back_title, back = _back(naming, findings, page.insets) if style.is_duplex else ((), ())
    takes = {take: style.language[f"take_{take}"] for take in ("greater", "lesser")}
    wording = {key: style.language[key] for key in STEP_KEYS} if naming.methods else {}

    groups = (
        Group("sheet", (), tag=_sheet_tag(naming, plan)),
        Group("title", (*page.header.at(area.left, area.top), *back_title)),
        *scales,
        Group("example", laid),
        Group("legend", (*words, *back), tag=legend_tag(graduated.placed.branches, takes, wording)),
        *_sketch(naming, band),
    )
    title = title_of(naming.spec, style.language)
    width = 2 * style.page.width if style.is_duplex else style.page.width
    return Drawing(
        width, style.page.height, title, groups, style.language.code, is_two_sided=style.is_duplex
    )


def _sheet_tag(naming: Naming, plan: Plan) -> SheetTag:
    of_set = None
    if part := naming.style.part:
        whole = {key: value for key, value in spec_as_data(part.whole).items() if key != "table"}
        of_set = {"number": part.number, "of": part.total, "spec": whole}
    return SheetTag(
        spec=spec_as_data(naming.spec),
        marks={name: naming.labels(name) for name in naming.spec.variables},
        problems=naming.problems,
        names={
            name: [label for _, label in sorted(naming.names(name).items())]
            for name in naming.domain.named
        },
        set=of_set,
        plan=plan_as_data(plan),
        look=naming.style.as_keys,
        version=VERSION,
    )


def _sketch(naming: Naming, band: Box) -> list[Group]:
    """The spec's sketch, under the right end of the check bar; or nothing, if it has no room."""
    style = naming.style
    width, height = sketch_size(naming, band.width)
    if not style.sketch or not width:
        return []
    top = band.top - _bar(style, band.width).height - _UNDER_BAR_MM * style.enlargement
    picture = style.sketch.placed(band.right - width, top - height, width / style.sketch.box.width)
    return [Group("sketch", (), logo=picture)]


def has_room(naming: Naming, findings: Findings, page: Page) -> bool:
    foot = _foot(naming, findings, page.band.width, page.insets)
    blocks = zip(inset_blocks(naming, findings, page.insets), page.voids, strict=True)
    fits = all(block.height <= void.height + 0.1 for block, void in blocks)
    return fits and foot.height <= page.band.height + 0.1


def stamp(style: Style, title: str, number: int, total: int) -> Group:
    """The frame and title block, or in a book without them, the sheet number."""
    sheet = f"{number}/{total}"
    if style.is_framed:
        fields = {
            key: style.language.pick(text) for key, text in style.office.items() if key != "logo"
        }
        if "number" in fields:
            fields["number"] = fields["number"].replace("{n}", str(number))
        defaults = {"title": title, "type": style.language["default_type"], "sheet": sheet}
        return office.frame_and_block(style, defaults | fields)
    label = word(style.lettering, sheet)
    area = style.printed_area
    items = label.at(area.right - label.width, area.top) if total > 1 else ()
    return Group("sheet-number", items)
