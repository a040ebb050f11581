"""Make a checked `Table` from a file, from arrays, or from the cells that a saved sheet carries."""

import math
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.tables.block import NoTableError, Wanted, read_block
from nomogram.tables.column import Column
from nomogram.tables.headings import Heading, new_headings
from nomogram.tables.layout import ColumnWishes, TableColumns, chosen, column_of_words, columns_of
from nomogram.tables.table import SMOOTHED, SURFACES, Table

MOST_GIVENS = 3


def load_table(data: object, wishes: ColumnWishes, worksheet: str = "") -> Table:
    """A table from a path, a mapping of headings to arrays, or what `table_as_data` gave."""
    if isinstance(data, str | os.PathLike):
        with about(str(data)):
            return _checked(Path(data).name, columns_in(Path(data), wishes, worksheet), wishes)
    if not hasattr(data, "keys"):
        raise NomogramError(f"expected the name of a file, or columns, not {typed.shown(data)}")
    whole: Any = data  # a data frame is no Mapping
    is_carried = set(whole.keys()) - {"surface"} == {"name", "cells", "lines"}
    if is_carried and isinstance(whole["name"], str):
        table = _checked(typed.plain(whole["name"])[:200], _carried(whole), wishes)
        if (surface := whole.get("surface", SMOOTHED)) not in SURFACES:
            raise NomogramError("it was saved by a later release")
        return replace(table, surface=surface)
    keys = list(whole.keys())
    if wishes.columns:
        keys = [keys[index] for index in chosen(dict(enumerate(map(str, keys))), wishes)]
    limits.at_most(len(keys), limits.VARIABLES, "columns")
    headings = new_headings([typed.plain(str(key)) for key in keys], wishes.labels)
    columns = [_column(whole[key], heading) for key, heading in zip(keys, headings, strict=True)]
    lines = list(range(1, max((len(column.values) for column in columns), default=0) + 1))
    return _checked("", TableColumns(columns, lines, []), wishes)


def columns_in(path: Path, wishes: ColumnWishes, worksheet: str) -> TableColumns:
    wanted = Wanted(wishes.labels, worksheet=worksheet)
    try:
        block = read_block(path, wanted)
    except NoTableError:
        if not wishes.columns:
            raise
        # With a column of words, there may be too few numbers in a row to find the table by.
        names = [heading.name for heading in new_headings(wishes.columns, wishes.labels)]
        labels = {name: [text] for name, text in zip(names, wishes.columns, strict=True)}
        block = read_block(path, wanted._replace(labels=labels, least=2))
    return columns_of(block, wishes)


def _carried(data: Mapping[str, Any]) -> TableColumns:
    """The columns that a saved sheet carries, which are untrusted."""
    try:
        limits.at_most(len(data["cells"]), limits.VARIABLES, "columns")
        columns = []
        for stored in data["cells"]:
            # Adding "" raises a TypeError for anything but text.
            heading = Heading(stored["name"], stored["name"][:100] + "", stored["unit"][:100] + "")
            names = tuple((text[:100] + "", typed.finite(v)) for text, v in stored.get("names", ()))
            columns.append(replace(_column(stored["values"], heading), names=names))
        return TableColumns(columns, [int(line) for line in data["lines"]], [])
    except (TypeError, KeyError, ValueError, OverflowError, AttributeError):
        raise NomogramError("its cells are damaged") from None


def _column(values: Any, heading: Heading) -> Column:
    with about(f"column {heading.text}"):
        is_flat = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
        if isinstance(values, str | Mapping) or not is_flat:
            raise NomogramError("expected a list or a flat array of numbers")
        limits.at_most(len(values), limits.TABLE_CELLS, "rows")
        if str(getattr(values, "dtype", "")) in ("float32", "float16"):
            # A single-precision 0.1 is 0.100000001 as a float, but prints as it was meant.
            values = [float(str(value)) for value in values]
        cells = values.tolist() if hasattr(values, "tolist") else list(values)
        if cells and all(isinstance(cell, str) and cell[:1].isalpha() for cell in cells):
            return column_of_words(heading, list(map(typed.plain, cells)))
        is_gap = [cell is None or (isinstance(cell, float) and math.isnan(cell)) for cell in cells]
        numbers = (None if gap else typed.finite(v) for v, gap in zip(cells, is_gap, strict=True))
        return Column(heading.name, heading.unit, tuple(numbers), heading.label)


