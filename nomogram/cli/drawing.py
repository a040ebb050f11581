"""`draw`."""

import itertools
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nomogram import limits, typed
from nomogram.cli import options
from nomogram.cli.charts import Request, all_requested, settings_of_each
from nomogram.cli.progress import Progress
from nomogram.errors import NomogramError
from nomogram.notation.tree import BUILT_IN, FUNCTIONS
from nomogram.spec.files import locate, read_spec
from nomogram.spec.one_line import is_equation
from nomogram.spec.settings import merged

if TYPE_CHECKING:
    from nomogram.batch import Job
    from nomogram.spec.book import Entry


@click.command(cls=options.ChartCommand)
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
    help="The format of files written to a folder, or several: pdf,svg.",
)
@click.option(
    "--each",
    metavar="NAME=A,B,...",
    help="A sheet for each of these values of a constant; or with the word case, for each case.",
)
@click.option("--together", is_flag=True, help="Draw all the charts, or values, on one sheet.")
@click.option(
    "--split", is_flag=True, help="Share the ranges among as few sheets as reach the accuracy."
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
    help="Fill one of: owner, title, number, revision, date, drawn_by, approved_by, type, logo.",
)
@click.option("--font", type=Path, metavar="FILE", help="A TrueType font for what ours lack.")
@click.option("--type-size", metavar="POINTS", help="The least size of text; 7 unless told.")
@click.option("--duplex", is_flag=True, help="A card with its legend on the back.")
@click.option("--bare", is_flag=True, help="The scales and their headings alone, for a report.")
@click.option("--dpi", metavar="NUMBER", help="The resolution of a PNG; 150 unless told.")
@click.option("--lang", metavar="CODE", help="en, es, or the path of a language file.")
def draw(
    charts: tuple[str, ...],
    output: str | None,
    kind: str,
    each: str | None,
    together: bool,
    split: bool,
    card: bool,
    office: str | None,
    fields: tuple[str, ...],
    on: str | None,
    dpi: Any,
    settings: options.Settings,
    **look: Any,
) -> None:
    """Write a sheet. Several into one .pdf make a book; into a folder, a file each.

    CHART may be a book file, or carry its own settings: manning:n=0.011, flamant:D=100..600.
    Or it is an equation, followed by its ranges: "P = R*I^2" R=1..1000ohm I=0.01..10A.
    """
    from nomogram import batch
    from nomogram.output.files import check_writable, suffix_of, write_whole
    from nomogram.output.formats import FORMATS
    from nomogram.spec.book import office_fields

    if (card or look["duplex"]) and settings["paper"] in (None, "landscape"):
        settings["paper"] = f"A6 {settings['paper'] or ''}"
    remarks: list[str] = []
    look["office"] = office_fields(office, remarks)
    look["office"] |= office_fields(options.assignments(fields), remarks)
    requests = all_requested(charts, settings)
    jobs, title = _jobs(requests, each, settings, look, together, remarks)
    if together:
        jobs, title = [_all_in_one(jobs)], None
    jobs = [replace(job, is_split=split) for job in jobs]
    known = (".pdf",) if on or split else FORMATS
    is_book = len(jobs) > 1 or title is not None
    suffixes = [
        typed.choose(f".{k.strip(' .')}", known, "format") for k in dict.fromkeys(kind.split(","))
    ]
    target = Path(output or ".")
    if not output and len(requests) == 1 and (is_book or each) and suffixes == [".pdf"]:
        target = Path(f"{_stem(requests[0].chart)}.pdf")
    names_folder = (output or "").endswith(("/", os.sep))
    names_folder |= (is_book or len(suffixes) > 1) and not target.suffix
    is_folder = names_folder or (os.path.isdir(target) and target.suffix.lower() not in FORMATS)
    if not is_folder:
        if len(suffixes) > 1:
            raise NomogramError("several formats need a folder: -o FOLDER/")
        suffixes = [suffix_of(target, (".pdf",) if len(jobs) > 1 else known)]
        check_writable(target)
    with Progress("Drawing") as progress:
        if is_folder:
            outcome = batch.write_each(jobs, target, suffixes, on, dpi, progress.watch)
        elif is_book and suffixes == [".pdf"]:
            outcome = batch.write_book(jobs, target, title or {}, on, progress.watch)
        else:
            data, notices = batch.job_file(jobs[0], *jobs[0].loaded(), suffixes[0], on, dpi)
            write_whole(target, data)
            outcome = batch.BatchResult([target], notices)
    for path in outcome.written:
        click.echo(path)
    notices = [*remarks, *outcome.notices]
    if dpi and ".png" not in suffixes:
        notices.append("--dpi changes only a PNG")
    options.report(notices, outcome.refusals)


