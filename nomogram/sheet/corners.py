"""Find a corner of the page that no line of a reader crosses, to take the legend whole."""

from collections.abc import Sequence

import numpy as np

from nomogram.drawing import Box
from nomogram.formula.domain import Domain, thinned
from nomogram.geometry.lines import resampled
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.graduation.grids import window_of
from nomogram.graduation.space import Space, as_pairs
from nomogram.layout.cost import Bands
from nomogram.layout.place import outline
from nomogram.lettering.blocks import Block

_CLEAR_MM = 2.0
_HEADING_MM = (-16.0, 0.0, 16.0, 18.0)  # the box of a heading, about the top of its scale
_BESIDE_GRID_MM = 4.0  # its curves are numbered along their length
_LINES = 60  # that a reader might lay, to keep clear of


def may_have_a_corner(geometry: Geometry) -> bool:
    """Whether a reader's lines may leave any room free.

    The lines of three scales sweep nearly all the space between them; a fourth confines them.
    """
    lines = geometry.alignments
    return geometry.faces_in or (
        len(lines) == 1 and len(lines[0].members) > 3 and not geometry.grids
    )


def free_corner(
    placed: Geometry, domain: Domain, bands: Bands, area: Box, block: Block, corners: Sequence[str]
) -> tuple[str, Box] | None:
    """The first of the corners in which the block fits, at the edge or as near it as may be."""
    space = Space(area.grown(1))
    space.add(*_taken(placed, domain, bands))
    lefts = np.arange(0, area.width - block.width, 2.0)
    for corner in corners:
        bottom = area.top - block.height if corner.startswith("top") else area.bottom
        half = lefts[lefts <= lefts[-1] / 2 + 1]
        xs = area.left + half if corner.endswith("left") else area.right - block.width - half
        boxes = np.array([(x, bottom, x + block.width, bottom + block.height) for x in xs])
        if len(free := boxes[~space.blocked(boxes)]):
            return corner, Box(*free[0].tolist())
    return None


def _taken(placed: Geometry, domain: Domain, bands: Bands) -> list[Array]:
    """Boxes over the scales and grids, their headings, and a sample of a reader's lines."""

    def around(points: Array, sides: Sequence[float]) -> Array:
        return np.tile(as_pairs(points), 2) + sides

    boxes = []
    for carrier in (c for index, c in enumerate(placed.carriers) if index not in placed.on_grids):
        spine = resampled(outline(carrier), 4)
        band = bands[carrier.spine][0] + _CLEAR_MM
        boxes += [
            around(spine, (-band, -8, band, 8)),
            around(spine[[np.argmax(spine.imag)]], _HEADING_MM),
        ]
    for grid in placed.grids:  # with its heading and its level scale
        boxes.append(
            np.add([window_of(placed, grid)], (-_BESIDE_GRID_MM, -30, _BESIDE_GRID_MM, 30))
        )
    states = placed.complete(thinned(domain.states, _LINES))
    for line in placed.alignments:
        for points in np.transpose([placed.carriers[m].at_states(states) for m in line.members]):
            ends = points[[np.argmin(points.real), np.argmax(points.real)]]
            if np.isfinite(ends).all():
                boxes.append(around(resampled(ends, 4), [-_CLEAR_MM] * 2 + [_CLEAR_MM] * 2))
    return boxes
