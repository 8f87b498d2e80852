"""Where verdicts are read from: saved files and backups, or a site's topics. All answer the same questions."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

from cellverdict.index.database import Database, DiskRefuses
from cellverdict.index.queries import Index
from cellverdict.index.writing import Writer
from cellverdict.messages.kinds import CHAINED, INPUT_TOPICS
from cellverdict.messages.parsing.files import json_pieces
from cellverdict.workflows.backup.file_format import is_backup
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.files.opening import opened, showing_progress
from cellverdict.workflows.observer import Observer, tracked
from cellverdict.workflows.site import Site

if TYPE_CHECKING:
    from aiokafka import ConsumerRecord

T = TypeVar("T")

Wanted = Mapping[str, str | None]
WITH_CARS: Wanted = {"vehicle-values": None}
"""Most labs have no cars, and need not hear that their topic is missing."""

_WITHOUT_DEAD_LETTERS = {"dead-letters": "a verdict that a conflict contests is not marked"}
_TOPICS_OF_CHAINS = {kind.topic for kind in CHAINED.values()}
_NOT_INDEXED = ("journal", "state", *INPUT_TOPICS)


class Verdicts(Protocol):
    @property
    def observer(self) -> Observer: ...

    @property
    def name(self) -> str:
        """For people."""

    @property
    def has_whole_chains(self) -> bool:
        """False where the earlier revisions of a verdict may have been left out."""

    def losses(self) -> list[str]:
        """Why the record is known not to be whole."""

    def each_record(self, take: Callable[[bytes, str], None]) -> None:
        """Calls `take` with the bytes and the place of each record."""

    def ask(self, families: Collection[str], question: Callable[[Index], T], wanted: Wanted | None = None) -> T:
        """A question on these families, or on all if none is named. Raises Failed if one has a damaged verdict.

        `wanted` has the other topics that it is about, as for `Site.ask_index`.
        """


@dataclass(frozen=True)
class VerdictFiles:
    paths: Sequence[Path]
    observer: Observer

    @property
    def has_whole_chains(self) -> bool:
        return all(map(is_backup, self.paths))

    @property
    def name(self) -> str:
        return ", ".join(map(str, self.paths))

    def losses(self) -> list[str]:
        return []

    def each_record(self, take: Callable[[bytes, str], None]) -> None:
        for path in self.paths:
            if not is_backup(path):
                self._each_line(path, take)
                continue
            for _, record in self._backed_up(path, lambda topic: topic in _TOPICS_OF_CHAINS):
                take(record.value or b"", f"{path}, {record.topic}/{record.partition}/{record.offset}")

    def _each_line(self, path: Path, take: Callable[[bytes, str], None]) -> None:
        with opened(path) as file, showing_progress(path, file, self.observer) as lines:
            for line, payload in json_pieces(lines):
                take(payload, f"{path}, line {line}")

    def _backed_up(self, path: Path, is_wanted: Callable[[str], bool]) -> Iterator[tuple[str, "ConsumerRecord"]]:
        from cellverdict.workflows.backup.reader import opened_backup

        with opened_backup(path) as backup, self.observer.progress(path.name) as advance:
            counts = {topic: saved["records"] for topic, saved in backup.summary["topics"].items() if is_wanted(topic)}
            records = ((topic, record) for topic in counts for record in backup.records(topic))
            yield from tracked(records, advance, sum(counts.values()))

    def index(self, families: Collection[str] = ()) -> Index:
        """A private index, which the caller closes."""
        try:
            database = Database(timed=all(map(is_backup, self.paths)))
            with database.transaction():
                writer = Writer(database, families)
                for path in self.paths:
                    if not is_backup(path):
                        self._each_line(path, writer.take_saved)
                        continue
                    for topic, record in self._backed_up(path, lambda topic: topic not in _NOT_INDEXED):
                        writer.take_record(topic, record)
        except DiskRefuses as error:
            raise Failed(error.advice) from None
        index = Index(database)
        for notice in index.skipped():
            self.observer.warn(notice)
        return _checked(index, families)

    def ask(self, families: Collection[str], question: Callable[[Index], T], wanted: Wanted | None = None) -> T:
        with closing(self.index(families)) as index:
            return question(index)


@dataclass(frozen=True)
class VerdictTopic:
    site: Site
    name = "the verdicts topic"
    has_whole_chains = True

    @property
    def observer(self) -> Observer:
        return self.site.observer

    def losses(self) -> list[str]:
        from cellverdict.kafka.admin.losses import losses

        return self.site.run(lambda _: losses(self.site.cluster))

    def each_record(self, take: Callable[[bytes, str], None]) -> None:
        from cellverdict.kafka.client.existing_topics import available

        site = self.site
        site.each_record("verdicts", take)
        if site.run(lambda _: available(site.cluster, "vehicle-values")):
            site.each_record("vehicle-values", take)
        else:
            topic = site.cluster.name("vehicle-values")
            site.observer.notice(f"no values of cars were read: {topic} is missing, or this user may not read it")

    def ask(self, families: Collection[str], question: Callable[[Index], T], wanted: Wanted | None = None) -> T:
        return self.site.ask_index(
            lambda index: question(_checked(index, families)), wanted={**_WITHOUT_DEAD_LETTERS, **(wanted or {})}
        )


def _checked(index: Index, families: Collection[str]) -> Index:
    if bad_record := index.first_bad_record(families):
        raise Failed(bad_record)
    return index
