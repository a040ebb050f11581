"""Head as a pressure, the series of US pipes, and a law restated in the sheet's units."""

import pytest
from fluids.piping import schedule_lookup
from pytest import approx

import nomogram
from nomogram.notation.tree import Number, walk
from nomogram.sheet.restated import in_shown_units
from nomogram.spec.files import catalogue, read_spec
from nomogram.spec.series import find_series
from tests.support import proved_sheet


def printed(chart):
    return " ".join(text.text for text in proved_sheet(chart).drawing.texts())


def test_a_head_is_shown_as_a_pressure_and_the_sheet_states_the_liquid():
    chart = nomogram.load("hazen-williams", us=True, units={"J": "psi/100 ft"})
    # The form in NFPA 13: 4.52 Q^1.85 / (C^1.85 d^4.87) psi for each foot.
    assert chart.read(D=6, Q=500)["J"] == approx(452 * 500**1.85 / 100**1.85 / 6**4.87, rel=0.01)
    assert "999.7" in printed(chart)
    assert "999.7" not in printed(nomogram.load("hazen-williams"))


def test_every_loss_of_the_catalogue_has_a_density():
    for path in catalogue().values():
        for variable in read_spec(path).variables.values():
            assert variable.density or "los" not in variable.label.get("en", "").split(",")[0][-5:]


def test_each_liquid_has_its_own_pressure_and_none_is_assumed():
    def metres(**density):
        spec = nomogram.Spec(["y = 2*h"], {"h": {"unit": "m", "range": [1, 20], **density}})
        return nomogram.load(spec).solve(h="1 bar")["y"] / 2

    assert metres(density="1000 kg/m3") == approx(10.197, rel=1e-4)
    assert metres(density="0.85 g/cm3") == approx(11.997, rel=1e-4)
    with pytest.raises(nomogram.NomogramError, match="give the variable a density"):
        metres()
    with pytest.raises(nomogram.NomogramError, match="no liquid"):
        metres(density=1)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("steel 80", "80"),
        ("PVC 40", "40D1785"),
        ("PVC 80", "80D1785"),
        *((f"C900 DR{ratio}", f"DR{ratio}C900") for ratio in (14, 18, 25)),
        *((f"IPS DR{ratio}", f"DR{ratio}F2619IPS") for ratio in (11, 17)),
    ],
)
def test_bores_agree_with_fluids(name, theirs):
    bores = [bore for _, bore in find_series(name, "mm").sizes]
    assert bores == approx(schedule_lookup[theirs][1], abs=0.006)


def test_a_short_name_keeps_its_meaning():
    for name in ("steel", "schedule", "40", "schedule 40"):
        assert find_series(name, "mm").name == "steel schedule 40"
    assert find_series("pvc", "mm").name.startswith("PVC-U sewer")


def test_a_series_gives_the_range_and_the_example():
    spec = nomogram.load("flamant", series="C900 DR18", ranges={"D": "series"}).spec
    assert spec.variables["D"].range == (108.34, 298.06)
    assert spec.examples[0]["D"] == 298.06
    with pytest.raises(nomogram.NomogramError, match="--series"):
        nomogram.load("flamant", ranges={"D": "series"})


def test_a_monomial_is_restated_for_the_sheets_units():
    def coefficients(name, **options):
        laws = in_shown_units(nomogram.load(name, **options).spec)
        return [next(n.value for n in walk(law) if isinstance(n, Number)) for law in laws]

    # Manning's 0.590/n for a full pipe in feet, and Q = 2.448 d² V in gpm and inches.
    in_feet = {"D": "ft", "U": "ft/s", "J": "ft/ft"}
    assert coefficients("manning", units=in_feet)[0] == approx(0.590, abs=0.001)
    assert coefficients("manning", us=True)[1] == approx(2.448, abs=0.001)
    assert coefficients("manning") == []
    assert "2.448" in printed(nomogram.load("manning", us=True))
