"""Run the stages in order, trying the next layout or construction until a sheet is proved."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from numpy.linalg import LinAlgError

from nomogram.construction.choose import Rivals, constructions
from nomogram.drawing import Box, Drawing
from nomogram.errors import NomogramError, NoRoomError
from nomogram.formula.domain import Domain, find_domain
from nomogram.formula.system import build_system
from nomogram.geometry.model import Geometry
from nomogram.graduation.faces import bands_of
from nomogram.graduation.graduate import graduate
from nomogram.layout.arrange import layouts
from nomogram.paper import parse_paper
from nomogram.reading.edge import Edge
from nomogram.reading.examples import Values, choose_examples, planned, work_out
from nomogram.reading.verdict import check_accuracy, check_legibility
from nomogram.reading.verify import Verification, verify
from nomogram.replay import Replay
from nomogram.sheet.captions import Naming
from nomogram.sheet.compose import Page, compose, divide_page
from nomogram.sheet.legend import Findings, panels
from nomogram.sheet.style import Style
from nomogram.sheet.voids import find_voids, may_have_voids
from nomogram.spec.model import Spec

_EXACT = 5e-4  # the chart error within which an exact construction should read
_LAYOUTS_TRIED = 5
_WIDEST = 0.000088  # an error as long in print as any, to reserve room for the true one
_WORTH_MOVING_MM = 6.0
_A4 = parse_paper("A4")
_Option = tuple[float, Geometry, Page]  # a layout, after its cost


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
                    tries = 2 * _LAYOUTS_TRIED if _A4 in (paper, *paper.larger()) else 2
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

    def _on_paper(self, style: Style, tries: int = 2 * _LAYOUTS_TRIED) -> Plate:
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
            return not self._best_of(rivals, style, 2 * _LAYOUTS_TRIED).squeezes
        except NomogramError:
            return False

    def _best_of(self, rivals: Rivals, style: Style, tries: int) -> Plate:
        refusals, passable = [], []
        for placed, page in itertools.islice(self._layouts(rivals, style), tries):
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

    def _layouts(self, rivals: Rivals, style: Style) -> Iterator[tuple[Geometry, Page]]:
        """The best first; then, if those fail, more with wider margins round the numbers."""
        for seed, roominess in enumerate((1.0, 1.3)):
            found = [
                option
                for geometry in rivals
                for option in self._on_page(Naming(self.spec, geometry, style), roominess, seed)
            ]
            found.sort(key=lambda option: option[0])
            yield from ((placed, page) for _, placed, page in found[:_LAYOUTS_TRIED])

    def _on_page(self, naming: Naming, roominess: float, seed: int) -> list[_Option]:
        """The tables of the legend go between the scales, if that pays and they find room."""
        geometry, domain = naming.geometry, self.domain
        examples = [planned(domain, geometry, givens) for givens in self._examples[0]]
        findings = Findings(examples, 1e-6, _WIDEST, _WIDEST, domain.has_gaps)
        bands = bands_of(geometry, naming.captions())
        bands = {spine: (a * roominess, b * roominess) for spine, (a, b) in bands.items()}

        def laid_out(page: Page) -> list[_Option]:
            box = _scale_box(naming, page, max(wide for wide, _ in bands.values()), roominess)
            return [(*layout, page) for layout in layouts(geometry, domain, box, bands, seed)]

        plain = divide_page(naming, findings)
        if roominess == 1 and may_have_voids(geometry):
            page = divide_page(naming, findings, has_panels=True)
            if page.scales.height > plain.scales.height + _WORTH_MOVING_MM:
                tables = panels(naming, findings)
                for cost, placed, _ in sorted(laid_out(page), key=lambda option: option[0])[:1]:
                    if voids := find_voids(placed, domain, bands, page.scales, tables):
                        return [(cost, placed, replace(page, voids=voids))]
        return laid_out(plain)

    def _finish(self, placed: Geometry, page: Page, style: Style) -> Plate:
        naming = Naming(self.spec, placed, style)
        bounds = page.scales.grown(-1.4)._replace(top=page.scales.top - _headroom(naming) + 3.8)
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


def _headroom(naming: Naming) -> float:
    return max(caption.heading(30).height for caption in naming.captions().values()) + 6


def _scale_box(naming: Naming, page: Page, band_mm: float, roominess: float) -> Box:
    """Where the spines may run, leaving room for headings, outer numbers and round ends."""
    headroom = _headroom(naming) * roominess
    geometry = naming.geometry
    may_slant = geometry.may_lean or not all(carrier.is_rail for carrier in geometry.carriers)
    foot = headroom + 8 if geometry.grids else (7 if may_slant else 5.2) * roominess
    side = max(band_mm, 9) + 0.5
    area = page.scales
    box = Box(area.left + side, area.bottom + foot, area.right - side, area.top - headroom)
    if box.height < 25 or box.width < 25:
        raise NoRoomError("the title and the legend leave no room for the scales")
    return box


def _no_chart(domain: Domain) -> str:
    if domain.system.freedom == 1:
        return "neither variable is a function of the other that a scale can follow; narrow a range"
    return (
        "this has no alignment chart: its variables cannot be taken two at a time over turning "
        "lines, and no net carries them. Hold a variable constant with --set, narrow a range, or, "
        'with two free variables left, use construction = "cartesian"'
    )
