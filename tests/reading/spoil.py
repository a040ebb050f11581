"""Ways to spoil a finished sheet. Each costs a reading far more than the tolerance.

A way takes the sheet's groups and dice, and gives the changed groups by index; or nothing, if the
sheet has no such part.
"""

from dataclasses import replace
from itertools import takewhile

from nomogram.drawing import Text, Tick, moved
from nomogram.reading.saved.manifest import bounds
from nomogram.tags import CurveTag, FaceTag, tag_as_data


def pick(groups, dice, kind, **tags):
    found = [
        (index, group)
        for index, group in enumerate(groups)
        if group.items
        and tag_as_data(group.tag).get("kind") == kind
        and all(getattr(group.tag, key) == value for key, value in tags.items())
    ]
    return [dice.choice(found)] if found else []


def places(group, kind):
    return [place for place, item in enumerate(group.items) if isinstance(item, kind)]


def reworded(group, words):
    items = (
        item._replace(text=words[place]) if place in words else item
        for place, item in enumerate(group.items)
    )
    return replace(group, items=tuple(items))


def number_of(text):
    """A curve may name its family with its number, as in "d = 60"."""
    number = text.text.rpartition("= ")[2]
    return float(number.replace("\u2009", "").replace("−", "-"))


def times(factor, text):
    """Zero becomes 1, and a name another."""
    if text.text[0].isalpha() and "=" not in text.text:
        return text.text[::-1]
    return f"{factor * number_of(text) or 1:g}"


def slid(group, ticks, by_mm):
    """Along the line from the first of the ticks to the last."""
    way = complex(*ticks[-1].start) - complex(*ticks[0].start)
    way *= by_mm / abs(way)
    return replace(group, items=moved(group.items, way.real, way.imag))


def middle_of(group):
    lefts, bottoms, rights, tops = zip(*map(bounds, group.items), strict=True)
    return complex(min(lefts) + max(rights), min(bottoms) + max(tops)) / 2


def ticks_of(group):
    return [group.items[place] for place in places(group, Tick)]


def a_number_changed(groups, dice, kind="scale"):
    for index, group in pick(groups, dice, kind):
        place = dice.choice(places(group, Text))
        yield index, reworded(group, {place: times(1.5, group.items[place])})


def two_numbers_swapped(groups, dice):
    for index, group in pick(groups, dice, "scale"):
        a, b = dice.sample(places(group, Text), 2)
        yield index, reworded(group, {a: group.items[b].text, b: group.items[a].text})


def all_numbers_doubled(groups, dice):
    for index, group in pick(groups, dice, "scale", role="variable"):
        texts = places(group, Text)
        yield index, reworded(group, {p: times(2, group.items[p]) for p in texts})


def is_missed(items, at):
    """Whether a tick is numbered, or is one of several coarse steps between two numbers."""
    if items[at].label:
        return True
    before, tick, after = items[at - 1 : at + 2]
    return not (before.label and after.label) and abs(after.value - tick.value) > tick.value / 20


def a_tick_lost(groups, dice):
    for index, group in pick(groups, dice, "scale"):
        # Without an unnumbered tick, the rest may still be a true graduation in longer steps.
        lost = dice.choice([at for at in places(group, Tick) if is_missed(group.items, at)])
        yield index, replace(group, items=group.items[:lost] + group.items[lost + 1 :])


def a_scale_moved(groups, dice):
    for index, group in pick(groups, dice, "scale", second=False):
        yield index, slid(group, ticks_of(group), dice.choice([-4, 4]))


def a_second_unit_moved(groups, dice):
    for index, group in pick(groups, dice, "scale", second=True):
        yield index, slid(group, ticks_of(group), dice.choice([-2, 2]))


def a_mark_moved(groups, dice):
    for index, group in pick(groups, dice, "marks"):
        first = dice.choice(places(group, Text)) - 1
        mark = moved(group.items[first : first + 2], 2, 2)
        yield index, replace(group, items=group.items[:first] + mark + group.items[first + 2 :])


def two_marks_swapped(groups, dice):
    for index, group in pick(groups, dice, "marks"):
        a, *_, b = places(group, Text)
        yield index, reworded(group, {a: group.items[b].text, b: group.items[a].text})


def a_turning_line_moved(groups, dice):
    for index, group in pick(groups, dice, "turning line"):
        yield index, group.moved(dice.choice([-4, 4]), 0)


def a_lone_curve_moved(groups, dice):
    for index, group in pick(groups, dice, "trace"):
        yield index, group.moved(0, dice.choice([-4, 4]))


def a_wrong_unit_in_a_heading(groups, dice):
    faces = [g.tag.face for g in groups if isinstance(g.tag, FaceTag) and g.tag.unit]
    for index, group in pick(groups, dice, "heading", face=dice.choice(faces or [-1])):
        place = next(p for p in places(group, Text)[::-1] if group.items[p].text.endswith(")"))
        yield index, reworded(group, {place: group.items[place].text.replace(")", "/h)")})


def two_headings_swapped(groups, dice):
    named = {g.tag.name: g.tag.face for g in groups[::-1] if isinstance(g.tag, FaceTag)}
    faces = [named[name] for name in dice.sample(sorted(named), 2)]
    (a, first), (b, second) = (pick(groups, dice, "heading", face=face)[0] for face in faces)
    apart = middle_of(second) - middle_of(first)
    yield a, first.moved(apart.real, apart.imag)
    yield b, second.moved(-apart.real, -apart.imag)


def a_curve_removed(groups, dice):
    """Not one that lies alone between two numbered curves: a reader does as well without it."""
    for first, family in pick(groups, dice, "family"):
        numbers = set(map(number_of, family.items))
        curves = list(takewhile(lambda g: isinstance(g.tag, CurveTag), groups[first + 1 :]))
        shown = [0, *(float(curve.data["value"]) in numbers for curve in curves), 0]
        place = dice.choice([i for i in range(len(curves)) if shown[i : i + 3] != [1, 0, 1]])
        yield first + 1 + place, replace(curves[place], items=())


def all_curves_removed(groups, dice):
    for _, family in pick(groups, dice, "family"):
        for index, group in enumerate(groups):
            if group.tag == CurveTag(family.tag.face):
                yield index, replace(group, items=())


def a_curve_misnumbered(groups, dice):
    return a_number_changed(groups, dice, "family")


def the_instructions_lost(groups, dice):
    for index, group in pick(groups, dice, "legend"):
        if any(step[0] in ("Alignment", "Addition") for step in group.tag.steps[0]):
            yield index, reworded(group, dict.fromkeys(places(group, Text), "-"))


WAYS = [
    a_number_changed,
    two_numbers_swapped,
    all_numbers_doubled,
    a_tick_lost,
    a_scale_moved,
    a_second_unit_moved,
    a_mark_moved,
    two_marks_swapped,
    a_turning_line_moved,
    a_lone_curve_moved,
    a_wrong_unit_in_a_heading,
    two_headings_swapped,
    a_curve_removed,
    all_curves_removed,
    a_curve_misnumbered,
    the_instructions_lost,
]


def spoilt(drawing, way, dice):
    changes = dict(way(drawing.groups, dice))
    groups = tuple(changes.get(index, group) for index, group in enumerate(drawing.groups))
    return replace(drawing, groups=groups) if changes else None
