import json

import pdfplumber
import pytest
from pytest import approx

import nomogram

SONIERS_LAWS = "darcy:D=100..500 darcy:c=0.5:D=500..1000 levy masoni U=1 --range D=100..1000"


@pytest.mark.slow
def test_soniers_procedure_gives_back_his_formula(run):
    result = json.loads(run(f"compare {SONIERS_LAWS} --fit mean.toml -o one.pdf --json").stdout)
    # He averages values rounded to three digits, so his third digit is good to one unit.
    assert result["fit"]["coefficient"] == approx(0.00132, abs=0.00001)
    assert result["fit"]["exponents"] == approx({"D": -1.3, "U": 2}, abs=0.005)
    at_100_mm = [values[0] for values in result["values"].values()]
    assert at_100_mm == [
        100,
        approx(25.5, abs=0.05),
        None,
        approx(28.5, abs=0.05),
        approx(24.5, abs=0.05),
    ]
    assert nomogram.load("mean.toml").read(Q=30, J=10)["D"] == approx(199.1, rel=0.002)
    with pdfplumber.open("one.pdf") as pdf:
        assert "Monomial through the mean" in pdf.pages[0].extract_text()


@pytest.mark.slow
def test_soniers_second_figure(run, tmp_path):
    for suffix in ("svg", "png"):
        run(f"compare sonier bazin:gamma=0.16 bazin:gamma=0.47 kutter U=1 -o two.{suffix}")
    assert "bazin, gamma = 0.47" in (tmp_path / "two.svg").read_text("utf-8")
    assert (tmp_path / "two.png").read_bytes().startswith(b"\x89PNG")


def test_laws_side_by_side_at_one_point_in_the_first_laws_units(run):
    result = json.loads(run("compare flamant mougnie lang-1915 D=0.5m J=1 --json").stdout)
    flows = [law["Q"] for law in result["laws"].values()]
    assert flows == approx([125.5, 98.5, 127.8], abs=0.1)
    assert result["spread"]["Q"] == approx((127.8 - 98.5) / 117.3, abs=0.002)
