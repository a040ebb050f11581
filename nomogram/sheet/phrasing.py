"""The words by which the steps name a chart's scales, marks and turning lines."""

from collections.abc import Sequence
from typing import NamedTuple

from nomogram.geometry.model import Geometry
from nomogram.geometry.sides import distance_across, side_of
from nomogram.lettering.language import Language, Phrase, Symbol
from nomogram.reading.method import Move


class Sentence(NamedTuple):
    phrase: Phrase
    is_result: bool = False  # it says what to read, and is set in bold


class Phrasing:
    def __init__(self, geometry: Geometry, words: Language, is_terse: bool) -> None:
        """With `is_terse`, they do not say what to do at a turning line."""
        self.geometry, self.words, self.is_terse = geometry, words, is_terse
        self.carriers = geometry.carriers
        self.pivots = [n for n, q in geometry.quantities.items() if q.role == "pivot"]

    def point(self, carrier: int) -> Phrase:
        """The place that stands for a known value."""
        names, say = self.carriers[carrier].quantities, self.words.say
        if len(names) == 2:
            return say("net_point", name=[Symbol(names[0])], other=[Symbol(names[1])])
        if names[0] in self.pivots and not self.is_terse:
            return say("a_mark" if len(self.pivots) > 1 else "the_mark", name=[Symbol(names[0])])
        side = side_of(self.geometry, carrier)
        return say(f"on_the_{side}", name=[Symbol(names[0])]) if side else [Symbol(names[0])]

    def target(self, carrier: int) -> Phrase:
        """The scale, net or turning line that a move goes to."""
        names, say = self.carriers[carrier].quantities, self.words.say
        if len(names) == 2:
            return say("the_net", name=[Symbol(names[0])], other=[Symbol(names[1])])
        if names[0] in self.pivots and carrier in self.geometry.bank:
            return [Symbol(names[0])]
        if names[0] in self.pivots and not self.is_terse:
            key = "a_turning_line" if len(self.pivots) > 1 else "the_turning_line"
            return say(key, name=[Symbol(names[0])])
        return self.point(carrier)

    def targets(self, carriers: Sequence[int]) -> Phrase:
        return self.words.joined([self.target(carrier) for carrier in carriers])

    def straight_to(self, move: Move, key: str) -> list[Sentence]:
        """From one point to a scale beside it; or, on one level, to several."""
        ends = [step.members[-1] for step in move.steps]
        start = self.point(move.starts[0])
        if len(ends) == 1:
            action = self.words.say(key, first=start, second=self.target(ends[0]))
            return [Sentence(action), *self.arrival(ends[0])]
        targets = self.targets(sorted(ends, key=self.from_left))
        action = self.words.say(key, first=start, second=targets)
        return [Sentence(action), self.reading(targets)]

    def reading(self, targets: Phrase) -> Sentence:
        return Sentence(self.words.say("read_scales", targets=targets), is_result=True)

    def arrival(self, carrier: int) -> list[Sentence]:
        """What to do where a move ends: read a scale, or mark a turning line."""
        if self.carriers[carrier].quantities[0] not in self.pivots:
            return [self.reading(self.target(carrier))]
        return [] if self.is_terse else [Sentence(self.words.say("mark_it"))]

    def from_left(self, carrier: int) -> float:
        return distance_across(self.geometry, carrier)
