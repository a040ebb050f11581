"""A level move between a rail and the scales beside it."""

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Level,
)
from nomogram.reading.method import Move
from nomogram.sheet.phrasing import Phrasing, Sentence
from nomogram.sheet.relations.base import Guide, Line, Places


class LevelGuide(Guide[Level]):
    kind = Level

    def sentences(self, relation: Level, move: Move, phrasing: Phrasing) -> list[Sentence]:
        return phrasing.straight_to(move, "go_level")

    def line(self, relation: Level, points: Places, geometry: Geometry) -> Line:
        """Its track is one side of its rail."""
        scale, rail = (points[member] for member in relation.members)
        return Line(np.array([scale, rail]), (relation.members[-1], scale.real > rail.real))
