"""What the legend tells the reader to do: which scales a line joins, what to add, what to take."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from nomogram.drawing import Tagged, Text
from nomogram.geometry.model import (
    Addition,
    Alignment,
    Carrier,
    Coincidence,
    Grid,
    Level,
    Relation,
    Upright,
)
from nomogram.reading.ink.figures import IllegibleError, letters, symbol_letters, value_of
from nomogram.tags import LegendTag

_KINDS: dict[str, Any] = {
    kind.__name__: kind for kind in (Alignment, Coincidence, Grid, Level, Upright)
}
_BETWEEN = ".{0,8}?"  # a comma or an "and"


def legend_tag(
    branches: Sequence[Sequence[Relation]], takes: Mapping[str, str], wording: Mapping[str, str]
) -> LegendTag:
    def tag(relation: Relation) -> list[Any]:
        if isinstance(relation, Addition):
            return ["Addition", relation.total, *(name for name, _ in relation.terms)]
        return [type(relation).__name__, *relation.members]

    steps = [list(map(tag, branch)) for branch in branches]
    return LegendTag(steps, dict(takes), dict(wording))


def read_relations(
    legend: Tagged[LegendTag], carriers: Sequence[Carrier]
) -> tuple[tuple[Relation, ...], ...]:
    """The relations of each branch, checked against the legend's words.

    Where a sheet has numbered steps, its alignments are proved later, by following the steps.
    """
    printed = letters(legend.items)
    has_steps = legend.tag.wording
    is_of_points = any(step[0] == "Upright" for step in legend.tag.steps[0])

    def relation(kind: str, *members: Any) -> Relation:
        if kind == "Addition" and is_of_points:  # a points chart's steps say to add every term
            return Addition(members[0], tuple((name, 1) for name in members[1:]))
        if kind == "Addition":
            return _addition(printed, members[0], members[1:])
        names = [name for member in members for name in carriers[member].quantities]
        symbols = [re.escape(symbol_letters(name)) for name in names]
        if kind == "Alignment" and not has_steps and not re.search(_BETWEEN.join(symbols), printed):
            raise IllegibleError(f"no instruction joins {', '.join(names)}")
        return _KINDS[kind](members)

    return tuple(tuple(relation(*step) for step in branch) for branch in legend.tag.steps)


def _addition(printed: str, total: str, names: Sequence[str]) -> Addition:
    by_symbol = {symbol_letters(name): name for name in names}
    term = f"([+−]?)({'|'.join(map(re.escape, sorted(by_symbol, key=len, reverse=True)))})"
    number = r"[+−]\d+(?:[.,]\d+)?(?:×10)?[⁻⁰¹²³⁴-⁹]*"
    start = re.escape(symbol_letters(total))
    equation = re.search(f"{start}=(?P<terms>(?:{term})+)(?P<constant>{number})?", printed)
    terms = re.findall(term, equation["terms"]) if equation else []
    if not equation or sorted(symbol for _, symbol in terms) != sorted(by_symbol):
        raise IllegibleError(f"no instruction adds the terms of {total}")
    signed = tuple((by_symbol[symbol], -1 if sign == "−" else 1) for sign, symbol in terms)
    return Addition(total, signed, value_of(Text(0, 0, equation["constant"] or "0", "", 0)))


def read_takes(legend: Tagged[LegendTag], carriers: Sequence[Carrier]) -> dict[str, str]:
    """By name: "greater" or "lesser", where the legend says which of two crossings holds."""
    printed = letters(legend.items)
    return {
        name: take
        for take, words in legend.tag.takes.items()
        for name in (carrier.quantities[0] for carrier in carriers)
        if "".join(words.split()).replace("{name}", symbol_letters(name)) in printed
    }
