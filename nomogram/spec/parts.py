"""The parts of a spec, each checked as it is built from plain data."""

import dataclasses
import datetime
import math
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about
from nomogram.plan import SIDES
from nomogram.spec import pins
from nomogram.spec.series import find_series, stock
from nomogram.spec.temperatures import is_difference

Wording = Mapping[str, str]  # one text, by language code
NO_WORDS: Wording = MappingProxyType({})
_DERIVED = {"derived": True}  # a field that is no key of a spec
_DENSITIES = (50, 25_000)  # in kg/m³: from under liquid hydrogen to over any molten metal
OFFICE_FIELDS = ("owner", "title", "number", "revision", "date", "drawn_by", "approved_by", "type")


class Chosen(float):
    """A value known to be that of a discrete variable's choice. A plain number is a name."""


@dataclass(frozen=True)
class Mark:
    """A named value on a scale."""

    value: float
    label: Wording

    @property
    def name(self) -> str:
        """The label in English, or else in the first language that the spec gives."""
        return self.label.get("en") or next(iter(self.label.values()))


@dataclass(frozen=True)
class Band:
    """A named stretch of a scale, which is hatched."""

    label: Wording
    range: tuple[float, float]


@dataclass(frozen=True)
class Variable:
    """An entry of [variables]. Its values are in `unit`."""

    label: Wording = field(default_factory=lambda: NO_WORDS)
    unit: str = ""
    equation_unit: str = ""
    range: tuple[float, float] | None = None
    also: str = ""
    us_unit: str = ""
    marks: tuple[Mark, ...] = ()
    series: str = ""
    drawn: bool = True
    direction: str = ""  # "up" or "down": the way that its values must grow
    choices: tuple[Mark, ...] = ()  # if there are any, the scale shows these names
    discrete: bool = False  # it has only its choices, and nothing between them
    numbers: tuple[float, ...] = ()  # values that must be numbered
    bands: tuple[Band, ...] = ()
    notation: str = ""
    side: str = ""  # of its numbers
    at: float | None = None  # the middle of its spine, in millimetres from the paper's left edge
    length: float | None = None  # of its spine, in millimetres
    colour: str = ""
    heading: Wording = field(default_factory=lambda: NO_WORDS)  # in place of symbol and label
    axis: str = ""  # on a grid: "linear" or "log"
    whole: bool = False  # a count, with ticks at whole numbers only
    density: float | None = None  # in kg/m³, of the liquid of which it is a head
    # On a sheet of several laws, J_1 stands for J in the case "manning".
    stands_for: str = ""
    case: str = ""
    # Further series to draw. Sizes are named and chosen from `series` alone.
    more_series: tuple[str, ...] = field(default=(), metadata=_DERIVED)
    states_equation_unit: bool = field(default=False, compare=False, metadata=_DERIVED)

    def __post_init__(self) -> None:
        if self.density:
            object.__setattr__(self, "unit", units.head(self.unit, self.density))

    @property
    def reported_as(self) -> str:
        return f"{self.stands_for} ({self.case})" if self.case else ""

    @property
    def needs_own_scale(self) -> bool:
        """Whether the variable takes both sides of a spine, wherever the chart puts it."""
        if self.discrete:
            return False
        beside = self.also or self.choices or self.series
        return bool(beside or self.numbers or self.notation)

    @property
    def figures(self) -> str:
        """How values are written, as a key of `lettering.numbers.PARTS`.

        This is the notation, except that the unit says which kind of sexagesimal is meant.
        """
        if self.notation != "sexagesimal":
            return self.notation
        if re.fullmatch("[°º]|deg(rees?)?", self.unit):
            return "degrees"
        return "hours" if re.match(r"(h|hrs?|hours?)\b", self.unit) else "minutes"


@dataclass(frozen=True)
class Choice:
    """A usual value of a constant, or the two ends of a usual range."""

    label: Wording
    values: tuple[float, ...]


@dataclass(frozen=True)
class Constant:
    """An entry of [constants]. Its values are in `unit`."""

    value: float
    label: Wording = field(default_factory=lambda: NO_WORDS)
    unit: str = ""
    equation_unit: str = ""
    choices: tuple[Choice, ...] = ()
    states_equation_unit: bool = field(default=False, compare=False, metadata=_DERIVED)
    was_variable: bool = field(default=False, compare=False, repr=False, metadata=_DERIVED)
    # Notices, if a variable was held at a number that is also the name of a choice or a size.
    doubts: tuple[str, ...] = field(default=(), compare=False, repr=False, metadata=_DERIVED)


