"""The spec: equations, their variables and constants, and the words for the sheet."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from types import MappingProxyType
from typing import Any

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about
from nomogram.notation.parser import parse_equation
from nomogram.notation.tree import Call, Name, Operation
from nomogram.paper import parse_paper
from nomogram.plan import Plan, plan_from_data
from nomogram.spec import cases, parts
from nomogram.spec.angles import check_angles, is_degrees
from nomogram.spec.callouts import Callout, callouts
from nomogram.spec.curves import Curve, curves
from nomogram.spec.declared import checked_formula
from nomogram.spec.parts import Constant, Variable, Wording
from nomogram.spec.pins import on_paper
from nomogram.spec.sheet_keys import SheetKeys, sheet_keys
from nomogram.spec.tabled import read_table_of
from nomogram.spec.temperatures import doubtful
from nomogram.spec.values import doubts_about, value_of
from nomogram.tables.table import Table

FORMAT = 1
CONSTRUCTIONS = ("auto", "exact", "classical", "fitted", "cartesian", "points", "wheel", "slide")
DEVICES = ("wheel", "slide")
EQUATION_UNITS = ("SI", "as shown")
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"


def _look_to_keep(given: object) -> Plan | str:
    if given == "":
        return ""
    if isinstance(given, Plan):
        return given
    if isinstance(given, Mapping):
        return plan_from_data(given)
    return str(typed.path_to(given).absolute())


# The keys that depend on no other key, each with its reader and its default.
_SIMPLE_KEYS: dict[str, tuple[Callable[[Any], Any], Any]] = {
    "title": (parts.wording, ""),
    "source": (parts.wording, ""),
    "validity": (parts.wording, ""),
    "notes": (parts.wording, ""),
    "construction": (lambda name: typed.choose(name, CONSTRUCTIONS, "construction"), "auto"),
    "size": (lambda length: None if length is None else on_paper(length), None),
    "tolerance": (parts.tolerance, 0.01),
    "accuracy": (lambda share: None if share is None else parts.tolerance(share), None),
    "paper": (lambda name: parse_paper(name).name, "A4"),
    "office": (parts.office, {}),
    "sketch": (lambda name: str(typed.path_to(name).absolute()) if name != "" else "", ""),
    "sheet": (sheet_keys, {}),
    "clip": (parts.flag, True),
    "like": (_look_to_keep, ""),
}
KEYS = (
    "equations",
    "equation_units",
    "table",
    "result",
    "columns",
    "worksheet",
    "variables",
    "constants",
    "curves",
    "cases",
    "case",
    "examples",
    "callouts",
    "given",
    "order",
    "format",
    *_SIMPLE_KEYS,
)


@dataclass(frozen=True, init=False)
class Spec:
    """A checked, immutable spec. It takes the keys of the TOML file, with the same values.

    >>> spec = Spec(["z = x*y"], {"x": {"range": [1, 10]}, "y": {"range": [1, 10]}})
    >>> list(spec.variables)
    ['x', 'y', 'z']
    """

    equations: tuple[str, ...]
    equation_units: str  # empty if the spec does not say
    table: Table | None
    variables: Mapping[str, Variable]
    constants: Mapping[str, Constant]
    curves: Mapping[str, Curve]
    cases: Mapping[str, Mapping[str, float]]
    case: str  # the case whose values the constants have; empty if there are no cases
    examples: tuple[Mapping[str, float], ...]
    callouts: tuple[Callout, ...]
    given: tuple[tuple[str, ...], ...]  # what the reader knows in each problem, the main one first
    order: tuple[str, ...]  # some or all of the drawn variables, from the left
    title: Wording
    source: Wording
    validity: Wording
    notes: Wording
    construction: str
    size: float | None  # the diameter of a wheel, or the length of a slide, in millimetres
    tolerance: float
    accuracy: float | None  # the eye error that is good enough; if None, it goes by the paper
    paper: str
    office: Mapping[str, Wording]
    sketch: str  # the absolute path of a picture, or empty
    remarks: tuple[str, ...] = field(compare=False, repr=False)  # on how its file was read
    sheet: SheetKeys
    clip: bool  # whether the tails of the ranges may be left off
    like: Plan | str  # the look to keep, or the absolute path of a saved sheet that has it

    def __init__(self, equations: Any = None, variables: Any = None, **others: Any) -> None:
        object.__setattr__(self, "remarks", tuple(others.pop("remarks", ())))
        given = parts.table(others, KEYS)
        if given.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
            raise NomogramError(
                f"format {typed.shown(given['format'])} is unknown: this release reads {FORMAT}"
            )
        system = ""
        if given.get("equation_units") not in (None, ""):
            system = typed.choose(given["equation_units"], EQUATION_UNITS, "equation_units")
        with about("cases"):
            written = cases.written_cases(given.get("cases"))
            constants = cases.with_constants_of(written, given.get("constants"))
        table = read_table_of(given, variables, constants)
        by_name = curves(given.get("curves") or {})
        checked = checked_formula(equations, table, variables, constants, system, by_name)
        checked["curves"] = by_name
        with about("cases"):
            checked["cases"] = cases.checked_cases(written, checked["constants"])
        with about("case"):
            checked["case"] = cases.chosen_case(checked["cases"], given.get("case"))
        values = checked["cases"].get(checked["case"], {})
        checked["constants"] = MappingProxyType(cases.in_case(checked["constants"], values))
        for key, (read, default) in _SIMPLE_KEYS.items():
            with about(key):
                checked[key] = read(default if given.get(key) is None else given[key])
        with about("examples"):
            checked["examples"] = _examples(given.get("examples", ()), checked["variables"])
        read_values = partial(values_of, variables=checked["variables"])
        checked["callouts"] = callouts(given.get("callouts") or (), read_values)
        with about("order"):
            checked["order"] = _order(given.get("order") or (), checked["variables"])
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        with about("given"):
            object.__setattr__(self, "given", _problems(given.get("given"), self))
        _check_degrees(self)
        _check_second_units(self.variables)
        _check_ranges_suit(self.variables)
        object.__setattr__(self, "variables", MappingProxyType(_with_doubts(self)))


def _check_degrees(spec: Spec) -> None:
    angles = [name for name, part in named_parts(spec).items() if is_degrees(part.equation_unit)]
    if not angles:
        return
    for number, tree in enumerate(written_trees(spec), 1):
        with about(f"equation {number}"):
            check_angles(tree, angles)


def _check_second_units(variables: Mapping[str, Variable]) -> None:
    """Zero has no value in decibels, nor as a slope of 1 in N."""
    for name, variable in variables.items():
        if variable.also == units.ONE_IN:
            change = units.conversion(variable.also, variable.unit)
        else:
            change = units.conversion(variable.unit, variable.also or variable.unit)
        if (change.level < 0 or change.is_inverse) and variable.range and variable.range[0] <= 0:
            raise NomogramError(
                f"variable {name}: its range reaches zero, which has no value in {variable.also}"
            )


def _check_ranges_suit(variables: Mapping[str, Variable]) -> None:
    for name, variable in variables.items():
        low, high = variable.range or (1, 2)
        with about(f"variable {name}"):
            if variable.axis == "log" and low <= 0 <= high:
                raise NomogramError("its range reaches zero, so its axis cannot be log")
            if variable.whole and (low % 1 or high % 1):
                raise NomogramError(
                    f"it is whole, so its range must be too, such as "
                    f"[{math.floor(low)}, {math.ceil(high)}]"
                )


def _with_doubts(spec: Spec) -> dict[str, Variable]:
    """The variables, with a `Doubtful` unit on each temperature that may be a difference."""
    variables = dict(spec.variables)
    taken_in = {name: part.equation_unit for name, part in named_parts(spec).items()}
    for name in doubtful(written_trees(spec), taken_in) & variables.keys():
        variables[name] = replace(variables[name], unit=units.Doubtful(variables[name].unit))
    return variables


def named_parts(spec: Spec) -> dict[str, Variable | Constant]:
    return {**spec.variables, **spec.constants}


def reported_variables(spec: Spec) -> dict[str, Variable]:
    """The variables, keyed by the names that answers give them, such as "J (manning)"."""
    return {variable.reported_as or name: variable for name, variable in spec.variables.items()}


def reported_name(spec: Spec, name: str) -> str:
    if name not in spec.variables:
        return name
    return spec.variables[name].reported_as or name


def freedom(spec: Spec) -> int:
    """How many variables must be given to fix the rest."""
    return len(spec.variables) - len(spec.equations) - len(spec.table.results if spec.table else ())


def trees(spec: Spec) -> list[Operation]:
    """The equations, and after them each result of a table, as J = f(D, Q)."""
    equations = written_trees(spec)
    if not spec.table:
        return equations
    givens = tuple(Name(column.name) for column in spec.table.givens)
    is_numbered = 1 < len(spec.table.results) < len(_SUBSCRIPTS)
    for number, column in enumerate(spec.table.results, 1):
        function = f"f{_SUBSCRIPTS[number]}" if is_numbered else "f"
        equations.append(Operation("=", Name(column.name), Call(function, givens)))
    return equations


def written_trees(spec: Spec) -> list[Operation]:
    declared = [*spec.variables, *spec.constants]
    return [parse_equation(text, declared, spec.curves) for text in spec.equations]


def by_variable(data: object, variables: Mapping[str, Variable]) -> dict[str, Any]:
    """The table `data`, keyed by the spec's names. Its keys may also be the names in answers."""
    aliases = {v.reported_as: name for name, v in variables.items() if v.reported_as}
    if aliases and isinstance(data, Mapping):
        for key in data:
            meant = [alias for alias, name in aliases.items() if variables[name].stands_for == key]
            if meant and key not in variables:
                raise NomogramError(f"say which {key} is meant: {', '.join(map(repr, meant))}")
    table = parts.table(data, [*variables, *aliases], "variable")
    by_name = {aliases.get(key, key): value for key, value in table.items()}
    if len(by_name) < len(table):
        raise NomogramError("a variable is given twice, under both of its names")
    return by_name


