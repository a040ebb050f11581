"""The names of the points of a scale: a discrete variable's choices, and the stretches of steps."""

import math
from collections.abc import Sequence

import numpy as np

from nomogram.formula.domain import Domain
from nomogram.formula.flats import Plateau
from nomogram.geometry.span import SAME, Span
from nomogram.lettering import numbers
from nomogram.lettering.language import Language, plain
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable

_ON_A_POINT = 5e-4  # of the scale: about 0.1 mm


def point_names(spec: Spec, domain: Domain, name: str, language: Language) -> dict[float, str]:
    """The name of each point, by value, in the order listed. Names that share one are joined."""
    variable = spec.variables[name]
    points = domain.spans[name].points
    if name in domain.flats.steps:
        listed = [(p.point, stretch_name(p, variable, language)) for p in domain.flats.steps[name]]
    else:
        listed = [(choice.value, language.pick(choice.label)) for choice in variable.choices]
    return {
        point: " / ".join(label for value, label in listed if value == point)
        for point, _ in listed
        if point in points
    }


def stretch_name(plateau: Plateau, variable: Variable, language: Language) -> str:
    """The words for the values of a plateau, such as "8 and over"."""
    if math.isinf(plateau.low):
        key = "and_under" if plateau.has_high else "under"
    elif math.isinf(plateau.high):
        key = "and_over" if plateau.has_low else "over"
    else:
        key = ("from" if plateau.has_low else "over") + ("_to" if plateau.has_high else "_under")
    ends = {"low": plateau.low, "high": plateau.high}
    figures = {
        end: [numbers.written(value, variable.figures, language.decimal_mark, _digits(value))]
        for end, value in ends.items()
        if math.isfinite(value)
    }
    return plain(language.say(key, **figures))


def _digits(threshold: float) -> int:
    """A threshold such as 1234.5 is lettered in full. One that does not end gets four digits."""
    is_exact = math.isclose(float(f"{threshold:.7g}"), threshold, rel_tol=SAME)
    return 7 if is_exact else 4


def points_about(span: Span, listed: Sequence[float], value: float) -> tuple[float, float]:
    """The two points that a value lies between, as they are `listed`; or twice the one it is on."""
    nearest = float(span.nearest_points(np.array(value)))
    if abs(span.share(value) - span.share(nearest)) < _ON_A_POINT:
        return nearest, nearest
    below = max((point for point in span.points if point < value), default=nearest)
    above = min((point for point in span.points if point > value), default=nearest)
    first, second = sorted((below, above), key=listed.index)
    return first, second
