"""Join links into one geometry, sharing a scale wherever two links graduate it alike.

A rail is the curve f(value)·e₀ + base, where e₀ is the point at which upright scales meet. Each
independent rail takes a new coordinate for its base, and the rest follow by linearity.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from nomogram.construction.links import (
    Cauchy,
    Determinant,
    Family,
    Function,
    Link,
    Pair,
    Parallel,
    Workspace,
    affine_fit,
)
from nomogram.formula.roots import single_root
from nomogram.geometry.model import (
    Addition,
    Alignment,
    Carrier,
    Coincidence,
    Curve,
    Geometry,
    Grid,
    Relation,
)
from nomogram.geometry.span import Array, count, select

_BEAM = 12
_MOST_GRIDS = 2
_UP = np.eye(1, 64)[0]


class _Rail(NamedTuple):
    carrier: int
    function: Function
    base: Array


def assemble(
    chain: Sequence[Sequence[Link]], work: Workspace, additions: Sequence[Addition] = ()
) -> list[Geometry]:
    """The geometries that graduate the fewest quantities twice, plainest first."""
    probe = work.copy()
    probe.states = select(work.states, slice(None, None, max(1, count(work.states) // 60)))
    drafts = [_Draft(probe)]
    for ways in _joining_order(chain):
        grown = [new for draft in drafts for link in ways for new in draft.with_link(link)]
        drafts = sorted(grown, key=lambda draft: draft.cost)[:_BEAM]
    fewest = min((draft.repeats for draft in drafts), default=0)
    return [draft.finished(additions) for draft in drafts if draft.repeats == fewest]


def quantities_of(link: Link) -> set[str]:
    if isinstance(link, Pair | Family):
        return set(link.equation.names)
    if isinstance(link, Determinant):
        return {name for group in link.curves for name in group}
    return {*link.rails, *(link.others if isinstance(link, Cauchy) else ())}


def _joining_order(chain: Sequence[Sequence[Link]]) -> Iterator[Sequence[Link]]:
    """Each link next to one already placed; a double scale or a grid once it has a spine."""
    pending, placed = list(chain), set[str]()

    def wait(ways: Sequence[Link]) -> int:
        touches = bool(quantities_of(ways[0]) & placed)
        if isinstance(ways[0], Pair):
            return 0 if touches else 3
        return 4 if isinstance(ways[0], Family) else 1 if touches else 2

    while pending:
        ways = pending.pop(pending.index(min(pending, key=wait)))
        placed |= quantities_of(ways[0])
        yield ways


@dataclass
class _Draft:
    work: Workspace
    carriers: list[Carrier] = field(default_factory=list)
    rails: list[_Rail] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    dimensions: int = 1
    repeats: int = 0

    @property
    def cost(self) -> float:
        return self.repeats + sum(link.handicap for link in self.links)

    def with_link(self, link: Link) -> Iterator["_Draft"]:
        draft = replace(
            self,
            carriers=[*self.carriers],
            rails=[*self.rails],
            relations=[*self.relations],
            links=[*self.links, link],
        )
        match link:
            case Parallel():
                draft.add_parallel(link)
            case Cauchy():
                draft.add_cauchy(link)
            case Pair():
                draft.add_pair(link)
            case Family():
                draft.add_family(link)
            case Determinant():
                draft.dimensions = 3
                draft.align([draft.carry(names, curve) for names, curve in link.curves.items()])
        if sum(isinstance(link, Family) for link in draft.links) <= _MOST_GRIDS:
            yield draft

    def carry(
        self, names: tuple[str, ...], curve: Curve, spine: int | None = None, is_rail: bool = False
    ) -> int:
        carried = {name for carrier in self.carriers for name in carrier.quantities}
        self.repeats += len(carried.intersection(names))
        spans = tuple(map(self.work.span, names))
        index = len(self.carriers)
        self.carriers.append(
            Carrier(names, spans, curve, index if spine is None else spine, is_rail)
        )
        return index

    def new_rail(
        self, name: str, function: Function, base: Array | None = None, spine: int | None = None
    ) -> _Rail:
        if base is None:
            values = function(self.work.span(name).at(np.array([0.1, 0.5, 0.9])))
            base = np.roll(_UP, self.dimensions) * np.ptp(values) - values[1] * _UP
            self.dimensions += 1

        def curve(values: Array) -> Array:
            return function(values)[..., None] * _UP[: self.dimensions] + base[: self.dimensions]

        self.rails.append(_Rail(self.carry((name,), curve, spine, True), function, base))
        return self.rails[-1]

    def matching_rail(self, name: str, function: Function) -> _Rail | None:
        """A rail that already graduates `name` by this function, but for scale and origin."""
        values = self.work.states[name]
        for rail in self.rails:
            if self.carriers[rail.carrier].quantities == (name,):
                fit = affine_fit(function(values), rail.function(values), within=1e-7)
                if fit is not None:
                    return _Rail(rail.carrier, function, fit[0] * rail.base - fit[1] * _UP)
        return None

    def align(self, members: list[int]) -> None:
        """Two shared points make it the same straight line."""
        for index, relation in enumerate(self.relations):
            if isinstance(relation, Alignment) and len(set(members) & set(relation.members)) == 2:
                self.relations[index] = Alignment(
                    tuple(dict.fromkeys([*relation.members, *members]))
                )
                return
        self.relations.append(Alignment(tuple(members)))

    def add_parallel(self, link: Parallel) -> None:
        found = {name: self.matching_rail(name, function) for name, function in link.rails.items()}
        fresh = [name for name, rail in found.items() if rail is None] or [list(found)[-1]]
        last = fresh[-1]
        rails = [found[n] or self.new_rail(n, link.rails[n]) for n in found if n != last]
        base = -rails[0].base - rails[1].base
        rails.append(self.new_rail(last, link.rails[last], base, self.spine_through(base)))
        self.align([rail.carrier for rail in rails])

    def spine_through(self, base: Array) -> int | None:
        for rail in self.rails:
            if np.linalg.matrix_rank(np.stack([base[1:], rail.base[1:]]), rtol=1e-8) < 2:
                return self.carriers[rail.carrier].spine
        return None

    def add_cauchy(self, link: Cauchy) -> None:
        rails = [self.matching_rail(n, f) or self.new_rail(n, f) for n, f in link.rails.items()]
        lift = np.stack([rails[0].base, rails[1].base, -_UP])

        def curve(*values: Array) -> Array:
            return link.coefficients(*values) @ lift[:, : self.dimensions]

        self.align([*(rail.carrier for rail in rails), self.carry(link.others, curve)])

    def has_free_side(self, index: int) -> bool:
        carrier = self.carriers[index]
        quantity = self.work.quantities[carrier.quantities[0]]
        alone = sum(other.spine == carrier.spine for other in self.carriers) == 1
        busy = (quantity.owner or carrier.quantities[0]) in self.work.has_second_unit
        return alone and not busy and not carrier.is_net

    def add_pair(self, link: Pair) -> None:
        names = self.work.ordered(link.equation.names)
        hosts = [i for i, c in enumerate(self.carriers) if c.quantities[0] in names]
        host = next((index for index in hosts if self.has_free_side(index)), None)
        if host is None:
            name = self.carriers[hosts[0]].quantities[0] if hosts else names[0]
            host = self.new_rail(name, self.work.span(name).measure).carrier
        carrier = self.carriers[host]
        own, span = carrier.quantities[0], carrier.spans[0]
        (other,) = link.equation.names - {own}

        def convert(values: Array) -> Array:
            return single_root(link.equation, own, {other: values}, span)

        if rail := next((rail for rail in self.rails if rail.carrier == host), None):
            function = rail.function
            guest = self.new_rail(other, lambda v: function(convert(v)), rail.base, carrier.spine)[
                0
            ]
        else:
            guest = self.carry((other,), lambda v: carrier.curve(convert(v)), carrier.spine)
        self.relations.append(Coincidence((host, guest)))

    def add_family(self, link: Family) -> None:
        span = self.work.span(link.upright)
        own = (r for r in self.rails if self.carriers[r.carrier].quantities == (link.upright,))
        rail = next(own, None) or self.new_rail(link.upright, span.measure)
        across = self.carry((link.across,), self.work.span(link.across).share)

        def height(along: Array, level: Array) -> Array:
            givens = {link.across: along, link.level: level}
            return single_root(link.equation, link.upright, givens, span)

        family = self.carry((link.across, link.level), height)
        self.repeats -= 1  # the curves stand over the level scale, which is no second graduation
        self.relations.append(Grid(across, family, rail.carrier))

    def finished(self, additions: Sequence[Addition]) -> Geometry:
        quantities = dict(self.work.quantities)
        for name, quantity in quantities.items():
            homes = [carrier for carrier in self.carriers if name in carrier.quantities]
            if quantity.role == "pivot" and (len(homes) > 1 or homes[0].is_net):
                quantities[name] = replace(quantity, role="carried")
        in_grids = {m for r in self.relations if isinstance(r, Grid) for m in (r.across, r.family)}
        carriers = tuple(
            carrier if index in in_grids else replace(carrier, curve=self.padded(carrier.curve))
            for index, carrier in enumerate(self.carriers)
        )
        lines = sum(isinstance(relation, Alignment) for relation in self.relations)
        kinds = list(dict.fromkeys(link.kind for link in self.links))
        # Leaning an N chart helps only its worst corner, and starves the values near zero.
        is_upright_n = any(
            isinstance(link, Cauchy) and link.kind == "N chart" for link in self.links
        )
        return Geometry(
            kind=("chain of " if lines > 1 else "") + ", ".join(kinds),
            quantities=quantities,
            carriers=carriers,
            branches=((*self.relations, *additions),),
            may_lean=self.dimensions == 3 and lines == 1 and not in_grids and not is_upright_n,
            can_stand=not isinstance(self.links[0], Determinant),
            handicap=sum(link.handicap for link in self.links),
        )

    def padded(self, curve: Curve) -> Curve:
        """A curve made before later links added their coordinates."""

        def full(*values: Array) -> Array:
            points = curve(*values)
            spare = np.zeros((*points.shape[:-1], self.dimensions - points.shape[-1]))
            return np.concatenate([points, spare], axis=-1)

        return full
