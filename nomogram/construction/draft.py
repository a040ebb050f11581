"""A geometry in the making, to which links are added one by one.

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
)
from nomogram.formula.roots import root_function, single_root
from nomogram.geometry.folds import folds_in
from nomogram.geometry.model import Carrier, Curve, Geometry
from nomogram.geometry.relations import Addition, Alignment, Coincidence, Grid, Level, Relation
from nomogram.geometry.span import Array, States

_MOST_SIDES = 2  # rails that have a grid or a level scale beside them
_TRACE_SLOPE = 0.5  # one curve is easily followed, so it may climb more steeply than a family
_UP = np.eye(1, 64)[0]  # e₀, with room for more coordinates than any chain has


class _Rail(NamedTuple):
    carrier: int
    function: Function
    base: Array


@dataclass(eq=False)
class Draft:
    """A geometry with some of its links joined."""

    work: Workspace  # with only a few of the states, for speed
    all_states: States
    carriers: list[Carrier] = field(default_factory=list)
    rails: list[_Rail] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    dimensions: int = 1  # the coordinates in use so far
    repeats: int = 0  # how often a quantity has been graduated again

    @property
    def cost(self) -> float:
        return self.repeats + sum(link.handicap for link in self.links)

    @property
    def beside(self) -> list[Relation]:
        return [relation for relation in self.relations if isinstance(relation, Grid | Level)]

    @property
    def has_place(self) -> bool:
        """Whether it can be laid out: grids with no line to lay must all share one rail."""
        is_lined = any(isinstance(relation, Alignment) for relation in self.relations)
        return is_lined or not self.beside or self.dimensions == 2

    def with_link(self, link: Link) -> Iterator["Draft"]:
        """A copy with the link added; nothing, if that needs too many sides."""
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
        """Add a carrier, on a new spine unless one is given, and return its index."""
        carried = {name for carrier in self.carriers for name in carrier.quantities}
        self.repeats += len(carried.intersection(names))
        spans = tuple(map(self.work.span, names))
        index = len(self.carriers)
        self.carriers.append(
            Carrier(names, spans, curve, index if spine is None else spine, is_rail)
        )
        return index

    def heights(self, name: str, function: Function) -> Array:
        """The function at the states. Many drafts try the same functions, and some are slow."""
        values = self.work.states[name]
        return self.work.remembered((function, name, len(values)), lambda: function(values))

    def new_coordinate(self) -> Array:
        """The unit vector of a coordinate that nothing uses yet."""
        self.dimensions += 1
        return np.roll(_UP, self.dimensions - 1)

    def new_base(self, heights: Array) -> Array:
        """A base that centres a rail with these heights, and makes most of it 1 long."""
        heights = np.sort(heights[np.isfinite(heights)])
        deciles = np.zeros(3)  # the first, the median and the ninth
        if len(heights):
            deciles = heights[np.array([1, 5, 9]) * len(heights) // 10]
        return self.new_coordinate() * np.ptp(deciles) - deciles[1] * _UP

    def new_rail(
        self, name: str, function: Function, base: Array | None = None, spine: int | None = None
    ) -> _Rail:
        if base is None:
            base = self.new_base(self.heights(name, function))

        def curve(values: Array) -> Array:
            return function(values)[..., None] * _UP[: self.dimensions] + base[: self.dimensions]

        self.rails.append(_Rail(self.carry((name,), curve, spine, is_rail=True), function, base))
        return self.rails[-1]

    def matching_rail(self, name: str, function: Function) -> _Rail | None:
        """A rail that already graduates `name` by this function, but for scale and origin."""
        for rail in self.rails:
            if self.carriers[rail.carrier].quantities == (name,):
                fit = affine_fit(
                    self.heights(name, function), self.heights(name, rail.function), within=1e-7
                )
                if fit is not None:
                    factor, offset = fit
                    return _Rail(rail.carrier, function, factor * rail.base - offset * _UP)
        return None

    def align(self, members: list[int]) -> None:
        """Add an alignment, or extend one that has two of these members and so is the same line."""
        for index, relation in enumerate(self.relations):
            if isinstance(relation, Alignment) and len(set(members) & set(relation.members)) == 2:
                self.relations[index] = Alignment(
                    tuple(dict.fromkeys([*relation.members, *members]))
                )
                return
        self.relations.append(Alignment(tuple(members)))

    def add_parallel(self, link: Parallel) -> None:
        matches = {
            name: self.matching_rail(name, function) for name, function in link.rails.items()
        }
        # The last rail's base follows from the others, so it is new even if all three match.
        fresh = [name for name, rail in matches.items() if rail is None] or [list(matches)[-1]]
        last = fresh[-1]
        rails = [matches[n] or self.new_rail(n, link.rails[n]) for n in matches if n != last]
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
        far = self.new_coordinate()  # the base at x = 1

        def curve(points: Function, values: Array) -> Array:
            at = points(values)[..., None]
            point = at.imag * _UP + (1 - at.real) * rail.base + at.real * far
            return point[..., : self.dimensions]

        bent = [self.carry((n,), partial(curve, f), is_rail=True) for n, f in link.points.items()]
        self.align([rail.carrier, *bent])

    def has_free_side(self, index: int) -> bool:
        carrier = self.carriers[index]
        quantity = self.work.quantities[carrier.quantities[0]]
        is_alone = sum(other.spine == carrier.spine for other in self.carriers) == 1
        has_second_unit = (quantity.owner or carrier.quantities[0]) in self.work.has_second_unit
        return is_alone and not has_second_unit and not carrier.is_net

    def add_pair(self, link: Pair) -> None:
        """Face the two on one spine; or read level, if no side is free or the function folds."""
        names = self.work.ordered(link.equation.names)
        hosts = [
            i for i, c in enumerate(self.carriers) if c.quantities[0] in names and not c.is_net
        ]
        first, second = (self.all_states[name] for name in names)
        folds = folds_in(first[np.argsort(second)]), folds_in(second[np.argsort(first)])
        if any(folds):  # the one that is a function of the other gets the rail
            self.add_level(link, names[int(np.argmin(list(map(len, folds))))])
            return
        host = next((index for index in hosts if self.has_free_side(index)), None)
        if host is not None:
            self.add_facing(link, host)
        elif rail := next((rail for rail in self.rails if rail.carrier in hosts), None):
            self.add_level(link, self.carriers[rail.carrier].quantities[0])
        else:
            carried = [name for name in names if any(name in c.quantities for c in self.carriers)]
            self.add_facing(link, self.rail_of((carried or names)[0]).carrier)

    def add_facing(self, link: Pair, host: int) -> None:
        """Graduate the pair's other quantity on the free side of the `host` carrier."""
        carrier = self.carriers[host]
        host_name = carrier.quantities[0]
        (name,) = link.equation.names - {host_name}
        convert = root_function(link.equation, host_name, carrier.spans[0])
        if rail := next((rail for rail in self.rails if rail.carrier == host), None):
            function = rail.function
            facing = self.new_rail(name, lambda v: function(convert(v)), rail.base, carrier.spine)
            guest = facing.carrier
        else:
            guest = self.carry((name,), lambda v: carrier.curve(convert(v)), carrier.spine)
        self.relations.append(Coincidence((host, guest)))

    def rail_of(self, name: str) -> _Rail:
        existing = (r for r in self.rails if self.carriers[r.carrier].quantities == (name,))
        return next(existing, None) or self.new_rail(name, self.work.span(name).measure)

    def add_level(self, link: Pair, upright: str) -> None:
        """A scale beside the rail; or where that would fold, a curve over a level scale."""
        (name,) = link.equation.names - {upright}
        rail = self.rail_of(upright)
        span = self.work.span(name)

        def height(values: Array) -> Array:
            return single_root(link.equation, upright, {name: values}, self.work.span(upright))

        if not folds_in(height(span.spread(400))):
            self.relations.append(Level((self.carry((name,), height), rail.carrier)))
            return

        across = self.carry((name,), level_under(span, lambda v: rail.function(height(v))))
        self.carriers[across] = replace(self.carriers[across], steepness=_TRACE_SLOPE)
        self.relations.append(Grid((across, self.carry((name,), height), rail.carrier)))
        self.repeats -= 1  # the curve stands over the level scale, and is no second graduation

    def add_family(self, link: GridLink) -> None:
        span = self.work.span(link.upright)
        rail = self.rail_of(link.upright)
        share = self.work.span(link.across).share
        across = self.carry((link.across,), share)

        def height(along: Array, of_family: Array) -> Array:
            givens = {link.across: along, link.family: of_family}
            return single_root(link.equation, link.upright, givens, span)

        family = self.carry((link.across, link.family), height)
        nodes = np.meshgrid(*(self.work.span(n).spread(9) for n in (link.across, link.family)))
        what = f"grid {link.across} {link.upright} {link.family}"
        values = self.work.once(what, link.equation, partial(height, *nodes))
        heights = np.nan_to_num(rail.function(values.clip(span.low, span.high)))
        slope = steepness(heights, np.ptp(rail.function(span.spread(9))))
        # Curves are numbered on the side away from the rail, so that is where they should fan out.
        left, right = np.ptp(heights, axis=0)[[0, -1]]
        far, near = (left, right) if self.has_grid_on_left(rail) else (right, left)
        level = share if far > near / 3 else lambda values: 1 - share(values)
        self.carriers[across] = replace(self.carriers[across], curve=level, steepness=slope)
        self.repeats -= 1  # the curves stand over the level scale, and are no second graduation
        self.relations.append(Grid((across, family, rail.carrier)))

    def has_grid_on_left(self, rail: _Rail) -> bool:
        """Whether a grid that is added to this rail is expected to stand on its left."""
        if not self.beside:
            return True
        return self.beside[0].members[-1] == rail.carrier and self.dimensions > 2

    def finished(self, additions: Sequence[Addition]) -> Geometry:
        quantities = dict(self.work.quantities)
        for name, quantity in quantities.items():
            homes = [carrier for carrier in self.carriers if name in carrier.quantities]
            if quantity.role == "pivot" and (len(homes) > 1 or not self.can_be_blank(homes[0])):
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

    def can_be_blank(self, carrier: Carrier) -> bool:
        """A turning line needs no numbers, but a curve or a scale beside a rail does."""
        beside = (self.carriers[r.members[0]] for r in self.beside)
        return not carrier.is_net and not any(carrier is other for other in beside)

    def padded(self, curve: Curve) -> Curve:
        """The curve, with zeros for the coordinates that later links added."""

        def full(*values: Array) -> Array:
            points = curve(*values)
            lacking = self.dimensions - points.shape[-1]
            if not lacking:
                return points
            return np.concatenate([points, np.zeros((*points.shape[:-1], lacking))], axis=-1)

        return full
