"""A look-up table as text for a terminal, or as pages in the style of the sheets."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nomogram import limits, units
from nomogram.drawing import HAIRLINE_MM, MEDIUM_MM, Drawing, Group, Item, line
from nomogram.errors import NomogramError
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, paragraph, symbol, word
from nomogram.lettering.language import fill
from nomogram.sheet.header import header, title_of
from nomogram.sheet.style import Style
from nomogram.studies.table import TableAxis, ValueTable, heading

_SIZE_PT = 8.0
_ROW_MM = 4.0
_PAD_MM = 3.0
_DIGITS = 4
_RULED_EVERY = 5  # rows
TextRows = list[list[str]]


class _Part(NamedTuple):
    """As much of a table as fits on a page, with its headings."""

    cells: TextRows
    stub_mm: float  # the width of the first column
    pitch_mm: float  # that of each of the others


def _grids(table: ValueTable, decimal_mark: str, size_word: str) -> Iterator[tuple[str, TextRows]]:
    """Each result's name and cells, with the headings in the first row and the first column."""

    def labels(axis: TableAxis) -> list[str]:
        if table.spec.variables[axis.name].discrete:
            return list(axis.nominals)
        values = [numbers.exact(float(f"{value:.6g}"), decimal_mark) for value in axis.values]
        named = [f"{size} ({value})" for size, value in zip(axis.nominals, values, strict=False)]
        return named or values

    def cells(values: Sequence[float]) -> list[str]:
        return ["–" if math.isnan(v) else numbers.rounded(v, _DIGITS, decimal_mark) for v in values]

    rows, *columns = table.axes
    corner = (
        f"{size_word} ({rows.name})"
        if table.spec.variables[rows.name].series and rows.nominals
        else rows.name
    )
    for name, values in table.results.items():
        top = labels(columns[0]) if columns else [name]
        body = values.reshape(len(rows.values), -1).tolist()
        grid = [[corner, *top]]
        grid += [[label, *cells(row)] for label, row in zip(labels(rows), body, strict=True)]
        yield name, grid


def as_text(table: ValueTable) -> str:
    blocks = []
    over = " and ".join(heading(table.spec, axis.name) for axis in table.axes)
    held = "".join(
        f", {heading(table.spec, name)} = {value:g}" for name, value in table.held.items()
    )
    for name, grid in _grids(table, ".", "Size"):
        grid[0][0] += "".join(f" \\ {axis.name}" for axis in table.axes[1:])
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines = ("  ".join(map(str.rjust, cells, widths)) for cells in grid)
        blocks.append("\n".join([f"{heading(table.spec, name)} by {over}{held}", *lines]))
    return "\n\n".join(blocks)


def as_pages(table: ValueTable, style: Style) -> list[Drawing]:
    """Every page repeats the title, the equations and the headings of rows and columns."""
    language, area = style.language, style.printed_area
    top = header(title_of(table.spec, style.language), table.spec, style, area.width)
    pages: list[list[Item]] = []
    free_from = 0.0  # the height below which the last page is empty
    for name, grid in _grids(table, language.decimal_mark, language["nominal"]):
        caption = _caption(table, name, style)
        height_mm = area.height - top.height - caption.height - 14
        for part in _parts(grid, height_mm, style, len(pages)):
            height = caption.height + 6 + len(part.cells) * _ROW_MM
            if free_from - height < area.bottom + 8:
                pages.append(list(top.at(area.left, area.top)))
                free_from = area.top - top.height
            pages[-1] += caption.at(area.left, free_from - 4)
            pages[-1] += _body(part, area.left, free_from - caption.height - 6, style)
            free_from -= height
    title = title_of(table.spec, language)
    drawings = []
    for number, items in enumerate(pages, 1):
        foot = _foot(language.pick(table.spec.source), f"{number}/{len(pages)}", style)
        groups = (Group("table", (*items, *foot)),)
        drawings.append(Drawing(style.page.width, style.page.height, title, groups, language.code))
    return drawings


def _parts(grid: TextRows, height_mm: float, style: Style, pages_before: int) -> Iterator[_Part]:
    """Cut a table to fit the page: into equal runs of columns, and after a ruled row."""
    width_mm = style.printed_area.width
    stub, *widths = (
        max(fonts.width_mm(cell, fonts.BOLD, _SIZE_PT) for cell in column) + _PAD_MM
        for column in zip(*grid, strict=True)
    )
    across = int((width_mm - stub) / max(widths))
    down = int(height_mm / _ROW_MM) - 1
    if min(across, down) < 1:
        raise NomogramError(f"{style.paper.name} is too small for this table")
    if down > _RULED_EVERY:
        down -= down % _RULED_EVERY
    across = math.ceil(len(widths) / math.ceil(len(widths) / across))
    pitch = min((width_mm - stub) / across, 1.6 * max(widths))
    starts = list(itertools.product(range(1, len(widths) + 1, across), range(1, len(grid), down)))
    limits.at_most(pages_before + len(starts), limits.PAGES, "pages")
    for first_column, first_row in starts:
        rows = [grid[0], *grid[first_row : first_row + down]]
        cells = [[row[0], *row[first_column : first_column + across]] for row in rows]
        yield _Part(cells, stub, pitch)


def _foot(source: str, page_number: str, style: Style) -> list[Item]:
    area = style.printed_area
    words = fill(style.language["source"], text=[source]) if source else []
    credit = paragraph(style.lettering, words, area.width - 20)
    number = word(style.lettering, page_number)
    top = area.bottom + 3
    return [*credit.at(area.left, top), *number.at(area.right - number.width, top)]


def _caption(table: ValueTable, name: str, style: Style) -> Block:
    language = style.language

    def described(name: str) -> list[str | Block]:
        variable = table.spec.variables[name]
        unit = f" ({units.pretty(variable.unit)})" if variable.unit else ""
        return [f"{language.pick(variable.label)} ", symbol(style.lettering, name, 11), unit]

    parts = described(name)
    if len(table.axes) == 2:
        rows, columns = (described(axis.name) for axis in table.axes)
        parts = fill(language["table_of"], name=parts, rows=rows, columns=columns)
    else:
        parts += ["; ", *described(table.axes[0].name)]
    for held, value in table.held.items():
        parts += ["; ", *described(held), f" = {numbers.exact(value, language.decimal_mark)}"]
    for axis in table.axes:
        series = language.pick({"en": table.spec.variables[axis.name].series})
        if axis.nominals and series:
            parts.append(f"; {series}")
    return paragraph(style.lettering, parts, style.printed_area.width, 9)


def _body(part: _Part, left: float, top: float, style: Style) -> Iterator[Item]:
    grid, stub, pitch = part
    right = left + stub + pitch * (len(grid[0]) - 1)
    for index, cells in enumerate(grid):
        y = top - index * _ROW_MM
        if index == 0 or index % _RULED_EVERY == 1:
            yield line(left, y, right, y, MEDIUM_MM if index < 2 else HAIRLINE_MM)
        for column, cell in enumerate(cells):
            face = fonts.BOLD if index == 0 or column == 0 else fonts.SANS
            text = word(style.lettering, cell, _SIZE_PT, face)
            yield from text.at(left + stub + column * pitch - 1.5 - text.width, y - 0.7)
    bottom = top - len(grid) * _ROW_MM
    yield line(left, bottom, right, bottom, MEDIUM_MM)
    yield line(left + stub, top, left + stub, bottom, HAIRLINE_MM)
