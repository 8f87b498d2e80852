"""Changes whose revision was not raised: what a sender is told beforehand, and what the dead letter says."""

import json

import pytest

from cellverdict.ledger.corrections import Review
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.refusals.sources import Source, report_of
from cellverdict.ledger.revisions import Revisions, contents_in
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.canonical import content_of
from cellverdict.messages.reading import read_message
from tests.made_up import encoded, factor_withdrawal, factors, judged, result, values, withdrawal

B, C = {"odometer_km": 51}, {"odometer_km": 52}
NEXT_YEAR = {"valid_from": "2027-01-01"}


def contents(messages):
    return [content_of(read_message(encoded(message))) for message in messages]


def advised(known, given, raising=False):
    """For each message: the revision that is sent, `left out` or `refused`; then all that was said."""
    review = Review(contents(given), Revisions(contents(known)), raising)
    advice = [review.advice(content) for content in contents(given)]
    said = " ".join(a.notice + " ".join(map(str, a.refusal.errors if a.refusal else ())) for a in advice)
    return [a.send["revision"] if a.send else "refused" if a.refusal else "left out" for a in advice], said.strip()


# What the service has had; the files; what happens without the flag, and with it; words said with the flag.
CASES = {
    "a new test": ([], [result()], [1], [1], ""),
    "a repeat in another spelling": ([result()], [result(odometer_km="50.0")], [1], [1], ""),
    "a raised revision": ([result()], [result(revision=2, **B)], [2], [2], ""),
    "a change": ([result()], [result(**B)], ["refused"], [2], "raised to revision 2 (odometer_km)"),
    "a change below the newest": ([result(), result(revision=2, **B)], [result(**C)], ["refused"], [3], "revision 3"),
    "a revision that never came": ([result(revision=5)], [result(**B)], ["refused"], [6], "revision 6"),
    "a file that was raised before": (
        [result(), result(revision=2, **B)],
        [result(**B)],
        ["left out"],
        ["left out"],
        "there already, as revision 2",
    ),
    "a copy of the newest": ([result(revision=2)], [result()], ["left out"], ["left out"], "there already"),
    "a lower copy of a set": ([factors(revision=2)], [factors()], [1], [1], "with the same content"),
    "an old file never undoes a correction": (
        [result(), result(revision=2, **B)],
        [result()],
        [1],
        [1],
        "revision 2 replaced it (odometer_km)",
    ),
    "a file with a test's whole history": (
        [result(revision=2, **B)],
        [result(revision=2, **B), result()],
        [2, 1],
        [2, 1],
        "",
    ),
    "a change in a row that the file replaces": (
        [result()],
        [result(**B), result(revision=2, **C)],
        ["refused", 2],
        ["refused", 2],
        "also have revision 2",
    ),
    "a change of a withdrawn test": ([result(), withdrawal(revision=3)], [result(**B)], ["refused"], [4], "revision 4"),
    "a change that the file withdraws": (
        [result()],
        [result(**B), withdrawal()],
        ["refused", 1],
        ["refused", 1],
        "also withdraw it",
    ),
    "a withdrawn test again": ([result(), withdrawal()], [result()], [1], [1], "stays so; revision 2 would"),
    "another reason": ([withdrawal()], [withdrawal(reason="x")], ["refused"], ["refused"], "says what it voids"),
    "a withdrawal too low": ([result(revision=2)], [withdrawal()], [1], [1], "changes nothing: it is at 2"),
    "a withdrawal of no test": ([], [withdrawal()], [1], [1], "has no test T1"),
    "a withdrawal of no set": ([factors()], [factor_withdrawal(revision=2)], [2], [2], "has no factor set 2"),
    "a changed set": ([factors(), factor_withdrawal(revision=2)], [factors(fcf=1.1)], ["refused"], [3], "(fcf)"),
    "a set changed twice": ([factors(), factors(revision=2, fcf=1.1)], [factors(fcf=1.2)], ["refused"], [3], "(fcf)"),
    "a set that a higher one hides": ([factors(revision=3)], [factors(fcf=1.1)], ["refused"], [4], "(fcf)"),
    "a lower set for other days": ([factors(revision=3, **NEXT_YEAR)], [factors(fcf=1.1)], [1], [1], ""),
    "a set to fall back on": (
        [factors(revision=3)],
        [factors(fcf=1.1), factor_withdrawal(revision=3)],
        [1, 3],
        [1, 3],
        "",
    ),
    "a set that would take another's days": (
        [factors(), factors(revision=2, **NEXT_YEAR)],
        [factors(fcf=1.1)],
        ["refused"],
        ["refused"],
        "would also replace revision 2",
    ),
    "two periods changed at once": (
        [factors(valid_until="2026-12-31"), factors(revision=2, **NEXT_YEAR)],
        [factors(valid_until="2026-12-31", fcf=1.1), factors(revision=2, fcf=1.1, **NEXT_YEAR)],
        ["refused", "refused"],
        [3, 4],
        "revision 4",
    ),
    "the last revision": (
        [result(revision=2**63 - 1)],
        [result(**B)],
        ["refused"],
        ["refused"],
        "highest that there can be",
    ),
}


