"""What the user should know about a sheet that was drawn."""

from collections.abc import Iterator
from dataclasses import replace

from nomogram.errors import listed
from nomogram.formula.conditioning import influences
from nomogram.layout.wishes import Wishes
from nomogram.lettering.numbers import percent
from nomogram.pipeline.proving import Plate
from nomogram.sheet.style import Style
from nomogram.spec.notices import notices_of


def sheet_notices(plate: Plate) -> Iterator[str]:
    spec, domain, placed = plate.naming.spec, plate.domain, plate.naming.geometry
    yield from notices_of(spec)
    yield from plate.clippings
    if domain.has_gaps and spec.table:
        yield "the table has no data in part of the ranges; the sheet says where they end"
    elif domain.has_gaps:
        yield "the formula has no real value in part of the ranges; the chart is clipped"
    for name, span in domain.spans.items():
        ends = spec.variables[name].range
        if ends and span.extent < 0.9 * replace(span, low=ends[0], high=ends[1]).extent:
            yield f"{name} is clipped to {span.low:.4g}..{span.high:.4g} by the other ranges"
    if Wishes.of(spec).are_made and not placed.alignments:
        yield "this chart has no line to lay, so `order` and `direction` are not followed"
    if spec.construction != "classical":
        yield from _coarseness(plate)
    elif placed.alignments and placed.fixed_map is None:
        yield "the 1915 spacing cannot show these scales, so they are rearranged"


def _coarseness(plate: Plate) -> Iterator[str]:
    proof, style, domain = plate.verification, plate.naming.style, plate.domain
    if proof.eye_error <= style.coarse_error:
        return
    worst, weights = proof.coarsest, influences(domain)
    ways = [
        *_better_paper(style, proof.eye_error),
        f"narrow the range of {max(domain.bases[0], key=weights.__getitem__)}",
    ]
    yield (
        f"read by eye, {worst.unknown} from {listed(worst.givens)} can be out by "
        f"{percent(proof.eye_error)}; to do better, {' or '.join(ways)}"
    )


def _better_paper(style: Style, eye_error: float) -> list[str]:
    """Misses are worth less in proportion to the size of the paper."""
    if style.is_card:  # words take so much of a card that no proportion holds
        return ["draw it on A4"]
    for paper in style.paper.larger():
        size = (paper.width_mm * paper.height_mm / style.page.width / style.page.height) ** 0.5
        if eye_error / size <= replace(style, paper=paper).coarse_error:
            return [f"draw it on {paper.name} (about {percent(eye_error / size)})"]
    return []
