"""Where verdicts are read from: saved files, or a site's topics. Both answer the same questions."""

from collections.abc import Callable, Collection, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeVar

from cellverdict.index.database import Database, DiskRefuses
from cellverdict.index.queries import Index
from cellverdict.index.writing import Writer
from cellverdict.messages.files import json_pieces
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.files.opening import opened, showing_progress
from cellverdict.workflows.observer import Observer
from cellverdict.workflows.site import Site

T = TypeVar("T")

_WITHOUT_DEAD_LETTERS = {"dead-letters": "a verdict that a conflict contests is not marked"}


class Verdicts(Protocol):
    @property
    def observer(self) -> Observer: ...

    @property
    def name(self) -> str:
        """For people."""

    @property
    def has_whole_chains(self) -> bool:
        """False where the earlier revisions of a verdict may have been left out."""

    def each_record(self, take: Callable[[bytes, str], None]) -> None:
        """Calls `take` with the bytes and the place of each record."""

    def ask(self, families: Collection[str], question: Callable[[Index], T]) -> T:
        """A question on these families, or on all if none is named. Raises Failed if one has a damaged verdict."""


@dataclass(frozen=True)
class VerdictFiles:
    paths: Sequence[Path]
    observer: Observer
    has_whole_chains = False

    @property
    def name(self) -> str:
        return ", ".join(map(str, self.paths))

    def each_record(self, take: Callable[[bytes, str], None]) -> None:
        for path in self.paths:
            with opened(path) as file, showing_progress(path, file, self.observer) as lines:
                for line, payload in json_pieces(lines):
                    take(payload, f"{path}, line {line}")

    def index(self, families: Collection[str] = ()) -> Index:
        """A private index, which the caller closes."""
        try:
            database = Database(timed=False)
            with database.transaction():
                self.each_record(Writer(database, families).take_saved)
        except DiskRefuses as error:
            raise Failed(error.advice) from None
        index = Index(database)
        for notice in index.skipped():
            self.observer.warn(notice)
        return _checked(index, families)

    def ask(self, families: Collection[str], question: Callable[[Index], T]) -> T:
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

    def each_record(self, take: Callable[[bytes, str], None]) -> None:
        self.site.each_record("verdicts", take)

    def ask(self, families: Collection[str], question: Callable[[Index], T]) -> T:
        return self.site.ask_index(lambda index: question(_checked(index, families)), wanted=_WITHOUT_DEAD_LETTERS)


def _checked(index: Index, families: Collection[str]) -> Index:
    if bad_record := index.first_bad_record(families):
        raise Failed(bad_record)
    return index
