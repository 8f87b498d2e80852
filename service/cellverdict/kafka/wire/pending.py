"""Records that wait to be sent, packed into batches for each partition."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from aiokafka import ConsumerRecord
from aiokafka.errors import KafkaError

from cellverdict.kafka.problems import Problem, explained
from cellverdict.kafka.wire.batches import Batch, Header
from cellverdict.kafka.wire.internals import Producer

Place = tuple[str, int]
"""A topic and a partition."""


class PendingRecords:
    def __init__(self, producer: Producer) -> None:
        self._producer = producer
        self._open: dict[Place, Batch] = {}
        self._full: defaultdict[Place, list[Batch]] = defaultdict(list)
        self.size = 0

    def add(self, place: Place, key: bytes, value: bytes, headers: Sequence[Header] = ()) -> None:
        batch = self._open.get(place)
        while batch is None or not batch.append(key, value, headers):
            batch = self._next_batch(place)
        self.size += len(value)

    def add_copy(self, place: Place, record: ConsumerRecord) -> None:
        """With its key, headers and timestamp as they are."""
        batch = self._open.get(place)
        while batch is None or not batch.append_copy(record):
            batch = self._next_batch(place)
        self.size += len(record.value or b"")

    def _next_batch(self, place: Place) -> Batch:
        if place in self._open:
            self._full[place].append(self._open[place].seal())
        batch = self._open[place] = Batch(self._producer.is_transactional, self._producer.codec)
        return batch

    async def _send_all(self) -> dict[Place, int]:
        """Waits until each batch is acknowledged. Needs a deadline."""
        while self._open:
            place, batch = self._open.popitem()
            self._full[place].append(batch.seal())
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
