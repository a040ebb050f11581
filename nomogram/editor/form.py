"""A spec's text as the fields of a form, and the field that an error is about.

A field is named by its path in the spec: "title", "sheet.lang", "variables.D.unit". The ends of a
range are "low" and "high".
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.paper import parse_paper
from nomogram.spec import parts
from nomogram.spec.files import parse_toml
from nomogram.spec.one_line import names_of

Data = Mapping[str, Any]


def under(data: object, key: str, default: Any = None) -> Any:
    """A table's entry, in whichever spelling the spec has its key."""
    found = typed.find_name(key, data) if isinstance(data, Mapping) else None
    return data[found] if found and isinstance(data, Mapping) else default


def table_under(data: object, key: str) -> Data:
    table = under(data, key)
    return table if isinstance(table, Mapping) else {}


def equations_of(data: Data) -> list[str]:
    equations = under(data, "equations", [])
    return [str(each) for each in (equations if isinstance(equations, list) else [equations])]


def names_in_use(data: Data) -> list[str] | None:
    """The names that the equations use; or None, if they cannot be read or there is a table."""
    declared = [*table_under(data, "variables"), *table_under(data, "constants")]
    with suppress(NomogramError):
        if not under(data, "table"):
            return names_of(equations_of(data), declared, table_under(data, "curves"))[0]
    return None


def form_of(text: str) -> dict[str, Any]:
    """The value of each field, and a row for each variable and constant."""
    data = parse_toml(text)
    fields = {"equations": "\n".join(equations_of(data))}
    for key in ("title", "source", "validity", "notes", "equation_units"):
        fields[key] = _shown(under(data, key))
    with suppress(NomogramError):
        fields["paper"] = parse_paper(under(data, "paper", "A4")).name
    for table in ("sheet", "office"):
        fields |= {f"{table}.{key}": _shown(v) for key, v in table_under(data, table).items()}
    variables, constants = table_under(data, "variables"), table_under(data, "constants")
    cases = [name for case in table_under(data, "cases").values() for name in case or ()]
    names = names_in_use(data)
    rows = []
    for name in [*variables, *constants] if names is None else names:
        is_constant = under(constants, name) is not None
        if name in cases and not is_constant:
            continue
        entry = as_a_table(under(constants if is_constant else variables, name, {}), is_constant)
        start = f"{'constants' if is_constant else 'variables'}.{name}"
        fields |= {f"{start}.{key}": _shown(value) for key, value in entry.items()}
        with suppress(NomogramError):
            low, high = parts.ends_of(entry.get("range"))
            fields |= {f"{start}.low": _shown(low), f"{start}.high": _shown(high)}
        is_drawn = entry.get("drawn", True)
        rows.append({"name": name, "isConstant": is_constant, "isDrawn": is_drawn})
    given = under(data, "given")
    if isinstance(given, list) and given and isinstance(given[0], list):
        given = given[0]
    return {"fields": fields, "rows": rows, "given": given if isinstance(given, list) else None}


def as_a_table(entry: object, is_constant: bool) -> Data:
    """An entry of [variables] or [constants], which may be written short."""
    if isinstance(entry, Mapping):
        return entry
    return {"value" if is_constant else "range": entry}


def _shown(value: object) -> str:
    if isinstance(value, Mapping):  # a text by language
        return _shown(value.get("en", next(iter(value.values()), "")))
    if isinstance(value, list):
        return "; ".join(map(_shown, value))
    if isinstance(value, bool):
        return "true" if value else ""
    return "" if value is None else str(value)


# The start of a message, and the field that it is about.
_ABOUT = (
    (r"equation \d+: .*|a spec needs equations.*|variable .* is in no equation.*", "equations"),
    (r"variable (\S+): range: .*|(\S+) needs a range", "variables.{}.low"),
    (r"variable (\S+): (label|also|side|at|length|colour|heading|numbers): .*", "variables.{}.{}"),
    (r"variable (\S+): .*", "variables.{}.unit"),
    (r"constant (\S+): .*", "constants.{}.value"),
    (r'there is no room for (?=(?:side|at|length) = "[^"]*" for (\S+))(\w+).*', "variables.{}.{}"),
    (r"(sheet|office): (\w+): .*", "{}.{}"),
    (r"(title|source|validity|notes|paper|given): .*", "{}"),
)


def field_of(message: str) -> str:
    """The field that a refusal is about; or nothing, if it is about the whole."""
    for pattern, field in _ABOUT:
        if found := re.fullmatch(pattern, message, re.DOTALL):
            return field.format(*filter(None, found.groups()))
    return ""
