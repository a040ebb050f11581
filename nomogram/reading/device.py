"""Read a wheel or a slide that was put together from its ink, and prove it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from nomogram import units
from nomogram.drawing import Group, the_one
from nomogram.errors import NomogramError, listed
from nomogram.formula.conditioning import COARSE, TIMES_FORWARD, Question, asked_with, survey
from nomogram.formula.domain import Basis, Domain
from nomogram.geometry.sliding import TURN, Pair, found_directly, misses, names_on, solved
from nomogram.geometry.span import Array, States, count
from nomogram.reading.accuracy import WRONG, Check, Verification, as_read
from nomogram.reading.ink.device import Beside, Device, read_device
from nomogram.reading.ink.figures import IllegibleError, squeezed
from nomogram.reading.verify import marks_of
from nomogram.spec.model import Spec
from nomogram.tags import SheetTag

_PAST_THE_END = 0.004  # in a measure: the width of the last tick, and the error of a fit


def pairs_for(device: Device, givens: Sequence[str]) -> list[Pair]:
    """All the pairs; or with fewer givens, those that they lead to."""
    pairs = list(device.pairs)
    settings = {pair.setting for pair in pairs}
    if len(names_on(pairs)) - len(givens) + len(settings) > len(pairs):
        known = {*givens, *found_directly(pairs, givens)}
        pairs = [pair for pair in pairs if known.issuperset(pair.names)]
        pairs = [p for p in pairs if sum(other.setting == p.setting for other in pairs) > 1]
    if not pairs:
        raise NomogramError(f"no setting starts from {listed(givens)} alone; give more")
    return pairs


def off_the_scales(pairs: Sequence[Pair], measures: States, slack: float) -> dict[str, Array]:
    """For each name: in which rows its value is missing from one of its scales."""
    off = {name: np.zeros(count(measures), bool) for name in names_on(pairs)}
    for name, _, _, (low, high) in (scale for pair in pairs for scale in pair.scales):
        off[name] |= ~((measures[name] >= low - slack) & (measures[name] <= high + slack))
    return off


def read_rows(
    device: Device, givens: States, chart_error: float
) -> tuple[dict[str, Array], dict[str, Array], dict[str, Array]]:
    """The readings, or NaN; their eye errors, as measures; and in which rows each runs off."""
    pairs = pairs_for(device, list(givens))
    entered = {name: device.spans[name].measure(values) for name, values in givens.items()}
    measures = solved(pairs, entered)
    off = off_the_scales(pairs, measures, _PAST_THE_END + 1.2 * chart_error)
    unknowns = [name for name in names_on(pairs) if name not in givens]
    is_off = np.any(list(off.values()), axis=0)
    read = {n: np.where(is_off, np.nan, device.spans[n].value(measures[n])) for n in unknowns}
    person, missed = (
        solved(pairs, entered, measures, by_eye=True),
        misses(pairs, unknowns, measures),
    )
    errors = {n: np.abs(person[n] - measures[n]) + missed[:, i] for i, n in enumerate(unknowns)}
    return read, errors, off


def verify_device(groups: Sequence[Group], spec: Spec, domain: Domain) -> Verification:
    try:
        device = read_device(groups, domain.spans, spec.variables)
    except IllegibleError as error:
        return Verification.of_unread(spec.tolerance, str(error))
    tag = the_one(groups, SheetTag).tag
    return proof_of(device, spec, domain, [tuple(each) for each in tag.problems], tag.marks)


def proof_of(
    device: Device,
    spec: Spec,
    domain: Domain,
    problems: Sequence[Basis],
    labels: Mapping[str, Sequence[str]],
) -> Verification:
    """It offers the reader's problems, and whatever else it reads well without trial."""
    states = survey(domain)[0]
    answers = [_answer(device, states, asked, spec) for asked in asked_with(domain, problems)]
    main = next(checks for checks, _ in answers if checks[0].givens == problems[0])
    limit = min(max(COARSE, TIMES_FORWARD * max(check.eye_error for check in main)), WRONG)
    every: list[Check] = []
    eyes, held = [], []
    for checks, eye_errors in answers:
        is_direct = not any(check.by_trial for check in checks)
        reads_well = is_direct and all(check.eye_error <= limit for check in checks)
        offered = checks[0].givens in problems or reads_well
        every += [replace(check, offered=offered) for check in checks]
        if offered:
            eyes.append(eye_errors)
            held += checks
    return Verification(
        max(check.chart_error for check in held),
        max(check.eye_error for check in held),
        float(np.median(np.concatenate(eyes))),
        spec.tolerance,
        count(states),
        tuple(every),
        tuple(_faults(device, spec, domain, labels)),
    )


