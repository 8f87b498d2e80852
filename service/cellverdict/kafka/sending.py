"""Sends records in whole batches, and makes sure that each was taken."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError
from aiokafka.producer.message_accumulator import BatchBuilder

from cellverdict.kafka.clients import deadline
from cellverdict.kafka.problems import Problem, explained

Headers = list[tuple[str, bytes]]
Place = tuple[str, int]
"""A topic and a partition."""


class Outbox:
    """Collects records for one `send` or `commit`."""

    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer
        self._batches: defaultdict[Place, list[BatchBuilder]] = defaultdict(list)
        self.size = 0

    def add(self, place: Place, key: bytes, value: bytes, headers: Sequence[tuple[str, bytes]] = ()) -> None:
        batches = self._batches[place]
        # An empty batch takes a record of any size.
        while not batches or batches[-1].append(timestamp=None, key=key, value=value, headers=list(headers)) is None:
            batches.append(self._producer.create_batch())
        self.size += len(value)

    async def send(self) -> dict[Place, int]:
        """Returns the offset of the last record in each place. After any error, the producer must not be used again."""
        async with deadline():
            sent = [asyncio.create_task(self._send(place, batches)) for place, batches in self._batches.items()]
            return dict(zip(self._batches, await asyncio.gather(*sent), strict=True))

    async def _send(self, place: Place, batches: list[BatchBuilder]) -> int:
        topic, partition = place
        for batch in batches:
            try:
                acknowledged = await (await self._producer.send_batch(batch, topic, partition=partition))
            except KafkaError as error:
                raise Problem(explained(error, writing=topic)) from error
        return int(acknowledged.offset + batches[-1].record_count() - 1)

    async def commit(self) -> dict[Place, int]:
        """Sends all in one transaction. After an error its outcome is unknown: only a new producer can settle it."""
        await self._producer.begin_transaction()
        # Every send is awaited first, because aiokafka would commit even though one was rejected.
        offsets = await self.send()
        async with deadline():
            await self._producer.commit_transaction()
        return offsets
