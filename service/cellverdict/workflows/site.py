"""The topics of one installation, as workflows reach them: directly, or through the index."""

from collections.abc import Callable, Coroutine, Mapping, Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from cellverdict.kafka.settings import Cluster
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.observer import Advance, Observer

if TYPE_CHECKING:
    from cellverdict.index.queries import Index

T = TypeVar("T")


@dataclass(frozen=True)
class Site:
    """Each method blocks until it is done, and raises Failed if the cluster or the disk does not let it finish."""

    cluster: Cluster
    observer: Observer
    index_folder: Path | None = None
    """None keeps no index from one call to the next."""
    _notices_given: set[str] = field(default_factory=set, init=False, compare=False)

    def run(self, work: Callable[[Advance], Coroutine[Any, Any, T]], doing: str | None = None, advice: str = "") -> T:
        """One exchange with Kafka. With `doing`, its progress is shown. `advice` follows the cause of a failure."""
        import asyncio

        from cellverdict.kafka.problems import explained, is_expected

        try:
            with (self.observer if doing else Observer()).progress(doing or "") as advance:
                return asyncio.run(work(advance))
        except Exception as error:
            if isinstance(error, BrokenPipeError) or not is_expected(error):
                raise
            raise Failed(explained(error) + advice) from None

    def each_record(self, topic: str, take: Callable[[bytes, str], None]) -> None:
        """Calls `take` with the value and the place of every committed record."""
        from cellverdict.kafka.client.reading import read_topic

        async def read(advance: Advance) -> None:
            async with aclosing(read_topic(self.cluster, topic, advance)) as batches:
                async for records in batches:
                    for record in records:
                        take(record.value or b"", f"{record.topic}/{record.partition}/{record.offset}")

        self.run(read, f"Reading {self.cluster.name(topic)}")

    def ask_index(
        self,
        question: Callable[["Index"], T],
        needed: Sequence[str] = ("verdicts",),
        wanted: Mapping[str, str | None] | None = None,
    ) -> T:
        """Brings the index up to date, and asks it. If it is damaged, it is rebuilt and asked again.

        `wanted` has the topics that the question can do without, each with the warning for a user who may not read it.
        With None for a warning, there is one only if the index holds records of that topic.
        Reviews and the statuses of refusals are always read, if they may be.
        """
        from cellverdict.index.database import Damaged, DiskRefuses
        from cellverdict.index.feed import Feed

        warnings = wanted or {}
        topics = dict.fromkeys((*warnings, "refusals", "reviews"))
        feed = Feed(self.cluster, self.index_folder, needed, [topic for topic in topics if topic not in needed])

        def ask() -> T:
            self.run(feed.catch_up, f"Reading {self.cluster.name(needed[0])}")
            for topic, cause in feed.unread.items():
                if warning := warnings.get(topic):
                    self.observer.warn(f"{warning}: {cause}")
                elif topic in warnings and topic in feed.stale:
                    self.observer.warn(f"what was read from {self.cluster.name(topic)} may be out of date: {cause}")
            with feed.index.snapshot():
                for notice in feed.index.skipped():
                    if notice not in self._notices_given:
                        self._notices_given.add(notice)
                        self.observer.warn(notice)
                return question(feed.index)

        try:
            with suppress(Damaged):
                return ask()
            return ask()
        except (Damaged, DiskRefuses) as error:
            raise Failed(error.advice) from None
        finally:
            feed.index.close()
