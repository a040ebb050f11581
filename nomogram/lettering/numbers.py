"""Numbers as engineers write them: 0.0005, 20 000, 2×10⁻⁸, with a true minus sign."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from nomogram.typed import SUPERSCRIPTS

THIN_SPACE = "\u2009"
_RAISED = str.maketrans("0123456789+-", SUPERSCRIPTS)
_SECONDS = (2, 6, 12, 30, 60, 120, 360, 720, 1800, 3600, 7200, 18000, 36000)
# For each notation, the numbers of equal parts into which ticks may cut one unit.
PARTS = {
    "": (),
    "fraction": (2, 4, 8, 16, 32, 64, 128),
    "minutes": (2, 6, 12, 30, 60, 120, 300, 600, 1200, 3000, 6000),
    "hours": _SECONDS,
    "degrees": _SECONDS,
}
_VULGAR = {"1/2": "½", "1/4": "¼", "3/4": "¾", "1/8": "⅛", "3/8": "⅜", "5/8": "⅝", "7/8": "⅞"}


def _punctuated(digits: str, decimal_mark: str) -> str:
    """Plain digits with a true minus sign, thin spaces between thousands and the decimal mark."""
    sign = "−" if digits.startswith("-") else ""
    whole, point, fraction = digits.lstrip("-").partition(".")
    if len(whole) > 4:
        whole = f"{int(whole):,}".replace(",", THIN_SPACE)
    return sign + whole + (decimal_mark if point else "") + fraction


def _written(number: Decimal, decimal_mark: str, powers: bool) -> str:
    exponent = number.adjusted()
    if not number or not powers or -3 <= exponent <= 4:
        return _punctuated(f"{number:f}" if number else "0", decimal_mark)
    mantissa = _punctuated(f"{number.scaleb(-exponent):f}", decimal_mark)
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
    """The value as 1½, 4:30 or 40°30′; or "", if that would be out by over `within` of it."""
    if not notation or not math.isfinite(value):
        return ""
    denominators: tuple[int, ...]
    if notation == "fraction":
        denominators = (64, 128)
    elif notation in ("hours", "degrees"):
        denominators = (3600, 36_000, 360_000)
    else:
        denominators = (60, 600, 6000)
    near = (Fraction(round(abs(value) * parts), parts) for parts in denominators)
    size = next((n for n in near if abs(n - abs(value)) <= within * abs(value)), None)
    if size is None:
        return ""
    sign = "−" if value < 0 else ""
    if notation == "fraction":
        return sign + _as_fraction(size)
    return sign + _in_sixtieths(size, notation, decimal_mark)


def _as_fraction(size: Fraction) -> str:
    whole, rest = divmod(size, 1)
    if not rest:
        return str(whole)
    fraction = _VULGAR.get(str(rest), f" {rest}")
    return f"{whole}{fraction}" if whole else fraction.strip()


def _in_sixtieths(size: Fraction, notation: str, decimal_mark: str) -> str:
    """Zeros at the end are left off, but a time always has its first colon: 40° and 4:00."""
    whole, rest = divmod(size, 1)
    fields = [rest * 60]
    if notation in ("hours", "degrees"):
        minutes, seconds = divmod(rest * 3600, 60)
        fields = [Fraction(minutes), seconds]
    fewest_fields = 0 if notation == "degrees" else 1
    while len(fields) > fewest_fields and not fields[-1]:
        fields.pop()
    texts = [str(whole)]
    for field in fields:
        digits = f"{float(field):g}".replace(".", decimal_mark)
        texts.append(f"0{digits}" if field < 10 else digits)
    if notation == "degrees":
        return "".join(text + sign for text, sign in zip(texts, "°′″", strict=False))
    return ":".join(texts)


def reading(value: float, notation: str, digits: int = 4, decimal_mark: str = ".") -> str:
    """A value that was read, in its variable's notation if that is true to 0.3%."""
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