def table(data: object, keys: Iterable[str], what: str = "key") -> dict[str, Any]:
    """A table with its keys spelt as in `keys`."""
    if not isinstance(data, Mapping):
        raise NomogramError(f"expected a table, not {typed.shown(data)}")
    known = list(keys)
    entries = {}
    for key, value in data.items():
        name = typed.choose(key, known, what)
        if name in entries:
            raise NomogramError(f"{name} is given twice")
        entries[name] = value
    return entries


def items(data: object, most: int, what: str) -> Sequence[Any]:
    if not isinstance(data, list | tuple):
        raise NomogramError(f"expected a list of {what}, not {typed.shown(data)}")
    limits.at_most(len(data), most, what)
    return data


def text(data: object) -> str:
    if isinstance(data, bool) or not isinstance(data, str | int | float | datetime.date):
        raise NomogramError(f"expected text, not {typed.shown(data)}")
    limits.at_most(len(str(data)), limits.TEXT_CHARACTERS, "characters")
    composed = unicodedata.normalize("NFC", re.sub(f"[{typed.INVISIBLE}]", "", str(data)))
    return " ".join(composed.split())


def wording(data: object) -> Wording:
    by_language = data if isinstance(data, Mapping) else {"en": data}
    texts = {str(code).lower(): text(words) for code, words in by_language.items()}
    return MappingProxyType({code: words for code, words in texts.items() if words})


def ends_of(data: object) -> Sequence[Any]:
    """The two ends of [low, high] or "low..high", as they are written."""
    ends = re.split(r"\.\.\.?|…|\sto\s", data) if isinstance(data, str) else data
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        hint = "write [low, high], or low..high on the command line"
        if isinstance(ends, list | tuple) and len(ends) > 2:
            hint = "a decimal comma is ambiguous in a list, so write [0.1, 10]"
        raise NomogramError(f"a range needs two ends, not {typed.shown(data)}; {hint}")
    return ends


def value_range(data: object, unit: str) -> tuple[float, float]:
    """In `unit`, unless the ends are written with a unit."""
    ends = ends_of(data)
    low_unit, high_unit = (typed.amount(end)[1] for end in ends)
    if isinstance(data, str) and high_unit and not low_unit:
        ends = [f"{ends[0]} {high_unit}", ends[1]]  # in 2..12in the unit is for both ends
    low, high = (units.number_in(end, unit) for end in ends)
    if low == high:
        raise NomogramError(f"the range is empty: both ends are {low:g}")
    if low > high:
        raise NomogramError(f"the range is reversed: write [{high:g}, {low:g}]")
    if high - low < limits.NARROWEST_RANGE * max(abs(low), abs(high)):
        raise NomogramError(
            f"the range is narrower than the limit of {limits.NARROWEST_RANGE:g} of its ends"
        )
    return low, high


def flag(data: object) -> bool:
    if not isinstance(data, bool):
        raise NomogramError(f"expected true or false, not {typed.shown(data)}")
    return data


def _units(fields: Mapping[str, Any], carried: object, name: str, si: bool) -> dict[str, Any]:
    """`unit` and `equation_unit`. Each defaults to the other, or to the unit a number carries."""
    unit, stated = (typed.standard(text(fields.get(key, ""))) for key in ("unit", "equation_unit"))
    if not unit and not stated and isinstance(carried, str):
        unit = typed.amount(carried)[1] or ""
    unit = unit or stated
    with about("label"):
        labels = list(wording(fields.get("label") or "").values())
    if stated.startswith(("Δ", "∆")) or is_difference(name, labels, unit):
        unit = units.difference(unit)
    taken = stated or unit
    if fields.get("density"):
        unit = units.head(unit, fields["density"])
    if si and not stated:
        try:
            taken = units.coherent(unit)
        except NomogramError as error:
            raise NomogramError(
                f"it has no certain SI unit: {error}. Or give it an equation_unit of its own"
            ) from None
    if taken == "1" and unit != "1" and units.convertible(unit, "rad"):
        taken = "rad"
    taken = units.difference(taken) if isinstance(unit, units.Difference) else taken
    units.conversion(unit, taken)
    return {"unit": unit, "equation_unit": taken, "states_equation_unit": bool(stated)}


def _keys(part: type) -> list[str]:
    return [key.name for key in dataclasses.fields(part) if not key.metadata.get("derived")]


def second_unit(data: object, unit: str) -> str:
    second = typed.standard(text(data))
    if second == units.ONE_IN:
        raise NomogramError(f"{second} is only for a second graduation of a slope; use also")
    if second.startswith(("Δ", "∆")) and not isinstance(unit, units.Difference):
        raise NomogramError(f'{second} is a difference; give the variable unit = "Δ{unit}" too')
    second = units.difference(second) if isinstance(unit, units.Difference) else second
    if second and not unit:
        raise NomogramError(f"there is no unit to convert to {second}; give the variable a unit")
    if second:
        units.conversion(second, unit)
    return second


