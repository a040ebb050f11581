"""Printed words and numbers, and the counting between two numbers."""

import itertools
import re
from collections.abc import Iterable, Mapping

import numpy as np

from nomogram import typed
from nomogram.drawing import Item, Text
from nomogram.errors import NomogramError, NoRoomError
from nomogram.geometry.span import Array
from nomogram.lettering import fonts
from nomogram.lettering.blocks import symbol
from nomogram.lettering.numbers import PARTS


class IllegibleError(NoRoomError):
    """The ink does not make a scale that a person could read."""


def letters(items: Iterable[Item]) -> str:
    """All the text, with no spaces, since lines may break anywhere."""
    return "".join("".join(item.text.split()) for item in items if isinstance(item, Text))


def symbol_letters(name: str) -> str:
    """The letters that a name prints as. They are the same in any font, so none is needed."""
    lettering = fonts.Lettering(fonts.UNSEEN, fonts.SMALLEST_PT)
    return letters(symbol(lettering, name, fonts.SMALLEST_PT).items)


def value_of(text: Text) -> float:
    try:
        number, rest = typed.amount(typed.from_sixtieths(text.text.replace(",", ".")), ".")
    except NomogramError:
        rest = text.text
    if rest not in (None, "°"):
        raise IllegibleError(f"{typed.shown(text.text)} is no number")
    return number


def squeezed(text: str) -> str:
    """A name as it can be found in print, where spaces are lost and signs may be spelt out."""
    return "".join(typed.standard(text).split())


def value_named(printed: str, values: Mapping[str, float]) -> float:
    for name, value in values.items():
        if squeezed(name) == squeezed(printed):
            return value
    raise IllegibleError(f"{typed.shown(printed)} is none of its names")


def parts_shown(numbers: Iterable[Text]) -> tuple[int, ...]:
    """The numbers of parts into which a reader may expect a unit to be cut, beside tenths."""
    printed = "".join(number.text for number in numbers)
    if re.search("[:°]", printed):
        return PARTS["minutes"] + PARTS["hours"]
    is_decimal = re.search("[.,]", printed) and not re.search("[/¼-¾⅛-⅞]", printed)
    return () if is_decimal else PARTS["fraction"]  # whole numbers may be those of a ruler


def counted(
    size: int, numbers: Mapping[int, float], what: str, parts: tuple[int, ...] = ()
) -> Array:
    """The value of each of `size` ticks or curves, from the numbers at some of them."""
    if size < 2 or not {0, size - 1} <= numbers.keys():
        raise IllegibleError(f"its first or last {what} has no number")
    rising = np.sign(numbers[size - 1] - numbers[0])
    values = [numbers[0]]
    for (first, low), (last, high) in itertools.pairwise(sorted(numbers.items())):
        step = (high - low) / (last - first)
        if step * rising <= 0:
            raise IllegibleError(f"its numbers are out of order at {low:g} and {high:g}")
        if last - first > 1 and not _is_round(step, low, parts):
            raise IllegibleError(f"{last - first} steps cannot be counted from {low:g} to {high:g}")
        values += [low + step * index for index in range(1, last - first)] + [high]
    return np.array(values)


def _is_round(step: float, start: float, parts: tuple[int, ...]) -> bool:
    leading = float(f"{abs(step):.4e}".partition("e")[0])
    is_usual = leading in (1, 2, 5) or round(1 / abs(step), 2) in parts
    return is_usual and abs(start / step - round(start / step)) < 0.01
