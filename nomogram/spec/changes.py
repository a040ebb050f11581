"""A spec with other constants, ranges or units: what --set, --range and --unit do."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about
from nomogram.geometry.rounding import round_values
from nomogram.plan import Plan
from nomogram.spec import parts
from nomogram.spec.model import Spec, freedom, named_parts
from nomogram.spec.parts import Band, Choice, Constant, Mark, Variable
from nomogram.spec.series import CUSTOMS, find_series
from nomogram.spec.sheet_keys import sheet_keys
from nomogram.spec.values import constant_value, doubts_about, value_of
from nomogram.units.systems import usual_measure

Changes = Mapping[str, Any]
# A variable keeps its notation in a new unit only if the unit matches the notation's pattern.
_UNITS_OF_NOTATION = {"sexagesimal": r"(min|h|deg)\b|°$", "fraction": "(in|ft)$"}
# The keys of a variable that a book may set.
_DRESS = (
    *("label", "marks", "bands", "numbers", "direction", "notation"),
    *("side", "at", "length", "colour", "color", "heading", "axis", "whole"),
)


def with_units(spec: Spec, new_units: Changes) -> Spec:
    """A discrete variable stays as it is, since it shows names, which have no unit."""
    wanted = parts.table(new_units, spec.variables, "variable")
    return in_units(spec, {n: unit for n, unit in wanted.items() if not spec.variables[n].discrete})


def in_units(spec: Spec, new_units: Changes) -> Spec:
    variables = dict(spec.variables)
    examples = [dict(example) for example in spec.examples]
    points = [dict(callout.at) for callout in spec.callouts]
    for name, unit in new_units.items():
        old = variables[name]
        with about(f"unit of {name}"):
            unit = parts.second_unit(unit, old.unit) or old.unit
        convert = _converter(old.unit, unit)
        variables[name] = _in_unit(old, unit, convert)
        for example in examples:
            if name in example and old.discrete:
                example[name] = convert(example[name])
            elif name in example and unit != old.unit:
                example[name] = _round_near(convert(example[name]), variables[name].range)
        for point in points:
            if name in point:
                point[name] = convert(point[name])
    callouts = tuple(replace(c, at=at) for c, at in zip(spec.callouts, points, strict=True))
    return replace(spec, variables=variables, examples=tuple(examples), callouts=callouts)


def _converter(old_unit: str, new_unit: str) -> Callable[[float], float]:
    change = units.conversion(new_unit, old_unit)

    def convert(value: float) -> float:
        if change.level > 0 and value <= 0:
            raise NomogramError(f"a scale that reaches {value:g} cannot be put in decibels")
        number = float(f"{change.undo(value):.13g}")
        return parts.Chosen(number) if isinstance(value, parts.Chosen) else number

    return convert


def _in_unit(old: Variable, unit: str, convert: Callable[[float], float]) -> Variable:
    keeps_notation = unit == old.unit or re.match(_UNITS_OF_NOTATION.get(old.notation, ""), unit)
    return replace(
        old,
        unit=unit,
        also=old.unit if old.also == unit else old.also,
        range=old.range and (convert(old.range[0]), convert(old.range[1])),
        marks=tuple(Mark(convert(mark.value), mark.label) for mark in old.marks),
        choices=tuple(Mark(convert(choice.value), choice.label) for choice in old.choices),
        numbers=tuple(map(convert, old.numbers)),
        bands=tuple(Band(b.label, (convert(b.range[0]), convert(b.range[1]))) for b in old.bands),
        notation=old.notation if keeps_notation else "",
        whole=old.whole and unit == old.unit,
    )


def _round_near(value: float, ends: tuple[float, float] | None) -> float:
    """The roundest number near `value` and within `ends`, so that an example stays round."""
    low, high = ends or (-math.inf, math.inf)
    slack = min(0.12 * abs(value), 0.1 * (high - low))
    if not low <= value <= high or not slack:
        return value
    least, most = max(low, value - slack), min(high, value + slack)
    return next(round_values(least, most, value, is_logarithmic=False))


def in_us_units(spec: Spec) -> Spec:
    bases = {b for part in named_parts(spec).values() for b, _ in usual_measure(part.unit).kind}
    is_electric_or_thermal = bool(bases & {"A", "K"})

    def customary(name: str, variable: Variable) -> str:
        if variable.us_unit:
            return variable.us_unit
        unit = units.customary(variable.unit)
        # Horsepower is for shafts and pumps, not for circuits or heat.
        if unit == "hp" and "W" in variable.unit and is_electric_or_thermal:
            return variable.unit
        is_bore = variable.series or name in CUSTOMS["symbols"]
        return CUSTOMS["us_unit"] if unit == "ft" and is_bore else unit

    return with_units(spec, {name: customary(name, v) for name, v in spec.variables.items()})


def with_constants(spec: Spec, values: Changes) -> Spec:
    """A variable that is given a value becomes a constant."""
    variables, constants = dict(spec.variables), dict(spec.constants)
    for name, value in parts.table(values, [*constants, *variables], "constant").items():
        if name in variables:
            held = variables.pop(name)
            usual = tuple(Choice(choice.label, (choice.value,)) for choice in held.choices)
            constants[name] = Constant(
                0, held.label, held.unit, held.equation_unit, usual, held.states_equation_unit
            )
            constants[name] = replace(constants[name], was_variable=True)
        with about(name):
            if name in spec.variables:
                number = value_of(value, spec.variables[name])
                doubts = tuple(doubts_about(name, value, spec.variables[name]))
            else:
                number, doubts = constant_value(value, constants[name]), ()
        constants[name] = replace(constants[name], value=number, doubts=doubts)
    free = freedom(spec) - len(spec.variables) + len(variables)
    kept = ({n: v for n, v in example.items() if n in variables} for example in spec.examples)
    examples = tuple(example for example in kept if len(example) >= free)
    order = tuple(name for name in spec.order if name in variables)
    # Drop each problem whose unknown is now a constant.
    given = tuple(names for names in spec.given if len(variables.keys() & names) == free)
    changed = _with_parts(spec, variables, constants)
    return replace(spec, examples=examples, order=order, given=given, **changed)


def with_case(spec: Spec, case: object) -> Spec:
    return replace(spec, case=case)  # type: ignore[arg-type]


def _with_parts(
    spec: Spec, variables: Mapping[str, Variable], constants: Mapping[str, Constant]
) -> dict[str, Any]:
    """The fields of a spec with these variables and constants."""
    changed = {"variables": variables, "constants": constants, **_cases_left(spec, constants)}
    changed["callouts"] = tuple(c for c in spec.callouts if c.at.keys() <= variables.keys())
    only_names_a_chart = isinstance(spec.like, Plan) and not spec.like.has_points
    if only_names_a_chart and variables.keys() != spec.variables.keys():
        changed["like"] = ""
    return changed


def _cases_left(spec: Spec, constants: Mapping[str, Constant]) -> dict[str, Any]:
    """The fields that clear the spec's cases, if a constant no longer has its case's value.

    The sheet must not then bear that case's name.
    """
    for name, value in spec.cases.get(spec.case, {}).items():
        if name not in constants or constants[name].value != value:
            return {"cases": {}, "case": ""}
    return {}


def with_ranges(spec: Spec, ranges: Changes) -> Spec:
    """A constant that is given a range becomes a variable."""
    variables, constants = dict(spec.variables), dict(spec.constants)
    examples, given = spec.examples, spec.given
    for name, ends in parts.table(ranges, [*variables, *constants], "variable").items():
        if name in constants:
            freed = constants.pop(name)
            variables[name] = Variable(
                freed.label,
                freed.unit,
                freed.equation_unit,
                states_equation_unit=freed.states_equation_unit,
            )
            examples = tuple({**example, name: freed.value} for example in examples)
            given = tuple((*names, name) for names in given)
        with about(f"range of {name}"):
            checked = _range_of(ends, variables[name])
        variables[name] = replace(variables[name], range=checked)
    return replace(spec, examples=examples, given=given, **_with_parts(spec, variables, constants))


def _is_of_its_series(ends: object) -> bool:
    return isinstance(ends, str) and ends.strip().lower() == "series"


def _range_of(ends: object, variable: Variable) -> tuple[float, float]:
    """The range that `ends` means. For a discrete variable the ends are names."""
    if _is_of_its_series(ends):
        if not variable.series:
            raise NomogramError("it has no series of sizes; choose one with --series")
        every = (
            find_series(name, variable.unit) for name in (variable.series, *variable.more_series)
        )
        sizes = [size for series in every for _, size in series.sizes]
        ends = min(sizes), max(sizes)
    if variable.discrete and isinstance(ends, str):
        ends = ends.split("..")
    if variable.discrete and isinstance(ends, list | tuple):
        ends = sorted(value_of(end, variable) for end in ends)
    return parts.value_range(parts.in_decimals(ends, variable.notation), variable.unit)


def with_second_units(spec: Spec, second_units: Changes) -> Spec:
    variables = dict(spec.variables)
    for name, unit in parts.table(second_units, variables, "variable").items():
        with about(f"second unit of {name}"):
            if variables[name].discrete:
                raise NomogramError("it is discrete, and has no numbers to convert")
            also = parts.second_graduation(unit, variables[name].unit)
        variables[name] = replace(variables[name], also=also)
    return replace(spec, variables=variables)


def with_series(spec: Spec, series: object) -> Spec:
    """`series` is one or more of NAME or VARIABLE=NAME. By default sizes go on the diameter."""
    titles: dict[str, list[str]] = {}
    listed = [series] if isinstance(series, str | os.PathLike) else series
    for entry in parts.items(listed, limits.SERIES, "series"):
        written = str(entry) if isinstance(entry, str | os.PathLike) else parts.text(entry)
        key, _, title = written.rpartition("=")
        name = typed.choose(key.strip(), spec.variables, "variable") if key else _bore(spec, title)
        titles.setdefault(name, []).append(
            find_series(title.strip(), spec.variables[name].unit).name
        )
    variables = dict(spec.variables)
    for name, names in titles.items():
        if variables[name].discrete:
            raise NomogramError(f"{name} is discrete, and has only the names that its spec gives")
        first, *more = dict.fromkeys(names)
        variables[name] = replace(variables[name], series=first, more_series=tuple(more))
    examples = tuple(
        {n: _real_size(v, variables[n]) if n in titles else v for n, v in example.items()}
        for example in spec.examples
    )
    return replace(spec, variables=variables, examples=examples)


def _real_size(value: float, variable: Variable) -> float:
    low, high = variable.range or (0, math.inf)
    sizes = (size for _, size in find_series(variable.series, variable.unit).sizes)
    return min((s for s in sizes if low <= s <= high), key=lambda s: abs(s - value), default=value)


def bores_of(spec: Spec) -> list[str]:
    """The variables that are a pipe's diameter. A unit cannot tell, since a head is a length."""

    def is_bore(name: str, variable: Variable) -> bool:
        label = " ".join(variable.label.values())
        if variable.series or re.search(CUSTOMS["labels"], label, re.I):
            return True
        is_other = re.search(CUSTOMS["other_labels"], label, re.I)
        return not is_other and bool(re.match(CUSTOMS["names"], name))

    return [
        n for n, v in spec.variables.items() if is_bore(n, v) and units.convertible(v.unit, "mm")
    ]


