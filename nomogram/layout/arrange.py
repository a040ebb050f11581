"""The layouts of a geometry that are worth graduating."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError, NoRoomError, UnmetWishError
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout import weights
from nomogram.layout.cost import Cost
from nomogram.layout.evolve import Phase, Refined, evolved
from nomogram.layout.leaning import leaning_maps, maps_near
from nomogram.layout.place import outline, projected
from nomogram.layout.upright import UprightMaps, upright_maps
from nomogram.layout.wishes import Wishes

_SPINE_MM = 38.0  # of width, for each of several double scales with their headings
_NARROWEST_SPINE_MM = 20.0  # for the ticks and numbers of both sides
_EVEN = 0.3  # the steps of an even scale differ by less than this share of the longest
_MOST_OFFERED = 6  # arrangements that a refusal lists

_ONE_LINE_PHASES = (Phase(5, 6), Phase(2, 12))
_CHAIN_PHASES = (Phase(8, 5), Phase(3, 18))
_LEANING_PHASES = (Phase(10, 6), Phase(3, 13), Phase(2, 17))
_NEARLY_UPRIGHT_PHASES = (Phase(1, 25),)


class Layout(NamedTuple):
    matrix: Array | None  # the projective map; none where spines merely stand side by side
    cost: float = 0.0
    penalty: float = 0.0  # the part of the cost that no eye error shows


def fixed_layout(geometry: Geometry, box: Box, wishes: Wishes) -> Layout:
    """The layout where no map is sought: the spacing is given, or there is no line to lay."""
    if geometry.placement:
        return Layout(None)
    if wishes.are_made and geometry.alignments:
        raise UnmetWishError("it cannot take that order and those directions")
    if geometry.fixed_map is not None:
        return Layout(_sheared(geometry, geometry.fixed_map))
    spines = {geometry.carriers[index].spine for index in projected(geometry)}
    if len(spines) > 1 and len(spines) * _NARROWEST_SPINE_MM > box.width:
        raise NoRoomError("there is no room for its scales side by side")
    crowding = np.log(len(spines) * _SPINE_MM / box.width)
    return Layout(None, penalty=weights.CROWDED_SPINES * max(crowding, 0))


def layouts(cost: Cost) -> list[Layout]:
    """The best upright layout, and where scales may lean the best of those; cheapest first."""
    geometry = cost.eye.geometry
    starts = upright_maps(geometry) if geometry.can_stand else None
    upright = _best_upright(starts, cost) if starts else None
    candidates = [*_as_wished(upright, cost), *_leaning(upright, cost)]
    if candidates:
        return sorted(candidates, key=lambda layout: layout.cost)
    possible = _possible(starts, cost) if starts and cost.judge.has_wishes else []
    if possible:
        raise UnmetWishError(
            f"no projection gives that order and those directions. These are possible, each also "
            f"mirrored or upside down: {'; '.join(possible[:_MOST_OFFERED])}"
        )
    raise NomogramError("a scale would run to infinity")


def _best_upright(starts: UprightMaps, cost: Cost) -> Refined | None:
    def arrangement(refined: Refined) -> Array:
        return _arrangement(cost, refined.matrix[None])

    phases = _CHAIN_PHASES if len(cost.lines) > 1 else _ONE_LINE_PHASES
    survivors = evolved(starts, cost, phases, partial(_unlike_first, cost))
    if not survivors:
        return None
    best = survivors[0]
    alike = [refined for refined in survivors if refined.cost < best.cost + weights.ALIKE]
    if len({arrangement(refined).tobytes() for refined in alike}) > 1:
        return min(alike, key=lambda refined: arrangement(refined).tolist())
    return best


def _leaning(upright: Refined | None, cost: Cost) -> Iterator[Layout]:
    """The layouts with leaning scales, where leaning is allowed and could help."""
    geometry = cost.eye.geometry
    if upright and geometry.is_fitted and not geometry.has_several_moves:
        eased = cost.with_leaning(weights.LEANING_FITTED)
        for refined in evolved(maps_near(geometry, upright.matrix), eased, _NEARLY_UPRIGHT_PHASES):
            yield from _as_wished(refined, eased)
    if not geometry.may_lean or _is_evenly_graduated(geometry):
        return
    are_parallel = all(carrier.is_rail for carrier in geometry.carriers) and not geometry.is_fitted
    if upright and are_parallel and cost.reads_amply(upright.matrix):
        return
    if starts := leaning_maps(geometry):
        free = cost.with_leaning(weights.LEANING)
        first_choice = partial(_unlike_first, free) if cost.nets else None
        for refined in evolved(starts, free, _LEANING_PHASES, first_choice):
            yield from _as_wished(refined, free, weights.LEANING_HANDICAP)


def _as_wished(refined: Refined | None, cost: Cost, handicap: float = 0.0) -> Iterator[Layout]:
    """The map mirrored or turned over as the wishes ask; nothing, if that cannot meet them."""
    if not refined:
        return
    maps = refined.matrix[None]
    if signs := cost.judge.signs(*cost.stance(maps)):
        _, penalties = cost.parts(maps)
        matrix = refined.matrix * np.array([*signs, 1])[:, None]
        yield Layout(matrix, refined.cost + handicap, float(penalties[0]) + handicap / 2)


def _arrangement(cost: Cost, maps: Array) -> Array:
    """For each map, the order and directions of the carriers, up to mirroring and turning."""
    places, rises = cost.stance(maps)
    signs = np.sign(np.c_[places[:, -1:] - places[:, :1], rises[:, :1]])
    order = np.argsort(np.round(places * signs[:, :1], 2), axis=1, kind="stable")
    return np.nan_to_num(np.c_[order, -np.sign(rises) * signs[:, 1:]])


def _unlike_first(cost: Cost, maps: Array) -> Array:
    """An order of the maps in which the best of each arrangement precedes a second of any."""
    firsts = np.unique(_arrangement(cost, maps), axis=0, return_index=True)[1]
    return np.argsort(~np.isin(np.arange(len(maps)), firsts), kind="stable")


def _possible(starts: UprightMaps, cost: Cost) -> list[str]:
    """The upright arrangements in words, the cheapest first."""
    maps = starts.maps(np.arange(len(starts.numbers)), starts.numbers)
    costs = cost(maps)
    maps = maps[np.argsort(costs)[: np.sum(costs < weights.IMPOSSIBLE)]]
    return cost.judge.arrangements(*cost.stance(maps)) if len(maps) else []


def _is_evenly_graduated(geometry: Geometry) -> bool:
    """Whether all the scales are straight and even, which leaning could only spoil."""
    if not all(carrier.is_rail for carrier in geometry.carriers):
        return False
    steps = (np.diff(outline(carrier)[:, 0]) for carrier in geometry.carriers)
    return all(np.ptp(step) < _EVEN * np.abs(step).max() for step in steps)


def _ends(geometry: Geometry, matrix: Array) -> Array:
    """(x, y) of both ends of each carrier."""
    ends = [outline(geometry.carriers[index])[[0, -1]] for index in projected(geometry)]
    images = np.array(ends) @ matrix.T
    return images[..., :2] / images[..., 2:]


def _sheared(geometry: Geometry, matrix: Array) -> Array:
    """Slide the axes along themselves to the least height, which leaves spacing and moduli."""
    x, y = _ends(geometry, matrix).reshape(-1, 2).T
    slopes = np.linspace(-3, 3, 1201) * np.ptp(y) / np.ptp(x)
    sheared = y + slopes[:, None] * x
    # Many slopes may give the least height. Of those, the most nearly level chart wins.
    slope = slopes[np.argmin(np.ptp(sheared, axis=1) + 0.01 * sheared.std(axis=1))]
    return np.array([[1, 0, 0], [slope, 1, 0], [0, 0, 1]]) @ matrix
