"""What `read` and `solve` give: for one set of givens or for arrays, with the next size up."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from nomogram import limits, units
from nomogram.errors import NomogramError, about
from nomogram.formula.conditioning import survey
from nomogram.formula.domain import Domain
from nomogram.formula.flats import NEAR_A_STEP
from nomogram.formula.naming import point_names, points_about, stretch_name
from nomogram.formula.solutions import exact_rows, solve_rows, within_ranges_if_any
from nomogram.geometry.relations import Addition, Relation
from nomogram.geometry.span import Array, Span, States, count, select
from nomogram.lettering.language import load_language
from nomogram.pipeline.notices import reading_notices
from nomogram.reading.accuracy import Verification
from nomogram.reading.edge import Edge
from nomogram.reading.examples import work_out
from nomogram.reading.rows import read_rows
from nomogram.reading.verify import eye_errors_at
from nomogram.sheet.captions import Naming
from nomogram.sheet.worked_steps import plain_steps
from nomogram.spec.model import Spec, by_variable, reported_name, reported_variables
from nomogram.spec.parts import Variable
from nomogram.spec.series import CUSTOMS, find_series
from nomogram.spec.values import value_of

NumbersOrArrays = Mapping[str, Any]  # numbers, or arrays of one shape
EyeErrors = Callable[[], dict[str, Any]]
_AT_ONCE = 4000  # rows, to bound the memory
_MOST_OTHERS = 3
_INNER = "Σ"  # before a variable's name, for a sum from which it follows


class Solution(dict[str, Any]):
    """The unknowns by name, each in the unit of its scale.

    `exact` holds the formula's values, and `terms` the signed terms of each sum: under "J" if they
    add up to J, and under "ΣJ" if J only follows from their total.
    `others` are any further solutions, and `next_size` is the next size of a series, if any.
    `steps` say how to take a single reading off the sheet, and `sheet` which one of a saved set.
    """

    exact: Mapping[str, Any]
    terms: Mapping[str, tuple[Any, ...]]
    others: tuple["Solution", ...] = ()
    next_size: dict[str, Any] | None = None
    notices: tuple[str, ...] = ()
    steps: list[str]
    sheet: int | None = None
    find_eye_errors: EyeErrors = dict  # few callers want them, so they are found when asked for

    @cached_property
    def eye_error(self) -> dict[str, Any]:
        """For each unknown, by what share a careful person can be out in this very reading."""
        with np.errstate(all="ignore"):
            return self.find_eye_errors()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "eye_error": self.eye_error, "find_eye_errors": dict}


class Readable(NamedTuple):
    """A sheet that has been proved, whether it was just drawn or read from a file."""

    edge: Edge
    naming: Naming
    verification: Verification

    @property
    def domain(self) -> Domain:
        return self.naming.domain

    def readings(self, givens: NumbersOrArrays) -> list[Solution]:
        return _readings(self, givens)


def _readings(sheet: Readable, givens: NumbersOrArrays) -> list[Solution]:
    spec = sheet.naming.spec
    if undrawn := givens.keys() - sheet.domain.spans.keys():
        raise NomogramError(f"{min(undrawn)} is not drawn, so no line can start from it")
    asked, givens = givens, on_chart(sheet.domain, givens)
    if any(map(is_array, givens.values())):
        found = by_rows(spec, sheet.domain, givens, sheet.edge)
    else:
        found = []
        for worked in work_out(sheet.edge, sheet.naming.geometry, sheet.domain, givens):
            relations = worked.position.relations if worked.position else ()
            found.append(solution_of(spec, givens, worked.read, worked.exact, relations))
            found[-1].steps = plain_steps(sheet.naming, worked)
    for solution in found:
        exact = {**givens, **solution.exact}
        solution.find_eye_errors = partial(_eye_errors, sheet, tuple(givens), exact)
    found[0].notices = tuple(reading_notices(sheet.naming, sheet.verification, list(asked)))
    return after_rules(sheet.domain, found, NEAR_A_STEP + sheet.verification.chart_error)


def _eye_errors(sheet: Readable, givens: tuple[str, ...], exact: NumbersOrArrays) -> dict[str, Any]:
    """With too few givens, the rest of the chart is laid anywhere that fits."""
    spans, shape = sheet.domain.spans, np.shape(exact[givens[0]])
    states = {
        name: np.ravel(values).astype(float) for name, values in exact.items() if name in spans
    }
    wanted = [name for name in states if name not in givens]
    if len(states) < len(spans):
        givens, states = _completed(sheet.domain, givens, states)
    rows = np.flatnonzero(np.isfinite(sum(states.values())))
    errors = {name: np.full(count(states), np.nan) for name in wanted}
    for some in np.array_split(rows, len(rows) // _AT_ONCE + 1) if len(rows) else ():
        found = eye_errors_at(sheet.edge, select(states, some), givens)
        for name in wanted:
            errors[name][some] = found[name]
    return as_shares(sheet.naming.spec, spans, errors, shape)


def _completed(
    domain: Domain, givens: tuple[str, ...], states: States
) -> tuple[tuple[str, ...], dict[str, Array]]:
    basis = next(q.givens for q in survey(domain)[1] if set(givens) < set(q.givens))
    middles = {name: np.full(count(states), np.median(domain.states[name])) for name in basis}
    solved = solve_rows(domain, {name: states.get(name, middles[name]) for name in basis})
    return basis, {name: solved[name] for name in domain.spans}


def as_shares(
    spec: Spec, spans: Mapping[str, Span], errors: States, shape: tuple[int, ...]
) -> dict[str, Any]:
    """Errors in each variable's measure, as an answer gives them."""
    shares = {}
    for name, error in errors.items():
        share = (np.expm1(error) if spans[name].is_logarithmic else error).reshape(shape)
        shares[reported_name(spec, name)] = share if shape else float(share)
    return shares


