"""A wheel or a slide: pairs of facing scales, one on the base and one on the cover.

A place on a part is given as along and across: on a slide both in millimetres, and on a wheel as
an angle, clockwise from the top, and a radius. In one setting the cover stands at one place along
the base, so every pair of that setting has the same difference between its two scales.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from nomogram.geometry.first_order import Locator
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.span import Array, States, count

PLAY_MM = 0.2  # by which the cover of a wheel may stand off centre
TURN = 2 * np.pi
_MOST_ROUNDS = 80
_LONGEST_STEP = 0.2  # of a scale, in one round of the search


class Frame(NamedTuple):
    """How a part lies on the paper."""

    is_round: bool
    origin: complex = 0j
    turn: complex = 1

    def point(self, along: Any, across: Any) -> Array:
        local = 1j * across * np.exp(-1j * along) if self.is_round else along + 1j * across
        return np.asarray(self.origin + self.turn * local)

    def direction(self, along: float) -> complex:
        return complex(self.turn * (np.exp(-1j * along) if self.is_round else 1))

    def places(self, points: Array) -> tuple[Array, Array]:
        """Along and across, for the points of one line."""
        local = (points - self.origin) / self.turn
        if self.is_round:
            return np.unwrap(-np.angle(local / 1j)), np.abs(local)
        return local.real, local.imag


class Scale(NamedTuple):
    """Where along its part each measure stands. An arrow has no name, and only one place."""

    name: str
    perfect: Locator
    proportional: Locator  # as a person reads between two ticks
    ends: tuple[float, float]  # the measures at its ends

    @staticmethod
    def arrow(along: float) -> "Scale":
        def place(measures: Array) -> Array:
            return np.full(np.shape(measures), along)

        return Scale("", place, place, (0, 0))

    @property
    def reach(self) -> Array:
        return np.sort(self.perfect(np.array(self.ends)))


class Pair(NamedTuple):
    setting: int
    base: Scale
    cover: Scale
    radius: float = 0.0  # on a wheel

    @property
    def scales(self) -> list[Scale]:
        return [scale for scale in (self.base, self.cover) if scale.name]

    @property
    def names(self) -> list[str]:
        return [scale.name for scale in self.scales]

    @property
    def reach(self) -> Array:
        """The least and the greatest setting in which its scales meet."""
        return np.asarray(self.base.reach - self.cover.reach[::-1])

    def shift(self, measures: States, by_eye: bool = False) -> Array:
        """The setting in which these values face each other."""
        base, cover = (
            (scale.proportional if by_eye else scale.perfect)(
                measures[scale.name or self.base.name]
            )
            for scale in (self.base, self.cover)
        )
        return np.asarray(base - cover)


class Move(NamedTuple):
    pair: Pair
    unknown: str = ""  # that is read; with none, the pair is set


def names_on(pairs: Sequence[Pair]) -> list[str]:
    return list(dict.fromkeys(name for pair in pairs for name in pair.names))


def moves_from(pairs: Sequence[Pair], givens: Collection[str]) -> list[Move]:
    """The reader's moves, as far as they lead without trial."""
    known, moves = set(givens), []

    def readable(setting: int) -> list[Move]:
        lacking = ((pair, set(pair.names) - known) for pair in pairs if pair.setting == setting)
        return [Move(pair, names.pop()) for pair, names in lacking if len(names) == 1]

    while settable := [p for p in pairs if known.issuperset(p.names) and readable(p.setting)]:
        moves.append(Move(settable[0]))
        while found := readable(settable[0].setting):
            moves.append(found[0])
            known.add(found[0].unknown)
    return moves


def found_directly(pairs: Sequence[Pair], givens: Collection[str]) -> set[str]:
    return {move.unknown for move in moves_from(pairs, givens) if move.unknown}


def _slopes(pairs: Sequence[Pair], unknowns: Sequence[str], measures: States) -> Array:
    """By row and pair: how its misfit grows with each unknown, and then with each setting."""
    settings = sorted({pair.setting for pair in pairs})
    slopes = np.zeros((count(measures), len(pairs), len(unknowns) + len(settings)))
    for index, pair in enumerate(pairs):
        slopes[:, index, len(unknowns) + settings.index(pair.setting)] = -1
        for scale, sign in ((pair.base, 1), (pair.cover, -1)):
            if scale.name in unknowns:
                at, step = measures[scale.name], 1e-4 * np.ptp(scale.ends)
                rise = scale.perfect(at + step) - scale.perfect(at - step)
                slopes[:, index, unknowns.index(scale.name)] = sign * rise / (2 * step)
    return slopes


def solved(
    pairs: Sequence[Pair], givens: States, start: States | None = None, by_eye: bool = False
) -> dict[str, Array]:
    """The measures at which all the pairs agree, or NaN. The search may have a `start`."""
    ends = {scale.name: scale.ends for pair in pairs for scale in pair.scales}
    unknowns = [name for name in ends if name not in givens]
    longest = _LONGEST_STEP * np.array([np.ptp(ends[name]) for name in unknowns])
    measures = {name: np.full(count(givens), np.mean(ends[name])) for name in unknowns}
    measures |= {**(start or {}), **givens}
    for _ in range(_MOST_ROUNDS):
        shifts = np.stack([pair.shift(measures, by_eye) for pair in pairs], axis=1)
        slopes = _slopes(pairs, unknowns, measures)
        steps = -solve_each(slopes, shifts[..., None])[:, : len(unknowns), 0] / longest
        sizes = np.abs(steps).max(axis=1)
        steps *= longest / np.maximum(sizes, 1)[:, None]
        measures |= {name: measures[name] + steps[:, i] for i, name in enumerate(unknowns)}
        if not (sizes > 1e-6).any():
            break
    return measures | {name: np.where(sizes < 1e-3, measures[name], np.nan) for name in unknowns}


def misses(pairs: Sequence[Pair], unknowns: Sequence[str], measures: States) -> Array:
    """By row and unknown: what an eye's misses and the pivot's worst play are worth."""
    each = np.broadcast_to(np.eye(len(pairs)), (count(measures), len(pairs), len(pairs)))
    effects = solve_each(_slopes(pairs, unknowns, measures), each)[:, : len(unknowns)]
    effects = effects / [pair.radius or 1 for pair in pairs]  # of a millimetre at each pair
    squares = (EYE_MM * effects) ** 2 @ [len(pair.names) for pair in pairs]
    for setting in {pair.setting for pair in pairs if pair.radius}:
        # The play is one shift of the cover, of which each pair feels the part along its scales.
        tangents = [
            (pair.setting == setting) * np.exp(1j * pair.cover.perfect(measures[pair.names[-1]]))
            for pair in pairs
        ]
        squares += (PLAY_MM * np.abs(np.einsum("rup,pr->ru", effects, tangents))) ** 2
    return np.asarray(np.sqrt(squares))
