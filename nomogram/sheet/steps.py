"""The steps of a problem in words: for the sheet, for `read --steps` and for the page."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nomogram.geometry.model import Addition, Alignment, Coincidence, Grid, Level, Upright
from nomogram.geometry.sides import distance_across, side_of
from nomogram.lettering import numbers
from nomogram.lettering.language import Phrase, Symbol, plain
from nomogram.reading.method import Method, Move, Trial
from nomogram.sheet.captions import Naming


class Sentence(NamedTuple):
    phrase: Phrase
    is_result: bool = False  # it says what to read, and is set in bold


class Instruction(NamedTuple):
    """One numbered step, with the values that it first uses and those that it gives."""

    sentences: Sequence[Sentence]
    entered: Sequence[str] = ()
    found: Sequence[str] = ()

    @property
    def text(self) -> str:
        return " ".join(plain(sentence.phrase) for sentence in self.sentences)


def problem_title(naming: Naming, method: Method) -> Phrase:
    words = naming.style.language
    unknowns = [name for name in naming.geometry.variables if name not in method.givens]
    return words.say("problem", givens=words.names(method.givens), unknowns=words.names(unknowns))


def instructions_for(naming: Naming, method: Method, is_terse: bool = False) -> list[Instruction]:
    """The steps of a method. With `is_terse`, they do not say what to do at a turning line."""
    return list(_Teller(naming, method, is_terse).instructions())


class _Teller:
    """Puts the moves of one method into sentences."""

    def __init__(self, naming: Naming, method: Method, is_terse: bool) -> None:
        self.is_terse = is_terse
        self.method = method
        self.geometry, self.words = naming.geometry, naming.style.language
        self.carriers = self.geometry.carriers
        self.pivots = [n for n, q in self.geometry.quantities.items() if q.role == "pivot"]
        self.read_on: dict[str, int] = {}  # the carrier of each value found so far

    def instructions(self) -> Iterator[Instruction]:
        trial = self.method.trial
        unused = list(self.method.givens)
        if trial:
            guessed, kept = self.words.names(trial.guessed), self.words.names(trial.compared)
            guess = self.words.say("guess", names=guessed, givens=kept)
            yield Instruction([Sentence(guess)], trial.guessed)
            unused = [name for name in unused if name not in trial.compared]
        for move in self.moves():
            entered = [name for name in self.names_used(move) if name in unused]
            unused = [name for name in unused if name not in entered]
            sentences = [*self.carrying_over(move), *self.sentences(move)]
            found = [name for name in move.found if name not in self.pivots]
            if self.is_up_from_rows(move):  # their points are shown where they are added
                found = []
            elif self.geometry.is_points_chart and isinstance(move.relation, Addition):
                entered = [name for name, _ in move.relation.terms if name not in found]
            yield Instruction(sentences, entered, found)
            self.read_on |= {s.unknown: s.members[-1] for s in move.steps if s.members}
        if trial:
            yield Instruction([Sentence(self.comparison(trial))], trial.compared)

    def moves(self) -> list[Move]:
        """The moves to number. On a points chart, one takes all the rows, and one all results."""
        moves: list[Move] = []
        for move in sorted(self.method.moves, key=lambda move: not self.is_up_from_rows(move)):
            if moves and self.are_one_step(moves[-1], move):
                moves[-1] = Move(moves[-1].relation, (*moves[-1].steps, *move.steps))
            else:
                moves.append(move)
        return moves

    def are_one_step(self, last: Move, move: Move) -> bool:
        are_upright = isinstance(last.relation, Upright) and isinstance(move.relation, Upright)
        return are_upright and (self.is_up_from_rows(move) or last.starts == move.starts)

    def is_up_from_rows(self, move: Move) -> bool:
        role = self.geometry.quantities[move.found[0]].role
        return isinstance(move.relation, Upright) and role == "term"

    def upright(self, move: Move) -> list[Sentence]:
        say, names = self.words.say, self.words.names
        starts = [name for step in move.steps for name in self.carriers[step.members[0]].quantities]
        if self.is_up_from_rows(move):
            return [Sentence(say("rows_up", names=names(starts)))]
        role = self.geometry.quantities[starts[0]].role
        # Backward, the reader goes up from the result, and later down from the points to a row.
        key = {"variable": "result_up", "term": "points_down"}.get(role, "total_down")
        action = say(key, first=names(starts[:1]), second=names(move.found))
        return [Sentence(action), self.reading(names(move.found))]

    def names_used(self, move: Move) -> list[str]:
        members = dict.fromkeys(member for step in move.steps for member in step.members)
        on_carriers = [name for member in members for name in self.carriers[member].quantities]
        return list(dict.fromkeys(on_carriers)) or self.geometry.names_in(move.relation)

    def comparison(self, trial: Trial) -> Phrase:
        key = {1: "compare_rises", -1: "compare_falls", 0: "compare"}[trial.sign]
        names, guess = self.words.names(trial.compared), self.words.names(trial.guessed)
        return self.words.say(key, names=names, guess=guess)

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

    def carrying_over(self, move: Move) -> Iterator[Sentence]:
        """A sentence for each value that was read in one place, and is now wanted in another."""
        for carrier in move.starts:
            name, *others = self.carriers[carrier].quantities
            source = self.read_on.get(name, carrier)
            if source != carrier and not others and carrier not in self.geometry.traces:
                key = "carry_to_scale" if self.carriers[source].is_net else "carry"
                yield Sentence(self.words.say(key, name=[Symbol(name)]))

    def sentences(self, move: Move) -> list[Sentence]:
        match move.relation:
            case Alignment():
                return list(self.line(move))
            case Grid():
                return self.on_grid(move, move.relation)
            case Upright():
                return self.upright(move)
            case Level():
                return self.straight_to(move, "go_level")
            case Coincidence():
                return self.straight_to(move, "go_across")
            case Addition():
                return [self.addition(move, move.relation)]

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

    def addition(self, move: Move, addition: Addition) -> Sentence:
        (name,) = move.found
        if name == addition.total and self.geometry.is_points_chart:
            phrase = self.words.say("add_points", total=[Symbol(name)])
        else:
            key = "addition" if name == addition.total else "work_out"
            phrase = self.words.say(key, name=[Symbol(name)], sum=self.equation(addition))
        return Sentence(phrase, is_result=True)

    def reading(self, targets: Phrase) -> Sentence:
        return Sentence(self.words.say("read_scales", targets=targets), is_result=True)

    def arrival(self, carrier: int) -> list[Sentence]:
        """What to do where a move ends: read a scale, or mark a turning line."""
        if self.carriers[carrier].quantities[0] not in self.pivots:
            return [self.reading(self.target(carrier))]
        return [] if self.is_terse else [Sentence(self.words.say("mark_it"))]

    def from_left(self, carrier: int) -> float:
        return distance_across(self.geometry, carrier)

    def line(self, move: Move) -> Iterator[Sentence]:
        say = self.words.say
        first, second = sorted(move.starts, key=self.from_left)
        ends = sorted((step.members[-1] for step in move.steps), key=self.from_left)
        goes_left = self.from_left(ends[0]) < self.from_left(first)
        goes_right = self.from_left(ends[-1]) > self.from_left(second)
        if goes_left and not goes_right:
            first, second = second, first
            ends.reverse()
        points = {"first": self.point(first), "second": self.point(second)}
        is_beyond = goes_left != goes_right
        if is_beyond:
            yield Sentence(say("join_beyond", **points, last=self.target(ends[-1])))
        else:
            yield Sentence(say("join_both_ways" if goes_left else "join_between", **points))
        plain_ends = [end for end in ends if not self.carriers[end].is_net]
        marked = [end for end in plain_ends if self.carriers[end].quantities[0] in self.pivots]
        if is_beyond and marked == ends[-1:]:
            yield from self.arrival(ends[-1])
        elif marked:
            yield Sentence(say("mark_crossings", targets=self.targets(marked)))
        if scales := [end for end in plain_ends if end not in marked]:
            yield self.reading(self.targets(scales))
        for step in move.steps:  # one that ends on a net finds a curve of the other family
            if known := set(self.carriers[step.members[-1]].quantities) - {step.unknown}:
                names = {"known": [Symbol(known.pop())], "name": [Symbol(step.unknown)]}
                yield Sentence(say("read_net", **names), is_result=True)

    def on_grid(self, move: Move, grid: Grid) -> list[Sentence]:
        say = self.words.say
        (unknown,) = move.found
        (start,) = move.starts
        across = self.point(grid.across)
        curves = [Symbol(self.carriers[grid.family].quantities[-1])]
        kind = "trace" if grid.family in self.geometry.traces else "grid"
        below = self.reading(across)
        if start == grid.family:
            up = say(f"{kind}_up", across=across, curves=curves, upright=self.target(grid.upright))
            return [Sentence(up), *self.arrival(grid.upright)]
        if start != grid.upright:
            other = [Symbol(self.carriers[start].quantities[-1])]
            return [Sentence(say("curves_cross", curves=curves, other=other)), below]
        upright = self.point(grid.upright)
        if unknown == self.carriers[grid.across].quantities[0]:
            return [Sentence(say(f"{kind}_down", upright=upright, curves=curves)), below]
        level = say("grid_level", upright=upright, curves=curves, across=across)
        return [Sentence(level), Sentence(say("read_curves", name=curves), is_result=True)]

    def equation(self, addition: Addition) -> Phrase:
        parts: list[str | Symbol] = [Symbol(addition.total), "\u00a0=\u00a0"]
        for index, (name, sign) in enumerate(sorted(addition.terms, key=lambda term: -term[1])):
            if sign < 0 or index:
                parts.append(" − " if sign < 0 else " + ")
            parts.append(Symbol(name))
        if addition.constant:
            size = numbers.exact(float(f"{abs(addition.constant):.6g}"), self.words.decimal_mark)
            parts.append(f" {'−' if addition.constant < 0 else '+'} {size}")
        return parts
