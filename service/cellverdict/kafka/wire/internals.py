"""All that reaches into aiokafka's private parts. `tests/kafka/test_internals.py` names each part that is relied on."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import aiokafka.client
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, OffsetAndMetadata, TopicPartition, errors
from aiokafka.client import AIOKafkaClient, ConnectionGroup, CoordinationType
from aiokafka.conn import create_conn
from aiokafka.consumer import fetcher
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.producer import sender
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import calc_crc32c

from cellverdict.kafka.wire.codecs import Codec

crc32c: Callable[[bytes], int] = calc_crc32c

_CONNECT_SECONDS = 7
"""Under half of an exchange's deadline, so that a silent address leaves time to try another."""
_ASK_AGAIN_SECONDS = 0.1


class Fetch(NamedTuple):
    """What a broker has answered for one partition."""

    place: TopicPartition
    batches: bytes
    aborted: Sequence[tuple[int, int]]
    """The producer and the first offset of each transaction that was rolled back."""
    start: int


Portion = tuple[list[ConsumerRecord], int]
"""Some records, perhaps none, and the offset at which reading goes on."""


class _Unpack(NamedTuple):
    """Passed as the key's deserializer, the one thing of a consumer's own that reaches `_partition_records`."""

    portions: Callable[[Fetch], Iterator[Portion]]


class _Fetched:
    """`MemoryRecords` that keep their bytes in reach."""

    def __init__(self, data: bytes) -> None:
        self.data, records = data, MemoryRecords(data)
        self.has_next, self.next_batch, self.size_in_bytes = records.has_next, records.next_batch, records.size_in_bytes


class _Portions:
    """Stands in for `PartitionRecords`. The fetcher takes each list of records for one record."""

    def __init__(self, portions: Iterator[Portion], start: int) -> None:
        self._portions, self.next_fetch_offset = portions, start

    def __iter__(self) -> Iterator[list[ConsumerRecord]]:
        for records, self.next_fetch_offset in self._portions:  # noqa: B020
            yield records


def _partition_records(place: TopicPartition, fetched: _Fetched, aborted: Any, start: int, *options: Any) -> Any:
    if isinstance(unpack := options[0], _Unpack):
        return _Portions(unpack.portions(Fetch(place, fetched.data, aborted or (), start)), start)
    return PartitionRecords(place, fetched, aborted, start, *options)


async def _connect(*address: Any, **options: Any) -> Any:
    async with asyncio.timeout(_CONNECT_SECONDS):
        return await create_conn(*address, **options)


def install() -> None:
    # A transaction cannot begin until the last one's markers are written. That takes a millisecond or two, and
    # aiokafka would wait 20 before it asks again.
    sender.BACKOFF_OVERRIDE = 0.002
    aiokafka.client.create_conn = _connect
    # aiokafka lets a broker create each topic that a client asks about, with the broker's defaults.
    aiokafka.client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)
    fetcher.MemoryRecords, fetcher.PartitionRecords = _Fetched, _partition_records


def _link(client: Any) -> AIOKafkaClient:
    """What holds the connections of a producer, a consumer or an admin client."""
    return client.client if isinstance(client, AIOKafkaProducer) else client._client


def return_to_bootstrap(client: Any, options: Mapping[str, Any]) -> None:
    """Has the client ask the bootstrap servers again whenever none of the brokers that it knows of answers."""
    link = _link(client)
    update = link._metadata_update

    async def update_or_start_over(metadata: Any, topics: Any) -> bool:
        if topics == set():
            topics = iter(())  # aiokafka would take an empty set for "all topics of the cluster", at each refresh
        if await update(metadata, topics):
            return True
        # By another client, because bootstrapping forgets the topics, and a group would take that for a change.
        scout = AIOKafkaClient(**options)
        try:
            await scout.bootstrap()
        except errors.KafkaError:
            await asyncio.sleep(_ASK_AGAIN_SECONDS)
            return False
        finally:
            await scout.close()
        link.cluster._brokers = scout.cluster._brokers or link.cluster._brokers
        return bool(await update(metadata, topics))

    link._metadata_update = update_or_start_over


def transports(client: Any) -> list[asyncio.Transport]:
    return [line._writer.transport for line in _link(client)._conns.values() if line._writer is not None]


