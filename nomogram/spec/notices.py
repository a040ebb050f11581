"""What a user should know about a spec that is not wrong enough to refuse."""

import itertools
from collections.abc import Iterable, Iterator, Mapping

from nomogram import units
from nomogram.spec.balance import unit_notices
from nomogram.spec.model import Spec
from nomogram.spec.series import Stock, find_series
from nomogram.spec.tabled import table_notices


def notices_of(spec: Spec, departures: Mapping[str, float] | None = None) -> list[str]:
    """`departures` are those from a table's cells, as they were read on a sheet."""
    tabled: Iterable[str] = ()
    if spec.table:
        tabled = table_notices(spec.table, spec.variables, spec.tolerance, departures or {})
    doubts = [*unit_notices(spec), *_doubtful_temperatures(spec), *_mixed_choices(spec)]
    every = [own for v in spec.variables.values() for own in (v.series, *v.more_series)]
    stocks = [f"{s}: {remark}" for s in every if isinstance(s, Stock) for remark in s.remarks]
    return [*tabled, *stocks, *doubts, *_marks_outside(spec)]


def _mixed_choices(spec: Spec) -> Iterator[str]:
    """Constants whose choices have the same names are meant to change together."""
    offered, taken = {}, {}
    for name, constant in spec.constants.items():
        labelled = {next(iter(choice.label.values())): choice.values for choice in constant.choices}
        offered[name] = set(labelled)
        taken[name] = [label for label, v in labelled.items() if v[0] <= constant.value <= v[-1]]
    for first, second in itertools.combinations(spec.constants, 2):
        shared = offered[first] & offered[second]
        one, other = (sorted(shared.intersection(taken[name])) for name in (first, second))
        if one and other and set(one).isdisjoint(other):
            yield (
                f"{first} has its value for {one[0]!r}, but {second} has that for {other[0]!r}; "
                "set both, or list them under [cases] and choose with --case"
            )


def _doubtful_temperatures(spec: Spec) -> Iterator[str]:
    shifted = [
        name
        for name, v in spec.variables.items()
        if isinstance(v.unit, units.Doubtful)
        and any(
            units.conversion(v.unit, other).offset for other in (v.equation_unit, v.also) if other
        )
    ]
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
        for mark in () if variable.discrete else (*variable.marks, *variable.choices):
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
