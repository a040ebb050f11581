"""One contest. Whatever may still score least is taken one stage further, until it is a sheet."""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from numpy.linalg import LinAlgError

from nomogram.errors import NomogramError, NoRoomError

Prize = TypeVar("Prize")
# Candidates of one kind fare alike, so each that is tried makes the rest less worth trying.
_ONE_KIND = 0.4
_AFTER_TRIAL = 1.06
_AFTER_REFUSAL = 1.3
_AFTER_FAULT = 2.5  # more room, or another layout, seldom mends a chart that reads wrong
_HOPELESS = 20.0  # times the score of one that was refused: no one would want it in its place


@dataclass(eq=False)
class Entry(Generic[Prize]):
    """`score` is the least that it is expected to come to. A finished entry has a `prize`."""

    name: str
    stage: str
    score: float
    advance: Callable[[], Iterable["Entry[Prize]"]] = tuple
    prize: Prize | None = None
    refusal: NomogramError | None = None
    kind: str = ""


@dataclass
class Outcome(Generic[Prize]):
    winner: Entry[Prize] | None = None
    losers: list[Entry[Prize]] = field(default_factory=list)  # the best first


def contest(entries: Iterable[Entry[Prize]], most: Mapping[str, int]) -> Outcome[Prize]:
    """`most` says how many entries may go on from each stage, which bounds the time.

    No one kind may take more than its part of those.
    """
    serial, taken, outcome = itertools.count(), Counter[object](), Outcome[Prize]()
    queue = sorted((entry.score, next(serial), entry) for entry in entries)
    doubts: defaultdict[tuple[str, str], float] = defaultdict(lambda: 1.0)  # by stage and likeness
    faulted: defaultdict[str, float] = defaultdict(lambda: 1.0)
    while queue and not outcome.winner:
        rank, _, entry = heapq.heappop(queue)
        likenesses = (entry.stage, entry.name), (entry.stage, entry.kind)
        doubt = math.prod(doubts[like] for like in likenesses) * faulted[entry.name]
        if (due := entry.score * doubt) > rank:
            heapq.heappush(queue, (due, next(serial), entry))
            continue
        limit = most.get(entry.stage, math.inf)
        share = _ONE_KIND if entry.kind else 1
        is_due = taken[entry.stage] < limit and taken[likenesses[1]] < share * limit
        refused = (loser.score for loser in outcome.losers if loser.refusal and loser.score)
        is_due &= entry.score <= _HOPELESS * min(refused, default=math.inf)
        taken.update([entry.stage, likenesses[1]] * is_due)
        if entry.prize is not None:
            outcome.winner = entry
        elif not is_due:
            outcome.losers.append(entry)
        else:
            for successor in (successors := _advanced(entry)):
                heapq.heappush(queue, (successor.score, next(serial), successor))
            outcome.losers += [entry] * bool(entry.refusal)
            is_let_down = any(s.prize and s.score > entry.score for s in successors)
            for like in likenesses if entry.kind else ():
                doubts[like] *= _AFTER_REFUSAL if entry.refusal or is_let_down else _AFTER_TRIAL
            if entry.refusal and not isinstance(entry.refusal, NoRoomError):
                faulted[entry.name] *= _AFTER_FAULT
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
