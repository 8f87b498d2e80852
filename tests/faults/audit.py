"""Reads the output with another client, and holds it to the service's promises."""

import hashlib
import json
from base64 import b64decode
from collections import Counter

import orjson

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from tests.lab import topic_of
from tests.made_up import encoded, newest

CHAIN = ("revision", "supersedes", "previous_outcome", "verdict_id")


def digest(verdict, without):
    """As an id is made, but by another library than the service uses."""
    rest = {field: value for field, value in verdict.items() if field not in without}
    return hashlib.sha256(
        json.dumps(rest, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()
    ).hexdigest()


def content_digest(verdict):
    """Of all that it says, apart from its place in the chain."""
    rest = {field: value for field, value in verdict.items() if field not in CHAIN}
    return hashlib.sha256(orjson.dumps(rest, option=orjson.OPT_SORT_KEYS)).hexdigest()


def newest_digests(verdicts):
    found = {}
    for verdict in verdicts:
        name = (
            verdict["family_id"],
            verdict.get("test_id"),
            verdict.get("vehicle_id"),
            verdict.get("series_id"),
            verdict.get("series_id") and verdict["purpose"],
        )
        found[name] = [content_digest(content) for content in newest([verdict]).values()]
    return {name: content for name, content in found.items() if content}


def chained(records):
    """Yields the verdicts, having checked each against the one before it under its key."""
    heads = {}
    for record in records:
        verdict = orjson.loads(record.value())
        revision, verdict_id, outcome, content = heads.get(record.key(), (0, None, None, None))
        assert verdict["verdict_id"] == digest(verdict, ["verdict_id"]), f"wrong id: {record.key()}"
        links = verdict["revision"], verdict["supersedes"], verdict["previous_outcome"]
        assert links == (revision + 1, verdict_id, outcome), (
            f"broken chain: {record.key()} has {links[0]} after {revision}"
        )
        heads[record.key()] = verdict["revision"], verdict["verdict_id"], verdict["outcome"], content_digest(verdict)
        assert heads[record.key()][3] != content, f"doubled: {record.key()} says the same again"
        yield verdict


def audit(lab, sent):
    return audit_outputs(lab.settled(), sent)


def audit_outputs(lab, sent):
    """Returns how many tests, series and cars have an output, and how many dead letters there are."""
    got = newest_digests(chained(lab.read("verdicts")))
    if any(topic_of(message) == "vehicles" for message in sent):
        got |= newest_digests(chained(lab.read("vehicle-values")))
    records = (Record(encoded(message), {"file": "sent", "line": line}) for line, message in enumerate(sent))
    expected = newest_digests(
        orjson.loads(o.payload) for o in judge_all(records, MemoryLedger()) if o.type != "dead_letter"
    )
    wrong = [name for name in got.keys() | expected.keys() if got.get(name) != expected.get(name)]
    assert not wrong, f"{len(wrong)} newest verdicts differ from evaluate's, such as {wrong[:3]}"

    letters = lab.outputs("dead-letters")
    assert len({json.dumps(letter["origin"]) for letter in letters}) == len(letters), "doubled: a dead letter"
    bad = Counter(message for message in sent if isinstance(message, bytes))
    assert Counter(b64decode(letter["payload_base64"]) for letter in letters) == bad, "a bad record has no dead letter"
    assert got, "the workload gave no verdict"
    return len(got), len(letters)
