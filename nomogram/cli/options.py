"""The options that every command on a chart shares."""

import functools
import os
import re
from collections.abc import Callable, Iterable
from typing import Any

import click

from nomogram import typed
from nomogram.errors import NomogramError

Settings = dict[str, Any]  # the keyword arguments of `nomogram.load`

_OPTIONS = (
    click.option(
        "--set",
        "constants",
        multiple=True,
        metavar="NAME=VALUE",
        help="Give a constant a value, or hold a variable.",
    ),
    click.option("--case", metavar="NAME", help="Set the constants as one of the spec's cases."),
    click.option(
        "--range",
        "ranges",
        multiple=True,
        metavar="NAME=LOW..HIGH",
        help="Change a range, or make a constant a scale.",
    ),
    click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="NAME=UNIT",
        help="Graduate a variable in another unit.",
    ),
    click.option("--also", multiple=True, metavar="NAME=UNIT", help="Add a second graduation."),
    click.option("--us", is_flag=True, help="Use US units: in, ft/s, gpm, ft/100 ft."),
    click.option(
        "--series",
        multiple=True,
        metavar="NAME",
        help="Commercial pipe sizes; see `list --series`. Or a CSV file of your own.",
    ),
    click.option(
        "--construction",
        metavar="KIND",
        help="auto, exact, classical, fitted, cartesian or points.",
    ),
    click.option("--tolerance", metavar="SHARE", help="The largest error allowed, as 0.01 or 1%."),
    click.option(
        "--given",
        multiple=True,
        metavar="A,B,...",
        help="What the reader knows, to find the rest. Repeat it for further problems.",
    ),
    click.option(
        "--accuracy",
        metavar="SHARE",
        help="The eye error that is good enough: 5% unless told, and 10% on a card.",
    ),
    click.option(
        "--paper", metavar="SIZE", help="A0 to A6, letter, legal, tabloid, or WIDTHxHEIGHT in mm."
    ),
    click.option("--landscape", is_flag=True, help="Turn the paper on its side."),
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


def chart_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gather the shared options into one `settings` argument."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        settings: Settings = {
            key: assignments(arguments.pop(key)) for key in ("constants", "ranges", "units", "also")
        }
        plain = ("us", "series", "construction", "tolerance", "accuracy", "paper", "case")
        settings |= {key: arguments.pop(key) for key in plain}
        settings["given"] = tuple(names.split(",") for names in arguments.pop("given"))
        if arguments.pop("landscape"):
            settings["paper"] = f"{settings['paper'] or ''} landscape".strip()
        command(settings=settings, **arguments)

    decorated: Callable[..., None] = gathered
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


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


def name_and_settings(argument: str) -> tuple[str, dict[str, str]]:
    """Split manning:n=0.011:D=100..600 into the chart's name and its settings."""
    if os.path.isfile(argument):
        return argument, {}
    name, *changes = re.split(r":(?=[^:/\\=]+=)", argument)
    return name, assignments(changes)


def is_saved_sheet(chart: str) -> bool:
    return os.path.splitext(chart)[1].lower() in (".pdf", ".svg")


def report(notices: Iterable[str], refusals: Iterable[str] = ()) -> None:
    """Print notices and refusals to standard error. Exit with status 2 if there are refusals."""
    for notice in dict.fromkeys(notices):
        click.echo(f"Note: {notice}", err=True)
    if refused := list(dict.fromkeys(refusals)):
        click.echo("\n".join(f"Error: {refusal}" for refusal in refused), err=True)
        raise SystemExit(2)
