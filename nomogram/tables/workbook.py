"""The worksheets of an .xlsx file, as Excel shows them."""

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from nomogram import limits, typed
from nomogram.errors import NomogramError
from nomogram.tables.cells import UNSAVED, Worksheet, cell_at, tidied
from nomogram.tables.number_formats import shown_number

_MOST_WORKSHEETS = 50
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell [^<>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row r=["'](\d+)[^<>]* hidden=["'](?:1|true)""")
Merge = tuple[int, int, int, int]  # its first column and line, and its last; all from 1


@contextmanager
def opened(data: bytes) -> Iterator[zipfile.ZipFile]:
    """Within this, whatever a damaged or oversized workbook raises is a refusal."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            # zipfile gives no more of a member than the size that it states.
            size = sum(member.file_size for member in archive.infolist())
            limits.at_most(size, limits.UNPACKED_BYTES, "bytes when unpacked")
            yield archive
    except NomogramError:
        raise
    except Exception:  # a damaged archive may raise nearly anything, from zlib to the XML parser
        raise NomogramError(
            "this is not an .xlsx workbook that opens; save it again, or as CSV"
        ) from None


def worksheets_in(data: bytes, wanted: str) -> list[Worksheet]:
    """The worksheet that is `wanted`, or else all that are visible and have cells."""
    with opened(data) as archive:
        import openpyxl

        def loaded(data_only: bool) -> Any:
            file = io.BytesIO(data)
            return openpyxl.load_workbook(file, True, data_only=data_only, keep_links=False)

        book = loaded(data_only=True)
        parts = parts_of(archive)
        budget = _Budget()
        worksheets = []
        titles = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if wanted:
            titles = [typed.choose(wanted, [sheet.title for sheet in book.worksheets], "worksheet")]
        formulas = None
        for title in titles[:_MOST_WORKSHEETS]:
            xml = archive.read(parts[title])
            written = None
            if _FORMULA.search(xml):
                formulas = formulas or loaded(data_only=False)
                written = formulas[title]
            rows = dict(_rows(book[title], written, budget))
            across = _merge(rows, merges_in(xml), budget)
            hidden = frozenset(map(int, _HIDDEN_ROW.findall(xml)))
            if rows:
                cells = tuple((line, tuple(rows[line])) for line in sorted(rows))
                worksheets.append(Worksheet(title, cells, across, hidden))
    if not worksheets:
        raise NomogramError(f"the {'worksheet' if wanted else 'workbook'} has no cells with values")
    return worksheets


def parts_of(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file of each worksheet. openpyxl tells of merged cells only once it has loaded all."""
    targets = {
        relation.get("Id"): posixpath.normpath(posixpath.join("/xl", relation.get("Target", "")))
        for relation in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {sheet.attrib["name"]: targets[sheet.get(_RELATION)].lstrip("/") for sheet in sheets}


def merges_in(xml: bytes) -> list[Merge]:
    from openpyxl.utils import range_boundaries

    return [range_boundaries(cells.decode()) for cells in _MERGED.findall(xml)]


class _Budget:
    """Counts the cells of all worksheets."""

    def __init__(self) -> None:
        self.count = 0

    def spend(self, count: int) -> None:
        self.count += count
        limits.at_most(self.count, 2 * limits.FILE_CELLS, "table cells")


def _rows(sheet: Any, formulas: Any, budget: _Budget) -> Iterator[tuple[int, list[str]]]:
    """The line and texts of each filled row. `formulas` is the worksheet as typed, or None."""
    for version in filter(None, (sheet, formulas)):
        version.reset_dimensions()  # what a file states of its own size may be false
    typed_rows = formulas.iter_rows() if formulas else None
    for line, cells in enumerate(sheet.iter_rows(), 1):
        budget.spend(len(cells) or 1)
        texts = list(map(_text, cells))
        for column, cell in enumerate(next(typed_rows) if typed_rows else ()):
            is_empty = cells[column].value is None and cells[column].data_type == "n"
            if cell.data_type == "f" and is_empty:
                texts[column] = UNSAVED
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            limits.at_most(len(texts), limits.TABLE_COLUMNS, "columns")
            yield line, texts


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.time):  # as Excel takes a slope of 1:20 that is typed in
        return f"{value.hour}:{value:%M}" + (f":{value:%S}" if value.second else "")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else tidied(str(value))
    return shown_number(value, cell.number_format or "")


def _merge(
    rows: dict[int, list[str]], merges: Sequence[Merge], budget: _Budget
) -> dict[tuple[int, int], str]:
    """Fill merged cells downward, in the rows that have anything. Returns what runs across."""
    across: dict[tuple[int, int], str] = {}
    last_line = max(rows, default=0)
    width = max(map(len, rows.values()), default=0)
    for left, top, right, bottom in merges:
        text = cell_at(rows.get(top, []), left - 1)
        if not text:
            continue
        lines, columns = range(top, min(bottom, last_line) + 1), range(left, min(right, width))
        budget.spend(len(lines) * (len(columns) + 1))
        for line in (line for line in lines if line in rows):
            rows[line] += [""] * (left - len(rows[line]))
            rows[line][left - 1] = text
            across |= {(line, column): text for column in columns}
    return across
