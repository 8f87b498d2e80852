"""What a result says of its vehicle and its test: age, conditions, fuel, cut-off, target distances and HC+NOx."""

import pytest

from tests.made_up import factors, result, values
from tests.rules.cases import PHASES, codes, member, rounded, series_verdict, vehicle, verdict

EURO_7 = factors(standard="euro7")
PETROL = factors(ignition="positive", direct_injection=True, fuel="LPG")


def used(km=50_000, registered=None, day="2026-03-02", **readings):
    fields = {"first_registered_on": registered, "tested_at": f"{day}T23:30:00-05:00", "pn_cutoff_nm": 10}
    return result(odometer_km=km, series_id="S", combined=values(**readings), **fields)


@pytest.mark.parametrize(
    ("family", "test", "warnings"),
    [
        (factors(), used(100_000), []),
        (factors(), used(100_001), ["high_mileage"]),
        (factors(), used(registered="2025-09-02"), []),
        (factors(), used(registered="2025-09-03"), ["age_out_of_range"]),
        (factors(), used(registered="2025-08-31", day="2026-02-28"), []),
        (factors(), used(registered="2025-08-31", day="2026-02-27"), ["age_out_of_range"]),
        (factors(), used(registered="2021-03-02"), []),
        (factors(), used(registered="2021-03-01"), ["age_out_of_range"]),
        (EURO_7, used(160_000, "2018-03-02"), []),
        (EURO_7, used(160_001), ["additional_lifetime"]),
        (EURO_7, used(registered="2018-03-01"), ["additional_lifetime"]),
        (EURO_7, used(200_000, "2016-03-02"), ["additional_lifetime"]),
        (EURO_7, used(200_001), ["additional_lifetime", "high_mileage"]),
        (EURO_7, used(registered="2016-03-01"), ["additional_lifetime", "age_out_of_range"]),
    ],
)
def test_a_vehicle_outside_the_isc_window_is_judged_but_not_sampled(family, test, warnings):
    found = verdict(family, test)
    assert (found["outcome"], codes(found["warnings"])) == ("pass", warnings)
    is_outside = bool({"high_mileage", "age_out_of_range"} & set(warnings))
    other = used() | {"test_id": "T2", "vehicle_id": "V2"}
    assert series_verdict(family, test, other)["tests"] == (["T2"] if is_outside else ["T1", "T2"])


def test_the_additional_lifetime_raises_only_the_standards_limits_for_gases():
    family = EURO_7 | {"limits": {"co": {"value": 550, "unit": "mg/km"}}}
    found = verdict(family, used(170_000, nox_mg_km=96))
    limits = {quantity: figure["limit"] for quantity, figure in found["values"].items() if "limit" in figure}
    assert limits == {"co": "550", "nox": "96", "thc_nox": "204", "pm": "4.5", "pn": "600000000000"}
    assert (found["outcome"], codes(found["warnings"])) == ("pass", ["additional_lifetime", "limit_relaxed co"])
    assert verdict(family, used(160_000, nox_mg_km=96))["outcome"] == "fail"


@pytest.mark.parametrize(
    ("condition", "inside", "outside"),
    [
        ("cell_temperature_c", (20, 26), ("19.99", "26.01")),
        ("soak_hours", (6, 36), ("5.99", "36.01")),
        ("humidity_g_kg", ("5.5", "12.2"), ("5.49", "12.21")),
        ("iwr_percent", (-2, 4), ("-2.01", "4.01")),
        ("rmsse_km_h", (0, "1.299"), ("1.3", "-9999")),
    ],
)
def test_a_condition_out_of_range_voids_the_test_before_any_factor_is_known(condition, inside, outside):
    for value in inside:
        assert verdict(factors(), result(conditions={condition: value}))["outcome"] == "pass"
    for value in outside:
        assert codes(verdict(result(conditions={condition: value}))["reasons"]) == ["conditions_out_of_range"]


def test_a_bi_fuel_cars_petrol_test_is_computed_as_petrol():
    test = vehicle("isc", thc_mg_km=0.5, nmhc_mg_km=0.4, co_mg_km=0, co2_g_km=140) | {"fuel_density_kg_l": "0.75"}
    # (0.0005 + M × 140 / 44.009) / (10 × density): M is 14.484407 for E10, and 14.5562 for LPG at 0.538 kg/l.
    as_petrol, as_gas = verdict(PETROL, test | {"fuel": "E10"}), verdict(PETROL, test)
    assert (as_petrol["values"]["fc"]["value"], as_gas["values"]["fc"]["value"]) == ("6.144", "8.607")
    assert "density_ignored" in codes(as_gas["warnings"])
    assert "density_ignored" not in codes(as_petrol["warnings"])


