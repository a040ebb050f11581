"""Check a chart's readings against a table from elsewhere."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from nomogram import typed, units
from nomogram.chart import Chart, plate_of, style_of
from nomogram.errors import NomogramError, about
from nomogram.lettering.numbers import percent
from nomogram.spec.changes import with_constants
from nomogram.spec.model import named_parts
from nomogram.studies.spreadsheet import Spreadsheet, read_spreadsheet

_MOST_LISTED = 20
_FLAGS = ("misprint", "skip", "ignore")
_UNSET = ("", "no", "n", "false", "0", "-")
_BLANKS = ("", "-", "—", "n/a")
Cell = tuple[float, float]  # a value, and one unit of its last printed digit


@dataclass(frozen=True)
class Disagreement:
    line: int
    variable: str
    table: float
    reading: float


@dataclass
class Comparison:
    tolerance: float
    ignored_columns: list[str]
    rows: int = 0
    flagged: int = 0
    incomplete: int = 0
    off_chart: int = 0
    worst: float = 0.0  # as a share, beyond the last printed digit
    disagreements: list[Disagreement] = field(default_factory=list)


def check_against(chart: Chart, path: Path, tolerance: float) -> Comparison:
    """In each row the first variables are given and the rest are read. A constant's column sets it.

    A cell may differ by the tolerance plus one unit of its last digit.
    """
    spec = chart.spec
    parts = named_parts(spec)
    sheet = read_spreadsheet(
        path, {name: list(part.label.values()) for name, part in parts.items()}
    )
    flags = [i for i, column in enumerate(sheet.columns) if column.heading.lower() in _FLAGS]
    ignored = [
        c.heading
        for i, c in enumerate(sheet.columns)
        if c.heading and not c.name and i not in flags
    ]
    result, freedom = Comparison(tolerance, ignored), len(spec.variables) - len(spec.equations)

    @lru_cache(maxsize=8)
    def chart_with(constants: tuple[tuple[str, float], ...]) -> Chart:
        changed = {name: v for name, v in constants if v != spec.constants[name].value}
        own = Chart(with_constants(spec, changed), chart.name) if changed else chart
        plate_of(
            own, style_of(own.spec)
        )  # refused here, so that its rows are not counted as missed
        return own

    with about(str(path)):
        _check_columns(sheet, chart, freedom)
        for line, cells in sheet.rows:
            if any(cells[index].lower() not in _UNSET for index in flags):
                result.flagged += 1
                continue
            values = dict(_values(sheet, line, cells, {n: p.unit for n, p in parts.items()}))
            names = [name for name in values if name in spec.variables]
            if len(names) <= freedom:
                result.incomplete += 1
                continue
            own = chart_with(tuple((n, values[n][0]) for n in values if n in spec.constants))
            _check_row(own, line, values, names[:freedom], result)
        if not result.rows:
            raise NomogramError("no row of the table lies on the chart; check its units and ranges")
    return result


def _check_columns(sheet: Spreadsheet, chart: Chart, freedom: int) -> None:
    parts = named_parts(chart.spec)
    names = [column.name for column in sheet.columns if column.name]
    for column in sheet.columns:
        with about(f"column {column.heading}"):
            if names.count(column.name) > 1:
                raise NomogramError(f"{column.name} has two columns")
            if column.name and column.unit and parts[column.name].unit:
                units.conversion(column.unit, parts[column.name].unit)
    if sum(name in chart.spec.variables for name in names) <= freedom:
        raise NomogramError(
            f"it needs columns for {freedom + 1} of {', '.join(chart.spec.variables)}"
        )


def _values(
    sheet: Spreadsheet, line: int, cells: tuple[str, ...], chart_units: Mapping[str, str]
) -> Iterator[tuple[str, Cell]]:
    for column, cell in zip(sheet.columns, cells, strict=True):
        if column.name and cell.lower() not in _BLANKS:
            with about(f"line {line}, column {column.heading}"):
                number, own = typed.amount(cell.removeprefix("'"), sheet.decimal_mark)
                unit = chart_units[column.name]
                change = units.conversion(own or (unit and column.unit) or unit, unit)
                last_digit = _last_digit(cell, number)
            yield column.name, (change.apply(number), last_digit * change.factor)


def _last_digit(cell: str, number: float) -> float:
    digits = re.sub(r"[ '.,]", "", re.match(r"['+-]*([\d .,']*)", cell)[1]).lstrip("0")  # type: ignore[index]
    return abs(number) / int(digits) if digits.isdecimal() and "/" not in cell[:4] else 0.0


def _check_row(
    chart: Chart, line: int, values: Mapping[str, Cell], givens: list[str], result: Comparison
) -> None:
    given = {name: values[name][0] for name in givens}
    try:
        first = chart.read(given)
    except NomogramError:
        result.off_chart += 1
        return
    result.rows += 1
    for name in (name for name in values if name in first):
        expected, last_digit = values[name]
        reading = min((s[name] for s in (first, *first.others)), key=lambda r: abs(r - expected))
        ends = chart.spec.variables[name].range
        size = (
            ends[1] - ends[0] if ends and ends[0] <= 0 <= ends[1] else abs(expected or reading or 1)
        )
        excess = max(abs(reading - expected) - last_digit, 0) / size
        result.worst = max(result.worst, excess)
        if excess > result.tolerance:
            result.disagreements.append(Disagreement(line, name, expected, reading))


def table_verdict(result: dict[str, Any]) -> str:
    wrong = result["disagreements"]
    lines = [
        f"{result['chart']}: {'ok' if result['ok'] else 'OUT OF TOLERANCE'}, "
        f"{result['rows']} rows read, "
        f"{len(wrong)} {'cell disagrees' if len(wrong) == 1 else 'cells disagree'}; "
        f"worst {percent(result['worst'])} beyond the last digit "
        f"(tolerance {percent(result['tolerance'])})"
    ]
    skipped = {"flagged": "flagged", "incomplete": "incomplete", "off_chart": "off the chart"}
    lines += [f"  {result[key]} rows skipped: {why}" for key, why in skipped.items() if result[key]]
    lines += [f"  column not used: {heading}" for heading in result["ignored_columns"]]
    lines += [
        f"  line {cell['line']}: {cell['variable']} is {cell['table']:.5g} in the table "
        f"and reads {cell['reading']:.5g}"
        for cell in wrong[:_MOST_LISTED]
    ]
    return "\n".join(lines)
