"""A book file: an office's set of sheets, each a chart with its own settings."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.spec import parts
from nomogram.spec.files import read_table

# By key: the argument of `load`.
_SETTINGS = {"set": "constants", "range": "ranges", "unit": "units", "also": "also"}
_PLAIN = ("series", "us", "construction", "tolerance", "accuracy", "given", "paper", "case")
_DRESS = ("title", "order", "variables")
_SHARED = (*_SETTINGS, *_PLAIN, "lang", "office", *_DRESS)


class Entry(NamedTuple):
    chart: str
    settings: dict[str, Any]  # the arguments of `load`
    look: dict[str, Any]  # and those of `save`
    dress: dict[str, Any]  # and the keys of `dressed`


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later settings win, name by name. One that is not set changes nothing."""
    found: dict[str, Any] = {}
    for key, value in (item for layer in layers for item in layer.items()):
        if isinstance(value, Mapping) and isinstance(found.get(key, {}), Mapping):
            found[key] = {**found.get(key, {}), **value}
        elif value == "landscape" and key == "paper" and key in found:
            found[key] = f"{str(found[key]).removesuffix('landscape')} landscape"
        elif value is not None and value is not False and value != ():
            found[key] = value
    return found


def read_book(path: Path) -> tuple[parts.Wording, list[Entry]] | None:
    """Its title and its sheets; or None, if the file is no book."""
    try:
        data = read_table(path)
    except NomogramError:
        return None  # it is refused as a spec, with the cause
    if not typed.find_name("sheets", data):
        return None
    with about(str(path)), typed.within(path.parent):
        book = parts.table(data, ("sheets", "format", *_SHARED))
        title, shared, entries = parts.wording(book.pop("title", "")), _entry(book), []
        for number, sheet in enumerate(parts.items(book["sheets"], limits.PAGES, "sheets"), 1):
            with about(f"sheet {number}"):
                keys = parts.table(
                    {"chart": sheet} if isinstance(sheet, str) else sheet, ("chart", *_SHARED)
                )
                if not keys.get("chart"):
                    raise NomogramError('it needs a chart, such as chart = "flamant"')
                own = _entry(keys)
                settings, look = (
                    merged(shared.settings, own.settings),
                    merged(shared.look, own.look),
                )
                entries.append(Entry(own.chart, settings, look, merged(shared.dress, own.dress)))
        if not entries:
            raise NomogramError("a book needs at least one sheet")
    return title, entries


def _entry(keys: Mapping[str, Any]) -> Entry:
    def beside(name: object) -> str:
        """The path of a file of the book's, or else a name of ours."""
        is_path = Path(str(name)).suffix.lower() in (".toml", ".csv", ".tsv", ".txt", ".xlsx")
        return str(typed.path_to(name) if is_path else name)

    settings = {key: keys[key] for key in _PLAIN if key in keys}
    for key in keys.keys() & _SETTINGS.keys():
        if not isinstance(keys[key], Mapping):
            raise NomogramError(f"{key}: expected a table, such as {{ D = ... }}")
        settings[_SETTINGS[key]] = keys[key]
    with about("us"):
        parts.flag(settings.get("us", False))
    if series := settings.get("series"):
        named = (
            str(each).rpartition("=") for each in (series if isinstance(series, list) else [series])
        )
        settings["series"] = [
            variable + sign + beside(name.strip()) for variable, sign, name in named
        ]
    look: dict[str, Any] = {"lang": beside(keys["lang"])} if "lang" in keys else {}
    with about("office"):
        look["office"] = office_fields(keys.get("office"))
    chart = beside(keys["chart"]) if "chart" in keys else ""
    return Entry(chart, settings, look, {key: keys[key] for key in _DRESS if key in keys})


def office_fields(office: Any) -> dict[str, dict[str, str]]:
    """From a table, or from the path of an office file."""
    if isinstance(office, str | os.PathLike):
        data = read_table(path := typed.path_to(os.fspath(office)))
        with about(str(path)), typed.within(path.parent):
            return office_fields(data["office"] if list(data) == ["office"] else data)
    return {key: dict(words) for key, words in parts.office(office or {}).items()}
