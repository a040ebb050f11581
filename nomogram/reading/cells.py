"""Read a table's cells off its sheet, to find how far the sheet departs from them."""

from collections.abc import Mapping

import numpy as np

from nomogram import units
from nomogram.formula.domain import Domain
from nomogram.geometry.span import Array, select
from nomogram.geometry.steps import direct_steps
from nomogram.reading.edge import Edge
from nomogram.spec.model import Spec, named_parts
from nomogram.tables.column import Column

_AT_ONCE = 4000  # cells, to bound the memory


def departures(edge: Edge, spec: Spec, domain: Domain, chart_error: float) -> dict[str, float]:
    """By result: the worst share beyond the last digit, of any cell on the chart but misprints.

    A cell that no direct move reaches is taken to be off by the surface's miss and the chart error.
    """
    if not spec.table:
        return {}
    from nomogram.tables.surface import cells_of

    table, found = spec.table, {}
    for result, fit in zip(table.results, table.fits, strict=True):
        cells = cells_of(table.givens, result, table.lines)
        cells = cells.without(cells.are_misprints(fit))
        columns = zip((*table.givens, result), cells.data.T, strict=True)
        values = {column.name: _change(spec, column).apply(data) for column, data in columns}
        is_on_chart = _is_on_chart(spec, values)
        givens = {c.name: values[c.name] for c in table.givens if c.name in domain.spans}
        read = _change(spec, result).undo(_read(edge, givens, result.name, values[result.name]))
        smooth = fit.at(*cells.givens.T)
        unread = cells.departures(smooth) + chart_error
        shares = np.where(np.isnan(read), unread, cells.departures(read))
        found[result.name] = float(shares[is_on_chart].max(initial=0))
    return found


def _change(spec: Spec, column: Column) -> units.Conversion:
    return units.conversion(column.unit, named_parts(spec)[column.name].unit or column.unit)


def _is_on_chart(spec: Spec, values: Mapping[str, Array]) -> Array:
    within = []
    for name, column in values.items():
        if name in spec.constants:
            within.append(np.isclose(column, spec.constants[name].value))
        elif ends := spec.variables[name].range:
            within.append(np.isclose(column, column.clip(*ends), 1e-9, 0))
        else:
            within.append(np.full(len(column), True))
    return np.all(within, axis=0)


def _read(edge: Edge, givens: Mapping[str, Array], result: str, printed: Array) -> Array:
    """The reading nearest to each printed value, or NaN."""
    geometry, read = edge.geometry, np.full(len(printed), np.nan)
    measures = {name: geometry.quantities[name].span.measure(v) for name, v in givens.items()}
    for branch in geometry.branches:
        steps = direct_steps(geometry, branch, givens)
        if result not in (unknowns := [step.unknown for step in steps]):
            continue
        for start in range(0, len(printed), _AT_ONCE):
            some = select(measures, slice(start, start + _AT_ONCE))
            rows, at = edge.follow(steps[: unknowns.index(result) + 1], some)
            rows, values = start + rows, geometry.quantities[result].span.value(at[result])
            order = np.argsort(-np.abs(values - printed[rows]))
            rows, values = rows[order], values[order]
            is_nearer = ~(np.abs(read[rows] - printed[rows]) < np.abs(values - printed[rows]))
            read[rows[is_nearer]] = values[is_nearer]
    return read
