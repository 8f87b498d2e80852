"""Where the console's verdicts come from, and what a reader must know about how current they are."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple, Protocol

from cellverdict.console.rendering import clock
from cellverdict.index.feed import Feed
from cellverdict.index.queries import Index
from cellverdict.kafka.admin.presence import is_judging, nobody_judging
from cellverdict.kafka.problems import Problem
from cellverdict.kafka.settings import Cluster
from cellverdict.telemetry.logs import Log
from cellverdict.workflows.reviews.recording import record

_ASK_EVERY_SECONDS = 5
_READ_BACK_SECONDS = 5
_LACKING = {
    "dead-letters": "Refused messages are not shown, and conflicts not marked",
    "refusals": "Whether a refusal is resolved is only guessed from verdicts",
    "reviews": "Reviews are not shown, and none can be recorded",
    "vehicle-values": "The values of vehicles may be out of date",
}
"""For each topic that the console can do without: what its pages then lack."""


class Condition(NamedTuple):
    """The state at the top of each page. It changes whenever the content of a page may have changed."""

    label: str
    tone: str
    """The outcome whose colour it has."""
    notices: tuple[str, ...] = ()
    obstacle: str | None = None
    """Why the index must not be asked."""
    problem: str | None = None
    """Why its answers may be out of date."""
    version: int = 0
    follows: bool = True
    """Whether new verdicts can arrive."""
    no_cars_because: str | None = None
    as_of: datetime | None = None
    """Up to when it has all, if that is not now."""
    takes_reviews: bool = False


class VerdictSource(Protocol):
    index: Index
    name: str

    def condition(self) -> Condition: ...

    async def keep_up(self) -> None:
        """Runs until it is cancelled."""

    async def record(self, reviews: Mapping[str, bytes]) -> None:
        """Only while the condition `takes_reviews`. It waits a little for the index to show them."""


class SavedFiles:
    def __init__(self, index: Index, names: Sequence[str]) -> None:
        self.index, self.name = index, ", ".join(names)

    def condition(self) -> Condition:
        return Condition("Saved verdicts", "withdrawn", follows=False)

    async def keep_up(self) -> None:
        await asyncio.Future()  # the files were read once

    async def record(self, reviews: Mapping[str, bytes]) -> None:
        raise Problem("saved verdicts cannot be reviewed")


class Topics:
    def __init__(self, cluster: Cluster, feed: Feed, log: Log) -> None:
        self._cluster, self._feed, self._log = cluster, feed, log
        self._judging: bool | None = None
        self.index, self.name = feed.index, f"the topics {cluster.name('*')}"

    def condition(self) -> Condition:
        return self._of_the_feed()._replace(no_cars_because=self._feed.unread.get("vehicle-values"))

    def _of_the_feed(self) -> Condition:
        feed = self._feed
        # Most labs have no cars, and need not hear of that topic on every page.
        told = {
            topic: cause for topic, cause in feed.unread.items() if topic != "vehicle-values" or topic in feed.stale
        }
        notices = tuple(f"{_LACKING[topic]}: {cause}." for topic, cause in told.items())
        if not feed.ready:
            done, total = feed.progress
            reading = f"reading the verdicts, {100 * done // max(total, 1)} % so far"
            label, tone = ("Cannot read Kafka", "fail") if feed.problem else ("Starting", "continue")
            return Condition(label, tone, obstacle=feed.problem or reading, version=feed.version)
        if feed.problem:
            until = f" up to {clock(feed.checked_at)}" if feed.checked_at else ""
            stale = f"This page may be out of date: it has what was issued{until}. The cause: {feed.problem}."
            return Condition(
                "Cannot read Kafka",
                "fail",
                (stale, *notices),
                problem=feed.problem,
                version=feed.version,
                as_of=feed.checked_at,
            )
        if self._judging is False:
            nobody = nobody_judging(self._cluster)
            label, tone, notices = "Not judging", "fail", (f"{nobody[0].upper()}{nobody[1:]}.", *notices)
        else:
            label, tone = ("Judging", "pass") if self._judging else ("Judging: not known", "withdrawn")
        return Condition(label, tone, notices, version=feed.version, takes_reviews="reviews" not in feed.unread)

    async def record(self, reviews: Mapping[str, bytes]) -> None:
        await record(self._cluster, reviews)
        feed = self._feed
        with suppress(TimeoutError):
            async with asyncio.timeout(_READ_BACK_SECONDS):
                while not (feed.ready and all(sent in feed.index.review_records(key) for key, sent in reviews.items())):
                    await feed.changed(feed.version)

    async def keep_up(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._feed.follow())
            tasks.create_task(self._tell_changes())
            while True:
                self._judging = await is_judging(self._cluster)
                await asyncio.sleep(_ASK_EVERY_SECONDS)

    async def _tell_changes(self) -> None:
        feed, told = self._feed, None
        while True:
            await feed.changed(feed.version)
            state = {"problem": feed.problem, "rebuilt": feed.rebuilt_because, "not_kept": feed.private_because}
            if state != told:
                say = self._log.warning if feed.problem or feed.private_because else self._log.info
                say("index", ready=feed.ready, **{name: cause for name, cause in state.items() if cause})
                told = state
