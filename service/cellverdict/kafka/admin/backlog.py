"""Records that are sent and not yet judged, found by the offsets of the service's two consumer groups.

A group's offset is never ahead of its work. It may be a second behind, and judging a record twice does nothing.
Cars are issued again after their record has been passed, so until that ends the judges' offset carries a note.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncGenerator, Collection, Mapping
from contextlib import aclosing

from aiokafka import ConsumerRecord, OffsetAndMetadata, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from cellverdict.kafka import journal
from cellverdict.kafka.client.clients import Clients, deadline
from cellverdict.kafka.client.existing_topics import available, required
from cellverdict.kafka.client.reading import Progress, read_partitions
from cellverdict.kafka.input_topics import FACTORS_FIRST, input_topic_named
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.internals import committed
from cellverdict.kafka.wire.pending import Place
from cellverdict.ledger.records import Record
from cellverdict.messages.reading import family_in

Offsets = Mapping[Place, int]
_ASK_EVERY_SECONDS = 0.1
_ISSUING = "issuing vehicles, step "


class NotJudged(Exception):
    """The service made no progress for as long as we would wait."""


def issuing_note(step: int) -> str:
    return f"{_ISSUING}{step}"


async def _places(cluster: Cluster, *topics: str) -> list[TopicPartition]:
    counts = await required(cluster, *topics)
    return [TopicPartition(cluster.name(topic), number) for topic in topics for number in range(counts[topic])]


async def _committed_by(
    admin: AIOKafkaAdminClient, group: str, places: Collection[Place]
) -> Mapping[Place, OffsetAndMetadata]:
    async with deadline():
        return await committed(admin, group, [TopicPartition(*place) for place in places])


async def _done_by(admin: AIOKafkaAdminClient, group: str, places: Collection[Place]) -> Offsets:
    return {place: at.offset for place, at in (await _committed_by(admin, group, places)).items()}


async def done_so_far(cluster: Cluster) -> Offsets:
    """How far the inputs are forwarded, and the journal judged."""
    inputs = await _places(cluster, *await available(cluster, *FACTORS_FIRST))
    journals = await _places(cluster, "journal")
    async with Clients(cluster) as clients:
        admin = await clients.admin()
        forwarded = await _done_by(admin, cluster.name("intake"), inputs)
        return {**forwarded, **await _done_by(admin, cluster.name("judge"), journals)}


async def ends_of(cluster: Cluster, *topics: str, isolation: str = "read_uncommitted") -> Offsets:
    """By default past open transactions too: one that is committed stays open until its markers are written."""
    places = await _places(cluster, *topics)
    async with Clients(cluster) as clients, deadline():
        consumer = await clients.consumer(isolation_level=isolation)
        return dict(await consumer.end_offsets(places))


async def read_between(cluster: Cluster, starts: Offsets, ends: Offsets) -> AsyncGenerator[ConsumerRecord]:
    """Topic by topic, in the order of `ends`. Close it with `aclosing`."""
    spans: defaultdict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
    for (topic, partition), end in ends.items():
        spans[topic.rpartition(".")[2]][partition] = starts.get((topic, partition), 0), end
    for topic, partitions in spans.items():
        async with aclosing(read_partitions(cluster, topic, partitions, lambda *_: None)) as batches:
            async for records in batches:
                for record in records:
                    yield record


async def waiting_records(cluster: Cluster, done: Offsets, families: Collection[str]) -> list[Record]:
    """The families' records that were not judged at the time of `done`, in the order in which they will be."""
    ends = await ends_of(cluster, "journal", *await available(cluster, *FACTORS_FIRST), isolation="read_committed")
    partitions = sum(topic == cluster.name("journal") for topic, _ in ends)
    records = []
    async with aclosing(read_between(cluster, done, ends)) as waiting:
        async for found in waiting:
            if family_in(found.value or b"") not in families:
                continue
            if found.topic == cluster.name("journal"):
                records.append(journal.decode(found, partitions).record)
            else:
                origin = {"topic": found.topic, "partition": found.partition, "offset": found.offset}
                records.append(Record(found.value, origin, input_topic_named(found.topic)))
    return records


async def until_judged(
    cluster: Cluster, sent: Offsets, families: Collection[str], patience_seconds: float, progress: Progress
) -> None:
    """Returns once the records up to the offsets `sent` have had their effect. Raises NotJudged."""
    concerns_cars = any(topic != cluster.name("results") for topic, _ in sent)
    async with Clients(cluster) as clients:
        admin = await clients.admin()

        async def until_passed(group: str, ends: Offsets) -> None:
            most, before = 0, None
            while True:
                done = await _committed_by(admin, cluster.name(group), ends)
                left = sum(max(0, end - (done[place].offset if place in done else 0)) for place, end in ends.items())
                issuing = {at.metadata for at in done.values() if concerns_cars and at.metadata.startswith(_ISSUING)}
                if not (left or issuing):
                    return
                if (left, issuing) != before:
                    most, before, moved = most or left + len(issuing), (left, issuing), time.monotonic()
                    progress(max(0, most - left - len(issuing)), most)
                elif time.monotonic() - moved > patience_seconds:
                    raise NotJudged
                await asyncio.sleep(_ASK_EVERY_SECONDS)

        await until_passed("intake", {place: offset + 1 for place, offset in sent.items()})
        ends = await ends_of(cluster, "journal")
        ours = {journal.partition_for(family.encode(), len(ends)) for family in families}
        await until_passed("judge", {place: end for place, end in ends.items() if place[1] in ours})
