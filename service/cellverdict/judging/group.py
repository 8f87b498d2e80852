"""Membership of the judges' consumer group, which decides who owns each journal partition.

The group's consumer reads nothing: each worker has its own, so that none waits for another's fetch or commit.
"""

import asyncio
from contextlib import suppress
from contextvars import copy_context
from functools import partial

from aiokafka import ConsumerRebalanceListener, OffsetAndMetadata, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError

from cellverdict.judging.context import Context
from cellverdict.judging.worker import Worker
from cellverdict.kafka.client.clients import Clients, deadline
from cellverdict.kafka.problems import Unsafe
from cellverdict.kafka.wire.consumer import Consumer
from cellverdict.kafka.wire.internals import committed

LOOP = "group"


class Group(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, context: Context) -> None:
        self._context = context
        self._consumer: Consumer
        self._among_our_clients = copy_context()
        self._workers: dict[TopicPartition, Worker] = {}
        self._told: dict[TopicPartition, OffsetAndMetadata] = {}
        self._joined = False
        self.stopping = False

    async def run(self) -> None:
        await self._context.keep_going(LOOP, self._attempt)

    async def _attempt(self) -> None:
        context, cluster = self._context, self._context.cluster
        self._joined = False
        async with Clients(cluster) as clients:
            self._among_our_clients = copy_context()
            topics = [cluster.name("journal")]
            self._consumer = await clients.member(cluster.name("judge"), topics, self, context.session_seconds)
            try:
                while not self.stopping:
                    # Keeps the membership, and raises the group's errors.
                    await self._consumer.getmany(timeout_ms=500, max_records=1)
                    self._consumer.check_answers()
                    await self._tell_offsets()
                    if self._joined:
                        context.going_well(LOOP)
            finally:
                await self.stop_workers()
            await self._tell_offsets()

    async def _tell_offsets(self) -> None:
        """For lag tools. The offset that counts is the one in `state`, and this one is never ahead of it."""
        offsets = {
            p: w.judged_up_to for p, w in self._workers.items() if w.judged_up_to not in (None, self._told.get(p))
        }
        if offsets:
            with suppress(CommitFailedError, IllegalStateError):
                async with deadline():
                    await self._consumer.commit(offsets)
                self._told |= offsets

    async def _confirm_ownership(self, place: TopicPartition) -> int:
        """A worker calls this. A connection that it opens for our consumer must not end with the worker's clients."""
        return await asyncio.create_task(self._commit_again(place), context=self._among_our_clients.copy())

    async def _commit_again(self, place: TopicPartition) -> int:
        """The coordinator takes a commit only from a member of the current generation."""
        async with deadline():
            found = await committed(self._consumer, self._context.cluster.name("judge"), [place])
            await self._consumer.commit({place: found.get(place, 0)})
        return int(found[place].offset) if found else 0

    async def stop_workers(self) -> None:
        self._context.metrics.partitions_owned.set(0)
        await asyncio.gather(*(worker.stop() for worker in self._workers.values()))

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        self._joined = False
        self._context.busy(LOOP, "rebalancing")
        await self.stop_workers()
        await self._tell_offsets()

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        """No heartbeat is sent until this returns, so workers restore in their own tasks."""
        context = self._context
        self._consumer.pause(*assigned)
        self._workers, self._told = {}, {}
        if added := [place for place in assigned if place.partition >= context.partitions["journal"]]:
            context.unsafe.put_nowait(
                Unsafe(f"partitions were added to {added[0].topic}; see docs/operations/running.md")
            )
        elif not self.stopping:
            self._workers = {p: Worker(context, p.partition, partial(self._confirm_ownership, p)) for p in assigned}
            context.metrics.partitions_owned.set(len(assigned))
            context.log.info("partitions_assigned", partitions=sorted(place.partition for place in assigned))
            self._joined = True
