"""Share a chart's ranges among as few sheets as read well enough."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nomogram import limits
from nomogram.errors import NomogramError
from nomogram.layout.place import outline, projected
from nomogram.lettering.numbers import percent
from nomogram.pipeline.brief import Brief, Likeness
from nomogram.pipeline.partition import Cell, Divider, Partition
from nomogram.pipeline.press import Press
from nomogram.pipeline.render import Plate
from nomogram.pipeline.search import search
from nomogram.reading.examples import examples_for, examples_on_chart, uncharted
from nomogram.sheet.style import Part, Style
from nomogram.spec.changes import with_ranges
from nomogram.spec.model import Spec

_BEST_EXCESS = 0.77  # a new layout gains more than the forecast knows
_NEARLY = 1.1  # times the accuracy: up to there, a set is worth trying
_TRIES_OF_A_SIZE = 2
_CLEAR_OF_THE_ENDS = np.array([0.03, 0.97])  # where an example may stand on a scale that is cut


class SheetSet(NamedTuple):
    plates: Sequence[Plate]
    notices: Sequence[str] = ()

    @property
    def error(self) -> float:
        return max(plate.verification.eye_error for plate in self.plates)


def split(press: Press, style: Style) -> SheetSet:
    """If no set reads well enough, the one that reads best, with a notice."""
    accuracy = style.accuracy_for(press.spec)
    whole = _plainest(press, style)
    if whole and whole.verification.eye_error <= accuracy:
        return SheetSet([whole])
    brief = press.drawn
    likeness = None
    if whole and not whole.naming.geometry.has_several_moves:  # else a part may be plainer
        likeness = Likeness(whole.plan.construction, whole.naming.geometry.outline)
    divider = Divider(whole.brief if whole else brief, style, whole)
    partitions = divider.partitions(limits.SHEETS_OF_A_SET)
    sizes = list[int]()
    excesses = dict[str, float]()  # by what is divided: the error that was read, over its forecast
    for partition in partitions:
        size, divided = len(partition.cells), " ".join(partition.names)
        is_hopeless = partition.error * excesses.get(divided, _BEST_EXCESS) > _NEARLY * accuracy
        if is_hopeless or sizes.count(size) == _TRIES_OF_A_SIZE:
            continue
        sizes.append(size)
        if plates := _drawn(brief, likeness, style, partition, accuracy):
            if (found := SheetSet(plates)).error <= accuracy:
                return found
            excesses[divided] = found.error / partition.error
    for partition in sorted(partitions, key=divider.merit)[:_TRIES_OF_A_SIZE]:
        found = SheetSet(_drawn(brief, likeness, style, partition, np.inf))
        if found.plates and (not whole or found.error < whole.verification.eye_error):
            return _with_its_reach(found, accuracy)
    return _with_its_reach(SheetSet([press.plate(style)]), accuracy)


def _plainest(press: Press, style: Style) -> Plate | None:
    """The whole on one sheet. More sheets will buy the accuracy, so it need not take more moves."""
    usual = style.accuracy_for(replace(press.spec, accuracy=None))
    if style.accuracy_for(press.spec) >= usual:
        return press.plate_if_any(style)
    return Press(replace(press.spec, accuracy=None)).plate_if_any(style)


def _with_its_reach(found: SheetSet, accuracy: float) -> SheetSet:
    if found.error <= accuracy:
        return found
    size = len(found.plates)
    reach = f"{size} sheets reach" if size > 1 else "dividing it does not help; one sheet reaches"
    notice = (
        f"no set of {limits.SHEETS_OF_A_SET} sheets or fewer reads within {100 * accuracy:g}%: "
        f"{reach} {percent(found.error)}. To do better, use larger paper or narrow the ranges"
    )
    return found._replace(notices=[notice])


def _drawn(
    whole: Brief, likeness: Likeness | None, style: Style, partition: Partition, enough: float
) -> list[Plate]:
    """In order. The hardest is drawn first, and the rest like it. None, if one cannot be drawn.

    It stops at the first sheet whose error is over `enough`.
    """
    plates: dict[int, Plate] = {}
    cells = partition.cells
    for index in sorted(range(len(cells)), key=lambda index: -cells[index].error):
        part = Part(index + 1, len(cells), cells[index].ranges, _onward(cells, index), whole.spec)
        model = next(iter(plates.values()), None)
        if not (plate := _sheet(whole, likeness, replace(style, part=part), model)):
            return []
        plates[index] = plate
        if plate.verification.eye_error > enough:
            break
    return [plates[index] for index in sorted(plates)]


def _onward(cells: Sequence[Cell], index: int) -> dict[str, list[tuple[str, int]]]:
    numbers = {cell.place: number for number, cell in enumerate(cells, 1)}
    place, onward = cells[index].place, dict[str, list[tuple[str, int]]]()
    for axis, name in enumerate(cells[index].ranges):
        for key, step in (("larger", 1), ("smaller", -1)):
            if number := numbers.get((*place[:axis], place[axis] + step, *place[axis + 1 :])):
                onward.setdefault(name, []).append((key, number))
    return onward


def _sheet(
    whole: Brief, likeness: Likeness | None, style: Style, model: Plate | None
) -> Plate | None:
    assert style.part
    try:
        spec = _share_of(whole, style.part)
        brief = _like(model, spec) if model else Brief(spec, likeness)
    except NomogramError:
        return None
    winner = search(brief, style).winner
    return winner.sheet if winner else None


def _share_of(whole: Brief, part: Part) -> Spec:
    """With the problems of the whole, and an example of its own where it has none of those."""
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


def _like(model: Plate, spec: Spec) -> Brief:
    """The same construction, with its scales in the same order and running the same ways."""
    placed = model.naming.geometry
    likeness = Likeness(model.plan.construction, placed.outline)
    if placed.fixed_map is not None or not placed.alignments:
        return Brief(spec, likeness)
    variables, places = dict(spec.variables), dict[str, float]()
    for index in projected(placed):
        name, *others = placed.carriers[index].quantities
        if name in variables and not others and placed.homes.count(name) == 1:
            points = outline(placed.carriers[index])
            direction = "up" if points[-1].imag > points[0].imag else "down"
            variables[name] = replace(variables[name], direction=direction)
            places[name] = float(points.real.mean())
    order = tuple(sorted(places, key=places.__getitem__))
    return Brief(replace(spec, variables=variables, order=order), likeness)
