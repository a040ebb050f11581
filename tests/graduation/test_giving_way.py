"""What finds no room is given up, and graduation says so."""

from dataclasses import replace

import numpy as np
import pytest

from nomogram.drawing import Box
from nomogram.errors import NoRoomError
from nomogram.graduation.headings import Head, place_heading
from nomogram.graduation.space import Space
from nomogram.lettering.blocks import word
from tests.graduation.test_sides_and_kept_numbers import graduated, with_side
from tests.support import LETTERING

pytestmark = pytest.mark.usefixtures("allow_nan")
SPINE = 6 + 1j * np.linspace(0, 40, 41)


def heading(text):
    return lambda width_mm: word(LETTERING, text)


def test_a_heading_gives_up_its_label_and_no_more():
    head = Head("D", heading("D, the inside diameter"), SPINE, bare=heading("D"))
    (text,), given_up = place_heading(head, 42, Space(Box(0, 0, 12, 50)), "head")
    assert (text.text, [each.notice for each in given_up]) == (
        "D",
        ["the heading of D has no room for its label"],
    )
    with pytest.raises(NoRoomError, match="D: there is no room for its heading"):
        place_heading(head, 42, Space(Box(5.5, 0, 6.5, 40)), "head")


def test_a_second_unit_with_no_room_is_left_out():
    (second,) = (side for side in graduated("parallel").graduations if side.is_second_unit)
    (x, _), (tip, _) = second.ticks[0].start, second.ticks[0].end
    wall = Box(tip - 30, 0, tip, 297) if tip < x else Box(tip, 0, tip + 30, 297)
    facing_away = with_side("D", "right" if tip < x else "left")
    sheet = graduated(
        "parallel", lambda key, each: replace(facing_away(key, each), marks=()), reserved=[wall]
    )
    assert not any(side.is_second_unit for side in sheet.graduations)
    assert "D: there is no room for its second unit" in sheet.concessions[0].notice
