"""The search: always take the most promising candidate one step further, until that is a sheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from numpy.linalg import LinAlgError

from nomogram.errors import NomogramError, TextError
from nomogram.geometry.stubs import has_stub
from nomogram.pipeline import stages
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.rule import first_by_the_rule
from nomogram.pipeline.stages import Candidate, Progress, Untried
from nomogram.sheet.style import Style


class Effort(NamedTuple):
    """How many candidates may be estimated, laid out and drawn. This bounds the time."""

    of_a_construction: tuple[int, int, int]
    in_all: tuple[int, int, int]


THOROUGH = Effort(of_a_construction=(16, 5, 3), in_all=(60, 14, 8))
QUICK = Effort(of_a_construction=(8, 2, 1), in_all=(24, 4, 2))
_WITH_NO_SHEET = 1.6  # times its share, which a construction may take until some sheet is drawn


class Outcome(NamedTuple):
    winner: Candidate | None
    others: Sequence[Candidate]  # each as far as it got
    untried: Sequence[Untried]  # the constructions that could not win


def search(
    brief: Brief, style: Style, effort: Effort = THOROUGH, until: Progress = Progress.PROVED
) -> Outcome:
    """Each step rates a candidate less hopefully, so the first to get so far is the best."""
    accuracy = style.accuracy_for(brief.spec)
    waiting: list[Untried | Candidate] = [*stages.untried(brief, style)]
    set_aside: list[Candidate] = []
    budget = _Budget(effort)
    while waiting:
        best = first_by_the_rule(waiting, accuracy)
        waiting.remove(best)
        if isinstance(best, Untried):
            waiting += stages.constructed(brief, style, best)
        elif best.progress >= until and not best.refusal:
            others = [each for each in waiting if isinstance(each, Candidate)]
            untried = [each for each in waiting if isinstance(each, Untried)]
            return Outcome(best, [*others, *set_aside], untried)
        elif best.refusal or not budget.pays_for(best, any(map(_is_a_sheet, waiting))):
            set_aside.append(best)
        else:
            waiting += _advanced(brief, style, best)
    return Outcome(None, set_aside, [])


def _is_a_sheet(entry: Untried | Candidate) -> bool:
    return isinstance(entry, Candidate) and entry.sheet is not None


def _advanced(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """What the next step makes of a candidate; or the same one, with the reason for its refusal."""
    try:
        return stages.NEXT_STEP[candidate.progress](brief, style, candidate)
    except TextError:  # no other chart can set that text either
        raise
    except NomogramError as error:
        return [replace(candidate, refusal=error)]
    except LinAlgError:
        return [replace(candidate, refusal=NomogramError("its scales are degenerate"))]


class _Budget:
    def __init__(self, effort: Effort) -> None:
        self.effort = effort
        self.steps: Counter[Progress] = Counter()
        self.steps_by_construction: Counter[tuple[str, bool, Progress]] = Counter()
        self.charts: set[object] = set()

    def pays_for(self, candidate: Candidate, has_a_sheet: bool) -> bool:
        """Whether the candidate may take its next step, which is then counted."""
        step = candidate.progress
        # Charts with a stub often fail together, and must not spend the share of those without.
        own = candidate.way.construction, has_stub(candidate.geometry), step
        is_its_only_chance = not has_a_sheet and not self.steps_by_construction[own]
        if self.steps[step] >= self.effort.in_all[step] and not is_its_only_chance:
            return False
        share = self.effort.of_a_construction[step] * (1 if has_a_sheet else _WITH_NO_SHEET)
        if self.steps_by_construction[own] >= share:
            return False
        if step == Progress.CONSTRUCTED and self._is_a_repeat(candidate):
            return False
        self.steps[step] += 1
        self.steps_by_construction[own] += 1
        return True

    def _is_a_repeat(self, candidate: Candidate) -> bool:
        """Whether another construction has given the same chart."""
        try:
            likeness = candidate.geometry.likeness
        except NomogramError:  # its curves cannot be had, and the next step will say so
            return False
        is_known = likeness in self.charts
        self.charts.add(likeness)
        return is_known
