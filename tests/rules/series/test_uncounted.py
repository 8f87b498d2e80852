"""Why a test that names a series does not count in it."""

import pytest

from cellverdict.rules.series.uncounted import why_not_counted
from tests.made_up import judged, newest, withdrawal
from tests.rules.cases import member
from tests.rules.series.test_approved_electric import PLUG_IN, car
from tests.rules.series.test_other_members import LPG, PETROL, three


def why(test_id, *messages, purpose="isc"):
    verdicts = newest(judged(*messages))
    return why_not_counted(verdicts["F", "series", purpose, "S"], verdicts["F", test_id])


def test_a_test_that_counts_needs_no_reason():
    assert why("T1", PETROL, member("isc", 1)) is None


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ([member("isc", 4), withdrawal(test_id="T4")], "It is withdrawn."),
        ([member("isc", 4) | {"valid": False}], "It is invalid (voided_by_cell)."),
        ([member("cop", 4)], "Its purpose is cop"),
        ([member("isc", 4) | {"odometer_km": 100_001}], "The vehicle is outside the ISC window, by its mileage."),
        ([member("isc", 4, pn_per_km=-9999) | {"odometer_km": 100_001}], "The vehicle is outside the ISC window"),
        ([member("isc", 4) | {"vehicle_id": "V1"}], "Only the first test of each vehicle counts: T1."),
        ([member("isc", 4, pn_per_km=-9999)], "It holds the series: it has an implausible reading"),
        ([member("isc", 2, pm_mg_km=None), member("isc", 4)], "Its series is held at another test."),
        ([*three("isc"), member("isc", 4)], "Its series was decided without it."),
        ([*three("isc"), member("isc", 4), member("isc", 5) | LPG], "Its part of the series was decided without it."),
        ([member("isc", 4, pm_mg_km=None) | LPG | {"vehicle_id": "V1"}], "It holds the series: it lacks PM"),
    ],
)
def test_each_cause_is_named(more, reason):
    assert why("T4", PETROL, member("isc", 1), *more).startswith(reason)


def test_a_plug_in_hybrids_approval_waits_for_a_depleting_test_alone():
    assert "depleting test" in why("T2", PLUG_IN, car(1), car(2), purpose="type_approval")
