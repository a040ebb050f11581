"""A saved sheet carries its plan, and a later revision can be drawn like it."""

import json
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import nomogram
from nomogram.drawing import Tick
from nomogram.pipeline import stages
from nomogram.plan import plan_as_data, plan_from_data
from nomogram.version import VERSION
from tests.support import DATA, SHEETS, proved_sheet, sheet_of_kind, slow_if

KINDS = [pytest.param(kind, marks=slow_if(kind in ("net", "cartesian"))) for kind in SHEETS]


def ink(sheet):
    return [(group.role, group.items) for group in sheet.drawing.groups]


def spines(sheet):
    """The x of the middle tick of each scale."""
    found = {}
    for group in sheet.drawing.groups:
        if group.role == "scale":
            feet = [item.start[0] for item in group.items if isinstance(item, Tick)]
            found.setdefault(group.data["variable"], np.median(feet))
    return found


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_plan_that_is_given_back_draws_the_same_ink_with_no_search(kind, monkeypatch):
    drawn = proved_sheet(sheet_of_kind(kind))
    written = json.loads(json.dumps(plan_as_data(drawn.plan)))
    assert plan_from_data(written) == drawn.plan
    monkeypatch.setattr(stages, "layouts", None)
    name, settings = SHEETS[kind]
    assert ink(proved_sheet(nomogram.load(name, **settings, like=written))) == ink(drawn)


@pytest.mark.parametrize("name", ["flamant", "pump-power", "colebrook-white"])
@pytest.mark.slow
def test_a_revision_keeps_its_scales_in_place(name, tmp_path):
    first = nomogram.load(name)
    first.save(tmp_path / "a.pdf")
    variables = first.spec.variables.items()
    ranges = {n: (v.range[0], 1.1 * v.range[1]) for n, v in variables if v.range and n != "eta"}
    before = proved_sheet(first)
    after = proved_sheet(nomogram.load(name, ranges=ranges, like=tmp_path / "a.pdf"))
    assert spines(after) == pytest.approx(spines(before), abs=5)
    sides = [[scale.side for scale in sheet.plan.scales.values()] for sheet in (before, after)]
    assert sides[0] == sides[1]


@pytest.mark.parametrize(
    "options",
    [
        "--frame --paper letter",
        "--field owner=Waterworks --field number=W-12 --lang es --us",
        "--card --duplex --type-size 8",
    ],
)
@pytest.mark.slow
def test_the_spec_of_a_saved_sheet_draws_that_very_sheet(options, run):
    run(f"draw hazen-williams {options} --format pdf,png -o ./")
    run("new again.toml --from hazen-williams.pdf")
    Path("hazen-williams.pdf").unlink()
    run("draw again.toml --format png -o ./")
    assert Path("again.png").read_bytes() == Path("hazen-williams.png").read_bytes()


@pytest.mark.slow
def test_a_saved_sheet_names_its_version(run):
    run("draw flamant --format pdf,svg -o ./")
    assert PdfReader("flamant.pdf").metadata.creator == f"nomogram {VERSION}"
    assert f'"version":"{VERSION}"' in Path("flamant.svg").read_text(encoding="utf-8")
    assert VERSION in run("--version").stdout


def test_an_order_is_kept_from_a_sheet_that_carries_it(run):
    spec = 'equations = ["z = x*y^2"]\n{}\n[variables]\nx = [1, 10]\ny = [1, 10]\n'
    Path("a.toml").write_text(spec.format('order = ["z", "x", "y"]'))
    Path("b.toml").write_text(spec.format('like = "a.svg"'))
    run("draw a.toml -o a.svg")
    assert proved_sheet(nomogram.load("b.toml")).plan.from_the_left == ["z", "x", "y"]


@pytest.mark.slow
def test_a_look_that_cannot_be_kept_gets_a_notice(run):
    run("draw pump-power")
    assert "laid out anew" in run("draw flamant --like pump-power.pdf").stderr
    assert "cannot be read" in run("draw flamant --like none.pdf", status=2).stderr


OLDER = sorted(path for path in (DATA / "released").rglob("*") if path.suffix in (".pdf", ".svg"))


@pytest.mark.slow
@pytest.mark.parametrize("path", OLDER, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_an_older_sheet_is_drawn_as_its_ink_shows_or_with_a_notice(path, run):
    run(f"new again.toml --from {path} --sheet 1")
    spec = nomogram.load("again.toml").spec
    sheet = proved_sheet(nomogram.load(spec))
    if spec.like and not any(notice.startswith("like:") for notice in sheet.notices):
        kept = [name for name in sheet.plan.from_the_left if name in spec.like.from_the_left]
        assert kept == spec.like.from_the_left


@pytest.mark.parametrize(
    ("like", "cause"),
    [
        ({"legend": "middle"}, "legend: expected one of"),
        ({"scales": {"D": {"points": [[0]]}}}, "D: points: expected a list of"),
        ({"scale": {}}, "unknown key 'scale'"),
    ],
)
def test_a_bad_plan_is_refused(like, cause):
    with pytest.raises(nomogram.NomogramError, match=cause):
        nomogram.load("flamant", like=like)
