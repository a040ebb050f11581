"""Solve each row of a user's table, and give the table back as it came, with the answers added."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nomogram import limits, typed, units
from nomogram.batch import Watch
from nomogram.chart import Chart, press_of
from nomogram.errors import NomogramError, about
from nomogram.saved import SavedChart
from nomogram.spec import parts
from nomogram.spec.changes import with_constants
from nomogram.spec.model import (
    Spec,
    by_variable,
    freedom,
    named_parts,
    reported_name,
    reported_variables,
    values_of,
)
from nomogram.spec.notices import notices_of
from nomogram.studies.spreadsheet import as_cell, find_header, labels_of
from nomogram.tables.cells import decimal_mark, is_blank, read_source
from nomogram.tables.headings import Heading

_MOST_SHEETS = 100  # each value of a constant needs its own
Answer = dict[str, str | float]  # by heading


class Schedule(NamedTuple):
    text: str
    line_end: str
    data: bytes
    notices: list[str]


def solve_schedule(chart: Chart, path: Path, fixed: Mapping[str, str], watch: Watch) -> Schedule:
    """`fixed` values hold for every row. A constant's column sets it for its row."""
    spec, free = chart.spec, freedom(chart.spec)
    held = values_of(fixed, spec.variables)
    with about(str(path)):
        source = read_source(path)
        columns, delimiter, header_end = find_header(
            source, labels_of(spec), 1 if held or free < 2 else 2, _value_names(spec)
        )
        if len(columns) == 1 and delimiter:  # so a comma can only be a decimal mark
            delimiter = ";" if "," in source.text else ","
        named = _checked(spec, columns, held)
        header = tuple(column.text for column in columns)
        rows = {
            n: c + ("",) * len(header)
            for n, c in source.rows(delimiter)
            if n > header_end and c != header
        }
    mark = decimal_mark((cells[index] for cells in rows.values() for index in named), delimiter)
    if mark in (None, typed.EITHER_MARK):
        mark = decimal_mark((cell for cells in rows.values() for cell in cells), delimiter)
    readers = {index: _reader(spec, column, mark) for index, column in named.items()}
    answers: dict[int, Answer] = {}
    alike, unused = defaultdict[Any, dict[int, list[float]]](dict), set[str]()
    for line, cells in rows.items():
        try:
            if any(cells[len(header) :]):
                raise NomogramError("this row has more cells than the header")
            values = held | {
                c.name: readers[i](cells[i]) for i, c in named.items() if not is_blank(cells[i])
            }
            names = [name for name in values if name in spec.variables]
            lacking = [c.name for c in named.values() if c.name not in values]
            if len(names) < free or any(
                cells[i] and c.name in lacking and c.name in spec.constants
                for i, c in named.items()
            ):
                raise NomogramError(f"no value for {' or '.join(lacking)}")
        except NomogramError as error:
            answers[line] = {"note": str(error)}
            continue
        constants = tuple((name, value) for name, value in values.items() if name not in names)
        alike[constants, tuple(names[:free])][line] = [values[name] for name in names[:free]]
        unused.update(names[free:])
    limits.at_most(
        len({key[0] for key in alike}), _MOST_SHEETS, "values of constants, each a sheet"
    )
    notices, found = notices_of(spec), dict[str, None]()
    for constants, names in watch(sorted(alike), len(alike)):
        own = alike[constants, names]
        try:
            if any(
                chart.spec.constants[n] != c
                for n, c in with_constants(spec, dict(constants)).constants.items()
            ):
                if isinstance(chart, SavedChart):
                    raise NomogramError("the saved sheet is for other values of its constants")
                chart = Chart(with_constants(spec, dict(constants)), chart.name)
            solved = _solved(
                chart, dict(zip(names, np.transpose(list(own.values())), strict=True)), notices
            )
        except NomogramError as error:
            if len(alike) == 1:
                raise
            solved = [{"note": str(error)}] * len(own)
        answers |= dict(zip(own, solved, strict=True))
        found |= dict.fromkeys(solved[0])
    if unused:
        notices.append(
            f"{', '.join(sorted(unused))}: read, not taken as given, "
            f"since the first {free} values of a row fix the rest"
        )
    if failed := sum(
        not any(v == v != "" for k, v in a.items() if k != "note") for a in answers.values()
    ):
        notices.append(f"{failed} of {len(rows)} rows have no answer; see the column note")
    unknown = [
        n
        for n, v in spec.variables.items()
        if v.drawn and n not in {*held, *(c.name for c in columns)}
    ]
    found = dict.fromkeys(_heading(spec, name) for name in unknown) | found
    added = [*(heading for heading in found if heading != "note"), "note"]
    header_line = max(n for n, cells in source.rows(delimiter, header_end) if cells == header)
    answers[header_line] = {h: f"{h} read" if h in header else h for h in added}
    mark = "," if mark == "," or (mark == typed.EITHER_MARK and delimiter == ";") else "."
    cells_added = {n: [as_cell(a.get(h, ""), mark) for h in added] for n, a in answers.items()}
    return Schedule(
        *_written(path, source.sheet, delimiter or ",", len(header), cells_added), notices
    )


def _value_names(spec: Spec) -> list[str]:
    marks = [mark for v in spec.variables.values() for mark in (*v.marks, *v.choices)]
    return [name for mark in marks for name in mark.label.values()]


