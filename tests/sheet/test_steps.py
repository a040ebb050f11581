"""The steps of a problem: on the sheet, in `read`, and in other languages."""

import itertools
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import nomogram
from tests.printed import Page, leading
from tests.support import CASES, DATA, SVG, catalogue_chart, proved_sheet, sheet_faults, svg_scales

REPORTS = CASES / "reports"
SQUARE = '<svg xmlns="http://www.w3.org/2000/svg"><rect width="9" height="5"/>{}</svg>'


def letters_on(chart, folder, **options):
    chart.save(folder / "a.pdf", **options)
    return "".join(Page(folder / "a.pdf").text.split())


def squeezed(text):
    return "".join(text.split())


def numbers_on(chart, name):
    sheet = proved_sheet(chart)
    own = (
        side
        for side in sheet.graduated.graduations
        if sheet.graduated.placed.carriers[side.carrier].quantities == (name,)
    )
    return [tick.value for tick in next(own).ticks if tick.label]


def test_a_chain_is_worded_in_the_order_and_direction_of_the_work():
    chart = catalogue_chart("hazen-williams-c")
    assert chart.read(D=300, Q=80, C=130).steps == [
        "Join D through Q to the turning line. Mark the point. Read U. "
        "(D = 300 mm; Q = 80 l/s → U = 1.13 m/s)",
        "Join the mark to C. Read J. (C = 130 → J = 4.3 m/km)",
    ]
    assert chart.read(C=100, Q=100, J=1).steps == [
        "Join C through J to the turning line. Mark the point. (C = 100; J = 1 m/km)",
        "Join the mark through Q to D. Read U and D. (Q = 100 l/s → D = 486 mm; U = 0.54 m/s)",
    ]


@pytest.mark.slow
def test_a_grid_is_worded_the_way_that_the_problem_goes():
    chart = catalogue_chart(CASES / "handbook" / "venturi.toml")
    assert chart.read(d=100, D=250, h=0.8).steps[0].startswith("Go up from")
    backward = chart.read(Q=30.89, D=250, h=0.8).steps[-1]
    assert backward.startswith("Go level from the mark") and "d = 100" in backward


def test_a_trial_says_what_to_guess_what_to_compare_and_which_way_to_move():
    guess, line, addition, comparison = catalogue_chart("lang-1915").read(Q=0.5, J=1.4).steps
    assert guess.startswith("Guess D. Do not enter J") and guess.endswith("(D = 0.80 m)")
    assert line.startswith("Join D through Q")
    assert addition.startswith("Add the terms: J = J′ + J″.")
    assert "If it came out too large, guess a larger D" in comparison


def test_the_sheet_says_nothing_of_what_nobody_would_try(tmp_path):
    printed = letters_on(catalogue_chart("lang-1915"), tmp_path)
    assert squeezed("From Q and J, to find D") in printed
    assert squeezed("Do not start") not in printed


def test_one_line_gets_one_sentence_and_no_numbered_steps(tmp_path):
    assert "①" not in letters_on(catalogue_chart("flamant"), tmp_path)
    (step,) = catalogue_chart("flamant").read(D=800, U=1).steps
    assert step.endswith("(D = 800 mm; U = 1 m/s → Q = 500 l/s; J = 1.22 m/km)")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "② Join the mark to C. Read J. C = 130 → J = 4.3 m/km"),
        ({"lang": "es"}, "② Una la marca con C. Lea J. C = 130 → J = 4,3 m/km"),
        ({"paper": "A6", "duplex": True}, "② Join the mark to C. Read J."),
    ],
)
@pytest.mark.slow
def test_a_sheet_prints_its_steps_with_the_values_of_the_example(options, words, tmp_path):
    chart = nomogram.load("hazen-williams-c")
    chart.save(tmp_path / "a.pdf", **options)
    back = Page(tmp_path / "a.pdf", 1 if options.get("duplex") else 0)
    assert squeezed(words) in squeezed(back.text)
    assert nomogram.verify(tmp_path / "a.pdf").ok


