"""What a wheel or a slide says of itself: its steps, an example, its equations and its limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from nomogram.geometry.sliding import Move, Pair, moves_from
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, Parts, stack
from nomogram.lettering.language import Phrase, Symbol, fill
from nomogram.reading.examples import Worked
from nomogram.sheet.captions import Naming
from nomogram.sheet.header import header
from nomogram.sheet.instructions import Findings
from nomogram.sheet.paragraphs import Writer
from nomogram.sheet.worked_steps import equalities
from nomogram.spec.series import told_apart

_TITLE_PT = 9.0


def steps_for(naming: Naming, pairs: Sequence[Pair], givens: Sequence[str]) -> list[Phrase]:
    """One step for each setting: what to set, and then what to read."""
    words, has_two = naming.style.language, any(pair.setting for pair in pairs)
    steps: list[list[str | Symbol]] = []
    for move in moves_from(pairs, givens):
        if not move.unknown:
            number = [numbers.circled(move.pair.setting + 1)]
            steps.append(
                [*words.say("then_on" if steps else "on_scales", number=number)] if has_two else []
            )
        steps[-1] += [" "] * bool(steps[-1]) + [*words.say(**_sentence(move))]
    return list(steps)


def _sentence(move: Move) -> Mapping:
    name = move.unknown or move.pair.names[-1]
    others = [Symbol(other) for other in move.pair.names if other != name]
    key = f"{'read' if move.unknown else 'set'}_{'opposite' if others else 'arrow'}"
    return {"key": key, "name": [Symbol(name)], "other": others}


class Words(Writer):
    """Each part of a device's words, set to one width."""

    def __init__(
        self, naming: Naming, findings: Findings, pairs: Sequence[Pair], width_mm: float
    ) -> None:
        super().__init__(naming, findings, width_mm)
        self.pairs = pairs

    def phrase(self, phrase: Phrase) -> Parts:
        return [self.naming.symbol(p.name) if isinstance(p, Symbol) else p for p in phrase]

    def title(self) -> Block:
        return self.text([self.naming.title], fonts.BOLD) if self.style.shows("title") else Block()

    def steps(self, givens: Sequence[str]) -> Block:
        steps = steps_for(self.naming, self.pairs, givens)
        if not steps or not self.style.shows("steps"):
            return Block()
        unknowns = [name for name in self.naming.domain.spans if name not in givens]
        problem = self.words.say(
            "problem", givens=self.words.names(givens), unknowns=self.words.names(unknowns)
        )
        return self.titled(self.phrase(problem), *(self.text(self.phrase(s)) for s in steps))

    def worked(self) -> Block:
        examples = self.findings.examples_shown(self.style)
        return stack(self.one_example(example) for example in examples[:1])

    def one_example(self, example: Worked) -> Block:
        found = [name for name in example.read if name not in example.givens]
        lines = [equalities(self.naming, example, list(example.givens))]
        lines.append(["→\u00a0", *equalities(self.naming, example, found)])
        return self.titled([self.words["example"]], *map(self.text, lines))

    def other_starts(self) -> Iterator[Parts]:
        if self.style.shows("steps"):
            has_two = any(pair.setting for pair in self.pairs)
            yield [self.words["any_pair_of_two" if has_two else "any_pair"]]
        checks = self.findings.proof.checks
        by_trial = {check.givens for check in checks if check.by_trial}
        for givens in dict.fromkeys(c.givens for c in checks if not c.offered):
            if givens not in by_trial:
                yield fill(self.words["but_not"], pairs=self.naming.symbols(list(givens)))

    def names(self) -> Iterator[Parts]:
        for name in self.naming.domain.spans:
            variable = self.spec.variables[name]
            if label := self.words.pick(variable.heading or variable.label):
                yield [self.naming.symbol(name), f":\u00a0{label}."]

    def series(self) -> Iterator[Parts]:
        for variable in self.spec.variables.values():
            every = filter(None, (variable.series, *variable.more_series))
            series = [told_apart(self.words.pick({"en": s}), i) for i, s in enumerate(every)]
            if series:
                yield [*fill(self.words["sizes"], series=[", ".join(series)]), "."]

    def run_on(self, *sentences: Parts) -> Block:
        return self.text([part for each in sentences if each for part in (*each, " ")])

    def everything(self, is_short: bool) -> list[Block]:
        """If it `is_short`, it has no further problems, notes or meanings."""
        style = replace(self.style, title_pt=max(_TITLE_PT, self.style.least_pt))
        holds, source = self.credits()
        meanings = [] if is_short else [*self.names(), *self.meanings()]
        has_notes = self.style.shows("notes") and not is_short
        return [
            header(self.naming.title, self.spec, style, self.width_mm),
            *map(self.steps, self.naming.problems[: 1 if is_short else None]),
            self.run_on(*self.other_starts()),
            self.worked(),
            self.run_on(*self.series(), *meanings, self.equation_units(), *self.limits()),
            Block() if is_short else self.restated(),
            self.run_on(*self.origin()),
            self.text(holds),
            self.text([self.words.pick(self.spec.notes)] if has_notes else []),
            self.text(self.accuracy()),
            self.text(self.caution(), fonts.BOLD),
            self.text(source),
        ]
