"""Which way the scales run and in what order they stand: as the spec asks, or else by custom."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout.place import projected, sides_of
from nomogram.spec.model import Spec

_DOWNWARD = 0.25  # for a scale that runs against the others, which invites misreading
_UNMET = 2.0


class Wishes(NamedTuple):
    order: Sequence[str] = ()
    directions: Mapping[str, str] = {}

    @staticmethod
    def of(spec: Spec) -> "Wishes":
        directions = {name: v.direction for name, v in spec.variables.items() if v.direction}
        return Wishes(spec.order, directions)

    @property
    def are_made(self) -> bool:
        """Beyond what any chart does of itself."""
        return len(self.order) > 1 or "down" in self.directions.values()


def _leftmost(geometry: Geometry, variables: Sequence[str]) -> Sequence[str]:
    """What should stand on the left: the spec's first variable, or where a chain's work begins."""
    if not geometry.has_several_moves:
        return variables[:1]
    first, *later = (set(geometry.names_in(move)) for move in geometry.moves)
    return [name for name in variables if name in first.difference(*later)]


class Judge:
    """It takes the mean x of each projected carrier and its mean rise, by map and carrier."""

    def __init__(self, geometry: Geometry, wishes: Wishes) -> None:
        rows = projected(geometry)
        homes: dict[str, tuple[int, float]] = {}  # a carrier, and how far beside it
        for relation in geometry.beside:
            is_left = geometry.bank or relation.members[-1] == sides_of(geometry)[0]
            side = -1 if is_left else 1
            name = geometry.carriers[relation.members[-2]].quantities[-1]
            homes[name] = rows.index(relation.members[-1]), side
        for row, index in reversed(list(enumerate(rows))):
            homes |= dict.fromkeys(geometry.carriers[index].quantities, (row, 0))
        self.homes = {name: homes[name] for name in geometry.variables if name in homes}
        self.order = [name for name in wishes.order if name in homes]
        if geometry.bank:  # it is laid out as its mirror image
            self.order.reverse()
        self.has_wishes = bool(wishes.order or wishes.directions)
        self.leftmost = _leftmost(geometry, list(self.homes))
        self.may_mirror = not geometry.beside
        scales = {
            row: name
            for row, index in enumerate(rows)
            for name in geometry.carriers[index].quantities[:1]
            if geometry.quantities[name].role in ("variable", "term")
            and not geometry.carriers[index].is_net
        }
        self.scales = list(scales)
        asked = (wishes.directions.get(name, "") for name in scales.values())
        self.asked = np.array([{"up": 1, "down": -1}.get(direction, 0) for direction in asked])

    def places(self, xs: Array, names: Sequence[str]) -> Array:
        rows, offsets = np.array([self.homes[name] for name in names], int).reshape(-1, 2).T
        return xs[:, rows] + offsets

    def unmet(self, xs: Array, rises: Array) -> tuple[Array, Array]:
        """By mirroring or none, and by turning over or none: how many wishes are not met."""
        gaps = np.diff(self.places(xs, self.order), axis=1)
        mirrored = (gaps > 1e-6).sum(axis=1) if self.may_mirror else np.full(len(xs), 99)
        against = np.sign(rises[:, self.scales]) * self.asked
        orders = np.array([(gaps < -1e-6).sum(axis=1), mirrored])
        return orders, np.array([(against < 0).sum(axis=1), (against > 0).sum(axis=1)])

    def turnings(self, rises: Array, unmet: Array) -> Array:
        free = rises[:, self.scales][:, self.asked == 0]
        downward = np.array([(free < 0).sum(axis=1), (free > 0).sum(axis=1)])
        return _UNMET * unmet + _DOWNWARD * np.sqrt(downward)

    def cost(self, xs: Array, rises: Array) -> Array:
        orders, directions = self.unmet(xs, rises)
        return _UNMET * orders.min(axis=0) + self.turnings(rises, directions).min(axis=0)

    def signs(self, xs: Array, rises: Array) -> tuple[int, int] | None:
        """What to multiply x and y by, for one map; or None if it cannot meet the wishes.

        Where nothing is asked, the first scale grows upward.
        """
        orders, directions = self.unmet(xs, rises)
        if orders.min() or directions.min():
            return None
        is_right = self.places(xs, self.leftmost).mean() > xs.mean() if self.leftmost else False
        is_falling = bool(self.scales) and rises[0, self.scales[0]] < 0
        mirror = np.argmin(orders[:, 0] + [0.1 * is_right, 0.05])
        turn = np.argmin(self.turnings(rises, directions)[:, 0] + [0.02 * is_falling, 0.01])
        return 1 - 2 * int(mirror), 1 - 2 * int(turn)

    def arrangements(self, xs: Array, rises: Array) -> list[str]:
        """In words, as the maps have them."""
        names, found = list(self.homes), []
        for places, rise in zip(self.places(xs, names), rises, strict=True):
            first = np.sign(rise[self.scales].sum()) or 1
            down = {name for name, (row, _) in self.homes.items() if rise[row] * first < 0}
            words = [names[i] + " (down)" * (names[i] in down) for i in np.argsort(places)]
            if ", ".join(words[::-1]) not in found:
                found.append(", ".join(words))
        return list(dict.fromkeys(found))