def test_the_authors_own_words_are_not_taken_for_steps(tmp_path):
    variables = {"a": (1, 10), "b": (1, 10), "c": {"choices": {"old (c = 2; a=1)": 2, "new": 9}}}
    notes = "From a, b and z, to find c, see ③ on the other sheet."
    spec = nomogram.Spec("z = a*b*c", variables, notes=notes, examples=[{"a": 2, "b": 3, "c": 2}])
    nomogram.load(spec).save(tmp_path / "a.pdf")
    assert nomogram.verify(tmp_path / "a.pdf").ok


def test_a_card_runs_its_steps_on(tmp_path):
    printed = letters_on(nomogram.load("pump-power"), tmp_path, paper="A6")
    assert printed.count("①") == printed.count("②") == 2  # in the words, and on the chart


@pytest.mark.slow
def test_the_example_has_numbers_arrowheads_and_rings_and_only_its_moves_are_dashed(tmp_path):
    catalogue_chart("pump-power").save(tmp_path / "a.svg")
    group = ElementTree.parse(tmp_path / "a.svg").getroot().find(f"{SVG}g[@class='example']")
    assert [text.text for text in group.iter(f"{SVG}text")] == ["①", "②"]
    assert len(group.findall(f"{SVG}polygon")) == 2
    rings = [e for e in group.iterfind(f"{SVG}polyline") if not e.get("stroke-dasharray")]
    assert len(rings) == 5  # four scales and the turning line


def test_read_prints_the_steps(run):
    lines = run("read pump-power Q=50 H=30 eta=0.7 --steps").stdout.splitlines()
    assert [line[:7] for line in lines[:2]] == ["1. Join", "2. Join"]
    assert lines[2].startswith("N = ")
    answer = json.loads(run("read pump-power Q=50 H=30 eta=0.7 --steps --json").stdout)
    assert answer["steps"] == [[line[3:] for line in lines[:2]]]


def test_an_exact_solution_and_an_array_have_no_steps():
    chart = catalogue_chart("pump-power")
    assert chart.solve(Q=50, H=30, eta=0.7).steps == []
    assert chart.read(Q=[50, 60], H=30, eta=0.7).steps == []


@pytest.mark.slow
def test_a_released_language_file_gets_the_new_sentences_in_english_with_a_notice(tmp_path):
    old = str(DATA / "released" / "es.toml")
    notices = nomogram.load("pump-power").save(tmp_path / "a.pdf", lang=old)
    assert "in English" in notices[-1] and "problem" in notices[-1]
    assert "Join" in Page(tmp_path / "a.pdf").text
    assert nomogram.load("flamant").save(tmp_path / "b.pdf", lang=old) == []


@pytest.mark.parametrize(
    "name", ["example-between-choices", pytest.param("heart-risk", marks=pytest.mark.slow)]
)
def test_an_example_uses_choices(name):
    chart = nomogram.load(REPORTS / f"{name}.toml")
    (example,) = proved_sheet(chart).examples
    chosen = [(v, example[n]) for n, v in chart.spec.variables.items() if v.choices]
    assert len(chosen) == 2
    assert all(value in [choice.value for choice in v.choices] for v, value in chosen)


def test_an_example_uses_a_real_size_and_names_it(tmp_path):
    bore = {"unit": "mm", "range": (50, 500), "series": "sdr17"}
    spec = nomogram.Spec("A = D^2 * n", {"D": bore, "n": (1, 10)})
    assert re.search(r"D=[\d.]+mm\(\d+\)", letters_on(nomogram.load(spec), tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "carried"), [("trapezoidal-channel", "r"), ("critical-depth", "X")]
)
def test_each_thing_has_one_name(name, carried):
    quantities = proved_sheet(catalogue_chart(name)).naming.geometry.quantities
    assert [n for n, q in quantities.items() if q.role == "carried"] == [carried]
    assert sorted(n for n, q in quantities.items() if q.role == "pivot") == ["T1", "T2"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["siphon-1858", "colebrook-white-k"])
