"""aiokafka clients with safe settings, that are sure to be gone when their block ends.

aiokafka's own `stop` never returns while the broker is down, and may leave tasks that retry for ever. So every task
that starts inside a `Clients` block is noted, and ended with it.
"""

import asyncio
from contextvars import ContextVar
from typing import Any, Self

from aiokafka import ConsumerRebalanceListener
from aiokafka.admin import AIOKafkaAdminClient

from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire import internals
from cellverdict.kafka.wire.codecs import CODECS
from cellverdict.kafka.wire.consumer import REBALANCE_SECONDS, Consumer
from cellverdict.kafka.wire.internals import Producer

DEADLINE_SECONDS = 15
"""For any one exchange with the cluster. It is shorter than aiokafka's request timeout on purpose: a commit that
times out is then settled by a new producer, and never sent a second time by the old one."""

_TRANSACTION_TIMEOUT_MS = 30_000
_MOST_VALUE_BYTES = 16 * 1024 * 1024
"""Far more than the service writes in one record."""
_METADATA_MS = 5000
"""Two changes bring a client no error: a partition is added, or its leader is cut off from the other brokers, and goes
on answering with no new records. Until the client has asked again, records wait and count in no lag."""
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
        self._members: list[Consumer] = []
        self._made: list[Any] = []

    async def __aenter__(self) -> Self:
        internals.install()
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
        await internals.drop(self._made, _LEAVE_SECONDS)

    async def _start(self, client: Any) -> None:
        self._made.append(client)
        internals.return_to_bootstrap(client, self._cluster.client_options())
        async with deadline():
            await client.start()

    async def admin(self) -> AIOKafkaAdminClient:
        admin = AIOKafkaAdminClient(**self._cluster.client_options())
        await self._start(admin)
        return admin

    async def producer(self, transactional_id: str | None = None) -> Producer:
        """With a transactional id, this fences whoever had it, and settles their open transaction."""
        producer = Producer(
            CODECS[self._cluster.compression],
            **self._cluster.client_options(),
            acks="all",
            metadata_max_age_ms=_METADATA_MS,
            enable_idempotence=True,
            transactional_id=transactional_id,
            transaction_timeout_ms=_TRANSACTION_TIMEOUT_MS,
        )
        await self._start(producer)
        return producer

    def _consumer(self, **options: Any) -> Consumer:
        defaults: dict[str, Any] = {
            "most_value_bytes": _MOST_VALUE_BYTES,
            "isolation_level": "read_committed",
            "enable_auto_commit": False,
            "metadata_max_age_ms": _METADATA_MS,
            "auto_offset_reset": "earliest",
            "fetch_max_bytes": 2 * 1024 * 1024,
            "max_partition_fetch_bytes": 256 * 1024,
            # How often the fetcher wakes when nothing else wakes it.
            "consumer_timeout_ms": 5000,
        }
        return Consumer(**self._cluster.client_options(), **defaults | options)

    async def consumer(self, **options: Any) -> Consumer:
        """In no group: partitions are assigned by hand."""
        consumer = self._consumer(**options)
        await self._start(consumer)
        return consumer

    async def member(
        self, group: str, topics: list[str], listener: ConsumerRebalanceListener, session_seconds: float, **options: Any
    ) -> Consumer:
        """Joins in the background, so the listener is first called after this returns."""
        consumer = self._consumer(
            group_id=group,
            session_timeout_ms=int(session_seconds * 1000),
            heartbeat_interval_ms=int(session_seconds * 1000 / 4),
            rebalance_timeout_ms=REBALANCE_SECONDS * 1000,
            **options,
        )
        self._members.append(consumer)
        await self._start(consumer)
        consumer.subscribe(topics, listener=listener)
        return consumer
