"""A table's place in a spec: the variables that it brings, and what must be said of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about, listed
from nomogram.lettering.numbers import percent
from nomogram.spec import parts
from nomogram.spec.parts import Constant, Variable
from nomogram.spec.values import value_of
from nomogram.tables.column import Column
from nomogram.tables.table import STRICT, Table

if TYPE_CHECKING:
    from nomogram.tables.fit import PlaneFit

_MOST_DISPUTES = 5  # that get a notice each
_UNSURE = 0.04  # a cell that the others miss by more than this share marks a sharp bend


def read_table_of(keys: Mapping[str, Any], variables: object, constants: object) -> Table | None:
    data = keys.get("table")
    if data is None:
        for key in ("result", "columns", "worksheet"):
            if keys.get(key):
                raise NomogramError(f'{key} is for a table, but there is no table = "FILE"')
        return None
    if isinstance(data, Table):
        return data
    from nomogram.tables.layout import ColumnWishes
    from nomogram.tables.loading import load_table

    labels = {}
    discrete = []
    for entries in (variables, constants):
        if not isinstance(entries, Mapping):
            continue
        for key, entry in entries.items():
            name = typed.plain(str(key))
            fields = entry if isinstance(entry, Mapping) else {}
            with about(f"{str(key)[:40]}: label"):
                labels[name] = list(parts.wording(fields.get("label") or "").values())
            if fields.get("discrete"):
                discrete.append(name)
    wishes = ColumnWishes(labels, _names(keys, "result"), _names(keys, "columns"), discrete)
    with about("worksheet"):
        worksheet = parts.text(keys.get("worksheet") or "")
    with about("table"):
        return load_table(data, wishes, worksheet)


def _names(keys: Mapping[str, Any], key: str) -> list[str]:
    with about(key):
        names = [keys[key]] if isinstance(keys.get(key), str) else keys.get(key) or ()
        return [parts.text(name) for name in parts.items(names, limits.VARIABLES, "names")]


def with_columns(table: Table, variables: object, constants: object) -> object:
    """The entries of [variables], with a unit and a label from a heading if they have none."""
    if not isinstance(variables or {}, Mapping):
        return variables
    entries: dict[Any, Any] = {typed.plain(str(k)): v for k, v in dict(variables or {}).items()}  # type: ignore[call-overload]
    for column in table.columns:
        entry = entries.get(column.name, {})
        entry = {"range": entry} if isinstance(entry, list | tuple) else entry
        is_constant = isinstance(constants, Mapping) and column.name in constants
        if is_constant or not isinstance(entry, Mapping):
            continue
        defaults: dict[str, Any] = {"unit": column.unit, "label": column.label}
        if column in table.givens and (choices := _choices(column, entry, table)):
            defaults |= {"discrete": True, "choices": choices}
        lacking = {
            key: value
            for key, value in defaults.items()
            if not any(typed.find_name(str(written), [key]) for written in entry)
        }
        entries[column.name] = lacking | dict(entry)
    return entries


def _choices(column: Column, entry: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """The choices of a given column, or none if it is not discrete.

    It is discrete if it has names or only two values, or if the spec says so.
    """
    values = [value for value in dict.fromkeys(column.values) if value is not None]
    has_numbers = any(key in entry for key in ("notation", "also", "marks", "numbers", "series"))
    is_discrete = (bool(column.names) or len(values) == 2) and not has_numbers
    if not entry.get("discrete", is_discrete and not table.is_always_smoothed):
        if column.has_words:
            raise NomogramError(f"{column.name} holds words, so it can only be discrete")
        return {}
    if "series" in entry:
        return {}
    names = dict(column.names) or _numbers_as_names(column)
    is_converted = column.unit and entry.get("unit", column.unit) != column.unit
    return {name: typed.Amount(v, column.unit) if is_converted else v for name, v in names.items()}


def _numbers_as_names(column: Column) -> dict[str, float]:
    return {f"{value:.12g}": value for value in sorted({v for v in column.values if v is not None})}


def with_units_of(
    table: Table, variables: Mapping[str, Variable], constants: Mapping[str, Constant]
) -> Table:
    """The table with its variable's unit on each column that has none, and values for words."""

    def with_unit(column: Column) -> Column:
        part = variables.get(column.name) or constants[column.name]
        with about(f"table: column {column.name}"):
            if column.has_words and isinstance(part, Variable):
                column = _with_values_for_words(column, part)
            is_discrete = isinstance(part, Variable) and part.discrete and column in table.givens
            if is_discrete and not column.names and table.surface == STRICT:
                column = replace(column, names=tuple(_numbers_as_names(column).items()))
            unit = column.unit or part.unit
            if isinstance(part.unit, units.Difference):
                unit = units.difference(unit)
            units.conversion(unit, part.unit or unit)
        # A `Difference` equals the plain unit as a string, so compare the types too.
        if (unit, type(unit)) == (column.unit, type(column.unit)):
            return column
        return replace(column, unit=unit)

    givens = tuple(map(with_unit, table.givens))
    results = tuple(map(with_unit, table.results))
    if all(new is old for new, old in zip((*givens, *results), table.columns, strict=True)):
        return table
    return replace(table, givens=givens, results=results)


