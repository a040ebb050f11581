"""Make the sheets of one spec: settle its ranges, then search; or refuse, with a way out."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from nomogram.errors import NomogramError
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.forecast import best_case
from nomogram.pipeline.liking import departures_from
from nomogram.pipeline.pinned import pinned
from nomogram.pipeline.refusals import refusal_for
from nomogram.pipeline.render import ProvedSheet
from nomogram.pipeline.report import candidates_of
from nomogram.pipeline.search import QUICK, Outcome, search
from nomogram.pipeline.tails import Clipping, second_answers, tails, touchy_ends
from nomogram.pipeline.ways import LIKED
from nomogram.plan import Plan
from nomogram.sheet.style import Style
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

if TYPE_CHECKING:
    from nomogram.pipeline.device import ProvedDevice

_CALMER = 0.7  # the share of the least error that must be left, for a clipping to be worth trying


class SheetMaker:
    """Searches for a spec's sheet in any style, keeping the look of `like` if that is given."""

    def __init__(self, spec: Spec, like: Plan | None = None) -> None:
        self.spec = spec
        self.brief = Brief(spec, like)
        charted = self.brief.domain
        self.relaxed = charted.whole or charted  # the charted formula, with its undrawn names
        self.domain = charted.literal or self.relaxed  # the formula as written, with caps and steps

    @cached_property
    def clippings(self) -> list[Clipping]:
        """The ends of ranges that no sheet shows."""
        if not self.spec.clip:
            return []
        brief = self.brief
        # Every cell of a table is meant to be read.
        found = [] if self.spec.table else list(tails(brief.domain, brief.problems[0]))
        if self.spec.given and brief.freedom >= 3 and not found:
            found += second_answers(brief.domain, brief.problems[0])
        return found

    @cached_property
    def drawn(self) -> Brief:
        """The brief with its ranges settled."""
        return self._clipped(self.clippings) if self.clippings else self.brief

    def _clipped(self, clippings: Sequence[Clipping]) -> Brief:
        ranges = {each.name: (each.low, each.high) for each in clippings}
        return Brief(adjusted(self.brief.spec, ranges=ranges), self.brief.like)

    def sheet(self, style: Style) -> ProvedSheet:
        outcome = search(self.drawn, style)
        if proved := self._with_notices(outcome, self.clippings) or self._calmer_sheet(style):
            return proved
        raise refusal_for(self.spec, self.drawn, style, outcome)

    def device(self, style: Style) -> "ProvedDevice":
        from nomogram.pipeline.device import proved_device

        notices = [*self.brief.clippings, *(clipping.notice for clipping in self.clippings)]
        return proved_device(self.drawn, style, notices)

    def sheet_if_any(self, style: Style) -> ProvedSheet | None:
        """As `sheet`, but with None for a refusal, which saves seeking a way out."""
        return self._with_notices(search(self.drawn, style), self.clippings)

    def _calmer_sheet(self, style: Style) -> ProvedSheet | None:
        """In place of a refusal: the sheet without the touchy ends, if those are what spoils it."""
        drawn = self.drawn
        ends = list(touchy_ends(drawn.domain, drawn.problems[0])) if self.spec.clip else []
        if not ends:
            return None
        clippings = [*self.clippings, *ends]
        try:
            calmer = self._clipped(clippings)
        except NomogramError:  # the other ranges leave nothing of these
            return None
        if best_case(calmer, style).error > _CALMER * best_case(drawn, style).error:
            return None
        return self._with_notices(search(calmer, style, QUICK), clippings)

    def _with_notices(self, outcome: Outcome, clippings: Sequence[Clipping]) -> ProvedSheet | None:
        if not outcome.winner or not outcome.winner.sheet:
            return None
        proved, refusal = outcome.winner.sheet, ""
        if outcome.winner.way.preference != LIKED:
            liked = (each for each in outcome.others if each.way.preference == LIKED)
            refusal = next((str(each.refusal) for each in liked if each.refusal), "")
        notices = [
            *self.brief.clippings,
            *(clipping.notice for clipping in clippings),
            *departures_from(self.brief.like, proved, refusal),
        ]
        return pinned(proved._replace(rivals=candidates_of(outcome), notices=notices))
