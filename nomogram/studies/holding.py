"""Hold a chart's readings against a table, another chart, or a function."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nomogram import units
from nomogram.chart import Chart, maker_of
from nomogram.errors import NomogramError, listed
from nomogram.formula.conditioning import questions, survey
from nomogram.formula.domain import Basis, Domain
from nomogram.geometry.span import Array, States
from nomogram.lettering.numbers import percent
from nomogram.loading import load
from nomogram.sampling.functions import as_a_number, value_from
from nomogram.spec.files import SAVED_SHEETS, TABLES
from nomogram.spec.model import by_variable, freedom
from nomogram.spec.values import as_given
from nomogram.studies.against import check_against

_MOST_LISTED = 5


def is_a_table(against: object) -> bool:
    """Any file is, unless its name says that it is a spec or a saved sheet."""
    if not isinstance(against, str | os.PathLike):
        return False
    suffix = Path(against).suffix.lower()
    return suffix in TABLES or (os.path.exists(against) and suffix not in (".toml", *SAVED_SHEETS))


def faults_against(chart: Chart, against: Any) -> list[str]:
    """Each says what was read, what was expected, and where."""
    if is_a_table(against):
        wrong = check_against(chart, Path(against), chart.spec.tolerance).disagreements
        return [
            f"{cell.variable} reads {cell.reading:.5g}, but line {cell.line} of "
            f"{Path(against).name} has {cell.table:.5g}"
            for cell in wrong[:_MOST_LISTED]
        ]
    domain = maker_of(chart).drawn.domain
    states = survey(domain)[0]
    with np.errstate(all="ignore"):
        if callable(against):
            givens = {name: states[name] for name in _taken_by(against, chart, domain)}
            expected = [_of_function(against, givens, domain)]
            return list(_differences(chart, givens, expected, "the function"))
        other = against if isinstance(against, Chart) else load(against)
        givens = {name: states[name] for name in maker_of(chart).drawn.problems[0]}
        what = other.name or "the other chart"
        faults = _differences(chart, givens, _of_chart(other, chart, givens, what), what)
        return [*faults, *_other_constants(chart, other, what)]


def _taken_by(function: Callable[..., Any], chart: Chart, domain: Domain) -> Basis:
    """The givens that a function names, or else those of the sheet's own problem."""
    try:
        named = tuple(
            name for name in inspect.signature(function).parameters if name in domain.spans
        )
    except ValueError:  # it is built in
        named = ()
    return named if len(named) == freedom(chart.spec) else maker_of(chart).drawn.problems[0]


def _of_function(function: Callable[..., Any], givens: States, domain: Domain) -> States:
    unknowns = [name for name in domain.spans if name not in givens]
    columns: dict[str, list[float]] = {}
    for row in zip(*(values.tolist() for values in givens.values()), strict=True):
        value = value_from(function, dict(zip(givens, row, strict=True)))
        if not isinstance(value, Mapping) and len(unknowns) > 1:
            raise NomogramError(f"the function must return a mapping, of {listed(unknowns)}")
        results = value if isinstance(value, Mapping) else {unknowns[0]: value}
        if unknown := [str(name) for name in results if name not in domain.spans]:
            raise NomogramError(f"the function gives {unknown[0]}, which has no scale on the chart")
        for name in unknowns:
            columns.setdefault(name, []).append(as_a_number(results.get(name)))
    return {name: np.array(values) for name, values in columns.items()}


def _as_entered(chart: Chart, givens: States) -> dict[str, Any]:
    variables = chart.spec.variables
    return {
        name: [as_given(v, variables[name]) for v in values] if variables[name].discrete else values
        for name, values in givens.items()
    }


def _of_chart(other: Chart, chart: Chart, givens: States, what: str) -> list[States]:
    """Each exact solution of the other chart, in this one's units."""
    own, theirs = chart.spec.variables, other.spec.variables
    if lacking := [name for name in givens if name not in theirs]:
        raise NomogramError(f"{what} has no variable {lacking[0]}")
    changes = {
        name: units.conversion(own[name].unit, theirs[name].unit or own[name].unit)
        for name in own.keys() & theirs.keys()
        if not own[name].discrete
    }
    entered = _as_entered(chart, givens)
    first = other.solve({n: changes[n].apply(v) if n in changes else v for n, v in entered.items()})
    solutions = (by_variable(solution, theirs) for solution in (first, *first.others))
    return [{n: changes[n].undo(v) for n, v in each.items() if n in changes} for each in solutions]


def _other_constants(chart: Chart, other: Chart, what: str) -> Iterator[str]:
    """A sheet is stale even if a new coefficient moves its readings by less than the tolerance."""
    if chart.spec.equations != other.spec.equations:
        return
    for name, own in chart.spec.constants.items():
        if theirs := other.spec.constants.get(name):
            value = units.conversion(theirs.unit, own.unit or theirs.unit).apply(theirs.value)
            if not np.isclose(value, own.value, rtol=1e-9, atol=0):
                yield f"it is drawn for {name} = {own.value:g}, but {what} has {value:g}"


def _differences(chart: Chart, givens: States, expected: list[States], what: str) -> Iterator[str]:
    """The worst for each result. Points that the formula makes ill-conditioned are passed over."""
    spec, domain = chart.spec, maker_of(chart).drawn.domain
    question = next(questions(domain, survey(domain)[0], [tuple(givens)]), None)
    if not question:
        raise NomogramError(f"{listed(givens)} do not fix the rest")
    entered = _as_entered(chart, givens)
    read, compared = by_variable(chart.read(entered), spec.variables), 0
    for column, name in enumerate(question.unknowns):
        if name not in expected[0] or name in domain.named:
            continue
        span, due = domain.spans[name], np.array([each[name] for each in expected])
        gaps: Array = np.abs(due - read[name]) / (span.whole or np.abs(due))
        gaps = np.where(np.isnan(gaps), np.inf, gaps)
        is_held = question.is_counted[:, column] & np.isfinite(due[0] + read[name])
        compared += int(is_held.sum())
        errors = np.where(is_held, gaps.min(axis=0), 0)
        if errors[row := errors.argmax()] > spec.tolerance:
            place = ", ".join(_shown(given, values[row]) for given, values in entered.items())
            yield (
                f"{name} reads {read[name][row]:.5g}, but {what} gives "
                f"{due[gaps[:, row].argmin(), row]:.5g}, at {place}: {percent(errors[row])} apart"
            )
    if not compared:
        raise NomogramError(f"{what} gives no value that the chart also gives")


def _shown(name: str, value: Any) -> str:
    return f"{name} = {value}" if isinstance(value, str) else f"{name} = {value:.5g}"
