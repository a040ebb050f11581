"""Where the pairs of scales stand on a wheel or a slide, and how long they are.

The longer scale of a pair is on the base, and shows in a window. The shorter is on the cover,
along that window's edge. The outermost pair of a wheel uses the cover's rim, and needs no window.
"""

import cmath
import itertools
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.settings import Scheme, Terms, scaled
from nomogram.errors import NoRoomError
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.sliding import PLAY_MM, TURN, Pair, Scale
from nomogram.geometry.span import Span

OVERRUN_MM = 4.5  # by which a scale may run on to a round number
WINDOW_MM = 5.0  # by which a window is longer than its scale, at each end
ARROW_WINDOW_MM = 20.0  # to each side of an arrow, so that it stands between two numbers
ARROW_MM = 3.2
HEADING_MM = 21.0
TITLE_MM = 7.0  # the strip at the top of a slide
_EDGE_MM = 0.6
# The second setting is put out of step with the first, or its values would look nearly right there.
_OUT_OF_STEP, _OUT_OF_STEP_MM = TURN / 6, 12.0
_BRIDGE_MM = 6.0  # the least paper between a window and the rim
_APART_MM = 1.3  # between the numbers of two scales on the cover
_SPARE_MM = 14.0  # of a turn, for the overruns of four ends
_SLIDE_EDGE_MM = 3.0
_SLIDE_END_MM = 8.5
_SMALLEST_RADIUS_MM = 6.0
_LONGEST_WINDOW = 0.55 * TURN  # a longer one would leave the cover too weak
_LONGEST_RIM = 0.75 * TURN
_ANGLES = [
    math.radians(a) for a in (0, 180, 150, -150, 120, -120, 90, -90)
]  # of a ring, the best first


class Row(NamedTuple):
    pair: Pair
    across: float  # of the line along which its scales meet
    is_at_rim: bool = False


class Sector(NamedTuple):
    """What a ring takes of the cover."""

    middle: float
    half: float  # of its angle
    inner_mm: float


class Layout(NamedTuple):
    is_round: bool
    size_mm: float
    rows: Sequence[Row]
    height_mm: float = 0.0  # of a slide
    sectors: Sequence[Sector] = ()  # of a wheel

    @property
    def pairs(self) -> list[Pair]:
        return [row.pair for row in self.rows]


def laid_out(
    scheme: Scheme,
    spans: Mapping[str, Span],
    depths: Mapping[str, Sequence[float]],
    is_round: bool,
    size_mm: float,
) -> Layout:
    """`depths` has the width of each lane of each variable: its scale, a second unit, marks."""
    settings = [
        _rising([_pair(number, terms, spans) for terms in setting])
        for number, setting in enumerate(scheme.settings)
    ]
    return (_wheel if is_round else _slide)(settings, depths, size_mm)


def _pair(setting: int, terms: Terms, spans: Mapping[str, Span]) -> Pair:
    scales = (Scale(name, term, term, spans[name].ends) for name, term in terms.items())
    base, *others = sorted(scales, key=lambda scale: -np.ptp(scale.reach))
    return Pair(setting, base, _stretched(others[0], -1) if others else Scale.arrow(0))


def _stretched(scale: Scale, factor: float, offset: float = 0.0) -> Scale:
    moved = partial(scaled, scale.perfect, factor, offset)
    return scale._replace(perfect=moved, proportional=moved)


def _moved(pair: Pair, factor: float, offset: float = 0.0, shift: float = 0.0) -> Pair:
    base = _stretched(pair.base, factor, offset - shift)
    return pair._replace(base=base, cover=_stretched(pair.cover, factor, offset))


def _modulus(pair: Pair) -> float:
    """That of its more crowded scale."""
    return float(min(np.ptp(scale.reach) / np.ptp(scale.ends) for scale in pair.scales))


def _rising(pairs: Sequence[Pair]) -> list[Pair]:
    """With most scales rising to the right, the finest pair first, and 0 as the middle setting."""
    rises = [np.diff(s.perfect(np.array(s.ends)))[0] for pair in pairs for s in pair.scales]
    way = 1 if np.sign(rises).sum() >= 0 else -1
    middle = way * min((pair.reach for pair in pairs), key=np.ptp).mean()

    return [_moved(pair, way, shift=middle) for pair in sorted(pairs, key=_modulus)]


def _depths(pair: Pair, depths: Mapping[str, Sequence[float]]) -> tuple[float, float, float]:
    """The room across for its base, for its cover, and for an arrow at the window's far edge."""
    base = depths[pair.base.name]
    cover = sum(depths[pair.cover.name]) if pair.cover.name else ARROW_MM
    return sum(base), cover, ARROW_MM if len(base) > 1 and not pair.cover.name else 0


def _beside(pair: Pair) -> float:
    """How far its window reaches past the range of the cover's scale."""
    return OVERRUN_MM + WINDOW_MM if pair.cover.name else ARROW_WINDOW_MM