def _checked(name: str, source: TableColumns, wishes: ColumnWishes) -> Table:
    if any(len(column.values) != len(source.lines) for column in source.columns):
        raise NomogramError("its columns differ in length")
    limits.at_most(len(source.lines), limits.TABLE_CELLS, "table cells")
    columns: dict[str, Column] = {}
    remarks = list(source.remarks)
    for column in source.columns:
        if typed.spelling(column.name) in map(typed.spelling, columns):
            raise NomogramError(f"{column.name} has two columns")
        if len(set(column.values) - {None}) < 2:
            remarks.append(f"the column {column.name!r} does not vary, and is not used")
        else:
            columns[column.name] = column
    asked = [
        text if text in columns else new_headings([text], wishes.labels)[0].name
        for text in wishes.results
    ]
    wanted = [typed.choose(text, columns, "result") for text in asked] or list(columns)[-1:]
    givens = [column for column in columns.values() if column.name not in wanted]
    results = [column for column in columns.values() if column.name in wanted]
    _check_roles(givens, results)
    gaps = [
        line for c in givens for line, v in zip(source.lines, c.values, strict=True) if v is None
    ]
    if gaps:
        remarks.append(
            f"{len(set(gaps))} rows lack a given and are left out, the first on line {min(gaps)}"
        )
    return Table(
        name,
        tuple(_by_effect(c, givens, results[0]) if c.has_words else c for c in givens),
        tuple(replace(column, names=()) for column in results),
        tuple(source.lines),
        tuple(remarks),
    )


def _check_roles(givens: Sequence[Column], results: Sequence[Column]) -> None:
    if not givens:
        raise NomogramError("it needs a column of givens and a column of results")
    if words := [column.name for column in results if column.has_words]:
        raise NomogramError(f"{words[0]} holds words, so it can only be a given; name the result")
    if len(givens) > MOST_GIVENS:
        first, second, result = givens[0].name, givens[1].name, results[0].name
        raise NomogramError(
            f"it has {len(givens)} givens ({', '.join(c.name for c in givens)}), and the limit is "
            f"{MOST_GIVENS}; say which to use, as in "
            f'columns = ["{first}", "{second}", "{result}"], '
            f'or list every result, as in result = ["{givens[-1].name}", "{result}"]'
        )


def _by_effect(column: Column, givens: Sequence[Column], result: Column) -> Column:
    """Revalue each word as the factor by which it raises the result, which suits a plain scale."""
    others = [given.values for given in givens if given is not column]
    rows = [
        row for row in zip(column.values, result.values, *others, strict=True) if None not in row
    ]
    values: list[Any] = [row[1] for row in rows]
    size = max(values, default=0) - min(values, default=0) or 1
    is_positive = min(values, default=0) > 0
    measures = [math.log(value) if is_positive else value / size for value in values]
    # A word's effect is measured against the rows that have the same values of the other givens.
    alike, effects = defaultdict(list), defaultdict(list)
    for row, measure in zip(rows, measures, strict=True):
        alike[tuple(row[2:])].append(measure)
    means = {key: fmean(group) for key, group in alike.items()}
    for row, measure in zip(rows, measures, strict=True):
        effects[row[0]].append(measure - means[tuple(row[2:])])
    factors = {}
    factor = 0.0
    for place in sorted(effects, key=lambda place: fmean(effects[place])):
        least = 1.002 * factor  # two words with the same effect must still have different values
        factor = float(f"{max(math.exp(fmean(effects[place])), least):.5g}")
        factors[place] = factor
    names = tuple((text, factors[place]) for text, place in column.names if place in factors)
    return replace(column, values=tuple(map(factors.get, column.values)), names=names)
