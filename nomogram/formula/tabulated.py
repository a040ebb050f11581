"""A table's surfaces and a spec's curves as expressions, and what a sheet must say of them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nomogram import units
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, Tabulated, add, call, multiply, number
from nomogram.geometry.span import SAME, Array, Span
from nomogram.notation.tree import names_in
from nomogram.spec.curves import Curve
from nomogram.spec.model import Spec, freedom, named_parts, written_trees
from nomogram.spec.tabled import extent

if TYPE_CHECKING:
    from nomogram.tables.fit import PlaneFit

_EDGE_LINES = 6  # values of the first given at which a ragged table's edge is stated
_LEVELS_TRIED = 40  # values of each given at which a table is tested for raggedness


def surface(fit: "PlaneFit", givens: Sequence[Expr]) -> Expr:
    """The fitted surface as an expression, which has no value beyond the data.

    A plane is written out as a sum or a product, so that exact charts are found for it.
    """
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


def curve_function(name: str, curve: Curve) -> Callable[[Expr], Expr]:
    """One of the spec's curves: a cubic that never overshoots, and has no value past its ends."""
    from scipy.interpolate import PchipInterpolator

    cubic = PchipInterpolator(curve.x, curve.y)
    slope, low, high = cubic.derivative(), curve.x[0], curve.x[-1]
    slack = SAME * max(abs(low), abs(high))

    def run_on(at: Array) -> Array:
        inner = np.clip(at, low, high)
        return np.asarray(cubic(inner) + slope(inner) * (at - inner))

    def bounded(value: Array, at: Array) -> Array:
        return np.where((at >= low - slack) & (at <= high + slack), value, np.nan)

    heads = Tabulated("within", bounded), Tabulated(name, run_on)

    def of(argument: Expr) -> Expr:
        if argument.is_number and not low - slack <= argument.value <= high + slack:
            raise NomogramError(
                f"the curve {name} runs from {low:g} to {high:g}, and not to {argument.value:g}"
            )
        return call(heads[0], call(heads[1], argument), argument)

    return of


def held_beyond(fit: "PlaneFit", given: Expr, extent: Span) -> Expr:
    """A fitted curve that keeps its last value past `extent`. No answer is given from there."""
    return call(Tabulated("table", lambda at: fit.at(np.clip(at, extent.low, extent.high))), given)


class Extent(NamedTuple):
    """The values of a table's one given for which a result has cells."""

    given: str
    span: Span


def shorter_extents(spec: Spec) -> dict[str, Extent]:
    """The extent of each result that ends before the others, in the unit of the given's scale."""
    table = spec.table
    if not table or len(table.givens) > 1 or table.is_always_smoothed:
        return {}
    (given,) = table.givens
    used = {name for tree in written_trees(spec) for name in names_in(tree)}
    if freedom(spec) > 1 or any(column.name not in spec.variables for column in table.columns):
        return {}
    change = units.conversion(given.unit, spec.variables[given.name].unit or given.unit)
    whole = extent(given, spec.variables[given.name].unit)
    extents = {}
    for result in table.results:
        pairs = zip(given.values, result.values, strict=True)
        values = [change.apply(at) for at, value in pairs if at is not None and value is not None]
        span = Span.between(min(values), max(values))
        if not np.allclose((span.low, span.high), whole) and result.name not in used:
            extents[result.name] = Extent(given.name, span)
    return extents if len(table.results) > 1 else {}


class Provenance(NamedTuple):
    source: str  # the file's name; empty for arrays
    misprints: int  # cells left out
    is_ragged: bool  # the data end within the ranges of the givens
    # For a ragged table of two givens: their names, and at a few values of the first, the least
    # and the greatest value of the second. All are in the units of the scales.
    edge_names: tuple[str, ...]
    edge: tuple[tuple[float, float, float], ...]


def provenance(spec: Spec) -> Provenance | None:
    table = spec.table
    if not table:
        return None
    levels = [np.unique([v for v in column.values if v is not None]) for column in table.givens]
    is_ragged = not _covered(spec, [_spread(values, _LEVELS_TRIED) for values in levels]).all()
    names, edge = _edge(spec, levels) if is_ragged and len(levels) == 2 else ((), ())
    misprints = sum(len(fit.misprints) for fit in table.fits)
    return Provenance(table.name, misprints, is_ragged, names, edge)


def _spread(values: Array, most: int) -> Array:
    """At most this many of the values, evenly from the first to the last."""
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _covered(spec: Spec, levels: Sequence[Array]) -> Array:
    """Where the chart has data, on the grid of these values of the table's givens."""
    assert spec.table
    by_result = [fit.covers(*np.ix_(*levels)) for fit in spec.table.fits]
    return np.any(by_result, axis=0) if shorter_extents(spec) else np.all(by_result, axis=0)


def _edge(
    spec: Spec, levels: Sequence[Array]
) -> tuple[tuple[str, ...], tuple[tuple[float, float, float], ...]]:
    """The `edge_names` and `edge` of a `Provenance`. The given with fewer values comes first."""
    assert spec.table
    first, second = (0, 1) if len(levels[0]) <= len(levels[1]) else (1, 0)
    columns = spec.table.givens[first], spec.table.givens[second]
    on_first_scale, on_second_scale = (
        units.conversion(column.unit, named_parts(spec)[column.name].unit or column.unit).apply
        for column in columns
    )
    edge = []
    for level in _spread(levels[first], _EDGE_LINES):
        line = list(levels)
        line[first] = np.array([level])
        with_data = levels[second][_covered(spec, line).ravel()]
        if len(with_data):
            least, greatest = (float(on_second_scale(end)) for end in (with_data[0], with_data[-1]))
            edge.append((float(on_first_scale(level)), least, greatest))
    return tuple(column.name for column in columns), tuple(edge)
