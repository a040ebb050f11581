"""The orders in which spines can stand, and the scales that a line then crosses in vain.

An order with no such crossing gives each line a panel: a strip of the sheet to itself.
"""

from collections.abc import Sequence

import numpy as np

from nomogram.geometry.model import Geometry, Level
from nomogram.geometry.span import Array
from nomogram.layout.place import outline, projected, sides_of

_MOST_ORDERS = 120
_TOUCHING_MM = 1.0  # the diagonal of an N chart ends on its neighbours, and crosses neither
Order = tuple[int, ...]  # carriers, from the left


def orders_of(geometry: Geometry, carriers: Sequence[int]) -> list[Order]:
    """The orders of these carriers, those with the fewest stray crossings first.

    Each carrier in turn is put into every gap of the best orders so far. A rail with a grid beside
    it stays outermost. With no grid, an order and its mirror image count as one.
    """
    spine_of = [carrier.spine for carrier in geometry.carriers]
    lines = [{spine_of[member] for member in line.members} for line in geometry.alignments]
    sides = [spine_of[rail] for rail in sides_of(geometry)]

    def crossings(order: Order) -> int:
        places = ([i for i, c in enumerate(order) if spine_of[c] in line] for line in lines)
        return sum(own[-1] - own[0] + 1 - len(own) for own in places if own)

    def keeps_sides(order: Order) -> bool:
        spines = [spine_of[carrier] for carrier in order]
        ends = zip(sides, (spines[0], spines[-1]), strict=False)
        return all(side == end or side not in spines for side, end in ends)

    first = 1 if sides else 2
    orders = [tuple(carriers[:first])]
    for carrier in carriers[first:]:
        grown = ((*o[:gap], carrier, *o[gap:]) for o in orders for gap in range(len(o), -1, -1))
        orders = sorted(filter(keeps_sides, grown), key=crossings)[:_MOST_ORDERS]
    return orders


class Strays:
    """Counts the scales and turning lines that lie across a line which is not theirs."""

    def __init__(self, geometry: Geometry) -> None:
        rows = projected(geometry)
        spines = [geometry.carriers[index].spine for index in rows]
        self.lines: list[tuple[list[int], list[int]]] = []  # its own rows, and the others
        for line in geometry.alignments:
            own = [rows.index(member) for member in line.members]
            own_spines = {spines[row] for row in own}
            others = [row for row, spine in enumerate(spines) if spine not in own_spines]
            self.lines.append((own, others))

    def __call__(self, lefts: Array, rights: Array) -> Array:
        """From the least and greatest x in millimetres, by projected carrier and map."""
        count = np.zeros(lefts.shape[1:], int)
        for own, others in self.lines:
            start, end = lefts[own].min(axis=0), rights[own].max(axis=0)
            across = (rights[others] > start + _TOUCHING_MM) & (lefts[others] < end - _TOUCHING_MM)
            count += across.sum(axis=0)
        return count


def stray_crossings(placed: Geometry) -> int:
    """Of the lines; and of each level move, which passes the scales nearer to its rail.

    In a bank each of those is a result too.
    """
    xs = [outline(placed.carriers[index]).real for index in projected(placed)]
    count = int(Strays(placed)(np.array([x.min() for x in xs]), np.array([x.max() for x in xs])))
    for index, relation in enumerate([] if placed.bank else placed.beside):
        nearer = (other for other in placed.beside[:index] if isinstance(other, Level))
        count += sum(other.members[-1] == relation.members[-1] for other in nearer)
    return count