def _answer(
    device: Device, states: States, question: Question, spec: Spec
) -> tuple[list[Check], Array]:
    exact = {name: device.spans[name].measure(values) for name, values in states.items()}
    givens = {name: exact[name] for name in question.givens}
    perfect = solved(device.pairs, givens, exact)
    person = solved(device.pairs, givens, perfect, by_eye=True)
    unknowns = [name for name in names_on(device.pairs) if name not in givens]
    missed = misses(device.pairs, unknowns, perfect)
    off = off_the_scales(device.pairs, {**perfect, **exact}, _PAST_THE_END)
    is_off = np.any(list(off.values()), axis=0)
    direct = found_directly(device.pairs, question.givens)
    checks, eyes = [], []
    for column, name in enumerate(question.unknowns):
        chart, eye = (np.abs(found[name] - exact[name]) for found in (perfect, person))
        eye += missed[:, unknowns.index(name)]
        chart, eye = (np.where(is_off | np.isnan(e), np.inf, e) for e in (chart, eye))
        if device.spans[name].is_logarithmic:
            chart, eye = np.expm1(chart), np.expm1(eye)
        counted, unfair = question.is_counted[:, column], ~question.is_fair[:, column]
        worst = np.flatnonzero(counted)[chart[counted].argmax()]
        unfair &= np.isfinite(chart)
        checks.append(
            Check(
                question.givens,
                name,
                float(chart[worst]),
                float(eye[counted].max()),
                float(chart[unfair].max()) if unfair.any() else None,
                {each: float(values[worst]) for each, values in states.items()},
                by_trial=name not in direct,
                worst_reading=as_read(device.spans[name].value(perfect[name][worst])),
            )
        )
        eyes.append(eye[counted])
    return checks, np.concatenate(eyes)


def _is_astray(device: Device, beside: Beside, values: Array, along: Array, within: float) -> Array:
    measures = device.spans[beside.scale.name].measure(values)
    here, near = (beside.scale.perfect(measures + step) for step in (0, within))
    gaps = (along - here + np.pi) % TURN - np.pi if device.pairs[0].radius else along - here
    return ~(np.abs(gaps) <= np.abs(near - here))


def _faults(
    device: Device, spec: Spec, domain: Domain, labels: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    for second in device.second_units:
        name, figures = second.scale.name, np.asarray(second.labels)
        variable = spec.variables[name]
        values = units.conversion(variable.also, variable.unit).apply(figures)
        astray = _is_astray(device, second, values, second.along, spec.tolerance)
        if (astray := astray & domain.spans[name].holds(values)).any():
            yield f"{name}: {figures[astray.argmax()]:g} {variable.also} does not face its value"
    for marks in device.marks:
        name = marks.scale.name
        if name not in domain.spans:
            continue
        printed = np.array([squeezed(str(label)) for label in marks.labels], str)
        for value, label in marks_of(spec.variables[name], domain.spans[name], labels[name]):
            along = marks.along[printed == squeezed(label)]
            astray = _is_astray(device, marks, np.array([value]), along, spec.tolerance)
            if domain.spans[name].holds(value) and astray.all():
                yield f"{name}: the mark {label} does not stand at its value"
