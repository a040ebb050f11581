"""A chart: to read, solve, verify and save."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

import numpy as np

from nomogram import typed
from nomogram.answers import (
    NumbersOrArrays,
    Readable,
    Solution,
    after_rules,
    arrays_of,
    as_reported,
    by_rows,
    flat_notices,
    is_array,
    next_size_up,
    on_chart,
    solution_of,
    with_names,
    within_the_table,
)
from nomogram.drawing import Drawing
from nomogram.errors import NomogramError, about
from nomogram.formula.conditioning import survey
from nomogram.formula.solutions import exact_solutions
from nomogram.lettering import fonts
from nomogram.output.files import suffix_of, write_to
from nomogram.output.formats import FORMATS, encoded
from nomogram.paper import parse_paper
from nomogram.pipeline.maker import SheetMaker
from nomogram.pipeline.notices import sheet_notices
from nomogram.pipeline.render import MisreadError, ProvedSheet
from nomogram.plan import Plan
from nomogram.reading.accuracy import Verification
from nomogram.sheet.explain import explanation
from nomogram.sheet.header import bookmark_of
from nomogram.sheet.impose import impose
from nomogram.sheet.look import USUAL_LANGUAGE, PathLike, stamped, style_of
from nomogram.sheet.omissions import not_as_asked, omissions, untranslated
from nomogram.sheet.style import Style
from nomogram.spec.model import DEVICES, Spec, doubts_in, reported_name, values_of
from nomogram.spec.sheet_keys import number_within

if TYPE_CHECKING:
    from nomogram.device_answers import ReadableDevice
    from nomogram.pipeline.device import ProvedDevice

Proved: TypeAlias = "ProvedSheet | ProvedDevice"


class Chart:
    """A spec with its scales. The sheet is drawn and proved when it is first needed."""

    def __init__(self, spec: Spec, name: str = "") -> None:
        self.spec, self.name = spec, name
        self._last: Proved | None = None
        with self._working():
            self._maker = SheetMaker(spec, _look_to_keep(spec))

    def read(self, givens: Mapping[str, Any] | None = None, /, **more: Any) -> Solution:
        """Lay a straight edge on the drawn graduations. A value may carry a unit: D="12 in".

        Arrays are broadcast together, and give arrays with NaN where there is no answer.
        """
        return self._answer(self._read, {**(givens or {}), **more})

    def solve(self, givens: Mapping[str, Any] | None = None, /, **more: Any) -> Solution:
        """The exact solution, which may lie beyond the ranges. It takes arrays as `read` does."""
        return self._answer(self._solve, {**(givens or {}), **more})

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each scale, in its unit."""
        with self._working():
            spans = self._maker.drawn.domain.spans
        return {reported_name(self.spec, name): (s.low, s.high) for name, s in spans.items()}

    def verify(self, against: Any = None) -> Verification:
        """The chart error and the eye error, over the whole chart and every choice of givens.

        A chart over its tolerance cannot be saved or read, but is measured: `ok` is then false.
        Its readings may also be held `against` a table, a chart, or a function of its givens.
        """
        with self._working():
            try:
                proof = self._proof()
            except MisreadError as error:
                return error.verification
        if against is None:
            return proof
        from nomogram.studies.holding import faults_against

        return replace(proof, faults=(*proof.faults, *faults_against(self, against)))

    def _proof(self) -> Verification:
        return self._default_sheet.verification

    def explain(self) -> str:
        """The construction, step by step."""
        with self._working():
            proved = self._default_sheet
            if not isinstance(proved, ProvedSheet):
                return _readable_device(proved).explanation()
            return explanation(proved.naming, proved.graduated, proved.verification, proved.rivals)

    def save(
        self,
        path: PathLike | BinaryIO,
        *,
        format: str | None = None,
        paper: str | None = None,
        lang: str = USUAL_LANGUAGE,
        frame: bool = False,
        office: PathLike | Mapping[str, Any] | None = None,
        on: str | None = None,
        font: PathLike | None = None,
        type_size: float | None = None,
        duplex: bool = False,
        dpi: float | None = None,
        split: bool = False,
        bare: bool = False,
    ) -> list[str]:
        """Write the sheet, and return any notices about it. The suffix picks the format.

        `office` fills a title block, from a table or a file. `on` imposes on a printer's paper.
        `split` shares the ranges among as few sheets as reach the accuracy, in one PDF.
        `bare` draws the scales and their headings alone, as a figure for a report.
        """
        known = (".pdf",) if on or split else FORMATS
        if format:
            suffix = typed.choose(f".{str(format).lstrip('.')}", known, "format")
        elif isinstance(path, str | os.PathLike):
            suffix = suffix_of(Path(path), known)
        else:
            raise NomogramError('a file object needs a format, such as format="pdf"')
        style = style_of(self.spec, paper, lang, frame, office, font, type_size, duplex, bare)
        if split:
            data, notices = rendered_set(self, style, on)
        else:
            data, notices = rendered(self, style, suffix, on, dpi)
        write_to(path, data)
        return notices

    def plot(self, axes: Any = None, **look: Any) -> Any:
        """Draw the sheet on matplotlib axes, in millimetres. `look` is as for `save`.

        With `bare=True` the figure is laid out for the size of the axes, in real text and lines.
        """
        from nomogram.output.figure import paper_of, plot_on
        from nomogram.output.png import draw_on

        if unknown := look.keys() - list(signature(style_of).parameters)[1:]:
            raise TypeError(f"Chart.plot() got an unexpected keyword argument {min(unknown)!r}")
        if look.get("bare") and axes is not None:
            look["paper"] = paper_of(axes)
        style = style_of(self.spec, **look)
        proved = proved_sheet_of(self, style)
        sheet = stamped(proved.drawing, style, 1, 1)
        if axes is None:
            from matplotlib import pyplot

            size = sheet.width_mm / 25.4, sheet.height_mm / 25.4
            axes = pyplot.figure(figsize=size).add_axes((0, 0, 1, 1))
        if style.is_bare:
            plot_on(axes, sheet)
            for notice in notices_about(self, proved):
                warnings.warn(notice, stacklevel=2)
        else:
            draw_on(axes, sheet)
        return axes

    def _repr_svg_(self) -> str:
        from nomogram.output.svg import svg_element

        style = style_of(self.spec)
        return svg_element(stamped(proved_sheet_of(self, style).drawing, style, 1, 1))

    @cached_property
    def _default_sheet(self) -> Proved:
        return self._sheet_in(replace(style_of(self.spec), font=fonts.UNSEEN))

    def _sheet_in(self, style: Style) -> Proved:
        if self._last is None or not self._last.serves(style):
            is_device = self.spec.construction in DEVICES
            self._last = self._maker.device(style) if is_device else self._maker.sheet(style)
        return self._last

    @contextmanager
    def _working(self) -> Iterator[None]:
        # Where a formula has no value, NaN is the answer, and each stage checks for it.
        with np.errstate(all="ignore"), about(self.name or "spec"):
            yield

    def _answer(
        self, find: Callable[[NumbersOrArrays], list[Solution]], givens: NumbersOrArrays
    ) -> Solution:
        with self._working():
            if held := givens.keys() & self.spec.constants.keys():
                name = min(held)
                shown = "VALUE" if is_array(givens[name]) else givens[name]
                raise NomogramError(
                    f"{name} is a constant of this chart; change it with --set {name}={shown}"
                )
            is_many = any(map(is_array, givens.values()))
            values: NumbersOrArrays = (
                arrays_of(givens, self.spec) if is_many else values_of(givens, self.spec.variables)
            )
            first, *others = find(values)
            first.others = tuple(others)
            domain = self._maker.relaxed
            for solution in (first, *others):
                within_the_table(self.spec, domain, values, solution)
            first.notices += tuple(doubts_in(givens, self.spec.variables))
            first.notices += tuple(flat_notices(self.spec, domain, values, first))
            try:
                first.next_size = next_size_up(
                    self.spec, domain, values, first, lambda at_size: find(at_size)[0]
                )
            except NomogramError as error:
                first.notices += (f"no next size up: {error}",)
            return as_reported(self.spec, with_names(self.spec, domain, first))

    def _read(self, values: NumbersOrArrays) -> list[Solution]:
        self._check(values)
        if self._is_cut_off(values):
            found = self._uncut._read(values)
            found[0].notices += (
                f"this lies beyond the sheet, so it is read on the one that clip = false "
                f"and --given {','.join(self._uncut.spec.given[0])} draw",
            )
            return found
        proved = self._default_sheet
        if not isinstance(proved, ProvedSheet):
            return _readable_device(proved).readings(values)
        return Readable(proved.edge, proved.naming, proved.verification).readings(values)

    def _is_cut_off(self, values: NumbersOrArrays) -> bool:
        """Whether an answer lies in the end of a range that the sheet leaves out."""
        if not self._maker.clippings:
            return False
        solved = {**values, **self._solve(values)[0]}
        for name, low, high, _ in self._maker.clippings:
            is_within = self._maker.domain.spans[name].holds(solved[name])
            if np.any(is_within & ((solved[name] < low) | (solved[name] > high))):
                return True
        return False

    @cached_property
    def _uncut(self) -> "Chart":
        forward = survey(self._maker.brief.domain)[1][0].givens
        return Chart(replace(self.spec, given=(forward,), clip=False, like=""), self.name)

    def _solve(self, values: NumbersOrArrays) -> list[Solution]:
        domain, flats = self._maker.domain, self._maker.relaxed.flats
        # Backward through a step, the formula itself has a stretch of answers or none.
        entered = {*flats.steps, *flats.caps, *flats.roundings}
        if entered - values.keys() or flats.rules.keys() & values.keys():
            domain = self._maker.relaxed
            values = on_chart(domain, values)
        if any(map(is_array, values.values())) and self._check(values):
            return after_rules(domain, by_rows(self.spec, domain, values, None), 1e-12)
        if not (found := exact_solutions(domain, values)):
            raise NomogramError("the equations have no solution for these values")
        solutions = [solution_of(self.spec, values, exact, exact, ()) for exact in found]
        return after_rules(domain, solutions, 1e-12)

    def _check(self, values: NumbersOrArrays) -> bool:
        """Refuse a bad question before any drawing. Returns whether the values are arrays."""
        domain, is_many = self._maker.relaxed, any(map(is_array, values.values()))
        exact_solutions(domain, {n: domain.states[n][0] for n in values} if is_many else values)
        return is_many


