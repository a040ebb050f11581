"""`list` and `new`."""

import json
import os
from pathlib import Path

import click

from nomogram.cli import options
from nomogram.cli.charts import loaded, with_its_words
from nomogram.errors import NomogramError
from nomogram.output.files import write_whole
from nomogram.spec.files import catalogue, read_table
from nomogram.spec.one_line import is_equation
from nomogram.spec.series import series_names
from nomogram.starting import text_from, text_of


@click.command("list")
@click.option("--series", is_flag=True, help="List the series of pipe sizes instead.")
@options.as_json
def list_charts(series: bool, as_json: bool) -> None:
    """List the catalogue."""
    if series:
        click.echo(json.dumps(series_names()) if as_json else "\n".join(series_names()))
        return
    titles = {name: read_table(path)["title"] for name, path in catalogue().items()}
    lines = (f"{name:<20} {title}" for name, title in titles.items())
    entries = [{"name": name, "title": title} for name, title in titles.items()]
    click.echo(json.dumps(entries, indent=2) if as_json else "\n".join(lines))


@click.command()
@click.argument("file", type=Path)
@click.argument("words", nargs=-1, metavar="[NAME=LOW..HIGH]...")
@click.option(
    "--from",
    "chart",
    metavar="CHART",
    help="Start from this chart or equation, a saved .pdf or .svg, or a .csv or .xlsx table.",
)
@click.option(
    "--range", "ranges", multiple=True, metavar="NAME=LOW..HIGH", help="A range for the equation."
)
@options.sheet
@options.worksheet
def new(
    file: Path,
    words: tuple[str, ...],
    chart: str | None,
    ranges: tuple[str, ...],
    sheet: int | None,
    worksheet: str,
) -> None:
    """Write a commented spec to start from."""
    if os.path.lexists(file):
        raise NomogramError(f"{file} exists already; choose another name")
    if chart and is_equation(chart):
        text = text_of(loaded(with_its_words(chart, (*words, *ranges), {}), {}).spec)
        notices: list[str] = []
    elif words or ranges:
        raise NomogramError("ranges are for an equation, given with --from")
    else:
        text, notices = text_from(chart, file, sheet, worksheet)
    write_whole(file, text.encode())
    click.echo(file)
    options.report(notices)
