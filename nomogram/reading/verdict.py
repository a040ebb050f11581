"""Refuse a chart that reads wrong, or cannot be read, and say which range to change."""

import numpy as np

from nomogram.errors import NomogramError
from nomogram.formula.domain import Domain
from nomogram.reading.edge import Edge
from nomogram.reading.verify import Verification, resolutions

_BLOT = 0.25  # the most that 0.1 mm of a scale may be worth


class MisreadError(NomogramError):
    """A chart over its tolerance, with the measurement that shows it."""

    verification: Verification


def _short(value: float) -> str:
    """Three digits, and 1000 for 1e+03."""
    return f"{float(f'{value:.3g}'):g}"


def check_legibility(edge: Edge, domain: Domain) -> list[str]:
    """Refuse a scale that shrinks to a blot. On an exact chart, a short one gets a notice."""
    notices = []
    for name, values, worth in resolutions(edge, domain):
        blot, span = values[worth > _BLOT], domain.spans[name]
        if len(blot) <= 0.04 * len(values):  # a lone point, such as a fold, is no blot
            continue
        middle = float(f"{span.at(0.5):.1g}")
        way_out = (
            f"Split the range of {name}, {_short(span.low)} to {_short(span.high)}, at about "
            f"{middle:g} and draw a chart for each part"
        )
        worst = _short(values[np.argmax(worth)])
        if edge.graduated.placed.is_fitted or len(blot) > len(values) / 3:
            raise NomogramError(
                f"the {name} scale would shrink to a blot near {worst}. "
                f'{way_out}, or use construction = "cartesian"'
            )
        notices.append(f"{name} is too squeezed to read near {worst}. {way_out}")
    return notices


def check_accuracy(verification: Verification, domain: Domain, is_fitted: bool) -> None:
    if verification.ok:
        return
    worst = verification.worst
    place = ", ".join(f"{name} = {_short(value)}" for name, value in worst.worst_at.items())
    shares = {n: float(domain.spans[n].share(worst.worst_at[n])) for n in domain.bases[0]}
    name = max(shares, key=lambda n: abs(shares[n] - 0.5) * domain.spans[n].extent)
    size = f"by {worst.chart_error:.3%}" if worst.chart_error < 1 else "altogether"
    error = MisreadError(
        f"the {'fitted ' * is_fitted}chart would misread {size}, over the tolerance of "
        f"{100 * verification.tolerance:g}%. The error is worst at {place}, "
        f"reading {worst.unknown} "
        f"from {' and '.join(worst.givens)}. Narrow the range of {name} from its "
        f"{'high' if shares[name] > 0.5 else 'low'} end, raise the tolerance, or use "
        'construction = "cartesian"'
    )
    error.verification = verification
    raise error
