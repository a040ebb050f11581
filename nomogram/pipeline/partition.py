"""Ways to divide a chart's ranges among sheets, with a forecast of how well each would read."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.formula.conditioning import Question, asked_with, equation_slopes, survey
from nomogram.formula.domain import Basis
from nomogram.formula.relaxing import Ranges
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.rounding import roundest
from nomogram.geometry.span import Array, count
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.forecast import usual_box
from nomogram.pipeline.render import ProvedSheet
from nomogram.sheet.style import Style

_MOST_DIVIDED = 3  # variables
_OVERLAP = (0.04, 0.16)  # of a sheet's share of the range: the least and the most
_LEEWAY = 0.1  # of that share, by which a cut may move to a round value
_FEWEST_POINTS = 4  # of the survey, on one sheet
_UNKNOWN_CUT = 1.25  # a reader cannot pick a sheet by what is still to be found
_FURTHER_CUT = 1.03  # and each further divided variable is one more thing to look up
_USUAL_EXCESS = 1.6  # of a drawn sheet's error over that of scales that all fill the paper
_SHEARS = np.linspace(-2, 2, 81)


class SheetShare(NamedTuple):
    """The part of the ranges that one sheet covers, and its foreseen error."""

    place: tuple[int, ...]  # which piece it has of each divided variable
    ranges: Ranges
    error: float


class Partition(NamedTuple):
    shares: Sequence[SheetShare]

    @property
    def error(self) -> float:
        return max(share.error for share in self.shares)

    @property
    def names(self) -> list[str]:
        return list(self.shares[0].ranges)


class Divider:
    """Forecasts each partition, from the `whole` sheet's errors and how far the ranges shrink."""

    def __init__(self, brief: Brief, style: Style, whole: ProvedSheet | None) -> None:
        self.brief, self.domain = brief, brief.domain
        self.states = survey(self.domain)[0]
        offered = {c.givens for c in whole.verification.checks if c.offered} if whole else None
        asked = asked_with(self.domain, brief.problems)
        self.questions = [q for q in asked if q.givens in (offered or brief.problems)]
        self.slopes = equation_slopes(self.domain, self.states)
        self.effects = list(map(self._effects, self.questions))
        self.points: Array | None = None  # on the paper, where the spacing is not ours to choose
        if whole and whole.naming.geometry.fixed_map is not None:
            placed = whole.naming.geometry
            states = placed.complete(self.states)
            self.points = np.array([carrier.at_states(states) for carrier in placed.carriers])
        self.factors = np.full(
            len(self.questions), EYE_MM / usual_box(style).height * _USUAL_EXCESS
        )
        if whole:
            checks = whole.verification.checks
            read = [
                max(c.eye_error for c in checks if c.givens == q.givens) for q in self.questions
            ]
            self.factors = np.array(read) / self._errors(np.ones(count(self.states), bool), {})

    def _effects(self, question: Question) -> Array:
        """By state, unknown and variable: what a miss in that variable's measure costs."""
        names = list(self.domain.system.variables)
        unknown = [names.index(name) for name in question.unknowns]
        effects = solve_each(self.slopes[..., unknown], self.slopes)
        return np.nan_to_num(effects, posinf=0, neginf=0) * question.is_counted[..., None]

    def _errors(self, rows: Array, ranges: Ranges) -> Array:
        """Each question's error, up to a factor: a miss costs more the more a scale covers."""
        extents = []
        for name in self.domain.system.variables:
            values = np.array(ranges[name]) if name in ranges else self.states[name][rows]
            extents.append(np.ptp(self.domain.spans[name].measure(values)))
        if self.points is not None:
            points = self.points[:, rows].ravel()
            height = np.ptp(points.imag + _SHEARS[:, None] * points.real, axis=1).min()
            extents = [height] * len(extents)
        return np.array([np.linalg.norm(e[rows] * extents, axis=-1).max() for e in self.effects])

    def partitions(self, most: int) -> list[Partition]:
        """The partitions of the fewest sheets first, and among them the most promising."""
        found = []
        for pieces in self._choices(most):
            shares = self._shares({name: self._cuts(name, n) for name, n in pieces.items()})
            if len(shares) > 1:
                found.append(Partition(shares))
        return sorted(found, key=lambda each: (len(each.shares), self.merit(each)))

    def merit(self, partition: Partition) -> float:
        """The partition's error, weighed by the trouble of finding the right sheet."""
        givens: Basis = self.brief.problems[0]
        unknown = sum(name not in givens for name in partition.names)
        return partition.error * _UNKNOWN_CUT**unknown * _FURTHER_CUT ** len(partition.names)

    def _choices(self, most: int) -> Iterator[dict[str, int]]:
        """Into how many pieces each of a few variables is cut."""
        variables, flats = self.brief.spec.variables, self.domain.flats
        names = [n for n in self.domain.spans if not variables[n].choices and n not in flats]
        for size in range(1, min(_MOST_DIVIDED, self.domain.system.freedom) + 1):
            for pieces in itertools.product(range(2, most + 1), repeat=size):
                if math.prod(pieces) > most:
                    continue
                for chosen in itertools.combinations(names, size):
                    yield dict(zip(chosen, pieces, strict=True))

    def _cuts(self, name: str, pieces: int) -> list[tuple[float, float]]:
        """Ranges of about equal length, between round values, each overlapping the next."""
        span, overlap = self.domain.spans[name], _OVERLAP[0] + _LEEWAY / 2
        low, high = self.brief.spec.variables[name].range or (-math.inf, math.inf)
        length = 1 / (pieces - (pieces - 1) * overlap)
        starts, ends = [max(low, roundest(span, -_LEEWAY * length, -1e-9))], []
        for number in range(1, pieces):
            aim = length * (number - (number - 1) * overlap)
            ends.append(roundest(span, aim - _LEEWAY * length, aim + _LEEWAY * length))
            end = float(span.share(ends[-1]))
            starts.append(roundest(span, end - _OVERLAP[1] * length, end - _OVERLAP[0] * length))
        ends.append(min(high, roundest(span, 1 + 1e-9, 1 + _LEEWAY * length)))
        return list(zip(starts, ends, strict=True))

    def _shares(self, cuts: Mapping[str, Sequence[tuple[float, float]]]) -> list[SheetShare]:
        """Empty if some share would be a sliver, too small for the survey to say what it holds."""
        shares = []
        for place in itertools.product(*(range(len(pieces)) for pieces in cuts.values())):
            ranges = {name: cuts[name][piece] for name, piece in zip(cuts, place, strict=True)}
            within = [
                (self.states[name] >= low) & (self.states[name] <= high)
                for name, (low, high) in ranges.items()
            ]
            if (rows := np.all(within, axis=0)).sum() < _FEWEST_POINTS:
                return []
            shares.append(
                SheetShare(place, ranges, float((self._errors(rows, ranges) * self.factors).max()))
            )
        return shares
