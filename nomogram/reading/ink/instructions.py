"""What the legend tells the reader to do: which scales a line joins, what to add, what to take."""

from collections.abc import Mapping, Sequence

from nomogram.drawing import Tagged
from nomogram.geometry.model import Carrier
from nomogram.geometry.relations import Relation
from nomogram.reading.ink.figures import letters, symbol_letters
from nomogram.reading.relations import BY_NAME, reader_of
from nomogram.tags import LegendTag


def legend_tag(
    branches: Sequence[Sequence[Relation]],
    takes: Mapping[str, str],
    wording: Mapping[str, str],
    has_steps: bool,
) -> LegendTag:
    steps = [
        [[type(relation).__name__, *reader_of(relation).recorded(relation)] for relation in branch]
        for branch in branches
    ]
    return LegendTag(steps, dict(takes), dict(wording), has_steps)


def read_relations(
    legend: Tagged[LegendTag], carriers: Sequence[Carrier]
) -> tuple[tuple[Relation, ...], ...]:
    """The relations of each branch, checked against the legend's words."""
    return tuple(
        tuple(BY_NAME[kind].read(record, legend, carriers) for kind, *record in branch)
        for branch in legend.tag.steps
    )


def read_takes(legend: Tagged[LegendTag], carriers: Sequence[Carrier]) -> dict[str, str]:
    """By name: "greater" or "lesser", where the legend says which of two crossings holds."""
    printed = letters(legend.items)
    return {
        name: take
        for take, words in legend.tag.takes.items()
        for name in (carrier.quantities[0] for carrier in carriers)
        if "".join(words.split()).replace("{name}", symbol_letters(name)) in printed
    }
