"""Clip the tail of a scale that runs to infinity or shrinks to nothing, and draw the rest."""

import math

import numpy as np

from nomogram.formula.charted import charted_domain
from nomogram.formula.conditioning import survey
from nomogram.formula.domain import Domain, TailError
from nomogram.spec.changes import adjusted
from nomogram.spec.model import Spec

Ranges = dict[str, tuple[float, float]]
_LEAST_KEPT = 0.15  # of a range; with less, it is no tail that is lost


def bounded(spec: Spec) -> tuple[Spec, Domain, list[str]]:
    """The spec with a range for each variable that would run to infinity, and notices of those."""
    notices = []
    while True:
        try:
            return spec, charted_domain(spec), notices
        except TailError as tail:
            low, high = _rounded(*tail.ends)
            spec = adjusted(spec, ranges={tail.name: (low, high)})
            notices.append(f"{tail.name} runs to infinity, so it is clipped to {low:g}..{high:g}")


def without_tails(domain: Domain) -> Ranges:
    """Where the formula hardly moves with a variable, or runs away with it, no scale can follow."""
    states, asked = survey(domain)
    ranges = {}
    for name, span in domain.spans.items():
        fair = [q.is_fair[:, q.unknowns.index(name)] for q in asked if name in q.unknowns]
        values = states[name][np.any(fair, axis=0)] if np.any(fair) else span.spread(2)
        start, end = span.share(np.array([values.min(), values.max()]))
        if _LEAST_KEPT < end - start < 0.98:
            low, high = _rounded(values.min(), values.max())
            ranges[name] = span.low if start < 0.01 else low, span.high if end > 0.99 else high
    return ranges


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Outward, to two digits of the end or of the range, whichever is finer."""

    def step(end: float) -> float:
        return 10.0 ** (math.floor(math.log10(min(abs(end) or 1, high - low))) - 1)

    ends = (
        math.floor(low / step(low) + 1e-6) * step(low),
        math.ceil(high / step(high) - 1e-6) * step(high),
    )
    return float(f"{ends[0]:.12g}"), float(f"{ends[1]:.12g}")
