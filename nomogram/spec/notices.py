"""What a user should know about a spec that is not wrong enough to refuse."""

import itertools
from collections.abc import Iterable, Iterator, Mapping

from nomogram import units
from nomogram.spec.balance import unit_notices
from nomogram.spec.model import DEVICES, Spec
from nomogram.spec.series import Stock, find_series
from nomogram.spec.tabled import table_notices

_ANSWERS = {"yes", "no", "sí", "si", "true", "false", "on", "off", "present", "absent"}


def notices_of(spec: Spec, departures: Mapping[str, float] | None = None) -> list[str]:
    """`departures` says, by result, how far a drawn sheet is from the cells of the table."""
    tabled: Iterable[str] = ()
    if spec.table:
        tabled = table_notices(spec.table, spec.variables, spec.tolerance, departures or {})
    doubts = [*unit_notices(spec), *_doubtful_temperatures(spec), *_mixed_choices(spec)]
    doubts += [doubt for constant in spec.constants.values() for doubt in constant.doubts]
    if spec.size and spec.construction not in DEVICES:
        doubts.append("`size` is for a wheel or a slide; the paper sets the size of this chart")
    return [*spec.remarks, *tabled, *_stock_remarks(spec), *doubts, *_marks_outside(spec)]


def _stock_remarks(spec: Spec) -> Iterator[str]:
    for variable in spec.variables.values():
        for series in (variable.series, *variable.more_series):
            if isinstance(series, Stock):
                yield from (f"{series}: {remark}" for remark in series.remarks)


def _mixed_choices(spec: Spec) -> Iterator[str]:
    """Constants whose choices have the same names are meant to change together.

    Variables are not, nor are constants that each answer a question of their own.
    """
    offered, taken = {}, {}
    for name, constant in spec.constants.items():
        labelled = {next(iter(choice.label.values())): choice.values for choice in constant.choices}
        offered[name] = {label for label in labelled if label.lower() not in _ANSWERS}
        taken[name] = [label for label, v in labelled.items() if v[0] <= constant.value <= v[-1]]
    constants = [name for name, constant in spec.constants.items() if not constant.was_variable]
    for first, second in itertools.combinations(constants, 2):
        shared = offered[first] & offered[second]
        of_first = shared.intersection(taken[first])
        of_second = shared.intersection(taken[second])
        if of_first and of_second and of_first.isdisjoint(of_second):
            yield (
                f"{first} has its value for {min(of_first)!r}, "
                f"but {second} has that for {min(of_second)!r}; "
                "set both, or list them under [cases] and choose with --case"
            )


def _doubtful_temperatures(spec: Spec) -> Iterator[str]:
    shifted = []
    for name, variable in spec.variables.items():
        if isinstance(variable.unit, units.Doubtful):
            targets = filter(None, (variable.equation_unit, variable.also))
            if any(units.conversion(variable.unit, target).offset for target in targets):
                shifted.append(name)
    if shifted:
        unit = spec.variables[shifted[0]].equation_unit
        yield (
            f"{', '.join(shifted)}: converted as temperatures, but the equations suggest a "
            f'difference; give any difference a unit with Δ, such as "Δ{unit}"'
        )


def _marks_outside(spec: Spec) -> Iterator[str]:
    for name, variable in spec.variables.items():
        if not variable.range:
            continue
        low, high = variable.range
        slack = 1e-9 * max(abs(low), abs(high))
        marks = () if variable.discrete else (*variable.marks, *variable.choices)
        for mark in marks:
            if not low - slack <= mark.value <= high + slack:
                yield (
                    f"the mark {next(iter(mark.label.values()))!r} at {name} = {mark.value:g} is "
                    f"outside the range of {low:g} to {high:g}; widen the range to show it"
                )
        for band in variable.bands:
            if band.range[1] <= low or band.range[0] >= high:
                label = next(iter(band.label.values()))
                yield f"the band {label!r} is outside the range of {name}, {low:g} to {high:g}"
        for title in filter(None, (variable.series, *variable.more_series)):
            if not any(low <= size <= high for _, size in find_series(title, variable.unit).sizes):
                yield f"no size of {title} lies in the range of {name}, {low:g} to {high:g}"
