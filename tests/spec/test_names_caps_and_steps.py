"""Variables that come in sizes, and formulas with caps, steps, rounding and jumps."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fluids.friction import Colebrook
from pytest import approx

import nomogram
from nomogram.drawing import Text
from nomogram.reading.verify import verify_ink
from nomogram.spec.files import read_table
from tests.support import CASES, catalogue_chart, chart_of, geometry, proved_sheet

REPORTS = CASES / "reports"


@cache
def case(name, discrete=False):
    keys = read_table(REPORTS / f"{name}.toml")
    for entry in keys["variables"].values():
        if discrete and "choices" in entry:
            entry["discrete"] = True
    return nomogram.load(nomogram.Spec(**keys))


def lettering(chart, name):
    groups = (g for g in proved_sheet(chart).drawing.groups if g.data.get("variable") == name)
    return [item.text for group in groups for item in group.items if isinstance(item, Text)]


def is_proved_when_saved(chart, folder, **options):
    chart.save(folder / "sheet.pdf", **options)
    return nomogram.verify(folder / "sheet.pdf").ok


@pytest.mark.parametrize("size", [3, "3", '3"', "3″", "3 in"])
def test_a_typed_size_is_a_name(size):
    assert case("size-name-as-number", True).read(C=size, Q=200, L=400)["FL"] == approx(12.8, 1e-3)


def test_a_discrete_scale_has_only_its_names(tmp_path):
    hose = case("size-name-as-number", True)
    assert sorted(lettering(hose, "C")) == ['1½"', '2½"', '3"', '4"']
    assert hose.solve(C="2 1/2", Q=200, L=400)["FL"] == approx(32)
    assert hose.read(C=[3, "2½", None], Q=200, L=400)["FL"] == approx(
        [12.8, 32, np.nan], nan_ok=True
    )
    with pytest.raises(nomogram.NomogramError, match='none of its names; choose from 1½"'):
        hose.read(C=0.8, Q=200, L=400)
    assert is_proved_when_saved(hose, tmp_path)


def test_a_discrete_unknown_is_the_two_names_about_it_and_the_later_is_the_next_size():
    hose = case("size-name-as-number", True)
    found = hose.read(Q=200, L=400, FL=20)
    assert found["C"] == found.exact["C"] == ('2½"', '3"')
    assert found.next_size["nominal"] == '3"'
    assert found.next_size["readings"]["FL"]["reading"] == approx(12.8, 1e-3)
    rows = hose.read(Q=200, L=400, FL=[20, 32, 5000])
    assert rows["C"].tolist() == [('2½"', '3"'), ('2½"', '2½"'), None]


def test_swapped_names_fail_the_proof():
    own = proved_sheet(case("size-name-as-number", True))
    swap = {'3"': '4"', '4"': '3"'}

    def swapped(item):
        return (
            item._replace(text=swap.get(item.text, item.text)) if isinstance(item, Text) else item
        )

    groups = [
        replace(g, items=tuple(map(swapped, g.items))) if g.data.get("variable") == "C" else g
        for g in own.drawing.groups
    ]
    with np.errstate(all="ignore"):
        assert not verify_ink(groups, own.naming.spec, own.domain).ok


@pytest.mark.slow
def test_names_in_commands(run, tmp_path):
    text = (REPORTS / "size-name-as-number.toml").read_text("utf-8")
    (tmp_path / "h.toml").write_text(text.replace("0.2 } }", "0.2 }, discrete = true }"), "utf-8")
    assert 'C is between 2½" and 3"' in run("read h.toml Q=200 L=400 FL=20").output
    answer = json.loads(run("read h.toml Q=200 L=400 FL=20 --json").stdout)
    assert answer["solutions"][0]["C"]["reading"] == ['2½"', '3"']
    assert "FL = 12.80" in run("read h.toml --set C=3 Q=200 L=400").output
    (tmp_path / "s.csv").write_text("C,Q,L\n3,200,400\n7,200,400\n")
    _, first, second = run("read h.toml --from s.csv").stdout.splitlines()
    assert first == "3,200,400,12.8," and "none of its names" in second
    run("table h.toml C Q=100,200 L=100 -o t.csv")
    assert "8 rows read" not in run("verify h.toml --against t.csv").output  # some are off it
    run("draw h.toml -o h.pdf")
    assert "FL = 12.80" in run("read h.pdf C=3 Q=200 L=400").output


@pytest.mark.slow
def test_a_number_that_is_also_a_name_gets_a_notice():
    (notice,) = case("size-name-as-number").read(C=3, Q=200, L=400).notices
    assert "the number 3" in notice and '3", which is 0.8' in notice
    bore = case("size-name-as-bore")
    (notice,) = bore.read(D="½″", L=10).notices
    assert "0.6205 in" in notice and "D=NPS0.5" in notice
    assert bore.read(D="NPS0.5", L=10)["Q"] == approx(171.9, 1e-3)


@pytest.mark.parametrize(
    "line",
    [
        "read h.toml --set C=3 Q=200 L=400",
        "table h.toml C=3 Q=100,200 L=100,200",
        "table h.toml C=1.2,3 Q=100,200 L=100",
        "compare h.toml C=3 Q=200 L=400",
    ],
)
def test_every_command_gives_that_notice(line, run, tmp_path):
    (tmp_path / "h.toml").write_bytes((REPORTS / "size-name-as-number.toml").read_bytes())
    assert run(line).stderr.count('not as the choice 3", which is 0.8') == 1
    assert "not as the choice" not in run(line.replace("3", "5")).stderr


@pytest.mark.slow
def test_a_sheet_for_such_a_number_has_the_notice_and_is_proved(tmp_path):
    chart = nomogram.load(REPORTS / "size-name-as-number.toml", constants={"C": 3})
    assert any("the number 3" in notice for notice in chart.save(tmp_path / "h.svg"))
    assert nomogram.verify(tmp_path / "h.svg").ok


def test_the_sizes_of_a_series_can_be_all_that_there_is():
    variables = {
        "D": {"unit": "mm", "range": [50, 320], "series": "sdr17", "discrete": True},
        "U": [0.5, 3],
    }
    chart = nomogram.load(nomogram.Spec("Q = pi/4000 * D^2 * U", variables))
    assert chart.read(D=110, U=1)["Q"] == approx(math.pi / 4000 * 96.8**2, 2e-3)
    assert chart.read(Q=8, U=1).next_size["nominal"] == "125"


def test_named_curves(tmp_path):
    names = {"choices": {"fine": 0.3, "medium": 0.5, "coarse": 1.1}, "discrete": True}
    spec = nomogram.Spec("z = x^k + k*sin(x)", {"k": names, "x": [1, 5]}, construction="cartesian")
    chart = nomogram.load(spec)
    (family,) = proved_sheet(chart).graduated.meshes[0].families
    assert {text.text for text in family.numbers} == {"fine", "medium", "k = medium", "coarse"}
    assert chart.read(k="medium", x=4)["z"] == approx(2 + 0.5 * math.sin(4), 2e-3)
    assert is_proved_when_saved(chart, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("paper", ["A4", "A6"])
def test_the_hose_card(paper, tmp_path):
    chart = case("hose-card", True)
    assert chart.save(tmp_path / "card.pdf", paper=paper) == []
    assert nomogram.verify(tmp_path / "card.pdf").ok
    assert chart.read(C='2½"', Q=200, L=400, N=50, Z=0)["PDP"] == approx(82, 2e-3)


@pytest.mark.slow
def test_a_cap_is_one_end_of_an_ordinary_scale(tmp_path):
    chart = case("capped-factor")
    assert geometry(chart).kind == "chain of parallel scales"
    assert chart.read(q="coast", h=5, w=4)["P"] == approx(3.2, 1e-3)
    assert chart.read(q="coast", h=40, w=[12, 8])["P"] == approx([9.051] * 2, 1e-3)
    assert "8 and over" in lettering(chart, "w") and "10 and under" in lettering(chart, "h")
    assert "9" not in lettering(chart, "w") + lettering(chart, "h")
    assert "w = 8 stands for 8 and over" in chart.read(q="coast", h=10, P=6.4).notices
    assert is_proved_when_saved(chart, tmp_path, lang="es")


def test_a_cap_at_no_round_value():
    chart = chart_of("z = min(x^2, 50) * y", x=[1, 10], y=[1, 10])
    assert chart.read(x=9, y=2)["z"] == approx(100, 1e-3)
    assert "7.071 and over" in lettering(chart, "x")


def test_steps_are_named_points(tmp_path):
    chart = case("rule-in-steps")
    assert geometry(chart).kind == "parallel scales"
    assert {
        round(t.start[0], 3) for g in proved_sheet(chart).graduated.graduations for t in g.ticks
    } == {round(g.ticks[0].start[0], 3) for g in proved_sheet(chart).graduated.graduations}
    assert set(lettering(chart, "n")) == {"under 3", "3 to under 5", "5 to under 7", "7 and over"}
    assert chart.read(n=[2, 2.999, 3, 7], a=3)["y"] == approx([17, 17, 15, 11], 1e-3)
    assert chart.read(y=15, a=3)["n"] == ("3 to under 5",) * 2
    assert chart.solve(y=15, a=3)["n"] == ("3 to under 5",) * 2
    assert is_proved_when_saved(chart, tmp_path)


@pytest.mark.parametrize(
    ("equation", "law"),
    [
        ("z = floor(x) * y", lambda x, y: np.floor(x) * y),
        ("z = y^1.5 / ceil(x/2)", lambda x, y: y**1.5 / np.ceil(x / 2)),
        ("z = where(x <= 4, 2*y, 3*y + 1)", lambda x, y: np.where(x <= 4, 2 * y, 3 * y + 1)),
        ("z = 5*ceil(x*y/5)", lambda x, y: 5 * np.ceil(x * y / 5)),
        ("z = min(floor(x*y), 40)", lambda x, y: np.minimum(np.floor(x * y), 40)),
        ("z = max(x*y - 10, 0)", lambda x, y: np.maximum(x * y - 10, 0)),
        ("z = where(x < 5, x, 2*x) * y", lambda x, y: np.where(x < 5, x, 2 * x) * y),
        ("z = where(x <= 5, 2*x, x + 3) * y", lambda x, y: np.where(x <= 5, 2 * x, x + 3) * y),
        ("z = min(max(x, 2), 8) + y", lambda x, y: np.clip(x, 2, 8) + y),
    ],
)
def test_rules_in_pieces_are_one_line(equation, law, tmp_path):
    chart = chart_of(equation, x=[1, 10], y=[1, 10])
    x, y = np.array([1, 2, 3.7, 4, 4.99, 5, 5.01, 9, 10]), np.array([[1.3], [3], [10]])
    assert chart.read(x=x, y=y)["z"] == approx(law(x, y), rel=2e-3, abs=2e-3)
    assert chart.solve(x=x, y=y)["z"] == approx(law(x, y))
    assert len(geometry(chart).moves) == 1 and is_proved_when_saved(chart, tmp_path)


def test_floor_and_ceil_may_still_be_names():
    assert chart_of("z = floor * ceil", floor=[1, 9], ceil=[1, 9]).solve(floor=2, ceil=3)["z"] == 6


@pytest.mark.slow
def test_moodys_chart_is_true_on_both_sides_of_its_jump():
    moody = catalogue_chart("moody")
    assert moody.read(Re=[1000, 2290], r=0.001)["f"] == approx([0.064, 64 / 2290], 2e-3)
    for reynolds in (2300, 2310, 1e5):
        assert moody.read(Re=reynolds, r=0.001)["f"] == approx(Colebrook(reynolds, 0.001), 2e-3)
    explicit = case("moody-with-laminar")
    assert explicit.read(Re=[1e5, 1000], r=0.001)["f"] == approx([0.02234, 0.064], 2e-3)
    assert geometry(explicit).outline == "Re r f"


def test_a_slope_as_one_in_n(tmp_path):
    chart = nomogram.load("manning", also={"J": "1 in"})
    loss, run = (
        g for g in proved_sheet(chart).graduated.graduations if g.unit in ("m/km", "1 in N")
    )
    at = {(side.unit, tick.value): tick.start for side in (loss, run) for tick in side.ticks}
    assert at["1 in N", 200] == approx(at["m/km", 5])
    assert is_proved_when_saved(chart, tmp_path)


def test_a_prefix_that_nobody_puts_on_a_unit_is_not_taken():
    flamant = catalogue_chart("flamant")
    assert flamant.solve(Q="36m3/hs", D=100) == approx(flamant.solve(Q=10, D=100))
    for flow in ("36 m3/ks", "36 m3/das", "36 Yl/s"):
        with pytest.raises(nomogram.NomogramError, match="unknown unit"):
            flamant.solve(Q=flow, D=100)
