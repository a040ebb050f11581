"""Lay a geometry out in the room that the title, the headings and the legend leave."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nomogram.drawing import Box
from nomogram.errors import NoRoomError
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry
from nomogram.graduation.faces import bands_of
from nomogram.layout.arrange import layouts
from nomogram.reading.examples import Values, planned
from nomogram.sheet.captions import Naming
from nomogram.sheet.compose import Page, divide_page
from nomogram.sheet.legend import Findings, panels
from nomogram.sheet.voids import find_voids, may_have_voids

_WIDEST = 0.000088  # an error as long in print as any, to reserve room for the true one
_WORTH_MOVING_MM = 6.0


class Arrangement(NamedTuple):
    cost: float
    placed: Geometry
    page: Page


def arrangements(
    naming: Naming, domain: Domain, examples: Sequence[Values], roominess: float, seed: int
) -> list[Arrangement]:
    """The tables of the legend go between the scales, if that pays and they find room.

    `roominess` multiplies the margins that are kept for numbers.
    """
    geometry = naming.geometry
    worked = [planned(domain, geometry, givens) for givens in examples]
    findings = Findings(worked, 1e-6, _WIDEST, _WIDEST, domain.has_gaps)
    bands = bands_of(geometry, naming.captions())
    bands = {spine: (a * roominess, b * roominess) for spine, (a, b) in bands.items()}

    def laid_out(page: Page) -> list[Arrangement]:
        box = _scale_box(naming, page, max(wide for wide, _ in bands.values()), roominess)
        return [Arrangement(*each, page) for each in layouts(geometry, domain, box, bands, seed)]

    plain = divide_page(naming, findings)
    if roominess == 1 and may_have_voids(geometry):
        page = divide_page(naming, findings, has_panels=True)
        is_worth_it = page.scales.height > plain.scales.height + _WORTH_MOVING_MM
        if is_worth_it and (found := laid_out(page)):
            best, tables = min(found, key=lambda each: each.cost), panels(naming, findings)
            if voids := find_voids(best.placed, domain, bands, page.scales, tables):
                return [best._replace(page=replace(page, voids=voids))]
    return laid_out(plain)


def spine_bounds(naming: Naming, page: Page) -> Box:
    """How far a spine may run on, to end at a round number."""
    return page.scales.grown(-1.4)._replace(top=page.scales.top - _headroom(naming) + 3.8)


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
