"""What the heading of a column names, and in what unit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.notation.tree import BUILT_IN, FUNCTIONS
from nomogram.units import measures
from nomogram.units.spelling import spelt, written

Labels = Mapping[str, Sequence[str]]  # the other headings by which each name may go
_WITH_UNIT = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\])")


class Heading(NamedTuple):
    text: str
    name: str = ""  # the variable or constant, if the heading names one
    unit: str = ""
    label: str = ""


def is_unit(text: str) -> bool:
    """Whether the text is made only of common units."""
    try:
        names = [name for name, _ in spelt(written(text)).powers]
    except NomogramError:
        return False
    return bool(names) and all(map(measures.known, names))


def bare_unit(text: str) -> str:
    """The unit in (mm), [mm], m3_s or ft_per_1000ft. For (-) it is empty."""
    unit = text.strip(" _,/")
    unit = unit[1:-1] if re.fullmatch(r"\[.*\]|\((?:[^()]|\([^()]*\))*\)", unit) else unit
    return unit.replace("_per_", "/").replace("_", "/").strip(" -—")


def unit_in(text: str) -> str:
    """What stands in brackets at the end of a heading."""
    found = _WITH_UNIT.fullmatch(text[:100])
    return bare_unit(text[len(found[1]) : 100]) if found else ""


def known_heading(text: str, labels: Labels) -> Heading:
    """The known name that a heading gives, and its unit.

    For D it may read D, D (mm), D [mm], D_mm, `Diameter, mm` or `Diameter D (mm)`.
    """
    bare = text.lstrip("# ")[:100]
    pairs = {(label, name) for name, aliases in labels.items() for label in aliases if label}
    shared = Counter(label for label, _ in pairs)
    names = {label: name for label, name in sorted(pairs) if shared[label] == 1}
    names |= {f"{label} {name}": name for label, name in sorted(pairs)}
    names |= {name: name for name in labels}
    cuts = [len(bare), *(found.start() for found in re.finditer(r"[ _,(\[/]", bare))]
    for cut in sorted(cuts, reverse=True):
        if known := typed.find_name(bare[:cut], names):
            return Heading(text, names[known], bare_unit(bare[cut:]))
    return Heading(text)


def new_headings(texts: Sequence[str], labels: Labels) -> list[Heading]:
    """A name and a unit for each heading. One that matches no known name makes a new name."""
    bare = [text.lstrip("# ")[:100] for text in texts]
    bracketed = any(map(_WITH_UNIT.fullmatch, bare))
    tails = [_tail(text) for text in bare]
    headings = []
    for text, trimmed, tail in zip(texts, bare, tails, strict=True):
        words, unit = trimmed, ""
        if in_brackets := _WITH_UNIT.fullmatch(trimmed):
            words, unit = in_brackets[1], bare_unit(trimmed[len(in_brackets[1]) :])
        elif tail and not typed.find_name(trimmed, labels):
            # In C_d and T_in, the end is a subscript.
            is_subscript = tail[1] == "in" or (len(tail[1]) == 1 and tail[1] not in "m%‰°")
            if "_" not in trimmed or (not bracketed and (all(tails) or not is_subscript)):
                words, unit = tail
        known = known_heading(words, labels)
        same = known.name and not known.unit
        headings.append(Heading(text, known.name, unit) if same else _named(text, words, unit))
    return headings


def _tail(text: str) -> tuple[str, str] | None:
    """The words and the unit of D_mm, `Diameter, mm`, `D / mm` and `J m/km`."""
    for cut in re.finditer(r"[_,]| /| (?=.*[/%‰°]|[a-z]{2,3}[23]?$)", text):
        if cut.start() and is_unit(unit := bare_unit(text[cut.start() :])):
            return text[: cut.start()].strip(), unit
    return None


def _named(text: str, words: str, unit: str) -> Heading:
    """A heading with a new name: the words themselves, their last symbol, or all run together."""
    if re.fullmatch(r"[^\W\d]\w*['′]*", words) and words not in (*BUILT_IN, *FUNCTIONS):
        return Heading(text, words, unit)
    if labelled := re.fullmatch(r"(.{3,}?),? ([^\W\d](?:_\w+|\d+)?)", words):  # Head loss J
        return Heading(text, labelled[2], unit, labelled[1])
    name = "".join(word[0].upper() + word[1:] for word in re.findall(r"[^\W_]+", words))
    if not re.match(r"[^\W\d]", name):
        raise NomogramError(f"the heading {typed.shown(text)} gives no name; write one like D (mm)")
    return Heading(text, name[:40], unit, words)
