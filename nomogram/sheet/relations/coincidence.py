"""From one side of a spine to the other."""

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Coincidence,
)
from nomogram.reading.method import Move
from nomogram.sheet.phrasing import Phrasing, Sentence
from nomogram.sheet.relations.base import Guide, Line, Places

_REACH_MM = 18  # of the line across the spine, each way


class CoincidenceGuide(Guide[Coincidence]):
    kind = Coincidence
    is_numbered_on_chart = False

    def sentences(self, relation: Coincidence, move: Move, phrasing: Phrasing) -> list[Sentence]:
        return phrasing.straight_to(move, "go_across")

    def line(self, relation: Coincidence, points: Places, geometry: Geometry) -> Line | None:
        if geometry.alignments:  # a line already shows the point
            return None
        return Line(points[relation.members[0]] + np.array([-_REACH_MM, _REACH_MM]), relation)
