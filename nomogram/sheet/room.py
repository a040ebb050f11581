"""The room that the title, the headings and the legend leave for the scales."""

from dataclasses import replace

from nomogram.drawing import Box
from nomogram.errors import NoRoomError
from nomogram.geometry.model import GRID_MARGIN_MM, UNDER_GRID_MM, Carrier
from nomogram.geometry.span import Array
from nomogram.graduation.ends import round_ends
from nomogram.graduation.faces import bands_of
from nomogram.graduation.model import TICK_MM
from nomogram.graduation.rows import HEADING_GAP_MM, heading_width
from nomogram.layout.cost import Bands
from nomogram.layout.place import outline, place
from nomogram.lettering.fonts import SMALLEST_PT
from nomogram.plan import CORNERS
from nomogram.sheet.captions import Naming
from nomogram.sheet.corners import free_corner, may_have_a_corner
from nomogram.sheet.disposal import Disposed, Pins, disposed
from nomogram.sheet.instructions import Findings
from nomogram.sheet.legend import legend
from nomogram.sheet.page import Page, divide_page, without_legend

_IN_A_CORNER_MM = (125.0, 104.0, 84.0, 64.0)  # the widths at which the legend is tried there
_LEVEL_SCALE_MM = 3.82  # the height of the ticks of a grid's level scale
_BARE_MARGIN_MM = 1.5
_BESIDE_A_SHARED_SPINE_MM = 15.0
_PAST_A_GRID_MM = 3.0  # for half of the last number of its level scale
# The share of their height that the scales give up to end on a round number. A card, which needs
# its height, gives up so much only where it would otherwise end on none.
_FOR_A_ROUND_END, _FOR_A_ROUNDER_END = 0.03, 0.005


