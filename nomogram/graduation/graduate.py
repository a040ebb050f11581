"""Graduate a whole chart, in the order that keeps its parts clear of each other."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from nomogram import units
from nomogram.drawing import HAIRLINE_MM, MEDIUM_MM, THICK_MM, Box, Item, Text, Tick
from nomogram.errors import NoRoomError, about
from nomogram.geometry.model import Geometry, Grid
from nomogram.geometry.span import Span
from nomogram.graduation import meshes
from nomogram.graduation.headings import Head, place_heading, place_headings
from nomogram.graduation.marks import marks_width, place_marks
from nomogram.graduation.model import Caption, Graduated, Graduation, Mesh
from nomogram.graduation.side import band_width, graduate_side, number_band, tick_band
from nomogram.graduation.space import Space, line_boxes, overlapping, resampled
from nomogram.graduation.spine import Spine, inside, trace
from nomogram.graduation.strokes import around, frames, stroke
from nomogram.layout.place import outline
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, paragraph

Captions = Mapping[tuple[int, str], Caption]  # by carrier and quantity
_RETRIES = 4
_DASHES: tuple[tuple[float, ...], ...] = ((), (1.6, 0.7), (3, 0.7, 0.4, 0.7), (0.4, 0.7))


@dataclass(frozen=True)
class _Face:
    """A run of ticks, and on which side of its spine: `flank` times the side of the first."""

    carrier: int
    spine: Spine
    flank: int
    is_second_unit: bool = False


def _plain_heading(text: str) -> Callable[[float], Block]:
    return lambda width_mm: paragraph([text], width_mm, align=0.5)


def _second_span(span: Span, caption: Caption) -> Span:
    ends = (float(f"{caption.from_also.undo(end):.12g}") for end in (span.low, span.high))
    return Span.between(*ends)


def bands_of(geometry: Geometry, captions: Captions) -> dict[int, tuple[float, float]]:
    """The room that each spine needs on its wider and its narrower side."""
    widths: dict[int, list[float]] = {}
    for index, carrier in enumerate(geometry.carriers):
        name, span = carrier.quantities[0], carrier.spans[0]
        sides = widths.setdefault(carrier.spine, [0.0, 0.0])
        caption = captions[index, name]
        if carrier.is_net:
            sides += [8.0, 8.0]
        elif geometry.quantities[name].role != "pivot":
            other = band_width(_second_span(span, caption)) if caption.also else 0
            sides += [
                band_width(span),
                other + (marks_width(caption.marks) if caption.marks else 0),
            ]
    return {spine: (sorted(sides)[-1], sorted(sides)[-2]) for spine, sides in widths.items()}


def graduate(
    placed: Geometry, captions: Captions, decimal_mark: str, area: Box, bounds: Box
) -> Graduated:
    """Text stays within `area`, and spines within `bounds`."""
    return _Engraver(placed, captions, decimal_mark, area, bounds).run()


class _Engraver:
    def __init__(
        self, placed: Geometry, captions: Captions, decimal_mark: str, area: Box, bounds: Box
    ) -> None:
        self.placed, self.captions, self.decimal_mark = placed, captions, decimal_mark
        self.space, self.bounds = Space(area), bounds
        self.heads: list[Head] = []

    def name(self, index: int) -> str:
        return self.placed.carriers[index].quantities[-1]

    def caption(self, index: int) -> Caption:
        return self.captions[index, self.name(index)]

    def run(self) -> Graduated:
        carriers, grids = self.placed.carriers, self.placed.grids
        scales = [index for index, carrier in enumerate(carriers) if not carrier.is_net]
        pivots = [i for i in scales if self.placed.quantities[self.name(i)].role == "pivot"]
        turning_lines = {index: self.turning_line(index) for index in pivots}
        faces = list(self.faces([index for index in scales if index not in pivots]))
        for face in faces:
            self.space.put(
                ("spine", id(face)),
                line_boxes(face.spine.between(face.spine.span.low, face.spine.span.high)),
            )
        nets = {}
        for index in sorted(set(range(len(carriers))) - {*scales, *(g.family for g in grids)}):
            with about(f"the net of {' and '.join(carriers[index].quantities)}"):
                nets[index] = meshes.net_families(carriers[index])
            self.space.put(
                ("net", index), *(box for f in nets[index] for box in meshes.family_boxes(f))
            )
        for index in nets:
            if not inside(
                self.space.obstacles["net", index][:, :2] @ [1, 1j], self.space.area
            ).all():
                raise NoRoomError("its net runs off the paper")
        for grid in grids:
            self.space.put(("grid", grid.across), np.array(self.window(grid)))
        graduations = self.graduate_all(faces)
        drawn = [self.net(index, families) for index, families in nets.items()]
        headings = tuple(place_headings(self.heads, self.space))
        for _, sharing in itertools.groupby(grids, lambda grid: grid.across):
            drawn += self.grid(list(sharing), graduations)
        self.check_ticks(graduations, headings)
        return Graduated(self.placed, tuple(graduations), tuple(drawn), turning_lines, headings)

    def graduate_all(self, faces: list[_Face]) -> list[Graduation]:
        """A scale that finds no room is tried first, then on its other side, then last."""
        sides, order = self.choose_sides(faces), list(range(len(faces)))
        space, heads, failures = self.space, self.heads, list[int]()
        while True:
            self.space, self.heads, done = space.copy(), list(heads), dict[int, Graduation]()
            for face, side in zip(faces, sides, strict=True):
                self.space.put(("ticks", id(face)), *tick_band(face.spine, side))
                self.space.wanted[id(face)] = number_band(face.spine, side, ends_only=True)
            try:
                for index in order:
                    done[index] = self.graduation(faces[index], sides[index], faces)
            except NoRoomError:
                failures.append(index)
                if len(failures) > _RETRIES:
                    raise
                order.remove(index)
                order.insert(0 if failures.count(index) < 3 else len(order), index)
                if failures.count(index) == 2:
                    spine = self.spine_of(faces[index].carrier)
                    flips = (-1 if self.spine_of(face.carrier) == spine else 1 for face in faces)
                    sides = [side * flip for side, flip in zip(sides, flips, strict=True)]
            else:
                return [done[index] for index in range(len(faces))]

    def turning_line(self, index: int) -> tuple[Item, ...]:
        points = outline(self.placed.carriers[index])
        low, high = points[np.argmin(points.imag)], points[np.argmax(points.imag)]
        overrun = (high - low) / abs(high - low)
        ends = np.array([low - overrun, high + overrun])
        self.heads.append(Head(self.name(index), self.caption(index).heading, ends))
        self.space.add(line_boxes(ends))
        return (stroke(ends, MEDIUM_MM),)

    def faces(self, scales: list[int]) -> Iterator[_Face]:
        """Each side of a spine takes one run of ticks."""
        for _, sharing in itertools.groupby(sorted(scales, key=self.spine_of), self.spine_of):
            found: list[_Face] = []
            for index in sharing:
                carrier, caption = self.placed.carriers[index], self.caption(index)
                with about(self.name(index)):
                    found += [
                        _Face(index, s, 1) for s in trace(carrier.at, carrier.spans[0], self.bounds)
                    ]
                    if caption.also:
                        span = _second_span(carrier.spans[0], caption)
                        spines = trace(
                            lambda v, c=carrier, k=caption: c.at(k.from_also.apply(v)),
                            span,
                            self.bounds,
                        )  # type: ignore[misc]
                        found += [_Face(index, spine, 1, True) for spine in spines]
            if len(found) > 2:
                raise NoRoomError(
                    f"{self.name(found[0].carrier)}: its spine has no side left for a second unit"
                )
            runs = [face.spine.points[-1] - face.spine.points[0] for face in found]
            yield found[0]
            if len(found) == 2:
                yield replace(found[1], flank=-1 if (runs[0] * runs[1].conjugate()).real > 0 else 1)

    def spine_of(self, index: int) -> int:
        return self.placed.carriers[index].spine

    def choose_sides(self, faces: list[_Face]) -> list[int]:
        """The sides on which numbers meet the fewest obstacles, and outward where that is a tie."""
        spines = list(dict.fromkeys(self.spine_of(face.carrier) for face in faces))
        middle = (self.bounds.left + self.bounds.right) / 2
        bands, own = {}, {}
        for spine, side in itertools.product(spines, (1, -1)):
            sharing = [face for face in faces if self.spine_of(face.carrier) == spine]
            boxes = [number_band(face.spine, side * face.flank) for face in sharing]
            first = boxes[0]
            if marks := self.caption(sharing[0].carrier).marks:
                spare = marks_width(marks) / 2 * np.array([-1, 0, 1, 0])
                behind = number_band(sharing[0].spine, -side)
                boxes.append(behind + spare + np.sign(behind[:, :1] - first[:, :1]) * np.abs(spare))
            blocked = [self.space.blocked(each, sideways_mm=1) for each in boxes]
            at_spine = sharing[0].spine.points.real.mean()
            is_inward = (first[:, [0, 2]].mean() - at_spine) * (at_spine - middle) < 0
            own[spine, side] = (
                sum(b.sum() + 4 * b[[0, -1]].sum() for b in blocked) + 0.3 * is_inward
            )
            bands[spine, side] = np.concatenate(boxes)
        clashes = {
            (a, b): overlapping(bands[a], bands[b] + [-0.6, 0, 0.6, 0]).sum()
            for a, b in itertools.combinations(bands, 2)
            if a[0] != b[0]
        }
        beam: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0.0, ())]
        for spine in spines:
            beam = sorted(
                (cost + own[new] + sum(clashes[old, new] for old in chosen), (*chosen, new))
                for cost, chosen in beam
                for new in ((spine, 1), (spine, -1))
            )[:64]
        sides = dict(beam[0][1])
        return [sides[self.spine_of(face.carrier)] * face.flank for face in faces]

    def graduation(self, face: _Face, side: int, faces: list[_Face]) -> Graduation:
        caption, space = self.caption(face.carrier), self.space
        sharing = [f for f in faces if self.spine_of(f.carrier) == self.spine_of(face.carrier)]
        band = space.obstacles.pop(("ticks", id(face)))
        del space.wanted[id(face)]
        with about(self.name(face.carrier)):
            items: list[Item] = []
            if caption.marks and not face.is_second_unit:
                others = [f for f in sharing if f is not face]
                clear = max((band_width(other.spine.span) for other in others), default=0)
                items += place_marks(face.spine, -side, caption.marks, clear, space)
            ticks, texts = graduate_side(face.spine, side, self.decimal_mark, space)
        points = face.spine.between(ticks[0].value, ticks[-1].value)
        long_ticks = [np.array([t.start, t.end]) @ [1, 1j] for t in ticks if t.label]
        space.add(
            band,
            line_boxes(points),
            *map(line_boxes, long_ticks),
            np.array([fonts.bounds(t) for t in texts]),
        )
        space.numbers += texts
        unit = caption.also if face.is_second_unit else caption.unit
        facing = complex(*ticks[len(ticks) // 2].end) - complex(*ticks[len(ticks) // 2].start)
        lean = int(np.sign(facing.real)) if len(sharing) > 1 or caption.marks_title else 0
        heading = _plain_heading(units.pretty(unit)) if face.is_second_unit else caption.heading
        self.heads.append(Head(self.name(face.carrier), heading, points, lean))
        if items and caption.marks_title:
            self.heads.append(
                Head(caption.marks_title, _plain_heading(caption.marks_title), points, -lean)
            )
        drawn = (stroke(points, THICK_MM), *texts, *items)
        return Graduation(face.carrier, unit, tuple(ticks), drawn, face.is_second_unit)

    def net(self, index: int, families: list[meshes.Family]) -> Mesh:
        carrier, texts = self.placed.carriers[index], list[Text]()
        curves = self.space.obstacles["net", index]
        labels = []
        for slot, family in enumerate(families):
            found = meshes.number_at_ends(family, self.decimal_mark, self.space)
            if not found:
                del self.space.obstacles["net", index]
                with about(carrier.quantities[slot]):
                    found = meshes.number_on_curves(
                        family, self.decimal_mark, self.space, 0.3 + 0.4 * slot
                    )
                self.space.put(("net", index), curves)
            self.space.add(np.array([fonts.bounds(text) for text in found]))
            labels.append(np.array([complex(text.x, text.y) for text in found]))
            texts += found
        items: list[Item] = [*texts, *(p for f in families for p in meshes.drawn(f, texts))]
        for name, places in zip(carrier.quantities, labels, strict=True):
            with about(name):
                items += place_heading(
                    self.captions[index, name].heading, places, 30, self.space, "beside"
                )
        return meshes.mesh(
            index, carrier, (meshes.values_of(families[0]), meshes.values_of(families[1])), items
        )

    def window(self, grid: Grid) -> Box:
        across, upright = (outline(self.placed.carriers[i]) for i in (grid.across, grid.upright))
        return Box(across.real.min(), upright.imag.min(), across.real.max(), upright.imag.max())

    def grid(self, grids: list[Grid], graduations: list[Graduation]) -> Iterator[Mesh]:
        window = self.window(grids[0])
        within = Space(window)
        families, texts = [], list[Text]()
        for order, grid in enumerate(grids):
            with about(self.name(grid.family)):
                families.append(meshes.grid_family(self.placed.carriers[grid.family], window))
                share = (order + 1) / (len(grids) + 1) if len(grids) > 1 else 0.6
                texts += meshes.number_on_curves(families[-1], self.decimal_mark, within, share)
        across, upright = (
            [t for g in graduations if g.carrier == i and not g.is_second_unit for t in g.ticks]
            for i in (grids[0].across, grids[0].upright)
        )
        rail = outline(self.placed.carriers[grids[0].upright])[0].real
        ruled = _ruling(window, across, upright, rail, texts)
        for order, (grid, family) in enumerate(zip(grids, families, strict=True)):
            dash = _DASHES[order % len(_DASHES)]
            items: list[Item] = [*meshes.drawn(family, texts, dash, heavy=True)]
            left = window.left + window.width * (order + 0.5) / len(grids) - 6
            sample = np.array([left, left + 12]) + 1j * (window.top + 2)
            with about(self.name(grid.family)):
                heading = self.caption(grid.family).heading
                items += place_heading(
                    heading, resampled(sample, 1) + 0.5j, 42, self.space, "above"
                )
            items.append(stroke(sample, THICK_MM, dash))
            values = np.array([tick.value for tick in across]), meshes.values_of(family)
            extra = () if order else (*ruled, *texts)
            yield meshes.mesh(
                grid.family, self.placed.carriers[grid.family], values, [*items, *extra], window
            )

    def check_ticks(self, graduations: list[Graduation], headings: tuple[Item, ...]) -> None:
        """Ticks past the end of a span, and numbers on a tight bend, were not foreseen."""
        items = [*headings, *(item for graduation in graduations for item in graduation.items)]
        boxes = np.array([fonts.bounds(item) for item in items if isinstance(item, Text)])
        ends = np.array([(t.start, t.end) for g in graduations for t in g.ticks])
        dots = ends[:, :1] + np.linspace(0, 1, 7)[:, None] * (ends[:, 1:] - ends[:, :1])
        order = np.lexsort((boxes[:, 1], boxes[:, 0] // 10))
        left, bottom, right, top = boxes.T[..., None]
        touching = (
            (left < boxes[:, 2])
            & (right > boxes[:, 0])
            & (bottom < boxes[:, 3])
            & (top > boxes[:, 1])
        )
        numbers = slice(sum(isinstance(item, Text) for item in headings), None)
        if (
            overlapping(boxes[order], np.tile(dots.reshape(-1, 2), 2)).any()
            or (touching[numbers].sum(axis=1) > 1).any()
        ):
            raise NoRoomError("the numbers of its scales would touch")


def _ruling(
    window: Box, across: list[Tick], upright: list[Tick], rail: float, texts: list[Text]
) -> list[Item]:
    """A line from each numbered tick; from a turning line, guides at even steps."""
    heights = [tick.start[1] for tick in upright if tick.label]
    heights = heights or list(np.linspace(window.bottom, window.top, int(window.height / 5) + 1))
    left, right = min(window.left, rail), max(window.right, rail)
    lines = [
        np.array([left, right]) + 1j * y
        for y in heights
        if window.bottom - 0.01 <= y <= window.top + 0.01
    ]
    lines += [
        tick.start[0] + 1j * np.array([tick.start[1], window.top])
        for tick in across
        if tick.label and window.left - 0.01 <= tick.start[0] <= window.right + 0.01
    ]
    text_frames = frames(texts)
    pieces = [
        stroke(piece, HAIRLINE_MM) for line in lines for piece in around(line, text_frames, 0.25)
    ]
    return [*pieces, window.outline(HAIRLINE_MM)]
