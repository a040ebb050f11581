"""Several laws side by side, and Sonier's monomial through their mean (1917)."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nomogram import typed, units
from nomogram.chart import Chart, maker_of
from nomogram.errors import NomogramError, about, listed
from nomogram.formula.solutions import solve_rows
from nomogram.geometry.span import Array, Span
from nomogram.notation.tree import names_in
from nomogram.spec.model import Spec, by_variable, trees, values_of
from nomogram.spec.parts import Variable, value_range
from nomogram.spec.settings import own_range, own_value
from nomogram.spec.values import value_of

_POINTS = 81
_NUDGE = 1.001  # the factor on a held variable, by which its exponent is measured


@dataclass(frozen=True)
class ComparedLaw:
    """A chart's equations. It counts only within `ranges`, as Sonier uses Darcy's two laws."""

    label: str
    chart: Chart
    ranges: Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Comparison:
    """y against x, in the units of the first law."""

    spec: Spec
    x: str
    y: str
    held: Mapping[str, float]  # as the first law takes them
    held_by_law: Mapping[str, Array]
    xs: Array
    labels: Sequence[str]
    ys: Array  # by law and point; NaN where a law does not count

    @property
    def mean(self) -> Array:
        return _mean(self.ys)

    @property
    def spread(self) -> Array:
        return spread(self.ys)


@dataclass(frozen=True)
class MeanLaw:
    """y = coefficient · Π name^exponent, in the units that the first law's equations take."""

    y: str
    coefficient: float
    exponents: Mapping[str, float]
    error: float  # the worst difference from the mean, along the curves
    ys: Array

    @property
    def equation(self) -> str:
        over = "".join(f" * {name}^{p:g}" for name, p in self.exponents.items() if p > 0)
        under = "".join(f" / {name}^{-p:g}" for name, p in self.exponents.items() if p < 0)
        return f"{self.y} = {self.coefficient:g}{over}{under}"


def _mean(values: Array) -> Array:
    """The mean of the finite values along the first axis; NaN where there are none."""
    counted = np.isfinite(values)
    counts = np.where(counted.any(axis=0), counted.sum(axis=0), np.nan)
    return np.where(counted, values, 0).sum(axis=0) / counts


def spread(values: Array) -> Array:
    """The greatest less the least, as a share of the mean, along the first axis."""
    with np.errstate(all="ignore"):
        return (np.fmax.reduce(values) - np.fmin.reduce(values)) / np.abs(_mean(values))


def confinement(
    ranges: Mapping[str, str], first: Spec, spec: Spec
) -> dict[str, tuple[float, float]]:
    """Ranges that are written in the first law's units, in those of `spec`."""
    confined = {}
    for key, ends in ranges.items():
        name = typed.choose(key, spec.variables, "variable")
        own = spec.variables[name]
        confined[name] = value_range(own_range(ends, first.variables.get(name, own), own), own.unit)
    return confined


def held_by_each(laws: Sequence[ComparedLaw], given: Mapping[str, str]) -> dict[str, Array]:
    """The givens as columns, with a row for each law, in the units of the first.

    A name, such as "smooth" or DN100, has in each law the value which that law gives it.
    """
    first = laws[0].chart.spec.variables
    in_first = values_of(given, first)
    held = {}
    for name, text in by_variable(given, first).items():
        held[name] = np.full((len(laws), 1), in_first[name])
        for row, law in zip(held[name], laws, strict=True):
            if own := law.chart.spec.variables.get(name):
                with about(law.label), about(name):
                    row[0] = _as_law_takes(text, first[name], own)
    return held


def differing_names(laws: Sequence[ComparedLaw], given: Mapping[str, str]) -> Iterator[str]:
    """A notice for each given that the laws do not take at one value."""
    first = laws[0].chart.spec.variables
    for name, column in held_by_each(laws, given).items():
        if not np.allclose(column, column[0], rtol=1e-9, atol=0):
            taken = (
                f"{value:g} {first[name].unit}".strip() + f" in {law.label}"
                for (value,), law in zip(column, laws, strict=True)
            )
            yield f"{name} = {by_variable(given, first)[name]} is {listed(taken)}"


def _as_law_takes(text: str, first: Variable, own: Variable) -> float:
    try:
        value = value_of(own_value(text, first, own), own)
    except NomogramError:
        if own.choices or (own.series and first.series):
            raise  # it has names of its own, and this is none of them
        return value_of(text, first)
    return float(units.conversion(first.unit, own.unit).undo(value))


def evaluate(laws: Sequence[ComparedLaw], givens: Mapping[str, Array]) -> dict[str, Array]:
    """The variables that all the laws share. They and the givens are by law and point.

    Both are in the units of the first law.
    """
    first = laws[0].chart.spec.variables
    shared = [name for name in first if all(name in law.chart.spec.variables for law in laws)]
    results: dict[str, list[Array]] = {name: [] for name in shared if name not in givens}
    for row, law in enumerate(laws):
        variables = law.chart.spec.variables
        domain = maker_of(law.chart).domain
        with about(law.label), np.errstate(all="ignore"):
            if len(givens) != domain.system.freedom or not givens.keys() <= variables.keys():
                raise NomogramError(
                    f"it needs {domain.system.freedom} of {', '.join(variables)}, "
                    f"not {', '.join(givens)}"
                )
            changes = {
                name: units.conversion(first[name].unit, variables[name].unit)
                for name in (*givens, *results)
            }
            solved = solve_rows(
                domain, {name: changes[name].apply(v[row]) for name, v in givens.items()}
            )
            counts = np.all(
                [Span.between(*ends).holds(solved[n]) for n, ends in law.ranges.items()], axis=0
            )
            for name, rows in results.items():
                rows.append(np.where(counts, changes[name].undo(solved[name]), np.nan))
    if not results:
        raise NomogramError("the charts have no other variable in common to compare")
    return {name: np.array(rows) for name, rows in results.items()}


