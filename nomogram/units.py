"""Units as engineers write them. pint knows their sizes, and is loaded only to convert."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from nomogram import typed
from nomogram.errors import NomogramError

_ALIASES = {
    "gpm": "gal/min",
    "gph": "gal/h",
    "cfs": "ft3/s",
    "cfm": "ft3/min",
    "mgd": "1000000 gal/day",
    "mld": "Ml/day",
    "lps": "l/s",
    "lpm": "l/min",
    "fps": "ft/s",
    "cumec": "m3/s",
    "‰": "1/1000",
    "%": "1/100",
    "thousandths": "1/1000",
    '"': "in",
    "″": "in",
    "”": "in",
    "°": "degree",
    "°c": "degC",
    "°f": "degF",
    "°r": "degR",
    "cv": "metric_horsepower",
}
_FACTOR = re.compile(
    r"(?P<number>[0-9]+(?:\.[0-9]+)?)|(?P<name>[^\W\d]+(?:2O)?)(?:\^?(?P<power>-?[1-9])(?![0-9]))?"
)
_US_PARTS = {
    **dict.fromkeys(("mm", "cm"), "in"),
    "m": "ft",
    "km": "mi",
    "ha": "acre",
    "kg": "lb",
    "N": "lbf",
    "kN": "kip",
}
_US_BY_KIND = ("gpm", "psi", "hp", "lb", "°F")
_SLOPES = ("m/m", "mm/m", "m/km", "cm/m", "m/100m", "‰", "thousandths", "ft/ft", "ft/1000ft")


class Difference(str):
    """The unit of a difference of temperatures, which converts with no offset."""


def difference(unit: str) -> str:
    return Difference(unit.lstrip("Δ∆ "))


class Conversion(NamedTuple):
    factor: float = 1.0
    offset: float = 0.0

    def apply(self, value: Any) -> Any:
        return value * self.factor + self.offset

    def undo(self, value: Any) -> Any:
        return (value - self.offset) / self.factor


def _written(unit: str) -> str:
    text = typed.plain(unit).translate(typed.FROM_SUPERSCRIPT).replace("**", "^")
    text = re.sub(r"\s+per\s+", "/", text.replace("ℓ", "l").replace("º", "°").replace("℃", "°C"))
    return re.sub(r"(?<=[0-9]) (?=000)", "", re.sub(r" ?/ ?", "/", text))


def pretty(unit: str) -> str:
    """m3/s as m³/s."""
    raised = str.maketrans("234", "²³⁴")
    return re.sub(r"(?<=[a-z])\^?([234])(?!\w)", lambda found: found[1].translate(raised), unit)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _parse(unit: str) -> tuple[float, Any]:
    """A multiplier and a pint unit. pint's own parser would take ft/100ft for an area."""
    registry = _registry()
    multiplier, product = 1.0, registry.dimensionless
    text = _ALIASES.get(unit.casefold(), unit)
    for index, part in enumerate(text.split("/")):
        if not part or len(unit) > 40 or _FACTOR.sub("", part).strip(" ()*·⋅."):
            raise NomogramError(f"unknown unit {typed.shown(unit)}")
        for factor in _FACTOR.finditer(part):
            power = int(factor["power"] or 1) * (-1 if index else 1)
            if factor["number"] and float(factor["number"]):
                multiplier *= float(factor["number"]) ** power
                continue
            try:
                named = registry.Unit(registry.get_name(factor[0].rstrip("^-123456789")))
            except Exception:  # pint has several exceptions for a name that it cannot use
                raise NomogramError(f"unknown unit {typed.shown(unit)}") from None
            product = product * named**power
    return multiplier, product


@lru_cache(maxsize=None, typed=True)
def conversion(source: str, target: str) -> Conversion:
    """How a number in `source` units becomes one in `target` units."""
    if isinstance(source, Difference) or isinstance(target, Difference):
        return Conversion(conversion(source.lstrip("Δ∆ "), target.lstrip("Δ∆ ")).factor)
    written = _written(source), _written(target)
    if written[0] == written[1]:
        return Conversion()
    try:
        return _convert(*written)
    except NomogramError as error:
        try:  # L/S and MM, as a spreadsheet's capitals have them
            return _convert(written[0].lower(), written[1])
        except NomogramError:
            raise error from None


def _convert(source: str, target: str) -> Conversion:
    from pint import PintError

    (source_size, source_unit), (target_size, target_unit) = _parse(source), _parse(target)
    try:
        zero, thousand = (
            _registry().convert(value * source_size, source_unit, target_unit) / target_size
            for value in (0.0, 1000.0)
        )
    except (PintError, ArithmeticError):
        raise NomogramError(f"{source} cannot be converted to {target}") from None
    return Conversion(typed.finite(f"{(thousand - zero) / 1000:.14g}"), float(f"{zero:.14g}"))


def coherent(unit: str) -> str:
    """The SI unit of the same kind."""
    if not unit or re.fullmatch(r"(?:(?:m|s|kg|N|Pa|W|J|K|rad|Hz|V|A)[234]?(?:[/*·]|$))+|1", unit):
        return unit
    base = _registry().Quantity(1.0, _parse(_written(unit))[1]).to_base_units()
    name = f"{base.units:~C}".replace("**", "") or "1"
    return Difference(name) if isinstance(unit, Difference) else name


def convertible(source: str, target: str) -> bool:
    try:
        conversion(source, target)
    except NomogramError:
        return False
    return True


def number_in(value: object, unit: str, decimal_mark: str | None = None) -> float:
    """A number that may carry its own unit, in `unit`."""
    number, own = typed.amount(value, decimal_mark)
    is_fraction = number and re.fullmatch(r" *[0-9]+[/⁄][0-9]{2,} *", str(value))
    if is_fraction and convertible(unit, typed.RATIO) and conversion(unit, typed.RATIO).factor != 1:
        raise NomogramError(
            f"{value} is ambiguous: write 1:{1 / number:g} for the ratio, "
            f"or {number:g} for {number:g} {unit}"
        )
    if own is None or (own == typed.RATIO and not unit):
        return number
    if not unit:
        raise NomogramError(
            f"{typed.shown(value)} has a unit, but the spec gives none to convert it to"
        )
    return typed.finite(f"{conversion(own, unit).apply(number):.14g}")


def customary(unit: str) -> str:
    """The US unit for the same kind of quantity, or `unit` itself."""
    written = _written(unit).replace(" ", "").replace("^", "")
    if written in _SLOPES:
        return "ft/100 ft"
    if written == "K" and not isinstance(unit, Difference):
        return "°R"  # right even if it is a difference and does not say so
    if written.lower() == "l":
        return "gal"
    by_parts = re.sub(r"[^\W\d]+", lambda found: _US_PARTS.get(found[0], found[0]), _written(unit))
    choices = (*_US_BY_KIND, *[by_parts] * (by_parts != _written(unit)))
    return next((us for us in choices if unit and convertible(unit, us)), unit)
