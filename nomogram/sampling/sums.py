"""Write a function as a sum of terms under a link, with each term sampled into curves."""

from collections.abc import Callable, Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from nomogram.errors import NomogramError, listed
from nomogram.geometry.interactions import interactions
from nomogram.geometry.span import Array, Span, States, count

Results = Callable[[States], Mapping[str, Array]]
_NODES = 97  # of a curve
_PROBES = 24
_UNSEEN = 1e-6  # of the size of a sum: a smaller term, bend or interaction is none
_MOST_PRODUCTS = 6  # for one pair of variables
_SLIGHT = 2e-4  # of the first product of a pair: a smaller one is left out


class Link(NamedTuple):
    function: Callable[[Array], Array]
    inverse: str  # as it is written in an equation, with {} for the sum
    ends: tuple[float, float] | None = None  # of a chance: no scale can follow one to 0 or to 1


def _probit(shares: Array) -> Array:
    return np.array([NormalDist().inv_cdf(p) if 0 < p < 1 else np.nan for p in shares])


_LINKS = (
    Link(np.asarray, "{}"),
    Link(lambda p: np.log(p / (1 - p)), "1/(1 + exp(-({})))", (1e-5, 0.9999)),
    Link(np.log, "exp({})"),
    Link(lambda survival: np.log(-np.log(survival)), "exp(-exp({}))", (0.001, 0.9999)),
    Link(lambda p: np.log(-np.log1p(-p)), "1 - exp(-exp({}))", (1e-5, 0.9999)),
    Link(_probit, "(1 + erf(({})/sqrt(2)))/2", (1e-5, 0.9999)),
    Link(np.reciprocal, "1/({})"),
    Link(np.sqrt, "({})^2"),
    Link(lambda mean: mean**-2.0, "1/sqrt({})"),
)


class Formula(NamedTuple):
    """The keys of a spec."""

    equations: list[str]
    curves: dict[str, dict[str, list[float]]]
    undrawn: list[str]
    ends: tuple[float, float] | None


def scattered(spans: Mapping[str, Span], size: int, seed: int) -> dict[str, Array]:
    random = np.random.default_rng(seed)
    return {
        name: random.choice(span.points, size) if span.points else span.at(random.random(size))
        for name, span in spans.items()
    }


def as_a_sum(results: Results, spans: Mapping[str, Span], taken: Sequence[str]) -> Formula:
    """Several results must follow from one sum. No new name is among those `taken`."""
    here, there = scattered(spans, _PROBES, 1), scattered(spans, _PROBES, 2)
    first, *others = at_probes = results(here)
    link, pairs = _link_for(lambda states: results(states)[first], here, there)
    writer = _Writer(lambda states: link.function(results(states)[first]), spans, taken)
    total = writer.total(pairs)
    if not others:
        return Formula([f"{first} = {link.inverse.format(total)}"], writer.curves, [], link.ends)
    name = writer.new_name("z", "")
    equations = [f"{name} = {total}"]
    for result, values in at_probes.items():
        offsets = link.function(values) - link.function(at_probes[first])
        if not np.ptp(offsets) < _UNSEEN * writer.size:
            raise NomogramError(f"{result} and {first} do not follow from one sum")
        shifted = name if result == first else f"{name} {offsets.mean():+.7g}"
        equations.append(f"{result} = {link.inverse.format(shifted)}")
    return Formula(equations, writer.curves, [name], link.ends)


def _link_for(
    result: Callable[[States], Array], here: States, there: States
) -> tuple[Link, list[tuple[str, str]]]:
    """The link under which the fewest variables interact, and the pairs that do."""
    known: dict[bytes, Array] = {}

    def asked(states: States) -> Array:
        key = np.array(list(states.values())).tobytes()
        if key not in known:
            known[key] = result(states)
        return known[key]

    tried = []
    for link in _LINKS:

        def total(states: States, link: Link = link) -> Array:
            return link.function(asked(states))

        if np.isfinite(total(here)).all() and np.isfinite(total(there)).all():
            pairs, tangles = interactions(total, here, there, _UNSEEN)
            tried.append(((sum(map(len, tangles)), len(pairs)), link, pairs, tangles))
    if not tried:
        raise NomogramError("it has no value in part of the ranges; narrow them")
    _, link, pairs, tangles = min(tried, key=lambda each: each[0])
    if tangles:
        tangled = "; ".join(f"{listed(names)} are tangled" for names in tangles)
        raise NomogramError(f"it is no sum of terms in one or two variables each: {tangled}")
    return link, pairs


