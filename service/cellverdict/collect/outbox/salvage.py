"""Makes a new outbox of all that is whole in a damaged one, and finds out what is not."""

import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import orjson

from cellverdict.collect.outbox.queue import Queue
from cellverdict.collect.outbox.sqlite_pages import rows_in
from cellverdict.collect.outbox.tables import TABLES, Checked, Message, Parcel, Tables, checksum, name_in

_UNKNOWN_SITE = ["unknown", "unknown"]


class Loss(NamedTuple):
    """Messages of one version of a file."""

    name: str
    messages: int
    were_sent: bool
    size: int = 0
    digest: bytes = b""


class Damage(NamedTuple):
    kept_as: Path
    saved: int
    """Messages, sent or not."""
    losses: list[Loss]


def set_aside(path: Path) -> Path:
    """With SQLite's files beside it. Nothing that was set aside before is replaced."""
    kept = path.with_suffix(f".damaged-{time.time_ns()}")
    for ending in ("-journal", "-wal", "-shm", ""):
        if (part := path.with_name(path.name + ending)).exists():
            part.replace(kept.with_name(kept.name + ending))
    return kept


def finish_salvage(path: Path) -> None:
    """A salvage may have been cut off between its last two steps."""
    if not path.exists() and path.with_suffix(".salvaged").exists():
        path.with_suffix(".salvaged").replace(path)


def salvage(path: Path) -> Damage:
    """The list of files is not kept, so that all are read again. Raises OSError and sqlite3.Error."""
    new = path.with_suffix(".salvaged")
    for unfinished in (new.with_name(f"{new.name}-journal"), new):
        unfinished.unlink(missing_ok=True)
    tables = Tables(new)
    with closing(tables.database), tables.database:
        for row in _whole_rows(path):
            tables.put(row)
        losses = list(_losses(tables))
        _replace_lost_rows(Queue(tables))
        saved = tables.value("SELECT count(*) FROM messages")
    kept_as = set_aside(path)
    finish_salvage(path)
    return Damage(kept_as, saved, losses)


def _whole_rows(path: Path) -> Iterator[Checked]:
    """The tables differ in their number of columns, but for facts and refusals, whose first columns differ."""
    for rowid, values in rows_in(path):
        numbered = bool(values) and values[0] is None
        fields = [rowid, *values[1:-1]] if numbered else values[:-1]
        for kind in TABLES:
            fits = len(fields) == len(kind._fields) and numbered == (kind._fields[0] == "id")
            if fits and checksum(fields) == values[-1]:
                yield kind(*fields)


def _losses(tables: Tables) -> Iterator[Loss]:
    for parcel in list(tables.rows(Parcel)):
        found = tables.value("SELECT count(*) FROM messages WHERE id BETWEEN ? AND ?", parcel.id, parcel.last)
        if lost := parcel.last - parcel.id + 1 - found:
            yield Loss(name_in(parcel.name), lost, not parcel.waits, parcel.size, parcel.digest)


def _replace_lost_rows(queue: Queue) -> None:
    """Without its facts, the outbox sends everything again. That does no harm."""
    tables = queue.tables
    # A message whose parcel is lost still has to count as waiting.
    end_of_parcel = "SELECT last FROM parcels p WHERE p.id <= messages.id ORDER BY p.id DESC LIMIT 1"
    orphans = [message.id for message in tables.rows(Message, f"WHERE id > coalesce(({end_of_parcel}), 0)")]
    for number in orphans:
        tables.put(Parcel(number, number, b"", "rows", 0, b"", int(time.time())))
    queue.set_fact("last", max(queue.last_id, tables.value("SELECT max(last) FROM parcels") or 0))
    delivered = next(tables.rows(Parcel, "WHERE length(site) ORDER BY waits, id DESC LIMIT 1"), None)
    if queue.site is None and (delivered or orphans):
        queue.set_fact("site", orjson.loads(delivered.site) if delivered else _UNKNOWN_SITE)
        queue.set_fact("delivered", True)
    queue.settle(queue.last_id)
