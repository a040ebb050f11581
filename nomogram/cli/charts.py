"""The one path from a command's CHART arguments and options to the settings of each chart."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import nomogram
from nomogram.cli import options
from nomogram.errors import NomogramError, about, listed
from nomogram.spec.changes import adjusted
from nomogram.spec.files import locate, read_spec
from nomogram.spec.model import Spec
from nomogram.spec.one_line import MissingRangesError, is_equation, spec_of_equation
from nomogram.spec.settings import Item, Settings, in_own_units, lacking_in, merged, without

if TYPE_CHECKING:
    from nomogram.chart import Chart


@dataclass(frozen=True)
class Request:
    """A chart, with the settings that it does not share with the command's other charts."""

    chart: str
    inline: Mapping[str, str] = field(default_factory=dict)  # what is written after its name
    from_book: Mapping[str, Any] = field(default_factory=dict)
    from_each: Settings = field(default_factory=dict)


def requested(argument: str) -> Request:
    """Split manning:n=0.011:D=100..600 into the chart's name and its own settings."""
    if os.path.isfile(argument) or is_equation(argument):
        return Request(argument)
    name, *changes = re.split(r":(?=[^:/\\=]+=)", argument)
    return Request(name, options.assignments(changes))


def all_requested(arguments: Sequence[str], settings: Settings) -> list[Request]:
    """A request for each chart. The ranges and constants after an equation are its own."""
    groups: list[list[str]] = []
    for argument in arguments:
        if groups and is_equation(groups[-1][0]) and _is_a_setting(argument):
            groups[-1].append(argument)
        else:
            groups.append([argument])
    return [with_its_words(chart, words, settings) for chart, *words in groups]


def with_its_words(chart: str, words: Sequence[str], settings: Settings) -> Request:
    """`words` are an equation's ranges and constants. If some lack, the line to type is shown."""
    if not is_equation(chart):
        if words:
            raise NomogramError(f"{words[0]} can follow only an equation; use --range or --set")
        return Request(chart) if options.is_saved_sheet(chart) else requested(chart)
    request = Request(chart, options.assignments(words))
    own = merged(settings, _as_settings(request.inline))
    try:
        spec_of_equation(chart, own["ranges"], own["constants"], own.get("units", {}))
    except MissingRangesError as error:
        line = _line_to_type(chart, [*words, *(f"{name}=1..10" for name in error.names)])
        raise NomogramError(f"{error}. With your own in place of 1..10, type:\n  {line}") from None
    return request


def _is_a_setting(word: str) -> bool:
    """Whether it is a name with a range or an amount, as R=1..1000ohm or g=9.81 is."""
    return bool(
        re.fullmatch(r"[^\W\d][\w'′″]*=(.*\.\..*|[-+−]?[\d.,]+(e[-+]?\d+)? ?[^=*+]*)", word)
    )


def _line_to_type(equation: str, words: Sequence[str]) -> str:
    """The command as it was given, with these words after its equation."""
    context = click.get_current_context()
    typed_in = list(context.meta["arguments"])
    place = typed_in.index(equation) + 1 if equation in typed_in else len(typed_in)
    typed_in[place:place] = [word for word in words if word not in typed_in]
    quoted = (word if re.fullmatch(r"[\w=.,:/%-]+", word) else f'"{word}"' for word in typed_in)
    return f"nomogram {' '.join(quoted)}"


def loaded(request: Request, settings: Settings) -> "Chart":
    """The chart of a command that takes only one."""
    (own,) = settings_of_each([request], settings)
    return nomogram.load(request.chart, **own)


def settings_of_each(
    requests: Sequence[Request], settings: Settings, are_joined: bool = False
) -> list[Settings]:
    """The arguments of `load` for each chart.

    Charts that `are_joined`, on one sheet or in a comparison, take a bare number in one unit.
    """
    shares = _shared_out([request.chart for request in requests], settings)
    varied = [request.from_each for request in requests]
    if are_joined:
        specs = [_in_its_units(*pair) for pair in zip(requests, shares, strict=True)]
        shares = [in_own_units(s, spec, specs) for s, spec in zip(shares, specs, strict=True)]
        varied = [in_own_units(v, spec, specs) for v, spec in zip(varied, specs, strict=True)]
    return [
        merged(request.from_book, share, _as_settings(request.inline), each)
        for request, share, each in zip(requests, shares, varied, strict=True)
    ]


def _shared_out(charts: Sequence[str], settings: Settings) -> list[Settings]:
    """An option that names something passes over a chart that lacks it, with a notice.

    If every chart lacks it, it goes to them all, so that they refuse it.
    """
    lacking: dict[str, list[Item]] = {}
    if len(set(charts)) > 1 and any(settings.values()):
        for chart in dict.fromkeys(charts):
            with suppress(NomogramError):  # it is refused in its turn, and the rest go on
                lacking[chart] = list(lacking_in(read_spec(locate(chart)), settings))
    passed_over: dict[Item, list[str]] = {}
    for chart, items in lacking.items():
        for item in items:
            if not all(item in others for others in lacking.values()):
                passed_over.setdefault(item, []).append(chart)
    options.report(
        f"{options.flag_of(key)} {name} does not apply to {listed(Path(c).stem for c in passed)}"
        for (key, name), passed in passed_over.items()
    )
    return [
        without(settings, [item for item, passed in passed_over.items() if chart in passed])
        for chart in charts
    ]


def _in_its_units(request: Request, share: Settings) -> Spec:
    settings = merged(request.from_book, share)
    if is_equation(request.chart):
        return nomogram.load(request.chart, **merged(settings, _as_settings(request.inline))).spec
    spec = read_spec(locate(request.chart))
    with about(Path(request.chart).stem):
        return adjusted(spec, us=settings.get("us"), units=settings.get("units"))


def _as_settings(inline: Mapping[str, str]) -> Settings:
    ranges = {name: value for name, value in inline.items() if ".." in value or value == "series"}
    constants = {name: value for name, value in inline.items() if name not in ranges}
    return {"constants": constants, "ranges": ranges}
