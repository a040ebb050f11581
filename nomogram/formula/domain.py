"""The points that a chart covers: the solutions at which every given range holds."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from nomogram.errors import NomogramError, listed
from nomogram.formula.algebra import Expr, evaluate, has_roots, unbounded
from nomogram.formula.flats import Flats
from nomogram.formula.sampling import extremes, joined, scatter, solved_at
from nomogram.formula.system import Spans, System, UndeterminedError, solve
from nomogram.formula.tabulated import Extent
from nomogram.geometry.numerics import evenly_scattered
from nomogram.geometry.span import Array, Span, States, count, select

_MOST_BASES = 16
_MOST_SUBSETS = 200  # of the ranged variables, that are tried as a basis
_MOST_CORNERS = 64  # of one basis, among the landmarks
_BASES_WITH_CORNERS = 6
_NEAR_AN_END = 0.005  # landmarks that come within this share of a scale's end need no extreme
_BESIDE_A_JUMP = 1e-3  # as a share of the scale
Basis = tuple[str, ...]  # as many variables as are free, which fix all the others


class TailError(NomogramError):
    """A variable with no range runs to infinity at one end. `ends` would keep most of the chart."""

    def __init__(self, name: str, ends: tuple[float, float]) -> None:
        super().__init__(f"{name} grows without bound; give it a range")
        self.name, self.ends = name, ends


@dataclass(frozen=True, eq=False)
class Domain:
    """The part of a formula that a chart covers, with sample states that fill it."""

    system: System
    spans: Spans
    bases: tuple[Basis, ...]  # among the variables that were given ranges, in the spec's order
    states: States  # a sample that includes the extremes of every variable
    has_gaps: bool  # the formula has no real value in part of the given ranges
    results: tuple[str, ...] = ()  # all the variables, the likeliest result first
    # The domain with its undrawn variables and the bounds of its table, if it has any of those.
    whole: "Domain | None" = None
    # Each undrawn variable, in terms of the drawn ones.
    undrawn: Mapping[str, Expr] = field(default_factory=dict)
    # Each undrawn variable's equation, and its solution, which may hold other undrawn variables.
    definitions: Mapping[str, tuple[Expr, Expr]] = field(default_factory=dict)
    limits: Spans = field(default_factory=dict)  # the ranges given to undrawn variables
    alternatives: frozenset[str] = frozenset()  # results of several laws, of which one is wanted
    flats: Flats = field(default_factory=Flats)  # what was taken out of the formula to chart it
    literal: "Domain | None" = None  # the domain with the flats left in, if there are any
    extents: Mapping[str, Extent] = field(default_factory=dict)  # of results that end early

    @property
    def named(self) -> list[str]:
        """The variables that have only a few points, each with a name."""
        return [name for name, span in self.spans.items() if span.points]

    def is_known(self, name: str, values: Mapping[str, Any]) -> Array:
        """Whether a result has a value at these values of the rest."""
        if name not in self.extents or self.extents[name].given not in values:
            return np.array(True)
        return self.extents[name].span.holds(values[self.extents[name].given], 1e-3)

    def as_asked(self, states: States) -> dict[str, Array]:
        """The states with named variables at their points, and a few close beside each jump.

        A state that is moved out of the ranges is dropped.
        """
        special = [*self.named, *(name for name, span in self.spans.items() if span.jumps)]
        if not special:
            return dict(states)
        source = self.whole or self
        ranged = dict.fromkeys([*special, *(name for basis in self.bases for name in basis)])
        basis = bases_among(source.system, {name: self.spans[name] for name in ranged})[0]
        givens = {name: _as_asked(self.spans[name], states[name]) for name in basis}
        solved = solve(source.system.equations, givens, source.spans)[1]
        if not count(solved):
            raise NomogramError(f"no choice of {listed(special)} lies in all the ranges")
        return {name: solved[name] for name in states}

    def sample(self, size: int, seed: int) -> dict[str, Array]:
        """Fresh points all along every scale, with edges and corners among them."""
        if self.whole:
            return {n: v for n, v in self.whole.sample(size, seed).items() if n in self.spans}
        random = np.random.default_rng(seed)
        basis = self.bases[0]

        def random_shares(states: States) -> Array:
            shares = np.stack([self.spans[name].share(states[name]) for name in basis], axis=1)
            return shares[random.integers(count(states), size=size)]

        outermost = select(self.states, extremes(self.states))
        scattered = joined([outermost, *scatter(self.system, self.bases, self.spans, size, random)])
        # Chance seldom reaches the tail of a scale, so go there on purpose.
        starts = random_shares(scattered)
        ends = random_shares(outermost)
        toward = starts + (ends - starts) * np.sqrt(random.random((size, 1)))
        pool = joined([scattered, solved_at(self.system, basis, self.spans, toward.clip(0, 1))])
        # Keep the extremes, some points at random, and points spread evenly along each scale.
        rows = [np.arange(count(outermost)), random.permutation(count(scattered))[: size // 2]]
        for name, span in self.spans.items():
            order = np.argsort(pool[name])
            evenly = span.spread(max(size // len(self.spans), 50))
            rows.append(order[np.searchsorted(pool[name][order], evenly).clip(0, len(order) - 1)])
        return select(pool, np.unique(np.concatenate(rows)))

    def landmarks(self, size: int) -> dict[str, Array]:
        """The corners of the ranges, and `size` points evenly between, whatever the sample.

        The sample adds only the extremes that these fixed points miss.
        """
        freedom = len(self.bases[0])
        every_corner = itertools.product((0.0, 1.0), repeat=freedom)
        corners = np.array(list(itertools.islice(every_corner, _MOST_CORNERS)))
        parts = [self.within(basis, corners) for basis in self.bases[:_BASES_WITH_CORNERS]]
        between = self.within(self.bases[0], evenly_scattered(8 * size, freedom))
        fixed = joined([*parts, select(between, slice(size))])
        shares = np.stack([span.share(fixed[name]) for name, span in self.spans.items()], axis=1)
        _, distinct_rows = np.unique(shares.round(4), axis=0, return_index=True)
        fixed = select(fixed, np.sort(distinct_rows))
        missed = []
        for name, span in self.spans.items():
            reached = span.share(fixed[name])
            if reached.min(initial=1) > _NEAR_AN_END:
                missed.append(np.argmin(self.states[name]))
            if reached.max(initial=0) < 1 - _NEAR_AN_END:
                missed.append(np.argmax(self.states[name]))
        parts = [fixed, select(self.states, np.unique(missed).astype(int))]
        if count(between) < size:  # the ranges leave only a sliver
            parts.append(thinned(self.states, size - count(between)))
        return joined(parts)

    def within(self, basis: Basis, shares: Array) -> dict[str, Array]:
        """The solutions at these shares of the basis's spans that lie on the chart."""
        # With the undrawn variables eliminated, one search for a root could nest inside another.
        source = self.whole if self.whole and has_roots(self.undrawn.values()) else self
        solved = solved_at(source.system, basis, source.spans, shares)
        solved = {name: solved[name] for name in self.spans}
        holds = [self.admits(solved), *(s.holds(solved[n], 1e-6) for n, s in self.spans.items())]
        return select({name: solved[name] for name in self.states}, np.all(holds, axis=0))

    def admits(self, states: States) -> Array:
        """Whether what is not drawn lies within its range, and a table has data there."""
        inside = np.ones(count(states), bool)
        if whole := self.whole:
            undrawn = {name: evaluate(form, states) for name, form in self.undrawn.items()}
            for name, span in self.limits.items():
                inside &= span.holds(undrawn[name], 1e-6)
            for equation in whole.system.equations:
                if unbounded(equation) != equation:  # it holds a table
                    inside &= np.isfinite(evaluate(equation, {**states, **undrawn}))
        return inside