async def drop(clients: Collection[Any], seconds: float) -> None:
    """Cuts the clients' connections. Closing TLS in good order takes 30 s if the broker hangs or holds a fetch."""
    for client in clients:
        client._closed = True  # or it would complain when it is collected
        for transport in transports(client):
            transport.abort()
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await asyncio.gather(*(_link(client).close() for client in clients), return_exceptions=True)


async def committed(
    client: Any, group: str, places: Collection[TopicPartition]
) -> dict[TopicPartition, OffsetAndMetadata]:
    """Any group's offsets, where it has them. aiokafka's own ways take some errors for "none". Needs a deadline."""
    link, partitions = _link(client), defaultdict(list)
    for place in places:
        partitions[place.topic].append(place.partition)
    while True:
        try:
            node = await link.coordinator_lookup(CoordinationType.GROUP, group)
            answer = await link.send(node, OffsetFetchRequest(group, list(partitions.items())))
            rows = [(TopicPartition(topic, number), *rest) for topic, some in answer.topics for number, *rest in some]
            for name, code in [(group, answer.error_code), *((place.topic, code) for place, _, _, code in rows)]:
                if code:
                    raise errors.for_code(code)(name)
            return {place: OffsetAndMetadata(offset, note or "") for place, offset, note, _ in rows if offset >= 0}
        except errors.GroupAuthorizationFailedError:
            raise errors.GroupAuthorizationFailedError(group) from None
        except errors.KafkaError as error:
            if not error.retriable:
                raise
        await asyncio.sleep(_ASK_AGAIN_SECONDS)


class PortionConsumer(AIOKafkaConsumer):  # type: ignore[misc]
    """Leaves unpacking to `portions`, and tells when its group's coordinator last answered."""

    def __init__(self, portions: Callable[[Fetch], Iterator[Portion]], **options: Any) -> None:
        super().__init__(key_deserializer=_Unpack(portions), **options)
        self.coordinator_answered_at = time.monotonic()
        send = self._client.send

        async def send_and_note(node: int, request: Any, *, group: Any = ConnectionGroup.DEFAULT) -> Any:
            answer = await send(node, request, group=group)
            if group == ConnectionGroup.COORDINATION and getattr(answer, "error_code", None) == 0:
                self.coordinator_answered_at = time.monotonic()
            return answer

        if options.get("group_id"):
            self._client.send = send_and_note

    async def portion(self, places: Sequence[TopicPartition], wait_ms: float) -> list[ConsumerRecord] | None:
        """The next records of one partition. None if nothing has arrived; empty if unpacking has given none yet."""
        for (records,) in (await super().getmany(*places, timeout_ms=wait_ms, max_records=1)).values():
            return list(records)
        return None

    def has_unread(self, place: TopicPartition) -> bool:
        return place in self._fetcher._records


Build = Callable[[int, int, int], bytes]
"""Gives a batch's bytes for a producer's id, its epoch, and the first sequence number."""


class _Builder:
    """What `send_batch` asks of a batch."""

    def __init__(self, count: int, build: Build) -> None:
        self._count, self._bytes_for, self._producer = count, build, (-1, -1, -1)

    def record_count(self) -> int:
        return self._count

    def closed(self) -> bool:
        return True

    def _set_producer_state(self, producer_id: int, epoch: int, sequence: int) -> None:
        self._producer = (producer_id, epoch, sequence)

    def _build(self) -> bytes:
        return self._bytes_for(*self._producer)


class Producer(AIOKafkaProducer):  # type: ignore[misc]
    """Sends batches that are built elsewhere, which must use its `codec`."""

    def __init__(self, codec: Codec, **options: Any) -> None:
        super().__init__(**options)
        self.codec = codec
        self.is_transactional = options.get("transactional_id") is not None

    async def send_built(self, topic: str, partition: int, count: int, build: Build) -> int:
        """Waits until the batch is acknowledged, and returns its last offset."""
        acknowledged = await (await self.send_batch(_Builder(count, build), topic, partition=partition))
        return int(acknowledged.offset + count - 1)

    def enlist(self, topic: str, partition: int) -> None:
        """The end of the open transaction then leaves a marker in the partition, even if no record is sent there."""
        self._txn_manager.maybe_add_partition_to_txn(TopicPartition(topic, partition))

    def why_the_transaction_failed(self) -> BaseException | None:
        """If it has. Its other sends then fail too, perhaps sooner, and with errors that hide the cause."""
        ended: asyncio.Future[None] | None = self._txn_manager._transaction_waiter
        return ended.exception() if ended is not None and ended.done() and not ended.cancelled() else None
