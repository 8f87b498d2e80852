"""A refused version of a file stays open until all that it held is published, from that file or from another.

The cell may write its next test over the file, so a good version proves nothing by itself. In doubt a refusal stays
open, and a person can acknowledge it.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from itertools import chain, islice
from typing import NamedTuple

import orjson

from cellverdict.collect.outbox.queue import Queue
from cellverdict.collect.outbox.tables import File, Message, StoredRefusal, name_in, stored_name
from cellverdict.collect.reading.entries import entries_in, number_of
from cellverdict.collect.reading.version import BadRow, Row, Version
from cellverdict.collect.reading.words import Words, words_of_file
from cellverdict.ledger.refusals.sources import MOST_AWAITED, Awaited, Source, new_report_id, report_of, resolution_of
from cellverdict.ledger.revisions import Subject
from cellverdict.messages.canonical import canonical
from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.refusal_status import FileFate

_FEWEST_WORDS = 3
"""Fewer say nothing about which test it was."""
_Expected = tuple[str, str, str, int | None]
"""A message's type, family, own id and revision."""


class Missing(NamedTuple):
    """A message of a refused version."""

    subject: int | None
    """None while no ids are known."""
    revision: int = 0
    """The lowest that can stand in for it."""
    id: str | None = None
    words: Words | None = None
    """Only of a bad row, whose ids may be wrong too."""
    wrong_words: int = 0

    def is_corrected_by(self, row: Row, *, in_same_file: bool) -> bool:
        if self.words is None or len(self.words) < _FEWEST_WORDS or self.subject == row.entry.subject:
            return False
        lacking = len(set(self.words).difference(row.words))
        if self.id:
            return self.id == row.id and lacking <= self.wrong_words + 1  # the one more is a mistyped family
        return in_same_file and lacking <= self.wrong_words


@dataclass
class OpenRefusal:
    name: str
    """Of the file, as `stored_name` has it, in hex."""
    size: int
    digest: str
    """Of the version's bytes."""
    said: str
    """A digest of its reports."""
    opened_after: int
    """Only later messages can stand in for what is missing."""
    missing: list[Missing]
    unread: Words | None
    """The words of the whole file, if a fault hid its rows."""
    written: str = ""
    """Of a file that could not be opened: its size and time."""
    reports: list[tuple[str, str | None]] = field(default_factory=list)
    """The id and the family of each."""
    unsaid: list[tuple[str, str, str]] = field(default_factory=list)
    """While its results only wait for their logs: the key, payload and source of each report that is held back."""
    since: float = field(default_factory=time.time)
    id: int = 0


class _Newer:
    """A version that may make up for refused ones."""

    def __init__(self, version: Version, file: File) -> None:
        self.version, self.file, self.name = version, file, file.name.hex()

    @cached_property
    def revisions(self) -> dict[int, int]:
        """The highest of each subject."""
        highest: dict[int, int] = {}
        for entry in entries_in(self.version.entries):
            highest[entry.subject] = max(entry.revision, highest.get(entry.subject, 0))
        return highest

    @cached_property
    def words(self) -> set[int]:
        with suppress(Exception):  # the reader has already reported its defect
            return set(words_of_file(self.version.data))
        return set()

    def has_bytes_of(self, refusal: OpenRefusal) -> bool:
        """As when the file was read before it was whole, or a profile has been corrected."""
        if refusal.name != self.name:
            return refusal.digest == self.version.digest.hex() and self.version.count > 0 and not refusal.written
        if refusal.written:
            return refusal.written == _written(self.file.stamp)
        return sha256(memoryview(self.version.data)[: refusal.size]).hexdigest() == refusal.digest

    def has_words_of(self, refusal: OpenRefusal) -> bool:
        return refusal.unread is None or (len(refusal.unread) >= _FEWEST_WORDS and self.words >= set(refusal.unread))


def _written(stamp: str) -> str:
    """A change of permissions alters only the last part of a stamp."""
    return stamp.rpartition(" ")[0]


