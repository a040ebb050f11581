"""Text beyond our own fonts and beyond a system's code page, and DXF that can be compared."""

import os
import subprocess
import sys

import ezdxf
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

import nomogram
from nomogram.lettering import fonts
from nomogram.lettering.blocks import word
from tests.support import LETTERING, ROOT


def ideograph_font(path, characters="列线图"):
    """Each character is a square. Like many fonts for one script, it has no Latin letters."""
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    for corner in ((100, 700), (900, 700), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    square, names = pen.glyph(), [".notdef", *(f"uni{ord(c):04X}" for c in characters)]
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict(zip(map(ord, characters), names[1:], strict=True)))
    builder.setupGlyf(dict.fromkeys(names, square))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Squares", "styleName": "Regular", "psName": "Squares"})
    builder.setupOS2(fsType=0)
    builder.setupPost()
    builder.save(path)
    return path


def test_a_further_font_sets_only_what_ours_lack_and_only_while_asked(tmp_path):
    face = fonts.load_font(ideograph_font(tmp_path / "a.ttf"))
    further = LETTERING._replace(further_face=face)
    pieces = [(text.text, text.face) for text in word(further, "列线图 No. 1").items]
    assert pieces == [("列线图", face), ("No. 1", fonts.SANS)]
    with pytest.raises(nomogram.NomogramError, match=r"U\+6D41.* lacks it too"):
        word(further, "流")
    with pytest.raises(nomogram.NomogramError, match="--font FILE"):
        word(LETTERING, "列线图")


def test_what_is_no_font_is_refused(tmp_path):
    (tmp_path / "a.ttf").write_bytes(ideograph_font(tmp_path / "b.ttf").read_bytes()[:300])
    with pytest.raises(nomogram.NomogramError, match=r"a\.ttf: this is no TrueType font"):
        fonts.load_font(tmp_path / "a.ttf")


def test_a_compatibility_character_is_set_as_what_it_stands_for():
    assert [text.text for text in word(LETTERING, "２０ ㎡").items] == ["20 m²"]


def command(*arguments, cwd, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    call = [sys.executable, "-m", "nomogram", *arguments]
    return subprocess.run(call, cwd=cwd, env=environment, capture_output=True, check=True).stdout


def test_redirected_output_is_utf_8_whatever_the_code_page(tmp_path):
    (tmp_path / "a.toml").write_text('equations = "Σλ = 2*x"\nvariables.x = [1, 9]', "utf-8")
    assert "Σλ" in command("table", "a.toml", cwd=tmp_path, PYTHONIOENCODING="cp1252").decode()


@pytest.mark.slow
def test_dxf_is_the_same_from_run_to_run_with_a_layer_for_each_variable(tmp_path):
    (tmp_path / "a.toml").write_text('equations = "z = D*d"\n[variables]\nD = [1, 9]\nd = [1, 9]')
    for seed in "12":
        command("draw", "a.toml", "-o", f"{seed}.dxf", cwd=tmp_path, PYTHONHASHSEED=seed)
    assert (tmp_path / "1.dxf").read_bytes() == (tmp_path / "2.dxf").read_bytes()
    layers = {entity.dxf.layer for entity in ezdxf.readfile(tmp_path / "1.dxf").modelspace()}
    assert {"SCALE-D", "SCALE-D_2", "SCALE-Z"} <= layers


def test_a_sheet_with_a_name_in_a_further_font_is_proved_without_that_font(tmp_path):
    chart = nomogram.load(nomogram.Spec(["图 = x*y"], {"x": [1, 9], "y": [1, 9]}))
    chart.save(tmp_path / "a.pdf", font=ideograph_font(tmp_path / "a.ttf"))
    assert nomogram.verify(tmp_path / "a.pdf").ok
