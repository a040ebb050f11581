"""The values of a worked problem, each written to the digits that an eye gets."""

import math
from collections.abc import Mapping

from nomogram import units
from nomogram.formula.flats import NEAR_A_STEP
from nomogram.formula.naming import points_about
from nomogram.lettering import numbers
from nomogram.lettering.language import plain
from nomogram.reading.examples import Worked
from nomogram.reading.ink.steps import BETWEEN
from nomogram.sheet.captions import Naming

_FEWEST_DIGITS, _MOST_DIGITS = 2, 5
_UNREAD_DIGITS = 4  # to reserve room, before there is a scale to read


def given_figure(naming: Naming, name: str, value: float, digits: int = 5) -> str:
    mark = naming.style.language.decimal_mark
    return numbers.written(value, naming.variable(name).figures, mark, digits)


def names_about(
    naming: Naming, name: str, value: float, names: Mapping[float, str]
) -> tuple[str, str]:
    """The names of the points on either side of a value."""
    first, second = points_about(naming.domain.spans[name], list(names), value)
    return names[first], names[second]


def figure_in(naming: Naming, worked: Worked, name: str) -> str:
    """A quantity's value in a worked problem, without its unit."""
    if names := naming.names(name):
        value = worked.givens.get(name, worked.read[name])
        return f" {BETWEEN} ".join(dict.fromkeys(names_about(naming, name, value, names)))
    if name in worked.givens:
        return given_figure(naming, name, worked.givens[name])
    # Rounding twice keeps a tie such as 1.275 from falling two ways.
    value = float(f"{worked.read[name]:.7g}")
    digits = _UNREAD_DIGITS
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
    """The unit that follows a figure, with a space before it if it needs one."""
    if name in naming.domain.named:
        return ""
    unit = "" if "°" in figure else units.pretty(naming.variable(name).unit)
    return unit if unit in ("", "°") else f" {unit}"


def name_of_value(naming: Naming, name: str, value: float) -> str:
    """The name of the choice or the size that has this value, in brackets; or nothing."""
    if name not in naming.spec.variables:
        return ""
    variable = naming.spec.variables[name]
    plain_marks = len(variable.marks)
    for marked, label in naming.marks(name)[plain_marks:]:
        if math.isclose(marked, value, rel_tol=1e-9) and label != numbers.exact(value):
            return f" ({label})"
    return ""


def value_in(naming: Naming, worked: Worked, name: str) -> tuple[str, str]:
    """A value's figure; and its unit, with any name or rounding in brackets."""
    figure = figure_in(naming, worked, name)
    if name in worked.givens:
        label = name_of_value(naming, name, worked.givens[name])
    else:
        label = after_its_rules(naming, worked, name)
    return figure, unit_after(naming, name, figure) + label


def after_its_rules(naming: Naming, worked: Worked, name: str) -> str:
    """What a result is then taken as, in brackets, if it is rounded or bounded."""
    taken = float(naming.domain.flats.taken(name, worked.read[name], NEAR_A_STEP))
    if taken == worked.read[name]:
        return ""
    words = naming.style.language.say("take", value=[given_figure(naming, name, taken)])
    return f" ({plain(words)})"
