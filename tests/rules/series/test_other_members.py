"""No member is ignored: parts, and what the members outside the sample can still change."""

import pytest

from cellverdict.ledger.verify import faults_of
from tests.made_up import factors, withdrawal
from tests.rules.cases import codes, engine_factors, member, series_verdict, whtc
from tests.rules.series.test_production import engine

# The limit of NOx is 60 mg/km, and a member has 40 unless it says otherwise.
PETROL = factors(ignition="positive", direct_injection=True, fuel="E10", declared_co2_g_km=150)
NO_FUEL = {field: value for field, value in PETROL.items() if field != "fuel"}
LPG = {"fuel": "LPG"}


def series(*messages):
    found = series_verdict(*messages)
    assert faults_of(found) == []
    return found


def gist(found):
    """The outcome, the tests used, and the other tests that the verdict embeds."""
    embedded = [int(each["test_id"][1:]) for each in found["members"]]
    assert [f"T{number}" for number in embedded[: len(found["tests"])]] == found["tests"]
    return found["outcome"], embedded[: len(found["tests"])], embedded[len(found["tests"]) :]


def outcomes(found):
    return {name: part["outcome"] for name, part in found["parts"].items()}


def three(purpose):
    return [member(purpose, index) for index in (1, 2, 3)]


def of_one_car(index, **readings):
    return member("type_approval", index, **readings) | {"vehicle_id": "L"}


def test_cars_that_pass_on_petrol_and_fail_on_lpg_fail():
    on_lpg = [member("isc", 3 + n, nox_mg_km=61) | LPG | {"vehicle_id": f"V{n}"} for n in (1, 2, 3)]
    found = series(PETROL, *three("isc"), *on_lpg)  # 3 of 3 over the limit
    assert (gist(found), outcomes(found)) == (("fail", [1, 2, 3, 4, 5, 6], []), {"E10": "pass", "LPG": "fail"})
    assert (found["decisions"]["nox"], found["decisions"]["co"]) == ("fail", "pass")
    assert found["reasons"][0]["message"].startswith("LPG: NOx fails")
    assert [step["result"] for step in found["trace"]["decision.LPG.nox"]] == ["continue", "continue", "fail"]


@pytest.mark.parametrize(
    ("readings", "expected"),
    [({}, ("continue", [1, 2, 3, 4], [])), ({"pm_mg_km": None}, ("held", [1, 2, 3], [4]))],
)
def test_a_part_that_is_open_or_held_keeps_the_series_from_passing(readings, expected):
    assert gist(series(PETROL, *three("isc"), member("isc", 4, **readings) | LPG)) == expected


def test_a_failed_part_outranks_a_held_one():
    found = series(PETROL, member("isc", 1, pm_mg_km=None), member("isc", 2, nox_mg_km=150) | LPG)  # 2.5 × 60
    assert (gist(found), codes(found["reasons"])) == (("fail", [2], [1]), ["sample_failed nox"])


def test_members_with_no_fuel_take_that_of_the_first_that_has_one_even_after_their_decision():
    later = [member("isc", 4) | LPG, member("isc", 5) | {"fuel": "E10"}]
    found = series(NO_FUEL, *three("isc"), *later)
    assert (gist(found), outcomes(found)) == (("continue", [1, 2, 3, 5], [4]), {"LPG": "pass", "E10": "continue"})
    alone = series(NO_FUEL, *three("isc"), *later, withdrawal(test_id="T4"))
    assert (gist(alone), alone.keys() & {"parts", "warnings", "electric"}) == (("pass", [1, 2, 3], []), set())


def test_a_car_counts_once_in_a_part_whether_or_not_its_tests_name_the_fuel():
    assert series(NO_FUEL, member("isc", 1), member("isc", 2) | LPG | {"vehicle_id": "V1"})["tests"] == ["T1"]


def test_engines_that_fail_the_whsc_fail_though_their_whtc_came_first():
    hot = [engine(n, make=whtc) for n in (1, 2, 3)]
    steady = [engine(3 + n, nox=401, engine_id=f"E{n}") for n in (1, 2, 3)]  # plan 3 fails 3 of 3
    found = series(engine_factors() | {"cop_plan": 3}, *hot, *steady)
    assert (found["outcome"], outcomes(found)) == ("fail", {"whtc": "continue", "whsc": "fail"})


