"""The outbox, as the watcher and the sender use it.

A file's version is stored in one transaction, and its messages wait until they are acknowledged. So a crash repeats
at most one send, and a file that the cell overwrites or removes during an outage is still published whole.
"""

import json
import shutil
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import orjson

from cellverdict.collect.folder import Look
from cellverdict.collect.outbox import format_1
from cellverdict.collect.outbox.queue import Queue
from cellverdict.collect.outbox.refusals import Missing, Refusals
from cellverdict.collect.outbox.salvage import Damage, Loss, finish_salvage, salvage, set_aside
from cellverdict.collect.outbox.tables import Fact, File, Message, Parcel, StoredRefusal, Tables, is_damage, name_in
from cellverdict.collect.reading.entries import KnownRows, entries_in
from cellverdict.collect.reading.logs import LogsByRow
from cellverdict.collect.reading.version import Row, Version
from cellverdict.kafka.client.identity import Identity
from cellverdict.ledger.differences import differences, named
from cellverdict.ledger.refusals.sources import Source
from cellverdict.ledger.revisions import Subject, subject_of
from cellverdict.messages.kinds import INPUT_TOPICS, INPUTS
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal

A_LOG = b"log"
_ROOM_BYTES = 1024 * 1024
_CHANGES_NAMED = 20


class Known(NamedTuple):
    """The version of a file that needs no reading."""

    stamp: str
    digest: bytes
    """Empty if release 0.2 read it, and A_LOG for a log."""
    logs: LogsByRow

    def named_logs(self) -> Iterator[tuple[str, str]]:
        """Each with the stamp at which it was read, which is empty if it is awaited."""
        return (log for of_row in self.logs.values() for log in of_row.items())


class Queued(NamedTuple):
    new: int
    changed: int
    """Messages that differ from one that was sent before, at a revision that is no higher."""
    changes: list[tuple[int, str]]
    """The line of each of the first few, and what has changed."""