def _stem(chart: str) -> str:
    """The name of a chart's file. That of an equation is the first name in it."""
    if not is_equation(chart):
        return Path(chart).stem
    names = re.findall(r"[^\W\d]\w*", chart)
    return next((name for name in names if name not in (*FUNCTIONS, *BUILT_IN)), "chart")


def _all_in_one(jobs: list["Job"]) -> "Job":
    if len(jobs) < 2:
        raise NomogramError("--together needs two charts, or two values with --each")
    stem = "+".join(dict.fromkeys(_stem(job.chart) for job in jobs))
    return replace(jobs[0], stem=stem, variant="", place=(1, 1), companions=jobs[1:])


def _cases(chart: str, each: str | None, settings: options.Settings) -> list[str | None]:
    """The names of the cases to draw with --each case; otherwise a single None."""
    if not _is_each_case(each):
        return [None]
    if settings["case"]:
        raise NomogramError("--each case draws every case, so leave out --case")
    if is_equation(chart) or not (cases := read_spec(locate(chart)).cases):
        raise NomogramError(f"{chart} has no [cases]; for a constant, write --each NAME=A,B")
    return list(cases)


def _is_each_case(each: str | None) -> bool:
    return (each or "").strip().lower() in ("case", "cases")


def _variants(each: str | None) -> list[dict[str, str]]:
    """For each value of --each NAME=A,B, the constant that it sets."""
    if not each or _is_each_case(each):
        return [{}]
    ((name, text),) = options.assignments([each.replace("\n", " ")]).items()
    values = [value.strip() for value in typed.several(text)]
    if not values:
        raise NomogramError("--each needs values, as in k=0.1,0.6")
    amounts = {v: typed.amount(v) for v in values if not v[:1].isalpha() and ":" not in v}
    # In 0.1,0.6mm the unit belongs to both.
    *earlier, last = [unit for _, unit in amounts.values()] or [None]
    shared = None if any(earlier) else last
    written = {v: f"{n:.12g} {unit or shared or ''}".strip() for v, (n, unit) in amounts.items()}
    return [{name: written.get(value, value)} for value in values]


def _jobs(
    requests: list[Request],
    each: str | None,
    settings: options.Settings,
    look: dict[str, Any],
    together: bool,
    remarks: list[str],
) -> tuple[list["Job"], Mapping[str, str] | None]:
    """A job for each sheet; and if a book file is among the charts, its title."""
    from nomogram.spec.book import Entry, read_book

    sheets: list[tuple[Entry, Request]] = []
    title = None
    variants = _variants(each)
    for request in requests:
        name = request.chart
        book = None
        if path := next(filter(os.path.isfile, (name, f"{name}.toml")), None):
            book = read_book(Path(path), remarks)
        if book:
            book_title, entries = book
            title = title or book_title
        else:
            entries = [Entry(name, {}, {}, {})]
        limits.at_most(len(sheets) + len(entries) * len(variants), limits.PAGES, "pages")
        in_cases = [(e, case) for e in entries for case in _cases(e.chart, each, settings)]
        for (entry, case), variant in itertools.product(in_cases, variants):
            from_each = {"constants": variant, "case": case}
            sheets.append((entry, Request(entry.chart, request.inline, entry.settings, from_each)))
    of_each = settings_of_each([request for _, request in sheets], settings, are_joined=together)
    jobs = [_job(*sheet, own, look) for sheet, own in zip(sheets, of_each, strict=True)]
    if title is not None:
        jobs = [
            replace(job, stem=f"{n:0{len(str(len(jobs)))}}-{job.stem}", place=(n, len(jobs)))
            for n, job in enumerate(jobs, 1)
        ]
    return jobs, title


def _job(
    entry: "Entry", request: Request, settings: options.Settings, look: dict[str, Any]
) -> "Job":
    """The job for one sheet, named for what sets it apart."""
    from nomogram.batch import Job

    shown = {
        **entry.settings.get("constants", {}),
        **({} if is_equation(entry.chart) else request.inline),
        **request.from_each["constants"],
    }
    label = ", ".join(f"{key} = {settings['constants'].get(key, v)}" for key, v in shown.items())
    words = (request.from_each["case"] or "", label.replace(" ", ""))
    endings = (re.sub(r"[^\w.-]+", "-", text) for text in words)
    stem = "-".join(filter(None, (_stem(entry.chart), *endings)))
    return Job(entry.chart, settings, merged(entry.look, look), stem, label, entry.dress)
