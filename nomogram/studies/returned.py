"""Give a schedule back as it came, with the answers added: as CSV, or as the user's workbook."""

import copy
import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from nomogram import limits, typed
from nomogram.errors import about
from nomogram.studies.schedule import Schedule
from nomogram.studies.spreadsheet import as_cell
from nomogram.tables.cells import UNSAVED
from nomogram.tables.workbook import merges_in, opened, parts_of

_NUMBER = r"[-+]?[\d.,]*(\d[eE][-+]?\d+)?%?"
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


class Returned(NamedTuple):
    data: bytes
    text: str = ""  # for a terminal
    notices: tuple[str, ...] = ()


def as_csv(schedule: Schedule, path: Path) -> Returned:
    """The schedule as CSV, which keeps the user's own cells, line ends and encoding."""
    worksheet = schedule.block.worksheet
    width = len(schedule.block.columns)
    delimiter = worksheet.delimiter or ","
    if worksheet.delimiter:
        _, encoding, line_end = typed.read_text(path, limits.TABLE_BYTES)
        reader = csv.reader(io.StringIO(worksheet.text), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, cells) for cells in reader]
    else:
        encoding, line_end = "utf_8_sig", "\r\n"  # a workbook is written as Excel would write it
        rows = [(n, ["" if c == UNSAVED else c for c in cells]) for n, cells in worksheet.cells]
        width = max(width, *(len(cells) for _, cells in schedule.block.rows))
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator=line_end)
    for line, cells in rows:
        written = [cell if re.fullmatch(_NUMBER, cell) else as_cell(cell, "") for cell in cells]
        if line in schedule.added:
            added = [as_cell(value, schedule.decimal_mark) for value in schedule.added[line]]
            spare = written[width:] if any(written[width:]) else []
            padded = (written + [""] * width)[:width]
            written = [*padded, *added, *spare]
        writer.writerow(written)
    text = buffer.getvalue()
    if worksheet.text.isascii() and not text.isascii() and encoding == "utf_8":
        encoding = "utf_8_sig"  # Excel needs the byte order mark to see UTF-8
    try:
        data = text.encode(encoding)
    except UnicodeEncodeError:
        data = text.encode("utf_8_sig")
    return Returned(data, text.replace(line_end, "\n").rstrip("\n"))


def as_workbook(schedule: Schedule, path: Path) -> Returned:
    import openpyxl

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
        xml = archive.read(part)
        count += sum(1 for _ in re.finditer(rb"<(?:\w+:)?(?:c|row)[ >/]", xml))
        for left, top, right, bottom in merges_in(xml):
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
    from openpyxl.utils import get_column_letter

    block = schedule.block
    widths = [len(cells) for line, cells in block.worksheet.rows() if line >= block.header[0]]
    merged = [
        merge.max_col for merge in sheet.merged_cells.ranges if merge.max_row >= block.header[0]
    ]
    width = max(*widths, *merged, len(block.columns))
    for line, values in schedule.added.items():
        model = sheet.cell(line, len(block.columns))
        for column, value in enumerate(values, width + 1):
            cell = sheet.cell(line, column)
            _put(cell, value)
            if line == block.header[0]:
                cell.font, cell.fill = copy.copy(model.font), copy.copy(model.fill)
                sheet.column_dimensions[get_column_letter(column)].width = len(str(value)) + 4


def _put(cell: Any, value: str | float) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if isinstance(value, str) and value:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
        cell.data_type = "s"  # or text that starts with = would be run as a formula
        cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
    elif not isinstance(value, str) and not math.isnan(value):
        cell.value, cell.number_format = value, "General"
