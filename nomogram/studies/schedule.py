"""Solve each row of a user's table, on the drawn sheet."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nomogram import limits, typed, units
from nomogram.answers import names_in_words
from nomogram.batch import Watch
from nomogram.chart import Chart, maker_of
from nomogram.errors import NomogramError, about
from nomogram.geometry.span import Array
from nomogram.saved import SavedChart
from nomogram.spec import parts
from nomogram.spec.cases import Cases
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
from nomogram.spec.values import doubts_about, value_of
from nomogram.studies.case_column import CaseColumn, case_in_words
from nomogram.studies.spreadsheet import constant_in_words, multiplier_of, table_for, unit_of
from nomogram.tables.block import CellBlock
from nomogram.tables.cells import is_blank
from nomogram.tables.headings import Heading
from nomogram.tables.totals import total_lines

_MOST_SHEETS = 100  # each value of a constant needs a sheet of its own
Answer = dict[str, str | float]  # by heading


class Schedule(NamedTuple):
    block: CellBlock
    added: Mapping[int, Sequence[str | float]]  # the new cells by line, the header's too
    decimal_mark: str
    notices: list[str]


class _Question(NamedTuple):
    """Rows that have the same constants and the same givens are read together."""

    constants: tuple[tuple[str, float], ...]
    givens: tuple[str, ...]


class _SortedRows(NamedTuple):
    alike: dict[_Question, dict[int, list[float]]]  # the values of the givens, by line
    unreadable: dict[int, Answer]  # by line: a note that says why
    defaults: dict[int, str]  # by line: a note of the constants that were left blank
    unused: set[str]  # variables that have a value, but are not needed as givens


def solve_schedule(
    chart: Chart,
    path: Path,
    fixed: Mapping[str, str],
    worksheet: str,
    watch: Watch,
    cases: Cases | None = None,
) -> Schedule:
    """`fixed` values hold for every row. A constant's column sets it for its row, over its case.

    `cases` are those that a row may choose; by default, the chart's.
    """
    spec = chart.spec
    cases = spec.cases if cases is None else cases
    free = freedom(spec)
    held = values_of(fixed, spec.variables)
    with about(str(path)):
        block = table_for(spec, path, 1 if held or free < 2 else 2, worksheet)
        named = _checked(spec, block.columns, held)
        case_column = CaseColumn(block, cases)
    mark = block.decimal_mark(list(named))
    notices = [*(f"{path.name}: {remark}" for remark in block.remarks), *notices_of(spec)]
    notices += _standing_constants(spec, named, case_column)
    readers = {index: _reader(spec, column, mark, notices) for index, column in named.items()}
    totals = total_lines(block, [i for i in named if named[i].name in spec.variables], mark)
    body = block._replace(rows=[row for row in block.rows if row[0] not in totals])
    rows = _sorted_rows(spec, body, readers, held, case_column)
    answers = rows.unreadable | _answers(chart, rows.alike, notices, watch)
    for line, default in rows.defaults.items():
        note = "; ".join(filter(None, (str(answers[line]["note"]), default)))
        answers[line] = answers[line] | {"note": note}
    notices += _notices_on_rows(rows, answers, free)
    if totals:
        notices.append(f"rows of totals are not read: {len(totals)}, from line {min(totals)}")
        answers |= {line: {"note": "a row of totals, so it is not read"} for line in totals}
    given = {*held, *(column.name for column in named.values())}
    added = _added_cells(spec, block, given, answers)
    is_comma = mark == "," or (mark == typed.EITHER_MARK and block.worksheet.delimiter == ";")
    return Schedule(block, added, "," if is_comma else ".", notices)


def _sorted_rows(
    spec: Spec,
    block: CellBlock,
    readers: Mapping[int, Callable[[str], float]],
    held: dict[str, float],
    case_column: CaseColumn,
) -> _SortedRows:
    """Take the values from each row, and group the rows by the question that they ask."""
    free = freedom(spec)
    columns = [block.columns[index].name for index in readers]
    rows = _SortedRows(defaultdict(dict), {}, {}, set())
    for line, cells in block.rows:
        try:
            values = held | _values_in(spec, block, cells, readers, free - len(held))
            values = case_column.constants_in(cells) | values
        except NomogramError as error:
            rows.unreadable[line] = {"note": str(error)}
            continue
        names = [name for name in values if name in spec.variables]
        constants = tuple((name, value) for name, value in values.items() if name not in names)
        givens = tuple(names[:free])
        rows.alike[_Question(constants, givens)][line] = [values[name] for name in givens]
        rows.unused.update(names[free:])
        blank = [name for name in columns if name in spec.constants and name not in values]
        defaults = [constant_in_words(spec, name) for name in blank]
        if case_column.is_blank_in(cells):
            defaults.append(case_in_words(spec, case_column.cases))
        if defaults:
            rows.defaults[line] = "; ".join(f"{default} by default" for default in defaults)
    return rows


def _notices_on_rows(rows: _SortedRows, answers: Mapping[int, Answer], free: int) -> Iterator[str]:
    if rows.unused:
        yield (
            f"{', '.join(sorted(rows.unused))}: read, not taken as given, "
            f"since the first {free} values of a row fix the rest"
        )
    if defaults := len(rows.defaults):
        yield f"{defaults} of {len(answers)} rows take a default; see the column note"
    if failed := sum(not _has_answer(answer) for answer in answers.values()):
        yield f"{failed} of {len(answers)} rows have no answer; see the column note"


def _added_cells(
    spec: Spec, block: CellBlock, given: set[str], answers: Mapping[int, Answer]
) -> dict[int, list[str | float]]:
    """The new cells of each line: the unknowns, any further answers, and last the note."""
    unknown = [_heading(spec, n) for n, v in spec.variables.items() if v.drawn and n not in given]
    answered = (heading for answer in answers.values() for heading in answer)
    headings = [heading for heading in dict.fromkeys([*unknown, *answered]) if heading != "note"]
    headings.append("note")
    added = {line: [answer.get(h, "") for h in headings] for line, answer in answers.items()}
    header_line, header_cells = block.header
    added[header_line] = [f"{h} read" if h in header_cells else h for h in headings]
    return added


def _has_answer(answer: Answer) -> bool:
    """Whether any cell but the note is neither empty nor NaN, which is unequal to itself."""
    return any(value != "" and value == value for key, value in answer.items() if key != "note")


def _standing_constants(
    spec: Spec, named: Mapping[int, Heading], case_column: CaseColumn
) -> Iterator[str]:
    """A notice for what the user should choose but no column does: a case, or one of `choices`."""
    in_columns = {column.name for column in named.values()}
    in_cases = {name for values in case_column.cases.values() for name in values}
    if in_cases - in_columns and case_column.index is None:
        yield f"there is no column case, so every row has {case_in_words(spec, case_column.cases)}"
    for name, constant in spec.constants.items():
        if constant.choices and name not in in_columns | in_cases:
            yield f"there is no column {name}, so every row has {constant_in_words(spec, name)}"


def _values_in(
    spec: Spec,
    block: CellBlock,
    cells: Sequence[str],
    readers: Mapping[int, Callable[[str], float]],
    needed: int,
) -> dict[str, float]:
    if any(cells[len(block.columns) :]) and block.worksheet.delimiter:
        raise NomogramError("this row has more cells than the header")
    names = {index: block.columns[index].name for index in readers}
    values = {names[i]: read(cells[i]) for i, read in readers.items() if not is_blank(cells[i])}
    lacking = {index: name for index, name in names.items() if name not in values}
    # An error such as #N/A is no request for the default.
    is_spoilt = any(cells[index] and name in spec.constants for index, name in lacking.items())
    if is_spoilt or sum(name in spec.variables for name in values) < needed:
        raise NomogramError(f"no value for {' or '.join(lacking.values())}")
    return values


def _answers(
    chart: Chart,
    alike: Mapping[_Question, Mapping[int, Sequence[float]]],
    notices: list[str],
    watch: Watch,
) -> dict[int, Answer]:
    spec = chart.spec
    answers: dict[int, Answer] = {}
    sheets = {question.constants for question in alike}
    limits.at_most(len(sheets), _MOST_SHEETS, "values of constants, each a sheet")
    for question in watch(sorted(alike), len(alike)):
        rows = alike[question]
        try:
            variant = with_constants(spec, dict(question.constants))
            if variant.constants != chart.spec.constants:
                if isinstance(chart, SavedChart):
                    raise NomogramError("the saved sheet is for other values of its constants")
                chart = Chart(variant, chart.name)
            by_name = zip(question.givens, zip(*rows.values(), strict=True), strict=True)
            solved = _solved(chart, {n: _as_array(spec, n, v) for n, v in by_name}, notices)
        except NomogramError as error:
            if len(alike) == 1:
                raise
            solved = [{"note": str(error)}] * len(rows)
        answers |= dict(zip(rows, solved, strict=True))
    return answers


def _as_array(spec: Spec, name: str, values: Sequence[float]) -> Array:
    """A discrete variable's choices are kept as objects, or they would be taken for names."""
    return np.array(values, object if spec.variables[name].discrete else float)


