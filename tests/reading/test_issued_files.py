"""Files as they are issued: joined, reordered, fitted and turned. Only the altered ones fail."""

import re
import shlex
import shutil
import subprocess

import pypdf
import pytest
from pypdf import Transformation
from pypdf.generic import DecodedStreamObject, RectangleObject

import nomogram
from tests.support import DATA, catalogue_chart

MM = 72 / 25.4
GHOSTSCRIPT = "gs -q -dNOPAUSE -dBATCH -sDEVICE=pdfwrite -sOutputFile=out.pdf"
TURNED = "--rotate=+90 --flatten-rotation"
FITTED = "-sPAPERSIZE=letter -dFIXEDMEDIA -dPDFFitPage"
ENCRYPT = "qpdf --allow-weak-crypto --encrypt"


def program(line):
    if not shutil.which(line.split()[0]):
        pytest.skip(f"{line.split()[0]} is not installed")
    subprocess.run(shlex.split(line), check=True, capture_output=True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With a.pdf and b.pdf, which are sheets, and cover.pdf."""
    monkeypatch.chdir(tmp_path)
    catalogue_chart("flamant").save("a.pdf")
    catalogue_chart("hazen-williams-c").save("b.pdf")
    cover = pypdf.PdfWriter()
    cover.add_blank_page(595, 842)
    cover.write("cover.pdf")
    return tmp_path


def edited(name, change):
    writer = pypdf.PdfWriter(clone_from=name)
    change(writer.pages[0])
    writer.write(name)


def rewritten(change):
    def edit(page):
        stream, old = DecodedStreamObject(), page.get_contents().get_data()
        stream.set_data(change(old))
        assert stream.get_data() != old
        page.replace_contents(stream)

    return edit


renumbered = rewritten(lambda data: data.replace(b"(300)", b"(350)", 1))
JOINS = {
    "qpdf": "qpdf --empty --pages cover.pdf b.pdf a.pdf -- out.pdf",
    "qpdf, turned": f"qpdf --empty --pages a.pdf b.pdf cover.pdf -- {TURNED} out.pdf",
    "gs": f"{GHOSTSCRIPT} cover.pdf a.pdf b.pdf",
    "gs, fitted": f"{GHOSTSCRIPT} {FITTED} b.pdf cover.pdf a.pdf",
}


@pytest.mark.parametrize("line", JOINS.values(), ids=JOINS)
@pytest.mark.slow
def test_joined_sheets_pass_and_an_altered_one_does_not(line, folder):
    program(line)
    proof = nomogram.verify("out.pdf")
    assert (proof.ok, len(proof.sheets)) == (True, 2), proof.faults
    assert any("has no scales, and is not checked" in notice for notice in proof.notices)
    assert any("is scaled to 94" in notice for notice in proof.notices) == ("letter" in line)
    edited("b.pdf", renumbered)
    program(line)
    assert sorted(sheet.ok for sheet in nomogram.verify("out.pdf").sheets) == [False, True]


@pytest.mark.parametrize("policy", [0, 1])
def test_a_sheet_as_pdf_a_passes_and_an_altered_one_does_not(policy, folder):
    line = f"{GHOSTSCRIPT} -dPDFA=2 -dPDFACompatibilityPolicy={policy} a.pdf"
    program(line)
    assert nomogram.verify("out.pdf").ok
    edited("a.pdf", renumbered)
    program(line)
    assert not nomogram.verify("out.pdf").ok


def test_a_sheet_in_outlines_cannot_be_read_and_is_not_called_faulty(folder, run):
    program(f"{GHOSTSCRIPT} -dNoOutputFonts a.pdf")
    assert "page 1 cannot be read: it has no text" in run("verify out.pdf", 2).stderr


@pytest.mark.slow
def test_a_page_whose_spec_was_lost_is_never_ok(folder, run):
    writer = pypdf.PdfWriter()
    writer.add_page(pypdf.PdfReader("b.pdf").pages[0])
    writer.remove_links()
    writer.write("bare.pdf")
    program(f"{GHOSTSCRIPT} a.pdf bare.pdf")
    output = run("verify out.pdf", 1).stdout
    assert "sheet 1: ok" in output and "page 2: NOT CHECKED" in output
    assert not nomogram.verify("out.pdf").ok


@pytest.mark.slow
def test_a_book_in_another_order_and_without_its_contents(folder, run):
    run("draw flamant --each alpha=0.0009,0.00091,0.00092 -o book.pdf")
    program("qpdf book.pdf --pages . 4,2,3 -- shuffled.pdf")
    program(f"{GHOSTSCRIPT} shuffled.pdf")
    for name in ("shuffled.pdf", "out.pdf"):
        assert run(f"verify {name}").stdout.count(": ok") == 3


def test_a_released_sheet_behind_a_cover(folder):
    shutil.copy(next((DATA / "released").glob("**/*.pdf")), "old.pdf")
    program(f"{GHOSTSCRIPT} cover.pdf old.pdf")
    assert nomogram.verify("out.pdf").ok


@pytest.mark.slow
def test_two_sheets_set_on_one_page_are_both_checked(folder):
    for is_altered in (False, True):
        if is_altered:
            edited("b.pdf", renumbered)
        writer = pypdf.PdfWriter()
        page = writer.add_blank_page(842, 595)
        for place, name in enumerate(("a.pdf", "b.pdf")):
            move = Transformation().scale(0.707).translate(421 * place, 0)
            page.merge_transformed_page(pypdf.PdfReader(name).pages[0], move)
        writer.write("out.pdf")
        assert [sheet.ok for sheet in nomogram.verify("out.pdf").sheets] == [True, not is_altered]


def moved(move):
    return lambda page: page.add_transformation(move)


def cropped(*corners_mm):
    def crop(page):
        page.cropbox = RectangleObject([side * MM for side in corners_mm])

    return crop


@pytest.mark.parametrize(
    ("change", "notice"),
    [
        (moved(Transformation().translate(MM, -MM)), ""),
        (moved(Transformation().rotate(0.5)), ""),
        (cropped(210, 297, 0, 0), ""),
        (moved(Transformation().scale(0.97)), "scaled to 97.0%"),
        (moved(Transformation().scale(0.97, 0.9)), "scaled to 97.0% by 90.0%"),
    ],
)
def test_a_page_is_followed_when_it_moves_as_a_whole(change, notice, folder):
    edited("a.pdf", change)
    proof = nomogram.verify("a.pdf")
    assert proof.ok, proof.faults
    assert notice in proof.notices[0] if notice else not proof.notices


@pytest.mark.parametrize("corners", [(14, 0, 210, 297), (0, 0, 210, 262), (0, 0, 196, 297)])
def test_a_page_box_that_cuts_anything_off_fails(corners, folder):
    edited("a.pdf", cropped(*corners))
    assert not nomogram.verify("a.pdf").ok


def test_protection_against_editing_is_no_damage(folder, run):
    program(f"{ENCRYPT} '' o 128 --modify=none -- a.pdf r.pdf")
    run("verify r.pdf")
    program(f"{ENCRYPT} '' o 256 --modify=none -- a.pdf aes.pdf")
    try:
        assert nomogram.verify("aes.pdf").ok
    except nomogram.NomogramError as refusal:
        assert "protected against editing" in str(refusal)
    program(f"{ENCRYPT} u o 128 -- a.pdf p.pdf")
    assert "needs a password" in run("verify p.pdf", 2).stderr


def shifted(role, by):
    return lambda svg: svg.replace(
        f'<g class="{role}"', f'<g transform="translate({by})" class="{role}"'
    )


def with_exponents_swapped(svg):
    """The place of each text, and that of its outline."""
    for place in (r'(x="[^"]*" y="[^"]*")[^>]*>{}<', r">{}</text>\s*<path[^>]*(translate[^)]*)"):
        first, second = (re.search(place.format(n), svg)[1] for n in ("1.75", "1.25"))
        svg = svg.replace(first, "\0", 1).replace(second, first, 1).replace("\0", second)
    return svg


def with_circle(x, y):
    return lambda svg: svg.replace("</svg>", f'<circle cx="{x}" cy="{y}" r="2"/></svg>')


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (with_exponents_swapped, "part of its title has been moved"),
        (shifted("example", "0 2"), "part of its example has been moved"),
        (shifted("legend", "0 400"), "the text of its legend has been changed"),
        (shifted("legend", "0 -120"), "part of its legend has been moved"),
        (lambda svg: svg.replace('viewBox="0 0', 'viewBox="14 0'), "cut off"),
        (with_circle(20, 14), "drawn over it, 18 mm from the left"),
        (with_circle(200, 4), ""),
    ],
)
def test_ink_that_moves_against_the_rest_fails(change, fault, tmp_path):
    catalogue_chart("flamant").save(path := tmp_path / "a.svg")
    path.write_text(change(path.read_text("utf-8")), "utf-8")
    faults = nomogram.verify(path).faults
    assert any(fault in own for own in faults) if fault else not faults