def _readable_device(proved: "ProvedDevice") -> "ReadableDevice":
    from nomogram.device_answers import ReadableDevice

    return ReadableDevice(proved.device, proved.naming, proved.verification)


def _look_to_keep(spec: Spec) -> Plan | None:
    if not isinstance(spec.like, str) or not spec.like:
        return spec.like or None
    from nomogram.pipeline.earlier import plan_in

    with about("like"):
        return plan_in(Path(spec.like), spec)


def rendered(
    chart: Chart,
    style: Style,
    suffix: str,
    on: str | None,
    dpi: float | None,
    place: tuple[int, int] = (1, 1),
) -> tuple[bytes, list[str]]:
    """The bytes of a file, and the notices. `place` is the sheet's number, and of how many."""
    dpi = dpi if dpi is None else number_within(dpi, 30, 2400, "the resolution in dpi")
    proved = proved_sheet_of(chart, style)
    with chart._working():
        sheet, paper = stamped(proved.drawing, style, *place), parse_paper(on) if on else None
        data = encoded(sheet, suffix, style, partial(_as_a_page, proved, style), paper, dpi)
    notices = notices_about(chart, proved)
    for what, picture in (("logo", style.logo), ("sketch", style.sketch)):
        if suffix == ".dxf" and picture and picture.png:
            notices.append(f"a DXF cannot hold the {what}'s pixels; give the {what} as an SVG")
    return data, notices


