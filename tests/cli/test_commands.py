import json
import subprocess
import sys

import fluids.piping
import pytest
from pytest import approx

from nomogram.spec.series import find_series
from tests.printed import Page
from tests.support import CATALOGUE


def test_read_prints_the_unknowns_as_json(run):
    (solution,) = json.loads(run("read LANG-1915 d=0,8 U = 100 cm/s --json").stdout)["solutions"]
    assert solution["Q"] == {
        "reading": approx(0.50265, rel=1e-4),
        "exact": approx(0.50265, rel=1e-4),
        "unit": "m3/s",
    }
    assert solution["J"]["terms"] == approx([1.275, 0.1286], rel=1e-3)
    assert solution.keys() == {"Q", "J", "J_F"}


def test_read_names_the_next_size_up_and_keeps_the_flow(run):
    size = json.loads(run("read sonier J=10 Q=30 --series sdr17 --json").stdout)["next_size"]
    assert (size["nominal"], size["value"]) == ("250", 220.4)
    assert size["readings"]["U"]["reading"] == approx(0.7863, rel=1e-3)
    assert "no size as large" in run("read sonier J=1 Q=300 --series sdr17").stderr


def test_steel_bores_agree_with_fluids():
    assert [bore for _, bore in find_series("steel schedule 40", "mm").sizes] == fluids.piping.S40i


@pytest.mark.slow
def test_a_variable_can_be_held_and_a_constant_freed(run):
    assert "U = 0.5495" in run("read hazen-williams-c --set C=100 D=500 J=1").stdout
    assert "C = 100.0" in run("read hazen-williams --range C=60..150 D=500 J=1 U=0.5495").stdout


def test_new_writes_a_spec_that_draws_and_never_overwrites(run):
    run("new a.toml")
    run("new b.toml --from manning")
    assert run("draw a.toml b.toml").stdout.split() == ["a.pdf", "b.pdf"]
    assert "exists already" in run("new a.toml", status=2).stderr


def test_another_language_is_one_file(run, tmp_path):
    text = 'decimal_mark = ","\n[words]\nexample = "Exemple"\n[phrases]\nDiameter = "Diamètre"'
    (tmp_path / "fr.toml").write_text(text, "utf-8")
    run("draw flamant --lang fr.toml")
    assert {"Exemple", "Diamètre", "0,2"} <= {each.text for each in Page("flamant.pdf").runs}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("draw flamnat", "did you mean 'flamant'"),
        ("draw none.toml", "none.toml: cannot be read"),
        ("draw flamant -o none/a.pdf", "there is no folder none"),
        ("draw flamant -o a.doc", "the suffix picks the format"),
        ("draw flamant sonier -o a.svg", "must be one of .pdf"),
        ("draw flamant --set alpah=1", "did you mean 'alpha'"),
        ("draw flamant --set alpha=1mm", "has a unit"),
        ("draw flamant --range D=600..100", "reversed"),
        ("draw flamant --unit D=kg", "cannot be converted"),
        ("draw flamant --paper A9", "unknown paper"),
        ("draw flamant --paper 9999x9999", "limit"),
        ("draw flamant --lang xx", "unknown language"),
        ("draw flamant --each alpha=0,1,0,6", "ambiguous"),
        ("read flamant D=1,000 U=1", "ambiguous"),
        ("read flamant 800 1", "expected NAME=VALUE"),
    ],
)
def test_bad_input_gets_its_cause_status_2_and_no_file(line, message, run, tmp_path):
    assert message in run(line, status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_help_and_list_load_no_heavy_library(argument):
    command = [sys.executable, "-X", "importtime", "-m", "nomogram", argument]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "matplotlib", "reportlab", "pint", "ezdxf", "fontTools"}
    assert (
        argument == "--help"
        or [line.split()[0] for line in result.stdout.splitlines()] == CATALOGUE
    )
