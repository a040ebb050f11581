"""An issued sheet can be read and redrawn without its spec."""

import pytest

import nomogram
from tests.support import CASES


@pytest.mark.parametrize(
    "chart",
    ["manning", *(pytest.param(c, marks=pytest.mark.slow) for c in ("pipe-laws", "lang-1915"))],
)
@pytest.mark.slow
def test_a_sheet_is_redrawn_from_the_spec_that_it_carries(chart, run, tmp_path):
    run(f"draw {chart} --also D=in --series sdr17 -o issued.pdf")
    run("new again.toml --from issued.pdf")
    run("draw again.toml -o again.pdf")
    assert (tmp_path / "again.pdf").read_bytes() == (tmp_path / "issued.pdf").read_bytes()


@pytest.mark.slow
def test_a_table_comes_back_as_a_file_beside_the_spec(run):
    run(f"draw {CASES / 'reports' / 'pump.toml'} -o issued.svg")
    assert "again.csv" in run("new again.toml --from issued.svg").stderr
    tables = [nomogram.load(c).spec.table for c in ("again.toml", CASES / "reports" / "pump.toml")]
    assert [c.values for c in tables[0].columns] == [c.values for c in tables[1].columns]


@pytest.mark.slow
def test_a_sheet_whose_ink_was_altered_is_not_read(run, tmp_path):
    run("draw sonier -o a.svg")
    assert run("read a.svg Q=30 J=10").stdout.startswith("D = 199.1 mm")
    assert "no options" in run("read a.svg Q=30 J=10 --us", 2).stderr
    path = tmp_path / "a.svg"
    path.write_text(path.read_text("utf-8").replace(">200</text>", ">210</text>"), "utf-8")
    assert "does not pass verify" in run("read a.svg Q=30 J=10", 2).stderr


def test_a_schedule_is_solved_on_a_saved_sheet(run, tmp_path):
    run("draw sonier -o a.pdf")
    (tmp_path / "rows.csv").write_text("Q,J\n30,10\n")
    assert "30,10,199.06" in run("read a.pdf --from rows.csv").stdout
