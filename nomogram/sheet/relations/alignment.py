"""A line with the straight edge."""

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import (
    Alignment,
)
from nomogram.lettering.language import Symbol
from nomogram.reading.method import Move
from nomogram.sheet.phrasing import Phrasing, Sentence
from nomogram.sheet.relations.base import Guide, Line, Places


class AlignmentGuide(Guide[Alignment]):
    kind = Alignment

    def sentences(self, relation: Alignment, move: Move, phrasing: Phrasing) -> list[Sentence]:
        say, from_left, carriers = (
            phrasing.words.say,
            phrasing.from_left,
            phrasing.geometry.carriers,
        )
        first, second = sorted(move.starts, key=from_left)
        ends = sorted((step.members[-1] for step in move.steps), key=from_left)
        # A scale that shares its spine with a given is met there, and not beyond it.
        spines = {carriers[start].spine for start in move.starts}
        apart = [end for end in ends if carriers[end].spine not in spines]
        goes_left = any(from_left(end) < from_left(first) for end in apart)
        goes_right = any(from_left(end) > from_left(second) for end in apart)
        if goes_left and not goes_right:
            first, second = second, first
            ends.reverse()
        points = {"first": phrasing.point(first), "second": phrasing.point(second)}
        is_beyond = goes_left != goes_right
        if is_beyond:
            action = say("join_beyond", **points, last=phrasing.target(ends[-1]))
        else:
            action = say("join_both_ways" if goes_left else "join_between", **points)
        sentences = [Sentence(action)]
        plain_ends = [end for end in ends if not carriers[end].is_net]
        marked = [end for end in plain_ends if carriers[end].quantities[0] in phrasing.pivots]
        if is_beyond and marked == ends[-1:]:
            sentences += phrasing.arrival(ends[-1])
        elif marked:
            sentences.append(Sentence(say("mark_crossings", targets=phrasing.targets(marked))))
        if scales := [end for end in plain_ends if end not in marked]:
            sentences.append(phrasing.reading(phrasing.targets(scales)))
        for step in move.steps:  # one that ends on a net finds a curve of the other family
            if known := set(carriers[step.members[-1]].quantities) - {step.unknown}:
                names = {"known": [Symbol(known.pop())], "name": [Symbol(step.unknown)]}
                sentences.append(Sentence(say("read_net", **names), is_result=True))
        return sentences

    def line(self, relation: Alignment, points: Places, geometry: Geometry) -> Line:
        on_line = np.array([points[member] for member in relation.members])
        along = on_line.imag if np.ptp(on_line.real) <= 1 else on_line.real
        return Line(on_line[[np.argmin(along), np.argmax(along)]], relation)
