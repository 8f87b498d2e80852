"""A worker reads at each turn, also while a long correction keeps its records waiting."""

import asyncio
from collections import deque
from types import SimpleNamespace

import pytest

from cellverdict.judging.worker import Worker
from cellverdict.kafka.journal import Entry
from cellverdict.ledger.records import Record


# A megabyte is 4 records of 256 KiB, or 1,024 empty ones at 1 KiB of memory each.
@pytest.mark.parametrize(
    ("size", "count", "fetches"), [(256 * 1024, 3, 1), (256 * 1024, 4, 0), (0, 1023, 1), (0, 1024, 0)]
)
def test_it_reads_no_more_once_its_waiting_records_take_a_megabyte(size, count, fetches):
    asked = []

    async def getmany(timeout_ms):
        asked.append(timeout_ms)
        return {}

    consumer = SimpleNamespace(getmany=getmany, check_answers=lambda: None)
    waiting = deque(Entry(offset, Record(bytes(size), {}), 0) for offset in range(count))
    asyncio.run(Worker._read(None, consumer, waiting, 0))
    assert asked == [0] * fetches
