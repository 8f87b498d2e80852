import pytest

from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Record
from tests.benchmarks.series import FAMILY, SHAPES, long_member
from tests.made_up import encoded, factors, judged, result, times, values, withdrawal

FACTORS = factors(declared_co2_g_km=140)


def member(number, **fields):
    base = {"test_id": f"T{number:04}", "vehicle_id": f"V{number}", "series_id": "S"}
    return result(**base | fields)


def series_in(outputs):
    return [
        (o["series_id"], o["outcome"], [int(t[1:]) for t in o["tests"]])
        for o in outputs
        if o["type"] == "series_verdict"
    ]


@pytest.fixture
def passed(ledger):
    """A CoP series that passed on its third member, and has a fourth."""
    outputs = judged(FACTORS, *map(member, (1, 2, 3, 4)), ledger=ledger)
    assert series_in(outputs) == [("S", "continue", [1]), ("S", "continue", [1, 2]), ("S", "pass", [1, 2, 3])]
    return lambda *messages: series_in(judged(*messages, ledger=ledger))


def test_a_withdrawn_or_invalid_member_makes_room_for_the_next(passed):
    assert passed(withdrawal(test_id="T0002")) == [("S", "pass", [1, 3, 4])]
    assert passed(member(1, revision=2, odometer_km=500)) == [("S", "continue", [3, 4])]


def test_a_moved_member_changes_both_series(passed):
    assert passed(member(1, revision=2, series_id="Z")) == [("S", "pass", [2, 3, 4]), ("Z", "continue", [1])]
    assert passed(member(1, revision=3, series_id=None)) == [("Z", "continue", [])]


def test_a_change_behind_the_decision_issues_nothing(passed):
    assert passed(member(4, revision=2, combined=values(nox_mg_km=79)), member(5), withdrawal(test_id="T0004")) == []


def test_only_the_first_failure_behind_the_decision_issues_a_verdict(passed):
    failed, again = values(nox_mg_km=81), [("S", "pass", [1, 2, 3])]
    assert passed(member(6, combined=failed)) == again
    assert passed(member(7, combined=failed)) == []
    assert passed(member(5, combined=failed)) == again
    assert passed(withdrawal(test_id="T0006")) == []
    assert passed(withdrawal(test_id="T0005")) == again


def test_a_vehicles_earlier_test_takes_the_place_of_its_later_one(passed):
    assert passed(member(9, vehicle_id="V2", tested_at="2026-03-01")) == [("S", "pass", [9, 1, 3])]
    assert passed(withdrawal(test_id="T0009")) == [("S", "pass", [1, 2, 3])]


def test_corrected_factors_reissue_the_series_once(passed):
    assert passed(FACTORS | {"revision": 2, "ki": {"nox": times(3)}}) == [("S", "fail", [1, 2, 3])]  # 120 / 80 > 1.05


def test_a_held_member_holds_the_series_until_it_is_released(ledger):
    outputs = judged(*map(member, (1, 2, 3)), FACTORS, ledger=ledger)
    assert series_in(outputs) == [("S", "held", []), ("S", "pass", [1, 2, 3])]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_entries_read_for_one_more_test_do_not_grow_with_the_series(ledger, monkeypatch, shape):
    reads = []
    get, page = ledger.get, ledger.page
    monkeypatch.setattr(ledger, "get", lambda key: reads.append(key) or get(key))
    monkeypatch.setattr(ledger, "page", lambda *span: reads.extend(found := page(*span)) or found)

    def cost_after(start, stop):
        judged(FAMILY, *(long_member(shape, n) for n in range(start, stop)), ledger=ledger)
        reads.clear()
        outputs = judged(long_member(shape, stop), long_member(shape, 1) | {"revision": stop}, ledger=ledger)
        assert outputs[-1]["type"] == "series_verdict"
        return len(reads)

    assert cost_after(1, 120) == cost_after(121, 480)


def test_a_new_family_is_indexed_by_its_first_factor_set_and_needs_no_further_step(ledger):
    judged(FACTORS, *(member(n, series_id=None) for n in range(2, 50)), ledger=ledger)
    effect = judge(Record(encoded(member(1)), {"offset": 1}), ledger)
    assert (effect.finished, [output.type for output in effect.outputs]) == (True, ["verdict", "series_verdict"])
