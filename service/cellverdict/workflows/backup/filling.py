"""Writes a backup's records to topics that are empty, and checks that each gets the offset that it should."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition

from cellverdict.kafka.client.clients import deadline
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.problems import Problem
from cellverdict.kafka.wire.consumer import Consumer
from cellverdict.kafka.wire.fetched import weight
from cellverdict.kafka.wire.internals import Producer

_BYTES_AT_A_TIME = 4 * 1024 * 1024
_SKIPPED_AT_A_TIME = 100_000


class Senders(NamedTuple):
    plain: Producer
    transactional: Producer
    consumer: Consumer
    """Only asks for offsets."""


class Filling:
    """Of one topic. Methods raise Problem if someone else writes to it."""

    def __init__(self, name: str, senders: Senders) -> None:
        self._name, (self._plain, self._transactional, self._consumer) = name, senders
        self._outbox, self._waiting_bytes = Outbox(self._plain), 0
        self.ends: Counter[int] = Counter()
        """By partition, the offset that the next record gets."""

    async def add(self, record: ConsumerRecord) -> None:
        self._outbox.add_copy((self._name, record.partition), record)
        self.ends[record.partition] += 1
        self._waiting_bytes += weight(record)
        if self._waiting_bytes >= _BYTES_AT_A_TIME:
            await self.flush()

    async def flush(self) -> None:
        outbox, self._outbox, self._waiting_bytes = self._outbox, Outbox(self._plain), 0
        for (_, partition), last in (await outbox.send()).items():
            self._check(partition, last + 1)

    async def skip_to(self, partition: int, offset: int) -> None:
        """Uses up the offsets before `offset`, by transactions that are rolled back. No subscriber sees them."""
        producer = self._transactional
        while (count := min(offset - self.ends[partition], _SKIPPED_AT_A_TIME)) > 0:
            await self.flush()
            await producer.begin_transaction()
            producer.enlist(self._name, partition)
            outbox = Outbox(producer)
            for _ in range(count - 1):  # the transaction's marker takes the last
                outbox.add((self._name, partition), b"", b"")
            await outbox.send()
            self.ends[partition] += count
            async with deadline():
                await producer.abort_transaction()
                # The marker is written after the answer, and the next record must not overtake it.
                while (end := (await self._stable_ends([partition]))[partition]) < self.ends[partition]:
                    await asyncio.sleep(0.001)
            self._check(partition, end)

    async def finish(self, partitions: int) -> None:
        await self.flush()
        async with deadline():
            for partition, end in (await self._stable_ends(range(partitions))).items():
                self._check(partition, end)

    async def _stable_ends(self, partitions: Sequence[int]) -> dict[int, int]:
        ends = await self._consumer.end_offsets([TopicPartition(self._name, number) for number in partitions])
        return {place.partition: end for place, end in ends.items()}

    def _check(self, partition: int, end: int) -> None:
        if end != self.ends[partition]:
            raise Problem(
                f"someone else has written to {self._name}, partition {partition}, during the restore; "
                "stop the service and all senders"
            )
