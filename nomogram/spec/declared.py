"""Match the variables and constants that a spec declares to the names that its equations use."""

from collections.abc import Callable, Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeVar

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about
from nomogram.notation.parser import parse_equation
from nomogram.notation.tree import BUILT_IN, FUNCTIONS, names_in
from nomogram.spec import parts
from nomogram.spec.parts import Constant, Variable
from nomogram.spec.tabled import with_columns, with_table_ranges, with_units_of
from nomogram.tables.table import Table

Part = TypeVar("Part")


def checked_formula(
    equations: Any,
    table: Table | None,
    variables: Any,
    constants: Any,
    system: str,
    curves: Collection[str],
) -> dict[str, Any]:
    """The fields of a spec that make up its formula, checked against each other."""
    if not equations and not table:
        raise NomogramError('a spec needs equations, such as equations = ["z = x * y"], or a table')
    if isinstance(equations, str) and equations:
        equations = [equations]
    if table:
        variables = with_columns(table, variables, constants)
    texts = tuple(parts.items(equations or (), limits.VARIABLES, "equations"))
    declared_variables = _entries(variables, "variable", parts.variable, limits.VARIABLES, system)
    declared_constants = _entries(constants, "constant", parts.constant, limits.MARKS, system)
    used = _names_used(texts, [*declared_variables, *declared_constants], curves)
    if table:
        used += [column.name for column in table.columns]
    free, held = _matched(declared_variables, declared_constants, used)
    limits.at_most(len(free), limits.VARIABLES, "variables")
    reported = [variable.reported_as or name for name, variable in free.items()]
    if twice := [name for name in reported if reported.count(name) > 1]:
        raise NomogramError(f"two variables stand for {twice[0]}")
    if not system:
        _check_carried_units(constants or {}, declared_variables)
    if table:
        table = with_units_of(table, free, held)
        free = with_table_ranges(table, free, held)
    return {
        "equations": texts,
        "equation_units": system,
        "table": table,
        "variables": MappingProxyType(free),
        "constants": MappingProxyType(held),
    }


def _matched(
    variables: Mapping[str, Variable], constants: Mapping[str, Constant], used: Sequence[str]
) -> tuple[dict[str, Variable], dict[str, Constant]]:
    """The declared variables and constants, under the names that the equations use for them.

    A name that is used but not declared becomes a variable with no range.
    """
    declared = {typed.spelling(name) for name in (*variables, *constants)}
    undeclared = [name for name in used if typed.spelling(name) not in declared]

    def as_used(name: str, what: str) -> str | None:
        if typed.spelling(name) in map(typed.spelling, used):
            return name
        if other_case := typed.find_name(name, undeclared):
            undeclared.remove(other_case)
            return other_case
        for joined in undeclared:
            if set(joined) <= declared and name in joined:
                raise NomogramError(f"{joined} is read as one name; write {'*'.join(joined)}")
        close = typed.nearest(name, undeclared)
        if close or what == "variable":
            hint = f"did you mean {close!r}?" if close else f"they use {', '.join(used)}"
            raise NomogramError(f"{what} {typed.shown(name)} is in no equation; {hint}")
        return None  # a spare constant does no harm, and is not printed

    free: dict[Any, Variable] = {as_used(n, "variable"): part for n, part in variables.items()}
    held: dict[Any, Constant] = {as_used(n, "constant"): part for n, part in constants.items()}
    held.pop(None, None)
    if both := set(map(typed.spelling, free)) & set(map(typed.spelling, held)):
        raise NomogramError(f"{min(both)} is both a variable and a constant")
    return free | dict.fromkeys(undeclared, Variable()), held


def _entries(
    data: object, what: str, read: Callable[[Any, str, bool], Part], most: int, system: str
) -> dict[str, Part]:
    if data is None:
        return {}
    if not isinstance(data, Mapping):
        raise NomogramError(f"{what}s: expected a table, not {typed.shown(data)}")
    limits.at_most(len(data), most, f"{what}s")
    entries: dict[str, Part] = {}
    for key, value in data.items():
        name = typed.plain(str(key))
        with about(f"{what} {name[:40]}"):
            if name in (*BUILT_IN, *FUNCTIONS, "π"):
                raise NomogramError("this name is built in; leave it out or choose another")
            if typed.spelling(name) in map(typed.spelling, entries):
                raise NomogramError("it is given twice")
            entries[name] = read(value, name, system == "SI")
    return entries


def _names_used(
    equations: Sequence[object], declared: list[str], curves: Collection[str]
) -> list[str]:
    used: dict[str, str] = {}
    for number, text in enumerate(equations, 1):
        with about(f"equation {number}"):
            if not isinstance(text, str):
                raise NomogramError(f"expected text in quotes, not {typed.shown(text)}")
            for name in names_in(parse_equation(text, declared, curves)):
                used.setdefault(typed.spelling(name), name)
    return list(used.values())


def _check_carried_units(constants: Mapping[str, Any], variables: Mapping[str, Variable]) -> None:
    """k = "0.1 mm" beside a D in metres could mean 0.1 or 0.0001 to the equations."""
    for name, value in constants.items():
        carried = typed.amount(value)[1] if isinstance(value, str) else None
        for unit in (variable.equation_unit for variable in variables.values()):
            if carried and unit and units.convertible(carried, unit):
                if units.conversion(carried, unit) == units.Conversion():
                    continue
                raise NomogramError(
                    f"constant {name}: do the equations take it in {carried} or in {unit}? "
                    f'Write {name} = {{ value = "{value}", equation_unit = "{unit}" }}'
                )
