"""Cases: named sets of values, each of which sets several constants at once."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.spec import parts
from nomogram.spec.parts import Constant
from nomogram.spec.values import constant_value

Cases = Mapping[str, Mapping[str, Any]]


def written_cases(data: object) -> Cases:
    if data is None:
        return {}
    if not isinstance(data, Mapping) or not all(isinstance(v, Mapping) for v in data.values()):
        raise NomogramError('expected a table for each, such as "smooth" = { a = 0.012, b = 1 }')
    limits.at_most(len(data), limits.MARKS, "cases")
    cases = {parts.text(name): values for name, values in data.items()}
    if len(cases) < len(data) or not all(cases):
        raise NomogramError("each needs a name of its own")
    return cases


def with_constants_of(cases: Cases, constants: object) -> object:
    """The entries of [constants], with the first case's value for each that has none.

    A constant that the cases set needs no value under [constants], nor any entry.
    """
    if not cases or not isinstance(constants or {}, Mapping):
        return constants
    entries: dict[str, Any] = dict(constants) if isinstance(constants, Mapping) else {}
    for name in dict.fromkeys(name for values in cases.values() for name in values):
        key = next((key for key in entries if _are_alike(key, name)), name)
        entry = entries.get(key, {})
        if not isinstance(entry, Mapping) or typed.find_name("value", entry):
            continue
        if lacking := [case for case, values in cases.items() if name not in values]:
            raise NomogramError(
                f"{typed.shown(lacking[0])} does not set {name}; "
                "set it there, or give it a value under [constants]"
            )
        entries[key] = {**entry, "value": next(iter(cases.values()))[name]}
    return entries


def _are_alike(name: object, other: object) -> bool:
    return typed.spelling(str(name)) == typed.spelling(str(other))


def checked_cases(cases: Cases, constants: Mapping[str, Constant]) -> Cases:
    """The cases, each with a number for every constant that any case sets."""
    numbers: dict[str, dict[str, float]] = {case: {} for case in cases}
    for case, values in cases.items():
        with about(case):
            for name, value in parts.table(values, constants, "constant").items():
                with about(name):
                    numbers[case][name] = constant_value(value, constants[name])
    usual = {name: constants[name].value for values in numbers.values() for name in values}
    complete = {case: MappingProxyType(usual | values) for case, values in numbers.items()}
    return MappingProxyType(complete)


def chosen_case(cases: Cases, wanted: object) -> str:
    """The case that is named, in full or by words that no other has; by default the first."""
    if wanted in (None, ""):
        return next(iter(cases), "")
    if not cases:
        raise NomogramError("this spec has no [cases] to choose from")
    text = parts.text(wanted)
    holding = [case for case in cases if set(text.casefold().split()) <= {*case.casefold().split()}]
    if exact := typed.find_name(text, cases):
        return exact
    if len(holding) > 1:
        raise NomogramError(f"{typed.shown(text)} may be any of {', '.join(holding)}; say which")
    return holding[0] if holding else typed.choose(text, cases, "case")


def in_case(constants: Mapping[str, Constant], values: Mapping[str, float]) -> dict[str, Constant]:
    return {
        name: replace(constant, value=values.get(name, constant.value))
        for name, constant in constants.items()
    }
