"""The unit that a cell's format gives its number. The number itself comes from the cell."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from nomogram import typed

_PART = re.compile(
    r"""  "(?P<quoted>[^"]*)" | \\(?P<escaped>.)
    | \[(?P<sign><>|[<>]=?|=)\ *(?P<bound>[-+]?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)\ *\]
    | \[[^\]]*\] | [_*].  # a colour or a locale; padding
    | (?P<digits>General | [0#?][0#?.,]* (?:e[-+][0#?]+ | \ */\ *[0-9#?]+)? )
    | (?P<other>.)""",
    re.IGNORECASE | re.VERBOSE,
)
_MEANT_BEFORE = re.compile(r"(?i)(1 ?(?::|/|in)|DN|NPS) ?$")  # a slope, or a nominal size
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


class _Section(NamedTuple):
    """One of the parts of a format, which semicolons divide."""

    condition: tuple[str, float] | None  # as in [<1]
    before: str
    unit: str
    factor: float


def shown_number(value: float, number_format: str) -> str:
    """1:20, 60 in or 12.5%, for a cell that holds 20, 60 or 0.125. No digits are dropped."""
    section = _section_for(value, _sections(number_format))
    digits = f"{value * section.factor:.14g}"
    if section.before or not section.unit:
        return section.before + digits + section.unit
    return typed.Amount(float(digits), section.unit)


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    """The first section whose condition holds, or that has none.

    With no conditions, the later sections only restyle negative numbers and zero.
    """
    for section in sections:
        if section.condition is None:
            return section
        sign, bound = section.condition
        if _COMPARISONS[sign](value, bound):
            return section
    return _Section(None, "", "", 1.0)


@lru_cache(maxsize=1000)
def _sections(number_format: str) -> tuple[_Section, ...]:
    sections: list[list[re.Match[str]]] = [[]]
    for part in _PART.finditer(number_format):
        if part["other"] == ";":
            sections.append([])
        else:
            sections[-1].append(part)
    return tuple(map(_section, sections))


def _section(parts: list[re.Match[str]]) -> _Section:
    before = after = digits = ""
    condition = None
    factor = 1.0
    for part in parts:
        literal = part["quoted"] or part["escaped"] or part["other"] or ""
        if part["other"] == "%":
            factor *= 100
        if part["sign"]:
            condition = part["sign"], float(part["bound"])
        elif part["digits"]:
            digits, after = part["digits"], ""
        elif digits:
            after += literal
        else:
            before += literal
    unit = typed.plain(after) if re.search(r"""[^\W\d]|[%‰°"″'′]""", after) else ""
    if unit.count(")") > unit.count("("):  # the whole cell is in brackets
        unit = unit.removesuffix(")").rstrip()
    # Each comma after the last digit shows the number in thousands, which only a unit makes true.
    if unit:
        factor /= 1000 ** (len(digits) - len(digits.rstrip(",")))
    meant = _MEANT_BEFORE.search(before)
    return _Section(condition, meant[0] if meant else "", unit, factor)
