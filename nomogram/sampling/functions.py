"""`from_function`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.geometry.span import Array, Span, States
from nomogram.sampling.checking import checked
from nomogram.sampling.sums import Results, as_a_sum, scattered
from nomogram.spec import parts
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable

_LEVELS = {1: 129, 2: 41, 3: 15}  # of each given in a table, by the number of givens


def from_function(
    f: Callable[..., Any], variables: Mapping[str, Any], *, result: str | None = None
) -> Spec:
    """A spec of plain data, sampled from a function that takes one value of each given by name.

    `variables` is as for `Spec`. It has the givens, each with a range, and may have the `result`.
    """
    if not callable(f) or not isinstance(variables, Mapping):
        raise NomogramError("expected a function, and a table of its variables")
    declared = {}
    for name, data in variables.items():
        with about(f"variable {name}"):
            declared[name] = parts.variable(data, name)
    unranged = [name for name, variable in declared.items() if not variable.range]
    result = result or next(iter(unranged), "result" if "y" in declared else "y")
    givens = {name: variable for name, variable in declared.items() if name != result}
    if lacking := [name for name in unranged if name != result]:
        raise NomogramError(f"{lacking[0]} needs a range")
    if not givens:
        raise NomogramError("give the variables that the function takes, each with its range")
    results = _asking(f, givens, result, declared.get(result, Variable()))
    spans = spans_of(givens)
    name = getattr(f, "__name__", "")
    what = f"the function {name}" if name.isidentifier() else "a function"
    # It is asked in each `equation_unit`, but its values are kept in the units of the scales.
    shown = {n: {**_keys(variables[n]), "equation_unit": v.unit} for n, v in declared.items()}
    with np.errstate(all="ignore"):
        if len(givens) in _LEVELS and not any(span.points for span in spans.values()):
            spec = Spec(variables=shown, table=_table(results, spans), result=result)
        else:
            spec = spec_of_sum(results, spans, shown, [result])
        return checked(spec, results, spans, what)


def _keys(data: Any) -> Mapping[str, Any]:
    return data if isinstance(data, Mapping) else {"range": data}


def spans_of(givens: Mapping[str, Variable]) -> dict[str, Span]:
    spans = {}
    for name, variable in givens.items():
        span = Span.between(*variable.range or (0, 1))
        points = sorted({float(c.value) for c in variable.choices if variable.discrete})
        spans[name] = Span(span.low, span.high, span.whole, tuple(points))
    return spans


def spec_of_sum(
    results: Results, spans: Mapping[str, Span], variables: Mapping[str, Any], names: list[str]
) -> Spec:
    formula = as_a_sum(results, spans, [*variables, *names])
    entries = {**variables, **{name: {"drawn": False} for name in formula.undrawn}}
    if formula.ends:
        low, high = formula.ends
        for name, values in results(scattered(spans, 2000, 5)).items():
            if values.min() < 100 * low or 1 - values.max() < 100 * (1 - high):
                entries[name] = {"range": formula.ends, **entries.get(name, {})}
    return Spec(
        formula.equations,
        entries,
        curves=formula.curves,
        construction="points" if len(spans) > 1 else "auto",
        equation_units="as shown",
        given=list(spans),
        clip=False,
    )


def value_from(f: Callable[..., Any], givens: Mapping[str, float]) -> Any:
    """What the user's function gives. If it raises, so does this, naming the place."""
    try:
        return f(**givens)
    except Exception as error:
        place = ", ".join(f"{name}={value:.6g}" for name, value in givens.items())
        raise NomogramError(f"at {place} the function raised {error!r}") from error


def as_a_number(value: Any) -> float:
    """NaN, where a function has no real and finite value."""
    try:
        number = complex(np.nan if value is None else np.asarray(value).item())
    except (TypeError, ValueError):
        raise NomogramError(f"the function gave {typed.shown(value)}, not a number") from None
    return number.real if not number.imag and np.isfinite(number.real) else np.nan


def _asking(
    f: Callable[..., Any], givens: Mapping[str, Variable], result: str, shown: Variable
) -> Results:
    changes = {name: units.conversion(v.unit, v.equation_unit) for name, v in givens.items()}
    back = units.conversion(shown.equation_unit, shown.unit)

    def one(values: Mapping[str, float]) -> float:
        value = value_from(f, values)
        return as_a_number(value.get(result, value) if isinstance(value, Mapping) else value)

    def results(states: States) -> dict[str, Array]:
        columns = (changes[name].apply(values).tolist() for name, values in states.items())
        rows = (dict(zip(states, row, strict=True)) for row in zip(*columns, strict=True))
        return {result: back.apply(np.array([one(row) for row in rows]))}

    return results


def _table(results: Results, spans: Mapping[str, Span]) -> dict[str, list[float | None]]:
    levels = np.meshgrid(*(span.spread(_LEVELS[len(spans)]) for span in spans.values()))
    givens = {name: values.ravel() for name, values in zip(spans, levels, strict=True)}
    columns = {**givens, **results(givens)}
    if not all(np.isfinite(values).any() for values in columns.values()):
        raise NomogramError("the function has no value in these ranges")
    return {n: [v if np.isfinite(v) else None for v in c.tolist()] for n, c in columns.items()}
