"""A table as a spec holds it: named columns of numbers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from nomogram.errors import about
from nomogram.tables.column import Column

if TYPE_CHECKING:
    from nomogram.tables.fit import PlaneFit


@dataclass(frozen=True)
class Table:
    """Columns of equal length. `lines` has the line of the file that each row came from."""

    name: str  # the name of its file, without the folder
    givens: tuple[Column, ...]
    results: tuple[Column, ...]
    lines: tuple[int, ...] = field(repr=False)
    remarks: tuple[str, ...] = field(default=(), compare=False)  # what was left out, and why
    # Sheets were once drawn from a smooth surface whatever it missed, and must still be proved.
    is_always_smoothed: bool = False

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.givens, *self.results)

    @cached_property
    def fits(self) -> tuple["PlaneFit", ...]:
        """A surface for each result."""
        from nomogram.tables.fit import smooth_fit
        from nomogram.tables.surface import true_surface

        fit = smooth_fit if self.is_always_smoothed else true_surface
        with about(self.name or "table"):
            return tuple(fit(self.givens, result, self.lines) for result in self.results)


def table_as_data(table: Table) -> dict[str, Any]:
    columns: list[dict[str, Any]] = []
    for column in table.columns:
        columns.append({"name": column.name, "unit": column.unit, "values": list(column.values)})
        if column.names:
            columns[-1]["names"] = [list(pair) for pair in column.names]
    data: dict[str, Any] = {"name": table.name, "cells": columns, "lines": list(table.lines)}
    return data if table.is_always_smoothed else data | {"surface": "true"}
