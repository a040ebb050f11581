"""The search for a plan: a funnel of fixed widths, run once for each round of constructions."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from numpy.linalg import LinAlgError

from nomogram.errors import NomogramError, TextError
from nomogram.geometry.work import LEVEL_MOVE
from nomogram.pipeline import stages
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.forecast import best_case
from nomogram.pipeline.render import BLOT, is_for_want_of_room
from nomogram.pipeline.rounds import ROUNDS, Round
from nomogram.pipeline.rule import Rating, beats, least_work, ranked
from nomogram.pipeline.stages import Candidate, Progress
from nomogram.sheet.style import Style

Stage = Callable[[Brief, Style, Candidate], list[Candidate]]


class Widths(NamedTuple):
    """How many candidates of a round may take each step. They bound the time."""

    estimated: int
    laid_out: int
    widened: int  # laid out again, with the outer scales at the edges of the paper
    proved: int
    made_roomier: int  # laid out again with wider margins, after their numbers found no room
    any_will_do: bool = False  # the search ends with the first sheet that is proved


THOROUGH = Widths(estimated=16, laid_out=4, widened=2, proved=3, made_roomier=2)
QUICK = Widths(estimated=8, laid_out=2, widened=0, proved=2, made_roomier=1)
ANY_SHEET = QUICK._replace(any_will_do=True)
_FAR_COARSER = 5.0  # times the least error that the formula allows
_AMPLY = 0.8  # of the accuracy: a chart within this is not worth bettering by a little
_ROUGHLY = 1.2  # an estimate may be so much too high
_FAILURES_OF_A_KIND = 3  # after so many, the rest of that kind come last


class Outcome(NamedTuple):
    winner: Candidate | None  # it has the plan, and the sheet that proved it
    others: Sequence[Candidate]  # each as far as it got
    passed_over: Sequence[str]  # the rounds that could not win


def search(brief: Brief, style: Style, widths: Widths = THOROUGH) -> Outcome:
    funnel = _Funnel(brief, style, widths)
    passed_over = []
    for round_ in ROUNDS[brief.spec.construction]:
        if brief.domain.system.freedom not in round_.freedoms:
            continue
        if not funnel.needs(round_):
            passed_over.append(round_.name)
            continue
        funnel.enter(stages.enumerated(brief, round_), round_)
        constructed = funnel.waiting(Progress.CONSTRUCTED, round_)
        funnel.step(stages.estimated, constructed, widths.estimated)
        stopped_early = _lay_out_and_prove(funnel, round_, stop_at_ample=True)
        if stopped_early and not (funnel.winner and funnel.is_ample(funnel.winner)):
            _lay_out_and_prove(funnel, round_, stop_at_ample=False)
        if funnel.winner and round_.is_asked_for:
            break
    return Outcome(funnel.winner, funnel.others, passed_over)


def _lay_out_and_prove(funnel: "_Funnel", round_: Round, stop_at_ample: bool) -> bool:
    """Whether it stopped early, to prove the first chain that promised to read amply."""
    widths, estimated = funnel.widths, funnel.waiting(Progress.ESTIMATED, round_)
    plans = funnel.step(stages.laid_out, estimated, widths.laid_out, stop_at_ample)
    stopped_early = stop_at_ample and any(map(funnel.is_ample_chain, plans))
    plans = funnel.ranked(funnel.step(stages.widened, plans, widths.widened, stop_at_ample) + plans)
    funnel.step(stages.proved, plans, widths.proved)
    plans = funnel.step(stages.made_roomier, funnel.crowded(plans), widths.made_roomier)
    funnel.step(stages.proved, plans, widths.made_roomier)
    return stopped_early


class _Funnel:
    """Keeps the best sheet so far, and the last that is known of every other candidate."""

    def __init__(self, brief: Brief, style: Style, widths: Widths) -> None:
        self.brief, self.style, self.widths = brief, style, widths
        self.accuracy = style.accuracy_for(brief.spec)
        # In the round for a blot every candidate is laid out, since a better one may still fail.
        self.is_last_chance = False
        self.winner: Candidate | None = None
        self.latest: dict[tuple[str, int], Candidate] = {}
        self.likenesses: dict[object, tuple[str, int]] = {}

    @property
    def others(self) -> list[Candidate]:
        won = self.winner.key if self.winner else None
        return self.ranked(each for key, each in self.latest.items() if key != won)

    def ranked(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        return ranked(candidates, lambda candidate: candidate.rating, self.accuracy)

    def needs(self, round_: Round) -> bool:
        if round_.is_for_a_blot:
            return self.widths == THOROUGH and (not self.winner or self.winner.rating.error > BLOT)
        if round_.is_last_resort and self.winner and self.winner.rating.error <= self.accuracy:
            return False
        return not self.winner or self.could_win(best_case(self.brief, self.style, round_))

    def could_win(self, rating: Rating) -> bool:
        if not self.winner:
            return True
        return not self.widths.any_will_do and beats(rating, self.winner.rating, self.accuracy)

    def enter(self, candidates: Iterable[Candidate], round_: Round) -> None:
        self.is_last_chance = round_.is_for_a_blot
        for candidate in candidates:
            self.latest.setdefault(candidate.key, candidate)

    def waiting(self, progress: Progress, round_: Round) -> list[Candidate]:
        """The candidates that have come so far and that the round admits, the best first.

        A candidate that is far coarser than the formula requires waits for the last usual round.
        An estimate may prove too hopeful, so second place goes to the candidate that would win if
        no sheet reads well enough.
        """
        most_work = least_work(self.brief.domain.system.freedom) + round_.most_work
        if self.brief.domain.alternatives:
            most_work += LEVEL_MOVE  # to a bank of results
        usual_rounds = [r for r in ROUNDS[self.brief.spec.construction] if not r.is_for_a_blot]
        if round_.is_asked_for or round_.is_for_a_blot or round_ == usual_rounds[-1]:
            most_error = math.inf
        else:
            most_error = max(BLOT, _FAR_COARSER * best_case(self.brief, self.style, round_).error)
        admitted = [
            each
            for each in self.latest.values()
            if each.progress == progress
            and not each.refusal
            and each.rating.work <= most_work
            and not each.rating.error > most_error  # so an error that is NaN is admitted
        ]
        admitted = ranked(admitted, lambda each: each.rating, _ROUGHLY * self.accuracy)
        if progress == Progress.ESTIMATED and admitted:
            fallback = min(admitted, key=lambda each: each.rating.error * each.rating.work)
            if fallback.rating.work < admitted[0].rating.work:
                others = [each for each in admitted[1:] if each is not fallback]
                return [admitted[0], fallback, *others]
        return admitted

    def crowded(self, plans: Iterable[Candidate]) -> list[Candidate]:
        """The plans that failed in a way that more room for their numbers might mend."""
        latest = (self.latest[key] for key in dict.fromkeys(plan.key for plan in plans))
        return [each for each in latest if each.refusal and is_for_want_of_room(each.refusal)]

    def step(
        self, stage: Stage, candidates: Sequence[Candidate], width: int, stop_at_ample: bool = False
    ) -> list[Candidate]:
        """What the stage makes of the first candidates that could win; the best first."""
        results: list[Candidate] = []
        taken = 0
        failed = Counter(each.geometry.kind for each in self.latest.values() if each.has_failed)
        in_turn = _varied(candidates, width)
        in_turn.sort(key=lambda each: failed[each.geometry.kind] >= _FAILURES_OF_A_KIND)
        for candidate in in_turn:
            if taken == width or (stop_at_ample and any(map(self.is_ample_chain, results))):
                break
            if self.could_win(candidate.rating) and not self.is_outdone(candidate, results):
                taken += 1
                results += self.advanced(stage, candidate)
        return self.ranked(results)

    def is_outdone(self, candidate: Candidate, results: Sequence[Candidate]) -> bool:
        """Whether the step would be wasted on it, given the `results` of the step so far."""
        if candidate.progress == Progress.CONSTRUCTED:
            return self.is_a_repeat(candidate)
        if self.is_last_chance:
            return False
        winner = self.winner
        if candidate.progress == Progress.LAID_OUT:  # one ample layout of a chart is enough
            return bool(winner and winner.key == candidate.key and self.is_ample(winner))
        if winner and winner.at_best and self.is_ample_chain(winner):
            # Chains lose about alike in being laid out, so their best cases may be compared.
            return not beats(candidate.rating, winner.at_best, self.accuracy)
        laid_out = (result for result in results if result.has_been_laid_out)
        return any(beats(other.rating, candidate.rating, self.accuracy) for other in laid_out)

    def is_ample(self, candidate: Candidate) -> bool:
        return candidate.rating.overall <= _AMPLY * self.accuracy

    def is_ample_chain(self, candidate: Candidate) -> bool:
        """Whether it has several moves, reads amply, and has no line that crosses in vain."""
        # A stray crossing is the only work that a layout adds to the estimate.
        has_no_strays = candidate.at_best and candidate.rating.work == candidate.at_best.work
        is_chain = candidate.geometry.has_several_moves
        return bool(has_no_strays) and is_chain and self.is_ample(candidate)

    def is_a_repeat(self, candidate: Candidate) -> bool:
        """Whether another construction has given the same chart."""
        try:
            likeness = candidate.geometry.likeness
        except NomogramError:  # its curves cannot be had, and the next step will say so
            return False
        return self.likenesses.setdefault(likeness, candidate.key) != candidate.key

    def advanced(self, stage: Stage, candidate: Candidate) -> list[Candidate]:
        """What the stage makes of one candidate. A refusal is noted, and gives nothing."""
        try:
            made = stage(self.brief, self.style, candidate)
        except TextError:  # no other chart can set that text either
            raise
        except NomogramError as error:
            self.note(candidate._replace(refusal=error))
            return []
        except LinAlgError:
            self.note(candidate._replace(refusal=NomogramError("its scales are degenerate")))
            return []
        if made:
            self.note(self.ranked(made)[0])
        return made

    def note(self, candidate: Candidate) -> None:
        known = self.latest[candidate.key]
        if candidate.sheet or not known.sheet:
            self.latest[candidate.key] = candidate
        if candidate.sheet and self.could_win(candidate.rating):
            self.winner = candidate


def _varied(candidates: Sequence[Candidate], width: int) -> list[Candidate]:
    """Charts of one variety tend to fail alike, so past half the width they wait for others."""
    first: list[Candidate] = []
    later: list[Candidate] = []
    counts: Counter[str] = Counter()
    for candidate in candidates:
        counts[candidate.variety] += 1
        if counts[candidate.variety] <= (width + 1) // 2:
            first.append(candidate)
        else:
            later.append(candidate)
    return first + later
