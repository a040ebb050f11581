"""A spec as plain data, which a saved sheet carries, and back again."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from nomogram import typed, units
from nomogram.errors import NomogramError
from nomogram.plan import Plan, plan_as_data
from nomogram.spec import parts
from nomogram.spec.model import FORMAT, KEYS, Spec
from nomogram.spec.series import Stock
from nomogram.spec.values import as_given
from nomogram.tables.table import Table, table_as_data


def spec_as_data(spec: Spec) -> dict[str, Any]:
    """The keys of a spec file, fit for JSON. It names no file."""
    results = {"result": [column.name for column in spec.table.results]} if spec.table else {}
    data = {"format": FORMAT, **_plain(spec), **results}
    # The logo and the sketch are paths of files, and the sheet already has their ink.
    data.get("office", {}).pop("logo", None)
    data.pop("sketch", None)
    # A sheet carries these as it was drawn, beside its spec.
    data.pop("like", None)
    data.pop("sheet", None)
    if spec.clip:
        del data["clip"]
    if spec.examples:
        data["examples"] = [_as_given(example, spec) for example in spec.examples]
    for entry, callout in zip(data.get("callouts", ()), spec.callouts, strict=True):
        entry["at"] = _as_given(callout.at, spec)
    return data


def _as_given(values: Mapping[str, float], spec: Spec) -> dict[str, Any]:
    return {name: as_given(value, spec.variables[name]) for name, value in values.items()}


def spec_as_toml(spec: Spec, table_file: str, look: Mapping[str, Any]) -> str:
    """The spec as a file for a person to edit, so what holds by default is left out.

    `look` has further keys.
    """
    import tomlkit

    data = tidied({**spec_as_data(spec), **look})
    if spec.table:
        data["table"] = table_file
        data["columns"] = [column.name for column in spec.table.columns]
    return tomlkit.dumps(data)


def plan_as_toml(plan: Plan) -> str:
    """The table [like], with one line for each scale."""
    data = plan_as_data(plan)
    scales = data.pop("scales", {})
    lines = [
        "",
        "# The look of the saved sheet. Without these tables it is laid out anew.",
        "[like]",
    ]
    lines += [*_assignments(data), "", "[like.scales]"]
    for name, scale in scales.items():
        lines.append(f"{_literal(name)} = {{ {', '.join(_assignments(scale))} }}")
    return "\n".join([*lines, ""])


def _assignments(table: Mapping[str, Any]) -> list[str]:
    return [f"{key} = {_literal(value)}" for key, value in table.items()]


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)  # TOML writes texts, numbers and lists alike


def tidied(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(tidied, value))
    if not isinstance(value, dict):
        return value
    if list(value) == ["en"]:
        return value["en"]
    return {key: tidied(item) for key, item in value.items() if (key, item) != ("drawn", True)}


def spec_from_data(data: object) -> Spec:
    """The inverse of `spec_as_data`. The data may come from anywhere, so it opens no file."""
    try:
        keys = parts.table(data, KEYS)
        if not isinstance(keys.get("table", {}), Mapping):
            raise NomogramError("a table must be carried as its cells")
        with typed.within(None):
            return Spec(**keys)
    except RecursionError:
        raise NomogramError("its lists or tables are nested beyond the limit") from None


def _plain(value: Any) -> Any:
    if isinstance(value, units.Difference):
        return f"Δ{value}"
    if isinstance(value, parts.Chosen):
        return float(value)
    if isinstance(value, Stock):
        sizes = [{"label": nominal, "value": bore} for nominal, bore in value.bores_mm]
        return {"name": str(value), "sizes": sizes}
    if isinstance(value, Table):
        return table_as_data(value)
    if isinstance(value, parts.Choice):
        ends = list(value.values)
        return {"label": dict(value.label), "value": ends if len(ends) > 1 else ends[0]}
    if is_dataclass(value):
        # A field that is not compared only records how the spec was typed.
        by_field = {key.name: getattr(value, key.name) for key in fields(value) if key.compare}
        by_field = {k: v for k, v in by_field.items() if v or k not in ("discrete", "whole")}
        if more := by_field.pop("more_series", ()):
            by_field["series"] = (by_field["series"], *more)
        return {
            key: _plain(part) for key, part in by_field.items() if part not in (None, "", (), {})
        }
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    return list(map(_plain, value)) if isinstance(value, tuple) else value