def test_no_point_of_a_numbered_curve_is_far_from_its_number(name):
    for mesh in proved_sheet(catalogue_chart(name)).graduated.meshes:
        for family in mesh.families:
            for value, pieces in family.curves.items():
                own = [t for t in family.numbers if float(t.text.split("=")[-1]) == value]
                numbers = [complex(text.x, text.y) for text in own]
                points = np.concatenate([piece.points for piece in pieces] or [np.zeros((0, 2))])
                if numbers:
                    assert np.abs((points @ [1, 1j])[:, None] - numbers).min(axis=1).max() <= 60


@pytest.mark.slow
def test_a_mark_on_a_grid_has_its_value(tmp_path):
    assert "concrete:0.3" in letters_on(catalogue_chart("colebrook-white-k"), tmp_path)


@pytest.mark.parametrize("name", [REPORTS / "lengths-swap-sides.toml", "part-full-pipe"])
@pytest.mark.slow
def test_each_variable_keeps_its_side_on_every_length(name, tmp_path):
    catalogue_chart(name).save(tmp_path / "a.svg")
    scales = svg_scales(tmp_path / "a.svg")
    sides = {(data["data-variable"], (s.tips - s.feet).real.mean() > 0) for data, s in scales}
    assert len(scales) > 4 and len(sides) == 2


def test_each_heading_stands_over_its_own_side_of_a_spine():
    sheet = proved_sheet(catalogue_chart(REPORTS / "facing-headings.toml"))
    for side in sheet.graduated.graduations:
        if sheet.graduated.placed.carriers[side.carrier].quantities[0] in "SN":
            top = max(side.ticks, key=lambda tick: tick.start[1])
            outward = np.sign(top.end[0] - top.start[0])
            assert np.sign(np.mean([text.x for text in side.heading]) - top.start[0]) == outward
            assert min(text.y for text in side.heading) > top.start[1]


@pytest.mark.slow
def test_numbers_keep_an_even_run():
    diameters = numbers_on(catalogue_chart("flamant"), "D")
    assert [d for d in diameters if 100 <= d <= 300] == [100, 120, 140, 160, 180, 200, 250, 300]
    steps = np.diff(numbers_on(catalogue_chart("sewer-part-full"), "y"))
    assert all(a <= b for a, b in itertools.pairwise(steps))


@pytest.mark.parametrize(("chart", "name"), [("flamant", "J"), ("lang-1915", "J_F")])
def test_a_scale_ends_on_round_numbers(chart, name):
    numbers = numbers_on(catalogue_chart(chart), name)
    assert leading(numbers[0]) % 1 == leading(numbers[-1]) % 1 == 0


def sketched(folder, picture):
    (folder / "pipe.svg").write_text(picture)
    (folder / "a.toml").write_text(
        'equations = ["z = x*y"]\nsketch = "pipe.svg"\nvariables = { x = [1, 10], y = [1, 10] }'
    )
    return nomogram.load(folder / "a.toml")


@pytest.mark.parametrize("suffix", ["svg", "pdf"])
def test_a_sketch_is_drawn_without_its_script_and_the_sheet_still_passes(suffix, tmp_path):
    chart = sketched(tmp_path, SQUARE.format("<script>alert(1)</script>"))
    assert chart.save(path := tmp_path / f"sheet.{suffix}") == []
    assert b"alert" not in path.read_bytes() and b"pipe.svg" not in path.read_bytes()
    assert suffix == "pdf" or b'class="logo"' in path.read_bytes()
    (tmp_path / "pipe.svg").unlink()
    assert nomogram.verify(path).ok


def test_a_card_leaves_out_its_sketch_with_a_notice(tmp_path):
    (notice,) = sketched(tmp_path, SQUARE.format("")).save(tmp_path / "a.pdf", paper="A6")
    assert "sketch" in notice


def test_a_sketch_that_is_no_picture_is_refused(tmp_path):
    with pytest.raises(nomogram.NomogramError, match=r"sketch .*pipe.svg"):
        sketched(tmp_path, "no picture").save(tmp_path / "a.pdf")
    assert not (tmp_path / "a.pdf").exists()


@pytest.mark.slow
def test_a_catalogue_sketch_comes_with_a_copy_of_its_spec(run, tmp_path):
    run("new mine.toml --from sewer-part-full")
    assert sheet_faults(nomogram.load(tmp_path / "mine.toml"), tmp_path) == []
