"""The ink of one pair of scales: ticks, second units, marks, headings, an arrow and a window."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from nomogram import units
from nomogram.drawing import BLACK, HAIRLINE_MM, THIN_MM, Group, Item, Path, coloured
from nomogram.errors import about
from nomogram.geometry.sliding import Frame, Scale
from nomogram.geometry.span import Array
from nomogram.graduation.faces import second_span
from nomogram.graduation.model import Caption
from nomogram.graduation.strips import Strip, lane_depths, marks_on, scale_on
from nomogram.layout.device import ARROW_MM, ARROW_WINDOW_MM, HEADING_MM, WINDOW_MM, Layout, Row
from nomogram.lettering import numbers
from nomogram.lettering.blocks import Block, row, stack, word
from nomogram.sheet.captions import Naming
from nomogram.tags import BASE, COVER, DeviceTag

_COLOURS = (BLACK, "#1f5fa8")  # of each setting
_OUT, _IN = 1, -1
Captions = Mapping[str, Caption]
_WIDEST_HEADING = 0.45  # of its radius, since it is set straight


def caption_of(naming: Naming, name: str) -> Caption:
    variable, span = naming.variable(name), naming.geometry.quantities[name].span
    return Caption(
        lambda _: Block(),
        naming.style.lettering,
        variable.unit,
        variable.also,
        units.conversion(variable.also or variable.unit, variable.unit),
        marks=tuple(mark for mark in naming.marks(name) if span.holds(mark[0])),
        notation=variable.figures,
        numbers=variable.numbers,
        is_whole=variable.whole,
    )


def cut(part: str, ink: str, outline: Path, pair: int = -1) -> Group:
    closed = outline._replace(points=outline.points[:-1], closed=True, width_mm=HAIRLINE_MM)
    return Group("cut", (closed,), {"cut": ink}, tag=DeviceTag(part, ink, pair))


class RowDrawer:
    """Draws one row of a layout. The base's lanes lie inward of the line where its scales meet."""

    def __init__(
        self, naming: Naming, captions: Captions, layout: Layout, index: int, frame: Frame
    ) -> None:
        self.naming, self.captions = naming, captions
        self.layout, self.index, self.frame = layout, index, frame
        self.row: Row = layout.rows[index]
        self.pair = self.row.pair
        self.is_inverted = layout.is_round and np.cos(self.pair.cover.reach.mean()) < 0
        self.ends: dict[str, Array] = {}  # of what is drawn on each part

    def groups(self) -> Iterator[Group]:
        base, cover, is_at_rim = self.pair.base, self.pair.cover, self.row.is_at_rim
        base_side, cover_side = (_OUT, _IN) if is_at_rim else (_IN, _OUT)
        depths = self.depths(base.name)
        yield from self.lanes(BASE, base, base_side)
        if cover.name:
            yield from self.lanes(COVER, cover, cover_side)
            window = self.ends[COVER] + np.array([-WINDOW_MM, WINDOW_MM]) / self.strip(0).mm
        else:
            window = cover.reach + np.array([-1, 1]) * ARROW_WINDOW_MM / self.strip(0).mm
            yield self.arrow(0, _OUT)
            if len(depths) > 1:
                yield self.arrow(-sum(depths), _IN)
        if cover.name:
            yield from self.headings(COVER, cover, cover_side, window)
        if is_at_rim:
            reach = self.ends[BASE] + np.array([-WINDOW_MM, WINDOW_MM]) / self.strip(0).mm
            yield from self.headings(BASE, base, base_side, reach)
            yield self.heading(
                COVER, base, base.name, -self.depths(cover.name)[0] / 2, window, "↑", is_after=True
            )
            return
        yield from self.headings(COVER, base, base_side, window, "→")
        strip = self.strip(0)
        left, right = strip.x(window).tolist()
        far = -1j * strip.way * sum(depths)
        outline = strip.line([left, right, right + far, left + far, left], HAIRLINE_MM)
        yield cut(COVER, "window", outline, self.index)

    def depths(self, name: str) -> list[float]:
        return lane_depths(self.captions[name], self.naming.geometry.quantities[name].span)

    def strip(self, offset_mm: float, inward_mm: float = 0.0) -> Strip:
        """On a wheel, lengths are those `inward_mm` nearer the centre, where the numbers stand."""
        across = self.row.across + offset_mm
        mm = across - inward_mm if self.layout.is_round else 1
        return Strip(self.frame, across, self.is_inverted, mm)

    def group(
        self, role: str, tag: DeviceTag, items: list[Item], data: Mapping[str, str] | None = None
    ) -> Group:
        colour = tag.name and self.naming.variable(tag.name).colour
        tag = replace(tag, pair=self.index, setting=self.pair.setting)
        about_it = {"pair": str(self.index + 1), "setting": str(tag.setting + 1), **(data or {})}
        return Group(role, coloured(items, colour or _COLOURS[tag.setting]), about_it, tag=tag)

    def lanes(self, part: str, scale: Scale, side: int) -> Iterator[Group]:
        """The scale, its second unit and its marks. A second arrow serves the last of several."""
        name, caption = scale.name, self.captions[scale.name]
        span, depths = self.naming.geometry.quantities[name].span, self.depths(name)
        mark = self.naming.style.language.decimal_mark
        places = [(side * sum(depths[:lane]), side) for lane in range(len(depths))]
        if len(depths) > 1 and not self.pair.cover.name:
            places[-1] = side * sum(depths), -side
        strips = [(self.strip(at, depths[0] - 1 if way == _IN else 0), way) for at, way in places]

        def along(values: Array) -> Array:
            return scale.perfect(span.measure(values))

        def in_second_unit(values: Array) -> Array:
            return along(caption.from_also.apply(values))

        data = {"variable": name, "unit": caption.unit}
        with about(name):
            items, self.ends[part] = scale_on(*strips[0], along, span, caption, mark)
            yield self.group("scale", DeviceTag(part, "scale", name=name), items, data)
            if caption.also:
                plain = Caption(caption.heading, caption.lettering, is_turned=caption.is_turned)
                second = second_span(span, caption)
                items, _ = scale_on(*strips[1], in_second_unit, second, plain, mark)
                tag = DeviceTag(part, "second", name=name)
                yield self.group("scale", tag, items, data | {"unit": caption.also})
        if caption.marks:
            items = marks_on(*strips[-1], along, caption)
            yield self.group(
                "marks", DeviceTag(part, "marks", name=name), items, {"variable": name}
            )

    def arrow(self, offset_mm: float, side: int) -> Group:
        """Its first point is its tip."""
        strip = self.strip(offset_mm)
        tip, back = complex(strip.x(self.pair.cover.reach[0])), 1j * side * strip.way
        corners = [tip, tip + back * ARROW_MM - 1.1, tip + back * ARROW_MM + 1.1]
        shape = Path(tuple((z.real, z.imag) for z in corners), THIN_MM, closed=True, filled=True)
        return self.group("arrow", DeviceTag(COVER, "arrow"), list(strip.rigid([shape], tip)))

    def headings(
        self, part: str, scale: Scale, side: int, beside: Array, sign: str = ""
    ) -> Iterator[Group]:
        """For a scale and any second unit, each in its own lane."""
        first, *others = self.depths(scale.name)
        yield self.heading(part, scale, scale.name, side * first / 2, beside, sign)
        if self.captions[scale.name].also:
            yield self.heading(part, scale, "", side * (first + others[0] / 2), beside, sign)

    def heading(
        self,
        part: str,
        scale: Scale,
        name: str,
        offset_mm: float,
        beside: Array,
        sign: str,
        is_after: bool = False,
    ) -> Group:
        """It stands before the stretch `beside`. With no `name`, it is that of the second unit."""
        lettering, variable = self.naming.style.lettering, self.naming.variable(scale.name)
        strip = self.strip(offset_mm)
        unit = units.pretty(variable.unit if name else variable.also)
        words = [self.naming.symbol(scale.name), word(lettering, f"({unit})" if unit else "")]
        if name and any(pair.setting for pair in self.layout.pairs):
            words.insert(0, word(lettering, numbers.circled(self.pair.setting + 1)))
        lines = [row([*words, word(lettering, sign)], 0.6)]
        label = word(lettering, self.naming.style.language.pick(variable.heading or variable.label))
        widest = _WIDEST_HEADING * strip.mm if self.layout.is_round else HEADING_MM
        if name and label.width <= min(widest, HEADING_MM):
            lines.append(label)
        block = stack(lines, 0, align=0 if is_after else 1)
        left, right = np.sort(strip.x(beside))
        centre = right + 1 + block.width / 2 if is_after else left - 1 - block.width / 2
        tag = DeviceTag(part, "heading" if name else "second heading", name=scale.name)
        return self.group("headings", tag, list(strip.block(block, complex(centre))))
