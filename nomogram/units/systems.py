"""The SI unit, and the US unit, for the same kind of quantity as a given unit."""

import math
import re
from collections import defaultdict

from nomogram.errors import NomogramError
from nomogram.units import measures
from nomogram.units.convert import Difference, ambiguity, convertible, readings
from nomogram.units.measures import Meaning, Measure, measure_of
from nomogram.units.spelling import spelt, written

_NAMED = ("N", "Pa", "J", "W", "V", "Ω", "S", "H", "T", "Wb", "farad", "coulomb")
_US_PARTS = {
    **dict.fromkeys(("mm", "cm"), "in"),
    "m": "ft",
    "km": "mi",
    "ha": "acre",
    "kg": "lb",
    "N": "lbf",
    "kN": "kip",
    "kgf": "lbf",
    "mca": "ftH2O",
    "mmca": "inH2O",
}
_US_BY_KIND = ("gpm", "psi", "hp", "lb", "°F")
_SLOPES = ("m/m", "mm/m", "m/km", "cm/m", "m/100m", "‰", "thousandths", "ft/ft", "ft/1000ft")


def usual_measure(unit: str) -> Measure:
    """The measure of a unit by our table alone, without pint.

    A word that is not in the table, such as $ or people, is a base unit of its own.
    """
    try:
        cut = spelt(written(unit))
    except NomogramError:
        return Measure(1.0, frozenset({(unit, 1)} if unit else ()))
    as_base = {name: Meaning(name, Measure(1.0, frozenset({(name, 1)}))) for name, _ in cut.powers}
    return measure_of(cut, {name: (measures.known(name) or [as_base[name]])[0] for name in as_base})


def coherent(unit: str) -> str:
    """The SI unit. Money and the like stay as they are, and a ratio becomes a plain number."""
    if not unit or unit in "$€£":
        return unit
    cut, ways = spelt(written(unit)), next(readings(unit))
    if len({measure_of(cut, way) for way in ways}) > 1:
        raise ambiguity(ways)
    whole = measure_of(cut, ways[0])
    if whole.level or {"gauge", "level"} & dict(whole.kind).keys():
        raise NomogramError(f"{unit} is counted from a zero of its own")
    if math.isclose(whole.size, 1, rel_tol=1e-12) and not whole.zero:
        return unit
    named = {measures.known(name)[0].measure.kind: name for name in _NAMED}
    powers: dict[str, float] = defaultdict(float)
    for name, power in cut.powers:
        kind = ways[0][name].measure.kind
        derived = "Hz" if "hz" in name.lower() else named.get(kind)
        for base, times in [(derived, 1.0)] if derived else sorted(kind):
            powers[base] += times * power
    return _as_fraction({name: round(power, 5) for name, power in powers.items()})


def si_name(measure: Measure) -> str:
    """What SI calls a unit of this very size, such as W or m3/s; or nothing."""
    if not math.isclose(measure.size, 1) or any(power % 1 for _, power in measure.kind):
        return ""
    for name in _NAMED:
        if measures.known(name)[0].measure.kind == measure.kind:
            return name
    return _as_fraction(dict(sorted(measure.kind)))


def _as_fraction(powers: dict[str, float]) -> str:
    """The text of a unit with these powers, such as W/(m2·K)."""
    over = "·".join(_raised(name, power) for name, power in powers.items() if power > 0)
    under = "·".join(_raised(name, -power) for name, power in powers.items() if power < 0)
    if not under:
        return over or ("m/m" if "m" in powers else "1")
    if "·" in under:
        under = f"({under})"
    return f"{over or '1'}/{under}"


def _raised(name: str, power: float) -> str:
    if power == 1:
        return name
    # A name such as normal_m3 may end in a digit itself.
    return f"{name}^{power:g}" if power % 1 or "_" in name else f"{name}{power:g}"


def customary(unit: str) -> str:
    """The US unit, or `unit` itself if there is none or if it is used there too, as watts are."""
    text = written(unit)
    kind = usual_measure(unit).kind
    if text.replace(" ", "").replace("^", "") in _SLOPES:
        return "ft/100 ft"
    if kind == usual_measure("Pa/m").kind and re.match(r".?(Pa|bar)\b", text):
        return "psi/100 ft"
    if text == "K" and not isinstance(unit, Difference):
        return "°R"  # right even if it is a difference and does not say so
    if text.lower() == "l":
        return "gal"
    if re.fullmatch("[nµm]?W|[MG]W|.?(?i:VAr?)|dB.*", text):
        return unit
    by_parts = re.sub(r"[^\W\d]+", lambda found: _US_PARTS.get(found[0], found[0]), text)
    by_kind = [us for us in _US_BY_KIND if usual_measure(us).kind == kind and "H2O" not in by_parts]
    choices = by_kind if by_parts == text else [*by_kind, by_parts]
    return next((us for us in choices if unit and convertible(unit, us)), unit)
