"""A checker proves the very file that goes to the printer."""

import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pypdf
import pytest
from pypdf.generic import DecodedStreamObject
from pytest import approx

import nomogram
from tests.support import CASES, CATALOGUE, catalogue_chart, sheet_of_kind


@pytest.fixture
def saved(tmp_path):
    def save(suffix, kind="parallel", **options):
        sheet_of_kind(kind).save(path := tmp_path / f"sheet{suffix}", **options)
        return path

    return save


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_every_catalogue_file_passes_with_the_figures_of_its_chart(name, tmp_path):
    chart = catalogue_chart(name)
    for path in (tmp_path / "a.pdf", tmp_path / "a.svg"):
        chart.save(path)
        proof = nomogram.verify(path)
        assert (proof.ok, proof.faults) == (True, ())
        assert proof.eye_error == approx(chart.verify().eye_error, rel=0.03)


def cloned(source, target):
    pypdf.PdfWriter(clone_from=source).write(target)


def page_by_page(source, target):
    writer = pypdf.PdfWriter()
    for page in pypdf.PdfReader(source).pages:
        writer.add_page(page).compress_content_streams()
    writer.write(target)


def by_program(*command):
    def save(source, target):
        if not shutil.which(command[0]):
            pytest.skip(f"{command[0]} is not installed")
        words = [word.format(source=source, target=target) for word in command]
        subprocess.run(words, check=True, capture_output=True)

    return save


@pytest.mark.parametrize("kind", ["parallel", "grid"])
@pytest.mark.parametrize(
    "save_again",
    [
        cloned,
        page_by_page,
        by_program("qpdf", "--linearize", "--object-streams=generate", "{source}", "{target}"),
        by_program("gs", "-q", "-sDEVICE=pdfwrite", "-o", "{target}", "{source}"),
    ],
    ids=["cloned", "page by page", "qpdf", "ghostscript"],
)
def test_a_pdf_that_another_program_has_saved_still_passes(save_again, kind, saved, tmp_path):
    save_again(saved(".pdf", kind), tmp_path / "again.pdf")
    proof = nomogram.verify(tmp_path / "again.pdf")
    assert (proof.ok, proof.faults) == (True, ())


def test_an_svg_that_another_program_has_saved_still_passes(saved, tmp_path):
    tree = ElementTree.parse(saved(".svg"))
    for element in tree.iter():
        for key in [key for key in element.attrib if key.startswith("data-")]:
            del element.attrib[key]
    ElementTree.indent(tree)
    tree.write(tmp_path / "again.svg", "utf-16")
    assert nomogram.verify(tmp_path / "again.svg").ok


@pytest.mark.slow
def test_a_sheet_is_held_to_the_settings_that_it_was_drawn_with(run, tmp_path):
    shutil.copy(CASES / "reports" / "takeoff-table.toml", tmp_path)
    shutil.copy(CASES / "reports" / "takeoff.csv", tmp_path)
    run("draw manning --set n=0.011 --range D=100..900 --us --lang es --frame -o a.pdf")
    run(f"draw {tmp_path / 'takeoff-table.toml'} -o b.svg")
    (tmp_path / "takeoff.csv").unlink()
    run("verify a.pdf")
    run("verify b.svg")
    assert tmp_path.name not in (tmp_path / "b.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "sheets"),
    [("", 2), ("--card --on A4", 2), ("--duplex --on A4", 2), ("--paper A3 --on A4", 2)],
    ids=["book", "cards", "duplex", "tiles"],
)
@pytest.mark.slow
def test_each_sheet_of_a_book_is_read(options, sheets, run, tmp_path):
    run(f"draw flamant manning {options} -o a.pdf")
    proof = nomogram.verify(tmp_path / "a.pdf")
    assert proof.ok
    assert len(proof.sheets) >= sheets


@pytest.mark.slow
def test_one_altered_sheet_fails_the_book(run, tmp_path):
    run("draw flamant manning -o a.pdf")
    writer = pypdf.PdfWriter(clone_from=tmp_path / "a.pdf")
    stream, page = DecodedStreamObject(), writer.pages[-1]
    stream.set_data(page.get_contents().get_data().replace(b"(300) Tj", b"(500) Tj", 1))
    page.replace_contents(stream)
    writer.write(tmp_path / "a.pdf")
    assert [sheet.ok for sheet in nomogram.verify(tmp_path / "a.pdf").sheets] == [True, False]
    assert json.loads(run("verify a.pdf --json", status=1).stdout)[1]["ok"] is False


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (">300</text>", ">500</text>"),
        (">1.75</text>", ">1.85</text>"),
        ("</svg>", '<rect x="0" y="100" width="210" height="40" fill="#fff"/></svg>'),
        ('<g class="scale"', '<g class="scale" transform="translate(0 3)"'),
        ('<g class="scale"', '<g class="scale" display="none"'),
        ("</style>", ".tick{visibility:hidden}</style>"),
    ],
    ids=["number", "equation", "covered", "moved", "hidden", "styled"],
)
def test_an_edited_svg_fails_with_status_1(old, new, saved, run):
    text = (path := saved(".svg")).read_text("utf-8")
    path.write_text(text.replace(old, new, 1), "utf-8")
    run(f"verify {path}", status=1)


LAUGHS = '<!DOCTYPE svg [<!ENTITY a SYSTEM "secret.txt">]><svg>&a;</svg>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.pdf", None, "cannot be read"),
        ("a.pdf", "", "damaged"),
        ("a.pdf", "%PDF-1.4 and no more", "damaged"),
        ("a.svg", '<svg xmlns="http://www.w3.org/2000/svg"/>', "no sheet of ours"),
        ("a.svg", LAUGHS, "entities"),
        ("a.svg", "<g>" * 50_000, "damaged"),
        ("a.svg", " " * 30_000_001, "limit"),
    ],
    ids=["missing", "empty", "cut short", "another's", "entities", "deep", "large"],
)
def test_a_file_that_is_not_ours_is_refused_with_status_2(name, content, message, run, tmp_path):
    if content is not None:
        (tmp_path / name).write_text(content)
    assert message in run(f"verify {name}", status=2).stderr


@pytest.mark.parametrize("key", ["table", "series", "logo"])
def test_the_spec_in_a_file_opens_no_other_file(key, saved, run, tmp_path, monkeypatch):
    (tmp_path / "bait.csv").write_text("nominal,bore (mm)\n100,90\n200,180\n")
    text = (path := saved(".svg")).read_text("utf-8")
    manifest = re.search('(?<=urn:nomogram">).*(?=</manifest>)', text)[0]
    data = json.loads(manifest.replace("&lt;", "<"))
    spec = data["groups"][0]["tags"]["spec"]
    where = {"table": spec, "series": spec["variables"]["D"], "logo": spec.setdefault("office", {})}
    where[key][key] = str(tmp_path / "bait.csv")
    path.write_text(text.replace(manifest, json.dumps(data).replace("<", "&lt;")), "utf-8")
    opened, real_open = [], type(path).open
    monkeypatch.setattr(
        type(path), "open", lambda p, *a, **k: opened.append(p.name) or real_open(p, *a, **k)
    )
    run(f"verify {path}", status=2)
    assert opened.count("sheet.svg") == 1
    assert "bait.csv" not in opened
