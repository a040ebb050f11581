"""What the user asked for, and the chart that was drawn has no place for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from nomogram.construction.axes import axes_of
from nomogram.drawing import Drawing, Tick, tagged
from nomogram.geometry.pointing import point_at
from nomogram.geometry.span import Span
from nomogram.graduation.model import DrawnFamily, Graduated
from nomogram.graduation.strokes import texts_in
from nomogram.lettering.language import Language
from nomogram.reading.ink.figures import letters
from nomogram.sheet.captions import Naming
from nomogram.spec.parts import Variable
from nomogram.tags import CalloutTag

# The keys of a variable that need a scale to show them.
_ASKED = ("also", "marks", "choices", "series", "bands", "numbers", "notation")


def untranslated(language: Language, drawing: Drawing) -> Iterator[str]:
    """A notice of the sentences that this sheet prints in English, for want of a translation."""
    printed = letters(drawing.texts()) if language.lacking else ""
    keys = [key for key in language.lacking if re.search(_pattern(language[key]), printed)]
    if keys:
        yield f"the language file lacks these sentences, so they are in English: {', '.join(keys)}"


def _pattern(sentence: str) -> str:
    """A regular expression for a sentence as it is printed, without its spaces."""
    pieces = re.split(r"\{(\w+)\}", "".join(sentence.split()))
    for index, piece in enumerate(pieces):
        if index % 2:  # a {name}, of which three stand for figures
            pieces[index] = r"−?\d.*?" if piece in ("low", "high", "value") else ".*?"
        else:
            pieces[index] = re.escape(piece)
    return "".join(pieces).removeprefix(".*?").replace(r"\d.*?to", r"\d[\d.,]*to")


def omissions(naming: Naming, graduated: Graduated) -> Iterator[str]:
    carriers = graduated.placed.carriers
    plain = [side for side in graduated.graduations if side.for_name is None]
    sides = [(carriers[side.carrier].quantities[0], side) for side in plain]
    for name, variable in naming.spec.variables.items():
        if name in naming.domain.named:
            continue
        scales = [side for shown, side in sides if shown == name and not side.is_second_unit]
        if scales:
            span = graduated.placed.quantities[name].span
            ticks = [tick for scale in scales for tick in scale.ticks]
            if not naming.style.part:  # in a set, they may be on another sheet
                yield from _beyond_the_scale(name, variable, span, naming.style.language)
            yield from _unnumbered(name, variable, span, ticks, is_of_set=bool(naming.style.part))
        else:
            has_terms = any(naming.variable(shown) is variable for shown, _ in sides)
            families = [f for m in graduated.meshes for f in m.families if f.name == name]
            if families:
                yield from _unmarked(name, variable, families, naming.style.language)
                variable = replace(variable, marks=(), bands=())
            yield from _without_a_scale(name, variable, has_terms)
    yield from _keys_in_vain(naming, graduated)


def _unmarked(
    name: str, variable: Variable, families: Sequence[DrawnFamily], language: Language
) -> Iterator[str]:
    drawn = {(each.is_zone, each.number) for family in families for each in family.markings}
    marks, bands = [m.label for m in variable.marks], [b.label for b in variable.bands]
    for is_zone, labels in ((False, marks), (True, bands)):
        for number, label in enumerate(map(language.pick, labels)):
            if (is_zone, number) not in drawn:
                yield f"{label!r} lies beyond the curves of {name}, or has no room among them"


def _keys_in_vain(naming: Naming, graduated: Graduated) -> Iterator[str]:
    placed = graduated.placed
    axes = {placed.carriers[index].quantities[0] for index in axes_of(placed)}
    shown = {name for carrier in placed.carriers for name in carrier.quantities}
    owners = {placed.quantities[name].owner for name in shown}
    for name, variable in naming.spec.variables.items():
        reasons = {
            "axis": "" if name in axes else "it is no free axis of a grid",
            "heading": "" if name in shown else "it has no scale of its own",
            "whole": "" if name in shown else "it has no scale of its own",
            "colour": "" if name in shown | owners else "it has no scale of its own",
        }
        if placed.grids and not placed.alignments:
            reasons["direction"] = reasons["axis"]
        for key, reason in reasons.items():
            if reason and getattr(variable, key):
                yield f"{name}: `{key}` has no meaning on this chart, as {reason}"


def not_as_asked(naming: Naming, drawing: Drawing, legend_place: str) -> Iterator[str]:
    """Notices of callouts that are left out, and of a legend that stands elsewhere."""
    style = naming.style
    drawn = {callout.tag.number for callout in tagged(drawing.groups, CalloutTag)}
    for number, callout in enumerate(naming.spec.callouts):
        has_a_point = point_at(naming.geometry, callout.at) is not None
        if number not in drawn and (has_a_point or not style.part):  # or it is another sheet's
            why = "it has no room" if has_a_point else "no scale or grid has its point"
            yield f"the callout {style.language.pick(callout.text)!r} is left out, as {why}"
    has_a_legend = any(group.role == "legend" and texts_in(group.items) for group in drawing.groups)
    if style.legend not in ("", legend_place) and has_a_legend:
        yield f'the legend has no room at "{style.legend}", so it stands at "{legend_place}"'


def _without_a_scale(name: str, variable: Variable, has_terms: bool) -> Iterator[str]:
    lost = [key for key in _ASKED if getattr(variable, key)]
    if has_terms:  # their scales show its second unit and its notation
        lost = [key for key in lost if key not in ("also", "notation")]
    if lost:
        yield (
            f"{name} has no scale of its own on this chart, so the sheet leaves out its "
            f"{', '.join(lost).replace('also', 'second unit')}"
            + ("; the legend lists the choices" if variable.choices else "")
        )


def _beyond_the_scale(
    name: str, variable: Variable, span: Span, language: Language
) -> Iterator[str]:
    """Marks and bands that the scale does not reach. The spec tells of those out of its range."""
    low, high = variable.range or (-float("inf"), float("inf"))
    marks = [(mark.label, mark.value, mark.value) for mark in (*variable.marks, *variable.choices)]
    bands = [(band.label, *band.range) for band in variable.bands]
    for label, start, end in (*marks, *bands):
        nearest = end if end < span.low else start
        is_off = (end < span.low or start > span.high) and not span.holds(nearest)
        if is_off and end >= low and start <= high:
            yield f"{language.pick(label)!r} lies beyond the scale of {name}"


def _unnumbered(
    name: str, variable: Variable, span: Span, ticks: Sequence[Tick], is_of_set: bool
) -> Iterator[str]:
    for value in variable.numbers:
        is_on_another_sheet = is_of_set and not span.holds(value)
        is_numbered = any(tick.label and tick.value == value for tick in ticks)
        if not (is_on_another_sheet or is_numbered):
            why = "has no room; try larger paper" if span.holds(value) else "is off the scale"
            yield f"the number {value:g} of {name} {why}"
