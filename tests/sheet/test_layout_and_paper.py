import itertools
import math

import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.drawing import THIN_MM, Box, Text
from nomogram.reading.saved.manifest import bounds
from tests.printed import Page, Run, Stroke, faults
from tests.support import catalogue_chart, proved_sheet, sheet_faults, svg_scales


def eye_error_of_flamant(path, loss):
    """The worst of twelve level readings, from the SVG's moduli and the law's exponents."""
    exponents = {"D": (1, 0), "U": (0, 1), "Q": (2, 1), loss: (-1.25, 1.75)}
    miss = {
        data["data-variable"]: 0.1
        * math.log(s.values[-1] / s.values[0])
        / abs(s.feet[-1] - s.feet[0])
        for data, s in svg_scales(path)
    }
    return max(
        math.hypot(
            miss[c],
            *np.linalg.solve(np.transpose([exponents[a], exponents[b]]), exponents[c])
            * [miss[a], miss[b]],
        )
        for a, b, c in itertools.permutations(exponents, 3)
    )


def test_slanting_lines_and_reading_between_ticks_cost_more_than_level_misses(tmp_path):
    chart = nomogram.load("flamant", ranges={"U": (0.1, 5)})
    chart.save(tmp_path / "a.svg")
    level = eye_error_of_flamant(tmp_path / "a.svg", "J")
    assert level <= 0.023
    assert 1.2 * level < chart.verify().eye_error < 2 * level


@pytest.mark.slow
def test_left_to_the_search_the_laws_of_1915_read_better_than_at_the_papers_spacing():
    free = nomogram.load("lang-1915", construction="auto")
    assert free.verify().eye_error < 0.7 * catalogue_chart("lang-1915").verify().eye_error


@pytest.mark.parametrize(
    ("paper", "size"),
    [
        ("a3 landscape", (420, 297)),
        ("legal", (215.9, 355.6)),
        ("tabloid", (279.4, 431.8)),
        ("300x200", (300, 200)),
        ("A5", (148, 210)),
    ],
)
@pytest.mark.slow
def test_any_paper_either_way_up(paper, size, tmp_path):
    assert sheet_faults(catalogue_chart("flamant"), tmp_path, paper=paper) == []
    page = Page(tmp_path / "sheet.pdf")
    assert (page.width, page.height) == approx(size, abs=0.01)
    bars = [abs(s.points[-1] - s.points[0]) for s in page.strokes if np.ptp(s.points.imag) == 0]
    assert approx(50 if paper == "A5" else 100, abs=0.001) in bars


@pytest.mark.slow
def test_landscape_turns_a_card_or_the_specs_own_paper(run, tmp_path):
    (tmp_path / "a.toml").write_text('paper = "A3"\nequations = ["y = 2*x"]\nvariables.x = [0, 5]')
    for option, size in (("", (420, 297)), ("--card", (148, 105))):
        run(f"draw a.toml --landscape {option}")
        page = Page("a.pdf")
        assert (page.width, page.height) == approx(size, abs=0.01)


@pytest.mark.slow
def test_fitted_scales_stay_upright_on_wide_paper(tmp_path):
    catalogue_chart("colebrook-white").save(tmp_path / "a.svg", paper="A3 landscape", frame=True)
    runs = [scale.feet[-1] - scale.feet[0] for _, scale in svg_scales(tmp_path / "a.svg")]
    assert all(abs(run.real) < 0.2 * abs(run.imag) for run in runs)


@pytest.mark.parametrize("name", ["flamant", "lang-1915", "pipe-laws", "siphon-1858"])
@pytest.mark.slow
def test_all_the_notes_stand_in_one_ruled_block(name):
    groups = proved_sheet(catalogue_chart(name)).drawing.groups
    (legend,) = (group.items for group in groups if group.role == "legend")
    rules = [bounds(i) for i in legend if not isinstance(i, Text) and i.width_mm == THIN_MM]
    block = Box(*np.min(rules, axis=0)[:2], *np.max(rules, axis=0)[2:])
    outside = [i for i in legend if isinstance(i, Text) and not block.holds(bounds(i))]
    assert [text.text for text in outside] == ["This bar is 100 mm long when printed at true size."]
    assert outside[0].y < 8
    others = (item for group in groups if group.role != "legend" for item in group.items)
    assert not any(block.meets(bounds(item)) for item in others if isinstance(item, Text))