class Room:
    def __init__(self, naming: Naming, margins: str) -> None:
        self.naming, self.margins = naming, margins
        # Marks and bands have no say in the layout, which then yields no more than they need.
        self.captions = self.marked = naming.captions(is_marked=False)
        if any(variable.marks or variable.bands for variable in naming.spec.variables.values()):
            self.marked = naming.captions()
        self.em_mm = naming.style.lettering.em_mm
        self.bands: Bands = bands_of(naming.geometry, self.captions)
        # The line that names a scale's steps is not counted: such scales are seldom the tallest.
        plain = replace(naming, is_crossed=False).captions() if naming.is_crossed else self.captions
        self.tallest = max(caption.heading(30).height for caption in plain.values())
        # A card has less room at head and foot, but a lone grid needs it all.
        is_lone_grid = naming.geometry.grids and not naming.geometry.alignments
        self.is_tight = naming.style.is_card and not is_lone_grid
        self.headroom = self.tallest + (3 if self.is_tight else 6)

    def scale_box(self, page: Page) -> Box:
        """Where the spines may run, leaving room for headings, outer numbers and round ends."""
        geometry, area = self.naming.geometry, page.scales
        if geometry.is_points_chart:
            return self._box_of_rows(area)
        headroom = self.headroom
        if geometry.grids:
            headroom += GRID_MARGIN_MM + 2
        side, foot = self._side_mm(), self._foot_mm()
        box = Box(area.left + side, area.bottom + foot, area.right - side, area.top - headroom)
        if self.margins == "bare" and not geometry.alignments:  # a lone grid, right of its rail
            box = box._replace(right=area.right - _PAST_A_GRID_MM)
        if box.height < 20 or box.width < 25:
            raise NoRoomError("the title and the legend leave no room for the scales")
        return box

    def _foot_mm(self) -> float:
        geometry = self.naming.geometry
        if geometry.grids:  # the level scale stands there, with its numbers and its heading
            keys = ((g.across, geometry.carriers[g.across].quantities[0]) for g in geometry.grids)
            heading = max(self.captions[key].heading(42).height for key in keys)
            return heading + _LEVEL_SCALE_MM + 2.3 * self.em_mm + GRID_MARGIN_MM + UNDER_GRID_MM
        may_slant = geometry.may_lean or not all(carrier.is_rail for carrier in geometry.carriers)
        upright = 5.2 if self.naming.style.is_card else 4.6
        foot = 7 if may_slant else upright
        if self.is_tight:
            foot -= 2
        return foot

    def _side_mm(self) -> float:
        geometry = self.naming.geometry
        if geometry.faces_in:
            return 7
        widest = max(wider for wider, _ in self.bands.values())
        spines = [carrier.spine for carrier in geometry.carriers]
        # Two scales on one spine, or two units, are headed side by side.
        is_shared = len(set(spines)) < len(spines) or any(c.also for c in self.captions.values())
        side = max(_BESIDE_A_SHARED_SPINE_MM if is_shared else 9, widest) + 0.5
        if self.margins == "bare" and geometry.alignments:
            side -= widest - _BARE_MARGIN_MM
        return side

    def _box_of_rows(self, area: Box) -> Box:
        """The box of a points chart: from its ruler to its last result, right of the headings."""
        left = area.left + heading_width(self.captions, area) + HEADING_GAP_MM
        numbers = TICK_MM[0] + 1.6 * self.em_mm
        right = area.right - HEADING_GAP_MM
        foot = max(numbers, self.tallest - 2)
        return Box(
            left, area.bottom + foot, right, area.top - numbers - (1 if self.is_tight else 4)
        )

    @property
    def legend_place(self) -> str:
        """Where the legend is wanted, if anywhere."""
        like = self.naming.like
        style = self.naming.style
        return style.legend or (like.legend if like.paper == style.paper.name else "")

    def likely_box(self, findings: Findings) -> Box:
        return self.scale_box(divide_page(self.naming, findings, self.legend_place))

    def spine_bounds(self, page: Page) -> Box:
        """How far a spine may run on, to end at a round number."""
        return page.scales.grown(-1.4)._replace(top=page.scales.top - self.tallest - 2.2)

    def arranged(
        self, matrix: Array | None, likely_box: Box, findings: Findings, pins: Pins
    ) -> tuple[Disposed, Page]:
        """Place the scales and divide the page, with the legend in a corner if one is free."""
        # The steps say which way each line runs, so their length depends on the layout.
        roughly = place(self.naming.geometry, matrix, likely_box)
        naming = replace(self.naming, geometry=roughly)
        wanted = self.legend_place
        corners = [corner for corner in CORNERS if wanted in ("", corner)]
        is_large = not (naming.style.is_card or naming.style.is_duplex or naming.style.is_bare)
        if corners and is_large and may_have_a_corner(naming.geometry):
            page = without_legend(naming)
            chart = self._disposed(matrix, page, pins)
            bands = bands_of(naming.geometry, self.marked)
            widths = (width * naming.style.text_pt / SMALLEST_PT for width in _IN_A_CORNER_MM)
            for width in (width for width in widths if width < page.scales.width):
                block = legend(naming, findings, width, page.length)
                if found := free_corner(
                    chart.placed, naming.domain, bands, page.scales, block, corners
                ):
                    return chart, page._replace(place=found[0], legend=found[1])
        page = divide_page(naming, findings, wanted)
        return self._disposed(matrix, page, pins), page

    def _disposed(self, matrix: Array | None, page: Page, pins: Pins) -> Disposed:
        return disposed(
            self.naming.geometry,
            matrix,
            self._proposed_box(matrix, page),
            plain=self.captions,
            marked=self.marked,
            pins=pins,
            area=page.scales,
            bounds=self.spine_bounds(page),
        )

    def _further_margin_mm(self, outer: Carrier, inner: Carrier) -> float:
        """What the outermost scale needs beyond the margin, if its spine has two sides."""
        if self.margins == "bare":
            return self.bands[outer.spine][1]
        apart = abs(outline(outer).real.mean() - outline(inner).real.mean())
        if outer.spine != inner.spine and apart < TICK_MM[0]:  # they have come back to back
            return max(_BESIDE_A_SHARED_SPINE_MM + 0.5 - self._side_mm(), 0)
        return 0

    def _proposed_box(self, matrix: Array | None, page: Page) -> Box:
        """The box of the scales, a little shorter if that lets each run on to a round number."""
        box = self.scale_box(page)
        bounds = self.spine_bounds(page).grown(-0.3)
        placed = place(self.naming.geometry, matrix, box)
        if placed.is_points_chart:
            return box
        if placed.alignments:
            by_place = sorted(placed.carriers, key=lambda carrier: outline(carrier).real.mean())
            left = self._further_margin_mm(by_place[0], by_place[1])
            right = self._further_margin_mm(by_place[-1], by_place[-2])
            box = box._replace(left=box.left + left, right=box.right - right)
            placed = place(self.naming.geometry, matrix, box)
        most = _FOR_A_ROUND_END * box.height
        cheap = _FOR_A_ROUNDER_END * box.height if self.naming.style.is_card else most
        off_foot = off_top = 0.0
        for heights in round_ends(placed):
            # How far each round number would lie under the bounds, and over them.
            overruns = [(bounds.bottom - y, y - bounds.top) for y in heights]
            possible = [overrun for overrun in overruns if max(overrun) <= most] or [(0, 0)]
            affordable = [overrun for overrun in possible if max(overrun) <= cheap]
            under, over = affordable[0] if affordable else possible[-1]
            off_foot, off_top = max(off_foot, under), max(off_top, over)
        return box._replace(bottom=box.bottom + off_foot, top=box.top - off_top)
