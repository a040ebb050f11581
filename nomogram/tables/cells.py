"""The cells of a CSV or .xlsx file, as text."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from nomogram import limits, typed
from nomogram.errors import NomogramError

DELIMITERS = "\t;|,"
FLAGS = ("misprint", "skip", "ignore")  # a column that marks rows to leave out
_UNSET = ("", "no", "n", "false", "falso", "0", "-")
# Dashes, and what a spreadsheet shows for an error in any language: #N/A, #¡VALOR!, ####.
_BLANK = re.compile(r"[-—.…?*]*|n[./]?[ad]\.?|nan|null|none|#+|#[^\s#]+[!?]|#n/[adv]|#nv", re.I)
Row = tuple[int, tuple[str, ...]]  # its line, and its cells


class Source(NamedTuple):
    """The text of a CSV file, or the rows of a workbook's first sheet."""

    text: str = ""
    sheet: tuple[Row, ...] = ()
    unread: tuple[str, ...] = ()  # the workbook's other sheets

    @property
    def delimiters(self) -> Iterable[str]:
        return DELIMITERS if self.text else [""]

    def rows(self, delimiter: str, most: int | None = None) -> Iterator[Row]:
        """Those that are not empty, among the first `most` lines."""
        yield from self.sheet[:most]
        reader = csv.reader(
            io.StringIO(self.text), delimiter=delimiter or ",", skipinitialspace=True
        )
        try:
            for cells in reader:
                if most and reader.line_num > most:
                    return
                limits.at_most(len(cells), limits.TABLE_COLUMNS, "columns")
                if any(tidy := tuple(map(_tidy, cells))):
                    yield reader.line_num, tidy
        except csv.Error as error:
            if not most:
                raise NomogramError(f"line {reader.line_num}: {error}") from None


def _tidy(cell: str) -> str:
    """Without the apostrophe, or the ="…", by which a spreadsheet keeps text as text."""
    text = typed.plain(cell)
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' else text.removeprefix("'")


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(cell))


def is_set(flag: str) -> bool:
    return flag.lower() not in _UNSET


def read_source(path: Path) -> Source:
    data = typed.read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise NomogramError("this is an old or a locked workbook; save it as .xlsx or as CSV")
    text = typed.decode(data)
    limits.at_most(text.count("\n"), limits.TABLE_CELLS + 100, "rows")
    limits.at_most(max(map(text.count, DELIMITERS)), limits.FILE_CELLS, "table cells")
    return Source(text)


def _workbook(data: bytes) -> Source:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile gives no more of a member than the size that it states.
            size = sum(member.file_size for member in archive.infolist())
        limits.at_most(size, limits.UNPACKED_BYTES, "bytes when unpacked")
        import openpyxl

        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for index, sheet in enumerate(sheets[:3]):
                if rows := tuple(_sheet_rows(sheet)):
                    unread = (s.title for s in sheets[index + 1 :] if s.max_row != 1)
                    return Source(sheet=rows, unread=tuple(unread))
    except NomogramError:
        raise
    except Exception:  # a damaged archive may raise nearly anything, from zlib to the XML parser
        raise NomogramError(
            "this is not an .xlsx workbook that opens; save it again, or as CSV"
        ) from None
    raise NomogramError("the workbook has no cells with values")


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # what a file states of its own size may be false
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells) or 1
        limits.at_most(count, 2 * limits.FILE_CELLS, "table cells")
        if any(texts := tuple(map(_cell_text, cells))):
            limits.at_most(len(texts), limits.TABLE_COLUMNS, "columns")
            yield line, texts


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return "" if cell.value is None else _tidy(str(cell.value))
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * cell.value:.14g}%"
    return f"{cell.value:.14g}"


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that some number uses in a way that cannot be a mark of thousands.

    Semicolons suggest decimal commas, so with them and no such number, 1.250 is not taken for 1¼.
    """
    marks = {
        found[1]
        for cell in set(cells)
        if (found := re.search(r"([.,])\d+(?:[eE][-+]?\d+)?$", cell))
        and not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", cell)
    }
    if len(marks) == 1 and delimiter:
        return marks.pop()
    return typed.EITHER_MARK if delimiter == ";" else None