def second_graduation(data: object, unit: str) -> str:
    """The unit of a second graduation, which for a slope may be "1 in N"."""
    is_one_in = re.fullmatch(r"(?i)1 ?(?:in|:)(?: ?[nx])?", text(data))
    if is_one_in and (not unit or units.convertible(unit, typed.RATIO)):
        return units.ONE_IN
    return second_unit(data, unit)


def in_decimals(data: Any, notation: str) -> Any:
    """`data` with its sixtieths as decimals, at any depth. In other notations 1:30 is a slope."""
    if notation != "sexagesimal":
        return data
    if isinstance(data, Mapping):
        return {
            k: v if str(k).lower() == "label" else in_decimals(v, notation) for k, v in data.items()
        }
    if isinstance(data, list | tuple):
        return [in_decimals(item, notation) for item in data]
    return typed.from_sixtieths(data) if isinstance(data, str) else data


def variable_keys(data: object) -> dict[str, Any]:
    fields = table(data, (*_keys(Variable), "color"))
    if "color" in fields:
        if "colour" in fields:
            raise NomogramError("colour is given twice")
        fields["colour"] = fields.pop("color")
    return fields


def variable(data: object, name: str, si: bool = False) -> Variable:
    if isinstance(data, Variable):
        return data
    if isinstance(data, list | tuple):
        data = {"range": data}
    fields = variable_keys(data)
    notation = ""
    if fields.get("notation"):
        notation = typed.choose(fields["notation"], ("sexagesimal", "fraction"), "notation")
    for key in fields.keys() & {"range", "marks", "choices", "numbers", "bands"}:
        with about(key):
            fields[key] = in_decimals(fields[key], notation)
    if fields.get("density") is not None:
        with about("density"):
            fields["density"] = _density(fields["density"])
    ends = fields.get("range")
    measured = _units(fields, ends[0] if isinstance(ends, list) and ends else None, name, si)
    unit = measured["unit"]
    readers: dict[str, Any] = {
        "label": wording,
        "range": lambda data: value_range(data, unit),
        "also": lambda data: second_graduation(data, unit),
        "us_unit": lambda data: second_unit(data, unit),
        "marks": lambda data: _marks(data, unit),
        "series": lambda data: _series(data, unit),
        "choices": lambda data: _choices(data, unit),
        "numbers": lambda data: tuple(
            units.number_in(v, unit) for v in items(data, limits.MARKS, "numbers")
        ),
        "bands": lambda data: _bands(data, unit),
        "drawn": flag,
        "discrete": flag,
        "stands_for": text,
        "case": text,
        "direction": lambda data: typed.choose(data, ("up", "down"), "direction"),
        "side": lambda data: typed.choose(data, SIDES, "side"),
        "at": pins.on_paper,
        "length": pins.on_paper,
        "colour": pins.colour,
        "heading": wording,
        "axis": lambda data: typed.choose(data, ("linear", "log"), "axis"),
        "whole": flag,
    }
    checked: dict[str, Any] = {"notation": notation, "density": fields.get("density")}
    for key, read in readers.items():
        if fields.get(key) is not None:
            with about(key):
                checked[key] = read(fields[key])
    if bool(checked.get("stands_for")) != bool(checked.get("case")):
        raise NomogramError('stands_for and case go together, as in "J" and "manning"')
    if checked.get("discrete"):
        checked["choices"] = _discrete_choices(checked, unit)
    if values := [choice.value for choice in checked.get("choices", ())]:
        checked.setdefault("range", value_range([min(values), max(values)], unit))
    if names := checked.pop("series", ()):
        checked |= {"series": names[0], "more_series": names[1:]}
    return Variable(**measured, **checked)


def _density(data: object) -> float:
    density = units.number_in(data, "kg/m3")
    if not _DENSITIES[0] <= density <= _DENSITIES[1]:
        raise NomogramError(f'no liquid has {density:g} kg/m3; write it as "999.7 kg/m3"')
    return density


