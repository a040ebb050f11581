"""Wheels and slides: their readings, their accuracy, their proof and their formats."""

import json
from dataclasses import replace
from functools import cache

import ezdxf
import numpy as np
import pytest
from pytest import approx

import nomogram
from nomogram.drawing import Text
from nomogram.reading.device import verify_device
from nomogram.tags import DeviceTag
from tests.cut_out import Assembled
from tests.support import CASES, proved_sheet, rows, slow_if

KINDS = ("wheel", "slide")


@cache
def device(name, kind="wheel", size=None):
    return nomogram.load(name, construction=kind, size=size)


def settings_of(chart):
    return {g.tag.setting for g in proved_sheet(chart).drawing.groups if g.role == "scale"}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_cut_from_its_svg_it_reads_the_published_pipes(kind, tmp_path):
    units = {"D": "in", "Q": "gpm", "U": "ft/s", "J": "ft/1000ft"}
    nomogram.load("hazen-williams", construction=kind, units=units).save(tmp_path / "a.svg")
    made = Assembled(tmp_path / "a.svg")
    pipes = [row for row in rows("hazen_williams_epanet.csv") if float(row["U_ft_s"]) > 0.7]
    assert len(pipes) >= 3
    for row in pipes:
        made.set_arrow("D", float(row["D_in"]))
        for name, column in (("U", "U_ft_s"), ("J", "J_ft_per_1000ft")):
            assert made.opposite("Q", float(row["Q_gpm"]), name) == approx(
                float(row[column]), rel=0.02
            )


@pytest.mark.parametrize(
    ("name", "kind", "size", "settings", "error"),
    [
        pytest.param(name, *rest, marks=slow_if(name != "flamant"))
        for name, *rest in [
            *(
                (law, kind, None, 1, 0.04)
                for law in ("flamant", "manning", "hazen-williams")
                for kind in KINDS
            ),
            ("flamant", "wheel", 100, 1, 0.08),
            ("manning", "wheel", 100, 1, 0.1),
            ("lang", "wheel", None, 2, 0.05),
            ("colebrook-white", "wheel", None, 2, 0.05),
            ("hazen-williams-c", "wheel", None, 2, 0.08),
        ]
    ],
)
@pytest.mark.slow
def test_the_pipe_laws_read_well_in_few_settings(name, kind, size, settings, error):
    proof = device(name, kind, size).verify()
    assert proof.ok and proof.eye_error <= error
    assert len(settings_of(device(name, kind, size))) == settings


@pytest.mark.parametrize(
    ("equation", "ranges", "givens", "answer"),
    [
        ("c = sqrt(a^2 + b^2)", {"a": "1..9", "b": "1..9"}, {"a": 3, "b": 4}, {"c": 5}),
        ("p = 1/(1 + exp(x - y))", {"x": "0..3", "y": "0..3"}, {"x": 2, "y": 2}, {"p": 0.5}),
        ("z = a*b*c/d", dict.fromkeys("abcd", "1..9"), {"a": 2, "b": 3, "c": 4, "d": 8}, {"z": 3}),
    ],
)
@pytest.mark.slow
def test_sums_and_products_are_exact(equation, ranges, givens, answer):
    chart = nomogram.load(equation, ranges=ranges, construction="slide")
    assert chart.verify().chart_error < 2e-4
    assert chart.read(givens) == approx(answer, rel=1e-3)


@pytest.mark.slow
def test_a_duct_calculator():
    law = "J = 0.109136*Q^1.9/D^5.02; V = 576*Q/(pi*D^2)"  # Altshul and Tsal, for galvanised ducts
    chart = nomogram.load(law, ranges={"D": "4..40", "V": "300..4000"}, construction="wheel")
    assert chart.read(Q=1000, J=0.1) == approx({"D": 13.9, "V": 949}, rel=0.003)
    assert len(settings_of(chart)) == 1


@pytest.mark.slow
def test_what_has_none_is_refused_with_the_reason(run):
    for chart, reason in [
        (CASES / "handbook/scs-runoff.toml", "cannot be put in a sum"),
        (CASES / "heart-risk.toml", "only names"),
        ("flamant --size 300mm", "do not fit on this paper"),
        ("flamant --size 40mm", "a larger --size"),
        ("flamant --split", "cannot be split"),
    ]:
        assert reason in run(f"draw {chart} --construction wheel", status=2).stderr


@pytest.mark.parametrize("kind", KINDS)
def test_a_spoilt_scale_or_a_moved_centre_or_window_fails(kind):
    sheet = proved_sheet(device("flamant", kind))

    def proof_after(ink, change):
        groups = list(sheet.drawing.groups)
        index = next(
            i for i, g in enumerate(groups) if isinstance(g.tag, DeviceTag) and g.tag.ink == ink
        )
        groups[index] = change(groups[index])
        with np.errstate(all="ignore"):
            return verify_device(groups, sheet.naming.spec, sheet.naming.domain)

    def misnumbered(group):
        items = (
            i._replace(text="110") if isinstance(i, Text) and i.text == "100" else i
            for i in group.items
        )
        return replace(group, items=tuple(items))

    assert proof_after("scale", lambda group: group).ok
    assert not proof_after("scale", misnumbered).ok
    for ink in ("scale", "arrow", "window", "centre" if kind == "wheel" else "fold"):
        assert not proof_after(ink, lambda group: group.moved(0.5, 0.5)).ok, ink


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_every_format_and_every_way_to_read_it(kind, run, tmp_path):
    chart = f"flamant --construction {kind} --series sdr17 --range D=series"
    run(f"draw {chart} --lang es --paper letter --format pdf,svg,png,dxf,html")
    run("verify flamant.pdf flamant.svg")
    answer = json.loads(run("read flamant.pdf Q=30 J=10 --json --steps").stdout)
    assert answer["solutions"][0]["D"]["reading"] == approx(
        1000 * (0.0014 * 0.03**1.75 / 0.01) ** (1 / 4.75), rel=0.003
    )
    assert answer["next_size"]["nominal"] == "225"
    assert "Set J opposite Q" in answer["steps"][0][0]
    assert "off its scale" in run("read flamant.svg D=5000 U=1", status=2).stderr
    (tmp_path / "pipes.csv").write_text("D,U\n100,1\n5000,1\n")
    assert "7.85" in run(f"read {chart} --from pipes.csv").stdout
    run("new again.toml --from flamant.pdf")
    assert "faces the arrow" in run("explain again.toml").stdout
    cuts = ezdxf.readfile(tmp_path / "flamant.dxf").modelspace().query("*[layer=='CUT']")
    assert len(cuts) == (tmp_path / "flamant.svg").read_text("utf-8").count('class="cut"') >= 5
    assert all(cut.closed for cut in cuts)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_on_the_page_it_moves_under_the_pointer(kind, browser, tmp_path):
    def middle(selector):
        box = page.locator(f"#device {selector}").bounding_box()
        return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    device("flamant", kind).save(tmp_path / "a.html")
    page = browser.new_page()
    page.goto((tmp_path / "a.html").as_uri())
    arrow, tick = middle(".arrow"), "[data-variable=D] [data-value='{}']"
    assert middle(tick.format(800)).real == approx(arrow.real, abs=1)
    start = middle(tick.format(500))
    page.mouse.move(start.real, start.imag)
    page.mouse.down()
    page.mouse.move(arrow.real, arrow.imag, steps=4)
    assert middle(tick.format(500)).real == approx(arrow.real, abs=1.5)
    page.close()
