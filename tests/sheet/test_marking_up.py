"""Each key by which an author overrules the engine, measured on the ink."""

import random
import re
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from pytest import approx

import nomogram
from nomogram.drawing import Text, moved
from nomogram.errors import NomogramError
from nomogram.reading.verify import verify_ink
from nomogram.spec.changes import dressed
from nomogram.tags import CalloutTag, NamedCurveTag, ZoneTag
from tests.printed import Page, faults
from tests.support import CASES, SVG, catalogue_chart, proved_sheet, slow_if, svg_scales

pytestmark = pytest.mark.usefixtures("allow_nan")
TREATMENT = CASES / "sheets" / "treatment-line.toml"


def marked_up(chart, **keys):
    return nomogram.load(dressed(catalogue_chart(chart).spec, keys))


def scales_on(chart, folder, **options):
    """The first scale of each variable, from a saved file that passes its proof."""
    path = folder / "sheet.svg"
    chart.save(path, **options)
    assert nomogram.verify(path).ok
    scales = reversed(svg_scales(path))
    return {data["data-variable"]: scale for data, scale in scales if "data-term" not in data}


def page_of(chart, folder, **options):
    chart.save(folder / "sheet.pdf", **options)
    assert nomogram.verify(folder / "sheet.pdf").ok
    return Page(folder / "sheet.pdf")


def side_of(scale):
    return "left" if np.median((scale.tips - scale.feet).real) < 0 else "right"


def length_of(scale):
    return np.abs(np.diff(scale.feet)).sum()


def middle_of(scale):
    lengths = np.r_[0, np.cumsum(np.abs(np.diff(scale.feet)))]
    return np.interp(lengths[-1] / 2, lengths, scale.feet.real)


@pytest.mark.slow
def test_a_scale_stands_where_it_is_pinned(tmp_path):
    pins = {"side": "right", "at": "1.5 in", "length": "18 cm"}
    chart = marked_up("flamant", variables={"D": pins})
    scale = scales_on(chart, tmp_path)["D"]
    assert (middle_of(scale), length_of(scale)) == approx((38.1, 180), abs=0.1)
    assert side_of(scale) == "right"
    assert faults(page_of(chart, tmp_path)) == []
    assert chart.read(D=1000, Q=500)["J"] == approx(0.417, rel=0.003)  # as the course has it


@pytest.mark.slow
def test_a_pin_where_a_scale_already_stands_moves_nothing(tmp_path):
    before = scales_on(catalogue_chart("pump-power"), tmp_path)
    after = scales_on(
        marked_up("pump-power", variables={"H": {"at": middle_of(before["H"])}}), tmp_path
    )
    assert all(np.abs(after[name].feet - scale.feet).max() < 0.1 for name, scale in before.items())


@pytest.mark.slow
def test_a_pin_on_the_far_side_mirrors_the_chart(tmp_path):
    scales = scales_on(marked_up("flamant", variables={"D": {"at": 185}}), tmp_path)
    assert sorted(scales, key=lambda name: middle_of(scales[name])) == list("JUQD")


PINNED = ["flamant", "pump-power", "lang", "thin-lens", "lang-1915", "cubic-roots", "ohms-law"]
PINNED += ["velocity-limit", "moody", "siphon-1858", "sewer-part-full", "loan-payment"]


@pytest.mark.parametrize("seed", [pytest.param(n, marks=slow_if(n > 1)) for n in range(24)])
@pytest.mark.slow
def test_a_random_pin_is_met_or_refused_with_one_that_is(seed, tmp_path):
    dice, chart = random.Random(seed), PINNED[seed % len(PINNED)]
    proposed = scales_on(catalogue_chart(chart), tmp_path)
    upright = sorted(name for name, scale in proposed.items() if np.ptp(scale.feet.imag) > 10)
    name, key = dice.choice(upright), dice.choice(["at", "length", "side"])
    measure = {"at": middle_of, "length": length_of, "side": side_of}[key]
    if key == "side":
        value = "left" if side_of(proposed[name]) == "right" else "right"
    else:
        value = round(measure(proposed[name]) * dice.uniform(0.6, 1.4))
    try:
        scales = scales_on(marked_up(chart, variables={name: {key: value}}), tmp_path)
    except NomogramError as error:
        nearest = re.search(rf'the nearest that can be drawn is {key} = "(\w+)', str(error))[1]
        value = nearest if key == "side" else float(nearest)
        scales = scales_on(marked_up(chart, variables={name: {key: value}}), tmp_path)
    assert measure(scales[name]) == (value if key == "side" else approx(value, abs=0.3))


