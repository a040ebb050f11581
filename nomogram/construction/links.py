"""A link is one way to draw one small equation. Links are joined into a chart."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from nomogram.formula.algebra import Expr
from nomogram.geometry.model import Curve, Quantity
from nomogram.geometry.span import Array, Span, States

Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Parallel:
    """f(x) + g(y) + h(z) = 0, on three rails."""

    rails: Mapping[str, Function]
    kind: str = "parallel scales"
    handicap: float = 0.0


@dataclass(frozen=True)
class Cauchy:
    """f(x)·A + g(y)·B + C = 0, on two rails. A, B and C depend on one or two `others`."""

    rails: Mapping[str, Function]
    others: tuple[str, ...]
    coefficients: Curve
    kind: str
    handicap: float = 0.15


@dataclass(frozen=True)
class Determinant:
    """Three curves in homogeneous coordinates. It stands alone, never in a chain."""

    curves: Mapping[tuple[str, ...], Curve]
    kind: str
    handicap: float = 0.3


@dataclass(frozen=True)
class Pair:
    """An equation in two quantities, for the two sides of one spine."""

    equation: Expr
    kind: str = "double scale"
    handicap: float = 0.0


@dataclass(frozen=True)
class Family:
    """Any equation in three quantities, as curves on a grid beside the rail of `upright`."""

    equation: Expr
    across: str
    upright: str
    level: str
    kind: str = "grid of curves"
    handicap: float = 0.0


Link = Parallel | Cauchy | Determinant | Pair | Family


@dataclass
class Workspace:
    """The quantities of a chart under construction, with their values at the sample states."""

    quantities: dict[str, Quantity]
    states: dict[str, Array]
    has_second_unit: frozenset[str] = field(default_factory=frozenset)
    forms: dict[Expr, Iterable[Expr]] = field(default_factory=dict)  # found once for all copies

    def copy(self) -> "Workspace":
        return Workspace(dict(self.quantities), dict(self.states), self.has_second_unit, self.forms)

    def span(self, name: str) -> Span:
        return self.quantities[name].span

    def ordered(self, names: frozenset[str]) -> list[str]:
        return [name for name in self.quantities if name in names]

    def introduce(self, name: str, compute: Callable[[States], Array], **about: object) -> bool:
        """Add a quantity, unless it is infinite somewhere or the same everywhere."""
        values = compute(self.states)
        if not np.isfinite(values).all() or np.ptp(values) <= 1e-9 * np.abs(values).max():
            return False
        self.states[name] = values
        self.quantities[name] = Quantity(Span.of(values), compute=compute, **about)  # type: ignore[arg-type]
        return True


def affine_fit(target: Array, *sources: Array, within: float = 1e-8) -> Array | None:
    """The factors and offset that make `target` of `sources`, if it is exactly such a sum."""
    columns = np.stack([*sources, target], axis=1)
    usable = np.isfinite(columns).all(axis=1)
    if usable.mean() < 0.9:
        return None
    means, spreads = columns[usable].mean(axis=0), np.ptp(columns[usable], axis=0)
    if not (np.isfinite(spreads) & (spreads > 0)).all():
        return None
    scaled = (columns[usable] - means) / spreads
    factors, _, rank, _ = np.linalg.lstsq(scaled[:, :-1], scaled[:, -1], rcond=1e-8)
    if rank < len(sources) or np.abs(scaled[:, :-1] @ factors - scaled[:, -1]).max() > within:
        return None
    factors = factors * spreads[-1] / spreads[:-1]
    return np.append(factors, means[-1] - factors @ means[:-1])


def log_size(values: Array) -> Array:
    return np.log(np.abs(values))


def scaled(function: Function, factor: float, offset: float = 0.0) -> Function:
    return lambda values: factor * function(values) + offset
