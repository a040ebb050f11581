"""The construction of a drawn chart, in words."""

from collections.abc import Sequence

from nomogram.geometry.span import Span
from nomogram.graduation.model import Graduated, Graduation
from nomogram.lettering import numbers
from nomogram.reading.accuracy import Verification
from nomogram.sheet.captions import Naming

_LN_10 = 2.302585


def explanation(
    naming: Naming, graduated: Graduated, verification: Verification, rivals: Sequence[str]
) -> str:
    spec, placed = naming.spec, graduated.placed
    lines = ["Equations", *(f"  {equation}" for equation in spec.equations), ""]
    lines.append(f"Construction: {placed.kind}")
    lines += [f"  {step}" for step in placed.steps]
    lines += [
        "",
        f"Candidates: the least work that reads within {100 * naming.accuracy:g}% is drawn; "
        "failing that, the least work times error",
        f"  Given: {'; or '.join(', '.join(givens) for givens in naming.problems)}",
        *rivals,
    ]
    how = (
        "at the 1915 spacing"
        if placed.fixed_map is not None
        else "laid out for the least eye error"
    )
    lines += ["", f"On {spec.paper}, {how}"]
    for graduation in sorted(graduated.graduations, key=lambda g: g.ticks[0].start[0]):
        name = placed.carriers[graduation.carrier].quantities[0]
        lines.append(f"  {name}: {_scale(graduation)}")
    for family in (family for mesh in graduated.meshes for family in mesh.families):
        ends = f"{min(family.curves):g} to {max(family.curves):g}"
        lines.append(f"  {family.name}: {len(family.curves)} curves, from {ends}")
    lines += [
        "",
        f"Chart error {numbers.percent(verification.chart_error)}, eye error "
        f"{numbers.percent(verification.eye_error)}, read from the drawn ticks at "
        f"{verification.points} points.",
    ]
    return "\n".join(lines)


def _scale(graduation: Graduation) -> str:
    ticks = graduation.ticks
    first, middle, last = ticks[0], ticks[len(ticks) // 2], ticks[-1]
    start, centre, end = (complex(*tick.start) for tick in (first, middle, last))
    length = abs(end - start)
    span = Span.between(*sorted((first.value, last.value)))
    text = f"{first.label} to {last.label} {graduation.unit}".strip() + f", {length:.0f} mm long"
    if abs((end - start).real) < 0.01:
        text += f", {start.real:.1f} mm from the left edge"
    # A scale has one modulus if its middle tick stands where a logarithmic scale would put it.
    if (
        len(ticks) > 2
        and length
        and span.is_logarithmic
        and abs(span.share(middle.value) - abs(centre - start) / length) < 1e-6
    ):
        text += f", {length / span.extent * _LN_10:.1f} mm per decade"
    return text
