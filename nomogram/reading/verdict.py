"""Refuse a chart that reads wrong, or cannot be read, and say which range to change."""

from nomogram.errors import NomogramError
from nomogram.formula.domain import Domain
from nomogram.reading.edge import Edge
from nomogram.reading.verify import Verification, worst_blot

_BLOT = 0.25  # the most that 0.1 mm of a scale may be worth


class MisreadError(NomogramError):
    """A chart over its tolerance, with the measurement that shows it."""

    verification: Verification


def check_legibility(edge: Edge, domain: Domain) -> None:
    worth, name, value = worst_blot(edge, domain)
    if worth > _BLOT:
        span = domain.spans[name]
        middle = float(f"{span.at(0.5):.1g}")
        raise NomogramError(
            f"the {name} scale would shrink to a blot near {value:.3g}. Split the range of {name}, "
            f"{span.low:.3g} to {span.high:.3g}, at about {middle:g} and draw a chart for "
            'each part, or use construction = "cartesian"'
        )


def check_accuracy(verification: Verification, domain: Domain, is_fitted: bool) -> None:
    if verification.ok:
        return
    worst = verification.worst
    place = ", ".join(f"{name} = {value:.3g}" for name, value in worst.worst_at.items())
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
