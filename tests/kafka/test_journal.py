import asyncio
import json

import pytest
from aiokafka import ConsumerRecord
from aiokafka.record.memory_records import MemoryRecords

from cellverdict.kafka import journal
from cellverdict.kafka.wire.batches import Batch
from cellverdict.kafka.wire.codecs import CODECS
from tests.made_up import encoded, result

PARENT = ("traceparent", b"00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01")
SOURCE = b'{"file":"cell-3/monday.csv","line":4}'


def consumed(topic, value, headers):
    return ConsumerRecord(topic, 0, 5, 1000, 0, None, value, None, -1, len(value), tuple(headers))


def journalled(*headers):
    """What intake writes for a result with these headers, as aiokafka's own reader gives it."""
    batch = Batch(False, CODECS["none"])
    batch.append(*journal.encode(consumed("p.results", encoded(result()), headers), 3))
    asyncio.run(batch.seal().ready())
    (record,) = MemoryRecords(batch.built(-1, -1, -1)).next_batch()
    return consumed("p.journal", record.value, record.headers)


def test_source_and_trace_pass_the_journal_and_leave_format_1_and_the_fingerprint_as_they_are():
    plain, full = journalled(), journalled(("cellverdict-source", SOURCE), PARENT, ("tracestate", b"a=1"))
    entry = journal.decode(full, 3)
    assert (entry.record.source, entry.record.traceparent, entry.record.tracestate) == (SOURCE, PARENT[1], b"a=1")
    assert entry.record.fingerprint == journal.decode(plain, 3).record.fingerprint
    origin = {"format": 1, "partitions": 3, "topic": "p.results", "partition": 0, "offset": 5, "timestamp": 1000}
    assert json.loads(dict(full.headers)["cellverdict"]) == origin


@pytest.mark.parametrize(("size", "kept"), [(4096, True), (4097, False), (0, False)])
def test_a_source_is_kept_up_to_4_kib(size, kept):
    entry = journal.decode(journalled(("cellverdict-source", b"x" * size)), 3)
    assert (entry.record.source is not None, entry.record.refusal) == (kept, None)


@pytest.mark.parametrize(
    ("headers", "forwarded"),
    [
        ([("tracestate", b"a=1"), PARENT, ("tracestate", b"b=2")], b"a=1,b=2"),
        ([("tracestate", b"a=1")], None),
        ([("traceparent", b"malformed"), ("tracestate", b"a=1")], None),
        ([PARENT, ("tracestate", b"a=\xff"), ("tracestate", None)], None),
        ([PARENT, ("tracestate", b"a=1,b=" + b"x" * 5000)], b"a=1"),
    ],
)
def test_tracestate_is_one_list_of_whole_entries_and_needs_its_parent(headers, forwarded):
    assert journal.decode(journalled(*headers), 3).record.tracestate == forwarded


def test_a_record_that_an_older_intake_could_not_route_is_judged_only_with_its_family():
    stored = journalled()
    stored.key, home = b"p.results/0/5", journal.partition_for(b"F", 3)
    for stored.partition in range(3):
        refusal = journal.decode(stored, 3).record.refusal
        assert refusal is None if stored.partition == home else "redrive" in refusal.message
