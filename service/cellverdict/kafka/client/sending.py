"""Sends records in whole batches, and makes sure that each was taken."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from aiokafka.errors import KafkaError

from cellverdict.kafka.client.clients import deadline
from cellverdict.kafka.problems import Problem, explained
from cellverdict.kafka.wire.batches import Batch, Header
from cellverdict.kafka.wire.internals import Producer

Place = tuple[str, int]
"""A topic and a partition."""


class Outbox:
    """Collects records for one `send` or `commit`."""

    def __init__(self, producer: Producer) -> None:
        self._producer = producer
        self._open: dict[Place, Batch] = {}
        self._full: defaultdict[Place, list[Batch]] = defaultdict(list)
        self.size = 0

    def add(self, place: Place, key: bytes, value: bytes, headers: Sequence[Header] = ()) -> None:
        batch = self._open.get(place)
        while batch is None or not batch.append(key, value, headers):
            if batch is not None:
                self._full[place].append(batch.seal())
            batch = self._open[place] = Batch(self._producer.is_transactional, self._producer.codec)
        self.size += len(value)

    async def send(self) -> dict[Place, int]:
        """Returns the offset of the last record in each place. After any error, the producer must not be used again."""
        while self._open:
            place, batch = self._open.popitem()
            self._full[place].append(batch.seal())
        async with deadline():
            sent = [asyncio.create_task(self._send(place, batches)) for place, batches in self._full.items()]
            return dict(zip(self._full, await asyncio.gather(*sent), strict=True))

    async def _send(self, place: Place, batches: list[Batch]) -> int:
        topic, partition = place
        for batch in batches:
            try:
                await batch.ready()
                last = await self._producer.send_built(topic, partition, batch.count, batch.built)
            except Exception as error:
                cause = self._producer.why_the_transaction_failed() or error
                if not isinstance(cause, KafkaError):
                    raise
                raise Problem(explained(cause, writing=topic)) from error
        return last

    async def commit(self) -> dict[Place, int]:
        """Sends all in one transaction. After an error its outcome is unknown: only a new producer can settle it."""
        await self._producer.begin_transaction()
        # Every send is awaited first, because aiokafka would commit even though one was rejected.
        offsets = await self.send()
        async with deadline():
            await self._producer.commit_transaction()
        return offsets
