"""`from_model`, for any fitted model that predicts from a data frame."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nomogram import limits
from nomogram.errors import NomogramError, about, listed
from nomogram.geometry.span import Array, States, count
from nomogram.sampling.checking import checked
from nomogram.sampling.functions import spans_of, spec_of_sum
from nomogram.spec import parts
from nomogram.spec.curves import RESERVED
from nomogram.spec.model import Spec

_MOST_WHOLE_LEVELS = 5  # a column with no more whole numbers than this is a factor
_ROWS_TRIED = 200
Predict = Callable[[Any], Mapping[str, Array]]  # from a data frame


class _Column(NamedTuple):
    heading: Any
    levels: Sequence[Any]  # none, for a number


def from_model(
    model: Any,
    data: Any,
    *,
    result: str | None = None,
    times: float | Sequence[float] | None = None,
    variables: Mapping[str, Any] | None = None,
) -> Spec:
    """The spec of a points chart, sampled from a model's predictions.

    `data` gives the ranges and levels, and `times` the horizons of a survival model. `variables`
    adds keys, such as a label, a unit or another range, to a column or a result.
    """
    if not hasattr(data, "columns") or not len(data):
        raise NomogramError("expected the model's data as a pandas DataFrame")
    predict, shown = _predictor(model, result, times)
    first_rows = data.dropna() if len(data.dropna()) > 1 else data
    with np.errstate(all="ignore"):
        columns = _columns(predict, first_rows.head(_ROWS_TRIED), data, list(shown))
        entries = {name: _entry(name, column, data) for name, column in columns.items()} | shown
        by_heading = {str(column.heading): name for name, column in columns.items()}
        for key, more in parts.table(
            variables or {}, {**by_heading, **entries}, "variable"
        ).items():
            name = by_heading.get(key, key)
            entries[name] |= more if isinstance(more, Mapping) else {"range": more}
        givens = {}
        for name in columns:
            with about(f"variable {name}"):
                givens[name] = parts.variable(entries[name], name)

        def results(states: States) -> Mapping[str, Array]:
            frame = first_rows.iloc[np.zeros(count(states), int)].reset_index(drop=True)
            for name, (heading, levels) in columns.items():
                frame[heading] = [levels[int(v)] for v in states[name]] if levels else states[name]
                if levels:
                    frame[heading] = frame[heading].astype(data[heading].dtype)
            return predict(frame)

        spans = spans_of(givens)
        with about("the model"):
            spec = spec_of_sum(results, spans, entries, list(shown))
        return checked(spec, results, spans, "a fitted model")


def _predictor(
    model: Any, result: str | None, times: float | Sequence[float] | None
) -> tuple[Predict, dict[str, dict[str, Any]]]:
    """How to ask the model, and the entry of each of its results."""
    is_survival = hasattr(model, "predict_survival_function")
    if is_survival != (times is not None):
        raise NomogramError("times= gives the horizons of a survival model, which needs them")
    if not is_survival and not hasattr(model, "predict"):
        raise NomogramError(f"expected a fitted model, not {type(model).__name__}")
    horizons = np.atleast_1d([] if times is None else times).tolist()
    outcome = getattr(getattr(model, "model", None), "endog_names", None)
    usual = "S" if is_survival else "p" if hasattr(model, "predict_proba") else "y"
    stem = result or (outcome if isinstance(outcome, str) and outcome.isidentifier() else usual)
    shown: dict[str, dict[str, Any]] = {stem: {}}
    if is_survival:
        names = [stem] if len(horizons) == 1 else [_name(f"{stem}_{t:g}", ()) for t in horizons]
        shown = {n: {"label": f"Survival to {t:g}"} for n, t in zip(names, horizons, strict=True)}

    def values(frame: Any) -> Array:
        if is_survival:
            curves = model.predict_survival_function(frame, times=horizons)
            return np.asarray(curves.loc[horizons, frame.index]).T
        frame = frame[list(getattr(model, "feature_names_in_", frame.columns))]
        if hasattr(model, "predict_proba"):
            return np.asarray(model.predict_proba(frame))[:, 1:]
        return np.asarray(model.predict(frame), float).reshape(len(frame), -1)

    def predict(frame: Any) -> dict[str, Array]:
        try:
            table = values(frame)
        except Exception as error:  # each library has its own kinds
            raise NomogramError(f"the model cannot predict from these data: {error}") from error
        if table.shape[1] != len(shown):
            raise NomogramError("the model has several outcomes or classes; a chart has one sum")
        return dict(zip(shown, table.T, strict=True))

    return predict, shown


def _columns(predict: Predict, rows: Any, data: Any, results: list[str]) -> dict[str, _Column]:
    """Those that change the prediction, each under a name that an equation can use."""
    rows = rows.reset_index(drop=True)
    usual = np.array(list(predict(rows).values()))
    columns: dict[str, _Column] = {}
    for heading in data.columns:
        distinct = data[heading].dropna().drop_duplicates()
        if len(distinct) < 2:
            continue
        changed = rows.copy()
        changed[heading] = distinct.iloc[np.arange(1, len(rows) + 1) % len(distinct)].array
        other = np.array(list(predict(changed).values()))
        if np.allclose(other, usual, rtol=1e-10, atol=0, equal_nan=True):
            continue
        is_number = distinct.dtype.kind in "iuf"
        if is_number and (len(distinct) > _MOST_WHOLE_LEVELS or (distinct % 1).any()):
            levels = []
        else:
            levels = distinct.sort_values().tolist()
            limits.at_most(len(levels), limits.MARKS, f"levels of {heading}")
        columns[_name(str(heading), [*columns, *results])] = _Column(heading, levels)
    if not columns:
        raise NomogramError(f"the model's predictions depend on none of {listed(map(str, data))}")
    return columns


def _name(heading: str, taken: Sequence[str]) -> str:
    name = re.sub(r"[\W_]+", "_", heading).strip("_")
    name = name if name[:1].isalpha() else f"x{name}"
    while name in taken or name.lower() in RESERVED:
        name += "_1"
    return name


def _entry(name: str, column: _Column, data: Any) -> dict[str, Any]:
    heading, levels = column
    entry: dict[str, Any] = {} if name == heading else {"label": str(heading)}
    if not levels:
        return entry | {"range": [float(data[heading].min()), float(data[heading].max())]}
    labels = (f"{level:g}" if isinstance(level, float) else str(level) for level in levels)
    return entry | {"discrete": True, "choices": {label: code for code, label in enumerate(labels)}}