@pytest.mark.slow
def test_a_pin_that_cannot_be_met_names_the_nearest():
    with pytest.raises(NomogramError, match=r'length = "400 mm" for J .* length = "2[1-4]\d mm"'):
        marked_up("flamant", variables={"J": {"length": 400}}).read(D=500, U=1)


@pytest.mark.slow
def test_the_outer_scales_of_a_fagan_nomogram_stand_level(tmp_path):
    chance = {"unit": "%", "equation_unit": "1", "range": [0.1, 99], "length": 190}
    spec = nomogram.Spec(
        ["post/(1 - post) = LR * pre/(1 - pre)"],
        {"pre": chance | {"direction": "down"}, "LR": [0.001, 1000], "post": chance},
        order=["pre", "LR", "post"],
    )
    scales = scales_on(nomogram.load(spec), tmp_path)
    left, right = (sorted(scales[name].feet.imag[[0, -1]]) for name in ("pre", "post"))
    assert left == approx(right, abs=0.1)


ADDED = {
    "mark": lambda name, value: {"variables": {name: {"marks": {"ours": value}}}},
    "band": lambda name, v: {"variables": {name: {"bands": {"label": "low", "range": [v / 2, v]}}}},
    "colour": lambda name, value: {"variables": {name: {"color": "darkred"}}},
    "callout": lambda name, value: {"callouts": {"text": "Here", "at": {name: value}}},
}


@pytest.mark.parametrize("kind", ADDED)
@pytest.mark.parametrize(("chart", "name", "value"), [("flamant", "U", 1), ("pump-power", "H", 30)])
def test_an_addition_with_room_flips_and_moves_nothing(kind, chart, name, value, tmp_path):
    before = scales_on(catalogue_chart(chart), tmp_path)
    after = scales_on(marked_up(chart, **ADDED[kind](name, value)), tmp_path)
    for other, scale in before.items():
        assert side_of(after[other]) == side_of(scale)
        assert middle_of(after[other]) == approx(middle_of(scale), abs=0.1)


@pytest.mark.slow
def test_a_long_mark_moves_the_scales_only_as_far_as_it_needs(tmp_path):
    before = scales_on(catalogue_chart("flamant"), tmp_path)
    label = "the bore of the new main under the old town hall"
    chart = marked_up("flamant", variables={"D": {"marks": {label: 300}}})
    after, page = scales_on(chart, tmp_path), page_of(chart, tmp_path)
    assert [side_of(after[name]) for name in before] == list(map(side_of, before.values()))
    (mark,) = (run for run in page.runs if run.text == label)
    left_of_q = min(run.box[0] for run in page.runs if run.text == "10\u2009000")
    assert 0 < left_of_q - mark.box[2] < 8


@pytest.mark.slow
def test_a_colour_is_in_every_format(tmp_path):
    chart = marked_up("flamant", variables={"D": {"colour": "#1f5fa8"}})
    for suffix in ("svg", "html", "dxf", "png", "pdf"):
        chart.save(tmp_path / f"a.{suffix}", dpi=300 if suffix == "png" else None)
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    strokes = {
        group.get("data-variable"): {line.get("stroke") for line in group.iter(f"{SVG}line")}
        for group in root.iterfind(f"{SVG}g[@class='scale']")
    }
    assert strokes == {"D": {"#1f5fa8"}, "Q": {"#000"}, "U": {"#000"}, "J": {"#000"}}
    assert "#1f5fa8" in (tmp_path / "a.html").read_text()
    on_d = ezdxf.readfile(tmp_path / "a.dxf").modelspace().query('*[layer=="SCALE-D"]')
    assert {entity.dxf.true_color for entity in on_d} == {0x1F5FA8}
    pixels = np.array(Image.open(tmp_path / "a.png").convert("RGB"))
    assert (pixels == (0x1F, 0x5F, 0xA8)).all(axis=2).sum() > 1000
    assert nomogram.verify(tmp_path / "a.pdf").ok and nomogram.verify(tmp_path / "a.svg").ok


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"colour": "yellow"}, "too pale to survive a photocopier; the nearest that does is #a"),
        ({"colour": "#00000080"}, "a solid colour"),
        ({"colour": "red", "color": "red"}, "given twice"),
        ({"at": "-3 mm"}, "a length above 0"),
        ({"length": "3 kg"}, "length"),
        ({"side": "lefft"}, "did you mean 'left'"),
        ({"axis": "log", "range": [0, 5]}, "cannot be log"),
        ({"whole": True, "range": [0.5, 9.5]}, r"\[0, 10\]"),
    ],
)
def test_a_bad_key_is_refused(keys, message):
    with pytest.raises(NomogramError, match=message):
        nomogram.Spec(["z = x*y"], {"x": {"range": [1, 10]} | keys, "y": [1, 10]})


