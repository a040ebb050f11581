"""What the legend says of how to read a sheet, beside any numbered steps."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from nomogram.geometry.relations import Addition, Alignment, Coincidence
from nomogram.lettering.blocks import Block, Parts
from nomogram.lettering.language import Symbol, fill
from nomogram.reading.accuracy import Verification
from nomogram.reading.examples import Worked
from nomogram.sheet.captions import Naming
from nomogram.sheet.relations.addition import as_an_equation
from nomogram.sheet.style import Style
from nomogram.sheet.values import given_figure, unit_after

WIDEST_ERROR = 0.000088  # as long in print as any, to reserve room for the true one
_MOST_PAIRS = 16
VariableNames = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Findings:
    """What was learnt by reading the chart, or is expected before there is one to read."""

    examples: Sequence[Worked]
    proof: Verification
    is_clipped: bool
    # For a variable whose scale a line crosses twice: whether to take the "greater" or "lesser".
    takes: Mapping[str, str] = field(default_factory=dict)
    departure: float = WIDEST_ERROR  # the chart's greatest, from the cells of its table

    def examples_shown(self, style: Style) -> Sequence[Worked]:
        if not style.shows("example"):
            return ()
        return self.examples[:1] if style.is_card else self.examples


def remarks(naming: Naming, findings: Findings) -> Iterator[Parts]:
    """The sentences on how to read a sheet, other than its numbered steps."""
    words = naming.style.language
    if naming.style.shows("steps"):
        yield from _how(naming, findings)
    elif not naming.geometry.is_points_chart:  # no scale would show that these are to be added
        for addition in naming.geometry.of_kind(Addition):
            sentence = words.say("addition", sum=as_an_equation(addition, words.decimal_mark))
            yield [naming.symbol(p.name) if isinstance(p, Symbol) else p for p in sentence]
    for name, take in findings.takes.items():
        yield fill(words[f"take_{take}"], name=[naming.symbol(name)])
    yield from _flats(naming)


def _how(naming: Naming, findings: Findings) -> Iterator[Parts]:
    geometry, words = naming.geometry, naming.style.language
    has_nets = any(carrier.is_net for carrier in geometry.carriers)
    if geometry.is_points_chart and any(
        c.is_net and not c.spans[1].points for c in geometry.carriers
    ):
        yield [words["row_with_depth"]]
    if len(geometry.moves) == 1 and not has_nets:
        if not naming.methods:
            yield from _one_line(naming, findings, geometry.alignments[0])
        for total in (addition.total for addition in geometry.of_kind(Addition)):
            if total in geometry.variables and not any(total in p for p in naming.problems):
                yield fill(words["addition_given"], name=[naming.symbol(total)])
    if not naming.methods:
        for pair in geometry.of_kind(Coincidence):
            yield fill(words["facing"], names=naming.symbols(geometry.names_in(pair)))
    if len(geometry.branches) > 1:
        overlaps = (
            a.quantities == b.quantities and a.spans[0].holds(b.spans[0].at(0.5))
            for a, b in itertools.permutations(geometry.carriers, 2)
        )
        yield [words["folded" if any(overlaps) else "lengths"]]


def _flats(naming: Naming) -> Iterator[Parts]:
    """What to do past a cap that no scale shows, at a jump, and to round or bound a result."""
    geometry, flats = naming.geometry, naming.domain.flats

    def said(key: str, name: str, value: float) -> Parts:
        figure = given_figure(naming, name, value)
        figure += unit_after(naming, name, figure)
        return fill(naming.style.language[key], name=[naming.symbol(name)], value=[figure])

    scales = [c.quantities for i, c in enumerate(geometry.carriers) if i not in geometry.on_grids]
    for name, span in naming.domain.spans.items():
        if (name,) not in scales:
            for cap in flats.caps.get(name, ()):
                yield said("after_min" if cap.point == cap.low else "after_max", name, cap.point)
        for jump in span.jumps:
            yield said("jump_above" if jump.belongs_above else "jump_below", name, jump.value)
        rounding = [flats.roundings[name]] if name in flats.roundings else []
        for rule in (*rounding, *flats.rules.get(name, ())):
            is_whole = rule.size == 1 and rule.function in ("floor", "ceil")
            key = f"after_{rule.function}"
            yield said(f"{key}_whole" if is_whole else key, name, rule.size)


def _one_line(naming: Naming, findings: Findings, line: Alignment) -> Iterator[Parts]:
    """How to read a sheet of one line, and from which givens not to.

    Givens that need a trial get no warning, since a reader could not lay the edge through them.
    """
    geometry, words = naming.geometry, naming.style.language
    checks = findings.proof.checks
    names = naming.symbols([geometry.carriers[member].quantities[0] for member in line.members])
    by_trial = {check.givens for check in checks if check.by_trial}
    direct = {check.givens: check.offered for check in checks if check.givens not in by_trial}
    offered = [givens for givens, is_offered in direct.items() if is_offered]
    withheld = [givens for givens, is_offered in direct.items() if not is_offered]
    withheld = [givens for givens in withheld if not naming.domain.alternatives.issuperset(givens)]
    if withheld and 0 < len(offered) <= 3 + len(withheld):
        yield fill(words["one_line_short"], names=names)
        yield fill(words["one_line_pairs"], pairs=_either(naming, offered))
        return
    is_short = naming.style.is_card or len(geometry.relations) > 1
    yield fill(words["one_line_short" if is_short else "one_line"], names=names)
    if withheld:
        yield fill(words["but_not"], pairs=_either(naming, withheld[:_MOST_PAIRS]))


def _either(naming: Naming, pairs: Sequence[VariableNames]) -> Parts:
    """The pairs as alternatives: x and y; x and z, or y and z."""
    parts: list[str | Block] = []
    for index, pair in enumerate(pairs):
        if index:
            parts.append(f", {naming.style.language['or']} " if index == len(pairs) - 1 else "; ")
        parts += naming.symbols(list(pair))
    return parts
