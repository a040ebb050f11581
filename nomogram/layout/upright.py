"""Maps that keep the straight scales upright, given by where the spines stand.

The places of the spines fix their moduli: of three scales on one line, each has a modulus inversely
as the distance between the other two. What is left is how high each stands.

A point is (height, base). A map sends it to x = X·base / W·base and y = (height + Y·base) / W·base,
so wanting a spine at x is one linear equation in X and W.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.numerics import evenly_scattered, independent, solve_each
from nomogram.geometry.span import Array
from nomogram.layout.panels import orders_of
from nomogram.layout.place import outline, projected, sides_of

_STARTS = 480
_MOST_SPACINGS = 40  # tried for one order of the spines
_UNEVEN = 2.6  # the most that the logarithms of two gaps differ by, at the start
_FIRST_STEPS = 0.3, 0.04  # in the logarithm of a gap, and in shares of the height


@dataclass(frozen=True, eq=False)
class UprightMaps:
    """The numbers are the logarithms of the gaps between the guiding spines, then some lifts.

    Lines that share no scale form separate parts, and each part is given the whole height.
    """

    bases: Array  # of the guiding spines, whose places fix all the others
    anchors: list[int]  # one guiding spine of each part
    liftable: Array  # as many independent bases as a base has coordinates
    ends: Array  # two points of each projected carrier
    parts: Array  # by part and coordinate of a base: whether it is the part's
    ranks: Array  # by start: the place of each guiding spine, counted from the left
    signs: Array  # by start: which way up each part is
    numbers: Array

    @property
    def first_steps(self) -> Array:
        return np.repeat(_FIRST_STEPS, (len(self.bases) - 1, len(self.liftable)))

    def maps(self, starts: Array, numbers: Array) -> Array:
        log_gaps, lifts = np.split(numbers, [len(self.bases) - 1], axis=1)
        places = np.c_[np.zeros(len(starts)), np.exp(log_gaps.clip(-30, 30)).cumsum(axis=1)]
        xs = np.take_along_axis(places / places[:, -1:], self.ranks[starts], axis=1)
        across, weights = self._standing_at(xs, self.signs[starts])
        up, heights = self._centred(weights)
        across, weights = across * heights, weights * heights
        up += np.linalg.solve(self.liftable, (lifts * (weights @ self.liftable.T)).T).T
        maps = np.zeros((len(starts), 3, 1 + weights.shape[1]))
        maps[:, :, 1:] = np.stack([across, up, weights], axis=1)
        maps[:, 1, 0] = 1
        return maps

    def _standing_at(self, xs: Array, signs: Array) -> list[Array]:
        """The X and W that stand the guides at `xs`, with the weight of each anchor 1 or −1."""
        anchors = np.c_[0 * self.bases[self.anchors], self.bases[self.anchors]]  # W·base alone
        equations = np.concatenate(
            [_place_equations(self.bases, xs), np.tile(anchors, (len(xs), 1, 1))], axis=1
        )
        return np.split(solve_each(equations, np.c_[0 * xs, signs][..., None])[..., 0], 2, axis=1)

    def _centred(self, weights: Array) -> tuple[Array, Array]:
        """The Y that levels the carriers' middles; and the height of each coordinate's part."""
        ends = self.ends / np.einsum("ced,md->mce", self.ends[..., 1:], weights)[..., None]
        middles = ends.mean(axis=2)
        slopes = middles[..., 1:].swapaxes(1, 2)
        up = -solve_each(slopes @ middles[..., 1:], slopes @ middles[..., :1])[..., 0]
        ys = ends[..., 0] + np.einsum("mced,md->mce", ends[..., 1:], up)
        heights = np.ones_like(weights)
        for part in self.parts:
            is_in_part = self.ends[..., 1:][..., part].any(axis=(1, 2))
            heights[:, part] = np.ptp(ys[:, is_in_part], axis=(1, 2))[:, None]
        return up, heights


def upright_maps(geometry: Geometry) -> UprightMaps | None:
    """Starts in every order of the spines, at several spacings. None if they cannot be upright."""
    outlines = {index: outline(geometry.carriers[index]) for index in projected(geometry)}
    guides, bases = _guides(geometry, outlines)
    ends = np.array([_ends(geometry, index, points) for index, points in outlines.items()])
    parts = _parts(ends)
    if len(guides) + len(parts) != 2 * bases.shape[1]:
        return None
    anchors = [int(np.argmax(bases[:, part].any(axis=1))) for part in parts]
    orders = [[order.index(guide) for guide in guides] for order in orders_of(geometry, guides)]
    # The first part stands as it is, and the next two are tried both ways up.
    turnings = [(1, *rest) for rest in itertools.product((1, -1), repeat=min(len(parts) - 1, 2))]
    count = min(max(_STARTS // (len(orders) * len(turnings)), 1), _MOST_SPACINGS)
    starts = list(itertools.product(orders, turnings, _spacings(len(guides) - 1, count)))
    ranks, signs, log_gaps = (np.array(column) for column in zip(*starts, strict=True))
    signs = np.c_[signs, np.ones((len(starts), len(parts) - signs.shape[1]))]
    numbers = np.c_[log_gaps, np.zeros((len(starts), bases.shape[1]))]
    liftable = bases[independent(bases)]
    return UprightMaps(bases, anchors, liftable, ends, parts, ranks, signs, numbers)


def _place_equations(bases: Array, xs: Array) -> Array:
    """The factors of X and W in X·base − x·W·base = 0, which stands a spine at x."""
    weighted = -xs[..., None] * bases
    return np.concatenate([np.broadcast_to(bases, weighted.shape), weighted], axis=-1)


def _guides(geometry: Geometry, outlines: dict[int, Array]) -> tuple[list[int], Array]:
    """As many carriers as can be put anywhere, with their bases. A curve is put by its middle.

    Only three on one line are free, so those come first whose place matters most: the rails of
    grids, and the scales that lines share.
    """
    on_lines = [member for line in geometry.alignments for member in line.members]
    spines = [geometry.carriers[member].spine for member in on_lines]
    shared = [m for m, spine in zip(on_lines, spines, strict=True) if spines.count(spine) > 1]
    by_spine: dict[int, int] = {}
    for index in (*sides_of(geometry), *shared, *on_lines, *outlines):
        by_spine.setdefault(geometry.carriers[index].spine, index)
    carriers = list(by_spine.values())
    bases = np.array([outlines[index][len(outlines[index]) // 2, 1:] for index in carriers])
    bases /= np.linalg.norm(bases, axis=1, keepdims=True)
    # Any map with no special pattern shows which places are free, and these sines give one.
    across, weights = np.sin(np.arange(1, 2 * bases.shape[1] + 1) ** 2).reshape(2, -1)
    free = independent(_place_equations(bases, (bases @ across) / (bases @ weights)))
    return [carriers[row] for row in free], bases[free]


def _ends(geometry: Geometry, index: int, points: Array) -> Array:
    if geometry.carriers[index].is_rail:  # a folded rail has its extremes between its ends
        return points[[np.argmin(points[:, 0]), np.argmax(points[:, 0])]]
    return points[[0, -1]]


def _parts(ends: Array) -> Array:
    """For each part of the chart, a mask of the coordinates that its carriers tie together."""
    used = (ends[..., 1:] != 0).any(axis=1)
    tied = used.T @ used
    for _ in range(len(tied)):
        tied = tied @ tied
    return np.unique(tied, axis=0)[::-1]


def _spacings(gaps: int, count: int) -> Array:
    """The logarithms of the gaps, for `count` spacings. The first spacing is even."""
    return _UNEVEN * (evenly_scattered(count, gaps) - 0.5)
