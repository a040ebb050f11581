"""The [sheet] table of a spec: how its sheet looks where a command says nothing else."""

from dataclasses import dataclass, fields
from typing import Any

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.lettering.fonts import SMALLEST_PT
from nomogram.spec import parts


@dataclass(frozen=True)
class SheetKeys:
    lang: str = ""  # a code, or the absolute path of a language file
    frame: bool = False
    type_size: float | None = None
    duplex: bool = False


def sheet_keys(given: object) -> SheetKeys:
    if isinstance(given, SheetKeys):
        return given
    readers = {
        "lang": _language,
        "frame": parts.flag,
        "type_size": type_size_in_points,
        "duplex": parts.flag,
    }
    values: dict[str, Any] = {}
    for key, value in parts.table(given, [each.name for each in fields(SheetKeys)]).items():
        with about(key):
            values[key] = readers[key](value)
    return SheetKeys(**values)


def _language(given: object) -> str:
    name = parts.text(given)
    return str(typed.path_to(name).absolute()) if name.lower().endswith(".toml") else name


def type_size_in_points(given: object) -> float:
    return number_within(given, SMALLEST_PT, limits.TYPE_PT, "the type size in points")


def number_within(value: object, low: float, high: float, what: str) -> float:
    with about(what):
        if not low <= (number := typed.amount(value)[0]) <= high:
            raise NomogramError(f"it must be from {low:g} to {high:g}, not {number:g}")
    return number
