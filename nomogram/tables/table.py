"""A table as a spec holds it: named columns of numbers, from a file or from arrays."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.tables.cells import read_source
from nomogram.tables.headings import Heading, Labels, new_headings
from nomogram.tables.layout import Found, find_table

if TYPE_CHECKING:
    from nomogram.tables.fit import Fit

MOST_GIVENS = 3


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    values: tuple[float | None, ...] = field(repr=False)  # None in a gap
    label: str = field(default="", compare=False)


@dataclass(frozen=True)
class Table:
    name: str  # of its file, with no folder
    givens: tuple[Column, ...]
    results: tuple[Column, ...]
    lines: tuple[int, ...] = field(repr=False)
    remarks: tuple[str, ...] = field(default=(), compare=False)  # on what was not taken

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.givens, *self.results)

    @cached_property
    def fits(self) -> tuple["Fit", ...]:
        """A surface for each result."""
        from nomogram.tables.fit import fit

        with about(self.name or "table"):
            return tuple(fit(self.givens, result, self.lines) for result in self.results)


def table_as_data(table: Table) -> dict[str, Any]:
    columns = [{"name": c.name, "unit": c.unit, "values": list(c.values)} for c in table.columns]
    return {"name": table.name, "cells": columns, "lines": list(table.lines)}


def load_table(data: object, results: Sequence[str], labels: Labels) -> Table:
    """From a path, a mapping of headings to arrays, or what `table_as_data` gave."""
    if isinstance(data, str | os.PathLike):
        with about(str(data)):
            found = find_table(read_source(Path(data)), labels, results)
            return _checked(Path(data).name, found, results, labels)
    if not hasattr(data, "keys"):
        raise NomogramError(f"expected the name of a file, or columns, not {typed.shown(data)}")
    whole: Any = data  # a data frame is no Mapping
    if set(whole.keys()) == {"name", "cells", "lines"} and isinstance(whole["name"], str):
        return _checked(typed.plain(whole["name"])[:200], _carried(whole), results, labels)
    limits.at_most(len(keys := list(whole.keys())), limits.VARIABLES, "columns")
    headings = new_headings([typed.plain(str(key)) for key in keys], labels)
    columns = [_numbers(whole[key], heading) for key, heading in zip(keys, headings, strict=True)]
    lines = list(range(1, max(map(len, columns), default=0) + 1))
    return _checked("", Found(headings, columns, lines, []), results, labels)


def _carried(data: Mapping[str, Any]) -> Found:
    try:
        limits.at_most(len(data["cells"]), limits.VARIABLES, "columns")
        headings = [
            Heading(c["name"], c["name"][:100] + "", c["unit"][:100] + "") for c in data["cells"]
        ]
        columns = [_numbers(c["values"], h) for c, h in zip(data["cells"], headings, strict=True)]
        return Found(
            headings, columns, list(map(int, _numbers(data["lines"], Heading("lines")))), []
        )
    except (TypeError, KeyError, ValueError):
        raise NomogramError("its cells are damaged") from None


def _numbers(values: Any, heading: Heading) -> list[float]:
    with about(f"column {heading.text}"):
        if (
            isinstance(values, str | Mapping)
            or not hasattr(values, "__len__")
            or getattr(values, "ndim", 1) != 1
        ):
            raise NomogramError("expected a list or a flat array of numbers")
        limits.at_most(len(values), limits.TABLE_CELLS, "rows")
        # A single-precision 0.1 is 0.100000001 as a float, but prints as it was meant.
        is_short = str(getattr(values, "dtype", "")) in ("float32", "float16")
        listed = (
            [float(str(v)) for v in values]
            if is_short
            else values.tolist()
            if hasattr(values, "tolist")
            else values
        )
        return [
            math.nan if v is None or (isinstance(v, float) and v != v) else typed.finite(v)
            for v in listed
        ]


def _checked(name: str, found: Found, results: Sequence[str], labels: Labels) -> Table:
    if any(len(values) != len(found.lines) for values in found.columns):
        raise NomogramError("its columns differ in length")
    limits.at_most(len(found.lines), limits.TABLE_CELLS, "table cells")
    columns, remarks = dict[str, Column](), list(found.remarks)
    for heading, values in zip(found.headings, found.columns, strict=True):
        if typed.spelling(heading.name) in map(typed.spelling, columns):
            raise NomogramError(f"{heading.name} has two columns")
        if len({value for value in values if value == value}) < 2:
            remarks.append(f"the column {typed.shown(heading.text)} does not vary, and is not used")
        else:
            gapped = tuple(value if value == value else None for value in values)
            columns[heading.name] = Column(heading.name, heading.unit, gapped, heading.label)
    asked = [text if text in columns else new_headings([text], labels)[0].name for text in results]
    wanted = [typed.choose(each, columns, "result") for each in asked] or list(columns)[-1:]
    givens = [column for column in columns.values() if column.name not in wanted]
    if not givens:
        raise NomogramError("it needs a column of givens and a column of results")
    if len(givens) > MOST_GIVENS:
        raise NomogramError(
            f"it has {len(givens)} givens ({', '.join(c.name for c in givens)}), and the limit is "
            f'{MOST_GIVENS}; list every result, as in result = ["{givens[-1].name}", "{wanted[0]}"]'
        )
    table = Table(
        name,
        tuple(givens),
        tuple(c for c in columns.values() if c.name in wanted),
        tuple(found.lines),
    )
    lacking = sorted(
        {line for c in givens for line, v in zip(table.lines, c.values, strict=True) if v is None}
    )
    if lacking:
        remarks.append(
            f"{len(lacking)} rows lack a given and are left out, the first on line {lacking[0]}"
        )
    return replace(table, remarks=tuple(remarks))
