"""Three free variables with no exact chart: two grids that share one, and a scale between them.

Each grid feeds an upright rail, whose height is a Chebyshev series in both of its variables. A
further variable that follows from two of these gets a second line through the middle scale.
"""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.bending import (
    Bendable,
    BentScales,
    Coefficients,
    Triple,
    bendable,
    closest_law,
    scale_curve,
    three_rails,
)
from nomogram.construction.links import Workspace, steepness
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.relations import Alignment, Grid, Relation
from nomogram.geometry.span import Array, Span, States, count

_DEGREE = 5
_POINTS = 2000
_HOPELESS = 0.08  # a fit with this worst error is not refined
_REWEIGHTINGS = 10
_ALONG_SHARED = 1000.0  # the stiffness of terms in the shared variable, for each degree squared
_PULLS = (1.5e-3, 1.2e-3, 4e-4, 1e-4)  # a weaker one fits closer, with wavier curves
_SECOND_LINE = 9.0  # the weight of its errors, which the first line multiplies
_INSIDE = 0.33  # how near a rail, in widths of the chart, the scales of a second line may stand
_NARROWEST_SECOND_LINE = 0.35  # in widths of the chart


def fitted_grids(domain: Domain, work: Workspace) -> list[Geometry]:
    return [fitter.chart(series) for fitter, series in _first_fits(domain, work)]


def closer_grids(domain: Domain, work: Workspace) -> list[Geometry]:
    charts = []
    for fitter, series in _first_fits(domain, work):
        for pull in _PULLS[1:]:
            if fitter.fit.worst(series) < _HOPELESS:
                series = fitter.fit.solved(series, pull, _REWEIGHTINGS)
                charts.append(fitter.chart(series))
    return charts


def _first_fits(domain: Domain, work: Workspace) -> list[tuple["_Fitter", Coefficients]]:
    def fits() -> list[tuple[_Fitter, Coefficients]]:
        states = domain.sample(_POINTS, seed=1)
        fitters = [_Fitter(work, states, roles) for roles in _choices(domain, work, states)]
        return [(f, f.fit.solved(f.start(), _PULLS[0], _REWEIGHTINGS)) for f in fitters]

    if domain.system.freedom != 3 or len(domain.spans) > 5:
        return []
    return work.remembered("fitted grids", fits)


class _Roles(NamedTuple):
    shared: str  # it runs across both grids
    outer: tuple[str, ...]  # each has the curves of one grid
    middle: str
    second: tuple[str, ...]  # the two further scales of a second line through the middle


def _choices(domain: Domain, work: Workspace, states: States) -> list[_Roles]:
    """Roles to try: the weakest variable across both grids, and the strongest in the middle.

    What runs across can be found only by trial, so the weakest of the givens is tried first.
    """
    choices = []
    for four, second in _lines(domain, work):
        slopes = np.r_[_law(work, states, four[:3], four[3])[:3], 1]
        weights = dict(zip(four, np.abs(slopes) * [work.span(n).extent for n in four], strict=True))
        rising = sorted(four, key=weights.__getitem__)
        free = [name for name in rising if name not in second]
        most_given = min(free, key=lambda name: sum(name not in p for p in work.problems))
        for shared in (most_given, free[0]):
            others = [name for name in rising if name != shared]
            middles = [name for name in others if name in second][-1:] or others[1:][::-1]
            tried = 2 if shared == most_given else 1
            choices += [_roles(four, second, shared, middle) for middle in middles[:tried]]
    return list(dict.fromkeys(choices))


def _lines(domain: Domain, work: Workspace) -> list[tuple[list[str], list[str]]]:
    """The ways to have four variables on the grids and their line, and three or none on a second.

    Of five variables, one is on the second line only, and it comes last there.
    """
    if len(domain.spans) != 5:
        return [(list(domain.spans), [])]
    line = next((work.ordered(e.names) for e in domain.system.equations if len(e.names) == 3), [])
    ways = []
    for last in line[1:]:
        four = [name for name in domain.spans if name != last]
        second = [*(name for name in line if name != last), last]
        ways.append((four, second))
    return ways


def _roles(four: list[str], second: list[str], shared: str, middle: str) -> _Roles:
    outer = [name for name in four if name not in (shared, middle)]
    if second:  # one that is on the second line too comes first
        outer = sorted(outer, key=second.count)[::-1]
    return _Roles(shared, tuple(outer), middle, tuple(name for name in second if name != middle))


def _law(work: Workspace, states: States, givens: list[str], result: str) -> Array:
    measures = [work.span(name).measure(states[name]) for name in (*givens, result)]
    return closest_law(np.transpose([*measures[:-1], np.ones(count(states))]), measures[-1])