def _bore(spec: Spec, title: str) -> str:
    bores, usual = bores_of(spec), CUSTOMS["symbols"][0]
    if usual not in bores and len(bores) != 1:
        raise NomogramError(
            f"{'several variables are' if bores else 'no variable is'} plainly a pipe's diameter; "
            f"say which the sizes are for: VARIABLE={title}"
        )
    return usual if usual in bores else bores[0]


def dressed(spec: Spec, keys: Changes) -> Spec:
    """The spec with what a book may add: a title, an order, callouts, and how all is shown."""
    variables = dict(spec.variables)
    for name, data in parts.table(keys.get("variables", {}), variables, "variable").items():
        with about(f"variable {name}"):
            old = variables[name]
            fields = parts.variable_keys(parts.table(data, _DRESS))
            new = parts.variable({"unit": old.unit, "notation": old.notation, **fields}, name)
        variables[name] = replace(old, **{key: getattr(new, key) for key in fields})
    with about("sheet"):
        sheet = sheet_keys(keys.get("sheet", {}), spec.sheet)
    return replace(spec, **{**keys, "variables": variables, "sheet": sheet})


def adjusted(spec: Spec, **changes: Any) -> Spec:
    """Apply the keyword arguments of `nomogram.load`. Units change before numbers are read."""
    spec = in_us_units(spec) if changes.get("us") else spec
    steps: dict[str, Callable[[Spec, Any], Spec]] = {
        "case": with_case,
        "units": with_units,
        "constants": with_constants,
        "ranges": with_ranges,
        "also": with_second_units,
        "series": with_series,
        "of_series": with_ranges,
    }
    if isinstance(ranges := changes.get("ranges"), Mapping):  # a series must be there first
        changes["ranges"] = {n: ends for n, ends in ranges.items() if not _is_of_its_series(ends)}
        changes["of_series"] = {n: ends for n, ends in ranges.items() if _is_of_its_series(ends)}
    for key, step in steps.items():
        spec = step(spec, changes[key]) if changes.get(key) else spec
    if changes.get("paper") == "landscape":
        changes["paper"] = f"{spec.paper.removesuffix(' landscape')} landscape"
    plain = ("construction", "size", "tolerance", "accuracy", "paper", "given", "like")
    keys = [key for key in plain if changes.get(key) not in (None, ())]
    return replace(spec, **{key: changes[key] for key in keys}) if keys else spec
