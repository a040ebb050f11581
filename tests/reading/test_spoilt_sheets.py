"""The proof reads the ink: spoil a finished sheet, and it fails."""

import random
from dataclasses import replace
from functools import cache

import pytest

import nomogram
from nomogram.drawing import Tick
from nomogram.output import pdf, svg
from nomogram.pipeline import render
from nomogram.reading.saved.manifest import manifest_of
from nomogram.reading.verify import verify_ink
from tests.reading import spoil
from tests.support import SHEETS, proved_sheet, sheet_of_kind, slow_if

pytestmark = pytest.mark.usefixtures("allow_nan")
LONG = ("net", "cartesian", "trace", "grid", "terms", "N")


@cache
def finished(kind):
    return proved_sheet(sheet_of_kind(kind))


def read(sheet, drawing):
    return verify_ink(drawing.groups, sheet.naming.spec, sheet.domain)


def spoilings(sheet, seeds):
    for way in spoil.WAYS:
        for seed in seeds:
            if drawing := spoil.spoilt(sheet.drawing, way, random.Random(seed)):
                yield f"{way.__name__}, seed {seed}", drawing


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=slow_if(kind in LONG)) for kind in SHEETS]
)
def test_every_spoiling_of_a_drawing_is_caught(kind):
    sheet = finished(kind)
    assert read(sheet, sheet.drawing).ok
    assert [how for how, drawing in spoilings(sheet, range(3)) if read(sheet, drawing).ok] == []


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".svg", ".pdf"])
@pytest.mark.parametrize("is_forged", [False, True], ids=["edited", "forged"])
@pytest.mark.parametrize("kind", SHEETS)
def test_every_spoiling_of_a_file_is_caught(kind, is_forged, suffix, tmp_path, monkeypatch):
    """An edited file keeps its manifest. A forged one has a new one, so only reading can tell."""
    sheet, path = finished(kind), tmp_path / f"sheet{suffix}"
    if not is_forged:
        for writer in (pdf, svg):
            monkeypatch.setattr(writer, "manifest_of", lambda *_: manifest_of(sheet.drawing))

    def passes(drawing):
        path.write_bytes(
            svg.write_svg(drawing) if suffix == ".svg" else pdf.write_pdf([drawing], "")
        )
        return nomogram.verify(path).ok

    assert passes(sheet.drawing)
    seeds = [4] if is_forged else [3]
    assert [how for how, drawing in spoilings(sheet, seeds) if passes(drawing)] == []


@pytest.mark.slow
def test_each_way_of_spoiling_finds_a_sheet_to_spoil():
    for way in spoil.WAYS:
        assert any(spoil.spoilt(finished(kind).drawing, way, random.Random(0)) for kind in SHEETS)


def test_what_a_tick_knows_of_its_own_value_is_not_read():
    sheet = finished("parallel")
    groups = [
        replace(g, items=tuple(i._replace(value=7) if isinstance(i, Tick) else i for i in g.items))
        for g in sheet.drawing.groups
    ]
    assert read(sheet, replace(sheet.drawing, groups=groups)) == read(sheet, sheet.drawing)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "way"),
    [
        ("parallel", spoil.all_numbers_doubled),
        ("double", spoil.two_numbers_swapped),
        ("fitted", spoil.a_tick_lost),
    ],
)
def test_a_sheet_spoilt_after_graduation_is_never_saved(kind, way, tmp_path, monkeypatch):
    compose = render.compose
    monkeypatch.setattr(
        render, "compose", lambda *a: spoil.spoilt(compose(*a), way, random.Random(0))
    )
    with pytest.raises(nomogram.NomogramError):
        sheet_of_kind.__wrapped__(kind).save(tmp_path / "a.pdf")
    assert not list(tmp_path.iterdir())
