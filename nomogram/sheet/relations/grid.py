"""Up to a curve and level to the rail, or back."""

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Grid,
)
from nomogram.lettering.language import Symbol
from nomogram.reading.method import Move
from nomogram.sheet.phrasing import Phrasing, Sentence
from nomogram.sheet.relations.base import Guide, Leg, Line, Places

_AMONG_CURVES_MM = 0.35  # the width of a move on a grid


class GridGuide(Guide[Grid]):
    kind = Grid

    def sentences(self, relation: Grid, move: Move, phrasing: Phrasing) -> list[Sentence]:
        say, carriers = phrasing.words.say, phrasing.geometry.carriers
        (unknown,) = move.found
        (start,) = move.starts
        across = phrasing.point(relation.across)
        curves = [Symbol(carriers[relation.family].quantities[-1])]
        kind = "trace" if relation.family in phrasing.geometry.traces else "grid"
        below = phrasing.reading(across)
        if start == relation.family:
            rail = phrasing.target(relation.upright)
            up = say(f"{kind}_up", across=across, curves=curves, upright=rail)
            return [Sentence(up), *phrasing.arrival(relation.upright)]
        if start != relation.upright:
            other = [Symbol(carriers[start].quantities[-1])]
            return [Sentence(say("curves_cross", curves=curves, other=other)), below]
        upright = phrasing.point(relation.upright)
        if unknown == carriers[relation.across].quantities[0]:
            return [Sentence(say(f"{kind}_down", upright=upright, curves=curves)), below]
        level = say("grid_level", upright=upright, curves=curves, across=across)
        return [Sentence(level), Sentence(say("read_curves", name=curves), is_result=True)]

    def line(self, relation: Grid, points: Places, geometry: Geometry) -> Line:
        corners = np.array([points[member] for member in relation.members])
        return Line(corners, relation, _AMONG_CURVES_MM)

    def legs(self, relation: Grid, move: Move, points: Places, geometry: Geometry) -> list[Leg]:
        foot, corner, rail = (points[member] for member in relation.members)
        if move.found[0] in geometry.carriers[relation.across].quantities:
            return [(corner, foot)]
        if move.found[0] in geometry.carriers[relation.upright].quantities:
            return [(foot, corner), (corner, rail)]
        return [(rail, corner), (foot, corner)]
