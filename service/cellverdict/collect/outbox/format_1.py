"""Takes over an outbox of release 0.2, which kept the waiting messages, and of the others only their content."""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import orjson

from cellverdict.collect.outbox.queue import Queue
from cellverdict.collect.outbox.salvage import Damage, Loss
from cellverdict.collect.outbox.sqlite_pages import rows_in
from cellverdict.collect.outbox.tables import File, Message, is_damage, name_in
from cellverdict.collect.reading.entries import Entry
from cellverdict.messages.kinds import INPUT_TOPICS, INPUTS
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal

Rows = dict[str, list[Any]]
"""By table."""
_DIGEST_BYTES = 32


def take_over(path: Path, queue: Queue) -> Damage | None:
    """Adds all of it to `queue`, in the caller's transaction. Taking it twice only repeats its messages."""
    try:
        rows, is_damaged = _read(path), False
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if not is_damage(error):
            raise
        rows, is_damaged = _salvaged(path), True
    is_first, before = not queue.last_id, queue.last_id
    waiting = [(row[1], message) for row in rows["outbox"] if (message := _waiting_message(*row[2:]))]
    unsent = {entry.digest for _, message in waiting if (entry := _entry_of(message.payload))}
    has_sent = queue.add("", "rows", _sent_messages((content for *_, content in rows["sent"]), unsent)) > 0
    if has_sent:
        queue.set_fact("delivered", True)
    if is_first:
        queue.set_fact("site", [rows["cluster"][0][0], ""] if rows["cluster"] else None)
        for channel in INPUT_TOPICS:
            queue.set_fact(f"sent {channel}", queue.last_id)
        queue.settle(queue.last_id)
    parcels = {number: (name, count) for number, name, _, count in rows["parcels"]}
    for number, messages in groupby(waiting, key=lambda pair: pair[0]):
        name, count = parcels.get(number, (b"", 1))
        queue.add(name_in(name), "rows" if count else "reports", (message for _, message in messages))
    for name, stamp, published, reported in rows["files"]:
        digests = (published[at : at + _DIGEST_BYTES] for at in range(0, len(published), _DIGEST_BYTES))
        entries = b"".join(Entry(b"", digest, 0, 0).packed() for digest in digests)
        queue.tables.put_file(File(name, stamp, refused=bool(reported), entries=entries))
    if not is_damaged and len(waiting) == len(rows["outbox"]):
        return None
    found = Counter(number for number, _ in waiting)
    lost = ((name_in(name), count - found[number]) for number, (name, count) in parcels.items())
    return Damage(path, queue.last_id - before, [Loss(name, count, False) for name, count in lost if count > 0])


def _read(path: Path) -> Rows:
    with closing(sqlite3.connect(path)) as database:
        if database.execute("PRAGMA integrity_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("it is damaged")
        tables = ("cluster", "files", "sent", "parcels", "outbox")
        return {table: database.execute(f"SELECT * FROM {table}").fetchall() for table in tables}


def _salvaged(path: Path) -> Rows:
    """It has no checksums, so a table is known by its columns. Its list of files is not kept."""
    rows: Rows = {"cluster": [], "files": [], "sent": [], "parcels": [], "outbox": []}
    for rowid, values in sorted(rows_in(path), key=lambda row: row[0]):
        match values:
            case [str()]:
                rows["cluster"].append(values)
            case [bytes(), int(), bytes()]:
                rows["sent"].append(values)
            case [None, bytes(), float() | int(), int()]:
                rows["parcels"].append([rowid, *values[1:]])
            case [None, int(), str(), str(), bytes(), bytes()]:
                rows["outbox"].append(values)
    rows["outbox"].sort(key=lambda row: row[1])
    return rows


def _entry_of(payload: bytes) -> Entry | None:
    try:
        return Entry.of(read_message(payload).content)
    except Refusal:
        return None


def _waiting_message(channel: Any, key: str, payload: bytes, source: bytes) -> Message | None:
    """None if it is damaged. What only this release refuses is sent, so that the service says why."""
    if channel not in INPUT_TOPICS:
        return None
    if entry := _entry_of(payload):
        return Message(0, channel, key, payload, source, entry.subject, entry.revision)
    return Message(0, channel, key, payload, source) if _is_json(payload) else None


def _is_json(payload: bytes) -> bool:
    with suppress(ValueError):
        return bool(orjson.loads(payload))
    return False


def _sent_messages(contents: Iterable[bytes], unsent: set[bytes]) -> Iterator[Message]:
    for payload in contents:
        with suppress(ValueError, LookupError, TypeError):
            content = orjson.loads(payload)
            if (entry := Entry.of(content)).digest not in unsent:
                channel = INPUTS[content["type"]].topic
                yield Message(0, channel, content["family_id"], payload, None, entry.subject, entry.revision)
