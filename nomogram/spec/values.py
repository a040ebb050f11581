"""The value that is meant by what a user gives for a variable or a constant."""

import re
from collections.abc import Iterator
from contextlib import suppress

from nomogram import typed, units
from nomogram.errors import NomogramError
from nomogram.spec.parts import Chosen, Constant, Variable, in_decimals
from nomogram.spec.series import find_series

_NOMINAL = r"(?i)^(?:DN|NPS) ?"
_INCH_MARKS = r"""(?:["″”]|'')$"""
_SAME_SIZE = 0.005  # a true size within this share of its nominal one needs no notice


def value_of(data: object, variable: Variable, decimal_mark: str | None = None) -> float:
    """A number in the variable's unit, a choice or mark by name, or DN and a size of its series."""
    if variable.discrete:
        return _chosen(data, variable, decimal_mark)
    is_word = isinstance(data, str) and data.strip()[:1].isalpha()
    if isinstance(data, str):
        marks = [m for m in variable.marks if all(w[0].isalpha() for w in m.label.values())]
        names = {w: mark.value for mark in (*marks, *variable.choices) for w in mark.label.values()}
        # Separators are ignored in names, but -5 is not 5.
        if is_word and (name := typed.find_name(data, names)):
            return names[name]
        if typed.plain(data) in names:
            return names[typed.plain(data)]
        # On a sheet of several laws, a name that they give different values is told apart by law.
        meant = [name for name in names if typed.find_name(data, [name.partition(" (")[0]])]
        if is_word and len(meant) > 1:
            raise NomogramError(f"say which {data} is meant: {', '.join(map(repr, meant))}")
        if variable.choices and is_word and not variable.series:
            typed.choose(data, names, "choice")
    if not (variable.series and is_word):
        return units.number_in(in_decimals(data, variable.notation), variable.unit, decimal_mark)
    series = find_series(variable.series, variable.unit)
    for nominal, size in series.sizes:
        if _size_key(nominal) == _size_key(str(data)):
            return size
    listed = ", ".join(nominal for nominal, _ in series.sizes)
    named = re.sub(_NOMINAL, "", str(data).strip())
    raise NomogramError(f"{series.name} has no size {named}; choose from {listed}")


def as_given(value: float, variable: Variable) -> float | str:
    """What `value_of` would take for this value: for a discrete variable, its name."""
    if not variable.discrete:
        return value
    return next(choice.name for choice in variable.choices if choice.value == value)


def _chosen(data: object, variable: Variable, decimal_mark: str | None) -> float:
    """The value of the choice that `data` names.

    Where no name looks like a number, a choice may be given by its value too.
    """
    names = {word: choice.value for choice in variable.choices for word in choice.label.values()}
    if isinstance(data, Chosen) and data in names.values():
        return data
    if str(data) in ("True", "False"):  # of Python, or of numpy
        data = str(data)
    text = typed.plain(data) if isinstance(data, str) else f"{typed.amount(data)[0]:.12g}"
    if text in names:
        return names[text]
    if text[:1].isalpha() and (name := typed.find_name(text, names)):
        return names[name]
    keys = {name: _size_key(name, variable.unit) for name in names}
    wanted = _size_key(text, variable.unit, decimal_mark)
    alike = {names[name] for name, key in keys.items() if _is_same_size(wanted, key)}
    if len(alike) == 1:
        return alike.pop()
    if not any(isinstance(key, tuple) for key in keys.values()):
        with suppress(NomogramError):
            number = units.number_in(text, variable.unit, decimal_mark)
            for value in names.values():
                if abs(value - number) <= 1e-9 * abs(value):
                    return value
    listed = ", ".join(choice.name for choice in variable.choices)
    raise NomogramError(f"{typed.shown(text)} is none of its names; choose from {listed}")


def _size_key(name: str, unit: str = "", decimal_mark: str | None = None) -> object:
    """What 2½″, 2 1/2 and NPS 2.5 have in common: a number, and any word that follows it."""
    bare = re.sub(_NOMINAL, "", typed.plain(name))
    with suppress(NomogramError):
        number, rest = typed.amount(bare, decimal_mark)
        return number, "" if rest in (None, "in", "mm", '"', "″", "”", "''", unit) else rest
    return bare.casefold().replace(" ", "")


def _is_same_size(given: object, key: object) -> bool:
    """Whether two `_size_key`s agree. The given one may leave out the word after the number."""
    if isinstance(given, tuple) and isinstance(key, tuple):
        return given[0] == key[0] and given[1] in ("", key[1])
    return given == key


def doubts_about(name: str, data: object, variable: Variable) -> Iterator[str]:
    """A notice for a value that was taken as a number, but is also the name of another value."""
    has_names = variable.choices or variable.series
    if variable.discrete or not has_names or not isinstance(data, str | int | float):
        return
    text = typed.plain(str(data))
    taken = value_of(data, variable)
    unit = f" {variable.unit}".rstrip()
    if any(text in choice.label.values() for choice in variable.choices):
        return
    for choice in variable.choices:
        if _is_same_size(_size_key(text), _size_key(choice.name)) and choice.value != taken:
            yield (
                f"{name} = {text} is taken as the number {taken:g}{unit}, not as the choice "
                f"{choice.name}, which is {choice.value:g}{unit}. For that, give its name "
                f"exactly, or write discrete = true for {name} in the spec"
            )
    if not variable.series or text[:1].isalpha():
        return
    series = find_series(variable.series, variable.unit)
    for nominal, size in series.sizes:
        # A plain 100 is an everyday bore; a fraction or an inch mark is how sizes are written.
        is_as_marked = re.search(f"[{typed.FRACTIONS}/]|{_INCH_MARKS}", text)
        is_named = is_as_marked and _size_key(text) == _size_key(nominal)
        if is_named and abs(size / taken - 1) > _SAME_SIZE:
            yield (
                f"{name} = {text} is taken as a true size of {taken:.4g}{unit}. Size {nominal} of "
                f"{series.name} is {size:.4g}{unit}; for that, write "
                f"{name}=NPS{typed.amount(text)[0]:g}"
            )


def constant_value(value: object, constant: Constant) -> float:
    """A number, or the name of one of the constant's usual values."""
    usual = {label: choice.values for choice in constant.choices for label in choice.label.values()}
    holding = [label for label in usual if str(value).strip().casefold() in label.casefold()]
    begun = [label for label in holding if label.casefold().startswith(f"{value} ".casefold())]
    label = typed.find_name(str(value), usual) or (begun[0] if begun and len(holding) == 1 else "")
    if not re.match(r"[^\W\d]", label):  # only a label that starts with a letter counts as a name
        return units.number_in(value, constant.unit)
    if len(usual[label]) > 1:
        raise NomogramError("{} runs from {:g} to {:g}; give a number".format(label, *usual[label]))
    return usual[label][0]
