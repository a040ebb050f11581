"""How finely a column of numbers was printed."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import median_low


def last_digits(numbers: Sequence[Decimal]) -> list[float]:
    """One unit of the last digit of each.

    Spreadsheets drop final zeros, so a 2 among 1.91 and 2.83 stands for 2.00.
    """
    places = [int(number.as_tuple().exponent) for number in numbers]
    counts = [n.adjusted() - place for n, place in zip(numbers, places, strict=True) if n]
    usual_place, usual_count = median_low(places or [0]), -median_low([-c for c in counts] or [0])
    return [
        10.0
        ** min(place, max(usual_place, number.adjusted() - usual_count) if number else usual_place)
        for number, place in zip(numbers, places, strict=True)
    ]
