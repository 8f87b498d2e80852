"""The table of outcomes, from the top, and the warnings."""

import pytest

from tests.made_up import NEUTRAL_DF, factors, plus, result, times, values, withdrawal
from tests.rules.cases import PHASES, codes, engine_factors, run, vehicle, verdict, whsc, whtc

LACKING_DF = factors(df=NEUTRAL_DF | {"nox": None, "pm": None})
SLIPPED_KI = {"ki": {"nox": times("0.12"), "co": times("0.11")}}
# Each of these has the faults of all the later ones too.
WRONG_MILEAGE = result(
    odometer_km=900, phases={"low": {}}, combined=values(nox_mg_km=99, pm_mg_km=None, co_mg_km=-9999)
)
WRONG_CYCLE = WRONG_MILEAGE | {"odometer_km": 9}
IMPLAUSIBLE = WRONG_CYCLE | {"phases": {}}
CHECKED = run(reference_work_kwh=10)
TOO_HIGH = result(combined=values(nox_mg_km=99, pm_mg_km=None))


@pytest.mark.parametrize(
    ("messages", "outcome", "reasons"),
    [
        ([LACKING_DF, WRONG_MILEAGE, withdrawal()], "withdrawn", ["withdrawn"]),
        ([LACKING_DF, WRONG_MILEAGE], "invalid", ["mileage_out_of_range"]),
        ([WRONG_MILEAGE | {"valid": False}, withdrawal()], "withdrawn", ["withdrawn"]),
        ([LACKING_DF, WRONG_MILEAGE | {"valid": False}], "invalid", ["mileage_out_of_range", "voided_by_cell"]),
        ([engine_factors(), whsc(valid=False)], "invalid", ["voided_by_cell"]),
        ([WRONG_MILEAGE], "invalid", ["mileage_out_of_range"]),
        ([whsc(run(reference_work_kwh=20))], "invalid", ["work_out_of_range"]),
        ([factors(), whsc(run(reference_work_kwh=20))], "invalid", ["work_out_of_range"]),
        ([WRONG_CYCLE], "held", ["no_factor_set"]),
        ([engine_factors(), WRONG_CYCLE], "invalid", ["wrong_family_type"]),
        ([LACKING_DF, whtc()], "invalid", ["wrong_family_type"]),
        ([engine_factors("positive", kr_down={"co": times(1)}), whsc()], "invalid", ["no_limits"]),
        ([LACKING_DF, WRONG_CYCLE], "invalid", ["wrong_cycle"]),
        ([LACKING_DF, IMPLAUSIBLE], "held", ["missing_factor nox", "missing_factor pm"]),
        ([LACKING_DF | SLIPPED_KI, WRONG_CYCLE], "invalid", ["wrong_cycle"]),
        (
            [LACKING_DF | SLIPPED_KI, IMPLAUSIBLE],
            "held",
            ["implausible_factor", "missing_factor nox", "missing_factor pm"],
        ),
        ([engine_factors(kr_down={"co": times(1)}), whsc(run(nox_g=-9999))], "held", ["missing_factor co"]),
        ([factors(), IMPLAUSIBLE], "invalid", ["implausible_reading co"]),
        ([factors(ki={"co2": plus(-140, "g/km")}), TOO_HIGH], "invalid", ["not_computable co2"]),
        ([factors(), TOO_HIGH], "fail", ["limit_exceeded nox", "missing_measurement pm"]),
        ([factors(), vehicle("cop", thc_mg_km=None)], "incomplete", ["missing_measurement thc_nox"]),
        ([factors(), result()], "pass", []),
        ([factors(), result(valid=True)], "pass", []),
    ],
)
def test_the_first_row_that_applies_gives_the_outcome(messages, outcome, reasons):
    found = verdict(*messages)
    assert (found["outcome"], codes(found["reasons"])) == (outcome, reasons)
    assert bool(found["values"]) == (outcome in ("pass", "fail", "incomplete"))
    before_factors = {"withdrawn", "voided_by_cell", "mileage_out_of_range", "work_out_of_range", "no_factor_set"}
    assert (found["factors"] is None) == bool(before_factors & set(reasons))


@pytest.mark.parametrize(("purpose", "outcome"), [("cop", "held"), ("type_approval", "held"), ("isc", "pass")])
def test_only_isc_can_do_without_a_df(purpose, outcome):
    assert verdict(LACKING_DF, vehicle(purpose))["outcome"] == outcome


@pytest.mark.parametrize(
    ("km", "inferred", "fitting"),
    [
        ("0", "cop", "cop"),
        ("199.999", "cop", "cop"),
        ("200", None, None),
        ("2999.999", None, None),
        ("3000", None, "type_approval"),
        ("15000", None, "type_approval"),
        ("15000.001", "isc", "isc"),
    ],
)
def test_each_purpose_has_its_mileage_and_type_approval_is_never_inferred(km, inferred, fitting):
    found = verdict(factors(), result(odometer_km=km))
    assert (found["purpose"], found["outcome"]) == (inferred, "pass" if inferred else "invalid")
    for stated in ("cop", "type_approval", "isc"):
        found = verdict(factors(), result(odometer_km=km, purpose=stated))
        assert (found["purpose"], found["outcome"]) == (stated, "pass" if stated == fitting else "invalid")