class Refusals:
    """The caller holds the transaction."""

    def __init__(self, queue: Queue) -> None:
        self._queue, self._tables = queue, queue.tables

    def _open(self) -> Iterator[OpenRefusal]:
        for number, state in list(self._tables.rows(StoredRefusal)):
            fields = orjson.loads(state)
            yield OpenRefusal(**fields | {"id": number, "missing": list(map(Missing._make, fields["missing"]))})

    def _store(self, refusal: OpenRefusal) -> None:
        number = refusal.id or (self._tables.value("SELECT max(id) FROM refusals") or 0) + 1
        self._tables.put(StoredRefusal(number, orjson.dumps(refusal, default=tuple)))

    def _resolve(self, refusal: OpenRefusal, how: FileFate) -> None:
        if not refusal.unsaid:
            words = (Message(0, "results", f or "", resolution_of(id_, f, how), None) for id_, f in refusal.reports)
            self._queue.add(name_in(bytes.fromhex(refusal.name)), "resolutions", words)
        self._tables.database.execute("DELETE FROM refusals WHERE id = ?", [refusal.id])

    def report(self, version: Version, file: File) -> None:
        """Queues the reports of a refused version, unless an open refusal says the same.

        If its results only wait for their logs, the reports are held back until `report_waiting`.
        """
        newer, awaits = _Newer(version, file), _awaited(version, file)
        faults = version.faults or version.waiting
        said = [(line, letter["message"], letter["errors"], letter["test_id"]) for line, letter, _ in faults]
        refusal = OpenRefusal(
            name=newer.name,
            size=len(version.data),
            digest=version.digest.hex(),
            said=sha256(canonical([said, list(map(tuple, awaits))])).hexdigest(),
            opened_after=self._queue.last_id,
            missing=list(_missing(version, file)),
            unread=sorted(newer.words) if version.has_unread_rows else None,
            written="" if version.data else _written(file.stamp),
        )
        replaced = [old for old in self._open() if old.name == newer.name and self._is_within(old, refusal, newer)]
        refusal.since = min((old.since for old in replaced), default=refusal.since)
        if same := next((old for old in replaced if old.said == refusal.said), None):
            refusal.id, refusal.reports, refusal.unsaid = same.id, same.reports, same.unsaid
            replaced.remove(same)
        else:
            self._write_reports(refusal, version, awaits)
            if version.faults or not all(old.unsaid for old in replaced):
                self._say(refusal)
        self._store(refusal)
        for old in replaced:
            self._resolve(old, "replaced")

    def report_unsent(self, version: Version, name: str, size: int, digest: bytes, subjects: list[Missing]) -> None:
        """Of a version that was taken, and then could not be sent. Its bytes are no longer at hand."""
        last = self._queue.last_id
        refusal = OpenRefusal(stored_name(name).hex(), size, digest.hex(), "", last, subjects, None if subjects else [])
        self._write_reports(refusal, version, [])
        self._say(refusal)
        self._store(refusal)

    def report_waiting(self, is_overdue: Callable[[str, bytes, float], bool]) -> bool:
        """`is_overdue` is asked with the file, the version's digest, and when it began to wait. Says if any remain."""
        waiting = [refusal for refusal in self._open() if refusal.unsaid]
        for refusal in waiting:
            if is_overdue(name_in(bytes.fromhex(refusal.name)), bytes.fromhex(refusal.digest), refusal.since):
                self._say(refusal)
                self._store(refusal)
        return any(refusal.unsaid for refusal in waiting)

    def resolve_log(self, name: str) -> None:
        """Of a file that was refused as a sheet of results, and is a log."""
        for refusal in self._open():
            if refusal.name == stored_name(name).hex() and not refusal.missing:
                self._resolve(refusal, "published")

    def _say(self, refusal: OpenRefusal) -> None:
        reports = (
            Message(0, "results", key, payload.encode(), source.encode()) for key, payload, source in refusal.unsaid
        )
        self._queue.add(name_in(bytes.fromhex(refusal.name)), "reports", reports)
        refusal.unsaid = []

    def _write_reports(self, refusal: OpenRefusal, version: Version, awaits: list[_Expected]) -> None:
        for line, letter, excerpt in version.faults or version.waiting:
            report_id, family = new_report_id(), letter["family_id"]
            own = [Awaited(kind, id_, revision) for kind, of, id_, revision in awaits if of == family]
            payload = report_of(
                letter,
                report_id=report_id,
                awaits=own if len(own) == len(awaits) else (),
                sent=excerpt,
                file=b"" if refusal.reports else version.data,
            )
            source = Source.of({"file": version.file, "line": line}).encoded()
            refusal.unsaid.append((family or "", payload.decode(), source.decode()))
            refusal.reports.append((report_id, family))

    def _is_within(self, old: OpenRefusal, new: OpenRefusal, newer: _Newer) -> bool:
        """Whether a newer refused version holds all that an older one held."""
        if newer.has_bytes_of(old):
            return True
        bad_rows = {(missing.subject, tuple(missing.words or ())) for missing in new.missing}
        messages = {(missing.subject, missing.revision) for missing in new.missing if missing.subject is not None}
        return newer.has_words_of(old) and all(
            (missing.subject, missing.revision) in messages
            or (missing.subject, tuple(missing.words or ())) in bad_rows
            or self._has_come(missing, old, newer)
            for missing in old.missing
        )

    def resolve_by(self, version: Version, file: File) -> None:
        """After the new rows of a good version are queued. `file` still has the digest of the good one before."""
        newer, refusals = _Newer(version, file), list(self._open())
        self._follow_corrections(refusals, newer)
        for refusal in refusals:
            has_come = (self._has_come(missing, refusal, newer) for missing in refusal.missing)
            if version.waiting:
                is_whole = refusal.unread is None and all(has_come)
            else:
                is_whole = newer.has_bytes_of(refusal) or (all(has_come) and newer.has_words_of(refusal))
            if not version.waiting and self._is_restored(refusal, newer):
                self._resolve(refusal, "restored")
            elif is_whole:
                self._resolve(refusal, "published")

    def _is_restored(self, refusal: OpenRefusal, newer: _Newer) -> bool:
        """Not if the refused version named a test that the file had not had: that one is still missing."""
        is_as_before = refusal.name == newer.name and newer.file.good == newer.version.digest
        named = (missing for missing in refusal.missing if missing.subject is not None or missing.id)
        return is_as_before and all(self._has_come(missing, refusal, newer) for missing in named)

    def _follow_corrections(self, refusals: list[OpenRefusal], newer: _Newer) -> None:
        """A bad row is from then on known by the ids of the row that corrects it. One row corrects one of a version."""
        places: dict[str | None, list[tuple[OpenRefusal, int]]] = {}
        for refusal in refusals:
            for at, missing in enumerate(refusal.missing):
                if missing.words and (missing.id or refusal.name == newer.name):
                    places.setdefault(missing.id, []).append((refusal, at))
        corrected: dict[int, OpenRefusal] = {}
        for row in newer.version.rows() if places else ():
            used = set()
            for refusal, at in chain(places.get(row.id, ()), places.get(None, ())):
                is_same_file = refusal.name == newer.name
                if refusal.id not in used and refusal.missing[at].is_corrected_by(row, in_same_file=is_same_file):
                    refusal.missing[at], corrected[refusal.id] = Missing(row.entry.subject), refusal
                    used.add(refusal.id)
        for refusal in corrected.values():
            self._store(refusal)

    def _has_come(self, missing: Missing, refusal: OpenRefusal, newer: _Newer) -> bool:
        if missing.subject is None:
            return False
        if refusal.name == newer.name and newer.revisions.get(missing.subject, -1) >= missing.revision:
            return True
        query = "SELECT 1 FROM messages WHERE subject = ? AND revision >= ? AND id > ? LIMIT 1"
        return bool(self._tables.value(query, missing.subject, missing.revision, refusal.opened_after))


