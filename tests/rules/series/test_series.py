"""Who is a member of a series, and when it is held."""

import pytest

from tests.made_up import NEUTRAL_DF, factors, withdrawal
from tests.rules.cases import codes, member, series_verdict

FAMILY = factors(declared_co2_g_km=150)


def test_members_are_ordered_by_instant_and_then_by_id():
    tests = [
        member("isc", 3) | {"tested_at": "2026-03-02T08:00:00"},
        member("isc", 2) | {"tested_at": "2026-03-02T09:00:00+01:00"},
        member("isc", 9) | {"tested_at": "2026-03-03T01:00:00+18:00"},
    ]
    assert series_verdict(FAMILY, *tests)["tests"] == ["T9", "T2", "T3"]


def test_invalid_and_withdrawn_tests_are_no_members():
    tests = [member("cop", 1), member("cop", 2) | {"valid": False}, member("cop", 3) | {"odometer_km": 200}]
    found = series_verdict(FAMILY, *tests, member("cop", 4), withdrawal())
    assert (found["outcome"], found["tests"]) == ("continue", ["T4"])


@pytest.mark.parametrize(("purpose", "tests"), [("cop", ["T1"]), ("isc", ["T1"]), ("type_approval", ["T1", "T2"])])
def test_a_vehicle_counts_once_except_for_type_approval(purpose, tests):
    twice = [member(purpose, index, nox_mg_km=79) | {"vehicle_id": "V"} for index in (1, 2)]
    assert series_verdict(FAMILY, *twice)["tests"] == tests


def test_tests_after_the_decision_are_not_counted():
    found = series_verdict(FAMILY, member("isc", 4, nox_mg_km=999), *(member("isc", index) for index in (1, 2, 3)))
    assert (found["outcome"], found["tests"]) == ("pass", ["T1", "T2", "T3"])


@pytest.mark.parametrize(
    ("april", "readings", "cause"),
    [
        (FAMILY | {"df": NEUTRAL_DF | {"co": None}}, {}, "Test T2 is held"),
        (FAMILY, {"nox_mg_km": -9999}, "Test T2 has an implausible reading"),
        (FAMILY, {"pm_mg_km": None}, "Test T2 lacks PM"),
        (FAMILY, {"pm_mg_km": None, "nox_mg_km": 999}, "Test T2 lacks PM"),
        (FAMILY | {"ignition": "positive", "direct_injection": True}, {}, "Test T2 has no limit for HC+NOx"),
        (factors(), {}, "Test T2 has no declared CO2"),
    ],
)
def test_a_member_that_cannot_be_used_holds_the_series_and_is_not_among_its_tests(april, readings, cause):
    second = member("cop", 2, **readings) | {"tested_at": "2026-04-02T09:00:00Z"}
    found = series_verdict(FAMILY, april | {"revision": 2, "valid_from": "2026-04-01"}, member("cop", 1), second)
    assert (found["outcome"], codes(found["reasons"]), found["tests"]) == ("held", ["waiting_for_test"], ["T1"])
    assert found["reasons"][0]["message"].startswith(cause)
    assert [entry["test_id"] for entry in found["members"]] == ["T1", "T2"]


def test_isc_needs_no_declared_co2():
    assert series_verdict(factors(), *(member("isc", index) for index in (1, 2, 3)))["outcome"] == "pass"


def test_an_implausible_test_outside_the_isc_window_is_no_member():
    outside = member("isc", 1, nox_mg_km=-9999) | {"odometer_km": 100_001}
    assert series_verdict(FAMILY, outside, member("isc", 2))["tests"] == ["T2"]


def test_a_retest_does_not_replace_a_vehicles_implausible_first_test():
    found = series_verdict(FAMILY, member("isc", 1, nox_mg_km=-9999), member("isc", 2) | {"vehicle_id": "V1"})
    assert (found["outcome"], found["tests"]) == ("held", [])
