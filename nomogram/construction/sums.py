"""Find each least set of variables that the formula ties, as a sum of functions of one each."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from nomogram.formula.algebra import call, evaluate
from nomogram.formula.conditioning import WORST_CONDITION
from nomogram.formula.domain import Domain, equation_slopes, thinned
from nomogram.geometry.first_order import Locator
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.span import Array, Span, States

MOST_TERMS = 6
_EXACT = 1e-6
_DEGREES = (3, 6, 9)
_CLOSE_ENOUGH = 0.1  # of the tolerance: a fit so close needs no higher degree
_USABLE = 0.9
_ROUNDS = 8
_STEP = 1e-5


class Sum(NamedTuple):
    """Monotonic functions, each of one variable's measure, that add up to zero."""

    terms: Mapping[str, Locator]
    misfit: float


def tied_sets(domain: Domain) -> Iterator[tuple[str, ...]]:
    """The sets of variables of which any one follows from the others, and from no fewer."""
    names, freedom = domain.system.variables, domain.system.freedom
    slopes = equation_slopes(domain, thinned(domain.states, 12))
    slopes = slopes[np.isfinite(slopes).all(axis=(1, 2))]
    slopes /= np.abs(slopes).max(axis=2, keepdims=True) + 1e-300
    tangents = np.linalg.svd(slopes)[2][:, -freedom:]
    found: list[set[int]] = []
    for size in range(2, freedom + 2):
        for chosen in itertools.combinations(range(len(names)), size):
            if any(earlier.issubset(chosen) for earlier in found):
                continue
            if np.median(np.linalg.matrix_rank(tangents[..., chosen], tol=1e-5)) < size:
                found.append(set(chosen))
                yield tuple(names[index] for index in chosen)


def sums_in(
    domain: Domain, tolerance: float, exact_charts: Callable[[], Iterable[Geometry]]
) -> list[Sum]:
    """The terms are sought among logarithms, then exact functions, and last polynomials."""
    states = domain.sample(500, 1)
    measures = {name: span.measure(states[name]) for name, span in domain.spans.items()}
    rails = cache(lambda: [c for chart in exact_charts() for c in chart.carriers if c.is_rail])

    def best(names: Sequence[str]) -> Sum:
        def fitted(columns: Callable[[str], Locator]) -> Sum:
            return _fitted({name: columns(name) for name in names}, measures, domain.spans)

        def of_degree(degree: int) -> Sum:
            return fitted(lambda name: partial(_powers, domain.spans[name], degree))

        found = of_degree(1)
        if found.misfit > _EXACT:
            found = fitted(lambda name: partial(_exact_terms, name, domain, ()))
        if found.misfit > _EXACT:
            found = fitted(lambda name: partial(_exact_terms, name, domain, rails()))
        for degree in _DEGREES if found.misfit > _EXACT else ():
            found = min(found, of_degree(degree), key=lambda each: each.misfit)
            if found.misfit < _CLOSE_ENOUGH * tolerance:
                break
        return found

    every = (best(names) for names in tied_sets(domain) if len(names) <= MOST_TERMS)
    return [each for each in every if each.misfit < _USABLE * tolerance]


def _powers(span: Span, degree: int, measures: Array) -> Array:
    start, _ = span.ends
    return np.asarray(chebvander(2 * (measures - start) / span.extent - 1, degree)[..., 1:])


def _exact_terms(name: str, domain: Domain, rails: Sequence[Carrier], measures: Array) -> Array:
    """The scales of exact charts; and each part of the equations in this name, with its log."""
    span = domain.spans[name]
    parts = (part for equation in domain.system.equations for part in equation.walk())
    own = dict.fromkeys(part for part in parts if part.names == {name})
    columns = [measures]
    for part in [*own, *(call("ln", call("abs", part)) for part in own)]:
        if np.isfinite(evaluate(part, {name: span.spread(33)})).all():
            columns.append(evaluate(part, {name: span.value(measures)}))
    columns += [r.at(span.value(measures))[..., 0] for r in rails if r.quantities == (name,)]
    return np.stack(columns, axis=-1)


def _fitted(columns: Mapping[str, Locator], measures: States, spans: Mapping[str, Span]) -> Sum:
    """The sum of these columns whose worst error is least, with the first term rising by 1."""
    tables = [np.nan_to_num(columns[name](measures[name])) for name in columns]
    borders = np.cumsum([table.shape[1] for table in tables])[:-1]
    matrix = np.hstack([*tables, np.ones((len(tables[0]), 1))])
    sizes = np.abs(matrix).max(axis=0) + 1e-300
    first = next(iter(columns))
    rise = np.zeros(len(sizes))
    rise[: borders[0]] = np.nan_to_num(np.diff(columns[first](np.array(spans[first].ends)), axis=0))
    best, weights, stress = Sum({}, np.inf), np.ones(len(matrix)), np.ones(len(matrix))
    for _ in range(_ROUNDS):
        rows = np.vstack([matrix * (weights * np.sqrt(stress))[:, None], rise]) / sizes
        factors = np.linalg.lstsq(rows, np.r_[np.zeros(len(matrix)), 1], rcond=1e-12)[0] / sizes
        factors /= rise @ factors
        offsets = [factors[-1]] + [0] * len(borders)
        terms: dict[str, Locator] = {
            name: partial(_term, columns[name], own, offset)
            for name, own, offset in zip(
                columns, np.split(factors[:-1], borders), offsets, strict=True
            )
        }
        slopes = np.abs([_slope(terms[name], measures[name], spans[name]) for name in terms])
        weights = np.nan_to_num(
            1 / np.fmax(slopes.min(0), slopes.max(0) / WORST_CONDITION), posinf=0
        )
        errors = np.abs(matrix @ factors) * weights
        if errors.max() < best.misfit and all(_is_monotonic(terms[n], spans[n]) for n in terms):
            best = Sum(terms, float(errors.max()))
        if not _EXACT < errors.max() < 1:
            break
        weights /= weights.mean()
        stress *= 0.1 + errors / errors.max()  # Lawson's rule, toward the least worst error
        stress /= stress.mean()
    return best


def _term(columns: Locator, factors: Array, offset: float, measures: Array) -> Array:
    return np.asarray(columns(measures) @ factors + offset)


def _slope(term: Locator, measures: Array, span: Span) -> Array:
    step = span.inward(span.value(measures), _STEP)
    return np.asarray((term(measures + step) - term(measures)) / step)


def _is_monotonic(term: Locator, span: Span) -> bool:
    rises = np.diff(term(np.linspace(*span.ends, 200)))
    return bool((rises > 0).all() or (rises < 0).all())