def _held_back(version: Version, file: File) -> Iterator[Row]:
    published = {entry.digest for entry in entries_in(file.entries)}
    return (row for row in version.rows() if row.entry.digest not in published)


def _subject_of(bad: BadRow) -> int | None:
    if bad.type is None or bad.family_id is None:
        return None
    kind = INPUTS[bad.type]
    if len(kind.id_fields) == 1:
        return number_of(Subject(kind.role, bad.family_id))
    return number_of(Subject(kind.role, bad.family_id, bad.id)) if bad.id else None


def _missing(version: Version, file: File) -> Iterator[Missing]:
    for bad in version.bad_rows:
        yield Missing(_subject_of(bad), bad.revision or 0, bad.id, bad.words, bad.wrong_words)
    yield from (Missing(row.entry.subject, row.entry.revision) for row in _held_back(version, file))


def _awaited(version: Version, file: File) -> list[_Expected]:
    """All that is missing. Nothing if some of it is unknown, or if it is much."""
    if version.has_unread_rows or any(_subject_of(bad) is None for bad in version.bad_rows):
        return []
    bad = ((str(row.type), str(row.family_id), row.id or "", row.revision) for row in version.bad_rows)
    held = ((row.type, row.family_id, row.id, row.entry.revision or None) for row in _held_back(version, file))
    awaited: list[_Expected] = list(islice(chain(bad, held), MOST_AWAITED + 1))
    return awaited if len(awaited) <= MOST_AWAITED else []