def _is_answered(values: Array) -> Array:
    return np.not_equal(values, None) if values.dtype == object else np.isfinite(values)  # type: ignore[call-overload]


def _in_words(value: Any) -> Any:
    """A reading as a cell: a rounded number, or the words for a pair of names."""
    if isinstance(value, tuple):
        return names_in_words(value).removeprefix("= ").removeprefix("is ")
    if isinstance(value, float):  # a sixth digit keeps 16,1342 from looking like thousands
        return float(f"{value:.{6 if 10 <= abs(value) < 100 else 5}g}")
    return "" if value is None else value


def _checked(
    spec: Spec, columns: Sequence[Heading], held: Mapping[str, float]
) -> dict[int, Heading]:
    named = {index: column for index, column in enumerate(columns) if column.name}
    names = [column.name for column in named.values()]
    if twice := held.keys() & names:
        raise NomogramError(f"{min(twice)} is given twice, as a column and as NAME=VALUE")
    if len(held) + sum(name in spec.variables for name in names) < freedom(spec):
        raise NomogramError(
            f"it needs columns for {freedom(spec)} of {', '.join(spec.variables)}; "
            "give a value that holds for every row as NAME=VALUE"
        )
    return named


def _reader(
    spec: Spec, column: Heading, mark: str | None, notices: list[str]
) -> Callable[[str], float]:
    """A function from the text of a cell in this column to its value."""
    part = named_parts(spec)[column.name]
    unit, multiplier = unit_of(column, part), multiplier_of(column, part)

    @cache
    def value(text: str) -> float:
        with about(column.name):
            if text[0].isalpha() and isinstance(part, parts.Constant):
                return with_constants(spec, {column.name: text}).constants[column.name].value
            variable = part if isinstance(part, parts.Variable) else parts.Variable(unit=part.unit)
            if text[0].isalpha() or variable.discrete:
                return value_of(text, variable, mark)
            if variable.choices or variable.series:
                with suppress(NomogramError):  # it may need the column's unit or decimal mark
                    notices.extend(doubts_about(column.name, text, variable))
            if any(text in choice.label.values() for choice in variable.choices):
                return value_of(text, variable)
            text = parts.in_decimals(text, variable.notation)
            if typed.amount(text, mark)[1]:  # the cell has a unit of its own
                return value_of(text, variable, mark)
            number = units.number_in(text, unit, mark) * multiplier
            if unit == part.unit:
                return number
            return units.number_in(typed.Amount(number, unit), part.unit)

    return value


