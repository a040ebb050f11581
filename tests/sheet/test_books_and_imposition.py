import numpy as np
import pdfplumber
import pytest
from pytest import approx

from nomogram.sheet.impose import OVERLAP_MM
from tests.printed import Page


@pytest.mark.slow
def test_a_book_has_contents_bookmarks_and_sheet_numbers(run):
    run("draw colebrook-white --each k=0.03,0.6mm -o book.pdf")
    with pdfplumber.open("book.pdf") as pdf:
        texts = [page.extract_text() for page in pdf.pages]
        bookmarks = [title for _, title, *_ in pdf.doc.get_outlines()]
    title = "Pipe flow after Colebrook and White"
    assert bookmarks == ["Contents", f"{title}, k = 0.03 mm", f"{title}, k = 0.6 mm"]
    assert f"{title}, k = 0.6 mm 2" in texts[0]
    assert "1/2" in texts[1] and "2/2" in texts[2]


@pytest.mark.slow
def test_one_bad_spec_is_reported_and_the_rest_are_written(run, tmp_path):
    (tmp_path / "bad.toml").write_text('equations = ["z = x +"]')
    assert "bad.toml" in run("draw flamant bad.toml sonier -o book.pdf", status=2).stderr
    assert "3/3" in Page("book.pdf", 2).text
    run("draw flamant bad.toml sonier -o sheets/ --format svg", status=2)
    assert sorted(p.name for p in (tmp_path / "sheets").iterdir()) == ["flamant.svg", "sonier.svg"]


def test_cards_go_four_to_a_page_with_cut_marks(run):
    run("draw flamant --card --on A4 -o cards.pdf")
    page = Page("cards.pdf")
    assert (page.width, page.height, len(page.scales)) == approx((210, 297, 16))
    assert page.text.count("50 mm at true size") == 4
    assert sum(np.allclose(s.points.real, 105) for s in page.strokes) == 3


@pytest.mark.slow
def test_tiles_laid_cross_on_cross_give_the_whole_sheets_ticks(run):
    run("draw flamant --paper A3 -o whole.pdf")
    run("draw flamant --paper A3 --on A4 -o tiles.pdf")
    with pdfplumber.open("tiles.pdf") as pdf:
        tiles = [Page("tiles.pdf", index) for index in range(len(pdf.pages))]
    feet, corner, row_start = [], 0j, 0j
    for tile in tiles:
        rings = np.array([s.points[:24].mean() for s in tile.strokes if len(s.points) == 25])
        left, right, top = rings.real.min(), rings.real.max(), rings.imag.max()
        if "column 1/" in tile.text:
            corner, row_start = row_start, row_start - 1j * np.ptp(rings.imag)
        feet += [stroke.points[0] - complex(left, top) + corner for stroke in tile.strokes]
        corner += right - left
    whole = Page("whole.pdf")
    feet = np.array(feet) + complex(OVERLAP_MM / 2, whole.height - OVERLAP_MM / 2)
    line = whole.scale("Diameter").point(800), whole.scale("Velocity").point(1)
    assert len(tiles) > 2 and len(whole.scales) == 4
    for scale in whole.scales:
        gaps = np.abs(scale.feet[:, None] - feet)
        assert gaps.min(axis=1).max() < 0.01
        scale.feet = feet[gaps.argmin(axis=1)]
    assert whole.scale("Discharge").crossing(*line) == approx(502.65, rel=5e-4)
