"""Text is measured by its fonts, and blocks keep their measures as they combine."""

import pytest
from pytest import approx

from nomogram.drawing import MM_PER_PT, Text, line
from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, flow, paragraph, row, spelling_of, stack, symbol, word
from tests.support import LETTERING

EM = 7 * MM_PER_PT
DIGIT = 1303 / 2048 * EM  # the advance of every digit of DejaVu Sans


def box(width, ascent=2, descent=1):
    return Block((line(0, 0, width, 0),), width, ascent, descent)


def starts(block):
    return [item.points[0] for item in block.items]


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("alpha", ("α", "", "")),
        ("Delta", ("Δ", "", "")),
        ("Nu", ("Nu", "", "")),
        ("J_F", ("J", "F", "")),
        ("theta12", ("θ", "12", "")),
        ("Q₀", ("Q", "0", "")),
        ("p'", ("p", "", "′")),
    ],
)
def test_a_name_is_spelt_as_a_symbol(name, parts):
    assert spelling_of(name) == parts


def test_a_symbol_is_italic_and_its_subscript_upright_and_legible():
    stem, subscript = symbol(LETTERING, "J_F", 8).items
    assert (stem.face, stem.size_pt, stem.y) == (fonts.ITALIC, 8, 0)
    assert (subscript.face, subscript.size_pt) == (fonts.SERIF, 7) and subscript.y < 0


def test_a_word_is_as_wide_as_its_letters_and_never_under_the_least_size():
    block = word(LETTERING, "100", size_pt=5)
    assert block.items == (Text(0, 0, "100", fonts.SANS, 7),)
    assert block.width == approx(3 * DIGIT, rel=1e-3)


def test_the_box_of_a_text_follows_its_anchor_and_its_turn():
    text = Text(10, 20, "10", fonts.SANS, 7, anchor=0.5, angle_deg=90)
    expected = (10 - 0.76 * EM, 20 - DIGIT, 10 + 0.24 * EM, 20 + DIGIT)
    assert fonts.bounds(text) == approx(expected, abs=1e-3)


def test_a_row_shares_a_baseline():
    block = row([box(5), box(3, ascent=4)], gap_mm=1)
    assert (starts(block), *block[1:]) == ([(0, 0), (6, 0)], 9, 4, 1)


def test_a_stack_hangs_from_its_first_baseline_and_skips_what_is_empty():
    block = stack([box(6), Block(), box(2)], gap_mm=1, align=0.5)
    assert (starts(block), *block[1:]) == ([(0, 0), (2, -4)], 6, 2, 5)


def test_blocks_flow_on_to_the_next_line():
    assert [each.width for each in flow(map(box, (4, 5, 12, 3)), 10, gap_mm=1)] == [10, 12, 3]


def test_a_paragraph_breaks_at_spaces_but_not_at_those_that_bind():
    block = paragraph(LETTERING, ["11 22 33 44\u00a055"], 5 * DIGIT)
    assert [text.text for text in block.items] == ["11 22", "33", "44\u00a055"]
    assert [text.y for text in block.items] == approx([0, -1.17 * EM, -2.34 * EM])
