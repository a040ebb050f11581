"""What an office adds to a sheet, and cards for the field."""

import io
import shutil
from dataclasses import replace

import numpy as np
import pdfplumber
import pytest
from PIL import Image
from pypdf import PdfReader
from pytest import approx

import nomogram
from nomogram import NomogramError, Spec, batch
from nomogram.lettering import fonts
from nomogram.lettering.typeset import typeset
from nomogram.notation.parser import parse_equation
from nomogram.reading.bands import band_faults
from tests.output.test_text_and_cad import ideograph_font
from tests.printed import Page, faults
from tests.support import LETTERING, ROOT, catalogue_chart, chart_of, proved_sheet, svg_scales

REPORTS = ROOT / "tests/cases/reports"
LOGO = ROOT / "docs/office/logo.svg"
SVG = '<svg xmlns="http://www.w3.org/2000/svg" {}><rect width="9" height="5"/>{}</svg>'


def product(x, equation="z = x*y", **keys):
    return nomogram.load(Spec([equation], {"x": {"range": [1, 10], **x}, "y": [1, 10]}, **keys))


def words(chart):
    return " ".join(text.text for text in proved_sheet(chart).drawing.texts())


@pytest.mark.slow
def test_a_book_file_keeps_its_numbers_when_a_sheet_is_refused(run, tmp_path):
    (folder := tmp_path / "set").mkdir()
    shutil.copy(LOGO, folder)
    (folder / "stock.csv").write_text("nominal,bore (mm)\nP-90,79.2\nP-250,220.4\n")
    (folder / "book.toml").write_text(
        'title = "Mains"\noffice = { number = "H-{n}", logo = "logo.svg", revision = "A" }\n'
        '[[sheets]]\nchart = "flamant"\nseries = "stock.csv"\n'
        '[[sheets]]\nchart = "lost.toml"\n'
        '[[sheets]]\nchart = "manning"\nset = { n = 0.011 }\nlang = "es"\ntitle = "Colector"\n'
        'office = { revision = "C" }\n'
    )
    assert "lost.toml" in run("draw set/book.toml", status=2).stderr
    contents, first, last = (Page("book.pdf", page).text for page in range(3))
    assert "Mains" in contents and "Colector 3" in contents
    assert all(text in first for text in ("H-1", "P-250", "Revision A"))
    assert all(text in last for text in ("H-3", "3/3", "0,011", "Revisión C"))
    assert [sheet.ok for sheet in nomogram.verify("book.pdf").sheets] == [True, True]


@pytest.mark.slow
def test_a_chart_carries_its_own_settings_and_is_written_in_several_formats(run, tmp_path):
    run("draw manning:n=0.011 flamant:D=100..600 --format svg,pdf -o out")
    assert "0.011" in Page("out/manning-n-0.011.pdf").text
    scales = {g["data-variable"]: s for g, s in svg_scales("out/flamant-D-100..600.svg")}
    assert (scales["D"].values.min(), scales["D"].values.max()) == (100, 600)


@pytest.mark.slow
def test_a_book_has_the_same_bytes_on_several_cores(run, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "_JOBS_A_CORE", 1)
    books = []
    for cores in (1, 2):
        monkeypatch.setattr(batch, "_MOST_CORES", cores)
        run(f"draw flamant sonier --field logo={LOGO} -o book.pdf")
        books.append((tmp_path / "book.pdf").read_bytes())
    assert books[0] == books[1]


@pytest.mark.parametrize("suffix", ["pdf", "svg", "html", "dxf", "png"])
def test_a_logo_brings_no_script_and_no_reference(suffix, tmp_path):
    inside = (
        '<script>alert("x")</script><image href="file:///secret.png"/><use href="secret.svg#a"/>'
        '<style>@import "secret.css";</style><a href="javascript:alert(1)"><circle r="2"/></a>'
        '<rect width="2" height="2" fill="url(secret.svg#g)" id="secret"/>'
    )
    (tmp_path / "logo.svg").write_text(SVG.format('onload="alert(1)"', inside))
    path = tmp_path / f"a.{suffix}"
    notices = catalogue_chart("flamant").save(path, office={"logo": tmp_path / "logo.svg"})
    data = path.read_bytes()
    if suffix == "pdf":
        reader = PdfReader(path)
        data += (
            reader.pages[0].get_contents().get_data() + next(iter(reader.attachments.values()))[0]
        )
    assert not any(word in data for word in (b"alert", b"secret", b"logo.svg"))
    assert any("without its image" in notice for notice in notices)
    assert suffix not in ("pdf", "svg") or nomogram.verify(path).ok


