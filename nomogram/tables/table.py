"""A table as a spec holds it: named columns of numbers."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from nomogram.errors import about
from nomogram.tables.column import Column

if TYPE_CHECKING:
    from nomogram.tables.fit import PlaneFit

STRICT = "strict"  # the surface of every new sheet
LENIENT = "true"  # it took final zeros for rounding, and smoothed across names
SMOOTHED = ""  # a smooth one, whatever it missed
SURFACES = (STRICT, LENIENT, SMOOTHED)


@dataclass(frozen=True)
class Table:
    """Columns of equal length. `lines` has the line of the file that each row came from."""

    name: str  # the name of its file, without the folder
    givens: tuple[Column, ...]
    results: tuple[Column, ...]
    lines: tuple[int, ...] = field(repr=False)
    remarks: tuple[str, ...] = field(default=(), compare=False)  # what was left out, and why
    # A saved sheet is proved against the surface that it was drawn from, so it names its kind.
    surface: str = STRICT

    @property
    def is_always_smoothed(self) -> bool:
        return self.surface == SMOOTHED

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.givens, *self.results)

    @cached_property
    def fits(self) -> tuple["PlaneFit", ...]:
        """A surface for each result."""
        from nomogram.tables.fit import smooth_fit
        from nomogram.tables.surface import true_surface

        fit = smooth_fit
        if not self.is_always_smoothed:
            fit = partial(true_surface, is_strict=self.surface == STRICT)
        with about(self.name or "table"):
            return tuple(fit(self.givens, result, self.lines) for result in self.results)


def table_as_data(table: Table) -> dict[str, Any]:
    columns: list[dict[str, Any]] = []
    for column in table.columns:
        columns.append({"name": column.name, "unit": column.unit, "values": list(column.values)})
        if column.names:
            columns[-1]["names"] = [list(pair) for pair in column.names]
    data: dict[str, Any] = {"name": table.name, "cells": columns, "lines": list(table.lines)}
    return data if table.is_always_smoothed else data | {"surface": table.surface}
