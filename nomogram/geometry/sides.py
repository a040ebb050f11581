"""Where scales stand from left to right, which tells apart those of one quantity."""

import numpy as np

from nomogram.geometry.model import Geometry

SIDES = ("left", "middle", "right")


def distance_across(geometry: Geometry, carrier: int) -> float:
    """From the left edge to the carrier's middle. Before layout, its index stands in."""
    scale = geometry.carriers[carrier]
    middle = scale.at(*(span.at(np.array([0.5])) for span in scale.spans))
    return float(middle[0].real) if np.iscomplexobj(middle) else float(carrier)


def side_of(geometry: Geometry, carrier: int) -> str:
    """One of SIDES; or "", if the quantity has one scale, or more than words can tell apart."""
    names = geometry.carriers[carrier].quantities
    used = {member for relation in geometry.branches[0] for member in relation.members}
    levels = {grid.across for grid in geometry.grids}
    plain = used - geometry.on_grids
    kind = levels if carrier in levels else plain
    alike = [index for index in sorted(kind) if geometry.carriers[index].quantities == names]
    spines = {geometry.carriers[index].spine for index in alike}
    if carrier not in alike or len(names) > 1 or not 2 <= len(spines) == len(alike) <= 3:
        return ""
    alike.sort(key=lambda index: distance_across(geometry, index))
    sides = SIDES if len(alike) == 3 else ("left", "right")
    return sides[alike.index(carrier)]
