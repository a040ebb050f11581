"""A table's place in a spec: the variables that it brings, and what must be said of it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about
from nomogram.spec import parts
from nomogram.spec.parts import Constant, Variable
from nomogram.tables.table import Column, Table, load_table

_UNSURE = 0.04


def read_table_of(
    data: object, result: object, variables: object, constants: object
) -> Table | None:
    if data is None:
        if result:
            raise NomogramError('result names a column of a table, but there is no table = "FILE"')
        return None
    if isinstance(data, Table):
        return data
    with about("result"):
        listed = [result] if isinstance(result, str) else result or ()
        results = [parts.text(each) for each in parts.items(listed, limits.VARIABLES, "names")]
    labels = {}
    for entries in (variables, constants):
        for name, entry in entries.items() if isinstance(entries, Mapping) else ():
            with about(f"{str(name)[:40]}: label"):
                label = entry.get("label") if isinstance(entry, Mapping) else None
                labels[typed.plain(str(name))] = list(parts.wording(label or "").values())
    with about("table"):
        return load_table(data, results, labels)


def with_columns(table: Table, variables: object, constants: object) -> object:
    """The entries of [variables], with a unit and a label from a heading if they have none."""
    if not isinstance(variables or {}, Mapping):
        return variables
    entries: dict[Any, Any] = {typed.plain(str(k)): v for k, v in dict(variables or {}).items()}  # type: ignore[call-overload]
    for column in table.columns:
        entry = entries.get(column.name, {})
        entry = {"range": entry} if isinstance(entry, list | tuple) else entry
        if isinstance(entry, Mapping) and not (
            isinstance(constants, Mapping) and column.name in constants
        ):
            own = {"unit": column.unit, "label": column.label}
            entries[column.name] = {
                k: v
                for k, v in own.items()
                if not any(typed.find_name(str(key), [k]) for key in entry)
            } | dict(entry)
    return entries


def settled(
    table: Table, variables: dict[str, Variable], constants: Mapping[str, Constant]
) -> Table:
    """Give each column a unit if its variable has one, and each given the table's range."""

    def with_unit(column: Column) -> Column:
        part = variables.get(column.name) or constants[column.name]
        unit = column.unit or part.unit
        unit = units.difference(unit) if isinstance(part.unit, units.Difference) else unit
        with about(f"table: column {column.name}"):
            units.conversion(unit, part.unit or unit)
        return (
            column
            if (unit, type(unit)) == (column.unit, type(column.unit))
            else replace(column, unit=unit)
        )

    givens, results = tuple(map(with_unit, table.givens)), tuple(map(with_unit, table.results))
    if any(new is not old for new, old in zip((*givens, *results), table.columns, strict=True)):
        table = replace(table, givens=givens, results=results)
    for column in table.givens:
        part = variables.get(column.name) or constants[column.name]
        low, high = extent(column, part.unit)
        if isinstance(part, Variable) and not part.range:
            with about(f"table: column {column.name}"):
                variables[column.name] = replace(part, range=parts.value_range([low, high], ""))
            continue
        ends = (part.value, part.value) if isinstance(part, Constant) else part.range
        if ends and (ends[0] > high + 1e-9 * abs(high) or ends[1] < low - 1e-9 * abs(low)):
            raise NomogramError(
                f"the table has {column.name} from {low:g} to {high:g}; nothing is read beyond"
            )
    return table


def extent(column: Column, unit: str) -> tuple[float, float]:
    values = [value for value in column.values if value is not None]
    change = units.conversion(column.unit, unit or column.unit)
    low, high = (float(f"{change.apply(end):.13g}") for end in (min(values), max(values)))
    return low, high


def table_notices(
    table: Table, variables: Mapping[str, Variable], tolerance: float
) -> Iterator[str]:
    name = table.name or "the table"
    yield from (f"{name}: {remark}" for remark in table.remarks)
    for column in table.givens:
        if column.name in variables and (asked := variables[column.name].range):
            low, high = extent(column, variables[column.name].unit)
            if asked[0] < low - 1e-9 * abs(low) or asked[1] > high + 1e-9 * abs(high):
                yield f"{name} has {column.name} from {low:g} to {high:g}; the chart ends there"
    for result, fit in zip(table.results, table.fits, strict=True):
        for line, givens, printed, expected in fit.misprints[: limits.MARKS]:
            place = ", ".join(
                f"{c.name} = {v:g}" for c, v in zip(table.givens, givens, strict=True)
            )
            yield (
                f"{name}, row {line}: {result.name} = {_digits(printed, 12)} at {place} looks "
                f"like a misprint, and is left out; about {_digits(expected, 4)} was expected"
            )
        if (more := len(fit.misprints) - limits.MARKS) > 0:
            yield f"{name}: {more} more misprints of {result.name} are left out"
        if fit.worst > tolerance:
            yield f"{name}: the chart departs from cells of {result.name} by up to {fit.worst:.1%}"
        miss, line = fit.least_sure
        if miss > max(_UNSURE, 2 * fit.worst):
            yield (
                f"{name}: {result.name} bends sharply near row {line}, which the other cells miss "
                f"by {miss:.0%}; readings between the cells there are uncertain"
            )


def _digits(value: float, most: int) -> str:
    """With no exponent, as a table prints it, so that it can be searched for."""
    return f"{Decimal(f'{value:.{most}g}'):f}" if 1e-12 < abs(value) < 1e12 else f"{value:g}"