@pytest.mark.slow
def test_a_larger_sheet_gets_more_ticks_not_longer_ones(tmp_path):
    found = []
    for paper in ("A4", "A1"):
        catalogue_chart("flamant").save(tmp_path / "a.svg", paper=paper)
        found.append(
            np.concatenate([abs(s.tips - s.feet) for _, s in svg_scales(tmp_path / "a.svg")])
        )
    assert len(found[1]) > 2.3 * len(found[0])
    assert set(found[0].round(2)) == set(found[1].round(2)) == {1.2, 2, 3}


def test_small_paper_is_refused_with_the_smallest_that_will_do(run):
    assert "smallest size that will do is A6" in run("draw flamant --paper 60x60", status=2).stderr


@pytest.mark.slow
def test_a_card_shortens_its_legend_to_make_room(run):
    assert "leaves out its notes, its further problems" in run("draw lang-1915 --card").stderr
    assert "Guess" not in Page("lang-1915.pdf").text
    run("verify lang-1915.pdf")


def test_an_office_file_fills_the_title_block_and_options_win(run, tmp_path):
    (tmp_path / "office.toml").write_text(
        'owner = "Water works"\nrevision = "A"\ndate = 2026-01-31'
    )
    run("draw flamant --office office.toml --field revision=C7 --field 'number=H 12'")
    page = Page("flamant.pdf")
    assert {"Water works", "C7", "H 12", "2026-01-31", "1/1"} <= {r.text for r in page.runs}
    frame = max((s.points for s in page.strokes if s.width > 0.69), key=lambda p: np.ptp(p.imag))
    assert (frame.real.min(), frame.real.max(), frame.imag.min()) == approx(
        (20, 200, 10), abs=0.001
    )
    assert faults(page) == []


def test_a_second_unit_faces_the_first(run):
    run("draw flamant --also D=in -o a.svg")
    (first, mm), (second, inches) = (s for s in svg_scales("a.svg") if s[0]["data-variable"] == "D")
    assert (first["data-unit"], second["data-unit"]) == ("mm", "in")
    assert inches.point(10) == approx(mm.point(254), abs=0.001)
    assert (mm.tips - mm.feet)[0].real * (inches.tips - inches.feet)[0].real < 0


@pytest.mark.slow
def test_one_switch_gives_us_units(run):
    run("draw hazen-williams --us -o a.svg")
    assert {data["data-unit"] for data, _ in svg_scales("a.svg")} == {
        "in",
        "ft/s",
        "gpm",
        "ft/100 ft",
    }
    reading = nomogram.load("hazen-williams", us=True).read(D=12, Q=1049.81)  # EPANET's tutorial
    assert reading == approx({"U": 2.98, "J": 0.451}, rel=0.003)


@pytest.mark.parametrize("extra", ["", "--also D=in"])
def test_pipe_sizes_are_marked_at_their_true_bore(extra, run):
    run(f"draw flamant --series 'schedule 40' {extra}")
    page = Page("flamant.pdf")
    bore = page.scale("Diameter").point(154.08)
    (leader,) = (s.points for s in page.strokes if abs(s.points[0] - bore) < 0.01 and s.width > 0.2)
    assert min(page.runs, key=lambda text: text.distance(leader[-1])).text == "6″"
    assert faults(page) == []


def test_the_rules_catch_a_spoilt_sheet(tmp_path):
    catalogue_chart("flamant").save(tmp_path / "a.pdf")
    page = Page(tmp_path / "a.pdf")
    victim = next(run for run in page.runs if run.text == "Diameter")
    page.runs.append(Run("1e+05", victim.font, 5, victim.box, True, True))
    page.strokes.append(Stroke(np.reshape(victim.box, (2, 2)) @ [1, 1j], 0.25, False))
    del page.scales[0].numbers[0]
    page.scales[1].feet[1] = page.scales[1].feet[0] + 0.5j
    page.scales[2].numbers[0] *= 0.77
    found = " ".join(faults(page))
    for fault in (
        "5.0 pt",
        "no way to write",
        "touches",
        "crosses",
        "lacks a number",
        "0.50",
        "steps from",
    ):
        assert fault in found
