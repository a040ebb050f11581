"""Draw the plainest chart that reads well enough, for the problems that the reader has."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from nomogram.concessions import Concession
from nomogram.formula.domain import Basis
from nomogram.geometry.model import Geometry
from nomogram.geometry.steps import needs_trial
from nomogram.geometry.work import (
    ASKED_FOR_IN_VAIN,
    CARRIED_VALUE,
    GIVEN_UP,
    LEVEL_MOVE,
    LINE,
    NAMELESS_VALUE,
    STRAY_CROSSING,
    TRIAL,
)

_FINE_ENOUGH = 0.005  # added to errors that are compared, since nobody needs less
_NEAR_TIE = 1.1  # figures within this factor count as equal, so that chance decides nothing


def least_work(freedom: int) -> int:
    """Of any chart with so many free variables: one line joins two, and each other takes a line."""
    return max(LINE * (freedom - 1), LEVEL_MOVE)


def work_of(geometry: Geometry, problems: Sequence[Basis], stray_crossings: int = 0) -> float:
    """The reader's work on this chart, as the mean over the problems."""
    moves = sum(relation.work(geometry) for relation in geometry.branches[0])
    # Where families share a grid, each is read among the curves of another.
    sharing = Counter((grid.across, grid.upright) for grid in geometry.grids)
    stray_crossings += sum(count for count in sharing.values() if count > 1)
    work = moves + _carrying(geometry) + STRAY_CROSSING * stray_crossings
    works = [TRIAL * work if needs_trial(geometry, givens) else work for givens in problems]
    return sum(works) / len(works)


def _carrying(geometry: Geometry) -> int:
    work = 0
    for name, count in Counter(geometry.homes).items():
        quantity = geometry.quantities[name]
        is_nameless = quantity.role == "carried" and not quantity.is_named
        work += (count - 1) * (CARRIED_VALUE + (NAMELESS_VALUE if is_nameless else 0))
    return work


class Rating(NamedTuple):
    """What the rule knows of a chart. Errors are eye errors, as shares."""

    work: float
    error: float  # the worst in the reader's problems
    overall: float  # the same, but for a sheet of one line it counts the other readings too
    handicap: float = 1.0  # a factor on the errors when charts are compared
    preference: int = 0  # by what the spec asks for; the lower wins whatever the rest

    def after(self, concessions: Iterable[Concession]) -> "Rating":
        lost = sum(ASKED_FOR_IN_VAIN if each.was_asked_for else GIVEN_UP for each in concessions)
        return self._replace(work=self.work + lost)


def sort_key(rating: Rating, accuracy: float) -> tuple[int, int, float, float]:
    """Of charts that read well enough, the least work; of the rest, the least work × error."""
    if rating.error <= accuracy:
        figure = rating.overall * rating.handicap + _FINE_ENOUGH
        return rating.preference, 0, rating.work, math.inf if math.isnan(figure) else figure
    figure = rating.work * rating.error * rating.handicap
    return rating.preference, 1, 0, math.inf if math.isnan(figure) else figure


class Rated(Protocol):
    @property
    def rating(self) -> Rating: ...

    @property
    def order(self) -> tuple[int, ...]: ...


Entry = TypeVar("Entry", bound=Rated)


def first_by_the_rule(entries: Sequence[Entry], accuracy: float) -> Entry:
    """The entry with the least key. A near tie goes to the one that is first in order."""
    keys = [sort_key(entry.rating, accuracy) for entry in entries]
    *rank, figure = min(keys)
    limit = (*rank, _NEAR_TIE * figure)
    tied = (entry for entry, key in zip(entries, keys, strict=True) if key <= limit)
    return min(tied, key=lambda entry: entry.order)
