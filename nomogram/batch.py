"""Many charts at once: a book, or a file for each. One that is refused does not stop the rest."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from nomogram import limits
from nomogram.chart import (
    Chart,
    notices_about,
    proved_sheet_of,
    rendered,
    rendered_set,
    set_of,
)
from nomogram.errors import NomogramError, about
from nomogram.loading import load, together
from nomogram.output.files import make_folder, write_whole
from nomogram.paper import parse_paper
from nomogram.sheet.book import contents
from nomogram.sheet.impose import impose
from nomogram.sheet.look import stamped, style_of
from nomogram.sheet.style import Style
from nomogram.spec.changes import dressed
from nomogram.spec.files import SAVED_SHEETS
from nomogram.spec.parts import Wording

_JOBS_A_CORE = 3  # fewer jobs for each core do not repay starting a process
_MOST_CORES = 8
# Takes results and their number, and passes each on, so that it can show the progress.
Watch = Callable[[Iterable[Any], int], Iterable[Any]]


@dataclass(frozen=True, eq=False)
class Job:
    """One chart to draw, as plain data that can be sent to another process."""

    chart: str
    settings: Mapping[str, Any]  # the arguments of `load`
    look: Mapping[str, Any]  # the arguments of `style_of`
    stem: str  # the name of its file, if it gets one to itself
    variant: str = ""  # such as "k = 0.6 mm", where one chart is drawn several times
    dress: Mapping[str, Any] = field(default_factory=dict)
    place: tuple[int, int] = (1, 1)  # its sheet number, and the number of sheets
    companions: Sequence["Job"] = ()  # the other charts of its sheet
    is_split: bool = False

    def loaded(self) -> tuple[Chart, Style]:
        chart = self._single_chart()
        if self.companions:
            chart = together(chart, *(job._single_chart() for job in self.companions))
        return chart, style_of(chart.spec, **self.look)

    def _single_chart(self) -> Chart:
        if Path(self.chart).suffix.lower() in SAVED_SHEETS:
            raise NomogramError(f"{self.chart} is a saved sheet; get its spec with new --from")
        chart = load(self.chart, **self.settings)
        if not self.dress:
            return chart
        with about(chart.name):
            spec = dressed(chart.spec, self.dress)
        return Chart(spec, chart.name)


@dataclass(eq=False)
class BatchResult:
    """The files that were written, and what the user must be told."""

    written: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)


class _Made(NamedTuple):
    """What one job gave."""

    parts: Sequence[Any]  # files or sheets; none, if the job was refused
    remarks: Sequence[str]  # notices, or else the refusal


def write_each(
    jobs: Sequence[Job],
    folder: Path,
    suffixes: Sequence[str],
    on: str | None,
    dpi: float | None,
    watch: Watch,
) -> BatchResult:
    """Write a file for each job and format. A chart is constructed once for all its formats."""
    outcome = BatchResult()
    for job, files in _made(partial(_files, suffixes, on, dpi), jobs, outcome, watch):
        try:
            make_folder(folder)
            for suffix, data in zip(suffixes, files, strict=True):
                if (path := folder / f"{job.stem}{suffix}") in outcome.written:
                    raise NomogramError(f"{path}: two charts have this name; rename one of them")
                write_whole(path, data)
                outcome.written.append(path)
        except NomogramError as error:
            outcome.refusals.append(str(error))
    return outcome


def write_book(
    jobs: Sequence[Job], path: Path, title: Wording, on: str | None, watch: Watch
) -> BatchResult:
    """Write all the sheets as one PDF. A sheet keeps its number when one before it is refused."""
    from nomogram.output.pdf import write_pdf

    outcome = BatchResult()
    paper = parse_paper(on) if on else None
    numbered = [replace(job, place=(number, len(jobs))) for number, job in enumerate(jobs, 1)]
    made = list(_made(_sheet, numbered, outcome, watch))
    if not made:
        return outcome
    first_job, _ = made[0]
    _, style = first_job.loaded()
    sheets = [sheet for _, job_sheets in made for sheet in job_sheets]
    name = style.language.pick(title)
    sides = 2 if style.is_duplex else 1
    pages = impose(sheets, paper, style)
    if not paper and not jobs[0].is_split:
        entries = [(job.place[0], s.bookmark, sides * i) for i, (job, (s,)) in enumerate(made)]
        pages = [*contents(entries, style, name, sides), *pages]
    limits.at_most(len(pages), limits.PAGES + 100, "pages")
    write_whole(path, write_pdf(pages, name or path.stem))
    outcome.written.append(path)
    return outcome


def job_file(
    job: Job, chart: Chart, style: Style, suffix: str, on: str | None, dpi: float | None
) -> tuple[bytes, list[str]]:
    if job.is_split:
        return rendered_set(chart, _numbered_within(style, job), on)
    return rendered(chart, style, suffix, on, dpi, job.place)


def _numbered_within(style: Style, job: Job) -> Style:
    """In a book of sets, the drawing number {n} becomes 2.1, 2.2 and so on."""
    if job.place[1] == 1 or "number" not in style.office:
        return style
    numbers = {
        code: text.replace("{n}", f"{job.place[0]}.{{n}}")
        for code, text in style.office["number"].items()
    }
    return replace(style, office={**style.office, "number": numbers})


def _files(suffixes: Sequence[str], on: str | None, dpi: float | None, job: Job) -> _Made:
    chart, style = job.loaded()
    files = [job_file(job, chart, style, suffix, on, dpi) for suffix in suffixes]
    notices = [f"{chart.name}: {notice}" for _, file_notices in files for notice in file_notices]
    return _Made([data for data, _ in files], notices)


def _sheet(job: Job) -> _Made:
    chart, style = job.loaded()
    if job.is_split:
        sheets, notices = set_of(chart, _numbered_within(style, job))
    else:
        proved = proved_sheet_of(chart, style)
        with about(chart.name):
            sheet = stamped(proved.drawing, style, *job.place)
        sheets = [replace(sheet, bookmark=sheet.title)]
        notices = notices_about(chart, proved)
    if job.variant and "title" not in job.dress:
        variant = job.variant.replace(".", style.language.decimal_mark)
        sheets = [replace(sheet, bookmark=f"{sheet.bookmark}, {variant}") for sheet in sheets]
    return _Made(sheets, [f"{chart.name}: {notice}" for notice in notices])


def _tried(make: Callable[[Job], _Made], job: Job) -> _Made:
    try:
        return make(job)
    except NomogramError as error:
        return _Made((), [f"{job.variant}: {error}" if job.variant else str(error)])


def _made(
    make: Callable[[Job], _Made], jobs: Sequence[Job], outcome: BatchResult, watch: Watch
) -> Iterator[tuple[Job, Sequence[Any]]]:
    """Each job that succeeds, with its parts. Notices and refusals are added to `outcome`."""
    results = watch(_on_every_core(partial(_tried, make), jobs), len(jobs))
    for job, (parts, remarks) in zip(jobs, results, strict=True):
        (outcome.notices if parts else outcome.refusals).extend(remarks)
        if parts:
            yield job, parts


def _on_every_core(make: Callable[[Job], _Made], jobs: Sequence[Job]) -> Iterator[_Made]:
    """The results come in the order of the jobs, so that the bytes are the same as on one core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(cores or 1, len(jobs) // _JOBS_A_CORE, _MOST_CORES)
    if workers < 2:
        yield from map(make, jobs)
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    done = 0
    pool = None
    try:
        pool = ProcessPoolExecutor(workers, initializer=_start_worker)
        for made in pool.map(make, jobs):
            done += 1
            yield made
    except (BrokenExecutor, NotImplementedError, OSError):  # no processes to be had here
        yield from map(make, jobs[done:])
    finally:
        if pool:
            # After an interrupt nobody wants the sheets in hand, so they are not waited for.
            pool.shutdown(wait=done == len(jobs), cancel_futures=True)


def _start_worker() -> None:
    """A worker leaves interrupts to its parent, and never outlives it, however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
