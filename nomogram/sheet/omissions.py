"""What the user asked for, and the chart that was drawn has no place for."""

import re
from collections.abc import Iterator

from nomogram.drawing import Drawing
from nomogram.graduation.model import Graduated
from nomogram.lettering.language import Language
from nomogram.reading.ink.figures import letters
from nomogram.sheet.captions import Naming

_ASKED = ("also", "marks", "choices", "series", "bands", "numbers", "notation")


def untranslated(language: Language, drawing: Drawing) -> Iterator[str]:
    """Of the sentences that a language file lacks, those that this sheet prints."""
    printed = letters(drawing.texts()) if language.lacking else ""
    keys = [key for key in language.lacking if re.search(_pattern(language[key]), printed)]
    if keys:
        yield f"the language file lacks these sentences, so they are in English: {', '.join(keys)}"


def _pattern(sentence: str) -> str:
    """As it stands in print, with no spaces. The ends of a stretch are figures."""
    pieces = re.split(r"\{(\w+)\}", "".join(sentence.split()))
    for index, piece in enumerate(pieces):
        if index % 2:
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
        own = [side for on, side in sides if on == name and not side.is_second_unit]
        if not own:
            on_terms = any(naming.variable(on) is variable for on, _ in sides)
            lost = [key for key in _ASKED if getattr(variable, key)]
            if lost := [key for key in lost if not on_terms or key not in ("also", "notation")]:
                yield (
                    f"{name} has no scale of its own on this chart, so the sheet leaves out its "
                    f"{', '.join(lost).replace('also', 'second unit')}"
                    + ("; the legend lists the choices" if variable.choices else "")
                )
            continue
        span, ticks = graduated.placed.quantities[name].span, [t for s in own for t in s.ticks]
        low, high = variable.range or (-float("inf"), float("inf"))  # beyond these, the spec tells
        named = [(m.label, m.value, m.value) for m in (*variable.marks, *variable.choices)]
        for label, start, end in (*named, *((band.label, *band.range) for band in variable.bands)):
            is_off = (end < span.low or start > span.high) and not span.holds(
                [start, end][end < span.low]
            )
            if is_off and end >= low and start <= high and not naming.style.part:
                yield f"{naming.style.language.pick(label)!r} lies beyond the scale of {name}"
        for value in variable.numbers:
            is_elsewhere = naming.style.part and not span.holds(value)
            if not is_elsewhere and not any(tick.label and tick.value == value for tick in ticks):
                why = "has no room; try larger paper" if span.holds(value) else "is off the scale"
                yield f"the number {value:g} of {name} {why}"
