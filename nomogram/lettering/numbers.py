"""Numbers as engineers write them: 0.0005, 20 000, 2×10⁻⁸, with a true minus sign."""

import math
from decimal import Decimal

from nomogram.typed import SUPERSCRIPTS

THIN_SPACE = "\u2009"
_RAISED = str.maketrans("0123456789+-", SUPERSCRIPTS)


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


def exact(value: float, decimal_mark: str = ".", powers: bool | None = None) -> str:
    """A round number with all its digits and no more."""
    number = Decimal(f"{value:.12g}").normalize()
    return _written(number, decimal_mark, needs_powers(value) if powers is None else powers)


def rounded(value: float, digits: int = 4, decimal_mark: str = ".") -> str:
    """A measured number, to so many significant digits."""
    if not math.isfinite(value):
        return "∞"
    return _written(Decimal(f"{value:.{digits - 1}e}"), decimal_mark, needs_powers(value))


def percent(share: float, decimal_mark: str = ".") -> str:
    """An error, rounded up so that it is never understated."""
    if share < 1e-5:
        return f"< 0{decimal_mark}001%"
    if not math.isfinite(share):
        return "∞"
    step = 10.0 ** (math.floor(math.log10(share * 100)) - 1)
    return exact(math.ceil(share * 100 / step - 1e-9) * step, decimal_mark) + "%"


def is_power_of_ten(value: float) -> bool:
    return value != 0 and f"{abs(value):.11e}".startswith("1.00000000000")
