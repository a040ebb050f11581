"""Why no sheet was found, and the least change that is foreseen to give one."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError, NoRoomError, UnmetWishError, listed
from nomogram.formula.conditioning import influences
from nomogram.geometry.rounding import roundest
from nomogram.pipeline import stages
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.forecast import LooseFitError
from nomogram.pipeline.render import MisreadError
from nomogram.pipeline.search import QUICK, Outcome, search
from nomogram.sheet.style import Style
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

_LARGER_PAPERS = 3
_MOST_GIVENS = 7  # whose lines stand side by side on a usual paper
_LIKELY = 0.35  # a layout is foreseen to draw if its eye error, with its handicap, is under this,
_AT_EASE = 2.4  # and its handicap under this
_FAR_OUT = 0.25  # a chart error
_KEPT = 0.4  # the share of a range that is advised
_ENDS_AND_MIDDLE = ((0.0, 0.05), (0.4, 0.6), (0.95, 1.0))  # shares of a range


class _WayOut(NamedTuple):
    if_drawn: str  # the refusal, with its advice
    if_untried: str
    changes: dict[str, object]  # of the spec
    style: Style


def refusal_for(spec: Spec, brief: Brief, style: Style, outcome: Outcome) -> NomogramError:
    """Only the least change is tried. `spec` is the user's, whose ranges may have been clipped."""
    reason = _reason(brief, style, outcome)
    if isinstance(reason, UnmetWishError):  # which lists its own ways out
        return reason
    ways = _ways_out(brief, style, outcome, reason)
    least = next(ways, None)
    if least and _draws(spec, brief, least):
        reason.args = (least.if_drawn,)
        return reason
    further = next(ways, None)
    if brief.domain.alternatives and not (further and further.style.paper != style.paper):
        reason.args = (f"{reason}. These laws cannot share their scales: draw a sheet for each",)
    elif further:
        reason.args = (further.if_untried,)
    return reason


def _draws(spec: Spec, brief: Brief, way: _WayOut) -> bool:
    try:
        changed = Brief(adjusted(spec, **way.changes)) if way.changes else brief
        return bool(search(changed, way.style, QUICK).winner)
    except NomogramError:
        return False


def _refusals(outcome: Outcome) -> list[NomogramError]:
    """The candidates' refusals, those that got furthest first, but the hopeless last."""
    failed = sorted(outcome.others, key=lambda each: (each.rating.error > 1, -each.progress))
    return [other.refusal for other in failed if other.refusal]


def _reason(brief: Brief, style: Style, outcome: Outcome) -> NomogramError:
    if not (refusals := _refusals(outcome)):
        if brief.domain.system.freedom == 1:
            return NomogramError(
                "neither variable is a function of the other that a scale can follow"
            )
        kind = "" if brief.spec.construction == "auto" else f"{brief.spec.construction} "
        return NomogramError(f"this has no {kind}alignment chart")
    if isinstance(refusals[0], LooseFitError):
        loose = [other for other in outcome.others if isinstance(other.refusal, LooseFitError)]
        closest = min(loose, key=lambda candidate: candidate.geometry.misfit)
        return _measured(brief, style, closest)
    return refusals[0]


def _measured(brief: Brief, style: Style, loose: stages.Candidate) -> NomogramError:
    """Draw a loose fit after all, so that the refusal can say where it is worst."""
    assert loose.refusal
    try:
        candidate = replace(loose, eye=stages.eye_for(brief, style, loose.geometry))
        stages.proved(brief, style, stages.laid_out(brief, style, candidate)[0])
    except MisreadError as error:
        return error
    except (NomogramError, np.linalg.LinAlgError):
        pass
    return loose.refusal