def values_of(data: object, variables: Mapping[str, Variable]) -> dict[str, float]:
    """Values of variables, each in its variable's unit."""
    values = {}
    for name, value in by_variable(data, variables).items():
        with about(name):
            values[name] = value_of(value, variables[name])
    return values


def doubts_in(data: object, variables: Mapping[str, Variable]) -> list[str]:
    """The notices on what `values_of` takes as a number, though it is a name too."""
    doubts: list[str] = []
    for name, value in by_variable(data, variables).items():
        with about(name):
            doubts += doubts_about(name, value, variables[name])
    return doubts


def _order(data: object, variables: Mapping[str, Variable]) -> tuple[str, ...]:
    return _drawn(parts.items(data, limits.VARIABLES, "variables"), variables)


def _drawn(listed: Sequence[object], variables: Mapping[str, Variable]) -> tuple[str, ...]:
    names = tuple(typed.choose(name, variables, "variable") for name in listed)
    for name in names:
        if not variables[name].drawn:
            raise NomogramError(f"{name} is not drawn")
        if names.count(name) > 1:
            raise NomogramError(f"{name} is given twice")
    return names


def _problems(data: object, spec: Spec) -> tuple[tuple[str, ...], ...]:
    """The givens of each problem, from a list of names or a list of lists. "k,Q,J" is a list."""
    if data is None:
        return ()
    listed = parts.items([data] if isinstance(data, str) else data, limits.MARKS, "variables")
    if listed and all(isinstance(name, str) and "," not in name for name in listed):
        listed = [listed]
    limits.at_most(len(listed), limits.PROBLEMS, "problems")
    problems = (_problem(names, spec) for names in listed)
    return tuple({frozenset(names): names for names in problems}.values())


def _problem(data: object, spec: Spec) -> tuple[str, ...]:
    """The given variables of one problem. Constants may be named too, and are passed over."""
    written = data.strip(" ,").split(",") if isinstance(data, str) else data
    named = [
        typed.choose(parts.text(name), named_parts(spec), "variable")
        for name in parts.items(written, limits.MARKS, "variables")
    ]
    names = _drawn([name for name in named if name in spec.variables], spec.variables)
    if len(names) != freedom(spec):
        drawn = [name for name, variable in spec.variables.items() if variable.drawn]
        raise NomogramError(
            f"a problem needs {freedom(spec)} of {', '.join(drawn)}, "
            f"and {', '.join(names) or 'this one'} has {len(names)}"
        )
    return names


def _examples(data: object, variables: Mapping[str, Variable]) -> tuple[Mapping[str, float], ...]:
    listed = parts.items([data] if isinstance(data, Mapping) else data, limits.EXAMPLES, "examples")
    return tuple(MappingProxyType(values_of(example, variables)) for example in listed)
