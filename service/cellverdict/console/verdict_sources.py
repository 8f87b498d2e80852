"""Where the console's verdicts come from, and what a reader must know about how current they are."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from cellverdict.index.feed import Feed
from cellverdict.index.queries import Index
from cellverdict.kafka.admin.presence import is_judging, nobody_judging
from cellverdict.kafka.settings import Cluster
from cellverdict.telemetry.logs import Log

_ASK_EVERY_SECONDS = 5
_LACKING = {
    "dead-letters": "Refused messages are not shown, and conflicts not marked",
    "refusals": "Whether a refusal is resolved is only guessed from verdicts",
    "reviews": "Reviews are not shown, and none can be recorded",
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


class VerdictSource(Protocol):
    index: Index
    name: str

    def condition(self) -> Condition: ...

    async def keep_up(self) -> None:
        """Runs until it is cancelled."""


class SavedFiles:
    def __init__(self, index: Index, names: Sequence[str]) -> None:
        self.index, self.name = index, ", ".join(names)

    def condition(self) -> Condition:
        return Condition("Saved verdicts", "withdrawn", follows=False)

    async def keep_up(self) -> None:
        await asyncio.Future()  # the files were read once


class Topics:
    def __init__(self, cluster: Cluster, feed: Feed, log: Log) -> None:
        self._cluster, self._feed, self._log = cluster, feed, log
        self._judging: bool | None = None
        self.index, self.name = feed.index, f"the topics {cluster.name('*')}"

    def condition(self) -> Condition:
        feed = self._feed
        notices = tuple(f"{_LACKING[topic]}: {cause}." for topic, cause in feed.unread.items())
        if not feed.ready:
            done, total = feed.progress
            reading = f"reading the verdicts, {100 * done // max(total, 1)} % so far"
            label, tone = ("Cannot read Kafka", "fail") if feed.problem else ("Starting", "continue")
            return Condition(label, tone, obstacle=feed.problem or reading, version=feed.version)
        if feed.problem:
            until = f" up to {feed.checked_at.astimezone():%Y-%m-%d %H:%M %Z}" if feed.checked_at else ""
            stale = f"This page may be out of date: it has what was issued{until}. The cause: {feed.problem}."
            return Condition("Cannot read Kafka", "fail", (stale, *notices), problem=feed.problem, version=feed.version)
        if self._judging is False:
            nobody = nobody_judging(self._cluster)
            return Condition(
                "Not judging", "fail", (f"{nobody[0].upper()}{nobody[1:]}.", *notices), version=feed.version
            )
        label, tone = ("Judging", "pass") if self._judging else ("Judging: not known", "withdrawn")
        return Condition(label, tone, notices, version=feed.version)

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