def _as_a_page(proved: Proved, style: Style, sheet: Drawing) -> bytes:
    if not isinstance(proved, ProvedSheet):
        from nomogram.output.device_html import write_device_html

        return write_device_html(sheet, proved.device, proved.examples, style.language)
    from nomogram.output.html import write_html

    return write_html(sheet, replace(proved.naming, style=style), proved.edge, proved.examples)


def set_of(chart: Chart, style: Style) -> tuple[list[Drawing], list[str]]:
    """The sheets that share the chart's ranges, and the notices."""
    from nomogram.pipeline.split import split

    with chart._working():
        if chart.spec.construction in DEVICES:
            raise NomogramError(f"a {chart.spec.construction} cannot be split; give it a --size")
        found = split(chart._maker, style)
        sheets = []
        for number, proved in enumerate(found.sheets, 1):
            sheet = stamped(proved.drawing, style, number, len(found.sheets))
            sheets.append(
                replace(sheet, bookmark=bookmark_of(proved.naming.spec, proved.naming.style))
            )
    notices = [notice for proved in found.sheets for notice in notices_about(chart, proved)]
    return sheets, list(dict.fromkeys([*notices, *found.notices]))


def rendered_set(chart: Chart, style: Style, on: str | None) -> tuple[bytes, list[str]]:
    from nomogram.output.pdf import write_pdf

    paper = parse_paper(on) if on else None
    sheets, notices = set_of(chart, style)
    with chart._working():
        return write_pdf(impose(sheets, paper, style), sheets[0].title), notices


def proved_sheet_of(chart: Chart, style: Style) -> Proved:
    with chart._working():
        return chart._sheet_in(style)


def notices_about(chart: Chart, proved: Proved) -> list[str]:
    with chart._working():
        style = proved.naming.style
        if not isinstance(proved, ProvedSheet):
            return [*style.remarks, *proved.notices, *untranslated(style.language, proved.drawing)]
        notices = [*style.remarks, *proved.brief.written_examples[1], *sheet_notices(proved)]
        notices += omissions(proved.naming, proved.graduated)
        notices += not_as_asked(proved.naming, proved.drawing, proved.plan.legend)
        notices += untranslated(style.language, proved.drawing)
        if style.sketch and not any(group.role == "sketch" for group in proved.drawing.groups):
            notices.append("the sheet is too narrow for the sketch, so it is left out")
        pictures = filter(None, (style.logo, style.sketch))
        return notices + [notice for picture in pictures for notice in picture.notices]


def maker_of(chart: Chart) -> SheetMaker:
    return chart._maker
