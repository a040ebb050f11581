"""Make a wheel or a slide: find its settings, lay out the best, draw its parts and prove them."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.settings import CARRIED, Scheme, schemes
from nomogram.construction.sums import MOST_TERMS, sums_in
from nomogram.drawing import Drawing, Group
from nomogram.errors import NomogramError, NoRoomError, listed
from nomogram.formula.conditioning import Question, questions
from nomogram.formula.domain import thinned
from nomogram.formula.solutions import one_row
from nomogram.geometry.model import Geometry, Quantity
from nomogram.geometry.sliding import Frame, found_directly, misses, moves_from, names_on
from nomogram.geometry.span import Span, States
from nomogram.graduation.strips import is_cramped, lane_depths
from nomogram.layout.device import Layout, laid_out
from nomogram.lettering.numbers import percent
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.render import MisreadError, TooCoarseError
from nomogram.reading.accuracy import WRONG, Verification
from nomogram.reading.device import proof_of, read_rows
from nomogram.reading.examples import Values, Worked
from nomogram.reading.ink.device import Device, read_device
from nomogram.sheet.captions import Naming
from nomogram.sheet.device.page import check_slide_fits, device_page, room_for_parts
from nomogram.sheet.device.parts import slide_parts, wheel_parts
from nomogram.sheet.device.rows import Captions, RowDrawer, caption_of
from nomogram.sheet.device.words import Words
from nomogram.sheet.instructions import Findings
from nomogram.sheet.style import Style
from nomogram.spec.changes import bores_of
from nomogram.spec.notices import notices_of

_USUAL_MM = {"wheel": 140.0, "slide": 200.0}
_MOST_COMPARED = 27
# Factors on the error by which a layout is rated. A crew expects a pipe's size at the arrow.
_A_SECOND_SETTING, _BORE_ELSEWHERE = 1.4, 1.6
_UNUSED = ("bands", "side", "at", "length", "direction", "axis")


class ProvedDevice(NamedTuple):
    """The sheet of parts, with the device as it was read from them, and the proof."""

    drawing: Drawing
    device: Device
    verification: Verification
    naming: Naming
    examples: Sequence[Values]
    notices: Sequence[str]

    def serves(self, style: Style) -> bool:
        return self.naming.style == style


def proved_device(brief: Brief, style: Style, notices: Sequence[str]) -> ProvedDevice:
    kind = brief.spec.construction
    size_mm = brief.spec.size or _USUAL_MM[kind]
    _check_suits(brief, style)
    try:
        return _drawn(brief, *_best(brief, style, size_mm), notices)
    except NoRoomError as error:
        is_large = "paper" in str(error)
        way_out = "a smaller --size or larger paper" if is_large else "a larger --size"
        raise NoRoomError(f"a {kind} of {size_mm:g} mm: {error}; try {way_out}") from None


def _check_suits(brief: Brief, style: Style) -> None:
    kind, domain = brief.spec.construction, brief.domain
    if style.is_bare or style.is_duplex:
        raise NomogramError(f"a {kind} is a sheet of parts, so it is neither bare nor two-sided")
    if odd := [n for n, s in domain.spans.items() if s.points or s.jumps or n in domain.flats]:
        raise NomogramError(
            f"this has no {kind}: the scales of one run evenly on, but {listed(odd)} "
            f"{'has' if len(odd) == 1 else 'have'} only names, or a cap, a step or a break"
        )


def _best(brief: Brief, style: Style, size_mm: float) -> tuple[Naming, Captions, Layout]:
    """Of the layouts that solve most of the reader's problems without trial, the finest."""
    spec, domain = brief.spec, brief.domain
    carried = next(name for name in ("T", "T_1", "T_0") if name not in spec.variables)
    quantities = {name: Quantity(span) for name, span in domain.spans.items()}
    quantities[carried] = Quantity(CARRIED, "carried")
    naming = brief.naming(Geometry(spec.construction, quantities, (), ((),)), style)
    spans = {name: quantity.span for name, quantity in quantities.items()}
    plain = {name: caption_of(naming, name) for name in spans}
    states = thinned(domain.states, 80)
    measures = {name: spans[name].measure(values) for name, values in states.items()}
    asked = list(questions(domain, states))

    def arranged(scheme: Scheme, captions: Captions) -> Layout:
        depths = {name: lane_depths(captions[name], span) for name, span in spans.items()}
        return laid_out(scheme, spans, depths, spec.construction == "wheel", size_mm)

    rated: list[tuple[tuple[int, float], Captions, Layout]] = []
    refusal = None
    for _, alike in itertools.groupby(_schemes(brief, measures, carried), lambda each: each.size):
        if any(rating <= (0, naming.accuracy) for rating, _, _ in rated):
            break  # a smaller one reads well enough
        for scheme in itertools.islice(alike, _MOST_COMPARED):
            try:
                captions = _turned_if_cramped(plain, spans, arranged(scheme, plain))
                layout = arranged(scheme, captions)
                check_slide_fits(layout, style)
            except NoRoomError as error:
                refusal = error
                continue
            rating = _rating(brief, layout, asked, {**measures, **scheme.carried}, scheme)
            rated.append((rating, captions, layout))
    if refusal and not rated:
        raise refusal
    _, captions, layout = min(rated, key=lambda each: each[0])
    return naming, captions, _numbered_as_used(layout, brief.problems[0])