@pytest.mark.parametrize(("km", "reasons"), [(0, []), (200, []), (15_000, []), ("15000.001", ["mileage_out_of_range"])])
def test_a_run_in_cop_vehicle_may_have_up_to_15000_km(km, reasons):
    assert codes(verdict(factors(), result(purpose="cop", run_in=True, odometer_km=km))["reasons"]) == reasons


@pytest.mark.parametrize(
    ("field", "lowest", "too_low"),
    [
        ("co_mg_km", "-250", "-250.001"),
        ("nox_mg_km", "-40", "-40.001"),
        ("thc_mg_km", "-85", "-85.001"),  # half the limit of HC+NOx
        ("pm_mg_km", "-2.25", "-2.251"),
        ("pn_per_km", "-3e11", "-300000000001"),
    ],
)
def test_a_reading_below_minus_half_its_limit_is_implausible_in_the_cycle_or_a_phase(field, lowest, too_low):
    for reading, reasons in [(lowest, []), (too_low, [f"implausible_reading {field.partition('_')[0]}"])]:
        phases = {name: {} for name in PHASES} | {"high": {field: reading}}
        for test in (vehicle("cop", nmhc_mg_km=None, **{field: reading}), result(phases=phases)):
            assert codes(verdict(factors(), test)["reasons"]) == reasons


def everywhere(**readings):
    return result(phases=dict.fromkeys(PHASES, readings))


def nox_limit(value):
    return factors(limits={"nox": {"value": value, "unit": "mg/km"}})


@pytest.mark.parametrize(
    ("family", "test", "warning"),
    [
        (factors(), vehicle("cop", nox_mg_km=0), "zero_reading nox"),
        (factors(), vehicle("cop", nox_mg_km="-0.001"), "negative_set_to_zero nox"),
        (factors(), vehicle("cop", nh3_mg_km=-9999), "negative_set_to_zero nh3"),
        (factors(ki={"nox": plus(-1)}), vehicle("cop", nox_mg_km=-1), "negative_set_to_zero nox"),
        (engine_factors(), whtc(run(nox_g="-0.1", reference_work_kwh=10), CHECKED), "negative_set_to_zero nox"),
        (factors(), result(odometer_km=100_000), None),
        (factors(), result(odometer_km="100000.1"), "high_mileage"),
        (factors(), result(tested_at="2026-03-02T09:30:00"), "no_time_zone"),
        (engine_factors(), whsc(CHECKED, tested_at="2026-03-02"), "no_time_zone"),
        (LACKING_DF, result(tested_at="2026-03-02"), None),
        # 1 % of 140 g/km is 1.4, and 10 % of the NOx limit is 8.
        (factors(), everywhere(co2_g_km="141.4", nox_mg_km=32), None),
        (factors(), everywhere(co2_g_km="138.6", nox_mg_km=48, nmhc_mg_km=999), None),
        (factors(), everywhere(co2_g_km="141.401"), "combined_differs_from_phases co2"),
        (factors(), everywhere(co2_g_km="138.599"), "combined_differs_from_phases co2"),
        (factors(), everywhere(nox_mg_km="31.999"), "combined_differs_from_phases nox"),
        (factors(declared_co2_g_km=140), result(declared_co2_g_km="140.0", declared_fc_km_l=20), None),
        (factors(declared_co2_g_km=140), result(declared_co2_g_km=141), "declared_ignored co2"),
        (factors(declared_fc_l_100km=5), result(declared_fc_l_100km=6), "declared_ignored fc"),
        (factors(declared_fc_l_100km=10), result(declared_fc_km_l=10), "declared_ignored fc"),
        (nox_limit(80), result(), None),
        (nox_limit("80.01"), result(), "limit_relaxed nox"),
        (engine_factors(limits={"nox": {"value": "0.46", "unit": "g/kWh"}}), whtc(CHECKED, CHECKED), None),
        (engine_factors(limits={"nox": {"value": "0.46", "unit": "g/kWh"}}), whsc(CHECKED), "limit_relaxed nox"),
        (engine_factors(), whsc(CHECKED, regeneration_occurred=True), "no_regeneration_factor"),
        (engine_factors(kr_down={"co": times(1)}), whsc(CHECKED, regeneration_occurred=True), None),
        (engine_factors(), whtc(CHECKED, run(co2_g=7000)), None),
        (engine_factors(), whtc(CHECKED, run()), "work_unchecked"),
        (engine_factors(), whtc(), "work_unchecked"),
    ],
)
def test_each_warning_comes_once_and_only_past_its_threshold(family, test, warning):
    assert codes(verdict(family, test)["warnings"]) == ([warning] if warning else [])
