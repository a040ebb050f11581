import os
import subprocess
import sys
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from matplotlib.image import imread

import nomogram
from tests.printed import Page
from tests.support import SVG, catalogue_chart, svg_scales

MARKUP = '=1+<script>alert("x")</script> & $a$ %%d'


@pytest.mark.parametrize("suffix", ["pdf", "svg"])
@pytest.mark.slow
def test_equal_input_gives_equal_bytes_in_another_process(suffix, tmp_path):
    for seed in "12":
        command = [sys.executable, "-m", "nomogram", "draw", "lang", "-o", f"{seed}.{suffix}"]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    assert (tmp_path / f"1.{suffix}").read_bytes() == (tmp_path / f"2.{suffix}").read_bytes()


def test_the_pdf_embeds_its_fonts_and_asks_not_to_be_scaled(tmp_path):
    catalogue_chart("flamant").save(tmp_path / "a.pdf")
    data = (tmp_path / "a.pdf").read_bytes()
    assert b"/PrintScaling /None" in data and b"Helvetica" not in data
    assert data.count(b"/FontFile2") == data.count(b"/Subtype /TrueType") > 0


@pytest.mark.slow
def test_svg_dxf_and_png_have_the_geometry_of_the_pdf(tmp_path):
    for suffix in ("pdf", "svg", "dxf", "png"):
        catalogue_chart("lang-1915").save(tmp_path / f"a.{suffix}")
    printed = np.concatenate([scale.feet for scale in Page(tmp_path / "a.pdf").scales])

    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert [root.get(key) for key in ("width", "height", "viewBox")] == [
        "210mm",
        "297mm",
        "0 0 210 297",
    ]
    groups = svg_scales(tmp_path / "a.svg")
    assert [data.get("data-term") for data, _ in groups if data["data-variable"] == "J"] == [
        "1",
        "2",
    ]
    assert np.abs(np.concatenate([s.feet.conj() + 297j for _, s in groups]) - printed).max() < 0.01

    document = ezdxf.readfile(tmp_path / "a.dxf")
    audit, lines = document.audit(), document.modelspace().query("LINE")
    assert not audit.has_errors and not audit.has_fixes and document.units == ezdxf.units.MM
    assert (
        np.abs([complex(line.dxf.start.x, line.dxf.start.y) for line in lines] - printed).max()
        < 0.01
    )
    assert {"SCALE-D", "SCALE-J-1"} <= {line.dxf.layer for line in lines}

    grey = imread(tmp_path / "a.png")[..., 0]
    pixels = (printed.conj() + 297j) * len(grey) / 297
    assert grey[pixels.imag.astype(int), pixels.real.astype(int)].mean() < 0.1 < 0.9 < grey.mean()


@pytest.mark.slow
def test_markup_stays_text(tmp_path):
    variables = {"x": {"range": [1, 10], "label": "<b>", "unit": '"&'}, "y": [1, 10]}
    chart = nomogram.load(nomogram.Spec(["z = x*y"], variables, title=MARKUP))
    for suffix in ("pdf", "svg", "dxf", "html", "png"):
        chart.save(tmp_path / f"a.{suffix}")
    assert {MARKUP, "<b>"} <= {run.text for run in Page(tmp_path / "a.pdf").runs}
    assert {MARKUP, "<b>"} <= {
        text.text for text in ElementTree.parse(tmp_path / "a.svg").iter(f"{SVG}text")
    }
    cad = {text.dxf.text for text in ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("TEXT")}
    assert {MARKUP.replace("%", "%%%"), "<b>"} <= cad  # DXF spells a per cent sign %%%
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<script>alert" not in page and "<b>" not in page


def test_a_character_that_the_fonts_lack_is_reported(tmp_path):
    chart = nomogram.load(nomogram.Spec(["z = x*y"], {"x": [1, 9], "y": [1, 9]}, title="Flow 流"))
    with pytest.raises(nomogram.NomogramError, match=r"'流' \(U\+6D41\)"):
        chart.save(tmp_path / "a.pdf")


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file_whole(failure, tmp_path, monkeypatch):
    def fail(_):
        raise failure

    (tmp_path / "a.pdf").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, nomogram.NomogramError)):
        catalogue_chart("flamant").save(tmp_path / "a.pdf")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.pdf": b"old"}
