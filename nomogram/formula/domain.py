"""The points that a chart covers: the solutions at which every given range holds."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from nomogram import limits
from nomogram.errors import NomogramError, listed
from nomogram.formula.algebra import Expr, evaluate, has_roots, unbounded
from nomogram.formula.flats import Flats
from nomogram.formula.system import Spans, System, UndeterminedError, solve
from nomogram.formula.tabulated import Extent
from nomogram.geometry.numerics import evenly_scattered
from nomogram.geometry.span import Array, Span, States, count, select

_MOST_BASES = 16
_SAMPLES = 1500
_FEW_FREE = 4  # variables, whose corners a random sample finds
_TAIL = 0.03  # the share of the points that are given up where a variable runs to infinity
Basis = tuple[str, ...]  # as many variables as are free, which fix all the others


class TailError(NomogramError):
    """A variable with no range runs to infinity at one end. `ends` would keep most of the chart."""

    def __init__(self, name: str, ends: tuple[float, float]) -> None:
        super().__init__(f"{name} grows without bound; give it a range")
        self.name, self.ends = name, ends


@dataclass(frozen=True, eq=False)
class Domain:
    system: System
    spans: Spans
    bases: tuple[Basis, ...]  # those whose ranges were given, in the spec's order
    states: States  # a sample that includes the extremes of every variable
    has_gaps: bool  # the formula has no real value in part of the given ranges
    results: tuple[str, ...] = ()  # the variables, those that it is solved for first
    # For a chart: the formula's own domain if that differs, and each variable that is not drawn.
    whole: "Domain | None" = None
    undrawn: Mapping[str, Expr] = field(default_factory=dict)
    # The equation that defines each of those, and its solution, which may hold others of them.
    definitions: Mapping[str, tuple[Expr, Expr]] = field(default_factory=dict)
    limits: Spans = field(default_factory=dict)  # the ranges that were given to those
    alternatives: frozenset[str] = frozenset()  # results of several laws, of which one is wanted
    flats: Flats = field(default_factory=Flats)  # what was taken out of the formula to chart it
    literal: "Domain | None" = None  # the formula's domain with those left in, if there are any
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

        Those that this takes out of the ranges are dropped.
        """
        special = [*self.named, *(name for name, span in self.spans.items() if span.jumps)]
        if not special:
            return dict(states)
        source = self.whole or self
        ranged = dict.fromkeys([*special, *(name for basis in self.bases for name in basis)])
        basis = bases_among(source.system, {name: self.spans[name] for name in ranged})[0]
        givens = {name: _as_asked(self.spans[name], states[name]) for name in basis}
        found = solve(source.system.equations, givens, source.spans)[1]
        if not count(found):
            raise NomogramError(f"no choice of {listed(special)} lies in all the ranges")
        return {name: found[name] for name in states}

    def sample(self, size: int, seed: int) -> dict[str, Array]:
        """Fresh points all along every scale, with edges and corners among them."""
        if self.whole:
            return {n: v for n, v in self.whole.sample(size, seed).items() if n in self.spans}
        random, basis = np.random.default_rng(seed), self.bases[0]
        outermost = select(self.states, extremes(self.states))
        found = _joined([outermost, *_scatter(self.system, self.bases, self.spans, size, random)])
        # Chance seldom reaches the tail of a scale, so go there on purpose.
        starts, ends = (
            np.stack([self.spans[name].share(states[name]) for name in basis], axis=1)[
                random.integers(count(states), size=size)
            ]
            for states in (found, outermost)
        )
        toward = starts + (ends - starts) * np.sqrt(random.random((size, 1)))
        pool = _joined([found, _solved(self.system, basis, self.spans, toward.clip(0, 1))])
        rows = [np.arange(count(outermost)), random.permutation(count(found))[: size // 2]]
        for name, span in self.spans.items():
            order = np.argsort(pool[name])
            evenly = span.spread(max(size // len(self.spans), 50))
            rows.append(order[np.searchsorted(pool[name][order], evenly).clip(0, len(order) - 1)])
        return select(pool, np.unique(np.concatenate(rows)))

    def landmarks(self, size: int) -> dict[str, Array]:
        """The corners of the ranges, and `size` points evenly between, whatever the sample.

        The sample adds only the extremes that those miss.
        """
        freedom = len(self.bases[0])
        corners = np.array(
            list(itertools.islice(itertools.product((0.0, 1.0), repeat=freedom), 64))
        )
        parts = [self._within(basis, corners) for basis in self.bases[:6]]
        between = self._within(self.bases[0], evenly_scattered(8 * size, freedom))
        fixed = _joined([*parts, select(between, slice(size))])
        shares = np.stack([span.share(fixed[name]) for name, span in self.spans.items()], axis=1)
        fixed = select(fixed, np.sort(np.unique(shares.round(4), axis=0, return_index=True)[1]))
        missed = []
        for name, span in self.spans.items():
            reached, values = span.share(fixed[name]), self.states[name]
            if reached.min(initial=1) > 0.005:
                missed.append(np.argmin(values))
            if reached.max(initial=0) < 0.995:
                missed.append(np.argmax(values))
        parts = [fixed, select(self.states, np.unique(missed).astype(int))]
        if count(between) < size:  # the ranges leave only a sliver
            parts.append(thinned(self.states, size - count(between)))
        return _joined(parts)

    def _within(self, basis: Basis, shares: Array) -> dict[str, Array]:
        # With the hidden names put in, a root could have to be sought within a search for another.
        source = self.whole if self.whole and has_roots(self.undrawn.values()) else self
        found = _solved(source.system, basis, source.spans, shares)
        found = {name: found[name] for name in self.spans}
        holds = [self.admits(found), *(s.holds(found[n], 1e-6) for n, s in self.spans.items())]
        return select({name: found[name] for name in self.states}, np.all(holds, axis=0))

    def admits(self, states: States) -> Array:
        """Whether what is not drawn lies within its range, and a table has data there."""
        inside = np.ones(count(states), bool)
        if whole := self.whole:
            undrawn = {name: evaluate(form, states) for name, form in self.undrawn.items()}
            for name, span in self.limits.items():
                inside &= span.holds(undrawn[name], 1e-6)
            for equation in (e for e in whole.system.equations if unbounded(e) != e):
                inside &= np.isfinite(evaluate(equation, {**states, **undrawn}))
        return inside


def _as_asked(span: Span, values: Array) -> Array:
    if span.points:
        moved, turn = span.nearest_points(values), np.array(span.points)
    else:
        shares = span.share(np.array([jump.value for jump in span.jumps]))
        moved, turn = values.copy(), span.at(np.clip(np.r_[shares - 1e-3, shares + 1e-3], 0, 1))
    if len(turn):  # each of these gets some states, though few lie nearest to it
        moved[6::7] = np.resize(turn, len(moved[6::7]))
    return moved


@lru_cache(maxsize=8)
def landmarks(domain: Domain, size: int) -> dict[str, Array]:
    return domain.as_asked(domain.landmarks(size))


def find_domain(system: System, ranges: Mapping[str, tuple[float, float]]) -> Domain:
    given = {name: Span.between(*ends) for name, ends in ranges.items()}
    _check_decades(given)
    bases = bases_among(system, given)
    random = np.random.default_rng(0)
    states: States = _joined(list(_scatter(system, bases, given, _SAMPLES, random)))
    if not count(states):
        raise NomogramError(_why_empty(system, bases[0], given))
    states, tend_to_zero = _widened(system, bases, given, states, random)
    spans = {name: _covered(name, states[name], given.get(name)) for name in system.variables}
    for name in tend_to_zero:
        spans[name] = Span.between(min(spans[name].low, 0), max(spans[name].high, 0))
    _check_decades(spans)
    if count(states) < _SAMPLES / 2:
        states = _joined([states, *_scatter(system, bases, spans, 2 * _SAMPLES, random)])
    inner = {name: given[name].at(random.random(200)) for name in bases[0]}
    has_gaps = len(np.unique(solve(system.equations, inner, given, "nearest")[0])) < 199
    return Domain(system, spans, bases, states, has_gaps and len(given) == system.freedom)


def _check_decades(spans: Spans) -> None:
    for name, span in spans.items():
        too_large = max(-span.low, span.high) > limits.MAGNITUDE
        if too_large or span.extent > limits.DECADES * math.log(10):
            raise NomogramError(
                f"{name} runs from {span.low:.3g} to {span.high:.3g}, past the limit of "
                f"{limits.DECADES} decades or {limits.MAGNITUDE:g}; give it a narrower range"
            )


def bases_among(system: System, given: Spans) -> tuple[Basis, ...]:
    def determines(basis: Basis) -> bool:
        try:
            solve(
                system.equations, {name: given[name].at(np.array([0.4])) for name in basis}, given
            )
        except UndeterminedError:
            return False
        return True

    subsets = itertools.islice(itertools.combinations(given, system.freedom), 200)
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


def _scatter(
    system: System, bases: Sequence[Basis], spans: Spans, size: int, random: np.random.Generator
) -> Iterator[States]:
    for basis in bases:
        shares = random.random((max(size // len(bases), 200), len(basis)))
        if len(basis) == 1:
            shares[:2, 0] = 0, 1
        else:
            chance_of_edge = random.choice([0, 0, 0, 0, 0.3, 0.3, 0.5, 0.8], (len(shares), 1))
            shares = np.where(random.random(shares.shape) < chance_of_edge, shares.round(), shares)
        yield _solved(system, basis, spans, np.unique(shares, axis=0))


def _solved(system: System, basis: Basis, spans: Spans, shares: Array) -> States:
    givens = {name: spans[name].at(shares[:, index]) for index, name in enumerate(basis)}
    return solve(system.equations, givens, spans)[1]


def _joined(samples: Sequence[States]) -> dict[str, Array]:
    return {name: np.concatenate([sample[name] for sample in samples]) for name in samples[0]}


def extremes(states: States) -> Array:
    return np.unique(
        [pick(values) for values in states.values() for pick in (np.argmin, np.argmax)]
    )


def thinned(states: States, size: int) -> dict[str, Array]:
    """The extremes of every quantity, and `size` states from all over."""
    rows = np.random.default_rng(0).permutation(count(states))[:size]
    return select(states, np.union1d(rows, extremes(states)))


def _widened(
    system: System,
    bases: Sequence[Basis],
    given: Spans,
    states: States,
    random: np.random.Generator,
) -> tuple[States, list[str]]:
    """Close in on each variable's extremes, and name those that tend to zero without reaching it.

    One that keeps growing is at a pole.
    """
    history = []
    for _ in range(2 if system.freedom > _FEW_FREE else 0):
        states = _joined([states, _furthest(system, bases[0], given, states)])
    for reach in (1, 0.3, 0.1, 0.02, 4e-3, 8e-4, 2e-4, 3e-5, 6e-6, 1e-6):
        history.append({name: np.array([v.min(), v.max()]) for name, v in states.items()})
        outermost = select(states, np.repeat(extremes(states), 16))
        found = [states]
        for basis in bases[:4]:
            shares = np.stack([given[name].share(outermost[name]) for name in basis], axis=1)
            moves = random.normal(0, reach, shares.shape) * (random.random(shares.shape) < 0.6)
            found.append(_solved(system, basis, given, np.clip(shares + moves, 0, 1)))
        tried = _joined(found)
        states = select(tried, np.union1d(np.arange(count(states)), extremes(tried)))
        unmoved = all(np.ptp(states[name]) == np.ptp(ends) for name, ends in history[0].items())
        if unmoved and reach <= 0.02 and _extremes_at_corners(states, given, system.freedom):
            break
    for name, values in states.items():
        before = np.ptp(history[max(0, len(history) - 5)][name])
        # tan(90°) comes out as 1.6e16, which is no less a pole for being reached at once.
        sizes = np.unique(np.abs(values))
        leaps = (sizes[1:] > 1e7 * sizes[:-1])[len(sizes) // 2 :].any()
        if name not in given and (leaps or not np.ptp(values) <= 1.25 * before < np.inf):
            worst = int(np.argmax(np.abs(values)))
            place = ", ".join(f"{other} = {states[other][worst]:.4g}" for other in bases[0])
            inner = np.all([np.abs(s.share(states[n]) - 0.5) < 0.499 for n, s in given.items()], 0)
            low, high = np.quantile(np.r_[values[inner], np.median(values)], (_TAIL, 1 - _TAIL))
            is_above, is_below = (
                not e < 30 * max(-low, high) for e in (values.max(), -values.min())
            )
            if is_above != is_below:
                raise TailError(name, (values.min(), high) if is_above else (low, values.max()))
            raise NomogramError(
                f"{name} grows without bound near {place}: the formula has a pole there or "
                f"overflows. Narrow the ranges, or give {name} a range to clip the chart"
            )
    earlier = history[max(0, len(history) - 5)]
    return states, [
        name
        for name, values in states.items()
        if name not in given
        and np.abs(values).min()
        < min(0.3 * np.abs(earlier[name]).min(), 1e-3 * np.median(np.abs(values)))
    ]


def _furthest(system: System, basis: Basis, given: Spans, states: States) -> States:
    """Among many variables chance finds no corner, so each is moved to where it does most."""
    levels, found = np.linspace(0, 1, 9), list[States]([select(states, [0])])
    results = [name for name in system.variables if name not in basis]
    for name, way in itertools.product(results, (-1, 1)):
        row = np.argmax(way * states[name])
        start = np.array([given[each].share(states[each][row]) for each in basis])
        tries = np.tile(start, (len(basis), len(levels), 1))
        tries[np.arange(len(basis)), :, np.arange(len(basis))] = levels
        shares = tries.reshape(-1, len(basis))
        givens = {each: given[each].at(shares[:, index]) for index, each in enumerate(basis)}
        rows, solved = solve(system.equations, givens, given)
        merits = np.full(len(shares), -np.inf)
        merits[rows] = way * solved[name]
        by_given = merits.reshape(len(basis), -1)
        is_further = by_given.max(axis=1) > way * states[name][row]
        best = np.where(is_further, levels[by_given.argmax(axis=1)], start)
        found.append(_solved(system, basis, given, best[None]))
    return _joined(found)


def _extremes_at_corners(states: States, given: Spans, freedom: int) -> bool:
    outermost = select(states, extremes(states))
    at_ends = sum(np.isin(outermost[name], (span.low, span.high)) for name, span in given.items())
    # A variable's own extreme needs only itself at an end.
    return bool(np.all(at_ends) and np.sum(at_ends < freedom) <= 2 * len(given))


def _covered(name: str, values: Array, given: Span | None) -> Span:
    span = Span.of(values)
    if span.high - span.low <= limits.NARROWEST_RANGE * np.abs(values).max() / 2:
        raise NomogramError(
            f"{name} is {span.low:.6g} all over the ranges, so it has no scale; "
            "widen the ranges or make it a constant"
        )
    if given is None:
        return span
    shares = given.share(np.array([values.min(), values.max()]))
    low = given.low if shares[0] < 1e-4 else float(values.min())
    return replace(given, low=low, high=given.high if shares[1] > 1 - 1e-4 else float(values.max()))


def _why_empty(system: System, basis: Basis, given: Spans) -> str:
    random = np.random.default_rng(0)
    box = {name: given[name] for name in basis}
    states = next(_scatter(system, [basis], box, _SAMPLES, random))
    over = f"over the ranges of {', '.join(basis)}"
    for name, span in given.items():
        if count(states) and not span.holds(states[name]).any():
            return (
                f"no point lies in all the ranges: {over}, {name} runs from "
                f"{states[name].min():.4g} to {states[name].max():.4g}, "
                f"outside its range of {span.low:g} to {span.high:g}"
            )
    if count(states):
        return "no point lies in all the ranges at once; widen or remove one of them"
    return f"the equations have no real solution {over}; check them, or change the ranges"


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

    found = at(states)
    # Just beyond where the formula is real is no further from it than just within.
    for name, step in itertools.product(domain.spans, (3e-3, -3e-3)):
        if (lost := np.isnan(found)).any():
            span, some = domain.spans[name], select(states, lost)
            found[lost] = at(some | {name: span.value(span.measure(some[name]) + step)})
    return np.nan_to_num(found, nan=np.inf)
