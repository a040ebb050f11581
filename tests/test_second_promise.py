"""What a user stored with an earlier release still opens, and its sheets still pass."""

import gzip

import pytest

import nomogram
from tests.printed import Page
from tests.support import DATA

RELEASED = DATA / "released"
SHEETS = sorted([*RELEASED.rglob("*.pdf"), *RELEASED.rglob("*.svg.gz")])
SHEETS_IN_A_FILE = {"book": 6, "split": 3}


def test_no_released_sheet_has_gone_missing():
    assert len(SHEETS) == 38


@pytest.mark.parametrize("path", SHEETS, ids=lambda path: path.name)
def test_a_released_sheet_passes(path, tmp_path):
    if path.suffix == ".gz":
        unpacked = tmp_path / path.stem
        unpacked.write_bytes(gzip.decompress(path.read_bytes()))
        path = unpacked
    proof = nomogram.verify(path)
    assert (proof.ok, proof.faults) == (True, ())
    assert len(proof.sheets) == SHEETS_IN_A_FILE.get(path.stem, 1)


def test_a_released_sheet_keeps_the_eye_error_that_it_prints():
    assert "9.5% at worst" in " ".join(Page(RELEASED / "fitted-grids.pdf").text.split())
    assert 0.094 < nomogram.verify(RELEASED / "fitted-grids.pdf").eye_error <= 0.095


@pytest.mark.parametrize("file", ["es.toml", "0f706d9/es.toml"])
def test_a_released_language_file_still_words_a_sheet(file, tmp_path):
    nomogram.load("pump-power").save(tmp_path / "a.pdf", lang=str(RELEASED / file))
    assert "Potencia de una bomba" in Page(tmp_path / "a.pdf").text
