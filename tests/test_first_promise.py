"""What each release offered keeps working. These lists may grow, but never shrink."""

import inspect
import json
import subprocess
import sys

import pytest

import nomogram
from nomogram.cli import commands
from nomogram.lettering.language import load_language
from tests import interface
from tests.printed import Page, faults
from tests.support import CATALOGUE, DATA

SHARED = "--set --range --unit --also --us --series --construction --tolerance --paper --landscape"
FLAGS = {
    "draw": f"-o --output --format --each --card --on --frame --office --field --lang {SHARED}",
    "read": f"--json {SHARED}",
    "verify": f"--against --json {SHARED}",
    "explain": SHARED,
    "list": "--series --json",
    "new": "--from",
    "table": f"--show -o --output --lang {SHARED}",
    "compare": f"-x --x -y --y -o --output --fit --json --lang {SHARED}",
}
JSON_KEYS = {
    "read sonier Q=30 J=10 --series sdr17": """solutions.D.reading solutions.D.exact
        solutions.D.unit next_size.series next_size.nominal next_size.variable next_size.value
        next_size.unit next_size.readings.U.reading""",
    "read lang-1915 D=0.8 U=1": "solutions.J.terms",
    "verify flamant": """chart ok chart_error eye_error typical_eye_error tolerance points
        checks.givens checks.unknown checks.chart_error checks.eye_error
        checks.ill_conditioned_error checks.worst_at.D""",
    "verify flamant --against rows.csv": """chart ok tolerance ignored_columns rows
        flagged incomplete off_chart worst disagreements""",
    "compare flamant levy D=500 J=1": "laws.levy.U spread.U units.U",
    "compare flamant levy U=1 --fit fit.toml": """x y held.U values.D values.levy spread
        fit.equation fit.coefficient fit.exponents.D fit.error""",
    "list": "name title",
}
CHARTS = """bazin body-mass-index chezy colebrook-white cubic-roots darcy economic-diameter
    en-route-flow flamant hazen-williams-c hazen-williams kutter lang-1915 lang-cartesian lang levy
    loan-payment log-mean manning-n manning masoni minor-loss mougnie ohms-law part-full-pipe
    pipe-wall-1858 prony pump-power reynolds scobey-concrete scobey-steel scobey-wood siphon-1858
    sonier thin-lens vallot velocity-limit"""
WORDS = """and untitled source validity equation_units in_unit term turning_line on_line sum sizes
    how_to_read one_line one_line_short line_joins chain addition addition_given facing net grid
    carried folded example given read exact errors errors_short fitted clipped check_bar
    check_bar_short contents sheet tile owner title number revision date drawn_by approved_by type
    default_type table_of nominal comparison spread mean_law screen_hint runs_off no_line
    not_a_number also"""


@pytest.mark.parametrize("part", interface.PARTS)
def test_all_that_the_later_releases_offered(part):
    offered = set(interface.PARTS[part]())
    for record in ("interface.json", "0f706d9/interface.json"):
        released = json.loads((DATA / "released" / record).read_text())[part]
        assert len(released) > 40
        assert set(released) - offered == set()


@pytest.mark.parametrize("command", FLAGS)
def test_the_flags(command):
    flags = {flag for parameter in commands.commands[command].params for flag in parameter.opts}
    assert set(FLAGS[command].split()) <= flags


@pytest.mark.parametrize("line", JSON_KEYS, ids=lambda line: line[:20])
def test_the_json_keys(line, run, tmp_path):
    (tmp_path / "rows.csv").write_text("D,U,Q\n100,1,7.854\n")
    assert set(JSON_KEYS[line].split()) <= interface.key_paths(
        json.loads(run(f"{line} --json").stdout)
    )


def test_the_charts_and_the_keys_of_a_language_file(tmp_path):
    assert set(CHARTS.split()) <= set(CATALOGUE)
    (tmp_path / "xx.toml").write_text("[words]\n" + "".join(f'{k} = "x"\n' for k in WORDS.split()))
    assert {load_language(str(tmp_path / "xx.toml"))[key] for key in WORDS.split()} == {"x"}


def test_the_script_of_an_older_editable_install_still_starts():
    script = "from nomogram.cli import main; main()"
    ended = subprocess.run([sys.executable, "-c", script, "list"], capture_output=True, check=True)
    assert b"flamant" in ended.stdout


def test_the_python_calls(tmp_path):
    keywords = "constants ranges units also us series construction tolerance paper"
    assert set(keywords.split()) <= inspect.signature(nomogram.load).parameters.keys()
    chart = nomogram.load(nomogram.Spec(["z = x*y"], {"x": [1, 10], "y": [1, 10]}))
    reading = chart.read({"x": 2}, y=3)
    assert isinstance(chart, nomogram.Chart) and isinstance(reading, nomogram.Solution)
    assert reading == pytest.approx({"z": 6}, rel=1e-4) and chart.solve(x=2, y=3) == {"z": 6}
    assert (reading.exact, reading.terms, reading.others) == ({"z": 6}, {}, ())
    assert chart.verify().ok and "z = x*y" in chart.explain()
    look = {"paper": "A3", "lang": "es", "frame": True, "office": {"owner": "Us"}, "on": "A4"}
    assert chart.save(path=tmp_path / "a.pdf", **look) == []
    with pytest.raises(nomogram.NomogramError):
        chart.read(x=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "economic-diameter --paper A5",
        "economic-diameter --frame --lang es",
        "lang-cartesian --card --landscape",
        "pump-power --card --landscape",
    ],
)
def test_a_tight_sheet_still_finds_room(line, run, tmp_path):
    run(f"draw {line} -o sheet.pdf")
    assert faults(Page(tmp_path / "sheet.pdf")) == []
