"""Find places between the scales that no line of a reader crosses, for parts of the legend."""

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


def may_have_voids(geometry: Geometry) -> bool:
    """Whether a reader's lines may leave any room free.

    The lines of three scales sweep nearly all the space between them; a fourth confines them.
    """
    lines = geometry.alignments
    return geometry.faces_in or (
        len(lines) == 1 and len(lines[0].members) > 3 and not geometry.grids
    )


def find_voids(
    placed: Geometry, domain: Domain, bands: Bands, area: Box, blocks: Sequence[Block]
) -> tuple[Box, ...] | None:
    """A box for each block, as near the foot or the head of `area` as may be; or None.

    The first block goes as low as it can, since it may follow on from the steps at the foot.
    """
    space = Space(area)
    space.add(*_taken(placed, domain, bands))
    voids: list[Box] = []
    for block in blocks:
        void = _void_for(block, space, prefers_foot=not voids)
        if void is None:
            return None
        voids.append(void)
        space.add(np.array(void.grown(2 * _CLEAR_MM)))
    return tuple(voids)


def _void_for(block: Block, space: Space, prefers_foot: bool) -> Box | None:
    area = space.area
    xs = np.arange(area.left + 1, area.right - block.width, 2.0)
    ys = np.arange(area.bottom + 3, area.top - block.height - 2, 2.0)
    from_the_edges = sorted(ys, key=lambda y: min(y - ys[0], ys[-1] - y + 8))
    for y in ys if prefers_foot else from_the_edges:
        bottoms = np.full(len(xs), y)
        boxes = np.stack([xs, bottoms, xs + block.width, bottoms + block.height], axis=1)
        free = boxes[~space.blocked(boxes)]
        if len(free):
            return Box(*free[len(free) // 2].tolist())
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