def _numbered_as_used(layout: Layout, givens: Sequence[str]) -> Layout:
    moves = moves_from(layout.pairs, givens)
    if not moves or not moves[0].pair.setting:
        return layout
    rows = [r._replace(pair=r.pair._replace(setting=1 - r.pair.setting)) for r in layout.rows]
    return layout._replace(rows=rows)


def _turned_if_cramped(captions: Captions, spans: Mapping[str, Span], layout: Layout) -> Captions:
    turned = {}
    for pair in layout.pairs:
        for scale in pair.scales:
            caption, length_mm = captions[scale.name], np.ptp(scale.reach) * (pair.radius or 1)
            if is_cramped(caption, spans[scale.name], length_mm):
                turned[scale.name] = replace(caption, is_turned=True)
    return {**captions, **turned}


def _schemes(brief: Brief, measures: States, carried: str) -> list[Scheme]:
    def exact_charts() -> Iterator[Geometry]:
        for construction in ("double scales", "aligned points", "exact lines"):
            with suppress(NomogramError):
                yield from brief.charts(construction)

    spec, system = brief.spec, brief.domain.system
    sums = sums_in(brief.domain, spec.tolerance, exact_charts)
    if found := schemes(sums, measures, len(system.equations), carried):
        return found
    tied = {name for each in sums for name in each.terms}
    if system.freedom >= MOST_TERMS or tied.issuperset(system.variables):
        reason = "it would take more than two settings; hold a variable with --set"
    else:
        loose = listed(name for name in system.variables if name not in tied)
        reason = (
            f"within {100 * spec.tolerance:g}%, {loose}"
            " cannot be put in a sum of terms that each rise or fall with one variable; "
            "narrow the ranges, hold a variable with --set, or loosen --tolerance"
        )
        if at_zero := [name for name, span in brief.domain.spans.items() if span.whole]:
            reason += f". A product needs ranges clear of zero, which {at_zero[0]} reaches"
    raise NomogramError(f"this has no {spec.construction}: {reason}")


