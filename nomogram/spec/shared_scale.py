"""The one scale of a variable that several laws share. No name on it may mislead about any law."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from nomogram import typed
from nomogram.errors import NomogramError, listed
from nomogram.lettering.language import built_in_languages
from nomogram.spec.parts import Band, Mark, Variable, Wording
from nomogram.spec.series import find_series
from nomogram.spec.values import value_of


class Version(NamedTuple):
    """The variable as one law has it, in the unit of the sheet."""

    variable: Variable
    case: str  # the law's name in messages
    label: Wording  # the law's name on the sheet


def shared_variable(name: str, versions: Sequence[Version]) -> Variable:
    """The variable over the range that every law allows, with all that any shows on its scale."""
    variables = [version.variable for version in versions]
    ranges = [variable.range for variable in variables if variable.range]
    ends = (max(low for low, _ in ranges), min(high for _, high in ranges)) if ranges else None
    drawn = any(variable.drawn for variable in variables)
    shared = replace(variables[0], range=ends, drawn=drawn, bands=_bands(versions))
    if not shared.discrete:
        shared = _with_graduations(shared, versions)
    _check_names(name, shared, versions)
    if shared.discrete:
        shared = replace(shared, choices=_common_choices(name, versions))
    return shared


def _with_graduations(shared: Variable, versions: Sequence[Version]) -> Variable:
    marks: list[Mark] = []
    choices: list[Mark] = []
    for version in versions:
        variable = version.variable
        shared = replace(
            shared, also=shared.also or variable.also, numbers=shared.numbers or variable.numbers
        )
        if not shared.series:
            shared = replace(shared, series=variable.series, more_series=variable.more_series)
        _add(marks, variable.marks, version, versions)
        _add(choices, variable.choices, version, versions)
    return replace(shared, marks=tuple(marks), choices=tuple(choices))


def _add(
    shown: list[Mark], marks: Sequence[Mark], version: Version, versions: Sequence[Version]
) -> None:
    """Add the marks not yet shown. A name that another law gives another value says whose it is."""
    others = [v.variable for v in versions if v is not version]
    rivals = [mark for other in others for mark in (*other.marks, *other.choices)]
    earlier = list(shown)
    for mark in marks:
        if any(_are_named_alike(mark, r) and not _is_same(mark.value, r.value) for r in rivals):
            shown.append(Mark(float(mark.value), _with_law(mark.label, version)))
        elif not any(_are_named_alike(mark, other) for other in earlier):
            shown.append(Mark(float(mark.value), mark.label))


def _bands(versions: Sequence[Version]) -> tuple[Band, ...]:
    """The bands of the first law that has any. One that another law disputes says whose it is."""
    owner = next((version for version in versions if version.variable.bands), versions[0])
    rivals = [band for v in versions if v is not owner for band in v.variable.bands]
    bands = []
    for band in owner.variable.bands:
        alike = [rival for rival in rivals if _are_named_alike(band, rival)]
        if alike and not any(all(map(_is_same, band.range, rival.range)) for rival in alike):
            band = Band(_with_law(band.label, owner), band.range)
        bands.append(band)
    return tuple(bands)


def _with_law(label: Wording, version: Version) -> Wording:
    return {
        language.code: f"{language.pick(label)} ({version.label[language.code]})"
        for language in built_in_languages()
    }


def _common_choices(name: str, versions: Sequence[Version]) -> tuple[Mark, ...]:
    """The first law's choices, without those that another discrete version has no value for."""
    choices = versions[0].variable.choices
    for other in (version.variable for version in versions if version.variable.discrete):
        values = [choice.value for choice in other.choices]
        choices = tuple(c for c in choices if any(_is_same(c.value, value) for value in values))
    if len({choice.value for choice in choices}) < 2:
        raise NomogramError(f"these charts have fewer than two choices of {name} in common")
    return choices


def _check_names(name: str, shared: Variable, versions: Sequence[Version]) -> None:
    """Refuse a word that the shared scale would take for one value, and some law for another."""
    for word in dict.fromkeys(word for version in versions for word in _words(version.variable)):
        meanings = {}
        for version in versions:
            with suppress(NomogramError):  # this law does not know the word
                meanings[version.case] = value_of(word, version.variable)
        try:
            on_sheet = value_of(word, shared)
        except NomogramError:
            continue
        if not all(_is_same(on_sheet, value) for value in meanings.values()):
            taken = (f"{v:g} {shared.unit}".strip() + f" in {law}" for law, v in meanings.items())
            raise NomogramError(
                f"{name} = {word} is {listed(taken)}, so these charts cannot share a scale of "
                f"{name}; give them the same names, or hold {name} with --set"
            )


def _words(variable: Variable) -> Iterator[str]:
    for mark in (*variable.marks, *variable.choices):
        yield from mark.label.values()
    if variable.series:
        yield from (f"DN{size}" for size, _ in find_series(variable.series, variable.unit).sizes)


def _are_named_alike(first: Mark | Band, second: Mark | Band) -> bool:
    return any(typed.find_name(word, set(second.label.values())) for word in first.label.values())


def _is_same(value: float, other: float) -> bool:
    return math.isclose(value, other, rel_tol=1e-9)