def _heading(spec: Spec, name: str) -> str:
    name = reported_name(spec, name)
    unit = reported_variables(spec)[name].unit
    return f"{name} ({unit})" if units.pretty(unit) else name


def _solved(chart: Chart, givens: Mapping[str, Any], notices: list[str]) -> list[Answer]:
    spec = chart.spec
    read = chart.read(givens)
    notices += read.notices
    columns = {_heading(spec, name): values for name, values in read.items()}
    is_read = np.any([_is_answered(values) for values in read.values()], axis=0)
    notes = np.full(len(is_read), "", object)
    with np.errstate(all="ignore"):
        notes[~is_read] = _reasons(
            chart, {name: values[~is_read] for name, values in givens.items()}
        )
    for solution in read.others:
        for row in np.flatnonzero(_is_answered(next(iter(solution.values())))):
            also = ", ".join(
                f"{name} = {v[row]:.4g}" for name, v in solution.items() if v.dtype != object
            )
            notes[row] += f"; also {also}" if notes[row] else f"also {also}"
    if size := read.next_size:
        sized = {size["variable"]: size["value"]}
        sized |= {name: entry["reading"] for name, entry in size["readings"].items()}
        columns["next size"] = size["nominal"]
        if reported_variables(spec)[size["variable"]].discrete:
            del sized[size["variable"]]
        columns |= {f"next size {_heading(spec, name)}": values for name, values in sized.items()}
        is_sized = np.all([_is_answered(values) for values in sized.values()], axis=0)
        notes[is_read & ~is_sized] = "the next size up is off the chart"
        title = size["series"] or size["variable"]
        notes[is_read & (size["nominal"] == "")] = f"{title} has no size as large"
    cells = [list(map(_in_words, column.tolist())) for column in (*columns.values(), notes)]
    return [dict(zip([*columns, "note"], row, strict=True)) for row in zip(*cells, strict=True)]


def _reasons(chart: Chart, givens: Mapping[str, Any]) -> list[str]:
    """Why each row has no reading: the first value that is off its scale, if one is."""
    solved = {**givens, **by_variable(chart.solve(givens), chart.spec.variables)}
    values = {name: column for name, column in solved.items() if column.dtype != object}
    spans = maker_of(chart).domain.spans
    reasons = np.where(
        ~np.all([_is_answered(column) for column in solved.values()], axis=0),
        "the equations have no solution here",
        "the chart does not hold here",
    ).tolist()
    for name in reversed(values):
        span, unit = spans[name], units.pretty(chart.spec.variables[name].unit)
        for row in np.flatnonzero(~span.holds(values[name]) & np.isfinite(values[name])):
            value = f"{name} = {values[name][row]:.4g} {unit}".strip()
            reasons[row] = f"{value} is off its scale of {span.low:.4g} to {span.high:.4g}"
    return reasons
