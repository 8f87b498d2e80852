"""Judges one journal partition, for as long as this instance owns it."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from functools import partial

from aiokafka import OffsetAndMetadata, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from cellverdict.judging import state
from cellverdict.judging.cars import CarWork
from cellverdict.judging.context import Context
from cellverdict.judging.transaction import Transaction
from cellverdict.judging.turns import Turns
from cellverdict.kafka import journal
from cellverdict.kafka.admin.checkpoints import Checkpoint
from cellverdict.kafka.client.clients import Clients, deadline, end
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.offsets import offsets_at
from cellverdict.kafka.client.reading import poll
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.problems import Unsafe
from cellverdict.kafka.wire.consumer import Consumer
from cellverdict.kafka.wire.internals import Producer
from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import LedgerError
from cellverdict.messages.kinds import OUTPUT_TOPICS

_FINISH_SECONDS = 8
_IDLE_SECONDS = 3
"""The longest that a broker holds a fetch, and so the longest without a sign of life."""
_MOST_VALUE_BYTES = 1024 * 1024
"""More than intake writes: only a record that someone else has put in the journal is cut short."""
_ENTRY_BYTES = 1024
"""About the memory of a waiting record beside its payload. Without it, empty records could pile up with no limit."""


class Worker:
    def __init__(self, context: Context, partition: int, confirm_ownership: Callable[[], Awaitable[int]]) -> None:
        """`confirm_ownership` raises unless the group still gives us the partition, and returns the group's offset."""
        self._context, self._partition, self._confirm_ownership = context, partition, confirm_ownership
        self._loop = f"partition {partition}"
        self._place = TopicPartition(context.cluster.name("journal"), partition)
        self._stopping = self._in_transaction = False
        self._cache: SqliteLedger | None = None
        self._turns = Turns(context.processor, partial(context.status.turned, self._loop))
        self.judged_up_to: OffsetAndMetadata | None = None
        context.busy(self._loop, "starting")
        self._task = asyncio.create_task(context.keep_going(self._loop, self._attempt))

    async def stop(self) -> None:
        """Finishes the open transaction, if the cluster lets it."""
        self._stopping = True
        await end(self._task, grace=_FINISH_SECONDS if self._in_transaction else 0)
        self._context.status.ended(self._loop)
        metrics = self._context.metrics
        for gauge in (metrics.tests_held, metrics.vehicles_held, metrics.families_issuing, metrics.restore_remaining):
            gauge.remove(self._partition)
        metrics.lag.remove("journal", self._partition)

    async def _attempt(self) -> None:
        """After any doubt everything is built anew: cache, producer, position."""
        if self._stopping:
            return
        context, cluster = self._context, self._context.cluster
        self._cache = await context.caches.open(self._partition)
        try:
            async with Clients(cluster) as clients:
                # A new producer fences the last one, so an instance that the group has dropped must not start one.
                group_offset = await self._confirm_ownership()
                producer = await clients.producer(cluster.name(f"judge-{self._partition}"))
                checkpoint = await self._restore(producer)
                if checkpoint.journal_offset < group_offset:
                    raise Unsafe(
                        f"{cluster.name('state')} has lost records of partition {self._partition}: judging again "
                        "would double verdicts; see docs/operations/running.md"
                    )
                if checkpoint.written is None:
                    with Line(cluster) as line:
                        checkpoint.take_over(await offsets_at(line, "end", *OUTPUT_TOPICS), context.output_ids)
                consumer = await clients.consumer(
                    most_value_bytes=_MOST_VALUE_BYTES, auto_offset_reset="none", fetch_max_wait_ms=_IDLE_SECONDS * 1000
                )
                await self._resume(consumer, checkpoint)
                await self._judge(consumer, producer, BufferedLedger(self._cache, self._turns.pause), checkpoint)
        except LedgerError:
            self._cache.close()
            context.caches.wipe(self._partition)
            raise
        except OffsetOutOfRangeError:
            raise Unsafe(
                f"{self._place.topic} has lost records of partition {self._partition}, or was replaced; "
                "see docs/operations/running.md"
            ) from None
        finally:
            self._in_transaction = False
            self._cache.close()

    async def _restore(self, producer: Producer) -> Checkpoint:
        context, place = self._context, (self._context.cluster.name("state"), self._partition)

        def progress(remaining: int) -> None:
            context.busy(self._loop, "restoring")
            context.metrics.restore_remaining.labels(self._partition).set(remaining)

        outbox = Outbox(producer)
        outbox.add(place, state.CLAIM.encode(), b"{}", state.HEADERS)
        claim = (await outbox.commit())[place]
        assert self._cache is not None
        try:
            return await state.restore(context, self._partition, self._cache, claim, progress)
        except state.ForeignCache:
            context.log.warning("cache_discarded", partition=self._partition, cause="it was built from another log")
            self._cache.close()
            self._cache = context.caches.emptied(self._partition)
            return await state.restore(context, self._partition, self._cache, claim, progress)

    async def _resume(self, consumer: Consumer, checkpoint: Checkpoint) -> None:
        """Raises OffsetOutOfRangeError if the journal was replaced: its first records would be skipped."""
        place, offset = self._place, checkpoint.journal_offset
        async with deadline():
            # Asked before any fetch, which would hold up the connection while it waits for records.
            starts, ends = await consumer.beginning_offsets([place]), await consumer.end_offsets([place])
            if ends[place] < offset:
                raise OffsetOutOfRangeError
            consumer.assign([place])
            consumer.seek(place, offset - (starts[place] < offset))
            if starts[place] < offset:
                last = journal.decode(await consumer.getone(), self._context.partitions["journal"])
                if last.record.fingerprint != checkpoint.last_judged:
                    raise OffsetOutOfRangeError

    async def _judge(
        self,
        consumer: Consumer,
        producer: Producer,
        cache: BufferedLedger,
        checkpoint: Checkpoint,
    ) -> None:
        context, metrics = self._context, self._context.metrics
        gauges = metrics.tests_held, metrics.vehicles_held, metrics.families_issuing
        tests_held, vehicles_held, families_issuing = (gauge.labels(self._partition) for gauge in gauges)
        lag = metrics.lag.labels("journal", self._partition)
        metrics.restore_remaining.labels(self._partition).set(0)
        context.restored(self._loop)
        context.log.info("restored", partition=self._partition, journal_offset=checkpoint.journal_offset)
        waiting: deque[journal.Entry] = deque()
        cars = CarWork(context, cache)
        while True:
            self.judged_up_to = OffsetAndMetadata(checkpoint.journal_offset, cars.note)
            tests_held.set(checkpoint.tests_held)
            vehicles_held.set(checkpoint.vehicles_held)
            families_issuing.set(len(cars.walking))
            lag.set(max(0, (consumer.highwater(self._place) or 0) - checkpoint.journal_offset))
            if self._stopping:
                return
            if not waiting:
                patience = _IDLE_SECONDS if consumer.answering else 0.5
                await self._read(consumer, waiting, 0 if cars.has_work else patience)
            if waiting or cars.has_work:
                transaction = Transaction(context, self._partition, producer, cache, checkpoint, cars)
                await self._transact(transaction, consumer, waiting)
            if consumer.answering:
                context.going_well(self._loop)

    async def _read(self, consumer: Consumer, waiting: deque[journal.Entry], wait_seconds: float) -> None:
        held_bytes = sum(_ENTRY_BYTES + len(entry.record.payload) for entry in waiting)
        records = await poll(consumer, wait_seconds, held_bytes)
        waiting += (journal.decode(record, self._context.partitions["journal"]) for record in records)

    async def _transact(self, transaction: Transaction, consumer: Consumer, waiting: deque[journal.Entry]) -> None:
        def fill() -> None:
            self._in_transaction, turns = True, self._turns
            while transaction.work(waiting, turns.is_over) and not (transaction.is_full or turns.is_over()):
                turns.pause()

        # What has arrived during the wait for a turn joins this transaction, which often saves the next one.
        await self._turns.run(fill, prepare=partial(self._read, consumer, waiting, 0))
        await transaction.commit()
        self._in_transaction = False