@pytest.mark.parametrize(("family", "fuel"), [(PETROL, "B7"), (factors(), "E10"), (factors(), "NG")])
def test_a_fuel_must_fit_the_ignition(family, fuel):
    assert codes(verdict(family, result(fuel=fuel))["reasons"]) == ["wrong_fuel"]


def test_euro_7_counts_particles_from_10_nm():
    assert codes(verdict(EURO_7, result(pn_cutoff_nm=23))["reasons"]) == ["wrong_pn_cutoff pn"]
    assert codes(verdict(EURO_7, result())["warnings"]) == ["pn_cutoff_unstated pn"]
    assert verdict(EURO_7, result(pn_cutoff_nm=10))["warnings"] == verdict(factors(), result())["warnings"] == []
    assert verdict(factors(), result(pn_cutoff_nm=23))["outcome"] == "pass"


def downscaled(target_km):
    phases = {name: {"co2_g_km": 100} for name in PHASES}
    phases["extra_high"] = {"co2_g_km": 200, "target_distance_km": target_km}
    return vehicle("isc", co2_g_km=None) | {"phases": phases}


def test_a_target_distance_weights_its_phase():
    # The other phases have 54043.7 / 3600 = 15.01214 km: 100 + 100 × 7.5 / 22.51214 = 133.315.
    assert verdict(factors(), downscaled("7.5"))["values"]["co2"]["value"] == "133.32"
    # 100 + 100 × 29714.9 / 83758.6 = 135.477
    assert verdict(factors(), downscaled(None))["values"]["co2"]["value"] == "135.48"


@pytest.mark.parametrize(("km", "fits"), [("6.6033", False), ("6.6034", True), ("8.3366", True), ("8.3367", False)])
def test_a_target_distance_is_80_to_101_percent_of_the_classs(km, fits):
    # 29714.9 / 3600 = 8.254139 km
    assert codes(verdict(factors(), downscaled(km))["reasons"]) == ([] if fits else ["wrong_cycle"])


def test_hc_nox_stands_in_for_thc_beside_nox_alone():
    found = rounded(verdict(factors(), vehicle("isc", thc_mg_km=None, thc_nox_mg_km=65))["values"])
    assert (found["thc"], found["thc_nox"]) == ("25.0", "65.0")  # NOx is 40
    alone = verdict(factors(), vehicle("isc", nox_mg_km=None, thc_nox_mg_km=65))
    assert codes(alone["reasons"]) == ["missing_measurement nox", "missing_measurement thc_nox"]


@pytest.mark.parametrize(("stated", "differs"), [(58, False), (62, False), ("57.99", True), ("62.01", True)])
def test_hc_nox_beside_both_parts_is_only_checked(stated, differs):
    found = verdict(factors(), vehicle("isc", thc_nox_mg_km=stated))
    assert found["values"]["thc_nox"]["value"] == "60.0"  # 20 + 40
    assert codes(found["warnings"]) == (["sum_differs thc_nox"] if differs else [])


@pytest.mark.parametrize("purpose", ["cop", "type_approval", "isc"])
@pytest.mark.parametrize(
    ("second", "says"),
    [({"declared_co2_g_km": 135}, "states a declared CO2 of 135"), ({"fuel": "E10"}, "ran on E10, and the first on")],
)
def test_another_declared_co2_or_fuel_holds_any_series_but_isc(purpose, second, says):
    tests = [member(purpose, index, nox_mg_km=58) for index in (1, 2)]
    found = series_verdict(PETROL | {"declared_co2_g_km": 150}, tests[0], tests[1] | second)
    if purpose == "isc":
        assert (found["outcome"], found["tests"]) == ("continue", ["T1", "T2"])
    else:
        assert (found["outcome"], found["tests"]) == ("held", ["T1"])
        assert says in found["reasons"][0]["message"]


def test_an_accent_typed_two_ways_is_one_vehicle():
    tests = [member("isc", n) | {"vehicle_id": name} for n, name in enumerate(["\u00e9", "e\u0301", "e"], 1)]
    found = series_verdict(factors(), *tests)
    assert (found["outcome"], found["tests"]) == ("continue", ["T1", "T3"])
