"""Cases set several constants at once."""

import pytest
from pytest import approx

import nomogram
from nomogram.spec.notices import notices_of
from nomogram.spec.written import spec_as_data, spec_from_data
from tests.support import CASES

INLETS = {"square edge": {"c": 0.0398, "Y": 0.67}, "groove end": {"c": 0.0292, "Y": 0.74}}
SPEC = nomogram.Spec(
    ["R = c*(Q/(pi/4*D^2.5))^2 + Y - 0.01"], {"D": [1, 15], "R": [1.3, 6]}, cases=INLETS
)


@pytest.mark.parametrize(
    ("case", "depth"), [(None, 2.429), ("groove end", 2.028), ("Groove", 2.028)]
)
def test_a_case_sets_all_its_constants(case, depth):
    assert nomogram.load(SPEC, case=case).solve(D=3.5, Q=120)["R"] == approx(depth, abs=0.001)


def test_a_constant_that_is_set_apart_ends_the_case_and_survives_saving():
    spec = nomogram.load(SPEC, case="groove end", constants={"c": 0.03}).spec
    again = spec_from_data(spec_as_data(spec))
    assert (again.case, again.constants["c"].value, again.constants["Y"].value) == ("", 0.03, 0.74)


def test_the_chosen_case_survives_saving():
    spec = nomogram.load(SPEC, case="groove end").spec
    assert spec_from_data(spec_as_data(spec)) == spec


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"cases": {"a": {"c": 1, "Y": 1}, "b": {"c": 2}}}, "'b' does not set Y"),
        ({"cases": {"a": {"c": 1, "Y": 1, "D": 2}}}, "D is both a variable and a constant"),
        ({"cases": {"a": 1}}, "expected a table for each"),
        ({"cases": INLETS, "case": "bevel"}, "unknown case 'bevel'"),
        ({"constants": {"c": 1, "Y": 1}, "case": "a"}, r"has no \[cases\]"),
    ],
)
def test_bad_cases_are_refused(keys, cause):
    with pytest.raises(nomogram.NomogramError, match=cause):
        nomogram.Spec(SPEC.equations, {"D": [1, 15], "R": [1.3, 6]}, **keys)


def test_constants_whose_choices_part_get_a_notice(run):
    chart = CASES / "reports" / "constants-in-sets.toml"
    mixed = run(f"read {chart} D=42 Q=120 --set c=grooved").stderr
    assert "c has its value for 'grooved', but Y has that for 'square'" in mixed
    both = run(f"read {chart} D=42 Q=120 --set c=grooved --set Y=grooved")
    assert (both.stderr, both.stdout.split()[2]) == ("", "2.028")


@pytest.mark.parametrize("choices", [{"no": 0, "yes": 1}, {"low": 1, "high": 2}])
def test_variables_with_the_same_names_are_held_apart(choices):
    named = {"discrete": True, "choices": choices}
    spec = nomogram.Spec("y = x + a + 2*b + z", {"x": [1, 9], "z": [1, 9], "a": named, "b": named})
    held = dict(zip("ab", choices, strict=True))
    assert notices_of(nomogram.load(spec, constants=held).spec) == []


def test_constants_that_answer_yes_or_no_are_set_apart():
    switch = {"value": 0, "choices": {"No": 0, "Yes": 1}}
    constants = {"a": switch, "b": switch}
    spec = nomogram.Spec("y = x + a + 2*b + z", {"x": [1, 9], "z": [1, 9]}, constants=constants)
    assert notices_of(nomogram.load(spec, constants={"a": "Yes"}).spec) == []


@pytest.mark.slow
def test_each_case_gets_a_sheet_that_names_it(run, tmp_path):
    run("draw culvert-inlet --each case --format svg -o inlets/")
    sheet = tmp_path / "inlets" / "culvert-inlet-groove-end-projecting.svg"
    assert len(list(sheet.parent.iterdir())) == 3
    assert "inlet control: groove end projecting</title>" in sheet.read_text("utf-8")
    assert run(f"read {sheet} D=42 Q=120").stdout.startswith("H = 2.089")
