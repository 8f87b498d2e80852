"""Intake: forwards every input record to its family's journal partition, at least once."""

import time
from collections import Counter
from contextlib import suppress
from typing import Literal

from aiokafka import ConsumerRebalanceListener, ConsumerRecord, OffsetAndMetadata, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError, OffsetOutOfRangeError

from cellverdict.judging.context import Context
from cellverdict.judging.input_partition import InputPartition
from cellverdict.kafka import journal
from cellverdict.kafka.client.clients import Clients, deadline
from cellverdict.kafka.client.reading import poll
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.wire.consumer import Consumer
from cellverdict.kafka.wire.internals import Producer, committed
from cellverdict.messages.kinds import INPUT_TOPICS
from cellverdict.messages.parsing.document import MAX_BYTES

LOOP = "intake"
_COMMIT_EVERY_SECONDS = 1


class Intake(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, context: Context) -> None:
        self._context = context
        self._topics = {context.cluster.name(topic): topic for topic in INPUT_TOPICS}
        """By full name."""
        self._factors = context.cluster.name("factors")
        self._consumer: Consumer
        self._assigned: set[TopicPartition] | None = None
        """None while the group rebalances, and another object after it."""
        self._inputs: dict[TopicPartition, InputPartition] = {}
        self._step: Literal["find offsets", "factors first", "all"] = "find offsets"
        self._factors_end: dict[TopicPartition, int] | None = None
        self.stopping = False

    async def run(self) -> None:
        await self._context.keep_going(LOOP, self._attempt)

    def _wanted(self) -> list[str]:
        """Cars stay in their topic until their values can be written."""
        takes_cars = {"vehicles", "vehicle-values"} <= self._context.usable
        return [name for name, topic in self._topics.items() if takes_cars or topic != "vehicles"]

    async def _attempt(self) -> None:
        while not self.stopping:
            await self._forward_from(self._wanted())

    async def _forward_from(self, topics: list[str]) -> None:
        """Until other topics are wanted."""
        context, cluster = self._context, self._context.cluster
        self._assigned = None
        async with Clients(cluster) as clients:
            producer = await clients.producer()
            self._consumer = await clients.member(
                cluster.name(LOOP),
                topics,
                self,
                context.session_seconds,
                most_value_bytes=MAX_BYTES,
                auto_offset_reset="none",
            )
            committed_at = time.monotonic()
            while not self.stopping and topics == self._wanted():
                await self._turn(producer)
                if time.monotonic() - committed_at > _COMMIT_EVERY_SECONDS:
                    await self._note_positions()
                    await self._commit()
                    committed_at = time.monotonic()
            await self._commit()

    async def _turn(self, producer: Producer) -> None:
        assigned = self._assigned
        try:
            records = await poll(self._consumer, 0.5 if self._step == "all" else 0.05)
        except OffsetOutOfRangeError as error:
            await self._go_to_the_oldest_record(*error.args[0])
            return
        if records:
            await self._forward(producer, records)
        self._context.status.turned(LOOP)
        if assigned is None or assigned is not self._assigned:
            return
        for (topic, partition), end in {(r.topic, r.partition): r.offset + 1 for r in records}.items():
            self._inputs[topic, partition].forwarded = end
        if self._step == "find offsets":
            await self._find_offsets(assigned)
        elif self._step == "factors first":
            await self._release_results_after_factors(assigned)
        elif self._consumer.answering:
            self._context.going_well(LOOP)

    async def _forward(self, producer: Producer, records: list[ConsumerRecord]) -> None:
        topic, partitions = self._context.cluster.name("journal"), self._context.partitions["journal"]
        outbox = Outbox(producer)
        # Of what arrives together, factors go first: their results were most likely sent after them.
        for record in sorted(records, key=lambda record: record.topic != self._factors):
            key, value, headers = journal.encode(record, partitions)
            outbox.add((topic, journal.partition_for(key, partitions)), key, value, headers)
        await outbox.send()

        for name, count in Counter(record.topic for record in records).items():
            self._context.metrics.records_in.labels(self._topics[name]).inc(count)

    async def _find_offsets(self, assigned: set[TopicPartition]) -> None:
        """With none committed, a partition is read from offset 0, so that a missing start is noticed too."""
        async with deadline():
            offsets = await committed(self._consumer, self._context.cluster.name(LOOP), assigned) if assigned else {}
        if assigned is self._assigned:
            self._inputs = {place: InputPartition(self._context, place, offsets.get(place)) for place in assigned}
            self._seek()
            self._consumer.resume(*(place for place in assigned if place.topic == self._factors))
            self._step, self._factors_end = "factors first", None

    def _seek(self) -> None:
        for place, source in self._inputs.items():
            self._consumer.seek(place, source.forwarded)

    async def _go_to_the_oldest_record(self, place: TopicPartition) -> None:
        async with deadline():
            starts = await self._consumer.beginning_offsets([place])
        if self._assigned is not None and place in self._inputs:
            self._inputs[place].go_to(starts[place])
            self._seek()  # in all partitions: the poll that failed has dropped what it had read

    async def _release_results_after_factors(self, assigned: set[TopicPartition]) -> None:
        """Results wait for the backlog of factors, which spares subscribers a flood of held verdicts."""
        consumer = self._consumer
        with suppress(IllegalStateError):  # a rebalance has come between, and starts this anew
            async with deadline():
                if self._factors_end is None:
                    places = [place for place in assigned if place.topic == self._factors]
                    self._factors_end = await consumer.end_offsets(places) if places else {}
                behind = [await consumer.position(place) < end for place, end in self._factors_end.items()]
            if not any(behind) and assigned is self._assigned:
                consumer.resume(*assigned)
                self._step = "all"

    async def _note_positions(self) -> None:
        """Only between polls, when all that was read is in the journal. A position also passes a cell's markers."""
        consumer = self._consumer
        for place, source in self._inputs.items() if self._assigned is not None else ():
            if (stable_end := consumer.last_stable_offset(place)) is not None:
                source.forwarded = await consumer.position(place)  # does not wait, since each position is ours
                source.report(stable_end, consumer.highwater(place))

    async def _commit(self) -> None:
        """A commit that a rebalance defeats only means repeats, which the judge absorbs."""
        inputs = self._inputs
        offsets: dict[TopicPartition, OffsetAndMetadata] = {
            place: offset for place, source in inputs.items() if (offset := source.to_commit()) != source.committed
        }
        if offsets:
            with suppress(CommitFailedError, IllegalStateError):
                async with deadline():
                    await self._consumer.commit(offsets)
                for place, offset in offsets.items():
                    inputs[place].committed = offset

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        self._assigned = None
        self._context.busy(LOOP, "rebalancing")
        if revoked:
            await self._commit()

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        for source in self._inputs.values():
            source.close()
        self._consumer.pause(*assigned)
        for place in assigned:
            self._consumer.seek(place, 0)  # or aiokafka would look for an offset itself
        self._assigned, self._inputs, self._step = set(assigned), {}, "find offsets"