@pytest.mark.slow
def test_users_text_stays_text_in_every_format(tmp_path):
    words = "<b>$x$&%%d"
    chart = marked_up(
        "flamant",
        variables={"D": {"heading": f"A{words}"}},
        callouts=[{"text": f"B{words}", "at": {"U": 1}}],
    )
    runs = [run.text for run in page_of(chart, tmp_path).runs]
    assert {f"A{words}", f"B{words}"} <= set(runs) and "Diameter" not in runs
    scales_on(chart, tmp_path)
    callout = ElementTree.parse(tmp_path / "sheet.svg").find(f"{SVG}g[@class='callout']")
    assert "".join(callout.itertext()).strip() == f"B{words}"
    chart.save(tmp_path / "a.html")
    assert "<b>$x" not in (tmp_path / "a.html").read_text()
    axes = chart.plot(Figure((7, 7)).add_axes((0, 0, 1, 1)), bare=True)
    assert [text.get_parse_math() for text in axes.texts if words in text.get_text()] == [False] * 2


@pytest.mark.slow
def test_a_callout_points_at_its_value_in_any_unit(tmp_path):
    spec = marked_up("flamant", callouts=[{"text": "Our main", "at": {"D": 300}}]).spec
    scale = scales_on(nomogram.load(spec, us=True), tmp_path)["D"]
    leader = ElementTree.parse(tmp_path / "sheet.svg").find(
        f"{SVG}g[@class='callout']/{SVG}polyline"
    )
    tip = complex(*map(float, leader.get("points").split()[0].split(",")))
    assert abs(tip - scale.point(300 / 25.4)) < 0.05


@pytest.mark.slow
def test_a_count_has_ticks_at_whole_numbers_only(tmp_path):
    spec = nomogram.Spec(["W = n*w"], {"n": {"range": [1, 12], "whole": True}, "w": [1, 100]})
    assert list(scales_on(nomogram.load(spec), tmp_path)["n"].values) == list(range(1, 13))
    assert nomogram.load(spec).verify().eye_error < 0.01


PARTS = {
    "title": "Pipe flow after",
    "equations": "1.75",
    "steps": "straight edge",
    "example": "Dashed",
    "notes": "new cast iron",
    "accuracy": "by eye",
    "source": "1892",
    "bar": "100 mm",
}


@pytest.mark.parametrize("part", PARTS)
def test_a_part_is_left_out_and_no_other(part, tmp_path):
    text = page_of(marked_up("flamant", sheet={"leave_out": [part]}), tmp_path).text
    assert [name for name, words in PARTS.items() if words not in text] == [part]


def test_a_caution_and_a_sum_stay_whatever_is_left_out(tmp_path):
    text = page_of(marked_up("lang-1915", sheet={"leave_out": list(PARTS)}), tmp_path).text
    assert "Caution" in text and "Add the terms" in text and "Join" not in text
    with pytest.raises(NomogramError, match="a caution cannot be left out"):
        marked_up("flamant", sheet={"leave_out": "caution"})


@pytest.mark.parametrize("place", ["right", "top left", "top right", "bottom right"])
def test_the_legend_stands_where_it_is_asked_for(place, tmp_path):
    page = page_of(marked_up("flamant", sheet={"legend": place, "title_size": 20}), tmp_path)
    x, y = next(run.box[:2] for run in page.runs if run.text.startswith("How to"))
    assert (x > 60, y > 150) == ("right" in place, "top" in place)
    assert max(run.size for run in page.runs) == approx(20, abs=0.1)


def test_a_key_with_no_meaning_gets_a_notice(tmp_path):
    variables = {"D": {"axis": "linear", "side": "above"}}
    chart = marked_up("flamant", variables=variables, callouts={"text": "Far", "at": {"D": 9000}})
    notices = " ".join(chart.save(tmp_path / "a.pdf"))
    assert all(
        words in notices for words in ("`axis` has no", "`side` has no", "'Far' is left out")
    )


@pytest.mark.slow
def test_a_treatment_line_is_straight_over_an_even_time(tmp_path):
    chart = nomogram.load(TREATMENT)
    time = scales_on(chart, tmp_path)["t"]
    assert np.ptp(time.feet.imag) < 0.01
    assert np.ptp(np.diff(time.feet.real) / np.diff(time.values)) < 0.01
    page = page_of(chart, tmp_path)
    assert {"treat: 150", "treat"} <= {run.text for run in page.runs}
    assert {len(line.points) for line in page.strokes if line.width > 0.55} == {2}
    assert chart.read(t=12, C=37.5)["C4"] == approx(150, rel=0.002)


