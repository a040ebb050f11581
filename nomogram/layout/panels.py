"""The orders in which spines can stand, and the scales that a line then crosses in vain.

An order with no such crossing gives each line a panel: a strip of the sheet to itself.
"""

from collections.abc import Sequence

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import Level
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
        count = 0
        for line in lines:
            places = [place for place, carrier in enumerate(order) if spine_of[carrier] in line]
            if places:
                count += places[-1] - places[0] + 1 - len(places)
        return count

    def keeps_sides(order: Order) -> bool:
        spines = [spine_of[carrier] for carrier in order]
        ends = zip(sides, (spines[0], spines[-1]), strict=False)
        return all(side == end or side not in spines for side, end in ends)

    fixed = 1 if sides else 2  # fixing the order of two carriers rules out mirror images
    orders = [tuple(carriers[:fixed])]
    for carrier in carriers[fixed:]:
        grown = (
            (*order[:gap], carrier, *order[gap:])
            for order in orders
            for gap in range(len(order), -1, -1)
        )
        orders = sorted(filter(keeps_sides, grown), key=crossings)[:_MOST_ORDERS]
    return orders


class Strays:
    """Counts the scales and turning lines that lie across a line which is not theirs."""

    def __init__(self, geometry: Geometry) -> None:
        rows = projected(geometry)
        spines = [geometry.carriers[index].spine for index in rows]
        # For each line: the rows of its carriers, and the rows on other spines.
        self.lines: list[tuple[list[int], list[int]]] = []
        for line in geometry.alignments:
            members = [rows.index(member) for member in line.members]
            member_spines = {spines[row] for row in members}
            others = [row for row, spine in enumerate(spines) if spine not in member_spines]
            self.lines.append((members, others))

    def __call__(self, lefts: Array, rights: Array) -> Array:
        """The count for each map, from the least and greatest x (mm) by carrier and map."""
        count = np.zeros(lefts.shape[1:], int)
        for members, others in self.lines:
            start, end = lefts[members].min(axis=0), rights[members].max(axis=0)
            across = (rights[others] > start + _TOUCHING_MM) & (lefts[others] < end - _TOUCHING_MM)
            count += across.sum(axis=0)
        return count


def stray_crossings(placed: Geometry) -> int:
    """How many scales the lines and the level moves cross in vain.

    A level move passes the scales nearer to its rail. In a bank those are results too, and do
    not count.
    """
    xs = [outline(placed.carriers[index]).real for index in projected(placed)]
    count = int(Strays(placed)(np.array([x.min() for x in xs]), np.array([x.max() for x in xs])))
    if placed.bank:
        return count
    for index, relation in enumerate(placed.beside):
        nearer = (other for other in placed.beside[:index] if isinstance(other, Level))
        count += sum(other.members[-1] == relation.members[-1] for other in nearer)
    return count
