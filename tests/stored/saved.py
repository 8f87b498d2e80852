"""Opens the records of earlier releases, in memory or on a broker."""

import json
import lzma
from pathlib import Path

from confluent_kafka import Producer

from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.ledger.verify import Chains, faults_of
from tests.lab import PATIENCE

HERE = Path(__file__).parent


def unpacked(path):
    return lzma.decompress(path.read_bytes())


def stored(folder, topic):
    path = folder / f"{topic}.jsonl"
    text = path.read_bytes() if path.exists() else unpacked(folder / f"{topic}.jsonl.xz")
    return [json.loads(line) for line in text.splitlines()]


def messages_in(folder, topic):
    return [json.loads(record["value"]) for record in stored(folder, topic)]


def ledger_in(folder):
    ledger = MemoryLedger()
    for record in stored(folder, "state"):
        ledger.apply({record["key"]: record["value"].encode()})
    return ledger


def restore(lab, topic, records):
    for record in records:
        lab.send(record["value"].encode(), topic=topic, key=record["key"], headers=record["headers"], flush=False)
    lab.flush()


def restore_at_their_offsets(lab, topic, records):
    """A cache names an offset. Each gap between two offsets is the marker that ended a transaction."""
    producer, following = Producer(lab.client | {"transactional.id": lab.topic("restore")}), 0
    producer.list_topics(lab.topic(topic), PATIENCE)
    producer.init_transactions(PATIENCE)
    producer.begin_transaction()
    for record in records:
        if record["offset"] > following:
            producer.commit_transaction(PATIENCE)
            producer.begin_transaction()
        producer.produce(lab.topic(topic), record["value"].encode(), record["key"], headers=record["headers"])
        following = record["offset"] + 1
    producer.commit_transaction(PATIENCE)
    assert [record.offset() for record in lab.read(topic)] == [record["offset"] for record in records]


def restore_cache(lab, folder):
    file = lab.cache / lab.prefix / "0" / "partition-0.sqlite"
    file.parent.mkdir(parents=True)
    file.write_bytes(unpacked(folder / "partition-0.sqlite.xz"))
    return file


def name(verdict):
    return verdict.get("test_id") or verdict["series_id"]


def turns(verdicts):
    assert len({name(verdict) for verdict in verdicts}) == len(verdicts), "each is issued once"
    return {name(verdict): (verdict["previous_outcome"], verdict["outcome"]) for verdict in verdicts}


def assert_sound(new, after):
    """The new verdicts recompute, and go on with the chains of the old."""
    chains = Chains()
    assert [fault for verdict in new for fault in faults_of(verdict)] == []
    assert [fault for verdict in after + new for fault in chains.add(verdict)] == []
    assert list(chains.faults(whole=True)) == []