def _discrete_choices(fields: dict[str, Any], unit: str) -> tuple[Mark, ...]:
    """The choices of a discrete variable. A series is taken out of `fields` to supply them."""
    if numeric := [key for key in ("also", "marks", "numbers", "notation") if fields.get(key)]:
        raise NomogramError(f"a discrete variable has no numbers, so it cannot have {numeric[0]}")
    choices = fields.get("choices", ())
    series = fields.pop("series", ())
    if choices and series:
        raise NomogramError("a discrete variable takes choices or a series, not both")
    if series:
        low, high = fields.get("range", (0, math.inf))
        sizes = find_series(series[0], unit).sizes
        choices = [Mark(size, wording(name)) for name, size in sizes if low <= size <= high]
    if len(choices) < 2:
        raise NomogramError("a discrete variable needs choices, or two sizes of a series in range")
    return tuple(Mark(Chosen(choice.value), choice.label) for choice in choices)


def _series(data: object, unit: str) -> tuple[str, ...]:
    names = items(data if isinstance(data, list | tuple) else [data], limits.SERIES, "series")
    return tuple(dict.fromkeys(find_series(_series_named(name), unit).name for name in names))


def _series_named(data: object) -> str:
    """A name, a path, or {name, sizes} with bores in millimetres, as a saved sheet carries it."""
    if not isinstance(data, Mapping):
        return os.fspath(data) if isinstance(data, str | os.PathLike) else text(data)
    fields = table(data, ("name", "sizes"))
    sizes = _marks(fields.get("sizes"), "mm")
    return stock(text(fields.get("name")), ((s.label.get("en", ""), s.value) for s in sizes))


def _bands(data: object, unit: str) -> tuple[Band, ...]:
    listed = items([data] if isinstance(data, Mapping) else data, limits.BANDS, "bands")
    entries = [table(entry, ("label", "range")) for entry in listed]
    if any(len(entry) < 2 or not wording(entry["label"]) for entry in entries):
        raise NomogramError("each needs a label and a range")
    return tuple(Band(wording(e["label"]), value_range(e["range"], unit)) for e in entries)


def _choices(data: object, unit: str) -> tuple[Mark, ...]:
    choices = _marks(data, unit, "choices")
    if len({choice.value for choice in choices}) < 2:
        raise NomogramError("a scale of names needs two different values; make it a constant")
    meanings: dict[str, float] = {}
    for choice in choices:
        for name in choice.label.values():
            if meanings.setdefault(name, choice.value) != choice.value:
                raise NomogramError(f"{typed.shown(name)} is given twice")
    return choices


def _labelled(data: object, what: str) -> list[tuple[Wording, Any]]:
    """{label = value, ...}, or [{label = ..., value = ...}, ...] where labels are translated."""
    if isinstance(data, Mapping):
        data = [{"label": label, "value": value} for label, value in data.items()]
    entries = [table(entry, ("label", "value")) for entry in items(data, limits.MARKS, what)]
    if any(len(entry) < 2 or not wording(entry["label"]) for entry in entries):
        raise NomogramError("each needs a label and a value")
    return [(wording(entry["label"]), entry["value"]) for entry in entries]


def _marks(data: object, unit: str, what: str = "marks") -> tuple[Mark, ...]:
    return tuple(Mark(units.number_in(v, unit), label) for label, v in _labelled(data, what))


def constant(data: object, name: str, si: bool = False) -> Constant:
    if isinstance(data, Constant):
        return data
    given = data if isinstance(data, Mapping) else {"value": data}
    fields = table(given, _keys(Constant))
    if "value" not in fields:
        raise NomogramError("a constant needs a value")
    measured = _units(fields, fields["value"], name, si)
    unit = measured["unit"]
    with about("choices"):
        labelled = _labelled(fields.get("choices", []), "choices")
        choices = tuple(_usual_value(label, usual, unit) for label, usual in labelled)
    value = units.number_in(fields["value"], unit)
    return Constant(value, wording(fields.get("label", "")), choices=choices, **measured)


def _usual_value(label: Wording, data: object, unit: str) -> Choice:
    if isinstance(data, list):
        return Choice(label, value_range(data, unit))
    return Choice(label, (units.number_in(data, unit),))


def office(data: object) -> Mapping[str, Wording]:
    """The fields of the title block. The logo is held as the absolute path of its file."""
    fields = table(data, (*OFFICE_FIELDS, "logo"), "title block field")
    block = {key: wording(value) for key, value in fields.items() if key != "logo"}
    if "logo" in fields:
        name = fields["logo"].get("en") if isinstance(fields["logo"], Mapping) else fields["logo"]
        with about("logo"):
            block["logo"] = {"en": str(typed.path_to(name).absolute())} if name else NO_WORDS
    return MappingProxyType(block)


def tolerance(data: object) -> float:
    number, unit = typed.amount(data)
    share = number / 100 if unit == "%" else number
    if unit not in (None, "%") or not 0 < share < 1:
        raise NomogramError(f"expected a share such as 0.01 or 1%, not {typed.shown(data)}")
    return share
