"""How finely a column of numbers was printed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from statistics import median_low

import numpy as np

from nomogram.geometry.span import Array

_ENOUGH = 5  # numbers of one size, to show how such numbers are printed
_LONE_DIGIT = 0.1  # a last digit that is over this share of its number is its only one


def last_digits(numbers: Sequence[Decimal], lines: Iterable[Sequence[int]] = ()) -> list[float]:
    """One unit of each number's last digit. `lines` are orders in which numbers are neighbours.

    Spreadsheets drop final zeros, so a 2 among 1.91 and 2.83 stands for 2.00. But three short
    decimals side by side were printed so.
    """
    places = [int(number.as_tuple().exponent) for number in numbers]
    by_decade = defaultdict(list)
    for number, place in set(zip(numbers, places, strict=True)):
        if number:
            by_decade[number.adjusted()].append(place)
    # A column is printed to so many decimals or to so many digits, whichever is coarser.
    every_place = [place for in_decade in by_decade.values() for place in in_decade]
    decimals = median_low(every_place or places or [0])
    digits = median_low(
        [place - decade for decade, in_decade in by_decade.items() for place in in_decade] or [0]
    )
    usual = {
        decade: median_low(in_decade)
        if len(in_decade) >= _ENOUGH
        else max(decimals, decade + digits)
        for decade, in_decade in by_decade.items()
    }
    meant = [usual[number.adjusted()] if number else decimals for number in numbers]
    for line in lines:
        for a, b, c in zip(line, line[1:], line[2:], strict=False):
            if (place := min(places[a], places[b], places[c])) < 0:
                for index in (a, b, c):
                    meant[index] = max(meant[index], place)
    return [10.0 ** min(pair) for pair in zip(places, meant, strict=True)]


def coarsest_steps(data: Array) -> Array:
    """The most that each result may have been rounded to, as if its final zeros were rounding.

    `data` has the givens and last the result. This suits weighing cells, but excuses no miss.
    """
    turns = range(data.shape[1] - 1)
    orders = (np.lexsort(np.roll(data.T[:-1], turn, axis=0)) for turn in turns)
    return np.array(last_digits(_decimals(data[:, -1]), (order.tolist() for order in orders)))


def sure_steps(values: Array, lines: Iterable[Sequence[int]] = ()) -> Array:
    """One unit of each value's last digit, as far as the column shows that it was rounded there.

    The zero of 20 is a digit like any other. A column of lone digits holds counts or classes,
    which are exact.
    """
    steps = np.minimum(last_digits(_decimals(values), lines), 1.0)
    has_a_lone_digit = steps > _LONE_DIGIT * np.abs(values)
    if 2 * np.sum(has_a_lone_digit & (values != 0)) > np.count_nonzero(values):
        return np.zeros(len(values))
    return steps


def _decimals(values: Array) -> list[Decimal]:
    return [Decimal(f"{value:.12g}").normalize() for value in values.tolist()]
