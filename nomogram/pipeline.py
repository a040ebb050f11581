"""Run the stages in order, trying the next layout or construction until a sheet is proved."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from numpy.linalg import LinAlgError

from nomogram.construction.choose import Rivals, constructions
from nomogram.drawing import Drawing
from nomogram.errors import NomogramError, NoRoomError
from nomogram.formula.domain import Domain, find_domain
from nomogram.formula.system import build_system
from nomogram.geometry.model import Geometry
from nomogram.graduation.graduate import graduate
from nomogram.paper import parse_paper
from nomogram.reading.edge import Edge
from nomogram.reading.examples import Values, choose_examples, work_out
from nomogram.reading.verdict import check_accuracy, check_legibility
from nomogram.reading.verify import Verification, verify
from nomogram.replay import Replay
from nomogram.sheet.captions import Naming
from nomogram.sheet.compose import Page, compose
from nomogram.sheet.legend import Findings
from nomogram.sheet.room import Arrangement, arrangements, spine_bounds
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec

_EXACT = 5e-4  # the chart error within which an exact construction should read
_TRIES = 10  # layouts, for each set of rivals
_A4 = parse_paper("A4")


@dataclass(frozen=True)
class Plate:
    """A finished sheet, with the means to read it and the proof that it reads true."""

    drawing: Drawing
    edge: Edge
    verification: Verification
    naming: Naming
    examples: Sequence[Values]
    squeezes: Sequence[str]  # a notice for each scale whose end cannot be read


class Press:
    """Makes the sheets of one spec, keeping what does not depend on the paper."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        ranges = {name: v.range for name, v in spec.variables.items() if v.range}
        self.domain: Domain = find_domain(build_system(spec), ranges)

    @cached_property
    def _examples(self) -> tuple[list[Values], list[str]]:
        return choose_examples(self.domain, self.spec.examples)

    @cached_property
    def _constructions(self) -> Replay[Rivals]:
        two_sided = frozenset(n for n, v in self.spec.variables.items() if v.also)
        return Replay(constructions(self.domain, self.spec.construction, two_sided))

    def notices(self, plate: Plate) -> list[str]:
        notices = [*self._examples[1], *plate.squeezes]
        if self.domain.has_gaps:
            notices.append(
                "the formula has no real value in part of the ranges; the chart is clipped"
            )
        for name, variable in self.spec.variables.items():
            span = self.domain.spans[name]
            if (
                variable.range
                and span.extent
                < 0.9 * replace(span, low=variable.range[0], high=variable.range[1]).extent
            ):
                notices.append(
                    f"{name} is clipped to {span.low:.4g}..{span.high:.4g} by the other ranges"
                )
        placed = plate.edge.graduated.placed
        if self.spec.construction == "classical" and placed.alignments and placed.fixed_map is None:
            notices.append("the 1915 spacing cannot show these scales, so they are rearranged")
        return notices

    def plate(self, style: Style) -> Plate:
        try:
            return self._on_paper(style)
        except NoRoomError as cramped:
            for paper in style.paper.larger():
                try:
                    # Large sheets are slow to graduate, and there the best layouts are telling.
                    tries = _TRIES if _A4 in (paper, *paper.larger()) else 2
                    self._on_paper(replace(style, paper=paper), tries)
                except NoRoomError:
                    continue
                raise NomogramError(
                    f"{style.paper.name} is too small for this chart ({cramped}); "
                    f"the smallest size that will do is {paper.name}"
                ) from None
            raise NomogramError(
                f"the chart cannot be drawn legibly on any paper up to A0 ({cramped}); narrow the "
                "ranges, or hold a variable constant with --set"
            ) from None

    def _on_paper(self, style: Style, tries: int = _TRIES) -> Plate:
        refusals: list[NomogramError] = []
        squeezed = []
        for rivals in self._constructions:
            try:
                plate = self._best_of(rivals, style, tries)
                if not plate.squeezes:
                    return plate
                squeezed.append(plate)
            except NoRoomError as error:
                refusals.append(error)
                # Small paper must not change the construction that A4 would have.
                if _A4 in style.paper.larger() and self._fits(rivals, replace(style, paper=_A4)):
                    break
            except NomogramError as error:
                refusals.append(error)
            except LinAlgError:
                refusals.append(NomogramError("its scales are degenerate; narrow the ranges"))
        if squeezed:
            return squeezed[0]
        if not refusals:
            raise NomogramError(_no_chart(self.domain))
        raise next((error for error in refusals if isinstance(error, NoRoomError)), refusals[0])

    def _fits(self, rivals: Rivals, style: Style) -> bool:
        try:
            return not self._best_of(rivals, style, _TRIES).squeezes
        except NomogramError:
            return False

    def _best_of(self, rivals: Rivals, style: Style, tries: int) -> Plate:
        refusals, passable = [], []
        for _, placed, page in itertools.islice(self._arrangements(rivals, style), tries):
            try:
                plate = self._finish(placed, page, style)
            except NomogramError as error:
                refusals.append(error)
                if placed.is_fitted and not isinstance(error, NoRoomError):
                    raise
                continue
            is_exact = plate.verification.chart_error <= _EXACT and not plate.squeezes
            if placed.is_fitted or is_exact:
                return plate
            passable.append(plate)
        if passable:
            return min(
                passable, key=lambda p: (len(p.squeezes), max(p.verification.chart_error, _EXACT))
            )
        raise refusals[0] if refusals else NomogramError(_no_chart(self.domain))

    def _arrangements(self, rivals: Rivals, style: Style) -> Iterator[Arrangement]:
        """The best first; then, if those fail, more with wider margins round the numbers."""
        for seed, roominess in enumerate((1.0, 1.3)):
            found: list[Arrangement] = []
            for geometry in rivals:
                naming = Naming(self.spec, geometry, style)
                found += arrangements(naming, self.domain, self._examples[0], roominess, seed)
            yield from sorted(found, key=lambda each: each.cost)[: _TRIES // 2]

    def _finish(self, placed: Geometry, page: Page, style: Style) -> Plate:
        naming = Naming(self.spec, placed, style)
        bounds = spine_bounds(naming, page)
        graduated = graduate(
            placed, naming.captions(), style.language.decimal_mark, page.scales, bounds, page.voids
        )
        edge = Edge(graduated)
        verification = verify(edge, self.domain, self.spec.tolerance)
        squeezes = check_legibility(edge, self.domain)
        check_accuracy(verification, self.domain, placed.is_fitted)
        examples = [work_out(edge, self.domain, givens)[0] for givens in self._examples[0]]
        findings = Findings(
            examples,
            verification.chart_error,
            verification.eye_error,
            verification.typical_eye_error,
            self.domain.has_gaps,
        )
        drawing = compose(naming, findings, page, edge)
        return Plate(drawing, edge, verification, naming, self._examples[0], squeezes)


def _no_chart(domain: Domain) -> str:
    if domain.system.freedom == 1:
        return "neither variable is a function of the other that a scale can follow; narrow a range"
    return (
        "this has no alignment chart: its variables cannot be taken two at a time over turning "
        "lines, and no net carries them. Hold a variable constant with --set, narrow a range, or, "
        'with two free variables left, use construction = "cartesian"'
    )
