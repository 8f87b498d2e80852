"""Keeps an index up with the topics: once for a command, or for as long as the console runs."""

import asyncio
import time
from collections.abc import Collection
from contextlib import AsyncExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import NoReturn

from aiokafka import errors

from cellverdict.index.bookmarks import Spans, TopicReader, spans_of
from cellverdict.index.database import Damaged, Database, DiskRefuses
from cellverdict.index.folder import Folder, Private
from cellverdict.index.queries import Index
from cellverdict.kafka.admin import restores
from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import required
from cellverdict.kafka.client.reading import Progress
from cellverdict.kafka.problems import NotLetIn, Problem, Unreachable, explained, is_expected
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.consumer import Consumer

_ATTEMPTS = 4
_PAUSE_SECONDS = 0.5
_RETRY_SECONDS = 2
_CONNECTION_SECONDS = 60
"""A follower then connects anew, and reads the last record of quiet partitions again too."""


class Feed:
    """`parent` is where indexes are kept; without one, the index is private and ends with the process.

    It reads `needed` or fails, and reads `wanted` if it may. Both hold topics' names without their prefix.
    """

    def __init__(
        self,
        cluster: Cluster,
        parent: Path | None,
        needed: Collection[str] = ("verdicts",),
        wanted: Collection[str] = ("dead-letters", "refusals", "reviews", "vehicle-values"),
    ) -> None:
        self._cluster, self._needed, self._wanted = cluster, needed, wanted
        self._home = Folder(parent, cluster) if parent else Private()
        self._database = Database(timed=True)
        self._read: dict[str, Spans] = {}
        self._change = asyncio.Event()
        self._denied: dict[str, tuple[int, str]] = {}
        """Why a topic was given up, and at what count of partitions: another count is worth another try."""
        # The generations of the database that are being read, and that were read to the end.
        self._reading: int | None = None
        self._whole: int | None = None
        self.index = Index(self._database)
        self.problem: str | None = None
        """Why the topics cannot be read just now. A ready index then still answers as of `checked_at`."""
        self.checked_at: datetime | None = None
        self.unread: dict[str, str] = {}
        """Each wanted topic that may not be read or does not exist, and why."""
        self.stale: set[str] = set()
        """Those of them that were read before, so that the index answers with what may be out of date."""
        self.progress = (0, 0)
        """Offsets done, and offsets to do, of the topic in hand."""
        self.rebuilt_because: str | None = None
        self.private_because: str | None = None
        """Why the folder was given up."""
        self.version = 0
        """Rises whenever the index, `ready`, `problem` or `unread` changes."""

    @property
    def ready(self) -> bool:
        """Until it is, ask the index nothing: half of a history shows superseded verdicts as the newest."""
        return self._whole == self._database.generation and not self._database.doubt

    async def changed(self, version: int) -> int:
        """Waits until `version` is no longer the present one, and returns that."""
        while version == self.version:
            await self._change.wait()
        return self.version

    def _announce(self) -> None:
        self.version += 1
        self._change.set()
        self._change = asyncio.Event()

    async def catch_up(self, progress: Progress = lambda *_: None) -> None:
        """Takes in all that is committed now. Rebuilds after any doubt, also one that a question has raised."""
        async with AsyncExitStack() as stack:
            await self._round(*await self._connect(stack), progress)

    async def follow(self) -> NoReturn:
        """Until it is cancelled. It outlasts any failure of the cluster, which it tells in `problem`."""
        while True:
            try:
                async with AsyncExitStack() as stack:
                    line, consumer = await self._connect(stack)
                    until = time.monotonic() + _CONNECTION_SECONDS
                    while time.monotonic() < until:
                        await self._round(line, consumer, lambda *_: None)
                        await asyncio.sleep(_PAUSE_SECONDS)
            except Exception as error:
                if not is_expected(error):
                    raise
                if self.problem != explained(error):
                    self.problem = explained(error)
                    self._announce()
                await asyncio.sleep(_RETRY_SECONDS)

    async def _connect(self, stack: AsyncExitStack) -> tuple[Line, Consumer]:
        if await restores.is_unfinished(self._cluster):  # half of a history shows superseded verdicts as the newest
            raise Problem(restores.unfinished(self._cluster))
        await required(self._cluster, *self._needed)
        self._read, self._denied = {}, {}
        clients = await stack.enter_async_context(Clients(self._cluster))
        consumer = await clients.consumer(max_partition_fetch_bytes=1024 * 1024, fetch_max_wait_ms=50)
        return stack.enter_context(Line(self._cluster)), consumer

    async def _round(self, line: Line, consumer: Consumer, progress: Progress) -> None:
        before = dict(self._read), self.ready, self.problem, self.unread
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                async with self._home.writing(self._database):
                    await self._read_topics(line, consumer, progress)
                break
            except Damaged as damage:
                if not attempts_left:
                    raise Problem(damage.advice) from damage
                self.rebuilt_because = str(damage)
            except DiskRefuses as error:
                if isinstance(self._home, Private):
                    raise Problem(error.advice) from error
                # Nobody should go without an answer for want of a cache.
                self._home, self.private_because = Private(), str(error)
        self._whole, self.problem, self.checked_at = self._database.generation, None, datetime.now(UTC)
        if before != (self._read, True, None, self.unread):
            self._announce()

    async def _read_topics(self, line: Line, consumer: Consumer, progress: Progress) -> None:
        database = self._database
        if self._reading != database.generation:
            self._reading, self._read = database.generation, {}
            self._announce()
        names = {self._cluster.name(topic): topic for topic in (*self._needed, *self._wanted)}
        metadata = await line.metadata(*names)
        cluster_id, known = metadata.get("cluster_id") or "", database.value("SELECT cluster_id FROM facts")
        if known is None:
            database.write("UPDATE facts SET cluster_id = ?", cluster_id)
        elif known != cluster_id:
            raise database.damaged("it was built from another cluster")

        def advance(done: int, total: int) -> None:
            self.progress = done, total
            progress(done, total)

        partitions = {names[found["topic"]]: len(found["partitions"]) for found in metadata["topics"]}
        for topic in names.values():
            if topic in self._denied and self._denied[topic][0] == partitions[topic]:
                continue
            self._denied.pop(topic, None)
            try:
                count = partitions[topic] or (await required(self._cluster, topic))[topic]
                spans = await spans_of(consumer, self._cluster.name(topic), count)
                moved = [place for place, span in spans.items() if self._read.get(topic, {}).get(place) != span]
                await TopicReader(database, topic, spans).read(consumer, moved, advance)
                self._read[topic] = spans
            except (Problem, errors.TopicAuthorizationFailedError) as error:
                if topic in self._needed or isinstance(error, Unreachable | NotLetIn):
                    raise
                self._denied[topic] = partitions[topic], explained(error)
                if not partitions[topic] and database.row("SELECT 1 FROM bookmarks WHERE topic = ?", topic):
                    raise database.damaged(explained(error)) from error
        self.unread = {topic: cause for topic, (_, cause) in self._denied.items()}
        self.stale = {topic for (topic,) in database.rows("SELECT DISTINCT topic FROM bookmarks")} & set(self.unread)
