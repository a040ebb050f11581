"""Tables whose headings name a chart's variables, in and out."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.lettering import language
from nomogram.spec.model import Spec, named_parts
from nomogram.spec.parts import Constant, Variable
from nomogram.tables.block import CellBlock, Wanted, read_block
from nomogram.tables.headings import Heading, Labels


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
    remarks = list(block.remarks)
    names = [block.columns[index].name for index in named]
    for column in (block.columns[index] for index in named):
        with about(f"column {column.text}"):
            if names.count(column.name) > 1:
                raise NomogramError(f"{column.name} has two columns; rename one")
            if column.unit and parts[column.name].unit:
                units.conversion(column.unit, parts[column.name].unit)
            remarks += _on_a_factor(column, parts[column.name])
    return block._replace(remarks=remarks)


def _on_a_factor(column: Heading, part: Variable | Constant) -> Iterator[str]:
    """Some write Q ×10³ over numbers that they have multiplied already."""
    if not re.match(r"[x×*·]? ?1[.,' ]?0", column.unit):
        return
    if not part.unit and multiplier_of(column, part) == 1:
        yield f"{column.name} has no unit in the spec, so {column.unit!r} is not applied to it"
    elif not column.unit[0].isdigit():
        yield f"the numbers under {column.text!r} are multiplied by that factor, not divided"


def unit_of(column: Heading, part: Variable | Constant) -> str:
    """The unit of a column's bare numbers. Where the spec gives no unit, it is empty."""
    return (part.unit and column.unit) or part.unit


def multiplier_of(column: Heading, part: Variable | Constant) -> float:
    """The 1000 of Re (×1000), for a quantity with no unit. That of Q (1000 m3/d) is in its unit."""
    return 1.0 if part.unit else units.bare_multiplier(column.unit)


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
