"""Which way the scales run and in what order they stand: as the spec asks, or else by custom."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout import weights
from nomogram.layout.place import outline, projected, sides_of
from nomogram.spec.model import Spec

_BARRED = 99  # counted as the unmet wishes of a mirror image that may not be used
_APART_MM = 1e-6  # scales nearer than this share a spine, and meet either order


class Wishes(NamedTuple):
    order: Sequence[str] = ()
    directions: Mapping[str, str] = {}

    @staticmethod
    def of(spec: Spec) -> "Wishes":
        directions = {name: v.direction for name, v in spec.variables.items() if v.direction}
        return Wishes(spec.order, directions)

    @property
    def are_made(self) -> bool:
        """Whether the spec asks for more than any chart does of itself."""
        return len(self.order) > 1 or "down" in self.directions.values()


def _leftmost(geometry: Geometry, variables: Sequence[str]) -> Sequence[str]:
    """What should stand on the left: the spec's first variable, or where a chain's work begins."""
    if not geometry.has_several_moves:
        return variables[:1]
    first, *later = (set(geometry.names_in(move)) for move in geometry.moves)
    return [name for name in variables if name in first.difference(*later)]


def _homes(geometry: Geometry) -> dict[str, tuple[int, int]]:
    """For each quantity: the row of its carrier and 0, or the row of its rail and a side (±1)."""
    rows = projected(geometry)
    homes = {}
    for relation in geometry.beside:
        rail = relation.members[-1]
        is_left = geometry.bank or rail == sides_of(geometry)[0]
        name = geometry.carriers[relation.members[-2]].quantities[-1]
        homes[name] = rows.index(rail), -1 if is_left else 1
    for row, index in reversed(list(enumerate(rows))):  # so that a quantity's first carrier wins
        homes |= dict.fromkeys(geometry.carriers[index].quantities, (row, 0))
    return homes


class Judge:
    """Says how well maps meet the wishes.

    Its methods take `xs` and `rises`: the mean x and the mean rise, by map and projected carrier.
    """

    def __init__(self, geometry: Geometry, wishes: Wishes) -> None:
        rows = projected(geometry)
        homes = _homes(geometry)
        self.homes = {name: homes[name] for name in geometry.variables if name in homes}
        self.order = [name for name in wishes.order if name in homes]
        if geometry.bank:  # a bank is laid out as its mirror image
            self.order.reverse()
        self.has_wishes = bool(wishes.order or wishes.directions)
        self.leftmost = _leftmost(geometry, list(self.homes))
        self.first_rail = [] if geometry.bank else [rows.index(r) for r in sides_of(geometry)[:1]]
        self.may_mirror = not geometry.bank
        scales = {}  # the name on each numbered scale, by row
        for row, index in enumerate(rows):
            carrier = geometry.carriers[index]
            name = carrier.quantities[0]
            if geometry.quantities[name].role in ("variable", "term") and not carrier.is_net:
                scales[row] = name
        self.scales = list(scales)
        asked = (wishes.directions.get(name, "") for name in scales.values())
        self.asked = np.array([{"up": 1, "down": -1}.get(direction, 0) for direction in asked])

    def places(self, xs: Array, names: Sequence[str]) -> Array:
        rows, offsets = np.array([self.homes[name] for name in names], int).reshape(-1, 2).T
        is_mirrored = (xs[:, self.first_rail] > xs.mean(axis=1, keepdims=True)).any(axis=1)
        return xs[:, rows] + np.outer(np.where(is_mirrored, -1, 1), offsets)

    def unmet(self, xs: Array, rises: Array) -> tuple[Array, Array]:
        """How many wishes of order, and how many of direction, each map fails.

        Each has two rows: for the map as it is, and for the map mirrored or turned over.
        """
        gaps = np.diff(self.places(xs, self.order), axis=1)
        mirrored = (gaps > _APART_MM).sum(axis=1) if self.may_mirror else np.full(len(xs), _BARRED)
        orders = np.array([(gaps < -_APART_MM).sum(axis=1), mirrored])
        agreement = np.sign(rises[:, self.scales]) * self.asked
        return orders, np.array([(agreement < 0).sum(axis=1), (agreement > 0).sum(axis=1)])

    def direction_costs(self, rises: Array, unmet: Array) -> Array:
        """The cost of the scales' directions: for each map as it is, and turned over."""
        free = rises[:, self.scales][:, self.asked == 0]
        downward = np.array([(free < 0).sum(axis=1), (free > 0).sum(axis=1)])
        return weights.UNMET_WISH * unmet + weights.DOWNWARD * np.sqrt(downward)

    def cost(self, xs: Array, rises: Array) -> Array:
        orders, directions = self.unmet(xs, rises)
        best_way_up = self.direction_costs(rises, directions).min(axis=0)
        return weights.UNMET_WISH * orders.min(axis=0) + best_way_up

    def signs(self, xs: Array, rises: Array) -> tuple[int, int] | None:
        """What to multiply x and y by, for one map; or None if it cannot meet the wishes.

        Where nothing is asked, the first scale grows upward.
        """
        orders, directions = self.unmet(xs, rises)
        if orders.min() or directions.min():
            return None
        is_right = self.places(xs, self.leftmost).mean() > xs.mean() if self.leftmost else False
        is_falling = bool(self.scales) and rises[0, self.scales[0]] < 0
        x_sign = _cheaper_sign(orders[:, 0], flips_at_a_tie=is_right)
        y_sign = _cheaper_sign(
            self.direction_costs(rises, directions)[:, 0], flips_at_a_tie=is_falling
        )
        return x_sign, y_sign

    def arrangements(self, xs: Array, rises: Array) -> list[str]:
        """Each map's order and directions in words, without repeats or mirror images."""
        names = list(self.homes)
        described: list[str] = []
        for places, rise in zip(self.places(xs, names), rises, strict=True):
            up = np.sign(rise[self.scales].sum()) or 1
            down = {name for name, (row, _) in self.homes.items() if rise[row] * up < 0}
            from_left = [names[index] for index in np.argsort(places)]
            words = [f"{name} (down)" if name in down else name for name in from_left]
            if ", ".join(words[::-1]) not in described:
                described.append(", ".join(words))
        return list(dict.fromkeys(described))


def are_met(wishes: Wishes, placed: Geometry) -> bool:
    curves = [outline(placed.carriers[index]) for index in projected(placed)]
    xs = np.array([[curve.real.mean() for curve in curves]]) * (-1 if placed.bank else 1)
    rises = np.array([[(curve[-1] - curve[0]).imag for curve in curves]])
    orders, directions = Judge(placed, wishes).unmet(xs, rises)
    return not (orders[0, 0] or directions[0, 0])


def _cheaper_sign(costs: Array, flips_at_a_tie: bool) -> int:
    """1 to keep an axis or −1 to flip it, from the costs of the two."""
    kept, flipped = costs
    return -1 if flipped < kept or (flipped == kept and flips_at_a_tie) else 1
