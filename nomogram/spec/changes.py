"""A spec with other constants, ranges or units: what --set, --range and --unit do."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.spec import parts
from nomogram.spec.model import Spec
from nomogram.spec.parts import Constant, Mark, Variable
from nomogram.spec.series import find_series

Changes = Mapping[str, Any]


def with_units(spec: Spec, new_units: Changes) -> Spec:
    variables, examples = dict(spec.variables), [dict(example) for example in spec.examples]
    for name, unit in parts.table(new_units, variables, "variable").items():
        old = variables[name]
        with about(f"unit of {name}"):
            unit = parts.second_unit(unit, old.unit) or old.unit
        change = units.conversion(unit, old.unit)

        def convert(value: float, change: units.Conversion = change) -> float:
            return float(f"{change.undo(value):.13g}")

        variables[name] = replace(
            old,
            unit=unit,
            also=old.unit if old.also == unit else old.also,
            range=old.range and (convert(old.range[0]), convert(old.range[1])),
            marks=tuple(Mark(convert(mark.value), mark.label) for mark in old.marks),
        )
        for example in examples:
            if name in example and unit != old.unit:  # an example should stay round
                example[name] = float(f"{convert(example[name]):.3g}")
    return replace(spec, variables=variables, examples=tuple(examples))


def in_us_units(spec: Spec) -> Spec:
    def customary(name: str, variable: Variable) -> str:
        unit = variable.us_unit or units.customary(variable.unit)
        is_bore = not variable.us_unit and (variable.series or name in ("D", "d"))
        return "in" if unit == "ft" and is_bore else unit

    return with_units(spec, {name: customary(name, v) for name, v in spec.variables.items()})


def with_constants(spec: Spec, values: Changes) -> Spec:
    """A variable that is given a value becomes a constant."""
    variables, constants = dict(spec.variables), dict(spec.constants)
    for name, value in parts.table(values, [*constants, *variables], "constant").items():
        if name in variables:
            held = variables.pop(name)
            constants[name] = Constant(0, held.label, held.unit, held.equation_unit)
        with about(name):
            number = _chosen(constants[name], value)
        constants[name] = replace(constants[name], value=number)
    free = len(variables) - len(spec.equations)
    kept = ({n: v for n, v in example.items() if n in variables} for example in spec.examples)
    examples = tuple(example for example in kept if len(example) >= free)
    return replace(spec, variables=variables, constants=constants, examples=examples)


def _chosen(constant: Constant, value: object) -> float:
    """A number, or the name of one of the constant's usual values."""
    usual = {label: choice.values for choice in constant.choices for label in choice.label.values()}
    if not (label := typed.find_name(str(value), usual)) or not re.match(r"[^\W\d]", label):
        return units.number_in(value, constant.unit)
    if len(usual[label]) > 1:
        raise NomogramError("{} runs from {:g} to {:g}; give a number".format(label, *usual[label]))
    return usual[label][0]


def with_ranges(spec: Spec, ranges: Changes) -> Spec:
    """A constant that is given a range becomes a variable."""
    variables, constants = dict(spec.variables), dict(spec.constants)
    examples = spec.examples
    for name, ends in parts.table(ranges, [*variables, *constants], "variable").items():
        if name in constants:
            freed = constants.pop(name)
            variables[name] = Variable(freed.label, freed.unit, freed.equation_unit)
            examples = tuple({**example, name: freed.value} for example in examples)
        with about(f"range of {name}"):
            checked = parts.value_range(ends, variables[name].unit)
        variables[name] = replace(variables[name], range=checked)
    return replace(spec, variables=variables, constants=constants, examples=examples)


def with_second_units(spec: Spec, second_units: Changes) -> Spec:
    variables = dict(spec.variables)
    for name, unit in parts.table(second_units, variables, "variable").items():
        with about(f"second unit of {name}"):
            also = parts.second_unit(unit, variables[name].unit)
        variables[name] = replace(variables[name], also=also)
    return replace(spec, variables=variables)


def with_series(spec: Spec, series: str) -> Spec:
    """`series` is NAME or VARIABLE=NAME. It goes on D, or on the only length, by default."""
    key, _, title = series.rpartition("=")
    variables = dict(spec.variables)
    if key:
        name = typed.choose(key.strip(), variables, "variable")
    else:
        lengths = [n for n, v in variables.items() if v.unit and units.convertible(v.unit, "mm")]
        if "D" not in lengths and len(lengths) != 1:
            raise NomogramError(f"say which variable the sizes are for: VARIABLE={title}")
        name = "D" if "D" in lengths else lengths[0]
    found = find_series(title.strip(), variables[name].unit)
    variables[name] = replace(variables[name], series=found.name)
    return replace(spec, variables=variables)


def adjusted(spec: Spec, **changes: Any) -> Spec:
    """Apply the keyword arguments of `nomogram.load`. Units change before numbers are read."""
    spec = in_us_units(spec) if changes.get("us") else spec
    steps: dict[str, Callable[[Spec, Any], Spec]] = {
        "units": with_units,
        "constants": with_constants,
        "ranges": with_ranges,
        "also": with_second_units,
        "series": with_series,
    }
    for key, step in steps.items():
        spec = step(spec, changes[key]) if changes.get(key) else spec
    if changes.get("paper") == "landscape":
        changes["paper"] = f"{spec.paper.removesuffix(' landscape')} landscape"
    keys = [key for key in ("construction", "tolerance", "paper") if changes.get(key) is not None]
    return replace(spec, **{key: changes[key] for key in keys}) if keys else spec