@pytest.mark.parametrize(
    ("ignition", "fuel", "count", "warnings"),
    [("compression", "diesel", 3, ["part_missing"]), ("compression", "diesel", 2, []), ("positive", "NG", 3, [])],
)
def test_diesel_engines_that_pass_one_cycle_warn_of_the_other(ignition, fuel, count, warnings):
    found = series(engine_factors(ignition, fuel), *(engine(n + 1, make=whtc) for n in range(count)))
    assert (found["outcome"] == "pass", codes(found.get("warnings", []))) == (count == 3, warnings)


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ([of_one_car(2)], ("pass", [1], [])),
        ([of_one_car(2), of_one_car(3, nox_mg_km=61), of_one_car(4, nox_mg_km=61)], ("fail", [1, 3], [])),
        ([of_one_car(2, pm_mg_km=None), of_one_car(3, nox_mg_km=61) | {"vehicle_id": "H"}], ("fail", [1, 3], [])),
        ([of_one_car(2, nox_mg_km=61) | {"valid": False}], ("pass", [1], [])),
        ([of_one_car(2), of_one_car(3) | {"vehicle_id": "H"}], ("held", [1], [3])),
        ([of_one_car(2) | LPG], ("held", [1], [2])),
        ([of_one_car(2, pm_mg_km=None), of_one_car(3) | LPG], ("held", [1], [2])),
        ([of_one_car(2, pn_per_km=-9999)], ("held", [1], [2])),
        ([of_one_car(2) | {"tested_at": "2027-01-01T09:00:00Z"}], ("held", [1], [2])),  # no factor set
    ],
)
def test_later_tests_can_fail_or_hold_a_type_approval(later, expected):
    found = series(PETROL | {"valid_until": "2026-12-31"}, of_one_car(1), *later)
    assert gist(found) == expected
    is_approved = expected[0] == "pass"
    assert (bool(found["values"]), found["declared_co2_accepted"]) == (is_approved, is_approved or None)


def test_a_failure_behind_the_member_that_holds_an_approval_fails_it():
    found = series(PETROL, of_one_car(1, pm_mg_km=None), of_one_car(2, nox_mg_km=61))
    assert (gist(found), codes(found["reasons"])) == (("fail", [2], [1]), ["limit_exceeded nox"])


def test_vehicles_h_and_l_make_no_mean():
    # 149 g/km is over 0.99 × 150, so a second test is due. The mean of the two, 144.5, would pass.
    found = series(PETROL, of_one_car(1, co2_g_km=149) | {"vehicle_id": "H"}, of_one_car(2))
    assert gist(found) == ("held", [1], [2])
    assert found["reasons"][0]["message"].startswith("Test T2 is of vehicle L, and the first of H.")


def test_a_cop_retest_on_another_fuel_holds_the_series_which_keeps_its_decisions():
    found = series(PETROL, *three("cop"), member("cop", 4) | LPG | {"vehicle_id": "V1"})
    assert (gist(found), set(found["decisions"].values())) == (("held", [1, 2, 3], [4]), {"pass"})


def test_a_later_cop_test_with_no_values_holds_nothing():
    assert gist(series(PETROL, *three("cop"), member("cop", 4, pn_per_km=-9999) | LPG)) == ("pass", [1, 2, 3], [])


@pytest.mark.parametrize("purpose", ["cop", "isc"])
def test_the_first_failure_that_the_sample_does_not_count_is_named(purpose):
    retest = member(purpose, 2, nox_mg_km=61) | {"vehicle_id": "V1"}
    found = series(PETROL, *(member(purpose, n) for n in (1, 3, 4)), retest, member(purpose, 5, nox_mg_km=61))
    assert (gist(found), codes(found["warnings"])) == (("pass", [1, 3, 4], [2]), ["uncounted_failure"])
    assert "Test T2 " in found["warnings"][0]["message"]


def test_a_failure_that_is_counted_does_not_warn():
    assert "warnings" not in series(PETROL, member("isc", 1, nox_mg_km=61), member("isc", 2))


def test_verify_finds_a_verdict_that_hides_its_warning_or_its_witness():
    found = series(PETROL, *three("isc"), member("isc", 4, nox_mg_km=61))
    without_warning = {field: value for field, value in found.items() if field != "warnings"}
    for altered in (without_warning, found | {"members": found["members"][:3]}):
        assert any(fault.startswith("warnings is") for fault in faults_of(altered))
