"""aiokafka clients with safe settings, that are sure to be gone when their block ends.

aiokafka's own `stop` never returns while the broker is down, and may leave tasks that retry for ever. So every task
that starts inside a `Clients` block is noted, and ended with it.
"""

import asyncio
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, Self

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRebalanceListener
from aiokafka.admin import AIOKafkaAdminClient

from cellverdict.kafka import repairs
from cellverdict.kafka.settings import Cluster

DEADLINE_SECONDS = 15
"""For any one exchange with the cluster. It is shorter than aiokafka's request timeout on purpose: a commit that
times out is then settled by a new producer, and never sent a second time by the old one."""

_TRANSACTION_TIMEOUT_MS = 30_000
_REBALANCE_TIMEOUT_MS = 30_000
_LEAVE_SECONDS = 2

_tasks: ContextVar[set[asyncio.Task[Any]] | None] = ContextVar("tasks", default=None)


def _noting_task(loop: asyncio.AbstractEventLoop, work: Any, **options: Any) -> asyncio.Task[Any]:
    task = asyncio.Task(work, loop=loop, **options)
    if (tasks := _tasks.get()) is not None:
        tasks.add(task)
        task.add_done_callback(tasks.discard)
    return task


def deadline() -> asyncio.Timeout:
    return asyncio.timeout(DEADLINE_SECONDS)


async def end(*tasks: asyncio.Task[Any], grace: float = 0) -> None:
    """Gives tasks `grace` seconds to finish, then cancels them, again and again, as aiokafka swallows cancellations."""
    if tasks and grace:
        await asyncio.wait(tasks, timeout=grace)
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=_LEAVE_SECONDS + 1)


class Clients:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._tasks: set[asyncio.Task[Any]] = set()
        self._members: list[AIOKafkaConsumer] = []
        self._made: list[Any] = []
        self._connections: list[Any] = []

    async def __aenter__(self) -> Self:
        repairs.install()
        asyncio.get_running_loop().set_task_factory(_noting_task)
        self._token = _tasks.set(self._tasks)
        return self

    async def __aexit__(self, *_: object) -> None:
        # Leaving its group spares the others the wait for this member's session to time out.
        leaving = [asyncio.create_task(member.stop()) for member in self._members]
        _tasks.reset(self._token)
        await asyncio.shield(self._close(leaving))

    async def _close(self, leaving: list[asyncio.Task[None]]) -> None:
        if leaving:
            await asyncio.wait(leaving, timeout=_LEAVE_SECONDS)
        while running := [task for task in self._tasks if task.cancel()]:
            await asyncio.wait(running, timeout=0.01)
        # Closing TLS in good order takes 30 s if the broker hangs, or is still holding a fetch.
        for client in self._connections:
            for connection in client._conns.values():
                if connection._writer is not None:
                    connection._writer.transport.abort()
        with suppress(TimeoutError):
            async with asyncio.timeout(_LEAVE_SECONDS):
                await asyncio.gather(*(client.close() for client in self._connections), return_exceptions=True)
        for client in self._made:
            client._closed = True  # or it would complain when it is collected

    async def _start(self, client: Any, connection: Any) -> None:
        self._made.append(client)
        self._connections.append(connection)
        async with deadline():
            await client.start()

    async def admin(self) -> AIOKafkaAdminClient:
        admin = AIOKafkaAdminClient(**self._cluster.client_options())
        await self._start(admin, admin._client)
        return admin

    async def producer(self, transactional_id: str | None = None) -> AIOKafkaProducer:
        """With a transactional id, this fences whoever had it, and settles their open transaction."""
        producer = AIOKafkaProducer(
            **self._cluster.client_options(),
            acks="all",
            enable_idempotence=True,
            transactional_id=transactional_id,
            transaction_timeout_ms=_TRANSACTION_TIMEOUT_MS,
        )
        await self._start(producer, producer.client)
        return producer

    def _consumer(self, **options: Any) -> AIOKafkaConsumer:
        defaults = {
            "isolation_level": "read_committed",
            "enable_auto_commit": False,
            "auto_offset_reset": "earliest",
            "fetch_max_bytes": 2 * 1024 * 1024,
            "max_partition_fetch_bytes": 256 * 1024,
            # How often the fetcher wakes when nothing else wakes it.
            "consumer_timeout_ms": 5000,
        }
        return AIOKafkaConsumer(**self._cluster.client_options(), **defaults | options)

    async def consumer(self, **options: Any) -> AIOKafkaConsumer:
        """In no group: partitions are assigned by hand."""
        consumer = self._consumer(**options)
        await self._start(consumer, consumer._client)
        return consumer

    async def member(
        self, group: str, topics: list[str], listener: ConsumerRebalanceListener, session_seconds: float
    ) -> AIOKafkaConsumer:
        """Joins in the background, so the listener is first called after this returns."""
        consumer = self._consumer(
            group_id=group,
            session_timeout_ms=int(session_seconds * 1000),
            heartbeat_interval_ms=int(session_seconds * 1000 / 4),
            rebalance_timeout_ms=_REBALANCE_TIMEOUT_MS,
        )
        self._members.append(consumer)
        await self._start(consumer, consumer._client)
        consumer.subscribe(topics, listener=listener)
        return consumer
