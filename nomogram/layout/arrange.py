"""The layouts of a geometry that are worth graduating."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Box
from nomogram.errors import NomogramError, NoRoomError, UnmetWishError
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.layout.cost import IMPOSSIBLE, Cost
from nomogram.layout.evolve import Phase, Refined, evolved
from nomogram.layout.leaning import leaning_maps, maps_near
from nomogram.layout.place import outline, projected
from nomogram.layout.upright import UprightMaps, upright_maps
from nomogram.layout.wishes import Wishes

# Upright scales are easier to read, so leaning must gain at least this much.
_LEANING_HANDICAP = 0.3
_LEANING = 0.55  # just outweighs the length that scales would gain by all slanting a little
_ALIKE = 0.06  # between costs this close the earlier order wins, and not the luckier search
_SPINE_MM = 38.0  # of width, for each of several double scales with their headings
_NARROWEST_SPINE_MM = 20.0  # for the ticks and numbers of both sides

_ONE_LINE = (Phase(5, 6), Phase(2, 12))
_CHAIN = (Phase(8, 5), Phase(3, 18))
_LEANING_STAGES = (Phase(10, 6), Phase(3, 13), Phase(2, 17))


class Layout(NamedTuple):
    matrix: Array | None  # the projective map; none where spines merely stand side by side
    cost: float = 0.0
    penalty: float = 0.0  # the part of the cost that no eye error shows


def fixed_layout(geometry: Geometry, box: Box, wishes: Wishes) -> Layout:
    """Where there is no map to choose: the spacing is given, or there is no line to lay."""
    if geometry.placement:
        return Layout(None)
    if wishes.are_made and (geometry.grids or geometry.alignments):
        raise UnmetWishError("it cannot take that order and those directions")
    if geometry.fixed_map is not None:
        return Layout(_sheared(geometry, geometry.fixed_map))
    spines = {geometry.carriers[index].spine for index in projected(geometry)}
    if len(spines) > 1 and len(spines) * _NARROWEST_SPINE_MM > box.width:
        raise NoRoomError("there is no room for its scales side by side")
    crowding = np.log(len(spines) * _SPINE_MM / box.width)
    return Layout(None, penalty=8 * max(crowding, 0))


def layouts(cost: Cost) -> list[Layout]:
    """The best upright layout, and where scales may lean the best of those; cheapest first."""
    geometry = cost.eye.geometry
    starts = upright_maps(geometry) if geometry.can_stand else None
    upright = _best_upright(starts, cost) if starts else None
    found = [*_as_wished(upright, cost), *_leaning(upright, cost)]
    if found:
        return sorted(found, key=lambda layout: layout.cost)
    if starts and cost.judge.has_wishes and (possible := _possible(starts, cost)):
        raise UnmetWishError(
            f"no projection gives that order and those directions. These are possible, each also "
            f"mirrored or upside down: {'; '.join(possible[:6])}"
        )
    raise NomogramError("a scale would run to infinity")


def _best_upright(starts: UprightMaps, cost: Cost) -> Refined | None:
    stages = _CHAIN if len(cost.lines) > 1 else _ONE_LINE
    found = evolved(starts, cost, stages, partial(_unlike_first, cost))
    alike = [each for each in found if each.cost < found[0].cost + _ALIKE]
    if len({_arrangement(cost, each.matrix[None]).tobytes() for each in alike}) > 1:
        return min(alike, key=lambda each: _arrangement(cost, each.matrix[None]).tolist())
    return found[0] if found else None


def _leaning(upright: Refined | None, cost: Cost) -> Iterator[Layout]:
    geometry = cost.eye.geometry
    if upright and geometry.is_fitted and not geometry.has_several_moves:
        eased = cost.with_leaning(2 * _LEANING)  # fitted scales lean a little anyway
        for found in evolved(maps_near(geometry, upright.matrix), eased, [Phase(1, 25)]):
            yield from _as_wished(found, eased)
    if not geometry.may_lean or _is_evenly_graduated(geometry):
        return
    are_parallel = all(carrier.is_rail for carrier in geometry.carriers) and not geometry.is_fitted
    if upright and are_parallel and cost.reads_amply(upright.matrix):
        return
    if starts := leaning_maps(geometry):
        free = cost.with_leaning(_LEANING)
        first_choice = partial(_unlike_first, free) if cost.nets else None
        for found in evolved(starts, free, _LEANING_STAGES, first_choice):
            yield from _as_wished(found, free, _LEANING_HANDICAP)


def _as_wished(found: Refined | None, cost: Cost, handicap: float = 0.0) -> Iterator[Layout]:
    """Mirrored or turned over as the wishes ask; nothing, if that cannot meet them."""
    if found and (signs := cost.judge.signs(*cost.stance(found.matrix[None]))):
        penalty = float(cost.parts(found.matrix[None])[1][0])
        matrix = found.matrix * np.array([*signs, 1])[:, None]
        yield Layout(matrix, found.cost + handicap, penalty + handicap / 2)


def _arrangement(cost: Cost, maps: Array) -> Array:
    """By map: the order of the carriers and which way each runs, up to mirroring and turning."""
    places, rises = cost.stance(maps)
    signs = np.sign(np.c_[places[:, -1:] - places[:, :1], rises[:, :1]])
    order = np.argsort(np.round(places * signs[:, :1], 2), axis=1, kind="stable")
    return np.nan_to_num(np.c_[order, -np.sign(rises) * signs[:, 1:]])


def _unlike_first(cost: Cost, maps: Array) -> Array:
    """The best start of each arrangement gets its chance before a second of any."""
    firsts = np.unique(_arrangement(cost, maps), axis=0, return_index=True)[1]
    return np.argsort(~np.isin(np.arange(len(maps)), firsts), kind="stable")


def _possible(starts: UprightMaps, cost: Cost) -> list[str]:
    """The upright arrangements in words, the cheapest first."""
    maps = starts.maps(np.arange(len(starts.numbers)), starts.numbers)
    costs = cost(maps)
    maps = maps[np.argsort(costs)[: np.sum(costs < IMPOSSIBLE)]]
    return cost.judge.arrangements(*cost.stance(maps)) if len(maps) else []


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
