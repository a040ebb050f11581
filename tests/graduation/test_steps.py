import numpy as np
import pytest

from nomogram.drawing import Box
from nomogram.geometry.span import Span
from nomogram.graduation.side import graduate_side
from nomogram.graduation.space import Space
from nomogram.graduation.spine import trace
from nomogram.lettering import fonts, numbers
from tests.support import LETTERING

pytestmark = pytest.mark.usefixtures("allow_nan")
ROOM = Box(-99, -20, 99, 999)


def ticks(low, high, length_mm, measure=lambda values: values):
    def locate(values):
        return 1j * length_mm * (measure(values) - measure(low)) / (measure(high) - measure(low))

    (spine,) = trace(locate, Span.between(low, high), ROOM)
    return graduate_side(spine, 1, ".", LETTERING, Space(ROOM))[0]


def labels(graduation):
    return [tick.label for tick in graduation if tick.label]


def test_a_ruler_has_millimetres_halves_and_numbers():
    ruler = ticks(0, 0.4, 40)
    assert [tick.value for tick in ruler] == [index / 100 for index in range(41)]
    assert labels(ruler) == ["0", "0.1", "0.2", "0.3", "0.4"]
    lengths = [round(abs(tick.end[0]), 2) for tick in ruler[:11]]
    assert lengths == [3, 1.2, 1.2, 1.2, 1.2, 2, 1.2, 1.2, 1.2, 1.2, 3]


def test_a_narrow_range_is_graduated_finely():
    assert [tick.value for tick in ticks(600, 700, 200, np.log)] == [
        600 + i / 2 for i in range(201)
    ]


def test_ten_decades_repeat_one_pattern_and_number_each_decade():
    graduation = ticks(1e-5, 1e5, 200, np.log)
    assert {"0.00001", "0.001", "1", "1000", "100\u2009000"} <= set(labels(graduation))
    first, last = (
        [t.value / low for t in graduation if low <= t.value < 9.9 * low] for low in (1e-5, 1e4)
    )
    assert first == pytest.approx(last)


def test_an_odd_range_is_carried_on_to_round_ends():
    graduation = ticks(0.317, 9.87, 100)
    assert (graduation[0].label, graduation[-1].label) in {("0", "10"), ("0.3", "10")}


def test_a_scale_through_zero_has_true_minus_signs():
    assert labels(ticks(-2, 2, 36)) == ["−2", "−1", "0", "1", "2"]


@pytest.mark.parametrize(
    ("value", "mark", "text"),
    [
        (0.1 + 0.2, ".", "0.3"),
        (0.0005, ",", "0,0005"),
        (2000, ".", "2000"),
        (20000, ".", "20\u2009000"),
        (-1.5e-8, ",", "−1,5×10⁻⁸"),
        (1e9, ".", "10⁹"),
    ],
)
def test_numbers_are_written_as_engineers_write_them(value, mark, text):
    assert numbers.exact(value, mark) == text


def test_an_error_is_rounded_up():
    assert [numbers.percent(share) for share in (0.02101, 0.01, 1e-9)] == ["2.2%", "1%", "< 0.001%"]


def even(low, high, length_mm, *options):
    (spine,) = trace(
        lambda v: 1j * length_mm * (v - low) / (high - low), Span.between(low, high), ROOM
    )
    return graduate_side(spine, 1, ".", LETTERING, Space(ROOM), *options)[0]


def test_an_inch_is_cut_into_sixteenths_and_a_degree_into_minutes():
    inches = even(0, 1, 25.4, "fraction")
    assert [tick.value for tick in inches] == [n / 16 for n in range(17)]
    assert labels(inches) == ["0", "¼", "½", "¾", "1"]
    degrees = even(40, 41, 54, "degrees")
    assert [round(60 * tick.value, 9) for tick in degrees] == list(range(2400, 2461))
    assert labels(degrees) == ["40°", "40°10′", "40°20′", "40°30′", "40°40′", "40°50′", "41°"]


@pytest.mark.parametrize("wanted", [63, 57.15])
def test_a_wanted_value_is_numbered(wanted):
    assert f"{wanted:g}" in labels(even(0, 100, 100, "", (wanted,)))


@pytest.mark.parametrize(
    ("value", "notation", "text"),
    [
        (4.5, "minutes", "4:30"),
        (189.8775, "minutes", "189:53"),
        (-0.25, "minutes", "−0:15"),
        (4.99999, "minutes", "5:00"),
        (1 + 5 / 3600, "hours", "1:00:05"),
        (40.5, "degrees", "40°30′"),
        (1.5, "fraction", "1½"),
        (1.1875, "fraction", "1 3/16"),
        (0.01, "fraction", "0.01000"),
    ],
)
def test_readings_in_each_notation(value, notation, text):
    assert numbers.reading(value, notation) == text


def test_a_number_pushed_by_the_margin_moves_less_than_a_millimetre():
    room = ROOM._replace(bottom=-0.9)
    (spine,) = trace(lambda values: 200j * values, Span.between(0, 0.1), ROOM)
    texts = graduate_side(spine, 1, ".", LETTERING, Space(room))[1]
    box = fonts.bounds(texts[0])
    assert texts[0].text == "0" and box.bottom >= -0.9
    assert 0.3 < (box.bottom + box.top) / 2 < 1
