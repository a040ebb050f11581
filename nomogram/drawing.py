"""A sheet as lines, paths and text in millimetres, from the bottom left corner.

Every output format is a thin writer over this, so all have the same geometry.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar

from nomogram.errors import NomogramError
from nomogram.tags import Tag

MM_PER_PT = 25.4 / 72
HAIRLINE_MM = 0.13
THIN_MM = 0.18
MEDIUM_MM = 0.25
THICK_MM = 0.35
BLACK = "#000000"  # every colour is written as #rrggbb
GREY = "#555555"
RULING = "#999999"  # of guides and shading, so that none is taken for a curve
_PALEST = 0.6  # the lightness of #999999, above which a photocopier loses a thin line

Point = tuple[float, float]
Kind = TypeVar("Kind", bound=Tag, covariant=True)


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def grown(self, by_mm: float) -> "Box":
        return Box(self.left - by_mm, self.bottom - by_mm, self.right + by_mm, self.top + by_mm)

    def meets(self, other: "Box") -> bool:
        is_level = self.bottom <= other.top and other.bottom <= self.top
        return is_level and self.left <= other.right and other.left <= self.right

    def holds(self, other: "Box") -> bool:
        is_level = self.bottom <= other.bottom and other.top <= self.top
        return is_level and self.left <= other.left and other.right <= self.right

    def outline(self, width_mm: float) -> "Path":
        left, bottom, right, top = self
        corners = ((left, bottom), (right, bottom), (right, top), (left, top))
        return Path(corners, width_mm, closed=True)


class Path(NamedTuple):
    points: tuple[Point, ...]
    width_mm: float = THIN_MM
    dash_mm: tuple[float, ...] = ()
    closed: bool = False
    filled: bool = False
    colour: str = BLACK


class Tick(NamedTuple):
    """A graduation line. It starts on the spine."""

    start: Point
    end: Point
    width_mm: float
    value: float
    label: str = ""
    colour: str = BLACK

    @property
    def path(self) -> Path:
        return Path((self.start, self.end), self.width_mm, colour=self.colour)


class Text(NamedTuple):
    """One run of text. `anchor` is the share of its width that lies left of (x, y)."""

    x: float
    y: float
    text: str
    face: str
    size_pt: float
    anchor: float = 0.0
    angle_deg: float = 0.0
    colour: str = BLACK


Item = Path | Tick | Text


class Shape(NamedTuple):
    """Rings in one colour: filled by the non-zero rule, or with a width, stroked."""

    rings: tuple[tuple[Point, ...], ...]
    colour: str
    width_mm: float = 0.0


class Logo(NamedTuple):
    """Shapes, or the pixels of a PNG that fills the box. Nothing else of its file is kept."""

    box: Box
    shapes: tuple[Shape, ...] = ()
    png: bytes = b""
    notices: tuple[str, ...] = ()

    def placed(self, left: float, bottom: float, scale: float = 1.0) -> "Logo":
        def place(x: float, y: float) -> Point:
            return left + scale * (x - self.box.left), bottom + scale * (y - self.box.bottom)

        shapes = []
        for shape in self.shapes:
            rings = tuple(tuple(place(*point) for point in ring) for ring in shape.rings)
            shapes.append(Shape(rings, shape.colour, scale * shape.width_mm))
        box = Box(left, bottom, *place(self.box.right, self.box.top))
        return self._replace(box=box, shapes=tuple(shapes))


class Tile(NamedTuple):
    """A page that holds part of a sheet: how far the sheet is moved, and how many parts it has."""

    dx: float
    dy: float
    of: int


@dataclass(frozen=True)
class Group:
    """Items that belong together. `role` is the SVG class and the DXF layer.

    Its `tag` tells the reader which scale the ink belongs to, and never a value. A group that
    `continues` the one before shares its SVG element.
    """

    role: str
    items: tuple[Item, ...]
    data: Mapping[str, str] = field(default_factory=dict)
    clip: Box | None = None
    tag: Tag | None = None
    continues: bool = False
    logo: Logo | None = None
    tile: Tile | None = None  # on the first group of a tile
    orders: tuple[int, ...] = ()  # on a tile, the place of each item in the whole group

    def moved(self, dx: float, dy: float) -> "Group":
        logo = self.logo and self.logo.placed(self.logo.box.left + dx, self.logo.box.bottom + dy)
        return replace(self, items=moved(self.items, dx, dy), logo=logo)


class Tagged(NamedTuple, Generic[Kind]):
    """The ink of a group whose kind is known."""

    tag: Kind
    items: tuple[Item, ...]


def tagged(groups: Iterable[Group], kind: type[Kind]) -> list[Tagged[Kind]]:
    return [Tagged(group.tag, group.items) for group in groups if isinstance(group.tag, kind)]


def the_one(groups: Iterable[Group], kind: type[Kind]) -> Tagged[Kind]:
    """The group of a kind that every sheet has once."""
    found = tagged(groups, kind)
    if len(found) != 1:
        raise NomogramError("its record of its own ink is damaged")
    return found[0]


@dataclass(frozen=True)
class Drawing:
    """One page of ink, in millimetres from its lower left corner."""

    width_mm: float
    height_mm: float
    title: str
    groups: tuple[Group, ...]
    language: str = "en"
    bookmark: str = ""
    links: tuple[tuple[Box, int], ...] = ()  # an area, and the index of the page that it opens
    is_two_sided: bool = False  # its right half is printed on the back of its left

    def texts(self) -> Iterator[Text]:
        return (item for group in self.groups for item in group.items if isinstance(item, Text))


def line(x1: float, y1: float, x2: float, y2: float, width_mm: float = THIN_MM) -> Path:
    return Path(((x1, y1), (x2, y2)), width_mm)


def colour_of(red: float, green: float, blue: float) -> str:
    """The colour with these shares of each light, from 0 to 1."""
    levels = (round(255 * min(max(share, 0), 1)) for share in (red, green, blue))
    return f"#{bytes(levels).hex()}"


def is_dark(colour: str) -> bool:
    """Whether ink of this colour survives a photocopier. The proof sees no other."""
    red, green, blue = bytes.fromhex(colour[1:])
    return round(0.299 * red + 0.587 * green + 0.114 * blue) <= 255 * _PALEST


def coloured(items: Iterable[Item], colour: str) -> tuple[Item, ...]:
    return tuple(item._replace(colour=colour) for item in items)


def moved(items: Iterable[Item], dx: float, dy: float) -> tuple[Item, ...]:
    def shift(point: Point) -> Point:
        return point[0] + dx, point[1] + dy

    def move(item: Item) -> Item:
        if isinstance(item, Text):
            return Text(item.x + dx, item.y + dy, *item[2:])
        if isinstance(item, Tick):
            return Tick(shift(item.start), shift(item.end), *item[2:])
        return Path(tuple([(x + dx, y + dy) for x, y in item.points]), *item[1:])

    return tuple(map(move, items) if dx or dy else items)
