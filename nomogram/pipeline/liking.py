"""Find the chart that an earlier plan names, and stand it where that plan had it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from numpy.linalg import LinAlgError

from nomogram.errors import NomogramError
from nomogram.geometry.model import Geometry
from nomogram.layout.arrange import fixed_layout
from nomogram.layout.planned import map_for, moved
from nomogram.layout.wishes import Wishes, are_met
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.planning import Arrangement, arranged, has_map, planned_points
from nomogram.pipeline.render import ProvedSheet, room_for
from nomogram.pipeline.ways import WAYS
from nomogram.plan import Plan
from nomogram.sheet.style import Style

_ALIKE = 0.1  # of the box: a chart that stands so near the plan is the one that it was made for
_NOTICED_MM = 5.0  # a scale that moves further sideways


def charts_like(brief: Brief, style: Style) -> list[tuple[str, Geometry, Arrangement | None]]:
    """The nearest chart with its construction and arrangement; or, if the plan leaves it open
    where the scales stand, every chart that it could mean."""
    named: list[tuple[str, Geometry, Arrangement | None]] = []
    replays: list[Arrangement] = []
    for construction in _constructions(brief):
        for geometry in brief.charts(construction):
            if brief.like.outline in ("", geometry.outline):
                named.append((construction, geometry, None))
                with suppress(NomogramError, LinAlgError):  # it can still be laid out anew
                    replays += _replayed(brief, style, construction, geometry)
        if any(_distance(brief.like, each.plan) < _ALIKE for each in replays):
            break
    if not replays:
        return named
    nearest = min(replays, key=lambda each: round(_distance(brief.like, each.plan), 4))
    return [(nearest.plan.construction, nearest.geometry, nearest)]


def _constructions(brief: Brief) -> list[str]:
    """A plan that was read off an older sheet's ink names none, and then any could be meant."""
    admitted = dict.fromkeys(way.construction for way in WAYS[brief.spec.construction])
    return [name for name in admitted if brief.like.construction in ("", name)]


def _replayed(
    brief: Brief, style: Style, construction: str, geometry: Geometry
) -> list[Arrangement]:
    """The chart where the plan had it; or nothing, if the spec now asks for another order."""
    if not brief.like.has_points:
        return []
    plan = replace(brief.like, construction=construction, margins=brief.like.margins or "usual")
    _, box = room_for(brief, geometry, style, plan.margins)
    wishes = Wishes.of(brief.spec)
    if not has_map(geometry):
        return [arranged(geometry, fixed_layout(geometry, box, wishes).matrix, plan, style, box)]
    arrangement = arranged(geometry, map_for(geometry, planned_points(plan)), plan, style, box)
    return [arrangement] if are_met(wishes, arrangement.placed(box)) else []


def _distance(plan: Plan, other: Plan) -> float:
    return sum(moved(planned_points(plan), planned_points(other)))


def departures_from(like: Plan, proved: ProvedSheet, refusal: str) -> Iterator[str]:
    """Notices of what could not be kept of the look that was asked for."""
    plan, paper = proved.plan, proved.naming.style.paper
    is_same_chart = like.outline in ("", plan.outline) and like.construction in (
        "",
        plan.construction,
    )
    if refusal or not is_same_chart:
        reason = refusal or f"this formula has no chart of {like.outline or like.construction}"
        yield f"like: the earlier look cannot be kept, so the sheet is laid out anew: {reason}"
    elif like.paper not in ("", paper.name):
        yield f"like: the earlier sheet is on {like.paper}, and this one on {paper.name}"
    elif like.has_points:
        sideways, _ = moved(planned_points(like), planned_points(plan))
        if (shift_mm := sideways * proved.naming.style.printed_area.width) > _NOTICED_MM:
            yield f"like: to suit this spec, a scale has moved {shift_mm:.0f} mm sideways"
