"""The options that every command on a chart shares."""

import os
import re
from collections.abc import Iterable
from typing import Any

import click

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.spec.files import SAVED_SHEETS
from nomogram.spec.settings import Settings as Settings


def _by_name(_context: click.Context, _option: click.Parameter, words: Iterable[str]) -> Any:
    return assignments(words)


def _table_option(flag: str, key: str, metavar: str, text: str) -> click.Option:
    return click.Option([flag, key], multiple=True, metavar=metavar, help=text, callback=_by_name)


# Each is named for a keyword of `nomogram.load`, and reaches every chart of every command through
# `cli.charts`. Only --landscape is no keyword: it becomes part of the paper.
_OPTIONS = (
    _table_option(
        "--set", "constants", "NAME=VALUE", "Give a constant a value, or hold a variable."
    ),
    click.Option(["--case"], metavar="NAME", help="Set the constants as one of the spec's cases."),
    _table_option(
        "--range", "ranges", "NAME=LOW..HIGH", "Change a range, or make a constant a scale."
    ),
    _table_option("--unit", "units", "NAME=UNIT", "Graduate a variable in another unit."),
    _table_option("--also", "also", "NAME=UNIT", "Add a second graduation."),
    click.Option(["--us"], is_flag=True, help="Use US units: in, ft/s, gpm, ft/100 ft."),
    click.Option(
        ["--series"],
        multiple=True,
        metavar="NAME",
        help="Commercial pipe sizes; see `list --series`. Or a CSV file of your own.",
    ),
    click.Option(
        ["--construction"],
        metavar="KIND",
        help="auto, exact, classical, fitted, cartesian, points, wheel or slide.",
    ),
    click.Option(["--size"], metavar="LENGTH", help="A wheel's diameter, or a slide's length."),
    click.Option(
        ["--tolerance"], metavar="SHARE", help="The largest error allowed, as 0.01 or 1%."
    ),
    click.Option(
        ["--given"],
        multiple=True,
        metavar="A,B,...",
        help="What the reader knows, to find the rest. Repeat it for further problems.",
    ),
    click.Option(
        ["--accuracy"],
        metavar="SHARE",
        help="The eye error that is good enough: 5% unless told, and 10% on a card.",
    ),
    click.Option(
        ["--paper"],
        metavar="SIZE",
        help="A0 to A6, letter, legal, tabloid, or a size: 200x300, 4x6in.",
    ),
    click.Option(["--like"], metavar="FILE", help="Keep the look of this saved .pdf or .svg."),
    click.Option(["--landscape"], is_flag=True, help="Turn the paper on its side."),
)
language = click.option(
    "--lang", default="en", metavar="CODE", help="en, es, or the path of a language file."
)
sheet = click.option(
    "--sheet",
    type=click.IntRange(1),
    metavar="NUMBER",
    help="Which sheet of a saved file, if it holds several charts.",
)
worksheet = click.option(
    "--worksheet", default="", metavar="NAME", help="Which worksheet of a workbook to read."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


class ChartCommand(click.Command):
    """A command that takes the shared options, gathered into one argument, `settings`."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.params += _OPTIONS

    def invoke(self, ctx: click.Context) -> Any:
        settings = {option.name: ctx.params.pop(str(option.name)) for option in _OPTIONS}
        if settings.pop("landscape"):
            settings["paper"] = f"{settings['paper'] or ''} landscape".strip()
        ctx.params["settings"] = settings
        return super().invoke(ctx)


def flag_of(key: str) -> str:
    """The option that gives this keyword of `nomogram.load`."""
    return next(option.opts[0] for option in _OPTIONS if option.name == key)


def assignments(arguments: Iterable[str]) -> dict[str, str]:
    """The values of NAME=VALUE arguments, even where the shell has split one: `D = 12 in`."""
    values: dict[str, str] = {}
    name = None
    for word in re.sub(r"\s*=\s*", "=", "\n".join(arguments)).splitlines():
        key, sign, value = word.partition("=")
        if bracketed := re.fullmatch(r"([^=]*\(.*=.*\))(=)(.*)", word):  # J (C=100)=3
            key, sign, value = bracketed.groups()
        if not sign and name is not None:
            values[name] += f" {word}"
            continue
        name = key.strip()
        if not (sign and name and value):
            raise NomogramError(f"expected NAME=VALUE, not {typed.shown(word)}")
        if name in values:
            raise NomogramError(f"{name} is given twice")
        values[name] = value
    return values


def is_saved_sheet(chart: str) -> bool:
    return os.path.splitext(chart)[1].lower() in SAVED_SHEETS


def report(notices: Iterable[str], refusals: Iterable[str] = ()) -> None:
    """Print notices and refusals to standard error. Exit with status 2 if there are refusals."""
    for notice in dict.fromkeys(notices):
        click.echo(f"Note: {notice}", err=True)
    if refused := list(dict.fromkeys(refusals)):
        click.echo("\n".join(f"Error: {refusal}" for refusal in refused), err=True)
        raise SystemExit(2)
