"""From one unit to another. Of two plausible meanings, both are named and neither is taken."""

import itertools
import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.units import measures
from nomogram.units.measures import Meaning, Measure, measure_of
from nomogram.units.spelling import Spelt, plain, spelt, written

ONE_IN = "1 in N"
_MOST_READINGS = 500
_GRAVITY = 9.80665
# Why two units do not convert, by a base unit that only one of them has.
_WHY_NOT = {
    "gauge": "a gauge pressure is an absolute one less the atmosphere; write both in one way",
    "dB": "decibels are 10 log of a power but 20 log of an amplitude; write that in the equation",
    **dict.fromkeys(
        ("normal_m3", "standard_m3", "scf"),
        "a normal or standard volume is an amount of gas; write its expansion in the equation",
    ),
}


class Difference(str):
    """The unit of a difference of temperatures, which converts with no offset."""


class Doubtful(str):
    """The unit of what may be a temperature or a difference of two."""


class Head(str):
    """The unit of a head of liquid, or of a head for each length, which converts to a pressure."""

    density: float  # in kg/m³


def head(unit: str, density: float) -> str:
    of_liquid = Head(unit)
    of_liquid.density = density
    return of_liquid


def difference(unit: str) -> str:
    return Difference(unit.lstrip("Δ∆ "))


class Conversion(NamedTuple):
    """Linear, unless one side is in decibels: `level` of them make a decade.

    `level` is positive where the source is in decibels, and negative where the target is.
    """

    factor: float = 1.0
    offset: float = 0.0
    level: int = 0
    is_inverse: bool = False  # from the N of a slope of 1 in N

    def apply(self, value: Any) -> Any:
        if self.is_inverse:
            return self.factor / value
        if not self.level:
            return value * self.factor + self.offset
        import numpy as np

        with np.errstate(all="ignore"):
            if self.level > 0:
                return self.factor * np.power(10.0, value / self.level)
            return -self.level * np.log10(value * self.factor)

    def undo(self, value: Any) -> Any:
        if self.is_inverse:
            return self.factor / value
        if self.level:
            return Conversion(1 / self.factor, 0, -self.level).apply(value)
        return (value - self.offset) / self.factor


def readings(*units: str) -> Iterator[list[dict[str, Meaning]]]:
    """Every way to take the names in these units, in three rounds.

    The first has the usual meanings, the second adds the less usual, and the third adds pint's.
    """
    meanings: dict[str, list[Meaning]] = {}
    weights = {}
    for unit in units:
        names = [name for name, _ in spelt(written(unit)).powers]
        # In ML/MIN the letter case says nothing, so ML may be millilitres.
        is_all_capitals = unit.isupper() and re.search("/(?![AVKNWJ]$)", unit) is not None
        for name in names:
            any_case = is_all_capitals and name[1:].isupper()
            meanings[name] = measures.known(name, any_case) or measures.from_pint(name)
            if not meanings[name]:
                raise NomogramError(f"unknown unit {typed.shown(unit)}")
            if len(names) > 1:  # t/m2 and kg·m, but not kg alone
                weights[name] = measures.weights(meanings[name])
    yield _combinations(meanings)
    for name in meanings:
        meanings[name] = meanings[name] + measures.unusual(name) + weights.get(name, [])
    yield _combinations(meanings)
    for name in meanings:
        if name not in measures.table().exact:
            meanings[name] = meanings[name] + measures.from_pint(name)
    yield _combinations(meanings)


def _combinations(meanings: dict[str, list[Meaning]]) -> list[dict[str, Meaning]]:
    """Each way to give every name one meaning. Of meanings with one measure, the first is kept."""
    distinct = [{m.measure: m for m in reversed(options)}.values() for options in meanings.values()]
    ways = itertools.islice(itertools.product(*map(reversed, distinct)), _MOST_READINGS)
    return [dict(zip(meanings, way, strict=True)) for way in ways]


def ambiguity(ways: list[dict[str, Meaning]]) -> NomogramError:
    name = next(name for name in ways[0] if len({way[name] for way in ways}) > 1)
    meant = " or ".join(dict.fromkeys(way[name].text for way in ways))
    return NomogramError(f"the unit {name} is ambiguous: it may be {meant}; write the one you mean")


def conversion(source: str, target: str) -> Conversion:
    """How a number in `source` units becomes one in `target` units."""
    return through_density(source, target) or _conversion(source, target)


def through_density(source: str, target: str) -> Conversion | None:
    """The conversion, if one unit is a head and the other a pressure, and the liquid is known."""
    densities = [unit.density for unit in (source, target) if isinstance(unit, Head)]
    if not densities or not source or not target or ONE_IN in (source, target):
        return None
    ratios = {
        measures.product(
            [(measure_of(spelt(written(u)), way), p) for u, p in ((source, 1), (target, -1))]
        )
        for way in next(readings(source, target))
    }
    if len(ratios) > 1:  # a metre of water is a length too
        return None
    ratio = ratios.pop()
    for power in (1, -1):
        if dict(ratio.kind) == {"kg": power, "m": -2 * power, "s": -2 * power}:
            return Conversion(_tidy(ratio.size / (densities[0] * _GRAVITY) ** power))
    return None


