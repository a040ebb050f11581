"""A net: two families of curves, numbered at their ends."""

from collections.abc import Sequence

import numpy as np

from nomogram.errors import NoRoomError, about
from nomogram.geometry.model import Carrier
from nomogram.graduation import families
from nomogram.graduation.families import Family
from nomogram.graduation.headings import place_heading
from nomogram.graduation.model import Captions, Curves, Mesh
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


def draw_net(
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
        numberings = [Numbering(family, decimal_mark, space, among_curves) for family in both]
        for slot, numbering in enumerate(numberings):
            numbering.at_ends()
            numbering.on_curves(0.3 + 0.4 * slot)
        places = [np.array([complex(t.x, t.y) for t in n.texts.values()]) for n in numberings]
        for numbering in numberings:
            numbering.further()
        texts = sifted(numberings)
        kept = [numbering.countable() for numbering in numberings]
    found = []
    for slot, name in enumerate(carrier.quantities):
        with about(name):
            own, rivals = places[slot], list(places[1 - slot])
            heading = place_heading(captions[index, name].heading, own, 30, space, "beside", rivals)
        numbers = tuple(numberings[slot].texts.values())
        found.append(Curves(name, families.drawn(kept[slot], texts), numbers, heading))
    return Mesh(index, tuple(found))
