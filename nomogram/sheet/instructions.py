"""How to read a sheet, in words. They name only the readings that are offered."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from nomogram.geometry.model import Addition, Alignment, Coincidence, Grid, Level, Relation
from nomogram.geometry.steps import direct_steps
from nomogram.lettering import numbers
from nomogram.lettering.blocks import Block, Parts, fill
from nomogram.reading.accuracy import Verification
from nomogram.reading.examples import Worked
from nomogram.sheet.captions import Naming

_MOST_PROBLEMS = 16  # with more, a rule serves better than a list
Names = tuple[str, ...]


@dataclass(frozen=True)
class Findings:
    """What was learnt by reading the chart, or is expected before there is one to read."""

    examples: Sequence[Worked]
    proof: Verification
    is_clipped: bool
    takes: Mapping[str, str] = field(default_factory=dict)


def instructions(naming: Naming, findings: Findings) -> Iterator[Parts]:
    return _Instructor(naming, findings).sentences()


class _Instructor:
    def __init__(self, naming: Naming, findings: Findings) -> None:
        self.naming, self.geometry, self.takes = naming, naming.geometry, findings.takes
        self.words, checks = naming.style.language, findings.proof.checks
        self.offered = list(dict.fromkeys(check.givens for check in checks if check.offered))
        self.withheld = list(dict.fromkeys(check.givens for check in checks if not check.offered))
        trials = {check.givens for check in checks if check.by_trial}
        self.by_trial = [givens for givens in self.offered if givens in trials]
        self.direct = [givens for givens in self.offered if givens not in trials]

    def sentences(self) -> Iterator[Parts]:
        geometry, words = self.geometry, self.words
        moves, branch = geometry.moves, geometry.branches[0]
        is_plain = len(moves) == 1 and not any(carrier.is_net for carrier in geometry.carriers)
        if is_plain:
            yield from self.one_line(moves[0])
        for number, move in enumerate(moves if not is_plain else (), 1):
            yield self.move(move, number * (len(moves) > 1))
        in_grids = {grid.family for grid in geometry.grids}
        for index, carrier in enumerate(geometry.carriers):
            if carrier.is_net and index not in in_grids:
                yield fill(words["net"], names=self.on([index]))
        yield from (self.move(relation) for relation in branch if relation not in moves)
        if not moves and any(geometry.carriers[family].is_net for family in in_grids):
            yield [words["between_curves"]]
        if len(geometry.branches) > 1:
            overlaps = (
                a.quantities == b.quantities and a.spans[0].holds(b.spans[0].at(0.5))
                for a, b in itertools.permutations(geometry.carriers, 2)
            )
            yield [words["folded" if any(overlaps) else "lengths"]]
        elif twice := [name for name in geometry.quantities if geometry.homes.count(name) > 1]:
            yield fill(words["carried"], names=self.naming.symbols(twice))
        for name, take in self.takes.items():
            yield fill(words[f"take_{take}"], name=[self.naming.symbol(name)])
        if len(moves) > 1:
            yield from self.orders()
        elif not is_plain and (self.withheld or self.by_trial):
            yield fill(words["finds"], names=self.either(list(map(self.sought, self.direct))))
        totals = [relation.total for relation in branch if isinstance(relation, Addition)]
        if self.by_trial and is_plain and totals:
            yield from (fill(words["addition_given"], name=[self.naming.symbol(t)]) for t in totals)
        elif self.by_trial:
            sought = list(map(self.sought, self.by_trial[:_MOST_PROBLEMS]))
            yield fill(words["by_trial"], names=self.either(sought))

    def on(self, members: Sequence[int]) -> Parts:
        return self.naming.symbols(
            [n for m in members for n in self.geometry.carriers[m].quantities]
        )

    def sought(self, givens: Names) -> Names:
        return tuple(name for name in self.geometry.variables if name not in givens)

    def either(self, choices: Sequence[Names]) -> Parts:
        """x, y or z; x and y, or x and z."""
        parts: list[str | Block] = []
        for index, names in enumerate(choices):
            last = f"{',' * (len(names) > 1)} {self.words['or']} "
            parts += [
                last if index == len(choices) - 1 else ", " if len(names) < 2 else "; "
            ] * bool(index)
            parts += self.naming.symbols(list(names))
        return parts

    def one_line(self, line: Relation) -> Iterator[Parts]:
        words, names = self.words, self.on(line.members)
        is_short = self.naming.style.is_card or len(self.geometry.relations) > 1
        if self.withheld and len(self.direct) <= 3 + len(self.withheld):
            yield fill(words["one_line_short"], names=names)
            yield fill(words["one_line_pairs"], pairs=self.either(self.direct))
            return
        yield fill(words["one_line_short" if is_short else "one_line"], names=names)
        if self.withheld:
            yield fill(words["but_not"], pairs=self.either(self.withheld[:_MOST_PROBLEMS]))

    def move(self, relation: Relation, number: int = 0) -> Parts:
        words, names = self.words, self.on(relation.members)
        last = [
            [self.naming.symbol(self.geometry.carriers[m].quantities[-1])] for m in relation.members
        ]
        step = [*fill(words["step"], number=[str(number)]), " "] * bool(number)
        match relation:
            case Alignment():
                key = "line_joins" if number else "one_line_short"
                return fill(words[key], number=[str(number)], names=names)
            case Grid():
                way = words["trace" if relation.family in self.geometry.traces else "grid"]
                return step + fill(way, across=last[0], level=last[1], upright=last[2])
            case Level():
                return step + fill(words["level"], name=last[0], upright=last[1])
            case Coincidence():
                return fill(words["facing"], names=names)
        return fill(words["addition"], sum=self.sum(relation))

    def orders(self) -> Iterator[Parts]:
        if not 0 < len(self.direct) <= _MOST_PROBLEMS:
            yield [self.words["chain"]]
            return
        geometry, alike = self.geometry, dict[str, list[Names]]()
        numbered = {move: str(number) for number, move in enumerate(geometry.moves, 1)}
        for givens in self.direct:
            steps = direct_steps(geometry, geometry.relations, givens)
            order = dict.fromkeys(numbered[s.relation] for s in steps if s.relation in numbered)
            alike.setdefault("\u00a0→\u00a0".join(order), []).append(self.sought(givens))
        yield [self.words["orders"]]
        for text, problems in alike.items():
            yield fill(self.words["order"], names=self.either(problems), order=[text])

    def sum(self, addition: Addition) -> Parts:
        parts: list[str | Block] = [self.naming.symbol(addition.total), " = "]
        for index, (name, sign) in enumerate(sorted(addition.terms, key=lambda term: -term[1])):
            parts += [" − " if sign < 0 else " + " * bool(index), self.naming.symbol(name)]
        if addition.constant:
            size = numbers.exact(float(f"{abs(addition.constant):.6g}"), self.words.decimal_mark)
            parts.append(f" {'−' if addition.constant < 0 else '+'} {size}")
        return parts
