"""Put the parts of a sheet together."""

from nomogram.drawing import Drawing, Group, Item
from nomogram.errors import NoRoomError
from nomogram.graduation.model import Graduated
from nomogram.lettering.blocks import stack, word
from nomogram.plan import Plan, plan_as_data
from nomogram.reading.edge import Edge
from nomogram.reading.ink.instructions import legend_tag
from nomogram.reading.ink.steps import STEP_KEYS
from nomogram.sheet import office
from nomogram.sheet.callouts import with_callouts
from nomogram.sheet.captions import Naming
from nomogram.sheet.groups import scale_groups
from nomogram.sheet.header import header, sketch_of
from nomogram.sheet.instructions import Findings
from nomogram.sheet.laid import example_lines, foreseen_lines
from nomogram.sheet.legend import Length, legend
from nomogram.sheet.page import Page, check_bar, legend_on
from nomogram.sheet.style import Style
from nomogram.spec.written import spec_as_data
from nomogram.tags import SheetTag
from nomogram.version import VERSION


def _back(naming: Naming, findings: Findings) -> tuple[tuple[Item, ...], ...]:
    """The header and the legend of a two-sided sheet, whose back lies right of its front."""
    style = naming.style
    area = style.printed_area
    top = header(naming.title, naming.spec, style, area.width)
    left = area.left + style.page.width
    for length in Length:
        words = legend(naming, findings, area.width, length)
        rest = stack([words, check_bar(style, area.width)], 3)
        if top.height + 3 + rest.height <= area.height and top.width <= area.width + 0.1:
            return top.at(left, area.top), rest.at(left, area.top - top.height - 3)
    raise NoRoomError("there is no room for the legend on the back")


def compose(
    naming: Naming,
    findings: Findings,
    page: Page,
    graduated: Graduated,
    plan: Plan,
    edge: Edge | None = None,
) -> Drawing:
    """The whole sheet. Given an `edge` that has read its scales, the examples are drawn too."""
    style = naming.style
    area = style.printed_area
    if page.header.width > area.width + 0.1:
        raise NoRoomError("there is no room for the title and the legend")
    scales = list(scale_groups(naming, graduated, findings.takes))
    examples = findings.examples_shown(style)
    avoided = foreseen_lines(graduated.placed, examples) if naming.spec.callouts else []
    scales = with_callouts(scales, naming, graduated.placed, page, avoided)
    laid: tuple[Item, ...] = ()
    if edge:
        drawn = [item for group in scales for item in group.items]
        laid = example_lines(edge, naming.methods, examples, drawn, page.scales, style.lettering)

    block = legend_on(page, naming, findings)
    is_at_the_top = page.place.startswith("top")
    corner = (
        page.legend.left,
        page.legend.top if is_at_the_top else page.legend.bottom + block.height,
    )
    words = block.at(*corner)
    back_title: tuple[Item, ...] = ()
    if style.is_duplex:
        back_title, rest = _back(naming, findings)
    else:
        bar = check_bar(style, page.foot.width)
        rest = bar.at(page.foot.left, page.foot.bottom + bar.height)
    takes = {take: style.language[f"take_{take}"] for take in ("greater", "lesser")}
    wording = {key: style.language[key] for key in STEP_KEYS} if naming.methods else {}

    groups = (
        Group("sheet", (), tag=sheet_tag(naming, plan)),
        Group("title", (*page.header.at(area.left, area.top), *back_title)),
        Group("example", laid),  # under the scales, so that it hides no tick
        *scales,
        Group(
            "legend",
            (*words, *rest),
            tag=legend_tag(graduated.placed.branches, takes, wording, style.shows("steps")),
        ),
        *([Group("sketch", (), logo=sketch)] if (sketch := sketch_of(style)) else []),
    )
    title = naming.title
    width = 2 * style.page.width if style.is_duplex else style.page.width
    return Drawing(
        width, style.page.height, title, groups, style.language.code, is_two_sided=style.is_duplex
    )


def sheet_tag(naming: Naming, plan: Plan) -> SheetTag:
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
    items = label.at(area.right - label.width, area.top) if total > 1 and not style.is_bare else ()
    return Group("sheet-number", items)
