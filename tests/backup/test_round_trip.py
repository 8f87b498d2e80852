"""A site is backed up, destroyed and restored, on a real broker."""

import json

import pytest
from confluent_kafka import Producer, TopicPartition

from cellverdict.workflows.backup.source import Source
from tests.backup.sites import command, delete, destroy, judged_and_stopped, public_records, records
from tests.cli.test_signing import Key
from tests.console.visiting import Served
from tests.faults.audit import audit, chained
from tests.faults.workload import Workload
from tests.lab import PATIENCE
from tests.made_up import encoded, factors, result, values
from tests.stored import saved

FAILS = result(combined=values(nox_mg_km=81))  # the limit is 80
EDITED = result(combined=values(nox_mg_km=79))
BAD = b"not JSON"


def send_in_transactions(lab, *transactions):
    """Each is whether it is committed, and its values. Markers and aborted records leave gaps between the offsets."""
    producer = Producer(lab.client | {"transactional.id": lab.topic("cell"), "linger.ms": 0})
    producer.list_topics(lab.topic("results"), PATIENCE)
    producer.init_transactions(PATIENCE)
    for commit, *payloads in transactions:
        producer.begin_transaction()
        for number, payload in enumerate(payloads):
            headers = [("empty", b""), ("null", None), ("twice", b"1"), ("twice", b"2")]
            at = 1_600_000_000_000 - 5000 * number
            producer.produce(lab.topic("results"), payload, None, partition=0, headers=headers, timestamp=at)
        producer.flush(PATIENCE)
        (producer.commit_transaction if commit else producer.abort_transaction)(PATIENCE)


def test_a_destroyed_site_comes_back_as_it_was_and_goes_on(broker, labs, tmp_path):
    lab, file = labs(broker.address, partitions=2), tmp_path / "lab.backup"
    old_key, new_key = Key(tmp_path, "old"), Key(tmp_path, "new")
    command(lab, "topics", "create")
    # Offsets 0 to 2 are an aborted transaction, 3 and 4 are committed, and 6 is the bad record, before a last marker.
    send_in_transactions(lab, (False, b"a", b"b"), (True, encoded(FAILS), None), (True, BAD))
    lab.send(b"kept as it is", topic="reviews")
    judged_and_stopped(lab, factors(), signing_key_file=old_key.file)
    judged_and_stopped(lab, EDITED, result(test_id="T2"), signing_key_file=new_key.file)
    lab.send(result(test_id="not yet judged"))
    before = public_records(lab)
    assert [offset for offset, *_ in before["results"][0]][:3] == [3, 4, 6]
    listed = command(lab, "list", "--json")
    assert "Saved and checked" in command(lab, "backup", file)
    assert [path.name for path in tmp_path.glob("*backup*")] == [file.name]

    count = sum(map(len, before["verdicts"].values()))
    trust = (f"--trust={key.public_file}" for key in (old_key, new_key))
    assert f"Checked {count} verdicts: every figure, id, signature and chain holds" in command(
        None, "verify", file, *trust
    )
    assert "FAIL" in command(None, "explain", "F", "T1", "--from", file)
    assert command(None, "list", "--json", "--from", file) == listed
    assert "Contested: 1 test" in command(None, "status", "--from", file)
    lab.services.append(console := Served(lab.environment(), "--from", file))
    assert json.loads(console.ask("/api/families/F/tests/T1").body)["items"][-1]["outcome"] == "fail"
    console.stop()

    assert "has data" in command(lab, "restore", file, status=1)
    destroy(lab)
    assert "Restored the record" in command(lab, "restore", file)
    assert public_records(lab) == before
    assert command(lab, "list", "--json") == listed  # through the index of the destroyed site
    assert "has data" in command(lab, "restore", file, status=1)

    # With the destroyed site's cache and no key. Both messages about T1 come again, and then a correction.
    service = lab.serve().ready()
    lab.send(FAILS, EDITED, factors(), FAILS | {"revision": 2, "combined": values()}, key=b"in order")
    send_in_transactions(lab, (True, BAD, BAD, BAD))
    lab.settled()
    assert service.events("cache_discarded")
    new = list(chained(lab.read("verdicts")))
    old = {json.loads(value)["verdict_id"] for some in before["verdicts"].values() for _, _, value, *_ in some}
    issued = {(v["test_id"], v["previous_outcome"], v["outcome"]) for v in new if v["verdict_id"] not in old}
    assert (issued, len(new)) == ({("not yet judged", None, "pass"), ("T1", "fail", "pass")}, count + 2)

    # The null record, BAD four times, and EDITED twice. Each origin names its own record, also from before the restore.
    letters = lab.outputs("dead-letters")
    assert sorted(letter["code"] for letter in letters) == ["conflict"] * 2 + ["unreadable"] * 5
    sent = {(r.partition(), r.offset()): r.value() for r in lab.read("results")}
    origins = {(letter["origin"]["partition"], letter["origin"]["offset"]) for letter in letters}
    assert sorted(sent[origin] or b"" for origin in origins) == sorted([b"", *[BAD] * 4, *[encoded(EDITED)] * 2])

    # Intake reads all input again when its offsets are lost, and the judge knows every record.
    assert service.stop() == 0
    lab.admin.delete_consumer_groups([lab.topic("intake")])[lab.topic("intake")].result(PATIENCE)
    judged_and_stopped(lab)
    assert (lab.outputs("dead-letters"), len(lab.outputs())) == (letters, len(new))


