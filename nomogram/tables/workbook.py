"""The worksheets of an .xlsx file, as Excel shows them."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText, TextBlock

from nomogram import limits, typed
from nomogram.errors import NomogramError
from nomogram.tables.cells import UNSAVED, Worksheet, cell_at, tidied
from nomogram.tables.number_formats import shown_number
from nomogram.tables.worksheet_xml import Facts, Merge, facts_of, parts_of

_MOST_WORKSHEETS = 50
_RAISED = str.maketrans("0123456789+-−–", typed.SUPERSCRIPTS + "⁻⁻")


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
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False, rich_text=True
        )
        parts = parts_of(archive)
        budget = _Budget()
        worksheets = []
        titles = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if wanted:
            titles = [typed.choose(wanted, [sheet.title for sheet in book.worksheets], "worksheet")]
        for title in titles[:_MOST_WORKSHEETS]:
            facts = facts_of(archive, parts[title])
            rows = dict(_rows(book[title], facts, budget))
            across = _merge(rows, facts.merges, budget)
            if rows:
                cells = tuple((line, tuple(rows[line])) for line in sorted(rows))
                hidden = frozenset(facts.hidden_lines)
                worksheets.append(
                    Worksheet(title, cells, across, hidden, facts.last_formula_column)
                )
    if not worksheets:
        raise NomogramError(f"the {'worksheet' if wanted else 'workbook'} has no cells with values")
    return worksheets


class _Budget:
    """Counts the cells of all worksheets."""

    def __init__(self) -> None:
        self.count = 0

    def spend(self, count: int) -> None:
        self.count += count
        limits.at_most(self.count, 2 * limits.FILE_CELLS, "table cells")


def _rows(sheet: Any, facts: Facts, budget: _Budget) -> Iterator[tuple[int, list[str]]]:
    """The line and texts of each filled row."""
    sheet.reset_dimensions()  # what a file states of its own size may be false
    for line, cells in enumerate(sheet.iter_rows(), 1):
        budget.spend(len(cells) or 1)
        texts = []
        for column, cell in enumerate(cells, 1):
            if (line, column) in facts.uncalculated:
                texts.append(UNSAVED)
            else:
                texts.append(_text(facts.rich_texts.get((line, column), cell.value), cell))
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            limits.at_most(len(texts), limits.TABLE_COLUMNS, "columns")
            yield line, texts


def _text(value: Any, cell: Any) -> str:
    if isinstance(value, CellRichText):
        return tidied("".join(map(_run_text, value)))
    if isinstance(value, datetime.time):  # as Excel takes a slope of 1:20 that is typed in
        return f"{value.hour}:{value:%M}" + (f":{value:%S}" if value.second else "")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else tidied(str(value))
    return shown_number(value, cell.number_format or "")


def _run_text(run: TextBlock | str) -> str:
    """Raised digits stay raised, or 10³ would be 103. A raised o is a degree sign."""
    text = str(run)
    if not isinstance(run, TextBlock) or run.font.vertAlign != "superscript":
        return text
    return "º" if text in ("o", "O") else text.translate(_RAISED)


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
