"""One contest. Whatever may still score least is taken one stage further, until it is a sheet."""

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from numpy.linalg import LinAlgError

from nomogram.errors import NomogramError

Prize = TypeVar("Prize")


@dataclass(eq=False)
class Entry(Generic[Prize]):
    """`score` is the least that it is expected to come to. A finished entry has a `prize`."""

    name: str
    stage: str
    score: float
    advance: Callable[[], Iterable["Entry[Prize]"]] = tuple
    prize: Prize | None = None
    refusal: NomogramError | None = None


@dataclass
class Outcome(Generic[Prize]):
    winner: Entry[Prize] | None = None
    losers: list[Entry[Prize]] = field(default_factory=list)  # the best first


def contest(entries: Iterable[Entry[Prize]], most: Mapping[str, int]) -> Outcome[Prize]:
    """`most` says how many entries may go on from each stage, which bounds the time."""
    serial, taken, outcome = itertools.count(), Counter[str](), Outcome[Prize]()
    queue = sorted((entry.score, next(serial), entry) for entry in entries)
    while queue and not outcome.winner:
        *_, entry = heapq.heappop(queue)
        taken[entry.stage] += 1
        if entry.prize is not None:
            outcome.winner = entry
        elif taken[entry.stage] > most.get(entry.stage, taken[entry.stage]):
            outcome.losers.append(entry)
        else:
            for successor in _advanced(entry):
                heapq.heappush(queue, (successor.score, next(serial), successor))
            outcome.losers += [entry] * bool(entry.refusal)
    outcome.losers += [entry for *_, entry in sorted(queue)]
    return outcome


def _advanced(entry: Entry[Prize]) -> list[Entry[Prize]]:
    try:
        return list(entry.advance())
    except NomogramError as error:
        entry.refusal = error
    except LinAlgError:
        entry.refusal = NomogramError("its scales are degenerate")
    return []
