"""Make the sheets of one spec; or refuse, with a way out that has been tried."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nomogram.errors import NomogramError, NoRoomError, UnmetWishError, listed
from nomogram.formula.conditioning import influences, least_error
from nomogram.pipeline.contest import Outcome
from nomogram.pipeline.proving import MisreadError, Plate
from nomogram.pipeline.stages import QUICK, THOROUGH, TRIAL, Candidates
from nomogram.pipeline.tails import Ranges, without_tails
from nomogram.sheet.style import Style
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

_LARGER_PAPERS = 3
_HANDY_MM = 440  # A3 and tabloid; a set of sheets serves better than a larger one
_BLOT = 0.25  # the eye error past which part of a sheet says nothing
_WORTH_CLIPPING = 0.5
_CALMER = 0.9  # of the formula's own touchiness: with more left, it was no tail that was clipped
_THIRDS = np.array([0.0, 0.5, 1.0])


class Press:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.candidates = spec, Candidates(spec)
        self.domain = self.candidates.domain.whole or self.candidates.domain
        self.can_be_split = self.domain.system.freedom > 2  # into a sheet for each value of one

    def plate(self, style: Style) -> Plate:
        outcome = self.candidates.compete(style, THOROUGH)
        clippings = self.candidates.clippings
        if _is_blot(outcome) and (ranges := without_tails(self.candidates.domain)):
            with suppress(NomogramError):
                if better := self._clipped(ranges, style, outcome):
                    outcome = better
                    clippings = clippings + [
                        f"no scale can follow the tail of {n}, so it is clipped to {a:g}..{b:g}"
                        for n, (a, b) in ranges.items()
                    ]
        if outcome.winner and outcome.winner.prize:
            return outcome.winner.prize._replace(
                rivals=list(_results(outcome)), clippings=clippings
            )
        refusals = _refusals(outcome)
        refusal = refusals[0] if refusals else NomogramError(self._no_chart())
        if not isinstance(refusal, UnmetWishError):  # which lists its own ways out
            refusal.args = (next(self._ways_out(refusal, refusals, style)),)
        raise refusal

    def _clipped(
        self, ranges: Ranges, style: Style, whole: Outcome[Plate]
    ) -> Outcome[Plate] | None:
        """The contest over these ranges, if they give a far better sheet."""
        clipped = Candidates(adjusted(self.candidates.spec, ranges=ranges))
        if self.can_be_split and not whole.winner:
            before, after = (least_error(c.domain, 1e-3) for c in (self.candidates, clipped))
            if after > _CALMER * before:
                return None
        best = whole.winner.score if whole.winner else np.inf
        again = clipped.compete(style, QUICK)
        return again if again.winner and again.winner.score < _WORTH_CLIPPING * best else None

    def _no_chart(self) -> str:
        if self.domain.system.freedom == 1:
            return "neither variable is a function of the other that a scale can follow"
        kind = "" if self.spec.construction == "auto" else f"{self.spec.construction} "
        return f"this has no {kind}alignment chart"

    def _ways_out(
        self, reason: NomogramError, refusals: list[NomogramError], style: Style
    ) -> Iterator[str]:
        for index, paper in enumerate(style.paper.larger()[:_LARGER_PAPERS]):
            has_no_room = any(isinstance(refusal, NoRoomError) for refusal in refusals[:3])
            is_unwieldy = index and max(paper.width_mm, paper.height_mm) > _HANDY_MM
            if not has_no_room or (
                self.can_be_split and (is_unwieldy or _is_far_out(refusals[-1]))
            ):
                break
            outcome = self.candidates.compete(replace(style, paper=paper), TRIAL)
            refusals = _refusals(outcome)
            if outcome.winner:
                yield (
                    f"{style.paper.name} is too small for this chart ({reason}); "
                    f"the smallest size that will do is {paper.name}"
                )
        for advice, changes in self._changes(reason):
            try:
                if Candidates(adjusted(self.spec, **changes)).compete(style, TRIAL).winner:
                    yield f"{reason}. {advice}"
            except NomogramError:
                continue
        yield f"{reason}. Narrower ranges and fewer variables were tried too, in vain"

    def _changes(self, reason: NomogramError) -> Iterator[tuple[str, dict[str, object]]]:
        """What to advise, and the settings that try it."""
        domain, weights = self.candidates.domain, influences(self.candidates.domain)
        if self.spec.construction != "auto":
            yield "It can be drawn with --construction auto", {"construction": "auto"}
        names = sorted(domain.bases[0], key=weights.__getitem__)
        for count in range(1, len(names) - 1):
            middles = {n: _round(domain.spans[n].at(0.5)) for n in names[:count]}
            values = ",".join(f"{_round(v):g}" for v in domain.spans[names[0]].at(_THIRDS))
            held = "".join(f" --set {name}={middles[name]:g}" for name in names[1:count])
            advice = f"Draw a sheet for each value of {names[0]}: --each {names[0]}={values}{held}"
            yield advice, {"constants": middles}
        worst = {}
        if isinstance(reason, MisreadError) and reason.verification.checks:
            worst = dict(reason.verification.worst.worst_at)
        cuts = [(names[-1:], 0.4), (names, 0.4), (names, 0.15)]  # which, and the share that is kept
        for some, kept in cuts[len(names) == 1 or _is_wild(reason) :]:
            ranges = {}
            for name in some:
                span = domain.spans[name]
                start = (1 - kept) * (span.share(worst[name]) < 0.5 if name in worst else 0.5)
                ranges[name] = tuple(_round(span.at(start + share), 3) for share in (0, kept))
            flags = " ".join(f"--range {n}={low:g}..{high:g}" for n, (low, high) in ranges.items())
            yield (
                f"Narrow the range of {listed(some)}: {flags} can be drawn",
                {"ranges": ranges},
            )


def _refusals(outcome: Outcome[Plate]) -> list[NomogramError]:
    return [loser.refusal for loser in outcome.losers if loser.refusal]


def _is_far_out(refusal: NomogramError) -> bool:
    return isinstance(refusal, MisreadError) and refusal.verification.chart_error > _BLOT


def _is_wild(refusal: NomogramError) -> bool:
    """One narrower range seldom mends more than a want of room or a small error."""
    return _is_far_out(refusal) or not isinstance(refusal, NoRoomError | MisreadError)


def _is_blot(outcome: Outcome[Plate]) -> bool:
    plate = outcome.winner and outcome.winner.prize
    return not plate or plate.verification.eye_error > _BLOT


def _round(value: object, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _results(outcome: Outcome[Plate]) -> Iterator[str]:
    """Each candidate once, as far as it got."""
    verdicts = {
        "not constructed": "could not win, so was not constructed",
        "constructed": "could not win, so was not laid out",
        "weighed": "could not win, so was not laid out",
        "sketched": "scored more",
        "laid out": "scored more",
        "proved": "scored more once it was read",
    }
    named = set()
    for entry in filter(None, (outcome.winner, *outcome.losers)):
        if entry.name not in named:
            named |= {entry.name, entry.name.partition(":")[0]}  # and its construction
            is_bound = entry.stage in ("not constructed", "constructed", "weighed")
            is_passed = outcome.winner and entry.score < outcome.winner.score
            verdict = (
                "drawn"
                if entry is outcome.winner
                else entry.refusal
                or (
                    "was passed over, as its like had fared worse"
                    if is_passed
                    else verdicts[entry.stage]
                )
            )
            score = f"{100 * entry.score:.{int(entry.score < 1)}f}"
            yield f"{'≥ ' * is_bound + score:>9}  {entry.name}; {verdict}"
