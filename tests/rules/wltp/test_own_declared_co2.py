"""In CoP, a car is compared with its own CO2. H has 150 g/km, L 130, and the usual build 140."""

import pytest

from cellverdict.ledger.verify import faults_of
from tests.made_up import factors, judged, result, values
from tests.made_up_cars import approved, build, interpolation

FAMILY = approved(declared_co2_g_km=150)
AS_L = build(test_mass_kg=1600, rolling_resistance_kg_t=7, delta_cda_m2=0)
TOO_HEAVY = build(test_mass_kg=2400)


def verdict(family=FAMILY, **fields):
    return judged(family, result(**fields))[0]


def series(family=FAMILY, co2=140, **fields):
    tests = [
        result(test_id=f"T{n}", vehicle_id=f"V{n}", series_id="S", combined=values(co2_g_km=co2), **fields)
        for n in (1, 2, 3)
    ]
    outputs = judged(family, *tests)
    assert not any(map(faults_of, outputs))
    return [output for output in outputs if output["type"] == "series_verdict"][-1]


def codes(notes):
    return [note["code"] for note in notes]


def test_each_car_is_compared_with_its_own_value_and_never_with_the_sets():
    # The final CO2 is 140 × 0.98 = 137.2, which is 0.98 of 140, but 1.055 of L's 130.
    assert series(build=build())["outcome"] == "pass"
    failed = series(build=AS_L)
    assert (failed["outcome"], failed["trace"]["decision.co2"][-1]["operand"]["declared"]) == ("fail", "130")


def test_the_verdict_has_the_value_and_its_steps():
    found = verdict(build=AS_L)
    assert found["individual"] == {"co2": {"value": "130", "unrounded": "130", "unit": "g/km"}}
    assert [step["result"] for step in found["trace"]["individual.k"]] == ["0"]


def test_with_no_vehicle_l_every_car_has_the_value_of_h_even_with_no_build():
    assert verdict(approved(interpolation(low=None)))["individual"]["co2"]["value"] == "150"


@pytest.mark.parametrize(
    ("family", "fields"),
    [
        (FAMILY, {"purpose": "type_approval", "odometer_km": 4000}),
        (FAMILY, {"odometer_km": 40000}),
        (FAMILY, {"valid": False}),
        (factors(declared_co2_g_km=150), {}),
    ],
)
def test_a_build_counts_only_in_cop_with_an_interpolation_and_values(family, fields):
    found = verdict(family, build=TOO_HEAVY, **fields)
    assert ("individual" in found, found["warnings"]) == (False, [])


def test_with_no_build_the_stated_value_counts_and_with_neither_the_series_waits():
    assert series(declared_co2_g_km=130)["outcome"] == "fail"
    assert verdict(declared_co2_g_km=130)["warnings"] == []
    assert "Give its build" in series()["reasons"][0]["message"]


def test_a_cell_cannot_move_the_bar_of_a_car_that_has_a_build():
    assert codes(verdict(build=AS_L, declared_co2_g_km=150)["warnings"]) == ["declared_ignored"]
    assert "the interpolation gives it 130" in series(build=AS_L, declared_co2_g_km=150)["reasons"][0]["message"]
    assert series(build=AS_L, declared_co2_g_km=130)["outcome"] == "fail"


def test_a_car_outside_its_family_is_judged_and_holds_the_series_whatever_it_states():
    found = verdict(build=TOO_HEAVY, declared_co2_g_km=170)
    assert (found["outcome"], codes(found["warnings"]), "individual" in found) == ("pass", ["out_of_family"], False)
    assert series(build=TOO_HEAVY, declared_co2_g_km=170)["outcome"] == "held"


def test_a_test_is_not_warned_of_an_extrapolation():
    found = verdict(build=build(test_mass_kg=1820, rolling_resistance_kg_t=9, delta_cda_m2=0.1))
    assert (found["individual"]["co2"]["value"], found["warnings"]) == ("151", [])


@pytest.mark.parametrize(("co2", "outcome"), [(91, "pass"), (90.9, "invalid")])
def test_co2_must_be_70_percent_of_the_cars_own_value(co2, outcome):
    assert verdict(build=AS_L, combined=values(co2_g_km=co2))["outcome"] == outcome  # 0.7 × 130 = 91