@pytest.mark.parametrize("name", ["logo.svg", "logo.png", "logo.jpg"])
def test_the_logo_stands_in_the_owners_box_as_it_was_given(name, tmp_path):
    shutil.copy(LOGO, tmp_path)
    for suffix in ("png", "jpg"):
        Image.new("RGB", (90, 50), "#0a58a0").save(tmp_path / f"logo.{suffix}")
    spec = replace(catalogue_chart("flamant").spec, office={"logo": tmp_path / name})
    chart = nomogram.load(spec)
    for suffix in ("pdf", "svg"):
        chart.save(path := tmp_path / f"a.{suffix}")
        assert nomogram.verify(path).ok and str(tmp_path).encode() not in path.read_bytes()
    assert len(PdfReader(tmp_path / "a.pdf").pages[0].images) == (name != "logo.svg")
    chart.save(picture := io.BytesIO(), format="png", dpi=50.8)
    pixels = np.asarray(Image.open(picture).convert("RGB"), int)
    down, across = np.array(np.nonzero(pixels[..., 2] - pixels[..., 0] > 100)) / 2
    assert (
        len(down) > 400
        and 20 < across.min() < across.max() < 62
        and 260 < down.min() < down.max() < 287
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("GIF89a", "no SVG, PNG or JPEG"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><svg>&e;</svg>', "entities"),
        (SVG.format("", '<g id="a"><use href="#a"/></g>'), "too many elements"),
        ("<svg/>", "no shapes"),
    ],
)
def test_a_bad_logo_is_refused(text, cause, tmp_path):
    (tmp_path / "logo.svg").write_text(text)
    with pytest.raises(NomogramError, match=cause):
        catalogue_chart("flamant").save(tmp_path / "a.pdf", office={"logo": tmp_path / "logo.svg"})
    assert not (tmp_path / "a.pdf").exists()


def test_a_band_is_hatched_between_its_values_and_is_proved(tmp_path, allow_nan):
    chart = product({"bands": [{"label": "slow", "range": [2, 3]}], "numbers": [6.3]})
    assert chart.save(tmp_path / "a.pdf") == [] and faults(Page(tmp_path / "a.pdf")) == []
    own = proved_sheet(chart)
    ticks = {
        tick.value: tick
        for group in own.drawing.groups
        if group.role == "scale" and group.data["variable"] == "x"
        for tick in group.items
        if hasattr(tick, "value")
    }
    (band,) = (group for group in own.drawing.groups if group.role == "band")
    outline, *hatch, _, label = band.items
    assert [*outline.points[0], *outline.points[-1]] == approx([*ticks[2].start, *ticks[3].start])
    assert len(hatch) > 20 and label.text == "slow" and ticks[6.3].label == "6.3"
    assert not list(band_faults(own.edge, [band], chart.spec, own.domain))
    assert list(band_faults(own.edge, [band.moved(0, 3)], chart.spec, own.domain))


@pytest.mark.slow
def test_what_has_no_place_on_the_chart_gets_a_notice(tmp_path):
    choices = {"range": [1, 10], "choices": {"soft": 2, "hard": 8}}
    spec = Spec(["z = x*y"], {"x": choices, "y": choices}, construction="cartesian")
    chart = nomogram.load(spec)
    assert any("leaves out its choices" in notice for notice in chart.save(tmp_path / "a.svg"))
    assert words(chart).count("hard") == 2
    assert product({"numbers": [50]}).save(tmp_path / "a.svg") == [
        "the number 50 of x is off the scale"
    ]


def test_a_kink_is_numbered_and_a_ratio_has_no_unit():
    assert " 4.37 " in f" {words(product({}, 'z = y*max(x, 2*x - 4.37)'))} ".replace("− 4.37", "")
    assert "(1)" not in words(product({"unit": "1"}))


def test_minutes_and_seconds_are_read_printed_and_proved(run):
    path = REPORTS / "minutes-seconds.toml"
    assert run(f"read {path} d=42.195 p=4:30").stdout.split()[:3] == ["T", "=", "189:53"]
    run(f"draw {path} -o a.pdf")
    assert "4:30" in Page("a.pdf").text and nomogram.verify("a.pdf").ok


@pytest.mark.slow
def test_a_sheet_says_which_table_it_comes_from_and_where_that_ends():
    cells = [(x, y, x * y) for x in range(1, 11) for y in range(1, 11) if x + y < 16]
    text = words(nomogram.load(Spec(table=dict(zip("xyz", np.transpose(cells), strict=True)))))
    assert "From the table" in text and "read nothing" in text and "from 1 to 5." in text
    assert "takeoff.csv" in words(nomogram.load(REPORTS / "takeoff-table.toml"))