@pytest.mark.parametrize(("known", "given", "plainly", "raising", "words"), CASES.values(), ids=CASES)
def test_a_message_is_sent_only_if_it_counts_or_is_a_repeat(known, given, plainly, raising, words):
    assert advised(known, given)[0] == plainly
    sent, said = advised(known, given, raising=True)
    assert sent == raising
    assert words in said if words else not said


def test_a_ledger_gives_back_the_contents_that_count():
    ledger, of_the_test = MemoryLedger(), [result(revision=2), withdrawal(), withdrawal(revision=2)]
    judged(factors(), factor_withdrawal(), result(), *of_the_test, withdrawal(test_id="T10"), ledger=ledger)
    assert list(contents_in(ledger, "F", "T1")) == contents(of_the_test)
    assert list(contents_in(ledger, "F")) == contents([factors(), factor_withdrawal()])


def test_a_conflict_names_each_field_with_both_values():
    letter = judged(result(), result(combined=values(nox_mg_km=95, pm_mg_km=None), labels={"driver": "A"}))[-1]
    assert all(name in letter["message"] for name in ("combined.nox_mg_km", "combined.pm_mg_km", "labels.driver"))
    assert {error["field"]: error["message"] for error in letter["errors"]} == {
        "revision": letter["message"],
        "combined.nox_mg_km": "was 40, and is now 95",
        "combined.pm_mg_km": "was 1, and is now absent",
        "labels.driver": "was absent, and is now A",
    }
    assert "held" not in json.dumps(letter["errors"])


def outputs_of(message, source, *before):
    ledger = MemoryLedger()
    judged(*before, ledger=ledger)
    record = Record(encoded(message), {"topic": "t", "partition": 0, "offset": 0}, "results", source=source)
    return [json.loads(output.payload) for output in judge_all([record], ledger)]


def test_a_lower_revision_is_a_conflict_only_if_its_sender_calls_it_a_change():
    plain, changed = (Source(file="a.csv", line=2, changed=flag).encoded() for flag in (False, True))
    newest = result(revision=2, **B)
    assert outputs_of(result(**C), plain, newest) == outputs_of(result(**B), changed, newest) == []
    (letter,) = outputs_of(result(**C), changed, newest)
    assert (letter["code"], letter["source"]) == ("conflict", {"file": "a.csv", "line": 2})
    assert "higher revision than 2" in letter["message"]


@pytest.mark.parametrize(
    "header", [b"", b"\xff", b"[]", b'{"file":1,"line":1}', b'{"file":"a","line":1e99}', b"[" * 4000]
)
def test_a_source_that_cannot_be_read_is_passed_over(header):
    assert "source" not in outputs_of(b"{", header)[0]
    assert outputs_of(result(), header)[0]["outcome"] == "held"


def test_the_longest_file_name_fits_the_header():
    assert len(Source.of({"file": "\x01" * 5000, "line": 10**9}).encoded()) <= 4096


def test_a_report_becomes_the_senders_own_dead_letter():
    (own,) = judged(result(odometer_km=-1))
    own["errors"][0] |= {"kind": "invalid_value", "cell": "E2", "column": "km"}
    (letter,) = outputs_of(report_of(own), None)
    for name in ("code", "message", "errors", "family_id", "test_id"):
        assert letter[name] == own[name]
    assert [error["field"] for error in letter["errors"]] == ["odometer_km"]
    assert outputs_of({"type": "refusal", "code": "pass"}, None)[0]["errors"][0]["field"] == "type"
