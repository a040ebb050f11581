"""`list` and `new`."""

import json
import os
from pathlib import Path

import click

from nomogram import limits, typed
from nomogram.cli import options
from nomogram.errors import NomogramError, about
from nomogram.output.files import write_whole
from nomogram.spec.files import catalogue, locate, read_spec, read_table
from nomogram.spec.series import series_names

_GUIDE = """\
# Draw this with: nomogram draw FILE
# Only the equations and enough ranges are needed.
# Equations may use + - * / ^, sqrt exp ln log10 sin cos tan asin acos atan abs, pi and deg.
# unit is what a scale is graduated in; equation_unit is what the equations take, if that differs.

"""
_STARTER = """\
title = "Power of a water turbine"
# source = "Who gave the formula, and when"
# validity = "Where it holds"
equations = ["P = eta * 9.81 * Q * H"]
# construction = "auto"   # or "classical", "fitted", "cartesian"
# tolerance = 0.01        # the largest chart error that may be drawn

[constants]
eta = 0.85

[variables]
Q = { label = "Discharge", unit = "l/s", equation_unit = "m3/s", range = [10, 5000] }
H = { label = "Head", unit = "m", range = [2, 200], also = "ft" }
P = { label = "Power", unit = "kW" }   # its range follows from the others

[[examples]]   # drawn as a dashed line, and worked in the legend
Q = 400
H = 30
"""


@click.command("list")
@click.option("--series", is_flag=True, help="List the series of pipe sizes instead.")
@options.as_json
def list_charts(series: bool, as_json: bool) -> None:
    """List the catalogue."""
    if series:
        click.echo(json.dumps(series_names()) if as_json else "\n".join(series_names()))
        return
    titles = {name: read_table(path)["title"] for name, path in catalogue().items()}
    lines = (f"{name:<19}{title}" for name, title in titles.items())
    entries = [{"name": name, "title": title} for name, title in titles.items()]
    click.echo(json.dumps(entries, indent=2) if as_json else "\n".join(lines))


@click.command()
@click.argument("file", type=Path)
@click.option("--from", "chart", metavar="CHART", help="Start from this chart.")
def new(file: Path, chart: str | None) -> None:
    """Write a commented spec to start from."""
    if os.path.lexists(file):
        raise NomogramError(f"{file} exists already; choose another name")
    text = _STARTER
    if chart:
        read_spec(source := locate(chart))
        with about(str(source)):
            text = typed.read_text(source, limits.SPEC_BYTES).removeprefix(_GUIDE)
    write_whole(file, (_GUIDE + text).encode())
    click.echo(file)
