"""What graduation is asked for, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from nomogram.concessions import Concession
from nomogram.drawing import Item, Path, Text, Tick
from nomogram.geometry.model import Geometry
from nomogram.lettering.blocks import Block
from nomogram.lettering.fonts import Lettering
from nomogram.units import Conversion

FINEST_MM = 0.8  # the least gap between ticks
BAREST_MM = 8.0  # the greatest
TICK_MM = (3.0, 2.0, 1.2)  # the length of a tick, by its rank
LABEL_GAP_MM = 0.6  # between a tick and its number
WORD_SPACE_MM = 1.0  # numbers side by side that stand closer read as one
SHORTFALL = 3e-4  # the most, in its measure, by which a scale may stop short of its range


@dataclass(frozen=True)
class Caption:
    """How one quantity is presented on one carrier."""

    heading: Callable[[float], Block]  # sets the heading to a given width
    lettering: Lettering
    unit: str = ""
    also: str = ""  # a second unit, for the other side of the spine
    from_also: Conversion = field(default_factory=Conversion)
    marks: tuple[tuple[float, str], ...] = ()
    marks_title: str = ""
    bands: tuple[tuple[float, float, str], ...] = ()
    notation: str = ""
    numbers: tuple[float, ...] = ()  # values that must be numbered
    names: Mapping[float, str] = field(default_factory=dict)  # if it has only named points
    bare_heading: Callable[[float], Block] | None = None  # without its label, for want of room
    second_heading: Callable[[float], Block] | None = None  # of its second unit
    symbol: str = ""  # in plain letters, to name its curves by
    # Of its numbers: "left" or "right", or "above" or "below" for a level scale. A scale that folds
    # is numbered on both sides, and this is the side of its least values. If empty, it is chosen.
    side: str = ""
    proposed_side: str = ""  # as `side`, but the engine's own choice, which it may give up
    ends: tuple[float, float] | None = None  # the values at which it must start and stop
    is_whole: bool = False  # it has ticks or curves at whole numbers only
    is_turned: bool = False  # on a wheel or a slide: its numbers stand across the scale
    kept_numbers: tuple[float, ...] = ()  # an earlier revision's: preferred, but never forced


Captions = Mapping[tuple[int, str], Caption]  # by carrier and quantity


@dataclass(frozen=True, eq=False)
class Graduation:
    """One side of a spine, over a stretch where the values run one way."""

    carrier: int
    unit: str
    ticks: tuple[Tick, ...]
    items: tuple[Item, ...]  # the spine and the numbers
    is_second_unit: bool = False
    marks: tuple[Item, ...] = ()
    heading: tuple[Item, ...] = ()
    bands: Mapping[int, tuple[Item, ...]] = field(default_factory=dict)  # by place in the spec
    for_name: float | None = None  # where a row is drawn once for each name: that name's value
    side: str = ""  # as `Caption.side`: the side of the whole scale, so alike for all its faces

    @property
    def numbers(self) -> tuple[float, ...]:
        """What it adds to the `Caption.kept_numbers` of a later revision."""
        if self.is_second_unit:
            return ()
        return tuple(tick.value for tick in self.ticks if tick.label)


class Marking(NamedTuple):
    """A named curve of a family, or a zone between two of its curves."""

    number: int  # its place among the variable's marks, or its bands
    is_zone: bool
    items: tuple[Item, ...]


class DrawnFamily(NamedTuple):
    """One family of a net or a grid."""

    name: str
    curves: Mapping[float, tuple[Path, ...]]  # the pieces of each curve, by its value
    numbers: tuple[Text, ...]
    heading: tuple[Item, ...] = ()
    sample: tuple[Item, ...] = ()  # a stroke under the heading, dashed as the curves are
    markings: tuple[Marking, ...] = ()


class Mesh(NamedTuple):
    """The ink of a net, or of one family of a grid."""

    carrier: int
    families: tuple[DrawnFamily, ...]
    ruling: tuple[Item, ...] = ()
    trace: tuple[Path, ...] = ()  # the one curve of a grid that has no family
    concessions: tuple[Concession, ...] = ()


class TurningLine(NamedTuple):
    carrier: int
    items: tuple[Item, ...]
    heading: tuple[Item, ...]


class Graduated(NamedTuple):
    placed: Geometry
    graduations: tuple[Graduation, ...]
    meshes: tuple[Mesh, ...]
    turning_lines: tuple[TurningLine, ...]
    guides: tuple[Item, ...]  # from a rail to the scales that are read level to it
    concessions: tuple[Concession, ...] = ()
