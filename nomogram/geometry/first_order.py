"""The points of carriers and their tangents, and what a relation asks of them to first order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nomogram.geometry.lines import cross
from nomogram.geometry.span import Array, States

if TYPE_CHECKING:
    from nomogram.geometry.model import Geometry

LEFT, RIGHT, UP = np.array(-1 + 0j), np.array(1 + 0j), np.array(1j)
_STEP = 1e-6  # in a measure, for a tangent

Locator = Callable[..., Array]  # a carrier's point on the paper, from its quantities' measures


class Miss(NamedTuple):
    """One point that the eye misses, on `carrier`."""

    carrier: int
    line: tuple[int, ...] = ()  # the members of the line that it is missed across, if any
    serial: int = -1  # only makes a second key, where a move has two misses worth one on `carrier`


class Misfit(NamedTuple):
    """How far one condition is from holding, by state."""

    size: Array
    pulls: Mapping[int, Array]  # moving a carrier's point by d adds cross(d, pull)
    slopes: Mapping[str, Array] = MappingProxyType({})  # by measures that no point stands for


class FirstOrder(NamedTuple):
    """What one relation asks of its carriers' points, and how the eye can fail it."""

    misfits: Sequence[Misfit]  # one for each value that the relation fixes
    misses: Sequence[tuple[Miss, int, Array]] = ()  # with the carrier that is moved, and which way
    slides: Mapping[Miss, Array] = MappingProxyType({})  # along a curve, with its tangent


class Points:
    """The point of each carrier in each state, and its tangent for each of its quantities."""

    def __init__(
        self,
        geometry: Geometry,
        members: Iterable[int],
        locators: Sequence[Locator],
        measures: States,
    ) -> None:
        self.geometry, self.measures = geometry, measures
        self.at: dict[int, Array] = {}
        self.tangents: dict[int, list[Array]] = {}
        for index in members:
            carrier = geometry.carriers[index]
            here = [measures[name] for name in carrier.quantities]
            self.at[index], self.tangents[index] = locators[index](*here), []
            for slot, span in enumerate(carrier.spans):
                start, end = span.ends
                step = np.where(2 * here[slot] < start + end, _STEP, -_STEP) * min(1, end - start)
                there = [*here[:slot], here[slot] + step, *here[slot + 1 :]]
                self.tangents[index].append((locators[index](*there) - self.at[index]) / step)

    def together(self, first: int, second: int, along: Array) -> Misfit:
        """The misfit of two points that should lie on one line in this direction."""
        return Misfit(
            cross(self.at[first] - self.at[second], along), {first: along, second: -along}
        )