def test_the_cut_is_consistent_though_the_service_commits_between_any_two_questions(
    broker, labs, tmp_path, monkeypatch
):
    lab, copy, work = labs(broker.address), labs(broker.address), Workload(seed=5)
    lab.serve().ready()
    lab.send(*work.take(150))
    settled_ends, moments = Source.settled_ends, []

    async def with_commits_before(source, *topics):
        lab.send(*work.take(25))
        lab.settled()
        moments.append(topics)
        return await settled_ends(source, *topics)

    monkeypatch.setattr(Source, "settled_ends", with_commits_before)
    command(lab, "backup", tmp_path / "file")
    assert moments[-2] == ("state",)
    command(copy, "restore", tmp_path / "file")
    # The last 25 records were judged after the cut, so the copy must judge them itself.
    assert len(copy.outputs()) < len(lab.outputs())
    copy.serve()
    audit(copy, work.sent)
    assert {r.value() for r in copy.read("verdicts")} == {r.value() for r in lab.read("verdicts")}

    origin = "{topic}/{partition}/{offset}".format(**copy.outputs("dead-letters")[0]["origin"])
    assert f"to {copy.topic('results')}" in command(copy, "dead-letters", "redrive", origin, "--dry-run")


def test_what_a_backup_lacks_is_said_and_removed_records_move_no_checkpoint(broker, labs, tmp_path, monkeypatch):
    lab, copy = labs(broker.address, partitions=1), labs(broker.address)
    judged_and_stopped(lab, factors(), result(), result(test_id="T2"))
    lab.send(result(test_id="removed unread"), b" " * 1_500_000, result(test_id="T3"))
    removed = [TopicPartition(lab.topic("journal"), 0, 2), TopicPartition(lab.topic("results"), 0, 3)]
    for deletion in lab.admin.delete_records(removed).values():
        deletion.result(PATIENCE)
    lab.send(b"?", topic="of-a-later-release")
    delete(lab, "reviews")
    sender = Producer(lab.client | {"transactional.id": lab.topic("cell")})
    sender.list_topics(lab.topic("results"), PATIENCE)
    sender.init_transactions(PATIENCE)
    sender.begin_transaction()
    sender.produce(lab.topic("results"), encoded(result(test_id="open")))
    sender.flush(PATIENCE)
    monkeypatch.setattr("cellverdict.workflows.backup.saving._SENDERS_SECONDS", 0)

    for said in command(lab, "backup", tmp_path / "file"), command(copy, "restore", tmp_path / "file"):
        unknown, behind, large = (line for line in said.splitlines() if "not in the backup" in line)
        assert lab.topic("of-a-later-release") in unknown
        assert f"offsets 5 to 5 of {lab.topic('results')}" in behind
        assert f"1 of the records in {lab.topic('results')}" in large
    judged_and_stopped(copy)
    assert [verdict["test_id"] for verdict in copy.outputs() if verdict["outcome"] == "pass"] == ["T1", "T2", "T3"]
    assert [(letter["code"], letter["origin"]["offset"]) for letter in copy.outputs("dead-letters")] == [
        ("too_large", 3)
    ]
    assert "offsets 2 to 2 of" in command(copy, "status")
    assert [offset for offset, *_ in records(copy, "results", True)[0]] == [4]
    assert records(copy, "reviews") == {}


@pytest.mark.parametrize("release", ["format-1-faulty", "format-2-site"])
def test_the_topics_of_an_earlier_release_keep_their_bytes_and_their_format(broker, labs, tmp_path, release):
    lab, copy = labs(broker.address, partitions=1), labs(broker.address)
    command(lab, "topics", "create")
    for topic in ("state", "journal", "verdicts", "dead-letters"):
        saved.restore(lab, topic, saved.stored(saved.HERE / release, topic))
    command(lab, "backup", tmp_path / "file")
    command(copy, "restore", tmp_path / "file")
    for topic in ("journal", "verdicts", "dead-letters"):
        assert records(copy, topic) == records(lab, topic)

    def state(site):
        entries = {key: (value, headers) for _, key, value, headers, _ in records(site, "state")[0]}
        checkpoint, headers = entries.pop(b"\x1fcheckpoint")
        entries.pop(b"\x1fclaim", None)
        return entries, headers, json.loads(checkpoint) | {"log": None}

    assert state(copy) == state(lab)
