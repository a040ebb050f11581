"""A spec from equations and ranges alone, as they are typed on one line."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from nomogram import typed
from nomogram.errors import NomogramError, about, listed
from nomogram.notation.parser import parse_equation
from nomogram.notation.tree import Name, names_in
from nomogram.spec import parts
from nomogram.spec.balance import implied_units
from nomogram.spec.model import Spec

_FILE = re.compile(r"\.(toml|pdf|svg|csv|tsv|txt|xlsx)$", re.IGNORECASE)


class MissingRangesError(NomogramError):
    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(f"{listed(names)} {'needs a range' if len(names) == 1 else 'need ranges'}")
        self.names = names


def is_equation(chart: object) -> bool:
    """Whether a chart's name is one. In manning:n=0.011 a colon comes before the sign."""
    if not isinstance(chart, str) or os.path.isfile(chart) or _FILE.search(chart):
        return False
    left, sign, _ = typed.standard(chart).partition("=")
    return bool(sign) and ":" not in left


def equations_in(text: str) -> list[str]:
    """A semicolon parts two equations, unless it parts the arguments of a function."""
    equations, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "\n" or (letter == ";" and depth <= 0):
            equations.append("")
        else:
            equations[-1] += letter
    return [equation.strip() for equation in equations if equation.strip()]


def names_of(
    equations: Iterable[str], declared: Sequence[str], curves: Collection[str] = ()
) -> tuple[list[str], list[str]]:
    """Every name in order of use, and those that stand alone on the left, as results."""
    names: dict[str, str] = {}
    results = []
    for number, equation in enumerate(equations, 1):
        with about(f"equation {number}"):
            tree = parse_equation(equation, declared, curves)
        for name in names_in(tree):
            names.setdefault(typed.spelling(name), name)
        if isinstance(tree.left, Name):
            results.append(tree.left.name)
    return list(names.values()), results


def lacking_ranges(
    equations: Sequence[str],
    ranged: Sequence[str],
    held: Sequence[str],
    curves: Collection[str] = (),
) -> list[str]:
    """The likeliest names to give a range, if too few have one."""
    names, results = names_of(equations, [*ranged, *held], curves)
    settled = {typed.find_name(name, names) for name in (*ranged, *held)}
    free = sorted((name for name in names if name not in settled), key=results.__contains__)
    return free[: max(len(free) - len(equations), 0)]


def spec_of_equation(
    text: str, ranges: Mapping[str, Any], constants: Mapping[str, Any], units: Mapping[str, str]
) -> Spec:
    """A range gives its variable the unit that it is written in; `units` name those of the rest."""
    equations = equations_in(text)
    names, _ = names_of(equations, [*ranges, *constants])
    ranges, constants, units = (parts.table(t, names, "name") for t in (ranges, constants, units))
    if lacking := lacking_ranges(equations, list(ranges), list(constants)):
        raise MissingRangesError(lacking)
    variables = {name: {"unit": unit} for name, unit in units.items()}
    for name, ends in ranges.items():
        with about(f"range of {name}"):
            unit = next(filter(None, (typed.amount(end)[1] for end in parts.ends_of(ends))), "")
        variables[name] = {"unit": unit or units.get(name, ""), "range": ends}
    in_order = {name: variables[name] for name in (*ranges, *names) if name in variables}
    implied = implied_units(Spec(equations, in_order, constants=constants))
    for name, unit in parts.table(implied, names, "name").items():
        in_order[name] = {**in_order.get(name, {}), "unit": unit}
    return Spec(equations, in_order, constants=constants)
