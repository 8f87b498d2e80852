"""The `state` topic: the ledger's entries, and a checkpoint at the end of each transaction.

A removed entry is an empty value, not a tombstone: Kafka forgets tombstones, and an old cache would keep the entry.
"""

import asyncio
from collections.abc import Callable
from contextlib import aclosing

import orjson
from aiokafka import ConsumerRecord

from cellverdict.judging.context import Context
from cellverdict.kafka import journal
from cellverdict.kafka.admin.checkpoints import CHECKPOINT, Checkpoint
from cellverdict.kafka.client.existing_topics import required
from cellverdict.kafka.client.reading import read_partitions, read_topic
from cellverdict.kafka.problems import Unsafe
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.batches import header
from cellverdict.ledger import keys
from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.ledger.stores.scratch import ScratchLedger
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.canonical import STATE_FORMAT_VERSION

FORMAT = ("format", str(STATE_FORMAT_VERSION).encode())
_READABLE = {(("format", b"%d" % version),) for version in range(1, STATE_FORMAT_VERSION + 1)}
HEADERS = [header(*FORMAT)]
CLAIM = f"{keys.SEP}claim"
"""Written by each new owner. All that former owners committed lies before it."""
_CACHED_UP_TO = f"{keys.SEP}cached"
"""In the cache alone: the offset of its checkpoint in `state`."""


class ForeignCache(Exception):
    """The cache was built from another log than this one."""


def _marks(checkpoint: bytes, offset: int) -> dict[str, bytes]:
    return {CHECKPOINT: checkpoint, _CACHED_UP_TO: b"%d" % offset}


def mark_cached(cache: BufferedLedger, checkpoint: bytes, offset: int) -> None:
    """Commits the cache. Only after Kafka has committed, so that the cache is never ahead."""
    cache.apply(_marks(checkpoint, offset))
    cache.commit()


def entry_in(record: ConsumerRecord) -> tuple[str, bytes]:
    """Its key and value. Raises Unsafe if this release cannot read it."""
    if record.headers not in _READABLE or record.serialized_value_size > len(record.value or b""):
        raise Unsafe(
            f"{record.topic}/{record.partition}/{record.offset} is not of format {STATE_FORMAT_VERSION} or an earlier "
            "one: it was written by a later release, or not by the service; see docs/operations/running.md"
        )
    return record.key.decode(), record.value or b""


async def restore(
    context: Context, partition: int, cache: SqliteLedger, claim: int, progress: Callable[[int], None]
) -> Checkpoint:
    """Brings the cache up to the offset of our `claim`. Raises ForeignCache, leaving changes that must be dropped."""
    checkpoint = cache.get(CHECKPOINT)
    start = offset = int(cache.get(_CACHED_UP_TO) or 0)
    # Reading starts at the cache's own checkpoint. Either that is still there, or a later one has compacted it away.
    unconfirmed = checkpoint
    async with aclosing(
        read_partitions(context.cluster, "state", {partition: (start, claim)}, lambda done, of: progress(of - done))
    ) as batches:
        async for records in batches:
            changes = {}
            for record in records:
                key, value = entry_in(record)
                if unconfirmed and record.offset == start and value != unconfirmed:
                    raise ForeignCache
                if key == CHECKPOINT:
                    if unconfirmed and orjson.loads(value)["log"] != orjson.loads(unconfirmed)["log"]:
                        raise ForeignCache
                    checkpoint, offset, unconfirmed = value, record.offset, None
                elif key != CLAIM:
                    changes[key] = value
            cache.apply(changes)
            await context.processor.give_way()
    if unconfirmed:
        raise ForeignCache
    if checkpoint is None:
        return Checkpoint()
    cache.apply(_marks(checkpoint, offset))
    await asyncio.to_thread(cache.commit)  # it writes all that was restored once more, which can take minutes
    return Checkpoint.decoded(checkpoint)


async def ledger_of(cluster: Cluster, families: set[str], progress: Callable[[int, int], None]) -> MemoryLedger:
    """A copy of what the service has committed about some families."""
    count = (await required(cluster, "state"))["state"]
    partitions = {journal.partition_for(family.encode(), count) for family in families}
    ledger = ScratchLedger()
    async with aclosing(read_topic(cluster, "state", progress, partitions)) as batches:
        async for records in batches:
            ledger.apply({key: value for key, value in map(entry_in, records) if keys.family_of(key) in families})
    return ledger
