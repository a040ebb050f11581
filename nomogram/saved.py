"""A chart that is read off the ink of a saved PDF or SVG, with no spec at hand."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from nomogram.answers import EyeErrors, NumbersOrArrays, Readable, Solution
from nomogram.chart import Chart
from nomogram.device_answers import ReadableDevice
from nomogram.errors import NomogramError
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry
from nomogram.lettering.language import load_language
from nomogram.paper import parse_paper
from nomogram.reading.accuracy import Verification
from nomogram.reading.edge import Edge
from nomogram.reading.ink.device import is_a_device, read_device
from nomogram.reading.ink.sheet import read_sheet
from nomogram.reading.saved.verify import SavedSheet, opening, saved_sheets
from nomogram.sheet.captions import Naming
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec

_MOST_LISTED = 12


def chart_in(path: Path, number: int | None) -> tuple[Spec, dict[int, SavedSheet]]:
    """The spec of the file's one chart, and its sheets by number.

    With a `number`, it is that sheet alone and its chart, and the file may hold others.
    """
    charts: list[tuple[Spec, dict[int, SavedSheet]]] = []
    with opening(path):
        for sheet_number, sheet in enumerate(saved_sheets(path), 1):
            spec = sheet.whole_spec
            if not charts or charts[-1][0] != spec:
                charts.append((spec, {}))
            _, sheets = charts[-1]
            is_copy = any(earlier.spec == sheet.spec for earlier in sheets.values())  # of a card
            if number or not is_copy:
                sheets[sheet_number] = sheet
        if number:
            charts = [
                (spec, {number: sheets[number]}) for spec, sheets in charts if number in sheets
            ]
        if not charts:
            raise NomogramError(f"it has no sheet {number}; its last is {sheet_number}")
        if len(charts) > 1:
            titles = [f"{min(sheets)} for {_title(spec)}" for spec, sheets in charts[:_MOST_LISTED]]
            raise NomogramError(f"it holds several charts; choose with --sheet {'; '.join(titles)}")
    return charts[0]


def _title(spec: Spec) -> str:
    held = (f"{name} = {constant.value:g}" for name, constant in spec.constants.items())
    return ", ".join([next(iter(spec.title.values()), "an untitled chart"), *held])


class SavedChart(Chart):
    """A chart in a saved file. Its sheets are proved first, since altered ink would read wrong."""

    def __init__(self, path: Path, number: int | None = None) -> None:
        spec, sheets = chart_in(path, number)
        super().__init__(spec, str(path))
        with opening(path):
            self.sheets = {n: _readable(n, sheet) for n, sheet in sheets.items()}

    def _proof(self) -> Verification:
        return max(
            (sheet.verification for sheet in self.sheets.values()), key=lambda p: p.chart_error
        )

    def _read(self, values: NumbersOrArrays) -> list[Solution]:
        if self._check(values):
            return _merged([sheet.readings(values) for sheet in self.sheets.values()])
        exact = {**values, **next(iter(self._solutions(values)), {})}
        refusals = []
        for number in sorted(self.sheets, key=lambda n: _off_centre(self.sheets[n].domain, exact)):
            try:
                solutions = self.sheets[number].readings(values)
            except NomogramError as error:
                refusals.append(error)
                continue
            solutions[0].sheet = number if len(self.sheets) > 1 else None
            return solutions
        raise refusals[0]

    def _solutions(self, values: NumbersOrArrays) -> list[Solution]:
        try:
            return self._solve(values)
        except NomogramError:
            return []


def _readable(number: int, sheet: SavedSheet) -> Readable | ReadableDevice:
    proof = sheet.proved()
    if not proof.ok:
        cause = proof.faults[0] if proof.faults else "it is out of its tolerance"
        raise NomogramError(f"sheet {number} does not pass verify, so it is not read: {cause}")
    problems = tuple(map(tuple, sheet.tag.problems))
    style = Style(parse_paper(sheet.spec.paper), load_language("en"))
    if is_a_device(sheet.groups):
        device = read_device(sheet.groups, sheet.domain.spans, sheet.spec.variables)
        geometry = Geometry(sheet.spec.construction, {}, (), ((),))
        naming = Naming(sheet.spec, geometry, style, sheet.domain, problems, {})
        return ReadableDevice(device, naming, proof)
    edge = Edge(read_sheet(sheet.groups, sheet.domain.spans), proof.chart_error)
    naming = Naming(sheet.spec, edge.geometry, style, sheet.domain, problems, {})
    return Readable(edge, naming, proof)


def _off_centre(domain: Domain, values: NumbersOrArrays) -> float:
    """How near the values come to an end of a scale. Of overlapping sheets, the least is read."""
    shares = [domain.spans[name].share(v) for name, v in values.items() if name in domain.spans]
    return float(np.nan_to_num(np.abs(np.subtract(shares, 0.5)), nan=np.inf).max(initial=0))


def _merged(by_sheet: Sequence[list[Solution]]) -> list[Solution]:
    """Each row takes its readings from the first sheet that has any."""
    merged = max(by_sheet, key=len)
    for solutions in by_sheet:
        is_lacking = np.isnan(next(iter(merged[0].values())))
        for into, other in zip(merged, solutions, strict=False):
            for name in into:
                into[name] = np.where(is_lacking, other[name], into[name])
            into.exact = {n: np.where(is_lacking, other.exact[n], v) for n, v in into.exact.items()}
            into.find_eye_errors = partial(
                _either, is_lacking, other.find_eye_errors, into.find_eye_errors
            )
            into.terms = {
                name: tuple(np.where(is_lacking, other.terms[name], terms))
                for name, terms in into.terms.items()
            }
    return merged


def _either(is_first: Any, first: EyeErrors, second: EyeErrors) -> dict[str, Any]:
    errors = first()
    return {name: np.where(is_first, errors[name], error) for name, error in second().items()}
