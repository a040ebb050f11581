"""The steps of the search. Each knows more of a candidate than the last, and rates it anew."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from nomogram.errors import NomogramError, NoRoomError
from nomogram.geometry.model import Geometry
from nomogram.geometry.work import STRAY_CROSSING
from nomogram.layout.arrange import Layout, fixed_layout, layouts
from nomogram.layout.cost import Cost, least_cramping
from nomogram.layout.eye import Eye
from nomogram.layout.panels import stray_crossings
from nomogram.layout.wishes import Wishes
from nomogram.pipeline import forecast
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.liking import charts_like
from nomogram.pipeline.planning import Arrangement, arranged, has_map
from nomogram.pipeline.render import ProvedSheet, TooCoarseError, render, room_for
from nomogram.pipeline.rule import Rating, work_of
from nomogram.pipeline.ways import ANY, ASKED_FOR, LIKED, WAYS, Way
from nomogram.reading.accuracy import WRONG, Verification, error_on
from nomogram.sheet.style import Style

_HOPELESS_FIT = 1.3  # times the tolerance
_NEARLY = 0.8  # of the accuracy: from there on, the outer scales try standing at the margins
_OF_NO_USE = 0.25  # an eye error at which a spacing that was asked for loses its preference
# Factors on an error.
_FOR_A_FIT = 1.5  # an exact chart is worth more than a fit that reads a little better
_FOR_CROSSING = 1.6  # with the work of its stray crossings, it must about halve the error
_ESTIMATE_TOO_HIGH = 1.2  # at most
_LOST_BY_A_CHAIN = 1.3  # its lines share the paper, so a layout is usually so far off the ideal
_WITH_BARE_MARGINS = 0.85  # at best


class Progress(IntEnum):
    CONSTRUCTED = 0
    ESTIMATED = 1
    LAID_OUT = 2
    PROVED = 3


@dataclass(frozen=True, eq=False)
class Untried:
    """A construction whose charts have not been made yet."""

    way: Way
    rating: Rating
    order: tuple[int, ...]  # of near equals, the first in this order wins


@dataclass(frozen=True, eq=False)
class Candidate:
    way: Way
    rating: Rating
    order: tuple[int, ...]
    geometry: Geometry
    progress: Progress = Progress.CONSTRUCTED
    margins: str = "usual"
    in_panels: bool = True
    eye: Eye | None = None
    arrangement: Arrangement | None = None
    sheet: ProvedSheet | None = None
    refusal: NomogramError | None = None


def untried(brief: Brief, style: Style) -> Iterator[Untried]:
    """Each construction that the spec admits, with the best that its charts could do."""
    ways = [way for way in WAYS[brief.spec.construction] if brief.freedom in way.freedoms]
    if brief.like.construction or brief.like.outline:
        ways.insert(0, Way(brief.like.construction, preference=LIKED))
    best, accuracy = forecast.best_case(brief, style), style.accuracy_for(brief.spec)
    for place, way in enumerate(ways):
        rating = best._replace(
            work=best.work + way.further_work,
            handicap=_FOR_A_FIT if way.is_fitted else 1,
            preference=way.preference,
        )
        if way.is_last_resort:
            rating = rating._replace(overall=max(rating.overall, accuracy))
        yield Untried(way, rating, (place,))


def constructed(brief: Brief, style: Style, source: Untried) -> Iterator[Candidate]:
    """The construction's charts, rated as if each read as well as the formula allows."""
    if source.way.preference == LIKED:
        found = charts_like(brief, style)
    else:
        name = source.way.construction
        found = [(name, geometry, None) for geometry in brief.charts(name)]
    for number, (name, geometry, arrangement) in enumerate(found):
        rating = source.rating._replace(
            work=work_of(geometry, brief.problems), handicap=_handicap(geometry)
        )
        way = source.way._replace(construction=name)
        candidate = Candidate(way, rating, (*source.order, number), geometry)
        if arrangement:
            candidate = replace(candidate, arrangement=arrangement, progress=Progress.LAID_OUT)
        yield candidate