class Outbox:
    """A method blocks, and may be called from any thread. If it raises sqlite3.Error, it has changed nothing."""

    def __init__(self, path: Path) -> None:
        """A damaged file is salvaged, now or whenever the damage shows. Raises LaterFormat."""
        self.path = path
        self.damages: list[Damage] = []
        """Not yet reported."""
        self.holds_reports_back = True
        """Whether there may be results that wait for their logs, and are not yet reported."""
        self._lock = threading.Lock()
        finish_salvage(path)
        try:
            self._open()
        except (sqlite3.Error, UnicodeDecodeError) as error:
            if not is_damage(error):
                raise
            self._salvage()

    def _open(self) -> None:
        self._tables = Tables(self.path)
        self._queue = Queue(self._tables)
        self._refusals = Refusals(self._queue)
        try:
            self._check()
            self._load()
        except BaseException:
            self._tables.database.close()
            raise

    def _check(self) -> None:
        if self._tables.value("PRAGMA integrity_check") != "ok":
            raise sqlite3.DatabaseError("it is damaged")
        tables = self._tables
        for rows in (tables.rows(Fact), tables.rows(Parcel), tables.rows(StoredRefusal)):
            all(rows)
        for channel in INPUT_TOPICS:
            all(self._queue.unsent(channel))

    def _load(self) -> None:
        files = self._tables.database.execute("SELECT name, stamp, digest, refused, logs FROM files").fetchall()
        try:
            self.refused = {name_in(name) for name, _, _, refused, _ in files if refused}
            # A refused file is read at each start, as a profile may have been corrected.
            self.known = {name_in(n): Known(s, d, json.loads(logs)) for n, s, d, bad, logs in files if not bad}
        except (ValueError, AttributeError):
            raise sqlite3.DatabaseError("the list of files is damaged") from None
        self.mounts = self._queue.fact("mounts")
        self._note_state()

    def _note_state(self) -> None:
        """For those who must not block."""
        self.site, self.has_delivered = self._queue.site, bool(self._queue.fact("delivered"))
        self.waiting, self.oldest = self._queue.backlog()

    def _salvage(self) -> None:
        self.damages.append(salvage(self.path))
        self._open()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock:
            try:
                with self._tables.database:
                    yield
                self._note_state()
            except sqlite3.ProgrammingError:  # it is closed, since there was no room to salvage it
                self._salvage()
                raise sqlite3.DatabaseError("it was damaged") from None
            except sqlite3.Error as error:
                if is_damage(error):
                    self._tables.database.close()
                    self._salvage()
                raise

    def close(self) -> None:
        """A transaction that is still running is left to end with the process."""
        if self._lock.acquire(timeout=0.2):
            self._tables.database.close()

    def require_room(self) -> None:
        """So that a full disk shows before a test depends on it."""
        if shutil.disk_usage(self.path.parent).free < _ROOM_BYTES:
            raise sqlite3.OperationalError("the disk is full")

    def take_over(self, old: Path) -> None:
        """Moves an outbox of release 0.2 into this one."""
        with self._transaction():
            damage = format_1.take_over(old, self._queue)
        if damage:
            self.damages.append(damage._replace(kept_as=set_aside(old)))
        for ending in ("", "-wal", "-shm"):
            old.with_name(old.name + ending).unlink(missing_ok=True)
        self._load()

    def publish_again(self) -> None:
        """All that was sent is sent again, and all files are read again."""
        with self._transaction():
            self._queue.send_all_again()
            self._queue.set_fact("mounts", None)
            self._tables.database.execute("UPDATE files SET stamp = ''")
        self._load()

    def move_to(self, site: Identity, *, is_another: bool) -> None:
        """Another site gets all that was ever sent, in the same order, so that no edit comes before its original."""
        with self._transaction():
            self._queue.set_fact("site", list(site))
            if is_another:
                self._queue.send_all_again()

    def set_mounts(self, mounts: object) -> None:
        with self._transaction():
            self._queue.set_fact("mounts", mounts)
        self.mounts = mounts

    def known_rows(self, name: str) -> KnownRows:
        with self._transaction():
            file = self._tables.file(name)
        return KnownRows(file.entries, json.loads(file.logs), file.size, file.good)

    def take(self, name: str, look: Look, version: Version) -> Queued:
        """Queues the messages that the file's last good version lacked, or the reports of why it is refused."""
        queued = Queued(0, 0, [])
        with self._transaction():
            file = self._tables.file(name)._replace(stamp=look.stamp, digest=look.digest, refused=bool(version.faults))
            if not version.faults:
                queued = self._queue_rows(version, file)
                self._refusals.resolve_by(version, file)
                if version.entries:  # a cell may empty its file before it writes it again
                    logs = json.dumps(version.logs).encode()  # which, unlike orjson, takes any file's name
                    file = file._replace(good=version.digest, size=len(version.data))
                    file = file._replace(entries=bytes(version.entries), logs=logs)
            if version.faults or version.waiting:
                self._refusals.report(version, file)
            # A file in which a result waits is read again at the next start.
            self._tables.put_file(file._replace(stamp="") if version.waiting else file)
        self.known[name] = Known(look.stamp, look.digest, version.logs)
        self.refused = self.refused | {name} if version.faults else self.refused - {name}
        self.holds_reports_back |= bool(version.waiting)
        return queued

    def take_log(self, name: str, stamp: str) -> None:
        """Notes that it is still."""
        with self._transaction():
            self._tables.put_file(self._tables.file(name)._replace(stamp=stamp, digest=A_LOG, refused=False))
            if name in self.refused:
                self._refusals.resolve_log(name)
        self.known[name], self.refused = Known(stamp, A_LOG, {}), self.refused - {name}

    def report_waiting(self, is_overdue: Callable[[str, bytes, float], bool]) -> None:
        with self._transaction():
            self.holds_reports_back = self._refusals.report_waiting(is_overdue)

    def _queue_rows(self, version: Version, file: File) -> Queued:
        had = set() if version.new_from else {entry.digest for entry in entries_in(file.entries)}
        raised: dict[int, int] = {}
        for entry in entries_in(version.entries[version.new_from :]):
            if entry.revision > raised.get(entry.subject, 1):
                raised[entry.subject] = entry.revision
        before = self._queue.last_id
        changes: list[tuple[int, str]] = []

        def messages() -> Iterator[Message]:
            for row in version.rows():
                if row.entry.digest not in had:
                    change = self._change_in(
                        row, before, is_highest=row.entry.revision >= raised.get(row.entry.subject, 1)
                    )
                    if change:
                        changes.append((row.line, change if len(changes) < _CHANGES_NAMED else ""))
                    source = Source.of({"file": version.file, "line": row.line}, changed=bool(change)).encoded()
                    yield Message(0, INPUTS[row.type].topic, row.family_id, row.payload, source, *row.entry[2:])

        new = self._queue.add(name_in(file.name), "rows", messages(), len(version.data), version.digest)
        return Queued(new, len(changes), changes[:_CHANGES_NAMED])

    def _change_in(self, row: Row, last_id: int, *, is_highest: bool) -> str:
        """How it differs from what was first sent at its revision, which is the content that the judge keeps."""
        if not row.entry.revision:
            return ""
        # Only a test's or a car's higher revision leaves a lower one without effect, and the file may show that itself.
        higher_counts = Subject(INPUTS[row.type].role, row.family_id).keeps_only_highest and is_highest
        clause = f"WHERE subject = ? AND revision {'>=' if higher_counts else '='} ? AND +id <= ?"
        for former in self._tables.rows(Message, f"{clause} ORDER BY revision, id LIMIT 1", *row.entry[2:], last_id):
            content = read_message(row.payload).content
            try:
                found = differences(read_message(former.payload).content, content)
            except Refusal:  # an earlier release took it
                found = differences(orjson.loads(former.payload), content)
            return f"{subject_of(content)} has changed ({named(found)})" if found else ""
        return ""

    def next_to_send(self, but_not: Collection[str] = ()) -> list[Message]:
        with self._transaction():
            return self._queue.next_to_send(but_not)

    def acknowledge(self, last: Message) -> list[Parcel]:
        """Of all messages for its topic up to this one. Returns the parcels that are now sent whole."""
        with self._transaction():
            return self._queue.acknowledge(last.channel, last.id)

    def refuse_factors(self, refusal_of: Callable[[str], Version]) -> list[Version]:
        """Takes back each new version that has factors. They go first, so none of it was sent."""
        with_factors = "SELECT 1 FROM messages m WHERE channel = 'factors' AND m.id BETWEEN parcels.id AND last"
        with self._transaction():
            parcels = list(self._tables.rows(Parcel, f"WHERE waits AND NOT length(site) AND EXISTS ({with_factors})"))
            names = [name_in(parcel.name) for parcel in parcels]
            versions = list(map(refusal_of, names))
            for parcel, name, version in zip(parcels, names, versions, strict=True):
                others = self._tables.rows(Message, "WHERE id BETWEEN ? AND ? AND +channel != 'factors'", *parcel[:2])
                missing = [Missing(message.subject, message.revision) for message in others]
                self._queue.take_back(parcel)
                self._tables.put_file(self._tables.file(name)._replace(refused=True, good=b"", entries=b""))
                with version:
                    self._refusals.report_unsent(version, name, parcel.size, parcel.digest, missing)
        self.refused = self.refused.union(names)
        return versions

    def report_loss(self, loss: Loss, version: Version) -> None:
        with self._transaction():
            self._refusals.report_unsent(version, loss.name, loss.size, loss.digest, [])
