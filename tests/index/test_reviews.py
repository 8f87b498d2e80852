import csv
import io
import json

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from openpyxl import load_workbook

from cellverdict.index.lists.formats import WRITERS
from cellverdict.index.lists.verdicts import VerdictList
from cellverdict.index.selection import Selection
from cellverdict.messages.reviews import read_review, review_of
from cellverdict.messages.signing import SigningKey, Trust
from cellverdict.report.html.page import page
from cellverdict.report.model.chains import Family
from cellverdict.report.xlsx.workbook import workbook
from tests.index.made_up_topics import TOPICS, MadeUpTopics
from tests.made_up import encoded, factors, result, values

FAILING = result(test_id="T2", combined=values(nox_mg_km=90))


def review(subject, decision="released", **fields):
    base = {"type": "review", "subject": subject, "decision": decision, "by": "Ana", "at": "2026-03-05T10:30:00+01:00"}
    return encoded(base | fields)


@pytest.fixture
def topics():
    return MadeUpTopics(factors(), result(), FAILING)


def ids(topics):
    return [verdict["verdict_id"] for verdict in topics.outputs("verdicts")]


def by_filter(topics):
    found = []
    for index in map(topics.index, (TOPICS, TOPICS[::-1])):
        choices = ("no", "yes", "released", "acknowledged")
        found.append([[row.id for row in index.each_current(Selection(reviewed=choice))] for choice in choices])
        assert index.unreviewed("verdict").total == len(found[-1][0])
    assert found[0] == found[1]
    return found[0]


def test_the_last_review_counts_and_a_newer_verdict_has_none(topics):
    passed, failed = ids(topics)
    topics.write("reviews", review(passed)).write("reviews", review(failed.upper(), "Acknowledged"))
    assert by_filter(topics) == [[], ["T1", "T2"], ["T1"], ["T2"]]
    # Its own time is earlier, but it is the last in its partition.
    topics.write("reviews", review(passed, "reopened", at="2020-01-01"), minutes_early=9)
    assert by_filter(topics) == [["T1"], ["T2"], [], ["T2"]]
    topics.write("reviews", review(passed), partition=1, minutes_early=20).send(FAILING | {"revision": 2})
    assert by_filter(topics) == [["T1", "T2"], [], [], []]


def test_an_acknowledged_refusal_is_closed_until_it_comes_again_and_still_contests(topics):
    refusal = topics.send(result(odometer_km=51)).index().refused(1).items[0].id
    index = topics.write("reviews", review(refusal, "acknowledged"), minutes_early=60).index()  # a slow clock
    assert (index.open_refusals(), index.refusal(refusal).review["by"], index.totals().tests.contested) == (0, "Ana", 1)
    index = topics.send(result(odometer_km=51)).index()
    assert (index.open_refusals(), index.refusal(refusal).review) == (1, None)
    assert topics.write("reviews", review(refusal, "acknowledged")).index(TOPICS[::-1]).open_refusals() == 0
    assert topics.write("reviews", review(refusal, "reopened")).index().open_refusals() == 1


def test_a_released_pass_needs_attention_again_when_it_is_contested(topics):
    topics.write("reviews", review(ids(topics)[0])).send(result(odometer_km=51))
    assert topics.index().unreviewed("verdict").contested == 1
    assert topics.write("reviews", review(ids(topics)[0], "acknowledged")).index().unreviewed("verdict").contested == 0


def test_a_record_that_is_no_review_releases_nothing_and_stops_nothing(topics):
    passed, failed = ids(topics)
    slips = [{"decision": "release"}, {"by": " "}, {"at": None}, {"subject": passed[:-1]}, {"notes": "x"}]
    slips += [{"type": "verdict"}, {"note": "\ud800"}, {"signature": 1}, {"format_version": 2}, {"subject": [1]}]
    bad = [None, b"", b"\xff{", b"[]", b"[" * 99, *(encoded(json.loads(review(passed)) | slip) for slip in slips)]
    for payload in (*bad, review("0" * 64), review(failed, at="0001-01-01T00:00+14:00")):
        topics.write("reviews", payload)
    assert by_filter(topics) == [["T1"], ["T2"], ["T2"], []]
    index = topics.index()
    (notice,) = index.skipped()
    assert notice.startswith("skipped 15 records that cannot be read as a review, the last at reviews/0/16: subject")
    assert index.first_bad_record() is None
    assert b"0001-01-01" in WRITERS["csv"](VerdictList(index, Selection(), ["verdict"]))


def test_a_signature_covers_every_other_field():
    key = Ed25519PrivateKey.generate()
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    payload, trust = review_of("a" * 64, "released", " Ana ", "Prüfung", SigningKey(pem)), Trust([key.public_key()])
    signed = json.loads(payload)
    assert (read_review(payload)["by"], trust.faults(signed)) == ("Ana", [])
    for field in signed.keys() - {"signature"}:
        assert trust.faults(signed | {field: "other"})


def test_the_report_and_the_exports_say_who_and_when_in_their_last_columns(topics):
    index = topics.write("reviews", review(ids(topics)[0], note="=1+1 <b>")).index()
    listed = VerdictList(index, Selection(), ["verdict"])
    head, first, second = csv.reader(io.StringIO(WRITERS["csv"](listed).decode()))
    assert head[-5:] == ["Contested", "Review", "Reviewed by", "Reviewed at [UTC]", "Review note"]
    assert (first[-4:-2], first[-2].replace("T", " "), second[-4:]) == (
        ["released", "Ana"],
        "2026-03-05 09:30:00",
        [""] * 4,
    )
    assert not first[-1].startswith("=")
    assert [row["review"] and row["review"]["by"] for row in listed.objects()] == ["Ana", None]

    family = Family("F", index.family_history("F"), index.contests, index.reviews)
    assert "Released by Ana on 2026-03-05 at 09:30 UTC: =1+1 &lt;b&gt;" in page(family, 50)
    assert "by <bdi>Ana</bdi>, <span>2026-03-05" in page(family, 0)
    row = list(load_workbook(io.BytesIO(workbook(family)))["Tests"].rows)[1]
    assert [(cell.value, cell.data_type) for cell in (row[-3], row[-1])] == [("Ana", "s"), ("=1+1 <b>", "s")]
