"""The outbox as an SQLite file.

A message is kept for good, so that all can be sent again to a cluster that was restored from an older backup. Rows that
cannot be made again from the folder end in a checksum: SQLite checks its own structure, and not what a row holds.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from cellverdict.messages.kinds import InputTopic

FORMAT = 2
PAGE_BYTES = 4096
_SCHEMA = f"""
BEGIN;
CREATE TABLE facts (name TEXT PRIMARY KEY, value BLOB, checksum BLOB);
CREATE TABLE messages (
    id INTEGER PRIMARY KEY, channel TEXT, key TEXT, payload BLOB, source BLOB, subject INT, revision INT, checksum BLOB
);
CREATE INDEX in_order ON messages (channel, id);
CREATE INDEX by_subject ON messages (subject, revision);
CREATE TABLE parcels (
    id INTEGER PRIMARY KEY, last INT, name BLOB, kind TEXT, size INT, digest BLOB, queued INT, waits INT, site BLOB,
    checksum BLOB
);
CREATE INDEX waiting ON parcels (id) WHERE waits;
CREATE TABLE refusals (id INTEGER PRIMARY KEY, state BLOB, checksum BLOB);
CREATE TABLE files (
    name BLOB PRIMARY KEY, stamp TEXT, digest BLOB, refused INT, good BLOB, size INT, logs BLOB, entries BLOB
);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_OF_THE_DISK = ("FULL", "IOERR", "CANTOPEN", "READONLY", "BUSY", "LOCKED", "PERM", "NOMEM")


class LaterFormat(Exception):
    """The outbox was written by a later release."""


class Fact(NamedTuple):
    """`site`, `mounts`, and for each topic `sent <topic>`: the last message that Kafka has acknowledged."""

    name: str
    value: bytes
    """JSON."""


class Message(NamedTuple):
    id: int
    channel: InputTopic
    key: str
    payload: bytes
    source: bytes | None
    subject: int | None = None
    """None for a report or a resolution."""
    revision: int = 0


class Parcel(NamedTuple):
    """The messages from `id` to `last`, which come from one version of a file."""

    id: int
    last: int
    name: bytes
    kind: str
    """`rows`, `reports` or `resolutions`."""
    size: int
    digest: bytes
    """Of the file's bytes."""
    queued: int
    """In seconds since 1970."""
    waits: int = 1
    site: bytes = b""
    """Where it was delivered, if ever. It stands in for the fact `site`, should that be lost."""


class StoredRefusal(NamedTuple):
    id: int
    state: bytes
    """JSON."""


class File(NamedTuple):
    """A file's version that was last read. If this is lost, the file is read again."""

    name: bytes
    stamp: str = ""
    digest: bytes = b""
    refused: int = 0
    good: bytes = b""
    """The digest of its last good version."""
    size: int = 0
    """Of that version."""
    logs: bytes = b"{}"
    """JSON: those that its last good version names."""
    entries: bytes = b""
    """Of its last good version, packed."""


Checked = Fact | Message | Parcel | StoredRefusal
C = TypeVar("C", Fact, Message, Parcel, StoredRefusal)
TABLES: dict[type[Checked], str] = {Fact: "facts", Message: "messages", Parcel: "parcels", StoredRefusal: "refusals"}


def stored_name(name: str) -> bytes:
    """A file's name need not be valid text."""
    return name.encode(errors="surrogatepass")


def name_in(stored: bytes) -> str:
    return stored.decode(errors="surrogatepass")


def checksum(values: Sequence[Any]) -> bytes:
    return blake2b(ascii(tuple(values)).encode(), digest_size=8).digest()


def is_damage(error: Exception) -> bool:
    """Whether the file is at fault, and not a full or missing disk."""
    if type(error) not in (sqlite3.DatabaseError, sqlite3.OperationalError, UnicodeDecodeError):
        return False
    return getattr(error, "sqlite_errorname", "SQLITE_CORRUPT").split("_")[1] not in _OF_THE_DISK


class Tables:
    """Any method may raise sqlite3.Error."""

    def __init__(self, path: Path) -> None:
        """Creates the file if there is none. Raises LaterFormat."""
        self.database = sqlite3.connect(path, check_same_thread=False)
        try:
            # No write-ahead log: SQLite drops all of it that follows a damaged sector, and says nothing.
            # What is deleted is overwritten, so that it cannot come back when a damaged file is searched.
            for pragma in (f"page_size = {PAGE_BYTES}", "synchronous = FULL", "secure_delete = ON"):
                self.database.execute(f"PRAGMA {pragma}")
            if (found := self.value("PRAGMA user_version")) > FORMAT:
                raise LaterFormat(f"{path} was written by a later release; upgrade this one")
            if not found:
                self.database.executescript(_SCHEMA)
        except BaseException:
            self.database.close()
            raise

    def value(self, query: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        return (self.database.execute(query, parameters).fetchone() or [None])[0]

    def put(self, row: Checked) -> None:
        marks = "?, " * len(row)
        self.database.execute(f"REPLACE INTO {TABLES[type(row)]} VALUES ({marks}?)", (*row, checksum(row)))

    def rows(self, kind: type[C], clause: str = "", *parameters: object) -> Iterator[C]:
        for *values, stored in self.database.execute(f"SELECT * FROM {TABLES[kind]} {clause}", parameters):
            if checksum(values) != stored:
                raise sqlite3.DatabaseError(f"a row of {TABLES[kind]} is damaged")
            yield kind(*values)

    def file(self, name: str) -> File:
        row = self.database.execute("SELECT * FROM files WHERE name = ?", [stored_name(name)]).fetchone()
        return File(*row) if row else File(stored_name(name))

    def put_file(self, file: File) -> None:
        self.database.execute("REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?)", file)
