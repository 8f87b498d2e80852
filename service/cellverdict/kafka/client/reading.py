"""Reads committed records outside any consumer group, so that reading changes nothing."""

import asyncio
import time
from collections.abc import AsyncGenerator, Callable, Collection, Mapping
from contextlib import aclosing

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import TopicAuthorizationFailedError

from cellverdict.kafka.client.clients import DEADLINE_SECONDS, Clients, deadline
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import required
from cellverdict.kafka.problems import Problem, explained, is_expected
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.consumer import Consumer
from cellverdict.kafka.wire.fetched import weight

Progress = Callable[[int, int], None]
"""Is told how many offsets are done, and how many there are."""

_PAUSE_SECONDS = 1
_BYTES_AT_A_TIME = 1024 * 1024


async def poll(consumer: Consumer, wait_seconds: float, held_bytes: int = 0) -> list[ConsumerRecord]:
    """What has arrived, up to about a megabyte with what the caller holds. Raises Problem after a long silence.

    After any error the consumer's positions may be past records that were not returned.
    """
    records: list[ConsumerRecord] = []
    size, wait_ms = held_bytes, wait_seconds * 1000
    while size < _BYTES_AT_A_TIME and (fetched := await consumer.getmany(timeout_ms=wait_ms)):
        wait_ms = 0
        for some in fetched.values():
            records += some
            size += sum(map(weight, some))
    consumer.check_answers()
    return records


async def read_spans(
    consumer: Consumer, spans: Mapping[TopicPartition, tuple[int, int]], progress: Progress
) -> AsyncGenerator[list[ConsumerRecord]]:
    """Assigns the partitions, and reads each from the first offset of its span until the second is reached."""
    total = remaining = sum(end - start for start, end in spans.values())
    consumer.assign(list(spans))
    for place, (start, _) in spans.items():
        consumer.seek(place, start)
    moved = time.monotonic()
    while remaining:
        progress(total - remaining, total)
        yield await poll(consumer, 0.05)
        # An empty poll proves nothing: markers and aborted records take offsets too.
        async with deadline():
            now_remaining = sum([max(0, end - await consumer.position(place)) for place, (_, end) in spans.items()])
        if now_remaining != remaining:
            remaining, moved = now_remaining, time.monotonic()
        elif time.monotonic() - moved > DEADLINE_SECONDS:
            raise TimeoutError
    progress(total, total)


async def read_partitions(
    cluster: Cluster, topic: str, spans: Mapping[int, tuple[int, int]], progress: Progress
) -> AsyncGenerator[list[ConsumerRecord]]:
    """As `read_spans`, with a consumer of its own. Close it with `aclosing`."""
    if left := {TopicPartition(cluster.name(topic), p): span for p, span in spans.items() if span[0] < span[1]}:
        async with Clients(cluster) as clients:
            consumer = await clients.consumer(max_partition_fetch_bytes=1024 * 1024, fetch_max_wait_ms=100)
            async with aclosing(read_spans(consumer, left, progress)) as batches:
                async for records in batches:
                    yield records


async def _spans(cluster: Cluster, topic: str, partitions: Collection[int] | None = None) -> dict[int, tuple[int, int]]:
    count = (await required(cluster, topic))[topic]
    places = [TopicPartition(cluster.name(topic), p) for p in range(count) if partitions is None or p in partitions]
    async with Clients(cluster) as clients:
        consumer = await clients.consumer()
        async with deadline():
            starts, ends = await consumer.beginning_offsets(places), await consumer.end_offsets(places)
    return {place.partition: (starts[place], ends[place]) for place in places}


async def read_topic(
    cluster: Cluster, topic: str, progress: Progress, partitions: Collection[int] | None = None
) -> AsyncGenerator[list[ConsumerRecord]]:
    """All that is committed now. Close it with `aclosing`."""
    async with aclosing(read_partitions(cluster, topic, await _spans(cluster, topic, partitions), progress)) as batches:
        async for records in batches:
            yield records


async def follow(
    cluster: Cluster, topics: Collection[str], from_start: bool, notify: Callable[[Problem | None], None]
) -> AsyncGenerator[list[ConsumerRecord]]:
    """Records as they are committed, for ever. `notify` hears of each outage, and None whenever reading begins."""
    starts = {
        TopicPartition(cluster.name(topic), partition): span[0 if from_start else 1]
        for topic in topics
        for partition, span in (await _spans(cluster, topic)).items()
    }
    reading, told = False, False
    while True:
        try:
            with Line(cluster) as line:
                async with Clients(cluster) as clients:
                    consumer = await clients.consumer()
                    consumer.assign(list(starts))
                    for place, start in starts.items():
                        consumer.seek(place, start)
                    while True:
                        records = await poll(consumer, 2 if reading else 0.1)
                        if consumer.answering and not reading:
                            reading, told = True, False
                            notify(None)
                        if records:
                            starts |= {TopicPartition(r.topic, r.partition): r.offset + 1 for r in records}
                            yield records
                        elif reading:
                            await line.metadata()  # tells of an outage sooner than the consumer, and names its cause
        except Exception as error:
            if not is_expected(error) or isinstance(error, TopicAuthorizationFailedError):
                raise
            if not told:
                notify(error if isinstance(error, Problem) else Problem(explained(error)))
            reading, told = False, True
        await asyncio.sleep(_PAUSE_SECONDS)
