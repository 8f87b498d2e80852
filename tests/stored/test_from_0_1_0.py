"""From release 0.1.0 to today's rules, on what that release wrote after readings that rules version 1 let pass."""

import json
import sqlite3
from contextlib import closing

import pytest

from cellverdict.ledger import rejudging as sweep
from cellverdict.ledger import series
from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Record
from tests.made_up import encoded, factors, judged, newest, result
from tests.stored.saved import HERE, assert_sound, ledger_in, messages_in, name, restore, restore_cache, stored, turns

FOLDER = HERE / "format-1-faulty"
OLD = messages_in(FOLDER, "verdicts")
SENT = messages_in(FOLDER, "journal")[:-1]  # the last was refused
REJUDGE = {"type": "rejudge", "family_id": "F", "rules_version": 3, "reason": "upgrade"}

AFTER_REJUDGING = {
    "clean": ("pass", "pass"),
    "marker": ("pass", "invalid"),  # -9999 particles in one phase hid 6.5e11 in the others
    "zeros": ("pass", "invalid"),
    "A1": ("pass", "pass"),
    "A2": ("pass", "pass"),
    "A3": ("pass", "pass"),
    "accent": ("pass", "continue"),  # A1 and A2 are one vehicle, which leaves two
    "W1": ("pass", "pass"),
    "W2": ("pass", "pass"),
    "window": ("continue", "continue"),  # without W1, at 120,000 km
    "D1": ("pass", "pass"),
    "declared": ("pass", "held"),  # it states 135 g/km, and the set 150
    "gone": ("withdrawn", "withdrawn"),
    "emptied": ("continue", "continue"),
}


@pytest.fixture
def ledger():
    return ledger_in(FOLDER)


def test_messages_sent_again_are_repeats(ledger):
    assert judged(*SENT, ledger=ledger) == []


def test_rejudging_issues_each_verdict_once_and_ends_where_a_new_site_would(ledger):
    new = judged(REJUDGE, ledger=ledger)
    assert turns(new) == AFTER_REJUDGING
    assert_sound(new, after=OLD)
    assert newest(new) == {key: verdict for key, verdict in newest(judged(*SENT)).items() if key[0] == "F"}
    assert judged(REJUDGE, REJUDGE | {"rules_version": "3", "reason": "again"}, ledger=ledger) == []


def test_rejudging_goes_on_from_the_ledger_a_bounded_step_at_a_time(ledger, monkeypatch):
    monkeypatch.setattr(sweep, "TESTS_AT_A_TIME", 2)
    monkeypatch.setattr(sweep, "SERIES_AT_A_TIME", 1)
    steps = []
    while not steps or not steps[-1].finished:
        steps.append(judge(Record(encoded(REJUDGE), {"offset": 1}), ledger))
        ledger.apply(steps[-1].changes)
    assert max(len(step.outputs) for step in steps) == 2
    assert turns([json.loads(output.payload) for step in steps for output in step.outputs]) == AFTER_REJUDGING


def test_rejudging_to_version_1_does_nothing_and_a_later_version_is_refused(ledger):
    assert judged(REJUDGE | {"rules_version": 1}, REJUDGE | {"family_id": "unknown"}, ledger=ledger) == []
    (letter,) = judged(REJUDGE | {"rules_version": 4}, ledger=ledger)
    assert (letter["code"], letter["errors"][0]["field"]) == ("invalid", "rules_version")


def test_rejudge_belongs_on_the_factors_topic(ledger):
    (letter,) = judge(Record(encoded(REJUDGE), {"offset": 1}, "results"), ledger).outputs
    assert letter.summary["message"] == "type: rejudge belongs on the factors topic, not on the results topic"


@pytest.mark.parametrize("bytes_at_a_time", [series.BYTES_AT_A_TIME, 1])
def test_a_series_that_is_issued_again_takes_its_older_members_with_it(ledger, monkeypatch, bytes_at_a_time):
    monkeypatch.setattr(series, "BYTES_AT_A_TIME", bytes_at_a_time)
    earliest = result(test_id="A0", vehicle_id="A0", series_id="accent", tested_at="2026-03-01T09:00:00Z")
    new = judged(earliest, ledger=ledger)
    assert [name(verdict) for verdict in new] == ["A0", "A1", "A3", "accent"]
    assert {verdict["rules_version"] for verdict in new} == {"3"}
    assert new[-1]["tests"] == ["A0", "A1", "A3"]
    assert_sound(new, after=OLD)
    assert turns(judged(REJUDGE, ledger=ledger)).keys() == AFTER_REJUDGING.keys() - {"A1", "A3", "accent"}


def test_a_member_that_the_new_rules_leave_out_is_not_counted(ledger):
    third = result(test_id="W3", vehicle_id="W3", series_id="window", odometer_km=40_000, tested_at="2026-03-03")
    new = judged(third, ledger=ledger)
    assert ([name(verdict) for verdict in new], new[-1]["tests"]) == (["W3", "W2", "window"], ["W2", "W3"])


@pytest.mark.parametrize("cache", ["kept", "wiped"])
def test_a_site_upgrades_on_its_own_topics(cache, broker, labs):
    lab = labs(broker.address, partitions=1).create_topics()
    if cache == "kept":
        with closing(sqlite3.connect(restore_cache(lab, FOLDER))) as database:
            checkpoint_at = int(database.execute("SELECT value FROM entries WHERE key LIKE '_cached'").fetchone()[0])
        # The markers of transactions took offsets too. Claims stand in for them.
        state = stored(FOLDER, "state")
        restore(lab, "state", state[:1] * (checkpoint_at + 1 - len(state)))
    for topic in ("journal", "state", "verdicts", "dead-letters"):
        restore(lab, topic, stored(FOLDER, topic))
    lab.send(*SENT)
    service = lab.serve()
    assert (lab.settled().outputs(), len(lab.outputs("dead-letters"))) == (OLD, 1)
    assert service.events("cache_discarded") == []

    if cache == "kept":
        assert "15 current verdicts rest on rules older" in lab.run("status").stderr
        *changes, summary = map(json.loads, lab.run("rejudge", "--dry-run", "--json").stdout.splitlines())
        assert summary == {"type": "summary", "reissued": 15, "changed": 5, "overturned": 4}
        assert {name(change) for change in changes} == {"marker", "zeros", "accent", "declared", "window"}
        assert lab.outputs() == OLD
        lab.run("rejudge", "--wait")
    else:
        assert "has no verdict" in lab.run("rejudge", "F", "typo", status=1).stderr
        lab.run("rejudge", "F", "G")
        lab.send(REJUDGE)
    assert turns(lab.settled().outputs()[len(OLD) :]) == AFTER_REJUDGING | {"waits": ("held", "held")}

    lab.send(factors(family_id="G"))
    assert lab.settled().outputs()[-1]["outcome"] == "pass"
    assert "Checked 36 verdicts: every figure, id and chain holds" in lab.run("verify").stdout
    assert "No verdict rests on rules older" in lab.run("rejudge").stderr