def _slide(
    settings: Sequence[Sequence[Pair]], depths: Mapping[str, Sequence[float]], size_mm: float
) -> Layout:
    rows, top = [], -TITLE_MM
    for pairs in settings:
        centred = [_moved(pair, 1, -pair.base.reach.mean()) for pair in pairs]
        half, aside = size_mm / 2 - _SLIDE_END_MM, pairs[0].setting * _OUT_OF_STEP_MM
        factors = [half / pair.base.reach[1] for pair in centred]
        for pair in centred:
            room = size_mm / 2 - _beside(pair) - HEADING_MM - _SLIDE_EDGE_MM - aside
            factors.append(room / (np.abs(pair.cover.reach).max() + 1e-12))
        if min(factors) <= 0:
            raise NoRoomError("there is no room for its windows")
        for pair in centred:
            base, cover, arrow = _depths(pair, depths)
            rows.append(Row(_moved(pair, min(factors), aside, aside), top - cover))
            top -= cover + base + arrow + _EDGE_MM
    height = _SLIDE_EDGE_MM - top
    rows = [row._replace(across=row.across + height / 2) for row in rows]
    return Layout(False, size_mm, rows, height)


class _Ring(NamedTuple):
    """The place of one pair on a wheel."""

    pair: Pair
    modulus: float
    radius: float
    sector: Sector
    next_mm: float  # the base is free within this radius


def _wheel(
    settings: Sequence[Sequence[Pair]], depths: Mapping[str, Sequence[float]], size_mm: float
) -> Layout:
    """The radii set how much of a turn must be left spare, so it is laid out twice."""

    def from_the_rim(pair: Pair) -> tuple[bool, bool]:
        """Lanes on the cover must lie inside all else; and an arrow needs least radius."""
        return len(depths.get(pair.cover.name, ())) > 1, not pair.cover.name

    least = [size_mm / 2] * len(settings)
    for _ in range(2):
        pairs = [
            _moved(pair, _angle_of_a_unit(own, radius))
            for own, radius in zip(settings, least, strict=True)
            for pair in own
        ]
        rings = _rings(sorted(pairs, key=from_the_rim), depths, size_mm / 2 - _EDGE_MM)
        least = [
            min(
                r.radius for r in rings if r.pair.setting == n and (r.pair.cover.name or len(p) < 3)
            )
            for n, p in enumerate(settings)
        ]
    rows = []
    for index, (pair, _, radius, sector, _) in enumerate(rings):
        offset, shift = sector.middle - pair.cover.reach.mean(), pair.setting * _OUT_OF_STEP
        placed = _moved(pair, 1, offset, shift)._replace(radius=radius)
        rows.append(Row(placed, radius, is_at_rim=index == 0 and bool(pair.cover.name)))
    return Layout(True, size_mm, rows, sectors=[ring.sector for ring in rings])


def _rings(pairs: Sequence[Pair], depths: Mapping[str, Sequence[float]], rim: float) -> list[_Ring]:
    """Each pair in turn is tried at each angle, and the best few arrangements are kept."""
    kept: list[list[_Ring]] = [[]]
    for pair in pairs:
        base, cover, arrow = _depths(pair, depths)
        length, modulus, further = float(np.ptp(pair.cover.reach)), _modulus(pair), []
        for rings in kept:
            outermost = rings[-1].next_mm if rings else rim
            half = length / 2 + (_beside(pair) + HEADING_MM) / max(outermost - base / 2, 1)
            if not rings and pair.cover.name:
                rim -= base
                further.append(
                    [_Ring(pair, modulus, rim, Sector(0, half, rim - cover - _APART_MM), rim - 0.5)]
                )
                continue
            for middle in _ANGLES if rings else _ANGLES[:1]:
                radius = min(
                    outermost, free_radius([r.sector for r in rings], middle, half, rim) - cover
                )
                radius = min(radius, rim - _BRIDGE_MM)
                wider = length / 2 + (_beside(pair) + HEADING_MM) / max(radius - base / 2, 1)
                sector = Sector(middle, wider, radius - base - arrow - 0.5)
                if sector.inner_mm > _SMALLEST_RADIUS_MM:
                    further.append(
                        [*rings, _Ring(pair, modulus, radius, sector, radius - base - 0.5)]
                    )
        if not further:
            raise NoRoomError("there is no room for all its scales")
        kept = sorted(further, key=_coarseness)[: len(_ANGLES)]
    return kept[0]


def _coarseness(rings: Sequence[_Ring]) -> float:
    """The worst error in reading between two rings. The pivot's play cancels on one side of it."""
    errors = [EYE_MM / ring.radius / ring.modulus for ring in rings]
    for one, other in itertools.combinations(rings, 2):
        if one.pair.setting == other.pair.setting:
            eyes = (EYE_MM * math.sqrt(len(r.pair.names)) / r.radius for r in (one, other))
            first, second = (cmath.rect(PLAY_MM / r.radius, r.sector.middle) for r in (one, other))
            errors.append(math.hypot(*eyes, abs(first - second)) / min(one.modulus, other.modulus))
    return round(sum(error**4 for error in errors) ** 0.25, 9)


def _angle_of_a_unit(pairs: Sequence[Pair], radius: float) -> float:
    """All the settings in which any pair meets take less than a turn, so none has two meanings."""
    spare = _SPARE_MM / radius
    limits = [(TURN - spare) / np.ptp([pair.reach for pair in pairs])]
    for pair in pairs:
        limits.append(_LONGEST_WINDOW / (np.ptp(pair.cover.reach) + 1e-12))
        limits.append(max(_LONGEST_RIM, TURN - 2 * spare) / np.ptp(pair.base.reach))
    return float(min(limits))


def free_radius(taken: Sequence[Sector], middle: float, half: float, rim: float) -> float:
    """The radius within which the cover is free all over this sector."""
    met = (s for s in taken if abs((middle - s.middle + np.pi) % TURN - np.pi) < half + s.half)
    return min([rim, *(sector.inner_mm for sector in met)])
