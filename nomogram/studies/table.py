"""Look-up tables of exact values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nomogram import limits, typed, units
from nomogram.chart import Chart, maker_of
from nomogram.errors import NomogramError, about
from nomogram.formula.domain import Domain
from nomogram.formula.solutions import solve_rows
from nomogram.geometry.span import Array, Span
from nomogram.spec import parts
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable
from nomogram.spec.series import find_series
from nomogram.spec.values import as_given, doubts_about, value_of

_MOST_ROWS, _MOST_COLUMNS = 45, 14  # where the values of an axis are left to us
_DECADE_STEPS = (
    (1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9),
    (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 5),
    (1,),
)


@dataclass(frozen=True)
class TableAxis:
    name: str
    values: tuple[float, ...]
    nominals: tuple[str, ...] = ()  # where the values are commercial sizes or named choices
    doubts: tuple[str, ...] = ()  # notices on numbers that were typed, and are names too


@dataclass(frozen=True)
class ValueTable:
    spec: Spec
    axes: tuple[TableAxis, ...]  # the rows, then the columns if there are any
    held: dict[str, float]
    results: dict[str, Array]  # by row and column; NaN where the formula has no value
    doubts: tuple[str, ...]

    def records(self) -> Iterator[Sequence[str | float]]:
        """A header, then a row for each cell, as `verify --against` reads them."""
        names = [*(axis.name for axis in self.axes), *self.held, *self.results]
        variables = self.spec.variables
        sized = [axis for axis in self.axes if axis.nominals and not variables[axis.name].discrete]
        yield [
            *(heading(self.spec, name) for name in names),
            *(
                "nominal size" if self.spec.variables[axis.name].series else "name"
                for axis in sized
            ),
        ]
        for index in np.ndindex(*(len(axis.values) for axis in self.axes)):
            places = list(zip(self.axes, index, strict=True))
            yield [
                *(as_given(axis.values[i], variables[axis.name]) for axis, i in places),
                *(as_given(value, variables[name]) for name, value in self.held.items()),
                *(float(values[index]) for values in self.results.values()),
                *(axis.nominals[i] for axis, i in places if axis in sized),
            ]


def heading(spec: Spec, name: str) -> str:
    unit = spec.variables[name].unit
    return f"{name} ({unit})" if unit else name


def make_table(chart: Chart, requests: Sequence[str], shown: Sequence[str] = ()) -> ValueTable:
    """Each request is NAME, NAME=LOW..HIGH, NAME=LOW..HIGH:STEP or NAME=A;B;C."""
    spec = chart.spec
    domain = maker_of(chart).domain
    with about(chart.name or "spec"), np.errstate(all="ignore"):
        discrete = [name for name, variable in spec.variables.items() if variable.discrete]
        asked = _given_axes(spec, domain, requests, discrete)
        # Of more than two givens, those with a single value are held.
        singles = [axis for axis in asked if len(axis.values) == 1][: max(len(asked) - 2, 0)]
        axes = [axis for axis in asked if axis not in singles]
        if len(axes) > 2:
            raise NomogramError(
                f"a table runs over two variables; hold the others, as in {axes[2].name}=VALUE"
            )
        unknowns = [name for name in spec.variables if name not in (axis.name for axis in asked)]
        if lacking := [name for name in discrete if name in unknowns]:
            raise NomogramError(f"{lacking[0]} is discrete, so it must be given, and not found")
        wanted = [typed.choose(name, unknowns, "result") for name in shown] or unknowns
        cells = math.prod(len(axis.values) for axis in axes) * len(wanted)
        limits.at_most(cells, limits.TABLE_CELLS, "table cells")
        held = {axis.name: axis.values[0] for axis in singles}
        grids = np.meshgrid(*(axis.values for axis in axes), indexing="ij")
        givens = {axis.name: grid.ravel() for axis, grid in zip(axes, grids, strict=True)}
        solved = solve_rows(
            domain, givens | {n: np.full(grids[0].size, v) for n, v in held.items()}
        )
    results = {name: solved[name].reshape(grids[0].shape) for name in wanted}
    doubts = tuple(doubt for axis in asked for doubt in axis.doubts)
    return ValueTable(spec, tuple(axes), held, results, doubts)


def _given_axes(
    spec: Spec, domain: Domain, requests: Sequence[str], discrete: Sequence[str]
) -> list[TableAxis]:
    """An axis for each request, and as many more as it takes to fix the other variables."""
    axes: list[TableAxis] = []

    def add(request: str) -> None:
        axes.append(_axis(spec, domain.spans, request, _MOST_COLUMNS if axes else _MOST_ROWS))

    for request in requests:
        add(request)
    names = [axis.name for axis in axes]
    if len(set(names)) < len(names):
        raise NomogramError("a variable is given twice")
    for name in dict.fromkeys([*discrete, *domain.bases[0]]):
        if len(axes) < domain.system.freedom and name not in names:
            add(name)
    if len(axes) > domain.system.freedom:
        raise NomogramError(f"give at most {domain.system.freedom} variables; the rest follow")
    return axes


def _axis(spec: Spec, spans: Mapping[str, Span], request: str, most: int) -> TableAxis:
    key, _, text = (piece.strip() for piece in request.partition("="))
    name = typed.choose(key, spec.variables, "variable")
    variable, span = spec.variables[name], spans[name]
    with about(name):
        if variable.discrete:
            return _choices(name, variable, text)
        if text and ".." not in text:
            words = typed.several(text)
            values = tuple(value_of(word, variable) for word in words)
            doubts = tuple(doubt for word in words for doubt in doubts_about(name, word, variable))
            return TableAxis(name, values, doubts=doubts)
        if text:
            ends, _, step = parts.in_decimals(text, variable.notation).partition(":")
            span = Span.between(*parts.value_range(ends, variable.unit))
            if step:
                return TableAxis(name, _even(span, units.number_in(step, variable.unit), span.low))
        if variable.choices and not text:
            listed = sorted((c.value, next(iter(c.label.values()))) for c in variable.choices)
            return TableAxis(name, tuple(value for value, _ in listed), tuple(n for _, n in listed))
        if not variable.series:
            return TableAxis(name, round_steps(span, most))
        sizes = [s for s in find_series(variable.series, variable.unit).sizes if span.holds(s[1])]
        if not sizes:
            raise NomogramError(f"no size of {variable.series} lies in its range")
        return TableAxis(
            name, tuple(size for _, size in sizes), tuple(nominal for nominal, _ in sizes)
        )


def _choices(name: str, variable: Variable, text: str) -> TableAxis:
    """A discrete variable's choices: all, those that `text` lists, or those in its range."""
    values = [choice.value for choice in variable.choices]
    if ".." in text:
        low, high = sorted(value_of(end, variable) for end in text.split("..", 1))
        values = [value for value in values if low <= value <= high]
    elif text:
        values = [value_of(word, variable) for word in typed.several(text)]
    return TableAxis(name, tuple(values), tuple(str(as_given(value, variable)) for value in values))


def _even(span: Span, step: float, start: float) -> tuple[float, ...]:
    if step <= 0:
        raise NomogramError("the step must be above zero")
    count = math.floor((span.high - start) / step + 1e-9) + 1
    limits.at_most(count, limits.TABLE_CELLS, "table cells")
    size = max(abs(start), abs(span.high))
    digits = 12 - math.floor(math.log10(size))
    # Adding 0.0 turns a −0.0 into 0.0.
    return tuple(round(start + index * step, digits) + 0.0 for index in range(count))


def round_steps(span: Span, most: int) -> tuple[float, ...]:
    """The finest round values, of which there are no more than `most`, within the span."""
    if span.low > 0 and span.high > 8 * span.low:
        powers = range(math.floor(math.log10(span.low)), math.ceil(math.log10(span.high)) + 1)
        for steps in _DECADE_STEPS:
            candidates = (float(f"{step}e{power}") for power in powers for step in steps)
            values = [value for value in candidates if span.holds(value)]
            if len(values) <= most:
                break
        return tuple(values)
    least = (span.high - span.low) / (most - 1)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(multiple * decade for multiple in (1, 2, 5, 10) if multiple * decade >= least)
    return _even(span, step, math.ceil(span.low / step - 1e-9) * step)
