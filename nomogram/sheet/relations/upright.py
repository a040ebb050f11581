"""Straight up or down on a points chart. One step takes all the rows, and one all the results."""

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Upright,
)
from nomogram.reading.method import Move
from nomogram.sheet.phrasing import Phrasing, Sentence
from nomogram.sheet.relations.base import Guide, Line, Places


class UprightGuide(Guide[Upright]):
    kind = Upright

    def sentences(self, relation: Upright, move: Move, phrasing: Phrasing) -> list[Sentence]:
        say, names, geometry = phrasing.words.say, phrasing.words.names, phrasing.geometry
        carriers = (geometry.carriers[step.members[0]] for step in move.steps)
        starts = list(dict.fromkeys(name for carrier in carriers for name in carrier.quantities))
        if _is_up_from_rows(move, geometry):
            return [Sentence(say("rows_up", names=names(starts)))]
        role = geometry.quantities[starts[0]].role
        # Backward, the reader goes up from the result, and later down from the points to a row.
        key = {"variable": "result_up", "term": "points_down"}.get(role, "total_down")
        action = say(key, first=names(starts[:1]), second=names(move.found))
        return [Sentence(action), phrasing.reading(names(move.found))]

    def values_shown(
        self, relation: Upright, move: Move, phrasing: Phrasing, entered: list[str]
    ) -> tuple[list[str], list[str]]:
        """The points of the rows are shown where they are added."""
        return entered, [] if _is_up_from_rows(move, phrasing.geometry) else move.found

    def goes_first(self, move: Move, geometry: Geometry) -> bool:
        return _is_up_from_rows(move, geometry)

    def is_one_step(self, last: Move, move: Move, geometry: Geometry) -> bool:
        is_alike = _is_up_from_rows(move, geometry) or last.starts == move.starts
        return isinstance(last.relation, Upright) and is_alike

    def line(self, relation: Upright, points: Places, geometry: Geometry) -> Line:
        """Its track is the point at which it meets the ruler."""
        row, ruler = (points[member] for member in relation.members)
        return Line(np.array([row, ruler]), (round(ruler.real, 2), ruler.imag))


def _is_up_from_rows(move: Move, geometry: Geometry) -> bool:
    return geometry.quantities[move.found[0]].role == "term"
