"""The layouts of a geometry that are worth graduating."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError, NoRoomError, UnmetWishError
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout.cost import Bands, Cost
from nomogram.layout.eye import Eye
from nomogram.layout.place import outline, place, place_side_by_side, projected
from nomogram.layout.search import Found, best_maps, eased, refined, some_maps
from nomogram.layout.wishes import Wishes

# Upright scales are easier to read, so leaning must gain at least this much.
_LEANING_HANDICAP = 0.3
_LEANING = 0.55  # just outweighs the length that scales would gain by all slanting a little
_BARE_MARGIN_MM = 1.5
_SPINE_MM = 38.0  # of width, for each of several double scales with their headings
_NARROWEST_SPINE_MM = 20.0  # for the ticks and numbers of both sides


class Layout(NamedTuple):
    within: Callable[[Box], Geometry]  # the geometry placed, stretched to a box
    cost: float = 0.0
    bother: float = 0.0  # the part of the cost that no eye error shows
    origin: tuple[Found, float, float] | None = None  # its map, handicap and cost of leaning


def fixed_layout(geometry: Geometry, box: Box, wishes: Wishes) -> Layout:
    """Where there is no map to choose: the spacing is given, or there is no line to lay."""
    if wishes.are_made and (geometry.grids or geometry.alignments):
        raise UnmetWishError("it cannot take that order and those directions")
    if geometry.fixed_map is not None:
        return Layout(partial(place, geometry, _sheared(geometry, geometry.fixed_map)))
    spines = {geometry.carriers[index].spine for index in projected(geometry)}
    if len(spines) > 1 and len(spines) * _NARROWEST_SPINE_MM > box.width:
        raise NoRoomError("there is no room for its scales side by side")
    crowding = np.log(len(spines) * _SPINE_MM / box.width)
    return Layout(partial(place_side_by_side, geometry), bother=8 * max(crowding, 0))


def layouts(
    eye: Eye, bands: Bands, wishes: Wishes, seed: int, effort: float, wider: Layout | None
) -> list[Layout]:
    """The cheapest first."""
    is_wide = wider is not None
    spare = (max(wide for wide, _ in bands.values()) - _BARE_MARGIN_MM) * is_wide

    def widened(box: Box) -> Box:
        return box._replace(left=box.left - spare, right=box.right + spare)

    def within(matrix: Array, box: Box) -> Geometry:
        return place(geometry, matrix, widened(box))

    geometry, found = eye.geometry, []
    cost = Cost(eye.within(widened(eye.box)), bands, wishes, is_wide)

    def keep(maps: list[Found], handicap: float = 0.0) -> None:
        for each in maps:
            value, matrix, _ = each
            if signs := cost.judge.signs(*cost.stance(matrix[None])):
                placing = partial(within, matrix * np.array([*signs, 1])[:, None])
                bother = float(cost.parts(matrix[None])[1][0])
                origin = each, handicap, cost.leaning
                found.append(Layout(placing, value + handicap, bother + handicap / 2, origin))

    if wider and wider.origin:
        start, handicap, cost.leaning = wider.origin
        keep(refined(start, cost), handicap)
        return found or [wider]
    keep(maps := best_maps(geometry, cost, True, seed, effort) if geometry.can_stand else [])
    if geometry.is_fitted and maps and len(geometry.moves) == 1:  # its scales lean a little anyway
        cost.leaning = 2 * _LEANING
        points = np.concatenate([outline(carrier) for carrier in geometry.carriers])
        keep([eased(min(maps, key=lambda each: each.cost).matrix, points, cost)])
    if geometry.may_lean and not _is_evenly_graduated(geometry):
        cost.leaning = _LEANING
        keep(best_maps(geometry, cost, False, seed, effort), _LEANING_HANDICAP)
    if (
        not found
        and (wishes.order or wishes.directions)
        and len(possible := some_maps(geometry, cost))
    ):
        listed = "; ".join(cost.judge.arrangements(*cost.stance(possible))[:6])
        raise UnmetWishError(
            f"no projection gives that order and those directions. These are possible, each also "
            f"mirrored or upside down: {listed}"
        )
    if not found:
        raise NomogramError("a scale would run to infinity")
    return sorted(found, key=lambda layout: layout.cost)


def _is_evenly_graduated(geometry: Geometry) -> bool:
    """Leaning could only make such scales uneven."""
    if not all(carrier.is_rail for carrier in geometry.carriers):
        return False
    steps = (np.diff(outline(carrier)[:, 0]) for carrier in geometry.carriers)
    return all(np.ptp(step) < 0.3 * np.abs(step).max() for step in steps)


def _ends(geometry: Geometry, matrix: Array) -> Array:
    """(x, y) of both ends of each carrier."""
    images = (
        np.array([outline(geometry.carriers[i])[[0, -1]] for i in projected(geometry)]) @ matrix.T
    )
    return images[..., :2] / images[..., 2:]


def _sheared(geometry: Geometry, matrix: Array) -> Array:
    """Slide the axes along themselves to the least height, which leaves spacing and moduli."""
    x, y = _ends(geometry, matrix).reshape(-1, 2).T
    slopes = np.linspace(-3, 3, 1201) * np.ptp(y) / np.ptp(x)
    sheared = y + slopes[:, None] * x
    slope = slopes[np.argmin(np.ptp(sheared, axis=1) + 0.01 * sheared.std(axis=1))]
    return np.array([[1, 0, 0], [slope, 1, 0], [0, 0, 1]]) @ matrix
