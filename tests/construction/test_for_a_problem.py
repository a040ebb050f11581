"""What the constructions offer for a problem, before any layout."""

import pytest

import nomogram
from nomogram.geometry.steps import needs_trial
from nomogram.pipeline.brief import Brief
from tests.support import CASES

pytestmark = pytest.mark.usefixtures("allow_nan")


def brief_of(chart, **settings):
    return Brief(nomogram.load(chart, **settings).spec)


def lines(chart):
    return [set(chart.names_in(move)) for move in chart.moves]


@pytest.mark.parametrize(("givens", "unknown"), [("a b c", "z"), ("z b c", "a"), ("z a c", "b")])
def test_the_unknown_of_a_product_stands_on_the_last_line_alone(givens, unknown):
    spec = nomogram.Spec("z = a*b*c", dict.fromkeys("abc", (1, 10)), given=givens.split())
    first, last = lines(brief_of(spec).charts("exact lines")[0])
    assert first & last == {"T1"}
    assert unknown in last


@pytest.mark.parametrize(("givens", "unknown"), [("b z Q", "yc"), ("b z yc", "Q")])
def test_monomial_groups_are_recombined_around_the_unknown(givens, unknown):
    brief = brief_of(CASES / "handbook" / "critical-trapezoid.toml", given=givens.split())
    charts = brief.charts("monomial groups")
    assert charts
    for chart in charts:
        assert sum(unknown in line for line in lines(chart)) == 1
        assert not needs_trial(chart, givens.split())


def test_fitted_grids_share_a_given():
    chart = brief_of("siphon-1858").charts("fitted grids")[0]
    assert [chart.carriers[grid.across].quantities for grid in chart.grids] == [("L",), ("L",)]
    assert not needs_trial(chart, ["Q", "L", "H"])


def test_turning_lines_are_counted_in_the_order_of_use():
    chart = brief_of(CASES / "sum-of-six.toml").charts("exact lines")[0]
    turning = [sorted(name for name in line if name.startswith("T")) for line in lines(chart)]
    assert turning == [["T1"], ["T1", "T2"], ["T2", "T3"], ["T3"]]


@pytest.mark.slow
def test_a_hidden_name_is_carried_under_its_own_name():
    charts = brief_of(CASES / "reports" / "drip-lateral.toml").charts("hinted lines")
    carried = [{n for n, q in chart.quantities.items() if q.role == "carried"} for chart in charts]
    assert {"hf"} in carried
