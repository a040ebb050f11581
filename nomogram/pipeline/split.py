"""Share a chart's ranges among as few sheets as read well enough."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram import limits
from nomogram.errors import NomogramError
from nomogram.layout.place import outline, projected
from nomogram.lettering.numbers import percent
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.maker import SheetMaker
from nomogram.pipeline.partition import Divider, Partition, SheetShare
from nomogram.pipeline.pinned import pinned
from nomogram.pipeline.render import ProvedSheet
from nomogram.pipeline.search import search
from nomogram.pipeline.ways import LIKED
from nomogram.plan import Plan
from nomogram.reading.examples import examples_for, examples_on_chart, uncharted
from nomogram.sheet.style import PlaceInSet, Style
from nomogram.spec.changes import with_ranges
from nomogram.spec.model import Spec

_BEST_EXCESS = 0.77  # the least ratio of a drawn error to its forecast: a new layout gains a little
_NEARLY = 1.1  # times the accuracy: up to there, a set is worth trying
_TRIES_OF_A_SIZE = 2
_CLEAR_OF_THE_ENDS = np.array([0.03, 0.97])  # where an example may stand on a scale that is cut


class SheetSet(NamedTuple):
    sheets: Sequence[ProvedSheet]
    notices: Sequence[str] = ()

    @property
    def error(self) -> float:
        return max(proved.verification.eye_error for proved in self.sheets)


def split(maker: SheetMaker, style: Style) -> SheetSet:
    """The fewest sheets that read well enough; or the set that reads best, with a notice."""
    accuracy = style.accuracy_for(maker.spec)
    whole = _plainest(maker, style)
    if whole and whole.verification.eye_error <= accuracy:
        return SheetSet([whole])
    brief = maker.drawn
    likeness = None
    if whole and not whole.naming.geometry.has_several_moves:  # else a part may be plainer
        likeness = Plan(whole.plan.construction, whole.plan.outline)
    divider = Divider(whole.brief if whole else brief, style, whole)
    partitions = divider.partitions(limits.SHEETS_OF_A_SET)
    sizes: list[int] = []  # of the sets that were tried
    excesses: dict[str, float] = {}  # by what is divided: the drawn error over its forecast
    for partition in partitions:
        size, divided = len(partition.shares), " ".join(partition.names)
        is_hopeless = partition.error * excesses.get(divided, _BEST_EXCESS) > _NEARLY * accuracy
        if is_hopeless or sizes.count(size) == _TRIES_OF_A_SIZE:
            continue
        sizes.append(size)
        if sheets := _drawn(brief, likeness, style, partition, accuracy):
            if (found := SheetSet(sheets)).error <= accuracy:
                return found
            excesses[divided] = found.error / partition.error
    for partition in sorted(partitions, key=divider.merit)[:_TRIES_OF_A_SIZE]:
        found = SheetSet(_drawn(brief, likeness, style, partition, np.inf))
        if found.sheets and (not whole or found.error < whole.verification.eye_error):
            return _with_its_reach(found, accuracy)
    return _with_its_reach(SheetSet([maker.sheet(style)]), accuracy)


def _plainest(maker: SheetMaker, style: Style) -> ProvedSheet | None:
    """The whole on one sheet. More sheets will buy the accuracy, so it need not take more moves."""
    usual = style.accuracy_for(replace(maker.spec, accuracy=None))
    if style.accuracy_for(maker.spec) >= usual:
        return maker.sheet_if_any(style)
    return SheetMaker(replace(maker.spec, accuracy=None), maker.brief.like).sheet_if_any(style)


def _with_its_reach(found: SheetSet, accuracy: float) -> SheetSet:
    if found.error <= accuracy:
        return found
    size = len(found.sheets)
    reach = f"{size} sheets reach" if size > 1 else "dividing it does not help; one sheet reaches"
    notice = (
        f"no set of {limits.SHEETS_OF_A_SET} sheets or fewer reads within {100 * accuracy:g}%: "
        f"{reach} {percent(found.error)}. To do better, use larger paper or narrow the ranges"
    )
    return found._replace(notices=[notice])


def _drawn(
    whole: Brief, likeness: Plan | None, style: Style, partition: Partition, enough: float
) -> list[ProvedSheet]:
    """A partition's sheets in order, or none if one of them cannot be drawn.

    The hardest is drawn first, and the rest like it. Drawing stops at the first sheet whose error
    is over `enough`.
    """
    sheets: dict[int, ProvedSheet] = {}
    shares = partition.shares
    for index in sorted(range(len(shares)), key=lambda index: -shares[index].error):
        part = PlaceInSet(
            index + 1, len(shares), shares[index].ranges, _onward(shares, index), whole.spec
        )
        model = next(iter(sheets.values()), None)
        if not (proved := _sheet(whole, likeness, replace(style, part=part), model)):
            return []
        sheets[index] = proved
        if proved.verification.eye_error > enough:
            break
    return [sheets[index] for index in sorted(sheets)]


def _onward(shares: Sequence[SheetShare], index: int) -> dict[str, list[tuple[str, int]]]:
    """For each divided variable, the numbers of the sheets with its larger and smaller values."""
    numbers = {share.place: number for number, share in enumerate(shares, 1)}
    place = shares[index].place
    onward: dict[str, list[tuple[str, int]]] = {}
    for axis, name in enumerate(shares[index].ranges):
        for key, step in (("larger", 1), ("smaller", -1)):
            if number := numbers.get((*place[:axis], place[axis] + step, *place[axis + 1 :])):
                onward.setdefault(name, []).append((key, number))
    return onward


def _sheet(
    whole: Brief, likeness: Plan | None, style: Style, model: ProvedSheet | None
) -> ProvedSheet | None:
    assert style.part
    try:
        spec = _share_of(whole, style.part)
        brief = _like(model, spec) if model else Brief(spec, likeness)
    except NomogramError:
        return None
    winner = search(brief, style).winner
    if not winner or (brief.like.outline and winner.way.preference != LIKED):
        return None
    return winner.sheet and pinned(winner.sheet)


def _share_of(whole: Brief, part: PlaceInSet) -> Spec:
    """One sheet's spec. If none of the whole's examples lies on it, it gets one of its own."""
    spec = with_ranges(whole.spec, part.ranges)
    domain = Brief(spec).domain
    inner = {name: tuple(domain.spans[name].at(_CLEAR_OF_THE_ENDS)) for name in part.ranges}
    examples = [
        example
        for example in examples_on_chart(domain, whole.spec.examples)[0]
        if all(
            low < example.get(name, (low + high) / 2) < high for name, (low, high) in inner.items()
        )
    ]
    if not examples:
        examples = examples_for(domain, [], whole.problems, False, None, whole.usual_values)
    examples = [uncharted(domain, example) for example in examples]
    given = whole.problems if len(whole.problems) > 1 else spec.given
    return replace(spec, examples=tuple(examples), given=given)


def _like(model: ProvedSheet, spec: Spec) -> Brief:
    """The same construction, with its scales in the same order and running the same ways."""
    placed = model.naming.geometry
    likeness = Plan(model.plan.construction, placed.outline)
    if placed.fixed_map is not None or not placed.alignments:
        return Brief(spec, likeness)
    variables = dict(spec.variables)
    places: dict[str, float] = {}
    for index in projected(placed):
        name, *others = placed.carriers[index].quantities
        if name in variables and not others and placed.homes.count(name) == 1:
            points = outline(placed.carriers[index])
            direction = "up" if points[-1].imag > points[0].imag else "down"
            variables[name] = replace(variables[name], direction=direction)
            places[name] = float(points.real.mean())
    order = tuple(sorted(places, key=places.__getitem__))
    return Brief(replace(spec, variables=variables, order=order), likeness)
