"""Tables whose headings name a chart's variables, in and out."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from nomogram import typed
from nomogram.errors import NomogramError, about
from nomogram.lettering import language
from nomogram.spec.model import Spec, named_parts
from nomogram.tables.cells import Row, Source, decimal_mark, is_blank, read_source
from nomogram.tables.headings import Heading, Labels, bare_unit, is_unit, known_heading

_HEADER_WITHIN = 50  # lines


@dataclass(frozen=True)
class Spreadsheet:
    columns: tuple[Heading, ...]
    rows: tuple[Row, ...]
    decimal_mark: str | None
    delimiter: str  # empty for a workbook


def labels_of(spec: Spec) -> Labels:
    """Each name's label in every language that its sheet can be drawn in."""
    languages = language.built_in_languages()
    return {
        name: [*part.label.values(), *(each.pick(part.label) for each in languages)]
        for name, part in named_parts(spec).items()
    }


def find_header(
    source: Source, labels: Labels, least: int = 2, names: Sequence[str] = ()
) -> tuple[tuple[Heading, ...], str, int]:
    """The columns, the delimiter, and the last line of the header, which may be a row of units.

    `names` are values, such as PVC, that must not be taken for units.
    """
    candidates = [
        (
            tuple(known_heading(c, labels) if i < 200 else Heading(c) for i, c in enumerate(cells)),
            delimiter,
            line,
        )
        for delimiter in source.delimiters
        for line, cells in source.rows(delimiter, _HEADER_WITHIN)
    ]
    columns, delimiter, line = max(candidates, key=lambda c: _likeness(c[0]), default=((), "", 0))
    if _likeness(columns)[0] < least:
        raise NomogramError(
            f"no header row names {'two' if least > 1 else 'one'} or more of {', '.join(labels)}"
        )
    under = next((row for row in source.rows(delimiter) if row[0] > line), None)
    is_values = under and any(typed.find_name(cell, names) for cell in under[1] if cell)
    if under and not is_values and _is_units(columns, under[1]):
        line, units = under[0], [*map(bare_unit, under[1]), *[""] * len(columns)]
        columns = tuple(c._replace(unit=c.unit or u) for c, u in zip(columns, units, strict=False))
    return columns, delimiter, line


def read_spreadsheet(path: Path, labels: Labels) -> Spreadsheet:
    with about(str(path)):
        source = read_source(path)
        columns, delimiter, header_line = find_header(source, labels)
        header = tuple(column.text for column in columns)
        rows = [row for row in source.rows(delimiter) if row[0] > header_line and row[1] != header]
        for line, cells in rows:
            if any(cells[len(columns) :]) and not cells[0].startswith("# "):
                raise NomogramError(
                    f"line {line} has more cells than the header; if its numbers have decimal "
                    "commas, separate the cells with semicolons"
                )
        padded = tuple(
            (line, (cells + ("",) * len(columns))[: len(columns)]) for line, cells in rows
        )
        numbers = (
            cell for _, cells in padded for cell, c in zip(cells, columns, strict=True) if c.name
        )
        return Spreadsheet(columns, padded, decimal_mark(numbers, delimiter), delimiter)


def _likeness(columns: Sequence[Heading]) -> tuple[int, int]:
    """A title such as `D, Q and U of the mains` names variables too, but with words for units."""
    named = [column for column in columns if column.name]
    return len(named), sum(not column.unit or is_unit(column.unit) for column in named)


def _is_units(columns: Sequence[Heading], cells: Sequence[str]) -> bool:
    under = [cell for cell, column in zip(cells, columns, strict=False) if column.name]
    return not all(map(is_blank, under)) and not any(
        re.match(r"[-+.,]?[\d¼-¾⅛-⅞]|#|DN ?\d", cell) and not cell.startswith("1/")
        for cell in under
    )


def as_cell(value: str | float, mark: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, str):
        return f"'{value}" if typed.plain(value).startswith(("=", "+", "-", "@")) else value
    digits = f"{value:.10g}".replace(".", mark) if value == value else ""
    return digits + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", digits))  # not thousands


def write_csv(rows: Iterable[Sequence[str | float]], mark: str = ".") -> bytes:
    """As Excel opens it where `mark` is the decimal mark."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";" if mark == "," else ",")
    writer.writerows([as_cell(value, mark) for value in row] for row in rows)
    # Excel needs the byte order mark to see UTF-8. Scripts trip on it, so plain ASCII goes without.
    is_plain = mark == "." and buffer.getvalue().isascii()
    return (b"" if is_plain else codecs.BOM_UTF8) + buffer.getvalue().encode()
