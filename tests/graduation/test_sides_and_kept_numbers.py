"""What a plan can ask of graduation: a scale's side, and the numbers of an earlier revision."""

from dataclasses import replace

import pytest

from nomogram.drawing import Box, Text
from nomogram.geometry.span import Span
from nomogram.graduation.graduate import graduate
from nomogram.graduation.side import graduate_side
from nomogram.graduation.space import Space
from nomogram.graduation.spine import trace
from tests.support import LETTERING, proved_sheet, sheet_of_kind

pytestmark = pytest.mark.usefixtures("allow_nan")
A4 = Box(0, 0, 210, 297)


def graduated(kind, change=lambda key, caption: caption, area=A4, reserved=()):
    sheet = proved_sheet(sheet_of_kind(kind))
    captions = {key: change(key, caption) for key, caption in sheet.naming.captions().items()}
    return graduate(sheet.graduated.placed, captions, ".", area, A4, reserved)


def with_side(variable, side):
    return lambda key, caption: replace(caption, side=side) if key[1] == variable else caption


def scale_of(sheet, variable):
    carriers = sheet.placed.carriers
    return next(g for g in sheet.graduations if carriers[g.carrier].quantities[0] == variable)


def ink(sheet):
    return [(g.ticks, g.items, g.marks, g.heading, g.bands) for g in sheet.graduations]


@pytest.mark.parametrize("kind", ["parallel", "curved", "chained", "grid", "double", "points"])
def test_its_own_sides_and_numbers_give_the_same_ink(kind):
    first = graduated(kind)

    def as_before(key, caption):
        for face in (g for g in first.graduations if g.carrier == key[0]):
            kept = (*caption.kept_numbers, *face.numbers)
            caption = replace(caption, side=face.side, kept_numbers=kept)
        return caption

    again = graduated(kind, as_before)
    assert ink(again) == ink(first)
    assert again.concessions == first.concessions


@pytest.mark.parametrize(("side", "way"), [("left", -1), ("right", 1)])
def test_numbers_stand_on_the_side_that_is_asked_for(side, way):
    sheet = graduated("parallel", with_side("Q", side))
    scale = scale_of(sheet, "Q")
    spine_x = scale.ticks[0].start[0]
    offsets = [way * (item.x - spine_x) for item in scale.items if isinstance(item, Text)]
    assert min(offsets) > 3
    assert (scale.side, sheet.concessions) == (side, ())


def test_a_row_is_numbered_above_if_that_is_asked_for():
    assert scale_of(graduated("points"), "R").side == "below"
    row = scale_of(graduated("points", with_side("R", "above")), "R")
    assert row.side == "above"
    assert all(tick.end[1] > tick.start[1] for tick in row.ticks)


def test_a_side_with_no_room_is_given_up_with_a_notice():
    spine_x = scale_of(graduated("parallel"), "J").ticks[0].start[0]
    sheet = graduated("parallel", with_side("J", "right"), A4._replace(right=spine_x + 3.5))
    assert scale_of(sheet, "J").side == "left"
    assert [concession.notice for concession in sheet.concessions] == [
        'J: there is no room for its numbers on the side "right", so they are "left"'
    ]


def numbers_of(length_mm, kept=()):
    (spine,) = trace(lambda v: 50 + 1j * (20 + length_mm * v / 100), Span.between(0, 100), A4)
    ticks = graduate_side(spine, 1, ".", LETTERING, Space(A4), kept=kept)[0]
    return tuple(tick.value for tick in ticks if tick.label)


def test_a_scale_that_is_a_little_shorter_keeps_its_numbers():
    fives, tens = tuple(range(0, 101, 5)), tuple(range(0, 101, 10))
    assert (numbers_of(110), numbers_of(95)) == (fives, tens)
    assert numbers_of(95, kept=fives) == fives


def test_kept_numbers_are_not_forced():
    assert numbers_of(95, kept=(*range(0, 101, 2), 57.15, 105)) == numbers_of(95)