class _Writer:
    """Writes each term as what it adds to the sum at the middle of all the ranges."""

    def __init__(
        self, total: Callable[[States], Array], spans: Mapping[str, Span], taken: Sequence[str]
    ) -> None:
        self.function, self.spans, self.taken = total, spans, list(taken)
        self.nodes = {
            name: np.array(span.points) if span.points else _nodes(span)
            for name, span in spans.items()
        }
        self.middle = {name: nodes[(len(nodes) - 1) // 2] for name, nodes in self.nodes.items()}
        self.curves: dict[str, dict[str, Any]] = {}
        self.size = float(np.ptp(total(scattered(spans, 200, 3))))
        self.constant = 0.0

    def at(self, moved: States) -> Array:
        held = {name: np.full(count(moved), value) for name, value in self.middle.items()}
        values = self.function({**held, **moved})
        if not np.isfinite(values).all():
            raise NomogramError(f"it has no value for some of {listed(moved)}; narrow the range")
        return values

    def total(self, pairs: Sequence[tuple[str, str]]) -> str:
        lines = {name: self.at({name: nodes}) for name, nodes in self.nodes.items()}
        first = next(iter(lines))
        middle = self.constant = float(lines[first][self.nodes[first] == self.middle[first]][0])
        terms = []
        for name, values in lines.items():
            if np.ptp(values) > _UNSEEN * self.size:
                written, offset = self.written(name, values - middle)
                terms.append(written)
                self.constant += offset
        for one, other in pairs:
            rows, columns = np.meshgrid(self.nodes[one], self.nodes[other], indexing="ij")
            table = self.at({one: rows.ravel(), other: columns.ravel()}).reshape(rows.shape)
            terms += self.products(one, other, table - lines[one][:, None] - lines[other] + middle)
        return " + ".join([f"{self.constant:.7g}", *terms]).replace("+ -", "- ")

    def products(self, one: str, other: str, table: Array) -> list[str]:
        """An interaction as the fewest products of a function of each."""
        left, sizes, right = np.linalg.svd(table, full_matrices=False)
        products = []
        for index in np.flatnonzero(sizes > _SLIGHT * sizes[0])[:_MOST_PRODUCTS]:
            peak = right[index][np.abs(right[index]).argmax()]
            factors = (one, left[:, index] * sizes[index] * peak), (other, right[index] / peak)
            products.append("*".join(self.factor(name, values) for name, values in factors))
        return products

    def factor(self, name: str, values: Array) -> str:
        written, offset = self.written(name, values)
        is_plain = abs(offset) < _UNSEEN * np.ptp(values)
        return written.removeprefix("1*") if is_plain else f"({written} {offset:+.7g})"

    def written(self, name: str, values: Array) -> tuple[str, float]:
        """A multiple of the variable or of its logarithm, or a curve; and what to add to that."""
        nodes = self.nodes[name]
        for form, shape in ((name, nodes), (f"ln({name})", np.log(nodes))):
            slope = (values[-1] - values[0]) / (shape[-1] - shape[0])
            rest = values - slope * shape
            if np.ptp(rest) < _UNSEEN * np.ptp(values):
                return f"{slope:.7g}*{form}", float(rest[0])
        curve = self.new_name("f", str(len(self.curves) + 1))
        digits = 9 - int(np.log10(np.abs(values).max()))
        self.curves[curve] = {"x": nodes.tolist(), "y": values.round(digits).tolist()}
        return f"{curve}({name})", 0.0

    def new_name(self, letter: str, number: str) -> str:
        while letter + number in self.taken:
            letter += letter[0]
        self.taken.append(letter + number)
        return letter + number


def _nodes(span: Span) -> Array:
    """Evenly spaced; and on a wide range evenly in the logarithm too."""
    if span.is_logarithmic and span.extent > 2:
        return np.unique(np.r_[np.linspace(span.low, span.high, _NODES // 2), span.spread(_NODES)])
    return np.linspace(span.low, span.high, _NODES)
