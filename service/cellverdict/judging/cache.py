"""Where an instance keeps its SQLite files. They may be wiped, damaged or foreign at any time."""

import asyncio
from itertools import count
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import LedgerError


class CacheFolder:
    """The first numbered folder under `root` that no other instance is using. Methods raise LedgerError."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._lock: BaseFileLock | None = None

    def _path(self, partition: int) -> Path:
        try:
            while self._lock is None or not Path(self._lock.lock_file).exists():
                self._lock = self._claim()
        except OSError as error:
            raise LedgerError(f"{self._root}: {error.strerror}") from error
        return Path(self._lock.lock_file).with_name(f"partition-{partition}.sqlite")

    def _claim(self) -> BaseFileLock:
        for number in count():
            folder = self._root / str(number)
            folder.mkdir(parents=True, exist_ok=True)
            try:
                return FileLock(folder / "lock").acquire(blocking=False).lock
            except Timeout:
                continue
        raise AssertionError

    async def open(self, partition: int) -> SqliteLedger:
        """The partition's cache if it is sound, else an empty one."""
        path = self._path(partition)
        try:
            await asyncio.to_thread(_check, path)
            return SqliteLedger(path)
        except LedgerError:
            return self.emptied(partition)

    def emptied(self, partition: int) -> SqliteLedger:
        self.wipe(partition)
        return SqliteLedger(self._path(partition))

    def wipe(self, partition: int) -> None:
        path = self._path(partition)
        try:
            for suffix in ("-wal", "-shm", "-journal", ""):
                path.with_name(path.name + suffix).unlink(missing_ok=True)
        except OSError as error:
            raise LedgerError(f"{self._root}: {error.strerror}") from error


def _check(path: Path) -> None:
    ledger = SqliteLedger(path)
    try:
        ledger.check()
    finally:
        ledger.close()
