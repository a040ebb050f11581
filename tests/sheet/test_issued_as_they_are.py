"""What a checker looks for on a sheet, and the proof's hold on it."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import nomogram
from nomogram.drawing import BLACK, Text, Tick
from nomogram.errors import NomogramError
from nomogram.reading.verify import verify_ink
from nomogram.tags import BandTag, FamilyTag
from tests.printed import Page
from tests.support import CASES, ROOT, catalogue_chart, chart_of, proved_sheet, svg_scales

pytestmark = pytest.mark.usefixtures("allow_nan")


def printed(chart, tmp_path, **options):
    chart.save(tmp_path / "sheet.pdf", **options)
    return Page(tmp_path / "sheet.pdf").text


def faults(sheet, groups):
    try:
        return " ".join(verify_ink(groups, sheet.naming.spec, sheet.domain).faults)
    except NomogramError as error:
        return str(error)


@pytest.mark.slow
def test_a_band_is_lettered_within_it_and_the_proof_holds_that():
    sheet = proved_sheet(catalogue_chart(CASES / "sheets" / "bands-on-a-row.toml"))
    groups = list(sheet.drawing.groups)
    low, high = (index for index, group in enumerate(groups) if isinstance(group.tag, BandTag))
    assert groups[low].items[-1].text == "low risk" and faults(sheet, groups) == ""
    astray = groups[low].items[-1]._replace(x=groups[high].items[-1].x, y=groups[high].items[-1].y)
    groups[low] = replace(groups[low], items=(*groups[low].items[:-1], astray))
    assert "is lettered outside it" in faults(sheet, groups)


@pytest.mark.slow
def test_where_families_share_a_grid_every_number_names_its_own():
    sheet = proved_sheet(catalogue_chart(CASES / "sheets" / "two-families.toml"))
    groups = list(sheet.drawing.groups)
    families = [index for index, group in enumerate(groups) if isinstance(group.tag, FamilyTag)]
    for group in (groups[index] for index in families):
        assert all(text.text.startswith(f"{group.tag.name} = ") for text in group.items)
    first, *rest = groups[families[0]].items
    bare = first._replace(text=" " * 7 + first.text.partition("= ")[2])
    groups[families[0]] = replace(groups[families[0]], items=(bare, *rest))
    assert faults(sheet, groups)


def test_every_row_of_points_lies_under_its_ruler():
    ranges = {"a": (0, 29.37), "b": (0, 9), "c": (0, 9), "d": (1, 9)}
    sheet = proved_sheet(chart_of("y = 3*a + b + c + d", "points", **ranges))
    ruler, *rows = sorted(sheet.graduated.graduations, key=lambda row: -row.ticks[0].start[1])[:5]
    ends = [[tick.start[0] for tick in row.ticks] for row in (ruler, *rows)]
    assert max(map(max, ends[1:])) <= max(ends[0]) + 0.01
    assert min(map(min, ends[1:])) >= min(ends[0]) - 0.01


def test_the_example_is_grey_and_lies_under_the_ticks():
    groups = proved_sheet(catalogue_chart("pump-power")).drawing.groups
    place = next(index for index, group in enumerate(groups) if group.role == "example")
    strokes = [item for item in groups[place].items if not isinstance(item, Text)]
    assert all(item.colour != BLACK and item.width_mm <= 0.18 for item in strokes)
    assert not any(isinstance(item, Tick) for group in groups[:place] for item in group.items)


def test_accuracy_is_one_sentence_with_one_figure(tmp_path):
    assert re.findall(r"[^.]*\d\.\d%[^.]*\.", printed(catalogue_chart("flamant"), tmp_path))[
        0
    ].endswith("% by eye.")
    abacus = printed(catalogue_chart("lang-1915"), tmp_path)
    assert abacus.count("%") == 1
    assert abacus.index("From D and U") < abacus.index("Guess")


@pytest.mark.slow
def test_twin_scales_say_which_is_read_and_which_is_entered(tmp_path):
    text = printed(catalogue_chart("critical-depth"), tmp_path)
    assert text.count("read here") == text.count("enter here") == 1


@pytest.mark.slow
def test_a_scale_on_the_spine_of_a_given_is_not_beyond_it(tmp_path):
    assert "through c to U" not in printed(catalogue_chart("economic-diameter"), tmp_path)


def test_an_untitled_sheet_is_named_for_what_it_finds(tmp_path):
    assert printed(chart_of("Q = L*H^1.5", L=(1, 9), H=(0.1, 1)), tmp_path).startswith(
        "Q from L and H"
    )


@pytest.mark.skipif(not shutil.which("rsvg-convert"), reason="librsvg is not installed")
@pytest.mark.slow
def test_an_svg_shows_its_equation_without_our_fonts(tmp_path):
    chart = catalogue_chart("colebrook-white")
    chart.save(tmp_path / "a.svg")
    chart.save(tmp_path / "a.png", dpi=150)
    command = "rsvg-convert -d 150 -p 150 a.svg -o b.png"
    subprocess.run(command.split(), cwd=tmp_path, check=True)
    # Blurred, so that the two programs' ways of shading an edge do not count.
    ours, theirs = (
        np.array(Image.open(tmp_path / name).convert("L").crop((40, 85, 1200, 165)).reduce(8), int)
        for name in ("a.png", "b.png")
    )
    assert np.abs(ours - theirs).max() < 45


def test_the_outlines_of_an_svg_are_held_against_its_text(tmp_path):
    catalogue_chart("flamant").save(tmp_path / "a.svg")
    text = (tmp_path / "a.svg").read_text(encoding="utf-8")
    first, other, *_ = dict.fromkeys(re.findall(r'class="letters"[^>]* d="([^"]+)"', text))
    (tmp_path / "b.svg").write_text(text.replace(first, other, 1), encoding="utf-8")
    assert nomogram.verify(tmp_path / "a.svg").ok
    assert not nomogram.verify(tmp_path / "b.svg").ok


@pytest.mark.slow
def test_a_double_scale_in_lengths_has_its_labels_once(tmp_path):
    text = printed(catalogue_chart("part-full-pipe"), tmp_path)
    assert text.count("Depth") == text.count("Relative") == 1
    assert 4 <= text.count("(%)") <= 8


def test_wanted_numbers_leave_their_round_neighbours(tmp_path):
    spec = (ROOT / "charts" / "hazen-williams-c.toml").read_text(encoding="utf-8")
    spec = spec.replace("D = { ", "D = { numbers = [125, 225, 315], ")
    (tmp_path / "a.toml").write_text(spec, encoding="utf-8")
    sheet = proved_sheet(nomogram.load(tmp_path / "a.toml"))
    (bores,) = (scale for scale in sheet.graduated.graduations if scale.unit == "mm")
    numbered = {tick.label for tick in bores.ticks}
    assert {"100", "125", "160", "180", "200", "225", "250", "315", "350"} <= numbered


@pytest.mark.parametrize(
    ("name", "givens"), [("critical-depth", "bzQ"), ("trapezoidal-channel", "bJQ")]
)
@pytest.mark.slow
def test_the_scales_that_are_entered_get_the_paper(name, givens, tmp_path):
    catalogue_chart(name).save(tmp_path / "a.svg")
    lengths = {
        data["data-variable"]: abs(scale.feet[-1] - scale.feet[0])
        for data, scale in svg_scales(tmp_path / "a.svg")
    }
    assert min(lengths[given] for given in givens) > 40


def test_an_error_on_a_scale_through_zero_is_also_given_in_its_unit(tmp_path):
    text = printed(nomogram.load(CASES / "handbook" / "dew-point.toml"), tmp_path)
    share, degrees = re.search(
        r"within ([\d.]+)% by eye.*whole scale: ([\d.]+)\s°C", text, re.S
    ).groups()
    assert float(degrees) == pytest.approx(float(share) / 100 * 70, rel=0.1)  # from −30 to 40 °C


def test_a_label_does_not_repeat_its_symbol(tmp_path):
    assert "HDL HDL" not in printed(nomogram.load(CASES / "heart-risk.toml"), tmp_path)


@pytest.mark.slow
def test_a_long_sum_in_an_exponent_is_set_on_the_line(tmp_path):
    nomogram.load(CASES / "heart-risk.toml").save(tmp_path / "a.pdf")
    (term,) = (run for run in Page(tmp_path / "a.pdf").runs if "3.06117" in run.text)
    assert term.size > 10