def _as_asked(span: Span, values: Array) -> Array:
    """The values at the span's nearest points, or with some of them moved beside its jumps."""
    if span.points:
        moved = span.nearest_points(values)
        targets = np.array(span.points)
    else:
        moved = values.copy()
        shares = span.share(np.array([jump.value for jump in span.jumps]))
        targets = span.at(np.clip(np.r_[shares - _BESIDE_A_JUMP, shares + _BESIDE_A_JUMP], 0, 1))
    # Every seventh value goes to the targets in turn, so that even a remote one gets some.
    if len(targets):
        moved[6::7] = np.resize(targets, len(moved[6::7]))
    return moved


@lru_cache(maxsize=8)
def landmarks(domain: Domain, size: int) -> dict[str, Array]:
    return domain.as_asked(domain.landmarks(size))


def bases_among(system: System, given: Spans) -> tuple[Basis, ...]:
    """The choices of `given` variables that fix all the others. There is at least one."""

    def determines(basis: Basis) -> bool:
        any_point = {name: given[name].at(np.array([0.4])) for name in basis}
        try:
            solve(system.equations, any_point, given)
        except UndeterminedError:
            return False
        return True

    subsets = itertools.islice(itertools.combinations(given, system.freedom), _MOST_SUBSETS)
    if bases := tuple(itertools.islice(filter(determines, subsets), _MOST_BASES)):
        return bases
    lacking = ", ".join(name for name in system.variables if name not in given)
    if len(given) >= system.freedom:
        raise NomogramError(
            f"the ranges of {', '.join(given)} do not fix the rest: those variables, or the "
            f"equations, depend on each other. Give a range to one of: {lacking}"
        )
    raise NomogramError(
        f"too few ranges: {system.freedom} variables need one and {len(given)} have one. "
        f"Give a range to, give a value under [constants] to, or check the spelling of: {lacking}"
    )


def thinned(states: States, size: int) -> dict[str, Array]:
    """The extremes of every quantity, and `size` states from all over."""
    rows = np.random.default_rng(0).permutation(count(states))[:size]
    return select(states, np.union1d(rows, extremes(states)))


def equation_slopes(domain: Domain, states: States, reach: float = 1e-6) -> Array:
    """d(equation)/d(measure), by state, equation and variable."""
    system = domain.system
    slopes = np.zeros((count(states), len(system.equations), len(system.variables)))
    for row, equation in enumerate(system.equations):
        here = evaluate(equation, states)
        for name in equation.names:
            span = domain.spans[name]
            step = span.inward(states[name], reach)
            there = {**states, name: span.value(span.measure(states[name]) + step)}
            slopes[:, row, system.variables.index(name)] = (evaluate(equation, there) - here) / step
    return slopes


def departure(domain: Domain, states: States) -> Array:
    """To first order, by what share the variables must all move to solve the equations."""

    def at(points: States) -> Array:
        misfits = np.stack([evaluate(e, points) for e in domain.system.equations], axis=1)
        slopes = np.nansum(np.abs(equation_slopes(domain, points)), axis=-1)
        return np.where(misfits == 0, 0, np.abs(misfits) / slopes).max(axis=1)

    departures = at(states)
    # A state just outside where the formula is real is judged by a neighbour just inside.
    for name, step in itertools.product(domain.spans, (3e-3, -3e-3)):
        lost = np.isnan(departures)
        if lost.any():
            span = domain.spans[name]
            beyond = select(states, lost)
            departures[lost] = at(beyond | {name: span.value(span.measure(beyond[name]) + step)})
    return np.nan_to_num(departures, nan=np.inf)
