"""Join links into one geometry, sharing a scale wherever two links graduate it alike.

A rail is the curve f(value)·e₀ + base, where e₀ is the point at which upright scales meet. Each
independent rail takes a new coordinate for its base, and the rest follow by linearity.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.links import (
    Bent,
    Cauchy,
    Determinant,
    Function,
    GridLink,
    Link,
    Pair,
    Parallel,
    Workspace,
    affine_fit,
    level_under,
    steepness,
    turns,
)
from nomogram.construction.tidy import tidied
from nomogram.formula.roots import root_function, single_root
from nomogram.geometry.model import (
    Addition,
    Alignment,
    Carrier,
    Coincidence,
    Curve,
    Geometry,
    Grid,
    Level,
    Relation,
)
from nomogram.geometry.span import Array, States, count, select

_BEAM = 6
_MOST_SIDES = 2  # rails that have a grid or a level scale beside them
_TRACE_SLOPE = 0.5  # one curve is easily followed, so it may climb more steeply than a family
_UP = np.eye(1, 64)[0]


class _Rail(NamedTuple):
    carrier: int
    function: Function
    base: Array


def assemble(
    chain: Sequence[Sequence[Link]], work: Workspace, additions: Sequence[Addition] = ()
) -> list[Geometry]:
    """The geometries that graduate the fewest quantities twice, plainest first."""
    if not all(chain):
        return []
    probe = work.copy()
    probe.states = select(work.states, slice(None, None, max(1, count(work.states) // 60)))
    drafts = [_Draft(probe, work.states)]
    for ways in _joining_order(chain):
        grown = [new for draft in drafts for link in ways for new in draft.with_link(link)]
        drafts = sorted(grown, key=lambda draft: draft.cost)[:_BEAM]
    drafts = [draft for draft in drafts if draft.has_place]
    fewest = min((draft.repeats for draft in drafts), default=0)
    return [tidied(draft.finished(additions)) for draft in drafts if draft.repeats == fewest]


def quantities_of(link: Link) -> set[str]:
    if isinstance(link, Pair | GridLink):
        return set(link.equation.names)
    if isinstance(link, Determinant):
        return {name for group in link.curves for name in group}
    if isinstance(link, Bent):
        return {*link.rails, *link.points}
    return {*link.rails, *(link.others if isinstance(link, Cauchy) else ())}


def _joining_order(chain: Sequence[Sequence[Link]]) -> Iterator[Sequence[Link]]:
    """Each link next to one already placed; a double scale or a grid once it has a spine."""
    pending, placed = list(chain), set[str]()

    def wait(ways: Sequence[Link]) -> int:
        touches = bool(quantities_of(ways[0]) & placed)
        if isinstance(ways[0], Pair):
            return 0 if touches else 3
        return 4 if isinstance(ways[0], GridLink | Bent) else 1 if touches else 2

    while pending:
        ways = pending.pop(pending.index(min(pending, key=wait)))
        placed |= quantities_of(ways[0])
        yield ways


@dataclass
class _Draft:
    work: Workspace
    all_states: States
    carriers: list[Carrier] = field(default_factory=list)
    rails: list[_Rail] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    dimensions: int = 1
    repeats: int = 0

    @property
    def cost(self) -> float:
        return self.repeats + sum(link.handicap for link in self.links)

    @property
    def beside(self) -> list[Relation]:
        return [relation for relation in self.relations if isinstance(relation, Grid | Level)]

    @property
    def has_place(self) -> bool:
        """With no line to lay, there is room for one rail only."""
        is_lined = any(isinstance(relation, Alignment) for relation in self.relations)
        return is_lined or not self.beside or self.dimensions == 2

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
            case GridLink():
                draft.add_family(link)
            case Bent():
                draft.add_bent(link)
            case Determinant():
                draft.dimensions = 3
                draft.align([draft.carry(names, curve) for names, curve in link.curves.items()])
        sides = {relation.members[-1] for relation in draft.beside}
        spines = [carrier.spine for carrier in draft.carriers]
        if len(sides) <= _MOST_SIDES and max(map(spines.count, spines)) <= 2:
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

    def heights(self, name: str, function: Function) -> Array:
        """Many drafts try the same functions, and some are slow."""
        if (key := (function, name, len(self.work.states[name]))) not in self.work.found:
            self.work.found[key] = function(self.work.states[name])
        return self.work.found[key]

    def new_rail(
        self, name: str, function: Function, base: Array | None = None, spine: int | None = None
    ) -> _Rail:
        if base is None:
            values = np.sort((heights := self.heights(name, function))[np.isfinite(heights)])
            values = values[np.array([1, 5, 9]) * len(values) // 10] if len(values) else np.zeros(3)
            base = np.roll(_UP, self.dimensions) * np.ptp(values) - values[1] * _UP
            self.dimensions += 1

        def curve(values: Array) -> Array:
            return function(values)[..., None] * _UP[: self.dimensions] + base[: self.dimensions]

        self.rails.append(_Rail(self.carry((name,), curve, spine, True), function, base))
        return self.rails[-1]

    def matching_rail(self, name: str, function: Function) -> _Rail | None:
        """A rail that already graduates `name` by this function, but for scale and origin."""
        for rail in self.rails:
            if self.carriers[rail.carrier].quantities == (name,):
                fit = affine_fit(
                    self.heights(name, function), self.heights(name, rail.function), within=1e-7
                )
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

    def add_bent(self, link: Bent) -> None:
        ((name, height),) = link.rails.items()
        rail = self.matching_rail(name, height) or self.new_rail(name, height)
        far = np.roll(_UP, self.dimensions)
        self.dimensions += 1

        def curve(points: Function, values: Array) -> Array:
            at = points(values)[..., None]
            return (at.imag * _UP + (1 - at.real) * rail.base + at.real * far)[
                ..., : self.dimensions
            ]

        bent = [self.carry((n,), partial(curve, f), is_rail=True) for n, f in link.points.items()]
        self.align([rail.carrier, *bent])

    def has_free_side(self, index: int) -> bool:
        carrier = self.carriers[index]
        quantity = self.work.quantities[carrier.quantities[0]]
        alone = sum(other.spine == carrier.spine for other in self.carriers) == 1
        busy = (quantity.owner or carrier.quantities[0]) in self.work.has_second_unit
        return alone and not busy and not carrier.is_net

    def add_pair(self, link: Pair) -> None:
        """On the other side of a spine; or beside a rail, where sides run out or it folds."""
        names = self.work.ordered(link.equation.names)
        hosts = [
            i for i, c in enumerate(self.carriers) if c.quantities[0] in names and not c.is_net
        ]
        first, second = (self.all_states[name] for name in names)
        folds = turns(first[np.argsort(second)]), turns(second[np.argsort(first)])
        if any(folds):  # the one that is a function of the other gets the rail
            self.add_level(link, names[int(np.argmin(folds))])
            return
        host = next((index for index in hosts if self.has_free_side(index)), None)
        if host is None and (rail := next((r for r in self.rails if r.carrier in hosts), None)):
            self.add_level(link, self.carriers[rail.carrier].quantities[0])
            return
        if host is None:
            carried = [name for name in names if any(name in c.quantities for c in self.carriers)]
            host = self.rail_of([*carried, *names][0]).carrier
        carrier = self.carriers[host]
        own, span = carrier.quantities[0], carrier.spans[0]
        (other,) = link.equation.names - {own}
        convert = root_function(link.equation, own, span)
        if rail := next((rail for rail in self.rails if rail.carrier == host), None):
            function = rail.function
            facing = self.new_rail(other, lambda v: function(convert(v)), rail.base, carrier.spine)
            guest = facing.carrier
        else:
            guest = self.carry((other,), lambda v: carrier.curve(convert(v)), carrier.spine)
        self.relations.append(Coincidence((host, guest)))

    def rail_of(self, name: str) -> _Rail:
        own = (r for r in self.rails if self.carriers[r.carrier].quantities == (name,))
        return next(own, None) or self.new_rail(name, self.work.span(name).measure)

    def add_level(self, link: Pair, upright: str) -> None:
        """A scale beside the rail; or where that would fold, a curve over a level scale."""
        (other,), rail = link.equation.names - {upright}, self.rail_of(upright)
        span = self.work.span(other)

        def height(values: Array) -> Array:
            return single_root(link.equation, upright, {other: values}, self.work.span(upright))

        if not turns(height(span.spread(400))):
            self.relations.append(Level((self.carry((other,), height), rail.carrier)))
            return

        across = self.carry((other,), level_under(span, lambda v: rail.function(height(v))))
        self.carriers[across] = replace(self.carriers[across], steepness=_TRACE_SLOPE)
        self.relations.append(Grid((across, self.carry((other,), height), rail.carrier)))
        self.repeats -= 1

    def add_family(self, link: GridLink) -> None:
        span, rail = self.work.span(link.upright), self.rail_of(link.upright)
        across = self.carry((link.across,), self.work.span(link.across).share)

        def height(along: Array, level: Array) -> Array:
            givens = {link.across: along, link.level: level}
            return single_root(link.equation, link.upright, givens, span)

        family = self.carry((link.across, link.level), height)
        nodes = np.meshgrid(*(self.work.span(n).spread(9) for n in (link.across, link.level)))
        values = self.work.once(f"grid {link[1:4]}", link.equation, partial(height, *nodes))
        heights = np.nan_to_num(rail.function(values.clip(span.low, span.high)))
        slope = steepness(heights, np.ptp(rail.function(span.spread(9))))
        # Curves are numbered on the side away from the rail, so that is where they should fan out.
        sides = list(dict.fromkeys([*(r.members[-1] for r in self.beside), rail.carrier]))
        is_left = sides[0] == rail.carrier and (bool(self.dimensions > 2) or not self.beside)
        far, near = np.ptp(heights, axis=0)[[0, -1] if is_left else [-1, 0]]
        share = self.work.span(link.across).share
        level = share if far > near / 3 else lambda values: 1 - share(values)
        self.carriers[across] = replace(self.carriers[across], curve=level, steepness=slope)
        self.repeats -= 1  # the curves stand over the level scale, which is no second graduation
        self.relations.append(Grid((across, family, rail.carrier)))

    def finished(self, additions: Sequence[Addition]) -> Geometry:
        quantities = dict(self.work.quantities)
        for name, quantity in quantities.items():
            homes = [carrier for carrier in self.carriers if name in carrier.quantities]
            if quantity.role == "pivot" and (len(homes) > 1 or not self.is_line(homes[0])):
                quantities[name] = replace(quantity, role="carried")
        in_grids = {m for r in self.beside for m in r.members[:-1]}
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
        misfits = [link.misfit for link in self.links if isinstance(link, Bent)]
        return Geometry(
            kind=("chain of " if lines > 1 else "") + ", ".join(kinds),
            quantities=quantities,
            carriers=carriers,
            branches=((*self.relations, *additions),),
            may_lean=self.dimensions == 3 and lines == 1 and not in_grids and not is_upright_n,
            can_stand=not isinstance(self.links[0], Determinant),
            is_fitted=bool(misfits),
            misfit=sum(misfits),
        )

    def is_line(self, carrier: Carrier) -> bool:
        """A turning line needs no numbers, but a curve or a scale beside a rail does."""
        beside = (self.carriers[r.members[0]] for r in self.beside)
        return not carrier.is_net and not any(carrier is other for other in beside)

    def padded(self, curve: Curve) -> Curve:
        """A curve made before later links added their coordinates."""

        def full(*values: Array) -> Array:
            points = curve(*values)
            if not (lacking := self.dimensions - points.shape[-1]):
                return points
            return np.concatenate([points, np.zeros((*points.shape[:-1], lacking))], axis=-1)

        return full
