"""What `collect` keeps on its own disk: the files that it has read, and the messages that wait for Kafka.

A file's version is stored in one transaction, and its messages wait until they are acknowledged. So a crash repeats
at most one send, and a file that the cell overwrites or removes during an outage is still published whole.
"""

import sqlite3
import time
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import orjson

from cellverdict.collect.file_messages import FileMessages, Row
from cellverdict.kafka.client.publishing import Outgoing
from cellverdict.ledger.differences import Difference, differences
from cellverdict.ledger.revisions import Revisions, subject_of
from cellverdict.ledger.sources import Source
from cellverdict.messages.canonical import canonical
from cellverdict.messages.kinds import INPUTS

_FORMAT = 1
_SCHEMA = f"""
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
CREATE TABLE IF NOT EXISTS cluster (id TEXT);
CREATE TABLE IF NOT EXISTS files (name BLOB PRIMARY KEY, stamp TEXT, published BLOB, reported BLOB) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS sent (subject BLOB, revision INT, content BLOB, UNIQUE (subject, revision));
CREATE TABLE IF NOT EXISTS parcels (id INTEGER PRIMARY KEY AUTOINCREMENT, name BLOB, queued REAL, messages INT);
CREATE TABLE IF NOT EXISTS outbox (
    id INTEGER PRIMARY KEY, parcel INT, channel TEXT, key TEXT, payload BLOB, source BLOB
);
CREATE INDEX IF NOT EXISTS in_order ON outbox (channel, id);
CREATE INDEX IF NOT EXISTS by_parcel ON outbox (parcel);
PRAGMA user_version = {_FORMAT};
"""
"""Of a file, `published` joins the digests of its last good version's messages, and `reported` is set while it is
refused. A row of `parcels` is one version of a file that waits to be sent; if that is refused, it has 0 `messages`."""
_DIGEST_BYTES = 32
_BYTES_AT_A_TIME = 512 * 1024


class LaterFormat(Exception):
    """The outbox was written by a later release."""


class Change(NamedTuple):
    """A message that differs from one that was sent before, at a revision that is no higher."""

    row: Row
    differences: list[Difference]


class Sent(NamedTuple):
    name: str
    messages: int


def _stored(name: str) -> bytes:
    """A file's name need not be valid text."""
    return name.encode(errors="surrogatepass")


def _name(stored: bytes) -> str:
    return stored.decode(errors="surrogatepass")


def _opened(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path)
    try:
        if database.execute("PRAGMA user_version").fetchone()[0] > _FORMAT:
            raise LaterFormat(f"{path} was written by a later release; upgrade this one")
        if database.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("it is damaged")
        database.executescript(_SCHEMA)
    except BaseException:
        database.close()
        raise
    return database


