"""What the user should know about a sheet that was drawn."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from nomogram.errors import NoRoomError, listed
from nomogram.formula.conditioning import influences
from nomogram.layout.wishes import Wishes
from nomogram.lettering.numbers import percent
from nomogram.pipeline.render import ProvedSheet, foreseen_error
from nomogram.reading.accuracy import Verification
from nomogram.sheet.captions import Naming
from nomogram.spec.notices import notices_of


def sheet_notices(proved: ProvedSheet) -> Iterator[str]:
    spec, domain, placed = proved.naming.spec, proved.domain, proved.naming.geometry
    if part := proved.naming.style.part:  # its ranges are not the user's, and its set says the rest
        yield from notices_of(part.whole, proved.departures)
        return
    yield from notices_of(spec, proved.departures)
    yield from proved.notices
    yield from (each.notice for each in proved.concessions)
    if domain.has_gaps and spec.table:
        yield "the table has no data in part of the ranges; the sheet says where they end"
    elif domain.has_gaps:
        yield "the formula has no real value in part of the ranges; the chart is clipped"
    for name, span in domain.spans.items():
        ends = spec.variables[name].range
        if (
            ends
            and name not in domain.flats
            and span.extent < 0.9 * replace(span, low=ends[0], high=ends[1]).extent
        ):
            yield f"{name} is clipped to {span.low:.4g}..{span.high:.4g} by the other ranges"
    if Wishes.of(spec).are_made and not placed.alignments and not placed.grids:
        yield "this chart has no line to lay, so `order` and `direction` are not followed"
    yield from _trials(proved)
    if spec.construction != "classical" or proved.naming.style.is_bare:
        yield from _coarseness(proved)
    if spec.construction == "classical" and placed.alignments and placed.fixed_map is None:
        yield "the 1915 spacing cannot show these scales, so they are rearranged"


def reading_notices(naming: Naming, proof: Verification, givens: Sequence[str]) -> Iterator[str]:
    """For a reading from givens that the sheet does not offer."""
    checks = [c for c in proof.checks if set(c.givens) == set(givens)]
    if all(check.offered for check in checks):
        return
    worst, drawbacks = max(checks, key=lambda check: check.eye_error), []
    if by_trial := [check.unknown for check in checks if check.by_trial]:
        drawbacks.append(f"{listed(by_trial)} can be found only by trial")
    is_chain = naming.geometry.has_several_moves
    if not is_chain or not worst.eye_error <= naming.accuracy:
        drawbacks.append(f"by eye, {worst.unknown} can be out by {percent(worst.eye_error)}")
    if drawbacks:
        way = f"; for a sheet that does, use --given {','.join(givens)}" if is_chain else ""
        reasons = ", and ".join(drawbacks)
        yield f"the sheet does not offer {listed(givens)} as givens: {reasons}{way}"


def _trials(proved: ProvedSheet) -> Iterator[str]:
    """For each problem of the spec's `given` that the sheet solves only by trial."""
    for givens in proved.naming.spec.given:
        checks = (check for check in proved.verification.checks if set(check.givens) == set(givens))
        if by_trial := [check.unknown for check in checks if check.by_trial]:
            yield f"from {listed(givens)}, this sheet finds {listed(by_trial)} only by trial"


def _coarseness(proved: ProvedSheet) -> Iterator[str]:
    proof, domain = proved.verification, proved.domain
    if proof.eye_error <= proved.naming.accuracy:
        return
    worst, weights = proof.coarsest, influences(domain)
    ways = [
        *_better_paper(proved),
        "share it among several sheets with --split",
    ]
    if ranged := [name for name in domain.bases[0] if name not in domain.named]:
        ways.append(f"narrow the range of {max(ranged, key=weights.__getitem__)}")
    yield (
        f"read by eye, {worst.unknown} from {listed(worst.givens)} can be out by "
        f"{percent(proof.eye_error)}; to do better, {', or '.join(ways)}"
    )


def _better_paper(proved: ProvedSheet) -> list[str]:
    """The least change of paper with which the same scales would read well enough."""
    brief, style = proved.brief, proved.naming.style
    ways = {f"draw it on {p.name}": replace(style, paper=p) for p in style.paper.larger()}
    if style.is_card and not (style.is_duplex or style.is_bare):
        ways = {"put its words on the back with --duplex": replace(style, is_duplex=True), **ways}
    factor = proved.verification.eye_error / foreseen_error(brief, proved.arrangement, style)
    for advice, other in ways.items():
        with suppress(NoRoomError):
            error = factor * foreseen_error(brief, proved.arrangement, other)
            if error <= other.accuracy_for(brief.spec):
                return [f"{advice} (about {percent(error)})"]
    return []