def _rating(
    brief: Brief, layout: Layout, asked: Sequence[Question], measures: States, scheme: Scheme
) -> tuple[int, float]:
    pairs, direct, errors = layout.pairs, [], [0.0]
    for question in asked:
        if found_directly(pairs, question.givens).issuperset(question.unknowns):
            direct.append(question.givens)
            carried = [name for name in names_on(pairs) if name in scheme.carried]
            missed = misses(pairs, [*question.unknowns, *carried], measures)
            errors.append(np.nanmax(missed[:, : len(question.unknowns)][question.is_counted]))
    error = (max(errors) + scheme.misfit) * _A_SECOND_SETTING ** (len(scheme.settings) - 1)
    if bores := bores_of(brief.spec):
        at_arrows = [pair.base.name in bores for pair in pairs if not pair.cover.name]
        error *= _BORE_ELSEWHERE ** (len(scheme.settings) - sum(at_arrows))
    by_trial = sum(givens not in direct for givens in brief.problems)
    return by_trial, error * np.sqrt(len(asked) / max(len(direct), 1))


def _drawn(
    brief: Brief, naming: Naming, captions: Captions, layout: Layout, notices: Sequence[str]
) -> ProvedDevice:
    """The words tell what was measured, so the parts are read without them first."""
    spec, domain, style = brief.spec, brief.domain, naming.style
    is_upright = not layout.is_round and layout.size_mm > room_for_parts(style).width
    frame = Frame(layout.is_round, turn=1j if is_upright else 1)
    rows = (RowDrawer(naming, captions, layout, i, frame) for i in range(len(layout.rows)))
    scales = [group for row in rows for group in row.groups()]

    def page(findings: Findings) -> tuple[Drawing, Device]:
        words = partial(Words, naming, findings, layout.pairs)
        if layout.is_round:
            parts = wheel_parts(layout, scales, words)
        else:
            parts = slide_parts(layout, scales, words, frame)
        drawing = device_page(naming, parts, layout.is_round)
        return drawing, _read(drawing.groups, brief)

    unread = Verification(0, 0, 0, spec.tolerance, 0, ())
    _, device = page(Findings((), unread, domain.has_gaps))
    labels = {name: naming.labels(name) for name in spec.variables}
    proof = proof_of(device, spec, domain, naming.problems, labels)
    if not proof.ok:
        raise MisreadError(proof)
    if not proof.eye_error <= WRONG:
        worst = proof.coarsest
        raise TooCoarseError(f"{worst.unknown} from {listed(worst.givens)}", proof.eye_error)
    examples = [_worked(brief, device, givens, proof) for givens in brief.examples]
    drawing, device = page(Findings(examples, proof, domain.has_gaps, departure=spec.tolerance))
    notices = [*notices, *brief.written_examples[1], *_notices(naming, proof)]
    return ProvedDevice(drawing, device, proof, naming, brief.examples, notices)


def _read(groups: Sequence[Group], brief: Brief) -> Device:
    return read_device(groups, brief.domain.spans, brief.spec.variables)


def _worked(brief: Brief, device: Device, givens: Values, proof: Verification) -> Worked:
    read, errors, _ = read_rows(device, one_row(givens), proof.chart_error)
    values = {name: float(column[0]) for name, column in read.items()}
    spans = device.spans
    least = {n: float(errors[n][0]) * (spans[n].whole or abs(v)) / 2 for n, v in values.items()}
    return Worked(givens, {**givens, **values}, least_changes=least)


def _notices(naming: Naming, proof: Verification) -> Iterator[str]:
    spec = naming.spec
    yield from notices_of(spec)
    for name, variable in spec.variables.items():
        if unused := [key for key in _UNUSED if getattr(variable, key)]:
            yield f"{name}: a {spec.construction} has no place for its {listed(unused)}"
    if unused := [key for key in ("callouts", "order", "sketch") if getattr(spec, key)]:
        yield f"a {spec.construction} has no place for the spec's {listed(unused)}"
    for givens in dict.fromkeys(c.givens for c in proof.checks if c.offered and c.by_trial):
        yield f"from {listed(givens)}, this {spec.construction} is set only by trial"
    if proof.eye_error > naming.accuracy:
        worst = proof.coarsest
        yield (
            f"read by eye, {worst.unknown} from {listed(worst.givens)} can be out by "
            f"{percent(proof.eye_error)}; to do better, give a larger --size or narrower ranges"
        )
