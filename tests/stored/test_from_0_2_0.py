"""From release 0.2.0 to today's rules, on a site whose series rules version 2 let pass.

`make_with_0_2_0.py` has each series' tests. They are named `<series>-1` and so on.
"""

import json
import signal
import sys
from random import Random

import pytest

from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from tests.made_up import encoded, judged, newest, values, withdrawal
from tests.stored.saved import (
    HERE,
    assert_sound,
    ledger_in,
    messages_in,
    name,
    restore,
    restore_at_their_offsets,
    restore_cache,
    stored,
    turns,
)

FOLDER = HERE / "format-2-site"
OLD = messages_in(FOLDER, "verdicts")
REFUSED = {letter["origin"]["offset"] for letter in messages_in(FOLDER, "dead-letters")}


def was_taken(record):
    origin = json.loads(record["headers"]["cellverdict"])
    return origin["topic"] != "emissions.results" or origin["offset"] not in REFUSED


*SENT, CORRECTION = [json.loads(record["value"]) for record in stored(FOLDER, "journal") if was_taken(record)]
"""The service was killed while it worked on the last: a Ki of 2.2 for the family `corrected`."""
TESTS = {message["test_id"]: message for message in SENT if "tested_at" in message}
FAMILIES = sorted({message["family_id"] for message in SENT} - {"corrected"})

BY_VERSION_3 = {
    # series: outcome by version 2; outcome, tests and warnings by version 3
    "clean": ("pass", "pass", [1, 2, 3], []),
    "averaged": ("pass", "held", [1], []),  # vehicle H missed its declared CO2, and L is another vehicle
    "second-car": ("pass", "held", [1], []),
    "later-failure": ("pass", "fail", [1, 3], []),  # the third has 95 mg/km of NOx, and the limit is 80
    "later-gap": ("pass", "held", [1], []),  # the second has no PM
    "voided-failure": ("pass", "pass", [1], []),
    "retested": ("pass", "pass", [1, 2, 3], ["uncounted_failure"]),  # the first vehicle failed its second test
    "marker": ("pass", "held", [1], []),  # the second has -9999 particles
    "lone-marker": (None, "held", [], []),
    "slip": ("pass", "held", [1], []),  # the second drove 30.94 km in a phase of 3.094
    "emptied": ("continue", "continue", [], []),
    "two-fuels": ("pass", "fail", [1, 2, 3, 4, 5, 6], []),  # on LPG, 3 of 3 have 70 mg/km, and the limit is 60
    "later-fuel": ("pass", "held", [1, 2, 3], []),
    "long": ("pass", "fail", [1, 2, 3, 198, 199, 200], []),  # as `two-fuels`
    "two-cycles": ("pass", "fail", [1, 2, 3, 4, 5, 6, 7], []),  # in the WHSC, 3 of 3 have 500 mg/kWh against 400
    "one-cycle": ("pass", "pass", [1, 2, 3, 4], ["part_missing"]),
    "not-depleted": ("pass", "continue", [1], []),
    "depleted-later": ("pass", "pass", [1, 2], []),
    "tenth": ("pass", "held", [], []),  # a Ki of 0.105
    "waiting": ("held", "held", [], []),
}


def rejudge(family):
    return {"type": "rejudge", "family_id": family, "rules_version": 3, "reason": "upgrade"}


def gist(series):
    numbers = [int(test.rpartition("-")[2]) for test in series["tests"]]
    return series["outcome"], numbers, [note["code"] for note in series.get("warnings", [])]


def series_in(verdicts):
    return {name(verdict): verdict for verdict in verdicts if verdict["type"] == "series_verdict"}


def at_a_new_site(family, *later):
    return judged(*(message for message in SENT if message["family_id"] == family), *later)


def repeated(test_id, /, **fields):
    """The same vehicle or engine, with the same readings, after every other test of its series."""
    test = TESTS[test_id]
    return test | {"test_id": f"{test['series_id']}-999", "tested_at": "2026-06-01T09:00:00Z"} | fields


@pytest.fixture
def ledger():
    return ledger_in(FOLDER)


