"""Tables whose headings name a chart's variables, in and out."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.lettering import language
from nomogram.spec.model import Spec, named_parts
from nomogram.tables.block import CellBlock, Wanted, read_block
from nomogram.tables.headings import Labels


def labels_of(spec: Spec) -> Labels:
    """Each name's label in every language that its sheet can be drawn in."""
    languages = language.built_in_languages()
    return {
        name: [*part.label.values(), *(known.pick(part.label) for known in languages)]
        for name, part in named_parts(spec).items()
    }


def table_for(spec: Spec, path: Path, least: int, worksheet: str) -> CellBlock:
    """The table whose header names at least `least` of the chart's variables and constants."""
    marks = [mark for v in spec.variables.values() for mark in (*v.marks, *v.choices)]
    words = [name for mark in marks for name in mark.label.values()]
    block = read_block(path, Wanted(labels_of(spec), least, words, worksheet))
    named = [index for index, column in enumerate(block.columns) if column.name]
    block.check_calculated(named)
    parts = named_parts(spec)
    names = [block.columns[index].name for index in named]
    for column in (block.columns[index] for index in named):
        with about(f"column {column.text}"):
            if names.count(column.name) > 1:
                raise NomogramError(f"{column.name} has two columns; rename one")
            if column.unit and parts[column.name].unit:
                units.conversion(column.unit, parts[column.name].unit)
    return block


def constant_in_words(spec: Spec, name: str) -> str:
    constant = spec.constants[name]
    return f"{name} = {constant.value:g} {units.pretty(constant.unit)}".strip()


def as_cell(value: str | float, mark: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, str):
        return f"'{value}" if typed.plain(value).startswith(("=", "+", "-", "@")) else value
    if math.isnan(value):
        return ""
    digits = f"{value:.10g}".replace(".", mark)
    looks_like_thousands = re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", digits)
    return digits + "0" if looks_like_thousands else digits


def write_csv(rows: Iterable[Sequence[str | float]], mark: str = ".") -> bytes:
    """CSV that Excel opens in a country where `mark` is the decimal mark."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";" if mark == "," else ",")
    writer.writerows([as_cell(value, mark) for value in row] for row in rows)
    # Excel needs the byte order mark to see UTF-8. Scripts trip on it, so plain ASCII goes without.
    is_plain = mark == "." and buffer.getvalue().isascii()
    return (b"" if is_plain else codecs.BOM_UTF8) + buffer.getvalue().encode()