def _ways_out(
    brief: Brief, style: Style, outcome: Outcome, reason: NomogramError
) -> Iterator[_WayOut]:
    """The least change first: another paper or construction, fewer variables, narrower ranges."""
    is_cramped = any(isinstance(each, NoRoomError) for each in _refusals(outcome)[:3])
    if is_cramped and brief.freedom <= _MOST_GIVENS and not _is_far_out(reason):
        yield from _larger_papers(brief, style, reason)
    if brief.spec.construction != "auto":
        flag, changes = "--construction auto", {"construction": "auto"}
        drawn, untried = f"It can be drawn with {flag}", f"Try {flag}"
        yield _WayOut(f"{reason}. {drawn}", f"{reason}. {untried}", dict(changes), style)
    weakest_first = sorted(brief.domain.bases[0], key=influences(brief.domain).__getitem__)
    if brief.freedom > 2:
        yield _holding(brief, style, reason, _to_hold(outcome, weakest_first))
    if ranged := [name for name in weakest_first if name not in brief.domain.named]:
        for kept in (_KEPT, _KEPT**2):
            yield _narrowing(brief, style, reason, ranged, kept)


def _larger_papers(brief: Brief, style: Style, reason: NomogramError) -> Iterator[_WayOut]:
    too_small = f"{style.paper.name} is too small for this chart ({reason})"
    for paper in style.paper.larger()[:_LARGER_PAPERS]:
        larger = replace(style, paper=paper)
        best = search(brief, larger, QUICK, until=stages.Progress.LAID_OUT).winner
        if best and best.rating.handicap < _AT_EASE and best.rating.error < _LIKELY:
            drawn = f"{too_small}; the smallest size that will do is {paper.name}"
            yield _WayOut(drawn, f"{too_small}; try {paper.name}", {}, larger)


def _to_hold(outcome: Outcome, weakest_first: list[str]) -> list[str]:
    """One given, or as many as leave room for the rest. First goes one that makes a net or grid."""
    best = max(outcome.others, key=lambda candidate: candidate.progress, default=None)
    lines = best.geometry.alignments if best else ()
    tangled = {
        name
        for line in lines
        if best and any(best.geometry.carriers[member].is_net for member in line.members)
        for name in best.geometry.names_in(line)
    }
    first = [name for name in weakest_first if name in tangled][:1]
    names = list(dict.fromkeys([*first, *weakest_first]))
    return names[: max(len(names) - _MOST_GIVENS, 1)]


def _holding(brief: Brief, style: Style, reason: NomogramError, names: list[str]) -> _WayOut:
    usual = {name: _usual_values(brief, name) for name in names}
    middles = {name: values[len(values) // 2] for name, values in usual.items()}
    flags = "--each " + shlex.quote(f"{names[0]}={','.join(usual[names[0]])}")
    flags += "".join(f" --set {shlex.quote(f'{name}={middles[name]}')}" for name in names[1:])
    advice = f"a sheet for each value of {names[0]}: {flags}"
    changes: dict[str, object] = {"constants": middles}
    return _WayOut(f"{reason}. Draw {advice}", f"{reason}. Try {advice}", changes, style)


def _narrowing(
    brief: Brief, style: Style, reason: NomogramError, names: list[str], kept: float
) -> _WayOut:
    worst = {}
    if isinstance(reason, MisreadError) and reason.verification.checks:
        worst = dict(reason.verification.worst.worst_at)
    ranges = {}
    for name in names:
        span, start = brief.domain.spans[name], (1 - kept) / 2
        if name in worst:  # keep the other end
            start = 1 - kept if span.share(worst[name]) < 0.5 else 0
        low, high = (
            roundest(span, max(end - kept / 10, 0), min(end + kept / 10, 1))
            for end in (start, start + kept)
        )
        ranges[name] = low, high
    flags = " ".join(f"--range {n}={low:g}..{high:g}" for n, (low, high) in ranges.items())
    advice = f"{reason}. Narrow the range of {listed(names)}"
    return _WayOut(
        f"{advice}: {flags} can be drawn", f"{advice}: try {flags}", {"ranges": ranges}, style
    )


def _usual_values(brief: Brief, name: str) -> list[str]:
    """Values for --each: the variable's choices, one of each step, or three from its range."""
    span, choices = brief.domain.spans[name], brief.spec.variables[name].choices
    if name in brief.domain.flats.steps:
        return [f"{step.typical:g}" for step in brief.domain.flats.steps[name]]
    names = [choice.name for choice in choices if span.holds(choice.value)]
    return names or [f"{roundest(span, start, end):g}" for start, end in _ENDS_AND_MIDDLE]


def _is_far_out(refusal: NomogramError) -> bool:
    return isinstance(refusal, MisreadError) and refusal.verification.chart_error > _FAR_OUT
