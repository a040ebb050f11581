"""What the user asked for, and the chart that was drawn has no place for."""

import re
from collections.abc import Iterator, Sequence

from nomogram.drawing import Drawing, Tick
from nomogram.geometry.span import Span
from nomogram.graduation.model import Graduated
from nomogram.lettering.language import Language
from nomogram.reading.ink.figures import letters
from nomogram.sheet.captions import Naming
from nomogram.spec.parts import Variable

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
            yield from _without_a_scale(name, variable, has_terms)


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