@pytest.mark.slow
def test_a_further_font_goes_into_sheets_and_books_that_verify(run, tmp_path):
    ideograph_font(tmp_path / "squares.ttf")
    text = (REPORTS / "chinese-title.toml").read_text("utf-8")
    text = text.replace("[1, 48]", '[1, 48], marks = { "列线 A 图" = 7, "图" = 20 }')
    (tmp_path / "a.toml").write_text(text, "utf-8")
    for output in ("-o a.pdf", "-o a.svg", "flamant -o book.pdf"):
        run(f"draw a.toml --font squares.ttf {output}")
    run("verify a.pdf a.svg book.pdf")
    assert all("列线图" in Page("book.pdf", page).text for page in (0, 1))


@pytest.mark.slow
def test_each_takes_names(run):
    run("draw hazen-williams --each 'C=cast iron, 120' --format svg -o out")
    run("verify out/hazen-williams-C-120.svg")


@pytest.mark.slow
def test_a_card_goes_to_its_scales():
    for duplex, least_mm in ((False, 85), (True, 110)):
        catalogue_chart("flamant").save(
            file := io.BytesIO(), format="svg", paper="A6", duplex=duplex
        )
        file.seek(0)
        assert max(np.ptp(scale.feet.imag) for _, scale in svg_scales(file)) > least_mm


def test_a_long_equation_breaks_before_a_sign_into_lines_that_keep_apart():
    text = "U = -2*sqrt(2*g*D*J) * log10(k/(3.7*D) + 2.51*nu/(D*sqrt(2*g*D*J))) + a*b*c*d - e*f"
    block = typeset(LETTERING, parse_equation(text, []), 9, ".", 60, is_low=True)
    texts = [item for item in block.items if hasattr(item, "text")]
    assert next(t.text for t in texts if t.y < -3) in "+−"
    assert max(fonts.bounds(t).right for t in texts) <= 60.01


@pytest.mark.slow
def test_backs_lie_behind_their_fronts(run):
    run("draw flamant sonier manning --duplex --on A4 -o cards.pdf")
    with pdfplumber.open("cards.pdf") as pdf:
        fronts, backs = pdf.pages
        for name in ("Flamant", "Sonier", "Manning"):
            front, back = (
                next(w for w in page.extract_words() if w["text"].startswith(name))
                for page in (fronts, backs)
            )
            assert back["top"] == approx(front["top"], abs=1.5)
            assert abs(back["x0"] - front["x0"]) == approx(fronts.width / 2, abs=0.01)
        assert "How to read it" in backs.extract_text()
        assert "How to read it" not in fronts.extract_text()
    assert (
        PdfReader("cards.pdf").root_object["/ViewerPreferences"]["/Duplex"] == "/DuplexFlipLongEdge"
    )
    assert [sheet.ok for sheet in nomogram.verify("cards.pdf").sheets] == [True] * 3


@pytest.mark.slow
def test_in_a_duplex_book_each_card_starts_on_a_front(run):
    run("draw flamant sonier --duplex -o cards.pdf")
    assert ["How to read it" in Page("cards.pdf", n).text for n in range(6)] == [0, 0, 0, 1, 0, 1]
    assert nomogram.verify("cards.pdf").ok


@pytest.mark.parametrize("construction", ["auto", "cartesian"])
@pytest.mark.slow
def test_no_text_is_under_the_type_size(construction, tmp_path):
    chart = chart_of(["z_1 = x^2*y"], construction, x=(1, 10), y=(1, 10))
    chart.save(tmp_path / "a.pdf", type_size=10, frame=True)
    with pdfplumber.open(tmp_path / "a.pdf") as pdf:
        assert min(c["size"] for c in pdf.chars if c["matrix"][1] == 0) == approx(10)
    assert faults(Page(tmp_path / "a.pdf")) == [] and nomogram.verify(tmp_path / "a.pdf").ok


@pytest.mark.slow
def test_dpi_sets_the_pixels(run):
    run("draw flamant --card --dpi 254 -o a.png")
    assert Image.open("a.png").size == approx((1050, 1480), abs=1)
    assert "limit" in run("draw flamant --dpi 2000 -o b.png", status=2).stderr
    assert "from 7 to 24" in run("draw flamant --type-size 5", status=2).stderr


@pytest.mark.slow
def test_the_manuals_book_makes_six_proved_sheets(run):
    book = ROOT / "docs/office/mains.toml"
    assert book.read_text("utf-8") in (ROOT / "docs/office.md").read_text("utf-8")
    run(f"draw {book}")
    assert [sheet.ok for sheet in nomogram.verify("mains.pdf").sheets] == [True] * 6
    for number in range(1, 7):
        text = Page("mains.pdf", number).text
        assert all(word in text for word in (f"H-{number}", "allowed", "stock"))
