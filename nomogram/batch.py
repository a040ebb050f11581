"""Many charts at once: a book, or a file for each. One that is refused does not stop the rest."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from nomogram import limits
from nomogram.chart import Chart, notices_about, plate_of, stamped, style_of
from nomogram.drawing import Drawing
from nomogram.errors import NomogramError, about
from nomogram.lettering import fonts
from nomogram.output.files import make_folder, write_whole
from nomogram.paper import parse_paper
from nomogram.sheet.book import contents
from nomogram.sheet.impose import impose
from nomogram.sheet.style import Style


@dataclass(frozen=True)
class Job:
    stem: str  # of its own file, where it gets one
    variant: str  # such as "k = 0.6 mm", where one chart is drawn several times
    load: Callable[[], Chart]


@dataclass
class Outcome:
    written: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)


def write_each(
    jobs: Iterable[Job], folder: Path, suffix: str, options: Mapping[str, Any]
) -> Outcome:
    outcome = Outcome()
    for job in jobs:
        path = folder / f"{job.stem}{suffix}"
        try:
            if path in outcome.written:
                raise NomogramError(f"{path}: two charts have this name; rename one of them")
            chart = job.load()
            make_folder(folder)
            outcome.notices += [f"{chart.name}: {notice}" for notice in chart.save(path, **options)]
            outcome.written.append(path)
        except NomogramError as error:
            outcome.refusals.append(str(error))
    return outcome


def write_book(jobs: Iterable[Job], path: Path, options: Mapping[str, Any]) -> Outcome:
    from nomogram.output.pdf import write_pdf

    outcome, sheets = Outcome(), list[tuple[Drawing, Style]]()
    look = {key: value for key, value in options.items() if key != "on"}
    for job in jobs:
        try:
            chart = job.load()
            style = style_of(chart.spec, **look)
            plate = plate_of(chart, style)
            with about(chart.name):
                stamped(
                    plate.drawing, style, 1, 1
                )  # so that a title block too full refuses only this
        except NomogramError as error:
            outcome.refusals.append(f"{job.variant}: {error}" if job.variant else str(error))
            continue
        outcome.notices += [f"{chart.name}: {n}" for n in notices_about(chart, plate)]
        variant = job.variant.replace(".", style.language.decimal_mark)
        entry = f"{plate.drawing.title}, {variant}" if variant else plate.drawing.title
        sheets.append((replace(plate.drawing, bookmark=entry), style))
    if sheets:
        style, pages = sheets[0][1], list(_numbered(sheets))
        if options.get("on"):
            pages = impose(pages, parse_paper(options["on"]), style.language)
        else:
            with fonts.falling_back(style.font):
                pages = [*contents([page.bookmark for page in pages], style), *pages]
        limits.at_most(len(pages), limits.PAGES + 100, "pages")
        write_whole(path, write_pdf(pages, path.stem))
        outcome.written.append(path)
    return outcome


def _numbered(sheets: Sequence[tuple[Drawing, Style]]) -> Iterator[Drawing]:
    for number, (drawing, style) in enumerate(sheets, 1):
        yield stamped(drawing, style, number, len(sheets))
