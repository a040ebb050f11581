"""Numbers as engineers write them: 0.0005, 20 000, 2×10⁻⁸, with a true minus sign."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from nomogram.typed import SUPERSCRIPTS

THIN_SPACE = "\u2009"
_RAISED = str.maketrans("0123456789+-", SUPERSCRIPTS)
# By notation: into how many parts a step may cut the unit.
_SECONDS = (2, 6, 12, 30, 60, 120, 360, 720, 1800, 3600, 7200, 18000, 36000)
PARTS = {
    "": (),
    "fraction": (2, 4, 8, 16, 32, 64, 128),
    "minutes": (2, 6, 12, 30, 60, 120, 300, 600, 1200, 3000, 6000),
    "hours": _SECONDS,
    "degrees": _SECONDS,
}
_VULGAR = {"1/2": "½", "1/4": "¼", "3/4": "¾", "1/8": "⅛", "3/8": "⅜", "5/8": "⅝", "7/8": "⅞"}


def _dressed(digits: str, decimal_mark: str) -> str:
    whole, point, fraction = digits.lstrip("-").partition(".")
    if len(whole) > 4:
        whole = f"{int(whole):,}".replace(",", THIN_SPACE)
    return "−" * digits.startswith("-") + whole + (decimal_mark if point else "") + fraction


def _written(number: Decimal, decimal_mark: str, powers: bool) -> str:
    exponent = number.adjusted()
    if not number or not powers or -3 <= exponent <= 4:
        return _dressed(f"{number:f}" if number else "0", decimal_mark)
    mantissa = _dressed(f"{number.scaleb(-exponent):f}", decimal_mark)
    lead = {"1": "", "−1": "−"}.get(mantissa, f"{mantissa}×")
    return f"{lead}10{str(exponent).translate(_RAISED)}"


def needs_powers(*values: float) -> bool:
    """Whether any of these is too long to write out in full."""
    return any(value and not 1e-5 <= abs(value) < 1e7 for value in values)


@lru_cache(maxsize=5000)
def exact(value: float, decimal_mark: str = ".", powers: bool | None = None) -> str:
    """A round number with all its digits and no more."""
    number = Decimal(f"{value:.12g}").normalize()
    return _written(number, decimal_mark, needs_powers(value) if powers is None else powers)


def rounded(value: float, digits: int = 4, decimal_mark: str = ".") -> str:
    """A measured number, to so many significant digits."""
    if not math.isfinite(value):
        return "∞"
    return _written(Decimal(f"{value:.{digits - 1}e}"), decimal_mark, needs_powers(value))


def in_parts(value: float, notation: str, decimal_mark: str = ".", within: float = 1e-9) -> str:
    """As 1½, 4:30 or 40°30′; or nothing, if that would not be `within` this share of the value."""
    if not notation or not math.isfinite(value):
        return ""
    levels = 2 if notation in ("hours", "degrees") else 1
    counts = (64, 128) if notation == "fraction" else [60**levels * 10**n for n in range(3)]
    near = (Fraction(round(abs(value) * count), count) for count in counts)
    size = next((n for n in near if abs(n - abs(value)) <= within * abs(value)), None)
    if size is None:
        return ""
    sign, (whole, rest) = "−" * (value < 0), divmod(size, 1)
    if notation == "fraction":
        part = _VULGAR.get(str(rest), f" {rest}" if rest else "")
        return sign + (f"{whole}{part}" if whole or not rest else part.strip())
    fields: list[Any] = [*divmod(rest * 3600, 60)] if levels > 1 else [rest * 60]
    while fields[notation != "degrees" :] and not fields[-1]:
        fields.pop()
    texts = [
        str(whole),
        *(f"{'0' * (f < 10)}{float(f):g}".replace(".", decimal_mark) for f in fields),
    ]
    return sign + (
        "".join(map(str.__add__, texts, "°′″")) if notation == "degrees" else ":".join(texts)
    )


def reading(value: float, notation: str, digits: int = 4, decimal_mark: str = ".") -> str:
    return in_parts(value, notation, decimal_mark, 0.003) or rounded(value, digits, decimal_mark)


def percent(share: float, decimal_mark: str = ".") -> str:
    """An error, rounded up so that it is never understated."""
    if share < 1e-5:
        return f"< 0{decimal_mark}001%"
    if not math.isfinite(share):
        return "∞"
    step = 10.0 ** (math.floor(math.log10(share * 100)) - 1)
    return exact(math.ceil(share * 100 / step - 1e-9) * step, decimal_mark) + "%"


def valued(name: str, value: float, decimal_mark: str = ".") -> str:
    """The name of a mark, with its value."""
    figure = exact(float(f"{value:.4g}"), decimal_mark)
    return name if name == figure else f"{name}: {figure}"


def circled(number: int) -> str:
    """The number of a step. The fonts have circles up to ten."""
    return chr(ord("①") + number - 1) if number <= 10 else f"[{number}]"


def is_power_of_ten(value: float) -> bool:
    return value != 0 and f"{abs(value):.11e}".startswith("1.00000000000")


def written(value: float, notation: str, decimal_mark: str, digits: int = 5) -> str:
    """A value that was given, in its variable's notation if it can be."""
    in_notation = in_parts(value, notation, decimal_mark)
    return in_notation or exact(float(f"{value:.{digits}g}"), decimal_mark)
