"""The rounds of the search: which constructions are tried together, the least work first."""

import math
from typing import NamedTuple

from nomogram.geometry.work import CARRIED_VALUE, LEVEL_MOVE, THROUGH_CURVES


class Round(NamedTuple):
    """Constructions that are tried together, with the candidates that earlier rounds left untried.

    A round is passed over if even its best case could not beat the sheet in hand. `least_work` and
    `most_work` are counted beyond the work of the fewest lines that the formula needs.
    """

    name: str
    constructions: tuple[str, ...]
    least_work: float = 0
    most_work: float = math.inf  # its charts with more wait for a later round
    is_fitted: bool = False
    is_last_resort: bool = False  # it runs only while nothing reads well enough
    is_for_a_blot: bool = False  # it runs only while no sheet is readable all over
    is_asked_for: bool = False  # if it gives a sheet, that is drawn whatever the rest could do
    freedoms: range = range(100)  # the numbers of free variables that it is for


_LINES = ("double scales", "aligned points", "exact lines", "one monomial group", "hinted lines")
_PLAIN = THROUGH_CURVES + CARRIED_VALUE

_FEWEST_LINES = Round("the fewest exact lines", _LINES, most_work=0)
_FITTED_LINE = Round("one fitted line", ("fitted scales",), most_work=0, is_fitted=True)
_FREER_LINE = _FITTED_LINE._replace(
    name="freer fits", constructions=("freer fitted scales",), is_last_resort=True
)
_CHAINS = Round("plain chains", ("cartesian grids", "traces", "fitted links"), LEVEL_MOVE, _PLAIN)
_LONG_CHAINS = Round("long chains", ("monomial groups", "fitted grids"), CARRIED_VALUE)
_THE_REST = Round("the rest", ("closer fitted grids",), is_last_resort=True)
# Points take a move for each variable and lines take two, so from five on they are no more work.
_LONG_SUMS = Round("points", ("points",), freedoms=range(5, 100))
_SHORT_SUMS = Round("points", ("points",), LEVEL_MOVE, freedoms=range(3, 5))
_ONCE_MORE = Round("the rest again", (), is_for_a_blot=True)

# By the spec's `construction`.
ROUNDS = {
    "auto": (
        _LONG_SUMS,
        _FEWEST_LINES,
        _FITTED_LINE,
        _FREER_LINE,
        _CHAINS,
        _SHORT_SUMS,
        _LONG_CHAINS,
        _THE_REST,
        _ONCE_MORE,
    ),
    "exact": (
        _FEWEST_LINES,
        _CHAINS._replace(constructions=("cartesian grids", "traces")),
        _LONG_CHAINS._replace(constructions=("monomial groups",)),
        _THE_REST._replace(constructions=()),
        _ONCE_MORE,
    ),
    "classical": (
        Round("the spacing of 1915", ("1915 spacing",), is_asked_for=True),
        Round("the scales of 1915, rearranged", ("aligned points",), is_asked_for=True),
        _FEWEST_LINES,
        _LONG_CHAINS._replace(constructions=("monomial groups",), least_work=LEVEL_MOVE),
        _THE_REST._replace(constructions=()),
    ),
    "fitted": (
        _FEWEST_LINES._replace(constructions=("double scales", "aligned points", "exact lines")),
        _FITTED_LINE,
        _FREER_LINE,
        _LONG_CHAINS._replace(constructions=("fitted grids",), least_work=LEVEL_MOVE),
        _THE_REST,
    ),
    "points": (Round("points", ("points",), is_asked_for=True),),
    "cartesian": (
        Round("a grid of the ranges given", ("cartesian grid as ranged",), is_asked_for=True),
        Round("any grid", ("cartesian grids",)),
        _ONCE_MORE,
    ),
}
