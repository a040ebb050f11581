"""One contest. Whatever may still score least is taken one stage further, until it is a sheet."""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from numpy.linalg import LinAlgError

from nomogram.errors import NomogramError, NoRoomError, TextError

Prize = TypeVar("Prize")
_ONE_KIND = 0.4  # the most of a stage's turns that one kind may take
_IF_CHEAP = 1.5  # times the turns, so that a plain chart is still tried when all else has failed
_SETBACKS = 3  # refusals after which, with a sheet in hand, nothing costly is tried
_HOPELESS = 20.0  # times the score of a refused one: nothing costly is worth trying in its place
_USELESS = 20.0  # a score at which nobody could read the sheet
# Candidates of one kind fare alike, so each that is tried makes the rest less worth trying.
_AFTER_TRIAL = 1.06
_AFTER_SETBACK = 1.3
_AFTER_FAULT = 2.5  # more room, or another layout, seldom mends a chart that reads wrong


class Effort(NamedTuple):
    """What bounds the time."""

    most: Mapping[str, int]  # how many entries may go on from each stage
    # The scores of refused entries add up to this, so a poorer chart gets fewer tries.
    patience: float = math.inf
    explains: bool = False  # a useless sheet is made too, to say how far out it is
    takes_any: bool = False  # the first sheet that is proved will do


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
    is_cheap: bool = False
    is_venture: bool = False  # its refusal says nothing of its like, and costs them no turn
    fallbacks: Sequence["Entry[Prize]"] = ()  # they enter only if it is refused


@dataclass
class Outcome(Generic[Prize]):
    winner: Entry[Prize] | None = None
    losers: list[Entry[Prize]] = field(default_factory=list)  # the best first


def contest(entries: Iterable[Entry[Prize]], effort: Effort) -> Outcome[Prize]:
    serial, record, outcome = itertools.count(), _Record(effort), Outcome[Prize]()
    queue = sorted((entry.score, next(serial), entry) for entry in entries)
    while queue and not outcome.winner:
        rank, _, entry = heapq.heappop(queue)
        if (due := record.rank(entry)) > rank:
            heapq.heappush(queue, (due, next(serial), entry))
        elif entry.prize is not None:
            outcome.winner = entry
        elif not record.has_turn(entry):
            outcome.losers.append(entry)
        else:
            for successor in (successors := _advanced(entry)):
                heapq.heappush(queue, (successor.score, next(serial), successor))
                outcome.winner = successor if effort.takes_any and successor.prize else None
            outcome.losers += [entry] * bool(entry.refusal)
            record.note(entry, max((s.score for s in successors if s.prize), default=0))
    outcome.losers += [entry for *_, entry in sorted(queue)]
    return outcome


class _Record:
    """What has been tried, and how it fared."""

    def __init__(self, effort: Effort) -> None:
        self.effort, self.turns, self.is_served = effort, Counter[object](), False
        self.setbacks: list[float] = []  # the scores of those refused
        self.doubts: defaultdict[object, float] = defaultdict(lambda: 1.0)

    def rank(self, entry: Entry[Prize]) -> float:
        likenesses = entry.name, (entry.stage, entry.name), (entry.stage, entry.kind)
        return entry.score * math.prod(self.doubts[like] for like in likenesses if not entry.prize)

    def has_turn(self, entry: Entry[Prize]) -> bool:
        limit = self.effort.most.get(entry.stage, math.inf)
        turns = self.turns[entry.stage]
        if not entry.kind:
            return turns < limit * (_IF_CHEAP if entry.is_cheap else 1)
        if self.turns[entry.stage, entry.kind] >= _ONE_KIND * limit:
            return False
        if entry.score > _USELESS and (self.setbacks or not self.effort.explains):
            return False
        if entry.is_cheap:
            return turns < _IF_CHEAP * limit
        return not (
            turns >= limit
            or entry.score > _HOPELESS * min(self.setbacks, default=math.inf)
            or sum(self.setbacks) >= self.effort.patience
            or (self.is_served and len(self.setbacks) >= _SETBACKS)
        )

    def note(self, entry: Entry[Prize], proved: float) -> None:
        """`proved` is the score of its sheet, if it made one."""
        if entry.is_venture and entry.refusal:
            return
        if is_let_down := proved > entry.score:  # its other layouts will be let down as far
            self.doubts[entry.name] *= max(proved / entry.score / _AFTER_SETBACK, 1)
        self.turns.update([entry.stage, (entry.stage, entry.kind)])
        if entry.kind:
            doubt = _AFTER_SETBACK if entry.refusal or is_let_down else _AFTER_TRIAL
            self.doubts[entry.stage, entry.name] *= doubt
            is_slight = entry.is_cheap and entry.refusal
            self.doubts[entry.stage, entry.kind] *= _AFTER_TRIAL if is_slight else doubt
        self.is_served |= proved > 0
        if entry.refusal and entry.kind:
            self.setbacks.append(entry.score)
            self.doubts[entry.name] *= 1 if isinstance(entry.refusal, NoRoomError) else _AFTER_FAULT


def _advanced(entry: Entry[Prize]) -> list[Entry[Prize]]:
    try:
        return list(entry.advance())
    except TextError:
        raise
    except NomogramError as error:
        entry.refusal = error
    except LinAlgError:
        entry.refusal = NomogramError("its scales are degenerate")
    return list(entry.fallbacks)
