"""What a user should know about a spec that is not wrong enough to refuse."""

from collections.abc import Iterator

from nomogram import units
from nomogram.spec.balance import unit_notices
from nomogram.spec.model import Spec
from nomogram.spec.series import find_series
from nomogram.spec.tabled import table_notices


def notices_of(spec: Spec) -> list[str]:
    tabled = table_notices(spec.table, spec.variables, spec.tolerance) if spec.table else ()
    return [*tabled, *unit_notices(spec), *_doubtful_temperatures(spec), *_marks_outside(spec)]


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
        for mark in (*variable.marks, *variable.choices):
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
