"""The cells of a CSV file or a worksheet, as text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from nomogram import limits, typed
from nomogram.errors import NomogramError
from nomogram.tables.headings import is_unit

DELIMITERS = "\t;|,"
FLAGS = ("misprint", "skip", "ignore")  # a column that marks rows to leave out
UNSAVED = "=(no saved value)"  # in place of a formula that was never calculated
_UNSET = ("", "no", "n", "false", "falso", "0", "-")
# Dashes, and what a spreadsheet shows for an error in any language: #N/A, #¡VALOR!, ####.
_BLANK = re.compile(r"[-—.…?*]*|n[./]?[ad]\.?|nan|null|none|#+|#[^\s#]+[!?]|#n/[adv]|#nv", re.I)
Row = tuple[int, tuple[str, ...]]  # its line, and its cells


class Worksheet(NamedTuple):
    """A worksheet of a workbook, or a CSV file as it reads with one delimiter."""

    title: str = ""
    cells: tuple[Row, ...] = ()  # a cell that is merged downward stands in each of its rows
    merged_across: Mapping[tuple[int, int], str] = MappingProxyType({})  # by line and column
    hidden_lines: frozenset[int] = frozenset()
    last_formula_column: int = 0  # from 1; a formula may show nothing
    text: str = ""
    delimiter: str = ""

    def rows(self, most: int | None = None) -> Iterator[Row]:
        """The rows that are not empty, among the first `most` lines."""
        yield from self.cells[:most]
        reader = csv.reader(
            io.StringIO(self.text), delimiter=self.delimiter or ",", skipinitialspace=True
        )
        try:
            for cells in reader:
                if most and reader.line_num > most:
                    return
                limits.at_most(len(cells), limits.TABLE_COLUMNS, "columns")
                tidy = tuple(map(tidied, cells))
                if any(tidy):
                    yield reader.line_num, tidy
        except csv.Error as error:
            if not most:
                raise NomogramError(f"line {reader.line_num}: {error}") from None

    def shown(self, row: Row, column: int) -> str:
        """What stands in a column, even if it is merged across from one further left."""
        line, cells = row
        return cell_at(cells, column) or self.merged_across.get((line, column), "")


def cell_at(cells: Sequence[str], column: int) -> str:
    """The cell in a column, or an empty one if the row ends before it."""
    return cells[column] if column < len(cells) else ""


def tidied(cell: str) -> str:
    """The cell without the apostrophe, or the ="…", by which a spreadsheet keeps text as text."""
    text = typed.plain(cell)
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' else text.removeprefix("'")


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(cell))


def is_set(flag: str) -> bool:
    return flag.lower() not in _UNSET


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit, or a formula with no saved value."""
    try:
        unit = typed.amount(re.sub(r"(?<=\d)[.,](?=\d{3}\b)", "", cell))[1]
    except NomogramError:
        return cell == UNSAVED
    return unit is None or (is_unit(unit) and not cell.startswith("1/")) or unit in '"″'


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
