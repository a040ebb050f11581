"""The choices about a sheet that are not the spec's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from nomogram.drawing import Box, Logo
from nomogram.formula.conditioning import COARSE
from nomogram.lettering import fonts
from nomogram.lettering.fonts import Lettering
from nomogram.lettering.language import Language
from nomogram.paper import Paper
from nomogram.spec.model import Spec
from nomogram.spec.parts import Wording
from nomogram.spec.sheet_keys import OPTIONAL_PARTS


class PlaceInSet(NamedTuple):
    """One sheet's place in a set that shares a chart's ranges."""

    number: int
    total: int
    ranges: Mapping[str, tuple[float, float]]  # this sheet's part of each variable that is divided
    # Where each variable goes on: the key of the sentence that says so, and the sheet's number.
    onward: Mapping[str, Sequence[tuple[str, int]]]
    whole: Spec  # the chart before it was divided


@dataclass(frozen=True)
class Style:
    """How a sheet is to look. It can be a key: its mappings are compared, though not hashed."""

    paper: Paper
    language: Language = field(hash=False)
    is_framed: bool = False
    office: Mapping[str, Wording] = field(default_factory=dict, hash=False)
    font: str = ""  # a further face, for what ours lack
    least_pt: float = fonts.SMALLEST_PT
    is_duplex: bool = False  # the legend is on the back
    logo: Logo | None = field(default=None, hash=False)
    sketch: Logo | None = field(default=None, hash=False)  # the spec's figure
    part: PlaceInSet | None = field(default=None, hash=False)
    remarks: tuple[str, ...] = ()  # on how the office file and the language file were read
    left_out: tuple[str, ...] = ()  # of `OPTIONAL_PARTS`
    legend: str = ""  # its place, if the author has chosen one
    title_pt: float | None = None
    is_bare: bool = False  # a figure for a report: the scales alone, out to the edges

    def shows(self, part: str) -> bool:
        return not self.is_bare and part not in self.left_out

    @property
    def lettering(self) -> Lettering:
        return Lettering(self.font, self.least_pt)

    @property
    def as_keys(self) -> dict[str, Any]:
        """The keys of a spec that give this style, but for files: a logo is only noted."""
        sheet = {
            "lang": self.language.code != "en" and self.language.code,
            "frame": self.is_framed,
            "type_size": self.least_pt != fonts.SMALLEST_PT and self.least_pt,
            "duplex": self.is_duplex,
            "leave_out": list(OPTIONAL_PARTS if self.is_bare else self.left_out),
            "legend": self.legend,
            "title_size": self.title_pt,
        }
        keys = {
            "paper": self.paper.name,
            "office": {key: dict(words) for key, words in self.office.items() if key != "logo"},
            "has_logo": bool(self.logo),
            "sheet": {key: value for key, value in sheet.items() if value},
        }
        return {key: value for key, value in keys.items() if value}

    @property
    def is_card(self) -> bool:
        return self.paper.is_card

    def accuracy_for(self, spec: Spec) -> float:
        """The eye error that is good enough."""
        return spec.accuracy or (2 * COARSE if self.is_card else COARSE)

    @property
    def enlargement(self) -> float:
        """The factor on the title and legend, since a large sheet is read from further off."""
        times_a4 = self.paper.width_mm * self.paper.height_mm / (210 * 297)
        return round(min(max(times_a4, 1) ** 0.22, 2.0), 1)

    @property
    def text_pt(self) -> float:
        """The size of the legend's type."""
        return max(fonts.SMALLEST_PT * self.enlargement, self.least_pt)

    @property
    def heading_pt(self) -> float:
        """The size of the words that head a scale."""
        return max(min(self.text_pt, 10), self.least_pt)

    @property
    def page(self) -> Box:
        return Box(0, 0, self.paper.width_mm, self.paper.height_mm)

    @property
    def frame(self) -> Box:
        """The border of a framed sheet, with the wider filing margin of ISO 5457 at the left."""
        return self.page.grown(-10)._replace(left=20)

    @property
    def printed_area(self) -> Box:
        if self.is_bare:
            return self.page.grown(-0.5)
        if self.is_framed:
            return self.frame.grown(-3.5)
        return self.page.grown(-4.5 if self.is_card else -8 * self.enlargement)
