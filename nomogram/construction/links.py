"""A link is one way to draw one small equation. Links are joined into a chart.

A link's `handicap` decides between charts that graduate equally many quantities twice.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from nomogram import typed
from nomogram.formula.algebra import Expr, evaluate, symbol
from nomogram.formula.domain import Basis
from nomogram.geometry.model import Curve, Quantity
from nomogram.geometry.span import Array, Span, States, count, select

Function = Callable[[Array], Array]
Result = TypeVar("Result")
_STEEP = 2.0  # a curve is steep where its slope is this many times its mean

# The letters that name turning lines and carried values. The first that is free is taken.
TURNING_LETTERS = "TRPSMNKABC"
CARRIED_LETTERS = "XYZWVUEFGH"


class Parallel(NamedTuple):
    """f(x) + g(y) + h(z) = 0, on three rails."""

    rails: Mapping[str, Function]
    kind: str = "parallel scales"
    handicap: float = 0.0


class Cauchy(NamedTuple):
    """f(x)·A + g(y)·B + C = 0, on two rails. A, B and C depend on one or two `others`."""

    rails: Mapping[str, Function]
    others: tuple[str, ...]
    coefficients: Curve
    kind: str
    handicap: float = 0.1


class Determinant(NamedTuple):
    """Three curves in homogeneous coordinates. It stands alone, never in a chain."""

    curves: Mapping[tuple[str, ...], Curve]
    kind: str
    handicap: float = 0.2


class Pair(NamedTuple):
    """An equation in two quantities, for the two sides of one spine."""

    equation: Expr
    kind: str = "double scale"
    handicap: float = 0.0


class GridLink(NamedTuple):
    """Any equation in three quantities, as curves on a grid beside the rail of `upright`."""

    equation: Expr
    across: str
    upright: str
    family: str  # the quantity that has a curve for each value
    kind: str = "grid of curves"
    handicap: float = 0.0


class Bent(NamedTuple):
    """A rail at x = 0, whose heights are in `rails`, and two fitted scales as x + iy."""

    rails: Mapping[str, Function]
    points: Mapping[str, Function]
    misfit: float
    kind: str = "fitted scales"
    handicap: float = 0.0


Link = Parallel | Cauchy | Determinant | Pair | GridLink | Bent


def quantities_of(link: Link) -> set[str]:
    match link:
        case Parallel():
            return set(link.rails)
        case Cauchy():
            return {*link.rails, *link.others}
        case Determinant():
            return {name for group in link.curves for name in group}
        case Pair() | GridLink():
            return set(link.equation.names)
        case Bent():
            return {*link.rails, *link.points}


@dataclass(eq=False)
class Workspace:
    """The quantities of a chart under construction, with their values at the sample states."""

    quantities: dict[str, Quantity]
    states: dict[str, Array]
    further: dict[str, Array]  # more states, which an introduced quantity's span must hold too
    problems: tuple[Basis, ...]  # the reader's, the main one first
    wanted: str = "auto"  # the spec's `construction`
    hidden: Mapping[str, Expr] = field(default_factory=dict)  # the names that are not drawn
    # On a sheet of several laws: each result, and the name that it stands for.
    results_of_laws: Mapping[str, str] = field(default_factory=dict)
    has_second_unit: frozenset[str] = frozenset()
    has_marks: frozenset[str] = frozenset()  # or bands
    order: tuple[str, ...] = ()  # the spec's; on a grid, what runs across and what up
    reserved: frozenset[str] = frozenset()  # the spec's other names
    memo: dict[object, Any] = field(
        default_factory=dict
    )  # results of searches, shared by all copies

    def once(self, what: str, equation: Expr, find: Callable[[], Result]) -> Result:
        """The result of `find`, worked out once for each `what` and equation.

        Two copies may give one name to different turning lines, so the key of an equation that
        holds an introduced quantity has the definitions too.
        """
        key: tuple[object, ...] = what, equation
        if any(self.quantities[name].compute for name in equation.names):
            key += tuple(quantity.definition for quantity in self.quantities.values())
        return self.remembered(key, find)

    def remembered(self, key: object, find: Callable[[], Result]) -> Result:
        if key not in self.memo:
            self.memo[key] = find()
        return self.memo[key]

    def copy(self) -> "Workspace":
        return replace(
            self,
            quantities=dict(self.quantities),
            states=dict(self.states),
            further=dict(self.further),
        )

    def some_states(self, about: int) -> dict[str, Array]:
        """About so many of the states, at even steps through them."""
        return select(self.states, slice(None, None, max(1, count(self.states) // about)))

    def span(self, name: str) -> Span:
        return self.quantities[name].span

    def ordered(self, names: frozenset[str]) -> list[str]:
        return [name for name in self.quantities if name in names]

    def free_letter(self, wanted: str) -> str:
        """The first of the `wanted` letters that no name in the spec is spelt with."""
        variables = [
            name for name, quantity in self.quantities.items() if quantity.role == "variable"
        ]
        taken = {
            typed.spelling(name).rstrip("0123456789_") for name in (*variables, *self.reserved)
        }
        return next((letter for letter in wanted if letter not in taken), wanted[0] * 3)

    def turning_name(self) -> str:
        names = (f"{self.free_letter(TURNING_LETTERS)}{number}" for number in itertools.count(1))
        return next(name for name in names if name not in self.quantities)

    def introduce_turning(self, definition: Expr) -> Expr | None:
        """Add a turning line for this value, and return what stands for the value in equations.

        If the value is a multiple of a power of a hidden name, the line is that name's.
        """
        values = evaluate(definition, self.states)
        for name, meaning in self.hidden.items():
            if name in self.quantities or len(meaning.names) < 2:
                continue
            hidden_values = evaluate(meaning, self.states)
            if not (hidden_values > 0).all() or np.ptp(np.sign(values)):
                continue
            fit = affine_fit(log_size(values), np.log(hidden_values))
            if fit is not None and self.introduce_hidden(name):
                power = round(float(fit[0]), 9)
                return symbol(name) ** power * float(np.median(values / hidden_values**power))
        name = self.turning_name()
        compute = partial(evaluate, definition)
        if self.introduce(name, compute, role="pivot", definition=str(definition)):
            return symbol(name)
        return None

    def introduce_hidden(self, name: str) -> bool:
        compute = partial(evaluate, self.hidden[name])
        definition = str(self.hidden[name])
        return self.introduce(name, compute, role="pivot", definition=definition, is_named=True)

    def introduce(self, name: str, compute: Callable[[States], Array], **about: object) -> bool:
        """Add a quantity, unless it is infinite somewhere or the same everywhere."""
        values = compute(self.states)
        if not np.isfinite(values).all() or np.ptp(values) <= 1e-9 * np.abs(values).max():
            return False
        further = compute(self.further)
        self.states[name] = values
        self.further[name] = further
        span = Span.of(np.r_[values, further[np.isfinite(further)]])
        self.quantities[name] = Quantity(span, compute=compute, **about)  # type: ignore[arg-type]
        return True


def affine_fit(target: Array, *sources: Array, within: float = 1e-8) -> Array | None:
    """The factors and offset that make `target` of `sources`, if it is exactly such a sum."""
    rows = np.array([*sources, target])
    usable = np.isfinite(rows).all(axis=0)
    if not usable.all():
        if usable.mean() < 0.9:
            return None
        rows = rows[:, usable]
    means, spreads = rows.mean(axis=1), np.ptp(rows, axis=1)
    if not (np.isfinite(spreads) & (spreads > 0)).all():
        return None
    scaled = (rows - means[:, None]) / spreads[:, None]
    factors, _, rank, _ = np.linalg.lstsq(scaled[:-1].T, scaled[-1], rcond=1e-8)
    if rank < len(sources) or np.abs(factors @ scaled[:-1] - scaled[-1]).max() > within:
        return None
    factors = factors * spreads[-1] / spreads[:-1]
    return np.append(factors, means[-1] - factors @ means[:-1])


def log_size(values: Array) -> Array:
    return np.log(np.abs(values))


def scaled(function: Function, factor: float, offset: float = 0.0) -> Function:
    return lambda values: factor * function(values) + offset


def composed(first: Function, second: Function) -> Function:
    return lambda values: second(first(values))


def sorted_table(keys: Array, values: Array) -> Array:
    """The two as rows for `np.interp`: only their finite pairs, in order of the keys."""
    table = np.array([keys, values])
    table = table[:, np.isfinite(table).all(axis=0)]
    return table[:, np.argsort(table[0])]


def lone_rail(shares: Function) -> Curve:
    """The curve of a rail that no line meets, so that it needs only a height and a weight."""
    return lambda values: np.stack([shares(values), np.ones_like(values)], axis=-1)


def level_under(span: Span, height: Function) -> Function:
    """Shares of a level scale under one curve: even, or stretched where the curve is steep."""
    shares = (1 - np.cos(np.linspace(0, np.pi, 2000))) / 2  # closer together at the ends

    def steps(spacing: Span) -> tuple[Array, Array]:
        rises = np.nan_to_num(np.diff(height(spacing.at(shares))))
        return np.diff(shares), rises / np.abs(rises).sum()

    def steepest(spacing: Span) -> float:
        runs, rises = steps(spacing)
        return float(np.abs(rises / runs).max())

    linear = replace(span, whole=span.high - span.low)
    even = min(span, linear, key=steepest)
    if steepest(even) < _STEEP:
        return even.share
    lengths = np.r_[0, np.cumsum(np.hypot(*steps(even)))]
    # Shares follow the length of the curve, and run on for a whole range past each end.
    table = np.r_[-1, shares, 2], np.r_[-1, lengths / lengths[-1], 2]
    return lambda values: np.interp(even.share(values), *table)


def steepness(heights: Array, rail_length: float) -> float:
    """The slope of a grid's steeper curves, in rail lengths for each width of the grid.

    `heights` has a row for each curve, at even steps across. The result is never 0, which would
    mean that there is no grid.
    """
    slopes = np.abs(np.diff(heights, axis=1)) * (heights.shape[1] - 1) / rail_length
    return float(np.quantile(np.nan_to_num(slopes, posinf=0), 0.9)) + 1e-3
