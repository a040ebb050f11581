"""The one reader of tables: it finds the header and the rows under it, in a CSV file or a workbook.

Where the caller knows the names of the columns, the header is the row that has most of them.
Otherwise it is the row of words over the numbers. Rows just above and below it may give units.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from nomogram import limits, typed
from nomogram.errors import NomogramError, listed
from nomogram.tables.cells import (
    DELIMITERS,
    UNSAVED,
    Row,
    Worksheet,
    cell_at,
    decimal_mark,
    is_blank,
    is_number,
)
from nomogram.tables.headings import Heading, Labels, bare_unit, is_unit, known_heading, unit_in

_WITHIN = 200  # the table must begin within this many lines
_MOST_NAMED = 200  # names are looked for in only this many columns
_MOST_FURTHER = 3  # rows of the header, on each side of the one that has the names
_ZIP_START = b"PK\x03\x04"  # an .xlsx file is a zip archive
_OLE_START = b"\xd0\xcf\x11\xe0"  # the container of .xls files and of encrypted workbooks


class NoTableError(NomogramError):
    """Nothing in the file looks like the table that is wanted."""


class Wanted(NamedTuple):
    """What the caller looks for."""

    labels: Labels
    least: int = 0  # how many of the labels the header must have; at 0, any names will do
    values: Sequence[str] = ()  # words such as PVC, which are data and must not be taken for units
    worksheet: str = ""


class CellBlock(NamedTuple):
    worksheet: Worksheet
    above: Sequence[Row]  # titles and the like
    header: Row  # the row that has the names
    columns: tuple[Heading, ...]  # named only where a name was looked for
    rows: Sequence[Row]  # repeated headers are dropped, and short rows are padded
    remarks: Sequence[str]

    def decimal_mark(self, columns: Sequence[int]) -> str | None:
        """The decimal mark that these columns use; if they do not show it, that of the table."""
        delimiter = self.worksheet.delimiter
        mark = decimal_mark((cells[i] for _, cells in self.rows for i in columns), delimiter)
        if mark in (None, typed.EITHER_MARK):
            return decimal_mark((cell for _, cells in self.rows for cell in cells), delimiter)
        return mark

    def check_calculated(self, columns: Sequence[int]) -> None:
        for line, cells in self.rows:
            if UNSAVED in cells and UNSAVED in (cells[column] for column in columns):
                raise NomogramError(
                    f"its formulas have no saved values, the first on line {line}. The workbook "
                    "must be calculated first: open it in a spreadsheet program, recalculate, "
                    "and save it"
                )

    def check_width(self, row: Row) -> None:
        line, cells = row
        if any(cells[len(self.columns) :]) and self.worksheet.delimiter:
            raise NomogramError(
                f"line {line} has more cells than the header; if its numbers have decimal "
                "commas, separate the cells with semicolons"
            )


class _Place(NamedTuple):
    """Where a table may be: a worksheet, and the row that looks most like a header."""

    merit: tuple[int, ...]
    worksheet: Worksheet
    header: int  # an index into the worksheet's rows


def read_block(path: Path, wanted: Wanted) -> CellBlock:
    remarks: list[str] = []
    worksheets = _worksheets(path, wanted.worksheet, remarks)
    places = [place for sheet in worksheets if (place := _place(sheet, wanted))]
    if not places and wanted.least:
        count = "two" if wanted.least > 1 else "one"
        raise NoTableError(f"no header row names {count} or more of {', '.join(wanted.labels)}")
    if not places:
        raise NoTableError(
            "it has no three rows of numbers under a row of headings such as D (mm), "
            "separated by commas, semicolons or tabs"
        )
    best = _best(places)
    if unread := [repr(sheet.title) for sheet in worksheets if sheet.title != best.worksheet.title]:
        remarks.append(
            f"the worksheet {best.worksheet.title!r} is read, and {listed(unread)} "
            f"{'are' if len(unread) > 1 else 'is'} not; choose with --worksheet, or in the spec"
        )
    return _block(best, wanted, remarks)


def _worksheets(path: Path, wanted: str, remarks: list[str]) -> list[Worksheet]:
    data = typed.read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(_ZIP_START):
        from nomogram.tables.workbook import worksheets_in

        return worksheets_in(data, wanted)
    if data.startswith(_OLE_START):
        raise NomogramError("this is an old or a locked workbook; save it as .xlsx or as CSV")
    if wanted:
        raise NomogramError(f"this is no workbook, so it has no worksheet {typed.shown(wanted)}")
    file = typed.decode(data)
    remarks += file.remarks
    text = file.text
    limits.at_most(text.count("\n"), limits.TABLE_CELLS + 100, "rows")
    limits.at_most(max(map(text.count, DELIMITERS)), limits.FILE_CELLS, "table cells")
    return [Worksheet(text=text, delimiter=delimiter) for delimiter in DELIMITERS]


def _best(places: Sequence[_Place]) -> _Place:
    """The place with most merit.

    Where no names were looked for, an earlier place is preferred: the first worksheet that has a
    table, or the first delimiter that does half as well as the best. Commas come last, since they
    may be decimal marks.
    """
    best = max(places, key=lambda place: place.merit)
    if len(best.merit) == 1:
        return next(p for p in places if p.worksheet.title or 2 * p.merit[0] >= best.merit[0])
    return best


def _place(worksheet: Worksheet, wanted: Wanted) -> _Place | None:
    rows = list(worksheet.rows(_WITHIN))
    if not wanted.least:
        index = _over_the_numbers(rows)
        merit = sum(_numbers(cells[:20]) > 1 for _, cells in rows)
        return None if index is None else _Place((merit,), worksheet, index)
    merits = [_likeness(cells, wanted.labels) for _, cells in rows]
    if not merits or max(merits)[0] < wanted.least:
        return None
    return _Place(max(merits), worksheet, merits.index(max(merits)))


def _likeness(cells: Sequence[str], labels: Labels) -> tuple[int, int]:
    """How many cells name a variable, and how many of those have a real unit or none.

    A title such as `D, Q and U of the mains` names variables too, but with words for units.
    """
    words = [cell for cell in cells[:_MOST_NAMED] if cell and not cell[0].isdigit()]
    named = [heading for cell in words if (heading := known_heading(cell, labels)).name]
    return len(named), sum(not heading.unit or is_unit(heading.unit) for heading in named)


def _numbers(cells: Sequence[str]) -> int:
    """How many of the cells hold a number, alone or as in T = 10."""
    return sum(is_number(cell) or is_number(cell.rpartition("=")[2].strip()) for cell in cells)


def _over_the_numbers(rows: Sequence[Row]) -> int | None:
    """The index of the header: the row of names, or in a wide table the row with the corner."""
    numeric = [_numbers(cells) > 1 for _, cells in rows]
    start = next((i for i in range(len(rows)) if sum(numeric[i : i + 3]) == 3), None)
    if start is None:
        return None
    margin = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in rows[start:])
    while start and _is_short_row(rows[start - 1][1][margin:] or ("",)):
        start -= 1
    first, second = (cell_at(cells, margin) for _, cells in rows[start : start + 2])
    if "\\" in first or (not is_number(first) and is_number(second)):
        return start
    # The header is the nearest row above that has a cell over every number, unless it holds units.
    filled = [index for index, cell in enumerate(rows[start][1]) if is_number(cell)]
    near = range(start - 1, max(start - 2 - 2 * _MOST_FURTHER, -1), -1)
    full = [i for i in near if all(cell_at(rows[i][1], column) for column in filled)]
    if len(full) > 1 and full[0] - full[1] < _MOST_FURTHER and _is_units(rows[full[0]][1]):
        return full[1]
    if full:
        return full[0]
    return start - 1 if start else None


def _is_short_row(cells: Sequence[str]) -> bool:
    """Whether a row is only numbers and gaps, as at the top of a ragged or a wide table."""
    is_numeric = _numbers(cells) > 1 or (is_number(cells[0]) and len(cells) > 1)
    return is_numeric and all(is_blank(cell) or _numbers([cell]) for cell in cells[1:])


def _is_units(cells: Sequence[str]) -> bool:
    """Whether most words of a row are units. A heading merged downward may be among them."""
    words = [bare_unit(cell) for cell in cells if re.match(r"[(\[]?[^\W\d]", cell)]
    return sum(map(is_unit, words)) > 0.6 * len(words) or not words


def _block(place: _Place, wanted: Wanted, remarks: list[str]) -> CellBlock:
    worksheet, index = place.worksheet, place.header
    if worksheet.delimiter and len(list(worksheet.rows(_WITHIN))[index][1]) == 1:
        # In one column, a comma can only be a decimal mark.
        worksheet = worksheet._replace(delimiter=";" if "," in worksheet.text else ",")
    rows = list(worksheet.rows())
    header = rows[index]
    named = [known_heading(cell, wanted.labels).name for cell in header[1][:_MOST_NAMED]]
    under = list(_rest_of_header(rows[index + 1 :], named, wanted))
    # The rows just over the header, the nearest first, as far as an empty line.
    over = [row for n, row in enumerate(rows[:index][::-1], 1) if row[0] == header[0] - n]
    width = max(len(cells) for _, cells in (header, *under))
    stack = _HeaderRows(worksheet, header, under, over[: _MOST_FURTHER - 1], wanted, remarks)
    columns = tuple(stack.heading(column) for column in range(width))
    repeats = {cells for _, cells in (header, *under)}
    body = []
    for line, cells in rows[index + 1 + len(under) :]:
        if cells not in repeats:
            _check_no_header(line, cells, wanted)
            body.append((line, cells + ("",) * (width - len(cells))))
    if hidden := [line for line, _ in body if line in worksheet.hidden_lines]:
        remarks.append(f"its hidden rows are read too: {len(hidden)}, from line {hidden[0]}")
    return CellBlock(worksheet, rows[:index], header, columns, body, remarks)


def _rest_of_header(rows: Sequence[Row], named: Sequence[str], wanted: Wanted) -> Iterator[Row]:
    """The rows under the names that come before the first row of data."""
    for line, cells in rows[:_MOST_FURTHER]:
        under_names = [cell for cell, name in zip(cells, named, strict=False) if name and cell]
        has_value = any(
            re.match(r"[-+.,]?[\d¼-¾⅛-⅞]|#|DN ?\d", cell) and not re.match(r"1/\D", cell)
            for cell in under_names
        )
        is_data = has_value or any(is_number(cell) for cell in cells)
        if is_data or any(typed.find_name(cell, wanted.values) for cell in under_names):
            return
        filled = [cell for cell in cells if cell]
        is_part = is_unit(bare_unit(filled[0])) or known_heading(filled[0], wanted.labels).name
        if len(filled) == 1 and len(named) > 1 and not is_part:  # the heading of a section
            return
        yield line, cells


def _check_no_header(line: int, cells: Sequence[str], wanted: Wanted) -> None:
    """Refuse a second header: its table could have other units, or another order of columns."""
    if not wanted.least or any(cell[:1].isdigit() for cell in cells):
        return
    if _likeness(cells, wanted.labels)[1] >= wanted.least:
        raise NomogramError(
            f"line {line} is a second header, unlike the first; give each table a file or a "
            "worksheet of its own"
        )


class _HeaderRows(NamedTuple):
    """The row of names and the rows around it, which together give each column its heading."""

    worksheet: Worksheet
    header: Row
    under: Sequence[Row]
    over: Sequence[Row]  # the nearest first
    wanted: Wanted
    remarks: list[str]

    def heading(self, column: int) -> Heading:
        text = cell_at(self.header[1], column)
        below, above = (
            [cell for row in rows if (cell := self.worksheet.shown(row, column)) not in ("", text)]
            for rows in (self.under, self.over)
        )
        heading = Heading(text)
        if self.wanted.least and column < _MOST_NAMED:
            joined = [f"{cell} {text}" for cell in above[:1] if text]
            for words in (text, *joined, *(cell for cell in below if not is_unit(cell))):
                if (known := known_heading(words, self.wanted.labels)).name:
                    heading = known._replace(text=text or words)
                    below = [cell for cell in below if cell != words]
                    break
        if self.wanted.least and not heading.name:
            return heading
        return heading._replace(unit=self.unit(heading, column, below))

    def unit(self, heading: Heading, column: int, below: Sequence[str]) -> str:
        stated = heading.unit if heading.name else unit_in(heading.text)
        candidates = (unit_in(cell) or bare_unit(cell) for cell in below)
        units = list(filter(is_unit, candidates))
        if stated and units and is_unit(stated) and stated != units[-1]:
            raise NomogramError(f"column {heading.text} has two units, {stated} and {units[-1]}")
        if units:
            return units[-1]
        if stated:
            return heading.unit
        # A word that is no common unit may still be one; if not, it is refused by name.
        return bare_unit(below[-1]) if below else self.unit_above(heading, column)

    def unit_above(self, heading: Heading, column: int) -> str:
        for row in self.over:
            cell = self.worksheet.shown(row, column)
            unit = unit_in(cell) or bare_unit(cell)
            if not is_unit(unit) or cell == heading.text or not heading.text:
                continue
            if heading.name and known_heading(cell, self.wanted.labels).name == heading.name:
                return unit
            first = next(index for index, text in enumerate(self.header[1]) if text)
            is_title = sum(map(bool, row[1])) == 1 and len(row[1]) <= first + 1
            if not is_title:
                self.remarks.append(f"{heading.text} is taken in {unit}, from {cell!r} over it")
                return unit
            if self.wanted.least:
                self.remarks.append(f"{cell!r} is taken for a title, not for the unit of a column")
        return ""
