"""A table's surfaces as expressions, and what a sheet must say of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nomogram import units
from nomogram.formula.algebra import Expr, Tabulated, add, call, multiply, number
from nomogram.spec.model import Spec, named_parts

if TYPE_CHECKING:
    from nomogram.tables.fit import Fit

_EDGE_LINES = 6


def surface(fit: "Fit", givens: Sequence[Expr]) -> Expr:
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


class Provenance(NamedTuple):
    source: str  # the file's name; empty for arrays
    departure: float  # the worst from a cell, as a share, beyond its last digit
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
        return np.all([fit.covers(*np.ix_(*givens)) for fit in table.fits], axis=0)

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
        max(fit.worst for fit in table.fits),
        sum(len(fit.misprints) for fit in table.fits),
        is_ragged,
        tuple(names),
        tuple(edge),
    )
