"""The size and kind of a unit. Common names come from our table, which is tested against pint.

pint takes longer to import than a small sheet takes to draw, and reads several names in ways that
no engineer means, so it is asked only about the rest.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.units.spelling import Spelt, spelt

_PREFIXES = {"p": -12, "n": -9, "µ": -6, "m": -3, "c": -2, "d": -1, "da": 1, "h": 2, "k": 3}
_PREFIXES |= {"M": 6, "G": 9, "T": 12, "P": 15, "E": 18}
_ZEROS = {"°C": 273.15, "°F": 459.67}  # degrees from absolute zero to the scale's zero
_LEVELS = {"dBW": 10, "dBm": 10, "dBV": 20, "dBmV": 20, "dBµV": 20}  # decibels to a decade
_PINT_BASES = {"meter": "m", "gram": "kg", "second": "s", "kelvin": "K", "ampere": "A"}
_PINT_BASES |= {"mole": "mol", "radian": "rad", "candela": "cd"}
_METRIC = (
    "meter gram second liter kelvin mole molar ampere volt ohm siemens coulomb farad henry weber "
    "tesla gauss watt joule newton pascal bar hertz radian candela lumen lux becquerel curie gray "
    "sievert rem electron_volt dalton katal bit byte year poise stokes torr darcy equivalent"
)
_SMALL_PREFIXES = ("milli", "micro", "nano", "pico", "femto")
_RARE_PREFIXES = {
    "centi": "meter gram liter mole newton bar poise stokes gray sievert",
    "deci": "meter gram liter newton bar siemens pascal",
    "deca": "meter gram liter newton pascal",
    "hecto": "meter gram liter pascal",
    "peta": "joule watt byte becquerel",
    "exa": "joule byte",
}

Kind = frozenset[tuple[str, float]]  # the power of each base unit


class Measure(NamedTuple):
    size: float = 1.0  # in base units
    kind: Kind = frozenset()
    zero: float = 0.0  # how far absolute zero lies below the unit's zero
    level: int = 0  # for decibels, how many make a decade


class Meaning(NamedTuple):
    text: str  # a way to write it that has no other meaning
    measure: Measure


class UnitNames(NamedTuple):
    exact: dict[str, tuple[str, str]]  # each name's first spelling and its definition
    folded: dict[str, list[str]]  # the names, by their letters in lower case


def product(factors: Iterable[tuple[Measure, float]], multiplier: float = 1.0) -> Measure:
    """The product of measures raised to powers. In it a degree is a difference, with no zero."""
    powers: dict[str, float] = defaultdict(float)
    for measure, power in factors:
        try:
            multiplier *= measure.size**power
        except ArithmeticError:
            multiplier = math.inf
        for base, base_power in measure.kind:
            powers[base] += base_power * power
        if measure.level:
            powers["level"] += power
    return Measure(
        multiplier, frozenset((b, round(p, 5)) for b, p in powers.items() if abs(p) > 1e-4)
    )


def measure_of(unit: Spelt, meanings: Mapping[str, Meaning]) -> Measure:
    if unit.multiplier == 1 and [power for _, power in unit.powers] == [1]:
        return meanings[unit.powers[0][0]].measure
    return product(
        ((meanings[name].measure, power) for name, power in unit.powers), unit.multiplier
    )


@cache
def table() -> UnitNames:
    """The units of names.txt, which explains its own format."""
    exact = {}
    folded = defaultdict(list)
    text = Path(__file__).with_name("names.txt").read_text("utf-8")
    lines = re.findall(r"(?m)^([^#\n]+) = (.+?)(?: \[(.+)\])?$", text)
    for spellings, definition, prefixes in lines:
        first = spellings.split()[0].rstrip("*")
        entries = dict.fromkeys(spellings.split(), (first, definition))
        for prefix in prefixes.split():
            entries[prefix + first] = (prefix + first, f"1e{_PREFIXES[prefix]} {first}")
        for name, entry in entries.items():
            exact[name.rstrip("*")] = entry
            if not name.endswith("*"):
                folded[name.casefold()].append(name)
    return UnitNames(exact, dict(folded))


@cache
def _defined(name: str) -> tuple[tuple[Meaning, ...], ...]:
    """The usual meanings of a name in the table, and then any others."""
    first, definition = table().exact[name]
    if definition == "!":  # a base unit
        return ((Meaning(first, Measure(1.0, frozenset({(first, 1)}))),),)

    def meaning(text: str) -> Meaning:
        unit = spelt(text)
        measure = measure_of(unit, {part: _defined(part)[0][0] for part, _ in unit.powers})
        if first in _ZEROS or first in _LEVELS:
            measure = measure._replace(zero=_ZEROS.get(first, 0), level=_LEVELS.get(first, 0))
        return Meaning(text if "|" in definition else name, measure)

    return tuple(tuple(map(meaning, tier.split(" | "))) for tier in definition.split(" ; "))


def known(name: str, any_case: bool = False) -> list[Meaning]:
    """What a name usually means, by our table alone."""
    exact, folded = table()
    alike = [other for other in folded.get(name.casefold(), []) if other != name]
    if name in exact:
        names = [name, *alike] if any_case else [name]
    elif name.istitle() and name[0] == "M":  # in Mpa or Mw, the capital was meant
        names = [other for other in alike if other[0] == "M"] or alike
    else:
        names = alike
    return [meaning for spelling in names for meaning in _defined(spelling)[0]]


def unusual(name: str) -> list[Meaning]:
    """All that a name may mean in any letter case, for when its usual meaning does not convert."""
    exact, folded = table()
    meanings: list[Meaning] = []
    for spelling in (name, *folded.get(name.casefold(), [])):
        if spelling in exact:
            for tier in _defined(spelling):
                meanings += tier
    return meanings


def weights(meanings: Iterable[Meaning]) -> list[Meaning]:
    """The weight of each meaning that is a mass, under standard gravity."""
    per_kilogram = known("kgf")[0].measure
    return [
        Meaning(text, per_kilogram._replace(size=per_kilogram.size * measure.size))
        for text, measure in meanings
        if measure.kind == {("kg", 1)}
    ]


@cache
def registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _takes(stem: str, prefix: str) -> bool:
    """Whether engineers put this prefix on this unit, as a letter."""
    if stem in ("second", "radian"):
        return prefix in _SMALL_PREFIXES
    if prefix in _RARE_PREFIXES:
        return stem in _RARE_PREFIXES[prefix].split()
    is_usual = prefix in (*_SMALL_PREFIXES, "mega", "giga", "tera", "kibi", "mebi", "gibi", "tebi")
    return prefix == "kilo" or (is_usual and stem in _METRIC.split())


@cache
def from_pint(name: str) -> list[Meaning]:
    """What pint takes a name for, unless it has a prefix that engineers do not use there.

    pint puts any prefix on any unit. It would take ppt for picopints, and Mlb for 10⁶ lb.
    """
    try:
        prefix, stem, _ = registry().parse_unit_name(name)[0]
        points = [registry().Quantity(x, prefix + stem).to_root_units() for x in (0.0, 1.0, 2.0)]
    except Exception:  # pint has several exceptions for a name that it cannot use
        return []
    zero, one, two = (float(point.magnitude) for point in points)
    if not name.startswith(prefix) and not _takes(stem, prefix):
        return []
    if not math.isclose(two - one, one - zero):
        raise NomogramError(
            f"{typed.shown(name)} is logarithmic; of such units only decibels convert"
        )
    powers = {_PINT_BASES.get(b, b): p for b, p in points[0].unit_items() if b != "count"}
    size = (one - zero) / 1000 ** powers.get("kg", 0)  # pint's root unit is the gram
    return [Meaning(name, Measure(size, frozenset(powers.items()), zero / (one - zero)))]
