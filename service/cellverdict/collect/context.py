"""What the watcher and the sender share."""

import asyncio
import socket
import sqlite3
from dataclasses import dataclass, field

from cellverdict.collect.file_messages import FileMessages
from cellverdict.collect.folder import Folder
from cellverdict.collect.metrics import Metrics
from cellverdict.collect.outbox import Outbox
from cellverdict.kafka.problems import explained, is_expected
from cellverdict.report.model.refusals import causes
from cellverdict.telemetry.logs import Log
from cellverdict.telemetry.probes import Status


@dataclass
class Context:
    folder: Folder
    outbox: Outbox
    log: Log
    metrics: Metrics = field(default_factory=Metrics)
    status: Status = field(default_factory=Status)
    queued: asyncio.Event = field(default_factory=asyncio.Event)
    """Wakes the sender."""
    troubles: dict[str, str] = field(default_factory=dict)

    def shown(self, name: str) -> str:
        """A file as someone at another computer needs it named: many cells have a C:\\Results."""
        return f"{socket.gethostname()}:{self.folder.path / name}".encode(errors="backslashreplace").decode()

    def note_refusal(self, name: str, read: FileMessages) -> None:
        self.metrics.files.labels("refused").inc()
        faults = [f"line {at['line']}: {causes(letter)[0]}" for at, letter in read.faults()]
        self.log.error("file_refused", file=self.shown(name), faults=faults, exc_info=read.defect)

    def in_trouble(self, loop: str, error: Exception) -> None:
        """Not ready until `going_well`. A cause is logged once, however long it lasts."""
        on_disk = isinstance(error, sqlite3.Error)
        cause = (
            f"the outbox cannot be used ({error}); CELLVERDICT_STATE_DIR needs room" if on_disk else explained(error)
        )
        if self.troubles.get(loop) != cause:
            self.log.error(
                "retrying", loop=loop, cause=cause, exc_info=None if on_disk or is_expected(error) else error
            )
        self.troubles[loop] = cause
        self.status.turned(loop)
        self.status.blocked(loop, cause)

    def going_well(self, loop: str) -> None:
        if self.troubles.pop(loop, None):
            self.log.info("recovered", loop=loop)
        self.status.turned(loop)
        self.status.clear(loop)
