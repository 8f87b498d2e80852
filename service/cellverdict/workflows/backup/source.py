"""Reads a site for a backup, and outlasts the failures of single brokers."""

import asyncio
import time
from collections.abc import AsyncGenerator, Awaitable, Callable, Mapping
from contextlib import aclosing
from typing import TypeVar

from aiokafka import ConsumerRecord

from cellverdict.kafka.client.denials import is_denial
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.offsets import Edge, Offsets, offsets_at
from cellverdict.kafka.client.reading import Progress, read_partitions
from cellverdict.kafka.problems import NotLetIn, Problem, Unsafe, is_expected

T = TypeVar("T")

_PATIENCE_SECONDS = 90
"""Kafka ends the transaction of a killed instance after 30 s, and looks for such transactions every 10 s."""
_PAUSE_SECONDS = 0.5


class Source:
    def __init__(self, line: Line, progress: Progress) -> None:
        self.line, self.cluster, self._progress = line, line.cluster, progress
        self._done = self._total = 0

    async def patiently(self, ask: Callable[[], Awaitable[T]]) -> T:
        began = time.monotonic()
        while True:
            try:
                return await ask()
            except Exception as error:
                await _pause_or_raise(error, began)

    async def offsets(self, edge: Edge, *topics: str) -> Offsets:
        return await self.patiently(lambda: offsets_at(self.line, edge, *topics, of_all_replicas=True))

    async def wait_for_transactions(self, ends: Offsets, seconds: float) -> Offsets:
        """The stable ends, as soon as they have reached `ends`, or else after so many seconds."""
        began, topics = time.monotonic(), {topic for topic, _ in ends}
        while True:
            stable, waited = await self.offsets("stable end", *topics), time.monotonic() - began
            if waited > seconds or all(stable.get(place, 0) >= end for place, end in ends.items()):
                return stable
            await asyncio.sleep(min(max(waited / 2, 0.01), _PAUSE_SECONDS))

    async def settled_ends(self, *topics: str) -> Offsets:
        """Each transaction that had written to these topics before the call has ended before these offsets."""
        ends = await self.offsets("end", *topics)
        stable = await self.wait_for_transactions(ends, _PATIENCE_SECONDS)
        for (topic, partition), end in ends.items():
            if stable.get((topic, partition), 0) < end:
                raise Problem(
                    f"a transaction in {self.cluster.name(topic)}, partition {partition}, has been open for "
                    f"{_PATIENCE_SECONDS} s; see docs/operations/running.md for how to abort it"
                )
        return stable

    async def expect(self, *topics: str) -> None:
        """So that progress can be shown."""
        self._total = sum((await self.offsets("end", *topics)).values())

    async def read(
        self, topic: str, starts: Mapping[tuple[str, int], int], ends: Offsets
    ) -> AsyncGenerator[ConsumerRecord]:
        """The committed records of one topic between the offsets. Close it with `aclosing`."""
        spans = {number: (starts.get((of, number), 0), end) for (of, number), end in ends.items() if of == topic}
        moved = time.monotonic()
        while True:
            try:
                async with aclosing(read_partitions(self.cluster, topic, spans, lambda *_: None)) as batches:
                    async for records in batches:
                        for record in records:
                            start, end = spans[record.partition]
                            if start <= record.offset < end:
                                spans[record.partition], moved = (record.offset + 1, end), time.monotonic()
                                self._done += record.offset + 1 - start
                                yield record
                        self._progress(min(self._done, self._total), self._total)
                return
            except Exception as error:
                await _pause_or_raise(error, moved)


async def _pause_or_raise(error: Exception, since: float) -> None:
    lasting = is_denial(error) or isinstance(error, NotLetIn | Unsafe) or not is_expected(error)
    if lasting or time.monotonic() - since > _PATIENCE_SECONDS:
        raise error
    await asyncio.sleep(_PAUSE_SECONDS)