def _with_values_for_words(column: Column, variable: Variable) -> Column:
    """The column with each word at the value that the spec gives it."""
    new = {old: float(value_of(word, variable)) for word, old in column.names}
    values = tuple(None if value is None else new[value] for value in column.values)
    names = tuple((word, new[old]) for word, old in column.names)
    return replace(column, values=values, names=names, has_words=False)


def with_table_ranges(
    table: Table, variables: Mapping[str, Variable], constants: Mapping[str, Constant]
) -> dict[str, Variable]:
    """The variables, with the table's range on each given that has none.

    A range or a constant that lies wholly outside the table is refused.
    """
    ranged = dict(variables)
    for column in table.givens:
        part = ranged.get(column.name) or constants[column.name]
        low, high = extent(column, part.unit)
        if isinstance(part, Variable) and not part.range:
            with about(f"table: column {column.name}"):
                ranged[column.name] = replace(part, range=parts.value_range([low, high], ""))
            continue
        ends = (part.value, part.value) if isinstance(part, Constant) else part.range
        if ends and (ends[0] > high + 1e-9 * abs(high) or ends[1] < low - 1e-9 * abs(low)):
            raise NomogramError(
                f"the table has {column.name} from {low:g} to {high:g}; nothing is read beyond"
            )
    return ranged


def extent(column: Column, unit: str) -> tuple[float, float]:
    values = [value for value in column.values if value is not None]
    change = units.conversion(column.unit, unit or column.unit)
    low, high = (float(f"{change.apply(end):.13g}") for end in (min(values), max(values)))
    return low, high


def table_notices(
    table: Table, variables: Mapping[str, Variable], tolerance: float, read: Mapping[str, float]
) -> Iterator[str]:
    """`read` has each result's departure from its cells as measured on a sheet, if there is one."""
    name = table.name or "the table"
    yield from (f"{name}: {remark}" for remark in table.remarks)
    for column in table.givens:
        if column.name in variables and (asked := variables[column.name].range):
            low, high = extent(column, variables[column.name].unit)
            if asked[0] < low - 1e-9 * abs(low) or asked[1] > high + 1e-9 * abs(high):
                yield f"{name} has {column.name} from {low:g} to {high:g}; the chart ends there"
    gaps = [tuple(value is None for value in result.values) for result in table.results]
    if len(table.givens) > 1 and len(set(gaps)) > 1:
        yield f"{name}: the chart ends where any one result does; for the rest, chart each alone"
    for result, fit in zip(table.results, table.fits, strict=True):
        yield from (f"{name}, {dispute}" for dispute in _disputes(table, result, fit))
        for line, givens, printed, expected in fit.misprints[: limits.MARKS]:
            place = _place(table, givens)
            yield (
                f"{name}, row {line}: {result.name} = {_digits(printed, 12)} at {place} looks "
                f"like a misprint, and is left out; about {_digits(expected, 4)} was expected"
            )
        more = len(fit.misprints) - limits.MARKS
        if more > 0:
            yield f"{name}: {more} more misprints of {result.name} are left out"
        worst = read.get(result.name, fit.worst)
        if worst > tolerance:
            yield f"{name}: the chart departs from cells of {result.name} by up to {percent(worst)}"
        miss, line = fit.least_sure
        if miss > max(_UNSURE, 2 * fit.worst) and not all(c.names for c in table.givens):
            yield (
                f"{name}: {result.name} bends sharply near row {line}, which the other cells miss "
                f"by {miss:.0%}; readings between the cells there are uncertain"
            )


def _disputes(table: Table, result: Column, fit: "PlaneFit") -> Iterator[str]:
    """A notice for each set of rows that have the same givens and different results."""
    by_place: dict[tuple[Any, ...], dict[float, int]] = {}
    places = zip(*(column.values for column in table.givens), strict=True)
    for place, value, line in zip(places, result.values, table.lines, strict=True):
        if value is not None and None not in place:
            by_place.setdefault(place, {}).setdefault(value, line)
    disputed = [(place, lines) for place, lines in by_place.items() if len(lines) > 1]
    for place, lines in disputed[:_MOST_DISPUTES]:
        rows = listed([str(line) for line in lines.values()][: limits.MARKS])
        values = listed([_digits(value, 12) for value in lines][: limits.MARKS])
        yield (
            f"rows {rows}: {result.name} is given as {values} at {_place(table, place)}, and the "
            f"chart takes {_digits(float(fit.at(*place)), 4)}; remove any row that is wrong"
        )
    if len(disputed) > _MOST_DISPUTES:
        yield f"at {len(disputed) - _MOST_DISPUTES} more places: rows differ in {result.name}"


def _place(table: Table, givens: Sequence[float]) -> str:
    said = []
    for column, value in zip(table.givens, givens, strict=True):
        names = {named: name for name, named in column.names}
        said.append(f"{column.name} = {names.get(value, f'{value:g}')}")
    return ", ".join(said)


def _digits(value: float, most: int) -> str:
    """The value with no exponent, as a table prints it, so that the user can search for it."""
    return f"{Decimal(f'{value:.{most}g}'):f}" if 1e-12 < abs(value) < 1e12 else f"{value:g}"
