"""Settings, the keyword arguments of `nomogram.load`, where they serve several charts."""

from collections.abc import Iterator, Mapping
from typing import Any

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.spec import parts
from nomogram.spec.changes import bores_of
from nomogram.spec.model import Spec, named_parts
from nomogram.spec.parts import Constant, Variable

Settings = dict[str, Any]
Item = tuple[str, Any]  # a key of the settings, and one name, series, problem or case under it


def merged(*layers: Mapping[str, Any]) -> Settings:
    """The layers as one. Later settings win, name by name, and an unset one changes nothing."""
    settings: Settings = {}
    for layer in layers:
        # Ranges are applied after constants, so an earlier range would undo a later value.
        if settings.get("ranges") and layer.get("constants"):
            ranges = settings["ranges"].items()
            settings["ranges"] = {n: ends for n, ends in ranges if n not in layer["constants"]}
        for key, value in layer.items():
            if isinstance(value, Mapping) and isinstance(settings.get(key, {}), Mapping):
                settings[key] = {**settings.get(key, {}), **value}
            elif value == "landscape" and key == "paper" and key in settings:
                settings[key] = f"{str(settings[key]).removesuffix('landscape')} landscape"
            elif value is not None and value is not False and value != ():
                settings[key] = value
    return settings


def lacking_in(spec: Spec, settings: Settings) -> Iterator[Item]:
    """The items of the settings that are about something which this spec does not have."""
    known = named_parts(spec)
    for key in ("constants", "ranges", "units", "also"):
        for name in settings.get(key, ()):
            if not typed.find_name(name, spec.variables if key == "units" else known):
                yield key, name
    for series in settings.get("series", ()):
        name = series.rpartition("=")[0].strip()
        has_a_scale = typed.find_name(name, known) if name else bores_of(spec)
        if not has_a_scale:
            yield "series", series
    for problem in settings.get("given", ()):
        if not all(typed.find_name(name.strip(), known) for name in problem.strip(" ,").split(",")):
            yield "given", problem
    if settings.get("case") and not spec.cases:
        yield "case", settings["case"]


def without(settings: Settings, items: list[Item]) -> Settings:
    left = dict(settings)
    for key, item in items:
        if isinstance(left[key], Mapping):
            left[key] = {name: value for name, value in left[key].items() if name != item}
        elif isinstance(left[key], tuple):
            left[key] = tuple(other for other in left[key] if other != item)
        else:
            left[key] = None
    return left


def in_own_units(settings: Settings, spec: Spec, specs: list[Spec]) -> Settings:
    """The settings for `spec`. A bare number is in the unit of the first spec with that name."""
    converted = dict(settings)
    for key, convert in (("constants", own_value), ("ranges", own_range)):
        converted[key] = dict(settings.get(key, {}))
        for name, value in settings.get(key, {}).items():
            if own := _part(spec, name):
                first = next(filter(None, (_part(other, name) for other in specs)))
                with about(name):
                    converted[key][name] = convert(value, first, own)
    return converted


def own_value(value: str, first: Variable | Constant, own: Variable | Constant) -> str | float:
    """A bare number in the unit of `first`, as one in the unit of `own`. Other text stays."""
    is_a_name = any(typed.plain(value) in choice.label.values() for choice in own.choices)
    if is_a_name or not _needs_converting(first, own):
        return value
    try:
        number, unit = typed.amount(parts.in_decimals(value, getattr(first, "notation", "")))
    except NomogramError:  # it is no number, and the spec will say whether it is a name
        return value
    return value if unit else units.conversion(first.unit, own.unit).apply(number)


def own_range(ends: str, first: Variable | Constant, own: Variable | Constant) -> str | list[float]:
    if not _needs_converting(first, own):
        return ends
    in_first = parts.value_range(
        parts.in_decimals(ends, getattr(first, "notation", "")), first.unit
    )
    return [units.conversion(first.unit, own.unit).apply(end) for end in in_first]


def _needs_converting(first: Variable | Constant, own: Variable | Constant) -> bool:
    if isinstance(own, Variable) and own.discrete:
        return False  # it takes names, and no numbers
    if not first.unit or not own.unit or first.unit == own.unit:
        return False
    return units.convertible(first.unit, own.unit)


def _part(spec: Spec, name: str) -> Variable | Constant | None:
    known = named_parts(spec)
    return known.get(typed.find_name(name, known) or "")
