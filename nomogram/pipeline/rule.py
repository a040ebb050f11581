"""Draw the plainest chart that reads well enough, for the problems that the reader has."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from nomogram.formula.domain import Basis
from nomogram.geometry.model import Geometry
from nomogram.geometry.steps import needs_trial
from nomogram.geometry.work import (
    CARRIED_VALUE,
    LEVEL_MOVE,
    LINE,
    NAMELESS_VALUE,
    STRAY_CROSSING,
    TRIAL,
)

Element = TypeVar("Element")

_FINE_ENOUGH = 0.003  # added to errors that are compared, since nobody needs less
_CLEARLY_LESS = 0.9  # of an earlier candidate's error, so that chance decides nothing
_FIT_NEEDS = 2 / 3  # of an exact chart's error


def least_work(freedom: int) -> int:
    """Of any chart with so many free variables: one line joins two, and each other takes a line."""
    return max(LINE * (freedom - 1), LEVEL_MOVE)


def work_of(geometry: Geometry, problems: Sequence[Basis], stray_crossings: int = 0) -> float:
    """The reader's work on this chart, as the mean over the problems."""
    moves = sum(relation.work(geometry) for relation in geometry.branches[0])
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
    is_fitted: bool = False


def beats(new: Rating, old: Rating, accuracy: float) -> bool:
    """Whether a later candidate takes the place of an earlier one."""
    new_is_good, old_is_good = new.error <= accuracy, old.error <= accuracy
    if new_is_good != old_is_good:
        return new_is_good
    if new_is_good and new.work != old.work:
        return new.work < old.work
    share = _CLEARLY_LESS
    if new.is_fitted != old.is_fitted and new.work == old.work:
        share = _FIT_NEEDS if new.is_fitted else 1 / _FIT_NEEDS
    if new.work == old.work:
        return new.overall + _FINE_ENOUGH <= share * (old.overall + _FINE_ENOUGH)
    return new.error * new.work < old.error * old.work


def ranked(
    items: Iterable[Element], rating: Callable[[Element], Rating], accuracy: float
) -> list[Element]:
    """The winner by the rule, then the winner among the rest, and so on."""
    rest, order = list(items), []
    while rest:
        best = 0
        for index in range(1, len(rest)):
            if beats(rating(rest[index]), rating(rest[best]), accuracy):
                best = index
        order.append(rest.pop(best))
    return order
