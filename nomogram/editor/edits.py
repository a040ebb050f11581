"""Change one field in a spec's text, and keep the rest as it is written, comments and all."""

import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from nomogram import typed
from nomogram.editor.form import as_a_table, names_in_use, table_under, under
from nomogram.errors import NomogramError
from nomogram.spec import parts
from nomogram.spec.files import mended, parse_toml
from nomogram.spec.one_line import equations_in

Table = MutableMapping[str, Any]
_NUMBERS = ("value", "at", "length", "title_size", "type_size")
_WORDINGS = ("title", "source", "validity", "notes", "label", "heading", *parts.OFFICE_FIELDS)


def edited(text: str, changes: Mapping[str, Any]) -> str:
    """`changes` has the new value of each field, named as in `form`. An empty one is taken out."""
    parse_toml(text)  # a text that is no TOML is refused, with its line
    try:
        document = tomlkit.parse(text)
    except TOMLKitError:
        document = tomlkit.parse(mended(text))
    try:
        for field, value in changes.items():
            _change(document, field.split("."), value)
        tomllib.loads(result := tomlkit.dumps(document))
    except (TOMLKitError, ValueError, TypeError) as error:
        raise NomogramError(f"the form cannot change this spec; change its text: {error}") from None
    return result


def _change(document: Table, path: list[str], value: Any) -> None:
    match path:
        case ["equations"]:
            _set_equations(document, equations_in(value))
        case ["given"]:
            problems = under(document, "given")
            if value and problems and isinstance(problems[0], list):
                problems[0] = value
            else:
                _put(document, "given", value)
        case ["kind", name]:
            _move(document, name, value)
        case ["variables", name, "low" | "high" as end]:
            entry, ends = _entry(document, "variables", name), ["", ""]
            with suppress(NomogramError):
                ends = list(parts.ends_of(under(entry, "range")))
            ends[end == "high"] = _number(value)
            _put(entry, "range", ends if ends != ["", ""] else "")
        case ["variables" | "constants" as kind, name, key]:
            _put(_entry(document, kind, name), key, value)
        case [table, key]:
            _put(_table(document, table), key, value)
            if not under(document, table):
                _put(document, table, "")
        case [key]:
            _put(document, key, value)
        case _:
            raise NomogramError(f"there is no field {typed.shown('.'.join(path))}")


def _number(value: Any) -> Any:
    """A number, if TOML would read the text as one. Else the text, for the spec to read."""
    with suppress(ValueError):
        number = tomllib.loads(f"n = {value}")["n"]
        if type(number) in (int, float):
            return number
    return value


def _put(table: Table, key: str, value: Any) -> None:
    key = typed.find_name(key, table) or ("color" if key == "colour" and "color" in table else key)
    if key in _NUMBERS:
        value = _number(value)
    if key == "numbers" and isinstance(value, str):
        value = [_number(each.strip()) for each in typed.several(value) if each.strip()]
    if key in _WORDINGS and isinstance(table.get(key), Mapping):
        table[key]["en"] = value
    elif value is False or value in ("", [], {}, None):
        table.pop(key, None)
    else:
        table[key] = _inline(value)


def _inline(value: Any) -> Any:
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _inline(part) for key, part in value.items()})
        return table
    return value


def _table(document: Table, key: str) -> Any:
    key = typed.find_name(key, document) or key
    if key not in document:
        document[key] = tomlkit.table()
    return document[key]


def _entry(document: Table, kind: str, name: str) -> Any:
    """The table of a variable or a constant, which is written out if it was written short."""
    table = _table(document, kind)
    name = typed.find_name(name, table) or name
    if not isinstance(table.get(name), Mapping):
        table[name] = _inline(as_a_table(table.get(name, {}), kind == "constants"))
    return table[name]


def _move(document: Table, name: str, kind: str) -> None:
    """Make a variable a constant, or the reverse. It keeps its label and its units."""
    other = "variables" if kind == "constants" else "constants"
    old = as_a_table(under(table_under(document, other), name, {}), other == "constants")
    kept = {key: old[key] for key in ("label", "unit", "equation_unit") if key in old}
    _put(_table(document, other), name, "")
    _table(document, kind)[name] = _inline(kept | ({"value": 1} if kind == "constants" else {}))
    _forget_the_old_chart(document)


def _set_equations(document: Table, equations: list[str]) -> None:
    before = names_in_use(document)
    array = _inline(equations).multiline(len(equations) > 1)
    document[typed.find_name("equations", document) or "equations"] = array
    names = names_in_use(document)
    if names is None or set(names) == set(before or ()):
        return
    for kind in ("variables", "constants"):
        table: Any = table_under(document, kind)
        for name in [name for name in table if not typed.find_name(name, names)]:
            del table[name]
    _forget_the_old_chart(document)


def _forget_the_old_chart(document: Table) -> None:
    """Take out what was said of a chart with other variables."""
    for key in ("given", "examples", "order", "like"):
        _put(document, key, "")
    constants = table_under(document, "constants")
    variables = [name for name in names_in_use(document) or () if name not in constants]
    callouts = under(document, "callouts", [])
    for index in reversed(range(len(callouts)) if isinstance(callouts, list) else range(0)):
        if not all(name in variables for name in table_under(callouts[index], "at")):
            del callouts[index]