def curves(
    laws: Sequence[ComparedLaw], given: Mapping[str, str], x: str | None, y: str | None
) -> Comparison:
    """By default x is the first free variable, y is the last one, and the rest are held at 1."""
    spec = laws[0].chart.spec
    domain = maker_of(laws[0].chart).domain
    held = values_of(given, spec.variables)
    free = [name for name in domain.bases[0] if name not in held]
    if lacking := [n for n, v in spec.variables.items() if v.discrete and n not in held]:
        raise NomogramError(f"{lacking[0]} is discrete; give it one of its names")
    x = typed.choose(x, spec.variables, "variable") if x else next(iter(free), None)
    if x is None or x in held:
        raise NomogramError("leave one variable without a value, to plot along")
    still_to_hold = max(domain.system.freedom - 1 - len(held), 0)
    for name in [name for name in free if name != x][:still_to_hold]:
        span = domain.spans[name]
        with np.errstate(all="ignore"):
            held[name] = 1.0 if span.holds(1.0) else float(f"{span.at(0.5):.2g}")
    given_range = spec.variables[x].range
    xs = (Span.between(*given_range) if given_range else domain.spans[x]).spread(_POINTS)
    by_law = {name: np.full((len(laws), 1), value) for name, value in held.items()}
    by_law |= held_by_each(laws, given)
    results = evaluate(laws, _along(x, xs, by_law, len(laws)))
    y = typed.choose(y, results, "variable") if y else list(results)[-1]
    if not np.isfinite(results[y]).any():
        raise NomogramError(f"no law gives a value of {y} there")
    return Comparison(spec, x, y, held, by_law, xs, [law.label for law in laws], results[y])


def _along(x: str, xs: Array, held: Mapping[str, Array], laws: int) -> dict[str, Array]:
    return {name: np.full((laws, len(xs)), values) for name, values in {x: xs, **held}.items()}


def mean_law(laws: Sequence[ComparedLaw], plotted: Comparison) -> MeanLaw:
    """The straight line on log paper through the means at the two ends of the range.

    Each held variable takes the exponent that most of the laws have for it, as Sonier kept U².
    """
    mean, variables = plotted.mean, plotted.spec.variables
    if not ((mean > 0).all() and plotted.xs[0] > 0 and all(v > 0 for v in plotted.held.values())):
        raise NomogramError("a monomial needs positive values, and some law at every point")

    def in_equation(name: str, values: Array | float) -> Array:
        return np.asarray(
            units.conversion(variables[name].unit, variables[name].equation_unit).apply(values)
        )

    xs, ys = in_equation(plotted.x, plotted.xs), in_equation(plotted.y, mean)
    exponents = {}
    for name, values in plotted.held_by_law.items():
        held = {**plotted.held_by_law, name: values * _NUDGE}
        nudged = _along(plotted.x, plotted.xs, held, len(laws))
        log_ratios = np.log(evaluate(laws, nudged)[plotted.y] / plotted.ys)
        exponents[name] = round(float(np.nanmedian(log_ratios) / np.log(_NUDGE)), 3)
    exponents[plotted.x] = round(float(np.log(ys[-1] / ys[0]) / np.log(xs[-1] / xs[0])), 3)
    powers = xs ** exponents[plotted.x]
    for name, value in plotted.held.items():
        powers = powers * in_equation(name, value) ** exponents[name]
    coefficient = float(f"{np.sqrt(np.prod((ys / powers)[[0, -1]])):.4g}")
    ratios = coefficient * powers / ys
    return MeanLaw(
        plotted.y, coefficient, exponents, float(np.abs(ratios - 1).max()), mean * ratios
    )


def mean_spec(law: MeanLaw, plotted: Comparison) -> str:
    """The first law's spec, as TOML, with the monomial in place of its law."""
    spec = plotted.spec

    kept = {
        text: set(names_in(tree)) for text, tree in zip(spec.equations, trees(spec), strict=False)
    }
    kept = {text: names for text, names in kept.items() if law.y not in names}
    used = {law.y, *(name for name, p in law.exponents.items() if p)}.union(*kept.values())
    lines = [
        'title = "Monomial through the mean"',
        f"source = {_quoted(', '.join(plotted.labels)[:900])}",
        f"equations = {_quoted([law.equation, *kept])}",
    ]
    for table, entries in (("constants", spec.constants), ("variables", spec.variables)):
        for name in (name for name in entries if name in used):
            key = name if re.fullmatch("[A-Za-z0-9_]+", name) else _quoted(name)
            lines += ["", f"[{table}.{key}]", *_toml_lines(vars(entries[name]))]
    return "\n".join(lines) + "\n"


def _toml_lines(part: dict[str, Any]) -> list[str]:
    """The lines of TOML for the fields of one constant or variable."""
    lines = [f"label.{_quoted(code)} = {_quoted(text)}" for code, text in part["label"].items()]
    if isinstance(part["unit"], units.Difference) and part["unit"]:
        part = part | {"unit": f"Δ{part['unit']}"}
    for key in ("value", "unit", "equation_unit", "range"):
        if part.get(key) not in (None, ""):
            lines.append(f"{key} = {_quoted(part[key])}")
    return lines


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
