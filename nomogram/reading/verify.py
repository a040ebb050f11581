"""Prove a sheet: read it at many points, for every choice of givens, and compare."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from nomogram import units
from nomogram.drawing import Group, the_one
from nomogram.formula.conditioning import asked_with, survey
from nomogram.formula.domain import Basis, Domain
from nomogram.geometry.linearised import linearise, measures_of
from nomogram.geometry.span import Array, Span, States, count, select
from nomogram.geometry.steps import direct_steps
from nomogram.lettering import numbers
from nomogram.reading.accuracy import Laid, Verification, errors_at, measure
from nomogram.reading.bands import band_faults
from nomogram.reading.crossings import false_crossings
from nomogram.reading.edge import Branch, Edge
from nomogram.reading.following import step_faults
from nomogram.reading.ink.figures import IllegibleError, squeezed
from nomogram.reading.ink.sheet import read_sheet
from nomogram.reading.markings import callout_faults, family_faults
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable
from nomogram.spec.series import find_series, told_apart
from nomogram.tags import SheetTag

_BESIDE_MM = 0.01  # as near as a saved file puts a mark, however squeezed its scale is


def verify_ink(groups: Sequence[Group], spec: Spec, domain: Domain) -> Verification:
    try:
        edge = Edge(read_sheet(groups, domain.spans))
    except IllegibleError as error:
        return Verification.of_unread(spec.tolerance, str(error))
    problems = [tuple(givens) for givens in the_one(groups, SheetTag).tag.problems]
    proof = accuracy_of(edge, domain, spec.tolerance, problems)
    false = false_crossings(edge, domain, spec.tolerance) if proof.ok else ()
    steps = step_faults(edge, groups) if proof.ok else ()
    return replace(proof, faults=(*ink_faults(edge, groups, spec, domain), *false, *steps))


def accuracy_of(
    edge: Edge, domain: Domain, tolerance: float, problems: Sequence[Basis]
) -> Verification:
    states, asked = survey(domain)[0], asked_with(domain, problems)
    exact = measures_of(edge.geometry, states)
    laid = [each for branch in edge.geometry.branches for each in _laid(edge, branch, exact)]
    return measure(edge.geometry, laid, domain, states, asked, tolerance, problems)


def eye_errors_at(edge: Edge, states: States, givens: Basis) -> dict[str, Array]:
    """For each unknown, the eye error in these states of all the variables, as a measure."""
    unknowns = [name for name in states if name not in givens]
    exact = measures_of(edge.geometry, states)
    laid = [each for branch in edge.geometry.branches for each in _laid(edge, branch, exact)]
    errors = errors_at(edge.geometry, laid, states, givens, unknowns)[1]
    return dict(zip(unknowns, errors.T, strict=True))


def ink_faults(edge: Edge, groups: Sequence[Group], spec: Spec, domain: Domain) -> Iterator[str]:
    """What misleads though the scales read true: units, bands, marks and callouts."""
    yield from _unit_faults(edge, spec, domain)
    yield from band_faults(edge, groups, spec, domain)
    labels = the_one(groups, SheetTag).tag.marks
    yield from _mark_faults(edge, spec, domain, labels)
    yield from family_faults(edge, groups, spec, labels)
    yield from callout_faults(edge, groups, spec)


def _laid(edge: Edge, branch: Branch, exact: States) -> Iterator[Laid]:
    """Turning points and carried values are found on the sheet, working in from either end."""
    geometry, wanted = edge.geometry, np.arange(count(exact))
    for order in (branch, branch[::-1]):
        steps = direct_steps(geometry, order, exact)
        if len(exact) + len(steps) < len(geometry.quantities) or not len(wanted):
            return
        rows, measures = edge.follow(steps, select(exact, wanted))
        on_scales = edge.is_all_drawn(branch, measures)
        rows, measures = wanted[rows[on_scales]], select(measures, on_scales)
        persons = [seen.proportional for seen in edge.sheet.seen]
        while len(rows):  # a state that gave two crossings is laid both ways
            first = np.unique(rows, return_index=True)[1]
            perfect, person = (
                linearise(geometry, branch, locators, select(measures, first))
                for locators in (edge.locators, persons)
            )
            yield Laid(rows[first], perfect, person.residual)
            wanted, rest = np.setdiff1d(wanted, rows), np.delete(np.arange(len(rows)), first)
            rows, measures = rows[rest], select(measures, rest)


def _is_astray(edge: Edge, carrier: int, values: Array, points: Array, tolerance: float) -> Array:
    """Whether each point is further from its value's place than the tolerance is worth there."""
    (name,) = edge.geometry.carriers[carrier].quantities
    measures = edge.geometry.quantities[name].span.measure(values)
    here, *around = (edge.locators[carrier](measures + d) for d in (0, tolerance, -tolerance))
    allowed = np.abs(np.array(around) - here).min(axis=0)
    return ~(np.abs(points - here) <= np.maximum(allowed, _BESIDE_MM))