def _checked(
    spec: Spec, columns: Sequence[Heading], held: Mapping[str, float]
) -> dict[int, Heading]:
    named = {index: column for index, column in enumerate(columns) if column.name}
    names = [*held, *(column.name for column in named.values())]
    for column in named.values():
        with about(f"column {column.text}"):
            if names.count(column.name) > 1:
                raise NomogramError(f"{column.name} is given twice; rename one column")
            if column.unit and (unit := named_parts(spec)[column.name].unit):
                units.conversion(column.unit, unit)
    if sum(name in spec.variables for name in names) < freedom(spec):
        raise NomogramError(
            f"it needs columns for {freedom(spec)} of {', '.join(spec.variables)}; "
            "give a value that holds for every row as NAME=VALUE"
        )
    return named


def _reader(spec: Spec, column: Heading, mark: str | None) -> Callable[[str], float]:
    part = named_parts(spec)[column.name]

    @cache
    def value(text: str) -> float:
        with about(column.name):
            if text[0].isalpha() and isinstance(part, parts.Constant):
                return with_constants(spec, {column.name: text}).constants[column.name].value
            variable = part if isinstance(part, parts.Variable) else parts.Variable(unit=part.unit)
            if text[0].isalpha():
                return parts.value_of(text, variable)
            text = parts.in_decimals(text, variable.notation)
            number, own = typed.amount(text, mark)
            if own or (column.unit and part.unit and column.unit != part.unit) or "/" in text:
                return parts.value_of(text if own else f"{text} {column.unit}", variable, mark)
            return number

    return value


def _heading(spec: Spec, name: str) -> str:
    name = reported_name(spec, name)
    unit = reported_variables(spec)[name].unit
    return f"{name} ({unit})" if units.pretty(unit) else name


def _solved(chart: Chart, givens: Mapping[str, Any], notices: list[str]) -> list[Answer]:
    spec, read = chart.spec, chart.read(givens)
    notices += read.notices
    columns = {_heading(spec, name): values for name, values in read.items()}
    is_read = np.isfinite(next(iter(read.values())))
    notes = np.full(len(is_read), "", object)
    with np.errstate(all="ignore"):
        notes[~is_read] = _reasons(
            chart, {name: values[~is_read] for name, values in givens.items()}
        )
    for other in read.others:
        for row in np.flatnonzero(np.isfinite(next(iter(other.values())))):
            also = ", ".join(f"{name} = {values[row]:.4g}" for name, values in other.items())
            notes[row] += f"{'; ' * bool(notes[row])}also {also}"
    if size := read.next_size:
        sized = {size["variable"]: size["value"]} | {
            n: e["reading"] for n, e in size["readings"].items()
        }
        columns["next size"] = size["nominal"]
        columns |= {f"next size {_heading(spec, name)}": values for name, values in sized.items()}
        notes[is_read & np.isnan(sum(sized.values()))] = "the next size up is off the chart"
        notes[is_read & (size["nominal"] == "")] = f"{size['series']} has no size as large"
    cells = [
        # A sixth digit keeps 16,1342 from looking like thousands.
        [
            float(f"{v:.{5 + (10 <= abs(v) < 100)}g}") if isinstance(v, float) else v
            for v in column.tolist()
        ]
        for column in (*columns.values(), notes)
    ]
    return [dict(zip([*columns, "note"], row, strict=True)) for row in zip(*cells, strict=True)]


def _reasons(chart: Chart, givens: Mapping[str, Any]) -> list[str]:
    """Why each row has no reading: the first value that is off its scale, if one is."""
    values = {**givens, **by_variable(chart.solve(givens), chart.spec.variables)}
    spans = press_of(chart).domain.spans
    reasons = np.where(
        np.isnan(sum(values.values())),
        "the equations have no solution here",
        "the chart does not hold here",
    ).tolist()
    for name in reversed(values):
        span, unit = spans[name], units.pretty(chart.spec.variables[name].unit)
        for row in np.flatnonzero(~span.holds(values[name]) & np.isfinite(values[name])):
            value = f"{name} = {values[name][row]:.4g} {unit}".strip()
            reasons[row] = f"{value} is off its scale of {span.low:.4g} to {span.high:.4g}"
    return reasons


def _written(
    path: Path, sheet: Sequence[Any], delimiter: str, width: int, added: Mapping[int, list[str]]
) -> tuple[str, str, bytes]:
    """The user's own cells, line ends and encoding. A workbook comes back as CSV."""
    saved, encoding, lines = "\r\n", "utf-8-sig", sheet
    if not sheet:
        saved, encoding = typed.as_saved(data := typed.read_bytes(path, limits.TABLE_BYTES))
        reader = csv.reader(
            io.StringIO(typed.decode(data)), delimiter=delimiter, skipinitialspace=True
        )
        lines = [(reader.line_num, cells) for cells in reader]
    line_end, buffer = next(iter(re.findall(r"\r\n?|\n", saved)), "\n"), io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator=line_end)
    for line, cells in lines:
        own = [
            c if re.fullmatch(r"[-+]?[\d.,]*(\d[eE][-+]?\d+)?%?", c) else as_cell(c, "")
            for c in cells
        ]
        if line in added:
            spare = own[width:] if any(own[width:]) else []
            own = [*(own + [""] * width)[:width], *added[line], *spare]
        writer.writerow(own)
    text = buffer.getvalue()
    try:
        is_marked = saved.isascii() and not text.isascii() and encoding == "utf-8"
        return text, line_end, text.encode("utf-8-sig" if is_marked else encoding)
    except UnicodeEncodeError:
        return text, line_end, text.encode("utf-8-sig")
