"""Check a chart's readings against a table from elsewhere."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nomogram import typed, units
from nomogram.answers import Solution
from nomogram.chart import Chart, maker_of, proved_sheet_of
from nomogram.errors import NomogramError, about
from nomogram.lettering.numbers import percent
from nomogram.saved import SavedChart
from nomogram.sheet.look import style_of
from nomogram.spec.cases import Cases
from nomogram.spec.changes import with_constants
from nomogram.spec.model import Spec, by_variable, freedom, named_parts
from nomogram.spec.parts import Variable
from nomogram.spec.values import value_of
from nomogram.studies.case_column import CaseColumn, case_in_words
from nomogram.studies.spreadsheet import constant_in_words, multiplier_of, table_for, unit_of
from nomogram.tables.block import CellBlock
from nomogram.tables.cells import FLAGS, Row, is_blank, is_set
from nomogram.tables.digits import last_digits
from nomogram.tables.totals import total_lines

_MOST_LISTED = 20
_MOST_LINES_LISTED = 8  # for each reason why rows were skipped


class PrintedValue(NamedTuple):
    """A value, and the least and the greatest that would be printed as it is."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Disagreement:
    line: int
    variable: str
    table: float
    reading: float


@dataclass
class TableCheck:
    tolerance: float
    ignored_columns: list[str]
    remarks: list[str]  # how the table was read
    rows: int = 0
    flagged: int = 0
    incomplete: int = 0
    off_chart: int = 0
    worst: float = 0.0  # as a share, beyond the last printed digit
    disagreements: list[Disagreement] = field(default_factory=list)
    skipped_lines: dict[str, list[int]] = field(default_factory=dict)

    def remark(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def skip(self, why: str, line: int) -> None:
        setattr(self, why, getattr(self, why) + 1)
        self.skipped_lines.setdefault(why, []).append(line)


def check_against(
    chart: Chart, path: Path, tolerance: float, worksheet: str = "", cases: Cases | None = None
) -> TableCheck:
    """In each row the first variables are given and the rest are read. A constant's column sets it.

    A cell may differ by the tolerance plus what rounding, or truncation, does to its last digit.
    `cases` are those that a row may choose; by default, the chart's.
    """
    spec = chart.spec
    with about(str(path)):
        sheet = table_for(spec, path, 2, worksheet)
        case_column = CaseColumn(sheet, spec.cases if cases is None else cases)
    flags = [i for i, column in enumerate(sheet.columns) if column.text.lower() in FLAGS]
    ignored = [
        c.text
        for i, c in enumerate(sheet.columns)
        if c.text and not c.name and i not in (*flags, case_column.index)
    ]
    result = TableCheck(tolerance, ignored, list(sheet.remarks))
    free = freedom(spec)

    domain = maker_of(chart).relaxed
    # No one number can be read for these.
    entered_only = [*domain.named, *domain.flats.caps, *domain.flats.roundings]

    @lru_cache(maxsize=8)
    def chart_with(constants: tuple[tuple[str, float], ...]) -> Chart:
        changed = {name: v for name, v in constants if v != spec.constants[name].value}
        variant = Chart(with_constants(spec, changed), chart.name) if changed else chart
        if isinstance(chart, SavedChart):
            if changed:
                name = min(changed)
                drawn = f"{name} = {spec.constants[name].value:g}"
                raise NomogramError(
                    f"a row has {name} = {changed[name]:g}; the sheet is for {drawn}"
                )
            return chart
        # A sheet that cannot be drawn is refused here, so that its rows do not count as missed.
        proved_sheet_of(variant, style_of(variant.spec))
        return variant

    with about(str(path)):
        if sum(column.name in spec.variables for column in sheet.columns) <= free:
            raise NomogramError(f"it needs columns for {free + 1} of {', '.join(spec.variables)}")
        rows = _data_rows(sheet, flags, result)
        columns = {
            column.name: _cells(spec, sheet, index, rows)
            for index, column in enumerate(sheet.columns)
            if column.name
        }
        for line, cells in rows:
            values = {name: column[line] for name, column in columns.items() if line in column}
            names = [name for name in values if name in spec.variables]
            names.sort(key=lambda name: name not in entered_only)
            if len(names) <= free:
                result.skip("incomplete", line)
                continue
            with about(f"line {line}"):
                constants = case_column.constants_in(cells)
            constants = constants | {n: v.value for n, v in values.items() if n in spec.constants}
            for name in (n for n in columns if n in spec.constants and n not in constants):
                result.remark(f"rows with no {name} are read with {constant_in_words(spec, name)}")
            if case_column.is_blank_in(cells):
                default = case_in_words(spec, case_column.cases)
                result.remark(f"rows with no case are read with {default}")
            variant = chart_with(tuple(constants.items()))
            _check_row(variant, line, {name: values[name] for name in names}, names[:free], result)
        if not result.rows:
            raise NomogramError("no row of the table lies on the chart; check its units and ranges")
    return result


def _data_rows(sheet: CellBlock, flags: Sequence[int], result: TableCheck) -> list[Row]:
    """The rows to check. Comments, notes, totals and flagged rows count as skipped in `result`."""
    named = [index for index, column in enumerate(sheet.columns) if column.name]
    totals = total_lines(sheet, named, sheet.decimal_mark(named))
    rows = []
    for line, cells in sheet.rows:
        if not cells[0].startswith("# "):
            sheet.check_width((line, cells))
        is_comment = cells[0].startswith("#") and not is_blank(cells[0])
        is_flagged = any(is_set(cells[index]) for index in flags)
        if is_flagged or line in totals or (is_comment and sheet.columns[0].name):
            result.skip("flagged", line)
        elif sum(map(bool, cells)) < 2:  # a note, or a heading within the table
            result.skip("incomplete", line)
        else:
            rows.append((line, cells))
    return rows


def _cells(
    spec: Spec, sheet: CellBlock, index: int, rows: Sequence[Row]
) -> dict[int, PrintedValue]:
    """The values of one column by line, in the unit of its variable or constant."""
    column = sheet.columns[index]
    part = named_parts(spec)[column.name]
    unit, multiplier = unit_of(column, part), multiplier_of(column, part)
    mark = sheet.decimal_mark([index])
    values = {}
    printed = {}
    for line, cells in rows:
        text = cells[index]
        if is_blank(text):
            continue
        with about(f"line {line}, column {column.text}"):
            if isinstance(part, Variable) and part.notation == "sexagesimal" and ":" in text:
                number, cell_unit = typed.amount(typed.from_sixtieths(text))
                change = units.conversion(cell_unit or unit, part.unit)
                value, step = change.apply(number), change.factor * 60.0 ** -text.count(":")
                values[line] = PrintedValue(value, value - step / 2, value + step)
            elif isinstance(part, Variable) and (text[0].isalpha() or part.discrete):
                value = value_of(text, part)
                values[line] = PrintedValue(value, value, value)
            else:
                number, cell_unit = typed.amount(text, mark)
                change = units.conversion(cell_unit or unit, part.unit)
                if multiplier != 1:
                    change = units.Conversion(multiplier)
                printed[line] = _as_printed(text, number), change
    keeps_zeros = any(re.search(r"[.,]\d*0$", cells[index]) for _, cells in rows)
    return values | _with_rounding(printed, keeps_zeros)


def _with_rounding(
    printed: Mapping[int, tuple[Decimal, units.Conversion]], keeps_zeros: bool
) -> dict[int, PrintedValue]:
    """Each number of a column, converted, with the range that rounds or truncates to it."""
    numbers = [digits for digits, _ in printed.values()]
    if keeps_zeros:
        steps = [10.0 ** int(digits.as_tuple().exponent) for digits in numbers]
    else:
        steps = last_digits(numbers, [range(len(numbers))])
    # With one digit, truncation would excuse half the value. Only the small end of a column whose
    # other cells are printed to the same place, with three digits, is taken to be truncated.
    fine = {step for digits, step in zip(numbers, steps, strict=True) if abs(digits) >= 100 * step}
    values = {}
    for (line, (digits, change)), step in zip(printed.items(), steps, strict=True):
        number = float(digits)
        outward = step if abs(number) > 9.5 * step or step in fine else step / 2
        below, above = (outward, step / 2) if number < 0 else (step / 2, outward)
        values[line] = PrintedValue(
            *(float(change.apply(number + by)) for by in (0, -below, above))
        )
    return values


def _as_printed(text: str, number: float) -> Decimal:
    """The number with the final zeros that it was written with. A fraction or ratio is exact."""
    digits = re.sub(r"\D", "", re.split(r"[^-+\d .,'’]", text)[0])
    if not number:
        return Decimal(0).scaleb(1 - len(digits))
    is_exact = not digits.lstrip("0") or re.search(
        rf"[{typed.FRACTIONS}]|\d ?(?:[/⁄:°'′]|in|ft) ?\d|^10[\^⁻]", text
    )
    return Decimal(f"{number:.{14 if is_exact else len(digits.lstrip('0')) - 1}e}")


def _all_solutions(spec: Spec, first: Solution) -> list[dict[str, float]]:
    return [by_variable(solution, spec.variables) for solution in (first, *first.others)]


def _check_row(
    chart: Chart,
    line: int,
    values: Mapping[str, PrintedValue],
    givens: list[str],
    result: TableCheck,
) -> None:
    given = {name: values[name].value for name in givens}
    solutions: list[dict[str, float]] = []
    with suppress(NomogramError):
        solutions = _all_solutions(chart.spec, chart.read(given))
    is_read = bool(solutions)
    if not is_read:
        # The table may put on the chart a point that the formula puts off it, and so be wrong.
        spans = maker_of(chart).domain.spans
        with suppress(NomogramError), np.errstate(all="ignore"):
            if all(spans[name].holds(cell.value) for name, cell in values.items()):
                solutions = _all_solutions(chart.spec, chart.solve(given))

    def excess(name: str, reading: float) -> float:
        """How far a reading lies outside what its cell may stand for, as a share."""
        cell = values[name]
        ends = chart.spec.variables[name].range
        reaches_zero = ends and ends[0] <= 0 <= ends[1]
        size = ends[1] - ends[0] if ends and reaches_zero else abs(cell.value or reading or 1)
        return max(cell.low - reading, reading - cell.high, 0) / size

    def misses_of(solution: Mapping[str, float]) -> list[tuple[float, str, float]]:
        return [
            (excess(name, reading), name, reading)
            for name, reading in solution.items()
            if name in values and isinstance(reading, float)
        ]

    # All of a row must agree with one and the same solution.
    misses = min(
        map(misses_of, solutions),
        key=lambda misses: max(misses, default=(0.0,))[0],
        default=[],
    )
    wrong = [(name, reading) for share, name, reading in misses if share > result.tolerance]
    if not misses or not (is_read or wrong):
        result.skip("incomplete" if is_read else "off_chart", line)
        return
    result.rows += 1
    result.worst = max(result.worst, max(misses)[0])
    result.disagreements += [Disagreement(line, n, values[n].value, read) for n, read in wrong]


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
    for key, where in result["skipped_lines"].items():
        listed = ", ".join(map(str, sorted(where)[:_MOST_LINES_LISTED]))
        if len(where) > _MOST_LINES_LISTED:
            listed += ", ..."
        lines.append(f"  {len(where)} rows skipped: {skipped[key]} (line {listed})")
    lines += [f"  column not used: {heading}" for heading in result["ignored_columns"]]
    lines += [
        f"  line {cell['line']}: {cell['variable']} is {cell['table']:.5g} in the table "
        f"and reads {cell['reading']:.5g}"
        for cell in wrong[:_MOST_LISTED]
    ]
    if len(wrong) > _MOST_LISTED:
        lines.append(f"  and {len(wrong) - _MOST_LISTED} more; --json lists all")
    return "\n".join(lines)