def on_chart(domain: Domain, givens: NumbersOrArrays) -> NumbersOrArrays:
    """Where the givens are entered, which differs past a cap and on a step."""
    entered = dict(givens)
    for name in (name for name in givens if name in domain.flats):
        entered[name] = domain.flats.on_chart(name, givens[name])
        if not is_array(givens[name]):
            entered[name] = float(entered[name])
            if np.isnan(entered[name]):
                raise NomogramError(f"on this chart {name} is never {givens[name]:g}")
    return entered


def after_rules(domain: Domain, solutions: list[Solution], error: float) -> list[Solution]:
    """With each result rounded or bounded as the formula says. `error` is that of the readings."""

    def taken(name: str, values: Any, within: float) -> Any:
        found = domain.flats.taken(name, values, within)
        return found if is_array(values) else float(found)

    for solution in solutions:
        ruled = solution.keys() & domain.flats.rules.keys()
        solution.update({name: taken(name, solution[name], error) for name in ruled})
        exact = {name: taken(name, solution.exact[name], 1e-12) for name in ruled}
        solution.exact = {**solution.exact, **exact}
        # The terms add up to the value before it is rounded or bounded.
        solution.terms = {
            _INNER + name if name in domain.flats.rules else name: terms
            for name, terms in solution.terms.items()
        }
    return solutions


def within_the_table(
    spec: Spec, domain: Domain, givens: NumbersOrArrays, solution: Solution
) -> None:
    """Drop each result that the table lacks here, and keep at 0 one with no negative cell."""
    exact = dict(solution.exact)
    for column in spec.table.results if spec.table else ():
        if (name := column.name) not in solution:
            continue
        is_never_negative = min(v for v in column.values if v is not None) >= 0
        if is_never_negative and spec.variables[name].unit == column.unit:
            for table in (solution, exact):
                table[name] = (
                    np.maximum(table[name], 0) if is_array(table[name]) else max(table[name], 0.0)
                )
        is_known = domain.is_known(name, {**givens, **solution})
        if is_array(solution[name]):
            for table in (solution, exact):
                table[name] = np.where(is_known, table[name], np.nan)
        elif not is_known:
            given, span = domain.extents[name]
            notice = f"the table has {name} only for {given} from {span.low:g} to {span.high:g}"
            solution.notices += (notice,)
            del solution[name], exact[name]
    solution.exact = exact


def flat_notices(
    spec: Spec, domain: Domain, givens: NumbersOrArrays, solution: Solution
) -> Iterator[str]:
    """Notices that an answer is only one end of a stretch of answers."""
    for name in givens.keys() & domain.flats.rules.keys():
        rules = domain.flats.rules[name]
        if any(rule.is_flat_at(givens[name]) for rule in rules):
            yield f"a whole stretch of values gives that {name}; the answer is one end of it"
    for name in solution.keys() & domain.flats.caps.keys():
        span = domain.spans[name]
        for cap in domain.flats.caps[name]:
            if np.any(np.abs(span.share(solution[name]) - span.share(cap.point)) < 2e-3):
                stretch = stretch_name(cap, spec.variables[name], load_language("en"))
                yield f"{name} = {cap.point:g} stands for {stretch}"


