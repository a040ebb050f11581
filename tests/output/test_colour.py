"""Ink keeps its colour in every format, and the proof sees any that a photocopier would."""

import re
from dataclasses import replace
from functools import partial

import ezdxf
import numpy as np
import pdfplumber
import pytest
from matplotlib.image import imread

import nomogram
from nomogram.drawing import BLACK, GREY, Text, coloured, is_dark
from nomogram.output.formats import encoded
from nomogram.output.html import write_html
from nomogram.reading.saved.pages import Contents
from tests.support import catalogue_chart, proved_sheet

BLUE = "#1f5fa8"


def is_painted(group):
    return group.role == "scale" and group.tag.name == "D"


def saved_in(colour, path):
    """Save flamant with its scale of D in a colour, and give the ink of that scale."""
    sheet = proved_sheet(catalogue_chart("flamant"))
    groups = [
        replace(group, items=coloured(group.items, colour)) if is_painted(group) else group
        for group in sheet.drawing.groups
    ]
    drawing = replace(sheet.drawing, groups=tuple(groups))
    as_a_page = partial(write_html, naming=sheet.naming, edge=sheet.edge, examples=sheet.examples)
    path.write_bytes(encoded(drawing, path.suffix, sheet.naming.style, as_a_page))
    return [item for group in filter(is_painted, groups) for item in group.items]


@pytest.mark.parametrize("suffix", ["pdf", "svg"])
def test_a_coloured_scale_is_read_back_in_its_colour_and_proved(suffix, tmp_path):
    ink = saved_in(BLUE, path := tmp_path / f"a.{suffix}")
    ((groups, _),) = Contents(path)
    read = [item.colour for group in filter(is_painted, groups) for item in group.items]
    assert read == [BLUE] * len(ink)
    others = [group for group in groups if group.role == "scale" and not is_painted(group)]
    assert {item.colour for group in others for item in group.items} == {BLACK}
    assert nomogram.verify(path).ok


@pytest.mark.parametrize("suffix", ["pdf", "svg"])
def test_ink_too_pale_to_copy_counts_as_erased(suffix, tmp_path):
    saved_in("#ffd700", path := tmp_path / f"a.{suffix}")
    assert "lines of its scale have been removed" in nomogram.verify(path).faults


def test_a_clear_colour_counts_as_erased(tmp_path):
    saved_in(BLUE + "00", path := tmp_path / "a.svg")
    assert "lines of its scale have been removed" in nomogram.verify(path).faults


@pytest.mark.slow
def test_other_programs_find_the_colour(tmp_path):
    for suffix in ("pdf", "dxf", "html", "png"):
        ink = saved_in(BLUE, tmp_path / f"a.{suffix}")
    texts = [item.text for item in ink if isinstance(item, Text)]
    blue = pytest.approx(np.array([31, 95, 168]) / 255, abs=1e-4)

    with pdfplumber.open(tmp_path / "a.pdf") as pdf:
        letters = [c["text"] for c in pdf.chars if c["non_stroking_color"] == blue]
        strokes = [s for s in pdf.lines + pdf.curves if s["stroking_color"] == blue]
    assert ("".join(letters), len(strokes)) == ("".join(texts), len(ink) - len(texts))

    entities = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    assert sum(entity.rgb == (31, 95, 168) for entity in entities) == len(ink)

    page = (tmp_path / "a.html").read_text("utf-8")
    assert len(re.findall(f'(?:stroke|fill)="{BLUE}"', page)) == len(ink)

    pixels = (255 * imread(tmp_path / "a.png")[..., :3]).round()
    assert (pixels == (31, 95, 168)).all(axis=2).sum() > 1000


def test_which_colours_a_photocopier_keeps():
    assert all(map(is_dark, (BLACK, GREY, "#999999", "#ff0000", "#0000ff", "#008000")))
    assert not any(map(is_dark, ("#9a9a9a", "#ffff00", "#00ffff", "#ffffff")))
