"""CSV tables as spreadsheets save them, in and out."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from nomogram import limits, typed
from nomogram.errors import NomogramError, about

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # lines


@dataclass(frozen=True)
class Column:
    heading: str
    name: str = ""  # the variable or constant, if the heading names one
    unit: str = ""


@dataclass(frozen=True)
class Spreadsheet:
    columns: tuple[Column, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]  # each with its line number
    decimal_mark: str | None


def read_spreadsheet(path: Path, labels: Mapping[str, Sequence[str]]) -> Spreadsheet:
    """`labels` are the other headings by which each name may go."""
    with about(str(path)):
        text = typed.read_text(path, limits.TABLE_BYTES)
        limits.at_most(max(map(text.count, _DELIMITERS + "\n")), limits.TABLE_CELLS, "table cells")
        candidates = [
            (sum(bool(column.name) for column in columns), delimiter, line, columns)
            for delimiter in _DELIMITERS
            for line, cells in _rows(text, delimiter, _HEADER_WITHIN)
            if (columns := tuple(_column(cell, labels) for cell in cells[:200]))
        ]
        named, delimiter, header_line, columns = max(
            candidates, key=lambda c: c[0], default=(0, "", 0, ())
        )
        if named < 2:
            raise NomogramError(f"no header row names two or more of {', '.join(labels)}")
        rows = [(line, cells) for line, cells in _rows(text, delimiter) if line > header_line]
        rows = [(line, cells) for line, cells in rows if tuple(c.heading for c in columns) != cells]
        if rows and not any(re.match(r"[-+.,]?\d", cell) for cell in rows[0][1]):
            columns = _with_units(columns, rows.pop(0)[1])
        for line, cells in rows:
            if any(cells[len(columns) :]):
                raise NomogramError(
                    f"line {line} has more cells than the header; if its numbers have decimal "
                    "commas, separate the cells with semicolons"
                )
        padded = tuple(
            (line, (cells + ("",) * len(columns))[: len(columns)]) for line, cells in rows
        )
        numbers = [
            cell for _, cells in padded for cell, c in zip(cells, columns, strict=True) if c.name
        ]
        return Spreadsheet(columns, padded, _decimal_mark(numbers))


def _rows(
    text: str, delimiter: str, most: int | None = None
) -> Iterator[tuple[int, tuple[str, ...]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if most and reader.line_num > most:
                return
            if any(cell.strip() for cell in cells) and not cells[0].startswith("#"):
                yield reader.line_num, tuple(typed.plain(cell) for cell in cells)
    except csv.Error as error:
        if not most:
            raise NomogramError(f"line {reader.line_num}: {error}") from None


def _column(heading: str, labels: Mapping[str, Sequence[str]]) -> Column:
    """D, D (mm), D [mm], D_mm, Q_m3_s or Diameter, mm."""
    bare = heading.removeprefix("'")[:100]
    names = {label: name for name, others in labels.items() for label in others if label}
    names |= {name: name for name in labels}
    cuts = [len(bare), *(found.start() for found in re.finditer(r"[ _,(\[/]", bare))]
    for cut in sorted(cuts, reverse=True):
        if known := typed.find_name(bare[:cut], names):
            unit = bare[cut:].strip(" _,/")
            unit = unit[1:-1] if unit[:1] in "([" and unit[-1:] in ")]" else unit
            return Column(
                heading, names[known], unit.replace("_per_", "/").replace("_", "/").strip()
            )
    return Column(heading)


def _with_units(columns: Sequence[Column], cells: Sequence[str]) -> tuple[Column, ...]:
    """A row of units under the headings."""
    units = [*(cell.strip("()[] -") for cell in cells), *[""] * len(columns)]
    return tuple(
        Column(c.heading, c.name, c.unit or unit) for c, unit in zip(columns, units, strict=False)
    )


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """The mark that some number uses in a way that cannot be a mark of thousands."""
    marks = {
        found[1]
        for cell in cells
        if (found := re.search(r"([.,])\d+(?:[eE][-+]?\d+)?$", cell))
        and not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", cell)
    }
    return marks.pop() if len(marks) == 1 else None


def write_csv(rows: Iterable[Sequence[str | float]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def cell(value: str | float) -> str:
        if not isinstance(value, str):
            return f"{value:.10g}" if value == value else ""
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value

    buffer = io.StringIO()
    csv.writer(buffer).writerows([cell(value) for value in row] for row in rows)
    return buffer.getvalue().encode()