@lru_cache(maxsize=4096, typed=True)
def _conversion(source: str, target: str) -> Conversion:
    if source == ONE_IN:
        return Conversion(conversion(typed.RATIO, target or typed.RATIO).factor, is_inverse=True)
    is_difference = any(
        isinstance(unit, Difference) or unit.startswith(("Δ", "∆", "delta_"))
        for unit in (source, target)
    )
    source, target = source.lstrip("Δ∆ "), target.lstrip("Δ∆ ")
    if plain(source) == plain(target) or written(source) == written(target):
        return Conversion()
    first, second = spelt(written(source)), spelt(written(target))
    reasons = []
    for ways in readings(source, target):
        possible: dict[Conversion, dict[str, Meaning]] = {}
        for way in ways:
            change = _between(first, second, way, is_difference)
            if isinstance(change, str):
                reasons.append(change)
            else:
                possible.setdefault(change, way)
        if len(possible) > 1:
            raise ambiguity(list(possible.values()))
        if possible:
            return next(iter(possible))
    why = f": {reasons[0]}" if reasons[0] else ""
    raise NomogramError(f"{source} cannot be converted to {target}{why}")


def _between(
    source: Spelt, target: Spelt, way: dict[str, Meaning], is_difference: bool
) -> Conversion | str:
    """The conversion, or why there is none."""
    old, new = measure_of(source, way), measure_of(target, way)
    if new.size:
        ratio = measures.product([(old._replace(level=0), 1), (new._replace(level=0), -1)])
    else:  # the size has underflowed; a factor of zero is refused below
        ratio = old._replace(size=0)
    factor = ratio.size
    apart = dict(ratio.kind)  # the base units that do not cancel
    if list(apart) == ["rad"]:
        angular, other = (source, target) if "rad" in dict(old.kind) else (target, source)
        radians = _radians_in_one(angular, other, way)
        if isinstance(radians, str):
            return radians
        factor /= radians ** apart["rad"]
    elif apart:
        if apart in ({"m": 1, "s": -2}, {"m": -1, "s": 2}) and "kg" in dict(old.kind):
            return "one is a mass and the other a force; for a weight write kgf or tf"
        if apart in ({"kg": 1, "m": -2, "s": -2}, {"kg": -1, "m": 2, "s": 2}):
            return "one is a head and the other a pressure; give the variable a density"
        return next((why for base, why in _WHY_NOT.items() if base in apart), "")
    if not 1e-60 < factor < 1e60:
        return "their sizes are too far apart"
    if old.level and new.level:
        return Conversion(1.0, 0.0 if is_difference else _tidy(old.level * math.log10(factor)))
    if old.level or new.level:
        if is_difference:
            return "a difference of levels is a ratio"
        return Conversion(_tidy(factor), 0, old.level or -new.level)
    offset = 0.0 if is_difference else _tidy(round(old.zero * factor - new.zero, 12))
    return Conversion(_tidy(factor), offset)


def _radians_in_one(angular: Spelt, other: Spelt, way: dict[str, Meaning]) -> float | str:
    """How many radians `other`, which names no angle, counts as one; or why that is unknown."""
    kind = dict(measure_of(other, way).kind)
    if not kind and dict(measure_of(angular, way).kind) == {"rad": 1}:
        return "a slope is the tangent of an angle, not the angle (45° is 100%); use tan or atan"
    if kind == {"s": -1} and dict(measure_of(angular, way).kind)["rad"] == 1:
        names = [name for name, power in other.powers if power < 0]
        if any(way[name].measure == Measure(1, frozenset({("s", 1)})) for name in names):
            return "1/s may count revolutions or radians; write Hz or rad/s"
        return 2 * math.pi
    angles = [
        way[name].measure for name, _ in angular.powers if "rad" in dict(way[name].measure.kind)
    ]
    if (
        "rad" in kind
        or any(angle.size != 1 for angle in angles)
        or any("Hz" in n for n, _ in other.powers)
    ):
        return "it may be by the revolution or by the radian; write rev or rad in both"
    return 1.0


def _tidy(number: float) -> float:
    return float(f"{number:.14g}")


def convertible(source: str, target: str) -> bool:
    try:
        conversion(source, target)
    except NomogramError:
        return False
    return True


def number_in(value: object, unit: str, decimal_mark: str | None = None) -> float:
    """The number in `unit`. It is converted if `value` is written with another unit."""
    number, carried = typed.amount(value, decimal_mark)
    is_fraction = number and re.fullmatch(r" *[0-9]+[/⁄][0-9]{2,} *", str(value))
    if is_fraction and convertible(unit, typed.RATIO) and conversion(unit, typed.RATIO).factor != 1:
        raise NomogramError(
            f"{value} is ambiguous: write 1:{1 / number:g} for the ratio, "
            f"or {number:g} for {number:g} {unit}"
        )
    if carried is None or (carried == typed.RATIO and not unit):
        return number
    if not unit:
        raise NomogramError(
            f"{typed.shown(value)} has a unit, but the spec gives none to convert it to"
        )
    change = conversion(carried, unit)
    converted = change.apply(number)
    if change.offset and isinstance(unit, Doubtful):
        raise NomogramError(
            f"{value} is {converted:.4g} {unit} as a temperature, but {number * change.factor:.4g} "
            f'as a difference; give it in {unit}, or write unit = "Δ{unit}" in the spec'
        )
    if change.level < 0 and number <= 0:
        raise NomogramError(f"{value} has no value in {unit}")
    return typed.finite(f"{round(converted, 10) if change.offset else converted:.14g}")
