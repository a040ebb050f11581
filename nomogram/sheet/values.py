"""The values of a worked problem, each written to the digits that an eye gets."""

import math

from nomogram import units
from nomogram.lettering import numbers
from nomogram.reading.examples import Worked
from nomogram.reading.verify import marks_of
from nomogram.sheet.captions import Naming

_FEWEST_DIGITS, _MOST_DIGITS = 2, 5
_UNREAD_DIGITS = 4  # to reserve room, before there is a scale to read


def given_figure(naming: Naming, name: str, value: float, digits: int = 5) -> str:
    mark = naming.style.language.decimal_mark
    return numbers.written(value, naming.variable(name).figures, mark, digits)


def figure_in(naming: Naming, worked: Worked, name: str) -> str:
    if name in worked.givens:
        return given_figure(naming, name, worked.givens[name])
    # Rounding twice keeps a tie such as 1.275 from falling two ways.
    value, digits = float(f"{worked.read[name]:.7g}"), _UNREAD_DIGITS
    if least := worked.least_changes.get(name):
        last_place = round(math.log10(least))
        if abs(value) < 10.0**last_place / 2:
            return "0"
        digits = math.floor(math.log10(abs(value))) - last_place + 1
        if abs(value) > 3 * least:
            digits = max(digits, _FEWEST_DIGITS)
        digits = min(max(digits, 1), _MOST_DIGITS)
    mark = naming.style.language.decimal_mark
    return numbers.reading(value, naming.variable(name).figures, digits, mark)


def unit_after(naming: Naming, name: str, figure: str = "") -> str:
    """With the space that it needs."""
    unit = "" if "°" in figure else units.pretty(naming.variable(name).unit)
    return unit if unit in ("", "°") else f" {unit}"


def name_of_value(naming: Naming, name: str, value: float) -> str:
    """That of a choice or a size, in brackets; or nothing."""
    if name not in naming.spec.variables:
        return ""
    variable = naming.spec.variables[name]
    plain_marks = len(variable.marks)
    for own, label in marks_of(variable, naming.labels(name))[plain_marks:]:
        if math.isclose(own, value, rel_tol=1e-9) and label != numbers.exact(value):
            return f" ({label})"
    return ""


def value_in(naming: Naming, worked: Worked, name: str) -> tuple[str, str]:
    """The figure, and what follows it."""
    figure = figure_in(naming, worked, name)
    label = name_of_value(naming, name, worked.givens[name]) if name in worked.givens else ""
    return figure, unit_after(naming, name, figure) + label
