"""Write a layout down as a plan, and take it up again from that.

Every sheet is drawn from its plan, so a plan that is given back draws the very same sheet.
"""

from dataclasses import dataclass, replace

from nomogram.drawing import Box
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.graduation.model import Graduated
from nomogram.layout.place import place
from nomogram.layout.planned import Points, carrier_names, map_for, moved, points_of
from nomogram.plan import Plan, ScalePlan
from nomogram.sheet.style import Style

_UNMOVED = 1e-4  # of the box: what rounding the points of a plan can do


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A plan, with the chart that it names and the map that its points stand for."""

    plan: Plan
    geometry: Geometry
    matrix: Array | None  # none where spines merely stand side by side

    def placed(self, box: Box) -> Geometry:
        return place(self.geometry, self.matrix, box)


def has_map(geometry: Geometry) -> bool:
    """Whether there is a projective map to choose."""
    return bool(geometry.alignments) and geometry.fixed_map is None


def planned_points(plan: Plan) -> Points:
    return {name: scale.points for name, scale in plan.scales.items() if scale.points}


def with_graduations(plan: Plan, graduated: Graduated) -> Plan:
    """The plan, filled in with the side and the numbers of each scale."""
    scales = dict(plan.scales)
    for index, name in enumerate(carrier_names(graduated.placed)):
        if faces := [face for face in graduated.graduations if face.carrier == index]:
            numbers = tuple(sorted({number for face in faces for number in face.numbers}))
            scale = scales.get(name, ScalePlan())
            scales[name] = replace(scale, side=faces[0].side, numbers=numbers)
    return replace(plan, scales=scales)


def arranged(
    geometry: Geometry, matrix: Array | None, plan: Plan, style: Style, box: Box
) -> Arrangement:
    """The plan, filled in with where this map puts the chart."""
    points, earlier = points_of(place(geometry, matrix, box)), planned_points(plan)
    if points.keys() == earlier.keys() and max(moved(points, earlier)) < _UNMOVED:
        points = earlier
    scales = {
        name: replace(plan.scales.get(name, ScalePlan()), points=own)
        for name, own in points.items()
    }
    plan = replace(plan, outline=geometry.outline, paper=style.paper.name, scales=scales)
    return Arrangement(plan, geometry, map_for(geometry, points) if has_map(geometry) else matrix)
