"""What the watcher and the sender share."""

import asyncio
import socket
import sqlite3
from contextlib import suppress
from dataclasses import dataclass, field

from cellverdict.collect.folder import Folder
from cellverdict.collect.metrics import Metrics
from cellverdict.collect.outbox.salvage import Loss
from cellverdict.collect.outbox.store import Outbox
from cellverdict.collect.reading.version import Version
from cellverdict.collect.threads import in_thread
from cellverdict.kafka.problems import explained, is_expected
from cellverdict.messages.refusal import Code
from cellverdict.report.model.refusals import causes
from cellverdict.telemetry.logs import Log
from cellverdict.telemetry.probes import Status


@dataclass
class Context:
    folder: Folder
    outbox: Outbox
    log: Log
    takes_factors: bool = True
    metrics: Metrics = field(default_factory=Metrics)
    status: Status = field(default_factory=Status)
    queued: asyncio.Event = field(default_factory=asyncio.Event)
    """Wakes the sender."""
    troubles: dict[str, str] = field(default_factory=dict)
    was_damaged: bool = False

    def shown(self, name: str) -> str:
        """A file as someone at another computer needs it named: many cells have a C:\\Results."""
        return f"{socket.gethostname()}:{self.folder.path / name}".encode(errors="backslashreplace").decode()

    def refusal(self, name: str, code: Code, cause: str) -> Version:
        """Of a file whose bytes are not at hand. Close it."""
        return Version(self.shown(name), b"").refused(code, cause)

    def note_refusal(self, version: Version) -> None:
        self.metrics.files.labels("refused").inc()
        faults = [f"line {line}: {causes(letter)[0]}" for line, letter, _ in version.faults]
        self.log.error("file_refused", file=version.file, faults=faults, exc_info=version.defect)

    async def report_damage(self) -> bool:
        """Says what a salvage of the outbox could not save. Returns whether there was one to report."""
        damages, self.outbox.damages = self.outbox.damages, []
        for kept_as, saved, losses in damages:
            self.was_damaged = True
            self.metrics.damages.inc()
            lost = sum(loss.messages for loss in losses if not loss.were_sent)
            cause = "all that is whole in it is saved, and the folder's files are read again. Check the disk"
            if not saved:
                cause = f"no message was found in it, so any that waited are lost; {cause}"
            self.log.error("outbox_damaged", cause=cause, saved=saved, lost_unsent=lost, kept_as=str(kept_as))
            for loss in losses:
                await self._report_loss(loss)
            self.queued.set()
        return bool(damages)

    async def _report_loss(self, loss: Loss) -> None:
        cause = f"a damaged outbox has lost {loss.messages:,} of the records that were read from this file"
        if loss.were_sent:
            cause += ". They had been published, but cannot be sent again after a restore"
        else:
            cause += ", before they were published. If the file no longer has these tests, publish them from a copy"
        self.log.error("messages_lost", file=self.shown(loss.name), cause=cause)
        if not loss.were_sent:
            with suppress(sqlite3.Error), self.refusal(loss.name, "unreadable", cause) as version:
                await in_thread(self.outbox.report_loss, loss, version)

    def in_trouble(self, loop: str, error: Exception) -> None:
        """Not ready until `going_well`. A cause is logged once, however long it lasts."""
        on_disk = isinstance(error, sqlite3.Error)
        cause = (
            f"the outbox cannot be used ({error}); {self.outbox.path.parent} needs room"
            if on_disk
            else explained(error)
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
