"""`draw`."""

import os
import re
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nomogram import limits, typed
from nomogram.cli import options
from nomogram.errors import NomogramError

if TYPE_CHECKING:
    from nomogram.batch import Job


@click.command()
@click.argument("charts", nargs=-1, required=True, metavar="CHART...")
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help="A file (.pdf .svg .png .dxf .html) or a folder. Default: NAME.pdf here.",
)
@click.option(
    "--format",
    "kind",
    default="pdf",
    metavar="SUFFIX",
    help="The format of files written to a folder.",
)
@click.option(
    "--each", metavar="NAME=A,B,...", help="A sheet for each of these values of a constant."
)
@click.option("--card", is_flag=True, help="A field card: A6, unless --paper says A5.")
@click.option(
    "--on",
    metavar="SIZE",
    help="Impose on the printer's paper: cards several to a page, large sheets as tiles.",
)
@click.option("--frame", is_flag=True, help="Add a frame and a title block.")
@click.option("--office", metavar="FILE", help="Fill the title block from this TOML file.")
@click.option(
    "--field",
    "fields",
    multiple=True,
    metavar="NAME=TEXT",
    help="Fill one of: owner, title, number, revision, date, drawn_by, approved_by, type.",
)
@click.option("--font", type=Path, metavar="FILE", help="A TrueType font for what ours lack.")
@options.language
@options.chart_options
def draw(
    charts: tuple[str, ...],
    output: str | None,
    kind: str,
    each: str | None,
    card: bool,
    office: str | None,
    fields: tuple[str, ...],
    settings: options.Settings,
    **look: Any,
) -> None:
    """Write a sheet. Several into one .pdf make a book; into a folder, a file each."""
    from nomogram import batch
    from nomogram.chart import office_fields
    from nomogram.output.files import check_writable, suffix_of
    from nomogram.output.formats import FORMATS

    if card and settings["paper"] in (None, "landscape"):
        settings["paper"] = f"A6 {settings['paper'] or ''}"
    look["office"] = {**office_fields(office), **office_fields(options.assignments(fields))}
    jobs = _jobs(charts, each, settings)
    target = Path(output or ".")
    suffix = typed.choose(f".{kind.lstrip('.')}", FORMATS, "format")
    if not output and each and len(charts) == 1 and suffix == ".pdf":
        target = Path(f"{Path(charts[0]).stem}.pdf")
    names_folder = (output or "").endswith(("/", os.sep)) or (len(jobs) > 1 and not target.suffix)
    is_folder = names_folder or (os.path.isdir(target) and target.suffix.lower() not in FORMATS)
    if not is_folder:
        suffix_of(target, FORMATS if len(jobs) == 1 else (".pdf",))
        check_writable(target)
    if len(jobs) == 1 and not is_folder:
        outcome = batch.Outcome([target], jobs[0].load().save(target, **look))
    else:
        quiet = len(jobs) == 1 or not sys.stderr.isatty()
        with click.progressbar(
            jobs, label="Drawing", file=sys.stderr, hidden=quiet, show_pos=True
        ) as bar:
            outcome = (
                batch.write_each(bar, target, suffix, look)
                if is_folder
                else batch.write_book(bar, target, look)
            )
    for path in outcome.written:
        click.echo(path)
    options.report(outcome.notices, outcome.refusals)


def _jobs(charts: tuple[str, ...], each: str | None, settings: options.Settings) -> list["Job"]:
    from nomogram.batch import Job
    from nomogram.chart import load

    variants: list[dict[str, str]] = [{}]
    if each:
        ((name, text),) = options.assignments([each.replace("\n", " ")]).items()
        values = [value.strip() for value in typed.several(text)]
        if not values:
            raise NomogramError("--each needs values, as in k=0.1,0.6")
        # In 0.1,0.6mm the unit belongs to both.
        if (unit := typed.amount(values[-1])[1]) and not any(
            typed.amount(v)[1] for v in values[:-1]
        ):
            values[:-1] = [f"{value} {unit}" for value in values[:-1]]
        amounts = map(typed.amount, values)
        variants = [{name: f"{number:.12g} {unit or ''}".strip()} for number, unit in amounts]
    limits.at_most(len(charts) * len(variants), limits.PAGES, "pages")
    jobs = []
    for chart in charts:
        for variant in variants:
            label = "".join(f"{name} = {value}" for name, value in variant.items())
            tail = re.sub(r"[^\w.-]+", "-", label.replace(" ", ""))
            stem = "-".join(filter(None, (Path(chart).stem, tail)))
            changed = settings | {"constants": settings["constants"] | variant}
            jobs.append(Job(stem, label, partial(load, chart, **changed)))
    return jobs
