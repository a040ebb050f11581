"""A table's surfaces as expressions, and what a sheet must say of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nomogram import units
from nomogram.formula.algebra import Expr, Tabulated, add, call, multiply, number
from nomogram.geometry.span import Span
from nomogram.notation.tree import names_in
from nomogram.spec.model import Spec, freedom, named_parts, written_trees
from nomogram.spec.tabled import extent

if TYPE_CHECKING:
    from nomogram.tables.fit import PlaneFit

_EDGE_LINES = 6


def surface(fit: "PlaneFit", givens: Sequence[Expr]) -> Expr:
    """It has no value beyond the data. A plane is written out, so that exact charts are found."""
    bounded = Tabulated("within", lambda value, *at: np.where(fit.covers(*at), value, np.nan))
    if fit.bend:
        return call(bounded, call(Tabulated("table", fit.at), *givens), *givens)
    *axes, result = fit.axes
    slopes = [float(result.length * s / a.length) for s, a in zip(fit.plane[1:], axes, strict=True)]
    level = result.start + result.length * fit.plane[0] - np.dot(slopes, [a.start for a in axes])
    terms = list(zip(axes, givens, slopes, strict=True))
    if not result.is_logarithmic:
        value = add(*((call("ln", x) if a.is_logarithmic else x) * s for a, x, s in terms)) + level
    elif abs(level) < 100:
        factors = (x**s if a.is_logarithmic else call("exp", x * s) for a, x, s in terms)
        value = multiply(call("exp", number(level)), *factors)
    else:  # the factors would overflow one by one
        value = call(Tabulated("table", fit.at), *givens)
    return call(bounded, value, *givens)


def held_beyond(fit: "PlaneFit", given: Expr, extent: Span) -> Expr:
    """Past its own extent, a result keeps its last value. That is never given as an answer."""
    return call(Tabulated("table", lambda at: fit.at(np.clip(at, extent.low, extent.high))), given)


class Extent(NamedTuple):
    """The values of a table's one given for which a result has cells."""

    given: str
    span: Span


def own_extents(spec: Spec) -> dict[str, Extent]:
    """Of the results that end before the others do, in the unit of the given's scale."""
    table = spec.table
    if not table or len(table.givens) > 1 or table.is_always_smoothed:
        return {}
    (given,), found = table.givens, {}
    used = {name for tree in written_trees(spec) for name in names_in(tree)}
    if freedom(spec) > 1 or any(column.name not in spec.variables for column in table.columns):
        return {}
    change = units.conversion(given.unit, spec.variables[given.name].unit or given.unit)
    whole = extent(given, spec.variables[given.name].unit)
    for result in table.results:
        pairs = zip(given.values, result.values, strict=True)
        values = [change.apply(at) for at, value in pairs if at is not None and value is not None]
        span = Span.between(min(values), max(values))
        if not np.allclose((span.low, span.high), whole) and result.name not in used:
            found[result.name] = Extent(given.name, span)
    return found if len(table.results) > 1 else {}


class Provenance(NamedTuple):
    source: str  # the file's name; empty for arrays
    misprints: int  # cells left out
    is_ragged: bool  # the data end within the ranges of the givens
    # For a ragged table of two givens: their names, and at a few values of the first, the least
    # and the greatest value of the second. All are in the units of the scales.
    edge_names: tuple[str, ...]
    edge: tuple[tuple[float, float, float], ...]


def provenance(spec: Spec) -> Provenance | None:
    if not (table := spec.table):
        return None
    levels = [np.unique([v for v in column.values if v is not None]) for column in table.givens]
    few = [own[np.unique(np.linspace(0, len(own) - 1, 40).round().astype(int))] for own in levels]

    def covered(*givens: "np.ndarray") -> "np.ndarray":
        each = [fit.covers(*np.ix_(*givens)) for fit in table.fits]
        return np.any(each, axis=0) if own_extents(spec) else np.all(each, axis=0)

    is_ragged, names, edge = not covered(*few).all(), [], []
    if is_ragged and len(levels) == 2:
        order = sorted(range(2), key=lambda index: len(levels[index]))
        names = [table.givens[index].name for index in order]
        side, along = (
            units.conversion(
                table.givens[i].unit, named_parts(spec)[name].unit or table.givens[i].unit
            ).apply
            for i, name in zip(order, names, strict=True)
        )
        first, second = (levels[index] for index in order)
        for level in first[
            np.unique(np.linspace(0, len(first) - 1, _EDGE_LINES).round().astype(int))
        ]:
            held = second[covered(*[np.array([level]), second][:: 1 - 2 * order[0]]).ravel()]
            edge += (
                [(float(side(level)), float(along(held[0])), float(along(held[-1])))]
                if len(held)
                else []
            )
    return Provenance(
        table.name,
        sum(len(fit.misprints) for fit in table.fits),
        is_ragged,
        tuple(names),
        tuple(edge),
    )
