"""Counts of work: what is judged and read does not grow with a series' members or a family's sets."""

import random
import tracemalloc
from collections import Counter
from contextlib import closing

import pytest

from cellverdict.ledger import entries, keys, members
from cellverdict.ledger.factor_sets import set_on
from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import DELETED, MemoryLedger
from cellverdict.ledger.verify import faults_of
from tests.made_up import factor_withdrawal, factors, judged, result
from tests.made_up_cars import HIGH, approved, car, interpolation
from tests.made_up_loads import dated, day, plug_in_factors, plug_in_results


@pytest.fixture
def assessed(monkeypatch):
    """The ids of the tests that the rules are given. No member is kept at the start."""
    assess, ids = entries.assess, []
    monkeypatch.setattr(entries, "assess", lambda test, *rest: ids.append(test.test_id) or assess(test, *rest))
    monkeypatch.setattr(members, "_kept", members._Kept())
    return ids


def test_each_member_is_worked_out_once_and_the_bytes_are_those_without_any_kept(assessed, monkeypatch):
    tests = plug_in_results("F", 3)
    messages = [plug_in_factors("F"), *tests, tests[0] | {"revision": 2}]
    outputs = judged(*messages)
    assert assessed == ["T00", "T01", "T02", "T00"]
    assert faults_of(outputs[-1]) == []  # `verify` works out every member in full
    monkeypatch.setattr(members, "_MOST_BYTES", 0)
    monkeypatch.setattr(members, "_kept", members._Kept())
    assert judged(*messages) == outputs
    assert len(assessed) == 4 + (2 + 3 + 4 + 4)


@pytest.mark.parametrize(("purpose", "km", "most"), [("cop", 50, 400_000), ("type_approval", 5000, 900_000)])
def test_kept_members_stay_within_their_memory(assessed, monkeypatch, purpose, km, most):
    monkeypatch.setattr(members, "_MOST_BYTES", most)
    (test,) = plug_in_results("F", 1)
    test |= {"purpose": purpose, "odometer_km": km, "run_in": None}
    test |= {"labels": {f"{n}": "x" * 1024 for n in range(64)}}
    ledger = MemoryLedger()
    judged(plug_in_factors("F"), ledger=ledger)
    tracemalloc.start()
    try:
        judged(*(test | {"revision": n} for n in range(1, 5)), ledger=ledger)
        assert 0 < len(members._kept._members) < 4
        held, _ = tracemalloc.get_traced_memory()
        members._kept._members.clear()
        assert held - tracemalloc.get_traced_memory()[0] < most
    finally:
        tracemalloc.stop()


def test_the_judge_can_be_paused_between_any_two_slow_tests(assessed, monkeypatch):
    monkeypatch.setattr(members, "_MOST_BYTES", 0)
    with closing(SqliteLedger(None)) as store:
        ledger = BufferedLedger(store, pause=lambda: assessed.append("pause"))
        judged(plug_in_factors("F"), *plug_in_results("F", 2), plug_in_factors("F", revision=2), ledger=ledger)
    between_pauses = [len(ids.split()) for ids in " ".join(assessed).split("pause")]
    assert (max(between_pauses), sum(between_pauses)) == (1, 2 + 3 + 4)


class Counting(MemoryLedger):
    def __init__(self):
        super().__init__()
        self.counts = Counter()

    def get(self, key):
        self.counts["read"] += 1
        return super().get(key)

    def page(self, *arguments):
        self.counts["read"] += len(page := super().page(*arguments))
        return page

    def apply(self, changes):
        self.counts["bytes written"] += sum(len(value) for key, value in changes.items() if "change" in key)
        self.counts["written"] += len(changes)
        super().apply(changes)


def test_a_test_a_car_and_one_more_set_take_the_same_work_among_30_sets_and_300():
    def work_among(sets):
        ledger, work = Counting(), []
        judged(*(dated(approved(), number) for number in range(1, sets + 1)), ledger=ledger)
        corrected = dated(approved(interpolation(high=HIGH | {"co2_g_km": 154})), 2) | {"revision": 1000}
        for message in (result(tested_at=day(1)), car(built_on=day(2)), dated(approved(), 999), corrected):
            ledger.counts.clear()
            work.append(([output["outcome"] for output in judged(message, ledger=ledger)], dict(ledger.counts)))
        return work

    few = work_among(30)
    assert [outcomes for outcomes, _ in few] == [["pass"], ["issued"], [], ["issued"]]
    assert work_among(300) == few


@pytest.mark.parametrize("seed", range(20))
def test_each_day_takes_the_highest_set_that_covers_it_also_where_no_calendar_was_stored(seed):
    draw, ledger, sets, withdrawn = random.Random(seed), MemoryLedger(), {}, set()
    days = ["0001-01-01", *map(day, range(7)), "9999-12-31"]

    def calendar():
        return ledger.page(keys.calendar("F"), "", 99)

    def assert_every_day():
        for each in days:
            covering = [r for r, (first, last) in sets.items() if (first or each) <= each <= (last or each)]
            found = set_on(draft := Draft(ledger), "F", each)
            ledger.apply(draft.changes)
            assert (found and found.revision) == max(set(covering) - withdrawn, default=None)

    for revision in draw.sample(range(1, 13), 12):
        first, last = sets[revision] = [draw.choice([d, d, d, None]) for d in sorted(draw.choices(days, k=2))]
        judged(factors(revision=revision, valid_from=first, valid_until=last), ledger=ledger)
        assert_every_day()
        if draw.random() < 0.2:
            ledger.apply({key: DELETED for key, _ in calendar()})
        if draw.random() < 0.5:
            withdrawn.add(void := draw.randrange(1, 13))
            judged(factor_withdrawal(revision=void), ledger=ledger)
            assert_every_day()

    judged(factor_withdrawal(revision=99), ledger=ledger)
    kept_up = calendar()
    ledger.apply({key: DELETED for key, _ in kept_up})
    assert_every_day()
    assert calendar() == kept_up
