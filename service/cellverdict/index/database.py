"""The index's SQLite connection. Whatever goes wrong in it is raised as `Damaged`, or `DiskRefuses`."""

import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any, cast
from zlib import crc32

import cramjam
import orjson

from cellverdict.index.folding import folded
from cellverdict.messages.contents import FactorsContent
from cellverdict.messages.outputs import Chained, DeadLetter

FORMAT_VERSION = 3
"""Rises with any change to the schema, or to what is derived from a record. An index of another version is rebuilt."""

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_DISK_REFUSES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
}
_WAIT_IF_BUSY = "PRAGMA busy_timeout = 5000"
_SETTINGS = f"""
{_WAIT_IF_BUSY};
PRAGMA synchronous = NORMAL;
PRAGMA cache_size = -8192;
PRAGMA cell_size_check = ON;
PRAGMA journal_size_limit = 8388608;
"""
_CRC_BYTES = 4
_SURROGATE = re.compile("[\ud800-\udfff]")


class Damaged(Exception):
    """The index cannot be trusted, and must be built again."""

    @property
    def advice(self) -> str:
        """For when that has not helped."""
        return f"the index was built again, and still seems damaged ({self}); check the disk, and try again"


class DiskRefuses(Exception):
    """The index cannot be kept where it is."""

    @property
    def advice(self) -> str:
        return f"the index cannot be kept ({self}); make room, or set CELLVERDICT_STATE_DIR or TMPDIR"


def packed(content: Chained | DeadLetter | FactorsContent) -> bytes:
    """Compressed JSON with a checksum: SQLite checks its own structure, but not what it stores."""
    return packed_bytes(orjson.dumps(content))


def packed_bytes(payload: bytes) -> bytes:
    return with_checksum(bytes(cramjam.zstd.compress(payload, level=1)))


def with_checksum(compressed: bytes) -> bytes:
    return crc32(compressed).to_bytes(_CRC_BYTES) + compressed


def verdict_in(payload: bytes) -> Chained:
    """For bytes that the index gave. It checked them when it took them."""
    return cast(Chained, orjson.loads(payload))


class Database:
    """It starts as a private, empty index that leaves nothing behind. Use it from one thread."""

    def __init__(self, *, timed: bool) -> None:
        self.timed = timed
        """Whether its moments are times."""
        self.path: Path | None = None
        self.doubt: str | None = None
        """Why it was found damaged, until it is replaced."""
        self.generation = 0
        """Rises with each move to another file."""
        self.before_writing: Callable[[], object] = lambda: None
        self._connection = sqlite3.connect("")
        self.open(None, new=True)

    def open(self, path: Path | None, *, new: bool) -> None:
        """Moves to another file, or to a private one."""
        self.close()
        self.path, self.doubt, self.generation = path, None, self.generation + 1
        try:
            self._connection = sqlite3.connect(path or "", isolation_level=None)
            self._connection.row_factory = sqlite3.Row
            self._connection.create_function("folded", 1, lambda text: text and folded(text), deterministic=True)
            self._connection.executescript(_SETTINGS)
            if new:
                schema = "".join((files(__package__) / name).read_text("utf-8") for name in ("schema.sql", "cars.sql"))
                self._connection.executescript(
                    f"PRAGMA journal_mode = WAL; BEGIN; {schema} PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
                )
        except (sqlite3.Error, UnicodeError) as error:
            raise self._failure(error) from error
        if self.value("PRAGMA user_version") != FORMAT_VERSION:
            raise self.damaged("it has another format")

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._connection.close()

    def damaged(self, cause: str) -> Damaged:
        self.doubt = cause
        return Damaged(cause)

    def _failure(self, error: Exception) -> Exception:
        if (getattr(error, "sqlite_errorcode", None) or 0) & 0xFF in _DISK_REFUSES:
            return DiskRefuses(f"{self.path or 'a temporary file'}: {error}")
        return self.damaged(str(error))

    def each(self, statement: str, *parameters: object) -> Iterator[sqlite3.Row]:
        # Half a surrogate pair, as a command line may hold, cannot be bound. As bytes it equals no text.
        bound = [p.encode(errors="replace") if type(p) is str and _SURROGATE.search(p) else p for p in parameters]
        try:
            cursor = self._connection.execute(statement, bound)
            while (row := cursor.fetchone()) is not None:
                yield row
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self._failure(error) from error

    def rows(self, statement: str, *parameters: object) -> list[sqlite3.Row]:
        return list(self.each(statement, *parameters))

    def row(self, statement: str, *parameters: object) -> sqlite3.Row | None:
        return next(iter(self.rows(statement, *parameters)), None)

    def value(self, statement: str, *parameters: object) -> Any:
        row = self.row(statement, *parameters)
        return row and row[0]

    def write(self, statement: str, *parameters: object) -> int | None:
        """Gives the id of the row that an insertion added, if it added one."""
        self.before_writing()
        try:
            cursor = self._connection.execute(statement, parameters)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self._failure(error) from error
        return cursor.lastrowid if cursor.rowcount else None

    def write_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self.before_writing()
        try:
            self._connection.executemany(statement, rows)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self._failure(error) from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Its writes are kept together or not at all, and its reads see nothing that others write meanwhile."""
        if self._connection.in_transaction:
            yield
            return
        self.rows("BEGIN")
        try:
            yield
            self.rows("COMMIT")
        finally:
            with suppress(sqlite3.Error):
                self._connection.rollback()

    def empty_log(self) -> bool:
        """Moves all changes into the file itself, and says whether it could. It waits for no reader."""
        self.rows("PRAGMA busy_timeout = 0")
        busy = self.value("PRAGMA wal_checkpoint(TRUNCATE)")
        self.rows(_WAIT_IF_BUSY)
        return not busy

    def checked(self, stored: object) -> bytes:
        if type(stored) is not bytes or crc32(stored[_CRC_BYTES:]).to_bytes(_CRC_BYTES) != stored[:_CRC_BYTES]:
            raise self.damaged("an entry does not match its checksum")
        return stored[_CRC_BYTES:]

    def unpacked(self, stored: object) -> bytes:
        return bytes(cramjam.zstd.decompress(self.checked(stored)))

    def verdict(self, stored: object) -> Chained:
        return verdict_in(self.unpacked(stored))

    def letter(self, stored: object) -> DeadLetter:
        return cast(DeadLetter, orjson.loads(self.unpacked(stored)))

    def factors(self, stored: object) -> FactorsContent:
        return cast(FactorsContent, orjson.loads(self.unpacked(stored)))

    def time(self, moment: int) -> datetime | None:
        """None for a saved verdict, and for a record whose time is unset or out of range."""
        with suppress(OverflowError):
            if self.timed and moment > 0:
                return EPOCH + timedelta(milliseconds=moment)
        return None