@pytest.mark.slow
def test_order_direction_and_axis_choose_how_a_grid_runs(tmp_path):
    variables = {"t": {"direction": "down", "axis": "log"}, "C": {"direction": "down"}}
    scales = scales_on(marked_up(TREATMENT, order=["C", "t"], variables=variables), tmp_path)
    across, down = scales["C"], scales["t"]  # an SVG counts y downward
    assert across.point(10).real > across.point(100).real
    assert (down.point(8) - down.point(4)).imag == approx((down.point(16) - down.point(8)).imag)
    assert down.point(8).imag > down.point(4).imag


@pytest.mark.parametrize("kind", [NamedCurveTag, ZoneTag, CalloutTag])
@pytest.mark.slow
def test_the_proof_holds_named_curves_zones_and_callouts(kind):
    callout = {"text": "Case", "at": {"t": 14, "C": 20}}
    sheet = proved_sheet(marked_up(TREATMENT, callouts=[callout]))
    groups = sheet.drawing.groups
    assert verify_ink(groups, sheet.naming.spec, sheet.domain).ok
    spoilt = [
        replace(group, items=moved(group.items, 0, -4)) if isinstance(group.tag, kind) else group
        for group in groups
    ]
    assert not verify_ink(spoilt, sheet.naming.spec, sheet.domain).ok


@pytest.mark.slow
def test_a_net_has_named_curves_and_zones():
    bands = {"label": "high", "range": [40, 60]}
    chart = marked_up(
        CASES / "azimuth.toml", variables={"h": {"marks": {"ours": 25}, "bands": bands}}
    )
    assert {"ours: 25", "high"} <= {text.text for text in proved_sheet(chart).drawing.texts()}


@pytest.mark.slow
def test_moody_is_drawn_as_it_is_published(tmp_path):
    page = page_of(catalogue_chart("moody"), tmp_path)
    assert page.width > page.height
    assert all(zone in page.text for zone in ("Laminar", "critical", "Rough zone"))


@pytest.mark.parametrize(
    ("chart", "paper", "count"),
    [("flamant", "7x4in", 4), ("flamant", "85x85", 4), (CASES / "heart-risk.toml", "178x102", 7)],
)
def test_a_bare_figure_is_legible_at_its_size(chart, paper, count, tmp_path):
    page = page_of(catalogue_chart(chart), tmp_path, paper=paper, bare=True)
    assert len(page.scales) >= count and min(run.size for run in page.runs) > 6.99
    assert not re.search("Source|Caution|Example|true size", page.text)
    points = np.concatenate([scale.feet for scale in page.scales])
    assert np.ptp(points.imag) > 0.75 * page.height and np.ptp(points.real) > 0.65 * page.width


def test_a_bare_plot_has_real_text_that_can_be_restyled():
    axes = Figure((85 / 25.4, 85 / 25.4)).add_axes((0, 0, 1, 1))
    with pytest.warns(UserWarning, match="can be out by"):
        catalogue_chart("flamant").plot(axes, bare=True)
    assert axes.get_xlim() == approx((0, 85)) and len(axes.lines) >= 8
    (label,) = (text for text in axes.texts if text.get_text() == "Diameter")
    assert label.get_fontsize() == 7
    label.set_family("serif")
    assert label.get_fontname() == "DejaVu Serif"


@pytest.mark.slow
def test_a_book_marks_up_each_sheet(run, tmp_path):
    (tmp_path / "book.toml").write_text(
        'variables.D.colour = "navy"\nsheet.leave_out = ["bar"]\n'
        '[[sheets]]\nchart = "flamant"\nvariables.D.at = "40 mm"\nsheet.title_size = 20\n'
        'callouts = [{ text = "Our main", at = { D = 300 } }]\n'
    )
    run("draw book.toml -o out/ --format svg")
    (path,) = (tmp_path / "out").iterdir()
    text = path.read_text()
    assert "#000080" in text and ">Our main<" in text and "true size<" not in text
    assert min(middle_of(scale) for _, scale in svg_scales(path)) == approx(40, abs=0.1)


@pytest.mark.slow
def test_a_marked_up_sheet_comes_back_as_a_spec_that_draws_it(run, tmp_path):
    keys = {"at": 40, "colour": "navy", "heading": "Bore"}
    chart = marked_up(
        "flamant",
        variables={"D": keys},
        sheet={"leave_out": ["bar"]},
        callouts=[{"text": "Our main", "at": {"D": 300}}],
    )
    chart.save(tmp_path / "a.pdf")
    run("new again.toml --from a.pdf")
    again = proved_sheet(nomogram.load(tmp_path / "again.toml")).drawing
    for first, second in zip(proved_sheet(chart).drawing.texts(), again.texts(), strict=True):
        assert isinstance(second, Text) and first[2:] == second[2:]
        assert first[:2] == approx(second[:2], abs=0.02)
