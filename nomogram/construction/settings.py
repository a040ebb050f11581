"""Share the terms of the formula's sums among the pairs of scales of one or two settings."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.sums import Sum
from nomogram.geometry.first_order import Locator
from nomogram.geometry.span import Array, Span, States

CARRIED = Span.between(0, 100)
_MOST_SETTINGS = 2
_MOST_TRIED = 20_000
# One or two terms. In a setting, those of every pair add up to the same.
Terms = Mapping[str, Locator]


class Scheme(NamedTuple):
    settings: Sequence[Sequence[Terms]]
    misfit: float
    carried: States  # the measures of any value that is carried from one setting to the other

    @property
    def size(self) -> tuple[int, int]:
        return len(self.settings), sum(map(len, self.settings))


class _Halves(NamedTuple):
    """A sum as two pairs of scales, with the setting that they need in each state."""

    pairs: tuple[Terms, Terms]
    shift: Array
    misfit: float


def schemes(sums: Sequence[Sum], measures: States, equations: int, carried: str) -> list[Scheme]:
    """Every way to solve all the equations, the smallest first."""
    found = list(_schemes(sums, measures, equations))
    if equations == 1:
        for whole in sums:
            for halves, values in _cut_in_two(whole, measures, carried):
                found += (
                    scheme._replace(carried=values)
                    for scheme in _schemes(halves, {**measures, **values}, 2)
                )
    return sorted(found, key=lambda scheme: scheme.size)


def _schemes(sums: Sequence[Sum], measures: States, equations: int) -> Iterator[Scheme]:
    ways: list[tuple[int, _Halves]] = []  # each with the number of the first that is set alike
    for halves in (halves for each in sums for halves in _halved(each, measures)):
        alike = (number for number, other in ways if _are_alike(other.shift, halves.shift))
        ways.append((next(alike, len(ways)), halves))
    for chosen in itertools.islice(itertools.combinations(ways, equations), _MOST_TRIED):
        settings: dict[int, dict[frozenset[str], Terms]] = {}
        known: set[str] = set()
        for number, halves in chosen:
            names = {name for terms in halves.pairs for name in terms}
            if names <= known or len({*settings, number}) > _MOST_SETTINGS:
                break
            known |= names
            for terms in halves.pairs:
                settings.setdefault(number, {})[frozenset(terms)] = _in_step(
                    terms, halves.shift, ways[number][1].shift
                )
        else:
            pairs = [list(setting.values()) for setting in settings.values()]
            if known == measures.keys() and sum(len(each) - 1 for each in pairs) == equations:
                yield Scheme(pairs, max(halves.misfit for _, halves in chosen), {})


def _halved(whole: Sum, measures: States) -> Iterator[_Halves]:
    names = list(whole.terms)
    lefts = {2: [names[:1]], 3: [[name] for name in names], 4: [[names[0], n] for n in names[1:]]}
    for left in lefts.get(len(names), ()):
        one = {name: whole.terms[name] for name in left}
        other = {n: partial(scaled, f, -1, 0) for n, f in whole.terms.items() if n not in left}
        shift = np.sum([term(measures[name]) for name, term in one.items()], axis=0)
        yield _Halves((one, other), shift, whole.misfit)


def _are_alike(one: Array, other: Array) -> bool:
    return bool(1 - abs(np.corrcoef(one, other)[0, 1]) < 1e-11)


def _in_step(terms: Terms, shift: Array, wanted: Array) -> Terms:
    """The terms, made to add up to `wanted` in place of `shift`."""
    factor = (wanted.max() - wanted.min()) / (shift[wanted.argmax()] - shift[wanted.argmin()])
    offset = (wanted[0] - factor * shift[0]) / len(terms)
    return {name: partial(scaled, term, factor, offset) for name, term in terms.items()}


def scaled(term: Locator, factor: float, offset: float, measures: Array) -> Array:
    return factor * term(measures) + offset


def _cut_in_two(whole: Sum, measures: States, carried: str) -> Iterator[tuple[list[Sum], States]]:
    """A sum of five or six terms as two, of which the first gives a value to carry."""
    names = list(whole.terms)
    for left in itertools.combinations(names, 3) if len(names) > 4 else ():
        values = np.array([whole.terms[name](measures[name]) for name in left])
        total, low, size = (
            values.sum(axis=0),
            values.min(axis=1).sum(),
            np.ptp(values, axis=1).sum(),
        )
        one = {name: whole.terms[name] for name in left}
        other = {name: term for name, term in whole.terms.items() if name not in left}
        one[carried] = partial(scaled, np.asarray, -size, -low)
        other[carried] = partial(scaled, np.asarray, size, low)
        yield [Sum(one, whole.misfit), Sum(other, whole.misfit)], {carried: (total - low) / size}
