"""A number as its cell's format shows it, where that changes what it means."""

import re
from functools import lru_cache
from typing import NamedTuple

_PART = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|[0#?][0#?.,/ eE+-]*)|(.)', re.I)
_MEANT_BEFORE = re.compile(r"(?i)(1 ?(?::|/|in)|DN|NPS) ?$")  # a slope, or a nominal size


class _Format(NamedTuple):
    before: str
    after: str
    factor: float


def shown_number(value: float, number_format: str) -> str:
    """1:20, 60 in or 12.5%, for a cell that holds 20, 60 or 0.125. No digits are dropped."""
    before, after, factor = _parsed(number_format)
    return f"{before}{value * factor:.14g}{after}"


@lru_cache(maxsize=1000)
def _parsed(number_format: str) -> _Format:
    """The text that a format puts around a positive number, and the factor that it applies."""
    before = after = digits = ""
    factor = 1.0
    for quoted, escaped, placeholders, other in _PART.findall(number_format):
        if other == ";":
            break
        if other == "%":
            factor *= 100
        if placeholders:
            digits, after = placeholders.strip(), ""
        elif digits:
            after += quoted or escaped or other
        else:
            before += quoted or escaped or other
    # Each comma after the last digit shows the number in thousands, which only a unit makes true.
    after = after.rstrip(" )") if re.search(r"""[^\W\d]|[%‰°"″'′]""", after) else ""
    if after:
        factor /= 1000 ** (len(digits) - len(digits.rstrip(",")))
    meant = _MEANT_BEFORE.search(before)
    return _Format(meant[0] if meant else "", after, factor)
