"""What a sheet records beside its ink: which ink belongs together, and never a value.

A saved file holds each record as a table, with the name of its kind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

Data = Mapping[str, Any]  # fit for JSON


@dataclass(frozen=True)
class SheetTag:
    """All that it takes to read and prove a sheet with no other file, and to draw it again."""

    spec: Data
    marks: Mapping[str, Sequence[str]]  # each variable's, in the sheet's language
    problems: Sequence[Sequence[str]] = ()
    # The names of each discrete variable. Sheets that have no record of them kept their flats.
    names: Mapping[str, Sequence[str]] | None = None
    set: Data | None = None  # for one of a set: its `number`, `of` how many, and the whole `spec`
    plan: Data | None = None
    look: Data | None = None  # the keys `paper`, `office` and `sheet`, as it was drawn
    version: str = ""  # of the release that drew it


@dataclass(frozen=True)
class FaceTag:
    """Whatever has a heading. `face` counts them, so that a heading can be matched to its own."""

    face: int
    carrier: int
    spine: int
    name: str
    unit: str
    role: Literal["variable", "term", "pivot", "carried"]
    owner: str
    heading: str = ""  # the author's, in place of its symbol


@dataclass(frozen=True)
class ScaleTag(FaceTag):
    second: bool = False  # it is in the second unit
    whole: bool = False  # it is a count, so nobody reads between two of its whole numbers
    row: bool = False  # it is a row of a points chart
    terms: Sequence[tuple[int, str]] = ()  # the carrier and name of each term that a ruler serves
    for_each: str = ""  # the discrete variable for each of whose names the row is drawn


@dataclass(frozen=True)
class TurningLineTag(FaceTag):
    pass


@dataclass(frozen=True)
class FamilyTag(FaceTag):
    """The numbers of a family of curves."""

    across: int | None = None  # on a grid, the carrier of the level scale


@dataclass(frozen=True)
class TraceTag:
    carrier: int
    spine: int
    name: str
    across: int
    ends_early: bool = False


@dataclass(frozen=True)
class HeadingTag:
    face: int


@dataclass(frozen=True)
class CurveTag:
    face: int


@dataclass(frozen=True)
class SampleTag:
    """A short stroke that shows how a family's curves are drawn."""

    face: int


@dataclass(frozen=True)
class MarksTag:
    carrier: int


@dataclass(frozen=True)
class BandTag:
    carrier: int
    band: int  # its place among the variable's bands


@dataclass(frozen=True)
class NamedCurveTag:
    carrier: int
    name: str
    number: int  # its place among the variable's marks


@dataclass(frozen=True)
class ZoneTag:
    carrier: int
    name: str
    number: int  # its place among the variable's bands


@dataclass(frozen=True)
class CalloutTag:
    number: int  # its place among the spec's
    text: str  # in the sheet's language


@dataclass(frozen=True)
class LegendTag:
    """Which scales belong together, and how the sheet's language words each rule and step."""

    steps: Sequence[Sequence[Sequence[Any]]]  # by branch and relation: its kind, then its members
    takes: Mapping[str, str]
    wording: Mapping[str, str] = field(default_factory=dict)  # none, if one sentence explains it
    has_steps: bool = True  # or that sentence; the author may leave them out


BASE, COVER, LABEL = "base", "cover", "label"  # on a slide, the first two are slider and sleeve


@dataclass(frozen=True)
class DeviceTag:
    """Ink on a part of a wheel or a slide. `ink` says which: a scale, a window, an arrow…"""

    part: str
    ink: str
    pair: int = -1  # of facing scales
    setting: int = 0
    name: str = ""


Tag = (
    SheetTag
    | DeviceTag
    | FaceTag
    | TraceTag
    | HeadingTag
    | CurveTag
    | SampleTag
    | MarksTag
    | BandTag
    | NamedCurveTag
    | ZoneTag
    | CalloutTag
    | LegendTag
)

_KINDS: Mapping[str, type[Tag]] = {
    "sheet": SheetTag,
    "scale": ScaleTag,
    "turning line": TurningLineTag,
    "family": FamilyTag,
    "trace": TraceTag,
    "heading": HeadingTag,
    "curve": CurveTag,
    "sample": SampleTag,
    "marks": MarksTag,
    "band": BandTag,
    "named curve": NamedCurveTag,
    "zone": ZoneTag,
    "callout": CalloutTag,
    "legend": LegendTag,
    "device": DeviceTag,
}
_SAVED_AS = {"for_each": "for"}


def tag_as_data(tag: Tag | None) -> dict[str, Any]:
    """What holds by default is left out."""
    if tag is None:
        return {}
    kind = next(name for name, kind in _KINDS.items() if type(tag) is kind)
    defaults = {each.name: each.default for each in fields(tag)}
    given = {name: value for name, value in asdict(tag).items() if value != defaults[name]}
    return {"kind": kind} | {_SAVED_AS.get(name, name): value for name, value in given.items()}


def tag_from_data(data: Data) -> Tag | None:
    name = "sheet" if "spec" in data else data.get("kind", "")
    if name not in _KINDS:
        return None
    kind = _KINDS[name]
    keys = {each.name: _SAVED_AS.get(each.name, each.name) for each in fields(kind)}
    return kind(**{name: data[key] for name, key in keys.items() if key in data})
