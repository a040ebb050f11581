"""Make the sheets of one spec; or refuse, with a way out that has been tried."""

from functools import cached_property

from nomogram.errors import NomogramError, listed
from nomogram.formula.conditioning import least_errors
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.refusals import refusal_for
from nomogram.pipeline.render import BLOT, ProvedSheet
from nomogram.pipeline.report import candidates_of
from nomogram.pipeline.search import QUICK, Outcome, search
from nomogram.pipeline.tails import Ranges, without_second_answers, without_tails
from nomogram.sheet.style import Style
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

_WORTH_CLIPPING = 0.5  # of the error, times the work, over the whole ranges
_CALMER = 0.9  # a true tail, once clipped, leaves at most this share of the least possible error


class SheetMaker:
    """Searches for a spec's sheet in any style, and clips its ranges where that is the way out."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.brief = Brief(spec)
        charted = self.brief.domain
        self.relaxed = charted.whole or charted  # the charted formula, with its undrawn names
        self.domain = charted.literal or self.relaxed  # the formula as written, with caps and steps

    @cached_property
    def cut_off(self) -> Ranges:
        """What is left of a range whose end would give the spec's main problem two answers."""
        if not self.spec.given or self.brief.domain.system.freedom < 3:
            return {}
        return without_second_answers(self.brief.domain, self.brief.problems[0])

    @cached_property
    def drawn(self) -> Brief:
        """The brief without the end of a range that is cut off."""
        if not self.cut_off:
            return self.brief
        return Brief(adjusted(self.brief.spec, ranges=self.cut_off))

    def sheet(self, style: Style) -> ProvedSheet:
        proved, outcome = self._searched(style)
        if not proved:
            raise refusal_for(self.spec, self.drawn, style, outcome)
        return proved

    def sheet_if_any(self, style: Style) -> ProvedSheet | None:
        """As `sheet`, but with None for a refusal, which saves seeking a way out."""
        return self._searched(style)[0]

    def _searched(self, style: Style) -> tuple[ProvedSheet | None, Outcome]:
        brief = self.drawn
        outcome = search(brief, style)
        clippings = self.brief.clippings + [
            f"{name} is drawn from {low:g} to {high:g} only: beyond that, "
            f"{listed(brief.problems[0])} give two values of it"
            for name, (low, high) in self.cut_off.items()
        ]
        is_blot = not outcome.winner or outcome.winner.rating.error > BLOT
        ranges = without_tails(brief.domain) if is_blot else {}
        if ranges and (better := self._clipped(ranges, style, outcome)):
            outcome = better
            clippings = clippings + [
                f"no scale can follow the tail of {name}, so it is clipped to {low:g}..{high:g}"
                for name, (low, high) in ranges.items()
            ]
        if not outcome.winner or not outcome.winner.sheet:
            return None, outcome
        proved = outcome.winner.sheet._replace(rivals=candidates_of(outcome), clippings=clippings)
        return proved, outcome

    def _clipped(self, ranges: Ranges, style: Style, whole: Outcome) -> Outcome | None:
        """The search over these ranges, if they give a far better sheet."""
        try:
            clipped = Brief(adjusted(self.drawn.spec, ranges=ranges))
            # With more variables there is another way out: a sheet for each value of one.
            is_calmer = _least_error(clipped) <= _CALMER * _least_error(self.drawn)
            if not whole.winner and self.domain.system.freedom > 2 and not is_calmer:
                return None
            again = search(clipped, style, QUICK)
        except NomogramError:
            return None
        if not again.winner:
            return None
        if not whole.winner:
            return again
        before, after = whole.winner.rating, again.winner.rating
        is_better = after.error * after.work < _WORTH_CLIPPING * before.error * before.work
        return again if is_better else None


def _least_error(brief: Brief) -> float:
    errors = least_errors(brief.domain, brief.problems)
    return max(errors[givens] for givens in brief.problems)