def estimated(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """Rate a candidate by its least possible errors. With no map to choose, lay it out at once."""
    geometry = candidate.geometry
    if geometry.misfit > _HOPELESS_FIT * brief.spec.tolerance:
        raise forecast.LooseFitError(geometry.misfit, brief.spec.tolerance)
    if not has_map(geometry):
        return laid_out(brief, style, candidate)
    cramping = least_cramping(geometry, forecast.usual_box(style))
    if cramping > forecast.HOPELESS_PENALTY and not style.is_card:  # which gives up its margins
        raise NoRoomError("there is no room for its scales side by side")
    eye = eye_for(brief, style, geometry)
    error, overall = (forecast.at_best(geometry, figure) for figure in eye.at_best())
    handicap = _handicap(geometry) * forecast.hindrance(geometry, brief.domain, cramping)
    if geometry.has_several_moves:
        handicap *= _LOST_BY_A_CHAIN
    rating = candidate.rating._replace(
        error=error / _ESTIMATE_TOO_HIGH, overall=overall, handicap=handicap
    )
    margins = "bare" if style.is_card and not geometry.beside else "usual"
    return [
        replace(candidate, rating=rating, progress=Progress.ESTIMATED, eye=eye, margins=margins)
    ]


def eye_for(brief: Brief, style: Style, geometry: Geometry) -> Eye:
    aim = forecast.aim_of(brief)
    return Eye(geometry, brief.domain, forecast.usual_box(style), brief.problems, aim)


def laid_out(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """The layouts, each rated by its curves; and the other ways to lay it out that could pay."""
    geometry, wishes = candidate.geometry, Wishes.of(brief.spec)
    room, box = room_for(brief, geometry, style, candidate.margins)
    if candidate.eye:
        accuracy, is_wide = style.accuracy_for(brief.spec), candidate.margins == "bare"
        cost = Cost(candidate.eye, box, room.bands, wishes, accuracy, is_wide, candidate.in_panels)
        found = layouts(cost)
    else:
        found = [fixed_layout(geometry, box, wishes)]
    rated = [_with_layout(brief, style, candidate, *each) for each in enumerate(found)]
    return [*rated, *_other_ways(brief, style, candidate, rated[0].rating)]


def _with_layout(
    brief: Brief, style: Style, candidate: Candidate, number: int, layout: Layout
) -> Candidate:
    geometry = candidate.geometry
    _, box = room_for(brief, geometry, style, candidate.margins)
    plan = replace(brief.like, construction=candidate.way.construction, margins=candidate.margins)
    arrangement = arranged(geometry, layout.matrix, plan, style, box)
    foreseen = forecast.foreseen(brief, arrangement, box)
    rating = _rating(brief, candidate, arrangement.placed(box), foreseen)
    hindrance = forecast.hindrance(geometry, brief.domain, layout.penalty)
    return replace(
        candidate,
        rating=rating._replace(handicap=rating.handicap * hindrance),
        # Bare margins were tried for their small gain, which a near tie would throw away.
        order=(*candidate.order, not candidate.in_panels, candidate.margins == "usual", number),
        progress=Progress.LAID_OUT,
        arrangement=arrangement,
    )


def _other_ways(
    brief: Brief, style: Style, candidate: Candidate, reached: Rating
) -> Iterator[Candidate]:
    """With the other kind of margins, and with lines that cross other scales."""
    geometry, accuracy = candidate.geometry, style.accuracy_for(brief.spec)
    has_outer_scales = candidate.eye and not geometry.beside
    starts_bare = bool(has_outer_scales) and style.is_card
    if (candidate.margins == "bare") != starts_bare:
        return
    is_lone_grid = len({grid.across for grid in geometry.grids}) == 1 and not geometry.alignments
    is_coarse = reached.overall * reached.handicap > _NEARLY * accuracy * _handicap(geometry)
    if starts_bare or (is_lone_grid and style.is_card) or (has_outer_scales and is_coarse):
        gain = 1 / _WITH_BARE_MARGINS if starts_bare else _WITH_BARE_MARGINS
        hoped = reached._replace(error=reached.error * gain, overall=reached.overall * gain)
        margins = "usual" if starts_bare else "bare"
        yield replace(candidate, rating=hoped, progress=Progress.ESTIMATED, margins=margins)
    has_panels = candidate.eye and len(geometry.alignments) > 1 and candidate.in_panels
    if has_panels and reached.error > accuracy:
        ideal = candidate.rating
        hoped = ideal._replace(
            work=ideal.work + STRAY_CROSSING, handicap=ideal.handicap * _FOR_CROSSING
        )
        yield replace(candidate, rating=hoped, in_panels=False)


def proved(brief: Brief, style: Style, candidate: Candidate) -> list[Candidate]:
    """Draw the sheet, and rate it by what is read off its ink."""
    assert candidate.arrangement
    if candidate.rating.error > 2 * WRONG:
        raise TooCoarseError("it", candidate.rating.error)
    sheet = render(brief, candidate.arrangement, style)
    rating = _rating(brief, candidate, sheet.naming.geometry, sheet.verification)
    rating = rating.after(sheet.concessions)
    return [replace(candidate, rating=rating, progress=Progress.PROVED, sheet=sheet)]


NEXT_STEP = {
    Progress.CONSTRUCTED: estimated,
    Progress.ESTIMATED: laid_out,
    Progress.LAID_OUT: proved,
}


def _handicap(geometry: Geometry) -> float:
    return _FOR_A_FIT if geometry.is_fitted else 1


def _rating(brief: Brief, candidate: Candidate, placed: Geometry, proof: Verification) -> Rating:
    work = work_of(placed, brief.problems, stray_crossings(placed))
    error = error_on(proof, brief.problems)
    overall = error if placed.has_several_moves else forecast.overall_error(brief, proof)
    error, overall = (figure if math.isfinite(figure) else math.inf for figure in (error, overall))
    handicap = _handicap(placed) * (1 if candidate.in_panels else _FOR_CROSSING)
    preference = candidate.way.preference
    if preference == ASKED_FOR and error > _OF_NO_USE:
        preference = ANY
    return Rating(work, error, overall, handicap, preference)
