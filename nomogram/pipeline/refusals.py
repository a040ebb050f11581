"""Why no sheet was found, and a way out that has been tried."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from nomogram.errors import NomogramError, NoRoomError, UnmetWishError, listed
from nomogram.formula.conditioning import influences
from nomogram.pipeline import stages
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.forecast import LooseFitError
from nomogram.pipeline.render import MisreadError
from nomogram.pipeline.search import QUICK, Outcome, search
from nomogram.sheet.style import Style
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

# With the widths of each search, these bound the time that a refusal takes.
_LARGER_PAPERS = 3
_CHANGES = 4

_USUAL_MM = 300  # A4, which is worth trying whatever a smaller paper was refused for
_HANDY_MM = 440  # A3 and tabloid; a set of sheets serves better than a larger one
_FAR_OUT = 0.25  # a chart error
_ENDS_AND_MIDDLE = np.array([0.0, 0.5, 1.0])


def refusal_for(spec: Spec, brief: Brief, style: Style, outcome: Outcome) -> NomogramError:
    """`spec` is the user's, whose ranges the brief may have clipped."""
    reason = _reason(brief, style, outcome)
    if not isinstance(reason, UnmetWishError):  # which lists its own ways out
        way_out = _larger_paper(brief, style, outcome, reason) or _change(
            spec, brief, style, reason
        )
        reason.args = (way_out,)
    return reason


def _refusals(outcome: Outcome) -> list[NomogramError]:
    """The candidates' refusals, those that got furthest first."""
    failed = sorted(outcome.others, key=lambda other: -other.progress)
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


def _larger_paper(brief: Brief, style: Style, outcome: Outcome, reason: NomogramError) -> str:
    can_be_split = brief.domain.system.freedom > 2  # into a sheet for each value of one variable
    for index, paper in enumerate(style.paper.larger()[:_LARGER_PAPERS]):
        refusals = _refusals(outcome)
        length_mm = max(paper.width_mm, paper.height_mm)
        is_cramped = any(isinstance(refusal, NoRoomError) for refusal in refusals[:3])
        if not is_cramped and (index == 0 or length_mm > _USUAL_MM):
            break
        is_unwieldy = index > 0 and length_mm > _HANDY_MM
        if can_be_split and (is_unwieldy or (index == 0 and _is_far_out(refusals[0]))):
            break
        outcome = search(brief, replace(style, paper=paper), QUICK)
        if outcome.winner:
            return (
                f"{style.paper.name} is too small for this chart ({reason}); "
                f"the smallest size that will do is {paper.name}"
            )
    return ""


def _change(spec: Spec, brief: Brief, style: Style, reason: NomogramError) -> str:
    for advice, changes in islice(_changes(brief, reason), _CHANGES):
        try:
            if search(Brief(adjusted(spec, **changes)), style, QUICK).winner:
                return f"{reason}. {advice}"
        except NomogramError:
            continue
    if brief.domain.alternatives:
        return f"{reason}. These laws cannot share their scales: draw a sheet for each"
    return f"{reason}. Narrower ranges and fewer variables were tried too, in vain"


def _changes(brief: Brief, reason: NomogramError) -> Iterator[tuple[str, dict[str, object]]]:
    """What to advise, and the settings that try it."""
    domain, weights = brief.domain, influences(brief.domain)
    if brief.spec.construction != "auto":
        yield "It can be drawn with --construction auto", {"construction": "auto"}
    names = sorted(domain.bases[0], key=weights.__getitem__)
    for count in range(1, len(names) - 1)[-2:]:
        usual = {name: _usual_values(brief, name) for name in names[:count]}
        middles = {name: values[len(values) // 2] for name, values in usual.items()}
        each = shlex.quote(f"{names[0]}={','.join(usual[names[0]])}")
        held = "".join(f" --set {shlex.quote(f'{n}={middles[n]}')}" for n in names[1:count])
        advice = f"Draw a sheet for each value of {names[0]}: --each {each}{held}"
        yield advice, {"constants": middles}
    worst = {}
    if isinstance(reason, MisreadError) and reason.verification.checks:
        worst = dict(reason.verification.worst.worst_at)
    if not (names := [name for name in names if name not in domain.named]):
        return
    cuts = [(names, 0.4), (names, 0.15)]  # which ranges, and the share of each that is kept
    if len(names) > 1 and _is_mild(reason):
        cuts.insert(0, (names[-1:], 0.4))
    for some, kept in cuts:
        ranges = {}
        for name in some:
            span, start = domain.spans[name], (1 - kept) / 2
            if name in worst:  # keep the other end
                start = 1 - kept if span.share(worst[name]) < 0.5 else 0
            ranges[name] = _round(span.at(start), 3), _round(span.at(start + kept), 3)
        flags = " ".join(f"--range {n}={low:g}..{high:g}" for n, (low, high) in ranges.items())
        yield f"Narrow the range of {listed(some)}: {flags} can be drawn", {"ranges": ranges}


def _usual_values(brief: Brief, name: str) -> list[str]:
    """Values for --each: the variable's choices, one of each step, or three from its range."""
    span, choices = brief.domain.spans[name], brief.spec.variables[name].choices
    if name in brief.domain.flats.steps:
        return [f"{step.typical:g}" for step in brief.domain.flats.steps[name]]
    names = [choice.name for choice in choices if span.holds(choice.value)]
    return names or [f"{_round(value):g}" for value in span.at(_ENDS_AND_MIDDLE)]


def _is_far_out(refusal: NomogramError) -> bool:
    return isinstance(refusal, MisreadError) and refusal.verification.chart_error > _FAR_OUT


def _is_mild(refusal: NomogramError) -> bool:
    """One narrower range seldom mends more than a want of room or a small error."""
    return isinstance(refusal, NoRoomError | MisreadError) and not _is_far_out(refusal)


def _round(value: object, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")
