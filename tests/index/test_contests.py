"""When a verdict is contested, and what settles that. The index and `evaluate` must agree."""

import json
import random

import pytest

from cellverdict.index.selection import Selection
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.refusals.sources import Source, report_of
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.kinds import CHAINED, name_of
from cellverdict.report.model.contests import Contests
from tests.index.made_up_indexes import indexed
from tests.made_up import encoded, factors, judged, result, withdrawal

CHANGED, MOVED = result(odometer_km=51), result(family_id="G")
BOTH = {"F": ["other_family"], "G": ["other_family"]}


def contested(outputs):
    """The codes by test and series, which are the same however they are found."""
    in_memory = Contests()
    for output in outputs:
        in_memory.add(output)
    found = {name.parts: sorted({note["code"] for note in notes}) for name, notes in in_memory.found().items()}
    issued = {name_of(output).parts for output in outputs if output["type"] != "dead_letter"}
    found = {name: codes for name, codes in found.items() if name in issued}
    for last_topic in ("verdicts", "dead-letters"):
        index = indexed(outputs, last_topic=last_topic)
        tests, series, _ = (list(index.each_current(Selection(chained, contested=True))) for chained in CHAINED)
        assert {row.name.parts: sorted({n["code"] for n in row.contests}) for row in tests + series} == found
        assert (index.totals().tests.contested, index.totals().series.contested) == (len(tests), len(series))
    return found


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        ([result(), result()], {}),
        ([result(), CHANGED], {"F": ["conflict"]}),
        ([result(), CHANGED, result()], {"F": ["conflict"]}),  # which of the two is right is still not known
        ([result(), CHANGED, factors(revision=2)], {"F": ["conflict"]}),  # judged again, on the same result
        ([result(), CHANGED, result(revision=2)], {}),
        ([result(), CHANGED, withdrawal()], {}),
        ([result(), withdrawal(), CHANGED], {}),
        ([result(revision=2), CHANGED | {"revision": 2}, withdrawal()], {"F": ["conflict"]}),
        ([result(revision=2), withdrawal(), withdrawal(reason="other words")], {}),
        ([result(), MOVED], BOTH),
        ([result(), MOVED | {"tested_at": "2026-03-02T08:30:00Z", "odometer_km": 51}], BOTH),
        ([result(vehicle_id="\u00e9"), MOVED | {"vehicle_id": "e\u0301"}], BOTH),
        ([result(), MOVED, result(revision=2)], BOTH),
        ([result(), MOVED, withdrawal()], {}),
        ([result(), MOVED, withdrawal(), result(revision=2)], BOTH),
        ([result(), MOVED, result(family_id="H"), withdrawal(family_id="H")], BOTH),
        ([result(), MOVED, result(revision=2, vehicle_id="V2")], {}),
        ([result(), MOVED | {"tested_at": "2026-03-03T09:30:00+01:00"}], {}),
        ([result(), MOVED | {"test_id": "T2"}], {}),
    ],
)
def test_what_contests_a_test_and_what_settles_it(messages, expected):
    assert contested(judged(factors(), *messages)) == {(family, "T1"): codes for family, codes in expected.items()}


def test_a_file_that_is_overwritten_below_the_revision_in_force_contests_that_revision():
    ledger = MemoryLedger()
    outputs = judged(result(revision=2), ledger=ledger)
    record = Record(encoded(CHANGED), {"file": "a", "line": 1})
    record.source = Source(file="a.csv", line=2, changed=True).encoded()
    outputs += [json.loads(output.payload) for output in judge_all([record], ledger)]
    assert contested(outputs) == {("F", "T1"): ["conflict"]}
    index = indexed(outputs)
    assert index.open_refusals() == 1
    assert "from a.csv, line 2" in index.called("F", "T1")[0].contests[0]["message"]
    assert contested(outputs + judged(result(revision=3), ledger=ledger)) == {}


def test_a_collectors_report_and_a_letter_of_the_first_release_contest_too():
    verdict, letter = judged(result(), CHANGED)
    words = "test T1 is already held at revision 1 with other content; a correction needs a higher revision"
    oldest = letter | {"message": words, "errors": [{"field": "revision", "message": words}]}
    for other in (oldest, *judged(report_of(letter))):
        assert contested([verdict, other]) == {("F", "T1"): ["conflict"]}


@pytest.mark.parametrize("seed", range(20))
def test_the_index_keeps_up_with_any_history(seed):
    draw, messages = random.Random(seed).choice, [factors(), result(test_id="T0"), CHANGED | {"test_id": "T0"}]
    for _ in range(25):
        name = {"family_id": draw("FGH"), "test_id": draw(["T1", "T2"]), "revision": draw([1, 2, 3])}
        sent = result(**name, vehicle_id=draw(["V1", "V1", "V2"]), series_id=draw([None, "S"]))
        messages.append(draw([sent, sent, sent, withdrawal(**name)]))
    assert contested(judged(*messages))["F", "T0"] == ["conflict"]
