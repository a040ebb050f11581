"""The steps of a problem in words: for the sheet, for `read --steps` and for the page."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nomogram.lettering.language import Phrase, Symbol, plain
from nomogram.reading.method import Method, Move, Trial
from nomogram.sheet.captions import Naming
from nomogram.sheet.phrasing import Phrasing, Sentence
from nomogram.sheet.relations import guide_of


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
        self.method = method
        self.geometry, self.words = naming.geometry, naming.style.language
        self.carriers = self.geometry.carriers
        self.phrasing = Phrasing(self.geometry, self.words, is_terse)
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
            guide, relation = guide_of(move.relation), move.relation
            sentences = [*self.carrying_over(move), *guide.sentences(relation, move, self.phrasing)]
            yield Instruction(
                sentences, *guide.values_shown(relation, move, self.phrasing, entered)
            )
            self.read_on |= {s.unknown: s.members[-1] for s in move.steps if s.members}
        if trial:
            yield Instruction([Sentence(self.comparison(trial))], trial.compared)

    def moves(self) -> list[Move]:
        """The moves to number. Some kinds tell several as one."""

        def goes_later(move: Move) -> bool:
            return not guide_of(move.relation).goes_first(move, self.geometry)

        moves: list[Move] = []
        for move in sorted(self.method.moves, key=goes_later):
            if moves and guide_of(move.relation).is_one_step(moves[-1], move, self.geometry):
                moves[-1] = Move(moves[-1].relation, (*moves[-1].steps, *move.steps))
            else:
                moves.append(move)
        return moves

    def names_used(self, move: Move) -> list[str]:
        members = dict.fromkeys(member for step in move.steps for member in step.members)
        on_carriers = [name for member in members for name in self.carriers[member].quantities]
        return list(dict.fromkeys(on_carriers)) or self.geometry.names_in(move.relation)

    def comparison(self, trial: Trial) -> Phrase:
        key = {1: "compare_rises", -1: "compare_falls", 0: "compare"}[trial.sign]
        names, guess = self.words.names(trial.compared), self.words.names(trial.guessed)
        return self.words.say(key, names=names, guess=guess)

    def carrying_over(self, move: Move) -> Iterator[Sentence]:
        """A sentence for each value that was read in one place, and is now wanted in another."""
        for carrier in move.starts:
            name, *others = self.carriers[carrier].quantities
            source = self.read_on.get(name, carrier)
            if source != carrier and not others and carrier not in self.geometry.traces:
                key = "carry_to_scale" if self.carriers[source].is_net else "carry"
                yield Sentence(self.words.say(key, name=[Symbol(name)]))
