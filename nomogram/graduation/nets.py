"""A net: two families of curves, numbered at their ends."""

from collections.abc import Sequence

import numpy as np

from nomogram.drawing import Item, Text
from nomogram.errors import NoRoomError, about
from nomogram.geometry.model import Carrier
from nomogram.graduation import families
from nomogram.graduation.families import Family
from nomogram.graduation.headings import place_heading
from nomogram.graduation.model import Captions, Mesh
from nomogram.graduation.space import Space, line_boxes, word_spaced
from nomogram.graduation.spine import inside
from nomogram.lettering import fonts


def reserve_net(index: int, carrier: Carrier, space: Space) -> list[Family]:
    """Choose its curves, and keep the scales' numbers off them."""
    with about(f"the net of {' and '.join(carrier.quantities)}".replace("#", "T")):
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
    numbers: list[list[Text]] = []
    for slot, family in enumerate(both):
        found = families.number_at_ends(family, decimal_mark, space)
        if not found:
            among_curves = space.copy()
            del among_curves.obstacles["net", index]
            with about(carrier.quantities[slot]):
                found = families.number_on_curves(
                    family, decimal_mark, among_curves, 0.3 + 0.4 * slot
                )
        space.add(word_spaced([fonts.bounds(text) for text in found]))
        numbers.append(found)
    texts = [*numbers[0], *numbers[1]]
    items: list[Item] = [
        *texts,
        *(path for family in both for path in families.drawn(family, texts)),
    ]
    places = [np.array([complex(text.x, text.y) for text in own]) for own in numbers]
    for name, own, rivals in zip(carrier.quantities, places, places[::-1], strict=True):
        with about(name):
            heading = captions[index, name].heading
            items += place_heading(heading, own, 30, space, "beside", list(rivals))
    values = both[0].values, both[1].values
    return Mesh(index, values, families.crossings(carrier, 0, *values), tuple(items))