class _Fitter:
    def __init__(self, work: Workspace, states: States, roles: _Roles) -> None:
        self.work = work
        self.states = states
        self.shared = roles.shared
        self.names = [*roles.outer, roles.middle, *roles.second]
        self.spans = [work.span(name) for name in self.names]
        scales = [
            bendable(s, states[n], _DEGREE) for n, s in zip(self.names, self.spans, strict=True)
        ]
        across = bendable(work.span(self.shared), states[self.shared], _DEGREE)
        triples = [Triple((0, 1, 2), np.ones((count(states), 3)))]
        if roles.second:
            triples.append(Triple((3, 4, 2), np.full((count(states), 3), _SECOND_LINE)))
        self.fit = BentScales(
            [*(_surface(scale, across) for scale in scales[:2]), *scales[2:]], triples
        )

    def law(self, givens: list[str], result: str) -> Array:
        return _law(self.work, self.states, givens, result)

    def start(self) -> Coefficients:
        """The chart of the closest monomial, with the shared variable's part split evenly."""
        first, second, of_shared, constant = self.law([*self.names[:2], self.shared], self.names[2])
        span = self.work.span(self.shared)
        law = np.array([first, second, constant + of_shared * np.mean(span.ends)])
        series = self.fit.padded(
            [*three_rails(self.spans[:3], law), *[np.zeros(1)] * (len(self.names) - 3)]
        )
        modulus = series[2][1].imag / (self.spans[2].extent / 2)
        for rail in series[:2]:
            # This is the term that is linear in the shared variable alone.
            rail[_DEGREE + 1] = 0.5j * of_shared * span.extent * modulus
        if len(self.names) > 3:
            self.start_second_line(series)
        return series

    def start_second_line(self, series: Coefficients) -> None:
        """Set the last two series to upright scales, one on each side of the middle scale."""
        law = self.law(self.names[3:], self.names[2])
        *rails, inner = three_rails([*self.spans[3:], self.spans[2]], law)
        middle = series[2][0]
        share = inner[0].real
        stretch = series[2][1].imag / inner[1].imag
        width = min((middle.real - _INSIDE) / share, (1 - _INSIDE - middle.real) / (1 - share))
        for coefficients, rail in zip(series[3:], rails, strict=True):
            x = middle.real + max(width, _NARROWEST_SECOND_LINE) * (rail[0].real - share)
            coefficients[0] = x + 1j * (middle.imag - stretch * inner[0].imag)
            coefficients[1] = stretch * rail[1]

    def chart(self, series: Coefficients) -> Geometry:
        work = self.work.copy()
        shared = self.shared
        across = work.span(shared)
        carriers: list[Carrier] = []
        grids: list[Relation] = []
        for name, span, coefficients in zip(self.names[:2], self.spans, series, strict=False):
            height = partial(_height, across, span, coefficients.imag.reshape(_DEGREE + 1, -1))
            pivot = work.turning_name()
            work.introduce(pivot, partial(_at_states, height, shared, name), role="pivot")
            heights = height(*np.meshgrid(across.spread(9), span.spread(9)))
            slope = steepness(heights, np.ptp(work.states[pivot]))
            first = len(carriers)
            rail = partial(_rail, coefficients[0].real)
            carriers += [
                Carrier((pivot,), (work.span(pivot),), rail, first, is_rail=True),
                Carrier((shared,), (across,), across.share, first + 1, steepness=slope),
                Carrier((shared, name), (across, span), height, first + 2),
            ]
            grids.append(Grid((first + 1, first + 2, first)))
        for name, span, coefficients in zip(
            self.names[2:], self.spans[2:], series[2:], strict=True
        ):
            curve = scale_curve(span, coefficients)
            carriers.append(Carrier((name,), (span,), curve, len(carriers), is_rail=True))
        # The grids' rails are carriers 0 and 3, the middle scale is 6, and 7 and 8 are the rest.
        lines = [Alignment((0, 6, 3))]
        if len(self.names) > 3:
            lines.append(Alignment((7, 6, 8)))
        misfit = self.fit.worst(series)
        step = (
            f"{self.names[0]} and {self.names[1]} each have a grid over {shared}, and "
            f"{self.names[2]} stands between their turning lines. All are Chebyshev series of "
            f"degree {_DEGREE}, fitted at {count(self.states)} points. "
            f"Worst reading there: {misfit:.2%}."
        )
        branch = (*grids, *lines)
        return Geometry(
            "fitted grids",
            work.quantities,
            tuple(carriers),
            (branch,),
            (step,),
            is_fitted=True,
            misfit=misfit,
            faces_in=True,
        )


def _surface(scale: Bendable, across: Bendable) -> Bendable:
    """The terms of a grid's height: products of those of its two variables.

    High degrees along the shared variable are the stiffest, or the curves come out as waves.
    """
    values, slopes = (
        (across.values[:, :, None] * terms[:, None, :]).reshape(len(terms), -1)
        for terms in (scale.values, scale.slopes)
    )
    degrees = np.array(list(itertools.product(range(_DEGREE + 1), repeat=2)))
    stiffness = (1 + degrees[:, 1]) + _ALONG_SHARED * degrees[:, 0] ** 2
    stiffness[:2] = _ALONG_SHARED  # or the chart would shrink
    return Bendable(values, slopes, np.tile(stiffness, (2, 1))).held(y=False)


def _height(across: Span, span: Span, series: Array, along: Array, values: Array) -> Array:
    shares = np.broadcast_arrays(2 * across.share(along) - 1, 2 * span.share(values) - 1)
    return np.polynomial.chebyshev.chebval2d(shares[0], shares[1], series)


def _at_states(height: partial[Array], shared: str, name: str, states: States) -> Array:
    return height(states[shared], states[name])


def _rail(x: float, heights: Array) -> Array:
    return np.stack([heights, 0 * heights + x, np.ones_like(heights)], axis=-1)