def with_names(spec: Spec, domain: Domain, solution: Solution) -> Solution:
    """The solution with each discrete unknown as the two names that it lies between."""
    exact = dict(solution.exact)
    for name in solution.keys() & domain.named:
        names = point_names(spec, domain, name, load_language("en"))
        solution[name] = _names_about(domain.spans[name], names, solution[name])
        exact[name] = _names_about(domain.spans[name], names, exact[name])
    solution.exact = exact
    solution.others = tuple(with_names(spec, domain, other) for other in solution.others)
    return solution


def names_in_words(pair: tuple[str | None, str | None]) -> str:
    first, second = pair
    if first is None or second is None:
        return f"is before {second}" if first is None else f"is past {first}"
    return f"= {first}" if first == second else f"is between {first} and {second}"


def _names_about(span: Span, names: Mapping[float, str], values: Any) -> Any:
    """The pair of names about each value, or None where there is no answer."""

    def pair(value: float) -> tuple[str | None, ...] | None:
        if np.isnan(value):
            return None
        first, second = (names[point] for point in points_about(span, list(names), value))
        if not span.holds(value, 0.01):  # beyond the last name
            return (None, second) if first == next(iter(names.values())) else (first, None)
        return first, second

    return np.frompyfunc(pair, 1, 1)(values)


def solution_of(
    spec: Spec,
    givens: NumbersOrArrays,
    read: NumbersOrArrays,
    exact: NumbersOrArrays,
    relations: tuple[Relation, ...],
) -> Solution:
    names = [n for n, v in spec.variables.items() if v.drawn and n in read and n not in givens]
    solution = Solution({name: read[name] for name in names})
    solution.steps = []
    solution.exact = {name: exact[name] for name in names}
    solution.terms = {}
    for relation in relations:
        if isinstance(relation, Addition) and all(term in read for term, _ in relation.terms):
            terms = [sign * read[term] for term, sign in relation.terms]
            if relation.constant:
                terms.append(relation.constant + 0 * terms[0])  # in the shape of the others
            # ΣP is only a function of the variable P. A total of points goes by its bare letter.
            bare = relation.total.removeprefix(_INNER)
            solution.terms[relation.total if bare in spec.variables else bare] = tuple(terms)
    return solution


def as_reported(spec: Spec, solution: Solution) -> Solution:
    """With each result of several laws under a name such as "J (manning)"."""

    new_names = {name: reported_name(spec, name) for name in spec.variables}
    new_names = {_INNER + old: _INNER + new for old, new in new_names.items()} | new_names

    def renamed(table: Mapping[str, Any]) -> dict[str, Any]:
        return {new_names.get(name, name): value for name, value in table.items()}

    reported = Solution(renamed(solution))
    vars(reported).update(vars(solution))
    reported.exact, reported.terms = renamed(solution.exact), renamed(solution.terms)
    reported.others = tuple(as_reported(spec, other) for other in solution.others)
    if size := solution.next_size:
        variable = reported_name(spec, size["variable"])
        reported.next_size = size | {"variable": variable, "readings": renamed(size["readings"])}
    return reported


