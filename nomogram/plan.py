"""The plan of a sheet: each decision about its look, by name.

Every field may be empty. The search fills in what is, and a saved sheet carries the full plan, so
that a later revision can be drawn like it.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from nomogram.errors import NomogramError, about, listed

Point = tuple[float, float]
SIDES = ("left", "right", "above", "below")
CORNERS = ("bottom right", "bottom left", "top right", "top left")
LEGENDS = ("bottom", "right", *CORNERS)
MARGINS = ("usual", "bare")  # with bare ones the outer scales stand at the edge, numbered inside


@dataclass(frozen=True)
class ScalePlan:
    """The look of one scale, turning line, net or family of curves."""

    # Its start, middle and end, or the corners of a net. Each is (x, y), as shares of the box
    # around all the points of the plan.
    points: tuple[Point, ...] = ()
    side: str = ""  # of its numbers
    numbers: tuple[float, ...] = ()


@dataclass(frozen=True)
class Plan:
    construction: str = ""
    outline: str = ""  # the quantities of each relation, such as "Q H T | T eta P"
    paper: str = ""  # that it was made for
    margins: str = ""
    legend: str = ""  # its place
    scales: Mapping[str, ScalePlan] = field(default_factory=dict, hash=False)

    @property
    def has_points(self) -> bool:
        return any(scale.points for scale in self.scales.values())

    @property
    def from_the_left(self) -> list[str]:
        """The names of the scales, by where their middles stand."""
        middles = {
            name: sum(x for x, _ in scale.points) / len(scale.points)
            for name, scale in self.scales.items()
            if scale.points
        }
        return sorted(middles, key=middles.__getitem__)


def plan_as_data(plan: Plan) -> dict[str, Any]:
    """A table fit for JSON and TOML, without the empty fields."""
    data = _filled(asdict(plan))
    if plan.scales:
        data["scales"] = {name: _filled(scale) for name, scale in data["scales"].items()}
    return data


def plan_from_data(data: object) -> Plan:
    """The inverse of `plan_as_data`. The data may come from anywhere."""
    table = _table(data, Plan)
    scales = {}
    with about("scales"):
        for name, scale in _table(table.pop("scales", {}), None).items():
            with about(name):
                scales[name] = _scale_from_data(scale)
    for key, value in table.items():
        if not isinstance(value, str):
            raise NomogramError(f"{key}: expected text")
    _check_among(table, "margins", MARGINS)
    _check_among(table, "legend", LEGENDS)
    return Plan(**table, scales=scales)


def _scale_from_data(data: object) -> ScalePlan:
    table = _table(data, ScalePlan)
    _check_among(table, "side", SIDES)
    points = table.get("points", ())
    with about("points"):
        if not isinstance(points, list | tuple) or any(len(_numbers(p)) != 2 for p in points):
            raise NomogramError("expected a list of [x, y]")
    with about("numbers"):
        numbers = _numbers(table.get("numbers", ()))
    return ScalePlan(tuple((float(x), float(y)) for x, y in points), table.get("side", ""), numbers)


def _filled(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value}


def _table(data: object, record: type | None) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        raise NomogramError("expected a table")
    if record:
        keys = [each.name for each in fields(record)]
        if unknown := [key for key in data if key not in keys]:
            raise NomogramError(f"unknown key {unknown[0]!r}; the keys are {listed(keys)}")
    return dict(data)


def _check_among(table: Mapping[str, Any], key: str, allowed: tuple[str, ...]) -> None:
    if table.get(key, "") not in ("", *allowed):
        raise NomogramError(f"{key}: expected one of {', '.join(allowed)}")


def _numbers(data: object) -> tuple[float, ...]:
    if not isinstance(data, list | tuple):
        raise NomogramError("expected a list of numbers")
    for each in data:
        if not isinstance(each, int | float) or not abs(each) < math.ldexp(1, 1000):
            raise NomogramError("expected a list of numbers")
    return tuple(map(float, data))