def test_messages_sent_again_are_repeats(ledger):
    assert judged(*(message for message in SENT if message["family_id"] in FAMILIES), ledger=ledger) == []


def test_a_field_of_version_3_makes_other_content(ledger):
    (letter,) = judged(TESTS["clean-1"] | {"valid": False}, ledger=ledger)
    assert letter["code"] == "conflict"


def test_rejudging_gives_what_version_3_asks_and_ends_where_a_new_site_would(ledger):
    new = judged(*map(rejudge, FAMILIES), ledger=ledger)
    series = series_in(new)
    assert {key: (each["previous_outcome"], *gist(each)) for key, each in series.items()} == BY_VERSION_3
    assert {fuel: part["outcome"] for fuel, part in series["long"]["parts"].items()} == {"E10": "pass", "LPG": "fail"}
    assert series["depleted-later"]["electric"]
    assert {key: turn for key, turn in turns(new).items() if key in TESTS and turn[0] != turn[1]} == {
        "slip-2": ("pass", "invalid"),
        **{f"tenth-{number}": ("pass", "held") for number in (1, 2, 3)},
    }
    assert_sound(new, after=OLD)
    assert newest(new) == newest([verdict for family in FAMILIES for verdict in at_a_new_site(family)])
    assert judged(*map(rejudge, FAMILIES), ledger=ledger) == []


def test_rejudging_to_version_2_does_nothing(ledger):
    assert judged(*(rejudge(family) | {"rules_version": 2} for family in FAMILIES), ledger=ledger) == []


@pytest.mark.parametrize("series_id", sorted(BY_VERSION_3.keys() - {"emptied"}))
def test_a_new_member_brings_its_series_to_version_3_and_no_other(ledger, series_id):
    new = judged(repeated(f"{series_id}-1"), ledger=ledger)
    expected = BY_VERSION_3[series_id][1:]
    assert gist(series_in(OLD + new)[series_id]) == expected
    assert {key.rstrip("-0123456789") for key in turns(new)} == {series_id}
    assert_sound(new, after=OLD)
    versions = {name(verdict): verdict["rules_version"] for verdict in OLD + new}
    for series in series_in(new).values():
        assert {versions[member["test_id"]] for member in series["members"]} == {"3"}


def test_a_new_member_does_not_issue_all_of_a_long_series_again(ledger):
    new = judged(repeated("long-1"), ledger=ledger)
    assert turns(new).keys() == {"long", *(f"long-{number}" for number in (1, 2, 3, 198, 199, 200, 999))}


@pytest.mark.parametrize(
    ("test_id", "expected"),
    [
        ("marker-2", ("pass", [1, 3, 4], [])),
        ("marker-4", ("held", [1], [])),
        ("later-failure-2", ("fail", [1, 3], [])),
        ("later-failure-3", ("pass", [1], [])),
        ("long-200", ("continue", [1, 2, 3, 198, 199], [])),
        ("long-100", ("fail", [1, 2, 3, 198, 199, 200], [])),
    ],
)
def test_a_withdrawal_leaves_the_series_as_version_3_judges_the_rest(ledger, test_id, expected):
    test = TESTS[test_id]
    new = judged(withdrawal(family_id=test["family_id"], test_id=test_id), ledger=ledger)
    assert gist(series_in(OLD + new)[test["series_id"]]) == expected
    assert_sound(new, after=OLD)


@pytest.mark.parametrize("seed", range(8))
def test_after_any_changes_each_new_series_verdict_is_that_of_a_new_site(ledger, seed):
    pick, family = Random(seed), ("diesel", "bi-fuel")[seed % 2]
    tests = [test for test in TESTS.values() if test["family_id"] == family]
    factors = next(message for message in SENT if message["family_id"] == family)
    fresh, new = MemoryLedger(), []
    expected = judged(*(message for message in SENT if message["family_id"] == family), ledger=fresh)
    for revision in range(2, 12):
        test, other = pick.sample(tests, 2)
        readings = values(**pick.choice([{}, {"nox_mg_km": 95}, {"pn_per_km": -9999}]))
        message = pick.choice(
            [
                test | {"test_id": f"new-{revision}", "vehicle_id": other["vehicle_id"], "combined": readings},
                test | {"revision": revision, "combined": readings},
                other | {"test_id": test["test_id"], "revision": revision},
                withdrawal(family_id=family, test_id=test["test_id"], revision=revision),
                factors
                | {"revision": revision, "valid_until": pick.choice(["2026-01-01", "2026-01-01", "2027-01-01"])},
            ]
        )
        new += judged(message, ledger=ledger)
        expected += judged(message, ledger=fresh)
        assert all(newest(expected)[key] == verdict for key, verdict in newest(new).items()), message
    new += judged(rejudge(family), ledger=ledger)
    assert newest(new) == newest(expected)
    assert_sound(new, after=OLD)


