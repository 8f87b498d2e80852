"""What time does to a cluster: compaction, and expiry."""

import shutil
import subprocess
import sys

from confluent_kafka import Producer

from cellverdict.judging import state
from cellverdict.kafka.admin.checkpoints import CHECKPOINT
from cellverdict.workflows.backup.source import Source
from tests.backup.sites import command
from tests.faults.audit import audit
from tests.faults.workload import Workload
from tests.lab import until
from tests.made_up import result

PLAIN_AIOKAFKA = """
import asyncio, sys, aiokafka
async def main():
    async with aiokafka.AIOKafkaConsumer(
        sys.argv[2], bootstrap_servers=sys.argv[1], isolation_level="read_committed", auto_offset_reset="earliest"
    ) as consumer:
        while await consumer.getmany(timeout_ms=500):
            pass
asyncio.run(main())
"""


def test_a_restore_after_real_compaction_has_everything(hasty_broker, labs, tmp_path):
    lab, work = labs(hasty_broker.address, partitions=1), Workload(seed=10)
    eager = {"segment.ms": 100, "min.cleanable.dirty.ratio": 0.0, "delete.retention.ms": 1}
    lab.create_topics().configure("state", eager)
    for round_ in range(2):
        service = lab.serve()
        for _ in range(2):
            lab.send(*work.take(150))
            lab.settled()
        assert service.stop() == 0
        if round_ == 0:
            shutil.copytree(lab.cache, tmp_path / "old cache")

    def claim_in_a_transaction(name, commit=True):
        producer = Producer(lab.client | {"transactional.id": lab.topic(name)})
        producer.init_transactions(30)
        producer.begin_transaction()
        producer.produce(lab.topic("state"), b"{}", state.CLAIM.encode(), headers=[state.FORMAT])
        if commit:
            producer.commit_transaction(30)
        else:
            producer.flush(30)
            Producer(lab.client | {"transactional.id": lab.topic(name)}).init_transactions(30)

    def has_an_emptied_marker():
        claim_in_a_transaction("roller")  # only closed segments are compacted
        reader = subprocess.run(
            [sys.executable, "-c", PLAIN_AIOKAFKA, lab.address, lab.topic("state")], capture_output=True
        )
        return b"Control batch did not contain any records" in reader.stderr

    # A fenced producer's last marker is emptied and kept, since it holds the new epoch.
    claim_in_a_transaction("fenced", commit=False)
    until(has_an_emptied_marker, "compaction to empty a marker")
    assert [record.key() for record in lab.read("state")].count(CHECKPOINT.encode()) == 1

    for old_cache in (tmp_path / "old cache", None):
        shutil.rmtree(lab.cache)
        if old_cache:
            shutil.copytree(old_cache, lab.cache)
        service = lab.serve()
        lab.send(*work.take(300))
        audit(lab, work.sent)
        assert service.stop() == 0
        assert not service.events("cache_discarded")


def test_a_transactional_id_that_expired_while_idle_is_renewed(hasty_broker, labs):
    lab = labs(hasty_broker.address, partitions=1)
    service = lab.serve().ready()
    sent = []

    def expired():
        sent.append(result(test_id=f"T{len(sent)}"))
        lab.send(sent[-1])
        lab.settled()
        return [line for line in service.events("retrying") if "expired" in line["cause"]]

    until(expired, "the id to expire", pause=4)
    assert audit(lab, sent) == (len(sent), 0)


def test_a_backup_has_an_entry_that_compaction_removes_before_it_is_read(hasty_broker, labs, tmp_path, monkeypatch):
    lab, copy = labs(hasty_broker.address, partitions=1), labs(hasty_broker.address)
    command(lab, "topics", "create")
    lab.configure("state", {"segment.ms": 100, "min.cleanable.dirty.ratio": 0.0})
    lab.serve().ready()
    sent, read, revisions = [], Source.read, [1, 2, 3]

    def judge(message):
        sent.append(message)
        lab.send(message)
        lab.settled()

    def only_the_newest_entry_is_left():
        judge(result(test_id=f"closes segment {len(sent)}"))
        return sum(record.key().endswith(b"\x1fT1") for record in lab.read("state")) == 1

    def read_after_compaction(source, topic, *offsets):
        """In the first two rounds. The entry that takes the removed one's place lies past the round's end."""
        if topic == "state" and revisions:
            judge(result(revision=revisions.pop(0)))
            until(only_the_newest_entry_is_left, "compaction")
        return read(source, topic, *offsets)

    judge(result(revision=revisions.pop(0)))
    monkeypatch.setattr(Source, "read", read_after_compaction)
    command(lab, "backup", tmp_path / "file")
    command(copy, "restore", tmp_path / "file")
    copy.serve().ready()
    copy.send(last := result(revision=4))
    audit(copy, [*sent, last])
