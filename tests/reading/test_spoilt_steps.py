"""The proof follows the printed steps: one that is changed, dropped or out of order fails."""

import re
from dataclasses import replace

import pytest

from nomogram.drawing import Text
from nomogram.reading.verify import verify_ink
from tests.support import CASES, catalogue_chart, proved_sheet

pytestmark = pytest.mark.usefixtures("allow_nan")
VENTURI = CASES / "handbook" / "venturi.toml"
CHARTS = ["hazen-williams-c", "lang-1915", VENTURI, "sewer-part-full"]


def faults_with(name, change):
    """`change` takes the items of the legend."""
    sheet = proved_sheet(catalogue_chart(name))
    groups = [
        replace(group, items=tuple(change(list(group.items)))) if group.role == "legend" else group
        for group in sheet.drawing.groups
    ]
    return verify_ink(groups, sheet.naming.spec, sheet.domain).faults


def place_of(items, pattern, start=0):
    texts = ((i, item) for i, item in enumerate(items) if i >= start and isinstance(item, Text))
    return next(index for index, item in texts if re.search(pattern, item.text))


@pytest.mark.parametrize("name", CHARTS)
@pytest.mark.slow
def test_the_true_steps_pass(name):
    assert faults_with(name, lambda items: items) == ()


@pytest.mark.parametrize("name", CHARTS)
def test_a_dropped_step_fails(name):
    def dropped(items):
        return items[: place_of(items, "①")] + items[place_of(items, "②") :]

    assert faults_with(name, dropped)


@pytest.mark.parametrize("name", CHARTS)
def test_steps_that_change_places_under_their_numbers_fail(name):
    def swapped(items):
        first, second = place_of(items, "①"), place_of(items, "②")
        third = next((i for i, t in enumerate(items) if getattr(t, "text", "") == "③"), len(items))
        return [
            *items[: first + 1],
            *items[second + 1 : third],
            items[second],
            *items[first + 1 : second],
            *items[third:],
        ]

    assert faults_with(name, swapped)


def test_a_step_that_is_moved_down_the_page_fails():
    def lowered(items):
        first, second = place_of(items, "①"), place_of(items, "②")
        items[first:second] = [item._replace(y=item.y - 12) for item in items[first:second]]
        return items

    assert "out of order" in faults_with("hazen-williams-c", lowered)[0]


@pytest.mark.parametrize(
    ("name", "after", "old", "new"),
    [
        ("hazen-williams-c", "①", "^Q$", "C"),  # a scale that is not on this line
        ("hazen-williams-c", "②", "^J$", "U"),  # the wrong scale to read
        ("hazen-williams-c", "②", r"= 4\.3", "= 4.6"),  # a value of the example
        ("hazen-williams-c", "②", "^D$", "J"),  # the title of a further problem
        ("lang-1915", r"^4\.$", r"(.*)larger(.*)", r"\1smaller\2"),
        ("lang-1915", r"^1\.$", "^D$", "U"),  # another guess than the one that is used
        ("sewer-part-full", "③", "left", "right"),
        (VENTURI, "①", "Go up from", "Go level from"),
        (VENTURI, "①", "^[dD]$", "h"),
    ],
)
def test_a_changed_step_fails(name, after, old, new):
    def changed(items):
        place = place_of(items, old, place_of(items, after))
        items[place] = items[place]._replace(text=re.sub(old, new, items[place].text))
        return items

    assert "steps cannot be followed" in faults_with(name, changed)[0]