def test_an_old_series_is_indexed_in_steps_and_once(ledger):
    def steps_of(message):
        steps = []
        while not steps or not steps[-1].finished:
            steps.append(judge(Record(encoded(message), {"offset": 1}), ledger))
            ledger.apply(steps[-1].changes)
        return steps

    first = steps_of(repeated("long-1"))
    assert max(len(step.changes) for step in first) < sum(len(step.changes) for step in first) / 2
    assert len(steps_of(repeated("long-2", test_id="long-1000"))) == 1


def assert_the_correction_is_finished(new):
    """40 × 2.2 = 88 mg/km, over 80. Release 0.2.0 had issued 32 of the 80 tests again."""
    done = {name(verdict) for verdict in OLD if verdict["family_id"] == "corrected" and verdict["outcome"] == "fail"}
    rest = {f"half-way-{number}": ("pass", "fail") for number in range(1, 81) if f"half-way-{number}" not in done}
    members = {f"half-way-{number}": ("fail", "fail") for number in (1, 2, 3)}
    assert len(rest) == 48
    assert turns(new) == rest | members | {"half-way": ("pass", "fail")}


def test_a_correction_that_the_old_release_began_is_finished(ledger):
    new = judged(CORRECTION, ledger=ledger)
    assert_the_correction_is_finished(new)
    assert_sound(new, after=OLD)


def test_a_site_upgrades_on_its_own_topics_and_is_killed_while_it_indexes(broker, labs):
    lab = labs(broker.address, partitions=1, session_seconds=1.5).create_topics()
    restore_cache(lab, FOLDER)
    restore_at_their_offsets(lab, "state", old_state := stored(FOLDER, "state"))
    for topic in ("journal", "verdicts", "dead-letters"):
        restore(lab, topic, stored(FOLDER, topic))
    lab.send(*SENT)
    service = lab.serve()
    assert_the_correction_is_finished(lab.settled().outputs()[len(OLD) :])
    assert (service.events("cache_discarded"), len(lab.outputs("dead-letters")), service.stop()) == ([], 3, 0)
    # Release 0.2.0 stops at a format over 2, and the first of these is the new instance's claim.
    assert {dict(record.headers())["format"] for record in list(lab.read("state"))[len(old_state) :]} == {b"3"}

    issued = len(lab.outputs())
    lab.send(repeated("long-1"))
    assert lab.serve([sys.executable, "-m", "tests.stored.dying"]).wait() == -signal.SIGKILL
    assert not series_in(lab.outputs()[issued:])
    lab.serve(state_dir=lab.cache / "wiped")
    new = lab.settled().outputs()[issued:]
    assert (turns(new)["long"], gist(new[-1])) == (("pass", "fail"), BY_VERSION_3["long"][1:])

    issued += len(new)
    *changes, _ = map(json.loads, lab.run("rejudge", "--dry-run", "--json").stdout.splitlines())
    foretold = {
        name(change): change["outcome"] for change in changes if change["previous_outcome"] != change["outcome"]
    }
    lab.run("rejudge")
    new = lab.settled().outputs()[issued:]
    assert foretold == {key: now for key, (before, now) in turns(new).items() if before != now}
    assert {key: gist(each) for key, each in series_in(new).items()} == {
        key: row[1:] for key, row in BY_VERSION_3.items() if key != "long"
    }
    assert "every figure, id and chain holds" in lab.run("verify").stdout
