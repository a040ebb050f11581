"""Printed words and numbers, and the counting between two numbers."""

import itertools
from collections.abc import Iterable, Mapping

import numpy as np

from nomogram import typed
from nomogram.drawing import Item, Text
from nomogram.errors import NomogramError, NoRoomError
from nomogram.geometry.span import Array
from nomogram.lettering import fonts
from nomogram.lettering.blocks import symbol


class IllegibleError(NoRoomError):
    """The ink does not make a scale that a person could read."""


def letters(items: Iterable[Item]) -> str:
    """All the text, with no spaces, since lines may break anywhere."""
    return "".join("".join(item.text.split()) for item in items if isinstance(item, Text))


def symbol_letters(name: str) -> str:
    return letters(symbol(name, fonts.SMALLEST_PT).items)


def value_of(text: Text) -> float:
    try:
        number, rest = typed.amount(text.text.replace(",", "."), ".")
    except NomogramError:
        rest = text.text
    if rest:
        raise IllegibleError(f"{typed.shown(text.text)} is no number")
    return number


def counted(size: int, numbers: Mapping[int, float], what: str) -> Array:
    """The value of each of `size` ticks or curves, from the numbers at some of them."""
    if size < 2 or not {0, size - 1} <= numbers.keys():
        raise IllegibleError(f"its first or last {what} has no number")
    rising = np.sign(numbers[size - 1] - numbers[0])
    values = [numbers[0]]
    for (first, low), (last, high) in itertools.pairwise(sorted(numbers.items())):
        step = (high - low) / (last - first)
        if step * rising <= 0:
            raise IllegibleError(f"its numbers are out of order at {low:g} and {high:g}")
        if last - first > 1 and not _is_round(step, low):
            raise IllegibleError(f"{last - first} steps cannot be counted from {low:g} to {high:g}")
        values += [low + step * index for index in range(1, last - first)] + [high]
    return np.array(values)


def _is_round(step: float, start: float) -> bool:
    leading = float(f"{abs(step):.4e}".partition("e")[0])
    return leading in (1, 2, 5) and abs(start / step - round(start / step)) < 0.01
