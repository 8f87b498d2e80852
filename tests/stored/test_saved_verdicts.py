"""A saved verdict is recomputed by the rules of its own version, whatever today's say."""

import json

import pytest

from cellverdict.ledger.verify import faults_of, recomputed
from cellverdict.messages.canonical import sealed
from cellverdict.messages.signing import Trust, public_key
from cellverdict.rules.versions import BY_NAME
from tests.stored.saved import HERE, messages_in, name, stored, unpacked

SITE = HERE / "format-2-site"


def lines_of(version):
    lines = unpacked(HERE / f"rules-{version}.jsonl.xz").splitlines()
    folders = HERE.glob(f"format-{version}*")
    return lines + [record["value"].encode() for folder in folders for record in stored(folder, "verdicts")]


@pytest.mark.parametrize("version", ["1", "2"])
def test_every_saved_verdict_verifies(version):
    verdicts = [json.loads(line) for line in lines_of(version)]
    assert {verdict["rules_version"] for verdict in verdicts} == {version}
    assert [(name(verdict), fault) for verdict in verdicts for fault in faults_of(verdict)] == []


def test_the_verdicts_of_version_2_have_every_outcome():
    found = {(verdict["type"], verdict["outcome"]) for verdict in map(json.loads, lines_of("2"))}
    assert found == {
        *(("verdict", outcome) for outcome in ("pass", "fail", "incomplete", "held", "invalid", "withdrawn")),
        *(("series_verdict", outcome) for outcome in ("pass", "fail", "held", "continue")),
    }


def test_verdicts_of_version_1_recompute_to_the_same_bytes():
    chain = ("format_version", "rules_version", "revision", "supersedes", "previous_outcome")
    for line in unpacked(HERE / "rules-1.jsonl.xz").splitlines():
        verdict = json.loads(line)
        assert sealed(recomputed(verdict, BY_NAME["1"]) | {field: verdict[field] for field in chain})[1] == line


@pytest.mark.parametrize(
    ("folder", "subject", "version", "fault"),
    [
        ("format-1-faulty", "marker", "2", "outcome is pass, but recomputes as invalid"),
        ("format-2-site", "slip-2", "3", "outcome is pass, but recomputes as invalid"),
        ("format-2-site", "tenth-1", "3", "outcome is pass, but recomputes as held"),
        ("format-2-site", "averaged", "3", "outcome is pass, but recomputes as held"),
        ("format-2-site", "not-depleted", "3", "outcome is pass, but recomputes as continue"),
        ("format-2-site", "clean", "4", "its rules_version is 4, and this release has 1"),
    ],
)
def test_a_verdict_does_not_verify_under_another_version(folder, subject, version, fault):
    verdict = [each for each in messages_in(HERE / folder, "verdicts") if name(each) == subject][-1]
    assert fault in "\n".join(faults_of(verdict | {"rules_version": version}))


def test_old_signatures_hold():
    trust = Trust([public_key((SITE / "public-key.pem").read_bytes())])
    for verdict in messages_in(SITE, "verdicts"):
        assert trust.faults(verdict) == (["it is not signed"] if verdict["family_id"] == "diesel" else [])
