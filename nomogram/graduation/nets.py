"""A net: two families of curves, numbered at their ends."""

from collections.abc import Sequence

import numpy as np

from nomogram.errors import NoRoomError, about
from nomogram.geometry.model import Carrier
from nomogram.graduation import families
from nomogram.graduation.families import Family
from nomogram.graduation.headings import head_of, place_heading
from nomogram.graduation.model import Captions, DrawnFamily, Mesh
from nomogram.graduation.numbering import Numbering, sifted
from nomogram.graduation.space import Space, line_boxes
from nomogram.graduation.spine import inside
from nomogram.graduation.zones import Markings


def reserve_net(index: int, carrier: Carrier, captions: Captions, space: Space) -> list[Family]:
    """Choose the curves of a net's two families, and keep the scales' numbers off them."""
    with about(f"the net of {' and '.join(carrier.quantities)}"):
        are_whole = [captions[index, name].is_whole for name in carrier.quantities]
        both = families.net_families(carrier, are_whole)
        parts = [part for family in both for curve in family.curves for part in curve]
        if not all(inside(part, space.area).all() for part in parts):
            raise NoRoomError("it runs off the paper")
    space.put(("net", index), *map(line_boxes, parts))
    return both


def number_net(
    index: int,
    carrier: Carrier,
    both: Sequence[Family],
    captions: Captions,
    decimal_mark: str,
    space: Space,
) -> Mesh:
    among_curves = space.copy()
    del among_curves.obstacles["net", index]
    with about(f"the net of {' and '.join(carrier.quantities)}"):
        markings = [
            Markings(carrier, slot, space.area, captions[index, name], decimal_mark)
            for slot, name in enumerate(carrier.quantities)
        ]
        labels = [label for each in markings for label in each.name(among_curves)]
        numberings = [
            Numbering(family, captions[index, name], decimal_mark, space, among_curves)
            for name, family in zip(carrier.quantities, both, strict=True)
        ]
        for slot, numbering in enumerate(numberings):
            numbering.at_ends()
            numbering.on_curves(0.3 + 0.4 * slot)
        for slot, numbering in enumerate(numberings):
            numbering.name_a_curve(0.35 + 0.3 * slot)
        for numbering in numberings:
            numbering.further()
        for numbering in numberings:
            numbering.along_lengths()
        texts = sifted(numberings, labels)
        if not all(numbering.has_outermost for numbering in numberings):
            raise NoRoomError("there is no room for the numbers of its outermost curves")
        drawn = []
        for name, numbering, marked in zip(carrier.quantities, numberings, markings, strict=True):
            curves = families.drawn(numbering.countable(), texts)
            family = DrawnFamily(name, curves, tuple(numbering.texts.values()))
            drawn.append(family._replace(markings=tuple(marked.drawn(texts))))
        return Mesh(index, tuple(drawn))


def head_net(mesh: Mesh, captions: Captions, space: Space, spines: Sequence[complex]) -> Mesh:
    """Head each family by its numbers, away from the other family's and from the `spines`."""
    places = [[complex(text.x, text.y) for text in family.numbers] for family in mesh.families]
    headed = []
    for family, numbers, other_numbers in zip(mesh.families, places, places[::-1], strict=True):
        head = head_of(family.name, captions[mesh.carrier, family.name], np.array(numbers))
        items, given_up = place_heading(head, 30, space, "beside", [*other_numbers, *spines])
        mesh = mesh._replace(concessions=(*mesh.concessions, *given_up))
        headed.append(family._replace(heading=items))
    return mesh._replace(families=tuple(headed))