def is_array(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def arrays_of(givens: NumbersOrArrays, spec: Spec) -> dict[str, Array]:
    """In the units of the scales, broadcast together. What is masked or None is NaN."""
    arrays = {}
    for name, value in by_variable(givens, spec.variables).items():
        with about(name):
            if hasattr(value, "units") or hasattr(value, "unit"):
                raise NomogramError("give plain numbers, in the unit of its scale")
            try:
                array: Any = np.ma.asarray(value, object if spec.variables[name].discrete else None)
            except ValueError:
                raise NomogramError("the rows of its array differ in length") from None
            if array.dtype.kind not in "iuf":
                cells = (
                    np.nan if cell is None or cell != cell else value_of(cell, spec.variables[name])
                    for cell in array.ravel().tolist()
                )
                array = np.ma.asarray(list(cells)).reshape(array.shape)
            arrays[name] = np.ma.filled(array.astype(float), np.nan)
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise NomogramError(f"these shapes cannot be broadcast together: {shapes}") from None
    limits.at_most(np.prod(shape, dtype=float), limits.ARRAY_ROWS, "values")
    return {name: np.broadcast_to(array, shape) for name, array in arrays.items()}


def by_rows(
    spec: Spec, domain: Domain, givens: NumbersOrArrays, edge: Edge | None
) -> list[Solution]:
    """The first solution of each row, then the second and so on; exact, if there is no edge."""
    shape, flat = next(iter(givens.values())).shape, {n: v.ravel() for n, v in givens.items()}
    tables: dict[int, tuple[dict[str, Array], ...]] = {}
    for start in range(0, count(flat) or 1, _AT_ONCE):
        some = select(flat, slice(start, start + _AT_ONCE))
        some = {
            name: np.r_[column, np.nan] for name, column in some.items()
        }  # so that it is never empty
        if edge:
            (rows, read, _), exact = read_rows(edge, domain, some)
        else:
            rows, exact = within_ranges_if_any(domain, exact_rows(domain, some))
            read = exact
        ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
        for rank in range(min(ranks.max(initial=0), _MOST_OTHERS) + 1):
            for table, found in zip(tables.setdefault(rank, ({}, {})), (read, exact), strict=True):
                for name, values in found.items():
                    if name not in table:
                        table[name] = np.full(shape, np.nan)
                    table[name].flat[start + rows[ranks == rank]] = values[ranks == rank]
    relations = edge.geometry.branches[0] if edge else ()
    return [solution_of(spec, givens, read, exact, relations) for read, exact in tables.values()]


def described(spec: Spec, solution: Solution) -> dict[str, dict[str, Any]]:
    variables = {**spec.variables, **reported_variables(spec)}
    entries = {}
    for name, reading in solution.items():
        entry = {"reading": reading, "exact": solution.exact[name], "unit": variables[name].unit}
        for key, total in (("terms", name), ("inner_terms", _INNER + name)):
            if total in solution.terms:
                entry[key] = list(solution.terms[total])
        entries[name] = entry
    return entries


def kept_givens(spec: Spec, givens: NumbersOrArrays) -> dict[str, Any]:
    """The givens that hold at the next size. The last gives way, unless it is a flow or a name."""
    names = [name for name in spec.variables if name in givens]
    names.sort(key=lambda name: not _is_kept(spec.variables[name]))
    return {name: givens[name] for name in names[:-1]}


def _is_kept(variable: Variable) -> bool:
    return variable.discrete or units.convertible(variable.unit, CUSTOMS["kept"])


def next_size_up(
    spec: Spec,
    domain: Domain,
    givens: NumbersOrArrays,
    solution: Solution,
    answer: Callable[[NumbersOrArrays], Solution],
) -> dict[str, Any] | None:
    """The next size of the first unknown that has sizes. In an array, none is "" and NaN."""
    variables = spec.variables
    name = next((n for n in solution if variables[n].series or variables[n].discrete), None)
    if not name:
        return None
    variable, least = variables[name], solution[name]
    nominal: Any
    size: Any
    if variable.discrete:
        title, (nominal, size) = "", _listed_later(spec, domain, name, least)
    else:
        series = find_series(variable.series, variable.unit)
        nominals, sizes = map(np.array, zip(*series.sizes, ("", np.nan), strict=True))
        index = np.searchsorted(sizes[:-1], least * (1 - 1e-6))
        title, nominal, size = str(series.name), nominals[index], sizes[index]
    if not is_array(least):
        nominal, size = str(nominal), float(size)
        if not nominal and variable.discrete:
            raise NomogramError(f"{name} lies beyond its last name")
        if not nominal:
            raise NomogramError(f"{title} has no size as large as {name} = {least:.4g}")
    at_size = with_names(spec, domain, answer({name: size, **kept_givens(spec, givens)}))
    return {
        "series": title,
        "nominal": nominal,
        "variable": name,
        "value": size,
        "unit": variable.unit,
        "readings": described(spec, at_size),
    }


def _listed_later(spec: Spec, domain: Domain, name: str, values: Any) -> tuple[Array, Array]:
    """The name and the value of the later of the two choices that each value lies between."""
    names = point_names(spec, domain, name, load_language("en"))
    pairs = np.empty(np.shape(values), object)
    pairs[()] = _names_about(domain.spans[name], names, values)
    by_name = {label: value for value, label in names.items()}
    later = [pair[1] or "" if pair else "" for pair in pairs.ravel()]
    sizes = [by_name.get(label, np.nan) for label in later]
    return np.reshape(later, pairs.shape), np.reshape(sizes, pairs.shape)
