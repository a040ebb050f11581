"""A net: two families of curves, numbered at their ends."""

from collections.abc import Sequence

import numpy as np

from nomogram.errors import NoRoomError, about
from nomogram.geometry.model import Carrier
from nomogram.graduation import families
from nomogram.graduation.families import Family
from nomogram.graduation.headings import place_heading
from nomogram.graduation.model import Captions, DrawnFamily, Mesh
from nomogram.graduation.numbering import Numbering, sifted
from nomogram.graduation.space import Space, line_boxes
from nomogram.graduation.spine import inside


def reserve_net(index: int, carrier: Carrier, space: Space) -> list[Family]:
    """Choose its curves, and keep the scales' numbers off them."""
    with about(f"the net of {' and '.join(carrier.quantities)}"):
        both = families.net_families(carrier)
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
    mark: str,
    space: Space,
) -> Mesh:
    among_curves = space.copy()
    del among_curves.obstacles["net", index]
    with about(f"the net of {' and '.join(carrier.quantities)}"):
        numberings = [
            Numbering(family, captions[index, name], mark, space, among_curves)
            for name, family in zip(carrier.quantities, both, strict=True)
        ]
        for slot, numbering in enumerate(numberings):
            numbering.at_ends()
            numbering.on_curves(0.3 + 0.4 * slot)
        for numbering in numberings:
            numbering.further()
        for numbering in numberings:
            numbering.along_lengths(is_crowded=True)
        texts = sifted(numberings)
        if not all({own.visible[0], own.visible[-1]} <= own.numbered for own in numberings):
            raise NoRoomError("there is no room for the numbers of its outermost curves")
        found = (
            DrawnFamily(name, families.drawn(own.countable(), texts), tuple(own.texts.values()))
            for name, own in zip(carrier.quantities, numberings, strict=True)
        )
        return Mesh(index, tuple(found))


def head_net(mesh: Mesh, captions: Captions, space: Space, spines: Sequence[complex]) -> Mesh:
    """Each heading stands by its own numbers, away from the others' and from the `spines`."""
    places = [[complex(text.x, text.y) for text in family.numbers] for family in mesh.families]
    headed = []
    for family, own, others in zip(mesh.families, places, places[::-1], strict=True):
        heading, rivals = captions[mesh.carrier, family.name].heading, [*others, *spines]
        with about(family.name):
            items = place_heading(heading, np.array(own), 30, space, "beside", rivals)
        headed.append(family._replace(heading=items))
    return mesh._replace(families=tuple(headed))
