"""The steps of the funnel. Each knows more of a candidate than the last, and rates it anew."""

import math
from enum import IntEnum
from typing import NamedTuple

from nomogram.errors import NomogramError
from nomogram.geometry.model import Geometry
from nomogram.layout.arrange import Layout, fixed_layout, layouts
from nomogram.layout.cost import Cost, least_cramping
from nomogram.layout.eye import Eye
from nomogram.layout.panels import stray_crossings
from nomogram.layout.place import outline, place, projected
from nomogram.layout.wishes import Wishes
from nomogram.pipeline import forecast
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.plan import Plan
from nomogram.pipeline.render import WRONG, ProvedSheet, TooCoarseError, render, room_for
from nomogram.pipeline.rounds import Round
from nomogram.pipeline.rule import Rating, work_of
from nomogram.reading.accuracy import Verification, error_on
from nomogram.sheet.room import Margins
from nomogram.sheet.style import Style

_NEARLY = 0.8  # of the accuracy: from there on, the outer scales try standing at the margins
_WORTH_CROSSING = 0.5  # of the error in panels
_HOPELESS_FIT = 1.3  # times the tolerance


class Progress(IntEnum):
    """How far a candidate has come through the funnel."""

    CONSTRUCTED = 0
    ESTIMATED = 1
    LAID_OUT = 2
    PROVED = 3


class Candidate(NamedTuple):
    construction: str
    number: int
    geometry: Geometry
    rating: Rating
    progress: Progress = Progress.CONSTRUCTED
    at_best: Rating | None = None  # as it was estimated
    eye: Eye | None = None
    plan: Plan | None = None
    sheet: ProvedSheet | None = None
    refusal: NomogramError | None = None
    in_panels: bool = True

    @property
    def key(self) -> tuple[str, int]:
        return self.construction, self.number

    @property
    def variety(self) -> str:
        """The kind of chart, with the quantities on each of its grids."""
        grids = [self.geometry.names_in(grid) for grid in self.geometry.grids]
        return f"{self.geometry.kind} {grids}"

    @property
    def has_failed(self) -> bool:
        """Whether it was laid out, and then refused when it was drawn."""
        return bool(self.refusal and self.plan)

    @property
    def has_been_laid_out(self) -> bool:
        return self.progress >= Progress.LAID_OUT


def enumerated(brief: Brief, round_: Round) -> list[Candidate]:
    """The round's charts, rated as if each had no stray crossing and no error."""
    candidates = []
    for construction in round_.constructions:
        for number, geometry in enumerate(brief.charts(construction)):
            rating = Rating(work_of(geometry, brief.problems), 0, 0, geometry.is_fitted)
            candidates.append(Candidate(construction, number, geometry, rating))
    return candidates


def estimated(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """Rate a candidate by its least possible errors. With no map to choose, lay it out at once."""
    geometry = candidate.geometry
    if geometry.misfit > _HOPELESS_FIT * brief.spec.tolerance:
        raise forecast.LooseFitError(geometry.misfit, brief.spec.tolerance)
    if not geometry.alignments or geometry.fixed_map is not None:
        return [
            plan._replace(progress=Progress.ESTIMATED) for plan in _planned(brief, style, candidate)
        ]
    box = forecast.usual_box(style)
    eye = eye_for(brief, style, geometry)
    error, overall = (forecast.at_best(geometry, figure) for figure in eye.at_best())
    overall *= forecast.hindrance(geometry, brief.domain, least_cramping(geometry, box))
    rating = candidate.rating._replace(error=error, overall=overall)
    return [candidate._replace(rating=rating, at_best=rating, progress=Progress.ESTIMATED, eye=eye)]


def eye_for(brief: Brief, style: Style, geometry: Geometry) -> Eye:
    aim = forecast.aim_of(brief)
    return Eye(geometry, brief.domain, forecast.usual_box(style), brief.problems, aim)


def laid_out(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """Lay out in panels. Lines cross other scales only to halve the error, or to read well."""
    if candidate.plan:
        return [candidate._replace(progress=Progress.LAID_OUT)]
    plans = _planned(brief, style, candidate)
    accuracy = style.accuracy_for(brief.spec)
    if len(candidate.geometry.alignments) == 1 or plans[0].rating.error <= accuracy:
        return plans
    enough = max(_WORTH_CROSSING * plans[0].rating.error, accuracy)
    if candidate.rating.error > enough:  # even at best
        return plans
    crossing = _planned(brief, style, candidate._replace(in_panels=False))
    return plans + [plan for plan in crossing if plan.rating.error <= enough]


def widened(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """Lay out again with the outer scales at the paper's edges, where every millimetre counts."""
    is_coarse = candidate.rating.overall > _NEARLY * style.accuracy_for(brief.spec)
    geometry = candidate.geometry
    is_lone_grid = len({grid.across for grid in geometry.grids}) == 1 and not geometry.alignments
    if is_lone_grid and style.is_card:
        return _planned(brief, style, candidate, "bare")
    if candidate.eye and not geometry.beside and (is_coarse or style.is_card):
        return _planned(brief, style, candidate, "bare")
    return []


def made_roomier(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    return _planned(brief, style, candidate._replace(refusal=None), "roomy")


def proved(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """Draw the sheet, and rate it by what is read off its ink."""
    assert candidate.plan
    if candidate.rating.error > 2 * WRONG:
        raise TooCoarseError("it", candidate.rating.error)
    sheet = render(brief, candidate.plan, style)
    rating = _rating(brief, sheet.naming.geometry, sheet.verification)
    return [candidate._replace(rating=rating, progress=Progress.PROVED, sheet=sheet)]


def _planned(
    brief: Brief, style: Style, candidate: Candidate, margins: Margins = "usual"
) -> list[Candidate]:
    geometry = candidate.geometry
    room, box = room_for(brief, geometry, style, margins)
    # Whoever asks for the cartesian form knows that it has no order of scales.
    wishes = Wishes() if brief.spec.construction == "cartesian" else Wishes.of(brief.spec)

    def rated(layout: Layout) -> Candidate:
        placed = place(geometry, layout.matrix, box)
        matrix = () if layout.matrix is None else tuple(map(tuple, layout.matrix.tolist()))
        plan = Plan(*candidate.key, matrix, margins, _places(placed))
        rating = _rating(brief, placed, forecast.foreseen(brief, geometry, plan.matrix, box))
        hindrance = forecast.hindrance(geometry, brief.domain, layout.penalty)
        rating = rating._replace(overall=rating.overall * hindrance)
        return candidate._replace(rating=rating, progress=Progress.LAID_OUT, plan=plan)

    if not candidate.eye:
        return [rated(fixed_layout(geometry, box, wishes))]
    accuracy = style.accuracy_for(brief.spec)
    is_wide = margins == "bare"
    cost = Cost(candidate.eye, box, room.bands, wishes, accuracy, is_wide, candidate.in_panels)
    return [rated(layout) for layout in layouts(cost)]


def _rating(brief: Brief, placed: Geometry, proof: Verification) -> Rating:
    work = work_of(placed, brief.problems, stray_crossings(placed))
    error = error_on(proof, brief.problems)
    overall = error if placed.has_several_moves else forecast.overall_error(brief, proof)
    return Rating(work, error, overall if math.isfinite(overall) else math.inf, placed.is_fitted)


def _places(placed: Geometry) -> tuple[tuple[str, float], ...]:
    carriers = (placed.carriers[index] for index in projected(placed))
    places = [(" ".join(c.quantities), round(float(outline(c).real.mean()), 1)) for c in carriers]
    return tuple(sorted(places, key=lambda place: place[1]))
