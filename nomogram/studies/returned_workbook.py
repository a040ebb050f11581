"""Give a schedule back as the user's workbook, or as a new one, with the answers added."""

import copy
import io
import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.dimensions import ColumnDimension

from nomogram import limits, typed
from nomogram.errors import about
from nomogram.studies.returned import Returned
from nomogram.studies.schedule import Schedule
from nomogram.tables.workbook import opened
from nomogram.tables.worksheet_xml import facts_of, parts_of

# What openpyxl does not write back, by the folder of the workbook that holds it.
_LOST = {
    "xl/charts/": "some of the look of its charts",
    "xl/vbaProject": "its macros",
    "xl/slicers/": "its slicers",
    "xl/threadedComments/": "its threads of comments",
    "xl/ctrlProps/": "its form controls",
    "xl/activeX/": "its form controls",
    "xl/embeddings/": "its embedded objects",
    "xl/diagrams/": "its diagrams",
    "xl/connections": "its data connections",
    "xl/richData/": "its pictures in cells",
    "customXml/": "its custom XML",
}


def as_workbook(schedule: Schedule, path: Path) -> Returned:
    worksheet = schedule.block.worksheet
    buffer = io.BytesIO()
    if worksheet.delimiter:
        book = openpyxl.Workbook()
        for line, cells in worksheet.rows():
            for column, cell in enumerate(cells, 1):
                _put(book.active.cell(line, column), _typed(cell, schedule.decimal_mark))
        _add_answers(book.active, schedule)
        book.save(buffer)
        return Returned(buffer.getvalue())
    data = typed.read_bytes(path, limits.TABLE_BYTES)
    with about(str(path)), opened(data) as archive:
        _check_size(archive)
        book = openpyxl.load_workbook(io.BytesIO(data), rich_text=True)
        _add_answers(book[worksheet.title], schedule)
        book.save(buffer)
        lost = "; ".join(dict.fromkeys(_lost(archive)))
    notices = (f"the new workbook lacks {lost}",) if lost else ()
    return Returned(buffer.getvalue(), notices=notices)


def _check_size(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook too large to write back, which holds all its cells at once, even merged."""
    count = 0
    for part in parts_of(archive).values():
        facts = facts_of(archive, part)
        count += facts.size
        for left, top, right, bottom in facts.merges:
            count += (right - left + 1) * (bottom - top + 1)
    limits.at_most(count, limits.WORKBOOK_CELLS, "cells to write back; write a .csv instead")


def _lost(archive: zipfile.ZipFile) -> Iterator[str]:
    for name in archive.namelist():
        yield from (words for folder, words in _LOST.items() if name.startswith(folder))
        if name.startswith("xl/drawings/drawing") and b":sp" in archive.read(name):
            yield "its shapes and text boxes"
        if name.startswith("xl/worksheets/sheet"):
            xml = archive.read(name)
            if b"<extLst" in xml:
                yield "its sparklines and newer kinds of formatting"
            if re.search(rb"<f[ >]", xml):
                yield "the saved values of its formulas, which are calculated again when it opens"


def _typed(cell: str, mark: str) -> str | float:
    """A plain number as a number. An identifier such as 007 stays text."""
    is_plain = re.fullmatch(rf"-?(?:0|[1-9]\d{{0,14}})(?:{re.escape(mark)}\d+)?", cell)
    return float(cell.replace(",", ".")) if is_plain else cell


def _add_answers(sheet: Any, schedule: Schedule) -> None:
    block = schedule.block
    header_line = block.header[0]
    first = _last_column_in_use(sheet, schedule) + 1
    for line, values in schedule.added.items():
        for column, value in enumerate(values, first):
            if value != "":
                _put(sheet.cell(line, column), value)
    model = sheet.cell(header_line, len(block.columns))
    for column, heading in enumerate(schedule.added[header_line], first):
        cell = sheet.cell(header_line, column)
        cell.font, cell.fill = copy.copy(model.font), copy.copy(model.fill)
        _show_column(sheet, column, len(str(heading)) + 4)


def _last_column_in_use(sheet: Any, schedule: Schedule) -> int:
    """From the header down. A formula is in use even if it shows nothing."""
    block = schedule.block
    top = block.header[0]
    widths = [len(cells) for line, cells in block.worksheet.rows() if line >= top]
    merged = [merge.max_col for merge in sheet.merged_cells.ranges if merge.max_row >= top]
    return max(*widths, *merged, len(block.columns), block.worksheet.last_formula_column)


def _show_column(sheet: Any, column: int, width: float) -> None:
    """Give a column its own width, in view. Any run of columns that held it is cut in two."""
    dimensions = sheet.column_dimensions
    for letter, run in list(dimensions.items()):
        run.reindex()
        if not run.min <= column <= run.max:
            continue
        del dimensions[letter]
        for low, high in ((run.min, column - 1), (column + 1, run.max)):
            if low <= high:
                part = copy.copy(run)
                part.index, part.min, part.max = get_column_letter(low), low, high
                dimensions[part.index] = part
    letter = get_column_letter(column)
    dimensions[letter] = ColumnDimension(sheet, letter, width=width)


def _put(cell: Any, value: str | float) -> None:
    if isinstance(value, str) and value:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
        cell.data_type = "s"  # or text that starts with = would be run as a formula
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    elif not isinstance(value, str) and not math.isnan(value):
        cell.value = value
        if cell.has_style:
            cell.number_format = "General"
