"""A book file: an office's set of sheets, each a chart with its own settings."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.spec import parts
from nomogram.spec.files import read_table
from nomogram.spec.settings import merged

# The keys that hold a table by name, and the argument of `load` that each becomes.
_SETTINGS = {"set": "constants", "range": "ranges", "unit": "units", "also": "also"}
# The keys that `load` takes under the same name.
_PLAIN = (
    *("series", "us", "construction", "size", "tolerance", "accuracy"),
    *("given", "paper", "case", "like"),
)
_DRESS = ("title", "order", "variables", "sheet", "callouts", "clip")  # for `changes.dressed`
_SHARED = (*_SETTINGS, *_PLAIN, "lang", "office", *_DRESS)


class Entry(NamedTuple):
    """One sheet of a book."""

    chart: str
    settings: dict[str, Any]  # the arguments of `load`
    look: dict[str, Any]  # the arguments of `save`
    dress: dict[str, Any]  # the keys of `changes.dressed`


def read_book(path: Path, remarks: list[str]) -> tuple[parts.Wording, list[Entry]] | None:
    """The book's title and its sheets; or None, if the file is no book.

    Any notices on how it and its office files were read are added to `remarks`.
    """
    on_this_file: list[str] = []
    try:
        data = read_table(path, on_this_file)
    except NomogramError:
        return None  # the caller then reads the file as a spec, and reports the cause
    if not typed.find_name("sheets", data):
        return None
    remarks += on_this_file
    with about(str(path)), typed.within(path.parent):
        book = parts.table(data, ("sheets", "format", *_SHARED))
        title = parts.wording(book.pop("title", ""))
        shared = _entry(book, remarks)
        entries = []
        for number, sheet in enumerate(parts.items(book["sheets"], limits.PAGES, "sheets"), 1):
            with about(f"sheet {number}"):
                entries.append(_sheet(sheet, shared, remarks))
        if not entries:
            raise NomogramError("a book needs at least one sheet")
    return title, entries


def _sheet(data: object, shared: Entry, remarks: list[str]) -> Entry:
    """A sheet's entry, laid over the settings that the whole book shares."""
    keys = parts.table({"chart": data} if isinstance(data, str) else data, ("chart", *_SHARED))
    if not keys.get("chart"):
        raise NomogramError('it needs a chart, such as chart = "flamant"')
    sheet = _entry(keys, remarks)
    return Entry(
        sheet.chart,
        merged(shared.settings, sheet.settings),
        merged(shared.look, sheet.look),
        _laid_over(shared.dress, sheet.dress),
    )


def _laid_over(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are joined at every depth, so a sheet's side for D keeps the book's colour for it."""
    joined = dict(shared)
    for key, value in own.items():
        are_tables = isinstance(value, Mapping) and isinstance(shared.get(key), Mapping)
        is_joined = are_tables and key not in ("marks", "bands", "callouts")
        joined[key] = _laid_over(shared[key], value) if is_joined else value
    return joined


def _entry(keys: Mapping[str, Any], remarks: list[str]) -> Entry:
    def beside(name: object) -> str:
        """The path of a file, found from the book's folder. A built-in name stays as it is."""
        is_path = Path(str(name)).suffix.lower() in (".toml", ".csv", ".tsv", ".txt", ".xlsx")
        return str(typed.path_to(name) if is_path else name)

    settings = {key: keys[key] for key in _PLAIN if key in keys}
    if isinstance(keys.get("like"), str):
        settings["like"] = str(typed.path_to(keys["like"]))
    for key in keys.keys() & _SETTINGS.keys():
        if not isinstance(keys[key], Mapping):
            raise NomogramError(f"{key}: expected a table, such as {{ D = ... }}")
        settings[_SETTINGS[key]] = keys[key]
    with about("us"):
        parts.flag(settings.get("us", False))
    if series := settings.get("series"):
        settings["series"] = []
        for written in series if isinstance(series, list) else [series]:
            variable, sign, name = str(written).rpartition("=")
            settings["series"].append(variable + sign + beside(name.strip()))
    look: dict[str, Any] = {"lang": beside(keys["lang"])} if "lang" in keys else {}
    with about("office"):
        look["office"] = office_fields(keys.get("office"), remarks)
    chart = beside(keys["chart"]) if "chart" in keys else ""
    dress = {key: keys[key] for key in _DRESS if key in keys}
    if isinstance(sheet := dress.get("sheet"), Mapping) and "lang" in sheet:
        dress["sheet"] = {**sheet, "lang": beside(sheet["lang"])}
    return Entry(chart, settings, look, dress)


def office_fields(office: Any, remarks: list[str]) -> dict[str, dict[str, str]]:
    """The fields of the title block, from a table or from the path of an office file."""
    if isinstance(office, str | os.PathLike):
        path = typed.path_to(os.fspath(office))
        data = read_table(path, remarks)
        with about(str(path)), typed.within(path.parent):
            return office_fields(data["office"] if list(data) == ["office"] else data, remarks)
    return {key: dict(words) for key, words in parts.office(office or {}).items()}
