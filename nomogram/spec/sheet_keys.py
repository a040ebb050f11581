"""The [sheet] table of a spec: how its sheet looks where a command says nothing else."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.lettering.fonts import SMALLEST_PT
from nomogram.plan import LEGENDS
from nomogram.spec import parts

OPTIONAL_PARTS = ("title", "equations", "steps", "example", "notes", "accuracy", "source", "bar")
_LARGEST_PT = 96  # of a title


@dataclass(frozen=True)
class SheetKeys:
    lang: str = ""  # a code, or the absolute path of a language file
    frame: bool = False
    type_size: float | None = None
    duplex: bool = False
    leave_out: tuple[str, ...] = ()
    legend: str = ""  # its place
    title_size: float | None = None


def sheet_keys(given: object, earlier: SheetKeys | None = None) -> SheetKeys:
    """What is not given stays as it was `earlier`."""
    if isinstance(given, SheetKeys):
        return given
    readers = {
        "lang": _language,
        "frame": parts.flag,
        "type_size": type_size_in_points,
        "duplex": parts.flag,
        "leave_out": _left_out,
        "legend": _place_of_legend,
        "title_size": lambda size: number_within(size, SMALLEST_PT, _LARGEST_PT, "in points"),
    }
    values: dict[str, Any] = {}
    for key, value in parts.table(given, [each.name for each in fields(SheetKeys)]).items():
        with about(key):
            values[key] = readers[key](value)
    return replace(earlier or SheetKeys(), **values)


def _left_out(given: object) -> tuple[str, ...]:
    names = parts.items([given] if isinstance(given, str) else given, limits.MARKS, "parts")
    if any(typed.find_name(parts.text(name), ("caution", "cautions")) for name in names):
        raise NomogramError("a caution cannot be left out of a sheet")
    return tuple(dict.fromkeys(typed.choose(name, OPTIONAL_PARTS, "part") for name in names))


def _place_of_legend(given: object) -> str:
    return typed.choose(re.sub("[-_]", " ", parts.text(given)), LEGENDS, "place")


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
