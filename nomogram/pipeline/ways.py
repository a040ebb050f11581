"""The constructions that each value of `construction` admits, in the order that breaks ties."""

from typing import NamedTuple

from nomogram.geometry.work import CARRIED_VALUE, LEVEL_MOVE

LIKED, ASKED_FOR, NEXT_BEST, ANY = range(4)  # a sheet of an earlier preference always wins


class Way(NamedTuple):
    """A construction, and the best that can be hoped of its charts before they are made."""

    construction: str
    further_work: float = 0  # beyond that of the fewest lines that the formula needs
    is_fitted: bool = False
    is_last_resort: bool = False  # it is slow, so it waits while a plainer chart reads well enough
    preference: int = ANY
    freedoms: range = range(100)  # the numbers of free variables that it is for


_PLAIN_LINES = (Way("double scales"), Way("aligned points"), Way("exact lines"))
_LINES = (*_PLAIN_LINES, Way("one monomial group"), Way("hinted lines"))
_FITTED_LINES = (
    Way("fitted scales", is_fitted=True),
    Way("freer fitted scales", is_fitted=True, is_last_resort=True),
)
_GRIDS = (Way("cartesian grids", LEVEL_MOVE), Way("traces", LEVEL_MOVE))
_GROUPS = Way("monomial groups", CARRIED_VALUE)
_FITTED_GRIDS = (
    Way("fitted grids", CARRIED_VALUE, is_fitted=True),
    Way("closer fitted grids", CARRIED_VALUE, is_fitted=True, is_last_resort=True),
)

WAYS = {
    "auto": (
        # Points take a move for each variable and lines take two, so from five on they are no more.
        Way("points", freedoms=range(5, 100)),
        *_LINES,
        *_FITTED_LINES,
        *_GRIDS,
        Way("fitted links", LEVEL_MOVE, is_fitted=True),
        Way("points", LEVEL_MOVE, freedoms=range(3, 5)),
        _GROUPS,
        *_FITTED_GRIDS,
    ),
    "exact": (*_LINES, *_GRIDS, _GROUPS),
    "classical": (
        Way("1915 spacing", preference=ASKED_FOR),
        Way("aligned points", preference=NEXT_BEST),
        *(way for way in _LINES if way.construction != "aligned points"),
        _GROUPS,
    ),
    "fitted": (*_PLAIN_LINES, *_FITTED_LINES, *_FITTED_GRIDS),
    "points": (Way("points"),),
    "cartesian": (Way("cartesian grid as ranged", preference=ASKED_FOR), Way("cartesian grids")),
}
