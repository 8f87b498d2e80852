"""The ledger in a SQLite file, so that memory does not grow with history."""

import sqlite3
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from threading import Lock
from zlib import crc32

from cellverdict.ledger.stores.store import DELETED, Changes, LedgerError, end_of

_SETUP = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA cache_size = -1024;
CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY NOT NULL, value BLOB NOT NULL, crc INTEGER NOT NULL);
"""
_UPSERT = (
    "INSERT INTO entries VALUES (?, ?, ?) ON CONFLICT (key) DO UPDATE SET value = excluded.value, crc = excluded.crc"
)


class SqliteLedger:
    """Changes are seen at once, and kept from `commit` on. Any method may raise LedgerError, and all of them block."""

    def __init__(self, path: Path | None) -> None:
        """With no path, the file is a temporary one, which nobody else can open."""
        self.path = path
        self._committing = Lock()
        try:
            # `check` and `commit` may run in a thread, while nothing but `close` uses the connection.
            self._db = sqlite3.connect(path or "", check_same_thread=False, timeout=0)
        except sqlite3.Error as error:
            raise self._failure(error) from error
        try:
            self._db.executescript(_SETUP)
        except (sqlite3.Error, UnicodeError) as error:
            self.close()
            raise self._failure(error) from error

    def _failure(self, cause: object) -> LedgerError:
        return LedgerError(f"{self.path or 'a temporary file'}: {cause}")

    def _rows(self, query: str, *parameters: object) -> list[tuple[str, bytes]]:
        try:
            rows = self._db.execute(query, parameters).fetchall()
        except (sqlite3.Error, UnicodeError) as error:
            raise self._failure(error) from error
        # SQLite checks its own structure but not what it stores, and a flipped digit would be a wrong verdict.
        for _, value, crc in rows:
            if type(value) is not bytes or crc32(value) != crc:
                raise self._failure("an entry does not match its checksum")
        return [(key, value) for key, value, _ in rows]

    def get(self, key: str) -> bytes | None:
        rows = self._rows("SELECT key, value, crc FROM entries WHERE key = ?", key)
        return rows[0][1] if rows else None

    def get_many(self, keys: Collection[str]) -> list[tuple[str, bytes]]:
        return self._rows(f"SELECT key, value, crc FROM entries WHERE key IN ({','.join('?' * len(keys))})", *keys)

    def page(self, prefix: str, after: str, limit: int) -> list[tuple[str, bytes]]:
        query = "SELECT key, value, crc FROM entries WHERE key > ? AND key < ? ORDER BY key LIMIT ?"
        return self._rows(query, prefix + after, end_of(prefix), limit)

    def apply(self, changes: Changes) -> None:
        kept = [(key, value, crc32(value)) for key, value in changes.items() if value != DELETED]
        try:
            self._db.executemany(_UPSERT, kept)
            if len(kept) < len(changes):
                deleted = [(key,) for key, value in changes.items() if value == DELETED]
                self._db.executemany("DELETE FROM entries WHERE key = ?", deleted)
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def commit(self) -> None:
        try:
            with self._committing:
                self._db.commit()
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def check(self) -> None:
        """Finds damage that reading would not, such as a key lost from the index. Reads the whole file."""
        try:
            (answer,) = self._db.execute("PRAGMA integrity_check(1)").fetchone()
        except (sqlite3.Error, UnicodeError) as error:
            raise self._failure(error) from error
        if answer != "ok":
            raise self._failure(answer)

    def close(self) -> None:
        """Drops what was not committed. Never raises."""
        with suppress(sqlite3.Error), self._committing:
            self._db.close()
