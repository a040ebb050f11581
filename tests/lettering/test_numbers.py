"""Numbers are written as engineers write them."""

import pytest

from nomogram.lettering import numbers


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (-0.0005, "−0.0005"),
        (2000, "2000"),
        (20_000, "20\u2009000"),
        (1e7, "10⁷"),
        (-2.5e-8, "−2.5×10⁻⁸"),
    ],
)
def test_a_round_number_has_its_digits_and_no_more(value, text):
    assert numbers.exact(value) == text
    assert numbers.exact(value, ",") == text.replace(".", ",")


@pytest.mark.parametrize(
    ("value", "text"), [(1.5, "1.50"), (9.996, "10.0"), (12_345, "12\u2009300"), (1e999, "∞")]
)
def test_a_measured_number_keeps_its_significant_zeros(value, text):
    assert numbers.rounded(value, 3) == text


@pytest.mark.parametrize(
    ("value", "notation", "text"),
    [
        (1.5, "fraction", "1½"),
        (-2.0625, "fraction", "−2 1/16"),
        (0.3, "fraction", ""),
        (4, "minutes", "4:00"),
        (1.5125, "hours", "1:30:45"),
        (40, "degrees", "40°"),
        (40.05, "degrees", "40°03′"),
    ],
)
def test_parts_of_a_unit(value, notation, text):
    assert numbers.in_parts(value, notation) == text


@pytest.mark.parametrize(("share", "text"), [(0.03401, "3.5%"), (0.034, "3.4%"), (0, "< 0.001%")])
def test_an_error_is_never_understated(share, text):
    assert numbers.percent(share) == text


def test_steps_are_circled_as_far_as_the_fonts_go():
    assert [numbers.circled(step) for step in (1, 10, 11)] == ["①", "⑩", "[11]"]
