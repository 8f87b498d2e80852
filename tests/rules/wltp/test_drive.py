"""The speed trace: both sides of each bound, and what it does to CO2."""

from fractions import Fraction

import pytest

from cellverdict.ledger.verify import faults_of
from cellverdict.rules.tables import DRIVE
from tests.made_up import factors, result
from tests.made_up_drives import CO2, ROAD_LOAD, at_10_hz, driven, its_target, off, traced
from tests.rules.cases import codes, rounded, series_verdict, verdict

FAMILY = factors(evc={"co2": 1})
PETROL = factors(ignition="positive", direct_injection=True, fuel="E10")
PERFECT, USUAL = list(at_10_hz(its_target())), driven()
STANDSTILL = 101
"""The target is 0 from second 99 to 137, so the band there is ±2 km/h."""


def reason(found):
    (only,) = found["reasons"]
    assert (found["outcome"], found["values"], "drive" in found) == ("invalid", {}, False)
    return f"{only['code']}: {only['message']}"


def test_a_perfect_drive_has_no_error_and_its_co2_stays():
    found = verdict(FAMILY, traced(PERFECT))
    assert rounded(found["drive"]) == {"iwr": "0.0", "rmsse": "0.00", "excursions": "0"}
    assert {name: figures["co2"]["value"] for name, figures in found["phases"].items()} == {
        name: f"{CO2[name]:.2f}" for name in found["phases"]
    }
    assert (found["outcome"], codes(found["warnings"])) == ("pass", ["no_battery_balance co2"])


def test_a_verdict_verifies_and_names_every_rule_of_the_drive():
    found = verdict(FAMILY, traced(USUAL))
    assert not faults_of(found)
    assert {step["rule"] for steps in found["trace"].values() for step in steps} >= DRIVE["catalogue"].keys()


def test_an_iwr_just_under_zero_has_no_sign():
    peak = PERFECT.index(max(PERFECT))
    iwr = verdict(FAMILY, traced(off(PERFECT, peak / 10 - 1, 20, -0.05)))["drive"]["iwr"]
    assert (iwr["value"], iwr["unrounded"][0]) == ("0.0", "-")


@pytest.mark.parametrize(("by", "count"), [(2, "0"), (2.001, "1")])
def test_the_edge_of_the_band_is_inside(by, count):
    assert verdict(FAMILY, traced(off(PERFECT, STANDSTILL, 10, by)))["drive"]["excursions"]["value"] == count


def test_an_excursion_may_last_ten_samples_and_no_more():
    said = reason(verdict(FAMILY, traced(off(PERFECT, STANDSTILL, 11, 3))))
    assert said.startswith("drive_out_of_tolerance")
    assert "an excursion lasts 1.1 s, and 1.0 s is allowed (at 101.0 to 102.0 s)" in said


def test_there_may_be_ten_excursions_and_no_more():
    speeds = PERFECT
    for n in range(10):
        speeds = off(speeds, STANDSTILL + n, 1, 3)
    assert verdict(FAMILY, traced(speeds))["drive"]["excursions"]["value"] == "10"
    said = reason(verdict(FAMILY, traced(off(speeds, STANDSTILL + 10, 1, 3))))
    assert "11 excursions from the band, and 10 are allowed (at 101.0 s, 102.0 s," in said


@pytest.mark.parametrize(
    ("speeds", "said"),
    [
        (driven(wobble=0.9, period=50), "IWR is"),
        # W grows with the square of the speeds: 0.989² = 0.978121, and 1.0199² = 1.04019601.
        ([round(v * 0.989, 3) for v in PERFECT], "IWR is -2.2 %, outside -2 to +4 %"),
        ([round(v * 1.0199, 3) for v in PERFECT], "IWR is 4.0 % (unrounded 4.0"),
        ([round(v + 1.31, 3) for v in PERFECT], "RMSSE is 1.31 km/h, and must be under 1.3 km/h"),
    ],
    ids=["restless", "slow", "fast", "offset"],
)
def test_an_index_out_of_its_range_is_named_with_its_figure(speeds, said):
    assert said in reason(verdict(FAMILY, traced(speeds)))


def test_at_full_throttle_the_target_counts_for_the_checks_and_the_driven_speed_for_co2():
    slow = off(PERFECT, 1570, 101, -4)
    found = verdict(FAMILY, traced(slow, drive={"full_throttle_s": [[1570, 1580]]}))
    assert rounded(found["drive"]) == {"iwr": "0.0", "rmsse": "0.00", "excursions": "0"}
    power = {of: Fraction(found["trace"][f"extra_high.speed.{of}_power"][0]["result"]) for of in ("driven", "target")}
    assert power["driven"] != power["target"]
    # A span that starts between two samples takes only the later one.
    found = verdict(FAMILY, traced(off(slow, 1570, 1, -5), drive={"full_throttle_s": [[1570.01, 1580]]}))
    assert found["trace"]["drive.excursions"][0]["operand"] == ["1570.0 s"]


@pytest.mark.parametrize(
    ("spans", "said"),
    [
        ([[1480, 1779.9], [1500, 1600]], None),
        ([[1480, 1780]], "covers 300.1 s, and 300.0 s is allowed"),
        ([[137, 150]], "a standstill of the target (at 137.0 s)"),
        ([[137.1, 150], ["1e30", "1e30"]], None),
    ],
)
def test_full_throttle_is_limited_to_3000_samples_of_a_moving_target(spans, said):
    found = verdict(FAMILY, traced(USUAL, drive={"full_throttle_s": spans}))
    assert said in reason(found) if said else found["outcome"] == "pass"