class Outbox:
    """Any method may raise sqlite3.Error, and has then changed nothing."""

    def __init__(self, path: Path) -> None:
        """A damaged file is set aside. Raises LaterFormat."""
        self.path, self.was_damaged = path, False
        try:
            self._database = _opened(path)
        except sqlite3.OperationalError:
            raise  # the disk's fault, and not the file's
        except sqlite3.DatabaseError:
            path.replace(path.with_suffix(".damaged"))
            self.was_damaged = True
            self._database = _opened(path)
        files = self._database.execute("SELECT name, stamp, reported FROM files").fetchall()
        self.refused = {_name(name) for name, _, reported in files if reported}
        self.stamps = {_name(name): stamp for name, stamp, reported in files if not reported}
        """Of the versions that need no reading. A refused one is read at each start, as a profile may be fixed."""

    def close(self) -> None:
        self._database.close()

    def is_new_cluster(self, cluster_id: str) -> bool:
        """If so, all files are forgotten: it has none of what was sent."""
        known = self._database.execute("SELECT id FROM cluster").fetchone()
        if known == (cluster_id,):
            return False
        with self._database as database:
            for table in ("cluster", "files", "sent") if known else ():
                database.execute(f"DELETE FROM {table}")
            database.execute("INSERT INTO cluster VALUES (?)", [cluster_id])
        if known:
            self.stamps, self.refused = {}, set()
        return bool(known)

    def queue_rows(self, name: str, stamp: str, rows: Sequence[Row]) -> tuple[int, list[Change]]:
        """Queues those that the file's last good version lacked. Returns their number, and the changes among them."""
        published, _ = self._file(name)
        had = {published[at : at + _DIGEST_BYTES] for at in range(0, len(published), _DIGEST_BYTES)}
        new = [row for row in rows if row.digest not in had]
        given = Revisions(row.content for row in rows)
        found = [self._changes_in(row, given) for row in new]
        messages = [
            Outgoing(
                INPUTS[row.content["type"]].topic,
                row.content["family_id"],
                row.payload,
                Source.of(row.origin, changed=bool(changes)).encoded(),
            )
            for row, changes in zip(new, found, strict=True)
        ]
        with self._database as database:
            database.executemany(
                "REPLACE INTO sent VALUES (?, ?, ?)",
                ((*_revision_of(row), canonical(row.content)) for row in new if "revision" in row.content),
            )
            self._queue(name, messages, len(messages))
            # A cell may empty its file before it writes it again.
            self._note(name, stamp, b"".join(row.digest for row in rows) or published, None)
        self.stamps[name] = stamp
        self.refused.discard(name)
        return len(new), [Change(row, changes) for row, changes in zip(new, found, strict=True) if changes]

    def _changes_in(self, row: Row, given: Revisions) -> list[Difference]:
        if "revision" not in row.content:
            return []
        subject, revision = subject_of(row.content), row.content["revision"]
        # Only a test's higher revision leaves a lower one without effect, and the file may show that itself.
        higher_counts = subject.kind == "result" and given.highest(subject) == revision
        query = f"SELECT content FROM sent WHERE subject = ? AND revision {'>=' if higher_counts else '='} ?"
        former = self._database.execute(f"{query} ORDER BY revision LIMIT 1", _revision_of(row)).fetchone()
        return differences(orjson.loads(former[0]), row.content) if former else []

    def queue_reports(self, name: str, stamp: str, refusal: FileMessages) -> None:
        """Unless the same were made of the file's last version."""
        with self._database:
            self._report(name, stamp, refusal)
        self.stamps[name] = stamp
        self.refused.add(name)

    def _report(self, name: str, stamp: str, refusal: FileMessages) -> None:
        messages = [Outgoing("results", "", report, Source.of(at).encoded()) for at, report in refusal.reports()]
        digest = sha256(b"".join(message.payload + (message.source or b"") for message in messages)).digest()
        published, reported = self._file(name)
        if digest != reported:
            self._queue(name, messages, 0)
        self._note(name, stamp, published, digest)

    def files_with_factors(self) -> list[str]:
        query = "SELECT DISTINCT name FROM parcels JOIN outbox ON parcel = parcels.id WHERE channel = 'factors'"
        return [_name(name) for (name,) in self._database.execute(query)]

    def refuse_factors(self, name: str, refusal: FileMessages) -> None:
        """Takes back each waiting version of the file that has factors. They go first, so none of it has been sent."""
        query = "SELECT DISTINCT parcel FROM parcels JOIN outbox ON parcel = parcels.id WHERE channel = 'factors'"
        with self._database as database:
            parcels = database.execute(f"{query} AND name = ?", [_stored(name)]).fetchall()
            database.executemany("DELETE FROM outbox WHERE parcel = ?", parcels)
            database.executemany("DELETE FROM parcels WHERE id = ?", parcels)
            database.execute("UPDATE files SET published = x'' WHERE name = ?", [_stored(name)])
            self._report(name, self.stamps.get(name, ""), refusal)
        self.refused.add(name)

    def _file(self, name: str) -> tuple[bytes, bytes | None]:
        query = "SELECT published, reported FROM files WHERE name = ?"
        return self._database.execute(query, [_stored(name)]).fetchone() or (b"", None)

    def _note(self, name: str, stamp: str, published: bytes, reported: bytes | None) -> None:
        self._database.execute("REPLACE INTO files VALUES (?, ?, ?, ?)", [_stored(name), stamp, published, reported])

    def _queue(self, name: str, messages: Sequence[Outgoing], counted: int) -> None:
        if messages:
            fields = _stored(name), time.time(), counted
            parcel = self._database.execute("INSERT INTO parcels VALUES (NULL, ?, ?, ?)", fields).lastrowid
            rows = ((parcel, *message) for message in messages)
            self._database.executemany("INSERT INTO outbox VALUES (NULL, ?, ?, ?, ?, ?)", rows)

    def next_to_send(self) -> dict[int, Outgoing]:
        """The oldest records for one topic, factors before results."""
        query = "SELECT id, channel, key, payload, source FROM outbox WHERE channel = (SELECT min(channel) FROM outbox)"
        messages, size = {}, 0
        for number, *fields in (cursor := self._database.execute(f"{query} ORDER BY id")):
            messages[number] = Outgoing(*fields)
            if (size := size + len(messages[number].payload)) >= _BYTES_AT_A_TIME:
                break
        cursor.close()
        return messages

    def acknowledge(self, numbers: Sequence[int]) -> list[Sent]:
        """Returns the files that are now sent whole."""
        done = "FROM parcels WHERE NOT EXISTS (SELECT 1 FROM outbox WHERE parcel = parcels.id)"
        with self._database as database:
            database.executemany("DELETE FROM outbox WHERE id = ?", ([number] for number in numbers))
            sent = [Sent(_name(name), count) for name, count in database.execute(f"SELECT name, messages {done}")]
            database.execute(f"DELETE {done}")
        return sent

    def backlog(self) -> tuple[int, float]:
        """How many versions of files wait in the outbox, and for how many seconds the oldest has."""
        count, oldest = self._database.execute("SELECT count(*), min(queued) FROM parcels").fetchone()
        return count, max(0, time.time() - oldest) if count else 0


def _revision_of(row: Row) -> tuple[bytes, int]:
    return canonical(list(subject_of(row.content))), row.content["revision"]
