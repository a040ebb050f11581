"""The Python API: load a chart, then read, solve, verify and save it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from nomogram import units
from nomogram.drawing import Drawing
from nomogram.errors import NomogramError, about
from nomogram.formula.solutions import exact_solutions
from nomogram.geometry.model import Addition
from nomogram.lettering import fonts
from nomogram.lettering.language import load_language
from nomogram.output.files import suffix_of, write_whole
from nomogram.output.formats import FORMATS, encoded
from nomogram.paper import parse_paper
from nomogram.pipeline.notices import sheet_notices
from nomogram.pipeline.press import Press
from nomogram.pipeline.proving import MisreadError, Plate
from nomogram.reading.accuracy import Verification
from nomogram.reading.examples import Worked, work_out
from nomogram.sheet.compose import stamp
from nomogram.sheet.explain import explanation
from nomogram.sheet.impose import impose
from nomogram.sheet.style import Style
from nomogram.spec import parts
from nomogram.spec.changes import adjusted
from nomogram.spec.files import locate, read_spec, read_table
from nomogram.spec.model import Spec, values_of
from nomogram.spec.series import find_series

if TYPE_CHECKING:
    from nomogram.reading.saved.verify import FileVerification

PathLike = str | os.PathLike[str]


class Solution(dict[str, float]):
    """The unknowns by name, each in the unit of its scale.

    `exact` holds the formula's values, `terms` the signed terms of each variable that is a sum,
    and `others` any further solutions.
    """

    exact: Mapping[str, float]
    terms: Mapping[str, tuple[float, ...]]
    others: tuple["Solution", ...] = ()


def load(
    chart: PathLike | Spec,
    *,
    constants: Mapping[str, Any] | None = None,
    ranges: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    also: Mapping[str, str] | None = None,
    us: bool = False,
    series: str | Sequence[str] | None = None,
    construction: str | None = None,
    tolerance: float | str | None = None,
    paper: str | None = None,
) -> "Chart":
    """A chart from a catalogue name, the path of a spec, or a `Spec`.

    Units change first, so a bare number in `ranges` is in the new unit.
    """
    if not isinstance(chart, str | os.PathLike | Spec):
        raise NomogramError(f"expected a name, a path or a Spec, not {type(chart).__name__}")
    name, spec = "", chart
    if not isinstance(spec, Spec):
        name, spec = locate(spec).stem, read_spec(locate(spec))
    with about(name or "spec"):
        spec = adjusted(
            spec,
            constants=constants,
            ranges=ranges,
            units=units,
            also=also,
            us=us,
            series=series,
            construction=construction,
            tolerance=tolerance,
            paper=paper,
        )
    return Chart(spec, name)


def verify(path: PathLike) -> "FileVerification":
    """Read a saved PDF or SVG off its ink, and hold it against the spec that it carries."""
    from nomogram.reading.saved.verify import verify_file

    if not isinstance(path, str | os.PathLike):
        raise NomogramError(f"expected the path of a PDF or an SVG, not {type(path).__name__}")
    return verify_file(Path(path))


class Chart:
    """A spec with its scales. The sheet is drawn and proved when it is first needed."""

    def __init__(self, spec: Spec, name: str = "") -> None:
        self.spec, self.name = spec, name
        self._last: Plate | None = None
        with self._working():
            self._press = Press(spec)

    def read(self, givens: Mapping[str, Any] | None = None, /, **more: Any) -> Solution:
        """Lay a straight edge on the drawn graduations. A value may carry a unit: D="12 in"."""
        with self._working():
            values = self._values({**(givens or {}), **more})
            exact_solutions(self._press.domain, values)  # refuses a bad question before any drawing
            plate = self._own
            if undrawn := values.keys() - plate.domain.spans.keys():
                raise NomogramError(f"{min(undrawn)} is not drawn, so no line can start from it")
            worked = work_out(plate.edge, plate.naming.geometry, plate.domain, values)
        return _first_of([self._solution(each) for each in worked])

    def solve(self, givens: Mapping[str, Any] | None = None, /, **more: Any) -> Solution:
        """The exact solution, which may lie beyond the ranges."""
        with self._working():
            values = self._values({**(givens or {}), **more})
            found = exact_solutions(self._press.domain, values)
            if not found:
                raise NomogramError("the equations have no solution for these values")
        return _first_of([self._solution(Worked(values, exact)) for exact in found])

    def verify(self) -> Verification:
        """The chart error and the eye error, over the whole chart and every choice of givens.

        A chart over its tolerance cannot be saved or read, but is measured: `ok` is then false.
        """
        with self._working():
            try:
                return self._own.verification
            except MisreadError as error:
                return error.verification

    def explain(self) -> str:
        """The construction, step by step."""
        with self._working():
            return explanation(
                self.spec, self._own.graduated, self._own.verification, self._own.rivals
            )

    def save(
        self,
        path: PathLike,
        *,
        paper: str | None = None,
        lang: str = "en",
        frame: bool = False,
        office: PathLike | Mapping[str, Any] | None = None,
        on: str | None = None,
        font: PathLike | None = None,
    ) -> list[str]:
        """Write the sheet, and return any notices about it. The suffix picks the format.

        `office` fills a title block, from a table or a file. `on` imposes on a printer's paper.
        """
        path = Path(path)
        suffix = suffix_of(path, (".pdf",) if on else FORMATS)
        style = style_of(self.spec, paper, lang, frame, office, font)
        plate = plate_of(self, style)
        with self._working(), fonts.falling_back(style.font):
            drawing = stamped(plate.drawing, style, 1, 1)
            pages = impose([drawing], parse_paper(on), style.language) if on else [drawing]
            data = encoded(pages, suffix, plate.naming, plate.examples)
            notices = notices_about(self, plate)
        write_whole(path, data)
        return notices

    @cached_property
    def _own(self) -> Plate:
        return self._plate(replace(style_of(self.spec), font=fonts.UNSEEN))

    def _plate(self, style: Style) -> Plate:
        if self._last is None or not self._last.serves(style):
            with fonts.falling_back(style.font):
                self._last = self._press.plate(style)
        return self._last

    @contextmanager
    def _working(self) -> Iterator[None]:
        # Where a formula has no value, NaN is the answer, and each stage checks for it.
        with np.errstate(all="ignore"), about(self.name or "spec"):
            yield

    def _values(self, givens: Mapping[str, Any]) -> dict[str, float]:
        if held := givens.keys() & self.spec.constants.keys():
            name = min(held)
            raise NomogramError(
                f"{name} is a constant of this chart; change it with --set {name}={givens[name]}"
            )
        return values_of(givens, self.spec.variables)

    def _solution(self, worked: Worked) -> Solution:
        drawn = (name for name, variable in self.spec.variables.items() if variable.drawn)
        names = [name for name in drawn if name in worked.read and name not in worked.givens]
        solution = Solution({name: worked.read[name] for name in names})
        solution.exact = {name: worked.exact[name] for name in names}
        solution.terms = {
            relation.total.removeprefix("Σ"): tuple(
                sign * worked.read[t] for t, sign in relation.terms
            )
            for relation in (worked.position.relations if worked.position else ())
            if isinstance(relation, Addition)
        }
        return solution


def _first_of(solutions: list[Solution]) -> Solution:
    solutions[0].others = tuple(solutions[1:])
    return solutions[0]


def style_of(
    spec: Spec,
    paper: str | None = None,
    lang: str = "en",
    frame: bool = False,
    office: PathLike | Mapping[str, Any] | None = None,
    font: PathLike | None = None,
) -> Style:
    fields = {**spec.office, **office_fields(office)}
    return Style(
        parse_paper(paper or spec.paper),
        load_language(lang),
        frame or bool(fields),
        fields,
        fonts.load_font(Path(font)) if font else "",
    )


def office_fields(office: PathLike | Mapping[str, Any] | None) -> Mapping[str, parts.Wording]:
    if office is None or isinstance(office, Mapping):
        return parts.office(office or {})
    data = read_table(Path(office))
    with about(str(office)):
        return parts.office(data["office"] if list(data) == ["office"] else data)


def plate_of(chart: Chart, style: Style) -> Plate:
    with chart._working():
        return chart._plate(style)


def notices_about(chart: Chart, plate: Plate) -> list[str]:
    with chart._working():
        return [*chart._press.candidates.examples[1], *sheet_notices(plate)]


def press_of(chart: Chart) -> Press:
    return chart._press


def stamped(drawing: Drawing, style: Style, number: int, total: int) -> Drawing:
    with fonts.falling_back(style.font):
        return replace(
            drawing, groups=(*drawing.groups, stamp(style, drawing.title, number, total))
        )


def next_size_up(
    chart: Chart, givens: Mapping[str, Any], solution: Solution
) -> tuple[str, str, dict[str, float]] | None:
    """The variable with a series, its next nominal size, and the givens to read for that size."""
    variables = chart.spec.variables
    for name in (name for name in solution if variables[name].series):
        series = find_series(variables[name].series, variables[name].unit)
        larger = [size for size in series.sizes if size[1] >= solution[name] * (1 - 1e-6)]
        if not larger:
            raise NomogramError(
                f"{series.name} has no size as large as {name} = {solution[name]:.4g}"
            )
        # One given must yield to the size. A pipe is chosen for its flow, so that is kept.
        values = values_of(givens, variables)
        order = sorted(
            values,
            key=lambda n: (
                not units.convertible(variables[n].unit, "m3/s"),
                list(variables).index(n),
            ),
        )
        return name, larger[0][0], {name: larger[0][1], **{n: values[n] for n in order[:-1]}}
    return None
