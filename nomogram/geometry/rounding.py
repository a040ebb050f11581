"""Round values: where a range is cut or ends, and where a fold is said to be."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command line starts without numpy
    from nomogram.geometry.span import Span

# The leading digits of the values on a logarithmic scale, the roundest first.
_ROUNDNESS = ((1,), (2, 5), (3, 4, 6, 8), (1.5, 7, 9), (1.2, 2.5), (1.4, 1.6, 1.8, 3.5, 4.5))
_MOST_DIGITS = 12


def tidy(value: float) -> float:
    """The value without the noise of arithmetic, so that 0.1 + 0.2 is 0.3, and −0 is 0."""
    return float(f"{value:.{_MOST_DIGITS}g}") + 0.0


def round_values(low: float, high: float, near: float, is_logarithmic: bool) -> Iterator[float]:
    """Values from `low` to `high`, the roundest first. Of equally round ones, that nearest `near`.

    The last is `near` itself.
    """
    if low <= 0 <= high:
        yield 0.0
    power = math.floor(math.log10(max(abs(low), abs(high)) or 1))
    for leading in _ROUNDNESS if is_logarithmic else ():
        decades = range(math.floor(math.log10(min(abs(low), abs(high)))), power + 1)
        sizes = (float(f"{digits}e{decade}") for digits in leading for decade in decades)
        values = (math.copysign(size, near) for size in sizes)
        if within := [value for value in values if low <= value <= high]:
            yield min(within, key=lambda value: abs(value - near))
    for exponent in range(power, power - _MOST_DIGITS, -1):
        for times in (10, 5, 2):
            step = times * 10.0 ** (exponent - 1)
            multiples = (tidy(way(near / step) * step) for way in (math.floor, math.ceil))
            if within := [value for value in multiples if low <= value <= high]:
                yield min(within, key=lambda value: abs(value - near))
    yield near


def roundest(span: "Span", first: float, last: float) -> float:
    """The roundest value between two shares of a span; of several, that nearest their middle."""
    low, high, middle = (float(span.at(share)) for share in (first, last, (first + last) / 2))
    return next(round_values(low, high, middle, span.is_logarithmic))


def rounded_toward(value: float, way: int, digits: int, length: float) -> float:
    """The value rounded down (−1) or up (1), to so many digits of it or of a shorter `length`."""
    unit = 10.0 ** (math.floor(math.log10(min(abs(value) or 1, length))) + 1 - digits)
    count = round(value / unit, 4)  # what is all but whole stays
    return tidy((math.ceil(count) if way > 0 else math.floor(count)) * unit)