@pytest.mark.parametrize("speeds", [USUAL[:-1], [*USUAL, 0], []], ids=len)
def test_any_other_count_of_samples_is_the_wrong_cycle(speeds):
    said = reason(verdict(FAMILY, traced(speeds)))
    assert said.startswith(f"wrong_cycle: drive.speeds_km_h has {len(speeds):,} samples")


def test_a_bad_drive_comes_before_a_missing_factor():
    assert reason(verdict(factors(df={}), traced(off(PERFECT, STANDSTILL, 11, 3)))).startswith("drive_out")


@pytest.mark.parametrize(
    ("km", "outcome"), [(3.1254, "pass"), (3.1255, "invalid"), (3.0636, "pass"), (3.0635, "invalid")]
)
def test_a_distance_must_be_within_one_per_cent_of_the_traces_own(km, outcome):
    # 11140.3 ÷ 3600 = 3.094528, so 3.063583 to 3.125473
    message = traced(PERFECT)
    message["phases"]["low"]["distance_km"] = km
    found = verdict(FAMILY, message)
    assert (found["outcome"], codes(found["reasons"])) == (
        outcome,
        ["implausible_reading"] if outcome != "pass" else [],
    )


@pytest.mark.parametrize(
    ("changes", "approved", "warns"),
    [
        ({"downscaling_factor": 0.01, "speed_cap_km_h": 131.3}, None, False),
        ({"speed_cap_km_h": 120}, None, True),
        ({"speed_cap_km_h": 120}, {"speed_cap_km_h": 120}, False),
        ({"speed_cap_km_h": 120}, {"speed_cap_km_h": 121}, True),
        ({}, {"downscaling_factor": 0.1}, False),
    ],
)
def test_a_target_that_is_neither_plain_nor_approved_warns(changes, approved, warns):
    high = {name: ROAD_LOAD[name] for name in ("test_mass_kg", "f0_n", "f1_n_km_h", "f2_n_km_h2")}
    high |= {
        "rolling_resistance_kg_t": 7,
        "co2_g_km": 140,
        "phases": {p: {"co2_g_km": 140} for p in its_target().phases},
    }
    family = factors(interpolation=approved and approved | {"high": high})
    found = verdict(family, traced(target=its_target(**changes), drive=changes))
    assert (found["outcome"], "cycle_modified" in codes(found["warnings"])) == ("pass", warns)


def test_a_capped_target_gives_the_distances_of_a_test_and_of_its_approval():
    target = its_target(downscaling_factor=0.3, speed_cap_km_h=60)
    drive = {"downscaling_factor": 0.3, "speed_cap_km_h": 60}
    message = traced(
        driven(target, wobble=0), target=target, drive=drive, purpose="type_approval", odometer_km=5000, series_id="S"
    )
    for phase, co2 in zip(message["phases"].values(), (100, 100, 100, 200), strict=True):
        phase["co2_g_km"] = phase.pop("co2_as_driven_g_km") and co2
    sums = [sum(target.speeds_in(name)) for name in target.phases]
    mean = 100 + Fraction(100 * sums[3], sum(sums))
    assert abs(Fraction(verdict(FAMILY, message)["values"]["co2"]["unrounded"]) - mean) < 1e-15
    approval = series_verdict(factors(declared_co2_g_km=150), message)
    assert abs(Fraction(approval["adjustment_factors"]["co2"]) - 150 / mean) < 1e-15


@pytest.mark.parametrize(
    ("family", "message", "warns"),
    [
        (FAMILY, traced(USUAL, drive={"road_load": None}), True),
        (FAMILY, result(**traced(USUAL) | {"drive": None}), True),
        (factors(evc={"co2": 1}, powertrain="novc_hev"), traced(USUAL), False),
        (FAMILY, traced(USUAL, phase={"co2_as_driven_g_km": None, "co2_before_rcb_g_km": 166.4}), False),
    ],
    ids=["no road load", "no drive", "hybrid", "corrected by the cell"],
)
def test_co2_stays_as_given_unless_a_combustion_car_has_it_as_driven_with_a_road_load(family, message, warns):
    found = verdict(family, message)
    assert found["phases"]["low"]["co2"]["unrounded"] == "166.4"
    assert ("no_speed_correction co2" in codes(found["warnings"])) == warns


def test_the_battery_criterion_takes_co2_as_driven():
    fields = {"phase": {"battery_change_wh": -20}, "fuel_density_kg_l": 0.835}
    with_it, without = (
        verdict(FAMILY, traced(USUAL, drive={"road_load": load}, **fields)) for load in (ROAD_LOAD, None)
    )
    assert with_it["trace"]["battery.c"] == without["trace"]["battery.c"]
    assert with_it["values"]["co2"] != without["values"]["co2"]


def test_any_battery_change_needs_the_willans_factor_for_the_fit():
    found = verdict(PETROL, traced(USUAL, phase={"battery_change_wh": 0}))
    assert (found["outcome"], codes(found["reasons"])) == ("held", ["missing_factor co2"])
    assert verdict(PETROL, traced(USUAL))["outcome"] == "pass"


def test_a_line_that_does_not_rise_is_not_computable():
    # With this road load, the faster phases need less power.
    found = reason(verdict(FAMILY, traced(USUAL, drive={"road_load": ROAD_LOAD | {"f0_n": -2000}})))
    assert found.startswith("not_computable")
    assert "the phases with more power do not give more CO2" in found
