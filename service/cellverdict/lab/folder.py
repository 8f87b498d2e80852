"""A lab's folder: where everything is, and how other commands find the lab that runs in it."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypedDict

import orjson

from cellverdict.workflows.errors import Failed, WrongCall

_LOCK_SECONDS = 3
"""The parts of a lab that was killed need a moment to end."""


class Running(TypedDict):
    pid: int
    bootstrap_servers: str
    topic_prefix: str
    console: str
    troubles: list[str]


class LabFolder:
    def __init__(self, path: Path) -> None:
        if sys.platform == "win32":
            raise WrongCall("a lab needs Linux or macOS. On Windows, run it in WSL")
        self.path = path = path.resolve()
        self.inbox, self.factors, self.backups = path / "inbox", path / "factors", path / "backups"
        self.kafka, self.outbox = path / "kafka", path / "outbox"
        self.cache, self.logs = path / "cache", path / "logs"
        self.settings, self.identity = path / "lab.toml", path / "identity.json"
        self._lock, self._running = path / "run" / "lock", path / "run" / "running.json"

    @contextmanager
    def locked(self) -> Iterator[int]:
        """Yields the lock's descriptor. Each part inherits it, so the lock lasts until the last has ended."""
        try:
            self._lock.parent.mkdir(parents=True, exist_ok=True)
            lock = self._lock.open("ab")
        except OSError as error:
            raise WrongCall(f"cannot keep a lab in {self.path}: {error.strerror}") from None
        with lock:
            until = time.monotonic() + _LOCK_SECONDS
            while not _take(lock.fileno(), alone=True):
                if time.monotonic() > until:
                    known = self._announced()
                    where = f", as process {known['pid']}. Its console is {known['console']}" if known else ""
                    raise Failed(f"the lab in {self.path} is already running{where}")
                time.sleep(0.1)
            self._running.unlink(missing_ok=True)
            try:
                yield lock.fileno()
            finally:
                self._running.unlink(missing_ok=True)

    def announce(self, running: Running) -> None:
        write_json(self._running, running)

    def running(self) -> Running:
        """Raises Failed unless the lab runs now: another program may have its port by now."""
        if self._lock.exists():
            with self._lock.open("rb") as lock:
                if not _take(lock.fileno(), alone=False):
                    if running := self._announced():
                        return running
                    raise Failed(f"the lab in {self.path} is still starting; try again in a moment")
        start = f"cellverdict start {self.path}"
        if self.identity.exists():
            raise Failed(f"the lab in {self.path} is not running; start it with `{start}`")
        raise WrongCall(f"{self.path} has no lab. `{start}` makes one; with `--restore FILE`, from a backup")

    def _announced(self) -> Running | None:
        try:
            running: Running = orjson.loads(self._running.read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        return running


def _take(lock: int, *, alone: bool) -> bool:
    import fcntl

    try:
        fcntl.flock(lock, fcntl.LOCK_NB | (fcntl.LOCK_EX if alone else fcntl.LOCK_SH))
    except BlockingIOError:
        return False
    return True


def write_json(path: Path, content: Any) -> None:
    """After a power cut, the file has its old content or its new one."""
    draft = path.with_name(f".{path.name}.new")
    with draft.open("wb") as file:
        file.write(orjson.dumps(content, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