def _unit_faults(edge: Edge, spec: Spec, domain: Domain) -> Iterator[str]:
    for name in domain.spans.keys() & edge.sheet.units.keys():
        if edge.sheet.units[name] != spec.variables[name].unit:
            yield f"{name}: its heading does not give its unit, {spec.variables[name].unit}"
    for carrier, unit, figures, points in edge.sheet.second_units:
        (name,) = edge.geometry.carriers[carrier].quantities
        variable = spec.variables[edge.geometry.quantities[name].owner or name]
        values = units.conversion(variable.also, variable.unit).apply(np.asarray(figures))
        astray = _is_astray(edge, carrier, values, points, spec.tolerance)
        astray &= edge.geometry.carriers[carrier].spans[0].holds(values)
        if unit != variable.also or astray.any():
            yield f"{name}: {figures[int(astray.argmax())]:g} {unit} does not face its value"


def marks_of(variable: Variable, span: Span, labels: Sequence[str]) -> list[tuple[float, str]]:
    """The value and name of each mark, choice, cap and commercial size, in that order."""
    if span.points:
        return []
    every = filter(None, (variable.series, *variable.more_series))
    sizes = (
        (told_apart(nominal, place), size)
        for place, series in enumerate(every)
        for nominal, size in find_series(series, variable.unit).sizes
    )
    values = [*(mark.value for mark in (*variable.marks, *variable.choices)), *span.caps]
    return [*zip(values, labels, strict=False), *((size, nominal) for nominal, size in sizes)]


def _is_lettered(printed: str, name: str, value: float) -> bool:
    """Whether a mark is printed by its name alone, or as on a grid, with its value too."""
    forms = (name, *(numbers.valued(name, value, mark) for mark in ".,"))
    return squeezed(printed) in map(squeezed, forms)


def _mark_faults(
    edge: Edge, spec: Spec, domain: Domain, labels: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    """`labels` are the names of each variable's marks in the sheet's language."""
    for index, carrier in enumerate(edge.geometry.carriers):
        name = carrier.quantities[0]
        if carrier.is_net or index in edge.geometry.traces or name not in domain.spans:
            continue
        expected = marks_of(spec.variables[name], domain.spans[name], labels.get(name, ()))
        asides = [aside for aside in edge.sheet.marks if aside.carrier == index]
        printed = [mark for a in asides for mark in zip(a.labels, a.points, strict=True)]
        for label, point in printed:
            values = np.array([value for value, due in expected if _is_lettered(label, due, value)])
            if _is_astray(edge, index, values, point, spec.tolerance).all():
                yield f"{name}: the mark {label} does not stand at its value"
        for value, label in expected:
            is_due = domain.spans[name].holds(value) and carrier.spans[0].holds(value, -1e-3)
            if is_due and not any(_is_lettered(text, label, value) for text, _ in printed):
                yield f"{name}: the mark {label} is missing"
